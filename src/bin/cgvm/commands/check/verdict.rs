//! What `check` has found out about each program, as a table and as JSON.

use cgvm::{Cost, Diagnostic, Entry, Error, Profile, ReviewOptions, Severity};
use serde_json::{Value, json};

use super::subjects::{Compiled, Subject};
use crate::output::table;

/// Whether one program suits one profile.
pub struct Verdict {
    pub file: String,
    /// As [`Subject::name`].
    pub name: String,
    /// The profile that the flags asked for, which is the program's column in the table.
    pub asked: Profile,
    /// The profile that it was compiled for, which for a vertex program or a pass can be another.
    pub profile: Profile,
    pub diagnostics: Vec<Diagnostic>,
    /// A failure that has no place in the source, such as a file that cannot be read.
    pub failure: Option<Error>,
    /// `None` unless there is an entry point that compiles.
    pub costs: Option<Vec<Cost>>,
}

impl Verdict {
    pub fn new(file: &str, asked: Profile, subject: Subject, options: &ReviewOptions) -> Self {
        let Subject { name, compiled } = subject;
        let mut verdict = Self {
            file: file.to_owned(),
            name,
            asked,
            profile: asked,
            diagnostics: Vec::new(),
            failure: None,
            costs: None,
        };
        match compiled {
            Ok(Compiled::Declarations(program)) => verdict.diagnostics = program.warnings().into(),
            Ok(Compiled::Entry(entry)) => verdict.review(&entry, entry.warnings().into(), options),
            Ok(Compiled::Hosted(entry, warnings)) => verdict.review(&entry, warnings, options),
            Ok(Compiled::Empty(warnings)) => verdict.diagnostics = warnings,
            Err(error) if error.diagnostics().is_empty() => verdict.failure = Some(error),
            Err(error) => verdict.diagnostics = error.diagnostics().into(),
        }
        verdict
    }

    fn review(&mut self, entry: &Entry, warnings: Vec<Diagnostic>, options: &ReviewOptions) {
        (self.profile, self.diagnostics) = (entry.program().profile(), warnings);
        match entry.review(options) {
            Ok(review) => {
                self.diagnostics.extend(review.diagnostics);
                self.costs = Some(review.costs);
            }
            Err(error) => self.failure = Some(error),
        }
    }

    pub fn count(&self, severity: Severity) -> usize {
        self.diagnostics.iter().filter(|it| it.severity() == severity).count()
    }

    pub fn is_accepted(&self) -> bool {
        self.failure.is_none() && self.count(Severity::Error) == 0
    }

    fn cell(&self) -> String {
        let word = match self.costs.is_some() {
            _ if !self.is_accepted() => return "refused".into(),
            true => "ok",
            false => "no entry",
        };
        match self.count(Severity::Warning) {
            0 => word.into(),
            1 => format!("{word}, 1 warning"),
            count => format!("{word}, {count} warnings"),
        }
    }

    fn messages(&self) -> impl Iterator<Item = Value> {
        let failure = (self.failure.iter())
            .map(|error| json!({"severity": "error", "message": error.to_string(), "notes": []}));
        self.diagnostics.iter().map(describe).chain(failure)
    }
}

/// A row for each program and a column for each profile.
pub fn table(verdicts: &[Verdict], profiles: &[Profile]) -> String {
    let mut rows = Vec::new();
    for of_file in verdicts.chunk_by(|a, b| a.file == b.file) {
        let mut names: Vec<&str> = Vec::new();
        for name in of_file.iter().map(|it| &*it.name).filter(|name| !name.is_empty()) {
            names.extend((!names.contains(&name)).then_some(name));
        }
        for name in if names.is_empty() { vec![""] } else { names } {
            // Where the file does not compile, that is the verdict on each of its programs.
            let is_meant = |it: &&Verdict| it.name == name || it.name.is_empty();
            let cells = profiles.iter().map(|&profile| {
                let found = of_file.iter().filter(is_meant).find(|it| it.asked == profile);
                found.map_or_else(|| "-".into(), Verdict::cell)
            });
            rows.push([of_file[0].file.clone(), name.into()].into_iter().chain(cells).collect());
        }
    }
    let headings = ["file", "program"].into_iter().chain(profiles.iter().map(|it| it.name()));
    table::align_rows::<Vec<_>>("", &headings.collect::<Vec<_>>(), &rows)
}

pub fn json(verdicts: &[Verdict], accepted: bool, with_costs: bool) -> Value {
    let mut messages = Vec::new();
    for message in verdicts.iter().flat_map(Verdict::messages) {
        messages.extend((!messages.contains(&message)).then_some(message));
    }
    let programs = verdicts.iter().map(|it| {
        let mut program = json!({
            "file": it.file,
            "program": (!it.name.is_empty()).then_some(&it.name),
            "profile": it.profile.name(),
            "accepted": it.is_accepted(),
            "diagnostics": Value::from_iter(it.messages()),
        });
        if let Some(costs) = it.costs.as_ref().filter(|_| with_costs) {
            program["cost"] = costs.iter().map(super::cost::json).collect();
        }
        program
    });
    json!({"accepted": accepted, "diagnostics": messages, "programs": Value::from_iter(programs)})
}

fn describe(diagnostic: &Diagnostic) -> Value {
    let place = diagnostic.location();
    json!({
        "severity": if diagnostic.severity() == Severity::Error { "error" } else { "warning" },
        "message": diagnostic.message(),
        "number": diagnostic.number(),
        "notes": diagnostic.notes().collect::<Vec<_>>(),
        "file": place.as_ref().map(|place| &place.file),
        "line": place.as_ref().map(|place| place.line),
        "column": place.as_ref().map(|place| place.column),
    })
}

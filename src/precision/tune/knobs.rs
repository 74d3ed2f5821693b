//! The places in the source where a type can change, and the text that a choice of types gives.
//!
//! They are found among the tokens as written, so that one inside a macro or a typedef counts too.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::usage::Usage;
use super::{Change, Revision};
use crate::engine::program::Entry;
use crate::error::Location;
use crate::profile::Precision;
use crate::sema::{Callee, Expr, ExprKind, Origin, Scalar, Type, walk};
use crate::source::on_deep_stack;
use crate::syntax::Scanner;

const TYPES: [(&str, Precision); 5] = [
    ("float", Precision::Float),
    ("half", Precision::Half),
    ("fixed", Precision::Fixed),
    ("min16float", Precision::Half),
    ("min10float", Precision::Fixed),
];
const SUFFIXES: [(char, Precision); 3] =
    [('f', Precision::Float), ('h', Precision::Half), ('x', Precision::Fixed)];

/// For each knob, its type.
pub(super) type Setting = Vec<Precision>;

#[derive(Clone, PartialEq)]
pub(super) enum Kind {
    /// A variable, a parameter, a result, a field or a typedef.
    Declaration,
    /// A constructor or a cast that is there already.
    Conversion,
    /// The suffix of a constant.
    Suffix,
    /// A sampler whose look-ups are in `half` on a phone.
    Sampler,
    /// A cast to add before an operand, with the shape that follows the type's name.
    NewCast(String),
}

#[derive(Clone)]
pub(super) struct Knob {
    pub kind: Kind,
    pub written: Precision,
    /// The operations on the lines that use it.
    pub weight: u32,
    /// Whether narrowing it is measured at all. One on the untaken side of an `#if` is not.
    pub may_narrow: bool,
    /// Files and the bytes of the type's name there. A prototype changes with its definition.
    places: Vec<(usize, Range<usize>)>,
    /// For a conversion in an initialiser, the declaration, with which it is narrowed.
    pub owner: Option<usize>,
    /// The text that messages show after the type's name.
    tail: String,
}

struct File {
    /// One file can be included under several names.
    names: Vec<String>,
    text: Arc<str>,
}

pub(super) struct Knobs {
    files: Vec<File>,
    pub all: Vec<Knob>,
}

/// The length of the real type's name that a word such as `half3x3` starts with, and the type.
fn real_type(word: &str) -> Option<(usize, Precision)> {
    TYPES.iter().find_map(|&(stem, of)| {
        let shape = word.strip_prefix(stem)?.as_bytes();
        matches!(shape, [] | [b'1'..=b'4'] | [b'1'..=b'4', b'x', b'1'..=b'4'])
            .then_some((stem.len(), of))
    })
}

fn is_name(word: &str) -> bool {
    word.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
}

/// One file's tokens.
struct Scan<'a> {
    words: Vec<&'a str>,
    /// The line of each word.
    lines: Vec<u32>,
}

impl Scan<'_> {
    fn word(&self, at: usize) -> &str {
        self.words.get(at).copied().unwrap_or_default()
    }

    /// The first word from `from` on that closes a bracket from before it, or that is one of `ends`
    /// outside all brackets.
    fn end(&self, from: usize, ends: &[&str]) -> usize {
        let mut depth = 0;
        let is_end = |&at: &usize| {
            let word = self.words[at];
            depth += i32::from(matches!(word, "(" | "{" | "["))
                - i32::from(matches!(word, ")" | "}" | "]"));
            depth < 0 || depth == 0 && ends.contains(&word)
        };
        (from..self.words.len()).find(is_end).unwrap_or(self.words.len())
    }

    /// The words where the names that a declaration at `at` gives can be used.
    fn scope(&self, at: usize) -> Range<usize> {
        let end = self.end(at, &[]);
        match (self.word(end), self.word(end + 1)) {
            // A parameter's reaches to the end of the body, and a field's or a global's everywhere.
            (")", _) => {
                at..(end..self.words.len())
                    .find(|&it| matches!(self.words[it], "{" | ";"))
                    .map_or(end, |it| self.end(it + 1, &[]))
            }
            ("}", ";") | ("", _) => 0..self.words.len(),
            _ => at..end,
        }
    }

    /// For each word, whether the preprocessor kept the stretch between conditionals that it is in.
    fn compiled(&self, is_compiled: impl Fn(u32) -> bool) -> Vec<bool> {
        let (mut kept, mut depth) = (Vec::new(), 0);
        for at in 0..=self.words.len() {
            let directive = if self.word(at) == "#" { self.word(at + 1) } else { "" };
            if at == self.words.len()
                || matches!(directive, "if" | "ifdef" | "ifndef" | "elif" | "else" | "endif")
            {
                let is_kept =
                    depth == 0 || self.lines[kept.len()..at].iter().any(|&it| is_compiled(it));
                kept.resize(at, is_kept);
                depth += i32::from(directive.starts_with("if")) - i32::from(directive == "endif");
            }
        }
        kept
    }
}

impl Knobs {
    /// The names of the source files of some programs.
    pub fn names(entries: &[Entry]) -> Vec<String> {
        let names: BTreeSet<_> = entries.iter().flat_map(|it| it.program.files()).collect();
        names.into_iter().map(str::to_owned).collect()
    }

    pub fn new(entries: &[Entry], usage: &Usage, may_edit: &dyn Fn(&str) -> bool) -> Self {
        let (mut knobs, mut identities) = (Self { files: Vec::new(), all: Vec::new() }, Vec::new());
        for (name, text) in entries.iter().flat_map(|it| it.program.sources().files()) {
            if name != "<stdin>" && name.starts_with('<') || !may_edit(name) {
                continue;
            }
            let identity = (std::fs::canonicalize(name).unwrap_or_else(|_| name.into()), text);
            match identities.iter().position(|it| *it == identity) {
                Some(known) if knobs.files[known].names.iter().any(|it| it == name) => {}
                Some(known) => knobs.files[known].names.push(name.to_owned()),
                None => {
                    identities.push(identity);
                    knobs.files.push(File { names: vec![name.to_owned()], text: text.into() });
                }
            }
        }
        let is_mobile = entries.iter().any(|it| it.program.profile().is_mobile());
        let mut headers = FxHashMap::default();
        (0..knobs.files.len()).for_each(|file| knobs.scan(file, usage, is_mobile, &mut headers));
        entries.iter().for_each(|entry| knobs.find_casts(entry, usage));
        knobs
    }

    /// `headers` has the knob of each type in each function's header so far.
    fn scan(
        &mut self,
        file: usize,
        usage: &Usage,
        is_mobile: bool,
        headers: &mut FxHashMap<(String, usize), usize>,
    ) {
        let File { names, text } = &self.files[file];
        let tokens: Vec<_> = Scanner::new(text).map(|it| it.at..it.end()).collect();
        let (mut line, mut counted) = (1, 0);
        let lines = tokens.iter().map(|it| {
            line += text[counted..it.start].matches('\n').count() as u32;
            counted = it.start;
            line
        });
        let scan = Scan {
            lines: lines.collect(),
            words: tokens.iter().map(|it| &text[it.clone()]).collect(),
        };
        let compiled = scan.compiled(|line| names.iter().any(|name| usage.is_compiled(name, line)));
        let operations = |lines: BTreeSet<u32>| {
            let each = lines
                .iter()
                .flat_map(|&line| names.iter().filter_map(move |it| usage.operations(it, line)));
            each.reduce(|sum, it| sum + it)
        };
        // The function header, the directive and the initialised declaration that a word is in.
        let (mut header, mut directive, mut owner) = ((0, String::new(), 0), 0, (0, None));
        for (at, &word) in scan.words.iter().enumerate() {
            let (next, is_in_macro) = (scan.word(at + 1), scan.lines[at] == directive);
            if word == "#" || is_in_macro && word == "\\" {
                directive = scan.lines[at] + u32::from(word != "#");
            }
            if is_name(word)
                && !matches!(word, "return" | "else" | "define")
                && is_name(next)
                && scan.word(at + 2) == "("
            {
                let end = scan.end(at + 3, &[]);
                let types =
                    scan.words[at..end].iter().filter(|it| real_type(it).is_some() || **it == ",");
                header =
                    (end, [&[next][..], &types.copied().collect::<Vec<_>>()].concat().join(" "), 0);
            }
            let suffix =
                SUFFIXES.iter().find(|it| word.ends_with([it.0, it.0.to_ascii_uppercase()]));
            let is_number = word.starts_with(|c: char| c.is_ascii_digit() || c == '.')
                && !word.to_lowercase().starts_with("0x");
            let (kind, stem, written) = match (real_type(word), suffix) {
                (Some((stem, of)), _) if is_name(next) || at < header.0 => {
                    (Kind::Declaration, 0..stem, of)
                }
                (Some((stem, of)), _) => (Kind::Conversion, 0..stem, of),
                (_, Some(&(_, of))) if is_number => (Kind::Suffix, word.len() - 1..word.len(), of),
                _ if is_mobile
                    && matches!(word, "sampler2D" | "sampler3D" | "samplerCUBE")
                    && is_name(next) =>
                {
                    (Kind::Sampler, word.len()..word.len(), Precision::Half)
                }
                _ => continue,
            };
            let place = (file, tokens[at].start + stem.start..tokens[at].start + stem.end);
            if kind == Kind::Declaration && at < header.0 {
                header.2 += 1;
                if let Some(&twin) = headers.get(&(header.1.clone(), header.2)) {
                    self.all[twin].places.insert(0, place);
                    self.all[twin].weight = self.all[twin].weight.max(1);
                    continue;
                }
                headers.insert((header.1.clone(), header.2), self.all.len());
            }
            let mut lines = BTreeSet::from([scan.lines[at]]);
            let mut tail = word[stem.end..].to_owned();
            if matches!(kind, Kind::Declaration | Kind::Sampler) {
                let uses = scan.scope(at).filter(|&it| scan.words[it] == next);
                lines.extend(uses.map(|it| scan.lines[it]));
                tail = format!("{tail} {next}");
            } else if next == "(" {
                tail += "(...)";
            }
            // Macros, typedefs and prototypes are used on lines that do not name them.
            let is_indirect = is_in_macro
                || at < header.0
                || at > 0 && scan.words[at - 1] == "typedef"
                || scan.scope(at).start == 0;
            let Some(weight) = operations(lines).or(is_indirect.then_some(0)) else { continue };
            let is_position =
                scan.word(at + 2) == ":" && scan.word(at + 3).to_uppercase().contains("POSITION");
            let may_narrow = compiled[at] && !is_in_macro && !is_position && weight > 0;
            let own = owner.1.filter(|_| at < owner.0 && kind != Kind::Declaration);
            if kind == Kind::Declaration && scan.word(at + 2) == "=" {
                owner = (scan.end(at + 3, &[";"]), Some(self.all.len()));
            }
            self.all.push(Knob {
                kind,
                written,
                weight,
                may_narrow,
                places: vec![place],
                owner: own,
                tail,
            });
        }
    }

    /// Adds a cast for each narrow variable or call that is the operand of a narrow operation.
    fn find_casts(&mut self, entry: &Entry, usage: &Usage) {
        let sources = entry.program.sources();
        let mut add = |operand: &Expr| {
            let mut operand = operand;
            while let ExprKind::Convert(inner) | ExprKind::Swizzle(inner, _) = &operand.kind
                && inner.span == operand.span
            {
                operand = inner;
            }
            let (written, shape) = match operand.ty {
                Type::Numeric(Scalar::Half, _) => {
                    (Precision::Half, operand.ty.to_string().replace("half", ""))
                }
                Type::Numeric(Scalar::Fixed, _) => {
                    (Precision::Fixed, operand.ty.to_string().replace("fixed", ""))
                }
                _ => return,
            };
            let (snippet, Some(place)) =
                (sources.snippet(operand.span), sources.locate(operand.span))
            else {
                return;
            };
            // Parentheses leave no node, so the text of anything else may not be one whole operand.
            let is_whole = (walk::root(operand).is_some()
                || matches!(operand.kind, ExprKind::Call(..)))
                && is_name(snippet)
                && snippet.matches('(').count() == snippet.matches(')').count();
            let file =
                self.files.iter().position(|it| it.names.iter().any(|name| name == place.file));
            let is_written_here = sources.in_file(operand.span) == operand.span;
            if let (Some(file), Some(weight), true) =
                (file, usage.operations(place.file, place.line), is_whole && is_written_here)
            {
                let text = &self.files[file].text;
                let line: usize =
                    text.split_inclusive('\n').take(place.line as usize - 1).map(str::len).sum();
                let at = line
                    + place
                        .line_text
                        .chars()
                        .take(place.column as usize - 1)
                        .map(char::len_utf8)
                        .sum::<usize>();
                let places = vec![(file, at..at)];
                if self.all.iter().all(|it| it.places != places) {
                    let (kind, tail) = (Kind::NewCast(shape), snippet.to_owned());
                    self.all.push(Knob {
                        kind,
                        written,
                        weight,
                        may_narrow: false,
                        places,
                        owner: None,
                        tail,
                    });
                }
            }
        };
        let mut visit = |expr: &Expr| match &expr.kind {
            ExprKind::Binary(_, left, right) => [left, right].into_iter().for_each(|it| add(it)),
            ExprKind::Call(callee, arguments) => {
                let is_library = |id| entry.program.module().function(id).origin == Origin::Library;
                if matches!(*callee, Callee::Intrinsic(_))
                    || matches!(*callee, Callee::Function(id) if is_library(id))
                {
                    arguments.iter().for_each(&mut add);
                }
            }
            _ => {}
        };
        on_deep_stack(|| {
            for function in
                entry.program.module().functions.iter().filter(|it| it.origin != Origin::Library)
            {
                walk::block_expressions(function.body.as_deref().unwrap_or_default(), &mut |it| {
                    walk::walk(it, &mut visit)
                });
            }
        });
    }

    /// Every type as it is written.
    pub fn as_written(&self) -> Setting {
        self.all.iter().map(|it| it.written).collect()
    }

    /// The knobs that a setting turns, each with the text that then stands in its places.
    fn turned<'a>(&'a self, setting: &'a Setting) -> impl Iterator<Item = (&'a Knob, String)> {
        self.all.iter().zip(setting).filter(|(knob, of)| knob.written != **of).map(|(knob, &of)| {
            let text = match &knob.kind {
                Kind::Declaration | Kind::Conversion => of.name().to_owned(),
                Kind::Suffix => SUFFIXES.iter().filter(|it| it.1 == of).map(|it| it.0).collect(),
                Kind::Sampler => "_float".to_owned(),
                Kind::NewCast(shape) => format!("({of}{shape})"),
            };
            (knob, text)
        })
    }

    /// Each file that changes, with its new text.
    fn texts(&self, setting: &Setting) -> impl Iterator<Item = (&File, String)> {
        let turned = self.turned(setting);
        let mut edits: Vec<_> = turned
            .flat_map(|(knob, text)| knob.places.iter().map(move |it| (it.clone(), text.clone())))
            .collect();
        edits.sort_by_key(|((_, range), _)| std::cmp::Reverse((range.start, range.end)));
        self.files.iter().enumerate().filter_map(move |(number, file)| {
            let mut text = file.text.to_string();
            let own = edits.iter().filter(|((of, _), _)| *of == number);
            own.for_each(|((_, range), new)| text.replace_range(range.clone(), new));
            (*text != *file.text).then_some((file, text))
        })
    }

    /// The new text under each name, for an engine.
    pub fn overlay(&self, setting: &Setting) -> Vec<(String, String)> {
        self.texts(setting)
            .flat_map(|(file, text)| file.names.iter().map(move |it| (it.clone(), text.clone())))
            .collect()
    }

    pub fn revisions(&self, setting: &Setting) -> Vec<Revision> {
        let revision = |(file, after): (&File, String)| Revision {
            name: file.names[0].clone(),
            before: file.text.to_string(),
            after,
        };
        self.texts(setting).map(revision).collect()
    }

    pub fn changes(&self, setting: &Setting) -> Vec<Change> {
        let change = |(knob, new): (&Knob, String)| {
            let (File { names, text }, range) =
                (&self.files[knob.places[0].0], knob.places[0].1.clone());
            let line = text[..range.start].rfind('\n').map_or(0, |it| it + 1);
            let is_part = |c: char| c.is_alphanumeric() || c == '.';
            let head = match knob.kind {
                Kind::Suffix | Kind::Sampler => {
                    &text[text[..range.start].trim_end_matches(is_part).len()..range.start]
                }
                _ => "",
            };
            let location = Location {
                file: names[0].clone(),
                line: 1 + text[..line].matches('\n').count() as u32,
                column: 1 + text[line..range.start].chars().count() as u32,
                length: range.len() as u32,
            };
            Change {
                location,
                before: [head, &text[range], &knob.tail].concat(),
                after: [head, &new, &knob.tail].concat(),
            }
        };
        let mut changes: Vec<_> = self.turned(setting).map(change).collect();
        changes.sort_by_key(|it| (it.location.file.clone(), it.location.line, it.location.column));
        changes
    }
}

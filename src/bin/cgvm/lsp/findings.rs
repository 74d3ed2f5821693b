//! The compiler's messages as the protocol's diagnostics and quick fixes.

use std::collections::BTreeSet;
use std::path::Path;

use cgvm::{Diagnostic, Location, Severity, Token, TokenKind};
use serde_json::{Value, json};

use super::text;
use crate::commands::check::Diagnosis;

const ERROR: u8 = 1;
const WARNING: u8 = 2;

pub struct Finding {
    pub uri: String,
    pub diagnostic: Value,
    /// A code action.
    pub fix: Option<Value>,
}

/// Gives the `uri` and the `range` of a place, if an editor can show it.
type Locate<'a> = &'a dyn Fn(&Location) -> Option<Value>;

/// What the check of the document with this URI and text has found, there and in its includes. What
/// has no place stands on the document's first line.
pub fn of(diagnosis: &Diagnosis, uri: &str, text: &str, locate: Locate) -> Vec<Finding> {
    let first_line = text::range_of_bytes(text, 0..text.find('\n').unwrap_or(text.len()));
    let here = |range: &Value, message: String| Finding {
        uri: uri.to_owned(),
        diagnostic: json!({"range": range, "severity": ERROR, "source": "cgvm", "message": message}),
        fix: None,
    };
    let mut all: Vec<_> =
        diagnosis.failures.iter().map(|it| here(&first_line, it.clone())).collect();
    let mut broken_includes = BTreeSet::new();
    for diagnostic in &diagnosis.diagnostics {
        let location = diagnostic.location();
        let place = location.as_ref().and_then(locate);
        let place = place.unwrap_or_else(|| json!({"uri": uri, "range": first_line}));
        let is_included_error = place["uri"] != uri && diagnostic.severity() == Severity::Error;
        // The file with the error may be closed, and then only this shows that something is wrong.
        if let Some(Location { file, line, .. }) = location.filter(|_| is_included_error)
            && broken_includes.insert(file.clone())
        {
            let name = Path::new(&file).file_name().unwrap_or_default().to_string_lossy();
            let range = include_line(text, &name).unwrap_or(first_line.clone());
            let mut pointer = here(&range, format!("in {name}:{line}: {}", diagnostic.message()));
            pointer.diagnostic["relatedInformation"] =
                json!([{"location": place, "message": diagnostic.message()}]);
            all.push(pointer);
        }
        all.push(finding(diagnostic, &place, locate));
    }
    all
}

fn finding(diagnostic: &Diagnostic, place: &Value, locate: Locate) -> Finding {
    let related: Vec<_> = (diagnostic.related())
        .filter_map(|(location, note)| {
            Some(json!({"location": locate(&location)?, "message": note}))
        })
        .collect();
    let notes = diagnostic.notes().filter(|note| related.iter().all(|it| it["message"] != *note));
    let lines: Vec<_> = std::iter::once(diagnostic.message()).chain(notes).collect();
    let mut described = json!({
        "range": place["range"],
        "severity": if diagnostic.severity() == Severity::Error { ERROR } else { WARNING },
        "source": "cgvm",
        "message": lines.join("\n"),
        "relatedInformation": related,
    });
    if let Some(number) = diagnostic.number() {
        described["code"] = format!("C{number}").into();
    }
    let fix = diagnostic.fix().and_then(|(location, text)| {
        let (target, verb) = (locate(&location)?, if location.length == 0 { "Insert" } else { "Change to" });
        Some(json!({
            "title": format!("{verb} `{text}`"),
            "kind": "quickfix",
            "isPreferred": true,
            "diagnostics": [described],
            "edit": {"changes": {target["uri"].as_str()?: [{"range": target["range"], "newText": text}]}},
        }))
    });
    Finding {
        uri: place["uri"].as_str().unwrap_or_default().to_owned(),
        diagnostic: described,
        fix,
    }
}

/// The range of the `#include` that names a file, or if another file does that, of the first.
fn include_line(text: &str, name: &str) -> Option<Value> {
    let is_include = |it: &Token| it.kind == TokenKind::Directive && it.text.ends_with("include");
    let line =
        |Token { start, .. }| start..text[start..].find('\n').map_or(text.len(), |it| start + it);
    let lines: Vec<_> = Token::scan(text).into_iter().filter(is_include).map(line).collect();
    let naming = lines.iter().find(|bytes| text[(*bytes).clone()].contains(name));
    Some(text::range_of_bytes(text, naming.or(lines.first())?.clone()))
}

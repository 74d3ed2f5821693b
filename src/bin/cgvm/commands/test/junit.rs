//! The results of `cgvm test` as JUnit XML.

use std::io::{self, Write};

use cgvm::Error;

use super::{Case, Suite};

pub fn write(suites: &[Suite], file: &mut impl Write) -> io::Result<()> {
    writeln!(file, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(file, "<testsuites {}>", totals(suites.iter().flat_map(|suite| &suite.cases)))?;
    for suite in suites.iter().filter(|suite| !suite.cases.is_empty()) {
        let title = escape(&format!("{} ({})", suite.file, suite.profile));
        writeln!(file, r#"  <testsuite name="{title}" {}>"#, totals(suite.cases.iter()))?;
        for Case { name, error, printed, time } in &suite.cases {
            let (name, path, seconds) = (escape(name), escape(&suite.file), time.as_secs_f64());
            writeln!(
                file,
                r#"    <testcase name="{name}" classname="{title}" file="{path}" time="{seconds:.6}">"#
            )?;
            if let Some(error) = error {
                let tag = if is_failure(error) { "failure" } else { "error" };
                let cause = error
                    .diagnostics()
                    .iter()
                    .find(|found| found.severity() == cgvm::Severity::Error);
                let message =
                    cause.map_or_else(|| error.to_string(), |cause| cause.message().to_owned());
                writeln!(
                    file,
                    r#"      <{tag} message="{}">{}</{tag}>"#,
                    escape(&message),
                    escape(&error.render(false))
                )?;
            }
            if !printed.is_empty() {
                writeln!(file, "      <system-out>{}</system-out>", escape(printed))?;
            }
            writeln!(file, "    </testcase>")?;
        }
        writeln!(file, "  </testsuite>")?;
    }
    writeln!(file, "</testsuites>")
}

/// JUnit tells a failed assertion from any other error.
fn is_failure(error: &Error) -> bool {
    matches!(error, Error::Assertion(_))
}

fn totals<'a>(cases: impl Iterator<Item = &'a Case> + Clone) -> String {
    let errors = cases.clone().filter_map(|case| case.error.as_ref());
    let failures = errors.clone().filter(|error| is_failure(error)).count();
    let seconds: f64 = cases.clone().map(|case| case.time.as_secs_f64()).sum();
    format!(
        r#"tests="{}" failures="{failures}" errors="{}" time="{seconds:.6}""#,
        cases.count(),
        errors.count() - failures
    )
}

/// XML has no way at all to hold most control characters, so those are spelt out.
fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        match character {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\r' => escaped += "&#13;",
            '\0'..='\x08' | '\x0b'..='\x1f' | '\u{fffe}' | '\u{ffff}' => {
                escaped.extend(character.escape_unicode())
            }
            _ => escaped.push(character),
        }
    }
    escaped
}

//! A comparison as text and as JSON.

use std::fmt::Write;

use cgvm::{Blame, Diagnostic, Invocation, Number, Report, Value, Worst};
use serde_json::json;

use super::Findings;
use crate::output::{json, table};

/// How many lines the text lists. JSON has them all.
const LINES_LISTED: usize = 10;

pub fn number(error: f64) -> Number {
    Number::Float(error as f32)
}

pub fn place(line: &Blame) -> String {
    format!("{}:{}", line.location.file, line.location.line)
}

pub fn cause(line: &Blame) -> String {
    if line.detail.is_empty() {
        line.cause.to_string()
    } else {
        format!("{}: {}", line.cause, line.detail)
    }
}

fn place_of(warning: &Diagnostic) -> String {
    warning.location().map(|it| format!("{}:{}", it.file, it.line)).unwrap_or_default()
}

impl Findings<'_> {
    /// The counts and the worst invocation.
    pub fn summary(&self) -> String {
        let report = &self.report;
        let Report { invocations, differing, infinite, profiles: [first, second], .. } = *report;
        let mut text = format!("{first} against {second}: ");
        let _ = match (invocations, differing) {
            (1, 0) => writeln!(text, "the results are the same"),
            (1, _) => writeln!(text, "the results differ"),
            _ => writeln!(text, "{differing} of {invocations} results differ"),
        };
        if let (Some(name), Some(worst)) =
            (self.swept, report.sweep.iter().find(|it| it.largest == report.largest))
        {
            text = format!("{} at {name} = {}\n", text.trim_end(), Number::Float(worst.value));
        }
        let _ = writeln!(text, "largest error: {}", number(report.largest));
        let _ = match infinite {
            0 => writeln!(text, "mean error: {}", number(report.mean)),
            _ if infinite == invocations => writeln!(text, "mean error: inf"),
            _ => writeln!(
                text,
                "mean error: {}, apart from {infinite} infinite",
                number(report.mean)
            ),
        };
        if let Some(Worst { invocation, inputs, output, values, .. }) = &report.worst {
            if *invocation != Invocation::Single {
                let inputs: String =
                    inputs.iter().map(|(name, value)| format!(", {name} = {value}")).collect();
                let _ = writeln!(text, "worst input: {invocation}{inputs}");
            }
            for (profile, value) in [first, second].iter().zip(values) {
                let _ = match value {
                    Some(value) => writeln!(text, "  {profile}: {output} = {value}"),
                    None => writeln!(text, "  {profile}: discarded"),
                };
            }
        }
        text
    }

    /// What follows the lines: outputs that are not finite, the sweep, doubtful inputs and advice.
    pub fn remarks(&self) -> Vec<String> {
        let Report { non_finite, profiles, sweep, exact_inputs, advice, .. } = &self.report;
        let describe = |warning: &Diagnostic| {
            let notes: Vec<_> = warning.notes().collect();
            format!("{}\n  {}: {}", warning.message(), place_of(warning), notes.join("; "))
        };
        let [first, second] =
            non_finite.each_ref().map(|all| all.iter().map(describe).collect::<Vec<_>>());
        let mut remarks = Vec::new();
        for (own, other, profile, is_first) in
            [(&first, &second, profiles[0], true), (&second, &first, profiles[1], false)]
        {
            remarks.extend(own.iter().filter_map(|it| match other.contains(it) {
                true => is_first.then(|| format!("on both sides, {it}")),
                false => Some(format!("under {profile}, {it}")),
            }));
        }
        if let Some(name) = self.swept {
            let (budget, is_over) = (number(self.budget), |largest| largest > self.budget);
            let at = |index: usize| format!("{name} = {}", Number::Float(sweep[index].value));
            let over = sweep.iter().filter(|it| is_over(it.largest)).count();
            remarks.push(match sweep.iter().position(|it| is_over(it.largest)) {
                None => format!("the error stays within {budget} at all {} values of `{name}` that were tried", sweep.len()),
                Some(first) => format!(
                    "the error passes {budget} from {}, {}; it is above that at {over} of {} values",
                    at(first),
                    first.checked_sub(1).map_or("the first value tried".into(), |it| format!("and is within it up to {}", at(it))),
                    sweep.len()
                ),
            });
        }
        remarks.extend(exact_inputs.iter().map(|(name, value, step)| {
            format!(
                "note: `{name}` has {value}, which is exact in fp16 although the step there is {step}; \
                 `--sweep` tries values that are not"
            )
        }));
        remarks.extend(advice.iter().map(|(changes, error)| {
            let each = changes.iter().map(|it| {
                format!(
                    "\n  {}:{}: `{}` to `{}`",
                    it.location.file, it.location.line, it.before, it.after
                )
            });
            format!(
                "widening this takes the largest error to {}:{}",
                number(*error),
                each.collect::<String>()
            )
        }));
        remarks
    }

    pub fn as_text(&self) -> String {
        let row = |line: &Blame| {
            [
                place(line),
                format!("{:.0}%", 100.0 * line.share),
                cause(line),
                line.source.chars().take(100).collect(),
            ]
        };
        let rows: Vec<_> = self.report.blame.iter().take(LINES_LISTED).map(row).collect();
        let lines = (!rows.is_empty())
            .then(|| table::align("", ["line", "blame", "cause", "source"], &rows));
        let remarks = self.remarks().into_iter().map(|it| it + "\n");
        [self.summary()].into_iter().chain(lines).chain(remarks).collect::<Vec<_>>().join("\n")
    }

    pub fn as_json(&self) -> String {
        let report = &self.report;
        let error = |error: f64| json::tree(&Value::from(error as f32));
        let worst = report.worst.as_ref().map(|worst| {
        let inputs: serde_json::Map<_, _> = worst.inputs.iter().map(|(name, it)| (name.clone(), json::tree(it))).collect();
        let values = worst.values.each_ref().map(|it| it.as_ref().map(json::tree));
        json!({ "invocation": worst.invocation.to_string(), "inputs": inputs, "output": worst.output, "values": values })
    });
        let line = |it: &Blame| {
            json!({ "place": place(it), "file": it.location.file, "line": it.location.line, "share": it.share,
            "cause": it.cause.to_string(), "detail": it.detail, "source": it.source })
        };
        let warning = |it: &Diagnostic| json!({ "place": place_of(it), "message": it.message(), "notes": it.notes().collect::<Vec<_>>() });
        let sweep = report.sweep.iter().map(
            |it| json!({ "value": error(it.value.into()), "largest_error": error(it.largest) }),
        );
        let exact = report
            .exact_inputs
            .iter()
            .map(|(name, value, step)| json!({ "name": name, "value": value, "step": step }));
        let advice = report.advice.as_ref().map(|(changes, largest)| {
        json!({ "changes": changes.iter().map(json::change).collect::<Vec<_>>(), "largest_error": error(*largest) })
    });
        let whole = json!({
            "profiles": report.profiles.map(|it| it.to_string()),
            "invocations": report.invocations,
            "differing": report.differing,
            "infinite": report.infinite,
            "largest_error": error(report.largest),
            "mean_error": error(report.mean),
            "worst": worst,
            "lines": report.blame.iter().map(line).collect::<Vec<_>>(),
            "non_finite": report.non_finite.each_ref().map(|all| all.iter().map(warning).collect::<Vec<_>>()),
            "sweep": sweep.collect::<Vec<_>>(),
            "exact_inputs": exact.collect::<Vec<_>>(),
            "advice": advice,
        });
        format!("{whole}\n")
    }
}

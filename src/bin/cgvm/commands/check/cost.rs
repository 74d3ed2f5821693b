//! `check --cost`: each resource beside its limit, and the lines that use the most.

use cgvm::{Cost, Location};
use serde_json::{Value, json};

use super::verdict::Verdict;
use crate::output::table;

/// How many lines the table names for a resource. JSON has them all.
const LINES_SHOWN: usize = 3;

/// A heading and a table, or nothing for what is no program or does not compile.
pub fn table(verdict: &Verdict) -> String {
    let Some(costs) = &verdict.costs else { return String::new() };
    let heading = format!("{} in {}, for {}", verdict.name, verdict.file, verdict.profile.name());
    if costs.is_empty() {
        return format!("{heading}: no resources are counted in this profile\n");
    }
    let line = |(place, amount): &(Location, u32)| match place.file == verdict.file {
        true => format!("{} ({amount})", place.line),
        false => format!("{}:{} ({amount})", place.file, place.line),
    };
    let row = |cost: &Cost| {
        [
            cost.resource.into(),
            format!("{}{}", if cost.is_exact { "" } else { "~" }, cost.used),
            cost.limit.map_or("-".into(), |limit| limit.to_string()),
            Vec::from_iter(cost.lines.iter().take(LINES_SHOWN).map(line)).join(", "),
        ]
    };
    // Without a limit of their own, the arithmetic instructions only repeat the total.
    let is_shown = |cost: &&Cost| {
        cost.used > 0 && (cost.limit.is_some() || !cost.resource.starts_with("arithmetic"))
    };
    let rows: Vec<_> = costs.iter().filter(is_shown).map(row).collect();
    format!(
        "{heading}\n{}",
        table::align("  ", ["resource", "used", "limit", "costliest lines"], &rows)
    )
}

pub fn json(cost: &Cost) -> Value {
    let lines = (cost.lines.iter())
        .map(|(place, used)| json!({"file": place.file, "line": place.line, "used": used}));
    json!({
        "resource": cost.resource,
        "used": cost.used,
        "limit": cost.limit,
        "exact": cost.is_exact,
        "lines": Value::from_iter(lines),
    })
}

//! Values as the REPL and the debugger show them.

use cgvm::Value;

/// A value of more numbers is shown by its start.
const NUMBERS_SHOWN: usize = 128;

/// A value, and then its type unless a constructor has named that.
pub fn typed(value: &Value) -> String {
    let (text, ty) = (abridge(value), value.ty().to_string());
    if text.starts_with(&ty) { text } else { format!("{text} : {ty}") }
}

/// A matrix as Cg with a line for each row, and its columns aligned.
pub fn matrix_in_rows(value: &Value) -> Option<String> {
    let (row, rows) = value.ty().element()?;
    let (text, opening) = (value.to_string(), format!("{}(", value.ty()));
    let columns = row.element().filter(|_| rows > 1)?.1;
    let cells: Vec<_> = text.strip_prefix(&opening)?.strip_suffix(')')?.split(", ").collect();
    let width = |column| cells.iter().skip(column).step_by(columns).map(|it| it.len()).max();
    let lines = cells.chunks(columns).map(|row| {
        let padded = (0..).zip(row).map(|(at, it)| format!("{it:>0$}", width(at).unwrap_or(0)));
        padded.collect::<Vec<_>>().join(", ")
    });
    let between = format!(",\n{:1$}", "", opening.len());
    Some(format!("{opening}{})", lines.collect::<Vec<_>>().join(&between)))
}

/// A value as Cg, with long arrays cut short.
pub fn abridge(value: &Value) -> String {
    let size = value.numbers().len() + value.strings().len();
    if size <= NUMBERS_SHOWN {
        return value.to_string();
    }
    if let Some(fields) = value.fields() {
        let fields: Vec<_> = fields.iter().map(|(_, field)| abridge(field)).collect();
        return format!("{}({})", value.ty(), fields.join(", "));
    }
    let elements = value.elements().unwrap_or_default();
    let count = (NUMBERS_SHOWN / 4 * elements.len() / size).max(1);
    let shown: Vec<_> = elements.iter().take(count).map(abridge).collect();
    match elements.len() - shown.len() {
        0 => format!("{{{}}}", shown.join(", ")),
        more => format!("{{{}, ... {more} more}}", shown.join(", ")),
    }
}

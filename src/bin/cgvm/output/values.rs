//! Values as the REPL and the debugger show them.

use cgvm::Value;

/// A value of more numbers is shown by its start.
const NUMBERS_SHOWN: usize = 128;

/// A value, and then its type unless a constructor has named that.
pub fn typed(value: &Value) -> String {
    let (text, ty) = (abridge(value), value.ty().to_string());
    if text.starts_with(&ty) { text } else { format!("{text} : {ty}") }
}

/// A value as Cg, with long arrays cut short.
pub fn abridge(value: &Value) -> String {
    if value.numbers().len() <= NUMBERS_SHOWN {
        return value.to_string();
    }
    if let Some(fields) = value.fields() {
        let fields: Vec<_> = fields.iter().map(|(_, field)| abridge(field)).collect();
        return format!("{}({})", value.ty(), fields.join(", "));
    }
    let elements = value.elements().unwrap_or_default();
    let count = (NUMBERS_SHOWN / 4 * elements.len() / value.numbers().len()).max(1);
    let shown: Vec<_> = elements.iter().take(count).map(abridge).collect();
    match elements.len() - shown.len() {
        0 => format!("{{{}}}", shown.join(", ")),
        more => format!("{{{}, ... {more} more}}", shown.join(", ")),
    }
}

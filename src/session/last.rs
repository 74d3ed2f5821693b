//! `_`, the last value. It becomes a variable only when a piece mentions it, so that a piece which
//! only gives a value defines nothing.

use super::{Session, names};
use crate::source::on_deep_stack;

pub(super) const NAME: &str = "_";

impl Session {
    /// A copy of the session, in which `_` holds the last value if `text` may need it.
    pub(super) fn with_last_value(&self, text: &str) -> Self {
        let mut words = text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
        let declared = words.any(|word| word == NAME).then(|| self.declare_last_value());
        declared.flatten().unwrap_or_else(|| self.clone())
    }

    /// Fails where the name is the user's, or the value's type has lost its name.
    fn declare_last_value(&self) -> Option<Self> {
        let (value, module) = (self.last_value.as_ref()?, self.program.module());
        if module.global_named(NAME) != self.last_variable
            || !module.overloads(NAME).is_empty()
            || self.program.checked.reader.is_macro(NAME)
        {
            return None;
        }
        let (mut session, ty) = (self.clone(), &value.ty().0);
        let variable = |it: &Self| {
            let module = it.program.module();
            module.global_named(NAME).filter(|&id| module.global(id).ty == *ty)
        };
        if variable(&session).is_none() {
            on_deep_stack(|| session.enter(&format!("static {};", names::declare(NAME, ty))))
                .ok()?;
        }
        let id = variable(&session)?;
        session.variables.set(&session.program, id, value).ok()?;
        Some(Self { last_variable: Some(id), runs_else: self.runs_else, ..session })
    }
}

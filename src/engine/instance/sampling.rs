//! The sampler that a `sampler_state` block describes.

use crate::engine::program::Program;
use crate::error::Result;
use crate::sema::{Expr, State, StateValue};
use crate::texture::Sampler;

impl Program {
    pub(super) fn sampler(&self, states: &[State]) -> Result<Sampler> {
        let settings = states.iter().map(|state| {
            let parts = state.parts.iter().map(|part| self.state_text(&state.name, part));
            (&*state.name, parts.collect::<Vec<_>>().join(", "))
        });
        Ok(Sampler::from_states(settings)?)
    }

    /// A word that the state does not know may be a variable, which stands for its initial value.
    fn state_text(&self, name: &str, value: &StateValue) -> String {
        match value {
            StateValue::Word(word) if Sampler::new().state(name, word).is_ok() => word.to_string(),
            StateValue::Word(word) => {
                let mut globals = self.module().globals.iter();
                match globals.find(|it| it.name == *word && it.ty.numeric().is_some()) {
                    Some(global) => {
                        global.initialiser.as_ref().map_or("0".into(), |it| self.numbers_text(it))
                    }
                    None => word.to_string(),
                }
            }
            StateValue::Value(value) => self.numbers_text(value),
            _ => "an expression".into(),
        }
    }

    fn numbers_text(&self, value: &Expr) -> String {
        let written = self.sources().snippet(value.span);
        // Direct3D's `0xAARRGGBB` is a colour, where the same number in decimal would be a grey.
        let is_hexadecimal =
            written.strip_prefix("0x").is_some_and(|it| u32::from_str_radix(it, 16).is_ok());
        match self.constant(value).filter(|_| !is_hexadecimal) {
            Some(value) => {
                let numbers = value.numbers().iter().map(|number| number.to_f64().to_string());
                numbers.collect::<Vec<_>>().join(", ")
            }
            None => written.to_owned(),
        }
    }
}

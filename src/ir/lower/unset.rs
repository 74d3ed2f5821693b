//! Starts a variable that has no initialiser as marks, which a trace follows to where they are read.

use super::place::Reference;
use super::state::Lowering;
use crate::ir::code::{Expr, Place, Statement};
use crate::ir::interface::Unset;
use crate::sema::{Shape, Type};

/// A longer variable is kept in memory, through which no mark is followed.
const MOST_WORDS_MARKED: u32 = 1024;

impl Lowering<'_> {
    pub fn mark_unset(&mut self, variable: &Reference, path: &str) {
        let words = self.layout.words(&variable.ty);
        match &variable.ty {
            _ if words > MOST_WORDS_MARKED => {}
            Type::Struct(parts) => {
                for (index, field) in parts.fields.iter().enumerate() {
                    let part = variable.part(&field.ty, self.layout.field_offset(parts, index));
                    self.mark_unset(&part, &format!("{path}.{}", field.name));
                }
            }
            // A sampler or an interface must stay a constant, or the program could not be traced.
            ty if holds_numbers(ty) => {
                let first =
                    self.unset.last().map_or(self.interface.input_words, |it| it.first + it.words);
                let is_vector =
                    matches!(ty.shape(), Some(Shape::Vector(size)) if u32::from(size) == words);
                self.unset.push(Unset {
                    path: path.into(),
                    first,
                    words,
                    is_vector,
                    span: self.emit.span,
                });
                for word in 0..words {
                    let mark = self.emit.define(Expr::Input(first + word));
                    let place = Place {
                        storage: variable.storage,
                        offset: variable.offset + word,
                        index: None,
                    };
                    self.emit.push(Statement::Store(place, mark));
                }
            }
            _ => {}
        }
    }
}

fn holds_numbers(ty: &Type) -> bool {
    match ty {
        Type::Array(element, _) => holds_numbers(element),
        Type::Struct(parts) => parts.fields.iter().all(|field| holds_numbers(&field.ty)),
        _ => ty.numeric().is_some(),
    }
}

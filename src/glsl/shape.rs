//! Swizzles, constructors and casts.

use std::rc::Rc;

use super::code::Code;
use super::translator::Translator;
use super::types::{Base, Layout, part_count, part_type, scalar_of, vector, with_scalar};
use super::value::{Form, Value};
use crate::sema::{Constant, Scalar, Type};

pub(super) const XYZW: &str = "xyzw";

impl Translator<'_> {
    /// The components `picks` of a numeric value, as a `ty`. Of a place this gives a place.
    pub fn pick(&mut self, from: &Value, picks: &[usize], ty: &Type) -> Value {
        self.swizzle(from, picks, ty, XYZW)
    }

    /// The components from `start` on, as a scalar or a vector of `size`.
    pub fn slice(&mut self, from: &Value, start: usize, size: usize) -> Value {
        self.pick(from, &Vec::from_iter(start..start + size), &vector(scalar_of(&from.ty), size))
    }

    /// [`Self::pick`], with the letters that the source has for the components.
    pub fn swizzle(&mut self, from: &Value, picks: &[usize], ty: &Type, letters: &str) -> Value {
        let from = self.settled(from);
        let (source, layout) = (self.layout(&from.ty), self.layout(ty));
        if source == layout && picks.iter().copied().eq(0..picks.len()) {
            return from.retyped(ty);
        }
        let known = from.as_code().and_then(|code| code.known.as_ref());
        let known: Option<Rc<[_]>> = known.map(|all| picks.iter().map(|&pick| all[pick]).collect());
        match (&from.form, &known) {
            (Form::Code(code), Some(known)) if code.is_literal => return self.constant(known, ty),
            (Form::Choice(condition, both), _)
                if !self.has_operators(&from.ty) || is_place(&from) =>
            {
                let [then, otherwise] = [0, 1].map(|i| self.swizzle(&both[i], picks, ty, letters));
                return Value::choice(condition.clone(), then, otherwise);
            }
            (Form::Parts(pieces), _) if matches!(layout, Layout::Flat(_)) => {
                if let Some(pieces) = self.pick_pieces(pieces, picks, letters) {
                    return Value::of_parts(ty, pieces);
                }
            }
            _ => {}
        }
        let picked = match (source, layout) {
            (Layout::Flat(1), _) => self.smear(&from, ty),
            (_, Layout::Matrix(_, columns) | Layout::Rows(_, columns)) => {
                let (from, row) = (self.repeatable(&from), part_type(ty, 0));
                Value::of_parts(
                    ty,
                    picks.chunks(columns).map(|it| self.pick(&from, it, &row)).collect(),
                )
            }
            (Layout::Flat(_), _) => {
                let code = self.code(&from);
                let (whole, picks) = match code.swizzled.as_deref() {
                    Some((whole, outer)) => {
                        (whole.clone(), picks.iter().map(|&pick| outer[pick]).collect())
                    }
                    None => (code, picks.to_vec()),
                };
                let letters: String = picks.iter().map(|&pick| &letters[pick..=pick]).collect();
                let code = whole.suffixed(&format!(".{letters}"));
                Value::new(ty, Code { swizzled: Some(Rc::new((whole, picks))), ..code })
            }
            (Layout::Matrix(_, columns) | Layout::Rows(_, columns), _) => {
                self.pick_from_rows(&from, columns, picks, ty)
            }
        };
        match picked.form {
            Form::Code(code) => Value::new(ty, Code { known, ..code }),
            _ => picked,
        }
    }

    /// Picks from the operands of a constructor, unless that would compute one of them twice.
    fn pick_pieces(
        &mut self,
        pieces: &[Value],
        picks: &[usize],
        letters: &str,
    ) -> Option<Vec<Value>> {
        let sizes = pieces.iter().map(|piece| piece.ty.components()).enumerate();
        let places: Vec<_> =
            sizes.flat_map(|(piece, size)| (0..size).map(move |i| (piece, i))).collect();
        let picked: Vec<_> = picks.iter().map(|&pick| places[pick]).collect();
        let runs: Vec<_> = picked.chunk_by(|a, b| a.0 == b.0).collect();
        let is_repeated = |piece| runs.iter().filter(|run| run[0].0 == piece).count() > 1;
        if (0..pieces.len()).any(|piece| is_repeated(piece) && !is_place(&pieces[piece])) {
            return None;
        }
        let each = runs.iter().map(|run| {
            let (piece, picks) = (&pieces[run[0].0], Vec::from_iter(run.iter().map(|it| it.1)));
            self.swizzle(piece, &picks, &vector(scalar_of(&piece.ty), picks.len()), letters)
        });
        Some(each.collect())
    }

    fn pick_from_rows(
        &mut self,
        from: &Value,
        columns: usize,
        picks: &[usize],
        ty: &Type,
    ) -> Value {
        let runs: Vec<_> = picks.chunk_by(|a, b| a / columns == b / columns).collect();
        let from = if runs.len() > 1 { self.repeatable(from) } else { from.clone() };
        let (matrix, scalar) = (self.code(&from), scalar_of(ty));
        let is_struct = !self.has_operators(&from.ty);
        let mut pieces = Vec::new();
        for run in runs {
            let index = run[0] / columns;
            let row = matrix.suffixed(&if is_struct {
                format!(".row{index}")
            } else {
                format!("[{index}]")
            });
            let row = Value::new(&vector(scalar, columns), row);
            let picks: Vec<_> = run.iter().map(|pick| pick % columns).collect();
            pieces.push(self.pick(&row, &picks, &vector(scalar, run.len())));
        }
        if pieces.len() == 1 { pieces.remove(0).retyped(ty) } else { Value::of_parts(ty, pieces) }
    }

    /// A value with one component, repeated.
    fn smear(&mut self, from: &Value, ty: &Type) -> Value {
        let scalar = self.code(from);
        let code = match self.layout(ty) {
            Layout::Flat(_) => Code::call(&self.type_name(ty), std::slice::from_ref(&scalar)),
            // One scalar would fill only the diagonal.
            Layout::Matrix(rows, _) | Layout::Rows(rows, _) => {
                let row = self.smear(from, &part_type(ty, 0));
                self.code(&Value::of_parts(ty, vec![row; rows]))
            }
        };
        Value::new(ty, Code { smeared: Some(Rc::new(scalar)), ..code })
    }

    /// The top left of a matrix, where a GLSL constructor takes just that.
    pub fn corner(&mut self, from: &Value, picks: &[usize], ty: &Type) -> Option<Value> {
        let (Layout::Matrix(_, width), Layout::Matrix(_, columns)) =
            (self.layout(&from.ty), self.layout(ty))
        else {
            return None;
        };
        let corner = (0..picks.len()).map(|i| i / columns * width + i % columns);
        (from.ty.components() > picks.len() && corner.eq(picks.iter().copied())).then(|| {
            let matrix = self.code(from);
            Value::new(ty, Code::run_time_call(&self.type_name(ty), &[matrix]))
        })
    }

    /// The same numbers as another scalar type.
    pub fn convert(&mut self, from: &Value, scalar: Scalar) -> Value {
        let (from, ty) = (self.settled(from), with_scalar(&from.ty, scalar));
        self.warn_of_size(scalar);
        if from.ty == ty {
            return from;
        }
        if !self.has_operators(&from.ty) || !self.has_operators(&ty) {
            let rows = self.parts(&from).iter().map(|row| self.convert(row, scalar)).collect();
            return Value::of_parts(&ty, rows);
        }
        if self.base(&from.ty) == self.base(&ty) {
            return match from.form {
                Form::Parts(parts) => {
                    Value::of_parts(&ty, parts.iter().map(|it| self.convert(it, scalar)).collect())
                }
                _ => from.retyped(&ty),
            };
        }
        let code = self.code(&from);
        let keeps_value = self.base(&ty) == Base::Float;
        let known = code.known.iter().flat_map(|all| all.iter());
        let known: Rc<[_]> = known.map(|it| Constant::Real(it.as_f64())).collect();
        let converted = Code::call(&self.type_name(&ty), &[code]);
        let known = (keeps_value && !known.is_empty()).then_some(known);
        let precision = converted.precision.filter(|_| scalar != Scalar::Bool);
        Value::new(&ty, Code { known, precision, ..converted })
    }

    /// A value of `ty` with the components of `operands`, which have the right scalar types.
    pub fn construct(&mut self, ty: &Type, operands: Vec<Value>) -> Value {
        if let [only] = &operands[..]
            && only.ty == *ty
        {
            return only.clone();
        }
        let is_part = |(i, it): (usize, &Value)| it.ty == part_type(ty, i) || ty.is_open();
        let are_parts =
            operands.len() == part_count(ty) && operands.iter().enumerate().all(is_part);
        let are_flat = operands.iter().all(|it| matches!(self.layout(&it.ty), Layout::Flat(_)));
        match (ty, self.layout(ty)) {
            _ if are_parts => Value::of_parts(ty, operands),
            (Type::Struct(_), _) if operands.len() == part_count(ty) => {
                Value::of_parts(ty, operands)
            }
            (Type::Numeric(..), Layout::Flat(_)) if are_flat => Value::of_parts(ty, operands),
            (Type::Numeric(..), Layout::Matrix(..)) if are_flat && operands.len() > 1 => {
                let codes = self.codes(&operands);
                Value::new(ty, Code::call(&self.type_name(ty), &codes))
            }
            _ => self.recast(&operands, ty),
        }
    }

    /// A value of `ty` from the first components of `operands`, converted one by one.
    pub fn recast(&mut self, operands: &[Value], ty: &Type) -> Value {
        if let ([from], Type::Struct(_)) = (operands, ty) {
            let is_alike = |i| part_type(&from.ty, i).components() == part_type(ty, i).components();
            if part_count(&from.ty) == part_count(ty) && (0..part_count(ty)).all(is_alike) {
                let fields = self.parts(from).into_iter().enumerate();
                let fields = fields.map(|(i, it)| self.recast(&[it], &part_type(ty, i)));
                return Value::of_parts(ty, fields.collect());
            }
        }
        match operands {
            [from] if from.ty == *ty => from.clone(),
            [from] if from.ty.shape().is_some_and(|shape| Some(shape) == ty.shape()) => {
                self.convert(from, scalar_of(ty))
            }
            _ => {
                let mut components = Vec::new();
                operands.iter().for_each(|it| self.flatten(it, &mut components));
                self.fill(ty, &mut components.into_iter())
            }
        }
    }

    fn flatten(&mut self, value: &Value, components: &mut Vec<Value>) {
        if part_count(&value.ty) == 0 {
            return components.extend((value.ty.components() > 0).then(|| value.clone()));
        }
        self.parts(value).iter().for_each(|part| self.flatten(part, components));
    }

    fn fill(&mut self, ty: &Type, components: &mut impl Iterator<Item = Value>) -> Value {
        if part_count(ty) > 0 || ty.components() == 0 {
            let parts = (0..part_count(ty)).map(|i| self.fill(&part_type(ty, i), components));
            return Value::of_parts(ty, parts.collect());
        }
        match (components.next(), ty.scalar()) {
            (Some(next), Some(scalar)) => self.convert(&next, scalar),
            (Some(next), None) => next,
            (None, _) => self.zeros(ty),
        }
    }
}

/// Whether a value is made of variables and literals alone.
fn is_place(value: &Value) -> bool {
    match &value.form {
        Form::Code(code) => code.is_simple,
        Form::Parts(parts) => parts.iter().all(is_place),
        Form::Choice(_, both) => both.iter().all(is_place),
        _ => true,
    }
}

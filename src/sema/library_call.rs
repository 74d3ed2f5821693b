//! Calls of the standard library, whose functions are checked as they are first used.

use std::sync::Arc;

use super::call::Signature;
use super::checker::{Body, Checker};
use super::fold::fold;
use super::intrinsic::Intrinsic;
use super::operator::exceeds_fixed;
use super::tree::{
    BinaryOp, Callee, Constant, Direction, Expr, ExprKind, FunctionId, Name, Origin, UnaryOp,
};
use super::types::{Scalar, Shape, Type};
use super::undecided::float_as;
use super::{library, overload};
use crate::source::{Diagnostic, Span};
use crate::syntax::{ast, parse_detached};

impl library::Overload {
    fn signature(&self) -> Signature<'_> {
        let Self { ref parameters, rank, is_fallback, .. } = *self;
        Signature {
            types: parameters.iter().map(|it| &it.0).collect(),
            required: parameters.len(),
            rank,
            is_fallback,
        }
    }
}

impl Checker<'_> {
    pub(super) fn library_overloads(&self, name: &str) -> Option<Arc<[library::Overload]>> {
        library::overloads(name, self.options.profile, self.options.dialect, self.body.in_library)
    }

    /// In `vm` the library treats a large constant as the operators do, and `mul` scales, as in HLSL.
    pub(super) fn friendly_library_call(
        &mut self,
        name: &Name,
        mut arguments: Vec<Expr>,
        written: &[ast::Expr],
        span: Span,
    ) -> Option<Expr> {
        if self.follows_hlsl() && !self.body.in_library {
            self.drop_spare_coordinates(name, &mut arguments);
        }
        if arguments.iter().any(exceeds_fixed) {
            let overloads = self.library_overloads(name)?;
            let mut parameters = overloads.iter().flat_map(|it| &it.parameters);
            // A converted argument is no longer a place to write to.
            if parameters.all(|it| it.1 == Direction::In) {
                let lift = |it: Expr| match it.ty.scalar() {
                    Some(Scalar::Fixed) => self.with_scalar(it, Scalar::Half),
                    _ => it,
                };
                arguments = arguments.into_iter().map(lift).collect();
            }
        }
        let is_scalar = |it: &Expr| it.ty.shape() == Some(Shape::Scalar);
        let is_row =
            |it: &Expr| matches!(it.ty.shape(), Some(Shape::Matrix(1, _) | Shape::Matrix(_, 1)));
        if &**name == "mul"
            && arguments.len() == 2
            && arguments.iter().any(is_scalar)
            && !arguments.iter().any(is_row)
        {
            let (right, left) = (arguments.pop()?, arguments.pop()?);
            let product = self.combine(BinaryOp::Multiply, left, right, span)?;
            return Some(fold(product, self.options.profile));
        }
        self.library_call(name, arguments, written, span)
    }

    /// `written` is needed only for `out` arguments.
    pub(super) fn library_call(
        &mut self,
        name: &Name,
        arguments: Vec<Expr>,
        written: &[ast::Expr],
        span: Span,
    ) -> Option<Expr> {
        let overloads = self.library_overloads(name).unwrap_or_default();
        if overloads.is_empty() {
            let message = format!("{} has no function `{name}`", self.options.profile.name());
            let others = library::profiles_with(name).join(", ");
            return self.unresolved(
                Diagnostic::error(span, message).with_help(format!("it is in {others}")),
            );
        }
        let signatures: Vec<_> = overloads.iter().map(library::Overload::signature).collect();
        let index = self.choose(name, &signatures, &arguments, true, span)?;
        let chosen = &overloads[index];
        self.warn_of_integer_overload(name, &arguments, chosen);
        let callee = self.library_callee(name, index, chosen, span)?;
        let is_undecided = self.may_stay_undecided(name, (chosen, &callee), &arguments, span);
        let real = if is_undecided { Scalar::CFloat } else { Scalar::Float };
        let types: Vec<_> = chosen.parameters.iter().map(|it| float_as(real, &it.0)).collect();
        let wanted = types.iter().zip(chosen.parameters.iter().map(|it| it.1));
        let arguments = self.pass(name, wanted.clone(), arguments, written)?;
        let ty = float_as(real, &chosen.result);
        if let Some(value) = integer_extreme(name, &arguments) {
            return Some(Expr::filled(value, ty.scalar()?, ty.shape()?, span));
        }
        if let Callee::Function(id) = callee {
            self.note_call(id, span);
        }
        let is_reversed =
            self.module.is_y_down && matches!(callee, Callee::Intrinsic(Intrinsic::Ddy));
        let call = self.call_node(callee, wanted, arguments, ty.clone(), span)?;
        Some(match is_reversed {
            true => Expr { kind: ExprKind::Unary(UnaryOp::Negate, Box::new(call)), ty, span },
            false => call,
        })
    }

    fn warn_of_integer_overload(
        &mut self,
        name: &str,
        arguments: &[Expr],
        chosen: &library::Overload,
    ) {
        let mut pairs = arguments.iter().zip(&chosen.parameters);
        let Some((first, (first_type, _))) = pairs.next() else { return };
        if !first.ty.scalar().is_some_and(|it| it.is_integer()) || *first_type != chosen.result {
            return;
        }
        if let Some((real, _)) = pairs.find(|(it, (ty, _))| overload::drops_fraction(&it.ty, ty)) {
            let message = format!("`{name}` works on integers here, so this loses its fraction");
            let warning = Diagnostic::warning(real.span, message)
                .with_note_at(first.span, "the first argument chooses the overload")
                .with_help("make the first argument real, as `0.0` in place of `0`");
            self.report(warning);
        }
    }

    /// What a call of one overload of the library calls. Its source is checked on first use.
    pub(super) fn library_callee(
        &mut self,
        name: &Name,
        index: usize,
        overload: &library::Overload,
        span: Span,
    ) -> Option<Callee> {
        let key = (name.clone(), self.body.in_library, index);
        let id = match self.module.library_functions.get(&key) {
            Some(&id) => id,
            None => match overload.body() {
                library::Body::Intrinsic(intrinsic) => return Some(Callee::Intrinsic(intrinsic)),
                library::Body::Source(text) => {
                    let id = self.library_function(name, &text, span)?;
                    self.module.library_functions.insert(key, id);
                    id
                }
            },
        };
        // Its spans point nowhere, so its fault is shown at the call.
        match self.module.function(id).checked.faults.first() {
            None => Some(Callee::Function(id)),
            Some(fault) => {
                let message = format!("`{name}` cannot be used here: {}", fault.message);
                self.unresolved(Diagnostic { message, span, ..fault.clone() })
            }
        }
    }

    fn library_function(&mut self, name: &str, text: &str, span: Span) -> Option<FunctionId> {
        let unit = match parse_detached(name, text) {
            Ok(unit) => unit,
            Err(report) => {
                return self.fail(span, format!("the library's `{name}` does not parse: {report}"));
            }
        };
        let [ast::Item::Function(written)] = &unit.items[..] else {
            return self.fail(span, format!("the library's `{name}` is not one function"));
        };
        let outside = Body { in_library: true, ..Body::default() };
        let (mut function, _) = self.within(outside, |this| this.header(written, None));
        function.origin = Origin::Library;
        let id = self.module.add_function(function);
        self.define_function(id, written, None);
        Some(id)
    }
}

/// The only library calls that NVIDIA's compiler accepts in the size of an array.
fn integer_extreme(name: &str, arguments: &[Expr]) -> Option<Constant> {
    let small = |it: &Expr| match it.single()? {
        Constant::Int(value)
            if i32::try_from(value.checked_abs()?).is_ok() && it.ty == Type::INT =>
        {
            Some(value)
        }
        _ => None,
    };
    Some(Constant::Int(match (name, arguments) {
        ("abs", [only]) => small(only)?.abs(),
        ("min", [a, b]) => small(a)?.min(small(b)?),
        ("max", [a, b]) => small(a)?.max(small(b)?),
        _ => return None,
    }))
}

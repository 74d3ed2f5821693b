//! Notes constants that lose their value on the way. They are valid Cg and often harmless, so they
//! are no warnings of the compiler's: they wait in [`Module::doubts`](super::Module) for a review.

use super::checker::{Checker, Postpones};
use super::fold;
use super::tree::{BinaryOp, Constant, Expr, ExprKind};
use super::types::Scalar;
use crate::source::{Diagnostic, Span};

/// The most doubts that a module keeps.
const MOST_DOUBTS: usize = 100;
/// Two numbers this close were written side by side, and neither is a macro's.
const WIDEST_GAP: u32 = 5;

impl Checker<'_> {
    fn doubt(&mut self, warning: Diagnostic) {
        let is_live = !self.body.in_library && self.body.postpones != Postpones::Everything;
        if is_live && self.module.doubts.len() < MOST_DOUBTS {
            self.module.doubts.push(warning);
        }
    }

    /// Remembers an integer division that is hardly meant as one, and integer arithmetic on its result.
    /// `N / 2` for a named `N` is the usual way to write a radius, and so is let pass.
    pub(super) fn note_quotient(&mut self, unfolded: &Expr, has_literals: bool) {
        let ExprKind::Binary(op, left, right) = &unfolded.kind else { return };
        if !unfolded.ty.scalar().is_some_and(Scalar::is_integer) {
            return;
        }
        let are_adjacent =
            right.span.start.checked_sub(left.span.end).is_some_and(|gap| gap <= WIDEST_GAP);
        let is_doubtful = *op == BinaryOp::Divide
            && match (left.single(), right.single()) {
                (Some(Constant::Int(a)), Some(Constant::Int(b))) => a
                    .checked_rem(b)
                    .is_some_and(|rest| rest != 0 && (rest == a || has_literals && are_adjacent)),
                (dividend, _) => dividend == Some(Constant::Int(1)),
            };
        let inherited =
            || [left, right].iter().find_map(|it| self.body.quotients.get(&it.span).copied());
        if let Some(division) = is_doubtful.then_some(unfolded.span).or_else(inherited) {
            self.body.quotients.insert(unfolded.span, division);
        }
    }

    /// Looks at a value that is about to get another scalar type.
    pub(super) fn note_conversion(&mut self, value: &Expr, to: Scalar, is_cast: bool) {
        let Some(from) = value.ty.scalar().filter(|&from| from != to) else { return };
        if to.is_real()
            && let Some(division) = self.body.quotients.remove(&value.span)
        {
            let warning = Diagnostic::warning(
                division,
                "this divides integers, and drops the fraction before the result becomes a real",
            );
            self.doubt(warning.with_help("make one side real, as in `1.0 / 2`"));
        }
        for &constant in value.constants().unwrap_or_default() {
            self.note_constant(constant, [from, to], is_cast, value.span);
        }
    }

    /// A cast may drop a fraction or wrap on purpose, and so may `-1` for an `unsigned`.
    pub(super) fn note_constant(
        &mut self,
        constant: Constant,
        [from, to]: [Scalar; 2],
        is_cast: bool,
        span: Span,
    ) {
        let (before, after) =
            (constant.as_f64(), fold::convert(constant, from, to, self.options.profile).as_f64());
        let is_lost = match to {
            // 2 itself misses the range of `fixed` by one step.
            _ if to.is_real() => {
                before.is_finite()
                    && (after - before).abs() > (before.abs() / 512.0).max(1.0 / 512.0)
            }
            _ if is_cast || !to.is_integer() => false,
            _ if from.is_real() => after != before,
            Scalar::Char | Scalar::Short => after != before,
            Scalar::UChar | Scalar::UShort => after != before && before > 0.0,
            _ => false,
        };
        if is_lost {
            let name = super::Type::Numeric(to.typed(), super::Shape::Scalar);
            let (before, after) = (before as f32, after as f32);
            self.doubt(Diagnostic::warning(
                span,
                format!("`{name}` cannot hold {before}, which becomes {after}"),
            ));
        }
    }
}

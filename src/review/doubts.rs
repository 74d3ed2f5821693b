//! Warnings about expressions that are valid, but seldom mean what their authors think.

use crate::engine::Program;
use crate::profile::{Precision, Profile};
use crate::sema::{Callee, Expr, ExprKind, Intrinsic, LookupMode, SamplerKind, Scalar};
use crate::source::Diagnostic;

pub(super) fn warnings(program: &Program, reached: &[&Expr], is_strict: bool) -> Vec<Diagnostic> {
    let (module, sources, profile) = (program.module(), program.sources(), program.profile());
    // A header's functions that the entry point never calls are not its author's concern.
    let is_reached = |doubt: &&Diagnostic| {
        let place = sources.in_file(doubt.span);
        let initialisers = module.globals.iter().filter_map(|global| global.initialiser.as_ref());
        let mut spans =
            reached.iter().copied().chain(initialisers).map(|it| sources.in_file(it.span));
        spans.any(|span| span.start <= place.start && place.end <= span.end)
    };
    let mut all: Vec<_> = module.doubts.iter().filter(is_reached).cloned().collect();
    all.extend(reached.iter().filter_map(|expr| spare_coordinate(expr, profile)));
    all.extend(reached.iter().filter(|_| is_strict).filter_map(|expr| narrowing(expr, profile)));
    all.sort_by_key(|warning| warning.span);
    all.dedup();
    all
}

/// `tex2D(s, uvw)`. With `tex2Dproj` a depth is the usual way to read a shadow map, and is let pass.
fn spare_coordinate(expr: &Expr, profile: Profile) -> Option<Diagnostic> {
    let ExprKind::Call(Callee::Intrinsic(Intrinsic::Lookup(form)), arguments) = &expr.kind else {
        return None;
    };
    let swizzle = match form.sampler.kind {
        SamplerKind::D1 => "x",
        SamplerKind::D2 | SamplerKind::Rect => "xy",
        _ => return None,
    };
    if !form.shadow || form.mode != LookupMode::Plain {
        return None;
    }
    let note = match profile.texture_decides_comparison() {
        true => {
            "ignores it unless the sampler has a comparison, and arbfp1 always compares the texels with it"
        }
        false => {
            "compares the texels with it, as depths, and ps_2_0 ignores it for a colour texture"
        }
    };
    let message = "what the last coordinate of this look-up means depends on the profile";
    let warning = Diagnostic::warning(arguments[1].span, message)
        .with_note(format!("{} {note}", profile.name()));
    Some(warning.with_help(format!("for a colour, pass only `.{swizzle}`")))
}

/// An implicit conversion, which unlike a cast has the place of its operand.
fn narrowing(expr: &Expr, profile: Profile) -> Option<Diagnostic> {
    let ExprKind::Convert(operand) = &expr.kind else { return None };
    let rank = |scalar| match scalar {
        Scalar::Fixed => profile.format(Precision::Fixed).rank(),
        Scalar::Half => profile.format(Precision::Half).rank(),
        _ => profile.format(Precision::Float).rank(),
    };
    let loss = match (operand.ty.scalar().filter(|it| it.is_real())?, expr.ty.scalar()?) {
        _ if operand.span != expr.span => return None,
        (_, to) if to.is_integer() => "its fraction",
        (from, to) if to.is_real() && rank(to) < rank(from) => "digits",
        _ => return None,
    };
    let message = format!("`{}` loses {loss} as it becomes `{}`", operand.ty, expr.ty);
    Some(
        Diagnostic::warning(expr.span, message)
            .with_help("if that is meant, say so with a cast")
            .numbered(7011),
    )
}

//! The conversions that Microsoft's compilers make and NVIDIA's refuses or reads otherwise.

use crate::sema::checker::Checker;
use crate::sema::convert::Picks;
use crate::sema::tree::{Callee, Direction, Expr, ExprKind, FunctionId, Local, LocalId, Name};
use crate::sema::tree::{Stmt, StmtKind};
use crate::sema::types::{Shape, Type};
use crate::source::Span;

/// The look-ups of Direct3D 9, and the components of their coordinates that count.
const COORDINATES: [(&str, &[u8]); 6] = [
    ("tex1D", &[0]),
    ("tex2D", &[0, 1]),
    ("texCUBE", &[0, 1, 2]),
    ("tex1Dproj", &[0, 3]),
    ("tex2Dproj", &[0, 1, 3]),
    ("texCUBEproj", &[0, 1, 2, 3]),
];

impl Checker<'_> {
    /// Drops the spare coordinates of a look-up, which Cg would take for a depth to compare with.
    pub(in crate::sema) fn drop_spare_coordinates(&self, name: &str, arguments: &mut [Expr]) {
        let Some((_, kept)) = COORDINATES.iter().find(|row| row.0 == name) else { return };
        let Some(at) = arguments.get_mut(1) else { return };
        if let Some(Shape::Vector(size)) = at.ty.shape()
            && usize::from(size) > kept.len()
            && kept.iter().all(|&component| component < size)
        {
            let shape =
                if kept.len() == 1 { Shape::Scalar } else { Shape::Vector(kept.len() as u8) };
            *at = self.pick(at.clone(), Picks::from_slice(kept), shape, at.span);
        }
    }

    /// Whether a call goes to the library although the program has functions of that name: in
    /// HLSL they add to the library's overloads, and take the calls whose shapes they match.
    pub(in crate::sema) fn prefers_library(
        &self,
        name: &Name,
        own: &[FunctionId],
        arguments: &[Expr],
    ) -> bool {
        let matches = |parameters: &mut dyn Iterator<Item = &Type>, smears: bool| {
            arguments.iter().all(|argument| {
                parameters.next().is_some_and(|ty| {
                    ty.shape() == argument.ty.shape()
                        || smears && argument.ty.shape() == Some(Shape::Scalar)
                })
            })
        };
        let Some(library) = self.library_overloads(name).filter(|_| self.follows_hlsl()) else {
            return false;
        };
        let own_matches = |smears| {
            own.iter().map(|&id| &self.module.function(id).parameters).any(|parameters| {
                parameters.iter().skip(arguments.len()).all(|it| it.default.is_some())
                    && matches(&mut parameters.iter().map(|it| &it.ty), smears)
            })
        };
        let library_matches = |smears| {
            library.iter().any(|overload| {
                overload.parameters.len() == arguments.len()
                    && matches(&mut overload.parameters.iter().map(|it| &it.0), smears)
            })
        };
        !own_matches(false)
            && (library_matches(false) || !own_matches(true) && library_matches(true))
    }

    /// Whether a place of type `place` can be the argument of an `out` parameter of type `ty`.
    pub(in crate::sema) fn converts_output(&self, place: &Type, ty: &Type) -> bool {
        self.follows_hlsl() && place.numeric().is_some() && self.converts(ty, place)
    }

    /// Builds a call. An `out` or `inout` argument of another type than its parameter goes through
    /// a temporary, which the enclosing statement declares.
    pub(in crate::sema) fn call_node<'t>(
        &mut self,
        callee: Callee,
        parameters: impl Iterator<Item = (&'t Type, Direction)>,
        mut arguments: Vec<Expr>,
        result: Type,
        span: Span,
    ) -> Option<Expr> {
        let (mut before, mut after) = (Vec::new(), Vec::new());
        for (argument, (ty, direction)) in arguments.iter_mut().zip(parameters) {
            if direction == Direction::In || ty.numeric().is_none() || argument.ty == *ty {
                continue;
            }
            let temporary = self.temporary(ty, argument.span)?;
            let place = std::mem::replace(argument, temporary.clone());
            if direction == Direction::InOut {
                before.push(self.copy(temporary.clone(), place.clone())?);
            }
            after.push(self.copy(place, temporary)?);
        }
        let call = Expr { kind: ExprKind::Call(callee, arguments), ty: result.clone(), span };
        if after.is_empty() || result == Type::Void {
            before.push(call);
        } else {
            let kept = self.temporary(&result, span)?;
            before.push(self.copy(kept.clone(), call)?);
            after.push(kept);
        }
        before.into_iter().chain(after).reduce(|first, second| {
            let ty = second.ty.clone();
            Expr { kind: ExprKind::Sequence(Box::new(first), Box::new(second)), ty, span }
        })
    }

    fn temporary(&mut self, ty: &Type, span: Span) -> Option<Expr> {
        if self.body.scopes.is_empty() {
            return self.fail(span, format!("outside a function this must be a `{ty}`"));
        }
        let id = LocalId(self.body.locals.len() as u32);
        self.body.locals.push(Local { name: "converted".into(), ty: ty.clone() });
        self.body.temporaries.push(Stmt { kind: StmtKind::Declare(id, None), span });
        Some(Expr { kind: ExprKind::Local(id), ty: ty.clone(), span })
    }

    fn copy(&mut self, to: Expr, from: Expr) -> Option<Expr> {
        let (ty, span) = (to.ty.clone(), to.span);
        let value = self.convert(from, &ty, "for this `out` argument")?;
        Some(Expr { kind: ExprKind::Assign(Box::new(to), Box::new(value)), ty, span })
    }
}

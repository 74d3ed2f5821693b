//! What a program tells its host: printing, failed assertions, and a debugger's stops.

use super::emit::{Value, Words};
use super::expression::scalar;
use super::state::{Fallible, Lowering, Slot};
use super::usage::Root;
use crate::ir::code::{Statement, Temp};
use crate::ir::interface::{Assertion, Frame, Occasion, Piece, Request, Stop, Watched};
use crate::ir::op::Op;
use crate::sema::{BinaryOp, Expr, ExprKind, Extension, GlobalId, Scalar, Storage, Type};
use crate::source::Span;

/// The most words of one variable that a debugger sees.
const MAX_WATCHED_WORDS: u32 = 1024;

impl Lowering<'_> {
    pub fn extension(
        &mut self,
        call: &Expr,
        extension: Extension,
        arguments: &[Expr],
    ) -> Fallible<Words> {
        match extension {
            Extension::Print => self.print(call, Request::Print, arguments)?,
            Extension::Printf => self.print(call, Request::Printf, arguments)?,
            Extension::Assert => self.assert(call, arguments)?,
            Extension::AssertNear => self.assert_near(call, arguments)?,
            Extension::Exit => self.exit(call, &arguments[0])?,
            Extension::Read => {
                return Ok(Words::from_elem(self.read_input(call, &arguments[0])?, 1));
            }
            Extension::Random => return Ok(Words::from_elem(self.emit.random(), 1)),
        }
        Ok(Words::new())
    }

    /// Appends the words of something to show.
    fn piece(&mut self, argument: &Expr, words: &mut Vec<Temp>) -> Fallible<Piece> {
        if let ExprKind::String(text) = &argument.kind {
            return Ok(Piece::Text(text.clone()));
        }
        let value = self.value(argument)?;
        if value.ty.is_open() {
            return Err(self.error(format!("this `{}` cannot be printed", value.ty)));
        }
        words.extend(value.words);
        Ok(Piece::Value(value.ty))
    }

    fn print(
        &mut self,
        call: &Expr,
        request: fn(Vec<Piece>) -> Request,
        arguments: &[Expr],
    ) -> Fallible<()> {
        let mut words = Vec::new();
        let pieces = arguments.iter().map(|it| self.piece(it, &mut words));
        let pieces = pieces.collect::<Fallible<_>>()?;
        self.at(call.span);
        self.emit.effect(request(pieces), words, 0);
        Ok(())
    }

    fn assert(&mut self, call: &Expr, arguments: &[Expr]) -> Fallible<()> {
        let (holds, operands) = match &arguments[0].kind {
            ExprKind::Binary(op, left, right) if op.is_comparison() => {
                let (a, b) = (self.value(left)?, self.value(right)?);
                (self.operate(*op, &a.ty, &a.words, &b.words), vec![a, b])
            }
            _ => (self.value(&arguments[0])?.words, Vec::new()),
        };
        self.require(call, &holds, operands, arguments.get(1))
    }

    fn assert_near(&mut self, call: &Expr, arguments: &[Expr]) -> Fallible<()> {
        let operands =
            arguments[..3].iter().map(|it| self.value(it)).collect::<Fallible<Vec<_>>>()?;
        let (a, b, scalar) = (&operands[0].words, &operands[1].words, scalar(&operands[0].ty));
        let tolerance: Words = operands[2].words.iter().copied().cycle().take(a.len()).collect();
        let [above, below] = [(a, b), (b, a)].map(|(a, b)| {
            let difference = self.emit.binary(BinaryOp::Subtract, scalar, a, b);
            self.emit.binary(BinaryOp::LessEqual, scalar, &difference, &tolerance)
        });
        let near = self.emit.binary(BinaryOp::And, Scalar::Bool, &above, &below);
        // Equal infinities are near, though their difference is NaN.
        let equal = self.emit.binary(BinaryOp::Equal, scalar, a, b);
        let holds = self.emit.binary(BinaryOp::Or, Scalar::Bool, &near, &equal);
        self.require(call, &holds, operands, arguments.get(3))
    }

    fn require(
        &mut self,
        call: &Expr,
        holds: &[Temp],
        operands: Vec<Value>,
        message: Option<&Expr>,
    ) -> Fallible<()> {
        let mut words = operands.iter().flat_map(|it| &it.words).copied().collect();
        let message = message.map(|it| self.piece(it, &mut words)).transpose()?;
        self.at(call.span);
        let holds = self.emit.reduce(Op::And, holds, !0);
        let fails = self.emit.apply(Op::Not, &[holds]);
        if self.emit.known(fails) == Some(0) {
            return Ok(());
        }
        let operands = operands.into_iter().map(|it| it.ty).collect();
        let request = Request::Assert(Box::new(Assertion { operands, message }));
        let then = self.list(|this| {
            this.emit.effect(request, words, 0);
            this.stop(call.span, Occasion::Failure, &[])
        })?;
        let span = self.emit.span;
        self.emit.push(Statement::If { condition: fails, then, otherwise: Vec::new(), span });
        Ok(())
    }

    /// Shows a debugger what the innermost function returns, if there is one.
    pub fn stop_at_return(&mut self, span: Span) -> Fallible<()> {
        if !self.options.stops {
            return Ok(());
        }
        let (result, mut words) = (self.frame().result.clone(), Vec::new());
        let watched = self.watch((), result, &mut words)?;
        let whole =
            watched.map(|it| it.ty).filter(|ty| self.layout.words(ty) as usize == words.len());
        let enclosing = self.emit.span;
        self.stop(span, Occasion::Return(whole.unwrap_or(Type::Void)), &words)?;
        self.emit.span = enclosing;
        Ok(())
    }

    /// Shows a debugger everything in scope, if there is one.
    pub fn stop(&mut self, span: Span, occasion: Occasion, result: &[Temp]) -> Fallible<()> {
        if !self.options.stops || self.in_library() {
            return Ok(());
        }
        let mut words = Vec::new();
        let mut stop = Stop { occasion, globals: Vec::new(), frames: Vec::new() };
        for id in (0..self.globals.len() as u32).map(GlobalId) {
            let is_varying = matches!(self.module.global(id).storage, Storage::Varying(_));
            if is_varying || self.is_written(Root::Global(id)) {
                let slot = self.globals[id.0 as usize].clone();
                stop.globals.extend(self.watch(id, slot, &mut words)?);
            }
        }
        for depth in 0..self.frames.len() {
            let frame = &self.frames[depth];
            let mut shown =
                Frame { function: frame.function, call: frame.call, variables: Vec::new() };
            for id in frame.scope.clone() {
                let slot = self.frames[depth].locals[id.0 as usize].clone();
                shown.variables.extend(self.watch(id, slot, &mut words)?);
            }
            stop.frames.push(shown);
        }
        words.extend(result);
        self.grow(self.globals.len() + self.frames.len())?;
        self.at(span);
        self.emit.effect(Request::Stop(Box::new(stop)), words, 0);
        Ok(())
    }

    fn watch<Id>(
        &mut self,
        id: Id,
        slot: Slot,
        all: &mut Vec<Temp>,
    ) -> Fallible<Option<Watched<Id>>> {
        let is_shown = |ty: &Type| !ty.is_open() && ty.components() + ty.strings() > 0;
        let Some(ty) = self.type_of(&slot).ok().filter(is_shown) else {
            return Ok(None);
        };
        let shown = match &ty {
            _ if self.layout.words(&ty) <= MAX_WATCHED_WORDS => ty.clone(),
            Type::Array(element, _) => {
                Type::Array(element.clone(), Some(MAX_WATCHED_WORDS / self.layout.words(element)))
            }
            _ => Type::Void,
        };
        let value = match self.part(slot, &shown, 0)? {
            Slot::Stored(from) => self.load(&from)?,
            slot => self.value_of(slot)?,
        };
        all.extend(&value.words);
        Ok(Some(Watched { id, ty, words: value.words.len() as u32 }))
    }
}

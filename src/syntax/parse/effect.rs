//! What effect files add: annotations, states, techniques and passes.

use super::{Parsed, Parser};
use crate::syntax::ast::{Annotation, Expr, ExprKind, Ident, Pass, State, StateValue, Technique};
use crate::syntax::token::Kind;

impl Parser<'_> {
    pub(super) fn at_technique(&self) -> bool {
        let is_direct3d10 =
            self.is_friendly && matches!(self.peek(), "technique10" | "technique11");
        !self.ignores_effects && (is_direct3d10 || self.peek().eq_ignore_ascii_case("technique"))
    }

    pub(super) fn technique(&mut self) -> Parsed<Technique> {
        let is_direct3d10 = self.peek().ends_with(['0', '1']);
        let start = self.advance().span;
        let (name, annotations) = (self.optional_name(), self.annotations()?);
        let passes = match is_direct3d10 {
            true => self.skip_enclosed("{", "}").map(|()| Vec::new())?,
            false => self.braced(Self::pass)?,
        };
        Ok(Technique { name, annotations, passes, span: self.since(start) })
    }

    fn pass(&mut self) -> Parsed<Pass> {
        if !self.peek().eq_ignore_ascii_case("pass") {
            return Err(self.unexpected("`pass`"));
        }
        self.advance();
        let (name, annotations, states) =
            (self.optional_name(), self.annotations()?, self.states()?);
        if self.eat(";") {
            self.allow_extension(self.previous().span, "a `;` after a pass");
        }
        Ok(Pass { name, annotations, states })
    }

    pub(super) fn states(&mut self) -> Parsed<Vec<State>> {
        self.braced(|parser| parser.nested(Self::state))
    }

    /// The initialiser of a variable that holds an effect's program, or of an array of them.
    pub(super) fn programs(&mut self, name: &Ident) -> Parsed<Vec<State>> {
        let program = |parser: &mut Self| {
            Ok(State { name: name.clone(), index: None, value: parser.nested(Self::state_value)? })
        };
        if self.eat("{") { self.separated("}", program) } else { Ok(vec![program(self)?]) }
    }

    fn state(&mut self) -> Parsed<State> {
        let name = self.name()?;
        let index = self.dimensions()?.into_iter().next().flatten();
        self.expect("=")?;
        let value = self.state_value()?;
        self.semicolon()?;
        Ok(State { name, index, value })
    }

    fn state_value(&mut self) -> Parsed<StateValue> {
        if self.eat("compile") {
            let profile = self.name()?;
            // Options for NVIDIA's compiler.
            while self.token(0).kind == Kind::String {
                self.advance();
            }
            let entry = self.name()?;
            self.expect("(")?;
            return Ok(StateValue::Compile {
                profile,
                entry,
                arguments: self.separated(")", Self::initial_value)?,
            });
        }
        if ["asm", "decl", "sampler_state"]
            .iter()
            .any(|word| self.peek().eq_ignore_ascii_case(word))
        {
            self.advance();
            return self.skip_enclosed("{", "}").map(|()| StateValue::Assembly);
        }
        if self.eat("<") {
            let value = if self.peek_ahead(1) == ">" { self.state_word() } else { self.unary() }?;
            return self.expect(">").map(|()| StateValue::Value(value));
        }
        if self.peek() == "(" && self.peek_ahead(2) == ")" {
            self.advance();
            let value = self.state_word()?;
            return self.expect(")").map(|()| StateValue::Value(value));
        }
        if self.peek_ahead(1) == ";" { self.state_word() } else { self.initial_value() }
            .map(StateValue::Value)
    }

    /// A value of one token. The names of states' values may be those of types, such as `Texture`.
    fn state_word(&mut self) -> Parsed<Expr> {
        match self.optional_name() {
            Some(word) => Ok(Expr { kind: ExprKind::Name(word.name), span: word.span }),
            None => self.unary(),
        }
    }

    pub(super) fn annotations(&mut self) -> Parsed<Vec<Annotation>> {
        let mut annotations = Vec::new();
        if self.eat("<") {
            while !self.eat(">") {
                self.nested(|parser| parser.annotation(&mut annotations))?;
            }
        }
        Ok(annotations)
    }

    fn annotation(&mut self, annotations: &mut Vec<Annotation>) -> Parsed<()> {
        let ty = self.ty()?;
        loop {
            let (name, dimensions) = (self.name()?, self.dimensions()?);
            if self.eat("=") {
                annotations.push(Annotation {
                    ty: ty.clone(),
                    name,
                    dimensions,
                    value: self.initial_value()?,
                });
            }
            if !self.eat(",") {
                return self.expect(";");
            }
        }
    }
}

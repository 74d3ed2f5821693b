//! Variables, functions, parameters and uniform blocks.

use super::{Meaning, Parsed, Parser};
use crate::source::Diagnostic;
use crate::syntax::ast::{
    Declaration, Declarator, Expr, ExprKind, Function, Ident, Initialiser, Item, Member, Name,
    Parameter, Qualifier, Type, TypeKind, UniformBlock,
};
use crate::syntax::token::{Kind, Token};

/// What follows the colons after a name.
#[derive(Default)]
pub(super) struct Bindings {
    semantic: Option<Ident>,
    register: Option<Ident>,
}

impl Parser<'_> {
    /// Whether interactive input goes on with an item rather than a statement.
    pub(super) fn at_item(&self) -> bool {
        self.at_declaration()
            || self.at_technique()
            || self.at_uniform_block()
            || self.at_modifier()
    }

    pub(super) fn at_declaration(&self) -> bool {
        self.is_type(0) && !matches!(self.peek_ahead(1), "(" | "::") && !self.at_array_constructor()
    }

    fn at_array_constructor(&self) -> bool {
        self.peek_ahead(1) == "["
            && (2..=3)
                .any(|ahead| self.peek_ahead(ahead) == "]" && self.peek_ahead(ahead + 1) == "(")
    }

    fn at_uniform_block(&self) -> bool {
        match self.peek() {
            "uniform" => self.is_name(1) && self.peek_ahead(2) == "{",
            "cbuffer" => {
                self.is_name(1) && matches!(self.peek_ahead(2), "{" | ":") && !self.is_type(0)
            }
            _ => false,
        }
    }

    /// A profile or a primitive, which are ordinary names that stand before a type.
    fn at_modifier(&self) -> bool {
        const MOST_MODIFIERS: usize = 12;
        let count = (0..MOST_MODIFIERS)
            .take_while(|&ahead| self.is_name(ahead) && !self.is_type(ahead))
            .count();
        let names_variable = matches!(self.peek_ahead(count + 1), ";" | "=" | ":" | "," | "(");
        // Two names in a row may be a declaration that lacks its semicolon, unless one of them is a known word.
        let is_plausible =
            count == 1 || (0..count).any(|ahead| is_primitive(self.peek_ahead(ahead)));
        is_plausible && self.is_type(count) && !names_variable
    }

    /// One declaration at the top level, which may declare both variables and functions.
    pub(super) fn items(&mut self) -> Parsed<Vec<Item>> {
        if self.eat(";") {
            return Ok(Vec::new());
        } else if self.at_technique() {
            return Ok(vec![Item::Technique(self.nested(Self::technique)?)]);
        } else if self.at_uniform_block() {
            return Ok(vec![Item::UniformBlock(self.nested(Self::uniform_block)?)]);
        }
        let members = self.members()?.into_iter();
        Ok(members
            .map(|member| match member {
                Member::Fields(declaration) => Item::Declaration(declaration),
                Member::Method(function) => Item::Function(function),
            })
            .collect())
    }

    /// One declaration in a struct, at the top level or in a function.
    pub(super) fn members(&mut self) -> Parsed<Vec<Member>> {
        if self.peek() == ";" {
            let span = self.advance().span;
            self.allow_extension(span, "a spare `;` among members");
            return Ok(Vec::new());
        }
        self.nested(Self::declaration)
    }

    fn declaration(&mut self) -> Parsed<Vec<Member>> {
        self.attributes()?;
        let start = self.token(0).span;
        let mut modifiers = Vec::new();
        if self.at_modifier() {
            while !self.is_type(0) {
                modifiers.push(self.name()?);
            }
        }
        if !self.is_type(0) && !self.is_name(0) {
            return Err(self.unexpected("a declaration"));
        }
        let ty = self.ty()?;
        let meaning =
            if ty.qualifiers.has(Qualifier::Typedef) { Meaning::Type } else { Meaning::Value };
        let (mut declarators, mut members) = (Vec::new(), Vec::new());
        // What follows the `}` of a struct on a new line is more likely the next declaration than a name.
        let lacks_semicolon = matches!(ty.kind, TypeKind::Struct(_))
            && (self.at_end() || self.is_type(0) && self.token(1).kind == Kind::Word);
        let mut has_body = false;
        while !(self.peek() == ";" && declarators.is_empty() || lacks_semicolon) {
            if matches!(self.peek_ahead(1), "(" | "::") || self.peek() == "operator" {
                let function = self.function(ty.clone(), &modifiers)?;
                has_body = function.body.is_some();
                members.push(Member::Method(function));
            } else if let Some(modifier) = modifiers.first() {
                let message = format!(
                    "`{}` is not a qualifier, and only a function can have a profile",
                    modifier.name
                );
                return Err(self.fail(Diagnostic::error(modifier.span, message)));
            } else {
                let (token, name) = (self.token(0), self.name()?);
                self.declare(token, meaning);
                declarators.push(self.nested(|parser| parser.declarator(name))?);
            }
            if has_body || !self.eat(",") {
                break;
            }
        }
        let span = self.since(start);
        if !has_body {
            self.semicolon()?;
        }
        if members.is_empty() || !declarators.is_empty() {
            members.insert(0, Member::Fields(Declaration { ty, declarators, span }));
        }
        Ok(members)
    }

    /// What follows a variable's name.
    fn declarator(&mut self, name: Ident) -> Parsed<Declarator> {
        let dimensions = self.dimensions()?;
        let Bindings { semantic, register } = self.bindings()?;
        let annotations = self.annotations()?;
        let initialiser = match self.eat("=") {
            // The states of HLSL's `SamplerState s { ... };`.
            false
                if self.reads_hlsl
                    && self.peek() == "{"
                    && matches!(self.peek_ahead(2), "=" | "[" | ";") =>
            {
                Some(Initialiser::SamplerState(self.states()?))
            }
            false => None,
            true if !self.ignores_effects && self.eat("sampler_state") => {
                Some(Initialiser::SamplerState(self.states()?))
            }
            true if !self.ignores_effects
                && (self.peek() == "compile"
                    || self.peek() == "{" && self.peek_ahead(1) == "compile") =>
            {
                Some(Initialiser::SamplerState(self.programs(&name)?))
            }
            // An array of an effect's assembly or samplers, which nothing here can use.
            true if self.peek() == "{"
                && !self.ignores_effects
                && matches!(self.peek_ahead(1), "asm" | "sampler_state") =>
            {
                self.skip_enclosed("{", "}").map(|()| None)?
            }
            true => Some(Initialiser::Value(self.initial_value()?)),
        };
        Ok(Declarator { name, dimensions, semantic, register, annotations, initialiser })
    }

    /// An expression, or a list of initial values in braces.
    pub(super) fn initial_value(&mut self) -> Parsed<Expr> {
        let start = self.token(0).span;
        if !self.eat("{") {
            return self.assignment();
        }
        if self.peek() == "}" {
            return Err(self.unexpected("a value"));
        }
        let values = self.separated("}", |parser| parser.nested(Self::initial_value))?;
        Ok(Expr { kind: ExprKind::List(values), span: self.since(start) })
    }

    pub(super) fn bindings(&mut self) -> Parsed<Bindings> {
        let mut bindings = Bindings::default();
        while self.eat(":") {
            if self.eat("register") {
                self.expect("(")?;
                bindings.register = self.separated(")", Self::name)?.pop();
            } else if self.peek() == "packoffset" && self.peek_ahead(1) == "(" {
                let span = self.advance().span;
                self.allow_extension(span, "`packoffset`");
                self.skip_enclosed("(", ")")?;
            } else {
                let semantic = self.semantic()?;
                bindings.semantic.get_or_insert(semantic);
            }
        }
        Ok(bindings)
    }

    fn semantic(&mut self) -> Parsed<Ident> {
        let (first, start) = (self.at, self.token(0).span);
        self.optional_name().ok_or_else(|| self.unexpected("a semantic"))?;
        loop {
            if self.eat(".") {
                self.name()?;
            } else if self.eat("[") {
                if self.token(0).kind != Kind::Number {
                    return Err(self.unexpected("an integer"));
                }
                self.advance();
                self.expect("]")?;
            } else {
                let name: String = self.tokens[first..self.at]
                    .iter()
                    .map(|&token| self.symbols.text(token))
                    .collect();
                return Ok(Ident { name: name.into(), span: self.since(start) });
            }
        }
    }

    /// A function, from its name on.
    fn function(&mut self, returns: Type, modifiers: &[Ident]) -> Parsed<Function> {
        let (primitives, mut profiles): (Vec<_>, Vec<_>) =
            modifiers.iter().cloned().partition(|word| is_primitive(&word.name));
        if let Some(second) = profiles.get(1) {
            return Err(
                self.fail(Diagnostic::error(second.span, "a function has at most one profile"))
            );
        }
        let owner = if self.peek_ahead(1) == "::" {
            self.optional_name().filter(|_| self.eat("::"))
        } else {
            None
        };
        let token = self.token(0);
        let name = if self.eat("operator") {
            let operator = self.advance();
            Ident {
                name: ["operator", self.symbols.text(operator)].concat().into(),
                span: self.since(token.span),
            }
        } else {
            self.name()?
        };
        if owner.is_none() {
            self.declare(token, Meaning::Value);
        }
        self.expect("(")?;
        if self.peek() == "void" && self.peek_ahead(1) == ")" {
            self.advance();
        }
        let (names, parameters): (Vec<_>, Vec<_>) =
            self.separated(")", |parser| parser.nested(Self::parameter))?.into_iter().unzip();
        let semantic = self.bindings()?.semantic;
        let annotations = self.annotations()?;
        let (failures, in_bodies) = (self.failures, self.failures_in_bodies);
        let body = match self.peek() {
            ";" | "," => None,
            "{" => Some(self.scoped(|parser| {
                names.iter().flatten().for_each(|&name| parser.declare(name, Meaning::Value));
                parser.block()
            })?),
            _ => return Err(self.unexpected("`{` or `;`")),
        };
        self.failures_in_bodies = in_bodies + self.failures - failures;
        if let (Some(_), Some(index)) = (&body, names.iter().position(Option::is_none)) {
            self.allow_extension(
                parameters[index].ty.span,
                "a definition with a parameter that has no name",
            );
        }
        let span = self.since(modifiers.first().map_or(returns.span, |first| first.span));
        Ok(Function {
            profile: profiles.pop(),
            primitives,
            returns,
            owner,
            name,
            parameters,
            semantic,
            annotations,
            body,
            span,
        })
    }

    fn parameter(&mut self) -> Parsed<(Option<Token>, Parameter)> {
        let ty = self.ty()?;
        let token = self.is_name(0).then(|| self.token(0));
        let name =
            self.optional_name().unwrap_or_else(|| Ident { name: Name::default(), span: ty.span });
        Ok((token, Parameter { ty, declarator: self.declarator(name)? }))
    }

    fn uniform_block(&mut self) -> Parsed<UniformBlock> {
        let is_hlsl = self.peek() == "cbuffer";
        let start = self.advance().span;
        let name = self.name()?;
        if is_hlsl {
            self.allow_extension(start, "`cbuffer`; its own spelling is `uniform Name { ... };`");
            self.bindings()?;
        }
        let mut fields = Vec::new();
        for member in self.braced(Self::members)?.into_iter().flatten() {
            match member {
                Member::Fields(declaration) => fields.push(declaration),
                Member::Method(function) => {
                    _ = self.fail(Diagnostic::error(
                        function.name.span,
                        "a uniform block holds only variables",
                    ))
                }
            }
        }
        let mut instance = None;
        if !is_hlsl {
            let token = self.token(0);
            if let Some(name) = (!self.is_type(0) || self.token(1).kind != Kind::Word)
                .then(|| self.optional_name())
                .flatten()
            {
                self.declare(token, Meaning::Value);
                instance = Some(self.declarator(name)?);
            }
            self.bindings()?;
            self.annotations()?;
            self.semicolon()?;
        }
        Ok(UniformBlock { name, fields, instance, span: self.since(start) })
    }

    /// HLSL's `[unroll]` and kin, which are hints and so leave nothing in the tree.
    pub(super) fn attributes(&mut self) -> Parsed<()> {
        while self.peek() == "[" && self.token(1).kind == Kind::Word {
            let (start, name) = (self.token(0).span, self.peek_ahead(1));
            self.skip_enclosed("[", "]")?;
            if name != "precise" {
                self.allow_extension(self.since(start), &format!("the attribute `[{name}]`"));
            }
        }
        Ok(())
    }

    pub(super) fn skip_enclosed(&mut self, opener: &str, closer: &str) -> Parsed<()> {
        self.expect(opener)?;
        let mut depth = 1_usize;
        while depth > 0 {
            if self.at_end() {
                return self.expect(closer);
            }
            depth = depth + usize::from(self.peek() == opener) - usize::from(self.peek() == closer);
            self.advance();
        }
        Ok(())
    }
}

/// The words that describe what a geometry or tessellation program takes and gives.
fn is_primitive(word: &str) -> bool {
    let stem = word.split('_').next().unwrap_or(word);
    matches!(
        stem,
        "POINT"
            | "LINE"
            | "TRIANGLE"
            | "PATCH"
            | "QUADS"
            | "TRIANGLES"
            | "ISOLINES"
            | "SPACE"
            | "ORDER"
    )
}

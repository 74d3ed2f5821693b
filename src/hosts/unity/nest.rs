//! What a pass or a subshader has, counting what it inherits.

use super::shaderlab::{Argument, Block, Command, Scope, Shader};
use crate::source::{self, FileId, Span};

/// A scope with those around it, outermost first. It inherits their commands, tags and includes.
#[derive(Clone)]
pub(super) struct Nest<'a> {
    pub file: FileId,
    pub scopes: Vec<&'a Scope<'a>>,
}

impl<'a> Nest<'a> {
    pub fn of(shader: &'a Shader<'a>) -> Self {
        Self { file: shader.file, scopes: vec![&shader.body] }
    }

    pub fn own(&self) -> &'a Scope<'a> {
        self.scopes[self.scopes.len() - 1]
    }

    /// The scopes of a kind inside it, through any `Category`.
    pub fn inner(&self, kind: &str) -> Vec<Self> {
        let nest = |child| Self { file: self.file, scopes: [&self.scopes[..], &[child]].concat() };
        let nests = self.own().children.iter().map(nest);
        nests.flat_map(|it| if it.own().kind == kind { vec![it] } else { it.inner(kind) }).collect()
    }

    pub fn tag(&self, name: &str) -> Option<&'a str> {
        let mut tags = self.scopes.iter().flat_map(|scope| &scope.tags);
        tags.rfind(|tag| tag.0.eq_ignore_ascii_case(name)).map(|tag| tag.1)
    }

    pub fn has_mode(&self, mode: &str) -> bool {
        self.tag("LightMode").unwrap_or("Always").eq_ignore_ascii_case(mode)
    }

    pub fn name(&self) -> Option<&'a str> {
        match self.own().commands.iter().find(|it| it.name == "Name")?.arguments[..] {
            [Argument::Word(name)] => Some(name),
            _ => None,
        }
    }

    pub fn program(&self) -> Option<&'a Block<'a>> {
        self.own().blocks.iter().find(|block| block.kind.ends_with("PROGRAM"))
    }

    /// The commands of a name, outermost first.
    pub fn commands(&self, name: &'static str) -> impl Iterator<Item = &'a Command<'a>> {
        self.scopes.iter().flat_map(|scope| &scope.commands).filter(move |it| it.name == name)
    }

    /// The blocks that make up its program, in order.
    pub fn blocks(&self) -> Vec<&'a Block<'a>> {
        let Some(program) = self.program() else { return Vec::new() };
        let include = program.kind.replace("PROGRAM", "INCLUDE");
        let all = self.scopes.iter().flat_map(|scope| &scope.blocks);
        all.filter(|block| block.kind == include).chain([program]).collect()
    }

    pub fn pragmas(&self) -> impl Iterator<Item = (&'a [&'a str], Span)> {
        self.blocks().into_iter().flat_map(Block::pragmas)
    }

    /// The word after the last `#pragma` of this name.
    pub fn pragma(&self, name: &str) -> Option<(&'a str, Span)> {
        let named = self.pragmas().filter(|(words, _)| words.first() == Some(&name));
        named.filter_map(|(words, span)| Some((*words.get(1)?, span))).last()
    }

    /// Why its own program cannot run here.
    pub fn refusal(&self) -> Option<source::Diagnostic> {
        let error = source::Diagnostic::error;
        let directives = self.blocks().into_iter().flat_map(|block| &block.directives);
        let mut packages = directives.filter(|(words, _)| {
            words.get(1).is_some_and(|path| path.contains("com.unity.render-pipelines"))
        });
        let pipeline = self.tag("RenderPipeline").filter(|it| !it.is_empty());
        if let Some(span) = packages.next().map(|it| it.1).or(pipeline.map(|_| self.own().span)) {
            let refusal =
                error(span, "shaders for the scriptable render pipelines are not supported");
            return Some(
                refusal.with_note("only the built-in pipeline's vertex and fragment programs run"),
            );
        }
        if let Some((_, span)) = self.pragma("surface") {
            let help =
                "\"Show generated code\" in Unity's inspector gives vertex and fragment programs";
            return Some(error(span, "surface shaders are not supported").with_help(help));
        }
        let mut stages = ["geometry", "hull", "domain", "raytracing"].into_iter();
        if let Some((stage, (_, span))) = stages.find_map(|it| Some((it, self.pragma(it)?))) {
            return Some(source::Diagnostic::error(
                span,
                format!("{stage} programs are not supported"),
            ));
        }
        let program = self.program().filter(|it| it.kind == "GLSLPROGRAM")?;
        Some(error(program.span, "this program is GLSL, which is not read"))
    }
}

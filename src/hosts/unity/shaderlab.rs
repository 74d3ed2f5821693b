//! Reads ShaderLab, the text around the programs of a `.shader` file.
//!
//! ```text
//! shader   = "Shader" string scope
//! scope    = "{" {properties | ("Category" | "SubShader" | "Pass") scope | block | command} "}"
//! block    = ("CGPROGRAM" | "CGINCLUDE") text "ENDCG", and the same for HLSL and GLSL
//! property = {"[" text "]"} name "(" string "," type ")" "=" (number | vector | string ["{" "}"])
//! command  = word {argument} ["{" text "}"]
//! ```
//!
//! Its keywords ignore letter case.

use std::ops::Range;

use crate::source::{Diagnostic, FileId, Sources, Span};
use crate::syntax::{Lexeme, Scanner};

/// The most scopes in a file. Each pass is compiled with all its includes.
const MAX_SCOPES: usize = 512;
const MAX_DEPTH: usize = 8;

const SCOPES: [&str; 3] = ["Category", "SubShader", "Pass"];
const BLOCKS: [&str; 6] =
    ["CGPROGRAM", "CGINCLUDE", "HLSLPROGRAM", "HLSLINCLUDE", "GLSLPROGRAM", "GLSLINCLUDE"];
const COMMANDS: &str = "Properties Tags Stencil Name LOD Fallback CustomEditor \
    CustomEditorForRenderPipeline Dependency PackageRequirements UsePass GrabPass Cull ZTest ZWrite \
    ZClip Offset Blend BlendOp ColorMask AlphaToMask Conservative AlphaTest Fog Lighting Material \
    Color ColorMaterial SeparateSpecular SetTexture BindChannels";
const STENCIL_COMMANDS: &str = "Ref ReadMask WriteMask Comp Pass Fail ZFail CompFront PassFront \
    FailFront ZFailFront CompBack PassBack FailBack ZFailBack";

pub(super) struct Shader<'a> {
    /// The name by which another shader borrows its passes.
    pub name: &'a str,
    pub file: FileId,
    pub body: Scope<'a>,
}

/// The body of the shader, or of a `Category`, a `SubShader` or a `Pass` in it.
#[derive(Default)]
pub(super) struct Scope<'a> {
    /// One of [`SCOPES`], or empty for the shader.
    pub kind: &'static str,
    pub span: Span,
    pub properties: Vec<Property<'a>>,
    pub tags: Vec<(&'a str, &'a str)>,
    pub commands: Vec<Command<'a>>,
    pub stencil: Vec<Command<'a>>,
    pub blocks: Vec<Block<'a>>,
    pub children: Vec<Scope<'a>>,
}

pub(super) struct Property<'a> {
    pub name: &'a str,
    /// Each without its brackets, such as `Toggle(FANCY)`.
    pub attributes: Vec<&'a str>,
    pub is_colour: bool,
    pub default: Initial<'a>,
}

pub(super) enum Initial<'a> {
    Numbers(Vec<f32>),
    /// The name of one of Unity's own textures, such as `white`.
    Texture(&'a str),
}

pub(super) struct Command<'a> {
    /// As [`COMMANDS`] or [`STENCIL_COMMANDS`] spells it.
    pub name: &'static str,
    /// The commas between them are dropped.
    pub arguments: Vec<Argument<'a>>,
    /// What its braces hold. Each operator and each piece of punctuation is a word.
    pub body: Vec<Argument<'a>>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(super) enum Argument<'a> {
    /// A word, or a string without its quotes.
    Word(&'a str),
    Number(f32),
    /// `[_Cull]`
    Property(&'a str),
}

pub(super) struct Block<'a> {
    /// One of [`BLOCKS`].
    pub kind: &'static str,
    /// Of that word.
    pub span: Span,
    pub bytes: Range<usize>,
    /// The words after each `#`, such as `pragma`, `vertex` and `vert`.
    pub directives: Vec<(Vec<&'a str>, Span)>,
}

type Read<T> = Result<T, Diagnostic>;

pub(super) fn read(sources: &Sources, file: FileId) -> Read<Shader<'_>> {
    let (text, start) = (&**sources.text(file), sources.extent(file).unwrap_or_default().start);
    let mut scanner = Scanner::new(text);
    let mut reader = Reader { text, start, next: scanner.next(), scanner, last_end: 0, scopes: 0 };
    let mut body = Scope { span: reader.here(), ..Scope::default() };
    reader.expect("Shader")?;
    let name = reader.string("the shader's name in quotes")?;
    reader.scope(&mut body, 0)?;
    // Unity stops reading at the closing brace too.
    Ok(Shader { name, file, body })
}

fn number(word: &str) -> Option<f32> {
    word.trim_end_matches(['f', 'F']).parse().ok().filter(|it: &f32| it.is_finite())
}

fn find(mut known: impl Iterator<Item = &'static str>, word: &str) -> Option<&'static str> {
    known.find(|it| it.eq_ignore_ascii_case(word))
}

fn keywords() -> impl Iterator<Item = &'static str> + Clone {
    COMMANDS.split_whitespace().chain(SCOPES).chain(BLOCKS)
}

struct Reader<'a> {
    text: &'a str,
    /// Where the spans of the text start.
    start: u32,
    scanner: Scanner<'a>,
    next: Option<Lexeme<'a>>,
    last_end: usize,
    scopes: usize,
}

impl<'a> Reader<'a> {
    fn peek(&self) -> &'a str {
        self.next.map_or("", |it| it.text)
    }

    fn span(&self, bytes: Range<usize>) -> Span {
        Span { start: self.start + bytes.start as u32, end: self.start + bytes.end as u32 }
    }

    fn here(&self) -> Span {
        self.span(self.next.map_or(self.last_end..self.last_end, |it| it.at..it.end()))
    }

    fn advance(&mut self) -> &'a str {
        let text = self.peek();
        self.last_end = self.next.map_or(self.last_end, |it| it.end());
        self.next = self.scanner.next();
        text
    }

    fn seek(&mut self, at: usize) {
        self.scanner.seek(at);
        (self.last_end, self.next) = (at, self.scanner.next());
    }

    fn eat(&mut self, word: &str) -> bool {
        self.peek().eq_ignore_ascii_case(word) && !self.advance().is_empty()
    }

    fn unexpected(&self, wanted: &str) -> Diagnostic {
        let message = match self.peek().chars().take(40).collect::<String>() {
            found if found.is_empty() => format!("expected {wanted}, but the text ends"),
            found => format!("expected {wanted}, found `{found}`"),
        };
        Diagnostic::error(self.here(), message)
    }

    fn expect(&mut self, word: &str) -> Read<()> {
        if self.eat(word) { Ok(()) } else { Err(self.unexpected(&format!("`{word}`"))) }
    }

    /// The text up to `closer` on the line of the next token, which opens it. A backslash or an
    /// apostrophe in it is only a character.
    fn enclosed(&mut self, closer: char) -> Read<&'a str> {
        let start = self.next.map_or(self.text.len(), |it| it.at + 1);
        let rest = &self.text[start..];
        let length = rest.find([closer, '\n']).filter(|&end| rest[end..].starts_with(closer));
        let unclosed = || format!("the line ends before the closing {closer}");
        let length = length.ok_or_else(|| Diagnostic::error(self.here(), unclosed()))?;
        self.seek(start + length + 1);
        Ok(&rest[..length])
    }

    fn string(&mut self, wanted: &str) -> Read<&'a str> {
        if self.peek().starts_with('"') { self.enclosed('"') } else { Err(self.unexpected(wanted)) }
    }

    fn name(&mut self, wanted: &str) -> Read<&'a str> {
        match self.peek().starts_with(|c: char| c.is_ascii_alphanumeric() || c == '_') {
            true => Ok(self.advance()),
            false => Err(self.unexpected(wanted)),
        }
    }

    fn number(&mut self) -> Read<f32> {
        let sign = if self.eat("-") { -1.0 } else { 1.0 };
        self.eat("+");
        let number = number(self.peek()).ok_or_else(|| self.unexpected("a number"))?;
        self.advance();
        Ok(sign * number)
    }

    /// Reads items up to the brace that closes the next one.
    fn braced(&mut self, mut item: impl FnMut(&mut Self) -> Read<()>) -> Read<()> {
        let opening = self.here();
        self.expect("{")?;
        while !self.eat("}") {
            match self.peek() {
                "" => return Err(Diagnostic::error(opening, "this `{` is never closed")),
                ";" | "," => drop(self.advance()),
                _ => item(self)?,
            }
        }
        Ok(())
    }

    /// What the next braces hold, if braces come next.
    fn body(&mut self) -> Read<Vec<Argument<'a>>> {
        let (opening, mut body) = (self.here(), Vec::new());
        let mut depth = usize::from(self.eat("{"));
        while depth > 0 {
            depth = depth + usize::from(self.peek() == "{") - usize::from(self.peek() == "}");
            body.push(match self.peek().as_bytes() {
                [] => return Err(Diagnostic::error(opening, "this `{` is never closed")),
                [b'['] => Argument::Property(self.enclosed(']')?.trim()),
                _ => {
                    let word = self.advance();
                    number(word).map_or(Argument::Word(word), Argument::Number)
                }
            });
        }
        body.pop();
        Ok(body)
    }

    fn scope(&mut self, scope: &mut Scope<'a>, depth: usize) -> Read<()> {
        self.scopes += 1;
        if self.scopes > MAX_SCOPES || depth > MAX_DEPTH {
            let limit = format!("{MAX_SCOPES} passes and subshaders, nested {MAX_DEPTH} deep");
            return Err(Diagnostic::error(scope.span, format!("this passes the limit of {limit}")));
        }
        self.braced(|this| {
            let (span, keyword) = (this.here(), this.keyword(keywords())?);
            match keyword {
                "Properties" => this.braced(|it| it.property().map(|it| scope.properties.push(it))),
                "Tags" => this.braced(|it| it.tag().map(|it| scope.tags.push(it))),
                "Stencil" => this.braced(|this| {
                    let known = STENCIL_COMMANDS.split_whitespace();
                    let (span, name) = (this.here(), this.keyword(known.clone())?);
                    this.command(name, span, known).map(|it| scope.stencil.push(it))
                }),
                kind if SCOPES.contains(&kind) => {
                    let mut child = Scope { kind, span, ..Scope::default() };
                    this.scope(&mut child, depth + 1).map(|()| scope.children.push(child))
                }
                kind if BLOCKS.contains(&kind) => {
                    this.block(kind, span).map(|it| scope.blocks.push(it))
                }
                name => this.command(name, span, keywords()).map(|it| scope.commands.push(it)),
            }
        })
    }

    fn keyword(&mut self, known: impl Iterator<Item = &'static str> + Clone) -> Read<&'static str> {
        let Some(keyword) = find(known.clone(), self.peek()) else {
            let known: Vec<&str> = known.collect();
            return Err(self.unexpected("a ShaderLab command").suggesting(self.peek(), known));
        };
        self.advance();
        Ok(keyword)
    }

    fn tag(&mut self) -> Read<(&'a str, &'a str)> {
        let name = self.string("a tag's name in quotes")?;
        self.expect("=")?;
        Ok((name, self.string("a tag's value in quotes")?))
    }

    /// The arguments end at the next of `known`, or at a word that starts a later line.
    fn command(
        &mut self,
        name: &'static str,
        start: Span,
        known: impl Iterator<Item = &'static str> + Clone,
    ) -> Read<Command<'a>> {
        let (mut arguments, mut needs_more) = (Vec::new(), true);
        while let Some(next) = self.next {
            let is_command = find(known.clone(), next.text).is_some();
            arguments.push(match next.text.as_bytes()[0] {
                b',' | b'(' | b')' | b'=' => {
                    needs_more = self.advance() == ",";
                    continue;
                }
                b'"' => Argument::Word(self.enclosed('"')?),
                b'[' => Argument::Property(self.enclosed(']')?.trim()),
                b'-' | b'+' | b'.' | b'0'..=b'9' => Argument::Number(self.number()?),
                b'a'..=b'z' | b'A'..=b'Z' if !is_command && (needs_more || !next.starts_line) => {
                    Argument::Word(self.advance())
                }
                _ => break,
            });
            needs_more = false;
        }
        let span = Span { end: self.start + self.last_end as u32, ..start };
        Ok(Command { name, arguments, body: self.body()?, span })
    }

    fn property(&mut self) -> Read<Property<'a>> {
        let mut attributes = Vec::new();
        while self.peek() == "[" {
            attributes.push(self.enclosed(']')?.trim());
        }
        let name = self.name("the name of a property")?;
        self.expect("(")?;
        self.string("the property's label in quotes")?;
        self.expect(",")?;
        let is_colour = self.name("the property's type")?.eq_ignore_ascii_case("Color");
        if self.peek() == "(" {
            self.vector()?;
        }
        self.expect(")")?;
        self.expect("=")?;
        let default = match self.peek() {
            "(" => Initial::Numbers(self.vector()?),
            text if text.starts_with('"') => Initial::Texture(self.enclosed('"')?),
            _ => Initial::Numbers(vec![self.number()?]),
        };
        self.body()?;
        Ok(Property { name, attributes, is_colour, default })
    }

    fn vector(&mut self) -> Read<Vec<f32>> {
        self.expect("(")?;
        let mut numbers = vec![self.number()?];
        while self.eat(",") {
            numbers.push(self.number()?);
        }
        self.expect(")").map(|()| numbers)
    }

    fn block(&mut self, kind: &'static str, opening: Span) -> Read<Block<'a>> {
        let closer = ["END", &kind[..kind.len() - "PROGRAM".len()]].concat();
        let (start, mut directives) = (self.last_end, Vec::new());
        let goes_on = |it: &Lexeme| it.text != closer;
        while let Some(next) = self.next.filter(goes_on) {
            self.advance();
            if next.text == "#" && (next.starts_line || directives.is_empty()) {
                let mut words = Vec::new();
                while self.next.is_some_and(|it| !it.starts_line && goes_on(&it)) {
                    words.push(self.advance());
                }
                directives.push((words, self.span(next.at..self.last_end)));
            }
        }
        let unclosed = || Diagnostic::error(opening, format!("this `{kind}` has no `{closer}`"));
        let end = self.next.ok_or_else(unclosed)?.at;
        self.advance();
        Ok(Block { kind, span: opening, bytes: start..end, directives })
    }
}

impl<'a> Block<'a> {
    /// The words after each `#pragma`.
    pub fn pragmas(&self) -> impl Iterator<Item = (&[&'a str], Span)> {
        self.directives.iter().filter_map(|(words, span)| match &words[..] {
            ["pragma", rest @ ..] => Some((rest, *span)),
            _ => None,
        })
    }
}

//! What a host's reader is asked for, and the steps that all readers share.

use crate::engine::{Engine, Entry, Framing, Program};
use crate::error::{Error, Result};
use crate::profile::{Profile, Stage};
use crate::source::MAX_SOURCE_BYTES;
use crate::syntax::Scanner;
use crate::value::Number;

/// Which parts of a file to compile. By default it is what the file's host would draw.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Selection {
    /// An effect's technique or Unity's `SubShader`, by name or by position from 0.
    pub technique: Option<String>,
    /// One pass of it, by name or by position from 0.
    pub pass: Option<String>,
    /// The vertex program.
    pub vertex: Option<String>,
    /// The name and the text of another source that has the vertex program, `main` by default.
    pub vertex_source: Option<(String, String)>,
    /// The fragment program.
    pub fragment: Option<String>,
    /// The keywords of Unity's `multi_compile` and `shader_feature` to enable.
    pub keywords: Vec<String>,
    /// Names and values as for [`Preview::set_text`](crate::Preview::set_text). Those that are one
    /// number decide the states and keywords that depend on them.
    pub values: Vec<(String, String)>,
    /// Takes every pass of every technique, as for checking a file, and not only those that are drawn.
    pub everything: bool,
}

/// What a host's reader is given.
pub(super) struct Request<'a> {
    pub engine: &'a Engine,
    pub name: &'a str,
    pub text: &'a str,
    pub selection: &'a Selection,
}

impl Request<'_> {
    /// The number that the user has given a name.
    pub fn number(&self, name: &str) -> Option<f32> {
        let (_, text) = self.selection.values.iter().rfind(|it| it.0 == name)?;
        Some(Number::parse(text.trim())?.to_f64() as f32)
    }

    /// Compiles the file as a host of Direct3D does, whose window has y growing downwards.
    pub fn compile_y_down(&self, engine: &Engine) -> Result<Program> {
        let framing = Framing { is_y_down: true, ..Framing::default() };
        engine.clone().framed(framing).compile_named(self.name, self.text)
    }

    /// Whether the text itself seems to declare a function: its name follows a word, and `(` follows it.
    pub fn has_function(&self, name: &str) -> bool {
        if !self.text.contains(name) || self.text.len() > MAX_SOURCE_BYTES {
            return false;
        }
        let mut before = ["", ""];
        Scanner::new(self.text).any(|token| {
            let [ty, last] = before;
            before = [last, token.text];
            token.text == "(" && last == name && ty.starts_with(char::is_alphabetic)
        })
    }

    pub fn has_extension(&self, extension: &str) -> bool {
        let own = std::path::Path::new(self.name).extension();
        own.is_some_and(|it| it.eq_ignore_ascii_case(extension))
    }
}

pub(super) fn fragment_entry(program: &Program, name: &str) -> Result<Entry> {
    if program.profile().stage() != Stage::Fragment {
        return Err(Error::Input(format!(
            "{} is a vertex profile; name a fragment profile, whose partner compiles the vertex program",
            program.profile().name()
        )));
    }
    program.stage_entry(name, Stage::Fragment)
}

/// The selected vertex program, or else the one called `usual`.
pub(super) fn vertex_entry(request: &Request, program: &Program, usual: &str) -> Result<Entry> {
    let name = request.selection.vertex.as_deref().unwrap_or(usual);
    let Some((file, text)) = &request.selection.vertex_source else {
        return program.stage_entry(name, Stage::Vertex);
    };
    let engine = program.engine().clone().profile(program.profile().vertex_partner());
    engine.compile_named(file, text)?.stage_entry(name, Stage::Vertex)
}

/// The function `vertex` or `fragment` of a source that takes the place of fixed function.
pub(super) fn fixed_function_entry(engine: &Engine, source: &str, stage: Stage) -> Result<Entry> {
    let mut engine = engine.clone().profile(Profile::GENERIC);
    // The user's macros are not meant for this text.
    (engine.defines, engine.framing) = (Vec::new(), None);
    engine.compile_named("<fixed function>", source)?.stage_entry(stage.name(), stage)
}

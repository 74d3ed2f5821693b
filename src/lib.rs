//! NVIDIA's Cg shading language on the CPU: a compiler, a SIMD interpreter with each profile's
//! precision, and a scripting engine.
//!
//! ```
//! let program = cgvm::Engine::new().compile("float3 unit(float3 v) { return normalize(v); }")?;
//! let unit = program.function::<[f32; 3], [f32; 3]>("unit")?;
//! assert_eq!(program.instance()?.call(&unit, [3.0, 0.0, 4.0])?, [0.6, 0.0, 0.8]);
//! # Ok::<(), cgvm::Error>(())
//! ```
//!
//! | To | Start at |
//! |---|---|
//! | Compile and call functions | [`Engine`], then [`Program`] and [`Instance`] |
//! | Call one over many elements | [`Batch`] |
//! | Draw a quad or a mesh | [`Renderer`] |
//! | Draw a file of Unity or Panda3D, or an effect | `Material` and `Preview`, with the feature `hosts` |
//! | Run a libretro preset | [`Preset`] |
//! | Step through a shader | [`Debugger`] |
//! | Find the lines that lose precision | [`Instance::compare`], or [`Study`] |
//! | Choose the types that meet a budget of error | [`Study::tune`] |
//! | Translate to GLSL | `Entry::translate`, with the feature `glsl` |
//! | Build a prompt | [`Session`] |
//!
//! What these pages show keeps working in every later release. The few items that are hidden from them
//! serve the `cgvm` command alone, and may change.

// Data flows down this list, and a module imports only from those above it.

mod source; // bytes -> text, spans and diagnostics

mod profile; // number formats, capabilities and semantics

mod syntax; // text -> syntax tree

mod sema; // syntax tree -> typed functions

#[cfg(feature = "glsl")]
mod glsl; // typed functions -> GLSL

mod ir; // typed functions -> inlined, scalarised SSA

mod bytecode; // SSA -> validated register bytecode

mod texture; // look-ups -> SSA that reads texels

mod vm; // bytecode -> results, on many lanes at once

mod error; // what can go wrong, as a host sees it

mod value; // types and values as a host sees them, and their words

mod engine; // the embedding API

mod draw; // quads and meshes -> pictures

#[cfg(feature = "glsl")]
mod translate; // entry points -> GLSL that links

#[cfg(feature = "hosts")]
mod hosts; // what an engine puts around a shader
#[cfg(not(feature = "hosts"))]
mod hosts {
    pub(crate) mod libretro; // presets need no feature
}

mod review; // whether an entry point fits its profile, and what in it is doubtful

mod debug; // one invocation, a statement at a time

mod precision; // the lines that lose precision, and the types that mend them

mod session; // the program that a prompt builds up

mod analysis; // answers for an editor

#[cfg(feature = "capi")]
mod capi;

#[cfg(feature = "python")]
mod python;

// The Python module compiles the command's source, which names the library and its own modules so.
#[cfg(feature = "python")]
extern crate self as cgvm;
#[cfg(feature = "python")]
use python::command::{args, commands, output, protocol, rows};

#[doc(hidden)]
pub use analysis::{Analysis, Symbol, SymbolKind};
pub use debug::{Breakpoint, Debuggee, Debugger, Event, Resume, StackFrame};
pub use draw::{
    Attachment, Camera, ClipOrigin, Cull, FrontFace, Mesh, RenderSettings, Renderer, Scene, Vertex,
    oriented_area, signed_area,
};
pub use engine::{
    Batch, Canceller, Engine, Entry, Facing, Function, Instance, Invocation, Outcome, Pass,
    Printed, Program, Role, Rows, Signature, Technique, Variable,
};
pub use error::{Diagnostic, Error, HostError, Location, Result};
#[cfg(feature = "glsl")]
pub use glsl::{GlslTarget, GlslVariable};
#[cfg(feature = "glsl")]
pub use hosts::libretro::PresetFormat;
pub use hosts::libretro::{Preset, PresetParameter};
#[cfg(feature = "hosts")]
pub use hosts::{Material, MaterialPass, Preview, Selection, Setup};
pub use precision::{
    Blame, Cause, Change, Goal, Report, Revision, Study, Subject, SweepPoint, Tuning, Worst,
};
pub use profile::{Dialect, Format, Integers, Precision, Profile, Stage, UnknownName};
pub use review::{Cost, Review, ReviewOptions};
pub use sema::library::LibraryFunction;
pub use session::{Answer, Definition, DefinitionKind, Session};
pub use source::{FileResolver, Include, IncludeResolver, Severity, TextReader, decode_text};
#[doc(hidden)]
pub use syntax::{Token, TokenKind};
pub use texture::{Comparison, Filter, Image, PixelFormat, Sampler, Texture, TextureError, Wrap};
#[cfg(feature = "glsl")]
pub use translate::Translation;
pub use value::{Data, Number, Type, Value};

// The pages that show Rust are doctests.

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
struct EmbeddingPage;

#[cfg(doctest)]
#[doc = include_str!("../docs/textures.md")]
struct TexturesPage;

//! NVIDIA's Cg shading language on the CPU.

#![allow(dead_code, unused_imports, unused_macros)]

mod source;

mod profile;

mod syntax;

mod sema;

mod ir;

mod bytecode;

mod texture;

mod vm;

mod engine;

mod raster;

mod preset;

#[cfg(feature = "capi")]
mod capi;

pub use engine::{Answer, Definition, DefinitionKind, Session};
#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
struct EmbeddingPage;
#[cfg(doctest)]
#[doc = include_str!("../docs/textures.md")]
struct TexturesPage;

pub use engine::{
    Batch, Blame, Canceller, Cause, Data, Diagnostic, Engine, Entry, Error, Facing, Function,
    HostError, Instance, Invocation, Location, Number, Outcome, Pass, Printed, Program, Report,
    Result, Role, Rows, Signature, Technique, Type, Value, Variable, Worst,
};
pub use engine::{Breakpoint, Debuggee, Debugger, Event, Resume, StackFrame};
pub use preset::{Parameter, Preset};
pub use profile::{Dialect, Format, Integers, Precision, Profile, Stage, UnknownName};
pub use raster::{
    Attachment, Camera, ClipOrigin, Cull, FrontFace, Mesh, RenderSettings, Renderer, Scene, Vertex,
    oriented_area, signed_area,
};
pub use sema::library::LibraryFunction;
pub use source::{FileResolver, Include, IncludeResolver, Severity, TextReader, decode_text};
pub use texture::{Comparison, Filter, Image, PixelFormat, Sampler, Texture, TextureError, Wrap};

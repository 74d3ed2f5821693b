//! Tells which host a file is for, and hands it to that host's reader.

use super::material::Material;
use super::request::{Request, Selection};
use super::{bare, cgfx, panda3d, shadertoy, unity};
use crate::engine::Engine;
use crate::error::{Diagnostic, Error, Result};
use crate::profile::Dialect;
use crate::source::{self, Severity, Span};

type Reader = fn(&Request) -> Result<Material>;

/// The reader of a file that is not compiled as it stands.
fn reader(request: &Request) -> Option<Reader> {
    if unity::recognises(request) {
        return Some(unity::read);
    }
    let Selection { technique, pass, .. } = request.selection;
    match () {
        () if technique.is_some() || pass.is_some() => None,
        () if panda3d::recognises(request) => Some(panda3d::read),
        () => shadertoy::recognises(request).then_some(shadertoy::read),
    }
}

impl Material {
    /// Whether a file needs what its host puts around it, so that [`Engine::compile`] would refuse
    /// it or find no entry point in it. Bare Cg and effects do not.
    pub fn is_hosted(name: &str, text: &str, selection: &Selection) -> bool {
        reader(&Request { engine: &Engine::new(), name, text, selection }).is_some()
    }

    /// Compiles the text of a file of any host. Messages call it `name`, and includes are resolved
    /// from there.
    pub fn read(engine: &Engine, name: &str, text: &str, selection: &Selection) -> Result<Self> {
        let text = engine.revision(name, text);
        let request = Request { engine, name, text, selection };
        if !selection.keywords.is_empty() && !unity::recognises(&request) {
            return Err(Error::Input(format!(
                "only Unity's shaders have keywords, and `{name}` is not one"
            )));
        }
        if let Some(read) = reader(&request) {
            return read(&request);
        }
        let dialect = if request.has_extension("hlsl") { Dialect::Hlsl } else { engine.dialect };
        let refusal = match read_whole(&request, engine.clone().dialect(dialect)) {
            Err(Error::Compile(refusal)) => refusal,
            other => return other,
        };
        // Most `.fx` files have only ever met Microsoft's compiler.
        let may_be_hlsl =
            request.has_extension("fx") && !selection.everything && !engine.overrides_passes;
        let lenient = engine.clone().dialect(Dialect::Hlsl).override_passes(true);
        match may_be_hlsl.then(|| read_whole(&request, lenient)) {
            Some(Ok(mut material)) => {
                let first = refusal.iter().find(|it| it.severity() == Severity::Error);
                let message = |it| {
                    format!("this is drawn as HLSL and without its profiles, because of {it:?}")
                };
                let warnings =
                    first.map(|it| source::Diagnostic::warning(Span::default(), message(it)));
                material.warnings.extend(Diagnostic::all(&Default::default(), warnings));
                Ok(material)
            }
            _ => Err(Error::Compile(refusal)),
        }
    }
}

/// Reads a file that is all Cg or HLSL: an effect, or bare programs.
fn read_whole(request: &Request, engine: Engine) -> Result<Material> {
    let program = match engine.dialect {
        Dialect::Hlsl => request.compile_y_down(&engine)?,
        Dialect::Cg => engine.compile_named(request.name, request.text)?,
    };
    match cgfx::recognises(&program, request.selection) {
        true => cgfx::read(request, &program),
        false => bare::read(request, &program),
    }
}

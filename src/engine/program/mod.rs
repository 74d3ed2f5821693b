//! What has been compiled, and never changes.
//!
//! Source text and an [`Engine`]'s settings come in. A [`Program`] that type-checks goes out, and
//! from it an [`Entry`] for each function that is lowered. All of it can be shared between threads.

mod callable;
mod entry;
mod executable;
mod framing;
pub(crate) mod host;
mod options;
pub(crate) mod path;
mod printed;
mod reading;
pub(crate) mod signature;

use std::fmt;
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

pub(crate) use self::callable::Callable;
pub use self::entry::Entry;
pub(crate) use self::executable::{Color, Executable, Output, Ports, Target};
use self::host::HostFunction;
pub use self::options::Engine;
pub use self::printed::{Invocation, Printed};
pub(crate) use self::reading::Reading;
#[cfg(feature = "hosts")]
pub(crate) use self::{entry::choose, framing::Framing};
use crate::error::{Diagnostic, Error, Result};
use crate::ir;
use crate::profile::Profile;
use crate::sema::{self, FunctionId, Module};
use crate::source::{self, FileId, Severity, Sources, has_errors, on_deep_stack};
use crate::syntax::Reader;
use crate::value::codec::Codec;

/// Source that type-checks. It is `Send + Sync` and cheap to clone, and never changes.
///
/// Its functions are compiled further when they are looked up, and each thread runs them in an
/// [`Instance`](crate::Instance) of its own.
///
/// ```
/// let program = cgvm::Engine::new().compile("float square(float x) { return x * x; }")?;
/// let square = program.function::<f32, f32>("square")?;
/// let answer = std::thread::spawn(move || program.instance()?.call(&square, 3.0));
/// assert_eq!(answer.join().unwrap()?, 9.0);
/// # Ok::<(), cgvm::Error>(())
/// ```
#[derive(Clone)]
pub struct Program {
    pub(crate) checked: Arc<Checked>,
}

pub(crate) struct Checked {
    pub engine: Engine,
    pub sources: Arc<Sources>,
    /// Knows the macros and type names at the end of the source.
    pub reader: Reader,
    pub module: Module,
    pub hosts: Vec<(FunctionId, Arc<HostFunction>)>,
    pub warnings: Vec<Diagnostic>,
    /// The file that the host gave.
    pub root: FileId,
    /// How that file became this program.
    pub compile: fn(&Engine, &str, &str) -> Result<Program>,
    /// By function, and by whether globals persist.
    pub callables: Mutex<FxHashMap<(FunctionId, bool), Arc<Callable>>>,
}

/// A reader with the engine's macros, and the file to read.
fn begin(
    engine: &Engine,
    name: &str,
    text: &str,
    found: &mut Vec<source::Diagnostic>,
) -> (Reader, Sources, FileId) {
    let mut sources = Sources::default();
    let mut reader = Reader::new(engine.resolver.clone(), engine.profile.is_friendly());
    (reader.ignores_effects, reader.keeps_comments) =
        (!engine.reads_effects, engine.keeps_comments);
    reader.reads_hlsl = engine.profile.is_unlimited() || engine.profile.is_mobile();
    for (name, value) in &engine.defines {
        reader.define(&mut sources, name, value, found);
    }
    let file = sources.add(name, text);
    (reader, sources, file)
}

fn sema_options(engine: &Engine) -> sema::Options {
    sema::Options { profile: engine.profile, dialect: engine.dialect, redefine: false }
}

impl Program {
    pub(crate) fn compile(engine: &Engine, name: &str, text: &str) -> Result<Self> {
        on_deep_stack(|| {
            let mut found = Vec::new();
            let (mut reader, mut sources, root) = begin(engine, name, text, &mut found);
            let (mut module, mut hosts) = (Module::default(), Vec::new());
            module.is_y_down = engine.framing.as_ref().is_some_and(|it| it.is_y_down);
            let mut add = |module: &mut Module, sources: &mut Sources, file| {
                let unit = match engine.framing.as_ref().filter(|_| file == root) {
                    Some(framing) => framing.parse(&mut reader, sources, file, &mut found),
                    None => reader.parse(sources, file, &mut found),
                };
                let (mut checked, damage) = (Vec::new(), &unit.damage);
                module.extend(&unit.items, sema_options(engine), &mut checked);
                if !damage.is_none() {
                    // No entry point will be chosen, so this is the only chance to show them.
                    checked.extend(module.postponed_faults());
                    checked.sort_by_key(|it| sources.in_file(it.span).start);
                    checked.dedup();
                    checked.retain(|it| !damage.explains(sources, it));
                }
                found.append(&mut checked);
                unit
            };
            for host in &engine.hosts {
                let file = sources.add("<host>", &host.prototype.clone().map_err(Error::Input)?);
                let id = FunctionId(module.functions.len() as u32);
                add(&mut module, &mut sources, file);
                if let Some(declared) = module.functions.get(id.0 as usize) {
                    host.check(engine.profile, declared)?;
                    hosts.push((id, Arc::clone(host)));
                }
            }
            module.mentions = engine.observer.as_ref().map(|_| Vec::new());
            let unit = add(&mut module, &mut sources, root);
            let sources = Arc::new(sources);
            if let (Some(observer), Some(mentions)) = (&engine.observer, module.mentions.take()) {
                let (sources, reader, module) =
                    (Arc::clone(&sources), reader.clone(), module.clone());
                let (options, has_errors) = (sema_options(engine), has_errors(&found));
                observer(Reading { sources, reader, unit, module, mentions, options, has_errors });
            }
            if has_errors(&found) {
                return Err(Error::compile(&sources, found));
            }
            let warnings = Diagnostic::all(&sources, found);
            let (engine, callables) = (engine.clone(), Mutex::default());
            let checked = Checked {
                engine,
                sources,
                reader,
                module,
                hosts,
                warnings,
                root,
                compile: Self::compile,
                callables,
            };
            Ok(Self { checked: Arc::new(checked) })
        })
    }

    pub(crate) fn preprocess(engine: &Engine, name: &str, text: &str) -> Result<String> {
        on_deep_stack(|| {
            let mut found = Vec::new();
            let (mut reader, mut sources, file) = begin(engine, name, text, &mut found);
            let expanded = reader.preprocess(&mut sources, file, &mut found);
            if has_errors(&found) {
                Err(Error::compile(&Arc::new(sources), found))
            } else {
                Ok(expanded)
            }
        })
    }

    /// The same source, compiled for another profile.
    pub fn with_profile(&self, profile: Profile) -> Result<Self> {
        if profile == self.profile() {
            return Ok(self.clone());
        }
        let Checked { engine, sources, root, compile, .. } = &*self.checked;
        compile(&engine.clone().profile(profile), sources.name(*root), sources.text(*root))
    }

    /// The same program with a length for an array that is declared without one: a parameter of
    /// `function`, or else a global.
    ///
    /// ```
    /// let program = cgvm::Engine::new().compile("int main(int a[]) { return a[a.length - 1]; }")?;
    /// let mut instance = program.with_array_length("main", "a", 3)?.entry("main")?.instance()?;
    /// instance.set("a", [4, 5, 6])?;
    /// assert_eq!(instance.run()?.returned, 6.into());
    /// # Ok::<(), cgvm::Error>(())
    /// ```
    pub fn with_array_length(&self, function: &str, array: &str, length: usize) -> Result<Self> {
        let mut module = self.module().clone();
        module.give_length(function, array, length).map_err(Error::Input)?;
        Ok(self.derive(Arc::clone(self.sources()), module))
    }

    /// The profile that it was compiled for.
    pub fn profile(&self) -> Profile {
        self.engine().profile
    }

    /// What the compiler found doubtful.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.checked.warnings
    }

    /// The names of the source and of all that it includes: what to watch for changes.
    pub fn files(&self) -> impl Iterator<Item = &str> {
        self.sources().files().map(|(name, _)| name).filter(|name| !name.starts_with('<'))
    }

    pub(crate) fn engine(&self) -> &Engine {
        &self.checked.engine
    }

    pub(crate) fn module(&self) -> &Module {
        &self.checked.module
    }

    pub(crate) fn sources(&self) -> &Arc<Sources> {
        &self.checked.sources
    }

    pub(crate) fn codec(&self) -> Codec<'_> {
        let Engine { profile, max_memory, .. } = *self.engine();
        Codec { profile, strings: &self.module().strings, max_memory }
    }

    pub(crate) fn sema_options(&self) -> sema::Options {
        sema_options(self.engine())
    }

    /// The options that lower a function as a shader.
    pub(crate) fn lower_options(&self) -> ir::lower::Options {
        let engine = self.engine();
        ir::lower::Options {
            faults: engine.warn.is_some(),
            host_functions: self.checked.hosts.iter().map(|&(id, _)| id).collect(),
            ..ir::lower::Options::new(engine.profile)
        }
    }

    pub(crate) fn refuse(&self, found: impl IntoIterator<Item = source::Diagnostic>) -> Error {
        Error::compile(self.sources(), found)
    }

    /// A program like this one, whose module has grown without changing its globals.
    pub(crate) fn derive(&self, sources: Arc<Sources>, module: Module) -> Self {
        let Checked { engine, reader, hosts, warnings, root, .. } = &*self.checked;
        let checked = Checked {
            engine: engine.clone(),
            sources,
            reader: reader.clone(),
            module,
            hosts: hosts.clone(),
            warnings: warnings.clone(),
            root: *root,
            compile: self.checked.compile,
            callables: Mutex::default(),
        };
        Self { checked: Arc::new(checked) }
    }

    /// A program that was just derived, changed so that its runs print and read nothing.
    pub(crate) fn silenced(mut self) -> Self {
        if let Some(Checked { engine, .. }) = Arc::get_mut(&mut self.checked) {
            engine.print = Arc::new(|_| {});
            (engine.warn, engine.input) = (None, None);
        }
        self
    }

    /// Adds a function that returns the expression in `text`, converted to `ty` if there is one.
    /// An input is not to lose anything in silence, so with a type a warning is an error.
    pub(crate) fn with_expression(
        &self,
        name: &str,
        text: &str,
        ty: Option<&sema::Type>,
    ) -> Result<(Self, FunctionId)> {
        self.with_scoped_expression(name, text, ty, &[])
    }

    /// Adds a function that returns an expression which also sees `locals`: its parameters.
    pub(crate) fn with_scoped_expression(
        &self,
        name: &str,
        text: &str,
        ty: Option<&sema::Type>,
        locals: &[(sema::Name, sema::Type)],
    ) -> Result<(Self, FunctionId)> {
        on_deep_stack(|| {
            let (mut sources, mut module) = (Sources::clone(self.sources()), self.module().clone());
            let (file, mut found) = (sources.add(name, text), Vec::new());
            let id = (self.checked.reader.clone().parse_expression(&mut sources, file, &mut found))
                .filter(|_| !has_errors(&found))
                .and_then(|it| {
                    let snippet =
                        sema::Snippet { value: Some(&it), as_type: ty, locals, statements: &[] };
                    module.add_snippet(snippet, self.sema_options(), &mut found)
                });
            let sources = Arc::new(sources);
            if ty.is_some() {
                found.iter_mut().for_each(|it| it.severity = Severity::Error);
            }
            match id {
                Some(id) if !has_errors(&found) => {
                    if let Some(warn) = &self.engine().warn {
                        Diagnostic::all(&sources, found).iter().for_each(|it| warn(it));
                    }
                    Ok((self.derive(sources, module), id))
                }
                _ => Err(Error::compile(&sources, found)),
            }
        })
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.sources().name(self.checked.root);
        f.debug_struct("Program").field("name", &name).field("profile", &self.profile()).finish()
    }
}

//! The settings that programs are compiled and run with.

use std::fmt;
use std::io::{BufRead, Write};
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use super::framing::Framing;
use super::host::HostFunction;
use super::{Printed, Program, Reading};
use crate::error::{Diagnostic, Error, HostError, Result};
use crate::profile::{Dialect, Profile};
use crate::source::{Include, IncludeResolver, MAX_SOURCE_BYTES, read_text};
use crate::value::Data;
use crate::value::scan::Scanner;

const DEFAULT_MAX_MEMORY: usize = 256 << 20;
/// More threads than this only cost memory.
const MAX_THREADS: usize = 256;

type Sink<T> = Arc<dyn Fn(&T) + Send + Sync>;

/// Compiles Cg. It holds the settings, which its programs keep, and is cheap to clone.
///
/// A new engine is a sandbox: its programs can include no file, call nothing but the library, and
/// take only so many steps and so much memory.
///
/// ```
/// use cgvm::{Engine, Profile};
///
/// let engine = Engine::new()
///     .profile("fp30".parse::<Profile>()?)
///     .define("GAIN", "0.1h")
///     .register("level", |channel: i32| Ok(channel as f32));
/// assert_eq!(engine.eval("half(level(3)) * GAIN")?.to_string(), "0.2998047");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Engine {
    pub(crate) profile: Profile,
    pub(crate) overrides_passes: bool,
    pub(crate) dialect: Dialect,
    pub(crate) reads_effects: bool,
    pub(crate) keeps_comments: bool,
    pub(crate) defines: Vec<(String, String)>,
    pub(crate) framing: Option<Arc<Framing>>,
    pub(crate) resolver: Option<Arc<dyn IncludeResolver>>,
    pub(crate) hosts: Vec<Arc<HostFunction>>,
    pub(crate) print: Sink<Printed>,
    pub(crate) warn: Option<Sink<Diagnostic>>,
    pub(crate) non_finite: Option<Sink<Diagnostic>>,
    /// Text that replaces that of the sources of these names.
    revisions: Arc<[(String, String)]>,
    /// Is shown what each compilation has understood.
    pub(crate) observer: Option<Arc<dyn Fn(Reading) + Send + Sync>>,
    pub(crate) input: Option<Arc<Mutex<Scanner>>>,
    pub(crate) seed: u64,
    pub(crate) max_steps: u64,
    pub(crate) overtime: Duration,
    pub(crate) max_memory: usize,
    /// For a host that learns of Ctrl-C only on the thread that runs the program.
    pub(crate) is_interrupted: Option<fn() -> bool>,
    /// Zero means rayon's global pool.
    threads: usize,
    pool: Arc<OnceLock<Option<rayon::ThreadPool>>>,
}

impl Default for Engine {
    fn default() -> Self {
        Self::new()
    }
}

impl Engine {
    /// An engine for the `vm` profile.
    pub fn new() -> Self {
        Self {
            profile: Profile::default(),
            overrides_passes: false,
            dialect: Dialect::default(),
            reads_effects: true,
            keeps_comments: false,
            defines: Vec::new(),
            framing: None,
            resolver: None,
            hosts: Vec::new(),
            // A closed pipe is no fault of the program's, and no reason to panic.
            print: Arc::new(|printed| drop(write!(std::io::stdout().lock(), "{printed}"))),
            warn: None,
            observer: None,
            non_finite: None,
            revisions: Arc::default(),
            input: None,
            seed: 0,
            max_steps: crate::vm::DEFAULT_STEPS,
            overtime: Duration::ZERO,
            max_memory: DEFAULT_MAX_MEMORY,
            is_interrupted: None,
            threads: 0,
            pool: Arc::default(),
        }
    }

    /// Sets the rules and the number formats. [`Profile::with_format`] overrides a precision.
    pub fn profile(self, profile: Profile) -> Self {
        Self { profile, ..self }
    }

    /// Says whether the engine's profile also replaces those that the passes of an effect name. A
    /// fragment profile replaces both of a pass, the vertex one by its [partner](Profile::vertex_partner).
    pub fn override_passes(self, overrides_passes: bool) -> Self {
        Self { overrides_passes, ..self }
    }

    /// Says whether `technique`, `pass`, `compile` and `sampler_state` are keywords, as they are at first.
    #[doc(hidden)]
    pub fn effects(self, reads_effects: bool) -> Self {
        Self { reads_effects, ..self }
    }

    /// Says whether [`Self::preprocess`] keeps comments.
    #[doc(hidden)]
    pub fn keep_comments(self, keeps_comments: bool) -> Self {
        Self { keeps_comments, ..self }
    }

    /// Chooses between NVIDIA's and Microsoft's definitions.
    pub fn dialect(self, dialect: Dialect) -> Self {
        Self { dialect, ..self }
    }

    /// Defines a macro.
    pub fn define(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.defines.push((name.into(), value.into()));
        self
    }

    /// Allows `#include`, through a closure or a [`FileResolver`](crate::FileResolver).
    pub fn includes(self, resolver: impl IncludeResolver + 'static) -> Self {
        Self { resolver: Some(Arc::new(resolver)), ..self }
    }

    /// Makes a closure callable from Cg. Its signature follows from the [`Data`] types: a tuple
    /// argument is several parameters, and a tuple result is `out` parameters after them. A name
    /// can be overloaded.
    pub fn register<A: Data, R: Data>(
        self,
        name: &str,
        function: impl Fn(A) -> Result<R, HostError> + Send + Sync + 'static,
    ) -> Self {
        self.host(HostFunction::each(name, function))
    }

    /// Registers a closure that answers many invocations' calls at once, filling in one result
    /// for each argument.
    pub fn register_batch<A: Data, R: Data>(
        self,
        name: &str,
        function: impl Fn(&[A], &mut [R]) -> Result<(), HostError> + Send + Sync + 'static,
    ) -> Self {
        self.host(HostFunction::batched(name, function))
    }

    #[cfg(feature = "hosts")]
    pub(crate) fn framed(self, framing: Framing) -> Self {
        Self { framing: Some(Arc::new(framing)), ..self }
    }

    pub(crate) fn host(mut self, function: HostFunction) -> Self {
        self.hosts.retain(|other| other.prototype != function.prototype);
        self.hosts.push(Arc::new(function));
        self
    }

    /// Sends what `print` and `printf` write here instead of to standard output.
    pub fn on_print(self, sink: impl Fn(&Printed) + Send + Sync + 'static) -> Self {
        Self { print: Arc::new(sink), ..self }
    }

    /// Gives `read` a stream of text. Without one it finds no values. All the engine's programs share
    /// the stream, and only single calls may read it.
    ///
    /// ```
    /// let source = "int sum() { int all = 0, n; while (read(n)) all += n; return all; }";
    /// let program = cgvm::Engine::new().input(&b"1 2\n39"[..]).compile(source)?;
    /// assert_eq!(program.instance()?.eval("sum()")?, 42.into());
    /// # Ok::<(), cgvm::Error>(())
    /// ```
    pub fn input(self, stream: impl BufRead + Send + 'static) -> Self {
        Self { input: Some(Arc::new(Scanner::new(Box::new(stream)).into())), ..self }
    }

    /// Chooses the numbers that `random` gives. The default is 0, so every run has the same ones.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Has programs check for an index out of range, an integer division by zero and an
    /// uninitialised read. Each has a defined result, so the program goes on, and an instance
    /// reports each place once. The checks cost time. Warnings about the expression of an `eval` come
    /// here too.
    pub fn on_warning(self, sink: impl Fn(&Diagnostic) + Send + Sync + 'static) -> Self {
        Self { warn: Some(Arc::new(sink)), ..self }
    }

    /// Reports a NaN or an infinity that reaches an output of [`Instance::run`](crate::Instance::run),
    /// of [`Rows`](crate::Rows) or of a draw: how many there are, and the operation that first made
    /// one. That is found by running one invocation again, unless it calls host functions. An instance
    /// reports once. It also reports the origin of such a value that fails an assertion.
    pub fn on_non_finite(self, sink: impl Fn(&Diagnostic) + Send + Sync + 'static) -> Self {
        Self { non_finite: Some(Arc::new(sink)), ..self }
    }

    /// Compiles other text in place of the sources and includes of some names.
    pub(crate) fn revised(self, revisions: Vec<(String, String)>) -> Self {
        let engine = Self { revisions: revisions.into(), ..self };
        let (Some(resolver), plain) = (engine.resolver.clone(), engine.clone()) else {
            return engine;
        };
        engine.includes(move |path: &str, includer: &str| {
            let found = resolver.resolve(path, includer)?;
            Ok(Include::new(&found.name, plain.revision(&found.name, &found.text)))
        })
    }

    /// The text to compile for a source.
    pub(crate) fn revision<'a>(&'a self, name: &str, text: &'a str) -> &'a str {
        self.revisions.iter().find(|it| it.0 == name).map_or(text, |it| &it.1)
    }

    /// Limits the instructions that loops take in one call, or in one group of a batch's lanes.
    pub fn max_steps(self, steps: u64) -> Self {
        Self { max_steps: steps, ..self }
    }

    /// Lets a single call that has taken its steps go on for so long, not counting waits for input
    /// or output. The default is none, which stops a program at the same place on every machine.
    pub fn overtime(self, overtime: Duration) -> Self {
        Self { overtime, ..self }
    }

    /// Limits the bytes of a program's globals, and of the registers and arrays of each thread.
    pub fn max_memory(self, bytes: usize) -> Self {
        Self { max_memory: bytes, ..self }
    }

    /// Sets how many threads draw pictures and run parallel batches. With the default, 0, they run
    /// on rayon's current pool, which has a thread for each core.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: threads.min(MAX_THREADS), pool: Arc::default(), ..self }
    }

    /// Parses and type-checks source text, which messages call `script.cg`.
    pub fn compile(&self, text: &str) -> Result<Program> {
        self.compile_named("script.cg", text)
    }

    /// Compiles source text under a name for messages, from which includes are also resolved.
    pub fn compile_named(&self, name: &str, text: &str) -> Result<Program> {
        Program::compile(self, name, self.revision(name, text))
    }

    /// Compiles a file in any common encoding. Its `#include`s still need [`Self::includes`].
    pub fn compile_file(&self, path: impl AsRef<Path>) -> Result<Program> {
        let path = path.as_ref();
        let text = read_text(path, MAX_SOURCE_BYTES)
            .map_err(|cause| Error::Io { path: path.to_owned(), cause })?;
        self.compile_named(&path.to_string_lossy(), &text)
    }

    /// The text with its directives carried out and its macros expanded.
    pub fn preprocess(&self, name: &str, text: &str) -> Result<String> {
        Program::preprocess(self, name, text)
    }

    pub(crate) fn thread_count(&self) -> usize {
        if self.threads == 0 { rayon::current_num_threads() } else { self.threads }
    }

    /// Runs `work` where rayon uses this engine's threads.
    pub(crate) fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        let build = || rayon::ThreadPoolBuilder::new().num_threads(self.threads).build().ok();
        match (self.threads > 0).then(|| self.pool.get_or_init(build)) {
            Some(Some(pool)) => pool.install(work),
            _ => work(),
        }
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Engine").field("profile", &self.profile).finish_non_exhaustive()
    }
}

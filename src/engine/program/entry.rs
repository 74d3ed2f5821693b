//! A function compiled as a shader's entry point.

use std::fmt;
use std::sync::Arc;

use super::Program;
use super::path::Target;
use crate::error::{Diagnostic, Error, Result};
use crate::ir::interface::{Role, Variable};
use crate::ir::lower::Options;
use crate::ir::{self, Interface, Lowered};
use crate::profile::{Profile, Stage};
use crate::sema::{self, Expr, ExprKind, FunctionId, LocalId, StateValue, Stmt, StmtKind};
use crate::source::{has_errors, on_deep_stack};
use crate::value::Type;

/// An entry point that obeys its profile's rules. It is `Send + Sync` and cheap to clone.
///
/// Its instances take their inputs by name or semantic, and start every invocation afresh.
///
/// ```
/// let source = "float4 main(float2 uv : TEXCOORD0, uniform float blue) : COLOR {
///     return float4(uv, blue, 1);
/// }";
/// let mut shader = cgvm::Engine::new().compile(source)?.entry("main")?.instance()?;
/// shader.set("TEXCOORD0", [0.25, 0.5])?;
/// assert_eq!(shader.unset(), ["blue"]);
/// assert_eq!(shader.run()?.returned.to_string(), "float4(0.25, 0.5, 0, 1)");
/// # Ok::<(), cgvm::Error>(())
/// ```
#[derive(Clone)]
pub struct Entry {
    pub(crate) program: Program,
    pub(crate) function: FunctionId,
    pub(crate) options: Arc<Options>,
    pub(crate) lowered: Arc<Lowered>,
    warnings: Arc<[Diagnostic]>,
    /// How many of its uniform parameters a pass gives.
    passed: usize,
}

impl Entry {
    pub(crate) fn new(program: &Program, function: FunctionId, options: Options) -> Result<Self> {
        on_deep_stack(|| {
            let mut found = Vec::new();
            program.module().verify_entry(function, program.sema_options(), &mut found);
            let lowered = match has_errors(&found) {
                true => Err(Vec::new()),
                false => ir::lower(program.module(), function, &options),
            };
            let mut all = program.warnings().to_vec();
            all.extend(Diagnostic::all(program.sources(), found));
            match lowered {
                Ok(lowered) => Ok(Self {
                    program: program.clone(),
                    function,
                    options: Arc::new(options),
                    lowered: Arc::new(lowered),
                    warnings: all.into(),
                    passed: 0,
                }),
                Err(refusals) => {
                    all.extend(Diagnostic::all(program.sources(), refusals));
                    Err(Error::Compile(all))
                }
            }
        })
    }

    /// The program that it belongs to.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// The type of an input or a global, as an instance's `type_of` gives it.
    pub fn type_of(&self, path: &str) -> Result<Type> {
        let found = Target::find(&self.lowered.interface, self.program.profile(), path)?;
        Ok(Type(found[0].ty.clone()))
    }

    /// The program's warnings, and any that only an entry point gets.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Its interface without the parameters that a pass gives, which would hide the globals that
    /// they are usually named after.
    pub(crate) fn settable_interface(&self) -> Interface {
        let (mut interface, parameters) =
            (self.lowered.interface.clone(), &self.definition().parameters);
        let is_uniform =
            |it: &&mut Variable| matches!(it.role, Role::Parameter(i) if parameters[i].uniform);
        for variable in interface.variables.iter_mut().filter(is_uniform).take(self.passed) {
            (variable.name, variable.source) = ("(passed)".into(), None);
            for leaf in &mut interface.leaves[variable.leaves.clone()] {
                (leaf.path, leaf.source) = (variable.name.to_string(), None);
            }
        }
        interface
    }

    /// Whether compiling its source again and looking its name up gives the same entry point.
    pub(crate) fn is_as_written(&self) -> bool {
        self.passed == 0 && self.options.checks_semantics
    }

    pub(crate) fn definition(&self) -> &sema::Function {
        self.program.module().function(self.function)
    }
}

impl fmt::Debug for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = &self.definition().name;
        f.debug_struct("Entry").field("name", name).field("program", &self.program).finish()
    }
}

impl Program {
    /// Compiles a function as the entry point, and applies the profile's remaining rules to it.
    pub fn entry(&self, name: &str) -> Result<Entry> {
        self.stage_entry(name, self.profile().stage())
    }

    /// Compiles a function as the entry point of one stage. It compiles a vertex program for the
    /// [partner](Profile::vertex_partner) of a fragment profile.
    pub fn stage_entry(&self, name: &str, stage: Stage) -> Result<Entry> {
        let program = match stage {
            Stage::Vertex => self.with_profile(self.profile().vertex_partner())?,
            Stage::Fragment => self.clone(),
        };
        let function = program.module().find_entry(name).map_err(|error| {
            // A missing include or an open comment may be why.
            let error = Diagnostic::all(program.sources(), [error]);
            Error::Compile(program.warnings().iter().cloned().chain(error).collect())
        })?;
        Entry::new(&program, function, Options { stage, ..program.lower_options() })
    }

    /// The entry point that a pass of an effect has for a stage, in the pass's profile and with the
    /// pass's arguments. A technique or a pass is chosen by name or by its position from 0, and is
    /// otherwise the first.
    pub fn pass(&self, technique: Option<&str>, pass: Option<&str>, stage: Stage) -> Result<Entry> {
        let (written, ..) = self.compile_state(technique, pass, stage)?;
        let is_overridden = self.engine().overrides_passes
            && (stage == Stage::Vertex || self.profile().stage() == Stage::Fragment);
        let written = if is_overridden { "latest" } else { written };
        let profile = match (written.parse::<Profile>(), stage) {
            (Ok(named), _) => named.adjusted_like(self.profile()),
            (Err(_), Stage::Vertex) if *written == *"latest" => self.profile().vertex_partner(),
            (Err(_), Stage::Fragment) if *written == *"latest" => self.profile(),
            (Err(unknown), _) => return Err(Error::Input(unknown.to_string())),
        };
        let program = self.with_profile(profile)?;
        let (_, function, arguments) = program.compile_state(technique, pass, stage)?;
        let mut module = program.module().clone();
        let bound = on_deep_stack(|| with_arguments(module.function(function), arguments));
        module.functions[function.0 as usize] = Arc::new(bound);
        let (passed, program) =
            (arguments.len(), program.derive(Arc::clone(program.sources()), module));
        let entry = Entry::new(&program, function, Options { stage, ..program.lower_options() })?;
        Ok(Entry { passed, ..entry })
    }

    fn compile_state(
        &self,
        technique: Option<&str>,
        pass: Option<&str>,
        stage: Stage,
    ) -> Result<(&str, FunctionId, &[Expr])> {
        let technique =
            choose("technique", technique, &self.module().techniques, |it| it.name.as_deref())?;
        let pass = choose("pass", pass, &technique.passes, |it| it.name.as_deref())?;
        match pass.program(stage).map(|state| &state.value) {
            Some(StateValue::Compile { profile, entry, arguments }) => {
                Ok((profile, *entry, arguments))
            }
            Some(StateValue::Faulty(why)) => Err(self.refuse([why.clone()])),
            _ => Err(Error::Input(format!("the pass compiles no {stage} program"))),
        }
    }
}

/// The one of `all` that has a name or a position from 0, or else the first.
pub(crate) fn choose<'a, T>(
    what: &str,
    wanted: Option<&str>,
    all: &'a [T],
    name: impl Fn(&'a T) -> Option<&'a str>,
) -> Result<&'a T> {
    let Some(wanted) = wanted else {
        return all.first().ok_or_else(|| Error::Input(format!("there is no {what}")));
    };
    (all.iter().find(|it| name(it) == Some(wanted)))
        .or_else(|| all.get(wanted.parse::<usize>().ok()?))
        .ok_or_else(|| Error::unknown(what, wanted, all.iter().filter_map(&name)))
}

/// The function with its uniform parameters assigned on entry, so that an argument that names a
/// global follows what the host sets that global to.
fn with_arguments(function: &sema::Function, arguments: &[Expr]) -> sema::Function {
    let uniforms = function.parameters.iter().zip(0..).filter(|(it, _)| it.uniform);
    let assignments = uniforms.zip(arguments).map(|((parameter, local), argument)| {
        let typed = |kind| Expr { kind, ty: parameter.ty.clone(), span: argument.span };
        let place = Box::new(typed(ExprKind::Local(LocalId(local))));
        let assignment = typed(ExprKind::Assign(place, Box::new(argument.clone())));
        Stmt { kind: StmtKind::Expr(assignment), span: argument.span }
    });
    let body = assignments.chain(function.body.iter().flatten().cloned()).collect();
    let mut bound = function.clone();
    bound.body = Some(body);
    bound
}

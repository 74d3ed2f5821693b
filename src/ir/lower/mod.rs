//! From the typed tree to [`Code`].
//!
//! In: a module without errors and one of its functions. Out: that function with its calls
//! inlined, every value split into words and every rounding spelt out, and its [`Interface`].
//! Nothing is optimised here beyond what keeps the code short.

mod arithmetic;
mod call;
mod convert;
mod counted;
mod effect;
mod emit;
mod entry;
mod expression;
mod intrinsic;
mod layout;
mod packing;
mod parameters;
mod place;
mod routine;
mod rules;
mod script;
mod semantics;
mod state;
mod statement;
mod texture;
mod unset;
mod usage;
mod variable;

pub(crate) use entry::lower_defaults;
pub(crate) use parameters::lay_out;

use super::code::Code;
use super::interface::Interface;
use super::{Survey, survey};
use crate::profile::{Profile, Stage};
use crate::sema::{FunctionId, Module};
use crate::source::Diagnostic;

#[derive(Clone, Debug)]
pub(crate) struct Options {
    pub profile: Profile,
    /// That of the profile, but `vm` and `generic` take either.
    pub stage: Stage,
    /// Whether globals keep their values in the table between calls. If so a static gets its first
    /// value from [`lower_defaults`], and otherwise at the start of each invocation.
    pub persistent: bool,
    /// Whether the entry must bind its parameters and results as the profile demands.
    pub checks_semantics: bool,
    /// Whether to report indices out of range, divisions by zero and uninitialised reads.
    pub faults: bool,
    /// Whether to stop before each statement, for a debugger.
    pub stops: bool,
    /// Whether every change of format has its `Round`, even one that can change nothing, so that
    /// `compare` can put other formats in.
    pub keeps_roundings: bool,
    /// The most expressions that a program for `vm` or `generic` has with every call inlined.
    pub most_inlined: usize,
    /// Whether a variable without an initialiser starts as inputs instead of zeros. Such code never runs.
    pub marks_unset: bool,
    /// The functions without a body that the host answers.
    pub host_functions: Vec<FunctionId>,
}

impl Options {
    /// Those for a shader.
    pub(crate) fn new(profile: Profile) -> Self {
        Self {
            profile,
            stage: profile.stage(),
            persistent: false,
            checks_semantics: true,
            faults: false,
            stops: false,
            keeps_roundings: false,
            most_inlined: 20_000,
            marks_unset: false,
            host_functions: Vec::new(),
        }
    }
}

/// An entry point that obeys its profile, ready for `evaluate`.
#[derive(Clone, Debug)]
pub(crate) struct Lowered {
    pub code: Code,
    pub interface: Interface,
    pub survey: Survey,
}

/// Lowers an entry point, surveys it and applies the profile's rules.
pub(crate) fn lower(
    module: &Module,
    entry: FunctionId,
    options: &Options,
) -> Result<Lowered, Vec<Diagnostic>> {
    // Reports and stops keep dead code alive, so the rules must not see them. `vm` has no rules.
    let is_twice = (options.faults || options.stops) && !options.profile.is_friendly();
    let plain = Options { faults: false, stops: false, ..options.clone() };
    let mut lowered = lower_unchecked(module, entry, if is_twice { &plain } else { options })
        .map_err(|error| vec![error])?;
    let mut errors = rules::check(&lowered, options.profile);
    let varyings = semantics::Varyings::new(&lowered, options);
    if options.checks_semantics && !options.profile.is_unlimited() {
        errors.extend(varyings.check(module.function(entry)));
    }
    if !errors.is_empty() {
        return Err(errors);
    }
    let assigned = varyings.assign_missing();
    if is_twice {
        lowered = lower_unchecked(module, entry, options).map_err(|error| vec![error])?;
    }
    for (leaf, semantic) in assigned {
        lowered.interface.leaves[leaf].semantic = Some(semantic);
    }
    Ok(lowered)
}

/// Lowers an entry point for a [`Trace`](super::Trace), without the checks that would keep dead code alive.
pub(super) fn lower_marked(
    module: &Module,
    entry: FunctionId,
    options: &Options,
) -> Result<(Code, Interface), Diagnostic> {
    let options = &Options { faults: false, stops: false, marks_unset: true, ..options.clone() };
    let mut interface = lay_out(module, Some(entry), options)?;
    let (code, _) = entry::lower_entry(module, entry, &mut interface, options)?;
    Ok((code, interface))
}

fn lower_unchecked(
    module: &Module,
    entry: FunctionId,
    options: &Options,
) -> Result<Lowered, Diagnostic> {
    let mut interface = lay_out(module, Some(entry), options)?;
    let (mut code, refused) = entry::lower_entry(module, entry, &mut interface, options)?;
    let mut survey = survey(&mut code).map_err(|it| Diagnostic::error(it.span, it.message))?;
    survey.needs.extend(refused);
    Ok(Lowered { code, interface, survey })
}

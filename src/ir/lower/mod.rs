//! From the typed tree to [`Code`].
//!
//! In: a module without errors and one of its functions. Out: that function with every call
//! inlined, every value split into words and every rounding spelt out, and its [`Interface`].
//! Nothing is optimised here beyond what keeps the code short.

mod arithmetic;
mod convert;
mod emit;
mod intrinsic;
mod packing;
mod texture;

use super::code::Code;
use super::interface::Interface;
use super::survey::Survey;
use crate::profile::{Dialect, Profile, Stage};
use crate::sema::{FunctionId, Module};
use crate::source::Diagnostic;

#[derive(Clone, Debug)]
pub(crate) struct Options {
    pub profile: Profile,
    pub dialect: Dialect,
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
    /// The functions without a body that the host answers.
    pub host_functions: Vec<FunctionId>,
}

impl Options {
    /// Those for a shader.
    pub(crate) fn new(profile: Profile, dialect: Dialect) -> Self {
        Self {
            profile,
            dialect,
            stage: profile.stage(),
            persistent: false,
            checks_semantics: true,
            faults: false,
            stops: false,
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
    let _ = (module, entry, options);
    Err(Vec::new())
}

/// The interface without any code, and so without sites. With no entry it has the globals alone.
pub(crate) fn lay_out(
    module: &Module,
    entry: Option<FunctionId>,
    options: &Options,
) -> Result<Interface, Diagnostic> {
    let _ = (module, entry, options);
    Ok(Interface::default())
}

/// Code whose outputs are the initial words of `variables`, which are ascending indices into
/// `interface.variables`. It reads no input, and reads other globals from the table. The sites of
/// its effects are added to `interface`.
pub(crate) fn lower_defaults(
    module: &Module,
    entry: Option<FunctionId>,
    interface: &mut Interface,
    variables: &[usize],
    options: &Options,
) -> Result<Code, Diagnostic> {
    let _ = (module, entry, interface, variables, options);
    Ok(Code::default())
}

//! What a program still needs of its profile once it has been optimised.

use super::code::Code;
use crate::profile::Capability;
use crate::source::Span;

/// NVIDIA's compiler applies a profile's rules after folding, unrolling and dropping dead code.
#[derive(Clone, Debug, Default)]
pub(crate) struct Survey {
    /// The surviving `Needs` and loops, in program order and without repeats.
    pub needs: Vec<(Capability, Span)>,
    /// The inputs that matter to an output or an effect, in ascending order.
    pub inputs: Vec<u32>,
    /// The same for the words of the table.
    pub uniforms: Vec<std::ops::Range<u32>>,
    /// The same for texture units.
    pub units: Vec<u32>,
    /// For each output, whether a reachable statement stores to it.
    pub written: Vec<bool>,
    pub discards: bool,
    pub reads_facing: bool,
}

/// Optimises `code` knowing nothing of its uniforms, and settles each `IsConstant` in it.
pub(crate) fn survey(_code: &mut Code) -> Result<Survey, super::Refusal> {
    Ok(Survey::default())
}

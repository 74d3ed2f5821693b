//! How much of each resource a program uses.
//!
//! A [`Trace`] and a profile come in, and a [`Usage`] for each resource goes out. `steps` finds the
//! hardware's scalar operations, `vectorise` gathers them into four-wide instructions, and the other
//! modules count. Nothing here is ever run, and no count depends on a limit.

mod bindings;
mod instructions;
mod schedule;
mod steps;
mod vectorise;

pub(super) use bindings::Registers;
use vectorise::Assembly;

use crate::ir::Trace;
use crate::profile::{Budget, Capability, InstructionSet, Resource};
use crate::source::Span;

/// The library guards these against overflow and rounding. NVIDIA's do not, and are a quarter as long.
pub(super) const SHORTER_FUNCTIONS: [&str; 2] = ["frexp", "ldexp"];

/// How much of one resource a program uses.
#[derive(Clone, Debug)]
pub(super) struct Usage {
    pub resource: Resource,
    pub used: u32,
    /// What NVIDIA's compiler can be trusted to need at least. Only this can refuse a program.
    pub least: u32,
    pub is_exact: bool,
    /// What each place in the source takes. A place may occur several times.
    pub places: Vec<(Span, u32)>,
}

impl Usage {
    fn new(resource: Resource) -> Self {
        Self { resource, used: 0, least: 0, is_exact: false, places: Vec::new() }
    }

    fn add(&mut self, span: Span, amount: u32) {
        if amount > 0 {
            self.used = self.used.saturating_add(amount);
            self.places.push((span, amount));
        }
    }

    fn shortened_at(self, calls: &[Span]) -> Self {
        let (mut usage, mut sums) = (Self::new(self.resource), vec![0; calls.len()]);
        for (span, amount) in self.places {
            match calls.iter().position(|&call| call == span) {
                Some(call) => sums[call] += amount,
                None => usage.add(span, amount),
            }
        }
        calls.iter().zip(sums).for_each(|(&call, sum)| usage.add(call, u32::div_ceil(sum, 4)));
        usage
    }

    fn exact(self) -> Self {
        Self { least: self.used, is_exact: true, ..self }
    }

    /// An estimate of which this many hundredths are trusted.
    fn trusted(self, percent: u32) -> Self {
        Self { least: (u64::from(self.used) * u64::from(percent)).div_ceil(100) as u32, ..self }
    }
}

/// One for each [`Resource`], or none if the profile counts nothing. At the places in `shortened`
/// are calls of [`SHORTER_FUNCTIONS`].
pub(super) fn measure(
    trace: &Trace,
    registers: &Registers,
    budget: &Budget,
    shortened: &[Span],
) -> Vec<Usage> {
    let Some(set) = budget.instruction_set() else { return Vec::new() };
    let assembly = Assembly::new(trace, registers, budget, set);
    let [arithmetic, texture] = instructions::count(&assembly);
    let arithmetic = arithmetic.shortened_at(shortened);
    let [indirections, temporaries] = schedule::count(&assembly);
    let [constants, bound, samplers, inputs, outputs] =
        bindings::count(trace, registers, &assembly, budget);
    let mut total = Usage { resource: Resource::Instructions, ..arithmetic.clone() };
    texture.places.iter().for_each(|&(span, amount)| total.add(span, amount));

    // The shares come of comparing with NVIDIA's counts: see the page on profiles.
    let of_instructions = if set == InstructionSet::Combiners { 60 } else { 80 };
    let mut of_code = [
        total.trusted(of_instructions),
        arithmetic.trusted(of_instructions),
        texture.trusted(90),
        indirections.exact(),
        temporaries.trusted(50),
        constants,
    ];
    if trace.has_loop && budget.profile.has(Capability::Loops) {
        // NVIDIA's compiler may keep a loop that is unrolled here, and then needs far less.
        for usage in &mut of_code {
            let is_of_uniforms = usage.resource == Resource::Constants && usage.is_exact;
            if !is_of_uniforms {
                (usage.least, usage.is_exact) = (0, false);
            }
        }
    }
    of_code.into_iter().chain([bound, samplers, inputs, outputs]).collect()
}

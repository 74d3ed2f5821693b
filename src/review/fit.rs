//! Holds a program's use of resources against its profile's limits, and words the outcome.

use rustc_hash::FxHashMap;

use super::cost::{self, Registers, Usage};
use super::{Cost, combiners, reached, texture_stages};
use crate::engine::Entry;
use crate::error::Location;
use crate::ir::Trace;
use crate::profile::{Budget, Capability, Profile, Resource, Stage};
use crate::sema::Expr;
use crate::source::{Diagnostic, Span};

/// How many of the costliest lines a message names.
const LINES_NAMED: usize = 3;
/// The most characters of a line that a message quotes.
const LONGEST_QUOTE: usize = 60;
/// An estimate of this many hundredths of its limit is near it.
const NEAR: u64 = 90;

pub(super) struct Fit<'a> {
    entry: &'a Entry,
    budget: Budget,
    usages: Vec<Usage>,
    /// What breaks the rules of combiners and texture shaders.
    broken_rules: Vec<Diagnostic>,
}

impl<'a> Fit<'a> {
    pub fn new(entry: &'a Entry, trace: &Trace, reached: &[&Expr], budget: Budget) -> Self {
        let (registers, profile) = (Registers::new(trace), budget.profile);
        let mut broken_rules = Vec::new();
        if !profile.has(Capability::Maths) {
            let mut faults = combiners::faults(entry.program.module(), trace, &registers, reached);
            faults.extend(texture_stages::faults(
                entry.program.module(),
                trace,
                &registers,
                reached,
                &budget,
            ));
            faults.sort();
            faults.dedup();
            let refusal = |(span, rule)| {
                Diagnostic::error(span, format!("profile {} {rule}", profile.name()))
            };
            broken_rules.extend(faults.into_iter().map(refusal));
        }
        let is_shorter = |call: &&&Expr| {
            reached::library_callee(entry.program.module(), call)
                .is_some_and(|name| cost::SHORTER_FUNCTIONS.contains(&name))
        };
        let shortened: Vec<_> = reached.iter().filter(is_shorter).map(|call| call.span).collect();
        let usages = cost::measure(trace, &registers, &budget, &shortened);
        Self { entry, budget, usages, broken_rules }
    }

    fn exceeds(&self, usage: &Usage, amount: u32) -> bool {
        self.budget.limit(usage.resource).is_some_and(|limit| amount > limit)
    }

    fn is_near(&self, usage: &Usage) -> bool {
        let raised = u64::from(usage.used) * 100 / NEAR;
        self.exceeds(usage, if usage.is_exact { usage.used } else { raised as u32 })
    }

    /// The refusals, or if there are none the warnings.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        let is_refused = self.usages.iter().any(|it| self.exceeds(it, it.least));
        let is_shown =
            |it: &&Usage| if is_refused { self.exceeds(it, it.least) } else { self.is_near(it) };
        let mut shown: Vec<_> = self.usages.iter().filter(is_shown).collect();
        // The arithmetic instructions are most of all instructions, and would say the same again.
        if shown.iter().any(|it| it.resource == Resource::Instructions) {
            shown.retain(|it| it.resource != Resource::Arithmetic);
        }
        let mut all = match self.broken_rules.is_empty() {
            true => shown.into_iter().map(|usage| self.word(usage, is_refused)).collect(),
            false => self.broken_rules.clone(),
        };
        if let Some(last) = all.last_mut() {
            let nearest = self.budget.profile.nearest(|other| fits(self.entry, other));
            last.help = Some(format!("it fits profile {nearest}"));
        }
        all
    }

    fn word(&self, usage: &Usage, is_refused: bool) -> Diagnostic {
        let (function, profile) = (self.entry.definition(), self.budget.profile.name());
        let (name, used) = (&function.name, usage.used);
        let limit = self.budget.limit(usage.resource).unwrap_or_default();
        let noun = self.noun(usage.resource);
        let noun = if limit == 1 { noun.trim_end_matches('s') } else { noun };
        let about = if usage.is_exact { "" } else { "about " };
        let mut diagnostic = match usage.resource {
            Resource::Bound => {
                let span =
                    usage.places.iter().max_by_key(|it| it.1).map_or(function.span, |it| it.0);
                let message = format!(
                    "profile {profile} has {limit} constant registers, and this is bound up to `c{}`",
                    used - 1
                );
                Diagnostic::error(span, message)
            }
            _ if is_refused => Diagnostic::error(
                function.span,
                format!("profile {profile} has {limit} {noun}, and `{name}` needs {about}{used}"),
            ),
            _ => Diagnostic::warning(
                function.span,
                format!(
                    "`{name}` may not fit: profile {profile} has {limit} {noun}, and it needs {about}{used}"
                ),
            ),
        };
        let sources = self.entry.program.sources();
        let lines = self.lines(usage).into_iter().filter(|_| usage.resource != Resource::Bound);
        for (place, amount) in lines
            .filter_map(|(span, amount)| Some((sources.locate(span)?, amount)))
            .take(LINES_NAMED)
        {
            let text = place.line_text.trim();
            let quote: String = text.chars().take(LONGEST_QUOTE).collect();
            let more = if quote.len() < text.len() { "..." } else { "" };
            diagnostic = diagnostic
                .with_note(format!("{}:{} takes {amount}: {quote}{more}", place.file, place.line));
        }
        match self.budget.option_for(usage.resource) {
            Some(option) => {
                diagnostic.with_note(format!("for hardware that has more, say `-po {option}=N`"))
            }
            None => diagnostic,
        }
    }

    fn noun(&self, resource: Resource) -> &'static str {
        let is_vertex = self.budget.profile.stage() == Stage::Vertex;
        match resource {
            Resource::Instructions => "instructions",
            Resource::Arithmetic => "arithmetic instructions",
            Resource::Texture => "texture instructions",
            Resource::Indirections => "texture indirections",
            Resource::Temporaries => "temporary registers",
            Resource::Constants => "constant registers",
            Resource::Bound => "numbered constant registers",
            Resource::Samplers => "samplers",
            Resource::Inputs if is_vertex => "attributes",
            Resource::Outputs if !is_vertex => "colour outputs",
            Resource::Inputs | Resource::Outputs => "interpolators",
        }
    }

    /// The first place in each line that uses the resource, and the line's share, the largest first.
    fn lines(&self, usage: &Usage) -> Vec<(Span, u32)> {
        let sources = self.entry.program.sources();
        let mut lines: FxHashMap<_, (Span, u32)> = FxHashMap::default();
        for &(span, amount) in &usage.places {
            let Some(line) = sources.line(span) else { continue };
            let span = sources.in_file(span);
            let (first, sum) = lines.entry(line).or_insert((span, 0));
            *first = span.min(*first);
            *sum = if usage.resource == Resource::Bound { amount.max(*sum) } else { *sum + amount };
        }
        let mut lines: Vec<_> = lines.into_values().collect();
        lines.sort_by_key(|&(span, amount)| (std::cmp::Reverse(amount), span));
        lines
    }

    pub fn costs(&self) -> Vec<Cost> {
        let located =
            |(span, amount)| Some((Location::of(self.entry.program.sources(), span)?, amount));
        let cost = |usage: &Usage| Cost {
            resource: self.noun(usage.resource),
            used: usage.used,
            limit: self.budget.limit(usage.resource),
            is_exact: usage.is_exact,
            lines: self.lines(usage).into_iter().filter_map(located).collect(),
        };
        self.usages.iter().map(cost).collect()
    }
}

/// Whether the same function compiles for another profile, and stays clear of its default limits.
fn fits(entry: &Entry, profile: Profile) -> bool {
    // Direct3D's assembler has ps_1_4, but NVIDIA's compiler does not.
    if profile.has_combiners() && profile.has(Capability::Maths) {
        return false;
    }
    let program = entry.program.with_profile(profile);
    let Ok(other) = program.and_then(|it| it.entry(&entry.definition().name)) else { return false };
    let module = other.program.module();
    Trace::new(module, other.function, &other.options).is_some_and(|trace| {
        let reached = reached::expressions(module, other.function);
        let fit = Fit::new(&other, &trace, &reached, Budget::new(profile));
        fit.broken_rules.is_empty() && !fit.usages.iter().any(|usage| fit.is_near(usage))
    })
}

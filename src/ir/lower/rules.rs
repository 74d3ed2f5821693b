//! The rules of the profiles, applied to what survives optimisation.

use super::Lowered;
use crate::ir::code::{Statement, walk};
use crate::profile::{Capability, Profile};
use crate::source::{Diagnostic, Span};

/// Names the rule and a profile that lacks it.
pub(super) fn refusal(profile: Profile, capability: Capability, span: Span) -> Diagnostic {
    let other = profile.nearest(|other| other.has(capability));
    let mut error =
        Diagnostic::error(span, format!("profile {} {}", profile.name(), capability.rule()));
    if capability == Capability::Loops {
        error = error.with_note(
            "it unrolls `for (i = a; i < b; i += c)` and the like, where `b` and `c` are constants without a call",
        );
    }
    error.with_help(format!("profile {other} allows it"))
}

pub(super) fn check(lowered: &Lowered, profile: Profile) -> Vec<Diagnostic> {
    let mut needs = lowered.survey.needs.clone();
    if lowered.survey.discards {
        walk(&lowered.code.body, &mut |statement| {
            if let Statement::Discard(span) = statement {
                // The comparisons within `clip` are the texture shader's own, and no arithmetic.
                needs.retain(|&need| need != (Capability::Maths, *span));
                needs.push((Capability::Discard, *span));
            }
        });
    }
    needs.retain(|&(capability, _)| !profile.has(capability));
    needs.sort_by_key(|&(capability, span)| (span, capability as u8));
    needs.dedup();
    needs.into_iter().map(|(capability, span)| refusal(profile, capability, span)).collect()
}

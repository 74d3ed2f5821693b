//! Finds the operation that first made a NaN or an infinity which reached an output.
//!
//! A traced run stamps each new NaN's payload with the number of its origin, and the stamp travels
//! through variables with it. An infinity has no payload, so it is taken for the latest of its sign.

use super::Replay;
use super::trace::{Action, Marked, Moment, Provenance, Step};
use crate::engine::program::{Entry, signature};
use crate::ir::Holding;
use crate::ir::interface::Request;
use crate::ir::op::Op;
use crate::profile::Profile;
use crate::source::Span;
use crate::value::Number;
use crate::value::codec::Component;

const QUIET_NAN: u32 = 0x7fc0_0000;
const PAYLOAD: u32 = (1 << 20) - 1;

/// Where a NaN or an infinity came from.
#[derive(Clone)]
pub(crate) struct Origin {
    pub span: Span,
    /// Such as `sqrt(-1) is NaN`.
    pub detail: String,
    /// Whether it was made there, and did not come in as a constant, an input or a texel.
    pub is_made: bool,
    /// For a NaN that was made of an infinity, the origin of that.
    pub infinity: Option<Box<Origin>>,
}

struct Event {
    step: Step,
    operands: Vec<f32>,
    result: f32,
    infinity: Option<usize>,
}

struct Events {
    profile: Profile,
    all: Vec<Event>,
    /// The latest positive and negative infinities.
    infinities: [Option<usize>; 2],
}

impl Events {
    fn of(&self, number: f32) -> Option<usize> {
        match number {
            _ if number.is_nan() => ((number.to_bits() & PAYLOAD) as usize).checked_sub(1),
            _ if number.is_infinite() => {
                let sign = usize::from(number < 0.0);
                self.infinities[sign].or(self.infinities[1 - sign])
            }
            _ => None,
        }
        .filter(|&event| event < self.all.len())
    }

    fn see(&mut self, Moment { step, operands, mut result, is_followed }: Moment) -> f32 {
        let comes_in = match step.action {
            Action::Decide(_) => return result,
            Action::Compute(_) => false,
            Action::Round(of, from) => {
                result = self.profile.format(of).round(result);
                !matches!(from, Provenance::Arithmetic | Provenance::Other)
            }
        };
        if result.is_finite() || !is_followed {
            return result;
        }
        let inherited = |is_nan: bool| {
            let alike = operands.iter().filter(|it| it.is_nan() == is_nan && !comes_in);
            alike.copied().find_map(|it| self.of(it))
        };
        let (same, infinity) = (inherited(result.is_nan()), inherited(false));
        let event = same.unwrap_or(self.all.len());
        if event == PAYLOAD as usize {
            return result;
        } else if same.is_none() {
            self.all.push(Event { step, operands: operands.to_vec(), result, infinity });
        }
        if result.is_nan() {
            return f32::from_bits(QUIET_NAN | (event as u32 + 1));
        }
        self.infinities[usize::from(result < 0.0)] = Some(event);
        result
    }

    fn origin(&self, event: usize) -> Origin {
        let Event { step, operands, result, infinity } = &self.all[event];
        let show = |number: f32| {
            if number.is_nan() { "NaN".into() } else { Number::Float(number).to_string() }
        };
        let (shown, result): (Vec<_>, _) =
            (operands.iter().map(|&it| show(it)).collect(), show(*result));
        let is_made = !matches!(step.action, Action::Round(..)) || operands[0].is_finite();
        let detail = match step.action {
            Action::Round(of, _) if is_made => {
                format!("{} becomes {result} in {}", shown[0], self.profile.format(of))
            }
            Action::Round(_, Provenance::Constant) => format!("this constant is {result}"),
            Action::Round(_, Provenance::Input) => format!("this input is {result}"),
            Action::Round(_, Provenance::Texture) => format!("the texture gives {result}"),
            Action::Round(..) => format!("this value is {result}"),
            Action::Compute(op) | Action::Decide(op) => {
                let signs =
                    [(Op::Add, " + "), (Op::Sub, " - "), (Op::Mul, " * "), (Op::Div, " / ")];
                let written = match signs.iter().find(|it| it.0 == op) {
                    Some((_, sign)) => shown.join(sign),
                    None if op == Op::PowWhole => {
                        format!("pow({}, {})", shown[0], operands[1].to_bits())
                    }
                    None => format!("{}({})", format!("{op:?}").to_lowercase(), shown.join(", ")),
                };
                format!("{written} is {result}")
            }
        };
        Origin {
            span: step.span,
            detail,
            is_made,
            infinity: infinity.map(|it| self.origin(it).into()),
        }
    }
}

/// For each output word of an entry point, in the order of `Code::outputs`, whether it is an fp32.
pub(super) fn real_outputs(interface: &crate::ir::Interface, profile: Profile) -> Vec<bool> {
    let mut is_real = vec![false; interface.output_words as usize];
    for variable in signature::outputs(interface) {
        let mut word = variable.output.unwrap_or(0) as usize;
        for Component { holding, .. } in Component::all(profile, &variable.ty) {
            is_real[word] = matches!(holding, Holding::Real(_));
            word += holding.words();
        }
    }
    is_real
}

/// Whether running an entry point again would do nothing that the host can see.
fn can_repeat(entry: &Entry) -> bool {
    entry.lowered.interface.sites.iter().all(|site| {
        use Request::*;
        matches!(site.request, Print(_) | Printf(_) | Assert(_) | Fault(_) | Stop(_) | Refusal)
    })
}

impl Replay {
    /// The origin of a NaN, or else of an infinity, among the outputs or the operands of a failed
    /// assertion. There is none if the invocation cannot be run again, or is too long to trace.
    pub fn origin(&self) -> Option<Origin> {
        let entry = self.state.entry.as_ref().filter(|entry| can_repeat(entry))?;
        let mut events =
            Events { profile: entry.program.profile(), all: Vec::new(), infinities: [None; 2] };
        let trace = Marked::new(entry).and_then(|marked| marked.trace(self)).ok()?;
        let words = trace.run(self, true, &mut |moment| events.see(moment)).ok()?.words;
        let found = |is_nan: bool| {
            let numbers = words.iter().map(|&word| f32::from_bits(word));
            numbers.filter(|it| it.is_nan() == is_nan).find_map(|it| events.of(it))
        };
        // An assertion such as `!isnan(x)` shows no operands.
        let latest =
            || events.all.iter().rposition(|it| it.result.is_nan()).filter(|_| words.is_empty());
        found(true).or_else(|| found(false)).or_else(latest).map(|event| events.origin(event))
    }
}

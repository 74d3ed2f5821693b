//! Runs a [`Replay`] with a tool that sees each real operation, and may change its result.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::effects::Effects;
use super::{Bound, Replay};
use crate::engine::program::{Entry, Executable};
use crate::error::Result;
use crate::ir::code::{self, Code, Effect, Expr, Home, Statement, Temp};
use crate::ir::interface::Request;
use crate::ir::op::Op;
use crate::ir::{self, Lowered};
use crate::profile::{Format, Precision};
use crate::source::{Span, on_deep_stack};
use crate::vm::{Call, Host, Stop};

/// Marked code gives each type a format of its own, so that a rounding tells which type it is of.
const MARKS: [(Precision, Format); 3] = [
    (Precision::Float, Format::Fp32Flushed),
    (Precision::Half, Format::Fp16),
    (Precision::Fixed, Format::S1_10),
];

/// The most operations of one run that are traced. They take about a second.
const MAX_TRACED: u32 = 10_000_000;

/// One operation of marked code.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub action: Action,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Action {
    /// Real arithmetic in fp32.
    Compute(Op),
    /// A comparison of reals, or a `faceforward`.
    Decide(Op),
    /// Brings a value into a type. In a trace the tool does the rounding.
    Round(Precision, Provenance),
}

/// Where a value that is rounded comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Provenance {
    Arithmetic,
    Constant,
    Input,
    Texture,
    /// A value that the program already had, in another type or not.
    Other,
}

/// An entry point lowered so that every value that enters a real type has a rounding of its own.
pub(crate) struct Marked {
    lowered: Lowered,
    /// By the temp that it defines.
    steps: FxHashMap<Temp, Step>,
    /// In the order that the code comes to them.
    pub order: Vec<Step>,
}

fn is_arithmetic(op: Op) -> bool {
    use Op::*;
    matches!(op, Add | Sub | Mul | Div | Fma | Frac | Sqrt | Rsqrt | Exp | Exp2 | Log2)
        || matches!(op, Pow | PowWhole | Sin | Cos | Atan | Ddx | Ddy)
}

impl Marked {
    pub fn new(entry: &Entry) -> Result<Self> {
        let profile =
            MARKS.iter().fold(entry.options.profile, |all, &(of, mark)| all.with_format(of, mark));
        let options = ir::lower::Options {
            profile,
            faults: false,
            stops: false,
            keeps_roundings: true,
            ..(*entry.options).clone()
        };
        on_deep_stack(|| {
            let mut lowered = ir::lower(entry.program.module(), entry.function, &options)
                .map_err(|refusals| entry.program.refuse(refusals))?;
            // The marks round constants otherwise, and must not decide which inputs are read.
            lowered.survey = entry.lowered.survey.clone();
            let steps = steps(&lowered.code);
            let order = steps.iter().map(|&(_, step)| step).collect();
            Ok(Self { lowered, steps: steps.into_iter().collect(), order })
        })
    }

    /// The code with each step's definition replaced by what `replace` appends.
    fn rewritten(
        &self,
        mut replace: impl FnMut(Step, Temp, Op, &[Temp], &mut Vec<Statement>) + Send,
    ) -> Lowered {
        on_deep_stack(|| {
            let mut lowered = self.lowered.clone();
            let mut change = |list: &mut Vec<Statement>| {
                for statement in std::mem::take(list) {
                    match statement {
                        Statement::Let(temp, Expr::Apply(op, operands), _)
                            if self.steps.contains_key(&temp) =>
                        {
                            replace(self.steps[&temp], temp, op, &operands, list);
                        }
                        other => list.push(other),
                    }
                }
            };
            let Code { body, routines, .. } = &mut lowered.code;
            [body].into_iter().chain(routines).for_each(|list| code::rewrite(list, &mut change));
            lowered
        })
    }

    /// Ordinary code in which each rounding has the format that `format` gives it.
    pub fn with_formats(
        &self,
        format: impl Fn(Span, Precision, Provenance) -> Format + Sync,
    ) -> Lowered {
        let mut temps = self.lowered.code.temps;
        let mut lowered = self.rewritten(|step, temp, op, operands, list| {
            let Action::Round(of, from) = step.action else {
                return list.push(Statement::Let(
                    temp,
                    Expr::Apply(op, operands.into()),
                    step.span,
                ));
            };
            let mut define = |value| {
                list.push(Statement::Let(Temp(temps), value, step.span));
                temps += 1;
                Temp(temps - 1)
            };
            let rounded = Op::rounding_to(format(step.span, of, from)).fold(
                operands[0],
                |word, (op, factor)| {
                    let factor = factor.map(|it| define(Expr::Constant(it.to_bits())));
                    define(Expr::Apply(op, [word].into_iter().chain(factor).collect()))
                },
            );
            list.push(Statement::Let(temp, Expr::Apply(Op::Copy, [rounded][..].into()), step.span));
        });
        lowered.code.temps = temps;
        lowered
    }

    /// Compiles it to be traced on `replay`, or on any other of the same state and lanes.
    pub fn trace(&self, replay: &Replay) -> Result<Trace> {
        let (mut temps, mut steps) = (self.lowered.code.temps, Vec::new());
        let first_site = self.lowered.interface.sites.len() as u32;
        let mut lowered = self.rewritten(|step, temp, op, operands, list| {
            let (own, span) = (Temp(temps), step.span);
            let op = if matches!(op, Op::Round(_)) { Op::Copy } else { op };
            let (site, arguments) = (first_site + steps.len() as u32, [&[own], operands].concat());
            list.push(Statement::Let(own, Expr::Apply(op, operands.into()), span));
            list.push(Statement::Effect(Box::new(Effect {
                site,
                arguments,
                results: vec![temp],
                span,
            })));
            temps += 1;
            steps.push(step);
        });
        lowered.code.temps = temps;
        let mut entry = replay.state.entry()?.clone();
        entry.lowered = Arc::new(lowered);
        Ok(Trace { executable: replay.compile(Bound::new(&replay.state, &entry))?, steps })
    }
}

fn steps(code: &Code) -> Vec<(Temp, Step)> {
    let (mut provenances, mut steps) = (FxHashMap::default(), Vec::new());
    let mut visit = |statement: &Statement| match statement {
        Statement::Lookup(_, results, _) => {
            provenances.extend(results.map(|it| (it, Provenance::Texture)))
        }
        &Statement::Let(temp, ref expr, span) => {
            let of = |temp| provenances.get(temp).copied().unwrap_or(Provenance::Other);
            let action = match *expr {
                Expr::Apply(Op::Round(mark), ref operands) => {
                    let marked = MARKS.iter().find(|it| it.1 == mark).unwrap_or(&MARKS[0]);
                    Some(Action::Round(marked.0, of(&operands[0])))
                }
                Expr::Apply(
                    op
                    @ (Op::Lt | Op::Le | Op::Eq | Op::Ne | Op::FaceForward | Op::FaceForwardHlsl),
                    _,
                ) => Some(Action::Decide(op)),
                Expr::Apply(op, _) => is_arithmetic(op).then_some(Action::Compute(op)),
                _ => None,
            };
            let provenance = match expr {
                Expr::Constant(_) => Provenance::Constant,
                Expr::Input(_) => Provenance::Input,
                Expr::Load(place) => match code.storage[place.storage.0 as usize].home {
                    Home::Uniform(_) => Provenance::Input,
                    _ => Provenance::Other,
                },
                Expr::Needs(_, inner) => of(inner),
                _ if matches!(action, Some(Action::Compute(_))) => Provenance::Arithmetic,
                _ => Provenance::Other,
            };
            provenances.insert(temp, provenance);
            steps.extend(action.map(|action| (temp, Step { action, span })));
        }
        _ => {}
    };
    code.lists().for_each(|list| code::walk(list, &mut visit));
    steps
}

/// Code that hands each step to a tool.
pub(crate) struct Trace {
    executable: Arc<Executable>,
    steps: Vec<Step>,
}

/// One step in one lane.
pub(crate) struct Moment<'a> {
    pub step: Step,
    pub operands: &'a [f32],
    /// Of a rounding, this is still the operand.
    pub result: f32,
    /// False in the other lanes of the quad.
    pub is_followed: bool,
}

/// How the followed lane ended.
pub(crate) struct Ending {
    /// Its output words, or the operands of the assertion that it failed.
    pub words: Vec<u32>,
    pub is_discarded: bool,
}

impl Trace {
    /// `tool` gives each step's result. Nothing is printed, and a failed assertion ends the run
    /// only if `heeds_assertions`.
    pub fn run(
        &self,
        replay: &Replay,
        heeds_assertions: bool,
        tool: &mut dyn FnMut(Moment) -> f32,
    ) -> Result<Ending> {
        let Executable { program, sites, .. } = &*self.executable;
        let mut effects = Effects::new(program, sites, &replay.state.warned, &replay.state.random);
        effects.is_quiet = true;
        let mut host =
            Tracer { trace: self, replay, effects, tool, heeds_assertions, failed: None, count: 0 };
        let outcome = replay.run_hosted(&self.executable, &mut host);
        let (words, is_discarded) =
            host.failed.map_or(outcome, |operands| Ok((operands, false)))?;
        Ok(Ending { words, is_discarded })
    }
}

struct Tracer<'a, 't> {
    trace: &'a Trace,
    replay: &'a Replay,
    effects: Effects<'a>,
    tool: &'t mut dyn FnMut(Moment) -> f32,
    heeds_assertions: bool,
    failed: Option<Vec<u32>>,
    count: u32,
}

impl Host for Tracer<'_, '_> {
    fn call(&mut self, call: &mut Call) -> Result<(), Stop> {
        let (sites, followed) = (&self.trace.executable.sites, self.replay.lane);
        if let Some(site) = sites.get(call.site as usize) {
            if self.heeds_assertions
                && matches!(site.request, Request::Assert(_))
                && call.is_active(followed)
            {
                self.failed = Some(
                    (0..call.argument_count()).map(|it| call.argument(it, followed)).collect(),
                );
                return Err(Stop::Host);
            }
            let invocation = self.replay.state.random.repeatable(self.replay.invocation);
            return self.effects.call_numbered(call, Some, |_| invocation);
        }
        let step = self.trace.steps[call.site as usize - sites.len()];
        self.count += 1;
        if self.count > MAX_TRACED {
            return Err(Stop::StepLimit(step.span));
        }
        for lane in 0..self.replay.inputs.len() {
            if call.is_active(lane) {
                let (mut numbers, count) = ([0.0; 4], call.argument_count());
                (0..count).for_each(|it| numbers[it] = f32::from_bits(call.argument(it, lane)));
                let (result, operands) = (numbers[0], &numbers[1..count]);
                let moment = Moment { step, operands, result, is_followed: lane == followed };
                call.result_mut(0)[lane] = (self.tool)(moment).to_bits();
            }
        }
        Ok(())
    }
}

//! Partial evaluation: runs [`Code`] on values that are not known yet, and so makes a graph.
//!
//! A branch on a constant takes one side. For any other, many lanes take both and selects merge
//! the variables (`flow`), while a single invocation keeps the branch (`jumps`).
//! Loops unroll while that is cheap. A pass that finds it chose wrongly for a loop or an array
//! notes that and goes on, and then the evaluation starts again.

mod flow;
mod jumps;
mod loops;
mod masked;
mod storage;
mod variables;

use rustc_hash::{FxHashMap, FxHashSet};

use self::flow::{Exit, Target};
use self::variables::Variables;
use super::Refusal;
use super::builder::Builder;
use super::code::{self, Code, Effect, Expr, Loop, RoutineId, Statement, Temp};
use super::graph::{Kind, Operands, Value};
use super::lookup::Lookup;
use super::op::Op;
use crate::profile::Capability;
use crate::source::Span;

/// The most operations in a program after inlining and unrolling.
pub(crate) const MAX_OPERATIONS: usize = 250_000;
/// The most nodes in a single invocation's graph, whose registers take one word each.
const MAX_NODES_WITH_BRANCHES: usize = 4_000_000;
/// The most statements that all passes together may visit.
const MAX_VISITS: usize = 30_000_000;
/// How many selects and phis may lie between a look-up and its samplers.
const MAX_SAMPLER_CHOICES: u32 = 64;

/// Where a program's inputs come from.
pub(crate) trait Environment {
    fn input(&mut self, builder: &mut Builder, word: u32) -> Value {
        builder.input(word)
    }

    /// The polygon's oriented area as a float: positive for a front face.
    fn facing(&mut self, builder: &mut Builder) -> Value;

    /// The word of the table, if the program is to be specialised on it.
    fn uniform(&mut self, _word: u32) -> Option<u32> {
        None
    }

    /// Whether the host answers an effect with no more than a warning, so that it may change places
    /// with others of its kind.
    fn is_warning(&self, _site: u32) -> bool {
        false
    }

    fn lookup(
        &mut self,
        builder: &mut Builder,
        unit: u32,
        lookup: &Lookup<Value>,
    ) -> Result<[Value; 4], String>;
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Options {
    /// Write persistent storage back to the table. This is for one lane only.
    pub persist: bool,
    /// Keep real branches, for a single invocation. The builder must hold only pure nodes so far.
    pub branches: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Outcome {
    /// One for each of [`Code::outputs`], and 0 where the invocation was discarded.
    pub outputs: Vec<Value>,
    pub discarded: Value,
}

/// What only a survey wants to know.
#[derive(Debug, Default)]
pub(super) struct Observations {
    /// For each `IsConstant`, whether it always held.
    pub constant: FxHashMap<Temp, bool>,
    /// The loops that should have been unrolled.
    pub loops: Vec<(Capability, Span)>,
    /// Storage and offset of each store, without the offset where it is not known.
    pub stores: FxHashSet<(u32, Option<u32>)>,
}

/// What earlier passes found out.
#[derive(Default)]
struct Decisions {
    rolled: FxHashSet<*const Loop>,
    in_memory: FxHashSet<u32>,
    /// Whether this pass has added to them.
    changed: bool,
    visits: usize,
}

pub(crate) fn evaluate(
    code: &Code,
    builder: &mut Builder,
    environment: &mut dyn Environment,
    options: Options,
) -> Result<Outcome, Refusal> {
    evaluate_observed(code, builder, environment, options, None)
}

pub(super) fn evaluate_observed(
    code: &Code,
    builder: &mut Builder,
    environment: &mut dyn Environment,
    options: Options,
    mut observations: Option<&mut Observations>,
) -> Result<Outcome, Refusal> {
    let mut decisions = Decisions::default();
    let (mut keeps_helpers, mut looks_up) = (false, false);
    for list in code.lists() {
        code::walk(list, &mut |statement| {
            keeps_helpers |=
                matches!(statement, Statement::Let(_, Expr::Apply(Op::Ddx | Op::Ddy, _), _));
            looks_up |= matches!(statement, Statement::Lookup(..));
        });
    }
    builder.graph.branches = options.branches;
    loop {
        let (yes, no) = (builder.boolean(true), builder.boolean(false));
        let mut pass = Evaluator {
            code,
            options,
            keeps_helpers,
            looks_up,
            first_operation: builder.operations(),
            mask: if options.branches { yes } else { builder.pure(Kind::Live, &[]) },
            alive: yes,
            yes,
            no,
            temps: vec![no; code.temps as usize],
            variables: Variables::new(code, no),
            targets: Vec::new(),
            exits: Vec::new(),
            called: Vec::new(),
            is_called: vec![false; code.routines.len()],
            builder: &mut *builder,
            environment: &mut *environment,
            decisions: &mut decisions,
            observations: observations.as_deref_mut(),
        };
        let outcome = pass.program();
        // Once the visits are used up, the next pass refuses at once and changes nothing.
        if !std::mem::take(&mut decisions.changed) {
            return outcome;
        }
        builder.forget_ordered();
        if let Some(observations) = &mut observations {
            **observations = Observations::default();
        }
    }
}

struct Evaluator<'a> {
    code: &'a Code,
    options: Options,
    builder: &'a mut Builder,
    environment: &'a mut dyn Environment,
    decisions: &'a mut Decisions,
    observations: Option<&'a mut Observations>,
    /// Discarded lanes still enter loops, because their neighbours take derivatives.
    keeps_helpers: bool,
    looks_up: bool,
    first_operation: usize,
    yes: Value,
    no: Value,
    temps: Vec<Value>,
    variables: Variables,
    /// The lanes that run the current statement.
    mask: Value,
    /// Those of the lanes that entered the current frame which have not left it.
    alive: Value,
    targets: Vec<Target>,
    /// Lanes that have left for a block whose end is still to come.
    exits: Vec<Exit>,
    /// The routines that a single invocation enters, in the order of their first calls.
    called: Vec<RoutineId>,
    is_called: Vec<bool>,
}

type Evaluated<T = ()> = Result<T, Refusal>;

impl<'a> Evaluator<'a> {
    fn program(&mut self) -> Evaluated<Outcome> {
        self.prepare_storage()?;
        self.decisions.visits += self.variables.count();
        if self.options.branches {
            return self.program_with_jumps();
        }
        self.list(&self.code.body)?;
        self.save_persistent();
        let discarded = self.variables.discarded();
        let places = &self.code.outputs;
        let output = |place| {
            let value = self.load(place);
            self.builder.select(discarded, self.no, value)
        };
        Ok(Outcome { outputs: places.iter().map(output).collect(), discarded })
    }

    fn refuse<T>(&self, message: String) -> Evaluated<T> {
        Err(Refusal { message, span: self.builder.span })
    }

    fn temp(&self, temp: Temp) -> Value {
        self.temps[temp.0 as usize]
    }

    fn list(&mut self, statements: &'a [Statement]) -> Evaluated {
        self.decisions.visits += statements.len() + 1;
        let most = if self.options.branches { MAX_NODES_WITH_BRANCHES } else { MAX_OPERATIONS };
        for statement in statements {
            if self.alive == self.no {
                break;
            }
            if self.builder.operations() - self.first_operation > most
                || self.decisions.visits > MAX_VISITS
            {
                // A long table of constants is nothing but stores, which have no place of their own.
                if let Statement::Store(place, _) = statement
                    && self.builder.span == Span::default()
                {
                    self.builder.span = self.code.storage[place.storage.0 as usize].span;
                }
                return self.refuse(format!(
                    "the program has more than {most} operations after inlining and unrolling"
                ));
            }
            match statement {
                Statement::If { condition, then, otherwise, span } => {
                    self.branch(self.temp(*condition), then, otherwise, *span)?;
                }
                Statement::Block(label, body) if self.options.branches => {
                    self.block_with_jumps(*label, |this| this.list(body))?;
                }
                Statement::Block(label, body) => self.block(*label, body)?,
                Statement::Loop(repeat) => self.repeat(repeat)?,
                Statement::Call(routine) if self.options.branches => self.enter(*routine),
                Statement::Call(routine) => self.list(&self.code.routines[routine.0 as usize])?,
                simple => self.simple(simple)?,
            }
        }
        Ok(())
    }

    /// Apart from `list`, so that nesting costs little stack.
    fn simple(&mut self, statement: &Statement) -> Evaluated {
        match statement {
            Statement::Let(temp, expr, span) => {
                self.builder.span = *span;
                self.temps[temp.0 as usize] = self.expression(*temp, expr);
            }
            Statement::Declare(storage) => self.declare(*storage),
            Statement::Store(place, temp) => self.store(place, self.temp(*temp)),
            Statement::Leave(label) if self.options.branches => self.jump_out(*label),
            Statement::Leave(label) => self.leave(Some(*label), self.yes),
            Statement::Discard(_) => {
                self.variables.discard(self.yes);
                if self.options.branches {
                    self.jump_to_end();
                }
            }
            Statement::Lookup(lookup, results, span) => {
                self.builder.span = *span;
                let lookup = lookup.map(|temp| self.temp(temp));
                let values = self.lookup(&lookup)?;
                for (temp, value) in results.iter().zip(values) {
                    self.temps[temp.0 as usize] = value;
                }
            }
            Statement::Effect(effect) => self.effect(effect),
            Statement::If { .. }
            | Statement::Block(..)
            | Statement::Loop(_)
            | Statement::Call(_) => {}
        }
        Ok(())
    }

    fn expression(&mut self, result: Temp, expr: &Expr) -> Value {
        match expr {
            Expr::Constant(word) => self.builder.constant(*word),
            Expr::Input(word) => self.environment.input(self.builder, *word),
            Expr::Facing => {
                let area = self.environment.facing(self.builder);
                self.builder.apply(Op::Facing, &[area])
            }
            Expr::Load(place) => self.load(place),
            Expr::Apply(op, temps) => {
                let operands: Operands = temps.iter().map(|&temp| self.temp(temp)).collect();
                self.builder.apply(*op, &operands)
            }
            Expr::Needs(capability, temp) => {
                let value = self.temp(*temp);
                if self.observations.is_none() || self.builder.known(value).is_some() {
                    return value;
                }
                self.builder.pure(Kind::Needs(*capability), &[value])
            }
            Expr::IsConstant(temp) => {
                let constant = self.builder.known(self.temp(*temp)).is_some();
                if let Some(observations) = &mut self.observations {
                    *observations.constant.entry(result).or_insert(true) &= constant;
                }
                self.builder.boolean(constant)
            }
        }
    }

    /// Where the sampler is chosen at run time, looks up in each and chooses among the results.
    fn lookup(&mut self, lookup: &Lookup<Value>) -> Evaluated<[Value; 4]> {
        let mut chosen = [self.no; 4];
        let Some(units) = self.units(lookup.sampler) else {
            return self.refuse("cannot tell which sampler this look-up reads".into());
        };
        for (number, &unit) in units.iter().enumerate() {
            let values = self.environment.lookup(self.builder, unit, lookup);
            let values = values.or_else(|message| self.refuse(message))?;
            let unit = self.builder.constant(unit);
            let is_read = match number {
                0 => self.yes,
                _ => self.builder.apply(Op::IEq, &[lookup.sampler, unit]),
            };
            chosen = std::array::from_fn(|i| self.builder.select(is_read, values[i], chosen[i]));
        }
        Ok(chosen)
    }

    /// The texture units that a sampler may be.
    fn units(&self, sampler: Value) -> Option<Vec<u32>> {
        let (mut units, mut pending, mut choices) = (Vec::new(), vec![sampler], 0);
        while let Some(value) = pending.pop() {
            let node = &self.builder.graph[value];
            match node.kind {
                Kind::Constant(unit) if units.contains(&unit) => continue,
                Kind::Constant(unit) => units.push(unit),
                Kind::Apply(Op::Select) => pending.extend(&node.operands[1..]),
                // The phi of a loop that is still open has one operand.
                Kind::Phi if node.operands.len() > 1 => pending.extend(&node.operands),
                _ => return None,
            }
            choices += u32::from(!node.operands.is_empty());
            if choices > MAX_SAMPLER_CHOICES {
                return None;
            }
        }
        Some(units)
    }

    /// Mask of the lanes whose side effects count: active and not discarded.
    fn visible(&mut self) -> Value {
        let kept = self.builder.not(self.variables.discarded());
        self.builder.and(self.mask, kept)
    }

    fn effect(&mut self, effect: &Effect) {
        self.builder.span = effect.span;
        let mut operands = vec![self.visible()];
        operands.extend(effect.arguments.iter().map(|&temp| self.temp(temp)));
        let kind = Kind::Effect { site: effect.site, results: effect.results.len() as u32 };
        self.builder.push(kind, &operands);
        for temp in &effect.results {
            self.temps[temp.0 as usize] = self.builder.push(Kind::Result, &[]);
        }
    }
}

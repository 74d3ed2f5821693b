//! Register allocation in one pass. A freed register is the next to be used, while it is in cache.

use smallvec::{SmallVec, smallvec};

use super::kernel::Kernel;
use super::regions::{RegionId, Regions};
use super::schedule::Item;
use super::select::Step;
use super::{Instruction, Operation, Register, Registers};
use crate::ir::graph::{Graph, Kind, Stage, Value};
use crate::source::Span;

const FOR_EVER: usize = usize::MAX;

struct Allocator<'a> {
    graph: &'a Graph,
    regions: &'a Regions,
    steps: &'a [Option<Step>],
    /// The last item that reads each value. The end of its loop does not count for a phi.
    last_uses: Vec<usize>,
    /// The phi whose next value each value is.
    feeds: Vec<Option<Value>>,
    /// The node through which each phi leaves its loop.
    exits: Vec<Option<Value>>,
    /// For each `Loop`, the phi that is its condition in all lanes at once.
    conditions: Vec<Option<Value>>,
    /// Whether each value may differ between lanes.
    varies: Vec<bool>,
    assigned: Vec<Option<Register>>,
    /// The registers that each item is the last to need.
    expiring: Vec<SmallVec<[u32; 2]>>,
    free: Vec<u32>,
    registers: Registers,
    instructions: Vec<Instruction>,
    /// The jumps that wait for their destination.
    open: Vec<usize>,
}

pub(super) fn allocate(
    graph: &Graph,
    regions: &Regions,
    steps: &[Option<Step>],
    items: &[Item],
) -> (Vec<Instruction>, Registers) {
    let count = graph.nodes.len();
    let mut allocator = Allocator {
        graph,
        regions,
        steps,
        last_uses: vec![0; count],
        feeds: vec![None; count],
        exits: vec![None; count],
        conditions: vec![None; count],
        varies: varying(graph),
        assigned: vec![None; count],
        expiring: vec![SmallVec::new(); items.len()],
        free: Vec::new(),
        registers: Registers::default(),
        instructions: Vec::new(),
        open: Vec::new(),
    };
    allocator.find_last_uses(items);
    graph.values().for_each(|value| allocator.place_leaf(value));
    for (time, &item) in items.iter().enumerate() {
        if time + 1 == items.len() {
            allocator.place_outputs();
        }
        allocator.item(time, item);
    }
    (allocator.instructions, allocator.registers)
}

/// Which values may differ between lanes. The others take a scalar register, even in a loop.
fn varying(graph: &Graph) -> Vec<bool> {
    let mut varies: Vec<bool> = graph
        .nodes
        .iter()
        .map(|node| graph.unoptimised || !node.kind.keeps_lanes_equal())
        .collect();
    let mut users = vec![SmallVec::<[Value; 2]>::new(); graph.nodes.len()];
    for value in graph.values() {
        graph[value].operands.iter().for_each(|operand| users[operand.index()].push(value));
    }
    let mut pending: Vec<Value> = graph.values().filter(|value| varies[value.index()]).collect();
    while let Some(value) = pending.pop() {
        let news = |user: &&Value| !std::mem::replace(&mut varies[user.index()], true);
        pending.extend(users[value.index()].iter().filter(news));
    }
    varies
}

impl<'a> Allocator<'a> {
    fn phis(&self, begin: Value) -> impl Iterator<Item = Value> + use<'a> {
        self.graph.following(begin, Kind::Phi)
    }

    fn find_last_uses(&mut self, items: &[Item]) {
        let mut ends = vec![FOR_EVER; self.regions.all.len()];
        for (time, item) in items.iter().enumerate() {
            if let Item::EndLoop(begin) = item {
                ends[self.regions.bodies[begin]] = time;
            }
        }
        // What a loop or a later stage reads from outside must survive all its rounds.
        let mut last_uses = std::mem::take(&mut self.last_uses);
        let mut used = |value: Value, scope: RegionId, time: usize| {
            let inner = self.regions.towards(self.regions.scope(value), scope);
            let last = &mut last_uses[value.index()];
            *last = inner.map_or(time, |inner| ends[inner]).max(*last);
        };
        let mut scopes = vec![Stage::Uniform as usize];
        for (time, &item) in items.iter().enumerate() {
            let scope = scopes[scopes.len() - 1];
            match item {
                Item::Step(value) => (self.steps[value.index()].iter())
                    .flat_map(|step| &step.sources)
                    .for_each(|&source| used(source, scope, time)),
                Item::Skip(guard) => used(guard.condition, scope, time),
                Item::Loop(begin) => {
                    self.phis(begin).for_each(|phi| used(self.graph[phi].operands[0], scope, time));
                    scopes.push(self.regions.bodies[&begin]);
                }
                Item::EndLoop(begin) => {
                    self.phis(begin).for_each(|phi| used(self.graph[phi].operands[1], scope, time));
                    scopes.pop();
                }
                Item::EndStage => scopes[0] += 1,
                Item::EndSkip => {}
            }
        }
        self.graph.outputs.iter().for_each(|output| last_uses[output.index()] = FOR_EVER);
        self.last_uses = last_uses;
        let mut open = Vec::new();
        for (value, node) in self.graph.values().zip(&self.graph.nodes) {
            match node.kind {
                Kind::Loop => open.push(value.index()),
                Kind::EndLoop => {
                    self.conditions[open.pop().unwrap_or(0)] = node.operands.first().copied()
                }
                Kind::Phi if self.regions.home(node.operands[1]) == self.regions.home(value) => {
                    self.feeds[node.operands[1].index()] = Some(value);
                }
                Kind::Exit => self.exits[node.operands[0].index()] = Some(value),
                _ => {}
            }
        }
    }

    fn scalar(&mut self) -> u32 {
        self.registers.scalars += 1;
        self.registers.scalars - 1
    }

    fn vector(&mut self) -> u32 {
        self.free.pop().unwrap_or_else(|| {
            self.registers.vectors += 1;
            self.registers.vectors - 1
        })
    }

    fn place_leaf(&mut self, value: Value) {
        let kind = self.graph[value].kind;
        let (scalar, vector) = (self.registers.scalars, self.registers.vectors);
        match kind {
            Kind::Constant(word) => self.registers.constants.push((scalar, word)),
            Kind::Uniform(word) => self.registers.uniforms.push((scalar, word)),
            Kind::Broadcast(slot, _) => {
                Registers::set(&mut self.registers.broadcasts, slot, scalar)
            }
            Kind::Input(slot, _) => Registers::set(&mut self.registers.inputs, slot, vector),
            Kind::Live => self.registers.live = Some(vector),
            // A grid turns these into inputs. Elsewhere they are 0.
            Kind::Column | Kind::Row => self.registers.constants.push((scalar, 0)),
            _ => return,
        }
        self.assigned[value.index()] = Some(match kind {
            Kind::Input(..) | Kind::Live => Register::Vector(self.vector()),
            _ => Register::Scalar(self.scalar()),
        });
    }

    fn place_outputs(&mut self) {
        for &output in &self.graph.outputs {
            let register = match self.register(output) {
                Register::Vector(register) => register,
                scalar => {
                    let register = self.vector();
                    self.copy(Register::Vector(register), scalar, self.graph[output].span);
                    register
                }
            };
            self.registers.outputs.push(register);
        }
    }

    /// A value without one would be a fault of the scheduler's, which the validator then reports.
    fn register(&self, value: Value) -> Register {
        self.assigned[value.index()].unwrap_or(Register::Vector(u32::MAX))
    }

    /// Gives `value` a vector register, and sees to its release.
    fn hold(&mut self, value: Value, register: u32, time: usize) -> Register {
        if let Some(expiring) = self.expiring.get_mut(self.last_uses[value.index()].max(time + 1)) {
            expiring.push(register);
        }
        *self.assigned[value.index()].insert(Register::Vector(register))
    }

    fn define(&mut self, value: Value, time: usize) -> Register {
        let spent = |phi: &Value| self.last_uses[phi.index()] <= time;
        let varies =
            self.varies[value.index()] && self.regions.scope(value) != Stage::Uniform as usize;
        let is_alike = |phi: &Value| self.varies[phi.index()] == varies;
        let register = if let Some(phi) = self.feeds[value.index()].filter(spent).filter(is_alike) {
            self.register(phi)
        } else if !varies {
            Register::Scalar(self.scalar())
        } else {
            let register = self.vector();
            self.hold(value, register, time)
        };
        *self.assigned[value.index()].insert(register)
    }

    fn emit(
        &mut self,
        operation: Operation,
        targets: &[Register],
        sources: &[Register],
        span: Span,
    ) {
        let (targets, sources) = (SmallVec::from_slice(targets), SmallVec::from_slice(sources));
        self.instructions.push(Instruction { operation, targets, sources, span });
    }

    fn copy(&mut self, target: Register, source: Register, span: Span) {
        if target != source {
            self.emit(Operation::Kernel(Kernel::Copy), &[target], &[source], span);
        }
    }

    fn open_skip(&mut self, operation: Operation, condition: Value) {
        self.open.push(self.instructions.len());
        self.emit(operation, &[], &[self.register(condition)], self.graph[condition].span);
    }

    fn close_skip(&mut self) {
        let end = self.instructions.len() as u32;
        if let Some(start) = self.open.pop()
            && let Operation::SkipIfNone(to) | Operation::SkipIfAll(to) =
                &mut self.instructions[start].operation
        {
            *to = end;
        }
    }

    fn release(&mut self, time: usize) {
        self.free.extend(std::mem::take(&mut self.expiring[time]));
    }

    fn item(&mut self, time: usize, item: Item) {
        match item {
            Item::Step(value) => self.step(time, value),
            Item::Skip(guard) => {
                let skip = if guard.holds { Operation::SkipIfNone } else { Operation::SkipIfAll };
                self.open_skip(skip(0), guard.condition);
            }
            Item::EndSkip => self.close_skip(),
            Item::Loop(begin) => {
                for phi in self.phis(begin) {
                    let register = match self.varies[phi.index()] {
                        true => Register::Vector(self.vector()),
                        false => Register::Scalar(self.scalar()),
                    };
                    self.assigned[phi.index()] = Some(register);
                    let first = self.register(self.graph[phi].operands[0]);
                    self.copy(register, first, self.graph[begin].span);
                }
                self.open_skip(Operation::SkipIfNone(0), Value(begin.0 + 1));
            }
            Item::EndLoop(begin) => self.end_loop(time, begin),
            Item::EndStage => self.emit(Operation::End, &[], &[], Span::default()),
        }
        self.release(time);
    }

    fn step(&mut self, time: usize, value: Value) {
        let Some(step) = &self.steps[value.index()] else { return };
        let sources: SmallVec<[Register; 8]> =
            step.sources.iter().map(|&v| self.register(v)).collect();
        let targets: SmallVec<[Register; 1]> = match step.operation {
            Operation::Write(_) | Operation::Fill(..) => SmallVec::new(),
            // The host may write a result before it has read all the arguments.
            Operation::Call(_) => (self.graph.following(value, Kind::Result))
                .map(|result| {
                    let register = self.vector();
                    self.hold(result, register, time)
                })
                .collect(),
            _ => {
                self.release(time);
                smallvec![self.define(value, time)]
            }
        };
        self.emit(step.operation, &targets, &sources, self.graph[value].span);
    }

    fn end_loop(&mut self, time: usize, begin: Value) {
        let span = self.graph[begin].span;
        for phi in self.phis(begin) {
            self.copy(self.register(phi), self.register(self.graph[phi].operands[1]), span);
        }
        let top = self.open.last().map_or(0, |&skip| skip as u32 + 1);
        let conditions = [Value(begin.0 + 1)].into_iter().chain(self.conditions[begin.index()]);
        let conditions: Vec<_> = conditions.map(|phi| self.register(phi)).collect();
        self.emit(Operation::Repeat(top), &[], &conditions, span);
        self.close_skip();
        for phi in self.phis(begin) {
            match (self.register(phi), self.exits[phi.index()]) {
                (Register::Vector(register), Some(exit)) => _ = self.hold(exit, register, time),
                (Register::Vector(register), None) => self.free.push(register),
                (scalar, Some(exit)) => self.assigned[exit.index()] = Some(scalar),
                (_, None) => {}
            }
        }
    }
}

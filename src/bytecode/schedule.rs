//! Puts the steps in order, with each region's together so that one jump skips them.

use super::regions::{Guard, RegionId, Regions};
use super::select::Step;
use crate::ir::graph::{Graph, Kind, Stage, Value};

/// Neither needs fewer registers for every program.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    AsWritten,
    /// Each value just before its first use.
    OnDemand,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Item {
    Step(Value),
    Skip(Guard),
    EndSkip,
    /// Both name the `Loop` node.
    Loop(Value),
    EndLoop(Value),
    EndStage,
}

/// An explicit stack, because a chain of operands can be as long as the program.
enum Task {
    /// Schedule a value and what it needs.
    Demand(Value),
    /// Schedule what a region has before a user, under the region's guard.
    Enter(RegionId, Value),
    Emit(Item),
}

struct Scheduler<'a> {
    graph: &'a Graph,
    regions: &'a Regions,
    steps: &'a [Option<Step>],
    order: Order,
    /// For each region, its nodes that nobody has asked for yet, the last first.
    members: Vec<Vec<Value>>,
    /// For each region, the users in or below it and what they need from its parent, the last first.
    imports: Vec<Vec<(Value, Value)>>,
    demanded: Vec<bool>,
    tasks: Vec<Task>,
}

pub(super) fn items(
    graph: &Graph,
    regions: &Regions,
    steps: &[Option<Step>],
    order: Order,
) -> Vec<Item> {
    let mut scheduler = Scheduler {
        graph,
        regions,
        steps,
        order,
        members: vec![Vec::new(); regions.all.len()],
        imports: vec![Vec::new(); regions.all.len()],
        demanded: vec![false; graph.nodes.len()],
        tasks: Vec::new(),
    };
    scheduler.index();
    for stage in (0..=Stage::Invocation as usize).rev() {
        scheduler.tasks.push(Task::Emit(Item::EndStage));
        scheduler.demand_members(stage, Value(u32::MAX));
    }
    let mut items = Vec::new();
    while let Some(task) = scheduler.tasks.pop() {
        match task {
            Task::Demand(value) => scheduler.demand(value),
            Task::Enter(region, user) => scheduler.enter(region, user),
            Task::Emit(item) => items.push(item),
        }
    }
    items
}

impl<'a> Scheduler<'a> {
    fn sources(&self, value: Value) -> &'a [Value] {
        match &self.steps[value.index()] {
            Some(step) => &step.sources,
            None if self.graph[value].kind == Kind::Phi => &self.graph[value].operands,
            None => &[],
        }
    }

    fn index(&mut self) {
        for value in self.graph.values().rev() {
            let home = self.regions.home(value);
            if self.steps[value.index()].is_some() || self.graph[value].kind == Kind::Loop {
                self.members[home].push(value);
            }
            for &source in self.sources(value) {
                if let Some(region) = self.regions.towards(self.regions.home(source), home) {
                    self.imports[region].push((value, source));
                }
            }
        }
    }

    /// Tasks run in the reverse of the order in which they are pushed.
    fn demand_members(&mut self, region: RegionId, before: Value) {
        let members = &mut self.members[region];
        let mut taken = members.split_off(members.partition_point(|&member| member > before));
        if self.order == Order::OnDemand {
            taken.sort_by_key(|&member| match self.graph[member].kind.is_ordered() {
                true => (1, !member.0),
                false => (0, member.0),
            });
        }
        self.tasks.extend(taken.into_iter().map(Task::Demand));
    }

    fn demand(&mut self, value: Value) {
        if std::mem::replace(&mut self.demanded[value.index()], true) {
            return;
        }
        if let Some(&body) = self.regions.bodies.get(&value) {
            self.tasks.push(Task::Emit(Item::EndLoop(value)));
            self.demand_members(body, Value(u32::MAX));
            self.tasks.push(Task::Emit(Item::Loop(value)));
            let imports = self.imports[body].iter().map(|import| Task::Demand(import.1));
            return self.tasks.extend(imports);
        }
        let Some(step) = &self.steps[value.index()] else { return };
        self.tasks.push(Task::Emit(Item::Step(value)));
        let home = self.regions.home(value);
        for &source in step.sources.iter().rev() {
            self.tasks.push(match self.regions.towards(home, self.regions.home(source)) {
                Some(region) => Task::Enter(region, value),
                None => Task::Demand(source),
            });
        }
    }

    /// The imports come first and one by one, because one may take part of the region with it.
    fn enter(&mut self, region: RegionId, user: Value) {
        let Some(guard) = self.regions.all[region].guard else { return };
        while let Some(import) = self.imports[region].pop_if(|import| import.0 < user) {
            if !self.demanded[import.1.index()] {
                self.tasks.extend([Task::Enter(region, user), Task::Demand(import.1)]);
                return;
            }
        }
        if self.members[region].last().is_some_and(|&member| member < user) {
            self.tasks.push(Task::Emit(Item::EndSkip));
            self.demand_members(region, user);
            self.tasks.push(Task::Emit(Item::Skip(guard)));
        }
    }
}

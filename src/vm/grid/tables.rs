//! Work that many pixels would repeat is done once, into a table that they then read.
//!
//! When a picture is magnified, several columns and rows lie over the same texel, and the position
//! within a texel comes round again and again. A value that depends only on such things has far
//! fewer distinct cases than there are pixels. The cases are found anew in each draw, by comparing
//! the bits of the column and row values, so a table is exact.

use super::axes::{PADDING, Samples};
use super::partition::{Partition, PartitionId, Partitions, WHOLE};
use super::pass::{Pass, slots};
use super::{Canvas, FETCH_COST, GridContext};
use crate::bytecode::cost;
use crate::ir::graph::{Graph, Kind, Stage, Value};
use crate::ir::op::Op;
use crate::vm::{BLOCK, Stop};

/// The most words that all the tables of a draw are planned to take.
const MAX_WORDS: usize = 8 << 20;

/// The planes of a larger table do not stay in the second-level cache.
const CACHED_WORDS: f32 = 16_384.0;

/// The partitions of the columns and of the rows within which a value is the same.
type Cases = [PartitionId; 2];

struct Planner {
    axes: [Partitions; 2],
    size: [usize; 2],
}

impl Planner {
    fn join(&mut self, a: Cases, b: Cases) -> Cases {
        [0, 1].map(|axis| self.axes[axis].join(a[axis], b[axis]))
    }

    /// The lanes that making a table takes.
    fn in_table(&self, [columns, rows]: Cases) -> f32 {
        (self.axes[0].classes(columns).next_multiple_of(BLOCK) * self.axes[1].classes(rows)) as f32
    }

    /// The lanes that a value takes in the picture, where the band stage may already save some.
    fn in_picture(&self, [_, rows]: Cases) -> f32 {
        (self.size[0] * self.axes[1].runs(rows)) as f32
    }

    /// Whether two sets of values can share a table at little cost to either.
    fn merged(&mut self, a: Cases, b: Cases) -> Option<Cases> {
        let both = self.join(a, b);
        let small = self.in_table(both) <= 1.5 * self.in_table(a).max(self.in_table(b));
        let steady = self.in_picture(both) <= 1.25 * self.in_picture(a).min(self.in_picture(b));
        (small && steady).then_some(both)
    }

    /// For each node that a table could hold, its cases and its share of the work that leads to it.
    fn measure(&mut self, graph: &Graph, samples: [&Samples; 2]) -> Vec<Option<(Cases, f32)>> {
        let mut uses = vec![0f32; graph.nodes.len()];
        graph.nodes.iter().flat_map(|node| &node.operands).for_each(|v| uses[v.index()] += 1.0);
        let mut measures: Vec<Option<(Cases, f32)>> = Vec::new();
        for node in &graph.nodes {
            let own = ([WHOLE; 2], cost(node.kind) as f32);
            measures.push(match node.kind {
                Kind::Input(slot, _) => {
                    Some(([self.axes[0].of(&samples[0][slot as usize]), WHOLE], 0.0))
                }
                Kind::Broadcast(slot, _) => {
                    Some(([WHOLE, self.axes[1].of(&samples[1][slot as usize])], 0.0))
                }
                Kind::Apply(Op::Ddx | Op::Ddy) | Kind::Live => None,
                kind if kind.is_ordered() => None,
                _ => node.operands.iter().try_fold(own, |(cases, work), operand| {
                    let (more, earlier) = measures[operand.index()]?;
                    Some((self.join(cases, more), work + earlier / uses[operand.index()]))
                }),
            });
        }
        measures
    }

    /// The values worth a table, from the outputs backwards, in groups that share one.
    fn groups(&mut self, graph: &Graph, samples: [&Samples; 2]) -> Vec<(Cases, Vec<Value>)> {
        let measures = self.measure(graph, samples);
        let mut needed = vec![false; graph.nodes.len()];
        let ordered = graph.nodes.iter().filter(|node| node.kind.is_ordered());
        let roots = ordered.flat_map(|node| &node.operands).chain(&graph.outputs);
        roots.for_each(|root| needed[root.index()] = true);
        let (mut groups, mut words) = (Vec::<(Cases, Vec<Value>)>::new(), 0.0);
        for value in graph.values().rev() {
            let pays = |&(cases, work): &(Cases, f32)| {
                let (before, after) = (self.in_picture(cases), self.in_table(cases));
                let fits = words + after <= MAX_WORDS as f32 && cases != [WHOLE; 2];
                let reading = FETCH_COST as f32 * if after > CACHED_WORDS { 2.0 } else { 1.0 };
                fits && before >= 3.0 * after
                    && work * (before - after) > reading * (before + after)
            };
            match measures[value.index()].filter(pays) {
                _ if !needed[value.index()] => {}
                None => graph[value].operands.iter().for_each(|v| needed[v.index()] = true),
                Some((cases, _)) => {
                    words += self.in_table(cases);
                    let mut joinable = groups
                        .iter_mut()
                        .filter_map(|group| Some((self.merged(group.0, cases)?, group)));
                    match joinable.next() {
                        Some((both, group)) => {
                            group.0 = both;
                            group.1.push(value);
                        }
                        None => groups.push((cases, vec![value])),
                    }
                }
            }
        }
        groups
    }
}

pub(super) struct Table {
    pass: Pass,
    /// The column and the row values that it depends on.
    slots: [Vec<usize>; 2],
    /// The cases that there were when it was planned.
    expected: f32,
    planes: usize,
    words: Vec<u32>,
}

/// Rewrites `graph` to read tables, whose planes take the units from `unit` on. Each table adds one
/// column value and one row value, whose sum is a pixel's place in it.
pub(super) fn plan(
    graph: &mut Graph,
    size: [usize; 2],
    samples: [&Samples; 2],
    unit: usize,
) -> Vec<Table> {
    let mut planner = Planner { axes: size.map(Partitions::new), size };
    let groups = planner.groups(graph, samples);
    let planes: usize = groups.iter().map(|group| group.1.len()).sum();
    let (Ok(mut unit), Ok(_)) = (u16::try_from(unit), u16::try_from(unit + planes)) else {
        return Vec::new();
    };
    let table = |(cases, values): &(Cases, Vec<Value>)| {
        let graph = graph.slice(values);
        let (slots, expected) = (slots(&graph), planner.in_table(*cases));
        Table { pass: Pass::new(graph), slots, expected, planes: values.len(), words: Vec::new() }
    };
    let tables = groups.iter().map(table).collect();

    let [columns, rows] = samples.map(|samples| samples.len() as u32);
    let places = (0..groups.len() as u32).flat_map(|number| {
        [
            Kind::Input(columns + number, Stage::Band),
            Kind::Broadcast(rows + number, Stage::Invocation),
        ]
    });
    let added = graph.prepend(places);
    for (number, (_, values)) in (0..).zip(&groups) {
        for value in values {
            let node = &mut graph.nodes[value.index() + added];
            node.kind = Kind::Apply(Op::Fetch(unit));
            node.operands = [Value(2 * number), Value(2 * number + 1)][..].into();
            unit += 1;
        }
    }
    *graph = graph.pruned();
    tables
}

impl Table {
    pub(super) fn cases(&self, size: [usize; 2], samples: &[Samples; 2]) -> [Partition; 2] {
        [0, 1].map(|axis| {
            let values = self.slots[axis].iter().map(|&slot| &samples[axis][slot]);
            values.fold(Partition::whole(size[axis]), |cases, words| cases.refined(words))
        })
    }

    /// False once the uniforms have changed so that few pixels are alike.
    pub(super) fn still_pays(&self, [columns, rows]: &[Partition; 2]) -> bool {
        (columns.firsts.len() * rows.firsts.len()) as f32 <= 2.0 * self.expected
    }

    /// Fills the table, and adds its column and row value to the samples.
    pub(super) fn compute(
        &mut self,
        cases: [Partition; 2],
        samples: &mut [Samples; 2],
        context: &GridContext,
    ) -> Result<(), Stop> {
        let padded = |words: &mut dyn Iterator<Item = u32>| words.chain([0; PADDING]).collect();
        let [width, height] = cases.each_ref().map(|cases| cases.firsts.len());
        let representatives = [0, 1].map(|axis| {
            let mut chosen = vec![Vec::new(); samples[axis].len()];
            for &slot in &self.slots[axis] {
                chosen[slot] =
                    padded(&mut cases[axis].firsts.iter().map(|&at| samples[axis][slot][at]));
            }
            chosen
        });
        self.words.resize(self.planes * width * height, 0);
        let canvas = Canvas { width, height, bottom_up: false, words: &mut self.words };
        self.pass.draw(canvas, &representatives, context)?;
        for ((samples, cases), stride) in samples.iter_mut().zip(cases).zip([1, width as u32]) {
            samples.push(padded(&mut cases.classes.iter().map(|class| class * stride)));
        }
        Ok(())
    }

    pub(super) fn planes(&self) -> impl Iterator<Item = &[u32]> {
        self.words.chunks_exact(self.words.len() / self.planes)
    }
}

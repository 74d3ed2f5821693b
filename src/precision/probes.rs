//! Copies of a program in which each line rounds as one profile or the other, and is watched.

use rustc_hash::FxHashMap;

use super::side::{PRECISIONS, Results, Side};
use crate::error::Result;
use crate::ir::Lowered;
use crate::ir::code::{self, Code, Expr, Home, Label, Place, Statement, Storage, StorageId, Temp};
use crate::ir::interface::{Role, Variable};
use crate::ir::op::Op;
use crate::profile::{Format, Profile};
use crate::sema::Type;
use crate::source::{Span, on_deep_stack};
use crate::value::Number;

/// Lowering gives these to `float`, `half` and `fixed`, so that each rounding tells its type.
const MARKS: [Format; 3] = [Format::Fp32Flushed, Format::Fp16, Format::S1_10];

/// What is kept for a line, as floats: a digest of its comparisons and one of its `faceforward`s,
/// then the two roundings of a value where they are furthest apart, then the same relative to it.
const COMPARISONS: u32 = 0;
const FACINGS: u32 = 1;
const ABSOLUTE: u32 = 2;
const RELATIVE: u32 = 5;
const WORDS_PER_LINE: u32 = 8;

pub(super) struct Probed {
    marked: Lowered,
    /// The finer profile, then the coarser.
    profiles: [Profile; 2],
    /// A span on each line that rounds or decides, in the order that the code comes to them.
    pub lines: Vec<Span>,
    line_of: FxHashMap<Span, usize>,
    components: usize,
}

/// One invocation of a probed program.
pub(super) struct Reading<'a> {
    pub results: Results<'a>,
    probes: &'a [Number],
}

impl Reading<'_> {
    fn words<const N: usize>(&self, line: usize, first: u32) -> [f32; N] {
        let first = line * WORDS_PER_LINE as usize + first as usize;
        std::array::from_fn(|i| self.probes[first + i].to_f64() as f32)
    }

    /// Digests that change if a comparison, or a `faceforward`, of the line goes another way.
    pub fn decisions(&self, line: usize) -> [f32; 2] {
        self.words(line, COMPARISONS)
    }

    /// The finer and the coarser rounding of the value where they differ most.
    pub fn largest_change(&self, line: usize) -> [f32; 2] {
        self.words(line, ABSOLUTE + 1)
    }

    /// The same relative to the value.
    pub fn largest_relative_change(&self, line: usize) -> [f32; 2] {
        self.words(line, RELATIVE + 1)
    }
}

fn is_watched(op: Op) -> bool {
    matches!(
        op,
        Op::Round(_) | Op::Lt | Op::Le | Op::Eq | Op::Ne | Op::FaceForward | Op::FaceForwardHlsl
    )
}

impl Probed {
    pub fn new(coarse: &Side, fine: Profile) -> Result<Self> {
        let marks = PRECISIONS
            .into_iter()
            .zip(MARKS)
            .fold(fine, |all, (of, mark)| all.with_format(of, mark));
        let marked = coarse.lower(marks, |options| options.keeps_roundings = true)?;
        let (mut lines, mut line_of, mut numbers) =
            (Vec::new(), FxHashMap::default(), FxHashMap::default());
        let sources = coarse.program().sources();
        on_deep_stack(|| {
            code::walk(&marked.code.body, &mut |statement| {
                if let Statement::Let(_, Expr::Apply(op, _), span) = *statement
                    && is_watched(op)
                    && let Some(line) = sources.line(span)
                {
                    let add = || {
                        lines.push(span);
                        lines.len() - 1
                    };
                    line_of.insert(span, *numbers.entry(line).or_insert_with(add));
                }
            });
        });
        let components = coarse.outputs().iter().map(|(_, components)| components).sum();
        Ok(Self { marked, profiles: [fine, coarse.profile()], lines, line_of, components })
    }

    /// The program with the coarser rounding on the lines that `is_coarse`. Only if it `measures`
    /// are the changes kept.
    pub fn variant(&self, is_coarse: &[bool], measures: bool) -> Lowered {
        on_deep_stack(|| {
            let mut lowered = self.marked.clone();
            let (code, words) = (&mut lowered.code, 1 + self.lines.len() as u32 * WORDS_PER_LINE);
            // One for each line, so that none is long enough to be kept in memory.
            let first = code.storage.len() as u32;
            let record = Storage {
                words: WORDS_PER_LINE,
                home: Home::Local,
                span: Default::default(),
                is_shadow: false,
            };
            code.storage.extend(std::iter::repeat_n(record, self.lines.len() + 1));
            let mut writer = Writer { list: Vec::new(), temps: code.temps, first, line: 0 };
            self.instrument(code, &mut writer, is_coarse, measures);
            code.temps = writer.temps;

            let (output, span) = (Some(code.outputs.len() as u32), Span::default());
            code.outputs.extend((0..words).map(|word| Place {
                storage: StorageId(first + word / WORDS_PER_LINE),
                offset: word % WORDS_PER_LINE,
                index: None,
            }));
            lowered.interface.variables.push(Variable {
                name: "probes".into(),
                ty: Type::Array(Type::FLOAT.into(), Some(words)),
                role: Role::Parameter(usize::MAX),
                words,
                source: None,
                output,
                has_default: false,
                leaves: 0..0,
                binding: Default::default(),
                span,
            });
            lowered
        })
    }

    pub fn read<'a>(&self, numbers: &'a [Number]) -> Reading<'a> {
        let (results, probes) = numbers.split_at(self.components);
        let is_discarded = probes.last().is_some_and(|flag| flag.to_f64() != 0.0);
        Reading { results: (!is_discarded).then_some(results), probes }
    }

    /// A discarded invocation has no outputs, so `discard` becomes a flag and a jump to the end.
    fn instrument(&self, code: &mut Code, writer: &mut Writer, is_coarse: &[bool], measures: bool) {
        let end = Label(u32::MAX);
        code.body.retain(|statement| !matches!(statement, Statement::Declare(_)));
        code::rewrite(&mut code.body, &mut |statements| {
            for statement in std::mem::take(statements) {
                match statement {
                    Statement::Let(temp, Expr::Apply(Op::Round(mark), operands), span) => {
                        let of = PRECISIONS[MARKS.iter().position(|&it| it == mark).unwrap_or(0)];
                        let both = self.profiles.map(|it| writer.round(it.format(of), operands[0]));
                        let line = self.line_of.get(&span).copied();
                        let chosen = both[usize::from(line.is_some_and(|line| is_coarse[line]))];
                        writer.list.push(Statement::Let(
                            temp,
                            Expr::Apply(Op::Copy, [chosen][..].into()),
                            span,
                        ));
                        if let Some(line) = line.filter(|_| measures) {
                            writer.on(line).measure(both);
                        }
                    }
                    Statement::Let(temp, Expr::Apply(op, ref operands), span) if is_watched(op) => {
                        let dot = operands[1];
                        writer.list.push(statement);
                        if let Some(&line) = self.line_of.get(&span) {
                            writer.on(line).decide(op, temp, dot);
                        }
                    }
                    Statement::Discard(_) => {
                        let one = writer.float(1.0);
                        writer.on(self.lines.len()).store(0, one);
                        writer.list.push(Statement::Leave(end));
                    }
                    other => writer.list.push(other),
                }
            }
            *statements = std::mem::take(&mut writer.list);
        });
        code.body = vec![Statement::Block(end, std::mem::take(&mut code.body))];
    }
}

/// Appends the statements that keep one line's record.
struct Writer {
    list: Vec<Statement>,
    temps: u32,
    /// The storage of the first line.
    first: u32,
    line: u32,
}

impl Writer {
    fn on(&mut self, line: usize) -> &mut Self {
        self.line = line as u32;
        self
    }

    fn define(&mut self, expr: Expr) -> Temp {
        self.temps += 1;
        self.list.push(Statement::Let(Temp(self.temps - 1), expr, Span::default()));
        Temp(self.temps - 1)
    }

    fn apply(&mut self, op: Op, operands: &[Temp]) -> Temp {
        self.define(Expr::Apply(op, operands.into()))
    }

    fn float(&mut self, number: f32) -> Temp {
        self.define(Expr::Constant(number.to_bits()))
    }

    fn round(&mut self, format: Format, word: Temp) -> Temp {
        if format == Format::Fp32 { word } else { self.apply(Op::Round(format), &[word]) }
    }

    fn place(&self, offset: u32) -> Place {
        Place { storage: StorageId(self.first + self.line), offset, index: None }
    }

    fn load(&mut self, offset: u32) -> Temp {
        self.define(Expr::Load(self.place(offset)))
    }

    fn store(&mut self, offset: u32, word: Temp) {
        self.list.push(Statement::Store(self.place(offset), word));
    }

    /// The digest is `frac(3.7 * digest + c)`, with one `c` for each way.
    fn decide(&mut self, op: Op, result: Temp, dot: Temp) {
        let [zero, factor, one_way, other_way] = [0.0, 3.7, 0.31, 0.73].map(|it| self.float(it));
        let (offset, way) = match op {
            Op::FaceForward | Op::FaceForwardHlsl => (FACINGS, self.apply(Op::Lt, &[dot, zero])),
            _ => (COMPARISONS, result),
        };
        let (old, added) = (self.load(offset), self.apply(Op::Select, &[way, one_way, other_way]));
        let sum = self.apply(Op::Fma, &[old, factor, added]);
        let digest = self.apply(Op::Frac, &[sum]);
        self.store(offset, digest);
    }

    fn measure(&mut self, [fine, coarse]: [Temp; 2]) {
        let difference = self.apply(Op::Sub, &[fine, coarse]);
        let change = self.apply(Op::Abs, &[difference]);
        let magnitude = self.apply(Op::Abs, &[fine]);
        let relative = self.apply(Op::Div, &[change, magnitude]);
        let is_nan = [fine, coarse].map(|word| self.apply(Op::Ne, &[word, word]));
        let (one_is_nan, infinity) = (self.apply(Op::Xor, &is_nan), self.float(f32::INFINITY));
        let change = self.apply(Op::Select, &[one_is_nan, infinity, change]);
        for (first, score) in [(ABSOLUTE, change), (RELATIVE, relative)] {
            let highest = self.load(first);
            let is_higher = self.apply(Op::Lt, &[highest, score]);
            for (offset, new) in (first..).zip([score, fine, coarse]) {
                let old = self.load(offset);
                let kept = self.apply(Op::Select, &[is_higher, new, old]);
                self.store(offset, kept);
            }
        }
    }
}

//! Bytecode as text. `r` is a vector register, `s` a scalar one, `in` an input, and `u` a word of
//! the table. Constants stand in place.

use std::fmt::{self, Write};

use rustc_hash::FxHashMap;

use super::branching::{Access, Single, Subscript};
use super::{Bytecode, Instruction, Operation, Register};
use crate::ir::graph::{Array, Space};
use crate::ir::wide::Part;
use crate::source::Span;

const STAGES: [&str; 3] = ["uniform", "band", "invocation"];

impl Bytecode {
    /// The listing, with what `locate` says of each instruction's source where that changes.
    pub(crate) fn disassemble(&self, locate: &dyn Fn(Span) -> Option<String>) -> String {
        let names = Names::new(self);
        let (mut text, mut stage, mut titled, mut place) = (String::new(), 0, false, None);
        for (at, instruction) in self.instructions.iter().enumerate() {
            let ends = instruction.operation == Operation::End;
            if !titled && (!ends || stage == 2) {
                _ = writeln!(text, "{}:", STAGES[stage]);
                titled = true;
            }
            let line = if ends && stage == 2 {
                let outputs = self.registers.outputs.iter();
                let outputs: Vec<_> =
                    outputs.map(|&n| names.of(Register::Vector(n), "u32")).collect();
                format!("return {}", outputs.join(", "))
            } else {
                names.line(instruction, self)
            };
            match locate(instruction.span).filter(|here| place.as_ref() != Some(here)) {
                _ if !titled => {}
                Some(here) => _ = writeln!(text, "{at:5}  {line:48} ; {}", place.insert(here)),
                None => _ = writeln!(text, "{at:5}  {}", line.trim_end()),
            }
            if ends {
                (stage, titled) = (stage + 1, false);
            }
        }
        text
    }
}

impl fmt::Display for Bytecode {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.disassemble(&|_| None))
    }
}

struct Names {
    constants: FxHashMap<u32, u32>,
    scalars: FxHashMap<u32, String>,
    vectors: FxHashMap<u32, String>,
}

impl Names {
    fn new(bytecode: &Bytecode) -> Self {
        let registers = &bytecode.registers;
        let slots = |slots: &[Option<u32>], prefix: &str| -> FxHashMap<_, _> {
            let name =
                |(slot, number): (_, &Option<u32>)| Some(((*number)?, format!("{prefix}{slot}")));
            slots.iter().enumerate().filter_map(name).collect()
        };
        let (mut scalars, mut vectors) =
            (slots(&registers.broadcasts, "all"), slots(&registers.inputs, "in"));
        scalars
            .extend(registers.uniforms.iter().map(|&(number, word)| (number, format!("u{word}"))));
        vectors.extend(registers.live.map(|number| (number, "live".into())));
        Self { constants: registers.constants.iter().copied().collect(), scalars, vectors }
    }

    fn of(&self, register: Register, read_as: &str) -> String {
        let (named, prefix, number) = match register {
            Register::Scalar(number) => match self.constants.get(&number) {
                Some(&word) => return constant(word, read_as),
                None => (&self.scalars, 's', number),
            },
            Register::Vector(number) => (&self.vectors, 'r', number),
        };
        named.get(&number).cloned().unwrap_or_else(|| format!("{prefix}{number}"))
    }

    /// A constant of two words is shown as one number.
    fn of_pair(&self, register: Register) -> String {
        let word = |register| match register {
            Register::Scalar(number) => self.constants.get(&number).map(|&it| u64::from(it)),
            Register::Vector(_) => None,
        };
        let Some((low, high)) = word(register).zip(word(register.after(1))) else {
            return self.of(register, "u32");
        };
        let number = f64::from_bits(high << 32 | low);
        if number.is_normal() {
            format!("{number:?}")
        } else {
            (number.to_bits() as i64).to_string()
        }
    }

    fn single(&self, single: Single, sources: &[Register], bytecode: &Bytecode) -> String {
        let widths = sources.iter().zip(single.widths().1);
        let mut operands: Vec<_> = widths
            .map(|(&it, words)| if words == 2 { self.of_pair(it) } else { self.of(it, "u32") })
            .collect();
        for (operand, Subscript { bias, count, stride }) in
            operands.iter_mut().zip(single.subscripts())
        {
            let bias = if bias == 0 { String::new() } else { format!("{:+}", bias as i32) };
            let stride = if stride > 1 { format!(" by {stride}") } else { String::new() };
            *operand = format!("{operand}{bias} of {count}{stride}");
        }
        let mut destinations = Vec::from_iter(single.destination());
        match single {
            Single::Load(access, _) | Single::Store(access, _) => {
                let Access { array, offset, .. } = access;
                let rest =
                    Array { base: array.base + offset, words: array.words - offset, ..array };
                operands.insert(0, words(rest));
            }
            Single::Switch { first, table } => {
                operands.push(format!("from {}", first as i32));
                destinations.extend(bytecode.table(table));
            }
            _ => {}
        }
        let mut text = format!("{} {}", single.name(), operands.join(", ")).trim_end().to_owned();
        for (number, to) in destinations.iter().enumerate() {
            _ = write!(text, "{} {to}", if number == 0 { " ->" } else { "," });
        }
        text
    }

    fn line(&self, instruction: &Instruction, bytecode: &Bytecode) -> String {
        let read_as = |place| match instruction.operation {
            Operation::Kernel(kernel) => kernel.pattern().operand_type(place).unwrap_or("u32"),
            _ => "u32",
        };
        let list = |registers: &[Register]| {
            let names = registers.iter().enumerate().map(|(i, &each)| self.of(each, read_as(i)));
            names.collect::<Vec<_>>().join(", ")
        };
        let sources = list(&instruction.sources);
        let text = match instruction.operation {
            Operation::Kernel(kernel) => format!("{} {sources}", kernel.name()),
            Operation::Wide(op, Part::Low) => format!("{}.low {sources}", op.name()),
            Operation::Wide(op, Part::High) => format!("{}.high {sources}", op.name()),
            Operation::Ddx => format!("ddx {sources}"),
            Operation::Ddy => format!("ddy {sources}"),
            Operation::Fetch(unit) => format!("fetch texture{unit}, {sources}"),
            Operation::Read(array) => format!("read {}, {sources}", words(array)),
            Operation::Write(array) => format!("write {}, {sources}", words(array)),
            Operation::Fill(array, None) => format!("clear {}, {sources}", words(array)),
            Operation::Fill(array, Some(word)) => {
                format!("fill {}, u{word}, {sources}", words(array))
            }
            Operation::Call(site) => format!("call site{site}, {sources}"),
            Operation::SkipIfNone(to) => format!("skip_if_none {sources} -> {to}"),
            Operation::SkipIfAll(to) => format!("skip_if_all {sources} -> {to}"),
            Operation::Repeat(to) => format!("repeat_if_any {sources} -> {to}"),
            Operation::Single(single) => self.single(single, &instruction.sources, bytecode),
            Operation::End => "end".into(),
        };
        if instruction.targets.is_empty() {
            text
        } else {
            format!("{} = {text}", list(&instruction.targets))
        }
    }
}

fn words(array: Array) -> String {
    let space = match array.space {
        Space::Lane => "memory",
        Space::Table => "table",
        Space::Pool => "constants",
    };
    format!("{space}[{}..{}]", array.base, array.base + array.words)
}

/// A word that any type may share is shown as a float if it looks like one.
fn constant(word: u32, read_as: &str) -> String {
    let number = f32::from_bits(word);
    match read_as {
        "f32" => format!("{number:?}"),
        "u32" if number.is_normal() && number.abs() > 1e-20 => format!("{number:?}"),
        "bool" => (word != 0).to_string(),
        _ => (word as i32).to_string(),
    }
}

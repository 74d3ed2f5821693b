//! Generated programs give the same bits from every SIMD level, lane count and optimisation level,
//! and from a plain evaluator. `CGVM_TEST_SEEDS=START..END` tries other programs.

mod generate;
mod plain;
mod tree;

use std::collections::BTreeSet;

use self::generate::Generator;
use self::plain::Plain;
use self::tree::Program;
use super::{canonical, machines};
use crate::ir::interface::Request;
use crate::ir::lookup::Lookup;
use crate::ir::lower::Options;
use crate::ir::{self, Builder, Environment, Lowered, Value};
use crate::profile::{Dialect, Profile};
use crate::sema::{self, Module};
use crate::source::{Sources, has_errors, on_deep_stack};
use crate::syntax::Reader;
use crate::vm::{Call, Context, Host, Limits, Machine, Stop, Table};

/// Enough to fill one block and part of the next.
const INVOCATIONS: usize = 80;

/// The output words unless it discards, and what it prints.
type Behaviour = (Option<[u32; 2]>, Vec<i32>);
/// The site of each fault that an invocation reports, and its arguments.
type Faults = BTreeSet<(u32, Vec<u32>)>;

/// The table, if the code is to be specialised on it.
pub(super) struct Uniforms<'a>(pub Option<&'a [u32]>, pub &'a Lowered);

impl Environment for Uniforms<'_> {
    fn facing(&mut self, builder: &mut Builder) -> Value {
        builder.float(1.0)
    }

    fn uniform(&mut self, word: u32) -> Option<u32> {
        self.0.map(|table| table[word as usize])
    }

    fn is_warning(&self, site: u32) -> bool {
        matches!(self.1.interface.sites[site as usize].request, Request::Fault(_))
    }

    fn lookup(&mut self, _: &mut Builder, _: u32, _: &Lookup<Value>) -> Result<[Value; 4], String> {
        Err("there are no textures".into())
    }
}

struct Printer<'a> {
    lowered: &'a Lowered,
    by_lane: Vec<(Vec<i32>, Faults)>,
}

impl Host for Printer<'_> {
    fn call(&mut self, call: &mut Call) -> Result<(), Stop> {
        for lane in call.active_lanes() {
            let (printed, faults) = &mut self.by_lane[lane];
            let arguments = (0..call.argument_count()).map(|number| call.argument(number, lane));
            match self.lowered.interface.sites[call.site as usize].request {
                Request::Print(_) => printed.extend(arguments.map(|word| word as i32)),
                Request::Fault(_) => _ = faults.insert((call.site, arguments.collect())),
                _ => {}
            }
        }
        Ok(())
    }
}

pub(super) fn lower(program: &str, entry: &str, options: &Options) -> Lowered {
    let (mut sources, mut module, mut found) = (Sources::default(), Module::default(), Vec::new());
    let file = sources.add("generated.cg", program);
    let unit = Reader::new(None, false).parse(&mut sources, file, &mut found);
    let checking =
        sema::Options { profile: options.profile, dialect: Dialect::Cg, redefine: false };
    module.extend(&unit.items, checking, &mut found);
    assert!(!has_errors(&found), "{found:?}\n{program}");
    let entry = module.find_entry(entry).unwrap();
    ir::lower(&module, entry, options).unwrap_or_else(|errors| panic!("{errors:?}\n{program}"))
}

fn run(
    machine: &mut Machine,
    lowered: &Lowered,
    table: &[u32],
    inputs: &[[u32; 4]],
) -> Vec<(Behaviour, Faults)> {
    let mut behaviours = Vec::new();
    for group in inputs.chunks(machine.lanes()) {
        for (lane, words) in group.iter().enumerate() {
            (0..4).for_each(|slot| machine.input_mut(slot)[lane] = words[slot]);
        }
        let mut host = Printer { lowered, by_lane: vec![Default::default(); group.len()] };
        let (table, limits) = (Table::Shared(table), Limits::default());
        machine
            .run(group.len(), &mut Context { table, textures: &[], host: &mut host, limits })
            .unwrap();
        behaviours.extend(host.by_lane.into_iter().enumerate().map(|(lane, (printed, faults))| {
            let results = [0, 1].map(|output| canonical(machine.output(output)[lane]));
            (((machine.output(2)[lane] == 0).then_some(results), printed), faults)
        }));
    }
    behaviours
}

fn real(generator: &mut Generator) -> f32 {
    match generator.below(12) {
        0 => generator.pick(&[0.0, -0.0, 1.0, f32::NAN, f32::INFINITY, 7e4, -3e9, 1e-6, 1e-40]),
        _ => (generator.below(20_000) as f32 - 8000.0) / 2100.0,
    }
}

/// The first difference from the plain evaluator.
fn difference(program: &Program, seed: u64) -> Option<String> {
    let generator = &mut Generator::new(!seed);
    let (u, n, array) =
        (real(generator), generator.below(6) as i32, [(); 12].map(|()| real(generator)));
    let table = [&[u.to_bits(), n as u32][..], &array.map(f32::to_bits), &[0]].concat();
    let (mut inputs, mut expected) = (Vec::new(), Vec::<Behaviour>::new());
    for _ in 0..INVOCATIONS {
        let ([a, h, c], i) = ([(); 3].map(|()| real(generator)), generator.below(16) as i32 - 3);
        let mut plain = Plain::new(program, u, n, &array);
        let results = plain.run(a, i, h, c).map(|both| both.map(|it| canonical(it.to_bits())));
        inputs.push([a.to_bits(), i as u32, h.to_bits(), c.to_bits()]);
        expected.push((results, plain.printed));
    }

    let options = Options::new(Profile::VM);
    let watched = Options { faults: true, stops: seed.is_multiple_of(8), ..options.clone() };
    let outlined = Options { most_inlined: 0, ..options.clone() };
    let (text, entry) = (program.to_string(), format!("f{}", program.0.len() - 1));
    let [lowered, watched, outlined] =
        [options, watched, outlined].map(|it| lower(&text, &entry, &it));
    for (level, lowered, builder, known) in [
        ("unoptimised", &lowered, Builder::unoptimised(), None),
        ("optimised", &lowered, Builder::new(), None),
        ("specialised", &lowered, Builder::new(), Some(&table[..])),
        ("watched", &watched, Builder::new(), None),
        ("outlined", &outlined, Builder::new(), None),
    ] {
        let graphs = [false, true].map(|branches| {
            let (mut builder, options) =
                (builder.clone(), ir::Options { persist: false, branches });
            let outcome =
                ir::evaluate(&lowered.code, &mut builder, &mut Uniforms(known, lowered), options)
                    .unwrap();
            builder.finish(&[outcome.outputs[0], outcome.outputs[1], outcome.discarded])
        });
        let mut first_faults = None;
        for (number, mut machine) in graphs.iter().flat_map(machines).enumerate() {
            let (got, faults): (Vec<_>, Vec<_>) =
                run(&mut machine, lowered, &table, &inputs).into_iter().unzip();
            let first_faults = first_faults.get_or_insert_with(|| faults.clone());
            let differs =
                |&lane: &usize| got[lane] != expected[lane] || faults[lane] != first_faults[lane];
            if let Some(lane) = (0..INVOCATIONS).find(differs) {
                let (input, got) = (inputs[lane], (&got[lane], &faults[lane]));
                let expected = (&expected[lane], &first_faults[lane]);
                return Some(format!(
                    "{level}, machine {number}: {input:x?} with {table:x?} gives {got:x?}, not {expected:x?}"
                ));
            }
        }
    }
    None
}

fn check(seed: u64) {
    let mut program = Generator::new(seed).program();
    let Some(mut report) = difference(&program, seed) else { return };
    let mut statement = 0;
    while let Some(shorter) = program.without(statement) {
        match difference(&shorter, seed) {
            Some(found) => (program, report) = (shorter, found),
            None => statement += 1,
        }
    }
    panic!("seed {seed}, {report}\n{program}");
}

#[test]
fn generated_programs_give_the_same_bits_everywhere() {
    let seeds = std::env::var("CGVM_TEST_SEEDS").unwrap_or("0..60".into());
    let (start, end) = seeds.split_once("..").expect("a range, such as 0..1000");
    on_deep_stack(|| (start.parse().unwrap()..end.parse().unwrap()).for_each(check));
}

//! Times two small functions in cgvm, Lua 5.4 or Luau, and Rhai, on one thread, and then whole scripts.
//!
//! `cargo run --release --manifest-path benches/peers/Cargo.toml`
//!
//! Every way of running gets the same elements, and must give the same numbers. The ways take
//! turns, so that a busy machine slows them alike, and each keeps its best round.

mod scripts;

use std::array::from_fn;
use std::hint::black_box;
use std::time::{Duration, Instant};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;
type Vector = [f32; 3];

const PEER: &str = if cfg!(feature = "luau") { "Luau" } else { "Lua 5.4" };
const ELEMENTS: usize = 4096;
const ROUNDS: usize = 50;
/// One pass of a batch takes microseconds, too few to outweigh the caches that Rhai's turn emptied.
const SHORTEST_TURN: Duration = Duration::from_millis(1);
/// Lua and Rhai compute in fp64.
const TOLERANCE: f32 = 1e-4;

/// One function in the three languages, with `I` numbers going in and `O` coming out.
trait Workload<const I: usize, const O: usize> {
    const NAME: &str;
    type Arguments: cgvm::Data;
    type Results: cgvm::Data + Default;
    fn arguments(numbers: [f32; I]) -> Self::Arguments;
    fn numbers(results: Self::Results) -> [f32; O];
    fn call_lua(function: &mlua::Function, numbers: [f32; I]) -> mlua::Result<[f32; O]>;
}

struct Light;

impl Workload<9, 1> for Light {
    const NAME: &str = "light";
    type Arguments = (Vector, Vector, Vector);
    type Results = f32;

    fn arguments([a, b, c, d, e, f, g, h, i]: [f32; 9]) -> Self::Arguments {
        ([a, b, c], [d, e, f], [g, h, i])
    }

    fn numbers(results: f32) -> [f32; 1] {
        [results]
    }

    fn call_lua(function: &mlua::Function, numbers: [f32; 9]) -> mlua::Result<[f32; 1]> {
        function.call(<(_, _, _, _, _, _, _, _, _)>::from(numbers)).map(|result| [result])
    }
}

struct Advance;

impl Workload<7, 6> for Advance {
    const NAME: &str = "advance";
    type Arguments = (Vector, Vector, f32);
    type Results = (Vector, Vector);

    fn arguments([a, b, c, d, e, f, dt]: [f32; 7]) -> Self::Arguments {
        ([a, b, c], [d, e, f], dt)
    }

    fn numbers(([a, b, c], [d, e, f]): Self::Results) -> [f32; 6] {
        [a, b, c, d, e, f]
    }

    fn call_lua(function: &mlua::Function, numbers: [f32; 7]) -> mlua::Result<[f32; 6]> {
        let results: (_, _, _, _, _, _) = function.call(<(_, _, _, _, _, _, _)>::from(numbers))?;
        Ok(results.into())
    }
}

/// Numbers spread evenly over (-1, 1), the same in every run.
fn number(index: usize) -> f32 {
    (index as u32 + 1).wrapping_pow(3).wrapping_mul(0x9e37_79b9) as i32 as f32 / i32::MAX as f32
}

/// Nanoseconds for each element.
fn time(mut work: impl FnMut() -> Result<()>) -> Result<f64> {
    let (start, mut passes) = (Instant::now(), 0);
    while passes == 0 || start.elapsed() < SHORTEST_TURN {
        work()?;
        passes += 1;
    }
    Ok(start.elapsed().as_secs_f64() * 1e9 / (passes * ELEMENTS) as f64)
}

fn compare<W: Workload<I, O>, const I: usize, const O: usize>() -> Result<()> {
    let inputs: Vec<[f32; I]> = (0..ELEMENTS).map(|row| from_fn(|k| number(row * I + k))).collect();
    let arguments: Vec<_> = inputs.iter().map(|&numbers| W::arguments(numbers)).collect();
    let columns: [Vec<f32>; I] = from_fn(|k| inputs.iter().map(|row| row[k]).collect());

    let program = cgvm::Engine::new().compile(include_str!("script.cg"))?;
    let function = program.function::<W::Arguments, W::Results>(W::NAME)?;
    let mut instance = program.instance()?;

    let lua = new_lua()?;
    lua.load(include_str!("script.lua")).exec()?;
    let in_lua: mlua::Function = lua.globals().get(W::NAME)?;

    let rhai = rhai::Engine::new();
    let (tree, mut scope) = (rhai.compile(include_str!("script.rhai"))?, rhai::Scope::new());
    let mut in_rhai = |numbers: [f32; I]| -> Result<[f32; O]> {
        let options = rhai::CallFnOptions::new().eval_ast(false);
        let result: rhai::Dynamic =
            rhai.call_fn_with_options(options, &mut scope, &tree, W::NAME, numbers.map(f64::from))?;
        let real = |it: &rhai::Dynamic| it.as_float().unwrap_or(f64::NAN) as f32;
        Ok(match result.as_array_ref() {
            Ok(array) => from_fn(|k| real(&array[k])),
            Err(_) => [real(&result); O],
        })
    };

    let [mut by_lua, mut by_rhai] = from_fn(|_| vec![[0.0; O]; ELEMENTS]);
    let [mut called, mut batched] = from_fn(|_| vec![W::Results::default(); ELEMENTS]);
    let mut planes: [Vec<f32>; O] = from_fn(|_| vec![0.0; ELEMENTS]);
    let mut best = [f64::MAX; 5];
    for _ in 0..ROUNDS {
        let times = [
            time(|| each(&inputs, &mut by_lua, |it| Ok(W::call_lua(&in_lua, it)?)))?,
            time(|| each(&inputs, &mut by_rhai, &mut in_rhai))?,
            time(|| each(&arguments, &mut called, |it| Ok(instance.call(&function, it)?)))?,
            time(|| Ok(instance.batch(&function).run(&arguments, &mut batched)?))?,
            time(|| {
                let arguments = columns.each_ref().map(Vec::as_slice);
                let mut results = planes.each_mut().map(Vec::as_mut_slice);
                Ok(instance.batch(&function).run_columns(&arguments, &mut results)?)
            })?,
        ];
        best = from_fn(|way| best[way].min(times[way]));
    }

    for row in 0..ELEMENTS {
        let ours = W::numbers(called[row]);
        assert_eq!(W::numbers(batched[row]), ours);
        assert_eq!(planes.each_ref().map(|plane| plane[row]), ours);
        for theirs in [by_lua[row], by_rhai[row]] {
            assert!((0..O).all(|k| (theirs[k] - ours[k]).abs() < TOLERANCE), "{theirs:?} {ours:?}");
        }
    }
    println!("{:<24}{:>10}{:>12}{:>12}", W::NAME, "ns", "beside Lua", "beside Rhai");
    let ways = [PEER, "Rhai", "cgvm, one call", "cgvm, interleaved", "cgvm, columns"];
    for (way, time) in ways.into_iter().zip(best) {
        println!("  {way:<22}{time:>10.2}{:>11.1}x{:>11.1}x", best[0] / time, best[1] / time);
    }
    Ok(())
}

/// Luau gets its highest level of optimisation, and may assume its library unchanged.
fn new_lua() -> Result<mlua::Lua> {
    let lua = mlua::Lua::new();
    #[cfg(feature = "luau")]
    {
        lua.set_compiler(mlua::Compiler::new().set_optimization_level(2));
        lua.sandbox(true)?;
    }
    Ok(lua)
}

fn each<A: Copy, R>(
    arguments: &[A],
    results: &mut [R],
    mut call: impl FnMut(A) -> Result<R>,
) -> Result<()> {
    for (&argument, result) in arguments.iter().zip(results) {
        *result = call(black_box(argument))?;
    }
    Ok(())
}

fn main() -> Result<()> {
    compare::<Light, _, _>()?;
    compare::<Advance, _, _>()?;
    scripts::compare()
}

//! The bytecode of a few programs, so that a change to the optimiser shows as a difference.

use super::programs::{Uniforms, lower};
use crate::bytecode::Bytecode;
use crate::ir::lower::Options;
use crate::ir::{self, Builder};
use crate::profile::Profile;
use crate::source::on_deep_stack;

fn compile(source: &str, options: &Options, branches: bool) -> Bytecode {
    on_deep_stack(|| {
        let (lowered, mut builder) = (lower(source, "main", options), Builder::new());
        let (known, options) =
            (&mut Uniforms(None, &lowered), ir::Options { persist: false, branches });
        let outcome = ir::evaluate(&lowered.code, &mut builder, known, options).unwrap();
        Bytecode::new(&builder.finish(&outcome.outputs))
    })
}

fn for_one_call(source: &str) -> Bytecode {
    compile(source, &Options { faults: true, ..Options::new(Profile::VM) }, true)
}

fn for_many_lanes(source: &str, profile: &str) -> Bytecode {
    compile(source, &Options::new(profile.parse().unwrap()), false)
}

#[test]
fn scripts() {
    insta::assert_snapshot!(
        "sort",
        for_one_call(include_str!("../../../benches/workloads/scripts/sort.cg"))
    );
    insta::assert_snapshot!(
        "machine",
        for_one_call(include_str!("../../../benches/workloads/scripts/machine.cg"))
    );
    let series = "double main(long n) { double sum = 0; for (long i = 1; i < n; i += 2) sum += sum * 0.5 / i; return sum; }";
    insta::assert_snapshot!("series", for_one_call(series));
}

#[test]
fn shaders() {
    let mandelbrot = include_str!("../../../benches/workloads/scenes/mandelbrot.cg");
    insta::assert_snapshot!("mandelbrot", for_many_lanes(mandelbrot, "glslf"));
    let lights = "uniform int count; uniform float3 lights[8];
        float main(float3 n : TEXCOORD0, float side : FACE) : COLOR {
            float sum = 0;
            for (int i = 0; i < count; i++) sum += dot(faceforward(n, lights[i], n), lights[i]);
            return sum * side;
        }";
    insta::assert_snapshot!("lights", for_many_lanes(lights, "gp5fp"));
    let narrow = "fixed main(half3 n : TEXCOORD0, fixed c : COLOR) : COLOR { return c * (fixed)normalize(n).z; }";
    insta::assert_snapshot!("narrow", for_many_lanes(narrow, "fp30"));
}

#[test]
fn a_chain_of_else_if_grows_linearly() {
    let lengths = |links: usize| {
        let chain: String =
            (0..links).map(|n| format!("if (x == {n}) return {}; else ", 3 * n)).collect();
        let source = format!("int main(int x) {{ {chain} return -1; }}");
        [for_one_call(&source), for_many_lanes(&source, "vm")].map(|it| it.instructions().len())
    };
    let (short, long) = (lengths(200), lengths(800));
    assert!((0..2).all(|it| 10 * long[it] < 42 * short[it]), "{short:?} {long:?}");
}

#[test]
fn a_large_script_has_each_helper_once() {
    let length = |calls: usize| {
        let terms: String = (2..200).map(|n| format!("x = x * {n} + y / x;")).collect();
        let calls = "sum += helper(sum, y);".repeat(calls);
        let helper = format!("float helper(float x, float y) {{ {terms} return x; }}");
        let main = format!("float main(float y) {{ float sum = 1; {calls} return sum; }}");
        for_one_call(&(helper + &main)).instructions().len()
    };
    assert!(length(300) - length(100) <= 5 * 200);
}

//! `faceforward` in every overload, profile and dialect.

use cgvm::{Dialect, Engine, Error, Format, Instance, LibraryFunction, Precision, Profile, Stage};

const TYPES: [Precision; 3] = [Precision::Float, Precision::Half, Precision::Fixed];
const SIZES: [(&str, usize); 5] = [("", 1), ("1", 1), ("2", 2), ("3", 3), ("4", 4)];
const REFUSING: [&str; 4] = ["fp20", "ps_1_1", "ps_1_2", "ps_1_3"];
/// Every format holds these exactly.
const NORMAL: [f32; 4] = [0.25, -0.5, 0.75, -0.125];

/// What the dot product is, once the operands and the product are rounded.
#[derive(Clone, Copy, Debug)]
enum Dot {
    Negative,
    Positive,
    ZeroOrNan,
}

/// The last components of `i` and `ng`, whose others are zero, and the dot product in a format.
fn situations(format: Format) -> [(f32, f32, Dot); 7] {
    let step_is_above = |product: f32| match format {
        Format::S0_8 => product < 1.0 / 512.0,
        Format::S1_10 => product < 1.0 / 2048.0,
        Format::Fp16 => product < 2f32.powi(-25),
        _ => false,
    };
    let grazing =
        |x: f32| (x, -x, if step_is_above(x * x) { Dot::ZeroOrNan } else { Dot::Negative });
    [
        (0.5, -0.75, Dot::Negative),
        (0.5, 0.75, Dot::Positive),
        (0.0, 0.75, Dot::ZeroOrNan),
        (-0.0, 0.75, Dot::ZeroOrNan),
        (f32::NAN, -0.75, Dot::ZeroOrNan),
        grazing(1.0 / 64.0),
        grazing(1.0 / 8192.0),
    ]
}

fn compile(profile: Profile, dialect: Dialect, ty: &str, size: usize) -> Result<Instance, Error> {
    let semantic = if profile.stage() == Stage::Vertex { "POSITION" } else { "COLOR" };
    let source = format!(
        "float4 main(uniform {ty} n, uniform {ty} i, uniform {ty} ng) : {semantic} {{
            return float4(faceforward(n, i, ng){});
        }}",
        ", 0".repeat(4 - size)
    );
    Engine::new().profile(profile).dialect(dialect).compile(&source)?.entry("main")?.instance()
}

fn check_overload(profile: Profile, dialect: Dialect, of: Precision, suffix: &str, size: usize) {
    let ty = format!("{of}{suffix}");
    let compiled = compile(profile, dialect, &ty, size);
    if REFUSING.contains(&profile.name()) {
        let message = compiled.err().map(|error| error.to_string()).unwrap_or_default();
        assert!(message.contains(profile.name()), "{profile} must refuse {ty}: {message}");
        return;
    }
    let mut instance = compiled.unwrap_or_else(|error| panic!("{profile} {ty}: {error}"));
    for (i, ng, dot) in situations(profile.format(of)) {
        let last = |x: f32| [&[0.0; 3][..size - 1], &[x]].concat();
        for (name, numbers) in [("n", NORMAL[..size].to_vec()), ("i", last(i)), ("ng", last(ng))] {
            let text: Vec<_> = numbers.iter().map(|x| x.to_string().to_lowercase()).collect();
            instance.set_text(name, &text.join(",")).unwrap();
        }
        let factor = match (dot, dialect) {
            (Dot::Negative, _) => 1.0,
            (Dot::ZeroOrNan, Dialect::Hlsl) => 0.0,
            _ => -1.0,
        };
        let result: [f32; 4] = instance.run().unwrap().returned.to().unwrap();
        let expected = NORMAL.map(|n| n * factor);
        assert_eq!(result[..size], expected[..size], "{profile} {dialect} {ty}, i {i}, ng {ng}");
    }
}

fn check_dialect(dialect: Dialect) {
    for profile in Profile::all() {
        for of in TYPES {
            for (suffix, size) in SIZES {
                check_overload(profile, dialect, of, suffix, size);
            }
        }
    }
}

#[test]
fn cg_turns_the_normal_unless_the_dot_product_is_negative() {
    check_dialect(Dialect::Cg);
}

#[test]
fn hlsl_gives_zero_where_the_dot_product_has_no_sign() {
    check_dialect(Dialect::Hlsl);
}

#[test]
fn every_profile_has_fifteen_overloads_and_vm_five_more_for_double() {
    let function = LibraryFunction::find("faceforward").unwrap();
    for profile in Profile::all() {
        let expected = if profile == Profile::VM { 20 } else { 15 };
        assert_eq!(function.signatures(profile).len(), expected, "{profile}");
    }
}

#[test]
fn it_is_an_opcode() {
    for (dialect, opcode) in [(Dialect::Cg, "faceforward"), (Dialect::Hlsl, "faceforward_hlsl")] {
        let source = "float3 main(float3 n, float3 i) { return faceforward(n, i, n); }";
        let entry = Engine::new().dialect(dialect).compile(source).unwrap().entry("main").unwrap();
        let listing = entry.instance().unwrap().disassemble().unwrap();
        assert_eq!(
            listing.split_whitespace().filter(|&word| word == opcode).count(),
            3,
            "{listing}"
        );
    }
}

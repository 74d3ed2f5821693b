//! Writes docs/library.md from `stdlib/` and from measurements, and holds the page to them.

use std::fmt::Write;

use cgvm::{Engine, Format, LibraryFunction, Precision, Profile};

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/library.md");
const SAMPLES: u32 = 4001;

const INTRODUCTION: &str = "\
# The standard library

This page is generated from `stdlib/`, where each function is a few lines of Cg.
`UPDATE_DOCS=1 cargo test --test it library_manual` writes it again.

`N`, `M` and `K` stand for sizes from 1 to 4, and `floatN` usually for the scalar too. What is shown for
`float` mostly exists for `half` and `fixed`, and what is shown for a sampler exists for its `isampler`
and `usampler`. `:doc NAME` in the REPL has the details.

A function is in every profile unless it says otherwise, but a profile may still lack a feature that a
call needs, such as derivatives: see [profiles](profiles.md). `vm` and `generic` have everything.
A program's own function hides every library overload of its name.
";

const METHOD: &str = "
## Accuracy

The error is the distance from Rust's fp64 result, relative to that result or to 1, whichever is greater.
Each figure is the largest at 4,001 evenly spaced operands, in `float`. `generic` stands for NVIDIA's
profiles too. The results are the same on every processor.

`half` and `fixed` results are computed in `float` and rounded once. In `vm` they are within one step of
their format at the same operands.

| Expression | `x` from | to | `vm` | `generic` |
|---|---|---|---|---|
";

/// An expression, its exact value, a range, and the greatest error allowed in `vm` and in `generic`.
type Measured = (&'static str, fn(f64) -> f64, [f32; 2], [f64; 2]);

const TIGHT: [f64; 2] = [3e-7; 2];
const MEASURED: &[Measured] = &[
    ("sqrt(x)", f64::sqrt, [0.0, 1000.0], TIGHT),
    ("rsqrt(x)", |x| 1.0 / x.sqrt(), [0.001, 10.0], TIGHT),
    ("exp(x)", f64::exp, [-80.0, 80.0], TIGHT),
    ("exp2(x)", f64::exp2, [-120.0, 120.0], TIGHT),
    ("log(x)", f64::ln, [0.001, 100.0], TIGHT),
    ("log2(x)", f64::log2, [0.001, 100.0], TIGHT),
    ("log10(x)", f64::log10, [0.001, 100.0], TIGHT),
    ("pow(x, 1.75)", |x| x.powf(1.75), [0.0, 100.0], [3e-7, 2e-6]),
    ("sin(x)", f64::sin, [-1000.0, 1000.0], TIGHT),
    ("cos(x)", f64::cos, [-1000.0, 1000.0], TIGHT),
    ("tan(x)", f64::tan, [-100.0, 100.0], [5e-7; 2]),
    ("asin(x)", f64::asin, [-1.0, 1.0], [3e-7, 7e-5]),
    ("acos(x)", f64::acos, [-1.0, 1.0], [3e-7, 7e-5]),
    ("atan(x)", f64::atan, [-20.0, 20.0], TIGHT),
    ("atan2(x, -0.5)", |x| x.atan2(-0.5), [-20.0, 20.0], TIGHT),
    ("sinh(x)", f64::sinh, [-20.0, 20.0], TIGHT),
    ("cosh(x)", f64::cosh, [-20.0, 20.0], TIGHT),
    ("tanh(x)", f64::tanh, [-20.0, 20.0], TIGHT),
    ("asinh(x)", f64::asinh, [-20.0, 20.0], TIGHT),
    ("acosh(x)", f64::acosh, [1.0, 20.0], TIGHT),
    ("atanh(x)", f64::atanh, [-0.99, 0.99], TIGHT),
];

/// Each result beside the exact one.
fn sample(
    profile: Profile,
    of: Precision,
    &(expression, exact, range, _): &Measured,
) -> Vec<(f32, f64)> {
    let source = format!("float measured(float input) {{ {of} x = input; return {expression}; }}");
    let program = Engine::new().profile(profile).compile(&source).unwrap();
    let mut instance = program.instance().unwrap();
    let function = program.function::<(f32,), f32>("measured").unwrap();
    let at = |step: u32| {
        let x = range[0] + (range[1] - range[0]) * (step as f32 / (SAMPLES - 1) as f32);
        let x = profile.format(of).round(x);
        (instance.call(&function, (x,)).unwrap(), exact(x.into()))
    };
    (0..SAMPLES).map(at).collect()
}

fn accuracy() -> String {
    let mut table = METHOD.to_owned();
    for row @ (expression, _, [from, to], limits) in MEASURED {
        write!(table, "| `{expression}` | {from} | {to} |").unwrap();
        for (profile, limit) in [Profile::VM, Profile::GENERIC].into_iter().zip(limits) {
            let mut worst = 0.0;
            for (ours, exact) in sample(profile, Precision::Float, row) {
                let error = (f64::from(ours) - exact).abs() / exact.abs().max(1.0);
                assert!(error <= *limit, "{expression} in {profile}: {ours} for {exact}");
                worst = error.max(worst);
            }
            write!(table, " {worst:.1e} |").unwrap();
        }
        table.push('\n');
    }
    table
}

fn availability(function: LibraryFunction) -> String {
    let is_nvidias = |profile: &Profile| ![Profile::VM, Profile::GENERIC].contains(profile);
    let (has, lacks): (Vec<_>, Vec<_>) = Profile::all()
        .filter(is_nvidias)
        .partition(|&it| function.profiles().any(|with| with == it));
    let list =
        |profiles: &[Profile]| profiles.iter().map(|it| it.name()).collect::<Vec<_>>().join(", ");
    match (has.len(), lacks.len()) {
        (_, 0) => String::new(),
        (0, _) => "Only in `vm` and `generic`.".to_owned(),
        (with, without) if with <= without => format!("Only in {}.", list(&has)),
        _ => format!("Not in {}.", list(&lacks)),
    }
}

/// Functions with one description stand together.
fn entry(group: &[LibraryFunction]) -> String {
    // One prefix stands for the twelve.
    let is_shown = |it: &&LibraryFunction| {
        !matches!(it.name().as_bytes(), [b'f' | b'h' | b'x', b'1'..=b'4', ..])
            || it.name().starts_with("h4")
    };
    let mut text = format!("\n{}\n\n```cg\n", group[0].description());
    let mut limits = Vec::<(String, Vec<String>)>::new();
    for &function in group.iter().filter(is_shown) {
        text.extend(function.synopsis().into_iter().map(|line| line + "\n"));
        let (limit, name) = (availability(function), format!("`{}`", function.name()));
        match limits.iter_mut().find(|known| known.0 == limit) {
            Some(known) => known.1.push(name),
            None => limits.push((limit, vec![name])),
        }
    }
    text += "```\n";
    let names: Vec<_> = limits.iter().flat_map(|it| it.1.clone()).collect();
    for (limit, limited) in limits.iter().filter(|it| !it.0.is_empty()) {
        let subject = if *limited == names { String::new() } else { limited.join(", ") + ": " };
        write!(text, "\n{subject}{limit}\n").unwrap();
    }
    format!("\n### {}\n{text}", names.join(", "))
}

fn page() -> String {
    let mut page = INTRODUCTION.to_owned() + &accuracy();
    let functions: Vec<_> = LibraryFunction::all().collect();
    for topic in functions.chunk_by(|a, b| a.topic() == b.topic()) {
        write!(page, "\n## {}\n", topic[0].topic()).unwrap();
        page.extend(topic.chunk_by(|a, b| a.description() == b.description()).map(entry));
    }
    page
}

#[test]
fn the_page_is_current() {
    let page = page();
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(PAGE, &page).unwrap();
    }
    let stored = std::fs::read_to_string(PAGE).unwrap().replace("\r\n", "\n");
    assert!(stored == page, "docs/library.md is stale; run this test with UPDATE_DOCS=1");
}

#[test]
fn narrow_results_are_within_a_step() {
    for row in MEASURED {
        for of in [Precision::Half, Precision::Fixed] {
            let format = Profile::VM.format(of);
            for (ours, exact) in sample(Profile::VM, of, row) {
                let nearest = format.round(exact as f32);
                let step = match format {
                    Format::Fp16 => (nearest.abs() / 1024.0).max(2f32.powi(-24)),
                    _ => 1.0 / 1024.0,
                };
                let ours = format.round(ours);
                assert!(
                    ours == nearest || (ours - nearest).abs() <= step,
                    "{of} {}: {ours} for {exact}",
                    row.0
                );
            }
        }
    }
}

//! Translations compile with glslang, and on Mesa give the values that cgvm gives.
//!
//! These tests need both, so they run only with `--ignored`. `TRANSLATE_SHARE=N` takes every Nth of
//! the recorded and the generated programs; 1 is all of them.

use cgvm::{
    Engine, Entry, Error, Facing, Filter, GlslTarget, Instance, LibraryFunction, Profile, Sampler,
    Stage, Texture, Translation, Wrap,
};

use super::judges;
use super::{calls, draft::Draft, programs};
use crate::case::Case;

const DEFAULT_SHARE: usize = 12;
const SEEDS: u64 = 1200;
/// Times the larger of 1 and the value. Mesa's `asin` and `acos` are the least exact.
const TOLERANCE: f64 = 5e-4;

fn share() -> usize {
    std::env::var("TRANSLATE_SHARE").map_or(DEFAULT_SHARE, |it| it.parse().unwrap())
}

struct Trial {
    name: String,
    entry: Entry,
    instance: Instance,
    is_back: bool,
    /// Whether it has `half` or `fixed`, which on ES have the driver's precision.
    is_narrow: bool,
    expected: Option<Vec<f64>>,
}

fn trial(case: &Case, engine: &Engine, facing: Facing) -> cgvm::Result<Trial> {
    let entry = engine.compile(case.source)?.entry("main")?;
    let mut instance = entry.instance()?;
    instance.set_facing(facing);
    for name in instance.samplers() {
        let sampler = Sampler::new().filter(Filter::Nearest).wrap(Wrap::ClampToEdge);
        instance.set_texture(&name, Texture::new(judges::picture(&name)).with_sampler(sampler)?)?;
    }
    case.inputs.iter().try_for_each(|(name, value)| instance.set_text(name, value))?;
    let outcome = instance.run()?;
    let numbers = outcome.returned.numbers().iter().map(|it| it.to_f64());
    Ok(Trial {
        name: format!("{} on {}", case.name, entry.program().profile()),
        expected: (!outcome.discarded).then(|| numbers.collect()),
        is_back: facing == Facing::Back,
        is_narrow: ["half", "fixed"].iter().any(|it| case.source.contains(it)),
        entry,
        instance,
    })
}

/// Where cgvm gives NaN or an infinity, GLSL leaves the result undefined.
fn agrees(got: &Option<Vec<f64>>, expected: &Option<Vec<f64>>) -> bool {
    let (Some(got), Some(expected)) = (got, expected) else { return got == expected };
    let is_near = |(got, expected): (&f64, &f64)| {
        !expected.is_finite() || (got - expected).abs() <= TOLERANCE * expected.abs().max(1.0)
    };
    got.iter().zip(expected).all(is_near)
}

/// A refusal passes only if it names a target that then takes the program.
fn is_redirected(entry: &Entry, error: &Error) -> bool {
    let is_named =
        |other: &GlslTarget| error.to_string().contains(&format!("translate to {other}"));
    GlslTarget::all().filter(is_named).any(|other| {
        entry.translate(other).map_or_else(|error| is_redirected(entry, &error), |_| true)
    })
}

fn judge(trials: &[Trial]) {
    let mut faults = Vec::new();
    for target in GlslTarget::all() {
        let (mut translations, mut drawn, mut jobs) = (Vec::new(), Vec::new(), Vec::new());
        for trial in trials {
            match trial.entry.translate(target) {
                Ok(translation) => {
                    // OpenGL has no separate samplers.
                    let is_vulkan_only = translation.samplers.iter().any(|it| it.set.is_some());
                    if !is_vulkan_only {
                        jobs.push(judges::job(None, &translation, &trial.instance, trial.is_back));
                        drawn.push((trial, translation.clone()));
                    }
                    translations.push((trial.name.clone(), translation));
                }
                Err(error) if is_redirected(&trial.entry, &error) => {}
                Err(error) => faults.push(format!("{} in {target}: {error}", trial.name)),
            }
        }
        faults.extend(judges::glslang_faults(target, &translations));
        println!(
            "{target}: {} programs, {} translated, {} drawn",
            trials.len(),
            translations.len(),
            jobs.len()
        );
        assert!(2 * translations.len() > trials.len());
        for ((trial, Translation { text, warnings, .. }), got) in
            drawn.iter().zip(judges::draw(target, &jobs))
        {
            // Mesa lacks some of the extensions of ES 2, for which glslang is the only judge.
            if target == GlslTarget::Essl100
                && got.as_ref().is_err_and(|log| log.contains("' unsupported in"))
            {
                continue;
            }
            let does_not_wrap = warnings.iter().any(|it| it.message().contains("does not wrap"));
            let is_free = does_not_wrap || trial.is_narrow && target.name().starts_with("es");
            if !got.as_ref().is_ok_and(|got| is_free || agrees(got, &trial.expected)) {
                faults.push(format!(
                    "{} in {target}: {got:?} for {:?}\n{text}",
                    trial.name, trial.expected
                ));
            }
        }
    }
    assert!(faults.is_empty(), "{} faults:\nFAULT {}", faults.len(), faults.join("\nFAULT "));
}

fn engine(profile: &str) -> Engine {
    Engine::new().profile(profile.parse().unwrap())
}

#[test]
#[ignore = "needs glslang and Mesa"]
fn recorded_cases() {
    let folder =
        std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/conformance")).unwrap();
    let mut files: Vec<_> = folder.map(|it| it.unwrap().path()).collect();
    files.retain(|it| it.extension().is_some_and(|it| it == "cases"));
    files.sort();
    let texts: Vec<_> = files.iter().map(|it| std::fs::read_to_string(it).unwrap()).collect();
    let has_value = |case: &Case| case.values.iter().any(|(profile, _)| profile.name() == "glslf");
    let cases = texts.iter().flat_map(|text| Case::read(text)).filter(has_value).step_by(share());
    judge(
        &cases
            .map(|case| trial(&case, &engine("glslf"), Facing::Front).unwrap())
            .collect::<Vec<_>>(),
    );
}

#[test]
#[ignore = "needs glslang and Mesa"]
fn generated_programs() {
    let is_wanted = |it: &LibraryFunction| {
        !["Scripts", "Texture"].iter().any(|topic| it.topic().starts_with(topic))
    };
    let functions: Vec<_> = LibraryFunction::all().filter(is_wanted).collect();
    let trials = (0..SEEDS / share() as u64).filter_map(|seed| {
        let (draft, name) = (Draft::new(seed), format!("seed {seed}"));
        let text = match seed % 3 {
            0 => programs::program(draft, &name),
            1 => calls::call(draft, &name, &functions),
            _ => calls::operator(draft, &name),
        };
        // `vm` rounds to `half` and `fixed`, and a desktop GPU does not.
        let is_narrow = text.contains("half") || text.contains("fixed");
        let profile = ["gp5fp", "generic", "glslf", if is_narrow { "generic" } else { "vm" }]
            [seed as usize % 4];
        let case = Case::read(&text).next().filter(|_| !text.contains("\nprofiles "))?;
        // Some of these are meant not to compile.
        trial(&case, &engine(profile), Facing::Front).ok()
    });
    judge(&trials.collect::<Vec<_>>());
}

#[test]
#[ignore = "needs glslang and Mesa"]
fn what_glsl_says_differently() {
    let mut trials = Vec::new();
    for case in Case::read(include_str!("meaning.cases")) {
        let profile = case.verdicts.first().map_or(Profile::VM, |verdict| verdict.0);
        let dialect = if case.name.starts_with("hlsl") { "hlsl" } else { "cg" };
        let engine = Engine::new().profile(profile).dialect(dialect.parse().unwrap());
        let sides = [Facing::Front, Facing::Back]
            .into_iter()
            .take(1 + usize::from(case.source.contains("FACE")));
        trials.extend(sides.map(|side| {
            trial(&case, &engine, side).unwrap_or_else(|it| panic!("{}: {it}", case.name))
        }));
    }
    judge(&trials);
}

#[test]
#[ignore = "needs glslang and Mesa"]
fn stages_that_are_translated_apart_link_by_semantic() {
    let source = "
        struct Out { float4 p : POSITION; float2 uv : TEXCOORD3; half3 tint : COLOR1; float2x2 m : TEXCOORD5; int n : TEXCOORD0; };
        Out vertex(float4 p : POSITION) { Out o = { p, float2(2, 3), half3(0.5, 0.25, 1), float2x2(1, 2, 3, 4), 7 }; return o; }
        float4 fragment(float4 wider : TEX3, float narrower : SPECULAR, float2 row : TEXCOORD6, int n : TEXCOORD0, float unused : FOG) : COLOR {
            return wider + float4(narrower, row.x, row.y, n);
        }";
    let program = Engine::new().compile(source).unwrap();
    let entries = [("vertex", Stage::Vertex), ("fragment", Stage::Fragment)]
        .map(|(name, stage)| program.stage_entry(name, stage).unwrap());
    for target in GlslTarget::all() {
        let [vertex, fragment] = entries.each_ref().map(|it| it.translate(target).unwrap());
        let job = judges::job(Some(&vertex), &fragment, &entries[1].instance().unwrap(), false);
        assert_eq!(judges::draw(target, &[job]), [Ok(Some(vec![2.5, 6.0, 4.0, 8.0]))], "{target}");
    }
}

/// A program that calls one signature of the library, with uniforms for arguments. Offsets and
/// channels must be constants.
fn caller(signature: &str) -> Option<String> {
    let (head, list) = signature.strip_suffix(')')?.split_once('(')?;
    let (result, name) = head.rsplit_once(' ')?;
    let (mut declarations, mut arguments) = (String::new(), Vec::new());
    for parameter in list.split(", ") {
        let (ty, own) = parameter.rsplit_once(' ')?;
        let is_fixed = name.to_lowercase().contains("tex") && ["offset", "channel"].contains(&own);
        let storage = if ty.starts_with("out ") { "static" } else { "uniform" };
        declarations += &format!("{storage} {} u_{own};\n", ty.trim_start_matches("out "));
        arguments.push(if is_fixed { format!("({ty})1") } else { format!("u_{own}") });
    }
    let call = format!("{name}({})", arguments.join(", "));
    let body = if result == "void" {
        format!("{call}; return 0;")
    } else {
        format!("{result} r = {call}; return (float)r;")
    };
    Some(format!("{declarations}float4 main() {{ {body} }}"))
}

#[test]
#[ignore = "needs glslang and Mesa"]
fn every_signature_of_the_library_compiles_or_is_refused() {
    let functions = LibraryFunction::all().filter(|it| !it.topic().starts_with("Scripts"));
    let signatures: Vec<_> = functions.flat_map(|it| it.signatures(Profile::VM)).collect();
    let (mut entries, mut faults) = (Vec::new(), Vec::new());
    for (i, signature) in signatures.iter().step_by(2 * share() - 1).enumerate() {
        let Some(source) = caller(signature).filter(|it| !it.contains("string")) else { continue };
        let program = Engine::new().compile(&source).unwrap();
        let is_vertex = i % 3 == 0 && signature.contains("sampler");
        let stage = if is_vertex { Stage::Vertex } else { Stage::Fragment };
        entries.push((signature.clone(), program.stage_entry("main", stage).unwrap()));
    }
    for target in GlslTarget::all() {
        let mut translations = Vec::new();
        // glslang is slow to start, and for Vulkan must start for each file.
        for (signature, entry) in
            entries.iter().step_by(if target == GlslTarget::Glsl450 { 3 } else { 1 })
        {
            match entry.translate(target) {
                Ok(translation) => translations.push((signature.clone(), translation)),
                Err(error) if is_redirected(entry, &error) => {}
                Err(error) => faults.push(format!("{signature} in {target}: {error}")),
            }
        }
        println!("{target}: {} translated", translations.len());
        faults.extend(judges::glslang_faults(target, &translations));
    }
    assert!(faults.is_empty(), "{} faults:\nFAULT {}", faults.len(), faults.join("\nFAULT "));
}

//! One recorded case, and whether cgvm agrees with it. `tests/conformance/README.md` has the format.

use cgvm::{Diagnostic, Engine, Entry, Error, Profile, Severity};

const DEFAULT_TOLERANCE: f64 = 5e-4;
/// Relative, and a fiftieth of the most that a rounding to fp16 changes.
const FP30_TOLERANCE: f64 = 1e-5;
const CAUSES: &str = include_str!("../conformance/causes.txt");

/// What `main` returns, or `None` for a discarded fragment.
type Colour = Option<Vec<f64>>;

#[derive(Default)]
pub struct Case<'a> {
    pub name: &'a str,
    pub source: &'a str,
    pub inputs: Vec<(&'a str, &'a str)>,
    pub verdicts: Vec<(Profile, bool)>,
    pub values: Vec<(Profile, Colour)>,
    tolerance: Option<f64>,
    /// NVIDIA's error code for each refusal.
    codes: Vec<(Profile, &'a str)>,
}

fn profile(word: &str) -> Profile {
    word.split(':').next().unwrap().parse().unwrap()
}

/// The entry point, unless `cgvm check` would refuse it for its hardware.
fn reviewed(entry: Entry) -> cgvm::Result<Entry> {
    let found = entry.review(&cgvm::ReviewOptions::default())?.diagnostics;
    let is_refused = found.iter().any(|it| it.severity() == Severity::Error);
    if is_refused { Err(Error::Compile(found)) } else { Ok(entry) }
}

impl<'a> Case<'a> {
    pub fn read(text: &'a str) -> impl Iterator<Item = Self> {
        text.strip_prefix("=== ").unwrap().split("\n=== ").map(Self::parse)
    }

    fn parse(block: &'a str) -> Self {
        let (header, source) = block.split_once("\n---\n").unwrap();
        let mut lines = header.lines();
        let name = lines.next().unwrap();
        let mut case = Self { name, source, ..Self::default() };
        for (key, rest) in lines.map(|line| line.split_once(' ').unwrap()) {
            let words = rest.split(' ');
            match key {
                "set" => case.inputs.extend(words.map(|word| word.split_once('=').unwrap())),
                "accept" | "reject" => {
                    case.verdicts.extend(words.map(|word| (profile(word), key == "accept")));
                    let coded = rest.split(' ').filter_map(|word| word.split_once(':'));
                    case.codes.extend(coded.map(|(name, code)| (profile(name), code)));
                }
                "tolerance" => case.tolerance = Some(rest.parse().unwrap()),
                "value" => {
                    let (profiles, numbers) = rest.split_once(": ").unwrap();
                    let colour = (numbers != "discard")
                        .then(|| numbers.split(' ').map(|it| it.parse().unwrap()).collect());
                    case.values.extend(profiles.split(' ').map(|it| (profile(it), colour.clone())));
                }
                "profiles" => {}
                _ => panic!("{name}: unknown line `{key}`"),
            }
        }
        case
    }

    fn compile(&self, profile: Profile) -> cgvm::Result<Entry> {
        Engine::new().profile(profile).compile(self.source)?.entry("main")
    }

    fn run(&self, entry: &Entry) -> cgvm::Result<Colour> {
        let mut instance = entry.instance()?;
        for (name, value) in &self.inputs {
            instance.set_text(name, value)?;
        }
        let outcome = instance.run()?;
        let numbers = outcome.returned.numbers().iter().map(|number| number.to_f64());
        Ok((!outcome.discarded).then(|| numbers.collect()))
    }

    fn agrees(&self, profile: Profile, got: &Colour, expected: &Colour) -> bool {
        let (Some(got), Some(expected)) = (got, expected) else { return got == expected };
        let (tolerance, least_scale) = match self.tolerance {
            Some(tolerance) => (tolerance, if tolerance > 0.0 { 1.0 } else { 0.0 }),
            None if profile.name() == "fp30" => (FP30_TOLERANCE, 0.0),
            None => (DEFAULT_TOLERANCE, 1.0),
        };
        let is_near = |(&got, &expected): (&f64, &f64)| {
            let slack = tolerance.max(1e-7) * expected.abs().max(least_scale);
            got == expected
                || got.is_nan() && expected.is_nan()
                || expected.is_finite() && (got - expected).abs() <= slack
        };
        got.len() == expected.len() && got.iter().zip(expected).all(is_near)
    }

    /// The first error, unless it is one that NVIDIA's code stands for.
    fn wrong_cause(&self, profile: Profile, found: &[Diagnostic]) -> Option<String> {
        let (_, code) = self.codes.iter().find(|(of, _)| *of == profile)?;
        let message = found.iter().find(|it| it.severity() == Severity::Error).unwrap().message();
        let rows = CAUSES.lines().map(|line| line.split_once(": ").unwrap());
        let mut words = rows.filter(|row| row.0.contains(code)).flat_map(|row| row.1.split(" | "));
        (!words.any(|it| message.contains(it))).then(|| format!("{code} is not \"{message}\""))
    }

    pub fn fault(&self, profile: Profile, is_valid: bool) -> Option<String> {
        let entry = match self.compile(profile).and_then(reviewed) {
            Ok(entry) if is_valid => entry,
            Ok(_) => return Some("accepted".into()),
            Err(Error::Compile(found)) if !is_valid => return self.wrong_cause(profile, &found),
            Err(error) => return Some(error.to_string()),
        };
        let (_, expected) = self.values.iter().find(|(of, _)| *of == profile)?;
        match self.run(&entry) {
            Ok(got) if self.agrees(profile, &got, expected) => None,
            Ok(got) => Some(format!("gave {got:?} for {expected:?}")),
            Err(error) => Some(error.to_string()),
        }
    }

    /// The profiles without limits accept whatever all of NVIDIA's accept, except that `vm` reports
    /// the mistakes that the others ignore.
    pub fn unlimited_fault(&self) -> Option<String> {
        let is_valid = self.verdicts.iter().all(|&(_, is_valid)| is_valid);
        let is_for_vm = !self.name.starts_with("ignored-");
        let profiles = [Profile::GENERIC].into_iter().chain(is_for_vm.then_some(Profile::VM));
        let profiles = profiles.filter(|_| is_valid);
        let mut errors = profiles.filter_map(|it| Some((it, self.compile(it).err()?)));
        errors.next().map(|(profile, error)| format!("{} on {profile}: {error}", self.name))
    }
}

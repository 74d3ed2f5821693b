//! A subject under two profiles: measured, swept over an input, and blamed.

use std::fmt;

use super::blame::{self, Sides};
use super::heat;
use super::report::{Report, SweepPoint, Worst};
use super::results::Results;
use super::subject::{Subject, given_reals};
use super::tally::Tally;
use crate::engine::{Engine, Invocation};
use crate::error::Result;
use crate::ir::interface::Source;
use crate::profile::{Format, Precision, Profile};

/// The fractions of its multiples spread evenly, and none is a short binary fraction.
pub(super) const GOLDEN: f32 = 0.618_034;
/// How many values a sweep takes at even distances, and how many more that grow by a factor.
const SWEPT: usize = 16;
/// How many of the worst invocations are traced, with about three times as many others.
const WORST_TRACED: usize = 8;
/// From this size on, the step of fp16 counts as coarse.
const COARSE_FROM: f32 = 64.0;

type Load<'a> = dyn Fn(&Engine) -> Result<Subject> + 'a;

/// Compares or tunes whatever a closure loads.
///
/// The closure is called many times, with engines for other profiles or with other source text. It
/// must compile with the engine that it is given, and give the same inputs each time.
///
/// ```
/// use cgvm::{Engine, Goal, Profile, Study, Subject};
///
/// let source = "float4 main(uniform float time) : COLOR { half t = time; return frac(t); }";
/// let study = Study::new(&Engine::new(), Profile::GENERIC, |engine| {
///     let mut shader = engine.compile(source)?.entry("main")?.instance()?;
///     shader.set("time", 3000.25)?;
///     Ok(Subject::call(shader))
/// });
/// assert_eq!(study.compare(None)?.largest, 0.25);
/// assert_eq!(study.tune(&Goal::new(0.01))?.changes[0].after, "float t");
/// # Ok::<(), cgvm::Error>(())
/// ```
pub struct Study<'a> {
    pub(super) engine: Engine,
    against: Profile,
    load: Box<Load<'a>>,
    sweep: Option<(String, [f32; 2])>,
}

fn coarseness(profile: Profile) -> u8 {
    Precision::ALL.iter().map(|&of| Format::Fp32.rank() - profile.format(of).rank()).sum()
}

/// The profile of a subject's last program.
pub(super) fn profile_of(subject: &mut Subject) -> Profile {
    subject.instances().last().map(|it| it.program().profile()).unwrap_or_default()
}

/// Which of two profiles is the finer, and whether that one is to have its constants unrounded. It
/// is if it has all the digits of fp32, unless both have and they are different profiles.
pub(super) fn finer([first, second]: [Profile; 2]) -> (usize, bool) {
    let finer = usize::from(coarseness(first) >= coarseness(second));
    let is_full = |profile: Profile| {
        Precision::ALL.iter().all(|&of| profile.format(of).rank() >= Format::Fp32Flushed.rank())
    };
    let is_tie = is_full(first) && is_full(second) && first.name() != second.name();
    (finer, is_full([first, second][finer]) && !is_tie)
}

impl<'a> Study<'a> {
    /// One side has the profile of `engine`, and the other has `against`. The finer side is the
    /// reference: if all its types are fp32, its `half` and `fixed` constants are not rounded either.
    pub fn new(
        engine: &Engine,
        against: Profile,
        load: impl Fn(&Engine) -> Result<Subject> + 'a,
    ) -> Self {
        Self { engine: engine.clone(), against, load: Box::new(load), sweep: None }
    }

    /// Measures with an input at many values between two, none of which a narrow format holds exactly.
    #[must_use]
    pub fn sweep(self, path: &str, from: f32, to: f32) -> Self {
        Self { sweep: Some((path.to_owned(), [from, to])), ..self }
    }

    pub(super) fn load(&self, engine: &Engine, profile: Profile) -> Result<Subject> {
        Ok((self.load)(&engine.clone().profile(profile))?.silenced())
    }

    /// Both sides, and which is the finer.
    pub(super) fn sides(&self, engine: &Engine) -> Result<([Subject; 2], usize)> {
        let mut first = self.load(engine, engine.profile)?;
        // A pass of an effect has a profile of its own, which gets the formats of an unrounded one.
        let own = profile_of(&mut first);
        let against = if self.against.name() == engine.profile.name() {
            own.with_formats_of(self.against)
        } else {
            self.against
        };
        Ok(match finer([own, against]) {
            (0, true) => (
                [self.load(engine, engine.profile.unrounded())?, self.load(engine, self.against)?],
                0,
            ),
            (1, true) => ([first, self.load(engine, self.against.unrounded())?], 1),
            (finer, _) => ([first, self.load(engine, self.against)?], finer),
        })
    }

    /// The values of the sweep in order, or one `None`. Each round has other values.
    pub(super) fn values(&self, round: u32) -> Vec<Option<f32>> {
        let Some((_, [from, to])) = self.sweep else { return vec![None] };
        let jitter = |step: usize| ((step as u32 + 1 + 7 * round) as f32 * GOLDEN).fract();
        let even = (0..SWEPT).map(|step| (step as f32 + jitter(step)) / SWEPT as f32);
        let growing = (0..SWEPT).map(|step| (-0.6 * (step as f32 + jitter(step)) - 3.0).exp2());
        let mut shares: Vec<_> = even.chain(growing).collect();
        shares.sort_by(f32::total_cmp);
        let inexact =
            |value: f32| if Format::Fp24.round(value) == value { value.next_up() } else { value };
        shares.into_iter().map(|share| Some(inexact(from * (1.0 - share) + to * share))).collect()
    }

    /// Gives the swept input a value.
    pub(super) fn set(&self, subject: &mut Subject, value: Option<f32>) -> Result<()> {
        self.sweep.as_ref().zip(value).map_or(Ok(()), |((path, _), value)| subject.set(path, value))
    }

    pub(super) fn run(&self, subject: &mut Subject, value: Option<f32>) -> Result<Results> {
        self.set(subject, value).and_then(|()| subject.run())
    }

    /// Measures the two sides, and finds the lines that make them differ. With a `budget` that the
    /// error passes, it also looks for a few declarations to widen.
    pub fn compare(&self, budget: Option<f64>) -> Result<Report> {
        let (mut sides, finer) = self.sides(&self.engine)?;
        let mut sweep = Vec::new();
        for value in self.values(0).into_iter().flatten() {
            let [first, second] = sides.each_mut().map(|side| self.run(side, Some(value)));
            sweep.push(SweepPoint { value, largest: largest(&first?.errors(&second?)?) });
        }
        let worst =
            sweep.iter().rev().max_by(|a, b| a.largest.total_cmp(&b.largest)).map(|it| it.value);
        sides.iter_mut().try_for_each(|side| self.set(side, worst))?;
        let exact_inputs = exact_inputs(&mut sides[1 - finer]);
        let mut report = compare(&mut sides, finer, || {
            let coarse = [self.engine.profile, self.against][1 - finer];
            let mut unrounded = self.load(&self.engine, coarse.in_fp32().unrounded())?;
            self.set(&mut unrounded, worst).map(|()| unrounded)
        })?;
        if let Some(budget) = budget.filter(|&it| finer == 1 && report.largest > it) {
            report.advice = self.advise(budget, &report)?;
        }
        Ok(Report { sweep, exact_inputs, ..report })
    }
}

pub(super) fn largest(errors: &[f64]) -> f64 {
    errors.iter().copied().fold(0.0, f64::max)
}

/// Compares two sides. `unrounded` loads the coarser with every type in fp32 and exact constants.
pub(super) fn compare(
    sides: &mut [Subject; 2],
    finer: usize,
    unrounded: impl FnOnce() -> Result<Subject>,
) -> Result<Report> {
    let [first, second] = sides.each_mut().map(Subject::run_watched);
    let ((first, own_warnings), (second, other_warnings)) = (first?, second?);
    let (errors, mut tally) = (first.errors(&second)?, Tally::new(WORST_TRACED));
    errors.iter().enumerate().for_each(|(index, &error)| tally.add(error, || index));
    let (mut report, samples) = tally.finish();
    (report.profiles, report.non_finite) =
        (sides.each_mut().map(profile_of), [own_warnings, other_warnings]);
    if let (Some(own), Some(other), Some(size)) = (first.picture(), second.picture(), first.size())
    {
        report.pictures = Some([own?, other?, heat::map(&errors, size)?]);
    }
    let Some(&worst) = samples.first() else { return Ok(report) };
    let invocation = if sides[0].is_call() { Invocation::Single } else { first.invocation(worst) };
    let (output, values) = first.worst_output(&second, worst);
    report.worst = Some(Worst { invocation, inputs: sides[0].inputs(worst)?, output, values });

    let coarse = sides[1 - finer].entries()?;
    report.blame = blame::rank(Sides {
        fine: &mut sides[finer],
        fine_results: [&first, &second][finer],
        unrounded: unrounded()?,
        coarse_profiles: coarse.iter().map(|it| it.program.profile()).collect(),
        errors: &errors,
        samples: &samples,
    })?;
    for (name, text) in coarse.iter().flat_map(|it| it.program.sources().files()) {
        let is_blamed = report.blame.iter().any(|it| it.location.file == name);
        if is_blamed && report.sources.iter().all(|it| it.0 != name) {
            report.sources.push((name.to_owned(), text.to_owned()));
        }
    }
    Ok(report)
}

/// The inputs that fp16 holds exactly where its step is coarse, if the subject has fp16 at all.
fn exact_inputs(subject: &mut Subject) -> Vec<(String, f32, f32)> {
    let mut found: Vec<(String, f32, f32)> = Vec::new();
    for state in subject.instances().into_iter().map(|it| &it.state) {
        let is_fp16 = |&of: &Precision| {
            matches!(state.program.profile().format(of), Format::Fp16 | Format::Fp16Flushed)
        };
        for (path, source) in
            given_reals(state).into_iter().filter(|_| Precision::ALL.iter().any(is_fp16))
        {
            let value = f32::from_bits(match source {
                Source::Input(at) => state.inputs[at as usize],
                Source::Table(at) => state.table[at as usize],
                Source::Unit(_) | Source::Facing => continue,
            });
            let is_exact = value.is_finite() && Format::Fp16.round(value) == value;
            if is_exact && value.abs() >= COARSE_FROM && found.iter().all(|it| it.0 != path) {
                found.push((path, value, (value.abs().log2().floor() - 10.0).exp2()));
            }
        }
    }
    found
}

impl fmt::Debug for Study<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Study")
            .field("engine", &self.engine)
            .field("against", &self.against)
            .finish_non_exhaustive()
    }
}

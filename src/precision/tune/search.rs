//! Turns knobs in groups, and halves a group that breaks the budget.

use rustc_hash::FxHashMap;

use super::Goal;
use super::knobs::{Kind, Knobs, Setting};
use super::usage::Usage;
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::precision::results::Results;
use crate::precision::study::{Study, largest, profile_of};
use crate::precision::subject::Subject;
use crate::profile::{Precision, Profile};

/// Trading two widenings for one is tried while that takes at most about this many trials.
const MAX_TRADES: usize = 400;

/// Knobs with the types to give them together.
type Turn = Vec<(usize, Precision)>;

/// One run that a setting must get right.
struct Sample {
    /// 0 for the study's own inputs.
    round: u32,
    value: Option<f32>,
    reference: Results,
}

pub(super) struct Search<'a> {
    study: &'a Study<'a>,
    goal: &'a Goal<'a>,
    /// That of the last program, on the side that is tuned.
    pub profile: Profile,
    pub usage: Usage,
    pub knobs: Knobs,
    pub setting: Setting,
    /// The one that failed last comes first.
    samples: Vec<Sample>,
    /// The largest error of each setting so far, or one above the budget. `None` if it does not run.
    known: FxHashMap<Setting, Option<f64>>,
    /// What the last narrowing found.
    narrowed: Option<Setting>,
    trials_left: usize,
    /// What the search is doing.
    doing: &'static str,
}

impl<'a> Search<'a> {
    pub fn new(study: &'a Study<'a>, goal: &'a Goal<'a>, trials: usize) -> Result<Self> {
        let mut subject = study.load(&study.engine, study.engine.profile)?;
        let entries = subject.entries()?;
        let usage = Usage::new(&entries)?;
        let knobs = Knobs::new(&entries, &usage, &goal.may_edit);
        let mut search = Self {
            study,
            goal,
            profile: profile_of(&mut subject),
            usage,
            setting: knobs.as_written(),
            knobs,
            samples: Vec::new(),
            known: FxHashMap::default(),
            narrowed: None,
            trials_left: trials,
            doing: "measuring",
        };
        search.samples = search.references(&study.engine, 0)?;
        Ok(search)
    }

    fn references(&self, engine: &Engine, round: u32) -> Result<Vec<Sample>> {
        let ([_, mut other], _) = self.study.sides(engine)?;
        other.vary(round)?;
        let sample =
            |value| Ok(Sample { round, value, reference: self.study.run(&mut other, value)? });
        self.study.values(round).into_iter().map(sample).collect()
    }

    fn engine(&self, setting: &Setting) -> Engine {
        self.study.engine.clone().revised(self.knobs.overlay(setting))
    }

    /// The largest error on some samples, or the first that is above `enough`, and its sample.
    fn measure(&self, setting: &Setting, samples: &[Sample], enough: f64) -> Result<(f64, usize)> {
        let (engine, mut worst) = (self.engine(setting), (0.0, 0));
        let mut subjects = FxHashMap::<u32, Subject>::default();
        for (index, Sample { round, value, reference }) in samples.iter().enumerate() {
            let subject = match subjects.remove(round) {
                Some(subject) => subject,
                None => self
                    .study
                    .load(&engine, engine.profile)
                    .and_then(|mut it| it.vary(*round).map(|()| it))?,
            };
            let error = largest(
                &self
                    .study
                    .run(subjects.entry(*round).or_insert(subject), *value)?
                    .errors(reference)?,
            );
            worst = if error > worst.0 { (error, index) } else { worst };
            if error > enough {
                break;
            }
        }
        Ok(worst)
    }

    /// The largest error of the current setting.
    pub fn error(&self) -> Result<f64> {
        Ok(self.measure(&self.setting, &self.samples, f64::INFINITY)?.0)
    }

    /// Compiles both sides of the revised source, and gives their largest error on a round's samples.
    pub fn verify(&self, round: u32) -> Result<(f64, Subject)> {
        let engine = self.engine(&self.setting);
        let (error, _) =
            self.measure(&self.setting, &self.references(&engine, round)?, f64::INFINITY)?;
        Ok((error, self.study.load(&engine, engine.profile)?))
    }

    /// Adds a round's samples to the search, unless the source as written and widened fails on them.
    pub fn adopt(&mut self, round: u32) -> Result<bool> {
        let found = self.setting.clone();
        self.samples.extend(self.references(&self.study.engine, round)?);
        self.known.clear();
        let is_met = self.widen()?.is_ok();
        if !is_met {
            self.samples.retain(|it| it.round != round);
            self.setting = found;
        }
        Ok(is_met)
    }

    /// The error of a setting as far as it matters. There is none if the setting does not run.
    fn trial(&mut self, setting: &Setting) -> Result<Option<f64>> {
        if let Some(&known) = self.known.get(setting) {
            return Ok(known);
        } else if self.trials_left == 0 {
            return Ok(None);
        }
        self.trials_left -= 1;
        (self.goal.progress)(&format!("{}: {} changed", self.doing, self.changed()));
        let error = match self.measure(setting, &self.samples, self.goal.max_error) {
            Ok((error, sample)) => {
                self.samples[..=sample].rotate_right(1);
                Some(error)
            }
            Err(Error::Compile(_) | Error::Input(_) | Error::Limit(_)) => None,
            Err(other) => return Err(other),
        };
        self.known.insert(setting.clone(), error);
        Ok(error)
    }

    /// Makes as many of the turns as leave the error within `bound`, the earlier ones first. Says
    /// whether it made them all.
    fn turn_most(&mut self, turns: &[Turn], bound: f64, must_split: bool) -> Result<bool> {
        let mut setting = self.setting.clone();
        turns.iter().flatten().for_each(|&(knob, of)| setting[knob] = of);
        if !must_split
            && (setting == self.setting || self.trial(&setting)?.is_some_and(|it| it <= bound))
        {
            self.setting = setting;
            return Ok(true);
        }
        if turns.len() > 1 {
            let (first, second) = turns.split_at(turns.len() / 2);
            let has_first = self.turn_most(first, bound, false)?;
            self.turn_most(second, bound, has_first)?;
        }
        Ok(false)
    }

    fn is_within_budget(&mut self) -> Result<bool> {
        Ok(self.trial(&self.setting.clone())?.is_some_and(|it| it <= self.goal.max_error))
    }

    /// A turn for each knob that `to` gives a type, those with most operations first.
    fn turns(&self, to: impl Fn(usize) -> Option<Precision>) -> Vec<Turn> {
        let mut knobs: Vec<_> =
            (0..self.setting.len()).filter_map(|it| Some((it, to(it)?))).collect();
        knobs.retain(|&(knob, of)| self.setting[knob] != of);
        let is_declared = |knob: usize| self.knobs.all[knob].kind == Kind::Declaration;
        knobs.sort_by_key(|&(it, _)| {
            (is_declared(it), std::cmp::Reverse(self.knobs.all[it].weight))
        });
        knobs.into_iter().map(|it| vec![it]).collect()
    }

    /// Takes back every widening that the budget does not need, other than `kept`.
    fn revert(&mut self, kept: Option<usize>) -> Result<()> {
        loop {
            let before = self.setting.clone();
            let turns =
                self.turns(|it| Some(self.knobs.all[it].written).filter(|_| Some(it) != kept));
            self.turn_most(&turns, self.goal.max_error, false)?;
            // Taking one back can make another needless that was needed before.
            if self.setting == before {
                return Ok(());
            }
        }
    }

    fn changed(&self) -> usize {
        self.setting.iter().zip(&self.knobs.all).filter(|(of, knob)| **of != knob.written).count()
    }

    /// Starts from the source as written, and widens as little as meets the budget. If nothing does,
    /// it gives the least error.
    pub fn widen(&mut self) -> Result<Result<(), f64>> {
        (self.setting, self.doing) = (self.knobs.as_written(), "widening");
        let is_cast =
            |search: &Self, knob: usize| matches!(search.knobs.all[knob].kind, Kind::NewCast(_));
        for casts in [false, true] {
            if !self.is_within_budget()? {
                let turns =
                    self.turns(|it| (is_cast(self, it) == casts).then_some(Precision::Float));
                self.turn_most(&turns, f64::INFINITY, false)?;
            }
        }
        if !self.is_within_budget()? {
            return self.error().map(Err);
        }
        self.revert(None)?;

        let others = self.turns(|it| (!is_cast(self, it)).then_some(Precision::Float));
        let is_affordable = others.len() * self.changed() <= MAX_TRADES;
        for &(knob, of) in others.iter().flatten().rev().filter(|_| is_affordable) {
            let (before, count) = (self.setting.clone(), self.changed());
            if count > 1 {
                self.setting[knob] = of;
                self.revert(Some(knob))?;
                if self.changed() >= count {
                    self.setting = before;
                }
            }
        }
        // A `fixed` may need no more than a `half`.
        let was_fixed = |it: usize| {
            self.knobs.all[it].written == Precision::Fixed && self.setting[it] == Precision::Float
        };
        let turns = self.turns(|it| was_fixed(it).then_some(Precision::Half));
        self.turn_most(&turns, self.goal.max_error, false)?;
        self.revert(None).map(Ok)
    }

    /// Turns `float` into `half` wherever the budget allows.
    pub fn narrow(&mut self) -> Result<()> {
        self.doing = "narrowing";
        let all = &self.knobs.all;
        let is_open = |it: usize| all[it].written == Precision::Float && all[it].may_narrow;
        let mut heads: Vec<_> =
            (0..all.len()).filter(|&it| is_open(it) && all[it].owner.is_none()).collect();
        heads.sort_by_key(|&it| std::cmp::Reverse(all[it].weight));
        // A constant is narrowed only with the declaration that it initialises.
        heads.retain(|&it| all[it].kind != Kind::Suffix);
        let with_parts = |head: usize| -> Turn {
            let own = (0..all.len())
                .filter(|&it| it == head || all[it].owner == Some(head) && is_open(it));
            own.map(|it| (it, Precision::Half)).collect()
        };
        let turns: Vec<_> = heads.into_iter().map(with_parts).collect();
        // Where an earlier round has narrowed, only what it kept is tried again.
        let kept =
            |turn: &Turn| self.narrowed.as_ref().is_none_or(|it| it[turn[0].0] == Precision::Half);
        let turns: Vec<_> = turns.into_iter().filter(kept).collect();
        self.turn_most(&turns, self.goal.max_error, false)?;
        self.narrowed = Some(self.setting.clone());
        Ok(())
    }
}

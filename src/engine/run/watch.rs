//! Catches invocations of an ordinary run: those whose outputs are not finite, and those that a
//! tool asks for. Both become a [`Replay`], wherever in a pipeline the program stands.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use super::origin::Origin;
use super::{Replay, State};
use crate::engine::program::Invocation;
use crate::error::{Diagnostic, Error};
use crate::source::{self, Sources};

/// The site of the effect by which a rectangle reports its pixels that are not finite.
pub(super) const NON_FINITE_SITE: u32 = u32::MAX;

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Where an invocation stands in reading order.
fn position(invocation: Invocation) -> u64 {
    match invocation {
        Invocation::Single => 0,
        Invocation::Element(number) | Invocation::Row(number) | Invocation::Vertex(number) => {
            number
        }
        Invocation::Pixel(x, y) => u64::from(y) << 32 | u64::from(x),
    }
}

/// Counts the invocations with a NaN or an infinity in an output. It reports once, as a later frame
/// would say the same.
pub(crate) struct NonFinite {
    sink: Arc<dyn Fn(&Diagnostic) + Send + Sync>,
    /// Whether any has been seen, which a clean run can ask without taking the lock.
    has_any: AtomicBool,
    is_spent: AtomicBool,
    found: Mutex<Found>,
}

#[derive(Default)]
pub(super) struct Found {
    /// How many are infinite, and how many NaN.
    counts: [u64; 2],
    /// The pixels of a mesh, where a later fragment may cover an earlier.
    pixels: FxHashMap<Invocation, bool>,
    /// The first that is NaN, or else the first.
    first: Option<(bool, Box<Replay>)>,
}

impl Found {
    pub fn count(&mut self, is_nan: bool) {
        self.counts[usize::from(is_nan)] += 1;
    }

    /// Takes a fragment of a mesh: whether it is NaN, or `None` if it is finite.
    pub fn cover(&mut self, pixel: Invocation, is_nan: Option<bool>) {
        let before = match is_nan {
            Some(is_nan) => self.pixels.insert(pixel, is_nan),
            None => self.pixels.remove(&pixel),
        };
        before.into_iter().for_each(|was_nan| self.counts[usize::from(was_nan)] -= 1);
        is_nan.into_iter().for_each(|is_nan| self.count(is_nan));
    }

    /// Keeps an invocation as the example, if it comes before the one so far.
    pub fn offer(
        &mut self,
        is_nan: bool,
        invocation: Invocation,
        catch: impl FnOnce() -> Option<Replay>,
    ) {
        let rank = |is_nan: bool, invocation| (!is_nan, position(invocation));
        if self
            .first
            .as_ref()
            .is_none_or(|it| rank(is_nan, invocation) < rank(it.0, it.1.invocation))
        {
            self.first = catch().map(|replay| (is_nan, replay.into()));
        }
    }
}

impl NonFinite {
    pub fn new(sink: Arc<dyn Fn(&Diagnostic) + Send + Sync>) -> Self {
        Self { sink, has_any: false.into(), is_spent: false.into(), found: Mutex::default() }
    }

    pub(super) fn has_any(&self) -> bool {
        self.has_any.load(Ordering::Relaxed)
    }

    /// The count to add to, unless it has been reported.
    pub(super) fn found(&self) -> Option<MutexGuard<'_, Found>> {
        self.has_any.store(true, Ordering::Relaxed);
        (!self.is_spent.load(Ordering::Relaxed)).then(|| lock(&self.found))
    }
}

impl Origin {
    /// A warning that starts with `summary`. `within` says where the operands were seen.
    fn warning(&self, sources: &Arc<Sources>, summary: &str, within: &str) -> Diagnostic {
        let text: Vec<_> = sources.snippet(sources.in_file(self.span)).split_whitespace().collect();
        let verb = if self.is_made { "first made" } else { "it comes in" };
        let message = format!("{summary}; {verb} at `{}`", text.join(" "));
        let report = source::Diagnostic::warning(self.span, message)
            .with_note(format!("{within}{}", self.detail));
        let report = self.infinity.iter().fold(report, |report, it| match it.span == self.span {
            true => report.with_note(format!("before that, {}", it.detail)),
            false => report.with_note_at(it.span, format!("before that, {}", it.detail)),
        });
        Diagnostic::new(sources, report)
    }
}

impl State {
    /// Ends a draw or a table: reports what was not finite in it, with the origin of one example.
    pub fn report_non_finite(&self) {
        let Some(watch) = &self.non_finite else { return };
        let Found { counts: [infinite, nan], first, .. } = std::mem::take(&mut *lock(&watch.found));
        let (Some((_, replay)), Some(entry), 1..) = (first, &self.entry, infinite + nan) else {
            return;
        };
        watch.is_spent.store(true, Ordering::Relaxed);
        let (one, many) = match replay.invocation {
            Invocation::Pixel(..) => ("pixel", "pixels"),
            Invocation::Vertex(_) => ("vertex", "vertices"),
            _ => ("row", "rows"),
        };
        let counted = |count: u64, what: &str| match (count, replay.invocation) {
            (_, Invocation::Single) => format!("a result is {what}"),
            (1, _) => format!("1 {one} is {what}"),
            _ => format!("{count} {many} are {what}"),
        };
        let summary = match (nan, infinite) {
            (0, _) => counted(infinite, "infinite"),
            (_, 0) => counted(nan, "NaN"),
            _ => format!("{} and {infinite} more infinite", counted(nan, "NaN")),
        };
        let within = match replay.invocation {
            Invocation::Single => String::new(),
            other => format!("in {other}, "),
        };
        let sources = entry.program.sources();
        (watch.sink)(&match replay.origin() {
            Some(origin) => origin.warning(sources, &summary, &within),
            None => {
                let report = source::Diagnostic::warning(entry.definition().span, summary);
                Diagnostic::new(
                    sources,
                    report.with_note(format!("{within}its origin cannot be traced")),
                )
            }
        });
    }

    /// Reports a single run of the entry point that gave these numbers, if one is not finite.
    pub fn check_results(&self, numbers: impl Iterator<Item = f64>) {
        let is_nan = numbers.filter(|it| !it.is_finite()).map(f64::is_nan).max();
        if let Some(is_nan) = is_nan
            && let Some(mut found) = self.non_finite.as_ref().and_then(NonFinite::found)
        {
            found.count(is_nan);
            found.offer(is_nan, Invocation::Single, || Some(Replay::of_call(self)));
        }
        self.report_non_finite();
    }
}

impl NonFinite {
    /// Reports the origin of a NaN or an infinity, if `error` is an assertion that failed on one.
    pub fn explain(&self, error: &Error, replay: &Replay) {
        if let (Error::Assertion(_), Some(entry)) = (error, &replay.state.entry)
            && let Some(origin) = replay.origin()
        {
            (self.sink)(&origin.warning(
                entry.program.sources(),
                "an assertion fails on a value that is not finite",
                "",
            ));
        }
    }
}

/// Catches the invocations that a tool wants. In a picture of another size it takes the pixel at the
/// same place, and of a vertex program a few vertices.
pub(crate) struct Spy {
    wanted: Vec<Invocation>,
    slots: FxHashMap<Invocation, usize>,
    /// Of the picture that the wanted pixels are in.
    size: [u32; 2],
    caught: Mutex<Vec<Option<Replay>>>,
}

impl Spy {
    pub fn new(wanted: &[Invocation], size: [u32; 2]) -> Self {
        let (slots, caught) = (wanted.iter().copied().zip(0..), wanted.iter().map(|_| None));
        Self {
            wanted: wanted.to_vec(),
            slots: slots.collect(),
            size,
            caught: Mutex::new(caught.collect()),
        }
    }

    /// For each wanted invocation, the last that stood for it.
    pub fn into_caught(self) -> Vec<Option<Replay>> {
        self.caught.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn offer(&self, invocation: Invocation, catch: impl FnOnce() -> Replay) {
        /// A prime, so that the vertices of a regular mesh are taken from all over it.
        const STRIDE: u64 = 61;
        let count = self.wanted.len() as u64;
        let slot = match invocation {
            Invocation::Vertex(index) if index < count || index % STRIDE == 0 => {
                index.checked_rem(count).map(|it| it as usize)
            }
            other => self.slots.get(&other).copied(),
        };
        if let Some(slot) = slot {
            // Threads take vertices in any order, and the choice must not depend on it.
            let kept = &mut lock(&self.caught)[slot];
            if kept.as_ref().is_none_or(|it| position(it.invocation) <= position(invocation)) {
                *kept = Some(catch());
            }
        }
    }

    /// Catches the wanted places of a rectangle, from the top left.
    pub(super) fn offer_rectangle(
        &self,
        size: [u32; 2],
        catch: impl Fn([u32; 2]) -> Option<Replay>,
    ) {
        for (kept, wanted) in lock(&self.caught).iter_mut().zip(&self.wanted) {
            if let &Invocation::Pixel(x, y) = wanted {
                let scaled = |axis: usize, at: u32| {
                    ((2 * u64::from(at) + 1) * u64::from(size[axis])
                        / (2 * u64::from(self.size[axis]))) as u32
                };
                *kept = catch([scaled(0, x), scaled(1, y)]);
            }
        }
    }
}

//! Choosing among the functions of one name.

use std::cmp::Reverse;

use smallvec::SmallVec;

use super::convert::dropped;
use super::types::{Scalar, Type};

/// A function that can take the arguments.
pub(super) struct Candidate<'a> {
    /// Its place in the caller's list.
    pub index: usize,
    /// The type of the parameter for each argument.
    pub types: SmallVec<[&'a Type; 4]>,
    /// How closely its profile qualifier names the profile.
    pub rank: u32,
}

/// The candidates that NVIDIA's compiler finds best. More than one makes the call ambiguous.
///
/// A function whose parameters are just the arguments' types wins. Otherwise each argument in turn,
/// from the left, keeps the functions that suit it best, whatever that does to later arguments.
pub(super) fn as_nvidia<'c, 'a>(
    arguments: &[&Type],
    mut best: Vec<&'c Candidate<'a>>,
) -> Vec<&'c Candidate<'a>> {
    keep_least(&mut best, |it| {
        !pairs(arguments, it).all(|(from, to)| is_same_once_typed(from, to))
    });
    for (i, argument) in arguments.iter().enumerate() {
        keep_least(&mut best, |it| distance(argument, it.types[i]));
    }
    keep_least(&mut best, |it| Reverse(it.rank));
    best
}

/// The candidates that lose no component and change the arguments least, all arguments counting.
pub(super) fn as_expected<'c, 'a>(
    arguments: &[&Type],
    candidates: &'c [Candidate<'a>],
) -> Vec<&'c Candidate<'a>> {
    let keeps_all = |it: &&Candidate| pairs(arguments, it).all(|(from, to)| dropped(from, to) == 0);
    let mut best: Vec<_> = candidates.iter().filter(keeps_all).collect();
    keep_least(&mut best, |it| {
        pairs(arguments, it).map(|(from, to)| cost(from, to)).sum::<usize>()
    });
    keep_least(&mut best, |it| Reverse(it.rank));
    best
}

/// The candidates that Microsoft's compilers find best where each drops components: those that
/// drop fewest, and then change the arguments least.
pub(super) fn as_microsoft<'c, 'a>(
    arguments: &[&Type],
    candidates: &'c [Candidate<'a>],
) -> Vec<&'c Candidate<'a>> {
    let mut best: Vec<_> = candidates.iter().collect();
    for measure in [dropped, cost] {
        keep_least(&mut best, |it| {
            pairs(arguments, it).map(|(from, to)| measure(from, to)).sum::<usize>()
        });
    }
    best
}

/// Whether a call would drop a component, a fraction or the digits of a `double`.
pub(super) fn loses(arguments: &[&Type], candidate: &Candidate) -> bool {
    let is_double = |ty: &Type| ty.scalar() == Some(Scalar::Double);
    pairs(arguments, candidate).any(|(from, to)| {
        dropped(from, to) > 0 || drops_fraction(from, to) || is_double(from) && !is_double(to)
    })
}

pub(super) fn drops_fraction(from: &Type, to: &Type) -> bool {
    from.scalar().is_some_and(Scalar::is_real) && to.scalar().is_some_and(Scalar::is_integer)
}

fn pairs<'t>(
    arguments: &'t [&Type],
    candidate: &'t Candidate,
) -> impl Iterator<Item = (&'t Type, &'t Type)> {
    arguments.iter().zip(&candidate.types).map(|(&from, &to)| (from, to))
}

fn keep_least<T, K: Ord>(items: &mut Vec<T>, key: impl Fn(&T) -> K) {
    if let Some(least) = items.iter().map(&key).min() {
        items.retain(|item| key(item) == least);
    }
}

fn is_same_once_typed(from: &Type, to: &Type) -> bool {
    match *from {
        Type::Numeric(scalar, shape) => Type::Numeric(scalar.typed(), shape) == *to,
        _ => from == to,
    }
}

/// An untyped integer prefers `int`, but an untyped real prefers nothing.
fn distance(from: &Type, to: &Type) -> u8 {
    if from.scalar() != Some(Scalar::CFloat) && is_same_once_typed(from, to) {
        0
    } else if from.shape() == to.shape() {
        1
    } else {
        2
    }
}

fn cost(from: &Type, to: &Type) -> usize {
    let (Some((a, from_shape)), Some((b, to_shape))) = (from.numeric(), to.numeric()) else {
        return usize::from(from != to);
    };
    let unusual = usize::from(b != Scalar::Float) + usize::from(b == Scalar::Fixed);
    let steps = (b as usize).abs_diff(a as usize);
    let scalar = match () {
        () if a.typed() == b => 0,
        () if b == Scalar::Bool || a.is_real() && !b.is_real() => 100_000 + steps,
        () if a.is_untyped() && a.is_real() == b.is_real() => unusual,
        () if a.is_untyped() => 3 + unusual,
        () if b < a => 1_000 + steps,
        () if b.is_real() && !a.is_real() => 100 + 10 * unusual,
        () => 50 + steps,
    };
    scalar + if from_shape == to_shape { 0 } else { 8 * to_shape.components() }
}

//! Rust closures that a program calls as Cg functions.

use smallvec::SmallVec;

use super::signature::{argument_types, result_types};
use crate::error::{Error, HostError};
use crate::profile::{Integers, Profile};
use crate::sema::{Function, Type};
use crate::value::Data;
use crate::value::codec::Component;
use crate::value::data::{Kind, Layout};

/// Long enough that a single call does not allocate.
pub(crate) type Buffer = SmallVec<[u32; 64]>;

/// A failure says which call it was, if that is known.
pub(crate) type Answered = Result<(), (Option<usize>, HostError)>;

/// Takes the arguments of some calls and fills in their results, call after call in both.
pub(crate) type Body = dyn Fn(usize, &[u32], &mut [u32]) -> Answered + Send + Sync;

pub(crate) struct HostFunction {
    /// Its declaration in Cg, or why it has none.
    pub prototype: Result<String, String>,
    pub body: Box<Body>,
    /// The components of one call's arguments, and of its results.
    pub kinds: [Vec<Kind>; 2],
}

impl HostFunction {
    pub fn new(name: &str, arguments: &Layout, results: &Layout, body: Box<Body>) -> Self {
        let kinds = [arguments.kinds(), results.kinds()];
        Self { prototype: prototype(name, arguments, results), body, kinds }
    }

    /// Refuses a declaration that macros have given other components than the body exchanges.
    pub fn check(&self, profile: Profile, declared: &Function) -> crate::error::Result<()> {
        let fits = |types: Vec<&Type>, kinds: &[Kind]| {
            let found = types.into_iter().flat_map(|ty| Component::all(profile, ty));
            found
                .map(|it| it.kind)
                .eq(kinds.iter().map(|it| Component::of(profile, it.scalar()).kind))
        };
        if fits(argument_types(declared), &self.kinds[0])
            && fits(result_types(declared), &self.kinds[1])
        {
            return Ok(());
        }
        Err(Error::Input(format!(
            "a macro has changed the types of the host function `{}` since it was registered",
            declared.name
        )))
    }

    /// Calls it on words as a profile holds them, which for integers may be floats.
    pub fn call(
        &self,
        profile: Profile,
        calls: usize,
        arguments: &[u32],
        results: &mut [u32],
    ) -> Answered {
        if profile.integers() == Integers::Sized {
            return (self.body)(calls, arguments, results);
        }
        let each = |side: usize| {
            let kinds = &self.kinds[side];
            let all = kinds.iter().cycle().take(calls * kinds.len());
            all.map(|&kind| (kind, Component::of(profile, kind.scalar())))
        };
        let mut words = arguments.iter().copied();
        let converted: Buffer =
            each(0).flat_map(|(kind, it)| kind.encode(it.decode(&mut words))).collect();
        let mut answers = Buffer::from_elem(0, each(1).map(|(kind, _)| kind.words()).sum());
        let outcome = (self.body)(calls, &converted, &mut answers);
        let mut words = answers.into_iter();
        let held = each(1).flat_map(|(kind, it)| it.encode(kind.decode(&mut words)));
        results.iter_mut().zip(held).for_each(|(result, word)| *result = word);
        outcome
    }

    pub fn each<A: Data, R: Data>(
        name: &str,
        function: impl Fn(A) -> Result<R, HostError> + Send + Sync + 'static,
    ) -> Self {
        let body = move |calls: usize, arguments: &[u32], results: &mut [u32]| {
            for call in 0..calls {
                let result = function(A::from_words(&arguments[call * A::WORDS..]));
                result
                    .map_err(|cause| (Some(call), cause))?
                    .to_words(&mut results[call * R::WORDS..]);
            }
            Ok(())
        };
        Self::new(name, &A::layout(), &R::layout(), Box::new(body))
    }

    pub fn batched<A: Data, R: Data>(
        name: &str,
        function: impl Fn(&[A], &mut [R]) -> Result<(), HostError> + Send + Sync + 'static,
    ) -> Self {
        let body = move |calls: usize, arguments: &[u32], results: &mut [u32]| {
            let typed: SmallVec<[A; 1]> =
                (0..calls).map(|call| A::from_words(&arguments[call * A::WORDS..])).collect();
            let mut answers = SmallVec::<[R; 1]>::from_elem(R::from_words(&[]), calls);
            function(&typed, &mut answers).map_err(|cause| (None, cause))?;
            for (call, answer) in answers.iter().enumerate() {
                answer.to_words(&mut results[call * R::WORDS..]);
            }
            Ok(())
        };
        Self::new(name, &A::layout(), &R::layout(), Box::new(body))
    }
}

/// A tuple of results becomes `out` parameters.
fn prototype(name: &str, arguments: &Layout, results: &Layout) -> Result<String, String> {
    let cg = |layout: &Layout| {
        let refusal = || format!("the host function `{name}` cannot pass `{layout}` as one value");
        layout.to_type().ok_or_else(refusal)
    };
    let (returned, outputs) = match results {
        Layout::Tuple(items) => ("void".to_owned(), &items[..]),
        single => (cg(single)?.to_string(), &[][..]),
    };
    let inputs = arguments.items().iter().map(|it| ("", it));
    let parameters = (inputs.chain(outputs.iter().map(|it| ("out ", it))).zip(1..))
        .map(|((direction, layout), i)| Ok(format!("{direction}{} p{i}", cg(layout)?)))
        .collect::<Result<Vec<_>, String>>()?;
    Ok(format!("{returned} {name}({});", parameters.join(", ")))
}

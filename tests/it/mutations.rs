//! A valid program that is damaged at random is run or refused, and never panics.

use cgvm::{Engine, Profile};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};

const PROGRAMS: [&str; 4] = [
    include_str!("../seeds/programs/control.cg"),
    include_str!("../seeds/programs/effect.cg"),
    include_str!("../seeds/programs/macros.cg"),
    include_str!("../seeds/programs/types.cg"),
];

/// Compiles and runs a program as far as it goes, and says whether that was to the end.
fn exercise(source: &str, profile: Profile) -> bool {
    let engine =
        Engine::new().profile(profile).max_steps(10_000).on_print(|_| {}).on_warning(|_| {});
    let outcome = engine.compile(source).and_then(|program| {
        drop((program.globals(), program.functions(), program.techniques()));
        program.entry("main")?.instance()?.run()
    });
    outcome.inspect_err(|error| assert!(error.render(false).contains("error"))).is_ok()
}

/// Words, numbers and single characters, each with the space after it.
fn pieces(source: &str) -> Vec<&str> {
    let is_word = |character: char| character.is_alphanumeric() || character == '_';
    let mut starts: Vec<usize> = (source
        .char_indices()
        .zip(std::iter::once(' ').chain(source.chars())))
    .filter(|&((_, this), before)| !(this.is_whitespace() || is_word(this) && is_word(before)))
    .map(|((at, _), _)| at)
    .collect();
    starts.push(source.len());
    starts.windows(2).map(|ends| &source[ends[0]..ends[1]]).collect()
}

/// Swapping a piece for one of its own kind mostly still parses, and so reaches the later stages.
fn kind(piece: &str) -> u8 {
    match piece.as_bytes()[0] {
        _ if ["float", "half", "fixed", "int", "bool", "uint", "double"]
            .iter()
            .any(|name| piece.starts_with(name)) =>
        {
            0
        }
        b'0'..=b'9' => 1,
        b'a'..=b'z' | b'A'..=b'Z' => 2,
        b'+' | b'-' | b'*' | b'/' | b'%' | b'<' | b'>' | b'&' | b'|' => 3,
        _ => 4,
    }
}

#[test]
fn the_undamaged_programs_run() {
    assert_eq!(PROGRAMS.map(|source| exercise(source, Profile::VM)), [true; 4]);
}

#[test]
fn what_the_fuzzers_found_stays_mended() {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/findings")).unwrap();
    for path in
        folder.map(|entry| entry.unwrap().path()).filter(|path| path.extension().unwrap() == "cg")
    {
        let source = cgvm::decode_text(&std::fs::read(&path).unwrap());
        for profile in ["vm", "vs_2_0", "gp5fp"] {
            let outcome = std::panic::catch_unwind(|| exercise(&source, profile.parse().unwrap()));
            assert!(outcome.is_ok(), "{} in {profile}", path.display());
        }
    }
}

proptest! {
    #![proptest_config(Config { cases: 600, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn mutated_programs_never_panic(
        source in select(&PROGRAMS[..]),
        profile in select(&["vm", "vm", "gp5fp", "fp30", "arbfp1", "vs_2_0"][..]),
        edits in prop::collection::vec((0..8_u8, any::<Index>(), any::<Index>()), 1..3),
    ) {
        let mut pieces = pieces(source);
        for (edit, at, other) in edits {
            let at = at.index(pieces.len());
            let kin: Vec<&str> = pieces.iter().copied().filter(|piece| kind(piece) == kind(pieces[at])).collect();
            match edit {
                0 => drop(pieces.remove(at)),
                1 => pieces.insert(at, *other.get(&pieces)),
                2 => pieces[at] = *other.get(&["0 ", "-1 ", "65536 ", "4294967295 ", "1e38 ", "void ", "[]", "{}"]),
                _ => pieces[at] = *other.get(&kin),
            }
        }
        exercise(&pieces.concat(), profile.parse().unwrap());
    }
}

//! Compares cgvm with NVIDIA's compiler on generated programs.
//!
//! ```sh
//! cargo test --test differential -- FILE.cases [FIRST_SEED COUNT ORACLE...]
//! ```
//!
//! With seeds, this writes that many programs to the file, and runs the oracle's command with the
//! file as its last argument. The oracle must add NVIDIA's verdicts and values, in the format of
//! `tests/conformance`. Then, or at once without seeds, it prints each case on which cgvm differs.

mod calls;
#[path = "../it/case.rs"]
mod case;
mod draft;
mod programs;

use std::error::Error;
use std::ops::Range;
use std::process::{Command, ExitCode};

use case::Case;
use cgvm::LibraryFunction;
use draft::Draft;

fn generate(seeds: Range<u64>) -> String {
    let all = LibraryFunction::all().filter(|it| it.topic() != "Scripts and tests");
    let (textures, others): (Vec<_>, Vec<_>) =
        all.partition(|it| it.topic().starts_with("Texture"));
    let case = |seed| match seed % 10 {
        0..4 => programs::program(Draft::new(seed), &format!("program-{seed}")),
        4..7 => calls::call(Draft::new(seed), &format!("call-{seed}"), &others),
        7 => calls::call(Draft::new(seed), &format!("lookup-{seed}"), &textures),
        _ => calls::operator(Draft::new(seed), &format!("operator-{seed}")),
    };
    seeds.map(case).collect()
}

/// Prints the differences, and tells whether there are none.
fn compare(text: &str) -> bool {
    let (mut programs, mut verdicts, mut values, mut differing) = (0, 0, 0, 0);
    for case in Case::read(text).filter(|case| !case.verdicts.is_empty()) {
        programs += 1;
        verdicts += case.verdicts.len();
        values += case.values.len();
        let faults = case.verdicts.iter().filter_map(|&(profile, is_valid)| {
            Some(format!("{} on {profile}: {}", case.name, case.fault(profile, is_valid)?))
        });
        let faults: Vec<_> = faults.chain(case.unlimited_fault()).collect();
        if !faults.is_empty() {
            differing += 1;
            println!("{}\n{}", faults.join("\n"), case.source);
        }
    }
    println!(
        "{programs} programs, {verdicts} verdicts, {values} values: {differing} programs differ"
    );
    programs > 0 && differing == 0
}

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let file = match &arguments[..] {
        [file] => file,
        [file, first, count, oracle, options @ ..] => {
            let first: u64 = first.parse()?;
            std::fs::write(file, generate(first..first + count.parse::<u64>()?))?;
            if !Command::new(oracle).args(options).arg(file).status()?.success() {
                return Err("the oracle failed".into());
            }
            file
        }
        _ => return Err("expected FILE.cases [FIRST_SEED COUNT ORACLE...]".into()),
    };
    let agrees = compare(&std::fs::read_to_string(file)?);
    Ok(if agrees { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

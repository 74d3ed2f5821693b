//! Small programs, with the verdicts and values that NVIDIA's compiler gave for them.
//! `tests/conformance/README.md` describes the files.

use std::path::Path;

use crate::case::Case;

fn check(file: &str) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/conformance");
    let text = std::fs::read_to_string(folder.join(file).with_extension("cases")).unwrap();
    let mut faults = Vec::new();
    for case in Case::read(&text) {
        assert!(!case.verdicts.is_empty(), "{} has no recorded verdict", case.name);
        faults.extend(case.verdicts.iter().find_map(|&(profile, is_valid)| {
            Some(format!("{} on {profile}: {}", case.name, case.fault(profile, is_valid)?))
        }));
        faults.extend(case.unlimited_fault());
    }
    assert!(faults.is_empty(), "{} cases fail:\n{}", faults.len(), faults.join("\n"));
}

macro_rules! files {
    ($($name:ident)*) => {$(
        #[test]
        fn $name() {
            check(stringify!($name));
        }
    )*};
}

files!(combiners errors facing language library precision preprocessor profiles refusals resources rules stdlib textures);

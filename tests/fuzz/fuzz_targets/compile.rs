//! Any bytes are preprocessed, parsed, checked and lowered, or refused with a message.

#![no_main]

use cgvm::{Engine, Include, Profile};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // What follows a form feed is the one file that can be included.
    let text = cgvm::decode_text(bytes);
    let (source, header) = text.split_once('\x0c').unwrap_or((&text, ""));
    let header = header.to_owned();
    let engine = Engine::new().includes(move |path: &str, _: &str| Ok(Include::new(path, &header)));
    drop(engine.preprocess("fuzz.cg", source));
    let other = Profile::all().cycle().nth(bytes.len()).unwrap();
    for profile in [Profile::VM, other] {
        let entry = engine.clone().profile(profile).compile(source).and_then(|program| {
            drop((program.functions(), program.techniques()));
            drop(program.pass(None, None, profile.stage()));
            program.entry("main")
        });
        match entry {
            Ok(entry) => entry.warnings().iter().take(4).for_each(|warning| drop(warning.render(false))),
            Err(error) => assert!(error.render(false).contains("error")),
        }
    }
});

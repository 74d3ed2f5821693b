//! Any bytes are read as a `.sha` of Panda3D and drawn, or refused with a message.

#![no_main]

mod material;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| material::exercise("fuzz.sha", bytes));

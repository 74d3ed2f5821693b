//! Any bytes are read as an effect and drawn, or refused with a message.

#![no_main]

mod material;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| material::exercise("fuzz.fx", bytes));

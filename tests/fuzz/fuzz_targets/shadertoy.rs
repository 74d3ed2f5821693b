//! Any bytes are read as a shader of Shadertoy and drawn, or refused with a message.

#![no_main]

mod material;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| material::exercise("fuzz.cg", bytes));

//! The spellings of NVIDIA's `cgc`, so that a build script can call either compiler.

use std::ffi::OsString;

/// Respells the flags of NVIDIA's `cgc`, and drops those that only tune its assembly or its chatter.
pub fn translate_cgc_flags(words: Vec<OsString>) -> Vec<OsString> {
    let mut words = words.into_iter();
    let mut translated = Vec::new();
    while let Some(word) = words.next() {
        match word.to_str().unwrap_or_default() {
            flag @ ("-profile" | "-entry" | "-noentry" | "-nowarn" | "-help") => {
                translated.push(format!("-{flag}").into())
            }
            "-q" | "-quiet" | "-nocode" | "-O0" | "-O1" | "-O2" | "-O3" | "-fastmath"
            | "-nofastmath" | "-fastprecision" | "-nofastprecision" | "-bestprecision"
            | "-longprogs" => {}
            "-po" | "-profileopts" | "-unroll" | "-inline" | "-ifcvt" | "-maxunrollcount" => {
                drop(words.next())
            }
            _ => translated.push(word),
        }
    }
    translated
}

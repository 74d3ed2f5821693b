//! The spellings of NVIDIA's `cgc`, so that a build script can call either compiler.

use std::ffi::OsString;

/// These have the same name after two dashes.
const RESPELT: &str = "-profile -entry -noentry -nowarn -help -po -profileopts -strict -nostrict \
    -fx -nofx -MM -MD -MMD -MP -MG -MF -MT -MQ";
/// These only tune the assembly or the chatter, and those of the second list take a value.
const DROPPED: &str = "-q -quiet -nocode -O0 -O1 -O2 -O3 -fastmath -nofastmath -fastprecision \
    -nofastprecision -bestprecision -longprogs -d3d";
const DROPPED_WITH_VALUE: &str =
    "-unroll -inline -ifcvt -maxunrollcount -looplimit -MaxInstInBasicBlock";
/// These ask for another language or another program than cgvm checks.
const REFUSED: &str = "-oglsl -ogles -glslWerror -nostdlib -no_uniform_blocks -type -typefile \
    -dumpinputbind -debug -debuglast -debugdefault -deprecated";

/// Respells the flags of `cgc` in a command line that starts with `cgvm check`.
pub fn translate_cgc_flags(words: Vec<OsString>) -> Vec<OsString> {
    if let [program, _, only] = &words[..]
        && (only == "-v" || only == "--version")
    {
        return vec![program.clone(), "--version".into()];
    }
    let mut words = words.into_iter();
    let mut translated = Vec::new();
    while let Some(word) = words.next() {
        let text = word.to_str().unwrap_or_default();
        let is_in =
            |list: &str| list.split_ascii_whitespace().any(|it| Some(it) == text.split('=').next());
        if text == "--" {
            translated.push(word);
            translated.extend(&mut words);
        } else if is_in(RESPELT) {
            translated.push(format!("-{text}").into());
        } else if is_in(REFUSED) {
            translated.push(format!("--cgc-flag={text}").into());
        } else if is_in(DROPPED_WITH_VALUE) {
            words.next();
        } else if !is_in(DROPPED) {
            translated.push(word);
        }
    }
    translated
}

/// Parses the value of the hidden flag that stands for each refused one.
pub fn refuse(flag: &str) -> Result<String, String> {
    Err(format!("cgvm does not support `{flag}` of NVIDIA's compiler"))
}

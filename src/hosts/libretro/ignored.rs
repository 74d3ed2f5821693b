//! Says why a line of a preset has no effect.

use rustc_hash::FxHashSet;

use super::entry::Entry;
use super::files::Files;
use super::parameter::PresetParameter;
use super::plan::Plan;
use super::report::Report;
use super::settings::{Settings, split_number};
use crate::source::{Diagnostic, closest};

const PRESET_KEYS: [&str; 5] = ["shaders", "feedback_pass", "textures", "parameters", "imports"];
const PASS_KEYS: [&str; 14] = [
    "shader",
    "alias",
    "filter_linear",
    "wrap_mode",
    "mipmap_input",
    "frame_count_mod",
    "float_framebuffer",
    "srgb_framebuffer",
    "scale_type",
    "scale_type_x",
    "scale_type_y",
    "scale",
    "scale_x",
    "scale_y",
];
/// How many words, joined by `_`, the name of an import is looked for in.
const MOST_WORDS: usize = 16;
const TEXTURE_SUFFIXES: [&str; 4] = ["", "_linear", "_wrap_mode", "_mipmap"];

/// Whether a key is one that only the base of a preset can set.
pub(super) fn is_of_base(key: &str, textures: &[&str]) -> bool {
    let is_option = |name: &&str| {
        key.strip_prefix(name).is_some_and(|end| TEXTURE_SUFFIXES[1..].contains(&end))
    };
    matches!(split_number(key), (stem, Some(_)) if PASS_KEYS.contains(&stem))
        || PRESET_KEYS.contains(&key)
        || textures.iter().any(is_option)
}

/// Warns of each line that reading the plan and the parameters has not asked for.
pub(super) fn warn(files: &Files, plan: &Plan, parameters: &[PresetParameter], report: &Report) {
    let passes = plan.shaders();
    let of_passes = (0..passes).flat_map(|pass| PASS_KEYS.map(|stem| format!("{stem}{pass}")));
    let of_textures =
        plan.textures.iter().flat_map(|it| TEXTURE_SUFFIXES.map(|end| it.name.clone() + end));
    let keys: Vec<_> = of_passes.chain(of_textures).chain(PRESET_KEYS.map(String::from)).collect();
    let known = || keys.iter().map(|key| &**key).chain(parameters.iter().map(|it| &*it.name));

    for (index, settings) in files.0.iter().enumerate() {
        pass_over_lists(settings, index == 0);
        let mut pass = 0;
        for entry in &settings.entries {
            let key = &*entry.key;
            if let ("shader", Some(number)) = split_number(key) {
                pass = number;
            }
            if entry.is_read.get() {
                continue;
            }
            report.warn(|| {
                let (cause, help) = match keys.iter().any(|it| it == key) && index > 0 {
                    true => (
                        "beside a `#reference`, only parameters and the files of textures count"
                            .into(),
                        Some(format!("set it in `{}`", files.base().path.display())),
                    ),
                    false => of_pass(settings, key, pass, passes).unwrap_or_else(|| {
                        let help =
                            closest(key, known()).map(|near| format!("did you mean `{near}`?"));
                        ("it is no key, and no shader has such a parameter".into(), help)
                    }),
                };
                Diagnostic { help, ..ignored(entry, &cause) }
            });
        }
    }
}

fn ignored(entry: &Entry, cause: &str) -> Diagnostic {
    Diagnostic::warning(entry.key_span, format!("`{}` is ignored: {cause}", entry.key))
}

/// RetroArch writes lists of names that it does not read. `imports` has keys that belong to it.
fn pass_over_lists(settings: &Settings, is_base: bool) {
    settings.get("parameters");
    if !is_base {
        settings.get("textures");
    }
    let Some(imports) = settings.get("imports") else { return };
    imports.warn(
        "`imports` is ignored: it tracks an emulator's memory",
        "set these uniforms yourself",
    );
    let owners: FxHashSet<_> = imports.names().chain(["import"]).collect();
    for Entry { key, is_read, .. } in &settings.entries {
        let is_owned =
            key.match_indices('_').take(MOST_WORDS).any(|(end, _)| owners.contains(&key[..end]));
        is_read.update(|was| was || is_owned);
    }
}

/// The cause and the cure for a key of a pass. `nearest` is the pass whose `shaderN` came last.
fn of_pass(
    settings: &Settings,
    key: &str,
    nearest: usize,
    passes: usize,
) -> Option<(String, Option<String>)> {
    let (stem, number) = split_number(key);
    if !PASS_KEYS.contains(&stem) {
        return None;
    }
    let Some(pass) = number else {
        return Some(("it names no pass".into(), Some(format!("did you mean `{stem}{nearest}`?"))));
    };
    let both_axes = format!("{}{pass}", stem.trim_end_matches(['x', 'y']).trim_end_matches('_'));
    Some(if pass >= passes {
        let help = settings
            .peek(&format!("shader{pass}"))
            .map(|_| format!("set `shaders` to {}", pass.saturating_add(1)));
        (format!("`shaders` is {passes}, so the last pass is {}", passes - 1), help)
    } else if key != format!("{stem}{pass}") {
        ("its number has a leading zero".into(), Some(format!("did you mean `{stem}{pass}`?")))
    } else if both_axes != key && settings.peek(&both_axes).is_some_and(|it| it.is_read.get()) {
        (format!("`{both_axes}` sets both axes"), None)
    } else {
        let help = format!("set `scale_type{pass}` to `source`, `viewport` or `absolute`");
        (format!("pass {pass} has no scale type"), Some(help))
    })
}

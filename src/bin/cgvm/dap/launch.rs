//! Reads a launch configuration as the command line of `cgvm debug`.

use cgvm::{Debuggee, Error, Result};
use serde_json::Value;

use crate::commands::debug;
use crate::output::console;
use crate::protocol::{flags_of, parse_flags};

/// The attributes besides those that the language server has too, each with its flag.
const ATTRIBUTES: &[(&str, &str)] = &[
    ("test", "--test"),
    ("set", "--set"),
    ("textures", "--texture"),
    ("facing", "--facing"),
    ("vertex", "--vertex"),
    ("fragment", "--fragment"),
    ("mesh", "--mesh"),
    ("size", "--size"),
    ("frame", "--frame"),
];

/// A `pixel` makes it one of `render`, and with an `image` one of `filter`.
pub fn debuggee(launch: &Value) -> Result<Debuggee> {
    let program = (launch["program"].as_str().filter(|&path| path != "-"))
        .ok_or_else(|| Error::Input("the launch needs a `program`: the path of a file".into()))?;
    if let Some(folder) = launch["cwd"].as_str() {
        std::env::set_current_dir(folder)
            .map_err(|cause| Error::Input(format!("cannot work in `{folder}`: {cause}")))?;
    }
    let pixel = match &launch["pixel"] {
        Value::Null => None,
        Value::String(text) => Some(text.clone()),
        other => Some(other.to_string().replace(['[', ']'], "")),
    };
    let start: &[&str] = match (launch["image"].as_str(), &pixel) {
        (Some(image), _) => &["filter", program, image],
        (None, Some(_)) => &["render", program],
        (None, None) => &[program],
    };
    let words = (start.iter().map(|&word| word.to_owned()))
        .chain(pixel.map(|pixel| format!("--pixel={pixel}")))
        .chain(flags_of(launch, ATTRIBUTES));
    let arguments: debug::Arguments = parse_flags(words).map_err(Error::Input)?;
    // The response has room for one line, and the output for the whole report.
    arguments.debuggee().inspect_err(|error| _ = console::fail(error))
}

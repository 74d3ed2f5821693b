//! The remark after the cursor: the signature of the call being typed, or a command's arguments.

use cgvm::Analysis;

use super::editor::Assistant;
use super::{commands, style};

/// Less of a hint than this is of no use.
const SHORTEST: usize = 12;
/// For somebody who presses Enter again in the hope of an answer.
const STUCK: &str = "// this is unfinished; complete it, or drop it with Ctrl-C";

/// `typed` is the line up to the cursor. The hint takes at most `room` characters.
pub fn hint(assistant: &Assistant, typed: &str, room: usize) -> Option<String> {
    let remark = match typed.strip_prefix(':').map(commands::split) {
        Some((name, "")) if typed.ends_with(' ') => commands::find(name).ok()?.arguments.to_owned(),
        _ if typed.is_empty() && assistant.earlier.ends_with('\n') => STUCK.to_owned(),
        _ => format!("  // {}", signature(assistant, typed)?),
    };
    (room >= SHORTEST.min(remark.len())).then(|| style::clip(&remark, room))
}

/// Of the innermost open call of a known function: its first overload with enough parameters.
fn signature(assistant: &Assistant, typed: &str) -> Option<String> {
    let (overloads, argument) = assistant.ask(typed, Analysis::call)?;
    let chosen = overloads.iter().position(|it| it.members.len() > argument).unwrap_or(0);
    overloads.into_iter().nth(chosen).map(|overload| overload.declaration)
}

#[test]
fn the_innermost_open_call_gives_its_signature() {
    let mut session = cgvm::Session::new(&cgvm::Engine::new()).unwrap();
    session.eval("int f(int a) { return a; } int f(int a, out int b) { return b = a; }").unwrap();
    let assistant = Assistant::new(&session, "");
    let of = |typed| hint(&assistant, typed, 60).unwrap_or_default();
    assert_eq!(of("cross(float3(1, "), "  // float3 cross(float3 a, float3 b)");
    assert_eq!(hint(&Assistant::new(&session, "1 +\n"), "", 60).as_deref(), Some(STUCK));
    assert_eq!(of("cross(f("), "  // int f(int a)");
    assert_eq!(of("f(sin(1), "), "  // int f(int a, out int b)");
    assert_eq!((of("f(1)"), of(":load ")), (String::new(), "FILE".to_owned()));
}

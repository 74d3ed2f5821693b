//! Replays REPL.md. Each `repl` block is a session of its own, and all share a folder.

use super::screen::Screen;
use crate::shell::{Folder, blocks};

const PAGE: &str = include_str!("../../../REPL.md");

/// What follows the prompt, if the line has one: the REPL's, its `...`, or the debugger's.
fn typed(line: &str) -> Option<&str> {
    let (prompt, rest) = line.trim_start().split_once(' ')?;
    let is_named = prompt.starts_with(char::is_lowercase) && prompt.ends_with('>');
    (is_named || matches!(prompt, "..." | "(debug)")).then_some(rest)
}

fn until_prompt(screen: &mut Screen) -> String {
    let is_prompt = |text: &str| text.rsplit('\n').next().and_then(typed) == Some("");
    screen.read(|text| is_prompt(text).then_some(text.len())).replace('\r', "")
}

fn without_times(text: &str) -> String {
    let lines =
        text.trim_end().lines().map(|line| line.find("ran in ").map_or(line, |at| &line[..at]));
    lines.collect::<Vec<_>>().join("\n")
}

#[test]
fn every_transcript_is_what_the_repl_does() {
    let folder = Folder::new();
    folder.file("scene.png", include_bytes!("../../../examples/presets/scene.png"));
    for text in blocks(PAGE, "cg") {
        folder.file(text.lines().next().and_then(|line| line.strip_prefix("// ")).unwrap(), text);
    }
    assert!(blocks(PAGE, "repl").count() > 10);
    for transcript in blocks(PAGE, "repl") {
        // A dumb terminal is sent no escapes, and echoes what is typed.
        let mut screen = Screen::open(&folder, &[], &[("TERM", "dumb")]);
        screen.see("\n");
        let mut seen = until_prompt(&mut screen);
        for line in transcript.lines().filter_map(typed) {
            seen += &until_prompt(screen.press(line).press("\n"));
        }
        let seen = seen.rsplit_once('\n').unwrap().0;
        assert!(
            without_times(seen) == without_times(transcript),
            "REPL.md has\n{transcript}\nbut the REPL gives\n{seen}"
        );
    }
    folder.replay(PAGE);
}

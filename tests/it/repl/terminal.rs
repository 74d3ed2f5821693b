//! The REPL as a person meets it: keys, colours and history.

use super::screen::Screen;
use crate::shell::Folder;

const PLAIN: &[(&str, &str)] = &[("NO_COLOR", "1")];
const CTRL_C: &str = "\x03";
const CTRL_D: &str = "\x04";
const UP: &str = "\x1b[A";

/// Keys that are pressed before the prompt go to the terminal's own line editing.
fn ready(folder: &Folder, arguments: &[&str], environment: &[(&str, &str)]) -> Screen {
    let mut screen = Screen::open(folder, arguments, environment);
    screen.see(":help");
    screen.see("> ");
    screen
}

/// Whether the output sets a colour or a weight, as opposed to moving the cursor.
fn is_styled(output: &str) -> bool {
    let is_parameter = |c: char| c.is_ascii_digit() || c == ';';
    output.split("\x1b[").skip(1).any(|code| code.trim_start_matches(is_parameter).starts_with('m'))
}

#[test]
fn tab_completes_and_calls_show_their_signatures() {
    let folder = Folder::new();
    folder.file("lighting.cg", "struct Lamp { float3 colour; }; Lamp lantern = {float3(1, 2, 3)};");
    let mut screen = ready(&folder, &[], PLAIN);
    screen.press(":lo\tlig\t\r").see("loaded lighting.cg, with 1 variable, 1 type");
    screen.see("vm> ");
    screen.press("smooths\t(").see("// floatN smoothstep(");
    screen.press("0, 2, lant\t.c\t.x)\r").see("0.5 : float");
    screen.see("vm> ");
    screen.press("lantern.colour.g\t\t").see("gb");
    screen.see("vm> ");
    screen.press(CTRL_C).see("\n");
    screen.see("vm> ");
    screen.press(":prof\tarbf\t\r").see("arbfp1> ");
}

#[test]
fn ctrl_c_stops_a_loop_or_drops_an_entry_and_keeps_the_state() {
    let folder = Folder::new();
    let mut screen = ready(&folder, &["--max-steps", "18446744073709551615"], PLAIN);
    screen.press("int n = 6\rn = 0; print(111 * 3); while (true) n++;\r");
    screen.see("333");
    screen.press(CTRL_C).see("interrupted");
    screen.see("vm> ");
    screen.press("n = (1 +\r").see("... ");
    screen.press(CTRL_C).see("vm> ");
    screen.press("for (int i = 0; i < 1000; i++) n += i < n; n * 7\r").see("7042 : int");
    screen.see("vm> ");
    screen.press("unknown\r").see("error");
    screen.see("vm> ");
    assert_eq!(screen.press(CTRL_D).exit_code(), Some(0));
}

#[test]
fn history_outlives_the_run_and_keeps_an_entry_whole() {
    let folder = Folder::new();
    ready(&folder, &[], PLAIN).press("(40 +\r2)\r").see("42 : int");
    assert!(folder.path(".local/state/cgvm/history").is_file());
    ready(&folder, &[], PLAIN).press(UP).press("\r").see("42 : int");

    let private = Folder::new();
    ready(&private, &[], &[("CGVM_HISTORY", "")]).press("40 + 2\r").see("42");
    assert!(!private.path(".local").exists());
}

#[test]
fn pasted_text_may_hold_commands_and_a_late_else() {
    let folder = Folder::new();
    let text = "half h = 1\r:profile gp5fp\rif (h > 2) h = 0;\relse h /= 3;\rh";
    ready(&folder, &[], PLAIN)
        .press(&format!("\x1b[200~{text}\x1b[201~\r"))
        .see("0.33333334 : half");
}

#[test]
fn a_typed_else_runs_only_if_its_if_did_not() {
    let folder = Folder::new();
    for (condition, shown, hidden) in [("true", "333", "444"), ("false", "444", "333")] {
        let keys = format!(
            "if ({condition})\r{{\rprint(111 * 3);\r}}\relse\r{{\rprint(111 * 4);\r}}\r111 * 5\r"
        );
        let seen = ready(&folder, &[], PLAIN).press(&keys).see("555");
        assert!(
            seen.contains(shown) && !seen.contains(hidden) && !seen.contains("error"),
            "{seen}"
        );
    }
}

#[test]
fn clear_clears_the_screen() {
    let folder = Folder::new();
    let mut screen = ready(&folder, &["repl"], PLAIN);
    screen.press("int keep = 7\r:clear\r").see("\x1b[H");
    screen.press("keep\r").see("7 : int");
}

#[test]
fn colour_comes_unless_it_is_refused() {
    let folder = Folder::new();
    let keys = "float f = sin(1.5)\r:plot x, 1 - x\r:show float3(1, 0, 0)\rwrong\r";
    let coloured =
        ready(&folder, &[], &[("COLORTERM", "truecolor")]).press(keys).see("unknown name");
    for part in [
        "\x1b[36mfloat\x1b[0m",
        "\x1b[33m1.5\x1b[0m",
        "── 1 - x",
        "\x1b[38;2;255;0;0;48;2;255;0;0m▀",
    ] {
        assert!(coloured.contains(part), "{part:?} is not in {coloured:?}");
    }
    assert!(is_styled(&coloured));
    let plain = Screen::open(&folder, &[], PLAIN).press(keys).see("unknown name");
    assert!(!is_styled(&plain), "{plain:?}");
}

//! Raw video through `cgvm filter`.

use cgvm::Image;

use super::shader;
use crate::shell::Folder;

/// `a.cg` adds the frame's number to each byte, and `in.raw` is three frames of 2x1 in letters.
fn folder() -> Folder {
    let folder = Folder::new();
    folder
        .file("a.cg", shader(&[], "AT(IN) + IN.frame_count / 255"))
        .file("in.raw", "abcdefabcdefABCDEF");
    folder
}

#[test]
fn frames_pass_from_pipe_to_pipe() {
    let folder = folder();
    let piped = |flags: &str| folder.cgvm(&format!("filter a.cg - -o - {flags} < in.raw")).output();
    assert_eq!(piped("--raw 2x1 --size 2x1"), "abcdefbcdefgCDEFGH");
    assert_eq!(piped("--raw 1x2 --size 2x2 --frames 1"), "abcabcdefdef");
    assert_eq!(piped("--raw 6x1 --size 6x1 --frames 2"), "abcdefabcdefABCDEFbcdefgbcdefgBCDEFG");
    let line = "printf abcdefgh | cgvm filter a.cg - --raw 1x1 --size 1x1 --pixel-format rgba -o - | od -An -tx1";
    assert_eq!(folder.sh(line).output().split_whitespace().collect::<String>(), "616263ff666768ff");
}

#[test]
fn either_end_may_be_pictures() {
    let folder = folder();
    folder.cgvm("filter a.cg in.raw --raw 2x1 --size 2x1 -o f%d.png").output();
    folder.cgvm("filter a.cg in.raw --raw 2x1 --size 2x1 -o last.png").output();
    assert_eq!(Image::open(folder.path("last.png")).unwrap().to_rgba8()[..3], *b"CDE");
    assert_eq!(folder.cgvm("filter a.cg f%d.png --size 2x1 -o -").output(), "abcdefcdefghEFGHIJ");
}

#[test]
fn a_frame_goes_out_before_the_next_comes_in() {
    let line = "mkfifo back; { printf abc; head -c 3 back; } |
        cgvm filter a.cg - --raw 1x1 --size 1x1 -o - | { head -c 3 > back; cat; }";
    assert_eq!(folder().sh(line).output(), "bcd");
}

#[test]
fn prints_stay_out_of_the_stream_and_a_reader_may_leave() {
    let folder = folder();
    folder.file("b.cg", shader(&[], "(print(7), AT(IN))"));
    let done = folder.cgvm("filter b.cg in.raw --raw 6x1 --size 6x1 -o -").says(0, "[pixel 0,0] 7");
    assert_eq!(done.stdout, "abcdefabcdefABCDEF");
    assert_eq!(
        folder.sh("yes | cgvm filter a.cg - --raw 2x1 --size 2x1 -o - | head -c 1").stdout,
        "y"
    );
}

#[test]
fn a_stream_that_does_not_fit_is_refused() {
    let folder = folder();
    for (arguments, message) in [
        (
            "- --raw 4x1 -o a.png < in.raw",
            "standard input ends within frame 1, after 6 of its 12 bytes",
        ),
        ("- --raw 4x1 -o a.png < /dev/null", "standard input holds no frame"),
        ("- -o a.png < in.raw", "give the size of its frames with --raw"),
        ("in.raw --raw 99999x1 -o a.png", "cannot be 99999x1"),
        ("in.png --pixel-format rgba -o a.png", "--pixel-format is for raw video"),
    ] {
        folder.cgvm(&format!("filter a.cg {arguments}")).says(1, message);
    }
    assert!(!folder.path("a.png").exists());
}

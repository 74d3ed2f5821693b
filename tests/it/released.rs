//! What was written against the last release still works. `tests/released/README.md` has the rules.

#[rustfmt::skip]
#[path = "../released/client.rs"]
mod client;

use crate::shell::Folder;

#[test]
fn the_released_commands_print_what_they_did() {
    Folder::with_examples()
        .file("light.cg", include_str!("../released/light.cg"))
        .file("saved.cg", include_str!("../released/saved.cg"))
        .replay(include_str!("../released/README.md"));
}

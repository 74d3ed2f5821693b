//! `cgvm lsp`, `cgvm dap` and what else serves a person at an editor.

mod adapter;
mod answers;
mod client;
mod expect;
mod recovery;
mod server;
mod watch;

#[test]
fn the_tutorial_is_what_the_commands_print() {
    crate::shell::Folder::new().replay(include_str!("../../../docs/tutorial.md"));
}

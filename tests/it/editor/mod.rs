//! `cgvm lsp`, `cgvm dap` and what else serves a person at an editor.

mod adapter;
mod answers;
mod client;
mod expect;
mod recovery;
mod server;
mod watch;

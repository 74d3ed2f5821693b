//! Scripts as programs: what somebody who knows C expects of `cgvm FILE`.

mod arguments;
mod doubles;
mod examples;
mod limits;
mod process;
mod rows;
mod strings;
mod warnings;

use crate::shell::{Done, Folder};

/// Runs `source` as `a.cg`, with more words on the command line.
fn run(source: &str, words: &str) -> Done {
    Folder::new().file("a.cg", source).cgvm(&format!("a.cg {words}"))
}

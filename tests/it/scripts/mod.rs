//! Scripts as programs: what somebody who knows C expects of `cgvm FILE`.

mod doubles;
mod limits;
mod warnings;

use crate::shell::{Done, Folder};

/// Runs `source` as `a.cg`, with more words on the command line.
fn run(source: &str, words: &str) -> Done {
    Folder::new().file("a.cg", source).cgvm(&format!("a.cg {words}"))
}

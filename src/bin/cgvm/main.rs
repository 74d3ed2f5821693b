//! The `cgvm` command.

fn main() {}

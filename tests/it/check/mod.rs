//! `cgvm check`: the command, the resources that it counts and the warnings that it gives.

mod command;
mod resources;
mod verdicts;
mod warnings;

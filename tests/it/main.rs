//! The integration tests, as one binary with a module for each topic.

mod conformance;
mod type_checker;
//! The integration tests, in one binary to save link time.

mod commands;
mod mutations;
mod rows;
mod shell;
mod syntax_errors;

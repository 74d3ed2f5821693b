//! The integration tests, as one binary with a module for each topic.

mod case;
mod check;
mod commands;
mod compare;
mod conformance;
mod debugger;
mod embedding;
mod faceforward;
mod library;
mod library_manual;
mod limits;
mod lowering;
mod modules;
mod mutations;
mod one_driver;
mod presets;
mod readme;
mod released;
mod render;
mod repl;
mod rows;
mod scripts;
mod shell;
mod syntax_errors;
mod textures;
mod type_checker;

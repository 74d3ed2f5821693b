//! The bytecode stage.

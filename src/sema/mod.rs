//! The sema stage.

//! The preset stage.

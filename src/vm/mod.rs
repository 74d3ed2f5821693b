//! The vm stage.

//! The texture stage.

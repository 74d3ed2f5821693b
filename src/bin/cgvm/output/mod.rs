//! What the commands write: messages, values, tables, pictures, video and files.

pub mod atomic;
pub mod console;
pub mod interrupt;
pub mod json;
pub mod pictures;
pub mod sequence;
pub mod table;
pub mod terminal;
pub mod values;
pub mod video;

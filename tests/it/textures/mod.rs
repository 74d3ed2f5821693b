//! Sampling, sampler states and image files.

mod dds;
mod files;
mod forms;
mod model;
mod options;
mod states;

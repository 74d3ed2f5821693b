//! Sampling, sampler states and image files.

mod files;
mod forms;
mod model;
mod options;

//! Translating to GLSL.

#[path = "../../differential/calls.rs"]
mod calls;
mod command;
#[path = "../../differential/draft.rs"]
mod draft;
mod judges;
mod on_mesa;
mod onward;
#[path = "../../differential/programs.rs"]
mod programs;

//! Translating to GLSL.

#[path = "../../differential/calls.rs"]
mod calls;
#[path = "../../differential/draft.rs"]
mod draft;
mod judges;
mod on_mesa;
#[path = "../../differential/programs.rs"]
mod programs;

//! The invocation that is debugged, and the ways to pick one.

use std::fmt;

use crate::draw::{Renderer, Scene};
use crate::engine::run::Replay;
use crate::engine::{Entry, Instance};
use crate::error::{Error, Result};
use crate::hosts::libretro::Preset;
use crate::texture::Image;

/// One invocation of an entry point, with a copy of all that it reads.
///
/// Make one from an [`Instance`], or for a pixel with [`Renderer::debuggee`] or [`Preset::debuggee`].
pub struct Debuggee(pub(crate) Replay);

impl Debuggee {
    /// What [`Instance::run`] would run now.
    pub fn new(instance: &Instance) -> Self {
        Self(Replay::of_call(&instance.state))
    }

    /// A call of a function that has no parameters, such as a test, on the instance's globals.
    pub fn of_function(instance: &Instance, name: &str) -> Result<Self> {
        let (mut replay, program) = (Replay::of_call(&instance.state), instance.program());
        let function = program.module().find_entry(name).map_err(|why| program.refuse([why]))?;
        if !program.module().function(function).parameters.is_empty() {
            return Err(Error::Input(format!("`{name}` has parameters, which nothing gives it")));
        }
        let entry = Entry::new(program, function, program.call_options(true))?;
        let interface = &entry.lowered.interface;
        replay.inputs = vec![vec![0; interface.input_words as usize]];
        replay.state.table.resize(interface.table_words as usize, 0);
        replay.state.entry = Some(entry);
        Ok(Self(replay))
    }
}

impl Renderer {
    /// The fragment at a column and a row from the top left, for a [`Debugger`](crate::Debugger).
    /// On a mesh it is the one that the picture shows, or the last one there if all are discarded.
    pub fn debuggee(&self, scene: Scene, x: u32, y: u32) -> Result<Debuggee> {
        self.replay(scene, [x, y]).map(Debuggee)
    }
}

#[cfg(feature = "hosts")]
impl crate::hosts::Preview {
    /// The fragment at a column and a row from the top left, for a [`Debugger`](crate::Debugger). It
    /// is the one that any pass writes there last, or else the last that is tried.
    pub fn debuggee(&mut self, frame: u32, x: u32, y: u32) -> Result<Debuggee> {
        self.replay(frame, [x, y]).map(Debuggee)
    }
}

impl Preset {
    /// One pixel of the next frame, for a [`Debugger`](crate::Debugger). It is at a column and a row
    /// of what `pass` draws. With no pass it is the last pass's pixel under that place in the viewport.
    pub fn debuggee(
        &mut self,
        input: &Image,
        viewport: (u32, u32),
        pass: Option<usize>,
        pixel: (u32, u32),
    ) -> Result<Debuggee> {
        self.replay(input, viewport.into(), pass, pixel.into()).map(Debuggee)
    }
}

impl fmt::Debug for Debuggee {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Debuggee")
            .field("entry", &self.0.state.entry)
            .field("invocation", &self.0.invocation)
            .finish()
    }
}

//! Draws an entry point over a rectangle of pixels.

use std::sync::{Mutex, PoisonError};

use super::effects::Effects;
use super::runner::texels;
use super::{Cache, State, Surface};
use crate::engine::program::{Color, Invocation, Output, Ports};
use crate::error::Result;
use crate::texture::Image;
use crate::vm::{self, Call, Grid, GridContext, GridHost, Pixels, Stop};

/// The picture to draw. A pixel that is discarded, or off the surface, is black.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Canvas {
    pub size: [u32; 2],
    pub color: Color,
    /// Row 0 is the bottom of the picture.
    pub upwards: bool,
    /// Leaves out prints and assertions, which another draw has made.
    pub quiet: bool,
}

/// The code and the memory that are kept from one draw to the next. Each draw computes every pixel.
#[derive(Default)]
pub(crate) struct Drawing {
    code: Cache<Grid>,
    last: Option<Image>,
}

impl Drawing {
    /// Draws over the last picture if nothing else holds it any more.
    pub fn draw(&mut self, state: &State, surface: &Surface, canvas: &Canvas) -> Result<Image> {
        let last = self.last.take();
        let image = self.draw_over(last, state, surface, canvas)?;
        Ok(self.last.insert(image).clone())
    }

    /// Reuses the memory of `spare` if it fits, and keeps no picture.
    pub fn draw_over(
        &mut self,
        spare: Option<Image>,
        state: &State,
        surface: &Surface,
        canvas: &Canvas,
    ) -> Result<Image> {
        let ([width, height], format) = (canvas.size, canvas.color.target.format());
        let fits =
            |it: &Image| (it.size(), it.format()) == (canvas.size, format) && !it.is_shared();
        let mut image = spare.filter(fits).map_or_else(|| Image::new(width, height, format), Ok)?;

        let (entry, outputs) = (state.entry()?, vec![Output::Color(canvas.color)]);
        let ports = Ports { inputs: Vec::new(), outputs, quads: true };
        let (grid, table) =
            self.code.get(state, entry, &ports, Some((surface, canvas.size)), |it| {
                Ok(Grid::new(&it.graph))
            })?;

        let (width, height, words) = (width as usize, height as usize, image.words_mut());
        let planes = vm::Canvas { width, height, bottom_up: canvas.upwards, words };
        let mut effects =
            Effects::new(&entry.program, &entry.lowered.interface.sites, &state.warned);
        effects.is_quiet = canvas.quiet;
        let host = PixelEffects {
            effects: effects.into(),
            size: [width, height],
            upwards: canvas.upwards,
        };
        let (grid, textures) = (&*grid, &*texels(&state.textures));
        let limits = entry.program.limits(&state.canceller);
        let outcome = entry.program.engine().install(|| {
            let threads = rayon::current_num_threads();
            grid.draw(planes, &GridContext { table, textures, host: &host, limits, threads })
        });
        let mut effects = host.effects.into_inner().unwrap_or_else(PoisonError::into_inner);
        let label =
            |pixel: usize| Invocation::Pixel((pixel % width) as u32, (pixel / width) as u32);
        state.canceller.settle(effects.finish(outcome, label)).map(|()| image)
    }
}

/// Numbers the pixels in reading order, which is then the order of what they print.
struct PixelEffects<'a> {
    effects: Mutex<Effects<'a>>,
    size: [usize; 2],
    upwards: bool,
}

impl GridHost for PixelEffects<'_> {
    fn call(&self, call: &mut Call, pixels: &Pixels) -> Result<(), Stop> {
        let [width, height] = self.size;
        let number = |lane| {
            let [x, y] = pixels.at(lane)?;
            Some(x + width * if self.upwards { height - 1 - y } else { y })
        };
        self.effects.lock().unwrap_or_else(PoisonError::into_inner).call_numbered(call, number)
    }
}

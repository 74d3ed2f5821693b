//! Draws an entry point over a rectangle of pixels.

use std::sync::{Mutex, PoisonError};

use super::effects::Effects;
use super::runner::texels;
use super::watch::NON_FINITE_SITE;
use super::{Cache, NonFinite, Replay, State, Surface};
use crate::engine::program::{Color, Invocation, Output, Ports};
use crate::error::Result;
use crate::texture::{Image, PixelFormat};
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

        let layout = Layout { size: canvas.size, upwards: canvas.upwards, quiet: canvas.quiet };
        self.run(state, surface, vec![Output::Color(canvas.color)], layout, image.words_mut())?;
        Ok(image)
    }

    /// A plane for each output word of the entry point, in the order of [`Ports::held`], and then the
    /// mask of the discarded pixels. Row 0 of the surface is at the bottom.
    pub fn words(&mut self, state: &State, surface: &Surface, size: [u32; 2]) -> Result<Vec<u32>> {
        let mut outputs = Ports::held([], &state.entry()?.lowered.interface).outputs;
        outputs.push(Output::Blank);
        let words = PixelFormat::Rgba8
            .measure(size, outputs.len().div_ceil(4))
            .map(|_| size[0] as usize * size[1] as usize)?;
        let mut words = vec![0; words * outputs.len()];
        self.run(
            state,
            surface,
            outputs,
            Layout { size, upwards: true, quiet: false },
            &mut words,
        )?;
        Ok(words)
    }

    fn run(
        &mut self,
        state: &State,
        surface: &Surface,
        outputs: Vec<Output>,
        layout: Layout,
        words: &mut [u32],
    ) -> Result<()> {
        let (entry, ports) = (state.entry()?, Ports { inputs: Vec::new(), outputs, quads: true });
        let (grid, table) =
            self.code.get(state, entry, &ports, Some((surface, layout.size)), |it| {
                Ok(Grid::new(&it.graph))
            })?;
        let [width, height] = layout.size.map(|side| side as usize);
        let planes = vm::Canvas { width, height, bottom_up: layout.upwards, words };
        let mut effects = Effects::new(
            &entry.program,
            &entry.lowered.interface.sites,
            &state.warned,
            &state.random,
        );
        effects.is_quiet = layout.quiet;
        let host = PixelEffects { effects: effects.into(), state, surface, layout };
        let (grid, textures) = (&*grid, &*texels(&state.textures));
        let limits = entry.program.limits(&state.canceller);
        let outcome = entry.program.engine().install(|| {
            let threads = rayon::current_num_threads();
            grid.draw(planes, &GridContext { table, textures, host: &host, limits, threads })
        });
        state
            .spy
            .iter()
            .for_each(|spy| spy.offer_rectangle(layout.size, |pixel| host.catch(pixel)));
        let mut effects = host.effects.into_inner().unwrap_or_else(PoisonError::into_inner);
        state.canceller.settle(effects.finish(outcome, |it| pixel(it, width)))?;
        state.report_non_finite();
        Ok(())
    }
}

/// A [`Canvas`] without its colour.
#[derive(Clone, Copy)]
struct Layout {
    size: [u32; 2],
    upwards: bool,
    quiet: bool,
}

impl Layout {
    /// From a column and a row of the surface to those of the picture, and back.
    fn turn(self, [x, y]: [u32; 2]) -> [u32; 2] {
        [x, if self.upwards { self.size[1] - 1 - y } else { y }]
    }
}

fn pixel(number: usize, width: usize) -> Invocation {
    Invocation::Pixel((number % width) as u32, (number / width) as u32)
}

/// Numbers the pixels in reading order, which is then the order of what they print.
struct PixelEffects<'a> {
    effects: Mutex<Effects<'a>>,
    state: &'a State,
    surface: &'a Surface,
    layout: Layout,
}

impl PixelEffects<'_> {
    /// The pixel at a column and a row from the top left.
    fn catch(&self, pixel @ [x, y]: [u32; 2]) -> Option<Replay> {
        Replay::of_surface(
            self.state,
            self.surface,
            self.layout.turn(pixel),
            Invocation::Pixel(x, y),
        )
        .ok()
    }
}

impl GridHost for PixelEffects<'_> {
    fn call(&self, call: &mut Call, pixels: &Pixels) -> Result<(), Stop> {
        let place = |lane| Some(self.layout.turn(pixels.at(lane)?.map(|at| at as u32)));
        if call.site != NON_FINITE_SITE {
            let number = |lane| {
                place(lane).map(|[x, y]| x as usize + self.layout.size[0] as usize * y as usize)
            };
            let mut effects = self.effects.lock().unwrap_or_else(PoisonError::into_inner);
            return effects
                .call_numbered(call, number, |it| pixel(it, self.layout.size[0] as usize));
        }
        if let Some(mut found) = self.state.non_finite.as_ref().and_then(NonFinite::found) {
            for (lane, pixel @ [x, y]) in
                call.active_lanes().filter_map(|lane| Some((lane, place(lane)?)))
            {
                let is_nan = f32::from_bits(call.argument(0, lane)).is_nan();
                found.count(is_nan);
                found.offer(is_nan, Invocation::Pixel(x, y), || self.catch(pixel));
            }
        }
        Ok(())
    }
}

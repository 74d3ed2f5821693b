//! Draws an entry point over a rectangle of pixels.
//!
//! The code is built for the uniforms' values and the textures' shapes, and kept from one draw to
//! the next. The pixels are never kept: each draw computes them all.

use std::sync::{LazyLock, Mutex, PoisonError};

use super::specialise::Specialiser;
use super::surface::{Surface, SurfaceWords};
use crate::engine::{Bound, Effects, Invocation, Mode};
use crate::error::Result;
use crate::ir::op::Op;
use crate::ir::{Builder, Outcome, Value};
use crate::texture::{Image, PixelFormat, SRGB_TO_LINEAR, Shape};
use crate::vm::{self, Call, Grid, GridContext, GridHost, Pixels, Stop};

/// What a picture keeps of each colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    Rgba8,
    /// The linear floats that sRGB bytes stand for, so that reading them back costs no decoding.
    Srgb8,
    Float,
}

impl Target {
    pub(crate) fn format(self) -> PixelFormat {
        if self == Self::Rgba8 { PixelFormat::Rgba8 } else { PixelFormat::Float }
    }
}

/// The picture to draw. A pixel that is discarded, or off the surface, is transparent black.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Canvas {
    pub size: [u32; 2],
    pub target: Target,
    /// The output word for each channel. Without one a colour is 0 and alpha is 1.
    pub channels: [Option<u32>; 4],
    /// Makes every alpha 1.
    pub opaque: bool,
    /// Row 0 is the bottom of the picture.
    pub upwards: bool,
    /// Leaves out prints and assertions, which another draw has made.
    pub quiet: bool,
}

impl Canvas {
    pub(crate) fn new(size: [u32; 2], target: Target, channels: [Option<u32>; 4]) -> Self {
        Self { size, target, channels, opaque: false, upwards: false, quiet: false }
    }

    fn words(&self, b: &mut Builder, outcome: &Outcome, blank: Value) -> Vec<Value> {
        let (zero, one) = (b.float(0.0), b.float(1.0));
        let output = |word: Option<u32>| word.map(|word| outcome.outputs[word as usize]);
        let mut color = self.channels.map(|word| output(word).unwrap_or(zero));
        color[3] = output(self.channels[3]).filter(|_| !self.opaque).unwrap_or(one);
        let background = [zero, zero, zero, if self.opaque { one } else { zero }];
        let [drawn, background] = [color, background].map(|color| match self.target {
            Target::Rgba8 => vec![b.apply(Op::PackUnorm8, &color)],
            Target::Srgb8 => round_to_srgb(b, color).into(),
            Target::Float => color.map(|channel| b.apply(Op::FloatBits, &[channel])).into(),
        });
        drawn
            .into_iter()
            .zip(background)
            .map(|(drawn, under)| b.select(blank, under, drawn))
            .collect()
    }
}

/// The steps of a table that is indexed by a colour's square root. Neighbouring sRGB bytes are at
/// least five steps apart in it.
const ROOT_STEPS: usize = 2047;

static NEAREST_SRGB: LazyLock<Vec<u32>> = LazyLock::new(|| {
    let roots = SRGB_TO_LINEAR.map(f32::sqrt);
    let nearest = |step| {
        let root = step as f32 / ROOT_STEPS as f32;
        let above = roots.partition_point(|&it| it < root).clamp(1, 255);
        // Near black sRGB is linear in the colour, and elsewhere nearly so in its root.
        let is_low = if above <= 10 {
            2.0 * root * root < SRGB_TO_LINEAR[above - 1] + SRGB_TO_LINEAR[above]
        } else {
            2.0 * root < roots[above - 1] + roots[above]
        };
        SRGB_TO_LINEAR[above - usize::from(is_low)].to_bits()
    };
    (0..=ROOT_STEPS).map(nearest).collect()
});

fn round_to_srgb(b: &mut Builder, [red, green, blue, alpha]: [Value; 4]) -> [Value; 4] {
    let (steps, half) = (b.float(ROOT_STEPS as f32), b.float(0.5));
    let [red, green, blue] = [red, green, blue].map(|channel| {
        let clamped = b.apply(Op::Saturate, &[channel]);
        let root = b.apply(Op::Sqrt, &[clamped]);
        let scaled = b.mul(root, steps);
        let raised = b.add(scaled, half);
        let step = b.apply(Op::FloatToInt, &[raised]);
        b.look_up(&NEAREST_SRGB, step)
    });
    let zero = b.constant(0);
    let byte = b.apply(Op::PackUnorm8, &[alpha, zero, zero, zero]);
    [red, green, blue, b.apply(Op::UnpackUnorm8, &[byte, zero])]
}

/// The compiled code and the memory of one entry point's draws.
#[derive(Default)]
pub(crate) struct Drawing {
    table: Specialiser,
    compiled: Option<Compiled>,
    last: Option<Image>,
}

struct Compiled {
    shapes: Vec<Option<Shape>>,
    /// None where every output word is wanted as it is.
    canvas: Option<Canvas>,
    grid: Grid,
}

impl Drawing {
    /// Draws over the last picture if nothing else holds it any more.
    pub(crate) fn draw(
        &mut self,
        bound: Bound,
        surface: &Surface,
        canvas: &Canvas,
    ) -> Result<Image> {
        let last = self.last.take();
        let image = self.draw_over(last, bound, surface, canvas)?;
        Ok(self.last.insert(image).clone())
    }

    /// Reuses the memory of `spare` if it fits, and keeps no picture.
    pub(crate) fn draw_over(
        &mut self,
        spare: Option<Image>,
        bound: Bound,
        surface: &Surface,
        canvas: &Canvas,
    ) -> Result<Image> {
        let ([width, height], format) = (canvas.size, canvas.target.format());
        let fits =
            |it: &Image| (it.size(), it.format()) == (canvas.size, format) && !it.is_shared();
        let mut image = spare.filter(fits).map_or_else(|| Image::new(width, height, format), Ok)?;
        self.compile(bound, surface, Some(*canvas))?;
        let (width, height, words) = (width as usize, height as usize, image.words_mut());
        let planes = vm::Canvas { width, height, bottom_up: canvas.upwards, words };
        let label =
            |pixel: usize| Invocation::Pixel((pixel % width) as u32, (pixel / width) as u32);
        self.run(bound, planes, label).map(|()| image)
    }

    /// Runs a vertex program on a surface of 2x2, and gives each output word at the four corners.
    pub(crate) fn corners(&mut self, bound: Bound, surface: &Surface) -> Result<Vec<[u32; 4]>> {
        self.compile(bound, surface, None)?;
        let mut outputs = vec![[0; 4]; bound.interface.output_words as usize];
        let words = outputs.as_flattened_mut();
        let planes = vm::Canvas { width: 2, height: 2, bottom_up: false, words };
        self.run(bound, planes, |corner| Invocation::Vertex(corner as u64))?;
        Ok(outputs)
    }

    fn compile(&mut self, bound: Bound, surface: &Surface, canvas: Option<Canvas>) -> Result<()> {
        let (shapes, mut words) = (bound.shapes(), bound.table().to_vec());
        let surface = SurfaceWords::append(surface, &mut words);
        // Other sizes mean new values for many words, which are then likely to stay.
        let kept = self.compiled.take().filter(|it| it.shapes == shapes && it.canvas == canvas);
        if kept.is_none() {
            self.table = Specialiser::default();
        }
        if !self.table.update(words) {
            self.compiled = kept;
            return Ok(());
        }
        let (table, mut b) = (&self.table, Builder::new());
        let (area, uncovered) = (surface.area(&mut b, table), surface.uncovered(&mut b, table));
        let input = |b: &mut Builder, word| surface.input(b, table, word);
        let fixed = |word| table.fixed(word as usize);
        let outcome = bound.evaluate_fixing(&mut b, input, area, Mode::Wide, &fixed)?;
        let blank = b.or(outcome.discarded, uncovered);
        let outputs = match canvas {
            Some(canvas) => canvas.words(&mut b, &outcome, blank),
            None => outcome.outputs,
        };
        self.compiled = Some(Compiled { shapes, canvas, grid: Grid::new(&b.finish(&outputs)) });
        Ok(())
    }

    /// `label` names the invocation at a place in a plane.
    fn run(
        &self,
        bound: Bound,
        planes: vm::Canvas,
        label: impl Fn(usize) -> Invocation,
    ) -> Result<()> {
        let Some(Compiled { grid, canvas, .. }) = &self.compiled else { return Ok(()) };
        let mut effects = bound.effects();
        effects.is_quiet = canvas.is_some_and(|canvas| canvas.quiet);
        let host = PixelEffects {
            effects: Mutex::new(effects),
            size: [planes.width, planes.height],
            upwards: planes.bottom_up,
        };
        let (texels, table, limits) = (bound.texels(), self.table.words(), bound.limits());
        let outcome = bound.install(|| {
            let threads = rayon::current_num_threads();
            grid.draw(
                planes,
                &GridContext { table, textures: &texels, host: &host, limits, threads },
            )
        });
        let mut effects = host.effects.into_inner().unwrap_or_else(PoisonError::into_inner);
        bound.state.canceller.settle(effects.finish(outcome, label))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_srgb_target_keeps_each_byte_and_splits_the_gaps_in_the_middle() {
        let rounded = |linear: f32| {
            let mut b = Builder::new();
            let color = [b.float(linear); 4];
            let red = round_to_srgb(&mut b, color)[0];
            let (grid, mut words) = (Grid::new(&b.finish(&[red])), [0]);
            let (host, limits) = (&vm::NoHost, vm::Limits::default());
            let context = GridContext { table: &[], textures: &[], host, limits, threads: 1 };
            let canvas = vm::Canvas { width: 1, height: 1, bottom_up: false, words: &mut words };
            grid.draw(canvas, &context).unwrap();
            f32::from_bits(words[0])
        };
        for pair in SRGB_TO_LINEAR.windows(2) {
            let between = |share: f32| rounded(pair[0] + share * (pair[1] - pair[0]));
            assert_eq!([0.0, 0.38, 0.62].map(between), [pair[0], pair[0], pair[1]]);
        }
        assert_eq!([-1.0, f32::NAN, 7.0].map(rounded), [0.0, 0.0, 1.0]);
    }
}

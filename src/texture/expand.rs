//! Writes a look-up out as SSA.

use std::cell::RefCell;

use smallvec::SmallVec;

use super::address::{Axis, AxisFilter, Footprint, Tap, Weight};
use super::cube::Face;
use super::texel::{Color, Reader, join};
use super::view::View;
use super::{Filter, Shape, Wrap};
use crate::ir::lookup::{Geometry, Lookup, Query};
use crate::ir::op::Op;
use crate::ir::{Builder, OverGrid, Value};

/// An implicit level is rounded to this many steps.
const DETAIL_STEPS: f32 = 4096.0;
/// An implicit level this near a whole one is that one, so that a scale of a half that is off by a
/// rounding error reads one level and not two.
const WHOLE_DETAIL: f32 = 1.0 / 1024.0;

type Vector = SmallVec<[Value; 3]>;

/// The four results of a look-up in the texture on `unit`, or why that texture does not suit it.
/// It takes derivatives only where they can change the result.
pub(crate) fn expand(
    b: &mut Builder,
    grid: &mut OverGrid,
    unit: u16,
    shape: &Shape,
    lookup: &Lookup<Value>,
) -> Result<[Value; 4], String> {
    let view = View::new(shape.layout, lookup.geometry)?;
    let compare =
        lookup.compare.filter(|_| shape.sampling.compares.unwrap_or(!lookup.compares_if_set));
    let reader = Reader { unit, shape, integer: lookup.integer, compare };
    Ok(match lookup.query {
        Query::Size(level) => size(b, &view, lookup.geometry, level),
        Query::Fetch(level) => fetch(b, &view, &reader, lookup, level),
        Query::Gather { channel } => Point::new(b, grid, view, reader, lookup).gather(b, channel),
        _ => Point::new(b, grid, view, reader, lookup).sample(b),
    })
}

fn size(b: &mut Builder, view: &View, geometry: Geometry, level: Value) -> Color {
    let zero = b.constant(0);
    let level = if matches!(geometry, Geometry::Rect | Geometry::Buffer) { zero } else { level };
    let [width, height, depth] = view.size(b, level);
    let layers = view.layout.size[2];
    match geometry {
        Geometry::D1 | Geometry::Buffer => [width, zero, zero, zero],
        Geometry::D1Array => [width, depth, zero, zero],
        Geometry::D3 | Geometry::D2Array => [width, height, depth, zero],
        Geometry::CubeArray => [width, height, b.constant(layers / 6), zero],
        Geometry::MultisampleArray => {
            [width, height, b.constant(layers / view.layout.samples), zero]
        }
        _ => [width, height, zero, zero],
    }
}

/// One texel, or zeros if there is none there.
fn fetch(
    b: &mut Builder,
    view: &View,
    reader: &Reader,
    lookup: &Lookup<Value>,
    which: Value,
) -> Color {
    let (zero, layout) = (b.constant(0), view.layout);
    let samples = match lookup.geometry {
        Geometry::Multisample => Some(layout.size[2]),
        Geometry::MultisampleArray => Some(layout.samples),
        _ => None,
    };
    let mut level = view.level(b, if layout.levels > 1 { which } else { zero });
    // `which` picks a sample or a level. A level moves nothing here but is still checked.
    let choices = match (samples, lookup.geometry) {
        (Some(samples), _) => {
            let choices = Axis { size: b.constant(samples), stride: level.layers.stride };
            level.layers.size = b.constant(layout.size[2] / samples);
            level.layers.stride = b.apply(Op::IMul, &[choices.stride, choices.size]);
            Some(choices)
        }
        (None, Geometry::Rect | Geometry::Buffer) => None,
        _ => Some(Axis { size: b.constant(layout.levels), stride: zero }),
    };
    let axes = level.axes.iter().chain([&level.layers]);
    let mut taps = SmallVec::<[Tap; 4]>::new();
    for (number, (axis, &index)) in axes.zip(&lookup.coordinates).enumerate() {
        let offset = lookup.offset.get(number).filter(|_| number < view.dimensions);
        let index = b.apply(Op::IAdd, &[index, *offset.unwrap_or(&zero)]);
        taps.push(axis.bordered(b, index));
    }
    taps.extend(choices.map(|choices| choices.bordered(b, which)));
    let start = Tap { offset: level.start, inside: None };
    let row = taps[1..].iter().fold(start, |row, &tap| join(b, row, tap));
    // The border colour is for filtering alone.
    reader.texel(b, Tap { inside: None, ..taps[0] }, Tap { inside: None, ..row })
}

/// A point to filter at.
struct Point<'a> {
    grid: RefCell<&'a mut OverGrid>,
    view: View,
    reader: Reader<'a>,
    lookup: &'a Lookup<Value>,
    /// On the filtered axes.
    coordinates: Vector,
    /// A whole number.
    layer: Option<Value>,
    face: Option<Face>,
}

impl<'a> Point<'a> {
    fn new(
        b: &mut Builder,
        grid: &'a mut OverGrid,
        view: View,
        reader: Reader<'a>,
        lookup: &'a Lookup<Value>,
    ) -> Self {
        let is_cube = matches!(lookup.geometry, Geometry::Cube | Geometry::CubeArray);
        let (axes, rest) = lookup.coordinates.split_at(if is_cube { 3 } else { view.dimensions });
        let half = b.float(0.5);
        let mut layer = rest.first().map(|&layer| {
            let raised = b.add(layer, half);
            b.apply(Op::Floor, &[raised])
        });
        let face = is_cube.then(|| Face::new(b, axes));
        let mut coordinates = Vector::from(axes);
        if let Some(face) = &face {
            coordinates = face.point(b)[..].into();
            let number = face.number(b);
            layer = Some(layer.map_or(number, |cube| {
                let cube = clamp(b, cube, 0.0, (view.layout.size[2] / 6 - 1) as f32);
                let six = b.float(6.0);
                let first = b.mul(cube, six);
                b.add(first, number)
            }));
        }
        Self { grid: grid.into(), view, reader, lookup, coordinates, layer, face }
    }

    fn sample(&self, b: &mut Builder) -> Color {
        let sampling = &self.reader.shape.sampling;
        let usable = |filter| if self.lookup.integer { Filter::Nearest } else { filter };
        let (minify, magnify) = (usable(sampling.minify), usable(sampling.magnify));
        let mipmaps = sampling.mipmaps.filter(|_| self.view.layout.levels > 1).map(usable);
        let zero = b.float(0.0);
        if mipmaps.is_none() && minify == magnify {
            return self.at_level(b, zero, minify);
        }
        let detail = self.detail(b);
        let minified = match mipmaps {
            Some(between) => self.between_levels(b, detail, minify, between),
            None => self.at_level(b, zero, minify),
        };
        if minify == magnify {
            return minified;
        }
        let magnified = self.at_level(b, zero, magnify);
        let minifies = b.apply(Op::Lt, &[zero, detail]);
        let minifies = self.grid.borrow_mut().settle(b, minifies);
        std::array::from_fn(|channel| b.select(minifies, minified[channel], magnified[channel]))
    }

    fn between_levels(
        &self,
        b: &mut Builder,
        detail: Value,
        within: Filter,
        between: Filter,
    ) -> Color {
        let last = (self.view.layout.levels - 1) as f32;
        let detail = clamp(b, detail, 0.0, last);
        // With one level for a whole picture, the look-up costs no more than one without mipmaps.
        let detail = self.grid.borrow_mut().settle(b, detail);
        if between == Filter::Nearest {
            let half = b.float(0.5);
            let lowered = b.sub(detail, half);
            let level = b.apply(Op::Ceil, &[lowered]);
            let level = self.grid.borrow_mut().settle(b, level);
            return self.at_level(b, level, within);
        }
        let (finer, coarser) = (b.apply(Op::Floor, &[detail]), b.apply(Op::Ceil, &[detail]));
        let [finer, coarser] = [finer, coarser].map(|it| self.grid.borrow_mut().settle(b, it));
        let (near, past, zero) =
            (self.at_level(b, finer, within), b.sub(detail, finer), b.float(0.0));
        let weight = Weight::above(b, &mut self.grid.borrow_mut(), past, zero);
        weight.map_or(near, |weight| {
            let far = self.at_level(b, coarser, within);
            self.reader.mix(b, [near, far], weight)
        })
    }

    /// OpenGL's level of detail, λ.
    fn detail(&self, b: &mut Builder) -> Value {
        let sampling = &self.reader.shape.sampling;
        let mut detail = match &self.lookup.query {
            Query::Level(level) => *level,
            Query::Gradients { ddx, ddy } => self.detail_of(b, [ddx.clone(), ddy.clone()]),
            query => {
                let detail = self.implicit_detail(b);
                match query {
                    Query::Implicit { bias: Some(bias) } => b.add(detail, *bias),
                    _ => detail,
                }
            }
        };
        let [lowest, highest] = sampling.levels;
        let bias = Some(sampling.bias).filter(|&bias| bias != 0.0);
        for (op, operand) in [(Op::Add, bias), (Op::Max, lowest), (Op::Min, highest)] {
            if let Some(operand) = operand.map(|operand| b.float(operand)) {
                detail = b.apply(op, &[detail, operand]);
            }
        }
        detail
    }

    fn implicit_detail(&self, b: &mut Builder) -> Value {
        let count = if self.face.is_some() { 3 } else { self.view.dimensions };
        let mut gradients = [Vector::new(), Vector::new()];
        for &coordinate in &self.lookup.coordinates[..count] {
            let slopes = [Op::Ddx, Op::Ddy].map(|op| b.apply(op, &[coordinate]));
            gradients.iter_mut().zip(slopes).for_each(|(gradient, slope)| gradient.push(slope));
        }
        let detail = self.detail_of(b, gradients);
        let steps = b.float(DETAIL_STEPS);
        let scaled = b.mul(detail, steps);
        let rounded = b.apply(Op::RoundEven, &[scaled]);
        let stepped = b.div(rounded, steps);
        let (half, tolerance) = (b.float(0.5), b.float(WHOLE_DETAIL));
        let raised = b.add(detail, half);
        let whole = b.apply(Op::Floor, &[raised]);
        let offset = b.sub(detail, whole);
        let distance = b.apply(Op::Abs, &[offset]);
        let is_whole = b.apply(Op::Le, &[distance, tolerance]);
        b.select(is_whole, whole, stepped)
    }

    /// The logarithm of the longer gradient, in texels.
    fn detail_of(&self, b: &mut Builder, gradients: [Vector; 2]) -> Value {
        let squares = gradients.map(|mut gradient| {
            if let Some(face) = &self.face {
                gradient = face.gradient(b, &gradient)[..].into();
            }
            let mut sum = b.float(0.0);
            for (&change, size) in gradient.iter().zip(self.view.layout.size) {
                let size = b.constant(size);
                let texels = self.in_texels(b, change, size);
                let square = b.mul(texels, texels);
                sum = b.add(sum, square);
            }
            sum
        });
        let (longer, half) = (b.apply(Op::Max, &squares), b.float(0.5));
        let doubled = b.apply(Op::Log2, &[longer]);
        b.mul(doubled, half)
    }

    fn in_texels(&self, b: &mut Builder, coordinate: Value, size: Value) -> Value {
        if self.lookup.geometry == Geometry::Rect {
            return coordinate;
        }
        let size = b.apply(Op::IntToFloat, &[size]);
        b.mul(coordinate, size)
    }

    fn at_level(&self, b: &mut Builder, level: Value, filter: Filter) -> Color {
        let (axes, start) = self.footprints(b, level, filter);
        self.reader.filter(b, &axes, start)
    }

    /// What `filter` reads on each axis of a whole-numbered level, and the layer's first word.
    fn footprints(&self, b: &mut Builder, level: Value, filter: Filter) -> (Vec<Footprint>, Value) {
        let number = b.apply(Op::FloatToInt, &[level]);
        let level = self.view.level(b, number);
        let axes = level.axes.iter().enumerate().map(|(number, axis)| {
            let position = self.in_texels(b, self.coordinates[number], axis.size);
            let offset = self.lookup.offset.get(number).copied();
            let mut grid = self.grid.borrow_mut();
            let filter = match filter {
                _ if matches!(self.lookup.query, Query::Gather { .. }) => AxisFilter::Gather,
                Filter::Linear => AxisFilter::Linear(&mut grid),
                Filter::Nearest => AxisFilter::Nearest,
            };
            axis.footprint(b, position, offset, filter, self.wrap(number))
        });
        let axes = axes.collect();
        let start = self.layer.map_or(level.start, |layer| {
            let layer = level.layers.clamped(b, layer);
            b.apply(Op::IAdd, &[level.start, layer.offset])
        });
        (axes, start)
    }

    /// Faces of a cube do not blend into one another, and a rectangle cannot repeat.
    fn wrap(&self, axis: usize) -> Wrap {
        match (self.lookup.geometry, self.reader.shape.sampling.wrap[axis]) {
            (Geometry::Cube | Geometry::CubeArray, _) => Wrap::ClampToEdge,
            (Geometry::Rect, wrap) if wrap != Wrap::ClampToBorder => Wrap::ClampToEdge,
            (_, wrap) => wrap,
        }
    }

    fn gather(&self, b: &mut Builder, channel: u8) -> Color {
        let zero = b.float(0.0);
        let (axes, start) = self.footprints(b, zero, Filter::Linear);
        [(0, 1), (1, 1), (1, 0), (0, 0)].map(|(x, y)| {
            let start = Tap { offset: start, inside: None };
            let row = axes.get(1).map_or(start, |rows| join(b, start, rows.taps[y]));
            self.reader.texel(b, axes[0].taps[x], row)[usize::from(channel & 3)]
        })
    }
}

/// NaN becomes `low`.
fn clamp(b: &mut Builder, value: Value, low: f32, high: f32) -> Value {
    let (low, high) = (b.float(low), b.float(high));
    let value = b.apply(Op::Max, &[value, low]);
    b.apply(Op::Min, &[value, high])
}

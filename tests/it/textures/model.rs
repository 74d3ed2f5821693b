//! OpenGL's formulas for texturing, in fp64 and one texel at a time.

use cgvm::{Filter, Image, Texture, Wrap};

pub type Color = [f64; 4];
pub const BORDER: Color = [0.25, 0.5, 0.75, 1.0];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Line,
    Plane,
    Rect,
    Volume,
    Cube,
}

#[derive(Clone, Copy, Debug)]
pub struct State {
    pub minify: Filter,
    pub magnify: Filter,
    pub mipmaps: Option<Filter>,
    pub wrap: Wrap,
}

/// A look-up with its projection divided out.
#[derive(Clone, Copy, Default)]
pub struct Point {
    pub at: [f64; 3],
    pub layer: f64,
    pub offset: [i64; 3],
    pub depth: Option<f64>,
}

pub struct Model {
    pub kind: Kind,
    pub size: [i64; 3],
    pub state: State,
    /// Texels are whole numbers times this.
    pub unit: f64,
}

impl Model {
    pub fn axes(&self) -> usize {
        match self.kind {
            Kind::Line => 1,
            Kind::Volume => 3,
            _ => 2,
        }
    }

    pub fn level_size(&self, level: u32) -> [i64; 3] {
        std::array::from_fn(|axis| {
            if axis < self.axes() { (self.size[axis] >> level).max(1) } else { self.size[axis] }
        })
    }

    /// Level 0 is noise, and a texel of another level is the mean of those under it.
    pub fn texel(&self, level: u32, at: [i64; 3]) -> Color {
        if level == 0 {
            let index = (at[0] + 17 * at[1] + 289 * at[2]) as u64;
            let noise = (index + 1).pow(2).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 24;
            return [0, 8, 16, 24].map(|shift| (noise >> shift & 255) as f64 * self.unit);
        }
        let (own, above) = (self.level_size(level), self.level_size(level - 1));
        let corner = |bits: i64| {
            let under = |axis: usize| 2 * at[axis] + (bits >> axis & 1);
            let at =
                std::array::from_fn(|it| if own[it] == above[it] { at[it] } else { under(it) });
            (0.125, self.texel(level - 1, at))
        };
        sum((0..8).map(corner))
    }

    pub fn texture(&self, image: impl Fn(u32, u32, Vec<f64>) -> Image) -> Texture {
        let [width, height, depth] = self.size;
        let layer = |z| {
            let texels = (0..height).flat_map(|y| (0..width).map(move |x| [x, y, z]));
            image(width as u32, height as u32, texels.flat_map(|at| self.texel(0, at)).collect())
        };
        let layers: Vec<_> = (0..depth).map(layer).collect();
        if self.kind == Kind::Volume { Texture::volume(&layers) } else { Texture::layered(&layers) }
            .unwrap()
    }

    /// The position in texels of level 0, and the layer.
    fn locate(&self, point: &Point, at: [f64; 3]) -> ([f64; 3], i64) {
        let layer = |count: i64| ((point.layer + 0.5).floor() as i64).clamp(0, count - 1);
        let scaled = |at: [f64; 3]| std::array::from_fn(|axis| at[axis] * self.size[axis] as f64);
        match self.kind {
            Kind::Rect => (at, 0),
            Kind::Cube => {
                // The face is that of the point itself, even for a neighbour.
                let longest =
                    |a: &usize, b: &usize| point.at[*a].abs().total_cmp(&point.at[*b].abs());
                let axis = (0..3).max_by(longest).unwrap();
                let face = 2 * axis + usize::from(point.at[axis] < 0.0);
                let [x, y, z] = at;
                let (s, t) = [(-z, -y), (z, -y), (x, z), (x, -z), (x, -y), (-x, -y)][face];
                let on_face = [s, t, 0.0].map(|side| (side / at[axis].abs() + 1.0) / 2.0);
                (scaled(on_face), 6 * layer(self.size[2] / 6) + face as i64)
            }
            _ => (scaled(at), layer(self.size[2])),
        }
    }

    /// λ for these two gradients.
    pub fn detail(&self, point: &Point, gradients: [[f64; 3]; 2]) -> f64 {
        const STEP: f64 = 1e-6;
        let length = |gradient: [f64; 3]| {
            let moved = std::array::from_fn(|axis| point.at[axis] + STEP * gradient[axis]);
            let (from, to) = (self.locate(point, point.at).0, self.locate(point, moved).0);
            (0..self.axes()).map(|axis| (to[axis] - from[axis]).powi(2)).sum::<f64>().sqrt() / STEP
        };
        length(gradients[0]).max(length(gradients[1])).log2()
    }

    pub fn sample(&self, point: &Point, detail: f64) -> Color {
        let State { minify, magnify, mipmaps, .. } = self.state;
        if detail <= 0.0 {
            return sum(self.taps(point, 0, magnify));
        }
        let last = (0..self.axes()).map(|axis| self.size[axis].ilog2()).max().unwrap();
        let level = |level: f64| sum(self.taps(point, (level as u32).min(last), minify));
        match mipmaps.filter(|_| self.kind != Kind::Rect) {
            None => level(0.0),
            Some(Filter::Nearest) => level((detail + 0.5).ceil() - 1.0),
            Some(_) => {
                let weight = detail.fract();
                sum([(1.0 - weight, level(detail.floor())), (weight, level(detail.floor() + 1.0))])
            }
        }
    }

    /// The weights and the texels that a filter reads, with x changing fastest.
    pub fn taps(&self, point: &Point, level: u32, filter: Filter) -> Vec<(f64, Color)> {
        let ((position, layer), size) = (self.locate(point, point.at), self.level_size(level));
        let is_linear = filter == Filter::Linear;
        let tap = |corner: i64| {
            let (mut weight, mut texel) = (1.0, Some([0, 0, layer]));
            for axis in 0..self.axes() {
                let scale = size[axis] as f64 / self.size[axis] as f64;
                let u = position[axis] * scale - if is_linear { 0.5 } else { 0.0 };
                let (step, share) = (corner >> axis & 1, u - u.floor());
                weight *= if !is_linear {
                    1.0
                } else if step == 1 {
                    share
                } else {
                    1.0 - share
                };
                let index = self.wrap(u.floor() as i64 + step + point.offset[axis], size[axis]);
                texel = texel.zip(index).map(|(mut texel, index)| {
                    texel[axis] = index;
                    texel
                });
            }
            let color = texel.map_or(BORDER, |texel| self.texel(level, texel));
            let shadow = point.depth.map(|depth| f64::from(depth <= color[0]));
            (weight, shadow.map_or(color, |lit| [lit, lit, lit, 1.0]))
        };
        (0..if is_linear { 1 << self.axes() } else { 1 }).map(tap).collect()
    }

    fn wrap(&self, index: i64, size: i64) -> Option<i64> {
        let mirror = |index: i64| if index >= 0 { index } else { -(1 + index) };
        Some(match (self.state.wrap, self.kind) {
            (Wrap::ClampToBorder, kind) if kind != Kind::Cube => {
                return (0..size).contains(&index).then_some(index);
            }
            (_, Kind::Cube | Kind::Rect) | (Wrap::ClampToEdge, _) => index.clamp(0, size - 1),
            (Wrap::Repeat, _) => index.rem_euclid(size),
            (Wrap::MirroredRepeat, _) => size - 1 - mirror(index.rem_euclid(2 * size) - size),
            _ => mirror(index).min(size - 1),
        })
    }
}

fn sum(terms: impl IntoIterator<Item = (f64, Color)>) -> Color {
    terms.into_iter().fold([0.0; 4], |total, (weight, color)| {
        std::array::from_fn(|channel| total[channel] + weight * color[channel])
    })
}

//! What one run of a subject gives, and how far two such are apart.

use std::ops::Range;

use crate::engine::Invocation;
use crate::engine::program::{Entry, signature};
use crate::error::{Error, Result};
use crate::texture::Image;
use crate::value::{Number, Type, Value};

pub(super) struct Results {
    pub count: usize,
    /// The names and types of the outputs, whose components each invocation has in this order.
    pub outputs: Vec<(String, Type)>,
    pub numbers: Numbers,
    /// For each invocation, or empty if none can be.
    pub discarded: Vec<bool>,
}

pub(super) enum Numbers {
    /// Invocation after invocation.
    Rows(Vec<Number>),
    /// A picture with a plane for each component, and the planes that are its colour.
    Planes { planes: Vec<f32>, size: [u32; 2], colour: Range<usize> },
}

/// Two NaNs are no distance apart, and nor are two equal infinities.
#[inline]
pub(super) fn distance(a: f64, b: f64) -> f64 {
    match (a - b).abs() {
        apart if !apart.is_nan() => apart,
        _ if a == b || (a.is_nan() && b.is_nan()) => 0.0,
        _ => f64::INFINITY,
    }
}

pub(super) fn outputs_of(entry: &Entry) -> Vec<(String, Type)> {
    let outputs = signature::outputs(&entry.lowered.interface);
    outputs.map(|it| (it.name.to_string(), Type(it.ty.clone()))).collect()
}

impl Results {
    /// Rows as [`Rows::run`](crate::Rows::run) gives them. One that was discarded has zeros.
    pub fn of_rows<'a>(
        outputs: Vec<(String, Type)>,
        rows: impl Iterator<Item = Option<&'a [Number]>>,
    ) -> Self {
        let zeros = vec![Number::Float(0.0); outputs.iter().map(|it| it.1.components()).sum()];
        let (mut numbers, mut discarded) = (Vec::new(), Vec::new());
        for row in rows {
            numbers.extend_from_slice(row.unwrap_or(&zeros));
            discarded.push(row.is_none());
        }
        Self { count: discarded.len(), outputs, numbers: Numbers::Rows(numbers), discarded }
    }

    /// A picture in floats, each of which `shown` may change.
    pub fn of_picture(image: &Image, shown: impl Fn(f32) -> f32) -> Self {
        let (floats, shown) = (image.to_floats(), &shown);
        let plane = |channel| floats[channel..].iter().step_by(4).map(move |&it| shown(it));
        let planes: Vec<_> = (0..4).flat_map(plane).collect();
        Self {
            count: planes.len() / 4,
            outputs: vec![("COLOR".into(), Value::from([0f32; 4]).ty().clone())],
            numbers: Numbers::Planes { planes, size: image.size(), colour: 0..4 },
            discarded: Vec::new(),
        }
    }

    pub fn width(&self) -> usize {
        self.outputs.iter().map(|(_, ty)| ty.components()).sum()
    }

    pub fn size(&self) -> Option<[u32; 2]> {
        if let Numbers::Planes { size, .. } = self.numbers { Some(size) } else { None }
    }

    pub fn invocation(&self, index: usize) -> Invocation {
        match self.size() {
            Some([width, _]) => Invocation::Pixel(index as u32 % width, index as u32 / width),
            None => Invocation::Row(index as u64 + 1),
        }
    }

    fn is_discarded(&self, index: usize) -> bool {
        self.discarded.get(index) == Some(&true)
    }

    fn row(&self, index: usize) -> Vec<Number> {
        let width = self.width();
        match &self.numbers {
            Numbers::Rows(numbers) => numbers[index * width..][..width].to_vec(),
            Numbers::Planes { planes, .. } => {
                (0..width).map(|plane| Number::Float(planes[plane * self.count + index])).collect()
            }
        }
    }

    /// The error of each invocation.
    pub fn errors(&self, other: &Self) -> Result<Vec<f64>> {
        let names = |it: &Self| {
            it.outputs.iter().map(|(name, ty)| (name.clone(), ty.components())).collect::<Vec<_>>()
        };
        if (self.count, self.size(), names(self)) != (other.count, other.size(), names(other)) {
            return Err(Error::Input("the two entry points have different outputs".into()));
        } else if self.outputs.is_empty() {
            return Err(Error::Input("the entry point has no result or output to compare".into()));
        }
        let least = |index| f64::from(self.is_discarded(index) != other.is_discarded(index));
        let mut errors: Vec<f64> = (0..self.count).map(least).collect();
        match (&self.numbers, &other.numbers) {
            (Numbers::Planes { planes: own, .. }, Numbers::Planes { planes: others, .. }) => {
                for (own, others) in own.chunks(self.count).zip(others.chunks(self.count)) {
                    for (error, (&a, &b)) in errors.iter_mut().zip(own.iter().zip(others)) {
                        *error = error.max(distance(a.into(), b.into()));
                    }
                }
            }
            _ => errors
                .iter_mut()
                .enumerate()
                .for_each(|(index, it)| *it = it.max(self.furthest(other, index).0)),
        }
        Ok(errors)
    }

    /// The largest distance in one invocation, and the first component that has it.
    fn furthest(&self, other: &Self, index: usize) -> (f64, usize) {
        let pairs = self.row(index).into_iter().zip(other.row(index));
        let distances = pairs.map(|(a, b)| distance(a.to_f64(), b.to_f64())).zip(0..);
        distances.fold((0.0, 0), |largest, next| if next.0 > largest.0 { next } else { largest })
    }

    /// The output of one invocation that differs most, and its value on each side.
    pub fn worst_output(&self, other: &Self, index: usize) -> (String, [Option<Value>; 2]) {
        let (component, mut end) = (self.furthest(other, index).1, 0);
        let holds = |(_, ty): &&(String, Type)| {
            end += ty.components();
            end > component
        };
        let Some((name, ty)) = self.outputs.iter().find(holds) else { return Default::default() };
        let value = |side: &Self| {
            let value = Value::from_numbers(ty, &side.row(index)[end - ty.components()..end]);
            value.ok().filter(|_| !side.is_discarded(index))
        };
        (name.clone(), [self, other].map(value))
    }

    /// The colours of a picture.
    pub fn picture(&self) -> Option<Result<Image>> {
        let Numbers::Planes { planes, size: [width, height], colour } = &self.numbers else {
            return None;
        };
        let channel = |index: usize, channel: usize| match colour.clone().nth(channel) {
            Some(plane) => planes[plane * self.count + index],
            None => f32::from(channel == 3 && !self.is_discarded(index)),
        };
        let floats = (0..self.count).flat_map(|index| [0, 1, 2, 3].map(|it| channel(index, it)));
        Some(Image::from_floats(*width, *height, &floats.collect::<Vec<_>>()).map_err(Error::from))
    }
}

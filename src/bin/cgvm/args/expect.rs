//! `--expect`: holds a picture to the one in a file.

use std::path::{Path, PathBuf};

use cgvm::{Error, Image, PixelFormat, Result};

use super::watch;
use crate::output::pictures;

#[derive(clap::Args)]
pub struct ExpectFlags {
    /// Fail unless the last frame looks like this picture
    #[arg(long, value_name = "FILE")]
    expect: Option<PathBuf>,
    /// How far a channel may be from --expect's, where white is 1: such as 0.01 or 2/255 [default: 0]
    #[arg(long, value_name = "AMOUNT", requires = "expect", value_parser = parse_tolerance)]
    tolerance: Option<f64>,
    /// Where to draw the pixels that differ [default: beside --expect's file, as NAME.diff.png]
    #[arg(long, value_name = "FILE", requires = "expect")]
    diff: Option<PathBuf>,
}

pub struct Expectation<'a> {
    flags: &'a ExpectFlags,
    path: &'a Path,
    picture: Image,
}

fn parse_tolerance(text: &str) -> Result<f64, &'static str> {
    let (above, below) = text.split_once('/').unwrap_or((text, "1"));
    let number = |text: &str| text.trim().parse::<f64>().ok();
    let quotient = number(above).zip(number(below)).map(|(above, below)| above / below);
    quotient
        .filter(|it| it.is_finite() && *it >= 0.0)
        .ok_or("expected an amount such as 0.01 or 2/255")
}

impl ExpectFlags {
    /// Reads the picture. Do so before drawing, which may replace the file.
    pub fn load(&self) -> Result<Option<Expectation<'_>>> {
        let Some(path) = &self.expect else { return Ok(None) };
        watch::note(path);
        if !path.exists() {
            let name = path.display();
            return Err(Error::Input(format!(
                "there is no `{name}` to expect; `-o {name}` makes it"
            )));
        }
        Ok(Some(Expectation { flags: self, path, picture: Image::open(path)? }))
    }
}

impl Expectation<'_> {
    /// Whether the file has more than 8 bits a channel, so that the picture is worth drawing in floats.
    pub fn holds_floats(&self) -> bool {
        self.picture.format() != PixelFormat::Rgba8
    }

    /// Fails if a pixel differs by more than the tolerance, after drawing those that do.
    pub fn check(&self, drawn: &Image) -> Result<()> {
        let (name, tolerance) = (self.path.display(), self.flags.tolerance.unwrap_or(0.0));
        let [(width, height), wanted] = [drawn, &self.picture].map(|it| (it.width(), it.height()));
        if (width, height) != wanted {
            let wanted = format!("{}x{}", wanted.0, wanted.1);
            return Err(Error::Input(format!(
                "the picture is {width}x{height}, but `{name}` is {wanted}"
            )));
        }
        let distances = self.distances(drawn);
        let differing = || distances.iter().enumerate().filter(|&(_, &it)| it > tolerance);
        let Some((worst, &most)) = differing().min_by(|a, b| b.1.total_cmp(a.1)) else {
            return Ok(());
        };

        let beside = self.path.with_extension("diff.png");
        let path = self.flags.diff.as_ref().unwrap_or(&beside);
        pictures::write_picture(path, &self.difference(&distances, tolerance, most)?)?;
        let amount = match self.holds_floats() {
            true => (most as f32).to_string(),
            false => format!("{}/255", (most * 255.0).round()),
        };
        Err(Error::Input(format!(
            "{} of {} pixels differ from `{name}`, by up to {amount} at {},{}; `{}` shows them",
            differing().count(),
            distances.len(),
            worst % width as usize,
            worst / width as usize,
            path.display()
        )))
    }

    /// For each pixel, the largest difference of a channel. A NaN is like only another.
    fn distances(&self, drawn: &Image) -> Vec<f64> {
        fn largest<T: Copy>([a, b]: [Vec<T>; 2], distance: fn(T, T) -> f64) -> Vec<f64> {
            let of_pixel =
                |(a, b): (&[T], &[T])| (0..4).map(|i| distance(a[i], b[i])).fold(0.0, f64::max);
            a.chunks(4).zip(b.chunks(4)).map(of_pixel).collect()
        }
        let both = [drawn, &self.picture];
        if !self.holds_floats() {
            return largest(both.map(Image::to_rgba8), |a, b| f64::from(a.abs_diff(b)) / 255.0);
        }
        largest(both.map(Image::to_floats), |a, b| match (a.is_nan(), b.is_nan()) {
            (false, false) if a != b => (f64::from(a) - f64::from(b)).abs(),
            (a, b) if a != b => f64::INFINITY,
            _ => 0.0,
        })
    }

    /// The expected picture in dim grey, and over it the pixels that differ, from red to yellow for the worst.
    fn difference(&self, distances: &[f64], tolerance: f64, most: f64) -> Result<Image> {
        let mut bytes = self.picture.to_rgba8();
        for (pixel, &distance) in bytes.as_chunks_mut().0.iter_mut().zip(distances) {
            let grey = pixel[0] / 9 + pixel[1] / 9 + pixel[2] / 9;
            let heat = if distance == most { u8::MAX } else { (distance / most * 255.0) as u8 };
            *pixel =
                if distance > tolerance { [255, heat, 0, 255] } else { [grey, grey, grey, 255] };
        }
        Ok(Image::from_rgba8(self.picture.width(), self.picture.height(), &bytes)?)
    }
}

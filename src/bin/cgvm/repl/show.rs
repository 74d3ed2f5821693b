//! `:show`: pictures, drawn with two pixels to a character, or in shades of text without colour.

use cgvm::{Error, Instance, Result};

use super::Repl;
use super::style::{self, Style};
use crate::console;

pub const PARAMETERS: &[(&str, &str)] = &[("float2", "uv")];
/// Of a picture's side, in columns.
const LONGEST_SIDE: usize = 64;
const SHORTEST_SIDE: usize = 8;
/// From black to white.
const SHADES: &[u8] = b" .:-=+*#%@";

type Pixel = [f32; 4];

impl Repl {
    pub(super) fn show(&mut self, code: &str) -> Result<()> {
        let (columns, rows) = self.input.size();
        let side = columns.min(2 * rows.saturating_sub(4)).clamp(SHORTEST_SIDE, LONGEST_SIDE) & !1;
        let ty = self.session.type_of(code, PARAMETERS)?;
        let (mut instance, size) = if ty.is_sampler() {
            let bound = self.session.textures().find(|(sampler, _)| *sampler == code);
            let [width, height, _] =
                bound.map_or([1; 3], |(_, texture)| texture.size()).map(|it| it as usize);
            let fit =
                |length: usize| (side * length / width.max(height)).max(1).next_multiple_of(2);
            (
                self.session.instance(&format!("tex2D({code}, uv)"), PARAMETERS)?,
                [fit(width), fit(height)],
            )
        } else {
            (self.session.instance(code, PARAMETERS)?, [side, side])
        };
        let pixels = shade(&mut instance, size)?;
        let pairs = pixels.chunks(2 * size[0]).map(|pair| pair.split_at(size[0]));
        let draw = if style::has_colour() { coloured } else { shaded };
        console::write(pairs.map(|(upper, lower)| draw(upper, lower) + "\n").collect::<String>());
        remark(&pixels).iter().for_each(|remark| console::write_line(Style::Faint.paint(remark)));
        Ok(())
    }
}

fn shade(instance: &mut Instance, [width, height]: [usize; 2]) -> Result<Vec<Pixel>> {
    let centre = |index: usize, length: usize| (index as f64 + 0.5) / length as f64;
    let places =
        (0..width * height).flat_map(|at| [centre(at % width, width), centre(at / width, height)]);
    let mut rows = instance.rows(&["uv"])?;
    let colour = |row: Option<&[cgvm::Number]>| match row
        .unwrap_or_default()
        .iter()
        .map(|it| it.to_f64() as f32)
        .collect::<Vec<_>>()[..]
    {
        [] => Ok([0.0; 4]),
        [grey] => Ok([grey, grey, grey, 1.0]),
        [red, green] => Ok([red, green, 0.0, 1.0]),
        [red, green, blue] => Ok([red, green, blue, 1.0]),
        [red, green, blue, alpha] => Ok([red, green, blue, alpha]),
        _ => Err(Error::Input("a picture needs one to four numbers for each pixel".into())),
    };
    rows.run(&places.collect::<Vec<_>>())?.map(colour).collect()
}

/// What the picture cannot show.
fn remark(pixels: &[Pixel]) -> Option<String> {
    let values = || pixels.iter().flat_map(|pixel| &pixel[..3]).map(|&it| f64::from(it));
    let (low, high) =
        (values().fold(f64::INFINITY, f64::min), values().fold(f64::NEG_INFINITY, f64::max));
    match pixels.iter().filter(|pixel| pixel.iter().any(|it| it.is_nan())).count() {
        0 if low >= 0.0 && high <= 1.0 => None,
        0 => Some(format!(
            "the values run from {} to {}, and are clamped to [0, 1]",
            style::rough(low),
            style::rough(high)
        )),
        count => Some(format!("{count} of {} pixels are NaN, which is drawn as 0", pixels.len())),
    }
}

/// Red, green and blue from 0 to 255. Alpha is ignored, as it is on a screen.
fn bytes(pixel: &Pixel) -> [u8; 3] {
    [0, 1, 2].map(|channel| (pixel[channel] * 255.0).round() as u8)
}

fn shaded(upper: &[Pixel], lower: &[Pixel]) -> String {
    let light = |pixel| {
        bytes(pixel)
            .iter()
            .zip([2126, 7152, 722])
            .map(|(&it, weight)| usize::from(it) * weight)
            .sum::<usize>()
    };
    let shade =
        |(a, b)| char::from(SHADES[(light(a) + light(b)) * SHADES.len() / (2 * 255 * 10_000 + 1)]);
    upper.iter().zip(lower).map(shade).collect::<String>().trim_end().to_owned()
}

fn coloured(upper: &[Pixel], lower: &[Pixel]) -> String {
    let has_all_colours =
        std::env::var("COLORTERM").is_ok_and(|it| it == "truecolor" || it == "24bit");
    let code = |pixel| match bytes(pixel) {
        [red, green, blue] if has_all_colours => format!("2;{red};{green};{blue}"),
        colour => format!("5;{}", nearest_of_256(colour)),
    };
    let cells = upper
        .iter()
        .zip(lower)
        .map(|(upper, lower)| format!("\x1b[38;{};48;{}m▀", code(upper), code(lower)));
    cells.collect::<String>() + "\x1b[0m"
}

/// From 16 on, the palette of 256 is a cube of six levels and then 24 greys.
fn nearest_of_256(colour: [u8; 3]) -> u8 {
    const LEVELS: [u8; 6] = [0, 95, 135, 175, 215, 255];
    let entry = |index: u8| match index.checked_sub(232) {
        Some(grey) => [8 + 10 * grey; 3],
        None => [36, 6, 1].map(|stride| LEVELS[usize::from((index - 16) / stride % 6)]),
    };
    let distance = |&index: &u8| {
        entry(index).iter().zip(colour).map(|(a, b)| u32::from(a.abs_diff(b)).pow(2)).sum::<u32>()
    };
    (16..=255).min_by_key(distance).unwrap_or(16)
}

#[test]
fn colours_find_their_place_in_the_palette() {
    assert_eq!([[0; 3], [255, 0, 0], [128; 3], [255; 3]].map(nearest_of_256), [16, 196, 244, 231]);
}

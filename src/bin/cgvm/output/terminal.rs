//! Pictures in a terminal: two pixels to a character, or shades of text without colour.

use std::io::{self, IsTerminal};

use cgvm::Image;

use crate::output::console;

/// The columns and rows that are assumed where there is no terminal to ask.
pub const USUAL_SIZE: (usize, usize) = (80, 24);
/// From black to white.
const SHADES: &[u8] = b" .:-=+*#%@";

/// Alpha is ignored, as it is on a screen.
pub type Pixel = [f32; 3];

/// Writes rows of `width` pixels, of which there are an even number.
pub fn show(pixels: &[Pixel], width: usize) {
    let pairs = pixels.chunks(2 * width).map(|pair| pair.split_at(width));
    let draw = if console::has_colour(&io::stdout()) { coloured } else { shaded };
    console::write(pairs.map(|(upper, lower)| draw(upper, lower) + "\n").collect::<String>());
}

/// Writes a picture, made small enough for the screen and a line or two below it.
pub fn show_fitted(image: &Image) {
    let measured =
        io::stdout().is_terminal().then(|| rustyline::DefaultEditor::new().ok()?.dimensions());
    let (columns, rows) = measured.flatten().map_or(USUAL_SIZE, |it| (it.0.into(), it.1.into()));
    let [width, height] = [image.width(), image.height()].map(|side| side as usize);
    let scale = (columns as f64 / width as f64).min(2.0 * (rows.max(4) - 3) as f64 / height as f64);
    let fit = |side: usize| ((side as f64 * scale.min(1.0)) as usize).max(1);
    let (across, down) = (fit(width), fit(height).next_multiple_of(2));
    // The pixels of a side that the cell of this index covers: at least one.
    let covered = |index: usize, cells: usize, side: usize| {
        let first = index * side / cells;
        first..((index + 1) * side / cells).max(first + 1)
    };
    let mean = |cell: usize| {
        let (xs, ys) =
            (covered(cell % across, across, width), covered(cell / across, down, height));
        let weight = 1.0 / (xs.len() * ys.len()) as f32;
        let all = ys.flat_map(|y| xs.clone().filter_map(move |x| image.pixel(x as u32, y as u32)));
        all.fold([0.0; 3], |sum: Pixel, it| {
            [0, 1, 2].map(|i| sum[i] + weight * it[i].clamp(0.0, 1.0))
        })
    };
    show(&(0..across * down).map(mean).collect::<Vec<_>>(), across);
}

fn bytes(pixel: &Pixel) -> [u8; 3] {
    pixel.map(|channel| (channel * 255.0).round() as u8)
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

//! `:show`: an expression as a picture in the terminal.

use cgvm::{
    Attachment, ClipOrigin, Error, PixelFormat, RenderSettings, Renderer, Result, Scene, Stage,
};

use super::style::{self, Style};
use super::{Repl, tokens, warn_of_unset};
use crate::output::console;
use crate::output::terminal::{self, Pixel};

pub const PARAMETERS: &[(&str, &str)] = &[("float2", "uv")];
/// Of a picture's side, in columns.
const LONGEST_SIDE: usize = 64;
const SHORTEST_SIDE: usize = 8;

impl Repl {
    pub(super) fn show(&mut self, code: &str) -> Result<()> {
        if self.profile.stage() != Stage::Fragment {
            return Err(Error::Input("a vertex profile draws no pixels; try `:profile vm`".into()));
        }
        let (columns, rows) = self.input.size();
        let side = columns.min(2 * rows.saturating_sub(4)).clamp(SHORTEST_SIDE, LONGEST_SIDE) & !1;
        let (code, size) = match self.session.textures().find(|(sampler, _)| *sampler == code) {
            Some((_, texture)) => {
                let [width, height, _] = texture.size().map(|it| it as usize);
                let fit =
                    |length: usize| (side * length / width.max(height)).max(1).next_multiple_of(2);
                (format!("tex2D({code}, uv)"), [fit(width), fit(height)])
            }
            None => (code.to_owned(), [side, side]),
        };
        let pixels = self.shade(&code, size)?;
        terminal::show(&pixels, size[0]);
        remark(&pixels).iter().for_each(|remark| console::write_line(Style::Faint.paint(remark)));
        Ok(())
    }

    fn shade(&self, code: &str, [width, height]: [usize; 2]) -> Result<Vec<Pixel>> {
        let ty = self.session.type_of(code, PARAMETERS)?;
        let (name, count) = (ty.to_string(), ty.components());
        let code = match tokens::scalar_of(&name) {
            _ if self.is_own_function(code) => code.to_owned(),
            Some(_) if count <= 4 => {
                // A colour is real numbers, so a `bool` or an `int` needs a cast.
                let (statements, value) = tokens::split_value(code);
                let is_real = ["float", "half", "fixed"].iter().any(|it| name.starts_with(it));
                if is_real { code.to_owned() } else { format!("{statements}float{count}({value})") }
            }
            _ if ty.is_sampler() => {
                return Err(Error::Input(format!(
                    "`{code}` has no picture yet; bind one with `:texture {code} FILE`"
                )));
            }
            _ => {
                return Err(Error::Input(format!(
                    "a `{ty}` is no colour; give one to four numbers"
                )));
            }
        };
        let instance = self.session.instance(&code, PARAMETERS)?;
        let scene = Scene::quad(&instance);
        warn_of_unset(scene.unset()?);
        let mut settings = RenderSettings::new(width as u32, height as u32);
        settings.clip_origin = ClipOrigin::UpperLeft;
        settings.outputs = vec![(Attachment::Color(0), PixelFormat::Float)];
        let floats = Renderer::new(settings).draw(scene)?[0].to_floats();
        let colour =
            |pixel: &[f32]| if count == 1 { [pixel[0]; 3] } else { [pixel[0], pixel[1], pixel[2]] };
        Ok(floats.chunks(4).map(colour).collect())
    }
}

/// What the picture cannot show.
fn remark(pixels: &[Pixel]) -> Option<String> {
    let values = || pixels.iter().flatten().map(|&it| f64::from(it));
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

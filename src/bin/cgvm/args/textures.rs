//! Reads what follows `NAME=` in `--texture`: files, then options, all separated by commas.

use std::path::{Path, PathBuf};

use cgvm::{Error, Filter, Image, Result, Sampler, Texture};

/// The most pixels that are read before they are known to make one texture.
const MAX_PIXELS: u64 = 1 << 26;

/// The most bytes in all the textures of one command.
const MAX_BYTES: usize = 768 << 20;

/// Which row of a picture lies at texture coordinate 0.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Top,
    Bottom,
}

#[derive(Default)]
struct Request {
    files: Vec<PathBuf>,
    sampler: Sampler,
    /// How many layers each file holds, one below the other.
    layers: Option<u32>,
    samples: Option<u32>,
    volume: bool,
    origin: Option<Origin>,
}

/// Loads the value of each `--texture`, and hands it to `bind` with its name.
pub fn load_each(
    flags: &[(String, String)],
    origin: Origin,
    mut bind: impl FnMut(&str, Texture) -> Result<()>,
) -> Result<()> {
    let mut bytes = 0;
    for (name, description) in flags {
        let texture = load(description, origin)?;
        bytes += texture.memory();
        if bytes > MAX_BYTES {
            return Err(Error::Input(format!(
                "with `{name}` the textures take more than the limit of {} MiB",
                MAX_BYTES >> 20
            )));
        }
        bind(name, texture)?;
    }
    Ok(())
}

/// `origin` is for a flat texture of one layer that does not choose its own.
pub fn load(description: &str, origin: Origin) -> Result<Texture> {
    let request = Request::parse(description)?;
    request.files.iter().for_each(super::watch::note);
    let mut texture = match (&request.files[..], request.layers, request.samples, request.volume) {
        ([file], None, None, false) => Texture::open(file)?,
        _ => request.assemble()?,
    };
    let default = if texture.size()[2] == 1 { origin } else { Origin::Top };
    if request.origin.unwrap_or(default) == Origin::Bottom {
        texture = texture.flipped();
    }
    Ok(texture.with_sampler(request.sampler)?)
}

impl Request {
    fn parse(description: &str) -> Result<Self> {
        // The first file's name may have commas in it.
        let mut ends = description.match_indices(',').map(|(at, _)| at).chain([description.len()]);
        let shortest = ends.clone().next().unwrap_or_default();
        let end = ends.rfind(|&end| Path::new(&description[..end]).is_file()).unwrap_or(shortest);
        let mut request = Self::default();
        request.add_file(&description[..end])?;
        for word in description[end..].split(',').map(str::trim).filter(|word| !word.is_empty()) {
            request.add_word(word)?;
        }
        Ok(request)
    }

    fn add_file(&mut self, name: &str) -> Result<()> {
        self.files.extend(crate::output::sequence::files(Path::new(name))?);
        Ok(())
    }

    fn add_word(&mut self, word: &str) -> Result<()> {
        let wrong = |what: &str| Error::Input(format!("in the texture option `{word}`, {what}"));
        let count = |text: &str| {
            let count = text.parse().ok().filter(|&count| count > 0);
            count.map(Some).ok_or_else(|| wrong("the value must be a positive whole number"))
        };
        match word.split_once('=').unwrap_or((word, "")) {
            _ if Path::new(word).is_file() => self.add_file(word)?,
            ("mipmap" | "mipmaps", "") => self.sampler = self.sampler.mipmaps(Some(Filter::Linear)),
            ("srgb", "") => self.sampler = self.sampler.srgb(true),
            ("volume", "") => self.volume = true,
            ("cube", "") => self.layers = (self.files.len() == 1).then_some(6),
            ("layers", value) => self.layers = count(value)?,
            ("samples", value) => self.samples = count(value)?,
            ("origin", "top") => self.origin = Some(Origin::Top),
            ("origin", "bottom") => self.origin = Some(Origin::Bottom),
            ("origin", _) => return Err(wrong("the value must be top or bottom")),
            (name, "") if name.contains(['.', '/']) => self.add_file(word)?,
            (name, "") => {
                let state = self.sampler.state("filter", name).or(self.sampler.state("wrap", name));
                self.sampler = state.map_err(|_| {
                    Error::Input(format!(
                        "`{word}` is no file and no texture option; there are nearest, linear, \
                         mipmap, repeat, mirror, clamp, border, srgb, cube, volume, layers=N, \
                         samples=N, origin=top|bottom and sampler states such as wrap-s=clamp"
                    ))
                })?;
            }
            (name, value) => self.sampler = self.sampler.state(name, value)?,
        }
        Ok(())
    }

    fn assemble(&self) -> Result<Texture> {
        let (mut layers, mut pixels) = (Vec::new(), 0);
        for file in &self.files {
            let image = Image::open(file)?;
            pixels += u64::from(image.width()) * u64::from(image.height());
            if pixels > MAX_PIXELS {
                return Err(Error::Input(format!(
                    "with `{}` the texture passes the limit of {MAX_PIXELS} pixels",
                    file.display()
                )));
            }
            layers.extend(image.split(self.layers.unwrap_or(1))?);
        }
        Ok(match self.samples {
            Some(samples) => Texture::multisample(&layers, samples),
            None if self.volume => Texture::volume(&layers),
            None => Texture::layered(&layers),
        }?)
    }
}

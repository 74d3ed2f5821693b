//! A preset and the presets that it refers to.
//!
//! The first `#reference` of each file leads to the base, which has the passes. The other files only
//! give new values to parameters and new files to textures.

use std::path::Path;

use super::entry::Entry;
use super::report::Report;
use super::settings::{Reader, Settings};
use crate::error::Result;

/// The base first. Each file comes after those that it refers to, and overrides them. A lone
/// shader has none.
#[derive(Default)]
pub(super) struct Files<'a>(pub Vec<Settings<'a>>);

impl<'a> Files<'a> {
    pub fn read(path: &Path, report: &'a Report) -> Result<Self> {
        let (mut files, reader) = (Self::default(), Reader::new(report));
        files.add(reader.read(path)?, &reader).map(|()| files)
    }

    fn add(&mut self, settings: Settings<'a>, reader: &Reader<'a>) -> Result<()> {
        for reference in &settings.references {
            reader.admit(reference)?;
            let referred = reader.read(&reference.file()?)?;
            let is_base = referred.references.is_empty() && referred.peek("shaders").is_some();
            if is_base && !self.0.is_empty() {
                return Err(reference.error(format!(
                    "`{}` has passes of its own, and only the first `#reference` may lead to any",
                    reference.text
                )));
            }
            self.add(referred, reader)?;
        }
        self.0.push(settings);
        Ok(())
    }

    pub fn base(&self) -> &Settings<'a> {
        &self.0[0]
    }

    /// The entry that counts for a parameter or a texture.
    pub fn latest(&self, key: &str) -> Option<&Entry<'a>> {
        // Every file is asked, so that an overridden line is not reported as ignored.
        self.0.iter().fold(None, |earlier, settings| settings.get(key).or(earlier))
    }
}

//! A preset's text with other paths for its files.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::Preset;
use super::files::Files;
use super::ignored::is_of_base;
use super::report::Report;
use super::settings::split_number;
use crate::error::Result;

impl Preset {
    /// The settings of a preset file and of those that it refers to as one text, with `rename` giving
    /// a new path for each shader and texture. It has no comments.
    #[doc(hidden)]
    pub fn with_paths(
        path: impl AsRef<Path>,
        mut rename: impl FnMut(&Path) -> String,
    ) -> Result<String> {
        let report = Report::default();
        let files = Files::read(path.as_ref(), &report)?;
        let textures: Vec<_> =
            files.base().peek("textures").iter().flat_map(|it| it.names()).collect();
        let (mut keys, mut text) = (FxHashSet::default(), String::new());
        for key in files
            .0
            .iter()
            .flat_map(|it| &it.entries)
            .map(|it| &*it.key)
            .filter(|it| keys.insert(*it))
        {
            if let Some(entry) =
                if is_of_base(key, &textures) { files.base().peek(key) } else { files.latest(key) }
            {
                let is_file =
                    textures.contains(&key) || matches!(split_number(key), ("shader", Some(_)));
                let file = entry.file().ok().filter(|it| is_file && it.is_file());
                text += &format!(
                    "{key} = \"{}\"\n",
                    file.map_or_else(|| entry.text.clone(), |it| rename(&it))
                );
            }
        }
        Ok(text)
    }
}

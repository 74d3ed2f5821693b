//! `:vars`, `:load`, `:save`, `:reset` and `:texture`: what the session holds.

use std::fs::File;
use std::io::{Read, Write};
use std::path::PathBuf;

use cgvm::{Definition, DefinitionKind, Error, Result, Texture};

use super::Repl;
use super::style::{self, Style};
use crate::args::flags;
use crate::args::textures::{self, Origin};
use crate::output::values::abridge;
use crate::output::{atomic, console};

/// How a saved file starts, and so how `:save` knows that it is not replacing somebody's work.
const SAVED_MARK: &str = "// Saved from the cgvm REPL";

/// A path as it is typed or completed: perhaps in quotes, with escaped spaces, or from `~`.
pub fn path(typed: &str) -> PathBuf {
    let name = typed.trim_matches(['"', '\'']).replace("\\ ", " ");
    match (name.strip_prefix("~/"), std::env::home_dir()) {
        (Some(rest), Some(home)) => home.join(rest),
        _ => name.into(),
    }
}

fn describe(texture: &Texture) -> String {
    match texture.size() {
        [width, height, 1] => format!("{width}x{height}"),
        [width, height, depth] => format!("{width}x{height}x{depth}"),
    }
}

/// Such as `2 variables, 1 function`.
fn census(definitions: &[Definition]) -> String {
    use DefinitionKind::{Function, Macro, Type, Variable};
    let kinds = [(Variable, "variable"), (Function, "function"), (Type, "type"), (Macro, "macro")];
    let counts = kinds.iter().filter_map(|(kind, word)| {
        match definitions.iter().filter(|it| it.kind == *kind).count() {
            0 => None,
            1 => Some(format!("1 {word}")),
            count => Some(format!("{count} {word}s")),
        }
    });
    counts.reduce(|list, next| format!("{list}, {next}")).unwrap_or_else(|| "nothing".to_owned())
}

impl Repl {
    pub(super) fn vars(&mut self, _: &str) -> Result<()> {
        let definitions = self.session.definitions();
        if definitions.is_empty() {
            self.confirm("nothing is defined yet");
        }
        let columns = if self.input.is_terminal() { self.input.size().0 } else { usize::MAX };
        for definition in &definitions {
            console::write_line(style::clip(&self.declaration(definition), columns));
        }
        Ok(())
    }

    /// With a variable's value.
    pub(super) fn declaration(
        &self,
        Definition { name, kind, declaration, .. }: &Definition,
    ) -> String {
        if let Some((_, texture)) = self.session.textures().find(|(sampler, _)| sampler == name) {
            return format!("{declaration} // {}", describe(texture));
        }
        let answer = (*kind == DefinitionKind::Variable).then(|| self.session.clone().eval(name));
        match answer {
            Some(Ok(answer)) if !answer.value.ty().is_sampler() => {
                format!("{declaration} = {}", abridge(&answer.value))
            }
            _ => declaration.clone(),
        }
    }

    pub(super) fn load(&mut self, file: &str) -> Result<()> {
        let file = path(file);
        let name = file.display().to_string();
        // An `#include` would say only that it found nothing.
        File::open(&file)
            .and_then(|mut it| it.read(&mut []))
            .map_err(|cause| flags::unreadable(&name, &cause))?;
        let before = self.session.definitions();
        let answer = self.session.eval(&format!("#include \"{name}\""))?;
        self.announce(&answer);
        let known: std::collections::HashSet<_> = before.iter().map(|it| &it.declaration).collect();
        let mut added = self.session.definitions();
        added.retain(|definition| !known.contains(&definition.declaration));
        match added.is_empty() {
            true => self.confirm(format_args!("loaded {name}")),
            false => self.confirm(format_args!("loaded {name}, with {}", census(&added))),
        }
        Ok(())
    }

    pub(super) fn save(&mut self, file: &str) -> Result<()> {
        let file = path(file);
        let mut start = Vec::new();
        if file.is_file() {
            let (name, old) = flags::open(&file)?;
            old.take(SAVED_MARK.len() as u64)
                .read_to_end(&mut start)
                .map_err(|cause| flags::unreadable(&name, &cause))?;
        }
        if !start.is_empty() && start != SAVED_MARK.as_bytes() {
            let name = file.display();
            return Err(Error::Input(format!(
                "`{name}` was not written by `:save`; choose another name, or remove it"
            )));
        }
        let (source, profile) = (self.session.to_source()?, self.profile);
        atomic::replace(&file, |out| {
            write!(out, "{SAVED_MARK}, in the profile {profile}.\n{source}")
        })?;
        self.confirm(format_args!(
            "saved {} to {}",
            census(&self.session.definitions()),
            file.display()
        ));
        Ok(())
    }

    pub(super) fn reset(&mut self, _: &str) -> Result<()> {
        self.session.clear()
    }

    pub(super) fn texture(&mut self, argument: &str) -> Result<()> {
        if argument.is_empty() {
            for (sampler, texture) in self.session.textures() {
                console::write_line(format_args!(
                    "{sampler} {}",
                    Style::Faint.paint(describe(texture))
                ));
            }
            if self.session.textures().next().is_none() {
                self.confirm("no texture is bound; try `:texture wall bricks.png`");
            }
            return Ok(());
        }
        let Some((sampler, rest)) = argument.split_once([' ', '=']) else {
            return Err(Error::Input(
                "`:texture` needs a name and a file, as in `:texture wall bricks.png`".into(),
            ));
        };
        let description = path(rest.trim_start_matches([' ', '=']));
        let texture = textures::load(&description.to_string_lossy(), Origin::Top)?;
        let (size, mut session) = (describe(&texture), self.session.clone());
        let is_name = sampler.chars().all(super::tokens::is_word_character);
        if is_name && session.definitions().iter().all(|it| it.name != sampler) {
            let ty = match texture.size()[2] {
                1 => "sampler2D",
                _ if rest.contains(",volume") => "sampler3D",
                6 if !rest.contains(",layers") => "samplerCUBE",
                _ => "sampler2DARRAY",
            };
            session.eval(&format!("{ty} {sampler};"))?;
        }
        session.set_texture(sampler, texture)?;
        self.confirm(format_args!("{} {sampler} is {size}", session.type_of(sampler, &[])?));
        self.session = session;
        Ok(())
    }
}

//! The values and the textures that the user gives a preview, and those that are still missing.

use std::path::Path;

use super::Preview;
use crate::draw::Scene;
use crate::error::{Error, Result};
use crate::hosts::program::{HostedProgram, SamplerSlot};
use crate::hosts::stand_in;
use crate::hosts::view::FullScreen;
use crate::texture::{Sampler, Texture, Wrap};

/// How the driver starts its error about a sampler.
const NO_TEXTURE: &str = "no texture is bound to";

impl Preview {
    /// Sets an input in each program that has it, as [`Instance::set_text`](crate::Instance::set_text) does.
    pub fn set_text(&mut self, path: &str, text: &str) -> Result<()> {
        self.in_each(path, |program| {
            program.instance.set_text(path, text).map(|()| program.release(path))
        })
    }

    /// Binds a texture in each program that has a sampler or a texture of this name or semantic.
    pub fn set_texture(&mut self, name: &str, texture: Texture) -> Result<()> {
        let texture = as_bound(texture, name, self.full_screen)?;
        self.yielding.retain(|it| it != name);
        self.in_each(name, |program| {
            program.instance.set_texture(name, texture.clone())?;
            let mut readers = program.samplers.iter().filter(|it| it.texture == name);
            readers.try_for_each(|it| program.instance.set_texture(&it.path, texture.clone()))
        })
    }

    /// Whether the first row of a flat texture should be the picture's top row, as in Direct3D. For
    /// the other hosts it is the bottom row: see [`Texture::flipped`].
    pub fn textures_start_at_top(&self) -> bool {
        self.conventions.starts_at_top
    }

    /// The names of the textures that a program reads and that nothing gives. Each comes with the
    /// file that its annotation names, if that exists. The preview opens no file itself.
    pub fn missing_textures(&self) -> Vec<(&str, Option<&Path>)> {
        let mut missing: Vec<(&str, _)> = Vec::new();
        for program in self.programs() {
            let bound = &program.instance.state.textures;
            for slot in program.samplers.iter().filter(|it| bound[it.unit].is_none()) {
                if missing.iter().all(|it| it.0 != slot.texture) {
                    missing.push((&slot.texture, slot.file.as_deref()));
                }
            }
        }
        missing
    }

    /// The inputs that a program reads and that nothing sets. They are 0.
    pub fn unset(&self) -> Result<Vec<String>> {
        let mut all = Vec::new();
        for pass in &self.passes {
            let fragment = &pass.programs[0].instance;
            let scene = pass
                .programs
                .get(1)
                .map(|vertex| Scene::mesh(&self.mesh, &vertex.instance, fragment));
            for path in scene.unwrap_or(Scene::quad(fragment)).unset()? {
                all.extend((!all.contains(&path)).then_some(path));
            }
        }
        Ok(all)
    }

    pub(super) fn bind_placeholders(&mut self) -> Result<()> {
        let Some(rules) = self.passes.first().map(|pass| pass.rules.clone()) else { return Ok(()) };
        let mut yielding = Vec::new();
        self.bind_each(|slot, _| {
            let placeholder = rules.placeholder(&slot.texture)?;
            yielding.extend(placeholder.yields.then(|| slot.texture.clone()));
            Some(stand_in::flat(placeholder.colour, slot.kind))
        })?;
        self.yielding = yielding;
        Ok(())
    }

    /// Binds what `make` gives each sampler, which it sees with whether it has a texture. Two passes
    /// may read one name as different kinds of texture.
    pub(super) fn bind_each(
        &mut self,
        mut make: impl FnMut(&SamplerSlot, bool) -> Option<Result<Texture>>,
    ) -> Result<()> {
        let full_screen = self.full_screen;
        for HostedProgram { instance, samplers, .. } in self.programs_mut() {
            for slot in samplers {
                if let Some(texture) = make(slot, instance.state.textures[slot.unit].is_some()) {
                    instance
                        .set_texture(&slot.path, as_bound(texture?, &slot.texture, full_screen)?)?;
                }
            }
        }
        Ok(())
    }

    /// Names all the missing textures in place of an error about the first. A look-up that the
    /// uniforms switch off needs none, so only a draw can tell whether any matters.
    pub(super) fn name_missing(&self, error: Error) -> Error {
        let names: Vec<_> = self.missing_textures().into_iter().map(|it| it.0).collect();
        let is_about_one = error.to_string().contains(NO_TEXTURE);
        let Some((last, others)) = names.split_last().filter(|_| is_about_one) else {
            return error;
        };
        let all = match others {
            [] => format!("the sampler `{last}`"),
            _ => format!("`{}` and `{last}`", others.join("`, `")),
        };
        let advice =
            format!("bind one with `--texture {last}=FILE`, or a test pattern with `--stand-ins`");
        Error::Input(format!("{NO_TEXTURE} {all}; {advice}"))
    }

    /// Applies `set` to each program that has the name. If none has, the most helpful refusal is the error.
    fn in_each(
        &mut self,
        name: &str,
        mut set: impl FnMut(&mut HostedProgram) -> Result<()>,
    ) -> Result<()> {
        let has = |program: &HostedProgram| program.instance.get(name).is_ok();
        if self.programs().any(has) || self.passes.iter().any(|pass| pass.rules.knows(name)) {
            return self.programs_mut().filter(|it| has(it)).try_for_each(set);
        }
        let refusals = self.programs_mut().filter_map(|program| set(program).err());
        refusals.min_by_key(|error| !error.to_string().contains("did you mean")).map_or(Ok(()), Err)
    }
}

/// The picture that a filter reads does not repeat.
fn as_bound(texture: Texture, name: &str, full_screen: Option<FullScreen>) -> Result<Texture> {
    match full_screen.is_some_and(|it| it.picture == name) {
        true => Ok(texture.with_defaults(Sampler::new().wrap(Wrap::ClampToEdge))?),
        false => Ok(texture),
    }
}

//! One program of a pass, with the values that its host gives it.

use std::path::{Path, PathBuf};

use super::material::MaterialPass;
use super::supply::{Input, Origin, Rules, Shot, Supply, annotation};
use crate::engine::{Entry, Instance};
use crate::error::Result;
use crate::ir;
use crate::ir::interface::{Leaf, Request, Role, Source};
use crate::profile::{Semantic, Stage};
use crate::sema::{Global, SamplerKind, Shape, Type};
use crate::source::{find_path, on_deep_stack};

/// The annotations that name a texture's file.
const FILE_ANNOTATIONS: [&str; 5] = ["ResourceName", "File", "Filename", "Name", "Texture"];

pub(super) struct HostedProgram {
    pub instance: Instance,
    /// By the index of a leaf. An input that the user has set is no longer among them.
    pub supplies: Vec<(usize, Supply)>,
    /// Those that the program reads.
    pub samplers: Vec<SamplerSlot>,
}

pub(super) struct SamplerSlot {
    pub path: String,
    /// The name of the texture that it reads, which is its own unless a state names another.
    pub texture: String,
    pub kind: SamplerKind,
    pub unit: usize,
    /// The existing file that an annotation names.
    pub file: Option<PathBuf>,
}

impl HostedProgram {
    /// Without `has_camera`, the camera's matrices stay unset.
    pub fn new(entry: &Entry, rules: &dyn Rules, has_camera: bool) -> Result<Self> {
        let mut instance = entry.instance()?;
        let (mut supplies, mut attributes) = (Vec::new(), Vec::new());
        for (index, leaf) in instance.state.interface.leaves.iter().enumerate() {
            let Some(input) = Input::of(&instance, leaf) else { continue };
            let is_wanted =
                |it: &Supply| it.suits(input.ty) && (has_camera || !it.is_camera_matrix());
            supplies.extend(rules.supply(&input).filter(is_wanted).map(|it| (index, it)));
            if input.is_varying && entry.options.stage == Stage::Vertex && leaf.output.is_none() {
                attributes.extend(rules.attribute(&input).map(|it| (index, it)));
            }
        }
        for (index, semantic) in attributes {
            instance.state.interface.leaves[index].semantic = Some(Semantic::new(semantic));
        }
        let samplers =
            instance.state.read_leaves().filter_map(|(_, leaf)| slot(&instance, leaf, rules));
        Ok(Self { samplers: samplers.collect(), instance, supplies })
    }

    pub fn supply(&mut self, shot: &Shot, row_vectors: bool) {
        for (index, supply) in &self.supplies {
            let Leaf { path, ty, .. } = self.instance.state.interface.leaves[*index].clone();
            // A value that the type cannot hold leaves the input unset, which is reported.
            _ = self.instance.set_numbers(&path, &supply.numbers(shot, &ty, row_vectors));
        }
    }

    /// Stops supplying what the user has set.
    pub fn release(&mut self, path: &str) {
        let state = &self.instance.state;
        for target in state.target(path).unwrap_or_default() {
            self.supplies.retain(|(index, _)| !target.leaves(&state.interface).contains(index));
        }
    }

    /// The inputs that the program reads and the host supplies.
    pub fn supplied(&self) -> impl Iterator<Item = (&Leaf, &Supply)> {
        let supply = |index| self.supplies.iter().find(|it| it.0 == index).map(|it| &it.1);
        self.instance
            .state
            .read_leaves()
            .filter_map(move |(index, leaf)| Some((leaf, supply(index)?)))
    }

    /// The uniforms that the program reads and that are left for the user to fill: each with its index,
    /// and whether it is unset or else a colour whose default is black.
    pub fn blanks<'a>(
        &'a self,
        rules: &'a dyn Rules,
    ) -> impl Iterator<Item = (usize, &'a Leaf, bool)> {
        let (state, unset) = (&self.instance.state, self.instance.unset());
        let uniforms =
            state.read_leaves().filter(|it| matches!(it.1.source, Some(Source::Table(_))));
        uniforms.filter_map(move |(index, leaf)| {
            let is_default =
                self.supplies.iter().any(|it| it.0 == index && it.1.origin == Origin::Property);
            let is_unset = unset.contains(&leaf.path);
            (is_unset || is_default && rules.starts_black(&leaf.path))
                .then_some((index, leaf, is_unset))
        })
    }

    /// Whether the user would notice a run, because it prints or calls a function of the host.
    pub fn calls_host(&self) -> bool {
        let mut sites = self.instance.state.interface.sites.iter();
        sites.any(|it| {
            matches!(it.request, Request::Print(_) | Request::Printf(_) | Request::Host(_))
        })
    }

    /// Whether a vertex program writes `mul(position, matrix)`. The w of its position then comes from
    /// the last column of the projecting matrix alone, where otherwise it comes from the last row.
    pub fn takes_row_vectors(&self) -> bool {
        let mut matrices = self.supplied().filter(|it| it.1.is_camera_matrix()).peekable();
        let (Some(_), Ok(entry)) = (matrices.peek(), self.instance.state.entry()) else {
            return false;
        };
        let is_position = |it: &&Leaf| {
            it.words == 4 && it.semantic.as_ref().is_some_and(|it| it.is("POSITION", 0))
        };
        let mut leaves = entry.lowered.interface.leaves.iter();
        let Some(position) = leaves
            .clone()
            .filter(is_position)
            .find_map(|it| it.output)
            .or_else(|| leaves.find_map(|it| it.output))
        else {
            return false;
        };
        // A survey of the code with that one output finds the uniforms that it depends on.
        let mut code = entry.lowered.code.clone();
        code.outputs = code.outputs.into_iter().skip(position as usize + 3).take(1).collect();
        let read = on_deep_stack(|| ir::survey(&mut code)).unwrap_or_default().uniforms;
        matrices.any(|(leaf, _)| {
            let (Some(Source::Table(first)), Some(Shape::Matrix(4, 4))) =
                (leaf.source, leaf.ty.shape())
            else {
                return false;
            };
            let elements: Vec<_> = (0..16)
                .filter(|it| read.iter().any(|words| words.contains(&(first + it))))
                .collect();
            elements.iter().all(|it| it % 4 == 3) && elements.iter().any(|&it| it != 15)
        })
    }

    /// The name and the size of each texture that is bound.
    pub fn texture_sizes(&self) -> impl Iterator<Item = (String, [u32; 3])> {
        let state = &self.instance.state;
        state.interface.leaves.iter().filter_map(|leaf| {
            let Some(Source::Unit(unit)) = leaf.source else { return None };
            Some((leaf.path.clone(), state.textures[unit as usize].as_ref()?.size()))
        })
    }
}

fn slot(instance: &Instance, leaf: &Leaf, rules: &dyn Rules) -> Option<SamplerSlot> {
    let (Some(Source::Unit(unit)), Type::Sampler(sampler)) = (leaf.source, &leaf.ty) else {
        return None;
    };
    let program = instance.program();
    let named =
        |name: &str| program.module().globals.iter().map(|it| &**it).find(|it| *it.name == *name);
    let own = match instance.state.interface.variables[leaf.variable].role {
        Role::Global(id) => Some(program.module().global(id)),
        _ => None,
    };
    let register = leaf.binding.register.as_deref().map(Semantic::new).or(leaf.semantic.clone());
    let in_unit = register.and_then(|it| named(rules.texture_in(it.index)?));
    let texture_of = |global: &Global| named(global.texture()?);
    let texture = own.and_then(texture_of).or(in_unit.map(|it| texture_of(it).unwrap_or(it)));

    let folder =
        Path::new(program.sources().name(program.checked.root)).parent().unwrap_or(Path::new(""));
    let bindings = texture.map(|it| &it.binding).into_iter().chain([&leaf.binding]);
    let mut files = bindings
        .flat_map(|it| FILE_ANNOTATIONS.map(|name| annotation(&it.annotations, name)))
        .flatten();
    Some(SamplerSlot {
        path: leaf.path.clone(),
        texture: texture.map_or(leaf.path.clone(), |it| it.name.to_string()),
        kind: sampler.kind,
        unit: unit as usize,
        // A path from the author's machine is tried by its last part too.
        file: files.find_map(|it| {
            find_path(folder, it).or_else(|| find_path(folder, it.rsplit(['/', '\\']).next()?))
        }),
    })
}

impl MaterialPass {
    /// The name and the type of each uniform that its programs read. A word such as `camera` says
    /// where the host takes the value from; without one it is the user's to give.
    pub fn uniforms(&self) -> Result<Vec<(String, crate::value::Type, Option<&'static str>)>> {
        let mut all: Vec<(String, _, _)> = Vec::new();
        for entry in self.entries.iter().flatten() {
            let program = HostedProgram::new(entry, &*self.rules, true)?;
            for (index, leaf) in program.instance.state.read_leaves() {
                let sampler = program.samplers.iter().find(|it| it.path == leaf.path);
                let name = sampler.map_or(&leaf.path, |it| &it.texture);
                let origin = match sampler {
                    Some(_) => self.rules.placeholder(name).map(|_| Origin::Property),
                    None => program.supplies.iter().find(|it| it.0 == index).map(|it| it.1.origin),
                };
                if !matches!(leaf.source, Some(Source::Input(_)))
                    && all.iter().all(|it| it.0 != *name)
                {
                    all.push((
                        name.clone(),
                        crate::value::Type(leaf.ty.clone()),
                        origin.map(Origin::name),
                    ));
                }
            }
        }
        Ok(all)
    }
}

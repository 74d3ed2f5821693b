//! Declares the uniforms and samplers that the translation uses, and describes them for the host.

use super::GlslTarget;
use super::print::Line;
use super::request::{GlslVariable, Output, Owner, Port, Supply};
use super::samplers::SamplerUse;
use super::translator::Translator;
use super::types::{Layout, WRAPPED, part_count, part_path, part_type};
use crate::profile::{Semantic, Stage};
use crate::sema::{Constant, Type};

/// In `std140`, the bytes of a register, which arrays, matrices and structs are made of.
const REGISTER_BYTES: u32 = 16;

/// A uniform, or a part of one on the way down to what OpenGL has a location for.
struct Member<'a> {
    owner: Owner,
    path: String,
    glsl_name: String,
    ty: Type,
    default: Option<&'a [Constant]>,
}

fn written_semantic(port: &Port) -> Option<String> {
    let semantic = port.binding.semantic.as_ref().map(|it| &it.name);
    semantic.or(port.binding.register.as_ref()).map(ToString::to_string)
}

/// The texture unit that `TEXUNIT2` or `register(s2)` asks for.
fn unit(port: &Port) -> Option<u32> {
    let written = Semantic::new(&written_semantic(port)?);
    ["TEXUNIT", "S"].contains(&&*written.name).then_some(written.index)
}

impl Translator<'_> {
    /// On Vulkan each stage has a descriptor set of its own, so that two translations never collide.
    fn descriptor_set(&self) -> Option<u32> {
        self.target.is_vulkan().then_some(u32::from(self.request.stage == Stage::Fragment))
    }

    pub fn declare_uniforms(&mut self, output: &mut Output) -> Vec<Line> {
        let mut uniforms = Vec::from_iter(std::mem::take(&mut self.interface.uniforms));
        uniforms.sort_by_key(|&(index, _)| self.interface.inputs[index].owner);
        let (mut lines, mut offset) = (Vec::new(), 0);
        for (index, (glsl_name, ty)) in uniforms {
            let input = self.interface.inputs[index].clone();
            let default = input.default.as_deref().filter(|_| ty == input.ty);
            let is_global = matches!(input.owner, Owner::Global(_));
            lines.extend(
                self.comments.above_declaration(input.span).into_iter().filter(|_| is_global),
            );
            let mut line = Line::of(self.declarator(&ty, &glsl_name));
            line.comment = self.comments.beside(input.span);
            if let Some(default) = default {
                self.add_default(&mut line, default, &ty);
            }
            let storage = if self.target.is_vulkan() { "" } else { "uniform " };
            lines.push(Line { code: format!("{storage}{};", line.code), ..line });
            let member =
                Member { owner: input.owner, path: input.path.clone(), glsl_name, ty, default };
            self.describe(&member, &mut offset, &mut output.uniforms);
        }
        if let Some(set) = self.descriptor_set().filter(|_| !lines.is_empty()) {
            let name = self.names.global(["VertexUniforms", "FragmentUniforms"][set as usize]);
            lines.insert(
                0,
                Line::of(format!("layout(std140, set = {set}, binding = 0) uniform {name} {{")),
            );
            lines.push(Line::of("};"));
        }
        lines.extend(self.declare_samplers(output));
        lines
    }

    /// Only desktop OpenGL lets a uniform have an initialiser. Elsewhere the host must set the default.
    fn add_default(&mut self, line: &mut Line, default: &[Constant], ty: &Type) {
        if matches!(self.target, GlslTarget::Glsl120 | GlslTarget::Glsl330) {
            let value = self.constant(default, ty);
            let code = self.code(&value);
            if code.is_constant {
                return line.code += &format!(" = {}", code.text);
            }
        }
        if ty.components() <= 4 && line.comment.is_empty() {
            let numbers: Vec<_> =
                default.iter().map(|it| (it.as_f64() as f32).to_string()).collect();
            line.comment = format!("// The default is {}.", numbers.join(", "));
        }
    }

    /// Describes each member that OpenGL has a location for. `offset` runs through the `std140` block.
    fn describe(&mut self, member: &Member, offset: &mut u32, found: &mut Vec<GlslVariable>) {
        let Member { owner, path, glsl_name, ty, default } = member;
        let element = if matches!(ty, Type::Array(..)) { part_type(ty, 0) } else { ty.clone() };
        if !self.has_operators(&element) {
            *offset = offset.next_multiple_of(REGISTER_BYTES);
            let (mut fields, mut start) = (self.fields(ty).into_iter(), 0);
            for i in 0..part_count(ty) {
                let part = part_type(ty, i);
                let glsl_name = match (ty, &part) {
                    (Type::Array(..), Type::Array(..)) => format!("{glsl_name}[{i}].{WRAPPED}"),
                    (Type::Array(..), _) => format!("{glsl_name}[{i}]"),
                    _ => {
                        format!("{glsl_name}.{}", fields.next().map(|it| it.0).unwrap_or_default())
                    }
                };
                let default = default.and_then(|all| all.get(start..start + part.components()));
                start += part.components();
                let part = Member {
                    owner: *owner,
                    path: part_path(path, ty, i),
                    glsl_name,
                    ty: part,
                    default,
                };
                self.describe(&part, offset, found);
            }
            return *offset =
                (*offset + u32::from(part_count(ty) == 0)).next_multiple_of(REGISTER_BYTES);
        }
        let count = if element == *ty { 1 } else { part_count(ty) as u32 };
        let (alignment, bytes) = match self.layout(&element) {
            Layout::Flat(size) if element == *ty => {
                (4 * size.next_power_of_two() as u32, 4 * size as u32)
            }
            Layout::Flat(_) => (REGISTER_BYTES, REGISTER_BYTES * count),
            Layout::Matrix(rows, _) | Layout::Rows(rows, _) => {
                (REGISTER_BYTES, REGISTER_BYTES * count * rows as u32)
            }
        };
        *offset = offset.next_multiple_of(alignment);
        let (port, set) = (self.interface.port(*owner, path), self.descriptor_set());
        found.push(GlslVariable {
            name: path.clone(),
            glsl_name: glsl_name.clone(),
            glsl_type: self.type_name(ty),
            semantic: port.and_then(|port| written_semantic(&self.request.ports[port])),
            binding: set.map(|_| 0),
            set,
            offset: set.map(|_| *offset),
            default: default.map(|all| all.iter().map(|it| it.as_f64()).collect()),
        });
        *offset += bytes;
    }

    fn declare_samplers(&mut self, output: &mut Output) -> Vec<Line> {
        let slots = self.samplers.iter().enumerate();
        let mut slots: Vec<_> = slots.filter_map(|(i, slot)| Some((slot.port?, i))).collect();
        slots.sort_unstable();
        let (mut lines, set) = (Vec::new(), self.descriptor_set());
        for (port, slot) in slots {
            let port = &self.request.ports[port];
            for (role, glsl_name) in self.samplers[slot].uses.clone() {
                let is_hosts = matches!(&port.supply, Some(Supply::Variable(it)) if it.is_declared && it.name == glsl_name);
                if is_hosts || output.samplers.iter().any(|known| known.glsl_name == glsl_name) {
                    continue;
                }
                let declared = self.sampler_type(slot, role);
                let binding =
                    if set.is_some() { Some(output.samplers.len() as u32 + 1) } else { unit(port) };
                let layout = set
                    .zip(binding)
                    .map(|(set, it)| format!("layout(set = {set}, binding = {it}) "));
                if matches!(port.owner, Owner::Global(_)) {
                    lines.extend(self.comments.above_declaration(port.span));
                }
                lines.push(Line::of(format!(
                    "{}uniform {declared} {glsl_name};",
                    layout.unwrap_or_default()
                )));
                let glsl_type = declared.rsplit(' ').next().unwrap_or_default().to_owned();
                let variable = GlslVariable {
                    name: port.path.clone(),
                    glsl_name,
                    glsl_type,
                    ..Default::default()
                };
                match role {
                    SamplerUse::Size => output.uniforms.push(variable),
                    _ => output.samplers.push(GlslVariable {
                        semantic: written_semantic(port),
                        binding,
                        set,
                        ..variable
                    }),
                }
            }
        }
        lines
    }
}

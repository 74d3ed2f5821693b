//! Attributes, varyings and fragment outputs.
//!
//! Each register of a semantic is one four-component variable, named and located by that semantic
//! alone. So two stages that are translated apart link, whatever types they give it.

use super::GlslTarget::{self, *};
use super::code::Code;
use super::inputs::PADDING;
use super::names::legal;
use super::print::Line;
use super::request::{GlslVariable, Port, Supply};
use super::translator::Translator;
use super::types::{Base, part_count, part_type, scalar_of, vector};
use super::value::Value;
use crate::profile::{Flow, Integers, Semantic, Stage};
use crate::sema::{Constant, Scalar, Shape, Type};

/// The locations of attributes on NVIDIA's hardware: a semantic, its first location and its count.
#[rustfmt::skip]
const ATTRIBUTES: &[(&str, u32, u32)] = &[
    ("POSITION", 0, 1), ("BLENDWEIGHT", 1, 1), ("NORMAL", 2, 1), ("COLOR", 3, 2), ("FOG", 5, 1),
    ("TESSFACTOR", 5, 1), ("PSIZE", 6, 1), ("BLENDINDICES", 7, 1), ("TEXCOORD", 8, 8), ("TANGENT", 14, 1),
    ("BINORMAL", 15, 1), ("ATTR", 0, 16),
];

/// The same for varyings on Vulkan, which has 16 locations for certain.
#[rustfmt::skip]
const VARYINGS: &[(&str, u32, u32)] = &[
    ("TEXCOORD", 0, 10), ("COLOR", 10, 2), ("FOG", 12, 1), ("NORMAL", 13, 1), ("TANGENT", 14, 1),
    ("BINORMAL", 15, 1),
];

/// Where the varyings of any other semantic lie.
const SPARE_VARYINGS: std::ops::Range<u32> = 16..32;

/// A declared input or output.
pub(super) struct Register {
    flow: Flow,
    name: String,
    ty: Type,
    /// The interpolation qualifiers, each with a space after it.
    qualifiers: String,
    location: Option<u32>,
    /// The location that the semantic asks for.
    wanted: Option<u32>,
    /// Whether the host has named it, and so finds it by that name.
    is_hosts: bool,
}

fn listed(table: &[(&str, u32, u32)], semantic: &Semantic) -> Option<u32> {
    let row = table.iter().find(|row| row.0 == semantic.name && semantic.index < row.2)?;
    Some(row.1 + semantic.index)
}

/// A location that follows from the semantic alone.
fn varying_location(semantic: &Semantic) -> u32 {
    listed(VARYINGS, semantic).unwrap_or_else(|| {
        let is_listed = |row: &&(&str, u32, u32)| row.0 == semantic.name && row.1 == 0;
        let offset = match VARYINGS.iter().find(is_listed) {
            Some(row) => semantic.index - row.2,
            None => semantic.name.bytes().map(u32::from).fold(semantic.index, u32::wrapping_add),
        };
        SPARE_VARYINGS.start + offset % SPARE_VARYINGS.len() as u32
    })
}

/// The semantic of a port's first register. One that has none goes by its path.
fn semantic_of(port: &Port) -> Semantic {
    port.semantic.clone().unwrap_or_else(|| Semantic { name: port.path.to_uppercase(), index: 0 })
}

fn is_register(ty: &Type) -> bool {
    matches!(ty.shape(), Some(Shape::Scalar | Shape::Vector(_)))
}

impl Translator<'_> {
    fn register_name(&self, flow: Flow, semantic: &Semantic) -> String {
        let prefix = match (self.request.stage, flow) {
            (Stage::Vertex, Flow::In) => "a",
            (Stage::Fragment, Flow::Out) => "frag",
            _ => "v",
        };
        let is_counted =
            semantic.index > 0 || ["TEXCOORD", "COLOR", "ATTR"].contains(&&*semantic.name);
        let index = if is_counted { semantic.index.to_string() } else { String::new() };
        legal(&format!("{prefix}_{}{index}", semantic.name.to_lowercase()))
    }

    /// Keeps the names that the other stage or the host expects from the program's own globals.
    pub fn reserve_names(&mut self) {
        for port in self.request.ports {
            if let Some(Supply::Variable(host)) = &port.supply {
                self.names.reserve(host.name.split(['.', '[']).next().unwrap_or_default());
            }
            let first = semantic_of(port);
            for offset in (0..port.ty.components() as u32).filter(|_| !port.is_uniform) {
                let semantic =
                    Semantic { index: first.index.saturating_add(offset), ..first.clone() };
                for flow in [Flow::In, Flow::Out] {
                    self.names.reserve(&self.register_name(flow, &semantic));
                }
            }
        }
    }

    pub fn read_varying(&mut self, port: &Port, default: Option<&[Constant]>) -> Value {
        let described = self.interface.described[Flow::In as usize].len();
        let value = self.read_registers(port, &port.ty, &mut semantic_of(port));
        if let [only] = &mut self.interface.described[Flow::In as usize][described..] {
            only.default = default.map(|all| all.iter().map(|it| it.as_f64()).collect());
        }
        value
    }

    fn read_registers(&mut self, port: &Port, ty: &Type, semantic: &mut Semantic) -> Value {
        if !is_register(ty) {
            let parts =
                (0..part_count(ty)).map(|i| self.read_registers(port, &part_type(ty, i), semantic));
            return Value::of_parts(ty, parts.collect());
        }
        let register = match &port.supply {
            _ if !port.is_read => return self.zeros(ty),
            Some(Supply::Nothing) => {
                self.constant(&PADDING.map(Constant::Real), &vector(Scalar::Float, 4))
            }
            Some(Supply::Variable(host)) => {
                self.interface.supplied.insert(host.name.clone());
                if !host.is_declared {
                    self.register(port, Flow::In, semantic, Some((&host.name, &host.ty)));
                }
                self.host_value(host)
            }
            None => match self.built_in_input(semantic, ty) {
                Some(built_in) => built_in,
                None => self.register(port, Flow::In, semantic, None),
            },
        };
        semantic.index = semantic.index.saturating_add(1);
        self.fitted(&register, ty, PADDING)
    }

    fn built_in_input(&mut self, semantic: &Semantic, ty: &Type) -> Option<Value> {
        let is_vulkan = self.target.is_vulkan();
        let (real, whole) = (|size| vector(Scalar::Float, size), Type::INT);
        let (name, ty, has): (_, _, fn(GlslTarget) -> bool) =
            match (self.request.stage, &*semantic.name) {
                (Stage::Vertex, "VERTEXID") => (
                    if is_vulkan { "gl_VertexIndex" } else { "gl_VertexID" },
                    whole,
                    GlslTarget::is_modern,
                ),
                (Stage::Vertex, "INSTANCEID") => (
                    if is_vulkan { "gl_InstanceIndex" } else { "gl_InstanceID" },
                    whole,
                    GlslTarget::is_modern,
                ),
                (Stage::Vertex, _) => return None,
                (_, "FACE") => return Some(self.side(ty)),
                (_, "WPOS" | "POSITION") if semantic.index == 0 => {
                    ("gl_FragCoord", real(4), |_| true)
                }
                (_, "POINTCOORD") => ("gl_PointCoord", real(2), |_| true),
                (_, "PRIMITIVEID" | "SV_PRIMITIVEID") => {
                    ("gl_PrimitiveID", whole, GlslTarget::is_modern_desktop)
                }
                (_, "SAMPLEID") => ("gl_SampleID", whole, GlslTarget::is_vulkan),
                (_, "SAMPLEPOS") => ("gl_SamplePosition", real(2), GlslTarget::is_vulkan),
                (_, "SAMPLEMASK") => ("gl_SampleMaskIn[0]", whole, GlslTarget::is_vulkan),
                _ => return None,
            };
        self.require(&format!("input for {}", semantic.name), has);
        if name == "gl_FragCoord" && self.module.is_y_down && !is_vulkan {
            self.interface.counts_from_top = self.target == Glsl330;
            if !self.interface.counts_from_top {
                self.warn(format!(
                    "in {} a pixel's position counts from the bottom, and not as in Direct3D",
                    self.target
                ));
            }
        }
        Some(self.read_only(name, &ty))
    }

    /// `FACE` is a `bool`, or +1 for the front and -1 for the back. Unsigned, the back is 0.
    fn side(&mut self, ty: &Type) -> Value {
        let (scalar, mut side) = (scalar_of(ty), self.read_only("gl_FrontFacing", &Type::BOOL));
        if scalar != Scalar::Bool {
            let [front, back] = [1, if scalar.is_unsigned() { 0 } else { -1 }]
                .map(|it| self.literal(Constant::Int(it), scalar));
            side = Value::new(&vector(scalar, 1), Code::ternary(&self.code(&side), &front, &back));
        }
        self.pick(&side, &vec![0; ty.components()], ty)
    }

    pub fn write_varying(&mut self, port: &Port, value: &Value) {
        self.at(port.span);
        if port.semantic.is_some() && port.is_wanted {
            self.write_registers(port, value, &mut semantic_of(port));
        }
    }

    fn write_registers(&mut self, port: &Port, value: &Value, semantic: &mut Semantic) {
        if !is_register(&value.ty) {
            return self
                .parts(value)
                .iter()
                .for_each(|part| self.write_registers(port, part, semantic));
        }
        let own = semantic.clone();
        semantic.index = semantic.index.saturating_add(1);
        let (stage, mut value) = (self.request.stage, value.clone());
        let is_special = stage == Stage::Fragment || ["PSIZE", "CLP", "BCOL"].contains(&&*own.name);
        // A varying is declared even if it is never set, so that a program that reads it links.
        if is_special && !port.is_written {
            return;
        }
        let real = |size| vector(Scalar::Float, size);
        let target = match (stage, &*own.name, own.index) {
            (Stage::Vertex, "POSITION", 0) => self.read_only("gl_Position", &real(4)),
            (Stage::Vertex, "PSIZE", 0) => self.read_only("gl_PointSize", &real(1)),
            (Stage::Vertex, "CLP", index @ 0..8) => {
                self.require("clip distances", GlslTarget::is_modern_desktop);
                self.interface.clip_distances = self.interface.clip_distances.max(index + 1);
                self.read_only(format!("gl_ClipDistance[{index}]"), &real(1))
            }
            (Stage::Vertex, name, _) => {
                if name == "BCOL" {
                    self.warn("GLSL does not swap in the back colour: read `BCOL` and `FACE` in the fragment program");
                }
                if name == "COLOR"
                    && self.request.conventions.clamps_colours
                    && scalar_of(&value.ty).is_real()
                {
                    let ty = value.ty.clone();
                    let arguments = [value, self.filled(0.0, &ty), self.filled(1.0, &ty)];
                    value = self.glsl_call("clamp", &arguments, &ty);
                }
                self.register(port, Flow::Out, &own, None)
            }
            (_, "DEPTH", 0) => {
                // The older profiles take a `float3` or a `float4` for the depth, and use its z.
                value = self.slice(&value, if value.ty.components() > 2 { 2 } else { 0 }, 1);
                self.extensions.extend((self.target == Essl100).then_some("GL_EXT_frag_depth"));
                self.read_only(
                    if self.target == Essl100 { "gl_FragDepthEXT" } else { "gl_FragDepth" },
                    &real(1),
                )
            }
            (_, "SAMPLEMASK", 0) => {
                self.require("output for SAMPLEMASK", GlslTarget::is_vulkan);
                self.read_only("gl_SampleMask[0]", &Type::INT)
            }
            (_, "COLOR", 0..8) if self.target.is_modern() => {
                self.register(port, Flow::Out, &own, None)
            }
            (_, "COLOR", index @ 0..8) => self.legacy_colour(port, index),
            _ => {
                return self.warn(format!(
                    "GLSL has no fragment output for {own}, so `{}` is dropped",
                    port.path
                ));
            }
        };
        let value = self.fitted(&value, &target.ty, PADDING);
        self.assign(&target, &value);
    }

    fn legacy_colour(&mut self, port: &Port, index: u32) -> Value {
        let is_later = |it: &Port| {
            let is_colour =
                it.is_written && it.semantic.as_ref().is_some_and(|it| it.name == "COLOR");
            is_colour && (semantic_of(it).index > 0 || !is_register(&it.ty))
        };
        let has_several = self.request.ports.iter().any(is_later);
        self.require("second colour output", |it| it != Essl100 || !has_several);
        let glsl_name =
            if has_several { format!("gl_FragData[{index}]") } else { "gl_FragColor".into() };
        let target = self.read_only(&glsl_name, &vector(Scalar::Float, 4));
        let (name, semantic, glsl_type) =
            (port.path.clone(), Some(format!("COLOR{index}")), "vec4".into());
        let variable = GlslVariable {
            name,
            glsl_name,
            glsl_type,
            semantic,
            binding: Some(index),
            ..Default::default()
        };
        self.describe_varying(Flow::Out, variable);
        target
    }

    /// The variable for a register, which is declared now unless it has been.
    fn register(
        &mut self,
        port: &Port,
        flow: Flow,
        semantic: &Semantic,
        hosts: Option<(&str, &Type)>,
    ) -> Value {
        let name =
            hosts.map_or_else(|| self.register_name(flow, semantic), |(name, _)| name.to_owned());
        let known = self.interface.registers.iter().position(|it| it.name == name);
        let index = known.unwrap_or_else(|| {
            let mut register = self.new_register(port, flow, semantic, name);
            if let Some((_, ty)) = hosts {
                (register.ty, register.is_hosts) = (ty.clone(), true);
            }
            self.interface.registers.push(register);
            self.interface.registers.len() - 1
        });
        let Register { name, ty, .. } = &self.interface.registers[index];
        let (glsl_name, ty) = (name.clone(), ty.clone());
        let value = self.read_only(&glsl_name, &ty);
        let (name, glsl_type) = (port.path.clone(), self.type_name(&ty));
        let semantic = port.semantic.as_ref().map(|_| semantic.to_string());
        self.describe_varying(
            flow,
            GlslVariable { name, glsl_name, glsl_type, semantic, ..Default::default() },
        );
        value
    }

    fn new_register(
        &mut self,
        port: &Port,
        flow: Flow,
        semantic: &Semantic,
        name: String,
    ) -> Register {
        let has_integers =
            self.target.is_modern() && self.request.profile.integers() != Integers::Floats;
        let is_between = (self.request.stage == Stage::Vertex) == (flow == Flow::Out);
        let scalar = match self.base(&port.ty) {
            Base::Float => scalar_of(&port.ty).min(Scalar::Float),
            // Between the stages `int` and `uint` must link with each other.
            Base::Uint if has_integers && !is_between => Scalar::UInt,
            Base::Int | Base::Uint if has_integers => Scalar::Int,
            _ => Scalar::Float,
        };
        let written =
            port.binding.semantic.as_ref().map(|it| it.name.to_uppercase()).unwrap_or_default();
        let mut qualifiers = String::new();
        let mut add =
            |this: &mut Self, word: &str, is_needed: bool, has: fn(GlslTarget) -> bool| {
                let is_written =
                    written.split(['.', '_']).skip(1).any(|it| it.eq_ignore_ascii_case(word));
                if is_between && (is_needed || is_written) {
                    this.require(&format!("`{word}` varyings"), has);
                    qualifiers += &format!("{word} ");
                }
            };
        add(self, "flat", scalar.is_integer(), GlslTarget::is_modern);
        add(self, "noperspective", false, GlslTarget::is_modern_desktop);
        add(self, "centroid", false, |it| it != Essl100);
        add(self, "sample", false, GlslTarget::is_vulkan);
        let wanted = match flow {
            _ if is_between => Some(varying_location(semantic)),
            Flow::In => port.semantic.as_ref().and_then(|_| listed(ATTRIBUTES, semantic)),
            Flow::Out => Some(semantic.index),
        };
        Register {
            flow,
            name,
            ty: vector(scalar, 4),
            qualifiers,
            location: None,
            wanted,
            is_hosts: false,
        }
    }

    /// The declarations of the registers. One whose location is taken gets the first that is free.
    pub fn declare_registers(&mut self) -> Vec<Line> {
        let mut registers = std::mem::take(&mut self.interface.registers);
        registers.sort_by_key(|it| (it.flow as u8, it.wanted.unwrap_or(u32::MAX)));
        for is_fallback in [false, true] {
            for i in 0..registers.len() {
                let Register { flow, wanted, location, .. } = registers[i];
                let is_free = |it: &u32| {
                    !registers.iter().any(|other| other.flow == flow && other.location == Some(*it))
                };
                let free = if is_fallback { (0..).find(is_free) } else { wanted.filter(is_free) };
                registers[i].location = location.or(free);
            }
        }
        let mut lines = Vec::new();
        for Register { flow, name, ty, qualifiers, location, is_hosts, .. } in registers {
            let is_between = (self.request.stage == Stage::Vertex) == (flow == Flow::Out);
            let is_located = self.target.is_vulkan() || !is_between && !is_hosts;
            let location = location.filter(|_| is_located);
            let described = self.interface.described[flow as usize].iter_mut();
            let mut paths = Vec::new();
            for variable in described.filter(|it| it.glsl_name == name) {
                variable.binding = location;
                paths.push(variable.name.trim_start_matches("return.").to_owned());
            }
            paths.retain(|path| path != "return" && !is_hosts);
            let comment =
                if paths.is_empty() { String::new() } else { format!("// {}", paths.join(", ")) };
            let storage = match flow {
                _ if !self.target.is_modern() => {
                    if is_between {
                        "varying"
                    } else {
                        "attribute"
                    }
                }
                Flow::In => "in",
                Flow::Out => "out",
            };
            let layout = location
                .filter(|_| self.target.is_modern())
                .map(|it| format!("layout(location = {it}) "));
            let declarator = self.declarator(&ty, &name);
            let code = format!("{}{qualifiers}{storage} {declarator};", layout.unwrap_or_default());
            lines.push(Line { comment, ..Line::of(code) });
        }
        if self.interface.counts_from_top {
            lines.push(Line::of("layout(origin_upper_left) in vec4 gl_FragCoord;"));
        }
        if self.interface.clip_distances > 0 {
            lines.push(Line::of(format!(
                "out float gl_ClipDistance[{}];",
                self.interface.clip_distances
            )));
        }
        lines
    }
}

//! The names under which RetroArch's GLSL and slang drivers give what a Cg shader reads.

use super::PresetParameter;
use super::export::PresetFormat::{self, Glslp, Slangp};
use super::feed::{Attribute, Feed, Picture};
use super::plan::Plan;
use crate::glsl::{HostVariable, Port, Supply, legal_global};
use crate::profile::{Semantic, Stage};
use crate::sema::Type;

/// The instance name of a slang shader's uniform block.
const BLOCK: &str = "global";

pub(super) struct Bindings<'a> {
    plan: &'a Plan,
    pass: usize,
    parameters: &'a [PresetParameter],
    format: PresetFormat,
    /// The uniforms and samplers that have been offered, with their GLSL types.
    offered: Vec<(String, &'static str)>,
}

impl<'a> Bindings<'a> {
    pub fn new(
        plan: &'a Plan,
        pass: usize,
        parameters: &'a [PresetParameter],
        format: PresetFormat,
    ) -> Self {
        Self { plan, pass, parameters, format, offered: Vec::new() }
    }

    /// Says where an input of the pass comes from, unless that is the vertex program.
    pub fn supply(&mut self, port: &mut Port, stage: Stage) {
        let variable = match (&port.ty, Feed::of_uniform(self.plan, self.pass, &port.path)) {
            (Type::Sampler(_), _) => {
                self.sampler(Picture::of_sampler(self.plan, self.pass, &port.path))
            }
            _ if !port.is_uniform && stage == Stage::Fragment => return,
            _ if !port.is_uniform => self.attribute(port),
            _ if self.parameters.iter().any(|it| it.name == port.path) => {
                self.parameter(&port.path)
            }
            (_, Some(feed)) => self.uniform(feed, &port.path),
            (_, None) => return port.supply = Some(Supply::Nothing),
        };
        port.supply = Some(Supply::Variable(variable));
    }

    /// A slang shader declares its own variables once, for both stages.
    fn variable(&self, name: String, ty: &str) -> HostVariable {
        let (ty, is_declared) = (Type::named(ty).unwrap_or(Type::FLOAT), self.format == Slangp);
        HostVariable { name, ty, is_transposed: false, is_declared }
    }

    fn offer(&mut self, name: String, ty: &'static str) -> HostVariable {
        if !self.offered.iter().any(|(known, _)| *known == name) {
            self.offered.push((name.clone(), ty));
        }
        self.variable(name, ty)
    }

    fn member(&mut self, name: &str, ty: &'static str) -> HostVariable {
        self.offer(if self.format == Slangp { format!("{BLOCK}.{name}") } else { name.into() }, ty)
    }

    pub fn parameter(&mut self, name: &str) -> HostVariable {
        self.member(&legal_global(name), "float")
    }

    /// What the GLSL driver puts before `Texture`, `InputSize`, `TextureSize` and `TexCoord`.
    fn prefix(&self, picture: Picture) -> String {
        match picture {
            Picture::Stage(0) if self.pass > 0 => "Orig".into(),
            Picture::Stage(stage) if stage < self.pass => format!("Pass{stage}"),
            Picture::Earlier(1) => "Prev".into(),
            Picture::Earlier(frames) => format!("Prev{}", frames - 1),
            Picture::Feedback(_) => "Feedback".into(),
            _ => String::new(),
        }
    }

    /// The slang name of a picture, with `infix` before its number.
    fn slang_name(&self, picture: Picture, infix: &str) -> String {
        match picture {
            Picture::Stage(0) if self.pass > 0 => format!("Original{infix}"),
            Picture::Stage(stage) if stage < self.pass => format!("PassOutput{infix}{}", stage - 1),
            Picture::Earlier(frames) => format!("OriginalHistory{infix}{frames}"),
            Picture::Feedback(pass) => format!("PassFeedback{infix}{pass}"),
            _ => format!("Source{infix}"),
        }
    }

    fn sampler(&mut self, picture: Picture) -> HostVariable {
        let name = match (picture, self.format) {
            (Picture::Table(index), _) => legal_global(&self.plan.textures[index].name),
            (_, Glslp) => format!("{}Texture", self.prefix(picture)),
            (_, Slangp) => self.slang_name(picture, ""),
        };
        self.offer(name, "sampler2D")
    }

    fn uniform(&mut self, feed: Feed, path: &str) -> HostVariable {
        match (feed, self.format) {
            (Feed::Projection, format) => {
                let name = if format == Glslp { "MVPMatrix" } else { "MVP" };
                HostVariable { is_transposed: true, ..self.member(name, "mat4") }
            }
            (Feed::FrameDirection, _) => self.member("FrameDirection", "int"),
            (Feed::FrameCount, Glslp) => self.member("FrameCount", "int"),
            (Feed::FrameCount, Slangp) => self.member("FrameCount", "uint"),
            (Feed::OutputSize, Glslp) => self.member("OutputSize", "vec2"),
            (Feed::OutputSize, Slangp) => self.member("OutputSize", "vec4"),
            (Feed::Size(picture), Glslp) => {
                let size = if path.ends_with("video_size") { "InputSize" } else { "TextureSize" };
                self.member(&format!("{}{size}", self.prefix(picture)), "vec2")
            }
            (Feed::Size(picture), Slangp) => self.member(&self.slang_name(picture, "Size"), "vec4"),
        }
    }

    /// The GLSL driver pads its textures, so each has coordinates of its own.
    fn attribute(&self, port: &Port) -> HostVariable {
        let semantic = port.semantic.clone().unwrap_or_else(|| Semantic::new(""));
        let name =
            match (Attribute::of_input(self.plan, self.pass, &port.path, &semantic), self.format) {
                (Attribute::White, _) => "Color".into(),
                (Attribute::Position, Glslp) => "VertexCoord".into(),
                (Attribute::Position, Slangp) => "Position".into(),
                (_, Slangp) => return self.variable("TexCoord".into(), "vec2"),
                (Attribute::Coordinates(picture), _) => format!("{}TexCoord", self.prefix(picture)),
                (Attribute::TableCoordinates, _) => "LUTTexCoord".into(),
            };
        self.variable(name, "vec4")
    }

    /// A slang shader's uniform block. RetroArch demands the matrix, even if it is not used.
    pub fn block(&self, is_used: impl Fn(&str) -> bool) -> String {
        let used = self.offered.iter().filter(|(name, _)| is_used(name));
        let members = used.filter_map(|(name, ty)| Some((name.split_once('.')?.1, ty)));
        let members = members.filter(|(name, _)| *name != "MVP");
        let members: String = members.map(|(name, ty)| format!("    {ty} {name};\n")).collect();
        format!(
            "layout(std140, set = 0, binding = 0) uniform UBO {{\n    mat4 MVP;\n{members}}} {BLOCK};\n"
        )
    }

    /// A slang shader's attributes, of which there are always these two.
    pub fn attributes(&self, used: &[String]) -> String {
        let colour = if used.iter().any(|it| it == "Color") {
            "const vec4 Color = vec4(1.0);\n"
        } else {
            ""
        };
        format!(
            "layout(location = 0) in vec4 Position;\nlayout(location = 1) in vec2 TexCoord;\n{colour}"
        )
    }

    /// The declarations of those of a slang shader's samplers that are `used`.
    pub fn samplers(&self, used: &[String]) -> String {
        let names =
            self.offered.iter().filter(|(name, ty)| *ty == "sampler2D" && used.contains(name));
        let each = names.zip(1..).map(|((name, _), binding)| {
            format!("layout(set = 0, binding = {binding}) uniform sampler2D {name};\n")
        });
        each.collect()
    }
}

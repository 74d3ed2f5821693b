//! Writes the programs of a pass that has none, from its commands for lighting and texture stages,
//! as Unity does when it imports the shader.
//!
//! ```text
//! stage    = "SetTexture" "[" name "]" "{" {"constantColor" colour | "combine" combiner ["," combiner]} "}"
//! combiner = source ["*" source ["+" source] | ("+" | "-") source | "lerp" "(" source ")" source] ["double" | "quad"]
//! source   = ["one" "-"] ("previous" | "primary" | "texture" | "constant") ["alpha"]
//! ```

use std::fmt::Write;

use super::nest::Nest;
use super::shaderlab::{Argument, Command};
use crate::source::Diagnostic;

const MAX_STAGES: usize = 8;
const MATERIAL: [&str; 5] = ["diffuse", "ambient", "specular", "emission", "shininess"];

const DECLARATIONS: &str = "
float4x4 unity_MatrixVP, unity_MatrixV;
float4 glstate_lightmodel_ambient, unity_LightColor[8], unity_LightPosition[8];
struct Varyings { float4 position : POSITION, primary : COLOR0, shine : COLOR1; float2 uv : TEXCOORD0; };
";

/// Fixed function's light is half as bright as a program's, which `double` makes up for.
const LIGHTING: &str = "
    float3 n = normalize(mul((float3x3)unity_MatrixV, normal)), l = unity_LightPosition[0].xyz;
    float3 between = normalize(l - normalize(mul(unity_MatrixV, position).xyz));
    float4 terms = lit(dot(n, l), dot(n, between), 128 * shininess.x);
    float3 light = unity_LightColor[0].rgb / 2;
    primary.rgb = emission.rgb + ambient.rgb * glstate_lightmodel_ambient.rgb + terms.y * diffuse.rgb * light;
    primary.a = diffuse.a;
";

/// An error completes "expected ...".
type Read<T> = Result<T, &'static str>;

/// The source of the functions `vertex` and `fragment`.
pub(super) fn source(pass: &Nest) -> Result<String, Diagnostic> {
    let mut writer = Writer::default();
    let (vertex, fragment) = (writer.vertex(pass)?, writer.fragment(pass)?);
    Ok(format!(
        "{DECLARATIONS}{}
Varyings vertex(float4 position : POSITION, float3 normal : NORMAL, float4 colour : COLOR0, float2 uv : TEXCOORD0) {{
    float4 primary = 1, shine = 0, diffuse = 0, ambient = 0, specular = 0, emission = 0, shininess = 0;
{vertex}    Varyings result = {{ mul(unity_MatrixVP, position), saturate(primary), saturate(shine), uv }};
    return result;
}}
float4 fragment(Varyings given) : COLOR {{
    float4 primary = given.primary, previous = primary, texel, constant = 0;
{fragment}    return float4(previous.rgb + given.shine.rgb, previous.a);
}}
",
        writer.uniforms.concat()
    ))
}

#[derive(Default)]
struct Writer<'a> {
    /// Their declarations.
    uniforms: Vec<String>,
    /// What is left of the command that is being read.
    rest: &'a [Argument<'a>],
}

impl<'a> Writer<'a> {
    fn vertex(&mut self, pass: &Nest<'a>) -> Result<String, Diagnostic> {
        let says = |name, word: &str| {
            pass.commands(name)
                .last()
                .is_some_and(|it| it.arguments.iter().chain(&it.body).any(|it| is_word(it, word)))
        };
        let mut code = String::new();
        if let Some(command) = pass.commands("Color").last() {
            let colour = self.read(command, &command.arguments, Self::value)?;
            _ = writeln!(code, "    primary = {colour};");
        } else if says("BindChannels", "color") || pass.commands("ColorMaterial").next().is_some() {
            code += "    primary = colour;\n";
        }
        if !says("Lighting", "on") && !says("Lighting", "true") {
            return Ok(code);
        }
        for command in pass.commands("Material") {
            code += &self.read(command, &command.body, Self::material)?;
        }
        if says("ColorMaterial", "AmbientAndDiffuse") {
            code += "    ambient = diffuse = colour;\n";
        } else if says("ColorMaterial", "Emission") {
            code += "    emission = colour;\n";
        }
        code += LIGHTING;
        if says("SeparateSpecular", "on") {
            code += "    shine.rgb = terms.z * specular.rgb * light;\n";
        }
        Ok(code)
    }

    fn fragment(&mut self, pass: &Nest<'a>) -> Result<String, Diagnostic> {
        if let Some(spare) = pass.commands("SetTexture").nth(MAX_STAGES) {
            return Err(Diagnostic::error(
                spare.span,
                format!("a pass has at most {MAX_STAGES} texture stages"),
            ));
        }
        let stage = |command: &'a Command| {
            let name = self.read(command, &command.arguments, |it| it.uniform("sampler2D", ""))?;
            self.read(command, &command.arguments, |it| it.uniform("float4", "_ST"))?;
            let combined = self.read(command, &command.body, Self::stage)?;
            Ok(format!(
                "    texel = tex2D({name}, given.uv * {name}_ST.xy + {name}_ST.zw);\n{combined}"
            ))
        };
        pass.commands("SetTexture").map(stage).collect()
    }

    fn read(
        &mut self,
        command: &Command,
        part: &'a [Argument<'a>],
        rule: impl FnOnce(&mut Self) -> Read<String>,
    ) -> Result<String, Diagnostic> {
        self.rest = part;
        rule(self).map_err(|wanted| {
            Diagnostic::error(command.span, format!("`{}` expected {wanted}", command.name))
        })
    }

    fn eat(&mut self, word: &str) -> bool {
        let found = self.rest.first().is_some_and(|it| is_word(it, word));
        self.rest = &self.rest[usize::from(found)..];
        found
    }

    fn one_of(&mut self, words: &[&'static str]) -> Option<&'static str> {
        words.iter().copied().find(|word| self.eat(word))
    }

    /// Declares the property that comes next, with a suffix to its name.
    fn uniform(&mut self, ty: &str, suffix: &str) -> Read<String> {
        let is_name = |name: &str| {
            name.starts_with(|c: char| !c.is_ascii_digit())
                && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        };
        let name = match self.rest.split_off_first() {
            Some(Argument::Property(name)) if is_name(name) => [name, suffix].concat(),
            _ => return Err("the name of a property in square brackets"),
        };
        let declaration = format!("{ty} {name};\n");
        self.uniforms.extend((!self.uniforms.contains(&declaration)).then_some(declaration));
        Ok(name)
    }

    /// A property, a number, or a colour whose channels are numbers or properties.
    fn value(&mut self) -> Read<String> {
        let mut parts = Vec::new();
        self.eat("(");
        while parts.len() < 4 {
            let sign = if self.eat("-") { "-" } else { "" };
            parts.push(match self.rest {
                [Argument::Number(number), rest @ ..] => {
                    self.rest = rest;
                    format!("float4({sign}{number:?})")
                }
                [Argument::Property(_), ..] => self.uniform("float4", "")?,
                _ => break,
            });
            self.eat(",");
        }
        self.eat(")");
        match &parts[..] {
            [only] => Ok(only.clone()),
            [_, _, _] => Ok(format!("float4({}.x, 1)", parts.join(".x, "))),
            [_, _, _, _] => Ok(format!("float4({}.x)", parts.join(".x, "))),
            _ => Err("a colour, a number or a property"),
        }
    }

    fn material(&mut self) -> Read<String> {
        let mut code = String::new();
        while !self.rest.is_empty() {
            let name = self
                .one_of(&MATERIAL)
                .ok_or("Diffuse, Ambient, Specular, Emission or Shininess")?;
            _ = writeln!(code, "    {name} = {};", self.value()?);
        }
        Ok(code)
    }

    fn stage(&mut self) -> Read<String> {
        let (mut code, mut combined) = (String::new(), "texel * previous".to_owned());
        while !self.rest.is_empty() {
            match self
                .one_of(&["constantColor", "combine", "matrix"])
                .ok_or("`constantColor` or `combine`")?
            {
                "constantColor" => _ = writeln!(code, "    constant = {};", self.value()?),
                "combine" => {
                    combined = self.combiner()?;
                    if self.eat(",") {
                        combined = format!("float4(({combined}).rgb, ({}).a)", self.combiner()?);
                    }
                }
                // Unity has ignored the matrices of stages since its version 5.
                _ => drop(self.rest.split_off_first()),
            }
        }
        Ok(format!("{code}    previous = {combined};\n"))
    }

    fn combiner(&mut self) -> Read<String> {
        let first = self.operand()?;
        let combined = match self.one_of(&["*", "+", "-", "lerp"]) {
            None => first,
            Some("lerp") => {
                self.eat("(");
                let weight = self.operand()?;
                self.eat(")");
                format!("lerp({}, {first}, {weight}.a)", self.operand()?)
            }
            Some(operator) => {
                let both = format!("{first} {operator} {}", self.operand()?);
                if operator == "*" && self.eat("+") {
                    format!("{both} + {}", self.operand()?)
                } else {
                    both
                }
            }
        };
        Ok(match self.one_of(&["double", "quad"]) {
            Some(word) => format!("({combined}) * {}", if word == "quad" { 4 } else { 2 }),
            None => combined,
        })
    }

    fn operand(&mut self) -> Read<String> {
        let complement = if self.eat("one") && self.eat("-") { "1 - " } else { "" };
        let name = self.one_of(&["previous", "primary", "texture", "constant"]);
        let name = name
            .ok_or("previous, primary, texture or constant after `combine`")?
            .replace("texture", "texel");
        Ok(format!("({complement}{name}{})", if self.eat("alpha") { ".aaaa" } else { "" }))
    }
}

fn is_word(argument: &Argument, word: &str) -> bool {
    matches!(argument, Argument::Word(own) if own.eq_ignore_ascii_case(word))
}

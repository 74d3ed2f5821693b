//! The structs and the one variable that NVIDIA's compiler declares for programs from before Cg 1.2,
//! and HLSL's `SamplerState`.
//! They enter a module at their first use, so that no other program pays for them or lists them.

use super::checker::{Body, Checker};
use crate::syntax::{ast, parse_detached};

pub(super) const STATE: &str = "glstate";

/// OpenGL's fixed-function state, under the names of ARB_vertex_program.
fn state() -> String {
    let surface = "float4 ambient, diffuse, specular, emission, shininess;";
    let product = "float4 ambient, diffuse, specular;";
    let matrices = "float4x4 modelview[8], projection, mvp, texture[8], palette[8], program[8];";
    format!(
        "uniform struct {{
            struct {{ {surface} struct {{ {surface} }} front, back; }} material;
            struct {{
                {product} float4 position, attenuation;
                struct {{ float4 direction; }} spot;
                float4 half;
            }} light[8];
            struct {{ float4 ambient, scenecolor; struct {{ float4 scenecolor; }} front, back; }} lightmodel;
            struct {{ {product} struct {{ {product} }} front, back; }} lightprod[8];
            struct {{ struct {{ float4 s, t, r, q; }} eye, object; }} texgen[8];
            struct {{ float4 color, params; }} fog;
            struct {{ float4 plane; }} clip[8];
            struct {{ float size, attenuation; }} point;
            struct {{ {matrices} struct {{ {matrices} }} inverse, transpose, invtrans; }} matrix;
        }} {STATE};"
    )
}

/// What goes from a vertex to a fragment program. Each field is named after its semantic, or is
/// written with it.
fn varyings(name: &str, vectors: &str, scalars: &str) -> String {
    let fields = |ty: &str, names: &str| -> String {
        let field = |word: &str| {
            let (name, semantic) = word.split_once(':').unwrap_or((word, word));
            format!("{ty} {name} : {semantic};")
        };
        names.split(' ').map(field).collect()
    };
    format!("struct {name} {{ {} {} }};", fields("float4", vectors), fields("float", scalars))
}

fn declaration(name: &str) -> Option<String> {
    let outputs =
        |colour| format!("struct {name} {{ {colour} col : COLOR; float depth : DEPTH; }};");
    Some(match name {
        "fragout" => outputs("half4"),
        "fragout_float" => outputs("float4"),
        "vf20" => varyings(name, "HPOS COL0 COL1 BCOL0 BCOL1 TEX0 TEX1 TEX2 TEX3", "FOGC:FOG PSIZ"),
        "vf30" => varyings(
            name,
            "HPOS WPOS COL0 COL1 BCOL0 BCOL1 TEX0 TEX1 TEX2 TEX3 TEX4 TEX5 TEX6 TEX7",
            "FOGP FOGC PSIZ CLP0 CLP1 CLP2 CLP3 CLP4 CLP5",
        ),
        STATE => state(),
        _ if ast::SAMPLER_STATES.contains(&name) => format!("struct {name} {{}};"),
        _ => return None,
    })
}

impl Checker<'_> {
    /// Declares `name` in the global scope if it is one of these, and says whether it is.
    pub(super) fn predefine(&mut self, name: &str) -> bool {
        // A snippet runs among globals that are laid out already.
        let is_snippet = self.body.result.is_none() && !self.body.scopes.is_empty();
        let text = declaration(name).filter(|_| name != STATE || !is_snippet);
        let Some(Ok(unit)) = text.map(|text| parse_detached(name, &text)) else { return false };
        self.within(Body::default(), |this| {
            for item in &unit.items {
                if let ast::Item::Declaration(declaration) = item {
                    this.declaration(declaration, &mut Vec::new());
                }
            }
        });
        true
    }
}

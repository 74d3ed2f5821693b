//! Shadertoy's `mainImage`, written in Cg.
//!
//! A file with `mainImage` and no `main` comes in. One pass goes out, in which the site's uniforms
//! are declared, the coordinate counts pixels from the bottom left, and alpha is ignored.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::bare::Shared;
use super::material::{Material, MaterialPass};
use super::request::{self, Request};
use super::supply::{Input, Origin, Rules, Supply};
use super::view::Conventions;
use crate::draw::states::States;
use crate::engine::Framing;
use crate::error::Result;
use crate::syntax::ast::{self, Item};

const ENTRY: &str = "mainImage";

const PRELUDE: &str = "\
uniform float3 iResolution, iChannelResolution[4];
uniform float iTime, iGlobalTime, iTimeDelta, iFrameRate, iChannelTime[4], iSampleRate;
uniform int iFrame;
uniform float4 iMouse, iDate;
uniform sampler2D iChannel0, iChannel1, iChannel2, iChannel3;
#define texture(channel, at) tex2D(channel, at)
";

pub(super) fn recognises(request: &Request) -> bool {
    let selection = request.selection;
    selection.fragment.as_deref().is_none_or(|name| name == ENTRY)
        && request.has_function(ENTRY)
        && (selection.fragment.is_some() || !request.has_function("main"))
}

pub(super) fn read(request: &Request) -> Result<Material> {
    let engine = request.engine.clone().framed(Framing {
        prelude: PRELUDE.into(),
        amend: Some(amend),
        ..Framing::default()
    });
    let program = engine.compile_named(request.name, request.text)?;
    let vertex = match (&request.selection.vertex, &request.selection.vertex_source) {
        (None, None) => None,
        _ => Some(request::vertex_entry(request, &program, "main")?),
    };
    let entries = [vertex, Some(request::fragment_entry(&program, ENTRY)?)];
    let pass = MaterialPass::new("", entries, States::default(), Arc::new(Site));
    let conventions = Conventions { is_opaque: true, ..Conventions::default() };
    Ok(Material::new("Shadertoy", conventions, vec![pass]))
}

/// Binds the parameters of `mainImage`, and lets the file's own declarations replace the prelude's.
fn amend(unit: &mut ast::Unit) {
    let mut declared = FxHashSet::default();
    let predeclared = PRELUDE.lines().filter(|line| line.starts_with("uniform")).count();
    for (position, item) in unit.items.iter_mut().enumerate().rev() {
        match item {
            Item::Declaration(declaration) => declaration
                .declarators
                .retain(|it| declared.insert(it.name.name.clone()) || position >= predeclared),
            Item::Function(function) if *function.name.name == *ENTRY => {
                for (parameter, semantic) in function.parameters.iter_mut().zip(["COLOR", "WPOS"]) {
                    let span = parameter.declarator.name.span;
                    parameter
                        .declarator
                        .semantic
                        .get_or_insert(ast::Ident { name: semantic.into(), span });
                }
            }
            _ => {}
        }
    }
}

struct Site;

impl Rules for Site {
    fn supply(&self, input: &Input) -> Option<Supply> {
        Some(match input.path {
            "iGlobalTime" | "iChannelTime" => Supply::new(Origin::Time, |it| [it.seconds]),
            "iTimeDelta" => Supply::new(Origin::Time, |it| [1.0 / it.rate]),
            "iFrameRate" => Supply::new(Origin::Time, |it| [it.rate]),
            // The clock starts at midnight on the first day of 2000, so that a picture can be made again.
            "iDate" => Supply::new(Origin::Time, |it| [2000.0, 0.0, 1.0, it.seconds]),
            "iMouse" => Supply::constant(Origin::Scene, [0.0]),
            "iSampleRate" => Supply::constant(Origin::Scene, [44100.0]),
            "iChannelResolution" => Supply::new(Origin::Texture, |it| {
                [0, 1, 2, 3]
                    .map(|channel| it.texture_size(&[&format!("iChannel{channel}")]))
                    .concat()
            }),
            _ => return Shared.supply(input),
        })
    }
}

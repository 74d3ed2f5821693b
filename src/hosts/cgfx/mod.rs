//! CgFX and Direct3D 9 effects.
//!
//! A program with techniques comes in, and the passes of one technique go out, each in its own
//! profiles. A technique is Direct3D's if it compiles for a profile of Direct3D. Its pixels and
//! textures then start at the top, and each pass keeps the states of the one before.

mod semantics;
mod states;

use std::sync::Arc;

use self::semantics::Semantics;
use self::states::Device;
use super::material::{Material, MaterialPass};
use super::request::{Request, Selection};
use super::supply::annotation;
use super::view::Conventions;
use crate::engine::Program;
use crate::engine::program::choose;
use crate::error::{Diagnostic, Error, Result};
use crate::profile::Stage;
use crate::sema::{ExprKind, Pass, State, StateValue, Technique};
use crate::source::{self, Severity};

/// Whether the selection is of passes. Without one, a file that has a `main` is drawn by that.
pub(super) fn recognises(program: &Program, selection: &Selection) -> bool {
    let Selection { technique, pass, vertex, vertex_source, fragment, .. } = selection;
    let names_entry = vertex.is_some() || vertex_source.is_some() || fragment.is_some();
    let module = program.module();
    technique.is_some()
        || pass.is_some()
        || !names_entry && !module.techniques.is_empty() && module.find_entry("main").is_err()
}

pub(super) fn read(request: &Request, program: &Program) -> Result<Material> {
    let selection = request.selection;
    let all: Vec<_> = program.module().techniques.iter().enumerate().collect();
    let wanted = match selection.technique.as_deref() {
        None if !all.is_empty() => &all[..],
        wanted => {
            std::slice::from_ref(choose("technique", wanted, &all, |it| it.1.name.as_deref())?)
        }
    };
    let (mut passes, mut remarks, mut conventions) =
        (Vec::new(), Vec::new(), Conventions::default());
    for &(index, technique) in wanted {
        let positions: Vec<_> = technique.passes.iter().enumerate().collect();
        let chosen = match selection.pass.as_deref() {
            None if !positions.is_empty() || selection.everything => &positions[..],
            wanted => {
                std::slice::from_ref(choose("pass", wanted, &positions, |it| it.1.name.as_deref())?)
            }
        };
        // As an application does, it goes on to the next technique if one does not validate.
        if let Some(refusal) = chosen.iter().find_map(|it| refusal(it.1)) {
            remarks.push(refusal);
            continue;
        }
        let is_direct3d = is_direct3d(technique);
        conventions.starts_at_top = is_direct3d;
        let framed =
            if is_direct3d { request.compile_y_down(program.engine())? } else { program.clone() };
        let mut device = Device::new(is_direct3d);
        let mut programs = [None, None];
        for &(position, pass) in &positions[..chosen.last().map_or(0, |it| it.0 + 1)] {
            if !is_direct3d {
                (device, programs) = (Device::new(false), [None, None]);
            }
            let is_chosen = chosen.iter().any(|it| it.0 == position);
            let found = device.apply(request, program, &pass.states);
            for (stage, kept) in [Stage::Vertex, Stage::Fragment].into_iter().zip(&mut programs) {
                *kept = pass.program(stage).map(|it| (position, it)).or(*kept);
            }
            if !is_chosen {
                continue;
            }
            remarks.extend(found.into_iter().chain(script_warning(pass)));
            let entry = |stage, kept: Option<(usize, &State)>| {
                let position = kept.filter(|it| !is_null(&it.1.value))?.0;
                Some(framed.pass(Some(&index.to_string()), Some(&position.to_string()), stage))
            };
            let entries = [
                entry(Stage::Vertex, programs[0]).transpose()?,
                entry(Stage::Fragment, programs[1]).transpose()?,
            ];
            let label = |name: &Option<Arc<str>>, at: usize| {
                name.as_deref().map_or(at.to_string(), str::to_owned)
            };
            let name = match all.len() {
                1 => label(&pass.name, position),
                _ => format!("{}/{}", label(&technique.name, index), label(&pass.name, position)),
            };
            let rules = Arc::new(Semantics { units: device.units.clone() });
            passes.push(MaterialPass::new(&name, entries, device.states(), rules));
        }
        if !selection.everything {
            break;
        }
    }
    if passes.iter().all(|pass| pass.entries.iter().all(Option::is_none)) {
        let refusal = remarks.into_iter().find(source::Diagnostic::is_error);
        let nothing = || Error::Input("the effect's passes compile no program".into());
        return Err(refusal.map_or_else(nothing, |it| program.refuse([it])));
    }
    let conventions = Conventions { allows_row_vectors: true, is_effect: true, ..conventions };
    let mut material = Material::new("effect", conventions, passes);
    let warnings =
        remarks.into_iter().map(|it| source::Diagnostic { severity: Severity::Warning, ..it });
    material.warnings.extend(Diagnostic::all(program.sources(), warnings));
    Ok(material)
}

fn is_null(value: &StateValue) -> bool {
    match value {
        StateValue::Word(word) => word.eq_ignore_ascii_case("null"),
        StateValue::Value(number) => matches!(number.kind, ExprKind::Constant(_)),
        _ => false,
    }
}

fn is_direct3d(technique: &Technique) -> bool {
    technique.passes.iter().flat_map(|pass| &pass.states).any(|state| {
        matches!(&state.value, StateValue::Compile { profile, .. }
            if ["vs_", "ps_", "hlsl"].iter().any(|it| profile.starts_with(it)))
    })
}

/// Why a pass cannot be drawn at all.
fn refusal(pass: &Pass) -> Option<source::Diagnostic> {
    let is_unsupported = |state: &&State| {
        let name = state.name.to_ascii_lowercase();
        ["geometry", "tessellation", "hull", "domain"].iter().any(|it| name.starts_with(it))
    };
    let mut others = pass.states.iter().filter(is_unsupported);
    let (state, message) = match others.find(|it| !is_null(&it.value)) {
        Some(state) => (state, "geometry and tessellation programs are not supported"),
        None => {
            let mut programs =
                [Stage::Vertex, Stage::Fragment].into_iter().filter_map(|it| pass.program(it));
            let is_compiled = |value: &StateValue| {
                matches!(value, StateValue::Compile { .. } | StateValue::Faulty(_))
            };
            let state = programs.find(|it| !is_compiled(&it.value) && !is_null(&it.value))?;
            (state, "only a program that the effect compiles from Cg can run")
        }
    };
    Some(source::Diagnostic::error(state.span, message).with_note("so this technique is not drawn"))
}

fn script_warning(pass: &Pass) -> Option<source::Diagnostic> {
    let script = annotation(&pass.annotations, "Script")?;
    let mut targets = script.split(';').filter_map(|it| it.split_once('='));
    let (_, target) = targets
        .find(|it| it.0.trim().starts_with("RenderColorTarget") && !it.1.trim().is_empty())?;
    let message =
        format!("this pass draws into the picture, not into the texture `{}`", target.trim());
    let warning = source::Diagnostic::warning(pass.states.first()?.span, message);
    Some(warning.with_note("`Script` annotations are not carried out"))
}

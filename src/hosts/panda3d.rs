//! Panda3D's `.sha` files.
//!
//! A file with `vshader` and `fshader` comes in, and one pass goes out. An input's name says what it
//! gets, by the grammar of `Shader::compile_parameter` in Panda3D's source. The model is at the
//! origin of a world with z up, and every node that a name mentions stands where the light does.

use std::sync::Arc;

use super::material::{Material, MaterialPass};
use super::request::{self, Request};
use super::supply::{AMBIENT, Input, Origin, Rules, Shot, Supply};
use super::view::{Axes, Conventions, FullScreen, narrow};
use crate::draw::matrix::{IDENTITY, Transform, apply, transpose, widen};
use crate::draw::states::States;
use crate::draw::{Cull, vector};
use crate::error::{Diagnostic, Result};
use crate::ir::interface::Source;
use crate::profile::{Profile, Stage};
use crate::source;

/// The first words of the names that Panda3D fills in itself, or else refuses.
const RESERVED: &str = "mat inv tps itp trans tpose row0 row1 row2 row3 col0 col1 col2 col3 mstrans \
    wstrans vstrans cstrans mspos wspos vspos cspos attr sys dlight plight slight";
const WHITE: [f32; 4] = [1.0; 4];

pub(super) fn recognises(request: &Request) -> bool {
    let (selection, has) = (request.selection, |name| request.has_function(name));
    let is_named = |name: &Option<String>, usual| name.as_ref().is_none_or(|it| it == usual);
    let has_both = has("fshader") && (has("vshader") || selection.vertex_source.is_some());
    // One program of such a file can be checked alone, for any profile.
    let is_lone =
        selection.everything && (selection.vertex.is_some() || selection.fragment.is_some());
    has_both
        && !is_lone
        && (request.has_extension("sha")
            || is_named(&selection.vertex, "vshader")
                && is_named(&selection.fragment, "fshader")
                && (selection.fragment.is_some() || !has("main")))
}

pub(super) fn read(request: &Request) -> Result<Material> {
    // Without a `//Cg profile` line Panda3D takes the card's best profile, which has no limits to speak of.
    let lines = request.text.lines().filter_map(|line| line.split_once("//Cg profile"));
    let named: Vec<Profile> =
        lines.flat_map(|it| it.1.split_whitespace()).flat_map(str::parse).collect();
    let profile = |stage| match request.engine.overrides_passes {
        true => request.engine.profile,
        false => {
            let own =
                named.iter().copied().rfind(|it| it.stage() == stage).unwrap_or(Profile::GENERIC);
            request
                .engine
                .profile
                .overrides()
                .fold(own, |to, (of, format)| to.with_format(of, format))
        }
    };
    let engine = request.engine.clone().profile(profile(Stage::Fragment));
    let program = engine.compile_named(request.name, request.text)?;
    let fragment = request::fragment_entry(
        &program,
        request.selection.fragment.as_deref().unwrap_or("fshader"),
    )?;
    let vertex =
        request::vertex_entry(request, &program.with_profile(profile(Stage::Vertex))?, "vshader")?;

    let mut warnings = Vec::new();
    for entry in [&vertex, &fragment] {
        let sources = entry.program.sources();
        let uniforms = entry
            .lowered
            .interface
            .leaves
            .iter()
            .filter(|it| matches!(it.source, Some(Source::Table(_))));
        for leaf in uniforms {
            let first = leaf.name().split('_').next();
            if RESERVED.split_whitespace().any(|it| Some(it) == first)
                && uniform(leaf.name()).is_none()
            {
                let message = format!(
                    "`{}` starts as Panda3D's own names do, but is not one that is known here",
                    leaf.name()
                );
                warnings.push(Diagnostic::new(
                    sources,
                    source::Diagnostic::warning(leaf.span, message),
                ));
            }
        }
    }
    if let Some((_, shader)) = program.module().entries().find(|it| *it.1.name == *"gshader") {
        let message = "geometry programs are not supported, so this one is left out";
        warnings.push(Diagnostic::new(
            program.sources(),
            source::Diagnostic::warning(shader.span, message),
        ));
    }
    let states = States { cull: Cull::Back, ..States::default() };
    let pass = MaterialPass::new("", [Some(vertex), Some(fragment)], states, Arc::new(Names));
    let full_screen = Some(FullScreen { start: -1.0, picture: "tex_0" });
    let conventions = Conventions { axes: Axes::ZUp, full_screen, ..Conventions::default() };
    let mut material = Material::new("Panda3D", conventions, vec![pass]);
    material.warnings.append(&mut warnings);
    Ok(material)
}

struct Names;

impl Rules for Names {
    fn supply(&self, input: &Input) -> Option<Supply> {
        uniform(input.name).filter(|_| !input.is_varying)
    }

    #[cfg(feature = "glsl")]
    fn name_in_glsl(&self, input: &mut crate::glsl::Port) -> Option<source::Diagnostic> {
        super::panda3d_glsl::rename(input)
    }

    /// The name decides, whatever the semantic.
    fn attribute(&self, input: &Input) -> Option<&'static str> {
        let column =
            input.name.strip_prefix("vtx_")?.trim_end_matches(|c: char| c.is_ascii_digit());
        let column = column.split('_').next()?;
        let columns = ["POSITION", "NORMAL", "COLOR", "TEXCOORD", "TANGENT", "BINORMAL"];
        columns.into_iter().find(|it| it.eq_ignore_ascii_case(column))
    }
}

/// A coordinate system of the camera or of the light.
#[derive(Clone, Copy)]
struct System {
    kind: Kind,
    is_lights: bool,
}

#[derive(Clone, Copy)]
enum Kind {
    World,
    /// A node's own, with y forwards and z up.
    View,
    /// OpenGL's eye space.
    ApiView,
    Clip,
}

impl System {
    /// Reads `world`, `view`, `NODE`, `clip_of_NODE` and the like.
    fn parse(words: &[&str]) -> Option<Self> {
        let (first, node) = match *words {
            [only] => (only, None),
            [first, node] | [first, "of", node] => (first, Some(node)),
            _ => return None,
        };
        let (kind, node) = match (first, node) {
            ("world" | "model", None) => (Kind::World, None),
            ("view" | "model", _) => (Kind::View, node),
            ("apiview", _) => (Kind::ApiView, node),
            ("clip" | "apiclip", _) => (Kind::Clip, node),
            (_, None) => (Kind::View, Some(first)),
            _ => return None,
        };
        Some(Self { kind, is_lights: node.is_some_and(|it| !matches!(it, "cam" | "camera")) })
    }

    /// From the world into this system.
    fn transform(self, shot: &Shot) -> Transform {
        let view = if self.is_lights { shot.light } else { shot.camera };
        match self.kind {
            Kind::World => Transform::IDENTITY,
            Kind::View => view.view.then(Axes::ZUp.transform()),
            Kind::ApiView => view.view,
            Kind::Clip => view.to_clip(),
        }
    }
}

/// The words on each side of `to` or `rel`.
fn sides<'w>(words: &'w [&'w str]) -> Option<(&'w [&'w str], &'w [&'w str])> {
    let at = words.iter().position(|word| matches!(*word, "to" | "rel"))?;
    Some((&words[..at], &words[at + 1..]))
}

/// `piece` is `trans`, `tpose`, or a row or column. Panda3D's own matrices take row vectors, so its
/// rows are the columns of what Cg gets.
fn transform(piece: &str, from: &[&str], to: &[&str]) -> Option<Supply> {
    let (from, to) = (System::parse(from)?, System::parse(to)?);
    let origin = if from.is_lights || to.is_lights { Origin::Light } else { Origin::Camera };
    let matrix = move |shot: &Shot| from.transform(shot).inverse().then(to.transform(shot)).forward;
    Some(match *piece.as_bytes() {
        [b'r', b'o', b'w', at @ b'0'..=b'3'] => {
            Supply::new(origin, move |it| transpose(matrix(it))[usize::from(at - b'0')])
        }
        [b'c', b'o', b'l', at @ b'0'..=b'3'] => {
            Supply::new(origin, move |it| matrix(it)[usize::from(at - b'0')])
        }
        _ if piece == "trans" => Supply::matrix(origin, matrix),
        _ if piece == "tpose" => Supply::matrix(origin, move |it| transpose(matrix(it))),
        _ => return None,
    })
}

/// `mat_modelproj`, `itp_modelview` and their kin, which mean the same whichever way is up.
pub(super) fn shorthand(name: &str) -> Option<Supply> {
    let (form, matrix) = name.split_once('_')?;
    let (from, to) = match matrix {
        "modelview" => (["model"], ["apiview"]),
        "projection" => (["apiview"], ["apiclip"]),
        "modelproj" => (["model"], ["apiclip"]),
        _ => return None,
    };
    match form {
        "mat" => transform("trans", &from, &to),
        "inv" => transform("trans", &to, &from),
        "tps" => transform("tpose", &from, &to),
        "itp" => transform("tpose", &to, &from),
        _ => None,
    }
}

fn uniform(name: &str) -> Option<Supply> {
    let words: Vec<_> = name.split('_').collect();
    let fixed = |value| Some(Supply::constant(Origin::Scene, value));
    match words[..] {
        ["sys", "time"] => Some(Supply::new(Origin::Time, |it| [it.seconds])),
        ["sys", "pixelsize" | "windowsize"] => Some(Supply::new(Origin::Screen, |it| it.size)),
        // No texture is padded, so its middle is at a half.
        ["texpad", _] => Some(Supply::constant(Origin::Texture, [0.5, 0.5, 0.5, 0.0])),
        ["texpix", texture] => {
            let names = [texture.to_owned(), format!("k_{texture}")];
            Some(Supply::new(Origin::Texture, move |it| {
                it.texture_size(&[&names[0], &names[1]]).map(f32::recip)
            }))
        }
        ["attr", "color" | "colorscale" | "fogcolor" | "ambient"] => fixed(WHITE),
        ["attr", "fog"] => fixed([0.0, 1.0, 1.0, 1.0]),
        ["attr", "material"] => {
            Some(Supply::matrix(Origin::Scene, |_| [WHITE, WHITE, [0.0; 4], [0.0; 4]]))
        }
        ["texmat", _] => Some(Supply::matrix(Origin::Scene, |_| IDENTITY)),
        ["texscale", _] => fixed([1.0, 1.0, 1.0, 0.0]),
        ["texcolor" | "texconst", _] => fixed(IDENTITY[3]),
        ["clipplane", _] => fixed([0.0; 4]),
        ["alight", _] => Some(Supply::constant(Origin::Light, AMBIENT)),
        ["satten", _] => Some(Supply::constant(Origin::Light, [1.0, 0.0, 0.0, 50.0])),
        [kind @ ("dlight" | "plight" | "slight"), _, "to" | "rel", ref system @ ..] => {
            Some(light(kind.as_bytes()[0], System::parse(system)?))
        }
        ["mat" | "inv" | "tps" | "itp", _] => shorthand(name),
        [first, ref rest @ ..] => {
            let short = [("ms", "model"), ("ws", "world"), ("vs", "view"), ("cs", "clip")];
            match short.into_iter().find_map(|it| Some((first.strip_prefix(it.0)?, it.1))) {
                Some(("trans", to)) => transform("trans", rest, &[to]),
                Some(("pos", to)) => transform("row3", rest, &[to]),
                _ => sides(rest).and_then(|(from, to)| transform(first, from, to)),
            }
        }
        [] => None,
    }
}

/// The rows of a directional, a point or a spot light, by its initial: two colours, then its geometry.
fn light(kind: u8, system: System) -> Supply {
    Supply::matrix(Origin::Light, move |shot| {
        let to_system = |it| narrow(apply(system.transform(shot).forward, it));
        let direction = |it| widen(vector::unit(to_system(it)).unwrap_or_default(), 0.0);
        let (towards, place) = (shot.light.backwards(), to_system(shot.light.position()));
        let [first, second] = match kind {
            b'd' => {
                let halfway = vector::add(narrow(towards), narrow(shot.camera.backwards()));
                [direction(towards), direction(widen(halfway, 0.0))]
            }
            b'p' => [widen(place, shot.light.near), [1.0, 0.0, 0.0, shot.light.far]],
            // The last number is the cosine of half the light's 40 degrees.
            _ => [widen(place, 0.0), widen(narrow(direction(towards)), 0.939_692_6)],
        };
        [WHITE, WHITE, first, second]
    })
}

//! Draws the passes of a [`Material`] in a small scene.
//!
//! A material and a [`Setup`] come in, and pictures go out. Whatever the user sets stays set; every
//! other input that the host knows is supplied anew for each frame.

mod fixed_function;
mod framing;
mod inputs;
mod stand_ins;
mod tools;
mod verdict;

use std::fmt;
use std::sync::Arc;

use self::framing::views;
use super::material::Material;
use super::program::HostedProgram;
use super::supply::{Rules, Shot};
use super::view::{Conventions, FullScreen, View};
use crate::draw::states::States;
use crate::draw::{self, Attachment, Cull, FrontFace, Mesh, MeshPass, Passes};
use crate::draw::{RenderSettings, Renderer, Scene, Vertex};
use crate::engine::Facing;
use crate::engine::run::Replay;
use crate::error::{Error, Result};
use crate::texture::Image;

/// The scene of a [`Preview`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Setup {
    /// Without one the passes are drawn on a quad.
    pub mesh: Option<Mesh>,
    /// Where the camera is, in the mesh's coordinates. By default it is [`Camera::framing`](crate::Camera::framing).
    pub eye: Option<[f32; 3]>,
    /// Transposes the camera's matrices, even if no `mul(position, matrix)` is noticed.
    pub row_vectors: bool,
    /// The side that is not drawn, whatever the passes say.
    pub cull: Option<Cull>,
    /// The side of the quad that a lone fragment program sees.
    pub facing: Facing,
    /// What the pictures hold before the first pass.
    pub background: [f32; 4],
    /// The frames a second, from which the time follows.
    pub frame_rate: f32,
}

/// No mesh, a transparent black background and 25 frames a second.
impl Default for Setup {
    fn default() -> Self {
        let (facing, background) = (Facing::Front, [0.0; 4]);
        Self {
            mesh: None,
            eye: None,
            row_vectors: false,
            cull: None,
            facing,
            background,
            frame_rate: 25.0,
        }
    }
}

/// Draws a [`Material`] as its host would, with a camera, a clock and one light.
///
/// ```
/// use cgvm::{Engine, Material, Mesh, Preview, RenderSettings, Selection, Setup};
///
/// let text = "float4x4 wvp : WorldViewProjection; float4 tint = 1;
///     float4 place(float4 p : POSITION) : POSITION { return mul(p, wvp); }
///     float4 paint() : COLOR { return tint; }
///     technique { pass { VertexProgram = compile arbvp1 place(); FragmentProgram = compile arbfp1 paint(); } }";
/// let material = Material::read(&Engine::new(), "ball.cgfx", text, &Selection::default())?;
/// let mut setup = Setup::default();
/// setup.mesh = Some(Mesh::sphere());
/// let mut preview = Preview::new(&material, RenderSettings::new(16, 16), setup)?;
/// preview.set_text("tint", "1, 0, 0, 1")?;
/// let picture = &preview.draw(0)?[0];
/// assert_eq!(picture.pixel(8, 8), Some([1.0, 0.0, 0.0, 1.0]));
/// assert_eq!(picture.pixel(0, 0), Some([0.0; 4]));
/// # Ok::<(), cgvm::Error>(())
/// ```
pub struct Preview {
    passes: Vec<Pass>,
    conventions: Conventions,
    settings: RenderSettings,
    /// Without its mesh.
    setup: Setup,
    /// In the host's axes.
    mesh: Mesh,
    camera: View,
    light: View,
    full_screen: Option<FullScreen>,
    /// Whether the camera is still to be fitted to what the first vertex program makes of the mesh.
    needs_framing: bool,
    /// The textures whose placeholders a stand-in would replace.
    yielding: Vec<String>,
    code: Code,
    /// For each pass of the last draw, why it wrote no fragment.
    reasons: Vec<Option<String>>,
}

struct Pass {
    name: String,
    /// The fragment program, then the vertex program unless the fragment program is alone.
    programs: Vec<HostedProgram>,
    states: States,
    rules: Arc<dyn Rules>,
}

enum Code {
    /// One fragment program with plain states, which needs no rasteriser.
    Quad(Renderer),
    Mesh(Passes),
}

impl Preview {
    /// The settings' `cull` is not used, and their `front_face` reverses the passes' own if it is `Cw`.
    pub fn new(
        material: &Material,
        mut settings: RenderSettings,
        mut setup: Setup,
    ) -> Result<Self> {
        settings.check_size()?;
        let (conventions, has_mesh) = (material.conventions, setup.mesh.is_some());
        let has_vertex = material.passes.iter().any(|it| it.entries[0].is_some());
        if !has_vertex
            && (has_mesh && !conventions.is_effect
                || !has_mesh && (setup.eye.is_some() || setup.row_vectors))
        {
            return Err(Error::Input("a mesh and a camera need a vertex program".into()));
        }
        let is_quad = matches!(&material.passes[..], [only] if !has_vertex && !has_mesh && only.entries[1].is_some()
            && only.states.covers_quad() && setup.background == [0.0; 4]);
        if !is_quad && setup.facing == Facing::Back {
            let cause = "a mesh's facing comes from its triangles, not from `--facing`; `--front-face cw` reverses it";
            return Err(Error::Input(cause.into()));
        }

        let mut passes = Vec::new();
        for pass in &material.passes {
            let mut programs = Vec::new();
            for (entry, stage) in pass
                .entries
                .iter()
                .zip(fixed_function::STAGES)
                .rev()
                .take(if is_quad { 1 } else { 2 })
            {
                programs.push(match entry {
                    Some(entry) => HostedProgram::new(entry, &*pass.rules, has_vertex || has_mesh)?,
                    None => fixed_function::program(material, stage, has_mesh)?,
                });
            }
            let mut states =
                States { cull: setup.cull.unwrap_or(pass.states.cull), ..pass.states.clone() };
            if settings.front_face == FrontFace::Cw {
                states.front_face =
                    if states.front_face == FrontFace::Cw { FrontFace::Ccw } else { FrontFace::Cw };
            }
            passes.push(Pass {
                name: pass.name().into(),
                programs,
                states,
                rules: pass.rules.clone(),
            });
        }
        if setup.background == [0.0; 4] {
            setup.background = backdrop(&passes, conventions);
        }
        let mut vertex_programs = passes.iter().filter_map(|it| it.programs.get(1));
        setup.row_vectors |=
            conventions.allows_row_vectors && vertex_programs.any(HostedProgram::takes_row_vectors);

        let mut mesh = setup.mesh.take().unwrap_or_else(Mesh::quad);
        let is_square = setup.eye.is_none() && mesh.vertices() == Mesh::quad().vertices();
        let full_screen = conventions.full_screen.filter(|_| is_square);
        let (mut camera, light) = views(&mesh, &setup, &settings, conventions);
        if let Some(FullScreen { start, .. }) = full_screen {
            camera = View::of_square(start, conventions.axes);
            mesh = mesh.map(|it| Vertex { position: it.position.map(|at| at.max(start)), ..it });
        }
        let code = if is_quad {
            passes[0].programs[0].instance.set_facing(setup.facing);
            (settings.cull, settings.front_face) =
                (passes[0].states.cull, passes[0].states.front_face);
            Code::Quad(Renderer::new(tools::quad_settings(&settings, &conventions)))
        } else {
            Code::Mesh(Passes::new(conventions.has_screen && full_screen.is_none()))
        };
        let mut preview = Self {
            needs_framing: conventions.is_effect && has_vertex && setup.eye.is_none(),
            mesh: conventions.import(mesh),
            yielding: Vec::new(),
            reasons: Vec::new(),
            passes,
            conventions,
            settings,
            setup,
            camera,
            light,
            full_screen,
            code,
        };
        preview.bind_placeholders()?;
        preview.supply(0);
        Ok(preview)
    }

    /// A picture for each of [`RenderSettings::outputs`], at a frame counted from 0.
    pub fn draw(&mut self, frame: u32) -> Result<Vec<Image>> {
        self.prepare(frame);
        let drawn = match &mut self.code {
            Code::Quad(renderer) => renderer
                .draw(Scene::quad(&self.passes[0].programs[0].instance))
                .map(|it| (it, Vec::new())),
            Code::Mesh(code) => code.draw(
                &mesh_passes(&self.passes, &self.mesh),
                &self.settings,
                self.setup.background,
            ),
        };
        let mut images;
        (images, self.reasons) = drawn.map_err(|error| self.name_missing(error))?;
        if self.conventions.is_opaque {
            let outputs = images.into_iter().zip(&self.settings.outputs);
            images = outputs
                .map(|(image, it)| if it.0 == Attachment::Depth { image } else { image.opaque() })
                .collect();
        }
        Ok(images)
    }

    /// The fragment that a column and a row from the top left show.
    pub(crate) fn replay(&mut self, frame: u32, pixel: [u32; 2]) -> Result<Replay> {
        self.prepare(frame);
        let found = match &self.code {
            Code::Quad(renderer) => {
                renderer.replay(Scene::quad(&self.passes[0].programs[0].instance), pixel)
            }
            Code::Mesh(_) => {
                draw::replay(&mesh_passes(&self.passes, &self.mesh), &self.settings, pixel)
            }
        };
        found.map_err(|error| self.name_missing(error))
    }

    fn programs(&self) -> impl Iterator<Item = &HostedProgram> {
        self.passes.iter().flat_map(|pass| &pass.programs)
    }

    fn programs_mut(&mut self) -> impl Iterator<Item = &mut HostedProgram> {
        self.passes.iter_mut().flat_map(|pass| &mut pass.programs)
    }

    fn prepare(&mut self, frame: u32) {
        if std::mem::take(&mut self.needs_framing) {
            self.supply(0);
            self.fit_camera();
        }
        self.supply(frame);
    }

    fn supply(&mut self, frame: u32) {
        let textures: Vec<_> = self.programs().flat_map(HostedProgram::texture_sizes).collect();
        let Setup { frame_rate: rate, row_vectors, .. } = self.setup;
        let shot = Shot {
            camera: self.camera,
            light: self.light,
            size: [self.settings.width as f32, self.settings.height as f32],
            frame: frame as f32,
            seconds: frame as f32 / rate,
            rate,
            textures: &textures,
        };
        self.programs_mut().for_each(|program| program.supply(&shot, row_vectors));
    }
}

/// What the picture starts as if the user leaves that open.
fn backdrop(passes: &[Pass], conventions: Conventions) -> [f32; 4] {
    let states = || passes.iter().map(|it| &it.states);
    let can_change = |grey| states().any(|it| it.can_change(grey));
    if conventions.has_screen && !can_change(0.0) && can_change(0.5) {
        // The passes only scale or darken what is behind them.
        [0.5, 0.5, 0.5, 1.0]
    } else if states().all(|it| !it.colour_mask[3])
        && states().any(|it| it.colour_mask != [false; 4])
    {
        // The screen has no alpha, so passes that leave it alone would show there.
        [0.0, 0.0, 0.0, 1.0]
    } else {
        [0.0; 4]
    }
}

fn mesh_passes<'a>(passes: &'a [Pass], mesh: &'a Mesh) -> Vec<MeshPass<'a>> {
    let of = |Pass { programs, states, .. }: &'a Pass| {
        Some(MeshPass {
            mesh,
            vertex: &programs.get(1)?.instance,
            fragment: &programs[0].instance,
            states,
        })
    };
    passes.iter().filter_map(of).collect()
}

impl fmt::Debug for Preview {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Preview").field("settings", &self.settings).finish_non_exhaustive()
    }
}

//! What a host draws, and the renderer that draws it.

use std::fmt;

use super::link::{Link, LinkRules};
use super::mesh::Mesh;
use super::passes::{self, Passes};
use super::pipeline::MeshPass;
use super::settings::RenderSettings;
use super::states::States;
use super::{quad, signals, vertices};
use crate::engine::run::{Drawing, Replay, check_pixel};
use crate::engine::{Instance, Invocation};
use crate::error::{Error, Result};
use crate::texture::Image;

/// Programs, with their uniforms and textures, and what they are drawn on.
#[derive(Clone, Copy, Debug)]
pub struct Scene<'a> {
    fragment: &'a Instance,
    geometry: Option<(&'a Mesh, &'a Instance)>,
}

impl<'a> Scene<'a> {
    /// A fragment program over the whole picture. `TEXCOORD0` and `POSITION` run from (0, 0) at the
    /// bottom left to (1, 1) at the top right.
    pub fn quad(fragment: &'a Instance) -> Self {
        Self { fragment, geometry: None }
    }

    /// A mesh, placed by a vertex program from [`Program::stage_entry`](crate::Program::stage_entry).
    pub fn mesh(mesh: &'a Mesh, vertex: &'a Instance, fragment: &'a Instance) -> Self {
        Self { fragment, geometry: Some((mesh, vertex)) }
    }

    /// As [`Instance::unset`] for both programs, without what the geometry or the vertex program supplies.
    pub fn unset(&self) -> Result<Vec<String>> {
        self.check()?;
        let mut unset = self.fragment.unset();
        let Some((_, vertex)) = self.geometry else {
            let supplied = quad::varyings(self.fragment, &RenderSettings::new(1, 1));
            unset.retain(|path| !supplied.iter().any(|(input, _)| input.leaf.path == *path));
            return Ok(unset);
        };
        let (link, supplied) =
            (Link::new(vertex, self.fragment, LinkRules::default())?, vertices::attributes(vertex));
        unset.retain(|path| !link.fed.contains(path));
        let mut all = vertex.unset();
        all.retain(|path| {
            !unset.contains(path) && !supplied.iter().any(|(input, _)| input.leaf.path == *path)
        });
        all.append(&mut unset);
        Ok(all)
    }

    fn check(&self) -> Result<()> {
        self.geometry
            .iter()
            .map(|&(_, vertex)| vertex)
            .chain([self.fragment])
            .try_for_each(signals::check_count)
    }
}

/// Draws scenes. Keep it from frame to frame: it holds on to compiled code and to memory.
///
/// ```
/// use cgvm::{Camera, Engine, Mesh, RenderSettings, Renderer, Scene, Stage};
///
/// let program = Engine::new().compile(
///     "float4 place(float4 p : POSITION, uniform float4x4 mvp) : POSITION { return mul(mvp, p); }
///      float4 paint() : COLOR { return float4(gl_FrontFacing, 0, 0, 1); }",
/// )?;
/// let mut vertex = program.stage_entry("place", Stage::Vertex)?.instance()?;
/// let fragment = program.entry("paint")?.instance()?;
/// let mesh = Mesh::cube();
/// Camera::framing(&mesh).apply(&mut vertex, 1.0)?;
///
/// let mut renderer = Renderer::new(RenderSettings::new(32, 32));
/// let pictures = renderer.draw(Scene::mesh(&mesh, &vertex, &fragment))?;
/// assert_eq!(pictures[0].pixel(16, 16), Some([1.0, 0.0, 0.0, 1.0]));
/// assert_eq!(pictures[0].pixel(0, 0), Some([0.0; 4]));
/// # Ok::<(), cgvm::Error>(())
/// ```
pub struct Renderer {
    settings: RenderSettings,
    /// For quads: one for each output.
    drawings: Vec<Drawing>,
    passes: Passes,
}

impl Renderer {
    /// A renderer for pictures of one size.
    pub fn new(settings: RenderSettings) -> Self {
        let drawings = settings.outputs.iter().map(|_| Drawing::default()).collect();
        Self { settings, drawings, passes: Passes::default() }
    }

    /// A picture for each of [`RenderSettings::outputs`].
    pub fn draw(&mut self, scene: Scene) -> Result<Vec<Image>> {
        self.settings.check_size()?;
        scene.check()?;
        let Scene { fragment, geometry } = scene;
        let Some((mesh, vertex)) = geometry else {
            return quad::draw(fragment, &self.settings, &mut self.drawings);
        };
        let pass = MeshPass { mesh, vertex, fragment, states: &self.plain_states() };
        self.passes.draw(&[pass], &self.settings, [0.0; 4]).map(|(images, _)| images)
    }

    /// The fragment that a column and a row from the top left show.
    pub(crate) fn replay(&self, scene: Scene, [x, y]: [u32; 2]) -> Result<Replay> {
        let (Scene { fragment, geometry }, settings) = (scene, &self.settings);
        self.settings.check_size()?;
        scene.check()?;
        check_pixel([x, y], [settings.width, settings.height])?;
        let Some((mesh, vertex)) = geometry else {
            let (surface, invocation) =
                (quad::surface(fragment, settings)?, Invocation::Pixel(x, y));
            if settings.cull.drops(surface.area.into()) {
                return Err(Error::Input("the quad is culled".into()));
            }
            return Replay::of_surface(
                &fragment.state,
                &surface,
                [x, settings.height - 1 - y],
                invocation,
            );
        };
        passes::replay(
            &[MeshPass { mesh, vertex, fragment, states: &self.plain_states() }],
            settings,
            [x, y],
        )
    }

    fn plain_states(&self) -> States {
        States {
            cull: self.settings.cull,
            front_face: self.settings.front_face,
            ..States::default()
        }
    }
}

impl fmt::Debug for Renderer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Renderer").field("settings", &self.settings).finish_non_exhaustive()
    }
}

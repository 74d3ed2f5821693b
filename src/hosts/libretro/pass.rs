//! One shader of a chain.

use std::cell::Cell;
use std::path::Path;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::feed::{Attribute, Feed, Picture};
use super::padding::Extent;
use super::plan::Plan;
use crate::draw::signals::{self, PADDING, Signal};
use crate::draw::{Corners, LinkRules};
use crate::engine::program::{Color, Target};
use crate::engine::run::{Canvas, Drawing, Replay, Surface, check_pixel, least_share};
use crate::engine::{Engine, Entry, Instance, Invocation};
use crate::error::{Error, Result};
use crate::ir::interface::Source;
use crate::profile::{Semantic, Stage};
use crate::source::{DEEP_STACK_BYTES, Diagnostic, Span};
use crate::texture::{Image, Texture};
use crate::value::Number;

/// Maps the unit square to the whole of clip space, by rows.
const PROJECTION: [f32; 16] =
    [2.0, 0.0, 0.0, -1.0, 0.0, 2.0, 0.0, -1.0, 0.0, 0.0, -1.0, 0.0, 0.0, 0.0, 0.0, 1.0];

/// Stretches a picture. Its vertex program also serves a shader that has none.
const STOCK: &str = "
    void main_vertex(inout float4 position : POSITION, inout float4 color : COLOR,
                     inout float2 uv : TEXCOORD0, uniform float4x4 modelViewProj) {
        position = mul(modelViewProj, position);
    }
    float4 main_fragment(float2 uv : TEXCOORD0, uniform sampler2D picture) : COLOR {
        return tex2D(picture, uv);
    }";

/// RetroArch draws with OpenGL's default state, whose registers start as (0, 0, 0, 1).
const LINK_RULES: LinkRules = LinkRules { clamps_colours: true, pads_unwritten: true };

pub(super) struct Pass {
    pub entries: [Entry; 2],
    pub vertex: Shader,
    pub fragment: Shader,
    /// By the input words of the vertex program.
    attributes: Vec<(u32, Attribute)>,
    corners: Corners,
    /// The output words of `COLOR0`.
    channels: [Option<u32>; 4],
    drawing: Drawing,
}

/// One program of a pass, and the inputs that the chain keeps up to date.
pub(super) struct Shader {
    pub instance: Instance,
    uniforms: Vec<(String, Feed)>,
    /// Those that do not matter to the picture, which only a debugger shows.
    unread: Vec<(String, Feed)>,
    /// By unit.
    samplers: Vec<(usize, Picture)>,
}

/// What a pass is given in one frame.
pub(super) struct Job<'a> {
    pub picture: &'a dyn Fn(Picture) -> Result<Texture>,
    pub extent_of: &'a dyn Fn(Picture) -> Extent,
    pub size: [u32; 2],
    /// Whether the square's origin is the bottom left of the picture, as on OpenGL's screen.
    pub upwards: bool,
    pub target: Target,
    /// Whether the picture is only shown, so that its alpha does not matter.
    pub opaque: bool,
    pub frame: u32,
    /// A picture of that size and target to draw over.
    pub spare: Cell<Option<Image>>,
}

/// The vertex and fragment programs of a file, or those that stretch a picture.
fn entries(engine: &Engine, plan: &Plan, file: Option<&Path>) -> Result<[Entry; 2]> {
    let stock = || engine.compile_named("<stock>", STOCK);
    let program = file.map_or_else(stock, |path| engine.compile_file(path))?;
    let has = |name| program.module().find_entry(name).is_ok();
    let fragment = match &plan.entry {
        Some(entry) => entry,
        None if plan.is_lone && !has("main_fragment") && has("main") => "main",
        None => "main_fragment",
    };
    let vertex = if plan.is_lone && !has("main_vertex") { &stock()? } else { &program };
    let vertex = vertex.stage_entry("main_vertex", Stage::Vertex)?;
    Ok([vertex, program.stage_entry(fragment, Stage::Fragment)?])
}

impl Pass {
    /// Compiles each file once, however many passes use it.
    pub(super) fn compile_all(engine: &Engine, plan: &Plan) -> Result<Vec<Self>> {
        let files: Vec<_> = plan.passes.iter().map(|pass| pass.shader.as_deref()).collect();
        let first_use = |pass| files.iter().position(|it| *it == files[pass]).unwrap_or(pass);
        let compiled: Vec<_> = (0..files.len())
            .into_par_iter()
            .with_min_len(least_share(files.len(), DEEP_STACK_BYTES))
            .map(|pass| {
                (first_use(pass) == pass).then(|| entries(engine, plan, files[pass])).transpose()
            })
            .collect();
        let compiled = compiled.into_iter().collect::<Result<Vec<_>>>()?;
        let passes =
            (0..files.len()).filter_map(|it| Some((it, compiled[first_use(it)].as_ref()?)));
        let instantiate = |(pass, entries): (usize, &[Entry; 2])| {
            let entries = entries.clone();
            let (vertex, fragment) = (entries[0].instance()?, entries[1].instance()?);
            let (corners, written) = (
                Corners::new(&vertex, &fragment, LINK_RULES)?,
                signals::outputs(&fragment, Stage::Fragment)?,
            );
            let channels =
                signals::register(&written, &Semantic::new("COLOR"))?.unwrap_or_default();
            let inputs = signals::inputs(&vertex).into_iter();
            let attributes = inputs
                .map(|it| (it.word, Attribute::of_input(plan, pass, &it.leaf.path, &it.semantic)))
                .collect();
            let [vertex, fragment] = [vertex, fragment].map(|it| Shader::new(it, plan, pass));
            Ok(Self {
                entries,
                vertex,
                fragment,
                attributes,
                corners,
                channels,
                drawing: Drawing::default(),
            })
        };
        passes.map(instantiate).collect()
    }

    pub(super) fn pictures(&self) -> impl Iterator<Item = Picture> {
        [&self.vertex, &self.fragment].into_iter().flat_map(|it| &it.samplers).map(|it| it.1)
    }

    /// Warnings of inputs that are not what the shader's author can have meant.
    pub(super) fn doubts(&self, plan: &Plan) -> impl Iterator<Item = Diagnostic> {
        let warning = |message: String| Diagnostic::warning(Span::default(), message);
        let file = self.entries[1].program().files().next().unwrap_or_default();
        let reads_feedback = self.pictures().any(|it| matches!(it, Picture::Feedback(_)));
        let feedback = (reads_feedback && !plan.has_feedback_target()).then(|| {
            warning(format!("`{file}` reads `FEEDBACK`, which in RetroArch would be the input"))
                .with_help(
                    "name a pass with `feedback_pass`, and give it a scale type if it is the last",
                )
        });
        let is_stock = self.entries[1].program().module().find_entry("main_vertex").is_err();
        let inputs = signals::inputs(&self.fragment.instance).into_iter();
        let unfed = inputs
            .filter(move |it| is_stock && it.semantic.name == "TEXCOORD" && it.semantic.index > 0);
        feedback.into_iter().chain(unfed.map(move |Signal { leaf, semantic, .. }| {
            warning(format!(
                "`{}` is 0, since `{file}` has no `main_vertex` to write {semantic}",
                leaf.path
            ))
        }))
    }

    pub(super) fn draw(&mut self, job: &Job) -> Result<Image> {
        let color = Color { channels: self.channels, target: job.target, opaque: job.opaque };
        let canvas = Canvas { size: job.size, color, upwards: job.upwards, quiet: false };
        self.on_surface(job, |Self { fragment, drawing, .. }, surface| {
            drawing.draw_over(job.spare.take(), &fragment.instance.state, surface, &canvas)
        })
    }

    pub(super) fn replay(&mut self, job: &Job, pixel @ [x, y]: [u32; 2]) -> Result<Replay> {
        check_pixel(pixel, job.size)?;
        self.on_surface(job, |Self { fragment, .. }, surface| {
            fragment.feed_uniforms(fragment.unread.clone(), job)?;
            let place = [x, if job.upwards { job.size[1] - 1 - y } else { y }];
            Replay::of_surface(&fragment.instance.state, surface, place, Invocation::Pixel(x, y))
        })
    }

    /// Feeds both programs and runs the vertex program, and then has `shade` use its surface.
    fn on_surface<T>(
        &mut self,
        job: &Job,
        shade: impl FnOnce(&mut Self, &Surface) -> Result<T>,
    ) -> Result<T> {
        let result = (self.vertex.feed(job))
            .and_then(|()| self.fragment.feed(job))
            .and_then(|()| self.surface(job))
            .and_then(|surface| shade(self, &surface));
        // A picture that nothing else holds is drawn over in the next frame.
        for shader in [&mut self.vertex, &mut self.fragment] {
            shader
                .samplers
                .iter()
                .for_each(|&(unit, _)| shader.instance.state.textures[unit] = None);
        }
        result
    }

    fn surface(&mut self, job: &Job) -> Result<Surface> {
        let (vertex, fragment) = (&self.vertex.instance, &self.fragment.instance);
        let far_corner = |attribute| match attribute {
            Attribute::Coordinates(picture) => (job.extent_of)(picture).far_corner(),
            _ => [1.0; 2],
        };
        let attributes: FxHashMap<_, _> =
            self.attributes.iter().map(|&(word, it)| (word, (it, far_corner(it)))).collect();
        let upwards = job.upwards;
        let attribute = |input: &Signal, [x, y]: [f32; 2]| {
            let down = if upwards { 1.0 - y } else { y };
            let corner = match attributes[&input.word] {
                (Attribute::White, _) => return 1.0,
                (Attribute::Position, _) => [x, y],
                (_, [right, bottom]) => [x * right, down * bottom],
            };
            *corner.get(input.component).unwrap_or(&PADDING[input.component])
        };
        self.corners.surface([vertex, fragment], attribute, job.size)?.ok_or_else(|| {
            Error::Input(format!(
                "{}: `main_vertex` must give every corner a finite POSITION with w above 0; \
                 is its matrix named `modelViewProj`?",
                vertex.program().files().next().unwrap_or_default()
            ))
        })
    }
}

impl Shader {
    fn new(instance: Instance, plan: &Plan, pass: usize) -> Self {
        let (mut uniforms, mut samplers) = (Vec::new(), Vec::new());
        for (_, leaf) in instance.state.read_leaves() {
            if let Some(Source::Unit(unit)) = leaf.source {
                samplers.push((unit as usize, Picture::of_sampler(plan, pass, &leaf.path)));
            } else if let Some(feed) = Feed::of_uniform(plan, pass, &leaf.path) {
                uniforms.push((leaf.path.clone(), feed));
            }
        }
        let leaves = &instance.state.interface.leaves;
        let unread = (leaves.iter().filter(|leaf| matches!(leaf.source, Some(Source::Table(_)))))
            .filter(|leaf| uniforms.iter().all(|(fed, _)| *fed != leaf.path))
            .filter_map(|leaf| Some((leaf.path.clone(), Feed::of_uniform(plan, pass, &leaf.path)?)))
            .collect();
        Self { instance, uniforms, unread, samplers }
    }

    /// The paths of its uniforms, samplers among them.
    pub(super) fn inputs(&self) -> impl Iterator<Item = &str> {
        let leaves = self.instance.state.interface.leaves.iter();
        let uniforms =
            leaves.filter(|it| matches!(it.source, Some(Source::Table(_) | Source::Unit(_))));
        uniforms.map(|leaf| &*leaf.path)
    }

    /// The uniforms that it reads and that nothing sets.
    pub(super) fn unset(&self) -> impl Iterator<Item = String> {
        self.instance.unset().into_iter().filter(|path| {
            self.inputs().any(|it| it == path) && self.uniforms.iter().all(|it| it.0 != *path)
        })
    }

    /// Leaves to the host whatever it has set.
    pub(super) fn release(&mut self, path: &str) {
        self.uniforms.retain(|(fed, _)| fed != path);
        self.unread.retain(|(fed, _)| fed != path);
        let textures = &self.instance.state.textures;
        self.samplers.retain(|&(unit, _)| textures[unit].is_none());
    }

    /// Fills a uniform of any size: what `values` lacks is zero, and what it has too much is dropped.
    pub(super) fn set(&mut self, path: &str, values: &[f32]) -> Result<()> {
        let padded = values.iter().copied().chain(std::iter::repeat(0.0)).map(Number::Float);
        let numbers: Vec<_> = padded.take(self.instance.type_of(path)?.components()).collect();
        self.instance.set_numbers(path, &numbers)
    }

    fn feed_uniforms(&mut self, uniforms: Vec<(String, Feed)>, job: &Job) -> Result<()> {
        for (path, feed) in uniforms {
            let floats = |size: [u32; 2]| size.map(|side| side as f32);
            match feed {
                Feed::Size(picture) => {
                    let Extent { video, texture } = (job.extent_of)(picture);
                    self.set(
                        &path,
                        &floats(if path.ends_with("video_size") { video } else { texture }),
                    )
                }
                Feed::OutputSize => self.set(&path, &floats(job.size)),
                Feed::FrameCount => self.set(&path, &[job.frame as f32]),
                Feed::FrameDirection => self.set(&path, &[1.0]),
                Feed::Projection => self.set(&path, &PROJECTION),
            }?;
        }
        Ok(())
    }

    fn feed(&mut self, job: &Job) -> Result<()> {
        self.feed_uniforms(self.uniforms.clone(), job)?;
        for &(unit, picture) in &self.samplers {
            self.instance.bind(unit, (job.picture)(picture)?);
        }
        Ok(())
    }
}

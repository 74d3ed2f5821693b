//! Drawing through `Renderer`, and `cgvm render`.

mod command;
mod facing;
mod pipeline;

use cgvm::{
    Attachment, Engine, Image, Instance, Mesh, PixelFormat, RenderSettings, Renderer, Scene, Stage,
    Vertex,
};

/// Takes a vertex's colour for its position in clip space, and passes its texture coordinate on.
const PLACE: &str =
    "float4 place(float4 clip : COLOR, inout float2 uv : TEXCOORD0) : POSITION { return clip; }";

const NOTHING: [f32; 4] = [0.0; 4];

/// Triangles in clip space, whose corners have the texture coordinates (0, 0), (1, 0) and (0, 1).
fn soup(triangles: &[[[f32; 4]; 3]]) -> Mesh {
    let corners = triangles
        .iter()
        .flat_map(|triangle| triangle.iter().zip([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]));
    let vertices = corners.map(|(&clip, texcoord)| {
        let mut vertex = Vertex::new([0.0; 3]);
        (vertex.color, vertex.texcoord) = (clip, texcoord);
        vertex
    });
    let indices = (0..triangles.len() as u32).map(|at| [3 * at, 3 * at + 1, 3 * at + 2]);
    Mesh::new(vertices.collect(), indices.collect()).unwrap()
}

/// A counter-clockwise triangle that covers the whole picture, and over which u and v reach 0.5.
fn cover(z: f32) -> [[f32; 4]; 3] {
    [[-1.0, -1.0, z, 1.0], [3.0, -1.0, z, 1.0], [-1.0, 3.0, z, 1.0]]
}

fn floats(width: u32, height: u32) -> RenderSettings {
    let mut settings = RenderSettings::new(width, height);
    settings.outputs = vec![(Attachment::Color(0), PixelFormat::Float)];
    settings
}

/// `place`, which is [`PLACE`] unless the source has its own, and `main`.
fn programs(engine: &Engine, source: &str) -> (Instance, Instance) {
    let place = if source.contains(" place(") { "" } else { PLACE };
    let program = engine.compile(&format!("{place}\n{source}")).unwrap();
    let instance = |name, stage| program.stage_entry(name, stage).unwrap().instance().unwrap();
    (instance("place", Stage::Vertex), instance("main", Stage::Fragment))
}

fn draw_all(
    engine: &Engine,
    source: &str,
    mesh: Option<&Mesh>,
    settings: &RenderSettings,
) -> cgvm::Result<Vec<Image>> {
    let (vertex, fragment) = programs(engine, source);
    let scene = mesh.map_or(Scene::quad(&fragment), |mesh| Scene::mesh(mesh, &vertex, &fragment));
    Renderer::new(settings.clone()).draw(scene)
}

fn draw(source: &str, mesh: Option<&Mesh>, settings: &RenderSettings) -> Image {
    draw_all(&Engine::new(), source, mesh, settings).unwrap().swap_remove(0)
}

/// The column, the row from the top and the colour of every pixel.
fn pixels(image: &Image) -> impl Iterator<Item = (u32, u32, [f32; 4])> {
    (0..image.height())
        .flat_map(move |y| (0..image.width()).map(move |x| (x, y, image.pixel(x, y).unwrap())))
}

#[track_caller]
fn assert_near(found: [f32; 4], expected: [f32; 4]) {
    assert!(
        found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 2e-5),
        "{found:?} is not {expected:?}"
    );
}

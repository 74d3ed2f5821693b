//! How the rasteriser's time grows with the mesh, and how much memory a large picture takes.
//!
//! Run it with `cargo bench --bench render`. It fails if ten times the triangles take more than
//! twelve times as long, or if `cgvm render` at 4096x4096 peaks at 400 MB or more.

use std::error::Error;
use std::f32::consts::TAU;
use std::process::Command;
use std::time::{Duration, Instant};

use cgvm::{Camera, Engine, Mesh, RenderSettings, Renderer, Scene, Stage, Vertex};

const EXAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples");
const ROUNDS: usize = 7;
const MOST_GROWTH: f64 = 12.0;
const MOST_MEGABYTES: f64 = 400.0;

/// A torus of `2 * rings * sides` triangles.
fn torus(rings: u32, sides: u32) -> cgvm::Result<Mesh> {
    let cells = || (0..rings).flat_map(|ring| (0..sides).map(move |side| (ring, side)));
    let vertices = cells().map(|(ring, side)| {
        let texcoord = [ring as f32 / rings as f32, side as f32 / sides as f32];
        let [(sin, cos), (rise, outward)] = texcoord.map(|turns| (turns * TAU).sin_cos());
        let radius = 0.7 + 0.3 * outward;
        let mut vertex = Vertex::new([radius * cos, radius * sin, 0.3 * rise]);
        (vertex.normal, vertex.texcoord) = ([outward * cos, outward * sin, rise], texcoord);
        vertex
    });
    let triangles = cells().flat_map(|(ring, side)| {
        let at = |along, around| (ring + along) % rings * sides + (side + around) % sides;
        [[at(0, 0), at(1, 0), at(1, 1)], [at(0, 0), at(1, 1), at(0, 1)]]
    });
    Mesh::new(vertices.collect(), triangles.collect())
}

/// The shortest time to draw a lit torus, in milliseconds.
fn frame_time(mesh: &Mesh) -> cgvm::Result<f64> {
    let program = Engine::new().compile_file(format!("{EXAMPLES}/two-sided.cg"))?;
    let mut vertex = program.stage_entry("place", Stage::Vertex)?.instance()?;
    let fragment = program.entry("by_facing")?.instance()?;
    Camera::framing(mesh).apply(&mut vertex, 1.0)?;
    let (mut renderer, mut best) = (Renderer::new(RenderSettings::new(1024, 1024)), Duration::MAX);
    for _ in 0..ROUNDS {
        let start = Instant::now();
        renderer.draw(Scene::mesh(mesh, &vertex, &fragment))?;
        best = best.min(start.elapsed());
    }
    Ok(best.as_secs_f64() * 1e3)
}

/// The peak resident memory of a `cgvm render`, if the system tells it as Linux does.
fn peak_megabytes(example: &str, flags: &str, output: &str) -> Result<Option<f64>, Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let mut command = Command::new(env!("CARGO_BIN_EXE_cgvm"));
    command.args(["render", &format!("{EXAMPLES}/{example}"), "--size", "4096x4096", "-o"]);
    let mut child =
        command.arg(folder.path().join(output)).args(flags.split_whitespace()).spawn()?;
    let mut peak = None;
    // The kernel keeps the high-water mark, so only the last millisecond can be missed.
    while child.try_wait()?.is_none() {
        let status =
            std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let mark = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
        peak = mark.and_then(|kibibytes| kibibytes.trim().parse::<f64>().ok()).or(peak);
        std::thread::sleep(Duration::from_millis(1));
    }
    if !child.wait()?.success() {
        return Err(format!("rendering {example} failed").into());
    }
    Ok(peak.map(|kibibytes| kibibytes * 1024.0 / 1e6))
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut holds = true;
    let mut times = Vec::new();
    for (rings, sides) in [(100, 50), (250, 200), (1000, 500), (2000, 1000)] {
        let time = frame_time(&torus(rings, sides)?)?;
        println!("{:>9} triangles at 1024x1024: {time:7.1} ms", 2 * rings * sides);
        times.push((f64::from(rings * sides), time));
    }
    for pair in times.windows(2) {
        holds &= pair[1].1 / pair[0].1 <= MOST_GROWTH / 10.0 * pair[1].0 / pair[0].0;
    }
    let mesh = "--mesh torus --vertex place --fragment by_facing";
    for (example, flags) in [("contours.cg", ""), ("two-sided.cg", mesh)] {
        for output in ["out.png", "out.exr"] {
            let Some(peak) = peak_megabytes(example, flags, output)? else { continue };
            println!("{example:>12} to {output} at 4096x4096: {peak:4.0} MB");
            holds &= peak < MOST_MEGABYTES;
        }
    }
    if holds { Ok(()) } else { Err("a target is missed".into()) }
}

//! Generated shaders, run as a call, a batch, a quad, a mesh and under the debugger.

use cgvm::{
    Attachment, Debugger, Engine, Event, Filter, Image, Mesh, PixelFormat, RenderSettings,
    Renderer, Resume, Sampler, Scene, Stage, Texture, Wrap,
};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

/// Neither side is a power of two, so that a texel's centre is missed by a rounding.
const SIZE: [u32; 2] = [6, 5];

/// A `float`. With `quads` it may take derivatives, which a call does not have.
fn expression(quads: bool) -> impl Strategy<Value = String> {
    let mut leaves = vec![
        "uv.x",
        "uv.y",
        "time",
        "0.3",
        "-2.5",
        "a",
        "b",
        "table[int(p.x) % 3]",
        "tex2D(floats, uv).r",
        "tex2D(floats, uv + float2(0.00002 + frac(time), 0.1)).g",
        "tex2Dlod(bytes, float4(uv, 0, time / 2)).g",
    ];
    if quads {
        leaves.extend([
            "ddx(uv.x * uv.y)",
            "tex2D(bytes, 2 * uv).r",
            "tex2D(bytes, 1.37 * time * uv).b",
        ]);
    }
    let forms = [
        "($1 + $2)",
        "($1 * $2)",
        "($1 / $2)",
        "($1 < $2 ? $2 : 0.7)",
        "lerp($1, $2, uv.y)",
        "sin($1 - $2)",
        "pow(abs($1), $2)",
        "float(half($1) * half($2))",
        "float(fixed($1) + fixed($2))",
        "faceforward(float3($1, 1, 0), float3($2, -1, 0), float3(1, 1, 0)).x",
        "tex2Dlod(floats, float4($1, $2, 0, 0)).b",
    ];
    select(leaves).prop_map(str::to_owned).prop_recursive(3, 12, 2, move |inner| {
        (select(forms.to_vec()), inner.clone(), inner).prop_map(fill)
    })
}

fn fill((form, first, second): (&str, String, String)) -> String {
    form.replace("$1", &first).replace("$2", &second)
}

fn shader(quads: bool) -> impl Strategy<Value = String> {
    let forms = vec![
        "a = $1; b += $2;",
        "if ($1 > 0.4) a -= 1; else b *= 3; a += $2;",
        "b = $1; for (int i = 0; i < p.x && a < 9; i++) a += b * b; b = $2;",
        "table[int(p.y) % 3] = $1; b = $2;",
    ];
    let statement = (select(forms), expression(quads), expression(quads)).prop_map(fill);
    prop::collection::vec(statement, 2..5).prop_map(|body| {
        let body: Vec<_> = body.iter().map(|it| format!("{{ {it} }}")).collect();
        format!(
            "uniform float time; uniform sampler2D floats, bytes;
            float4 shade(float2 p) {{
                float2 uv = p * (1 / float2(6, 5));
                float a = tex2D(floats, uv).a, b = 1, table[3] = {{1, 2, 3}};
                {}
                return float4(a, b, table[1], tex2D(floats, uv).r);
            }}
            float4 main(float4 window : WPOS) : COLOR {{ return shade(window.xy); }}
            float4 place(float4 corner : POSITION) : POSITION {{ return float4(sign(corner.xy), 0, 1); }}",
            body.join("\n")
        )
    })
}

fn textures() -> [(&'static str, Texture); 2] {
    let [width, height] = SIZE;
    let bytes: Vec<u8> = (0..4 * width * height).map(|at| (at * at * 37 + at) as u8).collect();
    let mut floats: Vec<_> = bytes.iter().map(|&byte| f32::from(byte) / 17.0 - 3.0).collect();
    (floats[4 * 7], floats[4 * 9]) = (f32::INFINITY, -0.0);
    let linear = Sampler::new().filter(Filter::Linear).wrap(Wrap::Repeat);
    let floats = Texture::new(Image::from_floats(width, height, &floats).unwrap());
    let bytes = Texture::new(Image::from_rgba8(width, height, &bytes).unwrap());
    [
        ("floats", floats.with_sampler(linear).unwrap()),
        ("bytes", bytes.with_sampler(linear.mipmaps(Some(Filter::Linear))).unwrap()),
    ]
}

/// The sign and payload of a NaN are not promised.
fn bits(colour: [f32; 4]) -> [u32; 4] {
    colour.map(|channel| if channel.is_nan() { u32::MAX } else { channel.to_bits() })
}

fn check(source: &str, profile: &str, quads: bool) -> cgvm::Result<()> {
    let program = Engine::new().profile(profile.parse().unwrap()).compile(source)?;
    let vertex = program.stage_entry("place", Stage::Vertex)?.instance()?;
    let mut fragment = program.entry("main")?.instance()?;
    for (name, texture) in textures() {
        fragment.set_texture(name, texture)?;
    }
    let ([width, height], mesh) = (SIZE, Mesh::quad());
    let mut settings = RenderSettings::new(width, height);
    settings.outputs = vec![(Attachment::Color(0), PixelFormat::Float)];
    let pixels: Vec<_> = (0..height).flat_map(|y| (0..width).map(move |x| (x, y))).collect();
    let read = |images: Vec<Image>| -> Vec<_> {
        pixels.iter().map(|&(x, y)| bits(images[0].pixel(x, y).unwrap())).collect()
    };

    let mut warmed = Renderer::new(settings.clone());
    fragment.set("time", 0.5)?;
    warmed.draw(Scene::quad(&fragment))?;
    warmed.draw(Scene::mesh(&mesh, &vertex, &fragment))?;
    fragment.set("time", 2)?;
    let (quad, on_mesh) = (Scene::quad(&fragment), Scene::mesh(&mesh, &vertex, &fragment));
    let mut fresh = Renderer::new(settings);
    let expected = read(fresh.draw(quad)?);
    assert_eq!(read(warmed.draw(quad)?), expected, "a quad's second frame");
    assert_eq!(read(fresh.draw(on_mesh)?), expected, "a mesh");
    assert_eq!(read(warmed.draw(on_mesh)?), expected, "a mesh's second frame");
    for (scene, at) in [(quad, 19), (on_mesh, 20)] {
        let mut debugger = Debugger::new(fresh.debuggee(scene, pixels[at].0, pixels[at].1)?)?;
        let Event::Ended(outcome) = debugger.resume(Resume::Continue)? else {
            panic!("it stopped")
        };
        assert_eq!(bits(outcome.returned.to()?), expected[at], "the debugger");
    }
    if !quads {
        let shade = program.function::<[f32; 2], [f32; 4]>("shade")?;
        let window = |&(x, y): &(u32, u32)| [x as f32 + 0.5, (height - y) as f32 - 0.5];
        let (points, mut batch): (Vec<_>, _) =
            (pixels.iter().map(window).collect(), vec![[0.0; 4]; pixels.len()]);
        fragment.batch(&shade).run(&points, &mut batch)?;
        assert_eq!(batch.into_iter().map(bits).collect::<Vec<_>>(), expected, "a batch");
        let calls = points.iter().map(|&point| fragment.call(&shade, point).map(bits));
        assert_eq!(calls.collect::<cgvm::Result<Vec<_>>>()?, expected, "single calls");
    }
    Ok(())
}

#[test]
fn every_way_of_running_a_shader_gives_the_same_bits() {
    let config =
        Config { cases: 10, max_shrink_iters: 40, failure_persistence: None, ..Config::default() };
    for quads in [false, true] {
        let random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
        let cases = (shader(quads), select(vec!["vm", "generic", "gp5fp"]));
        let run = |(source, profile): (String, &str)| Ok(check(&source, profile, quads)?);
        TestRunner::new_with_rng(config.clone(), random).run(&cases, run).unwrap();
    }
}

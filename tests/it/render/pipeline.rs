use std::sync::{Arc, Mutex};

use cgvm::{
    Attachment, Camera, Cull, Engine, Error, Image, Invocation, Mesh, PixelFormat, Renderer, Scene,
    Stage, Vertex,
};

use super::{NOTHING, assert_near, cover, draw, draw_all, floats, pixels, programs, soup};

const SHOW_UV: &str = "float4 main(float2 uv : TEXCOORD0) : COLOR { return float4(uv, 0, 1); }";

#[test]
fn the_quad_and_a_mesh_agree_on_window_coordinates_and_derivatives() {
    let source = "float4 main(float4 at : WPOS) : COLOR { return float4(at.xy, at.z + at.w, 10 * ddx(at.x) + ddy(at.y)); }";
    // Odd sides leave helper lanes outside the picture, and 37 rows make several bands.
    for mesh in [None, Some(&soup(&[cover(0.0)]))] {
        for (x, y, colour) in pixels(&draw(source, mesh, &floats(5, 37))) {
            assert_eq!(colour, [x as f32 + 0.5, 36.5 - y as f32, 1.5, 11.0]);
        }
    }
}

#[test]
fn interpolation_is_correct_in_perspective_unless_a_semantic_says_otherwise() {
    let source = "float4 place(float4 clip : COLOR, float2 uv : TEXCOORD0, int id : VERTEXID,
                               out float a : TEXCOORD0, out float b : TEXCOORD1, out float c : TEXCOORD2, out int d : TEXCOORD3) : POSITION {
            a = b = uv.x; c = uv.y; d = id; return clip;
        }
        float4 main(float a : TEXCOORD0, float b : TEXCOORD1.NOPERSPECTIVE, float c : TEXCOORD2.FLAT, int d : TEXCOORD3) : COLOR {
            return float4(a, b, c, d);
        }";
    let mesh = soup(&[[[-1.0, -1.0, 0.0, 1.0], [12.0, -4.0, 0.0, 4.0], [-1.0, 3.0, 0.0, 1.0]]]);
    for (x, _, colour) in pixels(&draw(source, Some(&mesh), &floats(8, 8))) {
        let linear = (x as f32 + 0.5) / 16.0;
        assert_near(colour, [linear / 4.0 / (1.0 - linear + linear / 4.0), linear, 1.0, 2.0]);
    }
}

#[test]
fn the_near_and_far_planes_and_clip_distances_cut_without_moving_a_varying() {
    let source = "float4 place(float4 clip : COLOR, inout float2 uv : TEXCOORD0, out float inside : CLP0) : POSITION {
            inside = 0.25 - uv.y; return clip;
        }";
    // z runs from -2 at the left side to 2 at the right.
    let mesh = soup(&[[[-1.0, -1.0, -2.0, 1.0], [3.0, -1.0, 6.0, 1.0], [-1.0, 3.0, -2.0, 1.0]]]);
    for (x, y, colour) in pixels(&draw(&format!("{source}{SHOW_UV}"), Some(&mesh), &floats(8, 8))) {
        let drawn = [(x as f32 + 0.5) / 16.0, (7.5 - y as f32) / 16.0, 0.0, 1.0];
        assert_near(colour, if (2..6).contains(&x) && y >= 4 { drawn } else { NOTHING });
    }
}

#[test]
fn the_nearest_fragment_wins_and_the_first_of_equals() {
    let mesh = soup(&[cover(1.0), cover(-0.5), cover(0.0), cover(-0.5)]);
    let cases = [
        ("", "", 1.0, 0.25),
        ("", "if (id == 1) discard;", 3.0, 0.25),
        ("", "if (id > 0) discard;", 0.0, 1.0),
        (", out float depth : DEPTH", "depth = id == 2 ? -7 : 0.5;", 2.0, 0.0),
    ];
    for (parameter, statement, winner, depth) in cases {
        let source = format!(
            "float4 main(int id : PRIMITIVEID{parameter}) : COLOR {{ {statement} return float4(id, 0, 0, 1); }}"
        );
        let mut settings = floats(3, 3);
        settings.outputs.push((Attachment::Depth, PixelFormat::Float));
        let images = draw_all(&Engine::new(), &source, Some(&mesh), &settings).unwrap();
        assert_eq!(images[0].to_floats(), [winner, 0.0, 0.0, 1.0].repeat(9), "{statement}");
        assert_eq!(images[1].to_floats(), [depth, depth, depth, 1.0].repeat(9), "{statement}");
    }
}

#[test]
fn helper_lanes_give_derivatives_at_edges_and_after_discard() {
    let source = "float4 main(float2 uv : TEXCOORD0, float2 at : WPOS) : COLOR {
            if (fmod(at.x, 2) < 1) discard;
            return float4(ddx(uv.x), ddy(uv.y), fwidth(uv.x - uv.y), 1);
        }";
    let mesh = soup(&[[[-1.0, -1.0, 0.0, 1.0], [1.0, -1.0, 0.0, 1.0], [-1.0, 1.0, 0.0, 1.0]]]);
    for (x, y, colour) in pixels(&draw(source, Some(&mesh), &floats(8, 8))) {
        assert_eq!(colour, if x < y && x % 2 == 1 { [0.125, 0.125, 0.25, 1.0] } else { NOTHING });
    }
}

#[test]
fn a_fine_mesh_shades_each_pixel_once_and_helpers_do_not_print() {
    const CELLS: u32 = 11;
    let grid = |count: u32| (0..count).flat_map(move |y| (0..count).map(move |x| (x, y)));
    let vertices = grid(CELLS + 1).map(|(x, y)| {
        // Vertices lie on pixel centres and corners, so that edges run through centres.
        let along =
            |own: u32, other: u32| (own * 4 + (own * 7 + other * 5) % 2) as f32 / 20.0 - 1.1;
        let mut vertex = Vertex::new([0.0; 3]);
        vertex.color = [along(x, y), along(y, x), 0.0, 1.0];
        vertex
    });
    let triangles = grid(CELLS).map(|(x, y)| y * (CELLS + 1) + x);
    let triangles = triangles
        .flat_map(|at| [[at, at + 1, at + CELLS + 2], [at, at + CELLS + 1, at + CELLS + 2]]);
    let mesh = Mesh::new(vertices.collect(), triangles.collect()).unwrap();
    for value in ["1", "ddx(at.x)"] {
        // A program that writes its depth runs for hidden fragments too.
        let source = format!(
            "float4 main(float2 at : WPOS, out float z : DEPTH) : COLOR {{ z = 0; print(at); return {value}; }}"
        );
        let printed = Arc::new(Mutex::new(Vec::new()));
        let sink = Arc::clone(&printed);
        let engine = Engine::new()
            .on_print(move |it| sink.lock().unwrap().push((it.invocation, it.text.clone())));
        draw_all(&engine, &source, Some(&mesh), &floats(20, 20)).unwrap();
        let printed = printed.lock().unwrap();
        assert_eq!(printed.len(), 400);
        for (x, y) in grid(20) {
            assert!(
                printed
                    .contains(&(Invocation::Pixel(x, y), format!("float2({x}.5, {}.5)\n", 19 - y)))
            );
        }
    }
}

#[test]
fn several_outputs_have_their_own_formats_and_print_once() {
    let source = "void main(out float3 a : COLOR0, out float4 b : COLOR2, out float z : DEPTH) { a = 3; b = -2; z = 5; print(1); }";
    let mut settings = floats(1, 1);
    settings.outputs = vec![
        (Attachment::Color(2), PixelFormat::Float),
        (Attachment::Depth, PixelFormat::Float),
        (Attachment::Color(0), PixelFormat::Rgba8),
    ];
    for mesh in [None, Some(&soup(&[cover(0.0)]))] {
        let count = Arc::new(Mutex::new(0));
        let sink = Arc::clone(&count);
        let engine = Engine::new().on_print(move |_| *sink.lock().unwrap() += 1);
        let images = draw_all(&engine, source, mesh, &settings).unwrap();
        assert_eq!(
            images.iter().map(Image::to_floats).collect::<Vec<_>>(),
            [[-2.0; 4], [1.0; 4], [1.0; 4]]
        );
        assert_eq!(*count.lock().unwrap(), 1);
    }
}

#[test]
fn threads_and_culling_the_hidden_side_do_not_change_a_bit() {
    let source = "float4 place(float4 p : POSITION, inout float3 n : NORMAL, uniform float4x4 mvp) : POSITION { return mul(mvp, p); }
        float4 main(float3 n : NORMAL) : COLOR { return float4(n + fwidth(n), 1); }";
    let mesh = Mesh::torus();
    let [one, many, culled] =
        [(1, Cull::None), (3, Cull::None), (2, Cull::Back)].map(|(threads, cull)| {
            let (mut vertex, fragment) = programs(&Engine::new().threads(threads), source);
            Camera::framing(&mesh).apply(&mut vertex, 1.0).unwrap();
            let mut settings = floats(64, 64);
            settings.cull = cull;
            Renderer::new(settings).draw(Scene::mesh(&mesh, &vertex, &fragment)).unwrap()
        });
    assert!(pixels(&one[0]).filter(|&(.., colour)| colour != NOTHING).count() > 1500);
    assert!(one == many && one == culled);
}

#[test]
fn vm_needs_no_semantics() {
    let source = "float4 place(float4 color, float2 uv, out float position, out float2 st) { position = 9; st = uv; return color; }
        float4 main(float2 st) { return float4(st, 0, 1); }";
    assert_eq!(
        draw(source, Some(&soup(&[cover(0.0)])), &floats(1, 1)).pixel(0, 0),
        Some([0.25, 0.25, 0.0, 1.0])
    );
}

#[test]
fn one_renderer_follows_its_programs_and_their_uniforms() {
    let mut renderer = Renderer::new(floats(1, 1));
    for (body, factor) in [("k", 1.0), ("2 * k", 2.0)] {
        let (_, mut fragment) = programs(
            &Engine::new(),
            &format!("float4 main(uniform float k) : COLOR {{ return {body}; }}"),
        );
        for k in [1f32, 2.0, 3.0] {
            fragment.set("k", k).unwrap();
            assert_eq!(
                renderer.draw(Scene::quad(&fragment)).unwrap()[0].pixel(0, 0),
                Some([factor * k; 4])
            );
        }
    }
}

#[test]
fn what_cannot_be_drawn_is_refused_with_the_cause() {
    let cases = [
        (
            "void place(out float4 c : COLOR) { c = 1; } float4 main() : COLOR { return 1; }",
            "writes no POSITION",
        ),
        ("void main(out float4 c : COLOR1) { c = 1; }", "writes no COLOR0"),
        ("float4 main(float4 many[300]) : COLOR { return many[0]; }", "limit of 1024 numbers"),
        ("int4 main() : COLOR { return 1; }", "`return` is a `int4`"),
        (
            "float4 main(int2 uv : TEXCOORD0) : COLOR { return uv.x; }",
            "writes `float2 uv` to TEXCOORD0",
        ),
        (
            "float4 main(uniform sampler2D skin) : COLOR { return tex2D(skin, float2(0, 0)); }",
            "`skin`",
        ),
        ("float4 main(float2 at : WPOS) : COLOR { assert(at.x < 2); return 1; }", "in pixel 2,0"),
        (
            "float4 main(float2 at : WPOS) : COLOR { while (at.x > 0) at.y++; return at.y; }",
            "limit of 10000 steps",
        ),
    ];
    for (source, expected) in cases {
        let outcome = draw_all(
            &Engine::new().max_steps(10_000),
            source,
            Some(&soup(&[cover(0.0)])),
            &floats(4, 4),
        );
        let message = outcome.unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
    let layers = soup(&vec![cover(0.0); 20_000]);
    let message = draw_all(&Engine::new(), SHOW_UV, Some(&layers), &floats(256, 256))
        .unwrap_err()
        .to_string();
    assert!(message.contains("counting each layer"), "{message}");
    assert!(draw_all(&Engine::new(), SHOW_UV, Some(&layers), &floats(0, 1)).is_err());
    assert!(
        Mesh::new(vec![Vertex::new([0.0; 3])], vec![[0, 0, 1]])
            .unwrap_err()
            .to_string()
            .contains("triangle 0")
    );
}

#[test]
fn a_cancelled_draw_leaves_the_instances_usable() {
    let program = Engine::new().compile(&format!("{}{SHOW_UV}", super::PLACE)).unwrap();
    let vertex = program.stage_entry("place", Stage::Vertex).unwrap().instance().unwrap();
    let fragment = program.entry("main").unwrap().instance().unwrap();
    let (mesh, mut renderer) = (soup(&[cover(0.0)]), Renderer::new(floats(2, 2)));
    fragment.canceller().cancel();
    assert!(matches!(renderer.draw(Scene::mesh(&mesh, &vertex, &fragment)), Err(Error::Cancelled)));
    assert!(renderer.draw(Scene::mesh(&mesh, &vertex, &fragment)).is_ok());
    let swapped = renderer.draw(Scene::mesh(&mesh, &fragment, &vertex)).unwrap_err();
    assert!(swapped.to_string().contains("a fragment program is needed"));
}

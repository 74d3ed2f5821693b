use cgvm::{ClipOrigin, Cull, Engine, FrontFace, Image, Mesh};

use super::{NOTHING, draw, draw_all, floats, pixels, soup};

const SIDES: &str =
    "float4 main(float face : FACE) : COLOR { return float4(face, gl_FrontFacing, 0, 1); }";

/// A counter-clockwise triangle at the top left of clip space, and a clockwise one at the bottom right.
fn pair() -> Mesh {
    let flat = |corners: [[f32; 2]; 3]| corners.map(|[x, y]| [x, y, 0.0, 1.0]);
    soup(&[
        flat([[-1.0, 0.0], [0.1, 1.0], [-1.0, 1.0]]),
        flat([[0.5, -1.0], [0.5, -0.5], [1.1, -1.0]]),
    ])
}

fn sketch(image: &Image) -> String {
    let letter = |(x, y, colour): (u32, u32, [f32; 4])| {
        let letter = match colour {
            [1.0, 1.0, 0.0, 1.0] => "F",
            [-1.0, 0.0, 0.0, 1.0] => "B",
            NOTHING => ".",
            other => panic!("{other:?}"),
        };
        if x == 0 && y > 0 { format!(" {letter}") } else { letter.into() }
    };
    pixels(image).map(letter).collect()
}

#[test]
fn winding_reverses_the_facing_and_the_origin_flips_only_the_picture() {
    use {ClipOrigin::*, FrontFace::*};
    let cases = [
        (Ccw, LowerLeft, "FF.. F... .... ...B"),
        (Cw, LowerLeft, "BB.. B... .... ...F"),
        (Ccw, UpperLeft, "...B .... F... FF.."),
        (Cw, UpperLeft, "...F .... B... BB.."),
    ];
    for (front_face, clip_origin, expected) in cases {
        for (cull, dropped) in [(Cull::None, "."), (Cull::Back, "B"), (Cull::Front, "F")] {
            let mut settings = floats(4, 4);
            (settings.front_face, settings.clip_origin, settings.cull) =
                (front_face, clip_origin, cull);
            assert_eq!(
                sketch(&draw(SIDES, Some(&pair()), &settings)),
                expected.replace(dropped, "."),
                "{settings:?}"
            );
        }
    }
}

#[test]
fn the_quad_follows_the_same_rules() {
    let source = "float4 main(float2 uv : TEXCOORD0, float face : FACE) : COLOR { return float4(uv, face, ddy(uv.y)); }";
    for (front_face, face) in [(FrontFace::Ccw, 1.0), (FrontFace::Cw, -1.0)] {
        for (clip_origin, top, slope) in
            [(ClipOrigin::LowerLeft, 0.75, 0.5), (ClipOrigin::UpperLeft, 0.25, -0.5)]
        {
            let mut settings = floats(2, 2);
            (settings.front_face, settings.clip_origin) = (front_face, clip_origin);
            assert_eq!(draw(source, None, &settings).pixel(0, 0), Some([0.25, top, face, slope]));
            settings.cull = if face > 0.0 { Cull::Front } else { Cull::Back };
            assert_eq!(draw(source, None, &settings).pixel(0, 0), Some(NOTHING));
        }
    }
}

#[test]
fn a_triangle_that_passes_behind_the_eye_has_the_facing_of_what_is_left() {
    // Dividing the last vertex by its negative w would make the triangle clockwise.
    let mesh = soup(&[[[-1.0, -1.0, 0.0, 1.0], [1.0, -1.0, 0.0, 1.0], [0.0, 3.0, -2.0, -1.0]]]);
    assert_eq!(sketch(&draw(SIDES, Some(&mesh), &floats(2, 2))), ".. FF");
}

#[test]
fn back_faces_get_the_back_colours() {
    let source = "float4 place(float4 clip : TEXCOORD0, float4 p : COLOR, out float4 front : COLOR0, out float4 back : BCOL0,
                               out float4 second : COLOR1) : POSITION {
            front = 0.25; back = 2; second = 0.5; return p;
        }
        float4 main(float4 first : COLOR0, float4 second : COLOR1) : COLOR { return float4(first.x, second.x, 0, 1); }";
    // fp30 has no facing of its own, and its partner clamps colours.
    for (profile, back) in [("vm", 2.0), ("fp30", 1.0)] {
        let engine = Engine::new().profile(profile.parse().unwrap());
        let image = &draw_all(&engine, source, Some(&pair()), &floats(4, 4)).unwrap()[0];
        assert_eq!(image.pixel(0, 0), Some([0.25, 0.5, 0.0, 1.0]));
        assert_eq!(image.pixel(3, 3), Some([back, 0.5, 0.0, 1.0]));
    }
}

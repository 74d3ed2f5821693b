//! Every sampler type in every form of look-up, drawn over a picture and held against the model.

use cgvm::{Engine, Filter, Image, Preset, Sampler, Texture, Wrap};

use super::model::{BORDER, Color, Kind, Model, Point, State};

const SIDE: u32 = 6;
/// `p` is `ORIGIN + x * ACROSS + y * DOWN`. It passes all sides of a texture and all faces of a cube.
const ORIGIN: [f64; 4] = [-1.3171, -0.8713, 1.2377, -0.7331];
const ACROSS: [f64; 4] = [0.4713, -0.0871, -0.2237, 0.3119];
const DOWN: [f64; 4] = [0.0619, 0.4337, -0.2571, 0.2713];
const OFFSET: [i64; 3] = [2, -3, 1];
const DEPTH: f64 = 0.4507;
const TRILINEAR: State = State {
    minify: Filter::Linear,
    magnify: Filter::Linear,
    mipmaps: Some(Filter::Linear),
    wrap: Wrap::Repeat,
};
const NEAREST: State =
    State { minify: Filter::Nearest, magnify: Filter::Nearest, mipmaps: None, wrap: Wrap::Repeat };

/// A sampler type that filters: its name, how it is read, its size, and how many coordinates it has.
#[derive(Clone, Copy)]
struct Type(&'static str, Kind, [i64; 3], usize);

const D1: Type = Type("1D", Kind::Line, [8, 1, 1], 1);
const D2: Type = Type("2D", Kind::Plane, [8, 4, 1], 2);
const D3: Type = Type("3D", Kind::Volume, [4, 8, 2], 3);
const RECT: Type = Type("RECT", Kind::Rect, [3, 2, 1], 2);
const CUBE: Type = Type("CUBE", Kind::Cube, [8, 8, 6], 3);
const D1_ARRAY: Type = Type("1DARRAY", Kind::Line, [8, 1, 3], 2);
const D2_ARRAY: Type = Type("2DARRAY", Kind::Plane, [8, 4, 3], 3);
const CUBE_ARRAY: Type = Type("CUBEARRAY", Kind::Cube, [4, 4, 12], 4);
const ALL: [Type; 8] = [D1, D2, D3, RECT, CUBE, D1_ARRAY, D2_ARRAY, CUBE_ARRAY];
const FLAT: [Type; 6] = [D1, D2, D3, RECT, D1_ARRAY, D2_ARRAY];

impl Type {
    fn model(self, state: State) -> Model {
        Model { kind: self.1, size: self.2, state, unit: 1.0 / 255.0 }
    }

    /// How many components its gradients have.
    fn axes(self) -> usize {
        self.3 - usize::from(self.0.ends_with("ARRAY"))
    }

    fn point(self, p: [f64; 4]) -> Point {
        let layer = if self.axes() < self.3 { p[self.axes()] } else { 0.0 };
        Point { at: [p[0], p[1], p[2]], layer, ..Point::default() }
    }

    /// Fills in `$G` (the name), `$C` (the coordinates), `$4` (the same, padded to three),
    /// `$E` (one more than their number), `$A` (a swizzle for the axes) and `$O` (the offset).
    fn call(self, template: &str) -> String {
        let coordinates = format!("p.{}", &"xyzw"[..self.3]);
        (template.replace("$O", "int3(2, -3, 1).$A").replace("$G", self.0))
            .replace("$4", &format!("{coordinates}{}", ", 0".repeat(3usize.saturating_sub(self.3))))
            .replace("$C", &coordinates)
            .replace("$E", &(self.3 + 1).to_string())
            .replace("$A", &"xyz"[..self.axes()])
    }
}

fn gradients(scale: f64) -> [[f64; 3]; 2] {
    [ACROSS, DOWN].map(|gradient| [0, 1, 2].map(|axis| scale * gradient[axis]))
}

fn floats(width: u32, height: u32, values: Vec<f64>) -> Image {
    let values: Vec<_> = values.into_iter().map(|value| value as f32).collect();
    Image::from_floats(width, height, &values).unwrap()
}

fn bytes(width: u32, height: u32, values: Vec<f64>) -> Image {
    Image::from_rgba8(width, height, &floats(width, height, values).to_rgba8()).unwrap()
}

fn integers(width: u32, height: u32, values: Vec<f64>) -> Image {
    let values: Vec<_> = values.into_iter().map(|value| value as i32).collect();
    Image::from_integers(width, height, &values).unwrap()
}

fn bound(model: &Model, image: fn(u32, u32, Vec<f64>) -> Image) -> Texture {
    let State { minify, magnify, mipmaps, wrap } = model.state;
    let sampler = Sampler::new().filter(minify).mipmaps(mipmaps).wrap(wrap);
    let sampler = sampler.state("MagFilter", &format!("{magnify:?}")).unwrap();
    model.texture(image).with_sampler(sampler.border(BORDER.map(|it| it as f32))).unwrap()
}

/// Draws `call`, in which `s` is the sampler, `p` the point and `i` the pixel as integers.
fn check(
    sampler: &str,
    texture: Texture,
    call: &str,
    expected: impl Fn([f64; 4], [i64; 2]) -> Color,
) {
    let vector = |[x, y, z, w]: [f64; 4]| format!("float4({x}, {y}, {z}, {w})");
    let source = format!(
        "void main_vertex(inout float4 at : POSITION) {{ at.xy = 2 * at.xy - 1; }}
        float4 main_fragment(float2 pixel : WPOS, uniform {sampler} s) : COLOR {{
            float4 across = {}, down = {};
            float4 p = {} + (pixel.x - 0.5) * across + (pixel.y - 0.5) * down;
            int2 i = pixel;
            float4 color = {call};
            return float4(color.rg, color.b + 2 * color.a, 1);
        }}",
        vector(ACROSS),
        vector(DOWN),
        vector(ORIGIN),
    );
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("look-up.cg");
    std::fs::write(&path, source).unwrap();
    let engine = Engine::new().profile("gp5fp".parse().unwrap());
    let mut preset = Preset::open(&engine, path).unwrap_or_else(|error| panic!("{error}"));
    preset.set_texture("s", texture).unwrap();
    preset.set_float_output(true);
    let picture = preset.draw(&floats(1, 1, vec![0.0; 4]), SIDE, SIDE).unwrap();
    for (x, y) in (0..SIDE).flat_map(|y| (0..SIDE).map(move |x| (x, y))) {
        let p = std::array::from_fn(|it| ORIGIN[it] + x as f64 * ACROSS[it] + y as f64 * DOWN[it]);
        let ([r, g, b, a], got) = (expected(p, [x.into(), y.into()]), picture.pixel(x, y).unwrap());
        let wanted = [r, g, b + 2.0 * a, 1.0];
        assert!(
            wanted.iter().zip(got).all(|(wanted, got)| (wanted - f64::from(got)).abs() < 5e-4),
            "{sampler}, {call} at ({x}, {y}): {got:?}, not {wanted:?}"
        );
    }
}

/// A filtered look-up. `detail` gives the level, and may change the point to match the call.
fn check_filtered(
    types: &[Type],
    state: State,
    template: &str,
    detail: impl Fn(&Model, &mut Point) -> f64,
) {
    for &ty in types {
        let model = ty.model(state);
        check(&format!("sampler{}", ty.0), bound(&model, floats), &ty.call(template), |p, _| {
            let mut point = ty.point(p);
            let detail = detail(&model, &mut point);
            model.sample(&point, detail)
        });
    }
}

fn implicit(model: &Model, point: &mut Point) -> f64 {
    model.detail(point, gradients(1.0))
}

#[test]
fn every_wrap_with_both_filters_on_bytes_and_floats() {
    use Wrap::*;
    for wrap in [Repeat, MirroredRepeat, ClampToEdge, ClampToBorder, MirrorClampToEdge] {
        for filter in [Filter::Nearest, Filter::Linear] {
            let state = State { minify: filter, magnify: filter, mipmaps: None, wrap };
            check_filtered(&[D3, RECT], state, "tex$G(s, $C)", implicit);
            let odd = Model { size: [5, 3, 1], ..D2.model(state) };
            check("sampler2D", bound(&odd, bytes), "tex2D(s, p.xy)", |p, _| {
                odd.sample(&D2.point(p), 0.0)
            });
        }
    }
}

#[test]
fn the_level_comes_from_the_coordinates_derivatives() {
    check_filtered(&ALL, TRILINEAR, "tex$G(s, $C)", implicit);
    // The compiler cannot see that these coordinates are planes, so it asks the quad.
    let opaque = "tex$G(s, (p + floor(pixel.x * pixel.y / 1000)).$A)";
    check_filtered(&[D1, D2, D3, CUBE], TRILINEAR, opaque, implicit);
}

#[test]
fn every_filter_between_and_within_levels() {
    use Filter::{Linear, Nearest};
    let filters = [(Nearest, Linear), (Linear, Nearest)];
    for mipmaps in [None, Some(Nearest), Some(Linear)] {
        for (minify, magnify) in filters {
            let model = D2.model(State { minify, magnify, mipmaps, wrap: Wrap::ClampToBorder });
            let call = "tex2Dlod(s, float4(p.xy, 0, 2 * p.w))";
            check("sampler2D", bound(&model, floats), call, |p, _| {
                model.sample(&D2.point(p), 2.0 * p[3])
            });
        }
    }
}

#[test]
fn lod_bias_and_gradients() {
    check_filtered(&ALL[..7], TRILINEAR, "tex$Glod(s, float4($4, 1.3))", |_, _| 1.3);
    check_filtered(&[CUBE_ARRAY], TRILINEAR, "tex$Glod(s, p, 0.6)", |_, _| 0.6);
    let biased = |model: &Model, point: &mut Point| implicit(model, point) - 0.7;
    check_filtered(&ALL[..7], TRILINEAR, "tex$Gbias(s, float4($4, -0.7))", biased);
    check_filtered(&[CUBE_ARRAY], TRILINEAR, "tex$Gbias(s, p, -0.7)", biased);
    let call = "tex$G(s, $C, 0.6 * across.$A, 0.6 * down.$A)";
    check_filtered(&ALL, TRILINEAR, call, |model, point| model.detail(point, gradients(0.6)));
}

#[test]
fn projection_divides_by_the_last_coordinate() {
    check_filtered(&ALL[..5], TRILINEAR, "tex$Gproj(s, -2 * float$E($C, 1))", implicit);
}

#[test]
fn offsets_count_texels_of_each_level() {
    let moved = |detail: fn(&Model, &mut Point) -> f64| {
        move |model: &Model, point: &mut Point| {
            point.offset = OFFSET;
            detail(model, point)
        }
    };
    check_filtered(&FLAT, TRILINEAR, "tex$G(s, $C, $O)", moved(implicit));
    check_filtered(&FLAT, TRILINEAR, "tex$G(s, $C, across.$A, down.$A, $O)", moved(implicit));
    check_filtered(&FLAT, TRILINEAR, "tex$Glod(s, float4($4, 0.4), $O)", moved(|_, _| 0.4));
}

#[test]
fn shadows_compare_before_filtering() {
    let shadow = |detail: fn(&Model, &mut Point) -> f64| {
        move |model: &Model, point: &mut Point| {
            point.depth = Some(DEPTH);
            detail(model, point)
        }
    };
    let types = [D1, D2, RECT, CUBE, D1_ARRAY, D2_ARRAY];
    check_filtered(&types, TRILINEAR, "tex$G(s, float$E($C, 0.4507))", shadow(implicit));
    check_filtered(&[CUBE_ARRAY], TRILINEAR, "tex$G(s, p, 0.4507)", shadow(implicit));
    let call = "tex$Gproj(s, 3 * float4($C, 0.4507, 1))";
    check_filtered(&[D2, RECT], TRILINEAR, call, shadow(implicit));
    let call = "tex$Gcmplod(s, float4($C, 0.4507, 0.5))";
    check_filtered(&[D2, D1_ARRAY], TRILINEAR, call, shadow(|_, _| 0.5));
    let call = "tex$Gcmpbias(s, float4($C, 0.4507, -1))";
    check_filtered(&[D2], TRILINEAR, call, shadow(|model, point| implicit(model, point) - 1.0));
}

#[test]
fn gather_goes_round_from_the_upper_left() {
    for ty in [D2, RECT, D2_ARRAY, CUBE, CUBE_ARRAY] {
        let model = ty.model(NEAREST);
        let call = ty.call("tex$Ggather(s, $C, 2)");
        check(&format!("sampler{}", ty.0), bound(&model, bytes), &call, |p, _| {
            let taps = model.taps(&ty.point(p), 0, Filter::Linear);
            [2, 3, 1, 0].map(|tap| taps[tap].1[2])
        });
    }
}

#[test]
fn integer_samplers_never_filter() {
    for (ty, prefix) in ALL.into_iter().flat_map(|ty| [(ty, "i"), (ty, "u")]) {
        let model = Model { unit: if prefix == "i" { -1.0 } else { 1.0 }, ..ty.model(NEAREST) };
        let texture = match prefix {
            "i" => model.texture(integers),
            _ => ty.model(NEAREST).texture(bytes),
        };
        check(&format!("{prefix}sampler{}", ty.0), texture, &ty.call("tex$G(s, $C)"), |p, _| {
            model.sample(&ty.point(p), 0.0)
        });
    }
}

/// Zeros outside, as OpenGL's robust access gives.
fn fetched(model: &Model, level: i64, at: [i64; 3]) -> Color {
    let size = model.level_size(level.max(0) as u32);
    let is_inside = level >= 0 && (0..3).all(|axis| (0..size[axis]).contains(&at[axis]));
    if is_inside { model.texel(level as u32, at) } else { [0.0; 4] }
}

#[test]
fn fetch_reads_one_texel_of_a_level() {
    for ty in FLAT {
        let model = ty.model(State { wrap: Wrap::ClampToBorder, ..TRILINEAR });
        let call =
            ty.call("tex$Gfetch(s, int4(i.x - 3, i.y % 3 + 2, i.y / 2 - 1, i.y / 2 - 1), $O)");
        check(&format!("sampler{}", ty.0), bound(&model, floats), &call, |_, [x, y]| {
            let (given, mut at) = ([x - 3, y % 3 + 2, y / 2 - 1], [0; 3]);
            (0..ty.axes()).for_each(|axis| at[axis] = given[axis] + OFFSET[axis]);
            if ty.axes() < ty.3 {
                at[2] = given[ty.axes()];
            }
            fetched(&model, if ty.1 == Kind::Rect { 0 } else { y / 2 - 1 }, at)
        });
    }
}

#[test]
fn buffers_and_multisample_textures() {
    let model = Model { size: [3, 2, 4], ..D2_ARRAY.model(NEAREST) };
    check("samplerBUF", model.texture(bytes), "texBUF(s, i.x + 6 * i.y - 2)", |_, [x, y]| {
        let index = x + 6 * y - 2;
        fetched(&model, 0, [index % 3, index / 3 % 2, index / 6])
    });
    for (sampler, function) in [("sampler2DMS", "tex2DMSfetch"), ("samplerRBUF", "texRBUF")] {
        let call = format!("{function}(s, int2(i.x - 1, i.x % 2), i.y - 1)");
        check(sampler, model.texture(floats), &call, |_, [x, y]| {
            fetched(&model, 0, [x - 1, x % 2, y - 1])
        });
    }
    let strip = (0..24).flat_map(|index| model.texel(0, [index % 3, index / 3 % 2, index / 6]));
    let array = Texture::multisample(&floats(3, 8, strip.collect()).split(4).unwrap(), 2).unwrap();
    let call = "tex2DMSARRAYfetch(s, int3(i.x, 1, i.y / 3), i.y % 3)";
    check("sampler2DMSARRAY", array.clone(), call, |_, [x, y]| {
        if y % 3 < 2 { fetched(&model, 0, [x, 1, y / 3 * 2 + y % 3]) } else { [0.0; 4] }
    });
    let call = "float4(tex2DMSARRAYsize(s), 0)";
    check("sampler2DMSARRAY", array, call, |_, _| [3.0, 2.0, 2.0, 0.0]);
}

#[test]
fn size_halves_with_the_level_but_not_in_layers() {
    let at_level_one = [
        (D1, [4, 0, 0]),
        (D2, [4, 2, 0]),
        (D3, [2, 4, 1]),
        (RECT, [3, 2, 0]),
        (CUBE, [4, 4, 0]),
        (D1_ARRAY, [4, 3, 0]),
        (D2_ARRAY, [4, 2, 3]),
        (CUBE_ARRAY, [2, 2, 2]),
        (Type("BUF", Kind::Plane, [4, 2, 1], 1), [8, 0, 0]),
    ];
    for (ty, [x, y, z]) in at_level_one {
        let (texture, call) = (bound(&ty.model(TRILINEAR), bytes), "float4(tex$Gsize(s, 1), 0)");
        check(&format!("sampler{}", ty.0), texture, &ty.call(call), |_, _| {
            [x, y, z, 0].map(f64::from)
        });
    }
}

//! Typed and dynamic calls.

use cgvm::{Engine, Error, Facing, Image, Texture, Value};

use super::{compile, engine, message, script};

#[test]
fn every_kind_of_number_goes_in_and_comes_out() {
    type All = (bool, i32, u32, f32, f64, i64, u64);
    let (program, mut instance) = script(
        "void f(inout bool b, inout int i, inout uint u, inout float x, inout double d, inout long l, inout ulong n)
         { b = !b; i -= 1; u += 1; x /= 4; d /= 3; l *= 2; n += 1; }",
    );
    let f = program.function::<All, All>("f").unwrap();
    let results =
        instance.call(&f, (false, -16_777_217, u32::MAX - 1, 1.0, 1.0, -1 << 40, u64::MAX - 1));
    assert_eq!(
        results.unwrap(),
        (true, -16_777_218, u32::MAX, 0.25, 1.0 / 3.0, -1 << 41, u64::MAX)
    );
}

#[test]
fn arguments_take_the_precision_of_their_parameters() {
    let (program, mut instance) =
        script("void f(inout half h, inout fixed x, inout char c, inout ushort s) {}");
    let f = program.function::<(f32, f32, i32, u32), (f32, f32, i32, u32)>("f").unwrap();
    assert_eq!(
        instance.call(&f, (0.3, 3.0, 200, 65_537)).unwrap(),
        (0.30004883, 1.9990234, -56, 1)
    );
}

#[test]
fn integers_pass_the_same_where_a_profile_holds_them_in_floats() {
    for profile in ["vm", "arbfp1", "fp30", "gp5fp", "vp40"] {
        let engine = engine(profile)
            .register("negate", |(n, keep): (i32, bool)| Ok(if keep { n } else { -n }));
        let (program, mut instance) =
            compile(&engine, "uniform int k; int f(int n) { return negate(n / 2, false) + k; }");
        instance.set("k", 10).unwrap();
        assert_eq!(
            instance.call(&program.function::<i32, i32>("f").unwrap(), 7).unwrap(),
            7,
            "{profile}"
        );
        assert_eq!(
            instance.call_named("f", &[(-9).into()]).unwrap().returned,
            14.into(),
            "{profile}"
        );
    }
}

#[test]
fn matrices_arrays_structs_and_uniform_parameters_pass() {
    let (program, mut instance) = script(
        "struct S { float2 v; uniform int i; };
         float2 f(uniform float2x3 m, S s, uniform float a[5], out float3 row)
         { row = m[1]; return mul(m, float3(s.v, a[s.i])); }",
    );
    type Arguments = ([[f32; 3]; 2], ([f32; 2], i32), [f32; 5]);
    let f = program.function::<Arguments, ([f32; 2], [f32; 3])>("f").unwrap();
    let arguments =
        ([[1.0, 0.0, 0.0], [0.0, 2.0, 1.0]], ([3.0, 4.0], 4), [0.0, 0.0, 0.0, 0.0, 5.0]);
    assert_eq!(instance.call(&f, arguments).unwrap(), ([3.0, 13.0], [0.0, 2.0, 1.0]));
}

#[cfg(feature = "mint")]
#[test]
fn a_column_matrix_keeps_its_meaning() {
    use mint::{ColumnMatrix2, Point2, Vector2};
    let (program, mut instance) = script("float2 f(float2x2 m, float2 p) { return mul(m, p); }");
    let f = program.function::<(ColumnMatrix2<f32>, Point2<f32>), Vector2<f32>>("f").unwrap();
    let matrix = ColumnMatrix2 { x: [1.0, 2.0].into(), y: [3.0, 4.0].into() };
    assert_eq!(instance.call(&f, (matrix, [1.0, 0.0].into())).unwrap(), matrix.x);
}

#[test]
fn a_wrong_signature_is_refused_with_the_right_one() {
    let (program, _) = script("float shade(float3 n, int i, out half2 uv) { uv = 0; return 1; }");
    assert_eq!(
        message(program.function::<(i32, [f32; 3]), f32>("shade")),
        "`shade` is called with `<([f32; 3], i32), (f32, [f32; 2])>`, not `<(i32, [f32; 3]), f32>`"
    );
    assert_eq!(
        message(program.function::<(), ()>("shde")),
        "there is no function named `shde`; did you mean `shade`?"
    );
}

#[test]
fn overloads_are_told_apart() {
    let (program, mut instance) = script(
        "int f(float x) { return 1; } int f(int x) { return 2; } int f(float2 x) { return 3; }",
    );
    assert_eq!(instance.call(&program.function::<i32, i32>("f").unwrap(), 0).unwrap(), 2);
    let mut by_name =
        |value: Value| instance.call_named("f", &[value]).unwrap().returned.to_string();
    assert_eq!(
        [by_name(0f32.into()), by_name(0.into()), by_name([0.0; 2].into())],
        ["1", "2", "3"]
    );
    assert_eq!(message(instance.call_named("f", &[])), "`f` takes 1 argument, not 0");
}

#[test]
fn a_dynamic_call_gives_structs_and_outputs() {
    let (_, mut instance) = script(
        "struct Hit { bool found; float2 at; };
         Hit cast(float2 from, out int steps[2]) { steps[0] = 1; steps[1] = 2; return Hit(true, from * 2); }",
    );
    let outcome = instance.call_named("cast", &[[1, 2].into()]).unwrap();
    assert_eq!(outcome.returned.to_string(), "Hit(true, float2(2, 4))");
    assert_eq!(outcome.returned.fields().unwrap()[1], ("at", [2f32, 4.0].into()));
    assert_eq!(outcome.returned.to::<(bool, [f64; 2])>().unwrap(), (true, [2.0, 4.0]));
    assert_eq!(format!("{:?}", outcome.outputs), r#"[("steps", {1, 2})]"#);
    assert_eq!(
        message(instance.call_named("cast", &[[1, 2, 3].into()])),
        "cannot pass `from`: `float2` takes 2 numbers, not 3"
    );
}

#[test]
fn globals_persist_across_functions_but_not_across_instances() {
    let (program, mut instance) = script(
        "static float history[1000]; static int count = 2;
         void push(float x) { history[count++] = x; }
         float sum() { float s = 0; for (int i = 0; i < count; i++) s += history[i]; return s; }",
    );
    let (push, sum) =
        (program.function::<f32, ()>("push").unwrap(), program.function::<(), f32>("sum").unwrap());
    [1.0, 2.0, 4.0].into_iter().for_each(|x| instance.call(&push, x).unwrap());
    assert_eq!(instance.call(&sum, ()).unwrap(), 7.0);
    assert_eq!(instance.eval("history[count - 1]").unwrap(), 4f32.into());
    instance.set("count", 4).unwrap();
    assert_eq!(instance.call(&sum, ()).unwrap(), 3.0);
    assert_eq!(program.instance().unwrap().get("count").unwrap(), 2.into());
}

#[test]
fn a_static_follows_its_uniforms_unless_the_program_writes_it() {
    let (_, mut instance) = script(
        "uniform float r = 1; float twice() { return 2 * r; }
         static const float a = 3 * r; static float b = twice(), c = b + 1, state = r, plain = 7;
         void tick() { state++; }",
    );
    instance.set("r", 5).unwrap();
    instance.set("plain", 8).unwrap();
    assert_eq!(
        instance.eval("float4(a, c, state, plain)").unwrap(),
        [15f32, 11.0, 1.0, 8.0].into()
    );
    assert!(message(instance.set("b", 0)).contains("the program's own"));
}

#[test]
fn facing_and_discard_reach_a_call() {
    let (program, mut instance) =
        script("float f(float x, float side : FACE) { if (x < 0) discard; return x * side; }");
    let f = program.function::<f32, f32>("f").unwrap();
    assert!(matches!(instance.call(&f, -1.0), Err(Error::Discarded)));
    assert_eq!(instance.call(&f, 2.0).unwrap(), 2.0);
    instance.set_facing(Facing::Back);
    assert_eq!(instance.call(&f, 2.0).unwrap(), -2.0);
}

#[test]
fn each_instance_reads_its_own_texture() {
    let (program, mut first) = script(
        "sampler2D ramp = sampler_state { MagFilter = Nearest; MinFilter = Nearest; WrapS = Repeat; };
         float f(float u) { return tex2D(ramp, float2(u, 0.5)).r; }",
    );
    let (f, mut second) = (program.function::<f32, f32>("f").unwrap(), program.instance().unwrap());
    let texture = |reds: &[f32]| {
        let pixels: Vec<_> = reds.iter().flat_map(|&red| [red; 4]).collect();
        Texture::new(Image::from_floats(reds.len() as u32, 1, &pixels).unwrap())
    };
    assert!(message(first.call(&f, 0.0)).contains("no texture is bound to the sampler `ramp`"));
    first.set_texture("ramp", texture(&[1.0, 2.0])).unwrap();
    second.set_texture("ramp", texture(&[3.0, 4.0, 5.0, 6.0])).unwrap();
    assert_eq!([first.call(&f, 1.3).unwrap(), second.call(&f, 1.3).unwrap()], [1.0, 4.0]);
    first.set_texture("ramp", texture(&[7.0, 8.0])).unwrap();
    assert_eq!(first.call(&f, 1.3).unwrap(), 7.0);
    first.set_texture("ramp", texture(&[9.0])).unwrap();
    assert_eq!(first.call(&f, 0.9).unwrap(), 9.0);
}

#[test]
fn a_sampler_parameter_is_bound_in_the_instance_of_its_entry_point() {
    let (program, mut plain) = script(
        "float main(sampler2D t, float2 uv, uniform float k) { return k * tex2D(t, uv).g; }",
    );
    let main = program.function::<([f32; 2], f32), f32>("main").unwrap();
    assert!(message(plain.call(&main, ([0.5; 2], 3.0))).contains("its sampler `t`"));
    let mut shader = program.entry("main").unwrap().instance().unwrap();
    shader
        .set_texture("t", Texture::new(Image::from_rgba8(1, 1, &[0, 255, 0, 0]).unwrap()))
        .unwrap();
    assert_eq!(shader.call(&main, ([0.5; 2], 3.0)).unwrap(), 3.0);
}

#[test]
fn only_the_first_call_allocates() {
    let engine = Engine::new().register("each", |x: f32| Ok(x + 1.0)).register_batch(
        "together",
        |xs: &[f32], ys: &mut [f32]| {
            ys.copy_from_slice(xs);
            Ok(())
        },
    );
    let (program, mut instance) = compile(
        &engine,
        "static float total; sampler2D t;
         float f(float3 v, int n) { for (int i = 0; i < n; i++) total += together(each(v.x)); return total + tex2D(t, v.yz).a; }",
    );
    instance.set_texture("t", Texture::new(Image::from_rgba8(1, 1, &[0; 4]).unwrap())).unwrap();
    let f = program.function::<([f32; 3], i32), f32>("f").unwrap();
    let mut call = || instance.call(&f, ([1.0; 3], 3)).unwrap();
    assert!(allocation_counter::measure(|| assert_eq!(call(), 6.0)).count_total > 0);
    assert_eq!(allocation_counter::measure(|| assert_eq!(call(), 12.0)).count_total, 0);
}

#[test]
fn a_reload_keeps_what_still_fits() {
    let (program, mut instance) = script(
        "struct Lamp { float power; float2 at; }; uniform Lamp lamp; uniform float retyped, tuned = 1, gone;
         static int calls; float f() { calls++; return lamp.power; } float g(float x) { return x; }",
    );
    let (f, g) =
        (program.function::<(), f32>("f").unwrap(), program.function::<f32, f32>("g").unwrap());
    for path in ["lamp.power", "retyped", "gone"] {
        instance.set(path, 5).unwrap();
    }
    assert_eq!(instance.call(&f, ()).unwrap(), 5.0);
    let (changed, _) = script(
        "struct Lamp { float3 at; float power; }; uniform int retyped = 3; uniform float tuned = 2; uniform Lamp lamp;
         static int calls; float f() { return 1000 * calls + 100 * lamp.power + 10 * retyped + tuned; } int g() { return 0; }",
    );
    instance.reload(&changed).unwrap();
    assert_eq!(instance.call(&f, ()).unwrap(), 532.0);
    assert!(message(instance.call(&g, 0.0)).starts_with("`g` is called with `<(), i32>`"));

    let huge = Engine::new().max_memory(100).compile("uniform float many[1000];").unwrap();
    assert!(matches!(instance.reload(&huge), Err(Error::Limit(_))));
    assert_eq!(instance.call(&f, ()).unwrap(), 532.0);
}

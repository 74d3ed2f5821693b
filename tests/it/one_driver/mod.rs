//! Every way of running a program has the same limits, the same linking and the same bits.

mod same_bits;

use cgvm::{Engine, Error, Image};

use crate::shell::Folder;

/// A folder with `steps.png`, whose four columns are black, white, black and white.
fn with_steps() -> Folder {
    let folder = Folder::new();
    folder.file("steps.cg", "float4 main(float4 at : WPOS) : COLOR { return int(at.x) % 2; }");
    folder.cgvm("render steps.cg --size 4x4 -o steps.png").output();
    folder
}

const PLACE: &str = "
    void main_vertex(float4 p : POSITION, uniform float4x4 modelViewProj, out float4 at : POSITION,
                     inout float2 uv : TEXCOORD0) { at = mul(modelViewProj, p); }";

#[test]
fn quads_meshes_and_presets_obey_the_memory_limit() {
    let folder = with_steps();
    let shader = "float4 main_fragment(float2 uv : TEXCOORD0) : COLOR {
        float a[300000]; int i = uv.x * 1000; a[i] = uv.y; return a[i + (int)uv.y]; }";
    folder.file("a.cg", format!("{PLACE}{shader}"));
    for command in [
        "render a.cg -e main_fragment",
        "render a.cg -e main_fragment --vertex main_vertex",
        "filter a.cg steps.png",
    ] {
        let draw =
            |limit| folder.cgvm(&format!("{command} --size 2x2 -o a.png --max-memory {limit}"));
        draw(1).says(1, "the limit on memory is 1048576");
        draw(100).output();
    }
}

#[test]
fn unrolled_loops_obey_the_step_limit() {
    let run = |body: &str, steps| {
        let source = format!(
            "float main(int i = 1) {{ float s = 0;
                for (int j = 0; j < 30; j++) for (int k = 0; k < 3; k++) {{ {body} }}
                return s; }}"
        );
        Engine::new().max_steps(steps).compile(&source)?.entry("main")?.instance()?.run()
    };
    for (body, too_few) in
        [("s += sin(s + i);", 10), ("float a[10000]; a[i + k] = 1; s += a[i];", 10_000)]
    {
        let error = run(body, too_few).unwrap_err();
        assert!(matches!(error, Error::Limit(_)), "{error}");
        assert_eq!(error.diagnostics()[0].location().unwrap().line, 2);
        run(body, 1_000_000).unwrap();
    }
}

#[test]
fn a_canceller_stops_unrolled_work() {
    let source = "float main(int i = 1) { float s = 0;
        for (int k = 0; k < 3; k++) { float a[10000]; a[i + k] = 1; s += a[i]; } return s; }";
    let mut instance =
        Engine::new().compile(source).unwrap().entry("main").unwrap().instance().unwrap();
    instance.canceller().cancel();
    assert!(matches!(instance.run(), Err(Error::Cancelled)));
    assert_eq!(instance.run().unwrap().returned, 1f32.into());
}

#[test]
fn presets_and_meshes_link_alike_but_for_the_clamping_of_colours() {
    let folder = with_steps();
    folder.file(
        "a.cg",
        "void main_vertex(float4 p : POSITION, uniform float4x4 modelViewProj, out float4 op : POSITION,
                          out float4 c : COLOR0, out float a, out float b)
         { op = mul(modelViewProj, p); c = 3; a = 0.25; b = 0.75; }
         float4 main_fragment(float4 c : COLOR0, float b, float a) : COLOR { print(c.x, a, b); return c.x + a + b; }",
    );
    let print = |command| folder.cgvm(&format!("{command} --size 1x1 -o a.png")).output();
    let mesh = "render a.cg --vertex main_vertex -e main_fragment";
    assert_eq!(print(format!("{mesh} -p generic")), "[pixel 0,0] 3 0.25 0.75\n");
    assert_eq!(print(format!("{mesh} -p fp40")), "[pixel 0,0] 1 0.25 0.75\n");
    assert_eq!(print("filter a.cg steps.png".into()), "[pixel 0,0] 1 0.25 0.75\n");
}

#[test]
fn a_linear_look_up_gives_one_value_whatever_was_drawn_before() {
    let folder = with_steps();
    folder.file(
        "a.cg",
        "float4 main(float2 uv : TEXCOORD0, uniform sampler2D s, uniform float frame) : COLOR {
            float2 r = float2(tex2D(s, uv + float2(0.00002 + frac(frame), 0)).r,
                              tex2D(s, uv + float2(0.0625 + frac(frame), 0)).r);
            if (uv.x < 0.2 && uv.y > 0.8) print(r);
            return r.x;
        }",
    );
    let line = "[pixel 0,0] float2(0, 0.25)\n";
    let render =
        |flags| folder.cgvm(&format!("render a.cg -t s=steps.png --size 4x4 -o a.png {flags}"));
    assert_eq!(render("--frames 3").output(), line.repeat(3));
    assert_eq!(render("--set frame=2").output(), line);
    let single = folder.cgvm("run a.cg -t s=steps.png --set uv=0.125,0.875 --set frame=0").output();
    assert!(single.starts_with("float2(0, 0.25)\n"), "{single}");
    let picture = Image::open(folder.path("a.png")).unwrap();
    assert_eq!(picture.pixel(1, 0), Some([1.0; 4]));
}

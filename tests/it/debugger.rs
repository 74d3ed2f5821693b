//! `Debugger`, and `cgvm debug`.

use std::sync::{Arc, Mutex};

use cgvm::{
    Attachment, Camera, Debuggee, Debugger, Engine, Error, Event, Image, Instance, Mesh, Outcome,
    PixelFormat, Preset, RenderSettings, Renderer, Resume, Scene, Stage, Texture,
};

use crate::shell::{Folder, blocks};

const CALLS: &str = "static int calls = 0;
float square(float x) {
    calls++;
    return x * x;
}
int count() { return calls; }
float main(uniform float x = 3) {
    float sum = square(x) + square(x + 1);
    for (int i = 0; i < 3; i++) {
        half x = i;
        if (i == 1) continue;
        sum += x;
    }
    return sum;
}";

fn instance(engine: &Engine, source: &str) -> Instance {
    engine.compile_named("a.cg", source).unwrap().entry("main").unwrap().instance().unwrap()
}

fn debug(source: &str) -> Debugger {
    Debugger::new(Debuggee::new(&instance(&Engine::new(), source))).unwrap()
}

/// The line where it is paused, or 0 at the end.
fn go(debugger: &mut Debugger, how: Resume) -> u32 {
    debugger.resume(how).unwrap();
    debugger.backtrace().first().map_or(0, |frame| frame.location.as_ref().unwrap().line)
}

fn lines(debugger: &mut Debugger, how: Resume) -> Vec<u32> {
    std::iter::from_fn(|| Some(go(debugger, how)).filter(|&line| line != 0)).collect()
}

fn show(debugger: &Debugger, frame: usize, expression: &str) -> String {
    debugger.eval(frame, expression).unwrap().to_string()
}

fn step_to_end(debugger: &mut Debugger) -> Outcome {
    loop {
        if let Event::Ended(outcome) = debugger.resume(Resume::Step).unwrap() {
            return outcome;
        }
    }
}

#[test]
fn step_enters_calls_and_next_does_not() {
    let rounds = [9, 9, 10, 11, 12, 9, 10, 11, 11, 9, 10, 11, 12, 9, 14];
    let mut debugger = debug(CALLS);
    assert_eq!(lines(&mut debugger, Resume::Step), [&[8, 3, 4, 3, 4], &rounds[..]].concat());
    assert_eq!(lines(&mut debugger, Resume::Next), [&[8], &rounds[..]].concat());
    // From the end of the first call, `next` passes over the second.
    assert_eq!(
        [Resume::Step, Resume::Step, Resume::Next, Resume::Next].map(|how| go(&mut debugger, how)),
        [8, 3, 4, 9]
    );
}

#[test]
fn each_frame_has_its_own_variables_and_finish_gives_the_result() {
    let mut debugger = debug(CALLS);
    assert_eq!(
        debugger.add_breakpoint("square", Some("calls == 1")).unwrap().location.to_string(),
        "a.cg:3:5"
    );
    assert!(matches!(debugger.resume(Resume::Continue), Ok(Event::Breakpoint(1))));
    let frames = debugger.backtrace();
    let calls: Vec<_> = frames
        .iter()
        .map(|it| format!("{} {}", it.function, it.location.as_ref().unwrap()))
        .collect();
    assert_eq!(calls, ["square a.cg:3:5", "main a.cg:8:29"]);
    assert_eq!(frames[0].variables, [("x".to_owned(), 4f32.into())]);
    assert_eq!([show(&debugger, 0, "x"), show(&debugger, 1, "x")], ["4", "3"]);
    assert!(debugger.eval(2, "x").is_err());
    assert!(
        matches!(debugger.resume(Resume::Finish), Ok(Event::Returned(value)) if value == 16f32.into())
    );
    assert_eq!(show(&debugger, 0, "sum"), "25");
}

#[test]
fn expressions_see_changed_globals_and_inner_names_and_change_nothing() {
    let mut debugger = debug(CALLS);
    debugger.add_breakpoint("a.cg:12", Some("i > 0")).unwrap();
    go(&mut debugger, Resume::Continue);
    assert_eq!(show(&debugger, 0, "x.xx"), "half2(2, 2)");
    assert_eq!(show(&debugger, 0, "(sum = square(5) + count())"), "28");
    assert_eq!(show(&debugger, 0, "float2(sum, calls)"), "float2(25, 2)");
    assert!(matches!(debugger.eval(0, "summ"), Err(Error::Compile(_))));
    assert_eq!(step_to_end(&mut debugger).returned, 27f32.into());
    assert!(debugger.eval(0, "sum").is_err());
}

#[test]
fn a_breakpoint_stops_once_each_time_that_its_line_is_reached() {
    let mut debugger = debug(CALLS);
    debugger.add_breakpoint("11", None).unwrap();
    assert_eq!(lines(&mut debugger, Resume::Continue), [11, 11, 11]);
    assert_eq!(debugger.breakpoints().next().unwrap().hits, 3);
    debugger.remove_breakpoint(1).unwrap();
    debugger.add_breakpoint("9", Some("i == 2")).unwrap();
    assert_eq!(debugger.add_breakpoint("13", None).unwrap().location.line, 14);
    assert_eq!(lines(&mut debugger, Resume::Continue), [9, 14]);

    let refusals = [
        ("99", None, "no statement at or after line 99"),
        ("b.cg:3", None, "no source file named `b.cg`"),
        ("sqare", None, "did you mean `square`"),
        ("count", None, "no function of the running program"),
        ("8", Some("i == 1"), "`i`"),
        ("8", Some("x.xx > 0"), "`any` and `all`"),
    ];
    for (place, condition, expected) in refusals {
        let message = debugger.add_breakpoint(place, condition).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
    assert!(debugger.remove_breakpoint(1).is_err());
}

#[test]
fn structs_samplers_long_arrays_and_macros_can_be_looked_at() {
    let source = "#define HALF(x) ((x) / 2)
        struct Look { sampler2D skin; uniform double gain; float2 at; float4 take() { return tex2D(skin, at); } };
        uniform sampler2D other;
        float4 main(Look look) : COLOR {
            float table[5000];
            table[(int)look.gain] = 8;
            return look.take() * table[3];
        }";
    let mut instance = instance(&Engine::new(), source);
    for (name, value) in [("other", 9.0), ("look.skin", 2.0)] {
        instance
            .set_texture(name, Texture::new(Image::from_floats(1, 1, &[value; 4]).unwrap()))
            .unwrap();
    }
    instance.set("look.gain", 3).unwrap();
    let mut debugger = Debugger::new(Debuggee::new(&instance)).unwrap();
    debugger.add_breakpoint("take", None).unwrap();
    go(&mut debugger, Resume::Continue);
    assert_eq!(show(&debugger, 0, "tex2D(skin, at).x + tex2D(other, at).x"), "11");
    assert_eq!(show(&debugger, 1, "HALF(table[3]) + look.gain"), "7");
    assert!(debugger.eval(1, "table[4000]").is_err(), "only the start of a long array is known");
    assert_eq!(step_to_end(&mut debugger), instance.run().unwrap());
}

#[test]
fn prints_and_faults_come_between_the_stops_and_an_assertion_pauses() {
    let source = "void main(uniform int at = 7) {
        float few[2] = {1, 2};
        print(\"before\");
        float got = few[at];
        assert(got == 1);
        print(\"after\");
    }";
    let log = Arc::new(Mutex::new(Vec::new()));
    let (prints, warnings) = (Arc::clone(&log), Arc::clone(&log));
    let engine = Engine::new()
        .on_print(move |it| prints.lock().unwrap().push(it.text.clone()))
        .on_warning(move |it| warnings.lock().unwrap().push(it.location().unwrap().to_string()));
    let mut debugger = Debugger::new(Debuggee::new(&instance(&engine, source))).unwrap();
    let counts = [(); 4].map(|()| (go(&mut debugger, Resume::Next), log.lock().unwrap().len()));
    assert_eq!(counts, [(2, 0), (3, 0), (4, 1), (5, 2)]);
    assert!(
        matches!(debugger.resume(Resume::Continue), Ok(Event::Assertion(it)) if it.notes().any(|note| note == "left: 2"))
    );
    assert_eq!(show(&debugger, 0, "got"), "2");
    assert!(matches!(debugger.resume(Resume::Continue), Err(Error::Assertion(_))));
    assert_eq!(*log.lock().unwrap(), ["before\n", "a.cg:4:21"]);
}

#[test]
fn an_endless_loop_ends_at_the_step_limit_and_can_be_started_again() {
    let endless = instance(
        &Engine::new().max_steps(1000),
        "void main() { float x = 0;\n while (true) x++; }",
    );
    let mut debugger = Debugger::new(Debuggee::new(&endless)).unwrap();
    assert!(matches!(debugger.resume(Resume::Continue), Err(Error::Limit(_))));
    assert!(!debugger.is_paused());
    assert_eq!(go(&mut debugger, Resume::Step), 1);
}

#[test]
fn the_bits_are_those_of_an_ordinary_run_in_every_precision() {
    let source = "float4 main(float x : TEXCOORD0) : COLOR {
        half3 v = half3(x, 0.3, 7); fixed f = x;
        for (int i = 0; i < 4; i++) { v = normalize(v.yzx + sin(v * 40)); if (v.x > 0) f = f * f + 0.1; }
        return float4(faceforward(v, v.zxy, v), f * x + 1e-3);
    }";
    for profile in ["vm", "fp30", "ps_2_0", "arbfp1"] {
        let mut instance = instance(&Engine::new().profile(profile.parse().unwrap()), source);
        instance.set("x", 0.7).unwrap();
        let outcome = step_to_end(&mut Debugger::new(Debuggee::new(&instance)).unwrap());
        assert_eq!(outcome, instance.run().unwrap(), "{profile}");
    }
}

const PIXELS: &str = "
    float4 main_vertex(float4 p : POSITION, inout float2 uv : TEXCOORD0, uniform float4x4 modelViewProj) : POSITION {
        return mul(modelViewProj, p);
    }
    struct Sizes { float2 output_size; };
    float4 main_fragment(float2 uv : TEXCOORD0, uniform sampler2D picture, uniform Sizes IN) : COLOR {
        float wave = sin(9 * uv.x) * uv.y;
        if (uv.x > 0.8) discard;
        for (float x = 0; x < uv.x; x += 0.25) wave *= 1.1;
        return float4(ddx(wave), ddy(wave), tex2D(picture, uv).r + gl_FrontFacing, 1);
    }";

fn ramp() -> Image {
    Image::from_rgba8(4, 4, &std::array::from_fn::<_, 64, _>(|at| 4 * at as u8)).unwrap()
}

/// Holds each pixel that can be debugged to the picture's bits, and says how many were drawn.
fn compare(picture: &Image, mut debuggee: impl FnMut(u32, u32) -> cgvm::Result<Debuggee>) -> usize {
    let pixels = (0..picture.height()).flat_map(|y| (0..picture.width()).map(move |x| (x, y)));
    let is_drawn = |&(x, y): &(u32, u32)| {
        let outcome = debuggee(x, y).ok().map(|it| step_to_end(&mut Debugger::new(it).unwrap()));
        let colour =
            outcome.filter(|it| !it.discarded).map(|it| it.returned.to::<[f32; 4]>().unwrap());
        let expected = picture.pixel(x, y).unwrap().map(f32::to_bits);
        assert_eq!(colour.unwrap_or_default().map(f32::to_bits)[..3], expected[..3], "{x},{y}");
        colour.is_some()
    };
    pixels.filter(is_drawn).count()
}

#[test]
fn a_pixel_of_a_render_has_the_bits_of_the_picture() {
    let program = Engine::new().compile(PIXELS).unwrap();
    let mut vertex = program.stage_entry("main_vertex", Stage::Vertex).unwrap().instance().unwrap();
    let mut fragment = program.entry("main_fragment").unwrap().instance().unwrap();
    fragment.set_texture("picture", Texture::new(ramp())).unwrap();
    let mesh = Mesh::cube();
    Camera::framing(&mesh).apply(&mut vertex, 1.0).unwrap();
    let mut settings = RenderSettings::new(7, 7);
    settings.outputs = vec![(Attachment::Color(0), PixelFormat::Float)];
    let mut renderer = Renderer::new(settings);
    for scene in [Scene::quad(&fragment), Scene::mesh(&mesh, &vertex, &fragment)] {
        let picture = renderer.draw(scene).unwrap().remove(0);
        assert!(compare(&picture, |x, y| renderer.debuggee(scene, x, y)) > 15);
        assert!(
            renderer
                .debuggee(scene, 7, 0)
                .unwrap_err()
                .to_string()
                .contains("outside the 7x7 picture")
        );
    }
    let mut debugger =
        Debugger::new(renderer.debuggee(Scene::quad(&fragment), 3, 3).unwrap()).unwrap();
    go(&mut debugger, Resume::Step);
    assert_eq!(
        show(&debugger, 0, "round(7 * float4(2 * uv, ddx(uv.x), ddy(uv.y)))"),
        "float4(7, 7, 1, 1)"
    );
}

#[test]
fn a_pixel_of_any_pass_of_a_filter_has_the_bits_of_the_picture() {
    let folder = Folder::new();
    folder.file("a.cg", PIXELS).file("two.cgp", "shaders = 2\nshader0 = a.cg\nshader1 = a.cg");
    let mut preset = Preset::open(&Engine::new(), folder.path("two.cgp")).unwrap();
    preset.set_float_output(true);
    let picture = preset.draw(&ramp(), 5, 3).unwrap();
    assert_eq!(compare(&picture, |x, y| preset.debuggee(&ramp(), (5, 3), None, (x, y))), 12);

    let mut debugger =
        Debugger::new(preset.debuggee(&ramp(), (5, 3), Some(0), (1, 3)).unwrap()).unwrap();
    go(&mut debugger, Resume::Step);
    assert_eq!(show(&debugger, 0, "float4(uv, IN.output_size)"), "float4(0.375, 0.875, 4, 4)");
    assert!(preset.debuggee(&ramp(), (5, 3), Some(2), (0, 0)).is_err());

    folder.file("small.cgp", "shaders = 1\nshader0 = a.cg\nscale_type0 = source\nscale0 = 1");
    let mut stretched = Preset::open(&Engine::new(), folder.path("small.cgp")).unwrap();
    let mut debugger =
        Debugger::new(stretched.debuggee(&ramp(), (40, 40), None, (19, 39)).unwrap()).unwrap();
    go(&mut debugger, Resume::Step);
    assert_eq!(show(&debugger, 0, "uv"), "float2(0.375, 0.875)");
}

#[test]
fn the_command_goes_on_after_an_error_and_then_fails() {
    let folder = Folder::new();
    folder.file("a.cg", CALLS);
    let done = folder
        .sh("printf 'p nothing\\nframe 5\\nx + 1\\nc\\nnext\\nrun' | cgvm debug a.cg --set x=1");
    let done =
        done.says(1, "`nothing`").says(1, "no frame 5").says(1, "has ended").says(1, "3 errors");
    let start = "main at a.cg:8\n>   8 |     float sum = square(x) + square(x + 1);\n";
    assert_eq!(done.stdout, format!("{start}2 : float\nfinished\n7\n{start}"));
    folder.cgvm("debug").says(2, "FILE");
    folder.cgvm("debug render a.cg").says(2, "--pixel");
}

#[test]
fn the_manual_shows_real_sessions() {
    let page = include_str!("../../docs/debugging.md");
    let folder = Folder::with_examples();
    folder.file("mean.cg", blocks(page, "cg").next().unwrap());
    folder.replay(page);
}

#[test]
fn a_watch_keeps_to_its_call_unless_it_is_of_globals() {
    let changes = |start: &str, expression: &str| {
        let mut debugger = debug(CALLS);
        let first = debugger.add_breakpoint(start, None).unwrap().number;
        go(&mut debugger, Resume::Continue);
        debugger.remove_breakpoint(first).unwrap();
        debugger.add_watch(0, expression).unwrap();
        let next = || match debugger.resume(Resume::Continue).unwrap() {
            Event::Changed(_, old, new) => Some(format!("{old}>{new}")),
            _ => None,
        };
        std::iter::from_fn(next).collect::<Vec<_>>()
    };
    assert_eq!(changes("square", "calls"), ["0>1", "1>2"]);
    assert_eq!(changes("square", "x"), [""; 0]);
    assert_eq!(changes("9", "sum"), ["25>27"]);
}

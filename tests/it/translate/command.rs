//! `cgvm translate` as users meet it.

use serde_json::{Value, json};

use crate::shell::Folder;

pub const PAGE: &str = include_str!("../../../docs/glsl.md");

fn translated(source: &str, flags: &str) -> String {
    Folder::new().file("a.cg", source).cgvm(&format!("translate a.cg {flags}")).output()
}

fn described(source: &str, flags: &str) -> Value {
    serde_json::from_str(&translated(source, &format!("{flags} --json"))).unwrap()
}

/// One key of each variable in a list.
fn column(list: &Value, key: &str) -> Value {
    list.as_array().unwrap().iter().map(|it| it[key].clone()).collect()
}

#[test]
fn the_page_shows_what_the_commands_print() {
    Folder::with_examples().replay(PAGE);
}

#[test]
fn the_examples() {
    let folder = Folder::with_examples();
    for (name, arguments) in [
        ("contours", "contours.cg --to glsl330"),
        ("two_sided_vertex", "two-sided.cg --entry place --to glsl450"),
        ("two_sided_fragment", "two-sided.cg --entry by_facing --to essl100"),
        ("grazing", "precision/grazing.cg --to essl300"),
        ("toon", "toon.sha --to glsl120"),
    ] {
        insta::assert_snapshot!(
            name,
            folder.cgvm(&format!("translate examples/{arguments}")).output()
        );
    }
    for format in ["glslp", "slangp"] {
        folder
            .cgvm(&format!(
                "translate examples/presets/glow.cgp --to {format} -o {format}/glow.{format}"
            ))
            .output();
        insta::assert_snapshot!(
            format,
            folder.sh(&format!("cd {format}; tail -n +1 glow.* glow-beam.*")).output()
        );
    }
}

#[test]
fn names_comments_and_formulas_stay_and_only_what_is_reached_is_written() {
    let source = "
        // Copyright 2026 The Owner
        #define TAU (2 * PI)
        #define PI 3.14159
        static const int TAPS = 3;
        uniform float unused, input; // reserved in GLSL
        float never() { return unused; }

        /* One ring
         * of samples. */
        float ring(float distance, float step) {
            float sum;
            float set;
            set = 1.0 / 3.0;

            // Each tap counts alike.
            for (int i = 0; i < TAPS; i++) sum += sin(TAU * i) * set; // in radians
            if (distance > 1) return 0;
            else if (distance > 0.5) sum *= input;
            float fract = frac(sum);
            return fract * step;
        }
        float4 main(float2 uv : TEXCOORD0) : COLOR { return ring(uv.s, uv.t); }";
    insta::assert_snapshot!(translated(source, "--to glsl330"));
}

#[test]
fn narrow_operands_of_a_wide_operation_are_raised_on_es() {
    let source = "float4 main(uniform half h, uniform fixed f) : COLOR {
        return float4(h * h, (float)h * 1000, f * 8, h * f);
    }";
    let text = translated(source, "--to essl300");
    assert!(text.contains("uniform mediump float h;\nuniform lowp float f;"), "{text}");
    assert!(
        text.contains("vec4(h * h, as_highp(h) * 1000.0, as_mediump(f) * 8.0, h * f)"),
        "{text}"
    );
    assert!(!translated(source, "--to glsl330").contains("as_"));
}

#[test]
fn json_gives_names_bindings_and_defaults() {
    let source = "
        struct Light { float3 tint; float2x2 turn; };
        uniform float filter = 0.1;
        float4 main(float4 p : POSITION, float2 uv : TEXCOORD1, uniform Light light,
                    uniform sampler2D heights : register(s3), out float2 at : TEXCOORD2) : POSITION {
            at = mul(light.turn, uv) * filter + light.tint.xy;
            return p + tex2D(heights, uv);
        }";
    let gl = described(source, "--to glsl330");
    assert_eq!(gl["stage"], "vertex");
    assert!(gl["text"].as_str().unwrap().contains("uniform float filter_ = 0.1;"));
    let first = json!({"name": "filter", "glsl_name": "filter_", "type": "float", "semantic": null, "binding": null, "default": [0.1]});
    assert_eq!(gl["uniforms"][0], first);
    assert_eq!(
        column(&gl["uniforms"], "glsl_name"),
        json!(["filter_", "light.tint", "light.turn"])
    );
    assert_eq!(column(&gl["attributes"], "glsl_name"), json!(["a_position", "a_texcoord1"]));
    assert_eq!(column(&gl["attributes"], "binding"), json!([0, 9]));
    assert_eq!(column(&gl["samplers"], "binding"), json!([3]));

    let vulkan = described(source, "--to glsl450");
    assert_eq!(column(&vulkan["uniforms"], "offset"), json!([0, 16, 32]));
    assert_eq!(column(&vulkan["samplers"], "type"), json!(["texture2D", "sampler"]));
    assert_eq!(column(&vulkan["varyings"], "binding"), json!([2]));
}

#[test]
fn what_a_target_cannot_say_is_an_error_at_its_line_and_nothing_is_written() {
    let folder = Folder::new();
    folder.file("old.frag", "kept");
    for (body, target, words) in [
        ("return tex2Dfetch(s, n);", "glsl120", "translate to glsl330"),
        ("return tex2Dgather(s, 0.5);", "essl300", "translate to glsl450"),
        ("return bitCount(n);", "essl100", "translate to essl300"),
        (
            "sampler2D own = s; for (int i = 0; i < 2; i++) own = t; return tex2D(own, 0.5);",
            "glsl450",
            "the sampler `own`",
        ),
    ] {
        folder.file("a.cg", format!("float4 main(uniform sampler2D s, uniform sampler2D t, uniform int n) : COLOR {{\n{body}\n}}"));
        folder
            .cgvm(&format!("translate a.cg --to {target} -o old.frag"))
            .says(1, words)
            .says(1, "a.cg:2:");
        assert_eq!(folder.read("old.frag"), "kept");
    }
    folder.file("a.cg", "float4 main(uniform float x) : COLOR { print(x); return x; }");
    folder.cgvm("translate a.cg --to glsl330").says(0, "GLSL has no `print`");
    folder.cgvm("translate a.cg --to glsl330 -o a.cg").says(1, "is the source");
    folder.cgvm("translate a.cg --to glslp").says(2, "--output");
    folder.cgvm("translate a.cg --to glslp -o out/a --json").says(1, "do not apply");
    folder.cgvm("translate a.cgp --to glsl330").says(1, "is a preset");
}

#[test]
fn a_broken_function_that_the_entry_never_calls_does_not_stop_it() {
    let folder = Folder::new();
    folder.file(
        "a.cg",
        "float4 other() : COLOR { return missing; }\nfloat4 main() : COLOR { return 1; }",
    );
    assert!(
        folder
            .cgvm("translate a.cg --to glsl330")
            .says(0, "rules of `generic`")
            .stdout
            .contains("vec4(1.0)")
    );
    folder.cgvm("translate a.cg --to glsl330 -p vm").says(1, "unknown name `missing`");
}

#[test]
fn a_pass_of_an_effect_gives_both_stages_with_its_arguments() {
    let folder = Folder::new();
    folder.file("a.cgfx", "
        float4x4 mvp : WorldViewProjection;
        struct Out { float4 p : POSITION; float4 spare : TEXCOORD0; float4 tint : TEXCOORD1; };
        Out place(float4 p : POSITION, uniform float4x4 mvp, uniform float gain) { Out o = { mul(mvp, p), 1, gain.xxxx }; return o; }
        float4 paint(float4 tint : TEXCOORD1.FLAT, float4 unwritten : TEXCOORD2) : COLOR { return tint + unwritten; }
        technique T {
            pass A { VertexProgram = compile gp4vp place(mvp, 2); FragmentProgram = compile gp4fp paint(); }
            pass B { VertexProgram = compile gp4vp place(mvp, 3); }
        }");
    folder.cgvm("translate a.cgfx --to glsl330 -o a").says(0, "first of several passes");
    let (vertex, fragment) = (folder.read("a.vert"), folder.read("a.frag"));
    assert!(
        vertex.contains("place(a_position, mvp, 2.0)") && vertex.matches("uniform ").count() == 1,
        "{vertex}"
    );
    assert!(
        vertex.contains("flat out vec4 v_texcoord1;") && !vertex.contains("v_texcoord0"),
        "{vertex}"
    );
    assert!(fragment.contains("paint(v_texcoord1, vec4(0.0, 0.0, 0.0, 1.0))"), "{fragment}");
    assert!(folder.cgvm("translate a.cgfx --to glsl330 --pass B").output().contains("mvp, 3.0)"));
}

#[test]
fn a_vertex_program_runs_although_nothing_reads_its_result() {
    let source = "
        struct Extra { float2 uv; };
        float4 place(inout float4 p : POSITION, Extra first, Extra second) : COLOR { p.xy += first.uv - second.uv; return 1; }
        float4 paint() : COLOR { return 0; }
        technique T { pass { VertexProgram = compile arbvp1 place(); FragmentProgram = compile arbfp1 paint(); } }";
    let text = translated(source, "--to glsl330 --stage vertex");
    assert!(text.contains("= place(p, first, second);") && !text.contains("v_color0"), "{text}");
    assert!(
        text.contains("in vec4 a_first_uv;") && text.contains("in vec4 a_second_uv;"),
        "{text}"
    );
}

#[test]
fn a_unity_shader_is_translated_with_its_keywords() {
    let folder = Folder::new();
    folder.file(
        "a.shader",
        "Shader \"A\" { SubShader { Pass { CGPROGRAM
        #pragma vertex place
        #pragma fragment paint
        #pragma multi_compile _ DARK
        float4 place(float4 p : POSITION) : SV_Position { return p; }
        // One colour.
        half4 paint() : SV_Target {
        #ifdef DARK
            return 0.25;
        #endif
            return 1;
        }
        ENDCG } } }",
    );
    folder.cgvm("translate a.shader --to essl300 --keyword DARK -o a.frag").output();
    assert!(
        folder
            .read("a.frag")
            .contains("// One colour.\nmediump vec4 paint() {\n    return vec4(0.25);")
    );
}

/// A preset with an alias, a look-up texture, a parameter and most of the pictures that a pass can read.
pub fn rich_preset() -> Folder {
    let folder = Folder::with_examples();
    let vertex = "#pragma parameter step \"Step\" 1 0 4 0.5
        uniform float step;
        struct picture { float2 video_size, texture_size; float frame_count; sampler2D texture; float2 tex_coord; };
        float4 main_vertex(float4 p : POSITION, inout float2 uv : TEXCOORD0, inout float2 whole : TEXCOORD1,
                           out float2 first : TEXCOORD2, picture ORIG, uniform float4x4 modelViewProj) : POSITION {
            first = ORIG.tex_coord;
            return mul(modelViewProj, p);
        }\n";
    let reads = "float4 main_fragment(float2 uv : TEXCOORD0, float2 whole : TEXCOORD1, float2 first : TEXCOORD2,
            uniform picture IN, uniform picture ORIG, uniform picture Early, uniform picture PREV1,
            uniform picture FEEDBACK, uniform sampler2D mask) : COLOR {
        return step * tex2D(IN.texture, uv) + tex2D(ORIG.texture, first) + tex2D(Early.texture, Early.video_size / Early.texture_size)
            + tex2D(PREV1.texture, uv) + tex2D(FEEDBACK.texture, uv) + tex2D(mask, whole) + IN.frame_count;
    }";
    let copies = "float4 main_fragment(float2 uv : TEXCOORD0, uniform sampler2D s) : COLOR { return tex2D(s, uv); }";
    folder
        .file("reads.cg", format!("{vertex}{reads}"))
        .file("copies.cg", format!("{vertex}{copies}"));
    folder.file("rich.cgp", "shaders = 3\nshader0 = copies.cg\nalias0 = Early\nscale_type0 = source\nscale0 = 2
        shader1 = copies.cg\nfilter_linear1 = true\nshader2 = reads.cg\nfeedback_pass = 1
        textures = mask\nmask = examples/presets/scene.png\nmask_wrap_mode = repeat\nparameters = step\nstep = 2.5");
    folder
}

#[test]
fn a_preset_gets_retroarchs_names_and_its_textures() {
    let folder = rich_preset();
    folder.cgvm("translate rich.cgp --to glslp -o new/folder/it.glslp").output();
    assert_eq!(
        folder.sh("ls new/folder").output(),
        "it-copies-2.glsl\nit-copies.glsl\nit-reads.glsl\nit-scene.png\nit.glslp\n"
    );
    folder.sh("cmp new/folder/it-scene.png examples/presets/scene.png").output();
    let has_all = |file: &str, wanted: &str| {
        let text = folder.read(file);
        wanted.split('|').for_each(|it| assert!(text.contains(it), "no {it} in {text}"));
    };
    has_all(
        "new/folder/it.glslp",
        r#"feedback_pass = "1"|scale_x0 = "2"|filter_linear1 = "true"|mask_wrap_mode = "repeat"|step_ = "2.5""#,
    );
    has_all(
        "new/folder/it-reads.glsl",
        "#pragma parameter step_ \"Step\" 2.5 0.0 4.0 0.5|MVPMatrix * p|OrigTexCoord|LUTTexCoord|Pass1InputSize / Pass1TextureSize|(Prev1Texture,|(FeedbackTexture,|(mask,|float(FrameCount)",
    );
    folder.cgvm("translate rich.cgp --to slangp -o it").output();
    has_all(
        "it-reads.slang",
        "global.MVP * p|(Source,|(Original,|(PassOutput0,|global.PassOutputSize0.xy|(OriginalHistory2,|(PassFeedback1,|global.step_",
    );
}

#[test]
fn a_slang_preset_spells_out_the_stretch_after_a_scaled_last_pass() {
    let folder = Folder::with_examples();
    let preset =
        "shaders = 1\nshader0 = examples/presets/spread.cg\nscale_type0 = source\nscale0 = 2";
    folder.file("twice.cgp", preset);
    folder.sh("for to in glslp slangp; do cgvm translate twice.cgp --to $to -o it; done").output();
    assert!(folder.read("it.glslp").starts_with("shaders = \"1\""));
    let slang = folder.read("it.slangp");
    assert!(slang.starts_with("shaders = \"2\""), "{slang}");
    assert!(slang.contains("scale_x0 = \"2\"") && !slang.contains("scale_x1"), "{slang}");
    assert!(slang.contains("shader1 = \"it-stretch.slang\""), "{slang}");
    assert!(folder.read("it-stretch.slang").contains("Source"));
}

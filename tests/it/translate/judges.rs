//! Hands translations to glslang and to Mesa.

use std::io::Write;
use std::process::{Command, Stdio};

use cgvm::{GlslTarget, GlslVariable, Image, Instance, Stage, Translation};
use serde_json::{Value, json};

use crate::shell::Folder;

/// What glslang refuses, with its message. Each translation comes with a name to report.
pub fn glslang_faults(target: GlslTarget, all: &[(String, Translation)]) -> Vec<String> {
    let folder = Folder::new();
    for (i, (_, translation)) in all.iter().enumerate() {
        let suffix = if translation.stage == Stage::Vertex { "vert" } else { "frag" };
        folder.file(&format!("{i}.{suffix}"), &translation.text);
    }
    // For Vulkan glslang links all the files that it is given, so each has a run of its own.
    let done = folder.sh(match target {
        GlslTarget::Glsl450 => "for f in *; do glslangValidator -V -o /dev/null $f; done",
        _ => "glslangValidator *",
    });
    assert!(all.is_empty() || done.code != 127, "install glslang-tools");
    let (mut file, mut faults) = (0, Vec::new());
    for line in done.stdout.lines() {
        match line.split_once('.').and_then(|(number, _)| number.parse().ok()) {
            Some(number) => file = number,
            None if line.starts_with("ERROR: 0") || line.starts_with("ERROR: Linking") => {
                faults.push(format!("{} in {target}: {line}\n{}", all[file].0, all[file].1.text));
            }
            None => {}
        }
    }
    faults.dedup_by_key(|fault| fault.split(": ").next().map(String::from));
    assert!(done.code == 0 || !faults.is_empty(), "{done:#?}");
    faults
}

/// The picture that a sampler gets, which differs with its name. One for `tex1D` has one row.
pub fn picture(name: &str) -> Image {
    let (height, seed) =
        (if name.contains("line") { 1 } else { 3 }, name.bytes().map(u32::from).sum::<u32>());
    let texels: Vec<_> = (0..16 * height).map(|i| ((i * 7 + seed) % 47) as f32 / 47.0).collect();
    Image::from_floats(4, height, &texels).unwrap()
}

fn numbers(instance: &Instance, variable: &GlslVariable) -> Vec<f64> {
    match instance.get(&variable.name) {
        _ if variable.glsl_name == format!("{}_size", variable.name) => {
            let picture = picture(&variable.name);
            vec![picture.width().into(), picture.height().into()]
        }
        value => value.unwrap().numbers().iter().map(|it| it.to_f64()).collect(),
    }
}

/// A vertex shader that gives a fragment program the varyings that an instance has.
fn feeder(fragment: &Translation, instance: &Instance) -> String {
    let version = fragment.text.lines().next().unwrap();
    let is_old = version.ends_with("120") || version.ends_with("100");
    let (mut text, mut body) = (format!("{version}\n"), String::new());
    text += if is_old {
        "attribute vec4 a_position;\n"
    } else {
        "layout(location = 0) in vec4 a_position;\n"
    };
    for registers in fragment.inputs.chunk_by(|a, b| a.name == b.name) {
        let all = numbers(instance, &registers[0]);
        for (input, own) in registers.iter().zip(all.chunks(all.len() / registers.len())) {
            let GlslVariable { glsl_name, glsl_type, .. } = input;
            let declared =
                fragment.text.lines().find(|line| line.contains(&format!(" {glsl_name};")));
            let declared = declared.unwrap().replace("in ", "out ") + "\n";
            text += if text.contains(&declared) { "" } else { &declared };
            let padded = own.iter().chain(&[0.0, 0.0, 0.0, 1.0][own.len()..]);
            let padded: Vec<_> = padded.map(|it| format!("{it:?}")).collect();
            body += &format!("{glsl_name} = {glsl_type}({});\n", padded.join(", "));
        }
    }
    format!("{text}void main() {{\ngl_Position = a_position;\n{body}}}\n")
}

/// The job of drawing with a fragment program and the inputs of an instance. Without a vertex
/// program the varyings are the instance's too.
pub fn job(
    vertex: Option<&Translation>,
    fragment: &Translation,
    instance: &Instance,
    is_back: bool,
) -> Value {
    let uniforms = fragment.uniforms.iter().map(|it| {
        let values: Vec<_> = numbers(instance, it).iter().map(f64::to_string).collect();
        json!({"name": it.glsl_name, "type": it.glsl_type, "offset": it.offset, "values": values})
    });
    let textures = fragment.samplers.iter().map(|it| {
        let picture = picture(&it.name);
        let size = [picture.width(), picture.height()];
        json!({"name": it.glsl_name, "type": it.glsl_type, "size": size, "texels": picture.to_floats()})
    });
    json!({
        "vertex": vertex.map_or_else(|| feeder(fragment, instance), |it| it.text.clone()),
        // Without its descriptor sets, Vulkan's GLSL is OpenGL's.
        "fragment": fragment.text.replace("set = 1, ", ""),
        "uniforms": uniforms.collect::<Vec<_>>(),
        "textures": textures.collect::<Vec<_>>(),
        "is_back": is_back,
    })
}

/// For each job, the pixel, or `None` if it was discarded, or else what Mesa said.
pub fn draw(target: GlslTarget, jobs: &[Value]) -> Vec<Result<Option<Vec<f64>>, String>> {
    let api = if target.name().starts_with("es") { "es" } else { "gl" };
    let mut python = Command::new("python3")
        .args([concat!(env!("CARGO_MANIFEST_DIR"), "/tests/it/translate/mesa.py"), api])
        .envs([
            ("LIBGL_ALWAYS_SOFTWARE", "1"),
            ("LP_NUM_THREADS", "0"),
            ("MESA_SHADER_CACHE_DISABLE", "true"),
        ])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    python.stdin.take().unwrap().write_all(json!(jobs).to_string().as_bytes()).unwrap();
    let output = python.wait_with_output().unwrap();
    assert!(output.status.success(), "install libegl1, libegl-mesa0 and libgl1-mesa-dri");
    let results: Vec<Value> = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(results.len(), jobs.len());
    let read = |result| match result {
        Value::String(log) => Err(log),
        Value::Array(all) => {
            Ok(Some(all.iter().map(|it| it.as_str().unwrap().parse().unwrap()).collect()))
        }
        _ => Ok(None),
    };
    results.into_iter().map(read).collect()
}

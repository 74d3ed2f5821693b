//! libretro presets and `cgvm filter`.

mod chains;
mod output;
mod padded;
mod text;
mod video;

use cgvm::{Engine, FileResolver, Image, Preset, Profile, Result};

use crate::shell::Folder;

const VERTEX: &str = "
    void main_vertex(inout float4 at : POSITION, inout float2 uv : TEXCOORD0,
                     uniform float4x4 modelViewProj) { at = mul(modelViewProj, at); }";

/// A shader that returns `color`, with a picture struct for each name.
fn shader(structs: &[&str], color: &str) -> String {
    let uniforms: String = structs.iter().map(|name| format!(", uniform Frame {name}")).collect();
    format!(
        "struct Frame {{
            float2 video_size, texture_size, output_size; float frame_count; sampler2D texture;
        }};
        {VERTEX}
        #define AT(picture) tex2D(picture.texture, uv)
        float4 main_fragment(float2 uv : TEXCOORD0, uniform Frame IN{uniforms}) : COLOR {{
            return {color};
        }}"
    )
}

/// Opens a preset that draws floats.
fn open(folder: &Folder, name: &str) -> Result<Preset> {
    let engine = Engine::new().profile(Profile::GENERIC).includes(FileResolver::default());
    let mut preset = Preset::open(&engine, folder.path(name))?;
    preset.set_float_output(true);
    Ok(preset)
}

/// A chain of these shaders, with more lines of settings.
fn chain(shaders: &[String], settings: &str) -> Preset {
    let (folder, mut text) = (Folder::new(), format!("shaders = {}\n{settings}\n", shaders.len()));
    for (pass, source) in shaders.iter().enumerate() {
        folder.file(&format!("{pass}.cg"), source);
        text += &format!("shader{pass} = {pass}.cg\n");
    }
    open(folder.file("a.cgp", text), "a.cgp").unwrap_or_else(|error| panic!("{error}"))
}

/// A picture of one row of greys.
fn greys(values: &[f32]) -> Image {
    let pixels: Vec<_> = values.iter().flat_map(|&grey| [grey; 4]).collect();
    Image::from_floats(values.len() as u32, 1, &pixels).unwrap()
}

fn reds(image: &Image) -> Vec<f32> {
    image.to_floats().into_iter().step_by(4).collect()
}

/// The first pixel's colour in the next frame.
fn next(preset: &mut Preset, input: f32) -> [f32; 3] {
    let [red, green, blue, alpha] =
        preset.draw(&greys(&[input]), 1, 1).unwrap().pixel(0, 0).unwrap();
    assert_eq!(alpha, 1.0);
    [red, green, blue]
}

//! What Unity gives a program: the material's properties, and its built-in variables for a scene
//! with one object at the origin, a camera, a white directional light and grey ambient light.

use rustc_hash::FxHashMap;

use crate::draw::matrix::{IDENTITY, Matrix, apply, multiply, transpose};
use crate::hosts::supply::{AMBIENT, Input, Origin, Placeholder, Rules, Shot, Supply};
use crate::hosts::view::View;

const WHITE: [f32; 4] = [1.0; 4];
const GREY: [f32; 4] = [0.5; 4];
/// Scale and offset that change nothing, and the decoding of a texture that is not HDR.
const UNIT_SCALE: [f32; 4] = [1.0, 1.0, 0.0, 0.0];

/// From clip space to projective texture coordinates.
const TO_TEXTURE: Matrix =
    [[0.5, 0.0, 0.0, 0.5], [0.0, 0.5, 0.0, 0.5], [0.0, 0.0, 0.5, 0.5], IDENTITY[3]];

/// The default textures of properties. Any other name gives grey.
const TEXTURES: [(&str, [f32; 4]); 4] = [
    ("white", WHITE),
    ("black", [0.0; 4]),
    ("bump", [0.5, 0.5, 1.0, 1.0]),
    ("red", [1.0, 0.0, 0.0, 0.0]),
];

#[derive(Default)]
pub(super) struct Properties {
    pub numbers: FxHashMap<String, Vec<f32>>,
    /// The colours whose default is black.
    pub black: Vec<String>,
    /// The name of each one's default.
    pub textures: FxHashMap<String, String>,
}

impl Rules for Properties {
    fn supply(&self, input: &Input) -> Option<Supply> {
        let name = input.path;
        if input.is_varying {
            let is_instance = input.has_semantic("SV_InstanceID");
            return is_instance.then(|| Supply::constant(Origin::Scene, [0.0]));
        }
        if let Some(numbers) = self.numbers.get(name) {
            // A number fills a vector, and a colour or a vector of three has a fourth of 1.
            let padding = if numbers.len() == 1 { numbers[0] } else { 1.0 };
            let four = [0, 1, 2, 3].map(|at| numbers.get(at).copied().unwrap_or(padding));
            return Some(Supply::constant(Origin::Property, four));
        }
        if name.ends_with("_ST") || name.ends_with("_HDR") {
            return Some(Supply::constant(Origin::Texture, UNIT_SCALE));
        }
        if let Some(texture) = name.strip_suffix("_TexelSize").map(str::to_owned) {
            return Some(Supply::new(Origin::Texture, move |shot| {
                let [width, height, _] = shot.texture_size(&[&texture]);
                [1.0 / width, 1.0 / height, width, height]
            }));
        }
        let unused = || name.starts_with("unity_").then(|| Supply::constant(Origin::Scene, [0.0]));
        built_in(name).or_else(unused)
    }

    fn placeholder(&self, texture: &str) -> Option<Placeholder> {
        let Some(default) = self.textures.get(texture) else {
            let colour = match texture {
                "_LightTexture0" | "_LightTextureB0" | "_ShadowMapTexture" | "unity_ShadowMask" => {
                    WHITE
                }
                _ if texture.starts_with("unity_") => GREY,
                _ => return None,
            };
            return Some(Placeholder { colour, yields: false });
        };
        let row = TEXTURES.iter().find(|row| row.0.eq_ignore_ascii_case(default));
        Some(Placeholder { colour: row.map_or(GREY, |row| row.1), yields: true })
    }

    fn starts_black(&self, name: &str) -> bool {
        self.black.iter().any(|it| it == name)
    }

    fn attribute(&self, input: &Input) -> Option<&'static str> {
        // A mesh with one set of texture coordinates gives it for the others too.
        input.semantic?.to_ascii_uppercase().starts_with("TEXCOORD").then_some("TEXCOORD0")
    }

    fn knows(&self, name: &str) -> bool {
        self.numbers.contains_key(name) || self.textures.contains_key(name)
    }
}

pub(super) fn is_built_in(name: &str) -> bool {
    name.starts_with("unity_") || built_in(name).is_some()
}

/// The matrix that has this name in Unity's includes, or in programs that declare it themselves.
pub(in crate::hosts) fn matrix(name: &str) -> Option<fn(&View) -> Matrix> {
    /// Unity's camera looks along its +z, and its view space along -z.
    const MIRROR: Matrix = [IDENTITY[0], IDENTITY[1], [0.0, 0.0, -1.0, 0.0], IDENTITY[3]];
    Some(match name {
        "unity_ObjectToWorld"
        | "unity_WorldToObject"
        | "_Object2World"
        | "_World2Object"
        | "UNITY_MATRIX_M" => |_| IDENTITY,
        "unity_MatrixV" | "UNITY_MATRIX_V" | "UNITY_MATRIX_MV" | "glstate_matrix_modelview0" => {
            |it| it.view.forward
        }
        "unity_MatrixInvV" | "UNITY_MATRIX_I_V" => |it| it.view.backward,
        "UNITY_MATRIX_T_MV" | "glstate_matrix_transpose_modelview0" => {
            |it| transpose(it.view.forward)
        }
        "UNITY_MATRIX_IT_MV" | "glstate_matrix_invtrans_modelview0" => {
            |it| transpose(it.view.backward)
        }
        "UNITY_MATRIX_P" | "glstate_matrix_projection" | "unity_CameraProjection" => {
            |it| it.projection.forward
        }
        "unity_CameraInvProjection" => |it| it.projection.backward,
        "unity_MatrixVP" | "UNITY_MATRIX_VP" | "UNITY_MATRIX_MVP" | "glstate_matrix_mvp" => {
            |it| it.to_clip().forward
        }
        "unity_WorldToCamera" => |it| multiply(MIRROR, it.view.forward),
        "unity_CameraToWorld" => |it| multiply(it.view.backward, MIRROR),
        _ => return None,
    })
}

fn built_in(name: &str) -> Option<Supply> {
    if let Some(matrix) = matrix(name) {
        return Some(Supply::matrix(Origin::Camera, move |shot| matrix(&shot.camera)));
    }
    let of_light =
        |matrix: fn(&View) -> Matrix| Supply::matrix(Origin::Light, move |it| matrix(&it.light));
    match name {
        "unity_WorldToLight" => Some(of_light(|it| it.view.forward)),
        // A projector shines from the light, and its texture fills what that sees.
        "unity_Projector" => Some(of_light(|it| multiply(TO_TEXTURE, it.to_clip().forward))),
        "unity_ProjectorClip" => Some(of_light(|it| {
            let depth = it.view.forward[2].map(|part| -part / it.far);
            [depth, [0.0; 4], [0.0; 4], IDENTITY[3]]
        })),
        // Neither the camera nor the mesh has moved since the frame before.
        "_NonJitteredVP" | "_PreviousVP" => {
            Some(Supply::matrix(Origin::Camera, |it| it.camera.to_clip().forward))
        }
        "_PreviousM" | "_TerrainEngineBendTree" => {
            Some(Supply::matrix(Origin::Scene, |_| IDENTITY))
        }
        "_TerrainTreeLightDirections" => {
            Some(Supply::new(Origin::Light, |it| it.light.backwards()))
        }
        "unity_LightColor" | "_TerrainTreeLightColors" => Some(per_light(|_| WHITE, [0.0; 4])),
        "unity_LightPosition" => {
            let towards = |it: &Shot| apply(it.camera.view.forward, it.light.backwards());
            Some(per_light(towards, [0.0, 0.0, 1.0, 0.0]))
        }
        "unity_LightAtten" => Some(per_light(|_| [-1.0, 1.0, 0.0, 1e4], [-1.0, 1.0, 0.0, 1e4])),
        "unity_SpotDirection" => Some(per_light(|_| [0.0, 0.0, 1.0, 0.0], [0.0, 0.0, 1.0, 0.0])),
        _ => vector(name).map(|(origin, value)| Supply::new(origin, value)),
    }
}

/// An array for the eight vertex lights, of which only the first shines.
fn per_light(first: fn(&Shot) -> [f32; 4], others: [f32; 4]) -> Supply {
    Supply::new(Origin::Light, move |shot| [first(shot).to_vec(), others.repeat(7)].concat())
}

type Computed = fn(&Shot) -> [f32; 4];

fn vector(name: &str) -> Option<(Origin, Computed)> {
    use Origin::*;
    const TIME_SCALES: [f32; 4] = [0.125, 0.25, 0.5, 1.0];
    Some(match name {
        "_Time" => (Time, |it| [it.seconds / 20.0, it.seconds, it.seconds * 2.0, it.seconds * 3.0]),
        "_SinTime" => (Time, |it| TIME_SCALES.map(|by| f64::from(it.seconds * by).sin() as f32)),
        "_CosTime" => (Time, |it| TIME_SCALES.map(|by| f64::from(it.seconds * by).cos() as f32)),
        "unity_DeltaTime" => (Time, |it| [1.0 / it.rate, it.rate, 1.0 / it.rate, it.rate]),
        "_ScreenParams" => {
            (Screen, |&Shot { size: [x, y], .. }| [x, y, 1.0 + 1.0 / x, 1.0 + 1.0 / y])
        }
        "_WorldSpaceCameraPos" => (Camera, |it| it.camera.position()),
        "_ProjectionParams" => {
            (Camera, |it| [1.0, it.camera.near, it.camera.far, 1.0 / it.camera.far])
        }
        "_ZBufferParams" => (Camera, |it| {
            let (far, ratio) = (it.camera.far, it.camera.far / it.camera.near);
            [1.0 - ratio, ratio, (1.0 - ratio) / far, ratio / far]
        }),
        "unity_OrthoParams" => (Camera, |it| {
            let [x, y, _, w] = it.camera.projection.forward;
            [1.0 / x[0], 1.0 / y[1], 0.0, w[3]]
        }),
        "_WorldSpaceLightPos0" => (Light, |it| it.light.backwards()),
        "_LightColor0" | "unity_ProbesOcclusion" => (Light, |_| WHITE),
        // The first number is the count of vertex lights.
        "unity_VertexLightParams" => (Light, |_| [1.0, 0.0, 1.0, 0.0]),
        "unity_OcclusionMaskSelector" => (Light, |_| [1.0, 0.0, 0.0, 0.0]),
        "_LightPositionRange" | "_LightProjectionParams" | "_LightShadowData" => {
            (Light, |_| [0.0; 4])
        }
        "unity_AmbientSky" | "unity_AmbientEquator" | "unity_AmbientGround" => (Light, |_| AMBIENT),
        // The includes double it.
        "glstate_lightmodel_ambient" => (Light, |_| AMBIENT.map(|it| it / 2.0)),
        // The constant term of the spherical harmonics is in linear light: 0.2 in sRGB.
        "unity_SHAr" | "unity_SHAg" | "unity_SHAb" => (Light, |_| [0.0, 0.0, 0.0, 0.0331]),
        "unity_SpecCube0_BoxMin" | "unity_WorldTransformParams" => {
            (Scene, |_| [0.0, 0.0, 0.0, 1.0])
        }
        "unity_LODFade" | "_RendererColor" | "_Flip" => (Scene, |_| WHITE),
        "unity_LightmapST" | "unity_DynamicLightmapST" => (Scene, |_| UNIT_SCALE),
        "unity_FogColor" => (Scene, |_| [0.5, 0.5, 0.5, 1.0]),
        // Unity's default fog: a density of 0.01, or linear from 0 to 300.
        "unity_FogParams" => (Scene, |_| [0.012_011_224, 0.014_426_95, -1.0 / 300.0, 1.0]),
        "_ClipRect" => (Scene, |_| [-32767.0, -32767.0, 32767.0, 32767.0]),
        "_TextureSampleAdd" | "_SquashPlaneNormal" | "_Wind" => (Scene, |_| [0.0; 4]),
        _ => return None,
    })
}

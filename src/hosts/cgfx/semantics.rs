//! The standard semantics and annotations (SAS) by which an effect asks for the scene.

use crate::draw::matrix::apply;
use crate::hosts::bare::Shared;
use crate::hosts::supply::{AMBIENT, Input, Origin, Rules, Shot, Supply, annotation};

pub(super) struct Semantics {
    /// What the states `Texture[n]` and `Sampler[n]` name.
    pub units: Vec<(u32, String)>,
}

impl Rules for Semantics {
    fn supply(&self, input: &Input) -> Option<Supply> {
        standard(input).or_else(|| Shared.supply(input))
    }

    fn texture_in(&self, unit: u32) -> Option<&str> {
        self.units.iter().rfind(|it| it.0 == unit).map(|it| it.1.as_str())
    }
}

fn standard(input: &Input) -> Option<Supply> {
    let semantic =
        input.semantic.filter(|_| !input.is_varying)?.to_ascii_lowercase().replace('_', "");
    let semantic = semantic.trim_end_matches(|c: char| c.is_ascii_digit());
    let said = |name| {
        annotation(&input.binding.annotations, name).unwrap_or_default().to_ascii_lowercase()
    };
    let object = said("Object");
    let is_camera = ["camera", "perspective"].iter().any(|it| object.contains(it));
    let is_light = object.contains("light") || object.contains("lamp");
    let is_in_view = matches!(said("Space").as_str(), "view" | "camera" | "eye");
    let placed = |origin, in_world: fn(&Shot) -> [f32; 4]| {
        Supply::new(origin, move |it| {
            if is_in_view { apply(it.camera.view.forward, in_world(it)) } else { in_world(it) }
        })
    };
    Some(match semantic {
        "elapsedtime" => Supply::new(Origin::Time, |it| [1.0 / it.rate]),
        "framenumber" => Supply::new(Origin::Time, |it| [it.frame]),
        "viewportdimensions" | "viewportsize" => Supply::new(Origin::Screen, |it| it.size),
        "viewportdimensionsinverse" => Supply::new(Origin::Screen, |it| it.size.map(f32::recip)),
        "cameraposition" | "worldcameraposition" | "eyeposition" | "viewposition" => {
            placed(Origin::Camera, |it| it.camera.position())
        }
        "position" if is_camera => placed(Origin::Camera, |it| it.camera.position()),
        "direction" if is_camera => {
            placed(Origin::Camera, |it| it.camera.backwards().map(|it| -it))
        }
        // The author's own lights and colours stay.
        _ if input.starts_nonzero => return None,
        "position" if is_light => placed(Origin::Light, |it| it.light.position()),
        "lightposition" => placed(Origin::Light, |it| it.light.position()),
        "direction" | "lightdirection" => {
            placed(Origin::Light, |it| it.light.backwards().map(|it| -it))
        }
        _ if input.has_default => return None,
        "diffuse" | "specular" | "color" | "lightcolor" => Supply::constant(Origin::Light, [1.0]),
        "ambient" => Supply::constant(Origin::Light, AMBIENT),
        _ => return None,
    })
}

//! What libretro's conventional names stand for.

use super::plan::Plan;
use super::settings::split_number;
use crate::profile::Semantic;

/// How many earlier input frames there are names for: `PREV` and `PREV1` to `PREV6`.
pub(super) const HISTORY: usize = 7;

/// A picture that a pass can read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Picture {
    /// The input of this pass, counting from 0. That of the first is the original.
    Stage(usize),
    /// The original so many frames ago.
    Earlier(usize),
    /// What this pass drew in the last frame.
    Feedback(usize),
    /// One of the preset's look-up textures.
    Table(usize),
}

/// What a uniform that is no sampler is set to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Feed {
    Size(Picture),
    OutputSize,
    FrameCount,
    FrameDirection,
    Projection,
}

/// What an input of the vertex program is set to.
#[derive(Clone, Copy, Debug)]
pub(super) enum Attribute {
    White,
    /// The corner of the unit square.
    Position,
    /// The coordinates of a picture's corner in its texture.
    Coordinates(Picture),
    /// The coordinates of the corner in a look-up texture, which is never padded.
    TableCoordinates,
}

impl Attribute {
    pub(super) fn of_input(plan: &Plan, pass: usize, path: &str, semantic: &Semantic) -> Self {
        let (owner, name) = path.rsplit_once('.').unwrap_or(("", path));
        let picture = Picture::named(plan, pass, owner);
        match (&*semantic.name, semantic.index, name, picture) {
            ("COLOR", ..) | (_, _, "color", _) => Self::White,
            ("POSITION", ..) | (_, _, "vertex_coord", _) => Self::Position,
            (_, _, "tex_coord", Some(picture)) => Self::Coordinates(picture),
            (_, _, "lut_tex_coord", _) => Self::TableCoordinates,
            ("TEXCOORD", 0, ..) => Self::Coordinates(Picture::Stage(pass)),
            _ => Self::TableCoordinates,
        }
    }
}

impl Picture {
    /// The picture of a struct such as `ORIG` or `PASS2`, as `pass` sees it.
    fn named(plan: &Plan, pass: usize, name: &str) -> Option<Self> {
        let aliased = plan.passes[..pass].iter().rposition(|it| it.alias.as_deref() == Some(name));
        let (stem, number) = split_number(name);
        Some(match (stem, number, aliased) {
            ("IN", None, _) => Self::Stage(pass),
            (.., Some(earlier)) => Self::Stage(earlier + 1),
            ("ORIG", None, _) => Self::Stage(0),
            ("FEEDBACK", None, _) if plan.feedback >= Some(plan.shaders()) => Self::Stage(0),
            ("FEEDBACK", None, _) => Self::Feedback(plan.feedback.unwrap_or(pass)),
            ("PREV", None, _) => Self::Earlier(1),
            ("PREV", Some(number @ 1..HISTORY), _) => Self::Earlier(number + 1),
            ("PASS", Some(number), _) if (1..=pass).contains(&number) => Self::Stage(number),
            ("PASSPREV", Some(back @ 1..), _) => Self::Stage((pass + 1).checked_sub(back)?),
            _ => return None,
        })
    }

    /// A sampler with no conventional name reads the pass's input.
    pub(super) fn of_sampler(plan: &Plan, pass: usize, path: &str) -> Self {
        let table = plan.textures.iter().position(|texture| texture.name == path);
        (table.map(Self::Table))
            .or_else(|| Self::named(plan, pass, path.rsplit_once('.')?.0))
            .unwrap_or(Self::Stage(pass))
    }
}

impl Feed {
    pub(super) fn of_uniform(plan: &Plan, pass: usize, path: &str) -> Option<Self> {
        Some(match path {
            "modelViewProj" | "IN.mvp_matrix" => Self::Projection,
            "IN.output_size" => Self::OutputSize,
            "IN.frame_count" => Self::FrameCount,
            "IN.frame_direction" => Self::FrameDirection,
            _ => match path.rsplit_once('.')? {
                (owner, "video_size" | "texture_size") => {
                    Self::Size(Picture::named(plan, pass, owner)?)
                }
                _ => return None,
            },
        })
    }
}

//! The sizes of the textures that RetroArch's GL driver keeps pictures in.

use super::plan::Plan;

const SMALLEST_INPUT: u32 = 256;

/// Where a picture lies: in the corner of its texture at (0, 0). The rest is transparent black.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Extent {
    pub video: [u32; 2],
    pub texture: [u32; 2],
}

impl Extent {
    /// A picture that fills its texture.
    pub fn whole(size: [u32; 2]) -> Self {
        Self { video: size, texture: size }
    }

    /// An input frame, whose padded texture is a square.
    pub fn of_input(video @ [width, height]: [u32; 2], is_padded: bool) -> Self {
        let side = width.max(height).next_power_of_two().max(SMALLEST_INPUT);
        if is_padded { Self { video, texture: [side; 2] } } else { Self::whole(video) }
    }

    /// The input, and then what each pass draws. A padded target has room for what its pass would
    /// draw if the input filled its own texture.
    pub fn of_stages(
        plan: &Plan,
        input: [u32; 2],
        viewport: [u32; 2],
        is_padded: bool,
    ) -> Vec<Self> {
        let mut extents = vec![Self::of_input(input, is_padded)];
        let Self { mut video, texture: mut room } = extents[0];
        for (index, pass) in plan.passes.iter().enumerate() {
            let scaled =
                |size: [u32; 2]| [0, 1].map(|it| pass.scale[it].apply(size[it], viewport[it]));
            (video, room) = (scaled(video), scaled(room));
            let texture = room.map(|side| side.checked_next_power_of_two().unwrap_or(side));
            let is_screen = index + 1 == plan.passes.len();
            extents.push(if is_padded && !is_screen {
                Self { video, texture }
            } else {
                Self::whole(video)
            });
        }
        extents
    }

    /// The texture coordinates of the picture's far corner.
    pub fn far_corner(self) -> [f32; 2] {
        [0, 1].map(|axis| self.video[axis] as f32 / self.texture[axis] as f32)
    }
}

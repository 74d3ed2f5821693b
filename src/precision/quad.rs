//! A fragment program under two profiles, over the square that fills a picture.

use super::Report;
use crate::draw::{RenderSettings, quad};
use crate::engine::Instance;
use crate::error::Result;
use crate::texture::Image;

impl Instance {
    /// As [`compare`](Self::compare), over the pixels that a [`Renderer`](crate::Renderer) draws
    /// without a mesh. The image is three times as wide: this side's colours, the other's, and a
    /// heat map that runs from blue at an error of 1/4096, through red, to white at 1.
    pub fn compare_pictures(
        &mut self,
        other: &mut Instance,
        width: u32,
        height: u32,
    ) -> Result<(Report, Image)> {
        let (mut columns, mut planes) = (Vec::new(), Vec::new());
        for (input, plane) in quad::varyings(self, &RenderSettings::new(width, height)) {
            input.real()?;
            if input.leaf.registers() == 1 {
                columns.push(input.leaf.path.clone());
                planes.push(plane);
            }
        }
        columns.dedup();
        self.compare_planes(other, &columns, &planes, [width, height])
    }
}

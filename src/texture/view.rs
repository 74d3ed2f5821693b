//! A texture's texels as one type of sampler sees them.

use smallvec::SmallVec;

use super::address::Axis;
use super::storage::Layout;
use crate::ir::lookup::Geometry;
use crate::ir::op::Op;
use crate::ir::{Builder, Value};

pub(super) struct View {
    pub layout: Layout,
    /// How many axes are filtered. Layers, faces and samples come after them.
    pub dimensions: usize,
}

/// Where one mip level lies.
pub(super) struct Level {
    pub start: Value,
    pub axes: SmallVec<[Axis; 3]>,
    pub layers: Axis,
}

impl View {
    pub(super) fn new(mut layout: Layout, geometry: Geometry) -> Result<Self, String> {
        use Geometry::*;
        let [width, height, layers] = layout.size;
        match geometry {
            Cube | CubeArray if width != height || !layers.is_multiple_of(6) => {
                return Err(format!(
                    "a cube needs six square faces, but this texture has {layers} of {width}x{height}"
                ));
            }
            // As in OpenGL, the rows of one image are layers. Its mip levels would mix them.
            D1Array if layers == 1 && height > 1 => {
                (layout.size, layout.levels, layout.volume) = ([width, 1, height], 1, false);
            }
            Buffer => (layout.size, layout.levels) = ([width * height * layers, 1, 1], 1),
            Rect | Multisample | MultisampleArray => layout.levels = 1,
            _ => {}
        }
        let dimensions = match geometry {
            D1 | D1Array | Buffer => 1,
            D3 => 3,
            _ => 2,
        };
        Ok(Self { layout, dimensions })
    }

    /// The width, height and depth or layers of an integer level.
    pub(super) fn size(&self, b: &mut Builder, level: Value) -> [Value; 3] {
        let one = b.constant(1);
        std::array::from_fn(|axis| {
            let full = b.constant(self.layout.size[axis]);
            if axis == 2 && !self.layout.volume {
                return full;
            }
            let halved = b.apply(Op::UShr, &[full, level]);
            b.apply(Op::UMax, &[halved, one])
        })
    }

    /// All of this folds away when the level is a constant.
    pub(super) fn level(&self, b: &mut Builder, level: Value) -> Level {
        let mut start = b.constant(0);
        for later in 1..self.layout.levels {
            let (number, first) = (b.constant(later), b.constant(self.layout.level_start(later)));
            let reached = b.apply(Op::ULe, &[number, level]);
            start = b.select(reached, first, start);
        }
        let mut stride = b.constant(1);
        let axes = self.size(b, level).map(|size| {
            let axis = Axis { size, stride };
            stride = b.apply(Op::IMul, &[stride, size]);
            axis
        });
        Level { start, axes: axes[..self.dimensions].into(), layers: axes[2] }
    }
}

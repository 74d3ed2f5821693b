//! Feeds the corners to a pass's vertex program, and its results to the fragment program.

use crate::draw::corners::Quad;
use crate::engine::Bound;
use crate::engine::run::surface::{Plane, Surface, Varying};
use crate::ir::interface::{Leaf, Source};
use crate::ir::{Holding, Interface};
use crate::profile::{Profile, Semantic};

/// What a register holds where nothing is written.
const UNWRITTEN: [f32; 4] = [0.0, 0.0, 0.0, 1.0];

/// One word of a varying parameter.
struct Component {
    /// That of its row or element.
    semantic: Option<Semantic>,
    /// 0 for x to 3 for w.
    index: usize,
    /// Within the leaf.
    offset: u32,
}

fn components(leaf: &Leaf) -> impl Iterator<Item = Component> {
    let width = (leaf.words / leaf.registers().max(1)).max(1);
    (0..leaf.words).map(move |offset| Component {
        semantic: (leaf.semantic.clone())
            .map(|first| Semantic { index: first.index.saturating_add(offset / width), ..first }),
        index: (offset % width).min(3) as usize,
        offset,
    })
}

/// The output words that make up a register, such as `COLOR` 0.
pub(super) fn output(interface: &Interface, name: &str, index: u32) -> [Option<u32>; 4] {
    let mut words = [None; 4];
    for (leaf, first) in interface.leaves.iter().filter_map(|leaf| Some((leaf, leaf.output?))) {
        if leaf.semantic.as_ref().is_some_and(|semantic| semantic.name == name) {
            for component in components(leaf) {
                if component.semantic.is_some_and(|semantic| semantic.index == index) {
                    words[component.index] = Some(first + component.offset);
                }
            }
        }
    }
    words
}

/// Every input word as it stands, with `varying` deciding those that hold floats.
fn inputs(
    bound: Bound,
    profile: Profile,
    mut varying: impl FnMut(&Leaf, &Component) -> Option<Varying>,
) -> Vec<Varying> {
    let words = 0..bound.interface.input_words;
    let mut inputs: Vec<_> = words.map(|word| Varying::Word(bound.default_input(word))).collect();
    for leaf in &bound.interface.leaves {
        let Some(Source::Input(first)) = leaf.source else { continue };
        let types = std::iter::successors(Some(leaf.ty.clone()), |ty| Some(ty.element()?.0));
        let holding = types.filter_map(|ty| ty.scalar()).map(|it| Holding::of(profile, it)).next();
        let is_float = matches!(holding, Some(Holding::Real(_) | Holding::Whole));
        for component in components(leaf) {
            match varying(leaf, &component) {
                Some(word @ Varying::Word(_)) => inputs[(first + component.offset) as usize] = word,
                Some(plane) if is_float => inputs[(first + component.offset) as usize] = plane,
                _ => {}
            }
        }
    }
    inputs
}

/// The four corners as a grid of 2x2. Colours are white, and every other attribute is the corner.
pub(super) fn corners(vertex: Bound) -> Surface {
    let flat = |origin| Plane { origin, ..Plane::default() };
    let inputs = inputs(vertex, vertex.program.profile(), |leaf, component| {
        let is_color = component.semantic.as_ref().is_some_and(|it| it.name == "COLOR")
            || leaf.path.rsplit('.').next() == Some("color");
        Some(Varying::Plane(match component.index {
            _ if is_color => flat(1.0),
            0 => Plane { dx: 1.0, ..flat(0.0) },
            1 => Plane { dy: 1.0, ..flat(0.0) },
            index => flat(UNWRITTEN[index]),
        }))
    });
    Surface { inputs, ..Surface::default() }
}

/// Each output word of a vertex program, at the four corners.
pub(super) struct Vertices<'a> {
    pub interface: &'a Interface,
    pub words: &'a [[u32; 4]],
}

impl Vertices<'_> {
    fn values(&self, word: Option<u32>, index: usize) -> [f32; 4] {
        word.map_or([UNWRITTEN[index]; 4], |word| self.words[word as usize].map(f32::from_bits))
    }

    /// `None` if the corners are not all in front of the eye.
    pub(super) fn surface(&self, fragment: Bound, size: [u32; 2]) -> Option<Surface> {
        let position = output(self.interface, "POSITION", 0);
        let axes = [0, 1, 2, 3].map(|axis| self.values(position[axis], axis));
        let mut quad = Quad::new([0, 1, 2, 3].map(|at| axes.map(|axis| axis[at])), size)?;
        let inputs = inputs(fragment, fragment.program.profile(), |_, component| {
            let (semantic, index) = (component.semantic.as_ref()?, component.index);
            if matches!(&*semantic.name, "WPOS" | "POSITION") {
                let (dx, dy) = (f32::from(index == 0), f32::from(index == 1));
                return Some(Varying::Plane(Plane { origin: [0.5, 0.5, 0.5, 1.0][index], dx, dy }));
            }
            let word = output(self.interface, &semantic.name, semantic.index)[index];
            let mut values = self.values(word, index);
            if semantic.name == "COLOR" {
                values = values.map(|value| value.clamp(0.0, 1.0));
            }
            Some(quad.varying(values))
        });
        Some(quad.surface(inputs))
    }
}

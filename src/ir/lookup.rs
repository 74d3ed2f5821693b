//! One description for all the forms of texture look-up.

use smallvec::SmallVec;

/// The kind of sampler that a look-up goes through.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Geometry {
    D1,
    D2,
    D3,
    /// Coordinates count texels.
    Rect,
    Cube,
    D1Array,
    D2Array,
    CubeArray,
    Buffer,
    /// `sampler2DMS` and `samplerRBUF`.
    Multisample,
    MultisampleArray,
}

/// A look-up whose operands are `T`. Projection is already divided out.
#[derive(Clone, Debug)]
pub(crate) struct Lookup<T> {
    /// The texture unit, as an integer. It must fold to a constant.
    pub sampler: T,
    pub geometry: Geometry,
    /// Whether the results are true integers, as from `isampler` and `usampler`.
    pub integer: bool,
    pub query: Query<T>,
    /// The axes, then the layer of an array. True integers for `Fetch`, and none for `Size`.
    pub coordinates: SmallVec<[T; 4]>,
    /// Texels to add on each axis, as true integers. Empty if there are none.
    pub offset: SmallVec<[T; 3]>,
    /// The depth that a shadow look-up compares with.
    pub compare: Option<T>,
    /// Whether that depth is ignored unless the texture's sampler has a comparison.
    pub compares_if_set: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Query<T> {
    /// Filters at the level that the quad's derivatives give. Vertex programs use `Level` instead.
    Implicit {
        bias: Option<T>,
    },
    Level(T),
    Gradients {
        ddx: SmallVec<[T; 3]>,
        ddy: SmallVec<[T; 3]>,
    },
    /// One texel of an integer level, or one sample of a multisample texture.
    Fetch(T),
    /// The extent of an integer level, as true integers.
    Size(T),
    /// One channel of the four texels that linear filtering would mix.
    Gather {
        channel: u8,
    },
}

impl<T: Copy> Lookup<T> {
    pub(crate) fn map<U>(&self, convert: impl Fn(T) -> U) -> Lookup<U> {
        let each = |items: &[T]| items.iter().map(|&item| convert(item)).collect();
        Lookup {
            sampler: convert(self.sampler),
            geometry: self.geometry,
            integer: self.integer,
            query: match &self.query {
                Query::Implicit { bias } => Query::Implicit { bias: bias.map(&convert) },
                Query::Level(level) => Query::Level(convert(*level)),
                Query::Gradients { ddx, ddy } => {
                    Query::Gradients { ddx: each(ddx), ddy: each(ddy) }
                }
                Query::Fetch(level) => Query::Fetch(convert(*level)),
                Query::Size(level) => Query::Size(convert(*level)),
                Query::Gather { channel } => Query::Gather { channel: *channel },
            },
            coordinates: self.coordinates.iter().map(|&item| convert(item)).collect(),
            offset: each(&self.offset),
            compare: self.compare.map(&convert),
            compares_if_set: self.compares_if_set,
        }
    }

    pub(crate) fn operands(&self) -> Vec<T> {
        let mut all = [&self.coordinates[..], &self.offset, self.compare.as_slice()].concat();
        match &self.query {
            Query::Implicit { bias } => all.extend(*bias),
            Query::Level(level) | Query::Fetch(level) | Query::Size(level) => all.push(*level),
            Query::Gradients { ddx, ddy } => all.extend(ddx.iter().chain(ddy).copied()),
            Query::Gather { .. } => {}
        }
        all
    }
}

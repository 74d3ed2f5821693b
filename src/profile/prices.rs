//! How many instructions NVIDIA's compiler spends on each operation, for each kind of hardware.
//!
//! The figures are counts of its output for one operation at a time.

/// A family of four-wide instruction sets that cost the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum InstructionSet {
    /// Register combiners, and Direct3D's pixel shaders 1.
    Combiners,
    /// Has few swizzles, so that the others take moves.
    Pixel20,
    Pixel2x,
    Pixel3,
    ArbPixel,
    /// NVIDIA's own sets from the GeForce FX on, which have condition codes.
    Conditions,
    NvVertex1,
    Vertex1,
    Vertex2,
    ArbVertex,
}

macro_rules! prices {
    ($($(#[$doc:meta])* $operation:ident: $($each:literal $(/ $component:literal)?),*;)*) => {
        /// An operation on up to four components.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Operation { $($(#[$doc])* $operation),* }

        impl Operation {
            /// For each column: the instructions of the operation, and those of each component.
            fn prices(self) -> [(u32, u32); 8] {
                match self {
                    $(Self::$operation => [$(($each, 0 $(+ $component)?)),*],)*
                }
            }
        }
    };
}

// `a / b` is `a` instructions, and `b` more for each component.
prices! {
    //          combiners, pixel, ARB pixel, conditions, vp20, vs_1_1, vs_2_0, ARB vertex
    /// What has been merged into another instruction.
    Free:       0,    0,    0,    0,    0,    0,    0,    0;
    Add:        1,    1,    1,    1,    1,    1,    1,    1;
    Multiply:   1,    1,    1,    1,    1,    1,    1,    1;
    /// Any other single instruction, such as a multiply-add or a minimum.
    Plain:      1,    1,    1,    1,    1,    1,    1,    1;
    /// Of three or four terms.
    Dot:        1,    1,    1,    1,    1,    1,    1,    1;
    Lookup:     1,    1,    1,    1,    1,    1,    1,    1;
    /// Loads the register that indexes uniforms.
    Address:    1,    1,    1,    1,    1,    1,    1,    1;
    /// Where it cannot be the modifier of another instruction.
    Saturate:   1,    1,    1,    1,    2,    2,    2,    2;
    Abs:        1,    1,    1,    0,    1,    1,    1,    1;
    Floor:      2,    2,    1,    1,    0/2,  3,    2,    1;
    Frac:       1,    1,    1,    1,    0/2,  2,    1,    1;
    Trunc:      4,    4,    4,    4,    7/2,  10,   9,    5;
    /// A reciprocal, an inverse root, `exp2` or `log2`.
    Scalar:     0/1,  0/1,  0/1,  0/1,  0/1,  0/1,  0/1,  0/1;
    Root:       0/2,  0/2,  0/2,  0/2,  0/2,  0/2,  0/2,  0/2;
    Power:      0/2,  0/2,  0/1,  0/1,  0/3,  0/3,  0/2,  0/1;
    /// A sine or a cosine.
    Sine:       0/5,  0/5,  0/1,  0/1,  0/15, 0/15, 0/4,  0/15;
    ArcTangent: 16/1, 16/1, 19/1, 15/1, 28/1, 26/1, 26/1, 20/1;
    /// A comparison with zero.
    Sign:       1,    1,    1,    1,    1,    1,    1,    1;
    Less:       2,    2,    1,    1,    1,    1,    1,    1;
    Equal:      3,    3,    3,    1,    3,    3,    3,    3;
    Not:        1,    2,    2,    1,    2,    2,    2,    2;
    /// Prepares a `bool` for the choices that it decides.
    Condition:  0,    1,    2,    0,    5,    5,    5,    2;
    Select:     1,    1,    1,    1,    3,    3,    3,    2;
}

impl Operation {
    /// Whether the hardware computes one component at a time, so that operands need no gathering.
    pub fn is_scalar(self) -> bool {
        matches!(self, Self::Scalar | Self::Root | Self::Power | Self::Sine | Self::Address)
    }
}

impl InstructionSet {
    /// The instructions that an operation on this many components takes.
    pub fn price(self, operation: Operation, components: u32) -> u32 {
        let column = match self {
            Self::Combiners => 0,
            Self::Pixel3 if operation == Operation::Abs => return 0,
            Self::Pixel20 if operation == Operation::Power => return 3 * components,
            Self::Pixel20 | Self::Pixel2x | Self::Pixel3 => 1,
            Self::ArbPixel => 2,
            Self::Conditions => 3,
            Self::NvVertex1 => 4,
            Self::Vertex1 => 5,
            Self::Vertex2 => 6,
            Self::ArbVertex => 7,
        };
        let (each, component) = operation.prices()[column];
        each + component * components
    }

    /// The constant registers that hold the coefficients of an operation's series.
    pub fn coefficients(self, operation: Operation) -> u32 {
        match operation {
            Operation::ArcTangent => 2,
            Operation::Sine if self.price(operation, 1) > 5 => 5,
            Operation::Sine if self.price(operation, 1) > 1 => 3,
            _ => 0,
        }
    }

    /// Whether it is one of Direct3D's pixel shaders from 2.0 on. They write outputs only by a move,
    /// and one instruction gives both the sine and the cosine.
    pub fn is_direct3d_pixel(self) -> bool {
        matches!(self, Self::Pixel20 | Self::Pixel2x | Self::Pixel3)
    }
}

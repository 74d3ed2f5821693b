//! The operations that the library is written over.

use smallvec::smallvec;

use super::emit::{Emitter, Value, Words};
use crate::ir::Holding::{self, *};
use crate::ir::code::Temp;
use crate::ir::op::Op;
use crate::ir::wide::WideOp;
use crate::profile::{Capability, Format};
use crate::sema::{BinaryOp, Constant, Fp64Function, Intrinsic, Scalar, Shape, Type, UnaryOp};

fn scalar_of(ty: &Type) -> Scalar {
    ty.scalar().unwrap_or(Scalar::Float)
}

/// Rows and columns, if a vector is a row.
fn extent(ty: &Type) -> (usize, usize) {
    match ty.shape() {
        Some(Shape::Matrix(rows, columns)) => (rows.into(), columns.into()),
        _ => (1, ty.components()),
    }
}

fn fp64_operation(function: Fp64Function) -> WideOp {
    match function {
        Fp64Function::Log => WideOp::Log,
        Fp64Function::Log10 => WideOp::Log10,
        Fp64Function::Tan => WideOp::Tan,
        Fp64Function::Asin => WideOp::Asin,
        Fp64Function::Acos => WideOp::Acos,
        Fp64Function::Atan2 => WideOp::Atan2,
        Fp64Function::Sinh => WideOp::Sinh,
        Fp64Function::Cosh => WideOp::Cosh,
        Fp64Function::Tanh => WideOp::Tanh,
        Fp64Function::Asinh => WideOp::Asinh,
        Fp64Function::Acosh => WideOp::Acosh,
        Fp64Function::Atanh => WideOp::Atanh,
        Fp64Function::Fmod => WideOp::Fmod,
        Fp64Function::Ldexp => WideOp::Ldexp,
    }
}

impl Emitter {
    /// `arguments` have the types that the intrinsic's declaration in `stdlib/` gives them.
    pub fn intrinsic(&mut self, intrinsic: Intrinsic, arguments: &[Value], result: &Type) -> Words {
        use Intrinsic::*;
        let (first, scalar) = (&arguments[0], scalar_of(result));
        let words = match intrinsic {
            Lookup(form) => return self.texture(form, arguments, result),
            Product => return self.product(scalar, first, &arguments[1]),
            Transpose => return self.columns(first).into_iter().flatten().collect(),
            Reinterpret => return first.words.clone(),
            All => smallvec![self.reduce(Op::And, &first.words, !0)],
            Any => smallvec![self.reduce(Op::Or, &first.words, 0)],
            Pack(packing) => return self.pack(packing, &first.words, scalar),
            Unpack(packing) => return self.unpack(packing, first, scalar, result.components()),
            FaceForward => self.face_forward(Op::FaceForward, scalar, arguments),
            FaceForwardHlsl => self.face_forward(Op::FaceForwardHlsl, scalar, arguments),
            _ => (0..result.components())
                .flat_map(|index| self.component_of(intrinsic, scalar, arguments, index))
                .collect(),
        };
        let capability = match intrinsic {
            Saturate | Select => return words,
            Ddx | Ddy => Capability::Derivatives,
            _ => Capability::Maths,
        };
        words.iter().map(|&word| self.needs(capability, word)).collect()
    }

    /// The words of one component. A scalar stands for every component.
    fn words_at<'a>(&self, value: &'a Value, index: usize) -> &'a [Temp] {
        let width = self.holding(scalar_of(&value.ty)).words();
        value.words.get(index * width..(index + 1) * width).unwrap_or(&value.words)
    }

    fn columns(&self, matrix: &Value) -> Vec<Words> {
        let (rows, columns) = extent(&matrix.ty);
        let column = |column| {
            (0..rows)
                .flat_map(|row| self.words_at(matrix, row * columns + column))
                .copied()
                .collect()
        };
        (0..columns).map(column).collect()
    }

    fn product(&mut self, scalar: Scalar, a: &Value, b: &Value) -> Words {
        let is_matrix = matches!(b.ty.shape(), Some(Shape::Matrix(..)));
        let columns = if is_matrix { self.columns(b) } else { vec![b.words.clone()] };
        let mut words = Words::new();
        for row in a.words.chunks(columns[0].len()) {
            words.extend(columns.iter().flat_map(|column| self.dot(scalar, row, column)));
        }
        words
    }

    fn face_forward(&mut self, op: Op, scalar: Scalar, arguments: &[Value]) -> Words {
        let dot = self.dot(scalar, &arguments[1].words, &arguments[2].words)[0];
        let turned: Words = arguments[0].words.iter().map(|&n| self.apply(op, &[n, dot])).collect();
        turned.iter().map(|&word| self.round_negated(self.holding(scalar), word)).collect()
    }

    /// A change of sign is exact in every format but s1.10, which has -2 and lacks 2.
    fn round_negated(&mut self, holding: Holding, word: Temp) -> Temp {
        if holding == Real(Format::S1_10) { self.round_as(holding, word) } else { word }
    }

    fn component_of(
        &mut self,
        intrinsic: Intrinsic,
        scalar: Scalar,
        arguments: &[Value],
        index: usize,
    ) -> Words {
        let operand = |at| arguments.get(at).map_or(&[][..], |it| self.words_at(it, index));
        let (operands, holding) = ([0, 1, 2].map(operand), self.holding(scalar));
        if intrinsic == Intrinsic::Select {
            return self.choose(operands[0][0], operands[1], operands[2]);
        }
        if holding.words() == 2 {
            return self.in_64_bits(intrinsic, scalar, operands);
        }
        let words: Words = operands.iter().flat_map(|it| it.iter().copied()).collect();
        smallvec![match holding {
            Int { signed, .. } => self.on_integers(intrinsic, holding, signed, &words),
            _ => self.on_reals(intrinsic, holding, &words),
        }]
    }

    fn choose(&mut self, condition: Temp, yes: &[Temp], no: &[Temp]) -> Words {
        yes.iter().zip(no).map(|(&yes, &no)| self.select(condition, yes, no)).collect()
    }

    fn on_integers(
        &mut self,
        intrinsic: Intrinsic,
        holding: Holding,
        signed: bool,
        x: &[Temp],
    ) -> Temp {
        let op = match intrinsic {
            Intrinsic::Abs if signed => {
                let zero = self.int(0);
                let negated = self.apply(Op::ISub, &[zero, x[0]]);
                let magnitude = self.apply(Op::IMax, &[x[0], negated]);
                return self.round_as(holding, magnitude);
            }
            Intrinsic::Min if signed => Op::IMin,
            Intrinsic::Max if signed => Op::IMax,
            Intrinsic::Min => Op::UMin,
            Intrinsic::Max => Op::UMax,
            Intrinsic::FloatBits => Op::FloatBits,
            Intrinsic::BitCount => Op::BitCount,
            Intrinsic::BitReverse => Op::BitReverse,
            Intrinsic::LeadingZeros => Op::LeadingZeros,
            _ => return x[0],
        };
        self.apply(op, x)
    }

    fn on_reals(&mut self, intrinsic: Intrinsic, holding: Holding, x: &[Temp]) -> Temp {
        use Intrinsic::*;
        let unrounded = match intrinsic {
            Abs => {
                let magnitude = self.apply(Op::Abs, x);
                return self.round_negated(holding, magnitude);
            }
            // These give a value that the operand's format has.
            Min => return self.apply(Op::Min, x),
            Max => return self.apply(Op::Max, x),
            Saturate => return self.apply(Op::Saturate, x),
            Floor => return self.apply(Op::Floor, x),
            Trunc => return self.apply(Op::Trunc, x),

            Ceil => self.apply(Op::Ceil, x),
            Round if !self.profile.rounds_ties_to_even() => {
                let half = self.float(0.5);
                let raised = self.apply(Op::Add, &[x[0], half]);
                self.apply(Op::Floor, &[raised])
            }
            Round | RoundEven => self.apply(Op::RoundEven, x),
            Frac => self.apply(Op::Frac, x),
            Sqrt => self.root(Op::Sqrt, x[0]),
            Rsqrt => self.root(Op::Rsqrt, x[0]),
            Root => self.apply(Op::Sqrt, x),
            InverseRoot => self.apply(Op::Rsqrt, x),
            Exp => self.apply(Op::Exp, x),
            Exp2 => self.apply(Op::Exp2, x),
            Log2 => self.apply(Op::Log2, x),
            Pow => self.power(x[0], x[1]),
            Sin => self.apply(Op::Sin, x),
            Cos => self.apply(Op::Cos, x),
            Atan => self.apply(Op::Atan, x),
            Fma => self.apply(Op::Fma, x),
            Ddx => self.apply(Op::Ddx, x),
            Ddy => self.apply(Op::Ddy, x),
            _ => x[0],
        };
        self.round_as(holding, unrounded)
    }

    fn root(&mut self, op: Op, x: Temp) -> Temp {
        let x = if self.profile.roots_take_magnitude() { self.apply(Op::Abs, &[x]) } else { x };
        self.apply(op, &[x])
    }

    /// NVIDIA's compiler turns these constant exponents into arithmetic, and Mesa does so with 4.
    /// That is faster, and shaders rely on it for negative bases.
    fn power(&mut self, x: Temp, y: Temp) -> Temp {
        let mut result = if self.profile.is_friendly() {
            self.apply(Op::Pow, &[x, y])
        } else {
            let logarithm = self.apply(Op::Log2, &[x]);
            let scaled = self.apply(Op::Mul, &[logarithm, y]);
            self.apply(Op::Exp2, &[scaled])
        };
        let (is_constant, none) = (self.is_constant(y), self.float(f32::NAN));
        let constant = self.select(is_constant, y, none);
        if self.profile.is_friendly() {
            let (whole, most) = (self.apply(Op::FloatToInt, &[constant]), self.constant(127));
            let whole = self.apply(Op::And, &[whole, most]);
            let again = self.apply(Op::IntToFloat, &[whole]);
            let is_whole = self.apply(Op::Eq, &[again, constant]);
            let squared = self.apply(Op::PowWhole, &[x, whole]);
            result = self.select(is_whole, squared, result);
        }
        for exponent in [-1.0, -0.5, 0.0, 0.5, 1.0, 2.0, 3.0, 4.0] {
            let word = self.float(exponent);
            let matches = self.apply(Op::Eq, &[constant, word]);
            if self.known(matches) != Some(0) {
                let simpler = self.simple_power(x, exponent);
                result = self.select(matches, simpler, result);
            }
        }
        result
    }

    fn simple_power(&mut self, x: Temp, exponent: f32) -> Temp {
        let one = self.float(1.0);
        match exponent {
            -1.0 => self.apply(Op::Div, &[one, x]),
            -0.5 => self.root(Op::Rsqrt, x),
            0.0 => one,
            0.5 => self.root(Op::Sqrt, x),
            1.0 => x,
            _ => {
                let square = self.apply(Op::Mul, &[x, x]);
                match exponent {
                    2.0 => square,
                    3.0 => self.apply(Op::Mul, &[square, x]),
                    _ => self.apply(Op::Mul, &[square, square]),
                }
            }
        }
    }

    /// An intrinsic on `double` or `long` in `vm`.
    fn in_64_bits(
        &mut self,
        intrinsic: Intrinsic,
        scalar: Scalar,
        [x, y, z]: [&[Temp]; 3],
    ) -> Words {
        use BinaryOp::*;
        use Intrinsic::*;
        let number = |emit: &mut Self, value| emit.literal(scalar, Constant::Real(value));
        match intrinsic {
            Abs if scalar == Scalar::Double => {
                let magnitude = self.int(i32::MAX);
                smallvec![x[0], self.apply(Op::And, &[x[1], magnitude])]
            }
            Abs if scalar == Scalar::Long => {
                let negated = self.unary(UnaryOp::Negate, scalar, x);
                self.in_64_bits(Max, scalar, [x, &negated, z])
            }
            Min | Max => {
                let wins = self.binary(if intrinsic == Min { Less } else { Greater }, scalar, x, y);
                let is_nan = self.binary(NotEqual, scalar, y, y);
                let takes_first = self.apply(Op::Or, &[wins[0], is_nan[0]]);
                self.choose(takes_first, x, y)
            }
            Saturate => {
                let (zero, one) = (number(self, 0.0), number(self, 1.0));
                let raised = self.in_64_bits(Max, scalar, [x, &zero, z]);
                self.in_64_bits(Min, scalar, [&raised, &one, z])
            }
            Floor => self.wide(WideOp::Floor, x, &[]),
            Trunc => self.wide(WideOp::Trunc, x, &[]),
            Ceil => self.wide(WideOp::Ceil, x, &[]),
            Round | RoundEven => self.wide(WideOp::RoundEven, x, &[]),
            Frac => {
                let whole = self.wide(WideOp::Floor, x, &[]);
                self.binary(Subtract, scalar, x, &whole)
            }
            Sqrt | Root => self.wide(WideOp::Sqrt, x, &[]),
            Rsqrt | InverseRoot => {
                let (one, root) = (number(self, 1.0), self.wide(WideOp::Sqrt, x, &[]));
                self.binary(Divide, scalar, &one, &root)
            }
            Fma => {
                let product = self.binary(Multiply, scalar, x, y);
                self.binary(Add, scalar, &product, z)
            }
            Exp => self.wide(WideOp::Exp, x, y),
            Exp2 => self.wide(WideOp::Exp2, x, y),
            Log2 => self.wide(WideOp::Log2, x, y),
            Pow => self.wide(WideOp::Pow, x, y),
            Sin => self.wide(WideOp::Sin, x, y),
            Cos => self.wide(WideOp::Cos, x, y),
            Atan => self.wide(WideOp::Atan, x, y),
            Fp64(function) => self.wide(fp64_operation(function), x, y),
            _ => x.into(),
        }
    }
}

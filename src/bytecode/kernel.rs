//! The opcode table: every lane operation of the IR, and the trees of them that run as one.
//!
//! A row's tree is both the pattern that `select` looks for and the definition that runs, so
//! fusing cannot change a result.

use crate::ir::op::{Op, named};

/// Hands `Name function(operands) [tree];` for every kernel to another macro, after any extra
/// tokens. A tree comes before those that are part of it.
macro_rules! kernels {
    ($consumer:path $(, $($extra:tt)*)?) => {
        $crate::ir::op::lane_ops! { $crate::bytecode::kernel::with_single_ops, $consumer, {
            $($($extra)*)?
            HalfDot3 half_dot3(a, b, c, d, e, f) (fp16 (add (add (mul a b) (mul c d)) (mul e f)));
            FixedDot3 fixed_dot3(a, b, c, d, e, f) (s1_10 (add (add (mul a b) (mul c d)) (mul e f)));
            FlushDot3 flush_dot3(a, b, c, d, e, f) (flush (add (add (mul a b) (mul c d)) (mul e f)));
            HalfDot2Add half_dot2_add(a, b, c, d, e) (fp16 (add (add (mul a b) (mul c d)) e));
            HalfDot2 half_dot2(a, b, c, d) (fp16 (add (mul a b) (mul c d)));
            HalfMad half_mad(a, b, c) (fp16 (add (fp16 (mul a b)) c));
            FixedMad fixed_mad(a, b, c) (s1_10 (add (s1_10 (mul a b)) c));
            FlushMad flush_mad(a, b, c) (flush (add (flush (mul a b)) c));
            HalfAdd half_add(a, b) (fp16 (add a b));
            HalfSub half_sub(a, b) (fp16 (sub a b));
            HalfMul half_mul(a, b) (fp16 (mul a b));
            FixedAdd fixed_add(a, b) (s1_10 (add a b));
            FixedSub fixed_sub(a, b) (s1_10 (sub a b));
            FixedMul fixed_mul(a, b) (s1_10 (mul a b));
            FlushAdd flush_add(a, b) (flush (add a b));
            FlushSub flush_sub(a, b) (flush (sub a b));
            FlushMul flush_mul(a, b) (flush (mul a b));
            HalfRsqrt half_rsqrt(a) (fp16 (rsqrt a));
            HalfSqrt half_sqrt(a) (fp16 (sqrt a));
            HalfDiv half_div(a, b) (fp16 (div a b));
            FixedSaturate fixed_saturate(a) (s1_10 (saturate a));
            HalfToFixed half_to_fixed(a) (s1_10 (fp16 a));
            RoundFlush round_flush(a) (flush a);
            RoundFp24 round_fp24(a) (fp24 a);
            RoundFp16 round_fp16(a) (fp16 a);
            RoundS110 round_s1_10(a) (s1_10 a);
            RoundS08 round_s0_8(a) (s0_8 a);

            UnpackMad unpack_mad(a, shift, b, c) (add (mul (unpack_unorm8 a shift) b) c);
            UnpackMul unpack_mul(a, shift, b) (mul (unpack_unorm8 a shift) b);
            TexelIndex texel_index(a, rounder, bias) (iadd (add (floor a) rounder) bias);
            BorderRow border_row(a, count, stride, outside) (select (ult a count) (imul a stride) outside);
            Border border(a, count, outside) (select (ult a count) a outside);
            Dot4 dot4(a, b, c, d, e, f, g, h) (add (add (add (mul a b) (mul c d)) (mul e f)) (mul g h));
            Dot3 dot3(a, b, c, d, e, f) (add (add (mul a b) (mul c d)) (mul e f));
            MaskedLerp masked_lerp(a, b, t, mask) (add a (mul t (and (sub b a) mask)));
            Lerp lerp(a, b, t) (add a (mul t (sub b a)));
            Mad2 mad2(a, b, c, d, e) (add (add (mul a b) e) (mul c d));
            Dot2 dot2(a, b, c, d) (add (mul a b) (mul c d));
            Mad mad(a, b, c) (add (mul a b) c);
            MulSub mul_sub(a, b, c) (sub (mul a b) c);
            SubProduct sub_product(a, b, c) (sub a (mul b c));
            Add3 add3(a, b, c) (add (add a b) c);
            Mul3 mul3(a, b, c) (mul (mul a b) c);
            AddMul add_mul(a, b, c) (mul (add a b) c);
            SubMul sub_mul(a, b, c) (mul (sub a b) c);
            Distance distance(a, b) (abs (sub a b));
            SaturateMad saturate_mad(a, b, c) (saturate (add (mul a b) c));
            SaturateMul saturate_mul(a, b) (saturate (mul a b));
            Clamp clamp(a, low, high) (min (max a low) high);
            ClampAbove clamp_above(a, high, low) (max (min a high) low);
            MaxAbs max_abs(a, b) (max (abs a) b);
            Min3 min3(a, b, c) (min (min a b) c);
            Max3 max3(a, b, c) (max (max a b) c);
            Exp2Mul exp2_mul(a, b) (exp2 (mul a b));
            FloorAdd floor_add(a, b) (floor (add a b));
            FloorMul floor_mul(a, b) (floor (mul a b));
            SelectLt select_lt(a, b, c, d) (select (lt a b) c d);
            SelectLe select_le(a, b, c, d) (select (le a b) c d);
            AndLt and_lt(a, b, c) (and (lt a b) c);
            AndNot and_not(a, b) (and a (not b));
            And3 and3(a, b, c) (and (and a b) c);
            Or3 or3(a, b, c) (or (or a b) c);
            AndOr and_or(a, b, c) (or (and a b) c);
            IRemBy irem_by(a, factor, shift, divisor) (isub a (imul (idiv_by a factor shift) divisor));
            URemBy urem_by(a, factor, shift, divisor) (isub a (imul (udiv_by a factor shift) divisor));
            SelectILt select_ilt(a, b, c, d) (select (ilt a b) c d);
            SelectILe select_ile(a, b, c, d) (select (ile a b) c d);
            SelectIEq select_ieq(a, b, c, d) (select (ieq a b) c d);
            SelectINe select_ine(a, b, c, d) (select (ine a b) c d);
            XorShl xor_shl(a, count, b) (xor (shl a count) b);
            XorUShr xor_ushr(a, count, b) (xor (ushr a count) b);
            AndUShr and_ushr(a, count, b) (and (ushr a count) b);
            IClamp iclamp(a, low, high) (imin (imax a low) high);
            IMad imad(a, b, c) (iadd (imul a b) c);
            IAdd3 iadd3(a, b, c) (iadd (iadd a b) c);
        }}
    };
}
pub(crate) use kernels;

/// Adds a row for each operation of the IR.
macro_rules! with_single_ops {
    (
        $consumer:path { $($fused:tt)* }
        $($(#[$doc:meta])* $name:ident $function:ident($($operand:ident: $type:ty),*) -> $result:ty = $body:expr;)*
    ) => {
        $consumer! { $($fused)* $($name $function($($operand),*) ($function $($operand)*);)* }
    };
}
pub(crate) use with_single_ops;

/// A tree of operations over a kernel's operands.
#[derive(Debug)]
pub(super) enum Pattern {
    Operand(usize),
    Apply(Op, &'static [Pattern]),
}

macro_rules! pattern {
    (($function:ident $($part:tt)*)) => { Pattern::Apply(named::$function, &[$(pattern!($part)),*]) };
    ($operand:ident) => { Pattern::Operand(Operand::$operand as usize) };
}

macro_rules! definition {
    (($function:ident $($part:tt)*)) => { crate::ir::op::lane::$function($(definition!($part)),*) };
    ($operand:ident) => { $operand };
}

macro_rules! define_kernels {
    ($($name:ident $function:ident($($operand:ident),*) $tree:tt;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Kernel { $($name),* }

        /// What each kernel does to one lane.
        pub(crate) mod lane {
            $(
                #[inline(always)]
                pub(crate) fn $function([$($operand),*]: [u32; super::Kernel::$name.arity()]) -> u32 {
                    definition!($tree)
                }
            )*
        }

        impl Kernel {
            pub(crate) const ALL: &[Self] = &[$(Self::$name),*];

            pub(super) fn name(self) -> &'static str {
                match self { $(Self::$name => stringify!($function)),* }
            }

            pub(crate) const fn arity(self) -> usize {
                match self { $(Self::$name => [$(stringify!($operand)),*].len()),* }
            }

            pub(super) fn pattern(self) -> &'static Pattern {
                match self {
                    $(Self::$name => {
                        #[allow(non_camel_case_types)]
                        enum Operand { $($operand),* }
                        const { &pattern!($tree) }
                    })*
                }
            }
        }
    };
}
kernels!(define_kernels);

impl Kernel {
    /// The kernel that is this one operation, or else `Copy`.
    pub(super) fn of(op: Op) -> Self {
        let is_plain =
            |kernel: &Self| matches!(kernel.pattern(), Pattern::Apply(top, _) if *top == op);
        Self::ALL.iter().copied().rfind(is_plain).unwrap_or(Self::Copy)
    }
}

impl Pattern {
    pub(super) fn cost(&self) -> u32 {
        let Self::Apply(op, parts) = self else { return 0 };
        parts.iter().map(Self::cost).fold(op.cost(), |sum, part| sum + part)
    }

    /// The Rust type as which the kernel reads an operand.
    pub(super) fn operand_type(&self, operand: usize) -> Option<&'static str> {
        let Self::Apply(op, parts) = self else { return None };
        parts.iter().zip(op.operand_types()).find_map(|(part, &name)| match part {
            Self::Operand(number) => (*number == operand).then_some(name),
            Self::Apply(..) => part.operand_type(operand),
        })
    }
}

//! The opcode table: every lane operation of the IR, and the trees of them that run as one.
//!
//! A row's tree is both the pattern that `select` looks for and the definition that runs, so
//! fusing cannot change a result.

use crate::ir::op::{Op, named};

/// Hands `Name function(operands) [tree];` for every kernel to another macro, after any extra
/// tokens. The trees are those that are commonest in public shaders.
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
            HalfInverseLength half_inverse_length(a, b, c) (fp16 (rsqrt (fp16 (add (add (mul a a) (mul b b)) (mul c c)))));
            HalfRsqrtAdd half_rsqrt_add(a, b) (fp16 (rsqrt (fp16 (add a b))));
            HalfMul3 half_mul3(a, b, c) (fp16 (mul (fp16 (mul a b)) c));
            HalfRsqrt half_rsqrt(a) (fp16 (rsqrt a));
            HalfSqrt half_sqrt(a) (fp16 (sqrt a));
            HalfDiv half_div(a, b) (fp16 (div a b));
            HalfSaturateDot3 half_saturate_dot3(a, b, c, d, e, f) (saturate (fp16 (add (add (mul a b) (mul c d)) (mul e f))));
            StepSaturateDot3 step_saturate_dot3(a, b, c, d, e, f) (fixed_step (saturate (fp16 (add (add (mul a b) (mul c d)) (mul e f)))));
            HalfRoundMul half_round_mul(a, b) (fp16 (mul (fp16 a) b));
            FixedStepMad fixed_step_mad(a, b, c) (s1_10 (add (fixed_step (mul a b)) c));
            StepSaturate step_saturate(a) (fixed_step (saturate a));
            StepMul step_mul(a, b) (fixed_step (mul a b));
            StepMulAdd step_mul_add(a, b, c) (add (fixed_step (mul a b)) c);
            StepMad step_mad(a, b, c) (fixed_step (add (mul a b) c));
            StepModulate step_modulate(a, b, c, d) (fixed_step (mul (add (fixed_step (mul a b)) c) d));
            HalfToFixed half_to_fixed(a) (s1_10 (fp16 a));
            RoundFlush round_flush(a) (flush a);
            RoundFp24 round_fp24(a) (fp24 a);
            RoundFp16 round_fp16(a) (fp16 a);
            RoundS110 round_s1_10(a) (s1_10 a);
            RoundS08 round_s0_8(a) (s0_8 a);

            UnpackLerp unpack_lerp(a, b, shift, t) (add (unpack_unorm8 a shift) (mul t (sub (unpack_unorm8 b shift) (unpack_unorm8 a shift))));
            Bilerp bilerp(a, b, c, d, s, t) (add (add a (mul s (sub b a))) (mul t (sub (add c (mul s (sub d c))) (add a (mul s (sub b a))))));
            UnpackMad unpack_mad(a, shift, b, c) (add (mul (unpack_unorm8 a shift) b) c);
            UnpackMul unpack_mul(a, shift, b) (mul (unpack_unorm8 a shift) b);
            TexelIndex texel_index(a, rounder, bias) (iadd (add (floor a) rounder) bias);
            ScaledIndex scaled_index(a, scale, rounder, bias) (iadd (add (floor (mul a scale)) rounder) bias);
            BorderIndex border_index(a, rounder, bias, count, outside) (select (ult (iadd (add (floor a) rounder) bias) count) (iadd (add (floor a) rounder) bias) outside);
            ClampToInt clamp_to_int(a, low, high) (small_to_int (min (max a low) high));
            BorderRow border_row(a, count, stride, outside) (select (ult a count) (imul a stride) outside);
            Border border(a, count, outside) (select (ult a count) a outside);
            Dot4 dot4(a, b, c, d, e, f, g, h) (add (add (add (mul a b) (mul c d)) (mul e f)) (mul g h));
            Dot3 dot3(a, b, c, d, e, f) (add (add (mul a b) (mul c d)) (mul e f));
            MaskedLerp masked_lerp(a, b, t, mask) (add a (mul t (and (sub b a) mask)));
            Lerp lerp(a, b, t) (add a (mul t (sub b a)));
            Mad2 mad2(a, b, c, d, e) (add (add (mul a b) e) (mul c d));
            Dot2 dot2(a, b, c, d) (add (mul a b) (mul c d));
            Dot2Add dot2_add(a, b, c, d, e) (add (add (mul a b) (mul c d)) e);
            Cross cross(a, b, c, d) (sub (mul a b) (mul c d));
            SquaresApart squares_apart(a, b, c) (add (sub (mul a a) (mul b b)) c);
            Square2 square2(a, b) (add (mul a a) (mul b b));
            Length2 length2(a, b) (sqrt (add (mul a a) (mul b b)));
            Length3 length3(a, b, c) (sqrt (add (add (mul a a) (mul b b)) (mul c c)));
            InverseLength inverse_length(a, b, c) (rsqrt (add (add (mul a a) (mul b b)) (mul c c)));
            SqrtAdd sqrt_add(a, b) (sqrt (add a b));
            SqrtSub sqrt_sub(a, b) (sub (sqrt a) b);
            SqrtAddSub sqrt_add_sub(a, b, c) (sub (sqrt (add a b)) c);
            Hermite hermite(a, b, c) (mul (mul a a) (sub b (mul a c)));
            Horner horner(a, b, c, d, e) (add (mul (add (mul a b) c) d) e);
            Mul3Add mul3_add(a, b, c, d) (add (mul (mul a b) c) d);
            AddSub add_sub(a, b, c) (sub (add a b) c);
            SubAdd sub_add(a, b, c) (add (sub a b) c);
            SubSquare sub_square(a, b) (mul (sub a b) (sub a b));
            MulDiv mul_div(a, b, c) (div (mul a b) c);
            SubDiv sub_div(a, b, c) (div (sub a b) c);
            DivAdd div_add(a, b, c) (add (div a b) c);
            Length2Sub length2_sub(a, b, c) (sub (sqrt (add (mul a a) (mul b b))) c);
            Length3Add length3_add(a, b, c, d) (add (sqrt (add (add (mul a a) (mul b b)) (mul c c))) d);
            BoxDistance box_distance(a, b, c, least, d) (add (sqrt (add (add (mul (max a least) (max a least)) (mul (max b least) (max b least))) (mul (max c least) (max c least)))) d);
            FracDiv frac_div(a, b) (frac (div a b));
            FracDivMul frac_div_mul(a, b, c) (mul (frac (div a b)) c);
            FracDivMad frac_div_mad(a, b, c, d) (add (mul (frac (div a b)) c) d);
            FracAbsDivMul frac_abs_div_mul(a, b, c) (mul (frac (abs (div a b))) c);
            FloorMod floor_mod(a, b) (sub a (mul (floor (div a b)) b));
            TruncMod trunc_mod(a, b) (sub a (mul (trunc (div a b)) b));
            FracMul frac_mul(a, b) (frac (mul a b));
            FracMad frac_mad(a, b, c) (frac (add (mul a b) c));
            FracMadMul frac_mad_mul(a, b, c, d) (mul (frac (add (mul a b) c)) d);
            AbsSub abs_sub(a, b) (sub (abs a) b);
            AbsAdd abs_add(a, b) (abs (add a b));
            DistanceSub distance_sub(a, b, c) (sub (abs (sub a b)) c);
            MaxSub max_sub(a, b, c) (max (sub a b) c);
            MinSub min_sub(a, b, c) (min (sub a b) c);
            MinMax min_max(a, b, c) (min a (max b c));
            MinOfMin min_of_min(a, b, c) (min a (min b c));
            MaxOfMax max_of_max(a, b, c) (max a (max b c));
            AbsDot2 abs_dot2(a, b, c, d) (abs (add (mul a b) (mul c d)));
            Quadratic quadratic(a, b, c) (add (mul (mul a a) b) (mul a c));
            SquareAdd square_add(a, b) (add (mul a a) b);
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
            SelectAdd select_add(a, b, c) (select a (add b c) b);
            SelectIAdd select_iadd(a, b, c) (select a (iadd b c) b);
            EitherLt either_lt(a, b, c, d) (or (lt a b) (lt c d));
            NeitherLt neither_lt(a, b, c, d, e) (and e (not (or (lt a b) (lt c d))));
            OrLt or_lt(a, b, c) (or (lt a b) c);
            AndNotLt and_not_lt(a, b, c) (and c (not (lt a b)));
            AndNotOutside and_not_outside(a, b, limit, c) (and c (not (lt limit (add (mul a a) (mul b b)))));
            AndInside and_inside(a, b, limit, c) (and (lt (add (mul a a) (mul b b)) limit) c);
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
pub(crate) enum Pattern {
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

            pub(crate) fn pattern(self) -> &'static Pattern {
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

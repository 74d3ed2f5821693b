//! The intrinsics that work on bits: reinterpreting, counting and packing.

use super::GlslTarget;
use super::code::Code;
use super::translator::Translator;
use super::types::{Base, scalar_of, vector, with_scalar};
use super::value::Value;
use crate::sema::{Intrinsic, Packing, Scalar, Type};

const COUNT_BITS: [&str; 4] = [
    "x -= (x >> 1) & 0x55555555u;",
    "x = (x & 0x33333333u) + ((x >> 2) & 0x33333333u);",
    "x = (x + (x >> 4)) & 0x0f0f0f0fu;",
    "return (x * 0x01010101u) >> 24;",
];

const REVERSE_BITS: [&str; 5] = [
    "x = ((x >> 1) & 0x55555555u) | ((x & 0x55555555u) << 1);",
    "x = ((x >> 2) & 0x33333333u) | ((x & 0x33333333u) << 2);",
    "x = ((x >> 4) & 0x0f0f0f0fu) | ((x & 0x0f0f0f0fu) << 4);",
    "x = ((x >> 8) & 0x00ff00ffu) | ((x & 0x00ff00ffu) << 8);",
    "return (x >> 16) | (x << 16);",
];

/// Sets every bit below the highest one that is set, and gives the others.
const BITS_ABOVE: [&str; 6] =
    ["x |= x >> 1;", "x |= x >> 2;", "x |= x >> 4;", "x |= x >> 8;", "x |= x >> 16;", "return ~x;"];

impl Translator<'_> {
    pub fn on_bits(&mut self, intrinsic: Intrinsic, x: &Value, ty: &Type) -> Value {
        use Intrinsic::*;
        if !matches!(
            intrinsic,
            Reinterpret | FloatBits | BitCount | BitReverse | LeadingZeros | Pack(_) | Unpack(_)
        ) {
            self.refuse("only scripts have this function, and GLSL cannot say it");
            return Value::nothing(ty);
        }
        self.require("access to the bits of a number", GlslTarget::is_modern);
        let words = with_scalar(ty, Scalar::UInt);
        let result = match intrinsic {
            Reinterpret => return self.reinterpret(x, scalar_of(ty)),
            FloatBits => {
                let (bits, nan) =
                    (self.reinterpret(x, Scalar::Int), self.filled(f64::from(0x7fc0_0000), ty));
                let is_nan = self.glsl_call(
                    "isnan",
                    std::slice::from_ref(x),
                    &with_scalar(ty, Scalar::Bool),
                );
                return self.select(&is_nan, &nan, &bits);
            }
            Pack(packing) => {
                let word = self.pack(packing, x);
                return self.reinterpret(&Value::new(&words, word), scalar_of(ty));
            }
            Unpack(packing) => {
                let word = self.reinterpret(x, Scalar::UInt);
                return Value::new(ty, self.unpack(packing, &word, ty));
            }
            BitCount if self.target.is_vulkan() => {
                return self.glsl_call("bitCount", std::slice::from_ref(x), ty);
            }
            BitReverse if self.target.is_vulkan() => {
                return self.glsl_call("bitfieldReverse", std::slice::from_ref(x), ty);
            }
            _ => {
                let mut x = self.convert(x, Scalar::UInt);
                if intrinsic == LeadingZeros {
                    x = Value::new(
                        &words,
                        self.helper("bits_above", &words, &[("x", &x)], &BITS_ABOVE),
                    );
                }
                match intrinsic {
                    BitReverse => self.helper("reverse_bits", &words, &[("x", &x)], &REVERSE_BITS),
                    _ => self.helper("count_bits", &words, &[("x", &x)], &COUNT_BITS),
                }
            }
        };
        self.convert(&Value::new(&words, result), scalar_of(ty))
    }

    fn reinterpret(&mut self, x: &Value, scalar: Scalar) -> Value {
        let ty = with_scalar(&x.ty, scalar);
        let name = match (self.base(&x.ty), self.base(&ty)) {
            (Base::Float, Base::Int) => "floatBitsToInt",
            (Base::Float, Base::Uint) => "floatBitsToUint",
            (Base::Int, Base::Float) => "intBitsToFloat",
            (Base::Uint, Base::Float) => "uintBitsToFloat",
            _ => return self.convert(x, scalar),
        };
        Value::new(
            &ty,
            Code::run_time_call(name, &[self.code(x)]).at_precision(self.precision(&ty)),
        )
    }

    fn half_packing(&mut self, name: &str, operand: &Value) -> Code {
        if self.target == GlslTarget::Glsl330 {
            self.extensions.insert("GL_ARB_shading_language_packing");
        }
        Code::run_time_call(name, &[self.code(operand)])
    }

    fn pack(&mut self, packing: Packing, x: &Value) -> Code {
        if packing == Packing::Half {
            return self.half_packing("packHalf2x16", x);
        }
        let (size, x) = (x.ty.components(), self.convert(x, Scalar::Float));
        let Field { name, bits, low, scale, bias } = Field::of(packing, size);
        let (words, signed, mask) = (Base::Uint.name(size), Base::Int.name(size), (1 << bits) - 1);
        let scaled = format!("roundEven(clamp(x, {low:?}, 1.0) * {scale:?} + {bias:?})");
        let fields = "xyzw".chars().zip((0..32).step_by(bits));
        let fields: Vec<_> =
            fields.map(|(letter, at)| format!("(code.{letter} << {at})")).collect();
        let body = [
            format!("{words} code = {words}({signed}({scaled})) & {mask:#x}u;"),
            format!("return {};", fields.join(" | ")),
        ];
        self.helper(
            &format!("pack_{name}"),
            &vector(Scalar::UInt, 1),
            &[("x", &x)],
            &[&body[0], &body[1]],
        )
    }

    fn unpack(&mut self, packing: Packing, word: &Value, ty: &Type) -> Code {
        if packing == Packing::Half {
            return self.half_packing("unpackHalf2x16", word);
        }
        let (size, real) = (ty.components(), Base::Float.name(ty.components()));
        let Field { name, bits, low, scale, bias } = Field::of(packing, size);
        let codes = if packing == Packing::Signed { Base::Int } else { Base::Uint }.name(size);
        let shifts: Vec<_> = (1..=size).map(|i| (32 - i * bits).to_string()).collect();
        let body = [
            format!(
                "{codes} code = ({codes}(word) << {codes}({})) >> {};",
                shifts.join(", "),
                32 - bits
            ),
            format!("return max(({real}(code) - {bias:?}) / {scale:?}, {low:?});"),
        ];
        self.helper(&format!("unpack_{name}"), ty, &[("word", word)], &[&body[0], &body[1]])
    }
}

/// How one number is stored in a packed word: as `x * scale + bias`, for `x` from `low` to 1.
struct Field {
    name: String,
    bits: usize,
    low: f32,
    scale: f32,
    bias: f32,
}

impl Field {
    fn of(packing: Packing, count: usize) -> Self {
        let bits = 32 / count;
        let [low, scale, bias] = packing.range(bits as i32);
        let name = format!("{packing:?}_{count}x{bits}").to_lowercase();
        Self { name, bits, low, scale, bias }
    }
}

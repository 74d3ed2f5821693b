//! The standard library in GLSL's words.
//!
//! A library function that GLSL has with the same meaning becomes that built-in. Any other is
//! translated from its Cg body in `stdlib/`, like a function of the program's. So only the
//! intrinsics, which have no body, need a rule here.

use super::GlslTarget;
use super::code::Code;
use super::translator::Translator;
use super::types::{Base, Layout, scalar_of, with_scalar};
use super::value::Value;
use crate::profile::Stage;
use crate::sema::walk::root;
use crate::sema::{
    BinaryOp, Callee, Expr, ExprKind, Fp64Function, Intrinsic, Scalar, Type, UnaryOp,
};

/// The greatest constant exponent that allows a negative base in `vm`, and in the other profiles.
const WHOLE_EXPONENTS: [f64; 2] = [127.0, 4.0];

/// The built-ins that every compiler allows in a constant expression.
const FOLDED: &str = "abs acos all any asin atan ceil clamp cos cross degrees dot exp exp2 floor fract \
    inversesqrt length log log2 max min mix normalize pow radians sign sin sqrt step tan";

/// The positions of the arguments for which a built-in also takes one scalar, all of them together.
fn scalar_positions(name: &str) -> &'static [usize] {
    match name {
        "min" | "max" | "mod" => &[1],
        "clamp" => &[1, 2],
        "mix" => &[2],
        "step" => &[0],
        "smoothstep" => &[0, 1],
        _ => &[],
    }
}

/// Whether an expression is plainly zero or more.
fn is_never_negative(expr: &Expr, same: &impl Fn(&Expr, &Expr) -> bool) -> bool {
    let holds = |it: &Expr| is_never_negative(it, same);
    match &expr.kind {
        ExprKind::Constant(all) => all.iter().all(|it| it.as_f64() >= 0.0),
        ExprKind::Swizzle(inner, _) | ExprKind::Convert(inner) => holds(inner),
        ExprKind::Binary(BinaryOp::Multiply, a, b) if same(a, b) => true,
        ExprKind::Binary(BinaryOp::Add | BinaryOp::Multiply | BinaryOp::Divide, a, b) => {
            holds(a) && holds(b)
        }
        ExprKind::Call(Callee::Intrinsic(intrinsic), all) => match intrinsic {
            Intrinsic::Abs | Intrinsic::Saturate | Intrinsic::Frac | Intrinsic::Exp => true,
            Intrinsic::Max => all.iter().any(holds),
            Intrinsic::Product => {
                all[0].ty.components() <= 4 && expr.ty.components() == 1 && same(&all[0], &all[1])
            }
            _ => false,
        },
        _ => false,
    }
}

impl Translator<'_> {
    /// A call of a built-in function of GLSL's.
    pub fn glsl_call(&mut self, name: &str, arguments: &[Value], ty: &Type) -> Value {
        let arguments = self.at_own_precision(arguments, ty);
        let mut codes = self.codes(&arguments);
        let positions = scalar_positions(name);
        if positions
            .iter()
            .all(|&i| codes[i].smeared.is_some() || arguments[i].ty.components() == 1)
        {
            positions.iter().for_each(|&i| codes[i] = codes[i].narrowest().clone());
        }
        let is_folded = FOLDED.split(' ').any(|it| it == name);
        let call =
            if is_folded { Code::call(name, &codes) } else { Code::run_time_call(name, &codes) };
        Value::new(ty, call)
    }

    /// The built-in for a library function, if GLSL has one that means the same.
    pub fn built_in(&mut self, name: &str, arguments: &[Value], ty: &Type) -> Option<Value> {
        let (first, is_modern) = (arguments.first()?, self.target.is_modern());
        let is_real = self.base(&first.ty) == Base::Float;
        let is_vector = first.ty.components() > 1;
        let is_ordered = |low: usize, high: usize, holds: fn(&f64, &f64) -> bool| {
            let [low, high] =
                [low, high].map(|i| arguments[i].as_code().and_then(|it| it.known.clone()));
            Some(low?.iter().zip(high?.iter()).all(|(a, b)| holds(&a.as_f64(), &b.as_f64())))
        };
        let name = match name {
            // GLSL leaves the result undefined if the bounds cross.
            "clamp" if is_ordered(1, 2, f64::le) != Some(true) || !is_real && !is_modern => {
                let lowered = self.extreme("min", first, &arguments[2]);
                return Some(self.extreme("max", &lowered, &arguments[1]));
            }
            "smoothstep" if is_ordered(0, 1, f64::lt) == Some(false) => return None,
            "lerp" | "mix" if self.base(&arguments[2].ty) == Base::Float => "mix",
            "sign" if is_real || is_modern && self.base(ty) == Base::Int => name,
            "atan2" | "atan" => "atan",
            // Outside `vm` these are NVIDIA's polynomials, which go on beyond -1 and 1.
            "acos" | "asin" if self.request.profile.is_friendly() => name,
            "normalize" if is_vector => name,
            "determinant" | "inverse"
                if is_modern && matches!(self.layout(&first.ty), Layout::Matrix(..)) =>
            {
                name
            }
            "sinh" | "cosh" | "tanh" | "asinh" | "acosh" | "atanh" | "isnan" | "isinf"
                if is_modern =>
            {
                name
            }
            "fwidth" => return Some(self.derivative(name, first)),
            "clamp" | "smoothstep" | "mod" | "step" | "log" | "tan" | "degrees" | "radians"
            | "cross" | "length" | "distance" | "reflect" | "refract" => name,
            "not" => return Some(self.unary(UnaryOp::Not, first)),
            _ => {
                let op = match name {
                    "matrixCompMult" => BinaryOp::Multiply,
                    "equal" => BinaryOp::Equal,
                    "notEqual" => BinaryOp::NotEqual,
                    "lessThan" => BinaryOp::Less,
                    "lessThanEqual" => BinaryOp::LessEqual,
                    "greaterThan" => BinaryOp::Greater,
                    "greaterThanEqual" => BinaryOp::GreaterEqual,
                    _ => return None,
                };
                return Some(self.binary(op, first, &arguments[1]));
            }
        };
        Some(self.glsl_call(name, arguments, ty))
    }

    /// `min` or `max`.
    fn extreme(&mut self, name: &str, a: &Value, b: &Value) -> Value {
        self.through_reals(name, &[a.clone(), b.clone()], &a.ty)
    }

    /// A built-in that the old targets have only for reals.
    fn through_reals(&mut self, name: &str, arguments: &[Value], ty: &Type) -> Value {
        if self.target.is_modern() || self.base(ty) == Base::Float {
            return self.glsl_call(name, arguments, ty);
        }
        let reals: Vec<_> = arguments.iter().map(|it| self.convert(it, Scalar::Float)).collect();
        let result = self.glsl_call(name, &reals, &with_scalar(ty, Scalar::Float));
        self.convert(&result, scalar_of(ty))
    }

    fn derivative(&mut self, name: &str, operand: &Value) -> Value {
        self.require_stage(Stage::Fragment, "derivatives");
        if self.target == GlslTarget::Essl100 {
            self.extensions.insert("GL_OES_standard_derivatives");
        }
        self.glsl_call(name, std::slice::from_ref(operand), &operand.ty)
    }

    /// `written` is the tree of each argument.
    pub fn intrinsic(
        &mut self,
        intrinsic: Intrinsic,
        arguments: &[Value],
        written: &[Expr],
        ty: &Type,
    ) -> Value {
        use Intrinsic::*;
        let (x, is_modern) = (&arguments[0], self.target.is_modern());
        let helper = |this: &mut Self, name, body: &str| {
            Value::new(ty, this.helper(name, ty, &[("x", x)], &[body]))
        };
        let sources = self.request.sources;
        let same = |a: &Expr, b: &Expr| {
            let is_variable = |it| root(it).is_some() && !sources.snippet(it.span).is_empty();
            is_variable(a) && is_variable(b) && sources.snippet(a.span) == sources.snippet(b.span)
        };
        let may_be_negative =
            matches!(intrinsic, Sqrt | Rsqrt | Pow) && !is_never_negative(&written[0], &same);
        let name = match intrinsic {
            Abs if scalar_of(ty).is_unsigned() => return x.clone(),
            Abs => return self.through_reals("abs", arguments, ty),
            Min => return self.through_reals("min", arguments, ty),
            Max => return self.through_reals("max", arguments, ty),
            Saturate => {
                let arguments = [x.clone(), self.filled(0.0, ty), self.filled(1.0, ty)];
                return self.glsl_call("clamp", &arguments, ty);
            }
            Trunc if !is_modern => {
                return helper(self, "truncated", "return sign(x) * floor(abs(x));");
            }
            Round if !self.request.profile.rounds_ties_to_even() => {
                return helper(self, "round_half_up", "return floor(x + 0.5);");
            }
            Round | RoundEven if !is_modern => {
                let name = self.type_name(ty);
                let body = [
                    &format!("{name} up = floor(x + 0.5);"),
                    &format!("{name} is_tie = step(0.5, up - x);"),
                    "return up - is_tie * mod(up, 2.0);",
                ];
                return Value::new(ty, self.helper("round_half_even", ty, &[("x", x)], &body));
            }
            Sqrt => return self.root("sqrt", x, may_be_negative),
            Rsqrt => return self.root("inversesqrt", x, may_be_negative),
            Pow => return self.power(x, &arguments[1], may_be_negative),
            Fma if !self.target.is_vulkan() => {
                let product = self.binary(BinaryOp::Multiply, x, &arguments[1]);
                return self.binary(BinaryOp::Add, &product, &arguments[2]);
            }
            Select => return self.select(x, &arguments[1], &arguments[2]),
            All | Any if x.ty.components() == 1 => return x.clone().retyped(ty),
            Product => return self.product(x, &arguments[1], ty),
            Transpose => return self.transpose(x, ty),
            FaceForwardHlsl => {
                let named = [("n", x), ("i", &arguments[1]), ("ng", &arguments[2])];
                let body = ["return -n * sign(dot(i, ng));"];
                return Value::new(ty, self.helper("faceforward_hlsl", ty, &named, &body));
            }
            Ddx => return self.derivative("dFdx", x),
            // The tree negates `ddy` for a host whose y grows downwards, and Vulkan's does so already.
            Ddy if self.module.is_y_down && self.target.is_vulkan() => {
                let slope = self.derivative("dFdy", x);
                return self.unary(UnaryOp::Negate, &slope);
            }
            Ddy => return self.derivative("dFdy", x),
            Lookup(form) => return self.look_up(form, arguments, ty),
            Fp64(function) => return self.in_32_bits(function, arguments, ty),
            Floor => "floor",
            Ceil => "ceil",
            Trunc => "trunc",
            Round | RoundEven => "roundEven",
            Frac => "fract",
            Root => "sqrt",
            InverseRoot => "inversesqrt",
            Exp => "exp",
            Exp2 => "exp2",
            Log2 => "log2",
            Sin => "sin",
            Cos => "cos",
            Atan => "atan",
            Fma => "fma",
            All => "all",
            Any => "any",
            FaceForward => "faceforward",
            _ => return self.on_bits(intrinsic, x, ty),
        };
        self.glsl_call(name, arguments, ty)
    }

    /// The functions of `double`s that have no body in the library.
    fn in_32_bits(&mut self, function: Fp64Function, arguments: &[Value], ty: &Type) -> Value {
        use Fp64Function::*;
        let name = format!("{function:?}").to_lowercase();
        if let Some(built_in) = self.built_in(&name, arguments, ty) {
            return built_in;
        }
        let formula = match function {
            Log10 => "log2(x) * 0.30103",
            Sinh => "0.5 * (exp(x) - exp(-x))",
            Cosh => "0.5 * (exp(x) + exp(-x))",
            Tanh => "1.0 - 2.0 / (exp(2.0 * min(x, 10.0)) + 1.0)",
            Asinh => "sign(x) * log(abs(x) + sqrt(x * x + 1.0))",
            Acosh => "log(x + sqrt(x * x - 1.0))",
            Atanh => "0.5 * log((1.0 + x) / (1.0 - x))",
            Fmod => "sign(x) * mod(abs(x), abs(y))",
            Ldexp => "x * exp2(y)",
            Log | Tan | Asin | Acos | Atan2 => return self.glsl_call(&name, arguments, ty),
        };
        let named: Vec<_> = ["x", "y"].into_iter().zip(arguments).collect();
        Value::new(
            ty,
            self.helper(&format!("cg_{name}"), ty, &named, &[&format!("return {formula};")]),
        )
    }

    fn root(&mut self, name: &str, x: &Value, may_be_negative: bool) -> Value {
        let mut x = x.clone();
        if may_be_negative && self.request.profile.roots_take_magnitude() {
            x = self.glsl_call("abs", std::slice::from_ref(&x), &x.ty);
        }
        self.glsl_call(name, std::slice::from_ref(&x), &x.ty)
    }

    /// In GLSL `pow` of a negative base is undefined. In Cg some constant exponents allow one.
    fn power(&mut self, x: &Value, y: &Value, may_be_negative: bool) -> Value {
        let (ty, most) = (&x.ty, WHOLE_EXPONENTS[usize::from(!self.request.profile.is_friendly())]);
        let is_special =
            |it: f64| it.abs() == 0.5 || it.fract() == 0.0 && (-1.0..=most).contains(&it);
        let known = y.as_code().and_then(|it| it.known.clone()).unwrap_or_default();
        if !known.iter().any(|it| is_special(it.as_f64()))
            || !may_be_negative && y.known_number() != Some(0.0)
        {
            return self.glsl_call("pow", &[x.clone(), y.clone()], ty);
        }
        let Some(exponent) = y.known_number() else {
            let pairs = self.parts(x).into_iter().zip(self.parts(y));
            let each: Vec<_> = pairs.map(|(x, y)| self.power(&x, &y, true)).collect();
            return Value::of_parts(ty, each);
        };
        let body = match exponent {
            0.0 => return self.filled(1.0, ty),
            1.0 => return x.clone(),
            0.5 => return self.root("sqrt", x, true),
            -0.5 => return self.root("inversesqrt", x, true),
            -1.0 => {
                let one = self.filled(1.0, ty);
                return self.binary(BinaryOp::Divide, &one, x);
            }
            2.0 => "return x * x;".to_owned(),
            3.0 => "return x * x * x;".to_owned(),
            4.0 => "return (x * x) * (x * x);".to_owned(),
            _ if exponent % 2.0 == 0.0 => {
                let magnitude = self.glsl_call("abs", std::slice::from_ref(x), ty);
                return self.glsl_call("pow", &[magnitude, y.clone()], ty);
            }
            _ => {
                let even = self.filled(exponent - 1.0, ty);
                format!("return x * pow(abs(x), {});", self.code(&even).text)
            }
        };
        Value::new(ty, self.helper(&format!("pow{exponent}"), ty, &[("x", x)], &[&body]))
    }
}

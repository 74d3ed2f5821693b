//! `double` is fp64 throughout in `vm`.

use cgvm::{Engine, Profile, Value};

use super::run;

const GLOBALS: &str =
    "uniform int n = 1000; uniform double d = 0.7; uniform float f = 0.1; uniform half h = 3;";

fn value(expression: &str) -> Value {
    Engine::new().compile(GLOBALS).unwrap().instance().unwrap().eval(expression).unwrap()
}

#[track_caller]
fn assert_fp64(expression: &str, exact: f64) {
    let value = value(expression);
    let ours = value.numbers().last().unwrap().to_f64();
    assert!(value.ty().to_string().starts_with("double"), "{expression} is a {}", value.ty());
    assert!((ours - exact).abs() <= 5e-16 * exact.abs(), "{expression}: {ours} for {exact}");
}

#[test]
fn a_script_prints_the_digits_that_c_does() {
    let source = r#"void main(uniform int n = 1000) {
        double h = 4.0 / n, one = 1, x = 100;
        printf("%.17g\n%.15f\n%g\n", h, sin(one), exp(x));
    }"#;
    assert_eq!(run(source, "").output(), "0.0040000000000000001\n0.841470984807897\n2.68812e+43\n");
}

#[test]
fn the_library_keeps_every_digit_of_a_double() {
    let d = 0.7f64;
    for (expression, exact) in [
        ("exp(d)", d.exp()),
        ("exp2(d)", d.exp2()),
        ("log(d)", d.ln()),
        ("log2(d)", d.log2()),
        ("log10(d)", d.log10()),
        ("pow(d, 2.5)", d.powf(2.5)),
        ("pow(-d, 3)", -d.powi(3)),
        ("pow(f, d)", f64::from(0.1f32).powf(d)),
        ("sin(double3(1, 2, d))", d.sin()),
        ("cos(d)", d.cos()),
        ("tan(d)", d.tan()),
        ("asin(d)", d.asin()),
        ("acos(d)", d.acos()),
        ("atan(d)", d.atan()),
        ("atan2(-d, -2)", (-d).atan2(-2.0)),
        ("atan(d, 3)", d.atan2(3.0)),
        ("sinh(d)", d.sinh()),
        ("cosh(d)", d.cosh()),
        ("tanh(d)", d.tanh()),
        ("asinh(d)", d.asinh()),
        ("acosh(d + 1)", (d + 1.0).acosh()),
        ("atanh(d)", d.atanh()),
        ("degrees(d)", d.to_degrees()),
        ("radians(d)", d.to_radians()),
        ("fmod(1e22, d)", 1e22 % d),
        ("ldexp(d, n)", d * 2f64.powi(1000)),
        ("frexp(d * 1e300, n) * exp2(double(n))", d * 1e300),
        ("(sincos(d, d, d), d)", d.cos()),
        ("max(f, d)", d),
        ("faceforward(d, 1e-200 * d, d)", -d),
        ("faceforward(d, -1e-200 * d, d)", d),
    ] {
        assert_fp64(expression, exact);
    }
}

#[test]
fn arithmetic_without_a_typed_real_is_fp64_where_it_goes_into_a_double() {
    for (expression, exact) in [
        ("double(4.0 / n)", 0.004),
        ("double(-(0.1 * n + 1.0 / 3) / (n + 1))", -(100.0 + 1.0 / 3.0) / 1001.0),
        ("d + 0.1 * n", 100.7),
        ("d += n > 0 ? 0.1 : 0.2", 0.7 + 0.1),
        ("double(4 * atan(1.0))", std::f64::consts::PI),
        ("double(sqrt(2) / log(n))", 2f64.sqrt() / 1000f64.ln()),
        ("double(7.3 % n)", 7.3),
        ("double2(0.1 * n * int2(1, 7))", 700.0),
        ("double(f * 0.1)", f64::from(0.1f32 * 0.1)),
        ("double(float(4.0 / n))", f64::from(0.004f32)),
        ("double(sqrt(2.0f))", f64::from(2f32.sqrt())),
    ] {
        assert_fp64(expression, exact);
    }
}

#[test]
fn such_arithmetic_is_otherwise_as_in_cg() {
    for (expression, text, ty) in [
        ("4.0 / n", "0.004", "float"),
        ("h * (1.0 / n)", "0.0030021667", "half"),
        ("h * sqrt(2.0)", "4.2426405", "float"),
        ("n > 0 ? -sqrt(2.0) : h", "-1.4142135", "float"),
        ("max(sqrt(2.0), h)", "3", "float"),
        ("0.1 * n == 100", "true", "bool"),
    ] {
        let value = value(expression);
        assert_eq!((value.to_string(), value.ty().to_string()), (text.into(), ty.into()));
    }
    let generic = Engine::new().profile(Profile::GENERIC);
    assert_eq!(generic.eval("tan(double(1))").unwrap(), generic.eval("tan(1.0f)").unwrap());
}

use std::sync::Arc;

use super::ast::{Expr, ExprKind, Input, Item, Member, StateValue, TypeKind};
use super::{Reader, Unfinished, parse_detached};
use crate::source::{Diagnostic, FileId, Include, Sources};

/// Applies one of the reader's methods to `text`, and also returns the errors as `line:column message`.
fn read<T>(
    text: &str,
    is_friendly: bool,
    method: fn(&mut Reader, &mut Sources, FileId, &mut Vec<Diagnostic>) -> T,
) -> (T, Vec<String>) {
    let resolver = |path: &str, _: &str| match path {
        "once.h" => Ok(Include::new(path, "#pragma once\nonce")),
        "self.h" => Ok(Include::new(path, "#include \"self.h\"")),
        r"dir\new.h" => Ok(Include::new(path, "found")),
        _ => Err("not there".to_owned()),
    };
    let (mut sources, mut diagnostics) = (Sources::default(), Vec::new());
    let file = sources.add("test.cg", text);
    let result = method(
        &mut Reader::new(Some(Arc::new(resolver)), is_friendly),
        &mut sources,
        file,
        &mut diagnostics,
    );
    let place = |error: &Diagnostic| {
        sources.locate(error.span).map(|at| format!("{}:{} {}", at.line, at.column, error.message))
    };
    (
        result,
        diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).filter_map(place).collect(),
    )
}

fn errors(text: &str) -> Vec<String> {
    read(text, false, Reader::parse).1
}

fn expanded(text: &str) -> String {
    let (output, errors) = read(text, true, Reader::preprocess);
    assert_eq!(errors, [""; 0], "{text}");
    output.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn bracketed(expression: &Expr) -> String {
    let list = |items: &[Expr]| items.iter().map(bracketed).collect::<Vec<_>>().join(" ");
    match &expression.kind {
        ExprKind::Name(name) => name.to_string(),
        ExprKind::Int(value, _) => value.to_string(),
        ExprKind::Float(value, _) => format!("{value:?}"),
        ExprKind::Unary(op, a) => format!("({op:?} {})", bracketed(a)),
        ExprKind::Binary(op, a, b) => {
            format!("({} {} {})", bracketed(a), op.symbol(), bracketed(b))
        }
        ExprKind::Assign(op, a, b) => {
            format!("({} {}= {})", bracketed(a), op.map_or("", |op| op.symbol()), bracketed(b))
        }
        ExprKind::Conditional(a, b, c) => {
            format!("({} ? {} : {})", bracketed(a), bracketed(b), bracketed(c))
        }
        ExprKind::Member(a, field) => format!("{}.{}", bracketed(a), field.name),
        ExprKind::Index(a, b) => format!("{}[{}]", bracketed(a), bracketed(b)),
        ExprKind::Cast(_, a) => format!("(cast {})", bracketed(a)),
        ExprKind::Construct(_, arguments) => format!("(new {})", list(arguments)),
        ExprKind::Call(name, arguments) => format!("({} {})", name.name, list(arguments)),
        other => format!("{other:?}"),
    }
}

#[test]
fn operators_group_as_in_c() {
    for (text, tree) in [
        ("a - b - c * d", "((a - b) - (c * d))"),
        ("a = b += c ? d : e ? f : g", "(a = (b += (c ? d : (e ? f : g))))"),
        ("a | b ^ c & d == e < f << g", "(a | (b ^ (c & (d == (e < (f << g))))))"),
        ("-a.x++ <= b", "((Negate (PostIncrement a.x)) <= b)"),
        ("(float)-a + (b)-c", "(((cast (Negate a)) + b) - c)"),
        ("(float[2](1, 2))[0] + (float[2])x", "((new 1 2)[0] + (cast x))"),
        ("1.0.xx + 1..x + 'a'", "((1.0.xx + 1.0.x) + 97)"),
        ("a ^^ b && c", "((Not a) != (Not (b && c)))"),
    ] {
        assert_eq!(
            read(text, false, Reader::parse_expression).0.as_ref().map(bracketed).as_deref(),
            Some(tree)
        );
    }
}

#[test]
fn macros_expand_as_in_c() {
    for (text, output) in [
        ("#define a a b\n#define b a\na", "a a"),
        ("#define f(x) x*g\n#define g(x) f(x)\nf(2)(9)", "2*9*g"),
        ("#define f(x) [x]\nf f\n(f((1, 2)))", "f [[(1, 2)]]"),
        (
            "#define N 1\n#define p(a, b) a##b\n#define q(a, b) p(a, b)\np(x, N) q(x, N) p(, y) p(z,)",
            "xN x1 y z",
        ),
        ("#define s(a) #a\ns(a  + \"b\")", r#""a + \"b\"""#),
        ("#define m -\n-m m-", "- - - -"),
        ("#define v(a, ...) a(__VA_ARGS__)\nv(f, 1, 2) v(g)", "f(1, 2) g()"),
        ("#define A 1 // note \\\n + 2\nA", "1 + 2"),
        ("#!/usr/bin/env cgvm\n__LINE__\n#line 9\n__LINE__ __CGC__", "2 9 30113"),
        (
            "#if 0\nit's\n#if 1\n#else\n#endif\n#elif defined(__CGC__) && 0 && 1/0\na\n#else\nb\n#endif",
            "b",
        ),
        ("#include \"once.h\"\n#include <once.h>\n#include \"dir\\new.h\"", "once found"),
        (
            "a\n#pragma parameter A \"x // y\" 1.0 // note\nb",
            "a #pragma parameter A \"x // y\" 1.0 b",
        ),
    ] {
        assert_eq!(expanded(text), output);
    }
}

#[test]
fn type_names_follow_scopes() {
    assert_eq!(errors("void f() { { float half = 1; half = (half) + 1; } half h; }"), [""; 0]);
    assert_eq!(
        errors(
            "struct S { float texture; }; typedef S vec2; void f(S S, S b) { texture t; vec2 v; }"
        ),
        [""; 0]
    );
    assert_eq!(
        errors("void f() { float half; half h; }"),
        ["1:24 `half` is a variable or function here, not a type"]
    );
}

#[test]
fn effects_and_interfaces_parse() {
    let text = "interface I { float f(); }; struct S : I { float a; float f() { return a; } };
        uniform B { float4x4 m : state.matrix.program[0]; } b : BUFFER[0];
        sampler2D s : register(ps, s0) < string a = \"x\" \"y\"; > = sampler_state { Texture = <t>; };
        TRIANGLE LINE_OUT void g(AttribArray<float4> p) { emitVertex(p[0] : POSITION); } arbfp1 float S::h(float[2]);
        technique T { pass { Enable[0] = true; FragmentProgram = compile fp30 main(1, b); } }";
    let (unit, errors) = read(text, false, Reader::parse);
    assert_eq!(errors, [""; 0]);
    let [
        _,
        Item::Declaration(structure),
        Item::UniformBlock(block),
        Item::Declaration(sampler),
        Item::Function(geometry),
        Item::Function(method),
        Item::Technique(technique),
    ] = &unit.items[..]
    else {
        panic!("{:?}", unit.items)
    };
    assert!(
        matches!(&structure.ty.kind, TypeKind::Struct(s) if matches!(s.members[..], [Member::Fields(_), Member::Method(_)]))
    );
    assert_eq!(
        &*block.fields[0].declarators[0].semantic.as_ref().unwrap().name,
        "state.matrix.program[0]"
    );
    assert_eq!(&*sampler.declarators[0].register.as_ref().unwrap().name, "s0");
    assert_eq!(bracketed(&sampler.declarators[0].annotations[0].value), "String(\"xy\")");
    assert_eq!(geometry.primitives.len(), 2);
    assert_eq!(
        [&method.profile, &method.owner].map(|word| &*word.as_ref().unwrap().name),
        ["arbfp1", "S"]
    );
    assert!(
        matches!(&technique.passes[0].states[1].value, StateValue::Compile { arguments, .. } if arguments.len() == 2)
    );
}

#[test]
fn foreign_spellings_need_the_friendly_profile() {
    for text in [
        "void f() { [unroll(4)] for (;;) {} }",
        "vector<float, 3> v; matrix<int, 2, 3> m;",
        "cbuffer B : register(b0) { float a : packoffset(c0); }",
        "struct S { nointerpolation float a; };",
        "unsigned a = 1i;",
        "float3 a = 1.xxx;",
        "Texture2D<float4> t;",
        "#if 1 ? 1 : 0\n#endif",
        "float a = 1 + \\\n2;",
    ] {
        assert_eq!(read(text, true, Reader::parse).1, [""; 0], "{text}");
        assert!(!errors(text).is_empty(), "{text}");
    }
}

#[test]
fn each_mistake_is_reported_once() {
    let text = "flaot a;\nvoid f() {\n  int i = 1\n  i = (2 +);\n  for (i = ; i < 2; i++) { i; }\n  i = @;\n}\nstruct S { int a; }\nvoid g() {}";
    assert_eq!(
        errors(text),
        [
            "1:1 unknown type `flaot`",
            "3:12 expected `;`",
            "4:11 expected an expression, found `)`",
            "5:12 expected an expression, found `;`",
            "6:7 the character `@` (U+0040) has no meaning in Cg",
            "8:20 expected `;`",
        ]
    );
}

#[test]
fn unfinished_input_differs_from_wrong_input() {
    for text in [
        "1 +",
        "f(1,",
        "float f(float x)",
        "if (a) {",
        "struct S",
        "/* a",
        "#if 1",
        "#define A \\",
        "#define f(x)\nf(",
    ] {
        assert!(matches!(read(text, true, Reader::parse_input).0, Err(Unfinished)), "{text}");
    }
    for text in ["1 + )", "{ 1 2", "\"open"] {
        let (inputs, errors) = read(text, true, Reader::parse_input);
        assert!(inputs.is_ok() && errors.len() == 1, "{text}: {errors:?}");
    }
    let inputs = read("float a = 1; a++; float2(a, 2).x", true, Reader::parse_input).0.unwrap();
    assert!(matches!(inputs[..], [Input::Item(_), Input::Statement(_), Input::Expression(_)]));
}

#[test]
fn every_limit_gives_one_error() {
    let doubling: String =
        (0..40).map(|level| format!("#define m{} m{level} m{level}\n", level + 1)).collect();
    let pasting =
        format!("#define p(a) a##a\n#define q(a) p(a)\n{}x{}", "q(".repeat(40), ")".repeat(40));
    for (text, cause) in [
        (format!("float a = {}1;", "(".repeat(100_000)), "nests more than"),
        (format!("float a = {}1;", "-1+".repeat(2000)), "nests more than"),
        (
            format!("float a = {}1{};", "(".repeat(50), format!("{})", "+1".repeat(50)).repeat(50)),
            "nests more than",
        ),
        (format!("void f() {}", "{".repeat(5000)), "nests more than"),
        (format!("float a{};", "[1]".repeat(5000)), "nests more than"),
        ("struct S {".repeat(5000), "nests more than"),
        (format!("#if {}\n#endif", "!(".repeat(5000)), "nests more than"),
        ("#include \"self.h\"".to_owned(), "includes nest"),
        (format!("#define m0\n{doubling}m40"), "macros expand to more than"),
        (pasting, "macros expand to more than"),
    ] {
        let errors = errors(&text);
        assert!(errors.len() == 1 && errors[0].contains(cause), "{errors:?}");
    }
    assert_eq!(errors(&format!("float a = {}1;", "b.x * 2 + ".repeat(1000))), [""; 0]);
}

#[test]
fn detached_trees_point_nowhere() {
    let unit = parse_detached("library", "float f(float a) { return a; }").unwrap();
    assert!(matches!(&unit.items[..], [Item::Function(function)] if function.span.is_nowhere()));
    assert!(parse_detached("library", "float f(").unwrap_err().contains("library:1:9"));
}

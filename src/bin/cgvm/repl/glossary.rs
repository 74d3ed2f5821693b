//! What `:doc` says of the language's own words: its types and its keywords.

use cgvm::{Precision, Profile};

use super::tokens;
use crate::commands::profiles;

/// The words that share an entry, how they are written, and what they mean.
const ENTRIES: &[(&str, &str, &str)] = &[
    (
        "if else",
        "if (condition) ... else ...",
        "Any scalar is a condition. Reduce a vector with `any` or `all`.",
    ),
    (
        "for",
        "for (start; condition; step) ...",
        "A loop, as in C. The oldest profiles must be able to unroll it.",
    ),
    ("while", "while (condition) ...", "A loop that tests before each round."),
    ("do", "do ... while (condition);", "A loop that tests after each round."),
    (
        "switch case default",
        "switch (integer) { case 1: ... default: ... }",
        "As in C: the labels are constants, and a case falls into the next unless it ends with `break`.",
    ),
    ("break", "break;", "Leaves the innermost loop or `switch`."),
    ("continue", "continue;", "Goes on with the next round of the innermost loop."),
    (
        "return",
        "return value;",
        "Ends the function. What the entry point returns is printed; `exit` sets a status.",
    ),
    (
        "discard",
        "discard;",
        "Ends the fragment, which then writes nothing. `discard (c)` does so if any component of `c` is true.",
    ),
    ("true false", "true, false", "The values of `bool`. In arithmetic they are 1 and 0."),
    (
        "const",
        "const float k = 2;",
        "A variable that cannot be assigned. Outside `vm`, the size of an array needs `static const`.",
    ),
    (
        "static",
        "static int count;",
        "A global that is the program's own, and not an input. Unlike in C, a `static` local starts afresh in every call.",
    ),
    (
        "uniform",
        "uniform float gain = 1;",
        "An input that is the same for many invocations. Its initialiser is its default. A global is one unless it says otherwise.",
    ),
    (
        "varying",
        "varying float2 uv : TEXCOORD0;",
        "An input that each invocation has its own value of. A parameter of the entry point is one unless it says otherwise.",
    ),
    (
        "in out inout",
        "void f(in float a, out float b, inout float c)",
        "An `in` argument is copied in, an `out` one is copied back on return, and an `inout` one both. What is copied back must have the parameter's exact type.",
    ),
    ("inline", "inline float f() { ... }", "Allowed on a function, and changes nothing."),
    (
        "struct",
        "struct Light { float3 at; float fade(float d) { ... } };",
        "Fields and methods. `Light(...)` or braces build one, and `(Light)0` is all zeros.",
    ),
    (
        "interface",
        "interface Shape { float area(); };",
        "Methods that a struct promises with `struct Disc : Shape`. A variable of an interface type holds such a struct.",
    ),
    ("typedef", "typedef float3 Colour;", "Another name for a type."),
    (
        "unsigned signed",
        "unsigned int",
        "Before `char`, `short`, `int` or `long`: whether it has no negative values.",
    ),
    ("void", "void f()", "The result of a function that returns nothing."),
    (
        "string",
        "string name = \"Ada\";",
        "Text, which can be passed, returned, compared, printed and held in arrays, but not built at run time. It starts empty.",
    ),
    (
        "gl_FrontFacing",
        "bool gl_FrontFacing",
        "Whether the front of the polygon is seen. `:facing` sets it.",
    ),
    (
        "sampler",
        "sampler2D picture;",
        "A texture with its filter and wrap, which `tex2D` and its kin read. `:texture` binds one, and `:doc texture` lists the functions.",
    ),
];

/// How a type or a keyword is written, and what it means in a profile.
pub fn look_up(word: &str, profile: Profile) -> Option<(String, String)> {
    if let Some(scalar) = tokens::scalar_of(word) {
        return Some((word.to_owned(), numeric_type(word, scalar, profile)));
    }
    let is_sampler = word.trim_start_matches(['i', 'u']).starts_with("sampler");
    let word = if is_sampler { "sampler" } else { word };
    let (_, form, meaning) = ENTRIES.iter().find(|it| it.0.split(' ').any(|it| it == word))?;
    Some(((*form).to_owned(), (*meaning).to_owned()))
}

fn numeric_type(name: &str, scalar: &str, profile: Profile) -> String {
    let shape = match name.as_bytes()[scalar.len()..] {
        [size] => format!(
            "A vector of {} `{scalar}`, whose components are `.{}` or `.{}`, in any order. ",
            char::from(size),
            &"xyzw"[..usize::from(size - b'0')],
            &"rgba"[..usize::from(size - b'0')]
        ),
        [rows, _, columns] => format!(
            "A matrix of `{scalar}`, {} rows by {} columns. `m[0]` is a row, and `mul` the product. ",
            char::from(rows),
            char::from(columns)
        ),
        _ => String::new(),
    };
    let real = |of, nominal| (format!("a real number {nominal}"), profile.format(of).to_string());
    let integer = |bits: u32| {
        let range = match scalar.starts_with('u') {
            true => format!("0 to {}", (1i128 << bits) - 1),
            false => format!("{} to {}", -(1i128 << (bits - 1)), (1i128 << (bits - 1)) - 1),
        };
        (format!("an integer from {range}"), profiles::integers(profile).to_string())
    };
    let (meaning, held) = match scalar.trim_start_matches('u') {
        "bool" => {
            return format!("{shape}A `bool` is `true` or `false`, and any number converts to it.");
        }
        "float" => real(Precision::Float, "with about 7 digits"),
        "half" => real(Precision::Half, "with about 3 digits, up to 65504"),
        "fixed" => real(Precision::Fixed, "from -2 to nearly 2, in steps of 1/1024"),
        "double" if profile.integers() == cgvm::Integers::Sized => {
            ("a real number with about 16 digits".to_owned(), "fp64".to_owned())
        }
        "double" => real(Precision::Float, "with about 16 digits"),
        "char" => integer(8),
        "short" => integer(16),
        "int" => integer(32),
        _ => integer(64),
    };
    format!("{shape}`{scalar}` is meant for {meaning}. Held in {}: {held}.", profile.name())
}

#[test]
fn every_word_that_completes_is_explained() {
    for word in tokens::keywords().map(String::from).chain(tokens::types("half3")) {
        assert!(look_up(&word, Profile::VM).is_some(), "{word}");
    }
}

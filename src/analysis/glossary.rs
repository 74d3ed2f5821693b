//! The language's own words: its keywords, its types and the usual semantics.

use super::symbol::{Symbol, SymbolKind};
use crate::profile::{Integers, Precision, Profile};
use crate::sema::{Scalar, Shape, Type};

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
    ("gl_FrontFacing", "bool gl_FrontFacing", "Whether the front of the polygon is seen."),
    (
        "sampler",
        "sampler2D picture;",
        "A texture with its filter and wrap, which `tex2D` and its kin read.",
    ),
];

const SCALARS: &str = "bool char uchar short ushort int uint long ulong fixed half float double";
const OTHER_TYPES: &str = "void string sampler1D sampler2D sampler3D samplerCUBE samplerRECT samplerBUF \
    sampler1DARRAY sampler2DARRAY samplerCUBEARRAY sampler2DMS isampler2D usampler2D";

/// Each with how many numbered forms of it are offered, and what it means.
const SEMANTICS: &[(&str, u32, &str)] = &[
    (
        "POSITION",
        0,
        "A vertex's position: in the mesh as an input, and in clip space as an output.",
    ),
    ("NORMAL", 0, "A vertex's normal in the mesh."),
    ("TANGENT", 0, "A vertex's tangent in the mesh."),
    ("BINORMAL", 0, "A vertex's binormal in the mesh."),
    ("TEXCOORD", 8, "Up to four numbers that are interpolated across a polygon."),
    (
        "COLOR",
        2,
        "A colour that is interpolated across a polygon, or the result of a fragment program.",
    ),
    ("DEPTH", 0, "The depth that a fragment program gives its fragment."),
    ("WPOS", 0, "The fragment's position in the window, in pixels."),
    ("FACE", 0, "Positive where the front of the polygon is seen, and negative on its back."),
    ("PSIZE", 0, "The size of a point."),
    ("FOG", 0, "The fog coordinate."),
];

pub(super) fn keywords() -> impl Iterator<Item = &'static str> {
    let words = ENTRIES.iter().flat_map(|entry| entry.0.split(' '));
    words.filter(|word| Type::named(word).is_none())
}

/// The built-in types. There are many vectors and more matrices, so those come only once `start` nears them.
pub(super) fn types(start: &str) -> impl Iterator<Item = String> {
    let sized = SCALARS.split(' ').flat_map(move |scalar| {
        let size = start.strip_prefix(scalar);
        let vectors =
            (2..=4).map(move |size| format!("{scalar}{size}")).filter(move |_| size.is_some());
        let matrices = (0..9).map(move |i| format!("{scalar}{}x{}", 2 + i / 3, 2 + i % 3));
        vectors.chain(matrices.filter(move |_| size.is_some_and(|size| !size.is_empty())))
    });
    SCALARS.split(' ').chain(OTHER_TYPES.split(' ')).map(String::from).chain(sized)
}

pub(super) fn semantics() -> impl Iterator<Item = Symbol> {
    SEMANTICS.iter().flat_map(|&(stem, count, _)| {
        let numbered = (0..count).map(move |index| format!("{stem}{index}"));
        std::iter::once(stem.to_owned()).chain(numbered).filter_map(|name| semantic(&name))
    })
}

fn semantic(word: &str) -> Option<Symbol> {
    let stem = word.trim_end_matches(|c: char| c.is_ascii_digit());
    let &(.., meaning) = SEMANTICS.iter().find(|row| row.0 == stem)?;
    Some(Symbol::new(word, SymbolKind::Keyword, format!(": {word}")).saying(Some(meaning.into())))
}

/// How a type, a keyword or a semantic is written, and what it means in a profile.
pub(super) fn look_up(word: &str, profile: Profile) -> Option<Symbol> {
    let (kind, key) = match Type::named(word) {
        Some(Type::Numeric(scalar, shape)) => {
            let meaning = numeric_type(scalar, shape, profile);
            return Some(Symbol::new(word, SymbolKind::Type, word.into()).saying(Some(meaning)));
        }
        Some(Type::Sampler(_)) => (SymbolKind::Type, "sampler"),
        Some(_) => (SymbolKind::Type, word),
        None => (SymbolKind::Keyword, word),
    };
    let entry = ENTRIES.iter().find(|entry| entry.0.split(' ').any(|it| it == key));
    let symbol = |&(_, form, meaning): &(_, &str, &str)| {
        Symbol::new(word, kind, form.into()).saying(Some(meaning.into()))
    };
    entry.map(symbol).or_else(|| semantic(word))
}

/// A sentence on how a profile holds the numbers of a type, if it has any.
pub(super) fn format(ty: &Type, profile: Profile) -> Option<String> {
    match ty {
        Type::Array(element, _) => format(element, profile),
        &Type::Numeric(scalar, _) if scalar != Scalar::Bool => {
            Some(format!("`{}` in {profile}: {}.", scalar.typed().name(), held(scalar, profile)))
        }
        _ => None,
    }
}

fn held(scalar: Scalar, profile: Profile) -> &'static str {
    match (scalar.typed(), profile.integers()) {
        (Scalar::Fixed, _) => profile.format(Precision::Fixed).name(),
        (Scalar::Half, _) => profile.format(Precision::Half).name(),
        (Scalar::Double, Integers::Sized) => "fp64",
        (Scalar::Float | Scalar::Double, _) => profile.format(Precision::Float).name(),
        (_, Integers::Floats) => "in floats",
        (_, Integers::Bits32) => "32 bits",
        (_, Integers::Sized) => "as declared",
    }
}

fn numeric_type(scalar: Scalar, shape: Shape, profile: Profile) -> String {
    let name = scalar.name();
    let shape = match shape {
        Shape::Scalar => String::new(),
        Shape::Vector(size) => format!(
            "A vector of {size} `{name}`, whose components are `.{}` or `.{}`, in any order. ",
            &"xyzw"[..size.into()],
            &"rgba"[..size.into()]
        ),
        Shape::Matrix(rows, columns) => format!(
            "A matrix of `{name}`, {rows} rows by {columns} columns. `m[0]` is a row, and `mul` the product. "
        ),
    };
    let integer = |bits: u32| match scalar.is_unsigned() {
        true => format!("an integer from 0 to {}", (1i128 << bits) - 1),
        false => {
            format!("an integer from {} to {}", -(1i128 << (bits - 1)), (1i128 << (bits - 1)) - 1)
        }
    };
    let meaning = match scalar {
        Scalar::Bool => {
            return format!("{shape}A `bool` is `true` or `false`, and any number converts to it.");
        }
        Scalar::Float | Scalar::CFloat => "a real number with about 7 digits".into(),
        Scalar::Half => "a real number with about 3 digits, up to 65504".into(),
        Scalar::Fixed => "a real number from -2 to nearly 2, in steps of 1/1024".into(),
        Scalar::Double => "a real number with about 16 digits".into(),
        Scalar::Char | Scalar::UChar => integer(8),
        Scalar::Short | Scalar::UShort => integer(16),
        Scalar::Int | Scalar::UInt | Scalar::CInt => integer(32),
        Scalar::Long | Scalar::ULong => integer(64),
    };
    let held = held(scalar, profile);
    format!("{shape}`{name}` is meant for {meaning}. Held in {}: {held}.", profile.name())
}

#[test]
fn every_word_that_completes_is_explained() {
    for word in keywords().map(String::from).chain(types("half3")) {
        assert!(look_up(&word, Profile::VM).is_some(), "{word}");
    }
}

//! The names that GLSL leaves free, and how each Cg name gets one.
//!
//! One list serves all the targets, so that a uniform has the same name in each.

use std::sync::LazyLock;

use rustc_hash::{FxHashMap, FxHashSet};

use super::print::Line;

/// The keywords and reserved words, and the macros that libretro defines.
const KEYWORDS: &str = "active asm atomic_uint attribute bool break buffer case cast centroid class \
    coherent common const continue default demote discard do double else enum extern external false \
    filter fixed flat float for goto half highp if in inline inout input int interface invariant \
    layout long lowp main mediump namespace noinline noperspective out output packed partition patch \
    precise precision public readonly resource restrict return row_major sample sampler samplerShadow \
    shared short sizeof smooth static struct subroutine superp switch template this true typedef uint \
    uniform union unsigned using varying void volatile while writeonly defined \
    VERTEX FRAGMENT PARAMETER_UNIFORM VULKAN";

const FUNCTIONS: &str = "abs acos acosh all any asin asinh atan atanh barrier bitCount \
    bitfieldExtract bitfieldInsert bitfieldReverse ceil clamp cos cosh cross dFdx dFdy dFdxFine \
    dFdyFine dFdxCoarse dFdyCoarse degrees determinant distance dot equal exp exp2 faceforward findLSB \
    findMSB floatBitsToInt floatBitsToUint floor fma fract frexp ftransform fwidth fwidthFine \
    fwidthCoarse greaterThan greaterThanEqual imageLoad imageSize imageStore imulExtended \
    intBitsToFloat interpolateAtCentroid interpolateAtOffset interpolateAtSample inverse inversesqrt \
    isinf isnan ldexp length lessThan lessThanEqual log log2 matrixCompMult max min mix mod modf noise1 \
    noise2 noise3 noise4 normalize not notEqual outerProduct packDouble2x32 packHalf2x16 packSnorm2x16 \
    packSnorm4x8 packUnorm2x16 packUnorm4x8 pow radians reflect refract round roundEven sign sin sinh \
    smoothstep sqrt step tan tanh texelFetch texelFetchOffset texture textureGather textureGatherOffset \
    textureGrad textureGradOffset textureLod textureLodOffset textureOffset textureProj textureProjGrad \
    textureProjLod textureProjOffset textureQueryLevels textureQueryLod textureSamples textureSize \
    transpose trunc uaddCarry uintBitsToFloat umulExtended unpackDouble2x32 unpackHalf2x16 \
    unpackSnorm2x16 unpackSnorm4x8 unpackUnorm2x16 unpackUnorm4x8 usubBorrow";

/// Opens and closes the number of a local whose name is not yet chosen.
const MARK: char = '\u{1}';

fn words(list: &'static str) -> FxHashSet<&'static str> {
    list.split_whitespace().collect()
}

/// Whether a name is that of a type, such as `dvec3` or `usampler2DArray`, or that of a look-up
/// which is spelt like one, such as `texture2DLod`.
fn is_type(name: &str) -> bool {
    let after = |prefixes: &[&str], stems: &[&str]| {
        let unprefixed = prefixes.iter().filter_map(|prefix| name.strip_prefix(prefix));
        unprefixed.flat_map(|rest| stems.iter().filter_map(|stem| rest.strip_prefix(stem))).next()
    };
    let size = after(&["", "b", "d", "f", "h", "i", "u"], &["vec", "mat"]).map(str::as_bytes);
    let form = after(&["", "i", "u"], &["sampler", "texture", "image", "shadow", "subpass"]);
    let endings = "Array Rect Shadow MS Proj Lod Grad Offset ARB EXT OES";
    let is_form = |form: &str| {
        let kinds = ["1D", "2D", "3D", "Cube", "Buffer", "External", "Input"];
        let mut rest = kinds.iter().find_map(|kind| form.strip_prefix(kind));
        while let Some(more) = rest.filter(|rest| !rest.is_empty()) {
            rest = endings.split(' ').find_map(|ending| more.strip_prefix(ending));
        }
        rest.is_some()
    };
    matches!(size, Some([b'2'..=b'4'] | [b'2'..=b'4', b'x', b'2'..=b'4']))
        || form.is_some_and(is_form)
}

/// The nearest spelling that GLSL allows for a variable.
pub(super) fn legal(wanted: &str) -> String {
    static RESERVED: LazyLock<FxHashSet<&str>> = LazyLock::new(|| words(KEYWORDS));
    let mut name = String::new();
    for letter in wanted.chars().filter(|&letter| letter != ']') {
        let letter = if letter.is_ascii_alphanumeric() { letter } else { '_' };
        // Names with two underscores in a row belong to the compiler.
        if letter != '_' || !name.ends_with('_') {
            name.push(letter);
        }
    }
    if ["gl_", "GL_", "webgl_", "_webgl_"].iter().any(|prefix| name.starts_with(prefix)) {
        name.insert_str(0, "cg");
    }
    if name.is_empty() || RESERVED.contains(&*name) || is_type(&name) {
        name.push('_');
    }
    name
}

/// The nearest spelling that GLSL allows for a global, which cannot share a built-in function's.
pub(crate) fn legal_global(wanted: &str) -> String {
    static BUILT_IN: LazyLock<FxHashSet<&str>> = LazyLock::new(|| words(FUNCTIONS));
    first_free(&legal(wanted), |it| BUILT_IN.contains(it))
}

/// The name of a field. Compilers take `.length` for the method of an array.
pub(super) fn legal_field(wanted: &str) -> String {
    if wanted == "length" { "length_".into() } else { legal(wanted) }
}

/// `name` if it is free, or else the first of `name_`, `name_2`, `name_3` and so on that is.
pub(super) fn first_free(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let stem = name.trim_end_matches('_');
    let numbered = (2..).map(|number| format!("{stem}_{number}"));
    let mut spellings = [name.to_owned(), format!("{stem}_")].into_iter().chain(numbered);
    spellings.find(|it| !is_taken(it)).expect("there is no last number")
}

/// A local variable or a parameter, whose name is chosen when its function is complete.
struct Pending {
    wanted: String,
    /// Whether it must differ from every other name in its function.
    is_unique: bool,
}

#[derive(Default)]
pub(super) struct Names {
    globals: FxHashSet<String>,
    locals: Vec<Pending>,
}

impl Names {
    /// Keeps a name that a host demands from everything else.
    pub fn reserve(&mut self, name: &str) {
        self.globals.insert(name.to_owned());
    }

    /// A name for a global, a struct or a function.
    pub fn global(&mut self, wanted: &str) -> String {
        let name = first_free(&legal_global(wanted), |it| self.globals.contains(it));
        self.reserve(&name);
        name
    }

    /// Text that stands for a local until [`Self::choose_locals`] replaces it.
    pub fn local(&mut self, wanted: &str, is_unique: bool) -> String {
        self.locals.push(Pending { wanted: legal(wanted), is_unique });
        format!("{MARK}{}{MARK}", self.locals.len() - 1)
    }

    /// Names the locals in the lines of one function. A local keeps its name unless that would hide
    /// a type, a function or a global which the function uses.
    pub fn choose_locals(&self, lines: &mut [Line]) {
        let (mut outer, mut locals) = (FxHashSet::default(), Vec::new());
        for line in &*lines {
            outer.extend(line.code.split(MARK).step_by(2).flat_map(identifiers).map(String::from));
            let numbers = line.code.split(MARK).skip(1).step_by(2);
            locals.extend(numbers.filter_map(|number| number.parse::<usize>().ok()));
        }
        let keeps = |local: &Pending| !local.is_unique && !outer.contains(&local.wanted);
        locals.sort_unstable_by_key(|&id| (!keeps(&self.locals[id]), id));
        locals.dedup();
        let (mut taken, mut chosen) = (outer.clone(), FxHashMap::default());
        let mut last_numbers = FxHashMap::default();
        for id in locals {
            let local = &self.locals[id];
            let mut name = local.wanted.clone();
            if !keeps(local) {
                let number = last_numbers.entry(&local.wanted).or_insert(1);
                let stem = local.wanted.trim_end_matches('_');
                if outer.contains(&name) {
                    name = format!("{stem}_");
                }
                while taken.contains(&name) {
                    *number += 1;
                    name = format!("{stem}_{number}");
                }
            }
            taken.insert(name.clone());
            chosen.insert(id.to_string(), name);
        }
        for line in lines {
            let pieces = line.code.split(MARK).enumerate();
            line.code = pieces.map(|(i, it)| if i % 2 == 0 { it } else { &chosen[it] }).collect();
        }
    }
}

/// The names in a piece of code, apart from fields and swizzles.
fn identifiers(code: &str) -> impl Iterator<Item = &str> {
    let paths = code.split(|c: char| !c.is_ascii_alphanumeric() && c != '_' && c != '.');
    paths.filter_map(|path| path.split('.').next()).filter(|name| !name.is_empty())
}

//! One call of a library function or one operator, often with operands of the wrong types.

use cgvm::{LibraryFunction, Profile};

use super::draft::{Draft, split_type, widen};

const FRAGMENT: &str =
    "fp30 fp40 arbfp1 gp4fp gp5fp glslf ps_2_0 ps_2_x ps_3_0 ps_4_0 ps_5_0 hlslf";
const VERTEX: &str = "vp30 vp40 arbvp1 gp4vp gp5vp glslv vs_2_0 vs_3_0 hlslv";
const BASES: &str = "float float float half fixed int int uint bool";
const SHAPES: &[&str] = &["", "", "", "1", "2", "2", "3", "3", "4", "4", "2x2", "3x3"];

/// Their operands are positive, because outside its domain each driver has its own answer.
const POSITIVE: &str =
    "sqrt rsqrt inversesqrt pow log log2 log10 lit acosh bitfieldExtract bitfieldInsert";
/// These have no value in a lone fragment, or none that the oracle can compute.
const VERDICT_ONLY: &[&str] =
    &["tex", "shadow", "ddx", "ddy", "dFd", "fwidth", "interpolate", "pack"];

fn any_type(draft: &mut Draft) -> String {
    format!("{}{}", draft.word(BASES), draft.pick(SHAPES))
}

/// An input or a constant.
fn operand(draft: &mut Draft, ty: &str, signed: bool) -> String {
    if matches!(ty, "float" | "int") && draft.one_in(3) {
        return format!("({})", draft.number(ty, signed));
    }
    // The oracle cannot set a GLSL matrix of any other type than `float`.
    let (base, _) = split_type(ty);
    if ty[base.len()..].contains('x') && base != "float" {
        let matrix = draft.input(&ty.replace(base, "float"), signed && base != "uint");
        let scale = if base.ends_with("int") { " * 9" } else { "" };
        return format!("(({ty})({matrix}{scale}))");
    }
    draft.input(ty, signed)
}

/// Usually `ty` itself, or else a type with another scalar or another shape.
fn disturb(draft: &mut Draft, ty: &str) -> String {
    let (base, shape) = ty.split_at(split_type(ty).0.len());
    match draft.below(10) {
        _ if ty.contains("sampler") => ty.to_owned(),
        0 => format!("{}{shape}", draft.word(BASES)),
        1 => format!("{base}{}", draft.pick(SHAPES)),
        2 => draft.word("float int").to_owned(),
        _ => ty.to_owned(),
    }
}

pub fn call(mut draft: Draft, name: &str, functions: &[LibraryFunction]) -> String {
    let function = draft.pick(functions);
    let mut signatures = function.signatures(Profile::VM);
    // The oracle has no `double`, and takes the bits of a `char` or a `short` for a real number's.
    let is_unusable =
        |word: &str| ["double", "long", "short", "char"].contains(&split_type(word).0);
    signatures.retain(|signature| !signature.split([' ', '(']).any(is_unusable));
    let signature = draft.pick(&signatures);
    let words: Vec<_> = signature.split(['(', ',', ')']).map(str::trim).collect();
    let result = words[0].split(' ').next().unwrap_or_default();
    let signed = !POSITIVE.split(' ').any(|it| it == function.name());

    let (mut body, mut sum, mut arguments) = (String::new(), String::new(), Vec::new());
    for parameter in &words[1..words.len() - 1] {
        match parameter.split(' ').collect::<Vec<_>>()[..] {
            ["out", ty, name] => {
                body += &format!("  {ty} {name};\n");
                sum += &format!(" + 3 * {}", widen(ty, name));
                arguments.push(name.to_owned());
            }
            // Offsets and channels must be constants.
            [ty, "offset" | "channel"] if function.name().contains("tex") => {
                arguments.push(format!("({ty})1"))
            }
            ref words => {
                let ty = disturb(&mut draft, words[0]);
                arguments.push(operand(&mut draft, &ty, signed));
            }
        }
    }
    let call = format!("{}({})", function.name(), arguments.join(", "));
    body += &match result {
        "void" => format!("  {call};\n  return 1{sum};\n"),
        _ => format!("  {result} r = {call};\n  return {}{sum};\n", widen(result, "r")),
    };
    let profiles = match draft.below(6) {
        0 => VERTEX,
        1 => FRAGMENT,
        _ if VERDICT_ONLY.iter().any(|it| function.name().contains(it)) => FRAGMENT,
        _ => "",
    };
    draft.finish(name, profiles, "", &body)
}

pub fn operator(mut draft: Draft, name: &str) -> String {
    let first = any_type(&mut draft);
    let second = if draft.one_in(3) { any_type(&mut draft) } else { disturb(&mut draft, &first) };
    let result = disturb(&mut draft, &first);
    let (a, b) = (operand(&mut draft, &first, true), operand(&mut draft, &second, false));
    let statement = match draft.below(10) {
        0 => format!("{result} r = {}{a};", draft.word("- ! ~ +")),
        1 => format!("{result} r = ({result}){b};"),
        2 => format!("{result} r = {b};"),
        3 => format!("{result} r = ({result}){a}; r {} {b};", draft.word("+= -= *= /=")),
        4 => {
            let condition = format!("bool{}", draft.pick(&SHAPES[..10]));
            format!("{result} r = {} ? {a} : {b};", draft.input(&condition, false))
        }
        5 => format!("{result} r = {result}({a}, {b});"),
        _ => format!(
            "{result} r = {a} {} {b};",
            draft.word("+ - * / * % < >= == != && || & | ^ << >>")
        ),
    };
    draft.finish(name, "", "", &format!("  {statement}\n  return {};\n", widen(&result, "r")))
}

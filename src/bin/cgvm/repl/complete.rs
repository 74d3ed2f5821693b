//! What Tab offers.

use cgvm::{LibraryFunction, Profile};

use super::commands::{self, Takes};
use super::editor::Assistant;
use super::tokens::{self, Kind, Token};

const DIRECTIVES: [&str; 10] =
    ["define", "undef", "include", "if", "ifdef", "ifndef", "elif", "else", "endif", "pragma"];
const FORMATS: [&str; 5] = ["fp32", "fp24", "fp16", "s1.10", "s0.8"];
const INDENT: &str = "    ";

pub enum Completion {
    /// Where the word starts, and what it could be.
    Words(usize, Vec<String>),
    Files,
}

fn owned<'a>(words: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    words.into_iter().map(String::from).collect()
}

/// `typed` is the line up to the cursor.
pub fn complete(assistant: &Assistant, typed: &str) -> Completion {
    if typed.trim().is_empty() {
        return Completion::Words(typed.len(), vec![INDENT.to_owned()]);
    }
    let before = typed.trim_end_matches(tokens::is_word_character);
    let word = &typed[before.len()..];
    let (name, argument) =
        commands::split(before.trim_start().strip_prefix(':').unwrap_or_default());
    let takes = commands::find(name).map_or(Takes::Code(&[]), |command| command.takes);
    let mut words = match takes {
        _ if before.trim() == ":" => commands::all().map(|it| format!("{} ", it.name)).collect(),
        _ if before.trim() == "#" => DIRECTIVES.map(|it| format!("{it} ")).into(),
        _ if before.trim_start().starts_with("#include") => return Completion::Files,
        Takes::File => return Completion::Files,
        Takes::SamplerAndFile if !argument.is_empty() => return Completion::Files,
        Takes::SamplerAndFile => {
            let samplers =
                assistant.definitions().iter().filter(|it| it.declaration.contains("sampler"));
            owned(samplers.map(|it| &*it.name))
        }
        Takes::Nothing => Vec::new(),
        Takes::OneOf(choices) => owned(choices.iter().copied()),
        Takes::Command => owned(commands::all().map(|it| it.name)),
        Takes::Profile if before.ends_with('=') => owned(FORMATS),
        Takes::Profile if argument.is_empty() => owned(Profile::all().map(Profile::name)),
        Takes::Profile => owned(["float=", "half=", "fixed="]),
        Takes::Name => names(assistant),
        Takes::NameOrFile => {
            let own = assistant.definitions().iter().map(|it| &*it.name);
            match owned(own.filter(|it| argument.is_empty() && it.starts_with(word))) {
                own if own.is_empty() => return Completion::Files,
                own => own,
            }
        }
        Takes::Code(parameters) => {
            let code = format!(
                "{}\n{}",
                assistant.earlier,
                if name.is_empty() { before } else { argument }
            );
            let mut locals = locals(assistant, &code);
            locals.extend(parameters.iter().copied());
            match code.strip_suffix('.') {
                Some(object) => members(assistant, object, &locals, word),
                None => {
                    let others = locals.iter().map(|it| it.1).chain(["gl_FrontFacing"]);
                    [
                        names(assistant),
                        owned(others),
                        owned(tokens::keywords()),
                        tokens::types(word).collect(),
                    ]
                    .concat()
                }
            }
        }
    };
    words.retain(|candidate| candidate.starts_with(word));
    words.sort();
    words.dedup();
    Completion::Words(before.len(), words)
}

fn names(assistant: &Assistant) -> Vec<String> {
    let own = assistant.definitions().iter().map(|it| &*it.name);
    owned(own.chain(LibraryFunction::all().map(|it| -> &str { it.name() })))
}

/// The types and names of what seems to be declared in unfinished code.
fn locals<'a>(assistant: &Assistant, code: &'a str) -> Vec<(&'a str, &'a str)> {
    let is_own_type = |word| {
        assistant
            .definitions()
            .iter()
            .any(|it| it.name == word && it.kind == cgvm::DefinitionKind::Type)
    };
    let all: Vec<_> = tokens::scan(code).collect();
    let declared = all.windows(3).filter(|it| it[1].kind == Kind::Word && it[2].text != "(");
    declared
        .filter(|it| tokens::is_type(it[0].text) || is_own_type(it[0].text))
        .map(|it| (it[0].text, it[1].text))
        .collect()
}

/// The fields or swizzles of the operand at the end of `code`.
fn members(assistant: &Assistant, code: &str, locals: &[(&str, &str)], word: &str) -> Vec<String> {
    let operand = last_operand(code);
    let root = tokens::scan(operand).map(|it| it.text).collect::<Vec<_>>();
    let mut declarations = String::new();
    for name in root.iter().collect::<std::collections::BTreeSet<_>>() {
        declarations.extend(
            locals.iter().rfind(|it| it.1 == *name).map(|(ty, name)| format!("{ty} {name}; ")),
        );
    }
    let Ok(ty) = assistant.session.type_of(&(declarations + operand), &[]) else {
        return Vec::new();
    };
    if let Some(fields) = ty.fields() {
        return owned(fields.iter().map(|field| field.0));
    }
    match (tokens::scalar_of(&ty.to_string()), ty.element()) {
        (None, None) => Vec::new(),
        (None, Some(_)) => owned(["length"]),
        (Some(_), None) => swizzles(1, word),
        (Some(_), Some((row, rows))) => match row.element() {
            None => swizzles(rows, word),
            Some((_, columns)) => {
                let done = &word[..word.len() / 4 * 4];
                (0..rows * columns)
                    .map(|at| format!("{done}_m{}{}", at / columns, at % columns))
                    .collect()
            }
        },
    }
}

/// The components, their runs from the first, and each way to add one to `word`.
fn swizzles(size: usize, word: &str) -> Vec<String> {
    let sets = ["xyzw", "rgba"].map(|set| &set[..size]);
    let fitting = sets.into_iter().filter(|set| word.chars().all(|letter| set.contains(letter)));
    let longer = |set: &str| {
        let added = set.chars().map(|letter| format!("{word}{letter}")).filter(|it| it.len() <= 4);
        added.chain((2..=size).map(|length| set[..length].to_owned())).collect::<Vec<_>>()
    };
    fitting.flat_map(longer).collect()
}

/// A name or a bracket with the calls, indices and fields that follow it, as `f(a).b[2]`.
fn last_operand(code: &str) -> &str {
    let all: Vec<Token> = tokens::scan(code).collect();
    let (mut start, mut depth, mut next) = (code.len(), 0, ".");
    for token in all.iter().rev() {
        let is_name = token.kind == Kind::Word && !tokens::is_keyword(token.text);
        let goes_on = match next {
            _ if depth < 0 => true,
            "." | "[" => is_name || matches!(token.text, ")" | "]"),
            "(" => is_name,
            _ => token.text == ".",
        };
        if !goes_on {
            break;
        }
        (start, depth, next) = (token.start, depth + token.nesting(), token.text);
    }
    &code[start..]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn offers(earlier: &str, typed: &str) -> String {
        let mut session = cgvm::Session::new(&cgvm::Engine::new()).unwrap();
        session.eval("struct Light { float2 at; half3 tint; }; Light lamps[2]; float2x2 turn;\n#define LAMPS 2").unwrap();
        match complete(&Assistant::new(&session, earlier), typed) {
            Completion::Words(_, words) => words.join(" "),
            Completion::Files => "files".into(),
        }
    }

    #[test]
    fn names_commands_and_profiles_complete() {
        assert_eq!(offers("", "1 + la"), "lamps");
        assert_eq!(offers("", "LA"), "LAMPS");
        assert_eq!(offers("", "facef"), "faceforward");
        assert_eq!(offers("", "half3"), "half3 half3x2 half3x3 half3x4");
        assert_eq!(offers("", ":p"), "plot  profile ");
        assert_eq!(offers("", ":profile fp"), "fp20 fp30 fp40");
        assert_eq!(offers("", ":profile fp30 half=s"), "s0.8 s1.10");
        assert_eq!(offers("", ":facing "), "back front");
        assert_eq!(offers("", ":texture wall "), "files");
    }

    #[test]
    fn fields_and_swizzles_follow_the_type() {
        assert_eq!(offers("", "2 * lamps[1]."), "at tint");
        assert_eq!(offers("", "lamps."), "length");
        assert_eq!(offers("", "sin(normalize(lamps[0].at)."), "g r rg x xy y");
        assert_eq!(offers("", "lamps[0].tint.z"), "zx zy zz");
        assert_eq!(offers("", "turn._m00_m1"), "_m00_m10 _m00_m11");
        assert_eq!(offers("", ":show uv.y"), "yx yy");
        assert_eq!(offers("float f(Light one) {", "return one.t"), "tint");
        assert_eq!(offers("", "nothing."), "");
    }
}

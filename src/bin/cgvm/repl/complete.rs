//! What Tab offers.

use cgvm::{Analysis, LibraryFunction, Profile};

use super::commands::{self, Takes};
use super::editor::Assistant;
use super::tokens;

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
        _ if before.trim() == "#" => in_code(assistant, typed).map(|it| it + " ").collect(),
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
            let given: String =
                parameters.iter().map(|(ty, name)| format!("{ty} {name}; ")).collect();
            let line = if name.is_empty() { before } else { argument };
            // The argument comes trimmed, and the word must not join what stands before it.
            let gap = if before.ends_with(' ') { " " } else { "" };
            in_code(assistant, &format!("{given}{line}{gap}{word}")).collect()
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

fn in_code(assistant: &Assistant, typed: &str) -> impl Iterator<Item = String> + use<> {
    assistant.ask(typed, Analysis::completions).into_iter().map(|symbol| symbol.name)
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
        assert_eq!(offers("", "lamps[0].tint.z"), "z zx zy zz");
        assert_eq!(offers("", "turn._m00_m1"), "_m00_m10 _m00_m11");
        assert_eq!(offers("", ":show uv.y"), "y yx yy");
        assert_eq!(offers("float f(Light one) {", "return one.t"), "tint");
        assert_eq!(offers("", "nothing."), "");
    }
}

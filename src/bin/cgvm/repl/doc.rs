//! `:doc`: the descriptions of the library and of the language, and the user's own definitions.

use cgvm::{Error, LibraryFunction, Profile, Result};

use super::style::{self, Style};
use super::{Repl, commands, tokens};
use crate::output::console;

impl Repl {
    pub(super) fn doc(&mut self, word: &str) -> Result<()> {
        let (word, columns) = (word.trim_end_matches(['(', ')']), self.input.size().0);
        let mut own = self.session.definitions();
        own.retain(|definition| definition.name == word);
        let text = match LibraryFunction::find(word) {
            _ if !own.is_empty() => own.iter().map(|it| self.declaration(it) + "\n").collect(),
            Some(function) => describe(function, self.profile, columns),
            None => match self.explain(word) {
                Some((form, meaning)) => {
                    Style::Bold.paint(form) + "\n" + &style::paragraph(&meaning, "  ", columns)
                }
                None => search(word, columns)?,
            },
        };
        console::write(text);
        Ok(())
    }

    /// How a word of the language is written and what it means, with the commands that go with it.
    pub(super) fn explain(&self, word: &str) -> Option<(String, String)> {
        let symbol = self.session.analyse("<doc>", word).symbol("<doc>", (1, 1));
        let symbol = symbol.filter(|symbol| symbol.name == word)?;
        let commands = match word {
            "gl_FrontFacing" => " `:facing` sets it.",
            _ if word.contains("sampler") => {
                " `:texture` binds one, and `:doc texture` lists the functions."
            }
            _ => "",
        };
        Some((symbol.declaration, symbol.description + commands))
    }
}

fn describe(function: LibraryFunction, profile: Profile, columns: usize) -> String {
    let mut text: String =
        function.synopsis().iter().map(|line| Style::Bold.paint(line) + "\n").collect();
    text += &style::paragraph(&function.description(), "  ", columns);
    let signatures = function.signatures(profile);
    let mut scalars = Vec::new();
    for token in signatures.iter().flat_map(|signature| tokens::scan(signature)) {
        scalars.extend(tokens::scalar_of(token.text).filter(|it| !scalars.contains(it)));
    }
    let name = profile.name();
    let remark = match signatures.len() {
        0 => {
            let others: Vec<_> = function.profiles().map(Profile::name).collect();
            format!("It is not in {name}, but in {}.", others.join(", "))
        }
        count if count > function.synopsis().len() => {
            format!("{count} overloads in {name}, over {}.", scalars.join(", "))
        }
        _ => return text,
    };
    text + &Style::Faint.paint(style::paragraph(&remark, "  ", columns).trim_end()) + "\n"
}

/// Such as `h4tex2D`. There are a hundred and twenty, and they would bury the rest.
fn is_prefixed(name: &str) -> bool {
    matches!(name.as_bytes(), [b'f' | b'h' | b'x', b'1'..=b'4', b't', b'e', b'x', ..])
}

/// By topic, the functions whose name, topic or description has the word. All have the empty word.
fn search(word: &str, columns: usize) -> Result<String> {
    let lower = word.to_lowercase();
    let mentions = |it: &LibraryFunction| {
        [it.name(), it.topic(), &it.description()]
            .iter()
            .any(|text| text.to_lowercase().contains(&lower))
    };
    let found: Vec<_> =
        LibraryFunction::all().filter(mentions).filter(|it| !is_prefixed(it.name())).collect();
    if found.is_empty() {
        let advice =
            match commands::closest(word, LibraryFunction::all().map(LibraryFunction::name)) {
                Some(near) => format!("did you mean `{near}`?"),
                None => "`:doc` lists the library".to_owned(),
            };
        return Err(Error::Input(format!("there is no function `{word}`; {advice}")));
    }
    let mut text = if word.is_empty() {
        String::new()
    } else {
        format!("No function is named `{word}`, but these mention it.\n")
    };
    for topic in found.chunk_by(|a, b| a.topic() == b.topic()) {
        let names: Vec<_> = topic.iter().map(|function| function.name()).collect();
        text += &format!(
            "{}\n{}",
            Style::Bold.paint(topic[0].topic()),
            style::paragraph(&names.join(" "), "  ", columns)
        );
    }
    Ok(text)
}

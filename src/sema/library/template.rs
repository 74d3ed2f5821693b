//! Reads the notation in which `stdlib/` writes a function once for all its types and sizes.
//!
//! `stdlib/internal.cg` describes the notation. This is substitution in ASCII text, and knows no types.

use std::sync::OnceLock;

use smallvec::SmallVec;

use crate::profile::Profile;

type Text = &'static str;

/// One declaration, with the directives that stand before it.
#[derive(Debug)]
pub(super) struct Template {
    /// The heading of its file.
    pub topic: Text,
    /// The `///` lines before it, as written.
    pub comment: Text,
    /// The words of `#in`.
    qualifiers: Text,
    /// What follows `#for`.
    loops: Text,
    text: Text,
    /// `text` up to the closing parenthesis.
    signature: Text,
    name: Text,
    /// `name` up to its first variable.
    stem: Text,
    /// What `name` can become.
    names: OnceLock<Vec<String>>,
}

/// A template with a value for each variable.
#[derive(Clone, Debug)]
pub(super) struct Instance {
    pub template: &'static Template,
    rows: SmallVec<[Row; 4]>,
}

/// One round of a loop: `T/W` and `half/float`, with the qualifiers of its set and its own.
#[derive(Clone, Copy, Debug)]
struct Row {
    variables: Text,
    values: Text,
    qualifiers: [Text; 2],
}

/// The words that a `#set` gives this name, or else the word itself.
fn members(word: Text) -> impl Iterator<Item = Text> {
    static SETS: OnceLock<Vec<(Text, Text)>> = OnceLock::new();
    let sets = SETS.get_or_init(|| {
        let lines = super::FILES[0].lines();
        lines.filter_map(|line| line.strip_prefix("#set ")?.split_once(':')).collect()
    });
    sets.iter().find(|set| set.0 == word).map_or(word, |set| set.1).split_ascii_whitespace()
}

fn qualified(item: Text) -> (Text, Text) {
    item.split_once('@').unwrap_or((item, ""))
}

pub(super) fn read(files: &[Text]) -> Vec<Template> {
    let mut templates = Vec::new();
    for file in files {
        let topic = file.lines().next().unwrap_or("").trim_start_matches(['/', ' ']);
        let (mut comment, mut qualifiers, mut loops) = (0..0, "", "");
        let (mut start, mut end) = (0, 0);
        for whole_line in file.split_inclusive('\n') {
            let (line, line_start) = (whole_line.trim_end(), end);
            end += whole_line.len();
            if line.is_empty() {
                (comment, qualifiers, loops) = (0..0, "", "");
            } else if line.starts_with("///") {
                comment = if comment.end == line_start { comment.start } else { line_start }..end;
            } else if let Some(words) = line.strip_prefix("#in") {
                qualifiers = words.trim_start();
            } else if let Some(header) = line.strip_prefix("#for ") {
                loops = header;
            } else if !line.starts_with([' ', '/', '#']) {
                if line != "}" {
                    start = line_start;
                }
                if !line.ends_with('{') {
                    let (comment, text) = (&file[comment.clone()], file[start..end].trim_end());
                    let signature = text.split_inclusive(')').next().unwrap_or("");
                    let name = signature.split([' ', '(']).nth(1).unwrap_or("");
                    templates.push(Template {
                        topic,
                        comment,
                        qualifiers,
                        loops,
                        text,
                        signature,
                        name,
                        stem: name.split('$').next().unwrap_or(name),
                        names: OnceLock::new(),
                    });
                }
            }
        }
    }
    templates
}

impl Template {
    /// False for the prototypes that only describe what the type checker provides.
    pub(super) fn is_defined(&self) -> bool {
        !self.text.ends_with(");")
    }

    /// Every call of a program's own functions asks this too, so most names are ruled out by the
    /// fixed parts of this one's, and it is expanded only once.
    pub(super) fn declares(&self, name: &str) -> bool {
        self.stem.bytes().zip(name.bytes()).all(|(own, other)| own == other)
            && self.name.split('$').skip(1).all(|piece| name.contains(&piece[1..]))
            && self.names().iter().any(|it| it == name)
    }

    /// The rounds of each loop that has a variable in `text`, if `wanted`, or else of each other.
    fn rounds(&self, text: &str, wanted: bool) -> impl Iterator<Item = Vec<Row>> {
        let loops = self.loops.split(';').filter_map(|header| header.trim().split_once(':'));
        let is_used = move |variables: &str| {
            text.as_bytes().windows(2).any(|w| w[0] == b'$' && variables.contains(w[1] as char))
        };
        loops.filter(move |it| is_used(it.0) == wanted).map(|(variables, list)| {
            let rows = list.split_ascii_whitespace().flat_map(|item| {
                let (word, shared) = qualified(item);
                let members = members(word).map(qualified);
                members.map(move |(values, own)| Row {
                    variables,
                    values,
                    qualifiers: [shared, own],
                })
            });
            rows.collect()
        })
    }

    /// One choice of rows for each name that the template declares.
    fn namings(&self) -> Vec<SmallVec<[Row; 4]>> {
        product(vec![SmallVec::new()], self.rounds(self.name, true))
    }

    pub(super) fn names(&self) -> &[String] {
        self.names
            .get_or_init(|| self.namings().iter().map(|rows| substitute(self.name, rows)).collect())
    }

    pub(super) fn instances(&'static self, name: &str) -> Vec<Instance> {
        let mut namings = self.namings();
        namings.retain(|rows| substitute(self.name, rows) == name);
        let choices = product(namings, self.rounds(self.name, false));
        choices.into_iter().map(|rows| Instance { template: self, rows }).collect()
    }
}

fn product(
    start: Vec<SmallVec<[Row; 4]>>,
    loops: impl Iterator<Item = Vec<Row>>,
) -> Vec<SmallVec<[Row; 4]>> {
    loops.fold(start, |choices, rounds| {
        let extended = choices.iter().flat_map(|chosen| {
            rounds.iter().map(|&row| chosen.iter().copied().chain([row]).collect())
        });
        extended.collect()
    })
}

fn substitute(text: &str, rows: &[Row]) -> String {
    let mut result = String::with_capacity(2 * text.len());
    let mut letters = text.bytes();
    while let Some(letter) = letters.next() {
        if letter != b'$' {
            result.push(letter.into());
            continue;
        }
        let variable = letters.next();
        // Variables are single letters between slashes, so half the position is the column.
        let value = rows.iter().find_map(|row| {
            let column = row.variables.bytes().position(|it| Some(it) == variable)? / 2;
            row.values.as_bytes().split(|&it| it == b'/').nth(column)
        });
        let value = value.filter(|&value| value != b"-").unwrap_or_default();
        result.extend(value.iter().map(|&it| if it == b'~' { ' ' } else { it.into() }));
    }
    result
}

impl Instance {
    /// Up to the closing parenthesis.
    pub(super) fn signature(&self) -> String {
        substitute(self.template.signature, &self.rows)
    }

    /// The signature with the variables of size left as letters.
    pub(super) fn outline(&self) -> String {
        let sizes = Row { variables: "N/M/K", values: "N/M/K", qualifiers: [""; 2] };
        substitute(self.template.signature, &[&[sizes], &self.rows[..]].concat())
    }

    pub(super) fn text(&self) -> String {
        substitute(self.template.text, &self.rows)
    }

    /// The words after `=`, if the declaration has no body.
    pub(super) fn intrinsic(&self) -> Option<String> {
        let rest = &self.template.text[self.template.signature.len()..];
        let words = rest.strip_prefix(" = ")?.strip_suffix(';')?;
        Some(substitute(words, &self.rows).trim_end().to_owned())
    }

    /// How well this suits a profile, if the profile has it at all.
    pub(super) fn rank(&self, profile: Profile) -> Option<u32> {
        let lists =
            self.rows.iter().flat_map(|row| row.qualifiers).chain([self.template.qualifiers]);
        lists.filter(|list| !list.is_empty()).try_fold(0, |rank, list| {
            let words = || list.split([' ', ',']).flat_map(members);
            if words()
                .filter_map(|it| it.strip_prefix('!'))
                .any(|it| profile.overload_rank(it).is_some())
            {
                return None;
            }
            let best = words().filter_map(|word| profile.overload_rank(word)).max();
            Some(best.or(words().all(|word| word.starts_with('!')).then_some(0))?.max(rank))
        })
    }
}

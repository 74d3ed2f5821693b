//! `:compare`: one expression in every profile.

use cgvm::{Error, Profile, Result, Value};

use super::Repl;
use super::style::{self, Style};
use crate::output::console;
use crate::output::values::abridge;

/// A wider value goes on over more lines.
const WIDEST_VALUE: usize = 34;
const NARROWEST_LIST: usize = 20;

/// The profiles that give one answer.
struct Group {
    answer: String,
    /// None for a refusal.
    value: Option<Value>,
    profiles: Vec<String>,
}

impl Repl {
    pub(super) fn compare(&mut self, code: &str) -> Result<()> {
        let (mut groups, mut first_error) = (Vec::<Group>::new(), None);
        for profile in
            std::iter::once(self.profile).chain(Profile::all().filter(|&it| it != self.profile))
        {
            let (answer, value) =
                match self.quiet_copy(profile).and_then(|mut copy| copy.eval(code)) {
                    Ok(answer) if answer.value.ty().is_void() => {
                        return Err(Error::Input(
                            "there is no value to compare; end with an expression".into(),
                        ));
                    }
                    Ok(answer) => (abridge(&answer.value), Some(answer.value)),
                    // An endless loop is endless everywhere.
                    Err(error @ (Error::Cancelled | Error::Limit(_))) => return Err(error),
                    Err(error) => {
                        let cause = refusal(&error, profile);
                        first_error.get_or_insert(error);
                        (cause, None)
                    }
                };
            match groups.iter_mut().find(|group| group.answer == answer) {
                Some(group) => group.profiles.push(profile.to_string()),
                None => groups.push(Group { answer, value, profiles: vec![profile.to_string()] }),
            }
        }
        groups.sort_by_key(|group| group.value.is_none());
        match (first_error, &groups[..]) {
            (Some(error), [Group { value: None, .. }, ..]) => return Err(error),
            (_, [only]) => console::write_line(format_args!("{} in every profile", only.answer)),
            _ => console::write(table(&groups, self.input.size().0)),
        }
        Ok(())
    }
}

/// The cause in one line, worded alike for all the profiles that have it.
fn refusal(error: &Error, profile: Profile) -> String {
    let first = error.diagnostics().iter().find(|it| it.severity() == cgvm::Severity::Error);
    let cause = first.map_or_else(|| error.to_string(), |it| it.message().to_owned());
    let name = profile.name();
    let general = [format!("profile `{name}`"), format!("profile {name}"), format!("`{name}`")];
    let general = general.iter().fold(cause, |cause, named| cause.replace(named, "profile"));
    general
        .split(' ')
        .map(|word| if word == name { "the profile" } else { word })
        .collect::<Vec<_>>()
        .join(" ")
}

/// The largest difference of any component.
fn distance(value: &Value, from: &Value) -> String {
    let pairs = value.numbers().iter().zip(from.numbers()).map(|(a, b)| (a.to_f64(), b.to_f64()));
    let gaps =
        pairs.filter(|(a, b)| a != b && !(a.is_nan() && b.is_nan())).map(|(a, b)| (a - b).abs());
    gaps.max_by(f64::total_cmp).map_or_else(String::new, |gap| style::rough(gap).to_lowercase())
}

fn table(groups: &[Group], columns: usize) -> String {
    let (answers, refusals) =
        groups.split_at(groups.partition_point(|group| group.value.is_some()));
    let values: Vec<_> = answers.iter().flat_map(|group| &group.value).collect();
    let gaps: Vec<_> = values.iter().map(|value| distance(value, values[0])).collect();
    let widest = |texts: &mut dyn Iterator<Item = usize>, heading: &str| {
        texts.max().unwrap_or(0).max(heading.len())
    };
    let left = widest(&mut answers.iter().map(|it| it.answer.len()), "refused")
        .min(WIDEST_VALUE.max(columns / 2));
    let middle = widest(&mut gaps.iter().map(String::len), "off by");
    let right = columns.saturating_sub(left + middle + 5).max(NARROWEST_LIST);
    let row =
        |a: &str, b: &str, c: &str| format!("{a:left$}  {b:middle$}  {c}").trim_end().to_owned();
    let mut text = Style::Bold.paint(row("value", "off by", "profiles")) + "\n";
    for (group, gap) in answers.iter().zip(&gaps) {
        let (value, profiles) =
            (style::wrap(&group.answer, left + 1), style::wrap(&group.profiles.join(" "), right));
        for line in 0..value.len().max(profiles.len()) {
            let cell = |lines: &[String]| lines.get(line).cloned().unwrap_or_default();
            text +=
                &(row(&cell(&value), if line == 0 { gap } else { "" }, &cell(&profiles)) + "\n");
        }
    }
    for group in refusals {
        let texts = [group.profiles.join(" "), format!("({})", group.answer)];
        for (line, words) in texts.iter().flat_map(|text| style::wrap(text, right)).enumerate() {
            text += &(Style::Faint.paint(row(if line == 0 { "refused" } else { "" }, "", &words))
                + "\n");
        }
    }
    text
}

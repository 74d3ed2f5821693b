//! Which input a column's heading names.

use std::collections::HashMap;

use cgvm::{Entry, Error, Profile, Result, Type, Variable};

use super::Block;
use super::cell::{self, Decimal};

use crate::args::flags;
use crate::output::console;

/// A larger variable's parts are found only under their exact names.
const MOST_PARTS_LISTED: usize = 4096;

/// A column that sets an input.
pub struct Column {
    /// Its place among all the columns.
    pub index: usize,
    pub path: String,
    /// The type of each number and string in a cell.
    pub parts: Vec<Type>,
    /// The profile in which those types must hold the numbers.
    profile: Profile,
}

impl Column {
    /// Appends one part of a cell to a block.
    pub fn read(
        &self,
        part: usize,
        text: &str,
        decimal: Decimal,
        block: &mut Block,
    ) -> Result<(), String> {
        let ty = &self.parts[part];
        if ty.is_string() {
            block.strings.push(text.to_owned());
            return Ok(());
        }
        let parse = |text: &str| ty.parse_number(text, self.profile);
        let number = match (decimal == Decimal::Point).then(|| parse(text)) {
            Some(Ok(number)) => number,
            _ => parse(&cell::plain(text, decimal)?).map_err(|cause| cause.to_string())?,
        };
        block.numbers.push(number);
        Ok(())
    }
}

#[derive(Default)]
pub struct Header {
    pub columns: Vec<Column>,
    /// The place and the heading of each column that `--keep` carries through.
    pub kept: Vec<(usize, String)>,
    /// What to say of each column that sets nothing, and whether it is kept.
    unknown: Vec<(String, bool)>,
}

impl Header {
    /// A column that sets nothing is passed over, unless it may be a misspelling of an input that is left `unset`.
    pub fn judge(&self, unset: Vec<String>) -> Result<()> {
        let unused =
            || self.unknown.iter().filter(|(_, is_kept)| !is_kept).map(|(remark, _)| remark);
        if let (Some(unknown), Some(name)) = (unused().next(), unset.first()) {
            return Err(Error::Input(format!(
                "{unknown} (neither a column nor `--set` gives `{name}` a value)"
            )));
        }
        unused().for_each(console::warn);
        flags::warn_of_unset(unset);
        Ok(())
    }
}

pub struct Inputs<'a> {
    entry: &'a Entry,
    names: ByKey,
    semantics: ByKey,
    /// The profile whose types the numbers must fit.
    pub profile: Profile,
    /// The headings that `--keep` names. None at all stands for every column.
    pub keep: Option<&'a [String]>,
}

/// Paths, grouped where they differ only in letter case, spaces and punctuation.
type ByKey = HashMap<String, Vec<String>>;

impl<'a> Inputs<'a> {
    pub fn new(entry: &'a Entry) -> Self {
        let mut variables = entry.signature().parameters;
        variables.extend(entry.program().globals());
        let index = |name_of: fn(&Variable) -> Option<&String>| {
            let mut by_key = ByKey::new();
            let mut add = |path: &str| {
                let paths = by_key.entry(key(path)).or_default();
                if !paths.iter().any(|known| known == path) && entry.type_of(path).is_ok() {
                    paths.push(path.to_owned());
                }
            };
            for (name, ty) in variables.iter().filter_map(|it| Some((name_of(it)?, &it.ty))) {
                match ty.components() <= MOST_PARTS_LISTED {
                    true => visit_parts(name, ty, &mut |path, _| add(path)),
                    false => add(name),
                }
            }
            by_key
        };
        let names = index(|variable| Some(&variable.name));
        let semantics = index(|variable| variable.semantic.as_ref());
        Self { entry, names, semantics, profile: entry.program().profile(), keep: None }
    }

    /// The path and the type of the input that a heading names, however it was typed.
    pub fn find(&self, heading: &str) -> Result<(String, Type)> {
        let (heading, key) = (heading.trim(), key(heading));
        let alike = [&self.names, &self.semantics].into_iter().filter_map(|paths| paths.get(&key));
        let path = match alike.clone().find(|paths| !paths.is_empty()).map(Vec::as_slice) {
            _ if alike.flatten().any(|path| path == heading) => heading,
            Some([path]) => path,
            Some([first, second, ..]) => {
                return Err(Error::Input(format!("it could mean `{first}` or `{second}`")));
            }
            _ => heading,
        };
        Ok((path.to_owned(), self.entry.type_of(path)?))
    }

    pub fn header<'h>(
        &self,
        file: &str,
        line: u64,
        headings: impl Iterator<Item = &'h str>,
    ) -> Result<Header> {
        let (mut header, mut taken) = (Header::default(), HashMap::new());
        let headings = headings.map(str::trim).enumerate().filter(|(_, it)| !it.is_empty());
        let headings: Vec<_> =
            headings.map(|(index, heading)| (index, heading.to_owned())).collect();
        header.kept = self
            .kept(&headings)
            .map_err(|cause| Error::Input(format!("{file}:{line}:1: {cause}")))?;
        for (index, heading) in headings {
            let place = format!("{file}:{line}:{}", index + 1);
            match self.find(&heading) {
                Ok((path, ty)) => {
                    if let Some(earlier) = taken.insert(path.clone(), index + 1) {
                        return Err(Error::Input(format!(
                            "{place}: column {earlier} sets `{path}` already"
                        )));
                    }
                    let mut parts = Vec::new();
                    visit_parts(&path, &ty, &mut |_, part| parts.extend(part.cloned()));
                    header.columns.push(Column { index, path, parts, profile: self.profile });
                }
                Err(cause) => header.unknown.push((
                    format!("{place}: the column `{heading}` sets nothing: {cause}"),
                    header.kept.iter().any(|(kept, _)| *kept == index),
                )),
            }
        }
        if header.columns.is_empty() {
            let unknown = header.unknown.into_iter().next().map(|(remark, _)| remark);
            let cause = "the table must start with a header that names the inputs";
            return Err(Error::Input(
                unknown.unwrap_or_else(|| format!("{file}:{line}:1: {cause}")),
            ));
        }
        Ok(header)
    }

    /// The columns that `--keep` names, in its order.
    fn kept(&self, headings: &[(usize, String)]) -> Result<Vec<(usize, String)>, String> {
        let find = |name: &String| {
            let exact = headings.iter().find(|(_, heading)| heading == name.trim());
            let found =
                exact.or_else(|| headings.iter().find(|(_, heading)| key(heading) == key(name)));
            found.cloned().ok_or_else(|| {
                let all: Vec<_> = headings.iter().map(|(_, heading)| &**heading).collect();
                format!(
                    "there is no column `{name}` to keep; the columns are `{}`",
                    all.join("`, `")
                )
            })
        };
        match self.keep {
            Some([]) => Ok(headings.to_vec()),
            names => names.unwrap_or_default().iter().map(find).collect(),
        }
    }
}

fn key(path: &str) -> String {
    path.chars()
        .filter(|character| character.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// Visits the path of a variable, then that of each part of it, with the type of each single number or string.
pub fn visit_parts(path: &str, ty: &Type, visit: &mut impl FnMut(&str, Option<&Type>)) {
    let (fields, element) = (ty.fields(), ty.element());
    visit(path, (fields.is_none() && element.is_none()).then_some(ty));
    for (name, ty) in fields.into_iter().flatten() {
        visit_parts(&format!("{path}.{name}"), &ty, visit);
    }
    let Some((element, count)) = element else { return };
    let is_vector =
        element.components() == 1 && !ty.to_string().ends_with(']') && element.element().is_none();
    for index in 0..count {
        match "xyzw".get(index..=index).filter(|_| is_vector) {
            Some(letter) => visit_parts(&format!("{path}.{letter}"), &element, visit),
            None => visit_parts(&format!("{path}[{index}]"), &element, visit),
        }
    }
}

//! Which input a column's heading names.

use std::collections::HashMap;

use cgvm::{Entry, Error, Instance, Result, Type, Variable};

use crate::args::flags;
use crate::output::console;

/// A larger variable's parts are found only under their exact names.
const MOST_PARTS_LISTED: usize = 4096;

/// A column that sets an input.
pub struct Column {
    /// Its place among all the columns.
    pub index: usize,
    pub path: String,
    /// How many numbers each cell holds.
    pub width: usize,
}

#[derive(Default)]
pub struct Header {
    pub columns: Vec<Column>,
    /// What to say of each other column.
    unknown: Vec<String>,
}

impl Header {
    /// A column that sets nothing is passed over, unless it may be a misspelling of an input that is left `unset`.
    pub fn judge(&self, unset: Vec<String>) -> Result<()> {
        if let (Some(unknown), Some(name)) = (self.unknown.first(), unset.first()) {
            return Err(Error::Input(format!(
                "{unknown} (neither a column nor `--set` gives `{name}` a value)"
            )));
        }
        self.unknown.iter().for_each(console::warn);
        flags::warn_of_unset(unset);
        Ok(())
    }
}

pub struct Inputs<'a> {
    instance: &'a Instance,
    names: ByKey,
    semantics: ByKey,
}

/// Paths, grouped where they differ only in letter case, spaces and punctuation.
type ByKey = HashMap<String, Vec<String>>;

impl<'a> Inputs<'a> {
    pub fn new(entry: &Entry, instance: &'a Instance) -> Self {
        let mut variables = entry.signature().parameters;
        variables.extend(entry.program().globals());
        let index = |name_of: fn(&Variable) -> Option<&String>| {
            let mut by_key = ByKey::new();
            let mut add = |path: &str| {
                let paths = by_key.entry(key(path)).or_default();
                if !paths.iter().any(|known| known == path) && instance.type_of(path).is_ok() {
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
        Self { instance, names, semantics: index(|variable| variable.semantic.as_ref()) }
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
        Ok((path.to_owned(), self.instance.type_of(path)?))
    }

    pub fn header<'h>(
        &self,
        file: &str,
        line: u64,
        headings: impl Iterator<Item = &'h str>,
    ) -> Result<Header> {
        let (mut header, mut taken) = (Header::default(), HashMap::new());
        for (index, heading) in
            headings.map(str::trim).enumerate().filter(|(_, heading)| !heading.is_empty())
        {
            let place = format!("{file}:{line}:{}", index + 1);
            match self.find(heading) {
                Ok((path, ty)) => {
                    if let Some(earlier) = taken.insert(path.clone(), index + 1) {
                        return Err(Error::Input(format!(
                            "{place}: column {earlier} sets `{path}` already"
                        )));
                    }
                    header.columns.push(Column { index, path, width: ty.components() });
                }
                Err(cause) => header
                    .unknown
                    .push(format!("{place}: the column `{heading}` sets nothing: {cause}")),
            }
        }
        if header.columns.is_empty() {
            let unknown = header.unknown.into_iter().next();
            let cause = "the table must start with a header that names the inputs";
            return Err(Error::Input(
                unknown.unwrap_or_else(|| format!("{file}:{line}:1: {cause}")),
            ));
        }
        Ok(header)
    }
}

fn key(path: &str) -> String {
    path.chars()
        .filter(|character| character.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// Visits the path of a variable, then that of each part of it, and says which of them are single numbers.
pub fn visit_parts(path: &str, ty: &Type, visit: &mut impl FnMut(&str, bool)) {
    let (fields, element) = (ty.fields(), ty.element());
    visit(path, fields.is_none() && element.is_none());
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

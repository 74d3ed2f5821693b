//! Which input a column's heading names.

use std::collections::HashMap;

use cgvm::{Entry, Error, Instance, Result, Type};

use crate::{console, flags};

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
    /// The paths that are spelt alike but for letter case, spaces and punctuation.
    by_key: HashMap<String, Vec<String>>,
}

impl<'a> Inputs<'a> {
    pub fn new(entry: &Entry, instance: &'a Instance) -> Self {
        let mut by_key: HashMap<_, Vec<_>> = HashMap::new();
        for variable in entry.signature().parameters.into_iter().chain(entry.program().globals()) {
            let mut add = |path: &str| {
                let paths = by_key.entry(key(path)).or_default();
                if !paths.iter().any(|known| known == path) && instance.type_of(path).is_ok() {
                    paths.push(path.to_owned());
                }
            };
            for name in variable.semantic.iter().chain([&variable.name]) {
                match variable.ty.components() <= MOST_PARTS_LISTED {
                    true => visit_parts(name, &variable.ty, &mut |path, _| add(path)),
                    false => add(name),
                }
            }
        }
        Self { instance, by_key }
    }

    /// The path and the type of the input that a heading names, however it was typed.
    pub fn find(&self, heading: &str) -> Result<(String, Type)> {
        let heading = heading.trim();
        let exact = self.instance.type_of(heading).map(|ty| (heading.to_owned(), ty));
        exact.or_else(|unknown| match self.by_key.get(&key(heading)).map(Vec::as_slice) {
            Some([path]) => Ok((path.clone(), self.instance.type_of(path)?)),
            Some([first, second, ..]) => {
                Err(Error::Input(format!("it could mean `{first}` or `{second}`")))
            }
            _ => Err(unknown),
        })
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

//! Reads JSON Lines: an object on each line, whose keys name inputs. The first one decides which.
//! A line that starts with `//` or `#` is a comment.

use std::collections::HashSet;
use std::io::{BufRead, Read};

use cgvm::{Error, Result};
use serde_json::Value;

use super::cell::Decimal;
use super::columns::{Column, Header, Inputs};
use super::{Block, MAX_ROW_BYTES, Table};
use crate::args::flags;
use crate::output::console;

/// After so many warnings of keys that set nothing, the rest pass in silence.
const MOST_UNUSED_KEYS: usize = 20;

pub struct JsonLines<R> {
    file: String,
    text: R,
    line: String,
    line_number: u64,
    /// The keys of the first object, with dots for nested objects.
    keys: Vec<String>,
    header: Header,
    /// The first object, until it is asked for as a row.
    first: Option<Fields>,
    /// The keys that later objects have added.
    unused: HashSet<String>,
}

type Fields = Vec<(String, Value)>;

/// Whether a line is blank or a comment.
pub fn is_remark(line: &str) -> bool {
    let line = line.trim_start();
    line.is_empty() || line.starts_with("//") || line.starts_with('#')
}

impl<R: BufRead> JsonLines<R> {
    pub fn new(file: String, text: R, inputs: &Inputs) -> Result<Self> {
        let mut table = Self {
            file,
            text,
            line: String::new(),
            line_number: 0,
            keys: Vec::new(),
            header: Header::default(),
            first: None,
            unused: HashSet::new(),
        };
        table.first = table.read_object()?;
        table.keys = table.first.iter().flatten().map(|(key, _)| key.clone()).collect();
        table.header =
            inputs.header(&table.file, table.line_number, table.keys.iter().map(String::as_str))?;
        Ok(table)
    }

    fn read_object(&mut self) -> Result<Option<Fields>> {
        self.line.clear();
        while is_remark(&self.line) {
            self.line.clear();
            self.line_number += 1;
            let read = self.text.by_ref().take(MAX_ROW_BYTES).read_line(&mut self.line);
            match read.map_err(|cause| flags::unreadable(&self.file, &cause))? as u64 {
                0 => return Ok(None),
                MAX_ROW_BYTES => return Err(super::too_long(&self.file, self.line_number)),
                _ => {}
            }
        }
        let object = serde_json::from_str(self.line.trim_end()).map_err(|cause| {
            let message = cause.to_string();
            let message = message.split(" at line ").next().unwrap_or_default();
            self.error(
                cause.column(),
                &format!("expected a whole JSON object on each line: {message}"),
            )
        })?;
        let mut fields = Vec::with_capacity(self.keys.len());
        flatten(String::new(), Value::Object(object), &mut fields);
        Ok(Some(fields))
    }

    /// A key that the first object lacks is passed over, unless it names an input.
    fn pass_over(&mut self, key: &str, inputs: &Inputs) -> Result<()> {
        match inputs.find(key) {
            Ok(_) => {
                let cause = "the first row has no such key, and it decides which inputs are set";
                return Err(self.error_at_key(key, cause));
            }
            Err(cause) if self.unused.len() < MOST_UNUSED_KEYS => {
                console::warn(self.error_at_key(key, &format!("it sets nothing: {cause}")));
                self.unused.insert(key.to_owned());
            }
            Err(_) => {}
        }
        Ok(())
    }

    fn error(&self, column: usize, message: &str) -> Error {
        Error::Input(format!("{}:{}:{}: {message}", self.file, self.line_number, column.max(1)))
    }

    fn error_at_key(&self, key: &str, cause: &str) -> Error {
        let innermost = key.rsplit('.').next().unwrap_or(key);
        let at = [key, innermost]
            .iter()
            .find_map(|name| self.line.find(&format!("\"{name}\"")))
            .unwrap_or(0);
        self.error(self.line[..at].chars().count() + 1, &format!("key `{key}`: {cause}"))
    }
}

impl<R: BufRead> Table for JsonLines<R> {
    fn header(&self) -> &Header {
        &self.header
    }

    fn read_row(&mut self, inputs: &Inputs, block: &mut Block) -> Result<bool> {
        let Some(fields) =
            self.first.take().map_or_else(|| self.read_object(), |first| Ok(Some(first)))?
        else {
            return Ok(false);
        };
        for (index, (key, _)) in fields.iter().enumerate() {
            if self.keys.get(index) != Some(key)
                && !self.keys.contains(key)
                && !self.unused.contains(key)
            {
                self.pass_over(key, inputs)?;
            }
        }
        let value_at = |index: usize| {
            let mut likeliest_first = fields.get(index).into_iter().chain(&fields);
            likeliest_first.find(|(key, _)| *key == self.keys[index]).map(|(_, value)| value)
        };
        for column in &self.header.columns {
            (value_at(column.index).ok_or_else(|| "this row lacks it".to_owned()))
                .and_then(|value| read(column, value, block))
                .map_err(|cause| self.error_at_key(&self.keys[column.index], &cause))?;
        }
        block.kept.extend(self.header.kept.iter().map(|(index, _)| match value_at(*index) {
            None | Some(Value::Null) => String::new(),
            Some(Value::String(text)) => text.clone(),
            Some(other) => other.to_string(),
        }));
        Ok(true)
    }
}

/// Lists the values that hold no object, under their paths. The JSON parser limits how deep they lie.
fn flatten(path: String, value: Value, fields: &mut Fields) {
    match value {
        Value::Object(object) => {
            for (key, value) in object {
                flatten(if path.is_empty() { key } else { format!("{path}.{key}") }, value, fields);
            }
        }
        Value::Array(items) if items.iter().any(Value::is_object) => {
            for (index, item) in items.into_iter().enumerate() {
                flatten(format!("{path}[{index}]"), item, fields);
            }
        }
        value => fields.push((path, value)),
    }
}

fn add_leaves<'a>(value: &'a Value, leaves: &mut Vec<&'a Value>) {
    match value {
        Value::Array(items) => items.iter().for_each(|item| add_leaves(item, leaves)),
        leaf => leaves.push(leaf),
    }
}

fn read(column: &Column, value: &Value, block: &mut Block) -> Result<(), String> {
    let (mut leaves, width) = (Vec::new(), column.parts.len());
    add_leaves(value, &mut leaves);
    if leaves.len() != width {
        let plural = if width == 1 { "" } else { "s" };
        return Err(format!("expected {width} number{plural}, not {}", leaves.len()));
    }
    leaves.into_iter().enumerate().try_for_each(|(part, leaf)| match leaf {
        Value::String(text) => column.read(part, text, Decimal::Point, block),
        Value::Null if column.parts[part].is_string() => Err("`null` is not a string".into()),
        other => column.read(part, &other.to_string(), Decimal::Point, block),
    })
}

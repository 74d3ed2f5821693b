//! Reads JSON Lines: an object on each line, whose keys name inputs. The first one decides which.

use std::io::{BufRead, Read};

use cgvm::{Error, Result};
use serde_json::Value;

use super::cell::{self, Decimal};
use super::columns::{Column, Header, Inputs};
use super::{MAX_ROW_BYTES, Table};
use crate::args::flags;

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
}

type Fields = Vec<(String, Value)>;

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
        };
        table.first = table.read_object()?;
        table.keys = table.first.iter().flatten().map(|(key, _)| key.clone()).collect();
        table.header =
            inputs.header(&table.file, table.line_number, table.keys.iter().map(String::as_str))?;
        Ok(table)
    }

    fn read_object(&mut self) -> Result<Option<Fields>> {
        self.line.clear();
        while self.line.trim().is_empty() {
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

    fn read_row(&mut self, numbers: &mut Vec<f64>) -> Result<bool> {
        let Some(fields) =
            self.first.take().map_or_else(|| self.read_object(), |first| Ok(Some(first)))?
        else {
            return Ok(false);
        };
        let is_new = |(index, (key, _)): &(usize, &(String, Value))| {
            self.keys.get(*index) != Some(key) && !self.keys.contains(key)
        };
        if let Some((_, (key, _))) = fields.iter().enumerate().find(is_new) {
            return Err(self.error_at_key(
                key,
                "the first row has no such key, and it decides which inputs are set",
            ));
        }
        for Column { index, width, .. } in &self.header.columns {
            let (key, start) = (&self.keys[*index], numbers.len());
            let found = fields.get(*index).into_iter().chain(&fields).find(|(name, _)| name == key);
            (found.ok_or_else(|| "this row lacks it".to_owned()))
                .and_then(|(_, value)| append(value, numbers))
                .and_then(|()| match numbers.len() - start {
                    count if count == *width => Ok(()),
                    count => Err(format!(
                        "expected {width} number{}, not {count}",
                        if *width == 1 { "" } else { "s" }
                    )),
                })
                .map_err(|cause| self.error_at_key(key, &cause))?;
        }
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

fn append(value: &Value, numbers: &mut Vec<f64>) -> Result<(), String> {
    match value {
        Value::Array(items) => return items.iter().try_for_each(|item| append(item, numbers)),
        Value::Bool(truth) => numbers.push(f64::from(*truth)),
        Value::String(text) => numbers.push(cell::number(text, Decimal::Point)?),
        other => numbers.push(other.as_f64().ok_or_else(|| format!("`{other}` is not a number"))?),
    }
    Ok(())
}

//! Values as JSON: vectors are arrays, matrices arrays of rows, structs objects, and non-finite numbers strings.

use std::fmt::Write;
use std::sync::Arc;

use cgvm::{Number, Type, Value};

/// The numbers and the strings of some values, each in order.
pub type Parts<'a> = (&'a [Number], &'a [Arc<str>]);

pub fn text(value: &Value) -> String {
    let (mut template, mut text) = (Template::default(), String::new());
    template.add(value.ty());
    template.fill(Some((value.numbers(), value.strings())), &mut text);
    text
}

/// The same as a tree, to be put in a larger document.
pub fn tree(value: &Value) -> serde_json::Value {
    serde_json::from_str(&text(value)).unwrap_or_default()
}

/// One of the changes that tuning makes.
pub fn change(change: &cgvm::Change) -> serde_json::Value {
    let cgvm::Location { file, line, column, .. } = &change.location;
    serde_json::json!({ "file": file, "line": line, "column": column, "before": change.before, "after": change.after })
}

/// A document with a hole for each number and string, so that millions of rows share the work of laying it out.
#[derive(Default)]
pub struct Template {
    text: String,
    /// Where each is, and whether it takes a string.
    holes: Vec<(usize, bool)>,
}

impl Template {
    /// The result of one invocation, from the names and types of its outputs. `return` is the first, if it is there.
    pub fn outcome<'a>(outputs: impl Iterator<Item = (&'a str, &'a Type)>) -> Self {
        let mut outputs = outputs.peekable();
        let mut template = Self { text: r#"{"return": "#.into(), holes: Vec::new() };
        match outputs.next_if(|(name, _)| *name == "return") {
            Some((_, ty)) => template.add(ty),
            None => template.text += "null",
        }
        template.text += r#", "out": "#;
        template.add_object(outputs);
        template.text += r#", "discarded": false}"#;
        template
    }

    fn add(&mut self, ty: &Type) {
        if let Some(fields) = ty.fields() {
            self.add_object(fields.iter().map(|(name, ty)| (*name, ty)));
        } else if let Some((element, count)) = ty.element() {
            self.text += "[";
            for index in 0..count {
                self.text += if index == 0 { "" } else { ", " };
                self.add(&element);
            }
            self.text += "]";
        } else if ty.components() == 0 && !ty.is_string() {
            self.text += "null";
        } else {
            self.holes.push((self.text.len(), ty.is_string()));
        }
    }

    fn add_object<'a>(&mut self, fields: impl Iterator<Item = (&'a str, &'a Type)>) {
        self.text += "{";
        for (index, (name, ty)) in fields.enumerate() {
            self.text += &format!(
                "{}{}: ",
                if index == 0 { "" } else { ", " },
                serde_json::Value::from(name)
            );
            self.add(ty);
        }
        self.text += "}";
    }

    /// Appends the document with `parts` in its holes. An invocation that was discarded has none.
    pub fn fill(&self, parts: Option<Parts>, text: &mut String) {
        let Some((numbers, strings)) = parts else {
            return text.push_str(r#"{"return": null, "out": {}, "discarded": true}"#);
        };
        let (mut copied, mut numbers, mut strings) = (0, numbers.iter(), strings.iter());
        for &(hole, is_string) in &self.holes {
            text.push_str(&self.text[std::mem::replace(&mut copied, hole)..hole]);
            if is_string {
                text.extend(strings.next().map(|it| serde_json::Value::from(&**it).to_string()));
                continue;
            }
            let Some(number) = numbers.next() else { continue };
            // Writing to a string cannot fail.
            let _ = match number.to_f64() {
                value if !value.is_finite() => write!(text, "\"{number}\""),
                // Many readers take `-0` for an integer, and lose its sign.
                value if value == 0.0 && value.is_sign_negative() => write!(text, "-0.0"),
                _ => write!(text, "{number}"),
            };
        }
        text.push_str(&self.text[copied..]);
    }
}

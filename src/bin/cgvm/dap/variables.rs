//! The stack of a paused program, and the tree of its variables.

use cgvm::{Debugger, Error, Result, Value};
use serde_json::{Value as Json, json};

use super::wire::Origin;
use crate::output::values::abridge;
use crate::protocol::utf16_offset;

/// What the client can unfold. A reference is an index from 1, and lasts until the program goes on.
#[derive(Default)]
pub struct Variables {
    nodes: Vec<(usize, Node)>,
    /// What the function that has just been left gave.
    pub returned: Option<Value>,
}

/// Each is kept with its frame.
enum Node {
    Locals,
    Globals,
    Parts(Named),
}

struct Named {
    name: String,
    /// What evaluates to it. A returned value has nothing.
    expression: Option<String>,
    value: Value,
}

pub fn stack(debugger: &Debugger, arguments: &Json, origin: Origin) -> Json {
    let frames = debugger.backtrace();
    let described = frames.iter().enumerate().map(|(id, frame)| {
        let mut described = json!({"line": 0, "column": 0});
        if let (Some(location), Ok(lines)) = (&frame.location, debugger.source(id, 0)) {
            let line = lines.first().map_or("", |(_, text)| text);
            described = origin.place(location);
            described["column"] =
                (utf16_offset(line, location.column) as u64 + origin.column).into();
        }
        (described["id"], described["name"]) = (id.into(), frame.function.clone().into());
        described
    });
    let page: Vec<_> = page(described, &arguments["startFrame"], &arguments["levels"]).collect();
    json!({"stackFrames": page, "totalFrames": frames.len()})
}

/// A count of 0, or none, means all the rest.
fn page<T>(all: impl Iterator<Item = T>, start: &Json, count: &Json) -> impl Iterator<Item = T> {
    let count = count.as_u64().filter(|&count| count > 0).unwrap_or(u64::MAX);
    all.skip(start.as_u64().unwrap_or(0) as usize).take(count as usize)
}

/// The frame and the expression of a `dataId` from [`Variables::watchable`].
pub fn parse_data_id(id: &str) -> Option<(usize, &str)> {
    let (frame, expression) = id.split_once(':')?;
    Some((frame.parse().ok()?, expression))
}

impl Variables {
    pub fn forget(&mut self) {
        *self = Self::default();
    }

    fn refer(&mut self, frame: usize, node: Node) -> usize {
        self.nodes.push((frame, node));
        self.nodes.len()
    }

    pub fn scopes(&mut self, debugger: &Debugger, frame: usize) -> Result<Json> {
        debugger.source(frame, 0)?;
        let (locals, globals) = (self.refer(frame, Node::Locals), self.refer(frame, Node::Globals));
        // Each global is evaluated as an expression, so the client should wait until it is asked.
        Ok(json!({"scopes": [
            {"name": "Locals", "presentationHint": "locals", "variablesReference": locals, "expensive": false},
            {"name": "Globals", "variablesReference": globals, "expensive": true},
        ]}))
    }

    pub fn children(&mut self, debugger: &Debugger, arguments: &Json) -> Result<Json> {
        let (frame, all) = (self.unfold(debugger, &arguments["variablesReference"]))
            .ok_or_else(|| Error::Input("this `variablesReference` means nothing now".into()))?;
        let all = page(all.into_iter(), &arguments["start"], &arguments["count"]);
        let described: Vec<_> = all.map(|it| self.describe(frame, it, "value")).collect();
        Ok(json!({"variables": described}))
    }

    pub fn evaluate(
        &mut self,
        debugger: &Debugger,
        frame: usize,
        arguments: &Json,
    ) -> Result<Json> {
        let text = (arguments["expression"].as_str())
            .ok_or_else(|| Error::Input("the request needs an `expression`".into()))?;
        let value = debugger.eval(frame, text)?;
        let named = Named { name: text.into(), expression: Some(format!("({text})")), value };
        Ok(self.describe(frame, named, "result"))
    }

    /// Whether a variable of the tree, or else an expression, can have a data breakpoint.
    pub fn watchable(&self, debugger: &Debugger, frame: usize, arguments: &Json) -> Json {
        let name = arguments["name"].as_str().unwrap_or_default();
        let (frame, expression) = match self.unfold(debugger, &arguments["variablesReference"]) {
            Some((frame, all)) => {
                (frame, all.into_iter().find(|it| it.name == name).and_then(|it| it.expression))
            }
            None => (frame, Some(name.to_owned())),
        };
        match expression.filter(|it| debugger.eval(frame, it).is_ok()) {
            Some(it) => {
                json!({"dataId": format!("{frame}:{it}"), "description": it, "accessTypes": ["write"]})
            }
            None => json!({"dataId": null, "description": format!("`{name}` cannot be watched")}),
        }
    }

    fn unfold(&self, debugger: &Debugger, reference: &Json) -> Option<(usize, Vec<Named>)> {
        let &(frame, ref node) = self.nodes.get(reference.as_u64()?.checked_sub(1)? as usize)?;
        let variable =
            |(name, value): (String, Value)| Named { expression: Some(name.clone()), name, value };
        let all = match node {
            Node::Parts(whole) => whole.parts(),
            Node::Locals => {
                let returned = self.returned.clone().filter(|_| frame == 0);
                let returned = returned.map(|value| Named {
                    name: "(returned)".into(),
                    expression: None,
                    value,
                });
                let locals = debugger.backtrace().into_iter().nth(frame)?.variables;
                returned.into_iter().chain(locals.into_iter().map(variable)).collect()
            }
            Node::Globals => {
                let locals = debugger.backtrace().into_iter().nth(frame)?.variables;
                let globals = debugger.program().globals().into_iter().map(|it| it.name);
                let visible = globals.filter(|name| locals.iter().all(|it| it.0 != *name));
                let valued = visible
                    .filter_map(|name| Some((name.clone(), debugger.eval(frame, &name).ok()?)));
                valued.map(variable).collect()
            }
        };
        Some((frame, all))
    }

    /// `key` is what the protocol calls the value's text in this answer.
    fn describe(&mut self, frame: usize, named: Named, key: &str) -> Json {
        let (ty, mut described) = (named.value.ty().clone(), json!({"name": named.name}));
        (described[key], described["type"]) = (abridge(&named.value).into(), ty.to_string().into());
        if let Some(expression) = &named.expression {
            described["evaluateName"] = expression.clone().into();
        }
        if let Some((_, length)) = ty.element().filter(|&(_, length)| length > 4) {
            described["indexedVariables"] = length.into();
        }
        let has_parts = ty.fields().is_some() || ty.element().is_some();
        let reference = if has_parts { self.refer(frame, Node::Parts(named)) } else { 0 };
        described["variablesReference"] = reference.into();
        described
    }
}

impl Named {
    fn parts(&self) -> Vec<Self> {
        let part = |suffix: String, value| Self {
            expression: self.expression.as_ref().map(|whole| format!("{whole}{suffix}")),
            name: suffix.trim_start_matches('.').to_owned(),
            value,
        };
        if let Some(fields) = self.value.fields() {
            return fields.into_iter().map(|(name, it)| part(format!(".{name}"), it)).collect();
        }
        let elements = self.value.elements().unwrap_or_default();
        let is_vector = !self.value.ty().to_string().ends_with(']')
            && elements.iter().all(|it| it.ty().element().is_none());
        let suffix = |index: usize| match is_vector {
            true => format!(".{}", &"xyzw"[index..=index]),
            false => format!("[{index}]"),
        };
        elements.into_iter().enumerate().map(|(index, it)| part(suffix(index), it)).collect()
    }
}

//! The breakpoints that the client wants, which it may set before there is a program to put them in.

use std::path::Path;

use cgvm::{Breakpoint, Debugger, Error, Result};
use serde_json::{Value, json};

use super::variables::parse_data_id;
use super::wire::{self, Origin};

#[derive(Default)]
pub struct Breakpoints {
    wishes: Vec<Wish>,
    last_id: u32,
}

struct Wish {
    id: u32,
    group: Group,
    /// As the client wrote it.
    request: Value,
    /// The debugger's number for it, once it is placed.
    number: Option<u32>,
}

/// The breakpoints that one request replaces together.
#[derive(Clone, PartialEq)]
enum Group {
    Lines(String),
    Functions,
    Data,
}

impl Breakpoints {
    /// Answers a request that sets the breakpoints of a file, of functions or of data.
    pub fn replace(
        &mut self,
        command: &str,
        arguments: &Value,
        mut debugger: Option<&mut Debugger>,
        origin: Origin,
    ) -> Result<Value> {
        let group = match (command, arguments["source"]["path"].as_str()) {
            ("setFunctionBreakpoints", _) => Group::Functions,
            ("setDataBreakpoints", _) => Group::Data,
            (_, Some(path)) => Group::Lines(path.to_owned()),
            (_, None) => return Err(Error::Input("breakpoints need a `source.path`".into())),
        };
        let requests = arguments["breakpoints"].as_array().map_or(&[][..], Vec::as_slice);
        // A watch belongs to the call that it was set in, so one that is still wanted stays as it is.
        let stays = |it: &Wish| it.group == Group::Data && requests.contains(&it.request);
        for wish in self.wishes.extract_if(.., |it| it.group == group && !stays(it)) {
            if let (Some(debugger), Some(number)) = (&mut debugger, wish.number) {
                debugger.remove_breakpoint(number)?;
            }
        }
        let mut answers = Vec::new();
        for request in requests {
            if let Some(wish) = self.wishes.iter().find(|it| stays(it) && it.request == *request) {
                answers.push(json!({"id": wish.id, "verified": wish.number.is_some()}));
                continue;
            }
            self.last_id += 1;
            let (id, group, request) = (self.last_id, group.clone(), request.clone());
            let mut wish = Wish { id, group, request, number: None };
            answers.push(match &mut debugger {
                Some(debugger) => wish.place(debugger, origin),
                None => json!({"id": id, "verified": false, "reason": "pending"}),
            });
            self.wishes.push(wish);
        }
        Ok(json!({"breakpoints": answers}))
    }

    /// Puts those that came early into a program that has just been launched, and tells the client.
    pub fn place_all(&mut self, debugger: &mut Debugger, origin: Origin) {
        for wish in &mut self.wishes {
            let breakpoint = wish.place(debugger, origin);
            wire::event("breakpoint", json!({"reason": "changed", "breakpoint": breakpoint}));
        }
    }

    pub fn id_of(&self, number: u32) -> Option<u32> {
        self.wishes.iter().find(|wish| wish.number == Some(number)).map(|wish| wish.id)
    }
}

impl Wish {
    /// Gives the breakpoint as the protocol describes it.
    fn place(&mut self, debugger: &mut Debugger, origin: Origin) -> Value {
        let placed = self.add_to(debugger, origin);
        self.number = placed.as_ref().ok().map(|breakpoint| breakpoint.number);
        let mut answer = match placed {
            Ok(breakpoint) => origin.place(&breakpoint.location),
            Err(error) => json!({"message": wire::brief(&error), "reason": "failed"}),
        };
        (answer["id"], answer["verified"]) = (self.id.into(), self.number.is_some().into());
        answer
    }

    fn add_to(&self, debugger: &mut Debugger, origin: Origin) -> Result<Breakpoint> {
        let text = |key: &str| self.request[key].as_str().filter(|it| !it.trim().is_empty());
        let lacks = |key: &str| Error::Input(format!("the breakpoint needs a `{key}`"));
        let place = match &self.group {
            Group::Data if text("condition").is_some() => {
                return Err(Error::Input("a data breakpoint takes no condition".into()));
            }
            Group::Data => {
                let (frame, expression) =
                    text("dataId").and_then(parse_data_id).ok_or_else(|| lacks("dataId"))?;
                return debugger.add_watch(frame, expression);
            }
            Group::Functions => text("name").ok_or_else(|| lacks("name"))?.to_owned(),
            Group::Lines(path) => {
                let line = self.request["line"].as_u64().ok_or_else(|| lacks("line"))?;
                let real = |path: &str| Path::new(path).canonicalize().ok();
                let is_meant = |name: &&str| real(name).is_some_and(|it| Some(it) == real(path));
                let file = (debugger.program().files().find(is_meant))
                    .ok_or_else(|| Error::Input("the program does not include this file".into()))?;
                format!("{file}:{}", line.saturating_add(1 - origin.line))
            }
        };
        debugger.add_breakpoint(&place, text("condition"))
    }
}

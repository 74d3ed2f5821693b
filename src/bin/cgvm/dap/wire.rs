//! The responses and events that the adapter sends, and how they name a place.

use std::sync::{Mutex, PoisonError};

use cgvm::{Error, Location, Result};
use serde_json::{Value, json};

use crate::protocol;

/// An invocation is one thread.
pub const THREAD: u32 = 1;

/// The numbers that the client gives the first line and the first column.
#[derive(Clone, Copy)]
pub struct Origin {
    pub line: u64,
    pub column: u64,
}

impl Default for Origin {
    fn default() -> Self {
        Self { line: 1, column: 1 }
    }
}

impl Origin {
    pub fn of(initialize: &Value) -> Result<Self> {
        if initialize["pathFormat"] == "uri" {
            return Err(Error::Input("the adapter takes paths, not URIs".into()));
        }
        let first = |key: &str| u64::from(initialize[key] != false);
        Ok(Self { line: first("linesStartAt1"), column: first("columnsStartAt1") })
    }

    /// The `source` and the `line` of a frame or a breakpoint.
    pub fn place(self, location: &Location) -> Value {
        let path = protocol::normal_path(&location.file);
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let source = match location.file.starts_with('<') {
            true => json!({"name": location.file, "presentationHint": "deemphasize"}),
            false => json!({"name": name, "path": path.to_string_lossy()}),
        };
        json!({"source": source, "line": u64::from(location.line) - 1 + self.line})
    }
}

/// The program's thread sends what it prints, so numbering and sending are one step.
fn send(mut message: Value) {
    static SENT: Mutex<u64> = Mutex::new(0);
    let mut sent = SENT.lock().unwrap_or_else(PoisonError::into_inner);
    *sent += 1;
    message["seq"] = (*sent).into();
    protocol::send(&message);
}

pub fn respond(request: &Value, answer: Result<Value>) {
    let mut response = json!({
        "type": "response",
        "request_seq": request["seq"].as_u64().unwrap_or(0),
        "command": request["command"].as_str().unwrap_or_default(),
        "success": answer.is_ok(),
    });
    match answer {
        Ok(body) => response["body"] = body,
        Err(error) => response["message"] = brief(&error).into(),
    }
    send(response);
}

/// An error in one line, as a client shows it beside a breakpoint or a watch.
pub fn brief(error: &Error) -> String {
    let errors = error.diagnostics().iter().filter(|it| it.severity() == cgvm::Severity::Error);
    let Some(first) = errors.into_iter().next() else { return error.to_string() };
    let place = first.location().filter(|it| !it.file.starts_with('<')).map(|it| format!("{it}: "));
    place.unwrap_or_default() + first.message()
}

pub fn event(name: &str, body: Value) {
    send(json!({"type": "event", "event": name, "body": body}));
}

pub fn stopped(reason: &str, mut body: Value) {
    (body["reason"], body["threadId"]) = (reason.into(), THREAD.into());
    body["allThreadsStopped"] = true.into();
    event("stopped", body);
}

pub fn ended(status: i32) {
    event("exited", json!({"exitCode": status}));
    event("terminated", json!({}));
}

//! `cgvm dap`: the debugger behind the Debug Adapter Protocol.
//!
//! Requests come in on standard input. Responses and events go out on standard output, and all that
//! `cgvm debug` would print becomes `output` events. Every request gets one response. The program
//! starts once it is both launched and configured, in either order.

mod breakpoints;
mod launch;
mod variables;
mod wire;

use std::collections::VecDeque;
use std::sync::mpsc::TryRecvError;
use std::time::{Duration, Instant};

use cgvm::{Debugger, Error, Event, Result, Resume};
use serde_json::{Value, json};

use self::breakpoints::Breakpoints;
use self::variables::Variables;
use self::wire::{Origin, THREAD};
use crate::commands::run::as_cg;
use crate::output::console;
use crate::output::values::{abridge, typed};
use crate::protocol::{self, Inbox};

/// A program that stops within this time is not interrupted, so a request that was sent ahead finds
/// it at its stop.
const HEAD_START: Duration = Duration::from_millis(250);

/// Serve the debugger to an editor, on standard input and output
#[derive(clap::Args)]
#[command(after_help = "\
An editor starts this, and says what to debug; docs/editors.md shows how.

Examples:
  cgvm dap")]
pub struct Arguments {}

#[derive(Default)]
struct Adapter {
    debugger: Option<Debugger>,
    breakpoints: Breakpoints,
    variables: Variables,
    origin: Origin,
    is_configured: bool,
    stops_on_entry: bool,
    /// The launch asked for a plain run, which nothing stops.
    is_plain: bool,
    has_started: bool,
    /// How the program is to go on once the waiting requests are answered.
    motion: Option<Resume>,
    /// The requests that came while the program ran.
    waiting: VecDeque<Result<Value, String>>,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        console::divert(|category, text| {
            wire::event("output", json!({"category": category, "output": text}));
        });
        let (inbox, mut adapter) = (protocol::listen()?, Adapter::default());
        while let Some(message) = adapter.waiting.pop_front().or_else(|| inbox.recv().ok()) {
            let request = message.as_ref().unwrap_or(&Value::Null);
            let command = request["command"].as_str();
            let answer = match (&message, command) {
                (Err(cause), _) => Err(Error::Input(cause.clone())),
                (_, None) => Err(Error::Input("a request needs a `command`".into())),
                (_, Some(command)) => adapter.answer(command, &request["arguments"]),
            };
            let is_answered = answer.is_ok();
            wire::respond(request, answer);
            match command.filter(|_| is_answered) {
                Some("disconnect") => break,
                Some(command) => adapter.follow(command),
                None => {}
            }
            if !adapter.go_on(&inbox) {
                break;
            }
        }
        Ok(())
    }
}

impl Adapter {
    /// The body of the response.
    fn answer(&mut self, command: &str, arguments: &Value) -> Result<Value> {
        let frame = arguments["frameId"].as_u64().unwrap_or(0) as usize;
        let (origin, debugger) = (self.origin, self.debugger.as_ref().filter(|it| it.is_paused()));
        let paused = || debugger.ok_or_else(|| Error::Input("the program is not paused".into()));
        Ok(match command {
            "initialize" => {
                self.origin = Origin::of(arguments)?;
                json!({
                    "supportsConfigurationDoneRequest": true,
                    "supportsConditionalBreakpoints": true,
                    "supportsFunctionBreakpoints": true,
                    "supportsDataBreakpoints": true,
                    "supportsEvaluateForHovers": true,
                    "supportsTerminateRequest": true,
                })
            }
            "launch" if self.debugger.is_some() => {
                return Err(Error::Input("a session launches one program".into()));
            }
            "launch" => {
                self.debugger = Some(Debugger::new(launch::debuggee(arguments)?)?);
                self.is_plain = arguments["noDebug"] == true;
                self.stops_on_entry = arguments["stopOnEntry"] == true && !self.is_plain;
                json!({})
            }
            "setBreakpoints" | "setFunctionBreakpoints" | "setDataBreakpoints" => {
                self.breakpoints.replace(command, arguments, self.debugger.as_mut(), origin)?
            }
            "threads" => json!({"threads": [{"id": THREAD, "name": "invocation"}]}),
            "stackTrace" => variables::stack(paused()?, arguments, origin),
            "scopes" => self.variables.scopes(paused()?, frame)?,
            "variables" => self.variables.children(paused()?, arguments)?,
            "evaluate" => self.variables.evaluate(paused()?, frame, arguments)?,
            "dataBreakpointInfo" => self.variables.watchable(paused()?, frame, arguments),
            "continue" | "next" | "stepIn" | "stepOut" => {
                paused()?;
                self.motion = Some(match command {
                    "next" => Resume::Next,
                    "stepIn" => Resume::Step,
                    "stepOut" => Resume::Finish,
                    _ => Resume::Continue,
                });
                json!({"allThreadsContinued": true})
            }
            "setExceptionBreakpoints"
            | "configurationDone"
            | "pause"
            | "terminate"
            | "disconnect" => {
                json!({})
            }
            _ => return Err(Error::Input(format!("the request `{command}` is not supported"))),
        })
    }

    /// Does what must come after the response to a request.
    fn follow(&mut self, command: &str) {
        match (command, &mut self.debugger) {
            ("initialize", _) => wire::event("initialized", json!({})),
            ("launch", Some(debugger)) => self.breakpoints.place_all(debugger, self.origin),
            ("configurationDone", _) => self.is_configured = true,
            ("pause", _) if self.motion.take().is_some() => wire::stopped("pause", json!({})),
            ("terminate", debugger) => {
                debugger.iter_mut().for_each(Debugger::reset);
                (self.motion, self.has_started) = (None, true);
                wire::event("terminated", json!({}));
            }
            _ => {}
        }
        if self.is_configured && self.debugger.is_some() && !self.has_started {
            self.motion = Some(if self.stops_on_entry { Resume::Step } else { Resume::Continue });
        }
    }

    /// Runs the program if it is to run, until it stops or a request needs it to. Says whether the
    /// client is still there.
    fn go_on(&mut self, inbox: &Inbox) -> bool {
        while let (Some(how), Some(debugger), true) =
            (self.motion, &mut self.debugger, self.waiting.is_empty())
        {
            let (waiting, mut has_left) = (&mut self.waiting, false);
            let start = Instant::now();
            let event = debugger.resume_until(how, || {
                if start.elapsed() < HEAD_START {
                    return false;
                }
                match inbox.try_recv() {
                    Ok(message) => waiting.push_back(message),
                    Err(cause) => has_left = cause == TryRecvError::Disconnected,
                }
                // A step cannot go on from elsewhere, so only a request that ends it interrupts it.
                let ends = |it: &Value| {
                    matches!(it["command"].as_str(), Some("pause" | "terminate" | "disconnect"))
                };
                let mut requests = waiting.iter().flatten();
                has_left && waiting.is_empty()
                    || requests.any(|it| how == Resume::Continue || ends(it))
            });
            self.report(event);
            if has_left && self.waiting.is_empty() {
                return false;
            }
        }
        true
    }

    fn report(&mut self, event: Result<Event>) {
        let is_first = !std::mem::replace(&mut self.has_started, true);
        let is_paused = self.debugger.as_ref().is_some_and(Debugger::is_paused);
        self.variables.forget();
        console::flush();
        if matches!(event, Ok(Event::Paused)) || self.is_plain && is_paused {
            return;
        }
        self.motion = None;
        let hit = |number| json!({"hitBreakpointIds": [self.breakpoints.id_of(number)]});
        match event {
            Ok(Event::Ended(outcome)) => {
                console::write(as_cg(&outcome));
                wire::ended(0);
            }
            Err(cgvm::Error::Exit { status, .. }) if !is_paused => wire::ended(status),
            Err(error) if !is_paused => {
                console::fail(&error);
                wire::ended(1);
            }
            Err(error) => {
                console::fail(&error);
                wire::stopped("exception", json!({"text": "a breakpoint's condition failed"}));
            }
            Ok(Event::Assertion(failure)) => {
                let text: Vec<_> =
                    std::iter::once(failure.message()).chain(failure.notes()).collect();
                wire::stopped("exception", json!({"text": text.join("\n")}));
            }
            Ok(Event::Breakpoint(number)) => wire::stopped("breakpoint", hit(number)),
            Ok(Event::Changed(number, old, new)) => {
                let mut body = hit(number);
                body["description"] =
                    format!("Changed from {} to {}", abridge(&old), typed(&new)).into();
                wire::stopped("data breakpoint", body);
            }
            Ok(event) => {
                if let Event::Returned(value) = event {
                    self.variables.returned = Some(value).filter(|it| !it.ty().is_void());
                }
                wire::stopped(if is_first { "entry" } else { "step" }, json!({}));
            }
        }
    }
}

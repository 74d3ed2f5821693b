//! `cgvm lsp`: `cgvm check` and the library's analysis behind the Language Server Protocol.
//!
//! Messages come in on standard input and go out on standard output. Every request gets one
//! response, and so does a message that cannot be read. Documents are checked when no message is
//! waiting, so a burst of edits costs one check, and before any question about them is answered.

mod answers;
mod findings;
mod settings;
mod text;
mod uri;
mod workspace;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::ExitCode;

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use self::settings::Settings;
use self::workspace::{Depth, Workspace};
use crate::output::console;
use crate::protocol;

/// Serve errors, completion and definitions to an editor, on standard input and output
#[derive(clap::Args)]
#[command(after_help = "\
An editor starts this, and gives it the profile, the macros and the include folders;
docs/editors.md shows how.

Examples:
  cgvm lsp")]
pub struct Arguments {
    /// Some clients name the only transport that there is.
    #[arg(long, hide = true)]
    stdio: bool,
}

/// Why a message could not be obeyed.
type Refusal = (ErrorCode, String);

fn invalid(cause: impl Into<String>) -> Refusal {
    (ErrorCode::InvalidParams, cause.into())
}

#[derive(Default)]
struct Server {
    /// `None` before `initialize`.
    workspace: Option<Workspace>,
    is_shut_down: bool,
}

impl Arguments {
    /// As the protocol asks, the status is 1 unless the client has sent `shutdown`.
    pub fn run(self) -> ExitCode {
        let inbox = match protocol::listen() {
            Ok(inbox) => inbox,
            Err(error) => return console::fail(&error),
        };
        let mut server = Server::default();
        loop {
            let waiting = [Depth::Quick, Depth::Full].into_iter().find_map(|depth| {
                let message = inbox.try_recv().ok();
                if let (None, Some(workspace)) = (&message, &mut server.workspace) {
                    workspace.refresh(depth);
                }
                message
            });
            match waiting.or_else(|| inbox.recv().ok()).map(|message| message.map(read)) {
                None => break,
                Some(Ok(Ok(Message::Notification(it)))) if it.method == "exit" => break,
                Some(Ok(Ok(message))) => server.receive(message),
                Some(Ok(Err((id, cause)))) => refuse(id, ErrorCode::InvalidRequest, &cause),
                Some(Err(cause)) => refuse(Value::Null, ErrorCode::ParseError, &cause),
            }
        }
        if server.is_shut_down { ExitCode::SUCCESS } else { ExitCode::FAILURE }
    }
}

/// The message, or else any id that it has and what is wrong with it.
fn read(json: Value) -> Result<Message, (Value, String)> {
    let id = json.get("id").cloned();
    match (json.is_object().then(|| serde_json::from_value(json).ok()).flatten(), id) {
        (Some(Message::Notification(_)), Some(_)) => {
            Err((Value::Null, "an `id` is an integer of 32 bits or a string".into()))
        }
        (Some(message), _) => Ok(message),
        (None, id) => {
            Err((id.unwrap_or_default(), "a request is an object with a `method`".into()))
        }
    }
}

/// Answers what is no request, and so may have no id.
fn refuse(id: Value, code: ErrorCode, cause: &str) {
    let error = json!({"code": code as i32, "message": cause});
    protocol::send(&json!({"jsonrpc": "2.0", "id": id, "error": error}));
}

/// If the client has left, standard input ends too, so a failure needs no handling here.
fn send(message: impl Into<Message>) {
    drop(message.into().write(&mut std::io::stdout().lock()));
}

fn notify(method: &str, parameters: Value) {
    send(Notification::new(method.to_owned(), parameters));
}

/// A fault of cgvm's own costs one answer, and not the editor's whole session.
fn guarded<T>(work: impl FnOnce() -> Result<T, Refusal>) -> Result<T, Refusal> {
    let failure = |_| Err((ErrorCode::InternalError, "cgvm has failed on this text".into()));
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(failure)
}

impl Server {
    fn receive(&mut self, message: Message) {
        match message {
            Message::Request(request) => send(match guarded(|| self.answer(&request)) {
                Ok(result) => Response::new_ok(request.id, result),
                Err((code, cause)) => Response::new_err(request.id, code as i32, cause),
            }),
            Message::Notification(Notification { method, params }) => {
                let Some(workspace) = &mut self.workspace else { return };
                if let Err((_, cause)) = guarded(|| workspace.note(&method, &params)) {
                    notify(
                        "window/logMessage",
                        json!({"type": 1, "message": format!("{method}: {cause}")}),
                    );
                }
            }
            Message::Response(_) => {}
        }
    }

    fn answer(&mut self, Request { method, params, .. }: &Request) -> Result<Value, Refusal> {
        let out_of_turn = |cause: &str| Err((ErrorCode::InvalidRequest, cause.into()));
        match (&**method, &mut self.workspace) {
            _ if self.is_shut_down => out_of_turn("the server has been shut down"),
            ("initialize", Some(_)) => out_of_turn("the server is initialized already"),
            ("initialize", None) => {
                self.workspace = Some(Workspace::new(Settings::new(params)));
                let server = json!({"name": "cgvm", "version": env!("CARGO_PKG_VERSION")});
                Ok(json!({"capabilities": answers::capabilities(), "serverInfo": server}))
            }
            (_, None) => Err((ErrorCode::ServerNotInitialized, "`initialize` comes first".into())),
            ("shutdown", Some(workspace)) => {
                workspace.refresh(Depth::Full);
                self.is_shut_down = true;
                Ok(Value::Null)
            }
            (_, Some(workspace)) => {
                workspace.refresh(Depth::Quick);
                answers::answer(workspace, method, params)
            }
        }
    }
}

//! The editor's side of both protocols.

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};

use crate::shell::Folder;

/// Only a hang takes this long.
pub const PATIENCE: Duration = Duration::from_secs(120);

pub struct Client {
    pub folder: Folder,
    process: Child,
    inbox: Receiver<Value>,
    /// What came while something else was awaited.
    passed: VecDeque<Value>,
    sent: u32,
}

fn read(output: &mut impl BufRead) -> Option<Value> {
    let mut header = String::new();
    while !header.ends_with("\r\n\r\n") {
        output.read_line(&mut header).ok().filter(|&count| count > 0)?;
    }
    let length = header.trim().strip_prefix("Content-Length: ").unwrap().parse().unwrap();
    Some(serde_json::from_reader(output.take(length)).unwrap())
}

impl Client {
    pub fn start(command: &str, folder: Folder) -> Self {
        let mut process = Command::new(env!("CARGO_BIN_EXE_cgvm"))
            .arg(command)
            .current_dir(folder.path(""))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (mut output, (sender, inbox)) =
            (BufReader::new(process.stdout.take().unwrap()), channel());
        std::thread::spawn(
            move || while read(&mut output).is_some_and(|it| sender.send(it).is_ok()) {},
        );
        Self { folder, process, inbox, passed: VecDeque::new(), sent: 0 }
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.process.stdin.as_ref().unwrap().write_all(bytes).unwrap();
    }

    pub fn send(&mut self, body: impl ToString) {
        let body = body.to_string();
        self.send_bytes(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
    }

    pub fn next_number(&mut self) -> u32 {
        self.sent += 1;
        self.sent
    }

    /// The first message that is wanted and has not been taken.
    #[track_caller]
    pub fn wait_for(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(index) = self.passed.iter().position(&is_wanted) {
                return self.passed.remove(index).unwrap();
            }
            match self.inbox.recv_timeout(PATIENCE) {
                Ok(message) => self.passed.push_back(message),
                Err(cause) => panic!("{cause}, after {:#?}", self.passed),
            }
        }
    }

    /// Takes the messages that have been passed over.
    pub fn take_passed(&mut self) -> Vec<Value> {
        self.passed.drain(..).collect()
    }

    /// Closes its input, and gives its exit status.
    pub fn finish(&mut self) -> i32 {
        self.process.wait().unwrap().code().unwrap()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        drop(self.process.kill().and_then(|()| self.process.wait()));
    }
}

/// A client of `cgvm lsp`.
pub struct Editor {
    pub client: Client,
    /// The latest diagnostics, by URI.
    shown: serde_json::Map<String, Value>,
}

impl Editor {
    pub fn new(folder: Folder, settings: Value) -> Self {
        let mut editor = Self { client: Client::start("lsp", folder), shown: Default::default() };
        editor.ask(
            "initialize",
            json!({"rootUri": editor.uri(""), "initializationOptions": settings}),
        );
        editor
    }

    /// An editor with this text open as `a.cg`.
    pub fn with(text: &str) -> Self {
        let mut editor = Self::new(Folder::new(), Value::Null);
        editor.open("a.cg", text);
        editor
    }

    pub fn uri(&self, name: &str) -> String {
        format!("file://{}", self.client.folder.path(name).display()).replace(' ', "%20")
    }

    pub fn tell(&mut self, method: &str, parameters: Value) {
        self.client.send(json!({"jsonrpc": "2.0", "method": method, "params": parameters}));
    }

    pub fn response(&mut self, method: &str, parameters: Value) -> Value {
        let id = self.client.next_number();
        self.client
            .send(json!({"jsonrpc": "2.0", "id": id, "method": method, "params": parameters}));
        self.client.wait_for(|message| message["id"] == id)
    }

    #[track_caller]
    pub fn ask(&mut self, method: &str, parameters: Value) -> Value {
        let response = self.response(method, parameters);
        response.get("result").unwrap_or_else(|| panic!("{method}: {response}")).clone()
    }

    /// Asks `textDocument/METHOD` at a line and a UTF-16 unit.
    #[track_caller]
    pub fn ask_at(&mut self, method: &str, name: &str, (line, character): (usize, usize)) -> Value {
        let position = json!({"line": line, "character": character});
        let parameters = json!({"textDocument": {"uri": self.uri(name)}, "position": position});
        self.ask(&format!("textDocument/{method}"), parameters)
    }

    pub fn open(&mut self, name: &str, text: &str) {
        let item = json!({"uri": self.uri(name), "languageId": "cg", "version": 1, "text": text});
        self.tell("textDocument/didOpen", json!({"textDocument": item}));
    }

    pub fn change(&mut self, name: &str, change: Value) {
        let item = json!({"uri": self.uri(name), "version": self.client.next_number()});
        self.tell(
            "textDocument/didChange",
            json!({"textDocument": item, "contentChanges": [change]}),
        );
    }

    /// What the editor shows for a file once all that it has sent has been checked.
    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        // Any question has the documents checked first.
        self.ask("completionItem/resolve", json!({}));
        for message in self.client.take_passed() {
            assert_eq!(message["method"], "textDocument/publishDiagnostics", "{message}");
            let parameters = &message["params"];
            self.shown.insert(
                parameters["uri"].as_str().unwrap().into(),
                parameters["diagnostics"].clone(),
            );
        }
        self.shown.get(&self.uri(name)).and_then(Value::as_array).cloned().unwrap_or_default()
    }

    /// Each diagnostic of a file as its range and the first line of its message.
    pub fn messages(&mut self, name: &str) -> Vec<String> {
        let brief = |it: &Value| {
            format!(
                "{} {}",
                span(&it["range"]),
                it["message"].as_str().unwrap().lines().next().unwrap()
            )
        };
        self.diagnostics(name).iter().map(brief).collect()
    }
}

/// A range on one line as `LINE:START-END`.
pub fn span(range: &Value) -> String {
    format!(
        "{}:{}-{}",
        range["start"]["line"], range["start"]["character"], range["end"]["character"]
    )
}

/// The text of one member of each object in a list.
pub fn each<'a>(list: &'a Value, key: &str) -> Vec<&'a str> {
    list.as_array().unwrap().iter().map(|item| item[key].as_str().unwrap()).collect()
}

//! Messages on standard input and output, each behind a header with its length.

use std::io::{self, BufRead, Read, Write};
use std::sync::mpsc::{Receiver, channel};

use cgvm::{Error, Result};
use serde_json::Value;

/// Twice the largest source file, and room for its escapes.
const MOST_BYTES: u64 = 64 << 20;
const LENGTH: &str = "content-length:";

/// Each message, or why it is malformed. It closes with standard input.
pub type Inbox = Receiver<Result<Value, String>>;

/// Reads messages on a thread of its own, so that the caller can tell whether more are waiting.
pub fn listen() -> Result<Inbox> {
    let (sender, inbox) = channel();
    let work = move || {
        let mut input = io::stdin().lock();
        while read(&mut input).is_some_and(|message| sender.send(message).is_ok()) {}
    };
    std::thread::Builder::new()
        .spawn(work)
        .map_err(|cause| Error::Input(format!("cannot start a thread to read on: {cause}")))?;
    Ok(inbox)
}

/// `None` at the end of the input.
fn read(input: &mut impl BufRead) -> Option<Result<Value, String>> {
    let (mut length, mut has_header) = (None, false);
    loop {
        let mut line = Vec::new();
        input.take(MOST_BYTES).read_until(b'\n', &mut line).ok().filter(|&count| count > 0)?;
        let line = String::from_utf8_lossy(line.trim_ascii()).to_ascii_lowercase();
        if line.is_empty() && has_header {
            break;
        }
        has_header |= !line.is_empty();
        // What a wrong length has left of the last body stands before the header on its line.
        if let Some((_, number)) = line.rsplit_once(LENGTH) {
            length = number.trim().parse::<u64>().ok();
        }
    }
    let Some(length) = length.filter(|&length| length <= MOST_BYTES) else {
        let limit = MOST_BYTES >> 20;
        return Some(Err(format!("a message needs a `Content-Length` of at most {limit} MiB")));
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok().filter(|&count| count as u64 == length)?;
    Some(serde_json::from_slice(&body).map_err(|cause| format!("the message is not JSON: {cause}")))
}

/// If the client has left, standard input ends too, so a failure needs no handling here.
pub fn send(message: &Value) {
    let (body, mut output) = (message.to_string(), io::stdout().lock());
    let frame = format!("Content-Length: {}\r\n\r\n{body}", body.len());
    drop(output.write_all(frame.as_bytes()).and_then(|()| output.flush()));
}

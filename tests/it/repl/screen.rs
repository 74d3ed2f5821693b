//! Runs `cgvm` in a pseudo-terminal of 80 by 24, and reads what it draws.

use std::io::{Read, Write};
use std::process::Child;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use pty_process::Size;
use pty_process::blocking::{Command, Pty};

use crate::shell::Folder;

/// Only so that a test that would hang fails instead.
const PATIENCE: Duration = Duration::from_secs(60);

pub struct Screen {
    process: Child,
    keyboard: Arc<Pty>,
    output: Receiver<Vec<u8>>,
    unread: Vec<u8>,
}

impl Screen {
    /// The folder is also its home.
    pub fn open(folder: &Folder, arguments: &[&str], environment: &[(&str, &str)]) -> Self {
        let (pty, pts) = pty_process::blocking::open().unwrap();
        pty.resize(Size::new(24, 80)).unwrap();
        let command =
            Command::new(env!("CARGO_BIN_EXE_cgvm")).args(arguments).current_dir(folder.path(""));
        let command = command.env_clear().env("HOME", folder.path("")).env("TERM", "xterm");
        let process = command.envs(environment.iter().copied()).spawn(pts).unwrap();
        let (keyboard, (sender, output)) = (Arc::new(pty), channel());
        let (display, mut bytes) = (Arc::clone(&keyboard), [0; 4096]);
        std::thread::spawn(move || {
            while let Ok(count @ 1..) = (&*display).read(&mut bytes) {
                drop(sender.send(bytes[..count].to_vec()));
            }
        });
        Self { process, keyboard, output, unread: Vec::new() }
    }

    pub fn press(&mut self, keys: &str) -> &mut Self {
        (&*self.keyboard).write_all(keys.as_bytes()).unwrap();
        self
    }

    /// Takes the output up to where `end` says, once it says.
    #[track_caller]
    pub fn read(&mut self, end: impl Fn(&str) -> Option<usize>) -> String {
        loop {
            let text = self.unread.utf8_chunks().next().map_or("", |chunk| chunk.valid());
            if let Some(end) = end(text) {
                return String::from_utf8(self.unread.drain(..end).collect()).unwrap();
            }
            match self.output.recv_timeout(PATIENCE) {
                Ok(bytes) => self.unread.extend(bytes),
                Err(cause) => panic!("{cause} after {text:?}"),
            }
        }
    }

    /// Takes the output up to the end of `wanted`.
    #[track_caller]
    pub fn see(&mut self, wanted: &str) -> String {
        self.read(|text| text.find(wanted).map(|at| at + wanted.len()))
    }

    pub fn exit_code(&mut self) -> Option<i32> {
        self.process.wait().unwrap().code()
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        drop((self.process.kill(), self.process.wait()));
    }
}

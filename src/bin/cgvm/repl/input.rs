//! Gathers lines from a terminal or a pipe into whole entries.

use std::collections::VecDeque;
use std::io::{self, BufRead, IsTerminal, Read};

use cgvm::{Error, Result, Session};

use super::editor::{HISTORY_ENTRIES, Key, Terminal};
use super::{commands, tokens};
use crate::args::flags;
use crate::args::stdin::Stdin;
use crate::output::terminal::USUAL_SIZE;

/// The longest entry.
const MAX_ENTRY_BYTES: usize = 16 << 20;
/// An entry of more lines is parsed again only when its brackets balance, so that reading stays linear.
const LINES_PARSED_EACH_TIME: usize = 64;

/// A command, or Cg that is whole or will never be.
pub struct Entry {
    pub text: String,
    /// The number of its first line.
    pub line: u32,
}

pub struct Input {
    source: Source,
    /// Lines that were pasted together or looked at early.
    waiting: VecDeque<String>,
    lines_taken: u32,
    /// The latest entries of a pipe. A terminal's are with its editor.
    piped: VecDeque<String>,
}

enum Source {
    Terminal(Box<Terminal>),
    Pipe(Stdin),
}

impl Input {
    pub fn open() -> Result<Self> {
        let source = if io::stdin().is_terminal() && io::stdout().is_terminal() {
            Source::Terminal(Box::new(Terminal::open()?))
        } else {
            Source::Pipe(Stdin::default())
        };
        Ok(Self { source, waiting: VecDeque::new(), lines_taken: 0, piped: VecDeque::new() })
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self.source, Source::Terminal(_))
    }

    /// The columns and rows there are to draw in.
    pub fn size(&mut self) -> (usize, usize) {
        match &mut self.source {
            Source::Terminal(terminal) => terminal.size().unwrap_or(USUAL_SIZE),
            Source::Pipe(_) => USUAL_SIZE,
        }
    }

    /// The next entry, or `None` at the end of the input.
    pub fn entry(&mut self, prompt: &str, session: &Session) -> Result<Option<Entry>> {
        let more = format!("{:>1$}", "... ", prompt.len());
        let (mut entry, mut lines, mut depth) = (Entry { text: String::new(), line: 0 }, 0, 0);
        loop {
            if let Source::Terminal(terminal) = &mut self.source {
                terminal.assist(session, &entry.text);
            }
            let line = match self.line(if lines == 0 { prompt } else { &more })? {
                Key::Line(line) => line,
                Key::Interrupt => {
                    (entry.text, lines, depth) = (String::new(), 0, 0);
                    continue;
                }
                Key::End if lines == 0 => return Ok(None),
                Key::End => break,
            };
            if lines == 0 {
                entry.line = self.lines_taken;
            } else if commands::is_command(&line) {
                self.put_back(line);
                break;
            }
            entry.text.extend([if lines == 0 { "" } else { "\n" }, &line]);
            (lines, depth) = (lines + 1, depth + tokens::depth_change(&line));
            if entry.text.len() > MAX_ENTRY_BYTES {
                let limit = MAX_ENTRY_BYTES >> 20;
                return Err(Error::Input(format!(
                    "the input at line {} is longer than the limit of {limit} MiB",
                    entry.line
                )));
            }
            let goes_on = match entry.text.trim_start().chars().next() {
                None | Some(':') => false,
                _ if lines > LINES_PARSED_EACH_TIME && depth > 0 => true,
                _ => {
                    session.is_unfinished(&entry.text)
                        || self.next_line_belongs(&entry.text, depth)?
                }
            };
            if !goes_on {
                break;
            }
        }
        self.remember(&entry.text);
        Ok(Some(entry))
    }

    /// Adds an entry to the history.
    pub fn remember(&mut self, entry: &str) {
        match &mut self.source {
            Source::Terminal(terminal) => terminal.remember(entry),
            Source::Pipe(_) if entry.trim().is_empty() => {}
            Source::Pipe(_) => {
                self.piped.drain(..self.piped.len().saturating_sub(HISTORY_ENTRIES - 1));
                self.piped.push_back(entry.trim_end().to_owned());
            }
        }
    }

    /// The latest entries, the oldest first.
    pub fn history(&self) -> Vec<String> {
        match &self.source {
            Source::Terminal(terminal) => terminal.history(),
            Source::Pipe(_) => self.piped.iter().cloned().collect(),
        }
    }

    pub fn clear_screen(&mut self) -> Result<()> {
        match &mut self.source {
            Source::Terminal(terminal) => terminal.clear_screen(),
            Source::Pipe(_) => Ok(()),
        }
    }

    /// One line for the debugger.
    pub fn plain_line(&mut self, prompt: &str) -> Option<String> {
        let Key::Line(line) = self.line(prompt).ok()? else { return None };
        self.remember(&line);
        Some(line)
    }

    /// Whether an `else` follows, or the rest of a block that has an error and must not run alone.
    /// It looks ahead only where that keeps nobody waiting: in a pipe, or in pasted text.
    fn next_line_belongs(&mut self, text: &str, depth: isize) -> Result<bool> {
        let has = |word| tokens::scan(text).any(|it| it.text == word);
        let is_in_block = depth > 0 && has("{");
        if self.is_terminal() && self.waiting.is_empty() || !(is_in_block || has("if")) {
            return Ok(false);
        }
        let Key::Line(line) = self.line("")? else { return Ok(false) };
        let is_inner = line.is_empty() || line.starts_with([' ', '\t', '}']);
        let belongs = is_in_block && is_inner || tokens::starts_with_word(&line, "else");
        self.put_back(line);
        Ok(belongs)
    }

    fn put_back(&mut self, line: String) {
        self.waiting.push_front(line);
        self.lines_taken -= 1;
    }

    fn line(&mut self, prompt: &str) -> Result<Key> {
        if self.waiting.is_empty() {
            let key = match &mut self.source {
                Source::Terminal(terminal) => terminal.read(prompt)?,
                Source::Pipe(pipe) => {
                    read_line(pipe).map_err(|cause| flags::unreadable("<stdin>", &cause))?
                }
            };
            let Key::Line(text) = key else { return Ok(key) };
            self.waiting.extend(
                text.replace("\r\n", "\n").lines().flat_map(|it| it.split('\r')).map(String::from),
            );
        }
        self.lines_taken = self.lines_taken.saturating_add(1);
        Ok(Key::Line(self.waiting.pop_front().unwrap_or_default()))
    }
}

fn read_line(pipe: &mut dyn BufRead) -> io::Result<Key> {
    let mut bytes = Vec::new();
    Ok(match pipe.take(MAX_ENTRY_BYTES as u64 + 2).read_until(b'\n', &mut bytes)? {
        0 => Key::End,
        _ => Key::Line(String::from_utf8_lossy(&bytes).into_owned()),
    })
}

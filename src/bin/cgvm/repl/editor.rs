//! The line editor: history, and the hooks for completion, hints and highlighting.

use std::borrow::Cow;
use std::cell::{Cell, OnceCell};
use std::io;
use std::path::PathBuf;

use cgvm::{
    Analysis, Definition, DefinitionKind, Error, LibraryFunction, Result, Session, Token, TokenKind,
};
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::{Hint, Hinter};
use rustyline::history::FileHistory;
use rustyline::validate::Validator;
use rustyline::{ColorMode, CompletionType, Config, Context, Editor, Helper};

use super::complete::{self, Completion};
use super::style::Style;
use super::{commands, hint, tokens};
use crate::output::console;

pub const HISTORY_ENTRIES: usize = 2000;

/// What reading a line ended with.
pub enum Key {
    Line(String),
    Interrupt,
    End,
}

pub struct Terminal {
    editor: Editor<Assistant, FileHistory>,
    history: Option<PathBuf>,
}

/// What the line being typed can refer to.
pub struct Assistant {
    pub session: Session,
    /// The lines of the entry so far.
    pub earlier: String,
    columns: usize,
    /// The line is being drawn for the last time, so no bracket is marked.
    is_final: Cell<bool>,
    definitions: OnceCell<Vec<Definition>>,
}

fn failure(cause: ReadlineError) -> Error {
    Error::Input(format!("cannot read from the terminal: {cause}"))
}

/// `CGVM_HISTORY` names the file, and turns it off when empty.
fn history_file() -> Option<PathBuf> {
    let variable = |name| std::env::var_os(name).map(PathBuf::from);
    let is_set = |path: &PathBuf| !path.as_os_str().is_empty();
    let usual = || {
        let home = || Some(std::env::home_dir()?.join(".local/state"));
        Some(variable("XDG_STATE_HOME").filter(is_set).or_else(home)?.join("cgvm/history"))
    };
    variable("CGVM_HISTORY").or_else(usual).filter(is_set)
}

impl Terminal {
    pub fn open() -> Result<Self> {
        let colours = if console::has_colour(&io::stdout()) {
            ColorMode::Enabled
        } else {
            ColorMode::Disabled
        };
        let config =
            Config::builder().completion_type(CompletionType::List).color_mode(colours).tab_stop(4);
        let config = config.max_history_size(HISTORY_ENTRIES).map_err(failure)?.build();
        let (mut editor, history) = (Editor::with_config(config).map_err(failure)?, history_file());
        // A first run has no history.
        history.iter().for_each(|file| drop(editor.load_history(file)));
        Ok(Self { editor, history })
    }

    pub fn size(&mut self) -> Option<(usize, usize)> {
        self.editor.dimensions().map(|(columns, rows)| (columns.into(), rows.into()))
    }

    pub fn clear_screen(&mut self) -> Result<()> {
        self.editor.clear_screen().map_err(failure)
    }

    /// The entries so far, those of earlier runs first.
    pub fn history(&self) -> Vec<String> {
        self.editor.history().iter().cloned().collect()
    }

    pub fn assist(&mut self, session: &Session, earlier: &str) {
        self.editor.set_helper(Some(Assistant::new(session, earlier)));
    }

    pub fn read(&mut self, prompt: &str) -> Result<Key> {
        let columns = self.size().map_or(0, |(columns, _)| columns.saturating_sub(prompt.len()));
        self.editor.helper_mut().into_iter().for_each(|assistant| assistant.columns = columns);
        match self.editor.readline(prompt) {
            Ok(line) => Ok(Key::Line(line)),
            Err(ReadlineError::Interrupted) => Ok(Key::Interrupt),
            Err(ReadlineError::Eof) => Ok(Key::End),
            Err(ReadlineError::Io(cause)) if cause.kind() == io::ErrorKind::InvalidData => {
                console::warn("the terminal sent text that is not UTF-8, so the line is dropped");
                Ok(Key::Interrupt)
            }
            Err(cause) => Err(failure(cause)),
        }
    }

    /// Writes at once, so that an entry outlives a session that is killed.
    pub fn remember(&mut self, entry: &str) {
        if self.editor.add_history_entry(entry.trim_end()).unwrap_or(false)
            && let Some(file) = self.history.take()
        {
            file.parent().iter().for_each(|folder| drop(std::fs::create_dir_all(folder)));
            match self.editor.append_history(&file) {
                Ok(()) => self.history = Some(file),
                Err(cause) => console::warn(format_args!(
                    "cannot keep the history in `{}`: {cause}",
                    file.display()
                )),
            }
        }
    }
}

impl Assistant {
    pub fn new(session: &Session, earlier: &str) -> Self {
        let (session, earlier) = (session.clone(), earlier.to_owned());
        Self {
            session,
            earlier,
            columns: 0,
            is_final: Cell::new(false),
            definitions: OnceCell::new(),
        }
    }

    pub fn definitions(&self) -> &[Definition] {
        self.definitions.get_or_init(|| self.session.definitions())
    }

    /// Asks the analysis of the entry so far a question about its end, after `typed`.
    pub fn ask<T>(&self, typed: &str, question: fn(&Analysis, &str, (u32, u32)) -> T) -> T {
        const NAME: &str = "<typed>";
        let text = format!("{}\n{typed}", self.earlier);
        question(&self.session.analyse(NAME, &text), NAME, (u32::MAX, u32::MAX))
    }

    fn style(&self, token: Token) -> Option<Style> {
        let defined =
            || self.definitions().iter().find(|it| it.name == token.text).map(|it| it.kind);
        Some(match token.kind {
            TokenKind::Comment => Style::Faint,
            TokenKind::Number => Style::Number,
            TokenKind::Text => Style::Text,
            TokenKind::Directive | TokenKind::Keyword => Style::Keyword,
            TokenKind::Type if defined().is_none() => Style::Type,
            _ => match defined() {
                Some(DefinitionKind::Type) => Style::Type,
                Some(DefinitionKind::Function) => Style::Function,
                None if LibraryFunction::find(token.text).is_some() => Style::Function,
                _ => return None,
            },
        })
    }
}

impl Helper for Assistant {}

impl Validator for Assistant {}

impl Completer for Assistant {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        match complete::complete(self, &line[..at]) {
            Completion::Files => FilenameCompleter::new().complete_path(line, at),
            Completion::Words(start, words) => {
                let pair = |word: String| Pair { display: word.clone(), replacement: word };
                Ok((start, words.into_iter().map(pair).collect()))
            }
        }
    }
}

/// A hint that the right arrow does not accept.
pub struct Remark(String);

impl Hint for Remark {
    fn display(&self) -> &str {
        &self.0
    }

    fn completion(&self) -> Option<&str> {
        None
    }
}

impl Hinter for Assistant {
    type Hint = Remark;

    fn hint(&self, line: &str, at: usize, _: &Context) -> Option<Remark> {
        // A hint that wraps makes the screen jump.
        let room = self.columns.saturating_sub(line.chars().count() + 1);
        hint::hint(self, &line[..at], room).filter(|_| !line.contains('\n')).map(Remark)
    }
}

impl Highlighter for Assistant {
    fn highlight<'l>(&self, line: &'l str, at: usize) -> Cow<'l, str> {
        let (name, argument) = commands::split(line.strip_prefix(':').unwrap_or_default());
        let mut done = if name.is_empty() {
            0
        } else {
            line.len() - line[1..].trim_start().len() + name.len()
        };
        let mut text = if done == 0 { String::new() } else { Style::Bold.paint(&line[..done]) };
        if done == 0 || !argument.is_empty() && commands::find(name).is_ok_and(|it| it.takes_code())
        {
            let (start, partner) =
                (done, tokens::partner(line, at).filter(|_| !self.is_final.get()));
            for token in tokens::scan(&line[start..]) {
                let from = start + token.start;
                let style =
                    if partner == Some(from) { Some(Style::Partner) } else { self.style(token) };
                if let Some(style) = style {
                    text.extend([&line[done..from], &style.paint(token.text)]);
                    done = from + token.text.len();
                }
            }
        }
        Cow::Owned(text + &line[done..])
    }

    fn highlight_prompt<'b, 's: 'b, 'p: 'b>(&'s self, prompt: &'p str, _: bool) -> Cow<'b, str> {
        Cow::Owned(Style::Prompt.paint(prompt))
    }

    fn highlight_hint<'h>(&self, hint: &'h str) -> Cow<'h, str> {
        Cow::Owned(Style::Faint.paint(hint))
    }

    fn highlight_char(&self, _: &str, _: usize, kind: CmdKind) -> bool {
        self.is_final.set(kind == CmdKind::ForcedRefresh);
        true
    }
}

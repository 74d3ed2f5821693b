//! The REPL: `cgvm repl`, or `cgvm` without a command.
//!
//! Lines come in from a terminal or a pipe, and are gathered into entries: a `:command`, or whole
//! Cg for the [`Session`]. Answers go to standard output and errors to standard error. An entry
//! that fails changes nothing, and the next one is read.

mod bits;
mod commands;
mod compare;
mod complete;
mod doc;
mod editor;
mod examine;
mod help;
mod hint;
mod input;
mod plot;
mod recall;
mod settings;
mod show;
mod style;
mod tokens;
mod workspace;

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};

use cgvm::{Answer, DefinitionKind, Dialect, Engine, Error, Facing, Profile, Result, Session};

use self::input::{Entry, Input};
use self::style::Style;
use crate::args::flags::{self, Settings, Target};
use crate::commands::run;
use crate::output::{console, interrupt, values};

/// Whether a program has printed part of a line, which a prompt or an answer would run into.
static IS_MID_LINE: AtomicBool = AtomicBool::new(false);

/// Read Cg and answer it, line by line
#[derive(clap::Args)]
pub struct Arguments {
    /// Start with the definitions of this file
    #[arg(short, long, value_name = "FILE")]
    load: Vec<PathBuf>,
    #[command(flatten)]
    target: Target,
    /// Which side of the surface is seen
    #[arg(long, default_value = "front", value_parser = flags::facing_parser())]
    facing: Facing,
}

struct Repl {
    session: Session,
    input: Input,
    /// Those of the command line, but for the dialect.
    settings: Settings,
    profile: Profile,
    facing: Facing,
    /// The latest entry that was no command, for `:edit`.
    last_code: String,
    has_failed: bool,
    has_quit: bool,
    /// What the user's code has passed to `exit`.
    status: Option<ExitCode>,
}

impl Arguments {
    pub fn run(self) -> ExitCode {
        match self.start() {
            Ok(repl) => repl.run(),
            Err(error) => console::fail(&error),
        }
    }

    fn start(self) -> Result<Repl> {
        let Target { profile, mut settings } = self.target;
        let profile = settings.adjust(profile.unwrap_or_default());
        (settings.precision, settings.mobile) = Default::default();
        let mut session = Session::new(&engine(&settings, profile))?;
        session.set_facing(self.facing);
        let (input, facing) = (Input::open()?, self.facing);
        let (last_code, has_failed, has_quit, status) = Default::default();
        let mut repl = Repl {
            session,
            input,
            settings,
            profile,
            facing,
            last_code,
            has_failed,
            has_quit,
            status,
        };
        if repl.input.is_terminal() {
            interrupt::cancel_instead(repl.session.canceller());
            let name = Style::Bold.paint(concat!("cgvm ", env!("CARGO_PKG_VERSION")));
            console::write_line(format_args!(
                "{name}. Type Cg to run it, :help for more, or Ctrl-D to leave."
            ));
        }
        for file in &self.load {
            let outcome = repl.load(&file.to_string_lossy());
            repl.settle(outcome);
        }
        Ok(repl)
    }
}

fn engine(settings: &Settings, profile: Profile) -> Engine {
    let engine = settings.engine(profile).overtime(settings.overtime_of_a_script());
    engine.on_warning(|warning| console::report([warning])).on_print(|printed| {
        if !printed.text.is_empty() {
            IS_MID_LINE.store(!printed.text.ends_with('\n'), Ordering::Relaxed);
        }
        console::print(printed);
    })
}

fn warn_of_unset(inputs: Vec<String>) {
    for input in inputs {
        console::warn(format_args!(
            "`{input}` is not set, so it is zero; assign it, or pass it in a call"
        ));
    }
}

fn end_line() {
    console::flush();
    if IS_MID_LINE.swap(false, Ordering::Relaxed) {
        console::write("\n");
    }
}

impl Repl {
    fn run(mut self) -> ExitCode {
        while !self.has_quit {
            let prompt = self.prompt();
            let outcome = match self.input.entry(&prompt, &self.session) {
                Ok(Some(entry)) => self.obey(&entry),
                Ok(None) => break,
                Err(error) => return console::fail(&error),
            };
            self.settle(outcome);
        }
        let has_failed = self.has_failed && !self.input.is_terminal();
        self.status.unwrap_or(if has_failed { ExitCode::FAILURE } else { ExitCode::SUCCESS })
    }

    /// The profile, and every setting that is not the usual one.
    fn prompt(&self) -> String {
        let mut parts = vec![self.profile.name().to_owned()];
        parts.extend(self.profile.overrides().map(|(of, format)| format!("{of}={format}")));
        parts.extend(
            (self.settings.dialect != Dialect::default())
                .then(|| self.settings.dialect.to_string()),
        );
        parts.extend((self.facing == Facing::Back).then(|| "back".to_owned()));
        parts.join(",") + "> "
    }

    fn obey(&mut self, entry: &Entry) -> Result<()> {
        self.session.set_line(entry.line);
        self.session.canceller().reset();
        let text = entry.text.trim();
        if let Some(command) = text.strip_prefix(':') {
            return commands::run(self, command);
        }
        if !text.is_empty() {
            self.last_code.clone_from(&entry.text);
        }
        match self.session.eval(&entry.text) {
            Ok(answer) => self.announce(&answer),
            Err(Error::Discarded) => console::write_line("discarded"),
            Err(_) if matches!(text, "help" | "?" | "exit" | "quit") => commands::run(self, text)?,
            Err(error) => return Err(error),
        }
        Ok(())
    }

    fn announce(&self, Answer { value, warnings, .. }: &Answer) {
        end_line();
        console::report(warnings);
        if !value.ty().is_void() {
            let rows = values::matrix_in_rows(value).filter(|_| self.input.is_terminal());
            let text = rows.unwrap_or_else(|| values::typed(value));
            let (value, ty) = text.split_at(text.rfind(" : ").unwrap_or(text.len()));
            console::write_line(format_args!("{value}{}", Style::Faint.paint(ty)));
        }
    }

    /// Tells a person that a command has worked. A pipe gets only answers.
    fn confirm(&self, message: impl std::fmt::Display) {
        if self.input.is_terminal() {
            console::write_line(Style::Faint.paint(message));
        }
    }

    fn settle(&mut self, outcome: Result<()>) {
        end_line();
        match outcome {
            Ok(()) => {}
            // The carriage return goes back over the terminal's echo of the key.
            Err(Error::Cancelled) => console::remark("\rinterrupted; nothing has changed\n"),
            Err(error @ Error::Exit { .. }) => {
                (self.has_quit, self.status) = (true, Some(run::end(&error)));
            }
            Err(error) => {
                console::fail(&error);
                self.has_failed = true;
            }
        }
    }

    fn is_own_function(&self, name: &str) -> bool {
        self.session
            .definitions()
            .iter()
            .any(|it| it.name == name && it.kind == DefinitionKind::Function)
    }

    /// A copy of the session under `profile`, whose programs print and warn of nothing.
    fn quiet_copy(&self, profile: Profile) -> Result<Session> {
        let mut session = self.session.clone();
        session.set_engine(&self.settings.engine(profile).on_print(|_| {}))?;
        Ok(session)
    }
}

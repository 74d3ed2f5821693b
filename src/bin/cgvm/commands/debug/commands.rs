//! The debugger's commands.

use cgvm::{Breakpoint, Debuggee, Debugger, Error, Event, Location, Result, Resume, StackFrame};

use crate::output::console::{self, write_line};
use crate::output::values::{abridge, typed};

/// The lines that `list` shows on each side of the current one.
const LIST_RADIUS: u32 = 5;

const HELP: &str = "\
step, s          run one statement, and enter the functions that it calls
next, n          run one statement of this function
finish, f        run until this function has returned
continue, c      run to a breakpoint or the end
run, r           start again, and stop before the first statement
break, b PLACE [if CONDITION]
                 stop at a LINE, a FILE:LINE or a FUNCTION; alone, list the breakpoints
watch EXPR       stop after each statement that changes its value
delete, d [N]    remove a breakpoint or a watch, or all of them
print, p EXPR    evaluate an expression; `print` may be left out
display EXPR     show its value at every stop; alone, show them all now
undisplay [N]    stop showing one expression, or all of them
locals           show the variables of the frame
backtrace, bt    show the calls, the innermost first
frame N, up, down
                 choose the frame for `print`, `locals` and `list`
list, l          show the source around the frame's line
quit, q          leave
An empty line at a terminal repeats the last `step` or `next`.";

/// Stops before the first statement, and obeys lines until `quit` or their end. `read_line` is
/// given the prompt. Each error is shown when it happens, and the result says whether there was any.
pub fn interact(
    debuggee: Debuggee,
    read_line: &mut dyn FnMut(&str) -> Option<String>,
) -> Result<()> {
    let (debugger, displays) = (Debugger::new(debuggee)?, Vec::new());
    let mut session = Session { debugger, frame: 0, repeat: None, displays, failures: 0 };
    session.resume(Resume::Step)?;
    while let Some(line) = read_line("(debug) ") {
        let (command, rest) =
            line.trim().split_once(char::is_whitespace).unwrap_or((line.trim(), ""));
        if matches!((command, rest), ("quit" | "q", "")) {
            break;
        }
        if let Err(error) = session.obey(command, rest.trim()) {
            console::fail(&error);
            session.failures += 1;
        }
    }
    match session.failures {
        0 => Ok(()),
        1 => Err(Error::Input("the debugging session had an error".into())),
        count => Err(Error::Input(format!("the debugging session had {count} errors"))),
    }
}

struct Session {
    debugger: Debugger,
    /// The chosen frame, counted from the innermost.
    frame: usize,
    repeat: Option<Resume>,
    /// The expressions of `display`. One that is removed leaves a gap, so that numbers stay.
    displays: Vec<Option<String>>,
    failures: u32,
}

impl Session {
    fn obey(&mut self, command: &str, rest: &str) -> Result<()> {
        // A variable may have a command's name, so only a whole command is one: `n.x` and `s * 2` are not.
        match (command, rest) {
            ("", _) => match self.repeat {
                Some(how) if std::io::IsTerminal::is_terminal(&std::io::stdin()) => {
                    self.advance(how)?
                }
                _ => {}
            },
            ("step" | "s", "") => self.advance(Resume::Step)?,
            ("next" | "n", "") => self.advance(Resume::Next)?,
            ("finish" | "f", "") => self.advance(Resume::Finish)?,
            ("continue" | "c", "") => self.advance(Resume::Continue)?,
            ("run" | "r", "") => {
                self.debugger.reset();
                self.resume(Resume::Step)?;
            }
            ("break" | "b", "") => self
                .debugger
                .breakpoints()
                .for_each(|it| write_line(format_args!("{}, hits: {}", describe(it), it.hits))),
            ("break" | "b", _) if !rest.starts_with(is_operator) || command == "break" => {
                let (place, condition) = rest
                    .split_once(" if ")
                    .map_or((rest, None), |(place, test)| (place.trim(), Some(test.trim())));
                write_line(describe(&self.debugger.add_breakpoint(place, condition)?));
            }
            ("delete" | "d", "") => {
                let numbers: Vec<_> = self.debugger.breakpoints().map(|it| it.number).collect();
                numbers
                    .into_iter()
                    .try_for_each(|number| self.debugger.remove_breakpoint(number))?;
            }
            ("delete" | "d", _) if !rest.starts_with(is_operator) => {
                self.debugger.remove_breakpoint(number(rest)?)?
            }
            ("watch", _) if is_operand(rest) => {
                self.chosen()?;
                write_line(describe(&self.debugger.add_watch(self.frame, rest)?));
            }
            ("display", "") => self.display(0),
            ("display", _) if is_operand(rest) => {
                self.chosen()?;
                self.debugger.eval(self.frame, rest)?;
                self.displays.push(Some(rest.to_owned()));
                self.display(self.displays.len() - 1);
            }
            ("undisplay", "") => self.displays.fill(None),
            ("undisplay", _) => {
                let index = (number(rest)? as usize).wrapping_sub(1);
                let removed = self.displays.get_mut(index).and_then(Option::take);
                removed.ok_or_else(|| Error::Input(format!("there is no display {rest}")))?;
            }
            ("locals", "") => self
                .chosen()?
                .variables
                .iter()
                .for_each(|(name, value)| write_line(format_args!("{name} = {}", typed(value)))),
            ("backtrace" | "bt", "") => {
                self.chosen()?;
                for (index, frame) in self.debugger.backtrace().iter().enumerate() {
                    write_line(format_args!("#{index} {}", place(frame)));
                }
            }
            ("frame", "") => self.choose(self.frame)?,
            ("frame", _) if !rest.starts_with(is_operator) => self.choose(number(rest)? as usize)?,
            ("up", "") => self.choose(self.frame + 1)?,
            ("down", "") => self.choose(self.frame.saturating_sub(1))?,
            ("list" | "l", "") => self.list(LIST_RADIUS)?,
            ("help" | "h" | "?", "") => write_line(HELP),
            ("print" | "p", _) if !rest.is_empty() => self.print(rest)?,
            _ => self.print(format!("{command} {rest}").trim_end())?,
        }
        Ok(())
    }

    fn advance(&mut self, how: Resume) -> Result<()> {
        self.chosen()?;
        self.repeat = Some(how).filter(|how| matches!(how, Resume::Step | Resume::Next));
        self.resume(how)
    }

    fn resume(&mut self, how: Resume) -> Result<()> {
        let before = self.debugger.backtrace();
        self.frame = 0;
        let mut heading = None;
        match self.debugger.resume(how)? {
            Event::Ended(outcome) => {
                console::write(format_args!("finished\n{}", crate::commands::run::as_cg(&outcome)));
                return Ok(());
            }
            Event::Breakpoint(number) => heading = Some(format!("breakpoint {number}, ")),
            Event::Changed(number, old, new) => {
                let watch = self.debugger.breakpoints().find(|it| it.number == number);
                let expression = watch.and_then(|it| it.watched.as_deref()).unwrap_or_default();
                let (old, new) = (abridge(&old), typed(&new));
                write_line(format_args!("watch {number}: {expression} was {old} and is {new}"));
            }
            Event::Assertion(failure) => {
                console::report([&failure]);
                self.failures += 1;
            }
            Event::Returned(value) if !value.ty().is_void() => {
                write_line(format_args!("returned {}", typed(&value)))
            }
            _ => {}
        }
        let names =
            |frames: &[StackFrame]| frames.iter().map(|it| it.function.clone()).collect::<Vec<_>>();
        if heading.is_some() || names(&before) != names(&self.debugger.backtrace()) {
            write_line(format_args!("{}{}", heading.unwrap_or_default(), place(&self.chosen()?)));
        }
        self.list(0)?;
        self.display(0);
        Ok(())
    }

    /// Shows the displays from this index on, except those whose variables are out of scope.
    fn display(&self, first: usize) {
        for (number, expression) in (1..).zip(&self.displays).skip(first) {
            if let Some(expression) = expression
                && let Ok(value) = self.debugger.eval(self.frame, expression)
            {
                write_line(format_args!("{number}: {expression} = {}", typed(&value)));
            }
        }
    }

    fn chosen(&self) -> Result<StackFrame> {
        let frame = self.debugger.backtrace().into_iter().nth(self.frame);
        frame.ok_or_else(|| Error::Input("the program has ended; `run` starts it again".into()))
    }

    fn choose(&mut self, frame: usize) -> Result<()> {
        self.debugger.source(frame, 0)?;
        self.frame = frame;
        write_line(format_args!("#{frame} {}", place(&self.chosen()?)));
        self.list(0)
    }

    fn list(&self, radius: u32) -> Result<()> {
        let current = self.chosen()?.location.map(|location| location.line);
        for (number, text) in self.debugger.source(self.frame, radius)? {
            let mark = if Some(number) == current { '>' } else { ' ' };
            write_line(format!("{mark}{number:4} | {text}").trim_end());
        }
        Ok(())
    }

    fn print(&self, expression: &str) -> Result<()> {
        self.chosen()?;
        let value = self.debugger.eval(self.frame, expression.trim_end_matches(';'))?;
        if !value.ty().is_void() {
            write_line(typed(&value));
        }
        Ok(())
    }
}

fn is_operator(first: char) -> bool {
    "+-*/%<>=!&|^?[(".contains(first)
}

/// Whether the rest of a line starts an expression, and does not go on with one.
fn is_operand(rest: &str) -> bool {
    rest.starts_with(|first| !is_operator(first) || "(!".contains(first))
}

fn number(text: &str) -> Result<u32> {
    text.parse().map_err(|_| Error::Input(format!("`{text}` is not a whole number")))
}

fn line(location: &Location) -> String {
    format!("{}:{}", location.file, location.line)
}

fn place(frame: &StackFrame) -> String {
    format!(
        "{} at {}",
        frame.function,
        frame.location.as_ref().map_or("an unknown place".into(), line)
    )
}

fn describe(breakpoint: &Breakpoint) -> String {
    if let Some(expression) = &breakpoint.watched {
        return format!("watch {} on {expression}", breakpoint.number);
    }
    let condition = breakpoint.condition.as_ref().map(|condition| format!(" if {condition}"));
    format!(
        "breakpoint {} at {}{}",
        breakpoint.number,
        line(&breakpoint.location),
        condition.unwrap_or_default()
    )
}

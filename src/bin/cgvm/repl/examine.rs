//! `:type`, `:disasm`, `:debug` and `:time`: what becomes of code.

use std::time::{Duration, Instant};

use cgvm::{Debuggee, DefinitionKind, Result};

use super::style::Style;
use super::{Repl, warn_of_unset};
use crate::commands::debug;
use crate::output::console;

/// How long `:time` repeats code for. Code that takes longer runs only once.
const TIMED_FOR: Duration = Duration::from_millis(100);

impl Repl {
    pub(super) fn type_of(&mut self, code: &str) -> Result<()> {
        let mut overloads = self.session.definitions();
        overloads.retain(|it| it.name == code && it.kind == DefinitionKind::Function);
        if overloads.is_empty() {
            console::write_line(self.session.type_of(code, &[])?);
        }
        overloads.iter().for_each(|overload| console::write_line(&overload.declaration));
        Ok(())
    }

    pub(super) fn disasm(&mut self, code: &str) -> Result<()> {
        console::write_line(self.session.instance(code, &[])?.disassemble()?.trim_end());
        Ok(())
    }

    pub(super) fn debug(&mut self, code: &str) -> Result<()> {
        let instance = self.session.instance(code, &[])?;
        warn_of_unset(instance.unset());
        self.confirm("`help` lists the debugger's commands, and `quit` comes back");
        let mut has_started = false;
        let outcome = debug::interact(Debuggee::new(&instance), &mut |prompt| {
            has_started = true;
            self.input.plain_line(prompt)
        });
        // The debugger has shown its errors already.
        self.has_failed |= outcome.is_err();
        if has_started { Ok(()) } else { outcome }
    }

    pub(super) fn time(&mut self, code: &str) -> Result<()> {
        let before = self.quiet_copy(self.profile)?;
        let start = Instant::now();
        let answer = self.session.eval(code)?;
        let first = start.elapsed();
        self.announce(&answer);
        let mut report = format!("compiled and ran in {first:.1?}");
        // A definition cannot be repeated, and code that changes variables may fail the next time.
        if let Some(each) = (first < TIMED_FOR).then(|| repeat(&before, code)).flatten() {
            report += &format!("; each further call takes {each:.1?}");
        }
        console::write_line(Style::Faint.paint(report));
        Ok(())
    }
}

fn repeat(session: &cgvm::Session, code: &str) -> Option<Duration> {
    let mut instance = session.instance(code, &[]).ok()?;
    instance.run().ok()?;
    let (start, mut runs) = (Instant::now(), 0);
    while start.elapsed() < TIMED_FOR {
        // In growing batches, so that reading the clock does not count.
        for _ in 0..=runs / 8 {
            instance.run().ok()?;
        }
        runs += runs / 8 + 1;
    }
    start.elapsed().checked_div(runs)
}

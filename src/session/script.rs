//! A file of bare statements, which is checked as one piece of a session and becomes a `main`.

use std::sync::{Arc, Mutex};

use super::Session;
use super::line::Line;
use crate::engine::program::Checked;
use crate::engine::{Engine, Program};
use crate::error::{Error, Result};
use crate::source::{self, Severity, on_deep_stack};
use crate::syntax::ast::Input;

const ENTRY: &str = "main";

impl Engine {
    /// Compiles text as [`Self::compile_named`] does, and also takes statements outside any function.
    /// Those and the initialisers between them become the function `main`, which runs them in order
    /// and returns the value of a last expression. A variable is then an input only if it is `uniform`.
    ///
    /// ```
    /// let program = cgvm::Engine::new().compile_script("sum.cg", "int n = 6; n *= 7; n")?;
    /// assert_eq!(program.entry("main")?.instance()?.run()?.returned, 42.into());
    /// # Ok::<(), cgvm::Error>(())
    /// ```
    pub fn compile_script(&self, name: &str, text: &str) -> Result<Program> {
        self.compile_named(name, text)
            .or_else(|error| on_deep_stack(|| compile(self, name, text, error)))
    }
}

/// The file, the line and the column of the first error.
fn first_place(error: &Error) -> Option<(String, u32, u32)> {
    let first = error.diagnostics().iter().find(|it| it.severity() == Severity::Error)?;
    first.location().map(|it| (it.file, it.line, it.column))
}

/// `ordinary` is why the text is no ordinary program.
fn compile(engine: &Engine, name: &str, text: &str, ordinary: Error) -> Result<Program> {
    let Ok(session) = Session::new(engine) else { return Err(ordinary) };
    let mut line = match Line::read_named(&session, name, text) {
        Ok(line) => line,
        // The reading that gets further is more likely the one that was meant.
        Err(error) => {
            let places = first_place(&ordinary).zip(first_place(&error));
            return Err(if places.is_some_and(|(a, b)| a.0 == b.0 && a.1 < b.1) {
                error
            } else {
                ordinary
            });
        }
    };
    if line.inputs.iter().all(|input| matches!(input, Input::Item(_))) {
        return Err(ordinary);
    }
    line.is_script = true;
    let plan = line.check()?;
    let (program, warnings) = line.finish();
    let mut module = program.module().clone();
    let first = session.program.module().functions.len();
    if let Some(&own) = module.overloads(ENTRY).iter().find(|&&id| !module.snippets_call(first, id))
    {
        let message = "this statement stands outside any function, and nothing calls `main`";
        let error = source::Diagnostic::error(plan.entered.statements[0], message)
            .with_note_at(module.function(own).span, "defined here")
            .with_help("move the statement into `main`, or call `main` from another");
        return Err(program.refuse([error]));
    }
    plan.function.into_iter().for_each(|id| module.publish(id, ENTRY));
    let Checked { engine, sources, reader, hosts, .. } = &*program.checked;
    let checked = Checked {
        engine: engine.clone(),
        sources: Arc::clone(sources),
        reader: reader.clone(),
        module,
        hosts: hosts.clone(),
        warnings,
        root: plan.entered.file,
        compile: Engine::compile_script,
        callables: Mutex::default(),
    };
    Ok(Program { checked: Arc::new(checked) })
}

//! Answers for an editor: what a name means, where it is used, and what could be typed.
//!
//! The compiler's own readings of a source come in, however wrong or unfinished the source is, and
//! [`Symbol`]s and places go out. Names are resolved by the type checker. Only the statement that
//! is being typed, which the parser drops, is read from its tokens. No question fails: where
//! nothing is known the answer is empty.

mod call;
mod complete;
mod cursor;
mod glossary;
mod outline;
mod scope;
mod symbol;

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use self::cursor::Cursor;
pub use self::symbol::{Symbol, SymbolKind};
use crate::engine::Engine;
use crate::engine::program::Reading;
use crate::error::{Diagnostic, Location};
use crate::session::Session;
use crate::source::{Severity, Sources, on_deep_stack};

/// What is known about some source, for an editor to ask.
///
/// A place is the name that a file was compiled or included under, with a line and a column as in
/// [`Location`].
///
/// ```
/// let source = "half3 tint;\nfloat f() { return tint. }";
/// let (analysis, _) = cgvm::Engine::new().analyse(|engine| engine.compile_named("a.cg", source));
/// let tint = analysis.symbol("a.cg", (2, 21)).unwrap();
/// assert_eq!(tint.location.unwrap().to_string(), "a.cg:1:7");
/// assert!(analysis.completions("a.cg", (2, 25)).iter().any(|it| it.name == "rgb"));
/// ```
#[derive(Default)]
pub struct Analysis {
    /// A host's file gives one for each program, and a program one for each profile.
    readings: Vec<Reading>,
}

impl Engine {
    /// Calls `work` with an engine like this one, and analyses all that it compiles or fails to.
    #[doc(hidden)]
    pub fn analyse<T>(&self, work: impl FnOnce(&Engine) -> T) -> (Analysis, T) {
        let readings = Arc::new(Mutex::new(Vec::new()));
        // The programs that `work` returns keep their engine, and must not keep the readings.
        let sink = Arc::downgrade(&readings);
        let mut engine = self.clone();
        engine.observer = Some(Arc::new(move |reading| {
            if let Some(readings) = sink.upgrade() {
                readings.lock().unwrap_or_else(PoisonError::into_inner).push(reading);
            }
        }));
        let result = work(&engine);
        let mut readings = readings.lock().unwrap_or_else(PoisonError::into_inner);
        (Analysis { readings: std::mem::take(&mut readings) }, result)
    }
}

impl Session {
    /// Analyses text that is being typed, as a file of this name that follows all that is defined.
    #[doc(hidden)]
    pub fn analyse(&self, name: &str, text: &str) -> Analysis {
        let program = self.program();
        let mut sources = Sources::clone(program.sources());
        sources.add(name, text);
        let reading = Reading {
            sources: Arc::new(sources),
            reader: program.checked.reader.clone(),
            unit: Default::default(),
            module: program.module().clone(),
            mentions: Vec::new(),
            options: program.sema_options(),
            has_errors: false,
        };
        Analysis { readings: vec![reading] }
    }
}

impl Analysis {
    /// The name and the text of each file that was read, perhaps more than once.
    pub fn files(&self) -> impl Iterator<Item = (&str, &str)> {
        let all = self.readings.iter().flat_map(|reading| reading.sources.files());
        all.filter(|(name, _)| !name.starts_with('<'))
    }

    /// The errors that count only once an entry point reaches their function, such as unknown names.
    /// In a source that compiles they are warnings.
    pub fn postponed(&self) -> Vec<Diagnostic> {
        let of_reading = |Reading { sources, module, unit, has_errors, .. }: &Reading| {
            let mut faults = module.postponed_faults();
            faults.retain(|fault| !unit.damage.explains(sources, fault));
            for fault in faults.iter_mut().filter(|_| !has_errors) {
                let note = "this is an error as soon as an entry point calls the function";
                fault.severity = Severity::Warning;
                fault.notes.push((Default::default(), note.into()));
            }
            Diagnostic::all(sources, faults)
        };
        self.readings.iter().flat_map(of_reading).collect()
    }

    /// What the word at a place means.
    pub fn symbol(&self, file: &str, place: (u32, u32)) -> Option<Symbol> {
        on_deep_stack(|| self.cursor(file, place)?.symbol())
    }

    /// Every place that names a symbol, its declarations included.
    pub fn references(&self, symbol: &Symbol) -> Vec<Location> {
        let mut all: Vec<_> = self.readings.iter().flat_map(|it| it.references(symbol)).collect();
        all.sort_by(|a, b| (&a.file, a.line, a.column).cmp(&(&b.file, b.line, b.column)));
        all.dedup();
        all
    }

    /// What the word that ends at a place could become. They are not filtered by its letters.
    pub fn completions(&self, file: &str, place: (u32, u32)) -> Vec<Symbol> {
        on_deep_stack(|| self.cursor(file, place).map(|it| it.completions()).unwrap_or_default())
    }

    /// The overloads of the innermost call that is open at a place, each with its parameters as
    /// members, and the argument that the place is in, counted from 0.
    pub fn call(&self, file: &str, place: (u32, u32)) -> Option<(Vec<Symbol>, usize)> {
        on_deep_stack(|| self.cursor(file, place)?.call())
    }

    /// What a file declares outside its functions, in order.
    pub fn outline(&self, file: &str) -> Vec<Symbol> {
        let mut all: Vec<_> = self.readings.iter().flat_map(|it| it.outline(file)).collect();
        let place = |symbol: &Symbol| symbol.location.as_ref().map(|it| (it.line, it.column));
        all.sort_by_key(place);
        all.dedup_by(|a, b| place(a) == place(b) && a.name == b.name);
        all
    }

    /// The place in the reading that has understood the text nearest to it.
    fn cursor(&self, file: &str, place: (u32, u32)) -> Option<Cursor<'_>> {
        let cursors = self.readings.iter().filter_map(|it| Cursor::new(it, file, place));
        cursors.min_by_key(Cursor::distance_to_a_mention)
    }
}

impl fmt::Debug for Analysis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.files().map(|(name, _)| name)).finish()
    }
}

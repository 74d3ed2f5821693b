//! Notices when the value of an expression changes.

use rustc_hash::FxHashMap;

use super::expression::Expression;
use super::process::{Snapshot, Subject};
use crate::error::Result;
use crate::syntax::Token;
use crate::value::Value;

/// An expression that is evaluated before each statement where it has a meaning.
pub(super) struct Watch {
    text: String,
    /// How many calls deep its frame is. An expression over globals alone has no frame.
    depth: Option<usize>,
    /// `None` until the first stop of a run.
    pub value: Option<Value>,
    /// By site. `None` where one of its variables is out of scope.
    compiled: FxHashMap<usize, Option<Expression>>,
}

impl Watch {
    /// Watches an expression of a frame of the paused program. Also gives the sites to look at it in:
    /// those within that call, or for an expression over globals all.
    pub fn new(
        subject: &Subject,
        paused: &Snapshot,
        frame: usize,
        text: &str,
    ) -> Result<(Self, Vec<usize>)> {
        let scope = subject.scope(paused.site, frame)?;
        let value = Expression::new(subject, &scope, text)?.evaluate(subject, paused)?;
        let is_local = |token: &Token| scope.locals.iter().any(|it| *it.name == *token.text);
        let frames = subject.stop(paused.site).map_or(&[][..], |stop| &stop.frames);
        let depth = Token::scan(text).iter().any(is_local).then(|| frames.len() - frame);
        let calls = &frames[..depth.unwrap_or(0)];
        let within = subject.statements().filter(|(.., stop)| {
            let mut pairs = stop.frames.iter().zip(calls);
            stop.frames.len() >= calls.len()
                && pairs.all(|(a, b)| (a.function, a.call) == (b.function, b.call))
        });
        let (text, compiled) = (text.to_owned(), FxHashMap::default());
        Ok((Self { text, depth, value: Some(value), compiled }, within.map(|it| it.0).collect()))
    }

    /// The old and the new value, if they differ.
    pub fn change(&mut self, subject: &Subject, now: &Snapshot) -> Result<Option<(Value, Value)>> {
        let compile = || {
            let calls = subject.stop(now.site)?.frames.len();
            let mut scope = subject.scope(now.site, calls - self.depth.unwrap_or(calls)).ok()?;
            scope.locals.retain(|_| self.depth.is_some());
            Expression::new(subject, &scope, &self.text).ok()
        };
        let Some(expression) = self.compiled.entry(now.site).or_insert_with(compile) else {
            return Ok(None);
        };
        let new = expression.evaluate(subject, now)?;
        // As text, a NaN equals itself and the zeros differ.
        let old = self.value.replace(new.clone()).filter(|old| old.to_string() != new.to_string());
        Ok(old.map(|old| (old, new)))
    }
}

//! Holds a program to its engine's limits, and says which one it met.

use super::error::{Diagnostic, Error, Result};
use super::instance::Canceller;
use super::program::Program;
use crate::source;
use crate::vm::{Limits, Stop};

impl Program {
    #[inline]
    pub(crate) fn limits<'a>(&self, canceller: &'a Canceller) -> Limits<'a> {
        Limits { steps: self.engine().max_steps, cancel: Some(&canceller.0) }
    }

    /// The error for a run that no effect ended.
    pub(crate) fn stopped(&self, stop: Stop) -> Error {
        let Stop::StepLimit(span) = stop else { return Error::Cancelled };
        let message = format!("this loop reached the limit of {} steps", self.engine().max_steps);
        let help = "if it does end, raise the limit with `--max-steps` or `Engine::max_steps`";
        let report = source::Diagnostic::error(span, message).with_help(help);
        Error::Limit(Diagnostic::new(self.sources(), report))
    }

    pub(crate) fn check_memory(&self, what: &str, bytes: usize) -> Result<()> {
        let limit = self.engine().max_memory;
        if bytes <= limit {
            return Ok(());
        }
        let message = format!("{what} take {bytes} bytes, and the limit on memory is {limit}");
        let report = source::Diagnostic::error(Default::default(), message);
        Err(Error::Limit(Diagnostic::new(self.sources(), report)))
    }
}

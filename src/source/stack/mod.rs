//! Room to recurse over a syntax tree.

#[cfg(windows)]
mod fiber;

#[cfg(not(windows))]
use stacker::maybe_grow;

#[cfg(windows)]
use fiber::maybe_grow;

/// The address space that [`on_deep_stack`] takes.
pub(crate) const DEEP_STACK_BYTES: usize = 128 << 20;

/// Runs `work` with enough stack for the deepest tree that the limits allow, whatever thread calls.
///
/// The stack is address space, which costs nothing until it is touched. A nested call reuses it.
pub(crate) fn on_deep_stack<T>(work: impl FnOnce() -> T) -> T {
    maybe_grow(DEEP_STACK_BYTES / 2, DEEP_STACK_BYTES, work)
}

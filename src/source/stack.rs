//! Room to recurse over a syntax tree.

/// Runs `work` with enough stack for the deepest tree that the limits allow, whatever thread calls.
///
/// The stack is address space, which costs nothing until it is touched. A nested call reuses it.
pub(crate) fn on_deep_stack<T>(work: impl FnOnce() -> T) -> T {
    const AT_LEAST: usize = 64 << 20;
    stacker::maybe_grow(AT_LEAST, 2 * AT_LEAST, work)
}

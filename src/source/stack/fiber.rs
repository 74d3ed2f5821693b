//! A deep stack on Windows that is only reserved. `stacker` would commit all of it, and so charge
//! it to the system's memory for each thread that compiles.

#![expect(unsafe_code, reason = "Windows changes stacks only through its fiber functions")]

use std::ffi::c_void;
use std::panic::{self, AssertUnwindSafe};
use std::ptr;

use windows_sys::Win32::System::Threading::{
    ConvertFiberToThread, ConvertThreadToFiber, CreateFiberEx, DeleteFiber,
    GetCurrentThreadStackLimits, SwitchToFiber,
};

/// What the stack has committed at first. Guard pages add the rest as it is touched.
const COMMITTED_BYTES: usize = 64 << 10;

struct Task<'a> {
    /// Never unwinds.
    work: &'a mut dyn FnMut(),
    caller: *mut c_void,
}

/// As `stacker::maybe_grow`: runs `work` on a new stack of `bytes`, unless `needed` are left on this one.
pub(super) fn maybe_grow<T>(needed: usize, bytes: usize, work: impl FnOnce() -> T) -> T {
    let (mut lowest, mut highest) = (0, 0);
    // SAFETY: both pointers are to live locals.
    unsafe { GetCurrentThreadStackLimits(&mut lowest, &mut highest) };
    if ptr::from_ref(&highest).addr().saturating_sub(lowest) >= needed {
        return work();
    }
    let (mut work, mut outcome) = (Some(work), None);
    let mut run = || outcome = work.take().map(|work| panic::catch_unwind(AssertUnwindSafe(work)));
    // A thread that is already the host's fiber cannot be made one of ours.
    if !run_on_fiber(bytes, &mut run) {
        stacker::grow(bytes, run);
    }
    outcome.expect("one of the two has run it").unwrap_or_else(|cause| panic::resume_unwind(cause))
}

/// Returns whether it could.
fn run_on_fiber(bytes: usize, work: &mut dyn FnMut()) -> bool {
    // SAFETY: the thread is a fiber while it switches. `task` outlives the new fiber, which is
    // deleted only after it has switched back with nothing left on its stack to drop.
    unsafe {
        let mut task = Task { work, caller: ConvertThreadToFiber(ptr::null()) };
        if task.caller.is_null() {
            return false;
        }
        let fiber = CreateFiberEx(COMMITTED_BYTES, bytes, 0, Some(start), (&raw mut task).cast());
        if !fiber.is_null() {
            SwitchToFiber(fiber);
            DeleteFiber(fiber);
        }
        ConvertFiberToThread();
        !fiber.is_null()
    }
}

unsafe extern "system" fn start(task: *mut c_void) {
    // SAFETY: `run_on_fiber` passes its `Task`, and waits in the fiber that `caller` names.
    unsafe {
        let task = task.cast::<Task>();
        ((*task).work)();
        SwitchToFiber((*task).caller);
    }
}

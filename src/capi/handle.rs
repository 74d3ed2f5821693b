//! The pointers that C passes, as types that check them before use.
//!
//! Only C makes values of these types, so their methods can rely on the header's rules.

use std::ffi::{CStr, c_char, c_void};
use std::sync::{Mutex, MutexGuard, TryLockError};

use super::status::{Failure, Outcome};

/// What a handle holds.
pub(super) trait Kind: Send + Sync {
    const NAME: &str;
    /// The first word of its allocation, by which other pointers are told from it.
    const TAG: u64;
}

#[repr(C)]
struct Tagged<T> {
    tag: u64,
    inner: T,
}

#[repr(transparent)]
pub(super) struct Handle<T>(*mut Tagged<T>);

impl<T: Kind> Handle<T> {
    pub fn get(&self) -> Outcome<&T> {
        if self.0.is_null() {
            return Err(Failure::argument(format!("the `{}` is null", T::NAME)));
        }
        // SAFETY: every live handle, of whatever kind, starts with its tag.
        if unsafe { self.0.cast::<u64>().read_unaligned() } != T::TAG {
            return Err(Failure::argument(format!("this pointer is not a `{}`", T::NAME)));
        }
        // SAFETY: the tag shows that `Out::create` made it for a `T`, and it is only ever shared.
        Ok(unsafe { &(*self.0).inner })
    }

    /// `is_idle` refuses a handle that a call is still using.
    pub fn free(self, is_idle: impl FnOnce(&T) -> Outcome) -> Outcome {
        if !self.0.is_null() {
            is_idle(self.get()?)?;
            // SAFETY: it came from `Box::into_raw`, and C gives it up here.
            drop(unsafe { Box::from_raw(self.0) });
        }
        Ok(())
    }
}

/// Refuses to wait, because a callback that came back to its own handle would wait for ever.
pub(super) fn exclusive<T>(shared: &Mutex<T>) -> Outcome<MutexGuard<'_, T>> {
    match shared.try_lock() {
        Ok(guard) => Ok(guard),
        Err(TryLockError::Poisoned(poisoned)) => Ok(poisoned.into_inner()),
        Err(TryLockError::WouldBlock) => {
            Err(Failure::argument("the handle is in use by another call"))
        }
    }
}

/// Where a result goes.
#[repr(transparent)]
pub(super) struct Out<T>(*mut T);

impl<T> Out<T> {
    pub fn write(&self, value: T) -> Outcome {
        if self.0.is_null() {
            return Err(Failure::argument("the pointer for the result is null"));
        }
        // SAFETY: C gives room for one `T`.
        unsafe { self.0.write_unaligned(value) };
        Ok(())
    }
}

impl<T: Kind> Out<Handle<T>> {
    /// The handle is null unless `make` succeeds.
    pub fn create(self, make: impl FnOnce() -> Outcome<T>) -> Outcome {
        self.write(Handle(std::ptr::null_mut()))?;
        self.write(Handle(Box::into_raw(Box::new(Tagged { tag: T::TAG, inner: make()? }))))
    }
}

#[repr(transparent)]
pub(super) struct Text(*const c_char);

impl Text {
    pub fn is_null(&self) -> bool {
        self.0.is_null()
    }

    pub fn get(&self, what: &str) -> Outcome<&str> {
        self.bytes(what)?
            .to_str()
            .map_err(|_| Failure::argument(format!("the {what} is not UTF-8")))
    }

    /// For source and messages, which may be in any encoding that a file may be in.
    pub fn decode(&self, what: &str) -> Outcome<String> {
        Ok(crate::decode_text(self.bytes(what)?.to_bytes()))
    }

    fn bytes(&self, what: &str) -> Outcome<&CStr> {
        if self.is_null() {
            return Err(Failure::argument(format!("the {what} is null")));
        }
        // SAFETY: C's strings end in a NUL, and last for the call.
        Ok(unsafe { CStr::from_ptr(self.0) })
    }
}

/// The first of some items, any bits of which are valid.
#[repr(transparent)]
pub(super) struct List<T>(*const T);

impl<T> List<T> {
    pub fn is_null(&self) -> bool {
        self.0.is_null()
    }

    /// # Safety
    ///
    /// `count` is the one that C gave with the pointer.
    pub unsafe fn get(&self, count: usize, what: &str) -> Outcome<&[T]> {
        match count {
            0 => Ok(&[]),
            _ if self.is_null()
                || !self.0.is_aligned()
                || count > isize::MAX as usize / size_of::<T>() =>
            {
                Err(Failure::argument(format!("the {what} are null, misaligned or too many")))
            }
            // SAFETY: C gives `count` items, which last for the call.
            _ => Ok(unsafe { std::slice::from_raw_parts(self.0, count) }),
        }
    }
}

/// A callback's own pointer, which is only handed back.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct User(*mut c_void);

// SAFETY: it is never read here, and the header says on which threads callbacks run.
unsafe impl Send for User {}
// SAFETY: as above.
unsafe impl Sync for User {}

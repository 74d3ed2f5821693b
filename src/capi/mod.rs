//! The C interface, whose contract is `cgvm.h`.
//!
//! Pointers from C come in, and a status goes out. No panic leaves a function here, and null
//! pointers, handles of another kind and mistyped data are errors.
//!
//! # Safety
//!
//! Each function trusts what it cannot check: a pointer that is not null points to a live handle, a
//! NUL-terminated string or as many numbers as its count says, and callbacks keep the header's rules.

#![allow(unsafe_code)]

mod data;
mod engine;
mod handle;
mod instance;
mod status;

//! Engines, their callbacks, and compiling.

use std::ffi::c_char;
use std::sync::Mutex;

use super::handle::{Handle, Kind, Out, Text, User, exclusive};
use super::status::{Failure, Outcome, Status, c_string, guard};
use crate::engine::program::host::{Buffer, HostFunction};
use crate::value::data::Kind as NumberKind;
use crate::{Engine, Include, Program};

type Settings = Mutex<Engine>;
type IncludeCallback = extern "C" fn(User, *const c_char, *const c_char) -> Text;
type PrintCallback = extern "C" fn(User, *const c_char);
type HostCallback = extern "C" fn(User, usize, *const u32, *mut u32) -> Text;

impl Kind for Settings {
    const NAME: &str = "cgvm_engine";
    const TAG: u64 = u64::from_le_bytes(*b"cgvm eng");
}

impl Kind for Program {
    const NAME: &str = "cgvm_program";
    const TAG: u64 = u64::from_le_bytes(*b"cgvm prg");
}

fn change(engine: Handle<Settings>, edit: impl FnOnce(Engine) -> Outcome<Engine>) -> Status {
    guard(|| {
        let mut engine = exclusive(engine.get()?)?;
        *engine = edit(engine.clone())?;
        Ok(())
    })
}

fn present<F>(callback: Option<F>) -> Outcome<F> {
    callback.ok_or_else(|| Failure::argument("the callback is null"))
}

#[unsafe(no_mangle)]
extern "C" fn cgvm_engine_new(engine: Out<Handle<Settings>>) -> Status {
    guard(|| engine.create(|| Ok(Mutex::new(Engine::new().threads(1)))))
}

#[unsafe(no_mangle)]
extern "C" fn cgvm_engine_free(engine: Handle<Settings>) -> Status {
    guard(|| engine.free(|it| exclusive(it).map(drop)))
}

#[unsafe(no_mangle)]
extern "C" fn cgvm_engine_profile(engine: Handle<Settings>, name: Text) -> Status {
    change(engine, |it| Ok(it.profile(name.get("name")?.parse().map_err(Failure::input)?)))
}

#[unsafe(no_mangle)]
extern "C" fn cgvm_engine_dialect(engine: Handle<Settings>, name: Text) -> Status {
    change(engine, |it| Ok(it.dialect(name.get("name")?.parse().map_err(Failure::input)?)))
}

#[unsafe(no_mangle)]
extern "C" fn cgvm_engine_define(engine: Handle<Settings>, name: Text, value: Text) -> Status {
    change(engine, |it| Ok(it.define(name.get("name")?, value.get("value")?)))
}

#[unsafe(no_mangle)]
extern "C" fn cgvm_engine_max_steps(engine: Handle<Settings>, steps: u64) -> Status {
    change(engine, |it| Ok(it.max_steps(steps)))
}

#[unsafe(no_mangle)]
extern "C" fn cgvm_engine_max_memory(engine: Handle<Settings>, bytes: usize) -> Status {
    change(engine, |it| Ok(it.max_memory(bytes)))
}

#[unsafe(no_mangle)]
extern "C" fn cgvm_engine_threads(engine: Handle<Settings>, threads: usize) -> Status {
    change(engine, |it| Ok(it.threads(threads)))
}

#[unsafe(no_mangle)]
extern "C" fn cgvm_engine_includes(
    engine: Handle<Settings>,
    resolve: Option<IncludeCallback>,
    user: User,
) -> Status {
    change(engine, |it| {
        let resolve = present(resolve)?;
        Ok(it.includes(move |path: &str, includer: &str| {
            // The text may be one of the arguments, so they outlive its copying.
            let arguments = (c_string(path), c_string(includer));
            let text = resolve(user, arguments.0.as_ptr(), arguments.1.as_ptr()).decode("text");
            Ok(Include::new(path, text.map_err(|_| "the host has no such file")?))
        }))
    })
}

#[unsafe(no_mangle)]
extern "C" fn cgvm_engine_on_print(
    engine: Handle<Settings>,
    sink: Option<PrintCallback>,
    user: User,
) -> Status {
    change(engine, |it| {
        let sink = present(sink)?;
        Ok(it.on_print(move |printed| sink(user, c_string(&printed.to_string()).as_ptr())))
    })
}

#[unsafe(no_mangle)]
extern "C" fn cgvm_engine_register(
    engine: Handle<Settings>,
    prototype: Text,
    function: Option<HostCallback>,
    user: User,
) -> Status {
    change(engine, |it| {
        let (function, text) = (present(function)?, prototype.get("prototype")?);
        let declared = HostFunction::declared(&it, text, |_, [inputs, outputs]| {
            Box::new(move |calls, arguments, results| {
                let mut arguments = Buffer::from_slice(arguments);
                change_truth(&inputs, &mut arguments, 1);
                let failure = function(user, calls, arguments.as_ptr(), results.as_mut_ptr());
                change_truth(&outputs, results, u32::MAX);
                if failure.is_null() {
                    Ok(())
                } else {
                    Err((None, failure.decode("").unwrap_or_default().into()))
                }
            })
        });
        Ok(it.host(declared?))
    })
}

/// C's `true` is 1, and the interpreter's is all ones.
fn change_truth(kinds: &[NumberKind], words: &mut [u32], truth: u32) {
    for (word, &kind) in words.iter_mut().zip(kinds.iter().cycle()) {
        if kind == NumberKind::Bool && *word != 0 {
            *word = truth;
        }
    }
}

#[unsafe(no_mangle)]
extern "C" fn cgvm_compile(
    engine: Handle<Settings>,
    name: Text,
    source: Text,
    program: Out<Handle<Program>>,
) -> Status {
    guard(|| {
        program.create(|| {
            let engine = exclusive(engine.get()?)?.clone();
            Ok(engine.compile_named(name.get("name")?, &source.decode("source")?)?)
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn cgvm_program_free(program: Handle<Program>) -> Status {
    guard(|| program.free(|_| Ok(())))
}

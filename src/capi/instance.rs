//! Functions, instances and calls.

use std::sync::Mutex;

use super::data::{self, Data};
use super::handle::{Handle, Kind, List, Out, Text, exclusive};
use super::status::{Failure, Outcome, Status, guard};
use crate::engine::FlatFunction;
use crate::engine::call::batch::Settings as BatchSettings;
use crate::engine::call::strided::Strided;
use crate::engine::program::signature::{argument_types, overloads, result_types};
use crate::{Canceller, Error, Facing, Image, Instance, Program, Texture};

struct Shared {
    instance: Mutex<Instance>,
    /// Outside the lock, which a running call holds.
    canceller: Canceller,
}

impl Kind for Shared {
    const NAME: &str = "cgvm_instance";
    const TAG: u64 = u64::from_le_bytes(*b"cgvm ins");
}

impl Kind for FlatFunction {
    const NAME: &str = "cgvm_function";
    const TAG: u64 = u64::from_le_bytes(*b"cgvm fun");
}

fn with(instance: Handle<Shared>, work: impl FnOnce(&mut Instance) -> Outcome) -> Status {
    guard(|| work(&mut *exclusive(&instance.get()?.instance)?))
}

/// The first function of a name.
fn find(program: &Program, name: &str) -> crate::Result<FlatFunction> {
    let (id, function) = overloads(program, name)?[0];
    let types = [argument_types(function), result_types(function)].concat();
    if types.iter().any(|ty| ty.strings() > 0) {
        return Err(Error::Input(format!("`{name}` passes a `string`, which C cannot take")));
    }
    FlatFunction::new(program, id)
}

#[unsafe(no_mangle)]
extern "C" fn cgvm_function_find(
    program: Handle<Program>,
    name: Text,
    function: Out<Handle<FlatFunction>>,
) -> Status {
    guard(|| function.create(|| Ok(find(program.get()?, name.get("name")?)?)))
}

#[unsafe(no_mangle)]
extern "C" fn cgvm_function_free(function: Handle<FlatFunction>) -> Status {
    guard(|| function.free(|_| Ok(())))
}

#[unsafe(no_mangle)]
extern "C" fn cgvm_function_size(
    function: Handle<FlatFunction>,
    arguments: Out<usize>,
    results: Out<usize>,
) -> Status {
    guard(|| {
        let [inputs, outputs] = &function.get()?.kinds;
        arguments.write(inputs.len()).and_then(|()| results.write(outputs.len()))
    })
}

#[unsafe(no_mangle)]
extern "C" fn cgvm_instance_new(program: Handle<Program>, instance: Out<Handle<Shared>>) -> Status {
    guard(|| {
        instance.create(|| {
            let instance = program.get()?.instance()?;
            Ok(Shared { canceller: instance.canceller(), instance: Mutex::new(instance) })
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn cgvm_instance_free(instance: Handle<Shared>) -> Status {
    guard(|| instance.free(|it| exclusive(&it.instance).map(drop)))
}

#[unsafe(no_mangle)]
extern "C" fn cgvm_reload(instance: Handle<Shared>, program: Handle<Program>) -> Status {
    with(instance, |it| Ok(it.reload(program.get()?)?))
}

#[unsafe(no_mangle)]
extern "C" fn cgvm_cancel(instance: Handle<Shared>) -> Status {
    guard(|| instance.get().map(|it| it.canceller.cancel()))
}

#[unsafe(no_mangle)]
extern "C" fn cgvm_set(
    instance: Handle<Shared>,
    path: Text,
    code: i32,
    numbers: *mut u8,
    count: usize,
) -> Status {
    with(instance, |it| {
        let (path, data) = (path.get("path")?, Data { code, numbers, count, stride: 0 });
        let (kind, ty) = (data.kind()?, it.type_of(path)?);
        if count > ty.components() {
            return Err(Failure::input(format!(
                "{count} numbers are too many for `{path}`, a `{ty}`"
            )));
        }
        // SAFETY: data that is not a batch's has one element.
        let mut words = data.columns(kind).map(|column| unsafe { column.read(0) });
        let numbers: Vec<_> = (0..count).map(|_| kind.decode(&mut words)).collect();
        Ok(it.set_numbers(path, &numbers)?)
    })
}

#[unsafe(no_mangle)]
extern "C" fn cgvm_get(
    instance: Handle<Shared>,
    path: Text,
    code: i32,
    numbers: *mut u8,
    count: usize,
) -> Status {
    with(instance, |it| {
        let (path, data) = (path.get("path")?, Data { code, numbers, count, stride: 0 });
        let (kind, value) = (data.kind()?, it.get(path)?);
        if count != value.numbers().len() {
            return Err(Failure::input(format!(
                "`{path}` is a `{}`, not {count} numbers",
                value.ty()
            )));
        }
        let words = value.numbers().iter().flat_map(|&number| kind.encode(number));
        // SAFETY: data that is not a batch's has one element.
        data.columns(kind).zip(words).for_each(|(column, word)| unsafe { column.write(0, word) });
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn cgvm_set_texture(
    instance: Handle<Shared>,
    path: Text,
    width: u32,
    height: u32,
    pixels: List<u8>,
) -> Status {
    with(instance, |it| {
        let bytes = (width as usize).saturating_mul(height as usize).saturating_mul(4);
        // SAFETY: C gives four bytes for each pixel.
        let image = Image::from_rgba8(width, height, unsafe { pixels.get(bytes, "pixels") }?);
        Ok(it.set_texture(path.get("path")?, Texture::new(image.map_err(Error::from)?))?)
    })
}

#[unsafe(no_mangle)]
extern "C" fn cgvm_set_facing(instance: Handle<Shared>, front: i32) -> Status {
    with(instance, |it| {
        it.set_facing(Facing::of(front != 0));
        Ok(())
    })
}

/// # Safety
///
/// Each list comes with its own count, and its data has `elements` elements.
unsafe fn describe(
    function: &FlatFunction,
    elements: usize,
    lists: [(List<Data>, usize); 2],
) -> Outcome<Strided> {
    let [(arguments, argument_count), (results, result_count)] = lists;
    // SAFETY: C has passed each list with its count, as this function's terms require.
    let (arguments, results) = unsafe {
        (arguments.get(argument_count, "arguments")?, results.get(result_count, "results")?)
    };
    let inputs = data::columns(arguments, &function.kinds[0], "arguments")?;
    let outputs = data::columns(results, &function.kinds[1], "results")?;
    data::check_strides(arguments, results, elements)?;
    // SAFETY: the data has these elements by this function's terms, and none overlaps another.
    Ok(unsafe { Strided::new(inputs, outputs, elements) })
}

#[unsafe(no_mangle)]
extern "C" fn cgvm_call(
    instance: Handle<Shared>,
    function: Handle<FlatFunction>,
    arguments: List<Data>,
    argument_count: usize,
    results: List<Data>,
    result_count: usize,
) -> Status {
    with(instance, |it| {
        let (function, lists) =
            (function.get()?, [(arguments, argument_count), (results, result_count)]);
        // SAFETY: a single call has one element.
        let Strided { arguments, results, .. } = unsafe { describe(function, 1, lists) }?;
        // SAFETY: C gives the one element of a single call.
        let words = function.call(it, arguments.iter().map(|column| unsafe { column.read(0) }))?;
        // SAFETY: C gives the one element of a single call.
        results.iter().zip(words).for_each(|(column, word)| unsafe { column.write(0, word) });
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn cgvm_batch(
    instance: Handle<Shared>,
    function: Handle<FlatFunction>,
    elements: usize,
    arguments: List<Data>,
    argument_count: usize,
    results: List<Data>,
    result_count: usize,
    front: List<u8>,
) -> Status {
    with(instance, |it| {
        let (function, lists) =
            (function.get()?, [(arguments, argument_count), (results, result_count)]);
        // SAFETY: C gives this many elements.
        let data = unsafe { describe(function, elements, lists) }?;
        // SAFETY: unless it is null, C gives a facing for each element.
        let flags =
            (!front.is_null()).then(|| unsafe { front.get(elements, "facings") }).transpose()?;
        let facings: Option<Vec<_>> =
            flags.map(|all| all.iter().map(|&it| Facing::of(it != 0)).collect());
        let settings =
            BatchSettings { facing: facings.as_deref(), discarded: None, parallel: true };
        Ok(function.batch(it, data, settings)?)
    })
}

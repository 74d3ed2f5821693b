//! Host functions, prints and warnings.

use std::sync::{Arc, Mutex};

use cgvm::{Engine, Error};

use super::{compile, message, recording};

#[test]
fn host_functions_overload_and_have_out_parameters() {
    let engine = Engine::new()
        .register("size", |_: f32| Ok(0))
        .register("size", |_: f32| Ok(1))
        .register("size", |_: [[f32; 2]; 3]| Ok(6))
        .register("size", |_: [f32; 7]| Ok(7))
        .register("divide", |(a, b): (i32, i32)| Ok((a / b, a % b)))
        .register("precise", |()| Ok(0.1f64));
    let source = "int2 f() { int q, r; divide(7, 2, q, r); return int2(q, r); } static float a[7];";
    let (_, mut instance) = compile(&engine, source);
    let mut eval = |text| instance.eval(text).unwrap().to_string();
    assert_eq!(eval("int3(size(1.0), size((float3x2)0), size(a))"), "int3(1, 6, 7)");
    assert_eq!([eval("f()"), eval("precise()")], ["int2(3, 1)", "0.1"]);
}

#[test]
fn a_function_that_cannot_be_declared_or_answered_is_an_error() {
    let nested = Engine::new().register("f", |_: ((f32, f32), f32)| Ok(()));
    assert_eq!(
        message(nested.compile("")),
        "the host function `f` cannot pass `(f32, f32)` as one value"
    );
    assert!(matches!(
        Engine::new().register("two words", |()| Ok(())).compile(""),
        Err(Error::Compile(_))
    ));
    let (program, _) = compile(&Engine::new(), "float missing(); float f() { return missing(); }");
    assert!(message(program.function::<(), f32>("f")).contains("`missing`"));
}

#[test]
fn a_batched_function_gets_the_live_calls_together() {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let record = seen.clone();
    let engine =
        Engine::new().register_batch("twice", move |numbers: &[i32], results: &mut [i32]| {
            record.lock().unwrap().push(numbers.to_vec());
            results.iter_mut().zip(numbers).for_each(|(result, number)| *result = 2 * number);
            Ok(())
        });
    let (program, mut instance) = compile(&engine, "int f(int i) { return i % 2 ? twice(i) : 0; }");
    let mut results = [9; 5];
    instance
        .batch(&program.function::<i32, i32>("f").unwrap())
        .run(&[1, 2, 3, 4, 5], &mut results)
        .unwrap();
    assert_eq!(results, [2, 0, 6, 0, 10]);
    assert_eq!(*seen.lock().unwrap(), [[1, 3, 5]]);
}

#[test]
fn a_failure_keeps_its_cause_its_place_and_its_element() {
    let engine = Engine::new().register("narrow", |n: i32| Ok(i32::from(u8::try_from(n)?)));
    let (program, mut instance) = compile(&engine, "int f(int n) {\n return narrow(n); }");
    let f = program.function::<i32, i32>("f").unwrap();
    let outcome = instance.batch(&f).run(&[1, 2, 300, -1], &mut [0; 4]);
    let Err(Error::Host { diagnostic, cause, .. }) = outcome else { panic!("{outcome:?}") };
    assert!(cause.is::<std::num::TryFromIntError>());
    assert_eq!(diagnostic.location().unwrap().to_string(), "script.cg:2:9");
    assert_eq!(diagnostic.notes().collect::<Vec<_>>(), ["in element 2"]);
    assert_eq!(instance.call(&f, 5).unwrap(), 5);
}

#[test]
fn an_instance_survives_a_host_function_that_panics() {
    let engine = Engine::new().register("inverse", |n: i32| Ok(12 / n));
    let (program, mut instance) = compile(&engine, "int f(int n) { return inverse(n); }");
    let f = program.function::<i32, i32>("f").unwrap();
    assert!(
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| instance.call(&f, 0))).is_err()
    );
    assert_eq!(instance.call(&f, 4).unwrap(), 3);
}

#[test]
fn prints_show_values_as_cg_and_faults_are_reported_once() {
    let (engine, record) = recording();
    let source = r#"int f(int n) { print("n is", n, half2(0.3, 1), true); printf("%03d|", n); return 1 / n; }"#;
    let (program, mut instance) = compile(&engine, source);
    let f = program.function::<i32, i32>("f").unwrap();
    assert_eq!([instance.call(&f, 0).unwrap(), instance.call(&f, 0).unwrap()], [0, 0]);
    let printed = "n is 0 half2(0.30004883, 1) true\n000|";
    let warning = "script.cg:1:82: integer division by zero; the result is 0\n";
    assert_eq!(*record.lock().unwrap(), [printed, warning, printed].concat());
}

//! What a script cannot do to its host.

use std::sync::mpsc::channel;

use cgvm::{Engine, Error, FileResolver};

use super::{compile, message, recording, script};

const COUNT: &str = "int count(int n) { int i = 0; while (i != n) i = (i + 1) % 1000; return i; }";

#[test]
fn a_script_reaches_no_file_unless_the_host_allows_it() {
    let folder = tempfile::tempdir().unwrap();
    let (header, main) = (folder.path().join("secret.h"), folder.path().join("main.cg"));
    std::fs::write(&header, "static const int SECRET = 7;").unwrap();
    std::fs::write(&main, format!("#include \"{}\"", header.display())).unwrap();
    assert!(matches!(Engine::new().compile_file(&main), Err(Error::Compile(_))));
    let program = Engine::new().includes(FileResolver::default()).compile_file(&main).unwrap();
    assert_eq!(program.instance().unwrap().eval("SECRET").unwrap(), 7.into());
    assert!(program.files().map(std::path::Path::new).eq([&main, &header]));
    assert!(matches!(
        Engine::new().compile_file(folder.path().join("none.cg")),
        Err(Error::Io { .. })
    ));
}

#[test]
fn the_step_limit_ends_a_call_a_batch_and_an_initialiser() {
    let engine = Engine::new().max_steps(20_000);
    let (program, mut instance) = compile(&engine, COUNT);
    let count = program.function::<i32, i32>("count").unwrap();
    let outcome = instance.call(&count, -1);
    assert!(
        matches!(&outcome, Err(Error::Limit(it)) if it.location().unwrap().column == 31),
        "{outcome:?}"
    );
    assert!(matches!(instance.batch(&count).run(&[1, -1], &mut [0; 2]), Err(Error::Limit(_))));
    // Each call has the whole allowance.
    assert!((0..100).all(|_| instance.call(&count, 500).unwrap() == 500));
    let endless =
        engine.compile(&format!("{COUNT} static int n = count(-1); void f() {{ n++; }}")).unwrap();
    assert!(matches!(endless.instance(), Err(Error::Limit(_))));
}

#[test]
fn printing_counts_against_the_step_limit() {
    let (engine, record) = recording();
    let (_, mut instance) =
        compile(&engine.max_steps(100_000), "void f() { while (true) print(1); }");
    assert!(matches!(instance.call_named("f", &[]), Err(Error::Limit(_))));
    assert!((100..1000).contains(&record.lock().unwrap().lines().count()));
}

#[test]
fn the_memory_limit_covers_globals_and_locals() {
    let engine = Engine::new().max_memory(50_000);
    assert!(
        message(engine.compile("uniform float a[20000];").unwrap().instance())
            .contains("the limit on memory is 50000")
    );
    let (_, mut instance) =
        compile(&engine, "float f(int i) { float a[20000]; a[i] = 1; return a[2 * i]; }");
    assert!(matches!(instance.call_named("f", &[0.into()]), Err(Error::Limit(_))));
    assert_eq!(instance.eval("1 + 1").unwrap(), 2.into());
}

#[test]
fn another_thread_cancels_a_running_loop_once() {
    let (started, wait) = channel();
    let engine = Engine::new().max_steps(u64::MAX).threads(2).register("started", move |()| {
        _ = started.send(());
        Ok(())
    });
    let (program, mut instance) = compile(
        &engine,
        &format!("{COUNT} int f(int n) {{ if (n < 0) started(); return count(n); }}"),
    );
    let (f, canceller) = (program.function::<i32, i32>("f").unwrap(), instance.canceller());
    std::thread::spawn(move || wait.iter().for_each(|()| canceller.cancel()));
    assert!(matches!(instance.call(&f, -1), Err(Error::Cancelled)));
    assert_eq!(instance.call(&f, 999).unwrap(), 999);
    let mut arguments = [1; 9000];
    arguments[8000] = -1;
    assert!(matches!(
        instance.batch(&f).parallel().run(&arguments, &mut [0; 9000]),
        Err(Error::Cancelled)
    ));
    assert_eq!(instance.call(&f, 999).unwrap(), 999);
}

#[test]
fn text_held_for_ordering_has_a_limit() {
    let source = format!("void f(int i) {{ while (true) print(\"{}\"); }}", "x".repeat(60_000));
    let (program, mut instance) = compile(&Engine::new().on_print(|_| {}), &source);
    let outcome =
        instance.batch(&program.function::<i32, ()>("f").unwrap()).run(&[0; 4], &mut [(); 4]);
    assert!(message(outcome).contains("printed more than 64 MiB"));
}

#[test]
fn types_that_grow_exponentially_are_refused() {
    for first in ["struct S0 {};", "struct S0 { float x; };"] {
        let nest = |level| format!("struct S{level} {{ S{0} a, b; }};", level - 1);
        let source = format!(
            "{first} {} uniform S40 s; S40 f(S40 p) {{ return p; }}",
            (1..=40).map(nest).collect::<String>()
        );
        assert!(message(Engine::new().compile(&source)).contains("more than"));
    }
}

#[test]
fn deep_programs_fit_a_small_stack() {
    let source =
        format!("static float g = 1; float f(float x) {{ return x{}; }}", " + g".repeat(900));
    let work = move || script(&source).1.call_named("f", &[1.into()]).unwrap().returned;
    let answer = std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join();
    assert_eq!(answer.unwrap(), 901f32.into());
}

//! The Rust interface, as a host uses it.

mod batches;
mod calls;
mod hosts;
mod inputs;
mod sandbox;

use std::sync::{Arc, Mutex};

use cgvm::{Engine, Instance, Program};

fn engine(profile: &str) -> Engine {
    Engine::new().profile(profile.parse().unwrap())
}

fn compile(engine: &Engine, source: &str) -> (Program, Instance) {
    let program = engine.compile(source).unwrap_or_else(|error| panic!("{error}"));
    let instance = program.instance().unwrap();
    (program, instance)
}

fn script(source: &str) -> (Program, Instance) {
    compile(&Engine::new(), source)
}

fn shader(source: &str) -> Instance {
    script(source).0.entry("main").unwrap().instance().unwrap()
}

/// An engine whose prints and warnings go to a string.
fn recording() -> (Engine, Arc<Mutex<String>>) {
    let record = Arc::new(Mutex::new(String::new()));
    let (prints, warnings) = (record.clone(), record.clone());
    let engine = Engine::new()
        .on_print(move |printed| *prints.lock().unwrap() += &printed.to_string())
        .on_warning(move |warning| *warnings.lock().unwrap() += &format!("{warning:?}\n"));
    (engine, record)
}

#[track_caller]
fn message<T>(outcome: cgvm::Result<T>) -> String {
    outcome.map(drop).unwrap_err().to_string()
}

#[test]
fn the_types_can_cross_threads() {
    fn shared<T: Send + Sync + Clone>() {}
    fn sent<T: Send + Sync>() {}
    fn moved<T: Send>() {}
    shared::<(Engine, Program, cgvm::Entry, cgvm::Function<f32, f32>, cgvm::Value, cgvm::Canceller)>(
    );
    shared::<(cgvm::Session, cgvm::Texture, cgvm::Image, cgvm::Mesh, cgvm::Report)>();
    sent::<(Instance, cgvm::Error)>();
    moved::<(cgvm::Renderer, cgvm::Preset)>();
    let (program, _) = script("static int n; int next() { return ++n; }");
    let next = program.function::<(), i32>("next").unwrap();
    let count = || {
        let mut own = program.instance().unwrap();
        (0..50).map(|_| own.call(&next, ()).unwrap()).max()
    };
    let counts = std::thread::scope(|scope| {
        [(); 3].map(|()| scope.spawn(count)).map(|it| it.join().unwrap())
    });
    assert_eq!(counts, [Some(50); 3]);
}

//! Whatever compiles runs to a result or an error, one lane wide and many.

#![no_main]

use cgvm::{Engine, Image, Result, Texture};

libfuzzer_sys::fuzz_target!(|source: &str| {
    let profile = ["vm", "gp5fp", "vm", "fp40", "vm", "generic"][source.len() % 6];
    let mut engine = Engine::new().profile(profile.parse().unwrap()).on_print(|_| {});
    if source.len() % 5 < 2 {
        engine = engine.on_warning(|warning| drop(warning.render(false)));
    }
    if let Err(error) = run(&engine.max_steps(20_000).max_memory(8 << 20), source) {
        assert!(error.render(false).contains("error"));
    }
});

fn run(engine: &Engine, source: &str) -> Result<()> {
    let entry = engine.compile(source)?.entry("main")?;
    let mut instance = entry.instance()?;
    for sampler in instance.samplers() {
        instance.set_texture(&sampler, Texture::new(Image::from_rgba8(2, 2, &[200; 16])?))?;
    }
    instance.run()?;
    instance.disassemble()?;
    let signature = entry.signature();
    let inputs = signature.parameters.iter().map(|parameter| &parameter.name);
    let columns: Vec<_> = inputs.filter(|name| instance.type_of(name).is_ok()).take(2).collect();
    let mut rows = instance.rows(&columns)?;
    let samples = [0.0, 1.0, -2.5, 3.0, 1e30, f64::NAN, 7.0];
    let numbers: Vec<f64> = samples.into_iter().cycle().take(5 * rows.width()).collect();
    assert_eq!(rows.run(&numbers)?.count(), 5);
    Ok(())
}

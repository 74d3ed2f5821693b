//! Picks up each edit of a script while it runs, and keeps the last good version after a bad one.
//!
//! Given a file that defines `float wave(float t)`, it follows that file until Ctrl-C. Given none,
//! it plays three edits of its own.

use std::time::Duration;

use cgvm::{Engine, Function, Instance};

const EDITS: [&str; 3] = [
    "uniform float height = 1; float wave(float t) { return height * t; }",
    "uniform float height = 1; float wave(float t) { return hieght * t * t; }",
    "uniform float lift = 100, height = 1; float wave(float t) { return height * t * t + lift; }",
];

struct Script {
    engine: Engine,
    text: String,
    instance: Instance,
    wave: Function<f32, f32>,
}

impl Script {
    fn new(text: &str) -> cgvm::Result<Self> {
        let engine = Engine::new();
        let program = engine.compile(text)?;
        let (instance, wave) = (program.instance()?, program.function("wave")?);
        Ok(Self { engine, text: text.to_owned(), instance, wave })
    }

    fn reload(&mut self, text: &str) -> cgvm::Result<()> {
        text.clone_into(&mut self.text);
        let program = self.engine.compile(text)?;
        let wave = program.function("wave")?;
        self.instance.reload(&program)?;
        self.wave = wave;
        Ok(())
    }

    fn frame(&mut self, text: &str) {
        if text != self.text
            && let Err(error) = self.reload(text)
        {
            println!("{error}");
        }
        match self.instance.call(&self.wave, 2.0) {
            Ok(value) => println!("wave(2) = {value}"),
            Err(error) => println!("{error}"),
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let Some(path) = std::env::args_os().nth(1) else {
        let mut script = Script::new(EDITS[0])?;
        // The host's value outlives every reload.
        script.instance.set("height", 3.0)?;
        EDITS.iter().for_each(|text| script.frame(text));
        return Ok(());
    };
    let mut script = Script::new(&std::fs::read_to_string(&path)?)?;
    loop {
        // Editors replace a file as they save, so it can be missing for a moment.
        if let Ok(text) = std::fs::read_to_string(&path) {
            script.frame(&text);
        }
        std::thread::sleep(Duration::from_millis(500));
    }
}

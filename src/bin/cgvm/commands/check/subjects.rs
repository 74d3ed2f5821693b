//! Finds the programs that a file holds. Each kind of file that `check` takes is known only here.

use cgvm::{
    Diagnostic, Dialect, Engine, Entry, Error, Material, Preset, Program, Result, Role, Signature,
    Stage, Token, Variable,
};

use crate::args::flags::EntryPoint;

/// The extensions of the files that are checked in a folder.
pub const EXTENSIONS: &[&str] = &["cg", "cgfx", "cgp", "fx", "hlsl", "sha", "shader"];

/// One program of a file, compiled for one profile.
pub struct Subject {
    /// Tells it from the file's other programs, and is empty if it stands for the whole file.
    pub name: String,
    pub compiled: Result<Compiled>,
}

pub enum Compiled {
    /// A file in which no entry point was chosen.
    Declarations(Program),
    Entry(Entry),
    /// The program of a host's file, with the warnings that are worth showing.
    Hosted(Entry, Vec<Diagnostic>),
    /// A host's file that has no program.
    Empty(Vec<Diagnostic>),
}

/// Whether a file must have the entry point that the flags choose.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Demand {
    /// The user named the file.
    Entry,
    /// The file was found in a folder, where it may be a header.
    EntryIfAny,
    /// An editor has it open, and every function that looks like an entry point is checked.
    Evident,
    Declarations,
}

impl Subject {
    fn whole_file(compiled: Result<Compiled>) -> Self {
        Self { name: String::new(), compiled }
    }

    fn entry(name: impl Into<String>, entry: Result<Entry>) -> Self {
        Self { name: name.into(), compiled: entry.map(Compiled::Entry) }
    }
}

/// The programs that `choice` picks in `text`, which is that of its file. There is at least one.
pub fn find(
    engine: &Engine,
    choice: &EntryPoint,
    (name, text): &(String, String),
    demand: Demand,
) -> Vec<Subject> {
    if choice.file.extension().is_some_and(|it| it.eq_ignore_ascii_case("cgp")) {
        return of_preset(engine, choice, demand);
    }
    let selection = choice.selection();
    // With `--entry`, only a file that does not compile as it stands needs its host.
    if Material::is_hosted(name, text, &selection) || !selection.keywords.is_empty() {
        return of_material(Material::read(engine, name, text, &selection), choice);
    }
    let is_hlsl = choice.file.extension().is_some_and(|it| it.eq_ignore_ascii_case("hlsl"));
    let engine = &if is_hlsl { engine.clone().dialect(Dialect::Hlsl) } else { engine.clone() };
    let program = match engine.compile_named(name, text) {
        Ok(program) => program,
        Err(error) => return vec![Subject::whole_file(Err(error))],
    };
    let entry = choice.entry.as_deref().unwrap_or("main");
    let is_there = || match choice.is_of_pass() {
        true => !program.techniques().is_empty(),
        false => program.functions().iter().any(|function| function.name == entry),
    };
    let is_whole_effect =
        choice.entry.is_none() && !choice.is_of_pass() && !program.techniques().is_empty();
    if is_whole_effect && demand != Demand::Declarations && !is_there() {
        return of_material(Material::read(engine, name, text, &selection), choice);
    }
    if demand == Demand::Evident && !choice.is_of_pass() {
        return evident(program, text, choice.stage);
    }
    if demand == Demand::Declarations || demand == Demand::EntryIfAny && !is_there() {
        return vec![Subject::whole_file(Ok(Compiled::Declarations(program)))];
    }
    match choice.is_of_pass() {
        true => of_pass(&program, choice),
        false => vec![Subject::entry(entry, choice.find(&program))],
    }
}

/// `main`, and each function that the text never calls and whose outputs are those of a stage.
fn evident(program: Program, text: &str, only: Option<Stage>) -> Vec<Subject> {
    let (tokens, mut subjects) = (Token::scan(text), Vec::new());
    for function in program.functions() {
        let (name, own) = (&function.name, program.profile().stage());
        // One that stands in an include may be called there, so it must be named like an entry point.
        let is_called = match tokens.iter().filter(|token| token.text == name).count() {
            0 => !name.starts_with("main"),
            count => count > 1,
        };
        let stage = stage_of(&function).filter(|_| !is_called || name == "main");
        let stage = stage.or((name == "main").then_some(only.unwrap_or(own)));
        // A fragment profile has a vertex partner, but not the other way round.
        let suits = |&stage: &Stage| {
            only.is_none_or(|it| it == stage) && (stage == own || own == Stage::Fragment)
        };
        subjects.extend(
            stage.filter(suits).map(|it| Subject::entry(name, program.stage_entry(name, it))),
        );
    }
    if subjects.is_empty() {
        subjects.push(Subject::whole_file(Ok(Compiled::Declarations(program))));
    }
    subjects
}

fn stage_of(function: &Signature) -> Option<Stage> {
    let is_output = |it: &&Variable| matches!(it.role, Role::Out | Role::InOut);
    let outputs = function.parameters.iter().chain([&function.result]).filter(is_output);
    let parts = outputs.flat_map(|it| it.fields().into_iter().chain([it.clone()]));
    let semantics: Vec<_> = parts.filter_map(|it| Some(it.semantic?.to_uppercase())).collect();
    let has =
        |stems: [&str; 3]| semantics.iter().any(|it| stems.iter().any(|stem| it.starts_with(stem)));
    let vertex = has(["POSITION", "HPOS", "SV_POSITION"]).then_some(Stage::Vertex);
    vertex.or(has(["COL", "DEPTH", "SV_TARGET"]).then_some(Stage::Fragment))
}

/// Both programs of a pass, which may leave one of them to fixed function.
fn of_pass(program: &Program, choice: &EntryPoint) -> Vec<Subject> {
    let stages = choice.stage.map_or(vec![Stage::Vertex, Stage::Fragment], |stage| vec![stage]);
    let of_stage = |stage: Stage| {
        let entry = EntryPoint { stage: Some(stage), ..choice.clone() }.find(program);
        Subject::entry(stage.name(), entry)
    };
    let (absent, present): (Vec<_>, Vec<_>) = (stages.into_iter().map(of_stage))
        .partition(|subject| matches!(subject.compiled, Err(Error::Input(_))));
    if present.is_empty() { absent.into_iter().rev().take(1).collect() } else { present }
}

/// Both programs of every pass of a libretro preset.
fn of_preset(engine: &Engine, choice: &EntryPoint, demand: Demand) -> Vec<Subject> {
    let is_chosen = choice.entry.is_some() || choice.is_of_pass();
    let preset = match is_chosen && demand == Demand::Entry {
        true => Err(Error::Input(
            "a preset is checked whole; name a shader to choose its entry point".into(),
        )),
        false => Preset::open(engine, &choice.file),
    };
    let preset = match preset {
        Ok(preset) => preset,
        Err(error) => return vec![Subject::whole_file(Err(error))],
    };
    let (mut warnings, mut subjects) = (preset.warnings().to_vec(), Vec::new());
    for (pass, entries) in preset.entries().into_iter().enumerate() {
        let staged = [Stage::Vertex, Stage::Fragment].into_iter().zip(entries);
        for (stage, entry) in staged.filter(|it| choice.stage.is_none_or(|stage| stage == it.0)) {
            warnings.extend_from_slice(entry.warnings());
            let compiled = Ok(Compiled::Hosted(entry, std::mem::take(&mut warnings)));
            subjects.push(Subject { name: format!("pass {pass} {}", stage.name()), compiled });
        }
    }
    subjects
}

/// Both programs of every pass.
fn of_material(material: Result<Material>, choice: &EntryPoint) -> Vec<Subject> {
    let material = match material {
        Ok(material) => material,
        Err(error) => return vec![Subject::whole_file(Err(error))],
    };
    let mut warnings = material.warnings().to_vec();
    let mut subjects = Vec::new();
    for (name, entry) in choice.programs_of(&material) {
        let compiled = Ok(Compiled::Hosted(entry.clone(), std::mem::take(&mut warnings)));
        subjects.push(Subject { name, compiled });
    }
    if subjects.is_empty() {
        vec![Subject::whole_file(Ok(Compiled::Empty(warnings)))]
    } else {
        subjects
    }
}

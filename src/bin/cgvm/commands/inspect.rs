//! `cgvm inspect`: what a program takes and gives.

use cgvm::{Entry, Material, Result, Signature, Stage, Technique, Value, Variable};
use serde_json::json;

use crate::args::flags::{self, EntryPoint, Target};
use crate::output::{console, table};

/// List a file's entry points with their inputs and outputs, its globals and its techniques
#[derive(clap::Args)]
#[command(after_help = "\
Every function is listed unless --entry, --technique or --pass chooses one. For a file of Unity,
Panda3D or Shadertoy it lists the passes, with where each uniform comes from.

Examples:
  cgvm inspect shader.cg
  cgvm inspect effect.cgfx --entry main_fragment --json")]
pub struct Arguments {
    #[command(flatten)]
    entry_point: EntryPoint,
    #[command(flatten)]
    target: Target,
    /// Print the same as JSON
    #[arg(long)]
    json: bool,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let (engine, selection) = (self.target.engine(), self.entry_point.selection());
        let (name, text) = flags::read_source(&self.entry_point.file)?;
        if Material::is_hosted(&name, &text, &selection) || !selection.keywords.is_empty() {
            return self.show_passes(&Material::read(&engine, &name, &text, &selection)?);
        }
        let program = engine.compile_named(&name, &text)?;
        console::report(program.warnings());
        let entries = match self.entry_point.entry.is_some() || self.entry_point.is_of_pass() {
            true => vec![self.entry_point.find(&program)?.signature()],
            false => program.functions(),
        };
        let (globals, techniques) = (program.globals(), program.techniques());
        if self.json {
            let document = json!({
                "entries": entries.iter().map(entry_json).collect::<Vec<_>>(),
                "globals": globals.iter().map(variable_json).collect::<Vec<_>>(),
                "techniques": techniques.iter().map(technique_json).collect::<Vec<_>>(),
            });
            console::write_line(format_args!("{document:#}"));
            return Ok(());
        }
        let sections = (entries.iter().map(entry_text))
            .chain((!globals.is_empty()).then(|| format!("globals\n{}", variables_text(&globals))))
            .chain(techniques.iter().map(technique_text));
        console::write(sections.collect::<Vec<_>>().join("\n"));
        Ok(())
    }

    /// A host's includes declare far more than a pass uses, so only what it reads is listed.
    fn show_passes(&self, material: &Material) -> Result<()> {
        console::report(material.warnings());
        let (mut sections, mut passes) = (vec![format!("host {}\n", material.host())], Vec::new());
        for pass in material.passes() {
            let entries = [Stage::Vertex, Stage::Fragment]
                .map(|stage| pass.entry(stage).map(Entry::signature));
            let uniforms = pass.uniforms()?;
            let states = pass.states();
            let heading = format!("pass {}", pass.name()).trim_end().to_owned();
            sections.push(states.iter().fold(heading + "\n", |text, (name, value)| {
                text + &format!("  {name} = {value}\n")
            }));
            sections.extend(entries.iter().flatten().map(entry_text));
            let rows: Vec<_> = uniforms
                .iter()
                .map(|(name, ty, from)| [name.clone(), ty.to_string(), from.unwrap_or("-").into()])
                .collect();
            sections.extend((!rows.is_empty()).then(|| {
                format!("uniforms\n{}", table::align("  ", ["name", "type", "from"], &rows))
            }));
            let uniforms = uniforms.iter().map(
                |(name, ty, from)| json!({"name": name, "type": ty.to_string(), "from": from}),
            );
            passes.push(json!({
                "name": pass.name(),
                "states": serde_json::Value::from_iter(states),
                "vertex": entries[0].as_ref().map(entry_json),
                "fragment": entries[1].as_ref().map(entry_json),
                "uniforms": serde_json::Value::from_iter(uniforms),
            }));
        }
        match self.json {
            true => console::write_line(format_args!(
                "{:#}",
                json!({"host": material.host(), "passes": passes})
            )),
            false => console::write(sections.join("\n")),
        }
        Ok(())
    }
}

fn variables_of(entry: &Signature) -> impl Iterator<Item = &Variable> {
    let has_result = !entry.result.ty.is_void() || !entry.result.annotations.is_empty();
    entry.parameters.iter().chain(has_result.then_some(&entry.result))
}

fn entry_text(entry: &Signature) -> String {
    let place = entry.location.as_ref().map_or(String::new(), |place| format!("  ({place})"));
    format!("entry {}{place}\n{}", entry.name, variables_text(variables_of(entry)))
}

fn variables_text<'a>(variables: impl IntoIterator<Item = &'a Variable>) -> String {
    let mut rows = Vec::new();
    variables.into_iter().for_each(|variable| add_rows(&mut rows, "", variable));
    if rows.is_empty() {
        String::new()
    } else {
        table::align("  ", ["role", "name", "type", "semantic", "default", "annotations"], &rows)
    }
}

/// A struct's fields follow it, under the dotted paths that `--set` takes.
fn add_rows(rows: &mut Vec<[String; 6]>, prefix: &str, variable: &Variable) {
    let path = [prefix, &variable.name].concat();
    let register = variable.register.iter().map(|register| format!("register({register})"));
    rows.push([
        role(variable),
        path.clone(),
        variable.ty.to_string(),
        variable.semantic.iter().cloned().chain(register).collect::<Vec<_>>().join(" "),
        variable.default.as_ref().map(Value::to_string).unwrap_or_default(),
        annotations_text(&variable.annotations),
    ]);
    variable.fields().iter().for_each(|field| add_rows(rows, &format!("{path}."), field));
}

fn annotations_text(annotations: &[(String, Value)]) -> String {
    let shown = |value: &Value| {
        value.as_str().map_or_else(|| value.to_string(), |text| format!("{text:?}"))
    };
    annotations
        .iter()
        .map(|(name, value)| format!("{name} = {}", shown(value)))
        .collect::<Vec<_>>()
        .join("; ")
}

fn technique_text(technique: &Technique) -> String {
    let heading = |kind: &str, name: &Option<String>, annotations| {
        format!(
            "{kind} {}  {}",
            name.as_deref().unwrap_or("(unnamed)"),
            annotations_text(annotations)
        )
        .trim_end()
        .to_owned()
            + "\n"
    };
    let mut text = heading("technique", &technique.name, &technique.annotations);
    for pass in &technique.passes {
        text += &heading("  pass", &pass.name, &pass.annotations);
        text.extend(pass.states.iter().map(|(name, value)| format!("    {name} = {value}\n")));
    }
    text
}

fn entry_json(entry: &Signature) -> serde_json::Value {
    json!({
        "name": entry.name,
        "location": entry.location.as_ref().map(ToString::to_string),
        "parameters": entry.parameters.iter().map(variable_json).collect::<Vec<_>>(),
        "return": variable_json(&entry.result),
    })
}

fn variable_json(variable: &Variable) -> serde_json::Value {
    json!({
        "name": variable.name,
        "role": role(variable),
        "type": variable.ty.to_string(),
        "semantic": variable.semantic,
        "register": variable.register,
        "default": variable.default.as_ref().map(crate::output::json::tree),
        "annotations": annotations_json(&variable.annotations),
        "fields": variable.fields().iter().map(variable_json).collect::<Vec<_>>(),
    })
}

fn annotations_json(annotations: &[(String, Value)]) -> serde_json::Value {
    annotations
        .iter()
        .map(|(name, value)| (name.clone(), crate::output::json::tree(value)))
        .collect()
}

fn technique_json(technique: &Technique) -> serde_json::Value {
    let passes = technique.passes.iter().map(|pass| {
        let states: serde_json::Value = pass.states.iter().cloned().collect();
        json!({"name": pass.name, "annotations": annotations_json(&pass.annotations), "states": states})
    });
    json!({"name": technique.name, "annotations": annotations_json(&technique.annotations), "passes": passes.collect::<Vec<_>>()})
}

fn role(variable: &Variable) -> String {
    format!("{:?}", variable.role).to_lowercase()
}

//! Describes an entry point's inputs and outputs to `glsl`, and links two stages before that.

use super::Translation;
use crate::draw::{link::producer, signals};
use crate::engine::{Entry, Instance};
use crate::error::{Diagnostic, Result};
use crate::glsl::{self, Conventions, GlslTarget, Output, Owner, Port, Request, Supply};
use crate::ir::interface::{Leaf, Role, Source};
use crate::profile::{Integers, Semantic, Stage};
use crate::sema::{Constant, Expr};
use crate::value::Number;

/// The inputs of a fragment program that the rasteriser gives, and the outputs that it takes.
const NOT_VARYINGS: &str = "POSITION WPOS FACE POINTCOORD PRIMITIVEID SV_PRIMITIVEID SAMPLEID \
    SAMPLEPOS SAMPLEMASK PSIZE CLP BCOL";

/// One stage that is about to be translated. A host may first change where its inputs come from.
pub(crate) struct Job<'a> {
    entry: &'a Entry,
    instance: Instance,
    /// One for each leaf of the entry's interface.
    pub ports: Vec<Port>,
    pub conventions: Conventions,
}

fn port(entry: &Entry, leaf: &Leaf) -> Port {
    let (interface, survey) = (&entry.lowered.interface, &entry.lowered.survey);
    let written = leaf.output.map(|first| &survey.written[first as usize..][..leaf.words as usize]);
    Port {
        owner: match interface.variables[leaf.variable].role {
            Role::Global(id) => Owner::Global(id),
            Role::Parameter(index) => Owner::Parameter(index),
            Role::Result => Owner::Result,
        },
        path: leaf.path.clone(),
        ty: leaf.ty.clone(),
        is_uniform: matches!(leaf.source, Some(Source::Table(_) | Source::Unit(_))),
        is_read: match leaf.source {
            Some(Source::Input(first)) => {
                survey.inputs.iter().any(|word| (first..first + leaf.words).contains(word))
            }
            Some(Source::Facing) => survey.reads_facing,
            other => other.is_some(),
        },
        is_written: written.is_some_and(|words| words.contains(&true)),
        is_wanted: true,
        semantic: leaf.semantic.clone(),
        binding: leaf.binding.clone(),
        supply: None,
        span: leaf.span,
    }
}

fn is_varying(semantic: &Semantic) -> bool {
    !NOT_VARYINGS.split(' ').any(|name| name == semantic.name)
}

impl<'a> Job<'a> {
    pub fn new(entry: &'a Entry) -> Result<Self> {
        let (instance, leaves) = (entry.instance()?, &entry.lowered.interface.leaves);
        let mut ports: Vec<_> = leaves.iter().map(|leaf| port(entry, leaf)).collect();
        signals::check_count(&instance)?;
        // `vm` finds a position that has no semantic.
        for signal in signals::outputs(&instance, entry.options.stage)? {
            let index = leaves.iter().position(|leaf| leaf.output == Some(signal.word));
            if let Some(index) = index.filter(|_| signal.semantic.is("POSITION", 0)) {
                ports[index].semantic = Some(signal.semantic);
            }
        }
        let profile = entry.program.profile();
        let conventions = Conventions {
            clamps_colours: profile.integers() == Integers::Floats,
            ignores_depths: profile.texture_decides_comparison(),
            ..Conventions::default()
        };
        Ok(Self { entry, instance, ports, conventions })
    }

    /// The two stages of one pass, linked as cgvm links them. A varying that only one of them uses is
    /// in neither translation.
    pub fn linked([vertex, fragment]: [&'a Entry; 2]) -> Result<[Self; 2]> {
        let (mut first, mut second) = (Self::new(vertex)?, Self::new(fragment)?);
        let outputs = signals::outputs(&first.instance, Stage::Vertex)?;
        let (inputs, mut read) = (signals::inputs(&second.instance), Vec::new());
        for registers in inputs.chunk_by(|a, b| std::ptr::eq(a.leaf, b.leaf)) {
            let is_own = |leaf: &Leaf| leaf.source == Some(Source::Input(registers[0].word));
            let index = fragment.lowered.interface.leaves.iter().position(is_own);
            let Some(port) =
                index.map(|index| &mut second.ports[index]).filter(|port| port.is_read)
            else {
                continue;
            };
            let sources: Vec<_> = registers.iter().map(|input| producer(input, &outputs)).collect();
            let is_given = outputs.iter().any(|it| it.is_given && sources.contains(&it.semantic));
            port.supply = (is_varying(&sources[0]) && !is_given).then_some(Supply::Nothing);
            port.semantic = Some(sources[0].clone());
            read.extend(sources.into_iter().map(|it| (it, port.binding.semantic.clone())));
        }
        for (leaf, port) in vertex.lowered.interface.leaves.iter().zip(&mut first.ports) {
            let mut own =
                outputs.iter().filter(|it| leaf.output.is_some() && it.leaf.output == leaf.output);
            let reader =
                own.clone().find_map(|it| read.iter().find(|(source, _)| *source == it.semantic));
            port.is_wanted = reader.is_some() || own.any(|it| !is_varying(&it.semantic));
            // It is the fragment program that says how to interpolate, and GLSL wants both to agree.
            if let Some((_, written)) = reader {
                port.binding.semantic = written.clone();
            }
        }
        Ok([first, second])
    }

    pub fn stage(&self) -> Stage {
        self.entry.options.stage
    }

    pub fn run(&self, target: GlslTarget) -> Result<Output> {
        let (entry, program) = (self.entry, &self.entry.program);
        let evaluate =
            |expr: &Expr| Some(program.constant(expr)?.numbers().iter().map(constant).collect());
        let interface = entry.settable_interface();
        let pairs = interface.variables.iter().zip(&entry.lowered.interface.variables);
        let macros = program.checked.reader.macros();
        let macros = macros.filter_map(|(name, text)| Some((name, text.strip_prefix(name)?)));
        let request = Request {
            module: program.module(),
            sources: program.sources(),
            macros: macros.filter(|(_, body)| body.starts_with(char::is_whitespace)).collect(),
            entry: entry.function,
            passed: pairs.filter(|(settable, declared)| settable.name != declared.name).count(),
            stage: self.stage(),
            profile: program.profile(),
            target,
            ports: &self.ports,
            conventions: self.conventions,
            evaluate: &evaluate,
        };
        glsl::translate(&request).map_err(|found| program.refuse(found))
    }

    pub fn translation(&self, target: GlslTarget) -> Result<Translation> {
        let output = self.run(target)?;
        let (stage, text) = (self.stage(), output.text(target));
        let Output { uniforms, samplers, inputs, outputs, warnings, .. } = output;
        let warnings = Diagnostic::all(self.entry.program.sources(), warnings);
        Ok(Translation { stage, text, uniforms, samplers, inputs, outputs, warnings })
    }
}

fn constant(number: &Number) -> Constant {
    match *number {
        Number::Bool(truth) => Constant::Bool(truth),
        Number::Int(whole) => Constant::Int(whole),
        Number::Uint(whole) => Constant::Int(whole as i64),
        real => Constant::Real(real.to_f64()),
    }
}

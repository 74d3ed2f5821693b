//! The profile's rules for binding an entry point's parameters, and the semantics that it adds.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Lowered, Options};
use crate::ir::code::{Code, Expr, Home, Statement, walk};
use crate::ir::interface::{Leaf, Source};
use crate::profile::{Binding, Demand, Flow, Profile, Semantic, Stage};
use crate::sema::{Direction, Function, Parameter, Scalar, Type};
use crate::source::{Diagnostic, Span};

pub(super) struct Varyings<'a> {
    lowered: &'a Lowered,
    profile: Profile,
    stage: Stage,
    /// For each output word, whether the program gives it a value.
    written: Vec<bool>,
}

/// For each output, whether it gets more than a copy of something that was never set.
fn defined_outputs(code: &Code) -> impl Iterator<Item = bool> {
    let mut defined = FxHashSet::default();
    let mut undefined = vec![false; code.temps as usize];
    let is_defined = |defined: &FxHashSet<_>, storage, word| {
        defined.contains(&(storage, Some(word))) || defined.contains(&(storage, None))
    };
    // In a loop a store can come before a load that it follows in the text.
    for _ in 0..2 {
        walk(&code.body, &mut |statement| match statement {
            Statement::Let(temp, Expr::Load(place), _) => {
                undefined[temp.0 as usize] = code.storage[place.storage.0 as usize].home
                    == Home::Local
                    && place.index.is_none()
                    && !is_defined(&defined, place.storage, place.offset);
            }
            Statement::Store(place, word) if !undefined[word.0 as usize] => {
                defined.insert((place.storage, place.index.is_none().then_some(place.offset)));
            }
            _ => {}
        });
    }
    code.outputs.iter().map(move |place| is_defined(&defined, place.storage, place.offset))
}

fn indices(semantic: &Semantic, leaf: &Leaf) -> Range<u32> {
    semantic.index..semantic.index.saturating_add(leaf.registers())
}

impl<'a> Varyings<'a> {
    pub fn new(lowered: &'a Lowered, options: &Options) -> Self {
        let mut written = lowered.survey.written.clone();
        let defined: Vec<_> = defined_outputs(&lowered.code).collect();
        for variable in &lowered.interface.variables {
            let Some(first) = variable.output.map(|it| it as usize) else { continue };
            let words = first..first + variable.words as usize;
            // NVIDIA follows the unset parts of a value, but counts a vector with nothing set as written.
            if variable.ty.numeric().is_none() || defined[words.clone()].contains(&true) {
                words.for_each(|word| written[word] &= defined[word]);
            }
        }
        Self { lowered, profile: options.profile, stage: options.stage, written }
    }

    fn leaves(&self, flow: Flow) -> impl Iterator<Item = (usize, &'a Leaf)> + use<'a> {
        self.lowered.interface.leaves.iter().enumerate().filter(move |(_, leaf)| leaf.flows(flow))
    }

    fn written(&self, leaf: &Leaf) -> &[bool] {
        let first = leaf.output.unwrap_or(0) as usize;
        self.written.get(first..first + leaf.words as usize).unwrap_or_default()
    }

    /// The last word of a leaf that is read or written, counted from its first.
    fn last_used(&self, leaf: &Leaf, flow: Flow) -> Option<u32> {
        let survey = &self.lowered.survey;
        match (flow, leaf.source) {
            (Flow::Out, _) => self.written(leaf).iter().rposition(|&it| it).map(|word| word as u32),
            (Flow::In, Some(Source::Input(first))) => {
                let before = survey.inputs.partition_point(|&word| word < first + leaf.words);
                survey.inputs[..before].last().and_then(|word| word.checked_sub(first))
            }
            (Flow::In, _) => survey.reads_facing.then_some(0),
        }
    }

    /// The semantic for each leaf that has none, as NVIDIA assigns them: the lowest that is free.
    /// It passes over what is unused. `vm` does not, so that two stages always agree on a struct.
    pub fn assign_missing(&self) -> Vec<(usize, Semantic)> {
        let kinds: &[_] = match self.stage {
            Stage::Vertex => &[(Flow::Out, "TEXCOORD")],
            Stage::Fragment => &[(Flow::In, "TEXCOORD"), (Flow::Out, "COLOR")],
        };
        let mut assigned = Vec::new();
        for &(flow, name) in kinds {
            let counts =
                |leaf: &Leaf| self.profile.is_friendly() || self.last_used(leaf, flow).is_some();
            let used: Vec<_> = self.leaves(flow).filter(|(_, leaf)| counts(leaf)).collect();
            let taken = used.iter().filter_map(|(_, leaf)| {
                leaf.semantic.as_ref().filter(|it| it.name == name).map(|it| indices(it, leaf))
            });
            let mut taken: Vec<_> = taken.collect();
            taken.sort_by_key(|range| range.start);
            let (mut taken, mut index) = (taken.into_iter().peekable(), 0u32);
            for (i, leaf) in used.iter().filter(|(_, leaf)| leaf.semantic.is_none()) {
                while let Some(range) =
                    taken.next_if(|it| it.start < index.saturating_add(leaf.registers()))
                {
                    index = index.max(range.end);
                }
                assigned.push((*i, Semantic { name: name.into(), index }));
                index = index.saturating_add(leaf.registers());
            }
        }
        assigned
    }

    pub fn check(&self, entry: &Function) -> Vec<Diagnostic> {
        let mut errors = Vec::new();
        for flow in [Flow::In, Flow::Out] {
            errors.extend(self.leaves(flow).filter_map(|(_, leaf)| self.check_varying(leaf, flow)));
        }
        errors.extend(
            self.lowered
                .interface
                .leaves
                .iter()
                .filter_map(|leaf| self.check_register(leaf).or_else(|| self.check_unit(leaf))),
        );
        errors.extend(self.check_result(entry));
        errors.extend(entry.parameters.iter().filter_map(|it| self.check_direction(it)));
        if !self.profile.shares_outputs() {
            errors.extend(self.check_overlaps());
        }
        if errors.is_empty() {
            errors.extend(self.check_demand(entry));
        }
        errors
    }

    /// Names the profile, and another for which `allows` holds.
    fn refusal(&self, span: Span, rule: &str, allows: impl Fn(Profile) -> bool) -> Diagnostic {
        Diagnostic::error(span, format!("profile {} {rule}", self.profile.name()))
            .with_help(format!("profile {} allows it", self.profile.nearest(allows)))
    }

    fn check_varying(&self, leaf: &Leaf, flow: Flow) -> Option<Diagnostic> {
        let whole = &self.lowered.interface.variables[leaf.variable].binding;
        let inherited =
            whole.semantic.as_ref().filter(|_| self.profile.checks_inherited_semantics());
        let semantic = leaf.binding.semantic.as_ref().or(inherited);
        let (text, span) = match (semantic, &leaf.binding.register) {
            (Some(semantic), _) => (&semantic.name, semantic.span),
            (None, register) => (register.as_ref()?, leaf.span),
        };
        // The elements of an array are bound one by one, and the rows of a matrix together.
        let elements =
            leaf.ty.element().filter(|_| leaf.ty.numeric().is_none()).and_then(|it| it.1);
        let highest = self.last_used(leaf, flow).map(|word| {
            let count = elements.unwrap_or(1);
            let registers = (word / (leaf.words / count) + 1) * (leaf.registers() / count);
            Semantic::written_index(text).saturating_add(registers - 1)
        });
        let allows = |profile: Profile| match (profile.binding(text, flow), highest) {
            (Binding::Unknown, _) | (Binding::Hidden, Some(_)) => false,
            (Binding::Bound(count), Some(highest)) => highest < count,
            (_, None) => true,
        };
        let (noun, verb) = if flow == Flow::In { ("input", "read") } else { ("output", "write") };
        let rule = match self.profile.binding(text, flow) {
            _ if allows(self.profile) => return None,
            Binding::Unknown => format!("has no {noun} semantic `{text}`"),
            Binding::Hidden => format!("cannot {verb} `{}`, which is bound to `{text}`", leaf.path),
            Binding::Bound(count) => format!(
                "has no index above {} for the {noun} `{text}`, and `{}` needs {}",
                count - 1,
                leaf.path,
                highest?
            ),
        };
        Some(self.refusal(span, &rule, allows))
    }

    fn check_direction(&self, parameter: &Parameter) -> Option<Diagnostic> {
        let is_uniform = parameter.uniform || matches!(parameter.ty, Type::Sampler(_));
        (is_uniform && parameter.direction != Direction::In)
            .then(|| self.refusal(parameter.span, "has no uniform outputs", |_| false))
    }

    /// A uniform that is used must have the kind of register that its type needs.
    fn check_register(&self, leaf: &Leaf) -> Option<Diagnostic> {
        let (register, survey) =
            (Semantic::new(leaf.binding.register.as_ref()?), &self.lowered.survey);
        let (is_used, kinds) = match leaf.source? {
            Source::Unit(unit) => (survey.units.contains(&unit), "S"),
            Source::Table(first) => {
                let is_read = survey
                    .uniforms
                    .iter()
                    .any(|it| it.start < first + leaf.words && first < it.end);
                (is_read, if leaf.ty.scalar().is_some_and(Scalar::is_real) { "C" } else { "CBI" })
            }
            Source::Input(_) | Source::Facing => return None,
        };
        let rule =
            format!("cannot keep a `{}` in `{}` registers", leaf.ty, register.name.to_lowercase());
        (is_used && !kinds.contains(&register.name))
            .then(|| self.refusal(leaf.span, &rule, |_| false))
    }

    fn check_unit(&self, leaf: &Leaf) -> Option<Diagnostic> {
        let Some(Source::Unit(unit)) = leaf.source else { return None };
        self.lowered.survey.units.binary_search(&unit).ok()?;
        let index = match (&leaf.semantic, leaf.binding.register.as_deref().map(Semantic::new)) {
            (_, Some(register)) if register.name == "S" => register.index,
            (Some(semantic), None) if semantic.name == "TEXUNIT" => semantic.index,
            _ => return None,
        };
        let allows = |profile: Profile| index < profile.texture_units();
        let rule =
            format!("has {} texture units, and no unit {index}", self.profile.texture_units());
        (!allows(self.profile)).then(|| self.refusal(leaf.span, &rule, allows))
    }

    fn check_result(&self, entry: &Function) -> Option<Diagnostic> {
        let (name, example) =
            (&entry.name, if self.stage == Stage::Vertex { "POSITION" } else { "COLOR" });
        let rule = match (&entry.result, &entry.binding.semantic) {
            (Type::Void, Some(_)) => {
                format!("refuses a semantic on `{name}`, which returns nothing")
            }
            (Type::Void | Type::Struct(_), _) | (_, Some(_)) => return None,
            _ => format!("needs a semantic on the result of `{name}`, such as `: {example}`"),
        };
        Some(self.refusal(entry.span, &rule, |_| false))
    }

    fn check_overlaps(&self) -> Option<Diagnostic> {
        let mut owners = FxHashMap::default();
        for (_, leaf) in self.leaves(Flow::Out).filter(|(_, it)| self.written(it).contains(&true)) {
            let Some(semantic) = &leaf.semantic else { continue };
            for index in indices(semantic, leaf) {
                if let Some(owner) = owners.insert((&semantic.name, index), &leaf.path) {
                    let (name, path) = (&semantic.name, &leaf.path);
                    let rule =
                        format!("cannot bind both `{owner}` and `{path}` to `{name}{index}`");
                    return Some(self.refusal(leaf.span, &rule, |_| false));
                }
            }
        }
        None
    }

    fn check_demand(&self, entry: &Function) -> Option<Diagnostic> {
        let demand = self.profile.demand();
        let (Demand::Some(name) | Demand::Whole(name)) = demand else { return None };
        let assigned: FxHashMap<_, _> = self.assign_missing().into_iter().collect();
        let mut has_first = false;
        for (i, leaf) in self.leaves(Flow::Out) {
            let written = self.written(leaf).iter().filter(|&&it| it).count();
            let semantic = leaf.semantic.as_ref().or(assigned.get(&i));
            let Some(semantic) = semantic.filter(|it| it.name == name && written > 0) else {
                continue;
            };
            has_first |= semantic.index == 0;
            // NVIDIA's compiler converts a `half4` or a `fixed4` as a whole, which writes all of it.
            let is_converted =
                leaf.words == 4 && matches!(leaf.ty.scalar(), Some(Scalar::Half | Scalar::Fixed));
            if matches!(demand, Demand::Whole(_)) && written < 4 && !is_converted {
                let rule = format!("needs all four components of `{name}` to be written");
                return Some(
                    self.refusal(leaf.span, &rule, |it| !matches!(it.demand(), Demand::Whole(_))),
                );
            }
        }
        let rule = format!("needs `{}` to write an output bound to `{name}`", entry.name);
        (!has_first).then(|| self.refusal(entry.span, &rule, |it| it.demand() == Demand::Nothing))
    }
}

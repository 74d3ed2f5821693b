//! Matches a function's parameters with what the host passes.

use super::path::Target;
use super::{Entry, Output, Ports, Program};
use crate::error::{Error, Result};
use crate::ir::Interface;
use crate::ir::interface::{Role, Source, Variable};
use crate::profile::{Profile, Semantic};
use crate::sema::{Direction, Function, FunctionId, Parameter, Shape, Type};
use crate::source::Diagnostic;
use crate::value::codec::Component;
use crate::value::data::Layout;
use crate::value::{self, Value};

/// How a call's arguments and results go in and out.
pub(crate) struct Passing {
    pub inputs: Vec<(String, value::Type)>,
    pub outputs: Vec<(String, value::Type)>,
    pub ports: Ports,
}

impl Passing {
    pub fn of(entry: &Entry) -> Result<Self> {
        let (interface, profile) = (&entry.lowered.interface, entry.program.profile());
        let named =
            |variable: &Variable| (variable.name.to_string(), value::Type(variable.ty.clone()));
        let holdings = |variable: &Variable| {
            let components = Component::all(profile, &variable.ty).into_iter();
            components.flat_map(|it| std::iter::repeat_n(Some(it.holding), it.holding.words()))
        };
        let mut passing = Self { inputs: Vec::new(), outputs: Vec::new(), ports: Ports::default() };
        for (index, variable) in interface.variables.iter().enumerate() {
            let Role::Parameter(position) = variable.role else { continue };
            if !is_argument(&entry.definition().parameters[position]) {
                continue;
            }
            let sources = (Target::variable(interface, index).sources(interface))
                .filter(|all| {
                    !variable.ty.is_open() && !all.iter().any(|it| matches!(it, Source::Unit(_)))
                })
                .ok_or_else(|| {
                    let message = format!("the host cannot pass a `{}`", variable.ty);
                    let help = "samplers cannot be part of an argument, and arrays need a length";
                    entry
                        .program
                        .refuse([Diagnostic::error(variable.span, message).with_help(help)])
                })?;
            passing.inputs.push(named(variable));
            passing.ports.inputs.extend(sources.into_iter().zip(holdings(variable)));
        }
        for variable in outputs(interface).filter(|it| !matches!(it.role, Role::Global(_))) {
            passing.outputs.push(named(variable));
            let words = (variable.output.unwrap_or(0)..).zip(holdings(variable));
            passing.ports.outputs.extend(words.map(|(word, holding)| Output::Word(word, holding)));
        }
        Ok(passing)
    }
}

/// The result, then the other outputs.
pub(crate) fn outputs(interface: &Interface) -> impl Iterator<Item = &Variable> {
    let all = || interface.variables.iter().filter(|variable| variable.output.is_some());
    all().filter(|it| it.role == Role::Result).chain(all().filter(|it| it.role != Role::Result))
}

/// `FACE` comes from the facing instead, and a sampler from the instance.
pub(crate) fn is_argument(parameter: &Parameter) -> bool {
    let semantic = parameter.binding.semantic.as_ref();
    parameter.direction != Direction::Out
        && !matches!(parameter.ty, Type::Sampler(_))
        && semantic.is_none_or(|it| !Semantic::new(&it.name).is("FACE", 0))
}

pub(crate) fn argument_types(function: &Function) -> Vec<&Type> {
    function.parameters.iter().filter(|it| is_argument(it)).map(|it| &it.ty).collect()
}

pub(crate) fn result_types(function: &Function) -> Vec<&Type> {
    let outputs = function.parameters.iter().filter(|it| it.direction != Direction::In);
    let returned = Some(&function.result).filter(|ty| **ty != Type::Void);
    returned.into_iter().chain(outputs.map(|it| &it.ty)).collect()
}

pub(crate) fn overloads<'a>(
    program: &'a Program,
    name: &str,
) -> Result<Vec<(FunctionId, &'a Function)>> {
    let all = || program.module().entries();
    let found: Vec<_> = all().filter(|(_, function)| *function.name == *name).collect();
    if found.is_empty() {
        return Err(Error::unknown("function", name, all().map(|(_, function)| &*function.name)));
    }
    Ok(found)
}

pub(crate) fn find_typed(
    program: &Program,
    name: &str,
    arguments: &Layout,
    results: &Layout,
) -> Result<FunctionId> {
    let (profile, candidates) = (program.profile(), overloads(program, name)?);
    let fitting = candidates.iter().find(|(_, function)| {
        all_fit(profile, arguments, &argument_types(function))
            && all_fit(profile, results, &result_types(function))
    });
    fitting.map(|&(id, _)| id).ok_or_else(|| {
        let choices = candidates.iter().map(|(_, function)| {
            let (arguments, results) = (argument_types(function), result_types(function));
            format!(
                "`<{}, {}>`",
                natural_list(profile, &arguments),
                natural_list(profile, &results)
            )
        });
        let choices = choices.collect::<Vec<_>>().join(" or ");
        Error::Input(format!("`{name}` is called with {choices}, not `<{arguments}, {results}>`"))
    })
}

pub(crate) fn find_dynamic(
    program: &Program,
    name: &str,
    arguments: &[Value],
) -> Result<FunctionId> {
    let candidates = overloads(program, name)?;
    let distance = |function: &Function| {
        let types = argument_types(function);
        let each = types.iter().zip(arguments).map(|(&ty, given)| {
            (
                usize::from(
                    (ty.components(), ty.strings())
                        != (given.numbers().len(), given.strings().len()),
                ),
                usize::from(*ty != given.ty().0),
            )
        });
        (types.len() == arguments.len())
            .then(|| each.fold((0, 0), |sum, it| (sum.0 + it.0, sum.1 + it.1)))
    };
    let nearest =
        candidates.iter().filter_map(|&(id, function)| Some((distance(function)?, id))).min();
    nearest.map(|(_, id)| id).ok_or_else(|| {
        let (wanted, given) = (argument_types(candidates[0].1).len(), arguments.len());
        let plural = if wanted == 1 { "" } else { "s" };
        Error::Input(format!("`{name}` takes {wanted} argument{plural}, not {given}"))
    })
}

fn all_fit(profile: Profile, layout: &Layout, types: &[&Type]) -> bool {
    matches!(types, [only] if fits(profile, layout, only))
        || matches!(layout, Layout::Tuple(items) if each_fits(profile, items, types.iter().copied()))
}

fn each_fits<'a>(
    profile: Profile,
    items: &[Layout],
    types: impl ExactSizeIterator<Item = &'a Type>,
) -> bool {
    items.len() == types.len() && items.iter().zip(types).all(|(item, ty)| fits(profile, item, ty))
}

fn fits(profile: Profile, layout: &Layout, ty: &Type) -> bool {
    match (layout, ty) {
        (Layout::Scalar(kind), Type::Numeric(scalar, shape)) => {
            shape.components() == 1 && Component::of(profile, *scalar).kind == *kind
        }
        (Layout::Array(item, length), _) => ty.element().is_some_and(|(element, count)| {
            count == Some(*length as u32) && fits(profile, item, &element)
        }),
        (Layout::Tuple(items), Type::Struct(it)) => {
            each_fits(profile, items, it.fields.iter().map(|it| &it.ty))
        }
        _ => false,
    }
}

/// The Rust type that a message suggests.
fn natural(profile: Profile, ty: &Type) -> Layout {
    match (ty, ty.element()) {
        (Type::Numeric(scalar, Shape::Scalar), _) => {
            Layout::Scalar(Component::of(profile, *scalar).kind)
        }
        (_, Some((element, count))) => {
            Layout::Array(Box::new(natural(profile, &element)), count.unwrap_or(0) as usize)
        }
        (Type::Struct(it), _) => {
            Layout::Tuple(it.fields.iter().map(|it| natural(profile, &it.ty)).collect())
        }
        _ => Layout::Tuple(Vec::new()),
    }
}

fn natural_list(profile: Profile, types: &[&Type]) -> Layout {
    match types {
        [only] => natural(profile, only),
        _ => Layout::Tuple(types.iter().map(|ty| natural(profile, ty)).collect()),
    }
}

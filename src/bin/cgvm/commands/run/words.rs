//! The words after a script's name, which set the parameters of its entry point.

use cgvm::{Error, Instance, Program, Result, Role, Type, Variable};

/// Which word goes to which input.
pub struct Binding {
    function: String,
    /// Those that a word can set, in order.
    parameters: Vec<Variable>,
    /// The path of an input, and its words. Only an open array that comes last takes several.
    assignments: Vec<(String, Vec<String>)>,
    pub usage: String,
}

/// The words do not fit the parameters.
pub struct WrongCall {
    pub cause: String,
    pub usage: String,
}

fn is_open_array(ty: &Type) -> bool {
    ty.element().is_some_and(|(_, length)| length == 0)
}

fn takes_strings(ty: &Type) -> bool {
    ty.is_string() || ty.element().is_some_and(|(element, _)| element.is_string())
}

/// The variable that a path such as `lights[1].colour` starts with.
fn root(path: &str) -> &str {
    path.split(['.', '[']).next().unwrap_or(path)
}

/// The two sides of `NAME=VALUE`.
fn split_assignment(word: &str) -> Option<(&str, &str)> {
    word.split_once('=').filter(|(path, value)| {
        path.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
            && path.chars().all(|c| c.is_ascii_alphanumeric() || "_.[]".contains(c))
            && !value.starts_with('=')
    })
}

/// The numbers of a list such as `1,2 3`, unless it holds an expression.
fn plain_numbers(text: &str) -> Option<Vec<&str>> {
    let pieces: Vec<_> = text.split([',', ' ']).filter(|it| !it.is_empty()).collect();
    let is_number = |it: &&str| it.parse::<f64>().is_ok() || it.parse::<bool>().is_ok();
    pieces.iter().all(is_number).then_some(pieces)
}

/// Such as `cgvm mix.cg <float3 colour> [int steps = 8] [float weights...]`.
fn usage(command: &str, parameters: &[Variable]) -> String {
    let describe = |(index, Variable { name, ty, default, .. }): (usize, &Variable)| match (
        default,
        ty.element().filter(|_| is_open_array(ty)),
    ) {
        (Some(default), _) => format!(" [{ty} {name} = {default}]"),
        (_, Some((element, _))) if index + 1 == parameters.len() => {
            format!(" [{element} {name}...]")
        }
        _ => format!(" <{ty} {name}>"),
    };
    let words: String = parameters.iter().enumerate().map(describe).collect();
    format!("usage: {command}{words}")
}

impl Binding {
    /// `command` is how the script was called, and `flagged` are the inputs that flags set.
    /// With `has_rows`, columns may set the parameters that are left.
    pub fn new(
        program: &Program,
        (command, function): (&str, &str),
        words: &[String],
        flagged: &[&str],
        has_rows: bool,
    ) -> Result<Self, WrongCall> {
        let signature = program.functions().into_iter().rfind(|it| it.name == function);
        let mut parameters = signature.map(|it| it.parameters).unwrap_or_default();
        parameters.retain(|it| {
            let is_facing = |name: &String| ["FACE", "VFACE"].contains(&&*name.to_uppercase());
            it.role != Role::Out
                && !it.ty.is_sampler()
                && !it.semantic.as_ref().is_some_and(is_facing)
        });
        let (function, usage) = (function.to_owned(), usage(command, &parameters));
        let mut binding = Self { function, parameters, assignments: Vec::new(), usage };
        let mut ordered = Vec::new();
        for word in words {
            match split_assignment(word).filter(|(path, _)| binding.is_name(program, path)) {
                Some((path, value)) => binding.assignments.push((path.into(), vec![value.into()])),
                None => ordered.push(word.clone()),
            }
        }
        binding.assign_in_order(ordered, flagged, has_rows)?;
        Ok(binding)
    }

    /// Whether a word that starts with `path=` names an input, as opposed to being a string.
    fn is_name(&self, program: &Program, path: &str) -> bool {
        let is_it = |it: &Variable| it.name == root(path) || it.semantic.as_deref() == Some(path);
        !self.parameters.iter().any(|it| takes_strings(&it.ty))
            || self.parameters.iter().any(is_it)
            || program.globals().iter().any(|it| it.role != Role::Static && is_it(it))
    }

    /// Without any words in order a shader still runs, with a warning for each input that is left as zero.
    fn assign_in_order(
        &mut self,
        words: Vec<String>,
        flagged: &[&str],
        has_rows: bool,
    ) -> Result<(), WrongCall> {
        let named = self.assignments.iter().map(|(path, _)| &**path).chain(flagged.iter().copied());
        let named: Vec<_> = named.map(|path| root(path).to_owned()).collect();
        let is_named = |it: &Variable| {
            let is_semantic =
                |name| it.semantic.as_ref().is_some_and(|it| it.eq_ignore_ascii_case(name));
            named.iter().any(|name| *name == it.name || is_semantic(name))
        };
        let (given, mut words) = (words.len(), words.into_iter());
        let open = self.parameters.iter().enumerate().filter(|(_, it)| !is_named(it));
        let (most, mut missing) = (open.clone().count(), Vec::new());
        for (index, Variable { name, ty, default, .. }) in open {
            let takes_rest = is_open_array(ty) && index + 1 == self.parameters.len();
            let own: Vec<_> = words.by_ref().take(if takes_rest { given } else { 1 }).collect();
            match (own.is_empty(), default) {
                (true, Some(_)) => {}
                (true, None) if !takes_rest => missing.push(format!("`{name}`")),
                _ => self.assignments.push((name.clone(), own)),
            }
        }
        let cause = match (words.next(), &missing[..]) {
            (Some(spare), _) => {
                let plural = if most == 1 { "" } else { "s" };
                format!(
                    "expected at most {most} argument{plural}, not {given}: `{spare}` has no parameter"
                )
            }
            (None, [_, ..]) if given > 0 && !has_rows => {
                format!("no value for {}", missing.join(", "))
            }
            _ => return Ok(()),
        };
        Err(self.wrong_call(cause))
    }

    pub fn wrong_call(&self, cause: impl std::fmt::Display) -> WrongCall {
        WrongCall { cause: cause.to_string(), usage: self.usage.clone() }
    }

    /// Those of these inputs that are a script's parameters, as opposed to globals and a shader's varyings.
    pub fn parameters_among(&self, inputs: &[String]) -> Vec<String> {
        let is_plain =
            |name| self.parameters.iter().any(|it| it.name == name && it.semantic.is_none());
        inputs.iter().filter(|path| is_plain(root(path))).cloned().collect()
    }

    /// Gives each open array the length of its value, from a word or from `--set`.
    pub fn size_arrays(&self, mut program: Program, set: &[(String, String)]) -> Result<Program> {
        let flagged = set.iter().map(|(path, text)| (path, std::slice::from_ref(text), false));
        let worded = self.assignments.iter().map(|(path, words)| (path, &words[..], true));
        // The last value counts, and after it the array is no longer open.
        let mut sized = Vec::new();
        for (path, words, is_word) in flagged.chain(worded).rev() {
            let ty = self.parameters.iter().find(|it| it.name == *path).map(|it| it.ty.clone());
            // Listing the globals computes their defaults, so first see whether this one is open.
            let global = || {
                program.with_array_length(&self.function, path, 1).ok()?;
                program.globals().into_iter().find(|it| it.name == *path).map(|it| it.ty)
            };
            let ty = ty.or_else(global).filter(is_open_array);
            if let Some((element, _)) =
                ty.and_then(|it| it.element()).filter(|_| !sized.contains(&path))
            {
                let length = match element.is_string() && is_word && self.takes_rest(path) {
                    true => words.len(),
                    false => length_of(&program, &element, path, &words.join(","))?,
                };
                program = program.with_array_length(&self.function, path, length)?;
                sized.push(path);
            }
        }
        Ok(program)
    }

    fn takes_rest(&self, path: &str) -> bool {
        self.parameters.last().is_some_and(|it| it.name == path && is_open_array(&it.ty))
    }

    pub fn apply(&self, instance: &mut Instance) -> Result<()> {
        for (path, words) in self.assignments.iter().filter(|(_, words)| !words.is_empty()) {
            let (ty, text) = (instance.type_of(path)?, words.join(","));
            if ty.is_string() {
                instance.set(path, &*text)?;
            } else if takes_strings(&ty) && self.takes_rest(path) {
                for (index, word) in words.iter().enumerate() {
                    instance.set(&format!("{path}[{index}]"), &**word)?;
                }
            } else {
                check_numbers(instance, path, &ty, &text)?;
                instance.set_text(path, &text)?;
            }
        }
        Ok(())
    }
}

/// How many elements the text of an array's value has.
fn length_of(program: &Program, element: &Type, path: &str, text: &str) -> Result<usize> {
    let size = element.components().max(1);
    match plain_numbers(text) {
        _ if text.is_empty() => Ok(0),
        _ if element.is_string() && !text.contains(['"', '{']) => Ok(text.split(',').count()),
        Some(numbers) if numbers.len() % size == 0 => Ok(numbers.len() / size),
        Some(numbers) => Err(Error::Input(format!(
            "cannot set `{path}`: {} numbers do not make whole elements of `{element}`",
            numbers.len()
        ))),
        None => {
            let items = text.trim().strip_prefix('{').and_then(|it| it.strip_suffix('}'));
            let list = format!("({element}[]){{{}}}", items.unwrap_or(text));
            Ok(program.instance()?.eval(&list)?.ty().element().map_or(0, |(_, length)| length))
        }
    }
}

/// Refuses a plain number that its component cannot hold, which a conversion would change.
fn check_numbers(instance: &Instance, path: &str, ty: &Type, text: &str) -> Result<()> {
    let (profile, mut scalars) = (instance.program().profile(), Vec::new());
    crate::rows::visit_parts(path, ty, &mut |_, scalar| scalars.extend(scalar.cloned()));
    let numbers = plain_numbers(text).unwrap_or_default();
    for (scalar, number) in scalars.iter().zip(numbers).filter(|(it, _)| !it.is_string()) {
        let refusal = |cause| Error::Input(format!("cannot set `{path}`: {cause}"));
        scalar.parse_number(number, profile).map_err(refusal)?;
    }
    Ok(())
}

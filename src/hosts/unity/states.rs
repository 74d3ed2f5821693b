//! From ShaderLab's commands to output states.

use super::nest::Nest;
use super::shaderlab::{Argument, Command};
use crate::draw::Cull;
use crate::draw::states::{Factor, States};
use crate::hosts::state_words::{
    COMPARISONS, FACTORS, OPERATIONS, STENCIL_ACTIONS, SWITCHES, Words, by_number, by_word,
};
use crate::source::Diagnostic;
use crate::texture::Comparison;

const CULLS: Words<Cull> =
    &[(Cull::None, "off false"), (Cull::Front, "front"), (Cull::Back, "back")];
/// The row of [`FACTORS`] for each number of Unity's `BlendMode`.
const FACTOR_ROWS: [u8; 11] = [0, 1, 8, 2, 9, 4, 3, 6, 7, 10, 5];

/// The states of a pass. `property` gives the value of `[_Name]`.
pub(super) fn of_pass(
    pass: &Nest,
    property: &dyn Fn(&str) -> Option<f32>,
) -> Result<States, Diagnostic> {
    let mut states =
        States { cull: Cull::Back, depth_test: Comparison::LessOrEqual, ..States::default() };
    for scope in &pass.scopes {
        let commands = scope.commands.iter().map(|it| (it, false));
        for (command, is_stencil) in commands.chain(scope.stencil.iter().map(|it| (it, true))) {
            // What only a script sets, such as `[unity_GUIZTestMode]`, leaves the state as it is.
            let Some(arguments) = resolve(command, property) else { continue };
            // Only fixed function has an alpha test.
            if command.name == "AlphaTest" && pass.program().is_some() {
                continue;
            }
            let apply = if is_stencil { apply_stencil } else { apply };
            apply(&mut states, command.name, &arguments).map_err(|wanted| {
                Diagnostic::error(command.span, format!("`{}` expected {wanted}", command.name))
            })?;
        }
    }
    Ok(states)
}

/// A property's number counts by one of Unity's enumerations, and so differs from a written one.
#[derive(Clone, Copy)]
enum Value<'a> {
    Word(&'a str),
    Written(f32),
    Property(f32),
}

fn resolve<'a>(
    command: &Command<'a>,
    property: &dyn Fn(&str) -> Option<f32>,
) -> Option<Vec<Value<'a>>> {
    let value = |argument: &Argument<'a>| match *argument {
        Argument::Word(word) => Some(Value::Word(word)),
        Argument::Number(number) => Some(Value::Written(number)),
        Argument::Property(name) => property(name).map(Value::Property),
    };
    command.arguments.iter().map(value).collect()
}

impl Value<'_> {
    fn choice<T: Copy>(self, table: Words<T>) -> Result<T, String> {
        match self {
            Self::Word(word) => by_word(table, word),
            Self::Written(number) | Self::Property(number) => by_number(table, 0.0, number),
        }
    }

    fn comparison(self) -> Result<Comparison, String> {
        match self {
            Self::Word(word) => by_word(COMPARISONS, word),
            Self::Written(0.0) | Self::Property(0.0) => Ok(Comparison::Always),
            Self::Written(number) | Self::Property(number) => by_number(COMPARISONS, 1.0, number),
        }
    }

    fn factor(self) -> Result<Factor, String> {
        match self {
            Self::Property(number) if (0.0..11.0).contains(&number) => {
                Ok(FACTORS[usize::from(FACTOR_ROWS[number as usize])].0)
            }
            Self::Word(word) => by_word(FACTORS, word),
            _ => Err("a blend factor".into()),
        }
    }

    fn number(self) -> Result<f32, String> {
        match self {
            Self::Word(word) => Err(format!("a number, found `{word}`")),
            Self::Written(number) | Self::Property(number) => Ok(number),
        }
    }

    fn channels(self) -> Result<[bool; 4], String> {
        let Self::Word(word) = self else {
            return self.number().map(|bits| [8, 4, 2, 1].map(|bit| bits as u8 & bit != 0));
        };
        let letters = word.to_ascii_uppercase();
        match letters == "OFF" || letters.chars().all(|letter| "RGBA".contains(letter)) {
            true => Ok(['R', 'G', 'B', 'A'].map(|letter| letters.contains(letter))),
            false => Err(format!("0 or letters of RGBA, found `{word}`")),
        }
    }
}

/// The error completes "expected ...".
fn apply(states: &mut States, command: &str, arguments: &[Value]) -> Result<(), String> {
    match (command, arguments) {
        // A number picks a render target. All take the states of the first.
        ("Blend" | "BlendOp", [Value::Written(target), rest @ ..]) if !rest.is_empty() => {
            return if *target == 0.0 { apply(states, command, rest) } else { Ok(()) };
        }
        ("ColorMask", [mask, Value::Written(target)]) => {
            return if *target == 0.0 { apply(states, command, &[*mask]) } else { Ok(()) };
        }
        ("Cull", [side]) => states.cull = side.choice(CULLS)?,
        ("ZTest", [Value::Word(word)]) if word.eq_ignore_ascii_case("on") => {
            states.depth_test = Comparison::LessOrEqual;
        }
        ("ZTest", [test]) => states.depth_test = test.comparison()?,
        ("ZWrite", [Value::Property(number)]) => states.writes_depth = *number != 0.0,
        ("ZWrite", [switch]) => states.writes_depth = switch.choice(SWITCHES)?,
        ("Offset", [slope, units]) => states.depth_offset = [slope.number()?, units.number()?],
        ("AlphaTest", [test]) => states.alpha_test.0 = test.comparison()?,
        ("AlphaTest", [test, reference]) => {
            states.alpha_test = (test.comparison()?, reference.number()?)
        }
        ("ColorMask", [mask]) => states.colour_mask = mask.channels()?,
        ("Blend", [off]) => states.blends = off.choice(&[(false, "off")])?,
        ("Blend", [_, _] | [_, _, _, _]) => {
            states.blends = true;
            for (blend, pair) in states.blend.iter_mut().zip(arguments.chunks(2).cycle()) {
                (blend.source, blend.destination) = (pair[0].factor()?, pair[1].factor()?);
            }
        }
        ("BlendOp", [_] | [_, _]) => {
            for (blend, operation) in states.blend.iter_mut().zip(arguments.iter().cycle()) {
                blend.operation = operation.choice(OPERATIONS)?;
            }
        }
        ("Blend", _) => return Err("`Off`, two factors or four".into()),
        ("Offset", _) => return Err("two numbers".into()),
        ("Cull" | "ZTest" | "ZWrite" | "ColorMask" | "BlendOp", _) => {
            return Err("one value".into());
        }
        _ => {}
    }
    Ok(())
}

fn apply_stencil(states: &mut States, command: &str, arguments: &[Value]) -> Result<(), String> {
    let [value] = arguments else { return Err("one value".into()) };
    let (name, sides) = match (command.strip_suffix("Front"), command.strip_suffix("Back")) {
        (Some(name), _) => (name, 0..1),
        (_, Some(name)) => (name, 1..2),
        _ => (command, 0..2),
    };
    states.tests_stencil = true;
    for side in &mut states.stencil[sides] {
        match name {
            "Ref" => side.reference = value.number()? as u8,
            "ReadMask" => side.read_mask = value.number()? as u8,
            "WriteMask" => side.write_mask = value.number()? as u8,
            "Comp" => side.test = value.comparison()?,
            "Fail" => side.actions[0] = value.choice(STENCIL_ACTIONS)?,
            "ZFail" => side.actions[1] = value.choice(STENCIL_ACTIONS)?,
            _ => side.actions[2] = value.choice(STENCIL_ACTIONS)?,
        }
    }
    Ok(())
}

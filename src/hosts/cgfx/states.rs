//! From the states of an effect's pass, by OpenGL's or Direct3D's names, to output states.

use std::ops::Range;

use crate::draw::states::{Factor, States, StencilAction};
use crate::draw::{Cull, FrontFace};
use crate::engine::Program;
use crate::hosts::request::Request;
use crate::hosts::state_words::{
    COMPARISONS, FACTORS, OPERATIONS, STENCIL_ACTIONS, SWITCHES, Words, by_number, by_word,
};
use crate::sema::{State, StateValue};
use crate::source::Diagnostic;
use crate::texture::Comparison;

const SIDES: Words<Cull> = &[(Cull::Front, "front"), (Cull::Back, "back")];
/// Direct3D's meshes are clockwise from the front.
const CULL_MODES: Words<Cull> = &[(Cull::None, "none"), (Cull::Front, "cw"), (Cull::Back, "ccw")];
const WINDINGS: Words<FrontFace> = &[(FrontFace::Cw, "cw"), (FrontFace::Ccw, "ccw")];
const STENCIL_SIDES: Words<(usize, usize)> =
    &[((0, 1), "front"), ((1, 2), "back"), ((0, 2), "frontandback")];
const CHANNELS: Words<u32> = &[(1, "red"), (2, "green"), (4, "blue"), (8, "alpha")];

/// The states that are read elsewhere, or that change nothing that is drawn here.
const HARMLESS: &str = "vertexprogram vertexshader fragmentprogram fragmentshader pixelprogram \
    pixelshader geometryprogram geometryshader tessellationcontrolprogram tessellationevaluationprogram \
    lighting lightingenable ditherenable multisampleenable multisampleantialias normalizenormals \
    normalizeenable clipping specularenable colorvertex vertexprogramtwosideenable";
/// The values with which any other state is as it is here.
const NEUTRAL: [&str; 9] =
    ["false", "none", "null", "disable", "solid", "fill", "frontandback", "gouraud", "smooth"];

/// The settings of a graphics device, some of which count only while a switch is on.
pub(super) struct Device {
    set: States,
    culls: bool,
    tests_depth: bool,
    tests_alpha: bool,
    offsets: bool,
    separates_alpha: bool,
    is_direct3d: bool,
    /// What `Texture[n]` and `Sampler[n]` name.
    pub units: Vec<(u32, String)>,
}

/// One operand of a state.
#[derive(Clone, Copy)]
enum Operand<'a> {
    Word(&'a str),
    Number(f64),
}

type Read<T> = Result<T, String>;

impl Operand<'_> {
    /// Direct3D numbers its choices from 1.
    fn choice<T: Copy>(self, table: Words<T>) -> Read<T> {
        match self {
            Self::Word(word) => by_word(table, word),
            Self::Number(number) => by_number(table, 1.0, number as f32),
        }
    }

    fn comparison(self) -> Read<Comparison> {
        match self {
            Self::Number(opengl @ 512.0..) => by_number(COMPARISONS, 512.0, opengl as f32),
            _ => self.choice(COMPARISONS),
        }
    }

    /// `BlendFunc` takes OpenGL's numbers.
    fn opengl_factor(self) -> Read<Factor> {
        match self {
            Self::Number(number @ 768.0..) => by_number(&FACTORS[2..11], 768.0, number as f32),
            Self::Number(number) => by_number(&FACTORS[..2], 0.0, number as f32),
            Self::Word(word) => by_word(FACTORS, word),
        }
    }

    fn switch(self) -> Read<bool> {
        match self {
            Self::Word(word) => by_word(SWITCHES, word),
            Self::Number(number) => Ok(number != 0.0),
        }
    }

    fn number(self) -> Read<f64> {
        match self {
            Self::Word(word) => Err(format!("a number, found `{word}`")),
            Self::Number(number) => Ok(number),
        }
    }

    fn byte(self) -> Read<u8> {
        self.number().map(|number| number as i64 as u8)
    }
}

impl Device {
    /// An application that draws meshes has the depth test on. Its culling is not known.
    pub fn new(is_direct3d: bool) -> Self {
        let depth_test = if is_direct3d { Comparison::LessOrEqual } else { Comparison::Less };
        Self {
            set: States { cull: Cull::Back, depth_test, ..States::default() },
            culls: false,
            tests_depth: true,
            tests_alpha: false,
            offsets: false,
            separates_alpha: false,
            is_direct3d,
            units: Vec::new(),
        }
    }

    pub fn states(&self) -> States {
        let (mut states, plain) = (self.set.clone(), States::default());
        if !self.culls {
            states.cull = Cull::None;
        }
        if !self.tests_depth {
            (states.depth_test, states.writes_depth) = (Comparison::Always, false);
        }
        if !self.tests_alpha {
            states.alpha_test = plain.alpha_test;
        }
        if !self.offsets {
            states.depth_offset = plain.depth_offset;
        }
        if !self.separates_alpha {
            states.blend[1] = states.blend[0];
        }
        states
    }

    /// Applies the states of a pass, and gives a warning for each that has no effect.
    pub fn apply(
        &mut self,
        request: &Request,
        program: &Program,
        states: &[State],
    ) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        for state in states {
            let name = state.name.to_ascii_lowercase();
            let (stem, index) = name.trim_end_matches(']').split_once('[').unwrap_or((&name, "0"));
            if let (
                "texture" | "sampler" | "texture2d" | "texturecubemap",
                Ok(unit),
                StateValue::Word(named),
            ) = (stem, index.parse(), &state.value)
            {
                self.units.push((unit, named.to_string()));
                continue;
            }
            if let (StateValue::Compile { .. }, [StateValue::Word(index)]) =
                (&state.value, &state.parts[..])
                && request.number(index).is_some()
            {
                let message = format!(
                    "this program is chosen by the initial value of `{index}`, not by the one that is set"
                );
                warnings.push(Diagnostic::warning(state.span, message));
            }
            if HARMLESS.split_whitespace().any(|it| it == stem) {
                continue;
            }
            let operands: Option<Vec<_>> =
                state.parts.iter().map(|it| operands(request, program, it)).collect();
            let operands = operands.unwrap_or_default().concat();
            let is_neutral = |it: &Operand| match *it {
                Operand::Word(word) => NEUTRAL.iter().any(|it| it.eq_ignore_ascii_case(word)),
                Operand::Number(number) => number == 0.0,
            };
            let problem = match self.set_state(stem, &operands) {
                Ok(true) => continue,
                Ok(false) if !operands.is_empty() && operands.iter().all(is_neutral) => continue,
                Ok(false) => {
                    format!("the state `{}` has no effect here, with this value", state.name)
                }
                Err(wanted) => format!("`{}` expected {wanted}, so it has no effect", state.name),
            };
            warnings.push(Diagnostic::warning(state.span, problem));
        }
        warnings
    }

    /// Whether the state is one that is modelled, with that many operands.
    fn set_state(&mut self, name: &str, operands: &[Operand]) -> Read<bool> {
        let set = &mut self.set;
        match (name, operands) {
            ("cullfaceenable", [on]) => self.culls = on.switch()?,
            ("cullface", [side]) => set.cull = side.choice(SIDES)?,
            ("cullmode", [mode]) => (set.cull, self.culls) = (mode.choice(CULL_MODES)?, true),
            ("frontface", [winding]) => set.front_face = winding.choice(WINDINGS)?,
            ("depthtestenable" | "zenable", [on]) => self.tests_depth = on.switch()?,
            ("depthfunc" | "zfunc", [test]) => set.depth_test = test.comparison()?,
            ("depthmask" | "zwriteenable", [on]) => set.writes_depth = on.switch()?,
            ("polygonoffsetfillenable", [on]) => self.offsets = on.switch()?,
            ("polygonoffset", [slope, units]) => {
                set.depth_offset = [slope.number()? as f32, units.number()? as f32]
            }
            ("depthbias", [depth]) => {
                (set.depth_offset[1], self.offsets) = (depth.number()? as f32 * 16_777_216.0, true)
            }
            ("slopescaledepthbias" | "slopscaledepthbias", [slope]) => {
                (set.depth_offset[0], self.offsets) = (slope.number()? as f32, true);
            }
            ("alphatestenable", [on]) => self.tests_alpha = on.switch()?,
            ("alphafunc", [test]) => set.alpha_test.0 = test.comparison()?,
            ("alphafunc", [test, reference]) => {
                set.alpha_test = (test.comparison()?, reference.number()?.clamp(0.0, 1.0) as f32)
            }
            // Direct3D's reference is a byte.
            ("alpharef", [reference]) => {
                let number = reference.number()? as f32;
                set.alpha_test.1 =
                    if self.is_direct3d || number > 1.0 { number / 255.0 } else { number };
            }
            ("colormask", [_, _, _, _]) => {
                for (channel, on) in set.colour_mask.iter_mut().zip(operands) {
                    *channel = on.switch()?;
                }
            }
            ("colorwriteenable", [_, ..]) => {
                let bits =
                    |it: &Operand| it.number().map(|it| it as u32).or_else(|_| it.choice(CHANNELS));
                let bits =
                    operands.iter().try_fold(0, |all, it| bits(it).map(|bits| all | bits))?;
                set.colour_mask = [1, 2, 4, 8].map(|bit| bits & bit != 0);
            }
            _ => return Ok(self.set_blending(name, operands)? || self.set_stencil(name, operands)?),
        }
        Ok(true)
    }

    fn set_blending(&mut self, name: &str, operands: &[Operand]) -> Read<bool> {
        let [colour, alpha] = &mut self.set.blend;
        match (name, operands) {
            ("blendenable" | "alphablendenable", [on]) => self.set.blends = on.switch()?,
            ("separatealphablendenable", [on]) => self.separates_alpha = on.switch()?,
            ("srcblend", [factor]) => colour.source = factor.choice(FACTORS)?,
            ("destblend", [factor]) => colour.destination = factor.choice(FACTORS)?,
            ("srcblendalpha", [factor]) => alpha.source = factor.choice(FACTORS)?,
            ("destblendalpha", [factor]) => alpha.destination = factor.choice(FACTORS)?,
            ("blendop", [operation]) => colour.operation = operation.choice(OPERATIONS)?,
            ("blendopalpha", [operation]) => alpha.operation = operation.choice(OPERATIONS)?,
            ("blendfunc", [_, _]) | ("blendfuncseparate", [_, _, _, _]) => {
                for (blend, pair) in [colour, alpha].into_iter().zip(operands.chunks(2).cycle()) {
                    (blend.source, blend.destination) =
                        (pair[0].opengl_factor()?, pair[1].opengl_factor()?);
                }
                self.separates_alpha |= operands.len() == 4;
            }
            ("blendequation", [_]) | ("blendequationseparate", [_, _]) => {
                for (blend, operation) in [colour, alpha].into_iter().zip(operands.iter().cycle()) {
                    blend.operation = operation.choice(OPERATIONS)?;
                }
                self.separates_alpha |= operands.len() == 2;
            }
            ("blendcolor", [_, _, _, _]) => {
                for (channel, value) in self.set.blend_colour.iter_mut().zip(operands) {
                    *channel = value.number()? as f32;
                }
            }
            ("blendfactor", [argb]) => {
                let [a, r, g, b] = (argb.number()? as i64 as u32).to_be_bytes();
                self.set.blend_colour = [r, g, b, a].map(|byte| f32::from(byte) / 255.0);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn set_stencil(&mut self, name: &str, operands: &[Operand]) -> Read<bool> {
        let (name, sides, operands): (_, Range<usize>, _) =
            match (name.strip_suffix("separate"), operands) {
                (Some(name), [side, rest @ ..]) if name.starts_with("stencil") => {
                    let (start, end) = side.choice(STENCIL_SIDES)?;
                    (name, start..end, rest)
                }
                _ => name
                    .strip_prefix("ccw_")
                    .map_or((name, 0..2, operands), |name| (name, 1..2, operands)),
            };
        let is_direct3d = self.is_direct3d;
        let action = |it: &Operand| match it {
            Operand::Word(word) if is_direct3d && word.eq_ignore_ascii_case("incr") => {
                Ok(StencilAction::IncrementWrapping)
            }
            Operand::Word(word) if is_direct3d && word.eq_ignore_ascii_case("decr") => {
                Ok(StencilAction::DecrementWrapping)
            }
            _ => it.choice(STENCIL_ACTIONS),
        };
        for side in &mut self.set.stencil[sides] {
            match (name, operands) {
                ("stenciltestenable" | "stencilenable", [on]) => {
                    self.set.tests_stencil = on.switch()?
                }
                ("twosidedstencilmode" | "stenciltesttwosideenable", [_]) => {}
                ("stencilfunc", [test]) => side.test = test.comparison()?,
                ("stencilfunc", [test, reference, mask]) => {
                    (side.test, side.reference, side.read_mask) =
                        (test.comparison()?, reference.byte()?, mask.byte()?);
                }
                ("stencilref", [reference]) => side.reference = reference.byte()?,
                ("stencilmask", [mask]) if is_direct3d => side.read_mask = mask.byte()?,
                ("stencilmask" | "stencilwritemask", [mask]) => side.write_mask = mask.byte()?,
                ("stencilop", [fail, hidden, pass]) => {
                    side.actions = [action(fail)?, action(hidden)?, action(pass)?]
                }
                ("stencilfail", [it]) => side.actions[0] = action(it)?,
                ("stencilzfail", [it]) => side.actions[1] = action(it)?,
                ("stencilpass", [it]) => side.actions[2] = action(it)?,
                _ => return Ok(false),
            }
        }
        Ok(true)
    }
}

/// The operands that one part of a state stands for. The name of a global stands for its value.
fn operands<'a>(
    request: &Request,
    program: &Program,
    part: &'a StateValue,
) -> Option<Vec<Operand<'a>>> {
    let value = match part {
        StateValue::Word(word) => {
            let mut globals = program.module().globals.iter();
            let Some(global) = globals.find(|it| it.name == *word && it.ty.numeric().is_some())
            else {
                return Some(vec![Operand::Word(word)]);
            };
            match (request.number(word), &global.initialiser) {
                (None, Some(value)) => value,
                (given, _) => return Some(vec![Operand::Number(given.unwrap_or(0.0).into())]),
            }
        }
        StateValue::Value(value) => value,
        _ => return None,
    };
    Some(program.constant(value)?.numbers().iter().map(|it| Operand::Number(it.to_f64())).collect())
}

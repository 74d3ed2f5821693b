//! The `#pragma parameter` lines of a shader.

use super::entry::number;
use super::report::Report;
use crate::source::Diagnostic;

/// A number that a preset's shaders offer for adjustment.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PresetParameter {
    /// The name of its uniform.
    pub name: String,
    /// What a menu would call it.
    pub label: String,
    /// The shader's value, unless the preset or the host has set another.
    pub value: f32,
    /// The lowest and highest values that the shader suggests. Others are allowed.
    pub range: Option<(f32, f32)>,
    /// The step that a menu would take.
    pub step: Option<f32>,
}

/// Reads the text itself and not what the preprocessor keeps, as libretro front ends do.
pub(super) fn declared(file: &str, text: &str, report: &Report) -> Vec<PresetParameter> {
    const FORM: &str = "write `#pragma parameter NAME \"label\" VALUE MIN MAX [STEP]`";
    if !text.contains("parameter") {
        return Vec::new();
    }
    let parameters = report.lines(file, text).filter_map(|line| {
        let rest = line.text.trim_start().strip_prefix('#')?.trim_start().strip_prefix("pragma")?;
        let rest = rest.trim_start().strip_prefix("parameter")?.strip_prefix([' ', '\t'])?;
        let parameter = parse(rest);
        let fault = match &parameter {
            None => "this parameter is malformed, and is ignored",
            Some(it) if it.range.is_none() => "RetroArch ignores a parameter that has no range",
            Some(_) => return parameter,
        };
        report.warn(|| Diagnostic::warning(line.span(rest.trim()), fault).with_help(FORM));
        parameter
    });
    parameters.collect()
}

fn parse(text: &str) -> Option<PresetParameter> {
    let (name, rest) = text.split_once('"')?;
    let (label, rest) = rest.split_once('"')?;
    let numbers = rest.split('/').next()?.split_whitespace().map_while(number);
    let numbers: Vec<_> = numbers.take(4).collect();
    Some(PresetParameter {
        name: name.split_whitespace().next()?.to_owned(),
        label: label.to_owned(),
        value: *numbers.first()?,
        range: numbers.get(1..3).map(|range| (range[0], range[1])),
        step: numbers.get(3).copied(),
    })
}

//! A program under construction: its dice, its inputs, and the types that it can name.

use std::fmt;

/// A scalar or a vector.
#[derive(Clone, Copy, PartialEq)]
pub struct Ty {
    pub base: &'static str,
    /// 1 is the scalar.
    pub size: usize,
}

impl fmt::Display for Ty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.size {
            1 => f.write_str(self.base),
            size => write!(f, "{}{size}", self.base),
        }
    }
}

/// The scalar type and the number of components of a type such as `half3x2`.
pub fn split_type(name: &str) -> (&str, usize) {
    let (base, sizes) = name.split_at(name.find(char::is_numeric).unwrap_or(name.len()));
    (base, sizes.split('x').map(|size| size.parse().unwrap_or(1)).product())
}

/// Turns a value of a numeric type into a `float4` that depends on all its components.
pub fn widen(ty: &str, value: &str) -> String {
    match ty.trim_start_matches(char::is_alphabetic).as_bytes() {
        [] | [b'1'] => format!("float4((float){value}, 0, 0, 1)"),
        [b'2'] => format!("float4((float2){value}, 0, 1)"),
        [b'3'] => format!("float4((float3){value}, 1)"),
        &[rows, b'x', columns] => {
            let row = |row| {
                let ty = format!("float{}", columns as char);
                format!("{} * {}", row + 1, widen(&ty, &format!("{value}[{row}]")))
            };
            format!("({})", (0..rows - b'0').map(row).collect::<Vec<_>>().join(" + "))
        }
        _ => format!("((float4){value})"),
    }
}

pub struct Draft {
    state: u64,
    pub parameters: Vec<String>,
    sets: Vec<String>,
}

impl Draft {
    pub fn new(seed: u64) -> Self {
        Self { state: seed, parameters: Vec::new(), sets: Vec::new() }
    }

    /// From 0 to `limit - 1`, by SplitMix64.
    pub fn below(&mut self, limit: usize) -> usize {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.state ^ self.state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        (mixed ^ mixed >> 31) as usize % limit
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    /// One of the words of `choices`.
    pub fn word(&mut self, choices: &'static str) -> &'static str {
        self.pick(&choices.split(' ').collect::<Vec<_>>())
    }

    /// A number of a scalar type. Reals lie within (-1, 1) and far from round values, so that two
    /// right implementations seldom fall on different sides of a `floor` or a comparison.
    pub fn number(&mut self, base: &str, signed: bool) -> String {
        let sign = if signed && !base.starts_with('u') && self.one_in(3) { "-" } else { "" };
        match base {
            "bool" => self.below(2).to_string(),
            "float" | "half" | "fixed" | "double" => format!("{sign}0.{}7", 100 + self.below(850)),
            _ => format!("{sign}{}", 1 + self.below(6)),
        }
    }

    /// Declares a uniform parameter of `main`, gives it a value, and returns its name.
    pub fn input(&mut self, ty: &str, signed: bool) -> String {
        let name = format!("u{}", self.parameters.len());
        self.parameters.push(format!("uniform {ty} {name}"));
        if !ty.contains("sampler") {
            let (base, count) = split_type(ty);
            let numbers: Vec<_> = (0..count).map(|_| self.number(base, signed)).collect();
            self.sets.push(format!("{name}={}", numbers.join(",")));
        }
        name
    }

    /// A case for the oracle to fill in. With `profiles` it records their verdicts and no values.
    pub fn finish(self, name: &str, profiles: &str, prelude: &str, body: &str) -> String {
        let mut header = format!("=== {name}\n");
        if !profiles.is_empty() {
            header += &format!("profiles {profiles}\n");
        } else if !self.sets.is_empty() {
            header += &format!("set {}\n", self.sets.join(" "));
        }
        if body.contains("half") || body.contains("fixed") {
            header += "tolerance 4e-3\n";
        }
        let semantic = if profiles.starts_with('v') { "POSITION" } else { "COLOR" };
        let parameters = self.parameters.join(", ");
        format!("{header}---\n{prelude}float4 main({parameters}) : {semantic} {{\n{body}}}\n\n")
    }
}

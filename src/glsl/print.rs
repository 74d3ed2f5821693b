//! Indents and wraps the lines of GLSL.

const INDENT: &str = "    ";
const WIDTH: usize = 100;
/// A line is broken at the first of these that it has outside brackets.
const SEPARATORS: [&[&str]; 7] =
    [&["; "], &[", "], &[" ? ", " : "], &[" || "], &[" && "], &[" + ", " - "], &[" * ", " / "]];

/// A line without its indentation, which follows from the braces at the ends of lines.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Line {
    pub code: String,
    /// With its slashes.
    pub comment: String,
    /// Whether the code declares a local, and so cannot be part of an expression.
    pub declares: bool,
}

impl Line {
    pub fn of(code: impl Into<String>) -> Self {
        Self { code: code.into(), ..Self::default() }
    }

    pub fn remark(comment: impl Into<String>) -> Self {
        Self { comment: comment.into(), ..Self::default() }
    }

    pub fn is_blank(&self) -> bool {
        self.code.is_empty() && self.comment.is_empty()
    }
}

/// The text of the lines. Blank ones are dropped at the start and the end of a block.
pub(super) fn print(lines: &[Line]) -> String {
    let (mut text, mut depth) = (String::new(), 0usize);
    let (mut is_at_start, mut owes_blank) = (true, false);
    for line in lines {
        if line.is_blank() {
            owes_blank = !is_at_start;
            continue;
        }
        let closes = line.code.starts_with('}');
        if std::mem::take(&mut owes_blank) && !closes {
            text.push('\n');
        }
        depth = depth.saturating_sub(closes.into());
        let is_label = line.code.ends_with(':');
        let own = depth.saturating_sub(is_label.into());
        text.push_str(&INDENT.repeat(own));
        // The rest of a head must not look like the start of its body.
        write_wrapped(&mut text, &line.code, own + 1 + usize::from(line.code.ends_with('{')), 0);
        if !line.code.is_empty() && !line.comment.is_empty() {
            text.push(' ');
        }
        text += &line.comment;
        text.push('\n');
        is_at_start = line.code.ends_with('{');
        depth += usize::from(is_at_start);
    }
    text
}

/// Whether the last line has room for so many more letters.
fn fits(text: &str, length: usize) -> bool {
    text.bytes().rev().take_while(|&letter| letter != b'\n').count() + length <= WIDTH
}

/// Each letter's position, with the number of brackets around it. A bracket is outside itself.
fn depths(code: &str) -> impl Iterator<Item = (usize, usize)> {
    code.bytes().enumerate().scan(0usize, |depth, (at, letter)| {
        let own = depth.saturating_sub(matches!(letter, b')' | b']').into());
        *depth = own + usize::from(matches!(letter, b'(' | b'['));
        Some((at, own))
    })
}

/// The operands of the loosest separator. A comma ends its piece, and an operator starts one.
fn pieces(code: &str) -> Vec<&str> {
    let outside: Vec<_> = depths(code).filter(|it| it.1 == 0).map(|it| it.0).collect();
    let breaks = |symbols: &&[&str]| {
        let found =
            outside.iter().filter(|&&at| symbols.iter().any(|it| code[at..].starts_with(it)));
        let ends: Vec<_> =
            found.map(|&at| at + usize::from(!code[at..].starts_with(' '))).collect();
        (!ends.is_empty()).then_some(ends)
    };
    let ends = SEPARATORS.iter().find_map(breaks).unwrap_or_default();
    let starts = std::iter::once(0).chain(ends.iter().map(|end| end + 1));
    starts
        .zip(ends.iter().copied().chain([code.len()]))
        .map(|(start, end)| &code[start..end])
        .collect()
}

/// Adds code to the last line, and goes on at `depth` if it is too long. `spare` letters follow it.
fn write_wrapped(text: &mut String, code: &str, depth: usize, spare: usize) {
    let indent = INDENT.repeat(depth);
    if fits(text, code.len() + spare) || indent.len() > WIDTH / 2 || !code.is_ascii() {
        return text.push_str(code);
    }
    let all = pieces(code);
    if all.len() > 1 {
        let mut was_broken = false;
        for (i, piece) in all.iter().enumerate() {
            let spare = if i + 1 == all.len() { spare } else { 0 };
            match i {
                0 => {}
                _ if !was_broken && fits(text, 1 + piece.len() + spare) => text.push(' '),
                _ => *text += &format!("\n{indent}"),
            }
            was_broken = !fits(text, piece.len() + spare);
            write_wrapped(text, piece, depth + 1, spare);
        }
        return;
    }
    let outside: Vec<_> = depths(code).filter(|it| it.1 == 0).map(|it| it.0).collect();
    let longest = outside.windows(2).max_by_key(|pair| pair[1] - pair[0]);
    let Some(&[open, close]) = longest.filter(|pair| pair[1] - pair[0] > 1) else {
        return text.push_str(code);
    };
    let (inside, tail) = (&code[open + 1..close], &code[close..]);
    text.push_str(&code[..=open]);
    if !fits(text, pieces(inside)[0].len()) {
        *text += &format!("\n{indent}");
    }
    let deeper = usize::from(pieces(inside).len() == 1);
    write_wrapped(text, inside, depth + deeper, spare + tail.len());
    text.push_str(tail);
}

//! Indents and wraps the lines of GLSL.

const INDENT: &str = "    ";
const WIDTH: usize = 100;
/// A line is not broken where that would leave less than this before the break.
const SHORTEST_PIECE: usize = 24;
/// Lines are broken before these, and first at the earlier ones.
const OPERATORS: [&[&str]; 5] =
    [&[" ? ", " : "], &[" || "], &[" && "], &[" + ", " - "], &[" * ", " / "]];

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
        write_wrapped(&mut text, &line.code, depth.saturating_sub(is_label.into()));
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

fn write_wrapped(text: &mut String, code: &str, depth: usize) {
    let mut indent = INDENT.repeat(depth);
    let mut rest = code;
    loop {
        text.push_str(&indent);
        let room = WIDTH.saturating_sub(indent.len()).max(2 * SHORTEST_PIECE);
        let Some(at) = best_break(rest, room) else { return text.push_str(rest) };
        text.push_str(&rest[..at]);
        text.push('\n');
        (rest, indent) = (rest[at..].trim_start(), INDENT.repeat(depth + 2));
    }
}

/// Where to break code that is longer than `room`: within the fewest brackets, at the loosest
/// operator there, and as late as possible.
fn best_break(code: &str, room: usize) -> Option<usize> {
    if code.len() <= room {
        return None;
    }
    let (mut depth, mut best) = (0, None);
    for (at, letter) in code.char_indices() {
        if at > room && best.is_some() {
            break;
        }
        depth += i32::from(matches!(letter, '(' | '[')) - i32::from(matches!(letter, ')' | ']'));
        let starts = |symbols: &&[&str]| symbols.iter().any(|it| code[at..].starts_with(it));
        let rank = match letter {
            ' ' if code[..at].ends_with([',', ';']) => Some(0),
            ' ' => OPERATORS.iter().position(starts).map(|rank| rank + 1),
            _ => None,
        };
        if let Some(rank) = rank.filter(|_| at >= SHORTEST_PIECE)
            && best.is_none_or(|(cost, _)| (depth, rank) <= cost)
        {
            best = Some(((depth, rank), at));
        }
    }
    best.map(|(_, at)| at)
}

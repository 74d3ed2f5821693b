//! Preprocessed tokens as text that reads back as the same tokens.

use super::Preprocessed;
use crate::syntax::lexer::is_word_byte;
use crate::syntax::token::Symbols;

impl Preprocessed {
    /// One line for each source line that gave tokens, indented by the braces around it. Pragmas and
    /// comments have lines of their own.
    pub fn print(&self, symbols: &Symbols) -> String {
        const DEEPEST_INDENT: usize = 16;
        let mut text = String::new();
        let pragmas =
            self.pragmas.iter().map(|(before, text)| (*before, format!("#pragma {text}")));
        let mut asides: Vec<_> = self.comments.iter().cloned().chain(pragmas).collect();
        asides.sort_by_key(|&(before, _)| before);
        let mut asides = asides.into_iter().peekable();
        let (mut depth, mut previous_end) = (0_usize, 0);
        for (index, &token) in self.tokens.iter().enumerate() {
            let spelling = symbols.text(token);
            let has_aside = asides.peek().is_some_and(|(before, _)| *before == index);
            if (token.starts_line || has_aside || spelling.is_empty()) && !text.is_empty() {
                text.push('\n');
            }
            while let Some((_, aside)) = asides.next_if(|(before, _)| *before == index) {
                text.extend([&aside, "\n"]);
            }
            depth = depth.saturating_sub(usize::from(spelling == "}"));
            match (text.bytes().next_back(), spelling.bytes().next()) {
                (_, None) => break,
                (None | Some(b'\n'), _) => {
                    text.extend(std::iter::repeat_n("    ", depth.min(DEEPEST_INDENT)))
                }
                (Some(last), Some(first)) => {
                    if token.follows_space
                        || token.span.start != previous_end && could_fuse(last, first)
                    {
                        text.push(' ');
                    }
                }
            }
            text.push_str(spelling);
            depth += usize::from(spelling == "{");
            previous_end = token.span.end;
        }
        text
    }
}

fn could_fuse(last: u8, first: u8) -> bool {
    let is_operator = |byte| b"+-*/%&|^<>=!:#".contains(&byte);
    is_operator(last) && is_operator(first)
        || is_word_byte(last) && is_word_byte(first)
        || last.is_ascii_digit() && first == b'.'
        || last == b'.' && first.is_ascii_digit()
}

//! The brackets and statements of text that is still being typed.

use cgvm::Token;

const SCALARS: &str = "bool char uchar short ushort int uint long ulong fixed half float double";

pub fn is_word_character(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

pub fn scan(text: &str) -> impl Iterator<Item = Token<'_>> {
    Token::scan(text).into_iter()
}

pub fn depth_change(text: &str) -> isize {
    scan(text).map(Token::nesting).sum()
}

pub fn starts_with_word(text: &str, word: &str) -> bool {
    scan(text).next().is_some_and(|first| first.text == word)
}

/// The tokens that leave no bracket open.
pub fn outermost(text: &str) -> impl Iterator<Item = Token<'_>> {
    let mut depth = 0;
    scan(text).filter(move |token| {
        depth += token.nesting();
        depth == 0
    })
}

/// The statements that code starts with, and the expression after them.
pub fn split_value(code: &str) -> (&str, &str) {
    let code = code.trim_end_matches([';', ' ']);
    let ends = outermost(code).filter(|it| matches!(it.text, ";" | "}"));
    let (statements, value) = code.split_at(ends.last().map_or(0, |it| it.start + 1));
    (statements, value.trim_start())
}

/// Where the bracket is that matches the one just before `at`, or else the one at `at`.
pub fn partner(text: &str, at: usize) -> Option<usize> {
    let (mut open, mut pairs) = (Vec::new(), Vec::new());
    for token in scan(text) {
        match token.nesting() {
            1 => open.push(token.start),
            -1 => pairs.extend(
                open.pop().into_iter().flat_map(|it| [(it, token.start), (token.start, it)]),
            ),
            _ => {}
        }
    }
    let of = |at| pairs.iter().find(|pair| pair.0 == at).map(|pair| pair.1);
    at.checked_sub(1).and_then(of).or_else(|| of(at))
}

/// The scalar type that a built-in numeric type is made of.
pub fn scalar_of(ty: &str) -> Option<&'static str> {
    SCALARS.split(' ').find(|scalar| {
        matches!(
            ty.strip_prefix(scalar).map(str::as_bytes),
            Some([] | [b'1'..=b'4'] | [b'1'..=b'4', b'x', b'1'..=b'4'])
        )
    })
}

#[test]
fn a_bracket_in_a_string_has_no_partner() {
    assert_eq!((partner("f(a[1], \")\")", 12), partner("f(a", 2)), (Some(1), None));
}

//! A rough reading of text that is still being typed, for colours, hints and completion.

const KEYWORDS: &str = "break case const continue default discard do else false for if in inline inout \
    interface out return static struct switch true typedef uniform unsigned varying while";
const SCALARS: &str = "bool char uchar short ushort int uint long ulong fixed half float double";
const OTHER_TYPES: &str = "void string sampler1D sampler2D sampler3D samplerCUBE samplerRECT samplerBUF \
    sampler1DARRAY sampler2DARRAY samplerCUBEARRAY sampler2DMS isampler2D usampler2D";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Word,
    Number,
    Text,
    Comment,
    /// `#` and the word after it.
    Directive,
    Mark,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub start: usize,
}

pub fn is_word_character(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

/// Everything but white space.
pub fn scan(text: &str) -> impl Iterator<Item = Token<'_>> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let rest = text[at..].trim_start();
        let first = rest.chars().next()?;
        let after = &rest[first.len_utf8()..];
        let word = || 1 + after.find(|c| !is_word_character(c)).unwrap_or(after.len());
        let (kind, length) = match first {
            '/' if after.starts_with('/') => (Kind::Comment, rest.find('\n').unwrap_or(rest.len())),
            '/' if after.starts_with('*') => {
                (Kind::Comment, rest[2..].find("*/").map_or(rest.len(), |end| end + 4))
            }
            '"' => (Kind::Text, text_length(rest)),
            '#' => (Kind::Directive, word()),
            '0'..='9' => (Kind::Number, number_length(rest)),
            '.' if after.starts_with(|c: char| c.is_ascii_digit()) => {
                (Kind::Number, number_length(rest))
            }
            _ if is_word_character(first) => (Kind::Word, word()),
            _ => (Kind::Mark, first.len_utf8()),
        };
        let start = text.len() - rest.len();
        at = start + length;
        Some(Token { kind, text: &rest[..length], start })
    })
}

fn text_length(text: &str) -> usize {
    let mut is_escaped = true;
    let end = text.find(|c| {
        let ends = c == '\n' || c == '"' && !is_escaped;
        is_escaped = c == '\\' && !is_escaped;
        ends
    });
    end.map_or(text.len(), |end| end + 1)
}

fn number_length(text: &str) -> usize {
    let mut previous = ' ';
    let end = text.find(|c| {
        let is_sign = matches!((std::mem::replace(&mut previous, c), c), ('e' | 'E', '+' | '-'));
        !(is_word_character(c) || c == '.' || is_sign)
    });
    end.unwrap_or(text.len())
}

impl Token<'_> {
    /// 1 for an opening bracket and -1 for a closing one.
    pub fn nesting(self) -> isize {
        match self.text {
            "(" | "[" | "{" => 1,
            ")" | "]" | "}" => -1,
            _ => 0,
        }
    }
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

pub fn keywords() -> impl Iterator<Item = &'static str> {
    KEYWORDS.split(' ')
}

pub fn is_keyword(word: &str) -> bool {
    keywords().any(|it| it == word)
}

/// The built-in types. There are many vectors and more matrices, so those come only once `start` nears them.
pub fn types(start: &str) -> impl Iterator<Item = String> {
    let sized = SCALARS.split(' ').flat_map(move |scalar| {
        let size = start.strip_prefix(scalar);
        let vectors =
            (2..=4).map(move |size| format!("{scalar}{size}")).filter(move |_| size.is_some());
        let matrices = (0..9).map(move |i| format!("{scalar}{}x{}", 2 + i / 3, 2 + i % 3));
        vectors.chain(matrices.filter(move |_| size.is_some_and(|size| !size.is_empty())))
    });
    SCALARS.split(' ').chain(OTHER_TYPES.split(' ')).map(String::from).chain(sized)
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

pub fn is_type(word: &str) -> bool {
    scalar_of(word).is_some() || OTHER_TYPES.split(' ').any(|it| it == word)
}

#[test]
fn half_typed_text_splits_into_tokens() {
    let texts: Vec<_> = scan(r#"#if é.5e-3h+v.x "a\"(" /* ) "#).map(|it| it.text).collect();
    assert_eq!(texts, ["#if", "é", ".5e-3h", "+", "v", ".", "x", r#""a\"(""#, "/* ) "]);
    assert_eq!((partner("f(a[1], \")\")", 12), partner("f(a", 2)), (Some(1), None));
}

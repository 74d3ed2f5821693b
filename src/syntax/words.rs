//! The tokens of a text as it is written, for tools that edit it.

use std::ops::Range;
use std::sync::Arc;

use super::lexer::{Lexer, Lines};
use super::token::{Kind, Symbols};

/// Where each token lies. Directives are tokens like any others, and no macro is expanded.
pub(crate) fn written_tokens(text: &Arc<str>) -> Vec<Range<usize>> {
    let (mut lexer, mut symbols) = (Lexer::new(Arc::clone(text), 0, true), Symbols::default());
    let tokens = std::iter::repeat_with(|| lexer.next(&mut symbols, Lines::Flow));
    tokens
        .take_while(|it| it.kind != Kind::End)
        .map(|it| it.span.start as usize..it.span.end as usize)
        .collect()
}

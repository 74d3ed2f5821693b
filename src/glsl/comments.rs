//! Finds the comments that belong to a declaration or a statement.
//!
//! The lexer drops comments, so they are looked up in the source text by span. Each is handed out
//! once, as `//` lines.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::print::Line;
use crate::source::{Sources, Span};

/// A comment with one of these words is a legal notice, which goes wherever its file's code goes.
const NOTICE_WORDS: [&str; 4] = ["copyright", "license", "licence", "public domain"];

pub(super) struct Comments<'a> {
    sources: &'a Sources,
    /// By the address of a file's text.
    files: FxHashMap<*const u8, Rc<[Range<usize>]>>,
    /// By the address of a comment's text.
    taken: FxHashSet<*const u8>,
    /// Those of the files that have been looked into.
    pub notices: Vec<Line>,
}

/// Where the comments of a file are.
fn scan(text: &str) -> Vec<Range<usize>> {
    let (mut found, mut at) = (Vec::new(), 0);
    while let Some(start) = text[at..].find(['/', '"']).map(|offset| at + offset) {
        let rest = &text[start..];
        let line = rest.find('\n').unwrap_or(rest.len());
        let length = match rest.as_bytes() {
            [b'/', b'/', ..] => line,
            [b'/', b'*', ..] => rest[2..].find("*/").map_or(rest.len(), |inside| inside + 4),
            [b'"', ..] => rest[1..line].find('"').map_or(1, |inside| inside + 2),
            _ => 1,
        };
        at = start + length;
        if rest.starts_with('/') && length > 1 {
            found.push(start..at);
        }
    }
    found
}

fn line_start(text: &str, at: usize) -> usize {
    text[..at].rfind('\n').map_or(0, |end| end + 1)
}

fn as_lines(comment: &str) -> Vec<Line> {
    // A backslash at the end would take the next line into the comment.
    let line = |text: String| {
        let text = text.replace(|c: char| c.is_control(), " ");
        Line::remark(text.trim_end_matches(['\\', ' ']))
    };
    let Some(inside) = comment.strip_prefix("/*") else { return vec![line(comment.to_owned())] };
    let inside = inside.trim_end_matches("*/").trim_matches('*').replace('\t', "    ");
    let mut rows: Vec<_> = inside.trim_end().lines().collect();
    let first = if rows.is_empty() { "" } else { rows.remove(0).trim() };
    if rows.iter().all(|row| row.trim_start().starts_with('*') || row.trim().is_empty()) {
        rows.iter_mut().for_each(|row| *row = row.trim_start().trim_start_matches('*'));
    }
    let margin = |row: &&str| row.len() - row.trim_start_matches(' ').len();
    let margin = rows.iter().filter(|row| !row.trim().is_empty()).map(margin).min().unwrap_or(0);
    let rows = rows.iter().map(|row| row.get(margin..).unwrap_or_default());
    let rows = std::iter::once(first).chain(rows).skip_while(|row| row.trim().is_empty());
    rows.map(|row| line(format!("// {row}"))).collect()
}

impl<'a> Comments<'a> {
    pub fn new(sources: &'a Sources) -> Self {
        Self { sources, files: Default::default(), taken: Default::default(), notices: Vec::new() }
    }

    fn of_file(&mut self, text: &'a str) -> Rc<[Range<usize>]> {
        if let Some(known) = self.files.get(&text.as_ptr()) {
            return Rc::clone(known);
        }
        let comments: Rc<[_]> = scan(text).into();
        let is_next = |a: &Range<usize>, b: &Range<usize>| {
            let gap = &text[a.end..b.start];
            gap.trim().is_empty() && gap.matches('\n').count() < 2
        };
        for run in comments.chunk_by(is_next) {
            let words = text[run[0].start..run[run.len() - 1].end].to_lowercase();
            if NOTICE_WORDS.iter().any(|word| words.contains(word)) {
                let lines: Vec<_> = run.iter().flat_map(|it| self.take(text, it)).collect();
                if !self.notices.windows(lines.len().max(1)).any(|known| *known == lines) {
                    self.notices.extend(lines.into_iter().chain([Line::default()]));
                }
            }
        }
        self.files.insert(text.as_ptr(), Rc::clone(&comments));
        comments
    }

    fn take(&mut self, text: &'a str, comment: &Range<usize>) -> Vec<Line> {
        let comment = &text[comment.clone()];
        if self.taken.insert(comment.as_ptr()) { as_lines(comment) } else { Vec::new() }
    }

    /// The comments and the blank lines between a statement and the code before it.
    pub fn above_statement(&mut self, span: Span) -> Vec<Line> {
        self.above(span, true)
    }

    /// The paragraph of comments above the declaration that has its name at `span`.
    pub fn above_declaration(&mut self, span: Span) -> Vec<Line> {
        let mut lines = self.above(span, false);
        lines.retain(|line| !line.is_blank());
        lines
    }

    fn above(&mut self, span: Span, is_statement: bool) -> Vec<Line> {
        let Some((text, range)) = self.sources.file_text(span) else { return Vec::new() };
        let comments = self.of_file(text);
        let before = text[..range.start].rfind(['\n', ';', '{', '}', ')', ',']);
        let mut start = match before {
            Some(at) if !text[at..].starts_with('\n') => return Vec::new(),
            _ => before.map_or(0, |at| at + 1),
        };
        if !is_statement && text[start..range.start].trim().is_empty() {
            // The type stands on the line before the name.
            start = line_start(text, start.saturating_sub(1));
        }
        // Statements that come from one use of a macro share a line.
        if !self.taken.insert(text[range.start..].as_ptr()) {
            return Vec::new();
        }
        let mut reversed = Vec::new();
        loop {
            let end = text[..start].trim_end().len();
            if text[end..start].matches('\n').count() > 1 {
                if !is_statement && !reversed.is_empty() {
                    break;
                }
                reversed.push(Line::default());
            }
            let index = comments.partition_point(|comment| comment.start < end);
            let comment = comments[..index].last().filter(|comment| comment.end >= end);
            start = line_start(text, comment.map_or(end, |comment| comment.start));
            match comment {
                Some(comment) if text[start..comment.start].trim().is_empty() => {
                    reversed.extend(self.take(text, comment).into_iter().rev());
                }
                _ if is_statement && text[start..end].trim_start().starts_with("#if") => {}
                _ => break,
            }
        }
        reversed.reverse();
        reversed
    }

    /// The comment at the end of the line where a statement or a declaration ends, or nothing.
    pub fn beside(&mut self, span: Span) -> String {
        let Some((text, range)) = self.sources.file_text(span) else { return String::new() };
        let comments = self.of_file(text);
        let next = comments.get(comments.partition_point(|comment| comment.start < range.end));
        let is_beside = |comment: &&Range<usize>| {
            let gap = &text[range.end..comment.start];
            let ends = gap.trim_end().strip_suffix(';').unwrap_or(gap);
            !gap.contains('\n')
                && !ends.contains([';', '{'])
                && !text[(*comment).clone()].contains('\n')
        };
        let lines = next.filter(is_beside).map(|comment| self.take(text, comment));
        lines.and_then(|mut lines| lines.pop()).unwrap_or_default().comment
    }
}

//! Statements.

use super::code::{Code, Level};
use super::print::Line;
use super::translator::Translator;
use super::types::scalar_of;
use super::variable::{Scope, Start};
use crate::profile::Stage;
use crate::sema::walk::{Root, mentions, walk_statements};
use crate::sema::{BinaryOp, Case, Constant, Expr, ExprKind, LocalId, Loop, Stmt, StmtKind};
use crate::source::Span;

fn jumps(statement: &Stmt) -> bool {
    matches!(statement.kind, StmtKind::Break | StmtKind::Continue | StmtKind::Return(_))
}

/// The lines as one expression, if each is an expression statement.
fn comma_separated(lines: &[Line]) -> Option<String> {
    let each = lines.iter().map(|line| line.code.strip_suffix(';').filter(|_| !line.declares));
    Some(each.collect::<Option<Vec<_>>>()?.join(", "))
}

impl Translator<'_> {
    /// Writes statements in the current scope, with their comments.
    pub fn statements(&mut self, block: &[Stmt]) {
        for statement in block {
            self.at(statement.span);
            let above = self.comments.above_statement(statement.span);
            self.frame.lines.extend(above);
            let count = self.frame.lines.len();
            self.statement(statement);
            if let Some(last) =
                self.frame.lines[count..].last_mut().filter(|it| it.comment.is_empty())
            {
                last.comment = self.comments.beside(statement.span);
            }
        }
    }

    /// The lines that `write` adds, in a scope of their own.
    fn scoped(&mut self, write: impl FnOnce(&mut Self)) -> Vec<Line> {
        let visible = self.frame.visible.len();
        let ((), lines) = self.captured(write);
        self.frame.visible.truncate(visible);
        lines
    }

    /// The lines of a block that may not run.
    fn body(&mut self, block: &[Stmt]) -> Vec<Line> {
        self.branch(|this| this.scoped(|this| this.statements(block))).0
    }

    fn statement(&mut self, statement: &Stmt) {
        match &statement.kind {
            StmtKind::Declare(id, value) => self.declaration(*id, value.as_ref(), statement.span),
            StmtKind::Expr(expr) => self.perform(expr),
            StmtKind::Block(block) => self.block(block, statement.span),
            StmtKind::If { condition, then, otherwise } => {
                self.conditional(condition, then, otherwise)
            }
            StmtKind::Loop(repeat) => self.repeat(repeat, ""),
            StmtKind::Switch { selector, cases } => self.switch(selector, cases),
            StmtKind::Break => self.line("break;"),
            StmtKind::Continue => self.continuation(),
            StmtKind::Return(None) => self.line("return;"),
            StmtKind::Return(Some(value)) => {
                let value = self.whole_value(value);
                self.give_back(&value);
            }
            StmtKind::Discard => {
                self.require_stage(Stage::Fragment, "`discard`");
                self.line("discard;");
            }
        }
    }

    fn declaration(&mut self, id: LocalId, initialiser: Option<&Expr>, span: Span) {
        let Some(local) = self.frame.function.map(|it| &it.locals[id.0 as usize]) else { return };
        let hides = self.frame.visible.iter().any(|(name, _)| *name == local.name);
        let scope = if hides { Scope::Unique } else { Scope::Local };
        let unset = if self.frame.read_unset.contains(&id) { Start::Zeros } else { Start::Unset };
        // In Cg a variable is in scope in its own initialiser.
        let is_circular = initialiser.is_some_and(|it| mentions(it, Root::Local(id)));
        let value = initialiser.filter(|_| !is_circular).map(|it| self.whole_value(it));
        let start = match &value {
            Some(value) if self.frame.effects.writes.contains(&Root::Local(id)) => {
                Start::Value(value)
            }
            Some(value) => Start::Fixed(value, self.says_const(span)),
            None => unset,
        };
        let variable = self.declare(&local.name, &local.ty, start, scope);
        self.frame.locals.insert(id, variable.clone());
        self.frame.visible.push((local.name.clone(), id));
        if let Some(initialiser) = initialiser.filter(|_| is_circular) {
            let value = self.whole_value(initialiser);
            self.assign(&variable, &value);
        }
    }

    /// Whether a declaration has the word `const`, which the tree does not keep.
    fn says_const(&self, span: Span) -> bool {
        self.request.sources.snippet(span).split_whitespace().take(2).any(|word| word == "const")
    }

    /// The type checker wraps a `for` and a `switch` in a block of the same span.
    fn block(&mut self, block: &[Stmt], span: Span) {
        let lines = self.scoped(|this| match block.split_last() {
            Some((Stmt { kind: StmtKind::Loop(repeat), span: own }, start))
                if *own == span && repeat.tests_first =>
            {
                let ((), mut lines) =
                    this.captured(|this| start.iter().for_each(|it| this.statement(it)));
                let head = if let [only] = &lines[..] { only.code.clone() } else { ";".into() };
                if lines.len() > 1 {
                    this.frame.lines.append(&mut lines);
                }
                this.repeat(repeat, &head);
            }
            _ => this.statements(block),
        });
        let is_wrapper = block.last().is_some_and(|last| last.span == span);
        let is_one_statement = lines.first().is_some_and(|first| {
            ["for (", "while (", "switch ("].iter().any(|word| first.code.starts_with(word))
        });
        if is_wrapper && (block.len() == 1 || is_one_statement) {
            self.frame.lines.extend(lines);
        } else if !lines.is_empty() {
            self.braced("", lines);
        }
    }

    fn conditional(&mut self, condition: &Expr, then: &[Stmt], otherwise: &[Stmt]) {
        // The type checker has dropped the other branch.
        if let ExprKind::Constant(known) = &condition.kind {
            let live = if known[0] == Constant::Bool(true) { then } else { otherwise };
            let lines = self.scoped(|this| this.statements(live));
            if live.iter().any(|it| matches!(it.kind, StmtKind::Declare(..))) {
                return self.braced("", lines);
            }
            return self.frame.lines.extend(lines);
        }
        let condition = self.condition(condition);
        let (then, mut lines) = (self.body(then), self.body(otherwise));
        let is_chain = matches!(otherwise, [Stmt { kind: StmtKind::If { condition, .. }, .. }]
            if !matches!(condition.kind, ExprKind::Constant(_)));
        match lines.iter().position(|line| !line.code.is_empty()) {
            Some(first)
                if is_chain
                    && lines[first].code.starts_with("if (")
                    && is_one_block(&lines[first..]) =>
            {
                self.braced(&format!("if ({})", condition.text), then);
                self.frame.lines.pop();
                // Comments from above the `else` go below it.
                lines[..=first].rotate_right(1);
                lines[0].code.insert_str(0, "} else ");
                self.frame.lines.extend(lines);
            }
            _ => self.if_else(&condition.text, then, lines),
        }
    }

    /// `start` is the first part of the head of a `for`, with its semicolon, or else nothing.
    fn repeat(&mut self, repeat: &Loop, start: &str) {
        self.frame.loops += 1;
        let outer_flag = self.frame.continue_flag.take();
        let (condition, mut test) =
            self.branch(|this| repeat.condition.as_ref().map(|it| this.condition(it)));
        let ((), step) = self.branch(|this| repeat.step.iter().for_each(|it| this.perform(it)));
        let body = self.body(&repeat.body);
        (self.frame.loops, self.frame.continue_flag) = (self.frame.loops - 1, outer_flag);

        let is_plain = test.is_empty();
        let text = condition.as_ref().map_or("", |it| &it.text);
        if let Some(condition) = &condition {
            let exit = format!("if (!{}) {{", condition.at(Level::Postfix));
            test.extend([exit, "break;".into(), "}".into()].map(Line::of));
        }
        match (comma_separated(&step), repeat.tests_first) {
            (_, false) if is_plain => {
                self.braced("do", body);
                self.frame.lines.pop();
                self.line(format!("}} while ({text});"));
            }
            (Some(step), true) => {
                let (text, body) =
                    if is_plain { (text, body) } else { ("", [test, body].concat()) };
                let head = match start {
                    "" => format!("while ({})", if text.is_empty() { "true" } else { text }),
                    _ => format!("for ({start} {text}; {step})")
                        .replace(" ;", ";")
                        .replace("; )", ";)"),
                };
                self.braced(&head, body);
            }
            // What follows a round takes statements, so it runs at the start of the next one,
            // where `continue` leads too.
            (_, tests_first) => {
                let (between, before) = if tests_first { (step, test) } else { (test, Vec::new()) };
                let flag = self.names.local("is_first", true);
                let ((), lines) = self.captured(|this| {
                    this.if_else(&format!("!{flag}"), between, Vec::new());
                    this.frame.lines.extend(before.into_iter().chain(body));
                });
                if start.len() > 1 {
                    self.line(start);
                }
                self.braced(&format!("for (bool {flag} = true;; {flag} = false)"), lines);
            }
        }
    }

    fn continuation(&mut self) {
        match self.frame.continue_flag.clone() {
            Some(flag) => {
                self.line(format!("{flag} = true;"));
                self.line("break;");
            }
            None => self.line("continue;"),
        }
    }

    fn switch(&mut self, selector: &Expr, cases: &[Case]) {
        let (value, scalar) = (self.value(selector), scalar_of(&selector.ty));
        let labels: Vec<_> =
            cases.iter().map(|it| Some(self.literal(Constant::Int(it.label?), scalar))).collect();
        if cases.is_empty() {
            return;
        }
        if !self.target.is_modern() {
            let value = self.frozen(&value, "selector");
            let code = self.code(&value);
            let tests =
                labels.iter().map(|it| Some(Code::binary(BinaryOp::Equal, &code, it.as_ref()?)));
            return self.switch_by_tests(cases, &tests.collect::<Vec<_>>());
        }
        let mut lines = Vec::new();
        for (case, label) in cases.iter().zip(labels) {
            lines
                .push(Line::of(label.map_or("default:".into(), |it| format!("case {}:", it.text))));
            lines.extend(self.body(&case.body));
        }
        if lines.iter().rfind(|it| !it.code.is_empty()).is_some_and(|last| last.code.ends_with(':'))
        {
            lines.push(Line::of("break;"));
        }
        let head = format!("switch ({})", self.code(&value).text);
        self.braced(&head, lines);
    }

    /// A `switch` for the targets that have none. `default` has no test.
    fn switch_by_tests(&mut self, cases: &[Case], tests: &[Option<Code>]) {
        let count = |case: &Case, wanted: fn(&StmtKind) -> bool| {
            let mut count = 0;
            walk_statements(&case.body, &mut |it| count += usize::from(wanted(it)));
            count
        };
        let ends_in_break =
            |case: &Case| matches!(case.body.last(), Some(Stmt { kind: StmtKind::Break, .. }));
        let is_branch = |(i, case): (usize, &Case)| {
            let is_last = i + 1 == cases.len();
            (is_last || case.label.is_some() && case.body.last().is_none_or(jumps))
                && count(case, |it| matches!(it, StmtKind::Break))
                    == usize::from(ends_in_break(case))
        };
        if cases.iter().enumerate().all(is_branch) {
            let (mut word, mut waiting) = ("", None::<Code>);
            for (i, (case, test)) in cases.iter().zip(tests).enumerate() {
                let earlier = waiting.take();
                let test = test.as_ref().map(|test| {
                    earlier.map_or(test.clone(), |it| Code::binary(BinaryOp::Or, &it, test))
                });
                if case.body.is_empty() && i + 1 < cases.len() {
                    waiting = test;
                    continue;
                }
                let body =
                    self.body(&case.body[..case.body.len() - usize::from(ends_in_break(case))]);
                if !word.is_empty() {
                    self.frame.lines.pop();
                }
                let head = test.map_or(String::new(), |it| format!("if ({})", it.text));
                self.braced(format!("{word} {head}").trim(), body);
                word = "} else";
            }
            return;
        }
        // Control enters at one case and falls through the rest, in a loop that `break` can leave.
        let [first, once] = ["first_case", "once"].map(|name| self.names.local(name, true));
        let default = tests.iter().position(Option::is_none).unwrap_or(cases.len());
        let choices = tests
            .iter()
            .enumerate()
            .filter_map(|(i, it)| Some(format!("{} ? {i} : ", it.as_ref()?.text)));
        self.line(format!("int {first} = {}{default};", choices.collect::<String>()));
        let continues = self.frame.loops > 0
            && cases.iter().any(|it| count(it, |it| matches!(it, StmtKind::Continue)) > 0);
        let flag = continues.then(|| self.names.local("continues", true));
        flag.iter().for_each(|flag| self.line(format!("bool {flag} = false;")));
        let outer_flag = std::mem::replace(&mut self.frame.continue_flag, flag.clone());
        let ((), lines) = self.captured(|this| {
            for (i, case) in cases.iter().enumerate().filter(|(_, case)| !case.body.is_empty()) {
                let body = this.body(&case.body);
                this.if_else(&format!("{first} <= {i}"), body, Vec::new());
            }
        });
        self.frame.continue_flag = outer_flag;
        self.braced(&format!("for (int {once} = 0; {once} < 1; {once}++)"), lines);
        if let Some(flag) = flag {
            let ((), lines) = self.captured(Self::continuation);
            self.if_else(&flag, lines, Vec::new());
        }
    }
}

/// Whether the brace that ends the first line is closed for good only by the last.
fn is_one_block(lines: &[Line]) -> bool {
    let mut depth = 0;
    let closes = |line: &Line| {
        depth += i32::from(line.code.ends_with('{')) - i32::from(line.code.starts_with('}'));
        depth == 0
    };
    lines.iter().position(closes) == Some(lines.len() - 1)
}

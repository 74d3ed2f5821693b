//! Parses and checks one piece of text against a copy of a session's definitions.

use std::sync::Arc;

use super::entered::{Entered, is_variable};
use super::{Session, assemble, sema_options};
use crate::engine::Program;
use crate::error::{Diagnostic, Error, Result};
use crate::sema::{self, FunctionId, GlobalId, Module, Snippet, Storage};
use crate::source::{self, FileId, Sources, has_errors};
use crate::syntax::Reader;
use crate::syntax::ast::{self, ExprKind, Input, Item, Qualifier, StmtKind, TypeKind, UnaryOp};
use crate::value::Number;

/// What messages call the text.
const NAME: &str = "<repl>";
/// A longer list of constants is stored directly, because code for it could pass the limit on size.
const LONGEST_ASSIGNED: usize = 1024;

/// What is left to do for a line that checks.
pub(super) struct Plan {
    /// Runs its initialisers and statements, and returns its value.
    pub function: Option<FunctionId>,
    /// The variables whose first values take no code.
    pub preset: Vec<(GlobalId, Vec<Number>)>,
    pub defines: bool,
    pub entered: Entered,
    pub ending: Ending,
}

/// What an `else` at the start of the next line would belong to.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ending {
    /// The line holds no code, so it is whatever came before.
    Unchanged,
    Closed,
    /// An `if`. The line's function returns whether none of its branches ran.
    OpenIf,
    /// An `if` of which a branch ran in an earlier line.
    TakenIf,
}

pub(super) struct Line<'a> {
    base: &'a Program,
    /// Whether an `else` that starts the line is to run, if there is an `if` for it.
    runs_else: Option<bool>,
    /// Whether it is a whole file, which runs once and whose uniforms a host may set before that.
    pub is_script: bool,
    reader: Reader,
    sources: Sources,
    module: Module,
    file: FileId,
    pub inputs: Vec<Input>,
    found: Vec<source::Diagnostic>,
}

impl<'a> Line<'a> {
    /// Also says whether the text is whole.
    fn parse(session: &'a Session, name: &str, text: &str) -> (Self, bool) {
        let base = &session.program;
        let (mut reader, mut sources) =
            (base.checked.reader.clone(), Sources::clone(base.sources()));
        let (file, mut found) = (sources.add_part(name, session.line, text), Vec::new());
        let inputs = reader.parse_input(&mut sources, file, &mut found);
        let (is_whole, inputs) = (inputs.is_ok(), inputs.unwrap_or_default());
        let (module, runs_else) = (base.module().clone(), session.runs_else);
        (
            Self {
                base,
                runs_else,
                is_script: false,
                reader,
                sources,
                module,
                file,
                inputs,
                found,
            },
            is_whole,
        )
    }

    pub fn is_unfinished(session: &'a Session, text: &str) -> bool {
        let (line, is_whole) = Self::parse(session, NAME, text);
        // The brace after `struct S` may be on the next line.
        let awaits_brace = matches!(
            line.inputs.last(),
            Some(Input::Item(Item::Declaration(it)))
                if it.declarators.is_empty() && matches!(it.ty.kind, TypeKind::Named(_)) && !text.contains(';')
        );
        !is_whole || awaits_brace
    }

    pub fn read(session: &'a Session, text: &str) -> Result<Self> {
        Self::read_named(session, NAME, text)
    }

    pub fn read_named(session: &'a Session, name: &str, text: &str) -> Result<Self> {
        let (mut line, is_whole) = Self::parse(session, name, text);
        if !is_whole && !has_errors(&line.found) {
            line.found.iter_mut().for_each(|it| it.severity = source::Severity::Error);
            if line.found.is_empty() {
                let start = line.sources.extent(line.file).unwrap_or_default();
                line.found.push(source::Diagnostic::error(start, "this is unfinished"));
            }
        }
        line.require_no_errors()?;
        Ok(line)
    }

    fn require_no_errors(&mut self) -> Result<()> {
        if has_errors(&self.found) { Err(self.refusal()) } else { Ok(()) }
    }

    fn refusal(&mut self) -> Error {
        Error::compile(&Arc::new(std::mem::take(&mut self.sources)), self.found.drain(..))
    }

    fn snippet(&mut self, snippet: Snippet) -> Result<FunctionId> {
        let id = self.module.add_snippet(snippet, sema_options(self.base), &mut self.found);
        id.ok_or_else(|| {
            self.advise_declaring(snippet);
            self.refusal()
        })
    }

    /// People who know other REPLs assign to names that they have not declared.
    fn advise_declaring(&mut self, snippet: Snippet) {
        let stated = snippet.statements.first().and_then(|first| match &first.kind {
            StmtKind::Expression(expression) => Some(expression),
            _ => None,
        });
        let Some(ExprKind::Assign(None, place, value)) =
            stated.or(snippet.value).map(|it| &it.kind)
        else {
            return;
        };
        let ExprKind::Name(name) = &place.kind else { return };
        let alone = Snippet { value: Some(value), ..Snippet::default() };
        if let Some(error) =
            self.found.iter_mut().find(|it| it.span == place.span && it.help.is_none())
            && self.module.global_named(name).is_none()
            && let Some(id) =
                self.module.add_snippet(alone, sema_options(self.base), &mut Vec::new())
        {
            let ty = &self.module.function(id).result;
            error.help = Some(format!("declare it with a type: `{ty} {name} = ...`"));
        }
    }

    /// Takes the expression whose value is wanted. A semicolon silences only an assignment.
    fn take_value(&mut self) -> Option<ast::Expr> {
        let is_shown = |value: &ast::Expr| match value.kind {
            ExprKind::Assign(..) => false,
            ExprKind::Unary(op, _) => {
                matches!(op, UnaryOp::Plus | UnaryOp::Negate | UnaryOp::Not | UnaryOp::BitNot)
            }
            _ => true,
        };
        match self.inputs.pop()? {
            Input::Expression(value) => Some(value),
            Input::Statement(ast::Stmt { kind: StmtKind::Expression(value), .. })
                if is_shown(&value) =>
            {
                Some(value)
            }
            other => {
                self.inputs.push(other);
                None
            }
        }
    }

    /// Checks it as a line whose declarations stay.
    pub fn check(&mut self) -> Result<Plan> {
        let (entered, defines) =
            (Entered::new(self.file), self.sources.text(self.file).contains('#'));
        let (ending, links) = match self.inputs.last() {
            None => (Ending::Unchanged, 0),
            Some(last @ (Input::Statement(it) | Input::Else(it))) if !self.is_script => {
                let is_skipped = matches!(last, Input::Else(_)) && self.runs_else == Some(false);
                let open = if is_skipped { Ending::TakenIf } else { Ending::OpenIf };
                open_links(it).map_or((Ending::Closed, 0), |links| (open, links))
            }
            Some(_) => (Ending::Closed, 0),
        };
        let mut plan = Plan { function: None, preset: Vec::new(), defines, entered, ending };
        let (value, mut steps, mut last) = (self.take_value(), Vec::new(), None);
        for input in std::mem::take(&mut self.inputs) {
            match input {
                Input::Item(item) => self.define(item, &mut plan, &mut steps),
                other => {
                    self.require_no_errors()?;
                    let statements = &[self.statement(other)?];
                    let id = self.snippet(Snippet { statements, ..Snippet::default() })?;
                    steps.push(self.module.call_of(*last.insert(id)));
                    plan.entered.statements.push(statements[0].span);
                }
            }
        }
        self.require_no_errors()?;
        plan.entered.statements.extend(value.as_ref().map(|it| it.span));
        let value =
            value.map(|it| self.snippet(Snippet { value: Some(&it), ..Snippet::default() }));
        let mut value = value.transpose()?;
        if let (Ending::OpenIf, Some(id)) = (ending, last) {
            self.module.report_untaken(id, links);
            (value, _) = (last, steps.pop());
        }
        if value.is_some() || !steps.is_empty() || self.is_script {
            let value = value.map(|id| self.module.call_of(id));
            plan.function = Some(self.module.add_sequence(steps, value));
        }
        Ok(plan)
    }

    fn define(&mut self, mut item: Item, plan: &mut Plan, steps: &mut Vec<sema::Expr>) {
        if let Item::Declaration(declaration) = &mut item
            && is_own(declaration)
        {
            declaration.ty.qualifiers = declaration.ty.qualifiers.with(Qualifier::Static);
        }
        let known = self.module.globals.len() as u32;
        self.module.extend(std::slice::from_ref(&item), sema_options(self.base), &mut self.found);
        let mut globals = Vec::new();
        if let Item::Declaration(declaration) = &item
            && !declaration.ty.qualifiers.has(Qualifier::Typedef)
            && !declaration.ty.qualifiers.has(Qualifier::Extern)
        {
            globals.extend(
                declaration
                    .declarators
                    .iter()
                    .filter_map(|it| self.module.global_named(&it.name.name)),
            );
        }
        if let Item::UniformBlock(_) = item {
            globals.extend((known..self.module.globals.len() as u32).map(GlobalId));
        }
        for &id in &globals {
            self.initialise(id, plan, steps);
        }
        plan.defines = true;
        plan.entered.items.push((item, globals));
    }

    fn initialise(&mut self, id: GlobalId, plan: &mut Plan, steps: &mut Vec<sema::Expr>) {
        let global = self.module.global(id);
        if is_variable(global) {
            let mut numbers = Vec::new();
            let is_preset = global.initialiser.as_ref().is_none_or(|value| {
                global.ty.components() > LONGEST_ASSIGNED && add_constants(value, &mut numbers)
            });
            if self.is_script && (is_preset || global.storage == Storage::Uniform) {
                return;
            }
            let assignment = self.module.take_initialiser(id);
            if is_preset { plan.preset.push((id, numbers)) } else { steps.extend(assignment) }
        } else if global.ty.is_open() && global.initialiser.is_some() && !global.is_const {
            let message = format!("a `{}` cannot keep its value from line to line", global.ty);
            let help = "give it the struct's own type, or declare it inside a function";
            self.found.push(source::Diagnostic::error(global.span, message).with_help(help));
        }
    }

    fn statement(&mut self, input: Input) -> Result<ast::Stmt> {
        let span = match input {
            Input::Statement(statement) => return Ok(statement),
            Input::Else(statement) => {
                let (span, Some(runs)) = (statement.span, self.runs_else) else {
                    let error =
                        source::Diagnostic::error(statement.span, "this `else` has no `if`");
                    self.found.push(
                        error.with_help("put it on the line where its `if` ends, or on the next"),
                    );
                    return Err(self.refusal());
                };
                let (condition, then) =
                    (ast::Expr { kind: ExprKind::Bool(false), span }, statement);
                let skipped = |then| StmtKind::If { condition, then, otherwise: None };
                return Ok(if runs {
                    then
                } else {
                    ast::Stmt { kind: skipped(Box::new(then)), span }
                });
            }
            Input::Expression(value) => {
                return Ok(ast::Stmt { span: value.span, kind: StmtKind::Expression(value) });
            }
            Input::Item(Item::Declaration(it)) => {
                return Ok(ast::Stmt { span: it.span, kind: StmtKind::Declaration(Box::new(it)) });
            }
            Input::Item(Item::Function(it)) => it.span,
            Input::Item(Item::UniformBlock(it)) => it.span,
            Input::Item(Item::Technique(it)) => it.span,
        };
        let error = source::Diagnostic::error(span, "expected an expression, found a definition");
        self.found.push(error.with_help("define it on a line of its own first"));
        Err(self.refusal())
    }

    /// Checks it as the body of a function, or finds the function that it names.
    pub fn function(&mut self, parameters: &[(&str, &str)]) -> Result<FunctionId> {
        let value = self.take_value();
        if let Some(ast::Expr { kind: ExprKind::Name(name), .. }) = &value
            && self.inputs.is_empty()
            && !self.module.overloads(name).is_empty()
            && parameters.iter().all(|(_, parameter)| **parameter != **name)
        {
            return self.module.find_entry(name).map_err(|error| self.base.refuse([error]));
        }
        let local = |&(ty, name): &(&str, &str)| match sema::Type::named(ty) {
            Some(ty) => Ok((name.into(), ty)),
            None => Err(Error::Input(format!("`{ty}` is not a built-in type"))),
        };
        let locals = &parameters.iter().map(local).collect::<Result<Vec<_>>>()?;
        let statements = std::mem::take(&mut self.inputs).into_iter().map(|it| self.statement(it));
        let statements = &statements.collect::<Result<Vec<_>>>()?;
        let id =
            self.snippet(Snippet { statements, value: value.as_ref(), as_type: None, locals })?;
        let function = Arc::make_mut(&mut self.module.functions[id.0 as usize]);
        for (index, parameter) in function.parameters.iter_mut().enumerate() {
            let name = format!("TEXCOORD{index}").into();
            parameter.binding.semantic = Some(sema::Semantic { name, span: parameter.span });
        }
        function.binding.semantic =
            Some(sema::Semantic { name: "COLOR".into(), span: function.span });
        Ok(id)
    }

    /// The macros that it has changed or removed.
    pub fn take_changed_macros(&mut self) -> Vec<ast::Ident> {
        std::mem::take(&mut self.reader.changed_macros)
    }

    /// The grown program, and the warnings.
    pub fn finish(self) -> (Program, Vec<Diagnostic>) {
        let sources = Arc::new(self.sources);
        let warnings = Diagnostic::all(&sources, self.found);
        (assemble(self.base, self.reader, sources, self.module), warnings)
    }
}

/// How many `else if`s a statement has, if it is an `if` that a following `else` would continue.
fn open_links(statement: &ast::Stmt) -> Option<usize> {
    /// An `else` belongs to the innermost `if`, which cannot be gone back into.
    fn takes_else(statement: &ast::Stmt) -> bool {
        match &statement.kind {
            StmtKind::If { otherwise, .. } => otherwise.as_deref().is_none_or(takes_else),
            StmtKind::While { body, .. } | StmtKind::For { body, .. } => takes_else(body),
            _ => false,
        }
    }
    match &statement.kind {
        StmtKind::If { otherwise: Some(rest), .. } => Some(open_links(rest)? + 1),
        StmtKind::If { then, .. } => (!takes_else(then)).then_some(0),
        _ => None,
    }
}

/// Appends the numbers of an initialiser, and says whether they are all constants.
fn add_constants(value: &sema::Expr, numbers: &mut Vec<Number>) -> bool {
    match &value.kind {
        sema::ExprKind::Constant(parts) => {
            numbers.extend(parts.iter().map(|&part| Number::of_constant(part)))
        }
        sema::ExprKind::Construct(parts) => {
            return parts.iter().all(|part| add_constants(part, numbers));
        }
        _ => return false,
    }
    true
}

/// Whether nothing says that these variables come from outside. As statics they may start as anything.
fn is_own(declaration: &ast::Declaration) -> bool {
    use Qualifier::{Extern, In, Out, Typedef, Uniform, Varying};
    let is_outside =
        [Uniform, Varying, In, Out, Extern, Typedef].map(|it| declaration.ty.qualifiers.has(it));
    let has_value =
        |it: &ast::Declarator| matches!(it.initialiser, Some(ast::Initialiser::Value(_)));
    !is_outside.contains(&true)
        && declaration.declarators.iter().all(|it| it.semantic.is_none() && it.register.is_none())
        && match declaration.ty.kind {
            TypeKind::Numeric(..) | TypeKind::String => true,
            // One without a value may hold samplers, which only a uniform can.
            TypeKind::Named(_) | TypeKind::Struct(_) => {
                declaration.declarators.iter().any(has_value)
            }
            _ => false,
        }
}

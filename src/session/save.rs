//! Writes a session as a source file: what was typed, without statements, and with today's values.

use rustc_hash::{FxHashMap, FxHashSet};

use super::entered::{Entered, is_variable};
use super::{Session, literal};
use crate::error::Result;
use crate::profile::Profile;
use crate::sema::{FunctionId, GlobalId, Origin};
use crate::source::Span;
use crate::syntax::ast::{self, Item, TypeKind};
use crate::value::Value;

/// How much is written of the definitions that later ones have replaced.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Keep {
    Nothing,
    /// A function's callers may come before its latest body.
    Prototypes,
    /// Something uses a hidden name. Only a session can read such a file.
    Everything,
}

struct Writer<'a> {
    session: &'a Session,
    values: &'a FxHashMap<GlobalId, Value>,
    /// By the place of their names.
    functions: FxHashMap<Span, FunctionId>,
    declared: FxHashSet<GlobalId>,
    keep: Keep,
}

impl Session {
    /// Source text from which [`Self::eval`] makes the same definitions and values again.
    ///
    /// It is also an ordinary Cg file, unless something still uses a definition that is now hidden,
    /// or a variable from an included file has changed.
    pub fn to_source(&self) -> Result<String> {
        let (values, module) = (&self.values(), self.program.module());
        let write = |keep| {
            let functions =
                module.functions.iter().zip(0..).filter(|(it, _)| it.origin != Origin::Snippet);
            let functions = functions.map(|(it, id)| (it.span, FunctionId(id))).collect();
            let mut writer =
                Writer { session: self, values, functions, declared: FxHashSet::default(), keep };
            let mut includes = FxHashSet::default();
            let pieces = self.entered.iter().map(|entered| writer.piece(entered));
            pieces
                .filter(|it| !it.starts_with("#include") || includes.insert(it.clone()))
                .collect::<String>()
        };
        // Only `vm` reports an unknown name in a function that nothing calls.
        let strict = self.program.engine().clone().profile(Profile::VM);
        let mut tidy = [Keep::Nothing, Keep::Prototypes].into_iter().map(write);
        let mut text = tidy
            .find(|text| strict.compile(text).is_ok())
            .unwrap_or_else(|| write(Keep::Everything));
        let included: FxHashMap<_, _> = self
            .entered
            .iter()
            .flat_map(|it| &it.included)
            .map(|(id, value)| (*id, value))
            .collect();
        for (global, id) in module.globals.iter().zip((0..).map(GlobalId)) {
            if let (Some(first), Some(now)) = (included.get(&id), values.get(&id))
                && first.to_string() != now.to_string()
                && module.global_named(&global.name) == Some(id)
            {
                let cast = if global.ty.numeric().is_some() {
                    String::new()
                } else {
                    format!("({})", global.ty)
                };
                text += &format!("{} = {cast}{};\n", global.name, literal::initialiser(now));
            }
        }
        Ok(text)
    }
}

impl Writer<'_> {
    fn piece(&mut self, entered: &Entered) -> String {
        let sources = self.session.program.sources();
        let typed = sources.text(entered.file);
        let mut edits: Vec<_> =
            entered.statements.iter().map(|&span| (span, String::new())).collect();
        for (item, globals) in &entered.items {
            let written = |span| entered.offsets(sources, span).map_or("", |range| &typed[range]);
            edits.extend(match item {
                Item::Declaration(it) => Some((it.span, self.declaration(it, globals, written))),
                Item::Function(it) => self.function(it, written).map(|text| (it.span, text)),
                _ => None,
            });
        }
        let mut edits: Vec<_> = edits
            .into_iter()
            .filter_map(|(span, text)| Some((entered.offsets(sources, span)?, text)))
            .collect();
        edits.sort_by_key(|(range, _)| range.start);
        let (mut text, mut done) = (String::new(), 0);
        // The parentheses round a whole statement lie outside its span.
        let is_spare = |c: char| matches!(c, ' ' | ';' | ')');
        for (range, replacement) in edits {
            if range.start >= done {
                text += typed[done..range.start].trim_end_matches('(');
                done = typed.len() - typed[range.end..].trim_start_matches(is_spare).len();
                let is_followed = !replacement.is_empty() && !typed[done..].starts_with('\n');
                text.extend([&*replacement, if is_followed { " " } else { "" }]);
            }
        }
        text += &typed[done..];
        if text.trim().is_empty() { String::new() } else { format!("{}\n", text.trim()) }
    }

    fn declaration<'t>(
        &mut self,
        declaration: &ast::Declaration,
        globals: &[GlobalId],
        written: impl Fn(Span) -> &'t str,
    ) -> String {
        let (module, keeps_hidden) = (self.session.program.module(), self.keep == Keep::Everything);
        let is_current =
            |name: &ast::Ident| module.type_names().any(|(.., span)| span == name.span);
        let is_visible = |id: &GlobalId| {
            let name = &module.global(*id).name;
            module.global_named(name) == Some(*id)
                && module.overloads(name).is_empty()
                && self.session.last_variable != Some(*id)
        };
        let defines_type = match &declaration.ty.kind {
            TypeKind::Struct(it) => {
                it.name.as_ref().is_some_and(|name| keeps_hidden || is_current(name))
            }
            _ => false,
        };
        if globals.is_empty() || !globals.iter().all(|&id| is_variable(module.global(id))) {
            let is_used = defines_type
                || globals.iter().any(is_visible)
                || declaration.declarators.iter().any(|it| is_current(&it.name))
                || matches!(declaration.ty.kind, TypeKind::Named(_))
                    && declaration.declarators.is_empty();
            return if is_used || keeps_hidden {
                format!("{};", written(declaration.span))
            } else {
                String::new()
            };
        }
        let mut declarators = Vec::new();
        for (declarator, id) in declaration.declarators.iter().zip(globals) {
            if (keeps_hidden || is_visible(id)) && self.declared.insert(*id) {
                let global = module.global(*id);
                let mut text =
                    literal::declarator(&global.name, &global.ty, declarator.dimensions.len());
                text.extend(declarator.semantic.iter().map(|it| format!(" : {}", it.name)));
                let value = self.values.get(id).filter(|value| {
                    declarator.initialiser.is_some()
                        || value.strings().iter().any(|it| !it.is_empty())
                        || value.numbers().iter().any(|it| it.to_f64().to_bits() != 0)
                });
                text.extend(value.map(|value| format!(" = {}", literal::initialiser(value))));
                declarators.push(text);
            }
        }
        let start = written(Span { start: declaration.span.start, end: declaration.ty.span.end });
        match (declarators.is_empty(), defines_type) {
            _ if start.is_empty() => format!("{};", written(declaration.span)),
            (true, false) => String::new(),
            _ => format!("{start} {};", declarators.join(", ")),
        }
    }

    /// What stands in place of a function, unless it stays as it is.
    fn function<'t>(
        &self,
        function: &ast::Function,
        written: impl Fn(Span) -> &'t str,
    ) -> Option<String> {
        let module = self.session.program.module();
        let prototype = |end| {
            let head = written(Span { start: function.span.start, end });
            format!("{};", head.trim_end().trim_end_matches(';'))
        };
        match (self.functions.get(&function.name.span), &function.body) {
            (_, None) => None,
            (Some(_), _) if function.owner.is_some() || self.keep == Keep::Everything => None,
            (Some(id), _) if module.overloads(&function.name.name).contains(id) => None,
            (None, Some(body)) if self.keep >= Keep::Prototypes && function.owner.is_none() => {
                Some(prototype(body.span.start))
            }
            _ => Some(String::new()),
        }
    }
}

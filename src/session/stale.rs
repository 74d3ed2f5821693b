//! Notices when a new definition leaves earlier functions with the old one.

use rustc_hash::FxHashSet;

use super::entered::Entered;
use crate::engine::Program;
use crate::error::Diagnostic;
use crate::sema::Name;
use crate::source::{self, SharedMap, SharedVec, Span};
use crate::syntax::ast::{Ident, Item};

/// How many functions a warning names.
const LISTED: usize = 3;

/// For each name, the functions that used it when they were defined: the name and its place.
#[derive(Clone, Default)]
pub(super) struct Users(SharedMap<Name, SharedVec<(Name, Span)>>);

impl Users {
    /// Takes in a piece that has turned `before` into `after`, and gives its warnings.
    pub fn update(
        &mut self,
        before: &Program,
        after: &Program,
        entered: &Entered,
        changed_macros: &[Ident],
    ) -> Vec<Diagnostic> {
        let declared = entered.names();
        let fresh: FxHashSet<_> = declared.iter().map(|it| &it.name).collect();
        let changed = declared
            .iter()
            .copied()
            .filter(|it| after.module().has_changed(before.module(), &it.name));
        let mut warned = FxHashSet::default();
        let warnings = (changed.chain(changed_macros))
            .filter(|it| warned.insert(&it.name))
            .filter_map(|it| self.warning(after, it, &fresh));
        let warnings = Diagnostic::all(after.sources(), warnings);
        self.record(before, after, entered);
        warnings
    }

    /// `fresh` are the names that the same piece has defined, which need no warning.
    fn warning(
        &self,
        program: &Program,
        changed: &Ident,
        fresh: &FxHashSet<&Name>,
    ) -> Option<source::Diagnostic> {
        let (module, mut seen) = (program.module(), FxHashSet::default());
        let is_current = |(name, span): &&(Name, Span)| {
            !fresh.contains(name)
                && module.overloads(name).iter().any(|&id| module.function(id).span == *span)
        };
        let users = self.0.get(&changed.name)?.iter().filter(is_current).map(|(name, _)| &**name);
        let users: Vec<_> = users.filter(|name| seen.insert(*name)).take(LISTED + 1).collect();
        let (subject, verb, object) = match &users[..] {
            [] => return None,
            [only] => (format!("`{only}`"), "keeps", "it"),
            [first @ .., last] if first.len() < LISTED => {
                (format!("`{}` and `{last}`", first.join("`, `")), "keep", "them")
            }
            [first @ .., _] => (format!("`{}` and more", first.join("`, `")), "keep", "them"),
        };
        let message = format!("{subject} {verb} the old `{}`", changed.name);
        let help = format!("define {object} again to use the new one");
        Some(source::Diagnostic::warning(changed.span, message).with_help(help))
    }

    fn record(&mut self, before: &Program, after: &Program, entered: &Entered) {
        let (module, sources) = (after.module(), after.sources());
        let mut macros: Vec<_> = sources.macro_uses_since(before.sources()).collect();
        macros.sort_unstable();
        for (item, _) in &entered.items {
            let Item::Function(written) = item else { continue };
            let Ident { name, span } = &written.name;
            let id = module.overloads(name).iter().find(|&&id| module.function(id).span == *span);
            let text = sources.in_file(written.span);
            let from = |offset| macros.partition_point(|(place, _)| place.start < offset);
            let macros =
                macros[from(text.start)..from(text.end)].iter().map(|&(_, name)| name.into());
            let names = id.into_iter().flat_map(|&id| module.names_used_by(id)).cloned();
            for used in names.chain(macros).collect::<FxHashSet<Name>>() {
                self.0.update(used, |users| users.push((name.clone(), *span)));
            }
        }
    }
}

//! HLSL's namespaces, which are gone before the parser starts.
//!
//! Tokens come in and tokens go out. What `namespace N { ... }` declares as `x` becomes the global
//! `N_x`, and so does each `x` after it in that namespace and each `N::x` elsewhere.

use rustc_hash::{FxHashMap, FxHashSet};

use super::token::{Kind, Symbol, Symbols, Token};

/// Deeper namespaces are left for the parser to refuse.
const MAX_DEPTH: usize = 16;

pub(super) fn dissolve(tokens: &mut Vec<Token>, symbols: &mut Symbols) {
    if symbols.find("namespace").is_none() {
        return;
    }
    let written = std::mem::take(tokens);
    let mut spaces = Spaces::default();
    // The brackets that are open in the innermost namespace, and whether an initialiser is.
    let (mut at, mut brackets, mut is_in_value) = (0, 0_usize, false);
    // The fields of the struct that is open, which hide the namespace's names.
    let mut fields: Option<FxHashSet<Symbol>> = None;
    while let Some(&(mut token)) = written.get(at) {
        let spelt = |index: usize| {
            written.get(index).map(|it| symbols.name(it.symbol).clone()).unwrap_or_default()
        };
        let is_word = |index: usize| written.get(index).is_some_and(|it| it.kind == Kind::Word);
        let (before, text, after) = (spelt(at.wrapping_sub(1)), spelt(at), spelt(at + 1));
        match &*text {
            "namespace"
                if brackets == 0
                    && is_word(at + 1)
                    && &*spelt(at + 2) == "{"
                    && spaces.open.len() < MAX_DEPTH =>
            {
                let inner = spaces.declare(written[at + 1].symbol, symbols);
                spaces.open.push(inner);
                at += 3;
                continue;
            }
            "}" if brackets == 0 && spaces.open.pop().is_some() => {
                at += 1;
                continue;
            }
            "(" | "[" | "{" => brackets += 1,
            ")" | "]" | "}" => {
                brackets = brackets.saturating_sub(1);
                fields.take_if(|_| brackets == 0);
            }
            "struct" | "class" if brackets == 0 && matches!(&*spelt(at + 2), "{" | ":") => {
                fields = Some(FxHashSet::default())
            }
            "=" | ";" | "," if brackets == 0 => is_in_value = &*text == "=",
            _ if token.kind != Kind::Word || matches!(&*before, "." | "::") => {}
            _ => {
                let follows_type =
                    is_word(at.wrapping_sub(1)) || matches!(&*before, "," | ">" | "}");
                let ends_name = matches!(&*after, "(" | "[" | "{" | "=" | ";" | "," | ":");
                let is_declared = follows_type && ends_name;
                if let Some(fields) = fields.as_mut().filter(|_| is_declared && brackets == 1) {
                    fields.insert(token.symbol);
                }
                token.symbol = match &fields {
                    Some(fields) if fields.contains(&token.symbol) => token.symbol,
                    _ if is_declared && brackets == 0 && !is_in_value => {
                        spaces.declare(token.symbol, symbols)
                    }
                    _ => spaces.find(token.symbol),
                };
                while let [colons, member, ..] = written[at + 1..]
                    && symbols.text(colons) == "::"
                    && let Some(&symbol) = spaces.members.get(&(token.symbol, member.symbol))
                {
                    (token.symbol, token.span, at) = (symbol, member.span, at + 2);
                }
            }
        }
        tokens.push(token);
        at += 1;
    }
}

#[derive(Default)]
struct Spaces {
    /// By their global names, outermost first.
    open: Vec<Symbol>,
    /// The global name of each member of a namespace.
    members: FxHashMap<(Symbol, Symbol), Symbol>,
}

impl Spaces {
    fn declare(&mut self, name: Symbol, symbols: &mut Symbols) -> Symbol {
        let Some(&space) = self.open.last() else { return name };
        let global = symbols.intern(&format!("{}_{}", symbols.name(space), symbols.name(name)));
        self.members.insert((space, name), global);
        global
    }

    fn find(&self, name: Symbol) -> Symbol {
        let mut outwards = self.open.iter().rev();
        outwards.find_map(|&space| self.members.get(&(space, name)).copied()).unwrap_or(name)
    }
}

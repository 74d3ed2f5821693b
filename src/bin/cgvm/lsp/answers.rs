//! The requests about a document, answered from its analysis.

use std::collections::BTreeSet;

use cgvm::{Analysis, LibraryFunction, Symbol, SymbolKind};
use lsp_server::ErrorCode;
use serde_json::{Value, json};

use super::workspace::Workspace;
use super::{Refusal, text};

pub fn capabilities() -> Value {
    json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": {"openClose": true, "change": 2, "save": true},
        "hoverProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "documentHighlightProvider": true,
        "documentSymbolProvider": true,
        "workspaceSymbolProvider": true,
        "completionProvider": {"triggerCharacters": [".", "#"], "resolveProvider": true},
        "signatureHelpProvider": {"triggerCharacters": ["(", ","]},
        "codeActionProvider": {"codeActionKinds": ["quickfix"]},
    })
}

/// A request about an open document.
struct Question<'a> {
    workspace: &'a Workspace,
    analysis: &'a Analysis,
    name: &'a str,
    text: &'a str,
    parameters: &'a Value,
}

type Answer = Result<Value, Refusal>;

pub fn answer(workspace: &Workspace, method: &str, parameters: &Value) -> Answer {
    let answer: fn(&Question) -> Answer = match method {
        "completionItem/resolve" => return Ok(with_manual(parameters.clone())),
        "workspace/symbol" => return Ok(search(workspace, &parameters["query"])),
        "textDocument/hover" => hover,
        "textDocument/definition" => definition,
        "textDocument/references" => |it| references(it).map(Value::from),
        "textDocument/documentHighlight" => highlights,
        "textDocument/documentSymbol" => outline,
        "textDocument/completion" => completions,
        "textDocument/signatureHelp" => signatures,
        "textDocument/codeAction" => fixes,
        _ => return Err((ErrorCode::MethodNotFound, format!("`{method}` is not supported"))),
    };
    let ((name, text), nothing) = (workspace.document(parameters)?, Analysis::default());
    let analysis = workspace.analysis(&name).unwrap_or(&nothing);
    answer(&Question { workspace, analysis, name: &name, text, parameters })
}

impl Question<'_> {
    fn place(&self) -> Result<(u32, u32), Refusal> {
        text::place(self.text, &self.parameters["position"])
    }

    fn symbol(&self) -> Result<Option<Symbol>, Refusal> {
        Ok(self.analysis.symbol(self.name, self.place()?))
    }

    fn declaration(&self, symbol: &Symbol) -> Option<Value> {
        self.workspace.locate(self.analysis, symbol.location.as_ref()?)
    }
}

fn markdown(text: &str) -> Value {
    json!({"kind": "markdown", "value": text.trim_end()})
}

fn hover(question: &Question) -> Answer {
    let card = |Symbol { declaration, description, .. }| json!({"contents": markdown(&format!("```cg\n{declaration}\n```\n\n{description}"))});
    Ok(question.symbol()?.map(card).into())
}

fn definition(question: &Question) -> Answer {
    Ok(question.symbol()?.and_then(|symbol| question.declaration(&symbol)).into())
}

/// In all that the open documents include.
fn references(question: &Question) -> Result<Vec<Value>, Refusal> {
    let Some(symbol) = question.symbol()? else { return Ok(Vec::new()) };
    let is_unwanted = question.parameters["context"]["includeDeclaration"] == false;
    let unwanted = question.declaration(&symbol).filter(|_| is_unwanted);
    let (mut all, mut seen) = (Vec::new(), BTreeSet::new());
    for analysis in question.workspace.analyses() {
        let found =
            analysis.references(&symbol).into_iter().filter(|it| seen.insert(it.to_string()));
        all.extend(found.filter_map(|it| question.workspace.locate(analysis, &it)));
    }
    all.retain(|place| Some(place) != unwanted.as_ref());
    Ok(all)
}

fn highlights(question: &Question) -> Answer {
    let found = question.symbol()?.map(|symbol| question.analysis.references(&symbol));
    let here = found.into_iter().flatten().filter(|it| it.file == question.name);
    Ok(here.map(|it| json!({"range": text::range(question.text, &it)})).collect())
}

/// The protocol's numbers for a kind: among symbols, and among completions.
fn kinds(kind: SymbolKind) -> (u8, u8) {
    match kind {
        SymbolKind::Field => (8, 5),
        SymbolKind::Function => (12, 3),
        SymbolKind::Type => (23, 22),
        SymbolKind::Macro => (14, 21),
        SymbolKind::Keyword => (20, 14),
        SymbolKind::Technique => (2, 9),
        _ => (13, 6),
    }
}

fn outline(question: &Question) -> Answer {
    fn entries(text: &str, symbols: &[Symbol]) -> Value {
        let entry = |symbol: &Symbol| {
            let name = symbol.location.as_ref()?;
            Some(json!({
                "name": symbol.name,
                "detail": symbol.declaration,
                "kind": kinds(symbol.kind).0,
                "range": text::range(text, symbol.extent.as_ref().unwrap_or(name)),
                "selectionRange": text::range(text, name),
                "children": entries(text, &symbol.members),
            }))
        };
        symbols.iter().filter_map(entry).collect()
    }
    Ok(entries(question.text, &question.analysis.outline(question.name)))
}

/// The declarations whose names hold the query, in all that the open documents include.
fn search(workspace: &Workspace, query: &Value) -> Value {
    let (query, mut all) = (query.as_str().unwrap_or_default().to_lowercase(), Vec::new());
    let mut searched = BTreeSet::new();
    for analysis in workspace.analyses() {
        let files = analysis.files().filter(|(name, _)| searched.insert(*name));
        let symbols = files.flat_map(|(name, _)| analysis.outline(name));
        all.extend(symbols.filter(|it| it.name.to_lowercase().contains(&query)).filter_map(|it| {
            let location = workspace.locate(analysis, it.location.as_ref()?)?;
            Some(json!({"name": it.name, "kind": kinds(it.kind).0, "location": location}))
        }));
    }
    all.into()
}

fn completions(question: &Question) -> Answer {
    let item = |(rank, symbol): (usize, Symbol)| {
        let mut item = json!({"label": symbol.name, "kind": kinds(symbol.kind).1, "sortText": format!("{rank:05}")});
        if !symbol.declaration.is_empty() {
            (item["detail"], item["documentation"]) =
                (symbol.declaration.into(), markdown(&symbol.description));
        }
        item
    };
    let all = question.analysis.completions(question.name, question.place()?);
    // The swizzles and the sized types that are offered depend on the letters so far.
    Ok(
        json!({"isIncomplete": true, "items": Value::from_iter(all.into_iter().enumerate().map(item))}),
    )
}

/// A completion of the library's gets its text only when the client shows it.
fn with_manual(mut item: Value) -> Value {
    let function = item["label"].as_str().and_then(LibraryFunction::find);
    if let Some(function) = function.filter(|_| item["detail"].is_null()) {
        item["detail"] = function.synopsis().into_iter().next().into();
        item["documentation"] = markdown(&function.description());
    }
    item
}

fn signatures(question: &Question) -> Answer {
    let Some((overloads, argument)) = question.analysis.call(question.name, question.place()?)
    else {
        return Ok(Value::Null);
    };
    let signature = |overload: &Symbol| {
        let parameters = overload.members.iter().map(|it| json!({"label": it.declaration}));
        json!({
            "label": overload.declaration,
            "documentation": markdown(&overload.description),
            "parameters": Value::from_iter(parameters),
        })
    };
    Ok(json!({
        "signatures": Value::from_iter(overloads.iter().map(signature)),
        "activeSignature": overloads.iter().position(|it| it.members.len() > argument).unwrap_or(0),
        "activeParameter": argument,
    }))
}

fn fixes(question: &Question) -> Answer {
    let (uri, range) = (&question.parameters["textDocument"]["uri"], &question.parameters["range"]);
    let near = (question.workspace.findings())
        .filter(|it| *uri == it.uri && text::meets(&it.diagnostic["range"], range));
    let mut all = Vec::new();
    for fix in near.filter_map(|finding| finding.fix.as_ref()) {
        all.extend((!all.contains(&fix)).then_some(fix));
    }
    Ok(json!(all))
}

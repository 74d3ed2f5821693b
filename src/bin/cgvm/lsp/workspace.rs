//! The open documents, and keeping what is known of them up to date.
//!
//! A header means what its includer makes of it, so a document that another open one includes is
//! not checked by itself.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;

use cgvm::{Analysis, FileResolver, Include, IncludeResolver, Location};
use serde_json::{Value, json};

use super::findings::{self, Finding};
use super::settings::Settings;
use super::{Refusal, guarded, invalid, notify, text, uri};
use crate::commands::check::Diagnosis;
use crate::protocol::normal_path;

/// After an edit of a source with more text than this, its entry points wait for a second check.
const MOST_BYTES_CHECKED_AT_ONCE: usize = 128 << 10;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Depth {
    /// Syntax and types.
    Quick,
    /// Also the profile's rules and resources for each entry point.
    Full,
}

pub struct Workspace {
    settings: Settings,
    /// By the name that each is compiled under.
    documents: BTreeMap<String, Document>,
    /// Of the documents that are checked by themselves.
    checks: BTreeMap<String, Check>,
    /// The diagnostics that the client has, by URI.
    published: BTreeMap<String, Vec<Value>>,
    /// The URIs whose edits have had no diagnostics yet, even if those stay the same.
    awaited: BTreeSet<String>,
}

struct Document {
    uri: String,
    version: Value,
    text: Arc<str>,
}

struct Check {
    analysis: Analysis,
    findings: Vec<Finding>,
    /// `None` once a file that it has read has changed.
    depth: Option<Depth>,
}

impl Check {
    fn has_read(&self, name: &str) -> bool {
        self.analysis.files().any(|(file, _)| file == name)
    }
}

impl Workspace {
    pub fn new(settings: Settings) -> Self {
        let (documents, checks, published, awaited) = Default::default();
        Self { settings, documents, checks, published, awaited }
    }

    /// Obeys a notification. One that is not known is passed over, as the protocol allows.
    pub fn note(&mut self, method: &str, parameters: &Value) -> Result<(), Refusal> {
        let item = &parameters["textDocument"];
        let text_of = |it: &Value| {
            it["text"].as_str().map(text::normalise).ok_or_else(|| invalid("there is no `text`"))
        };
        let (name, text) = match method {
            "textDocument/didOpen" => (name_of(parameters)?, Some(text_of(item)?)),
            "textDocument/didClose" => (name_of(parameters)?, None),
            "textDocument/didChange" => {
                let (name, text) = self.document(parameters)?;
                let mut text = text.to_owned();
                for change in parameters["contentChanges"].as_array().into_iter().flatten() {
                    let bytes = match &change["range"] {
                        Value::Null => 0..text.len(),
                        it => text::offset(&text, &it["start"])?..text::offset(&text, &it["end"])?,
                    };
                    text.replace_range(bytes.start.min(bytes.end)..bytes.end, &text_of(change)?);
                }
                (name, Some(text))
            }
            // A file that was missing may be there now, so what was read says too little.
            "textDocument/didSave"
            | "workspace/didChangeWatchedFiles"
            | "workspace/didChangeConfiguration" => {
                self.settings.change(&parameters["settings"]);
                self.checks.values_mut().for_each(|check| check.depth = None);
                return Ok(());
            }
            _ => return Ok(()),
        };
        for (_, check) in
            self.checks.iter_mut().filter(|(root, it)| **root == name || it.has_read(&name))
        {
            check.depth = None;
        }
        let (uri, version) =
            (item["uri"].as_str().unwrap_or_default().to_owned(), item["version"].clone());
        self.awaited.insert(uri.clone());
        match text {
            Some(text) => {
                drop(self.documents.insert(name, Document { uri, version, text: text.into() }))
            }
            None => drop((self.documents.remove(&name), self.checks.remove(&name))),
        }
        Ok(())
    }

    /// The name and the text of the open document that a message is about.
    pub fn document(&self, parameters: &Value) -> Result<(String, &str), Refusal> {
        let name = name_of(parameters)?;
        let document =
            self.documents.get(&name).ok_or_else(|| invalid(format!("`{name}` is not open")))?;
        Ok((name, &document.text))
    }

    pub fn analyses(&self) -> impl Iterator<Item = &Analysis> {
        self.checks.values().map(|check| &check.analysis)
    }

    /// The analysis of a document, or of one that includes it.
    pub fn analysis(&self, name: &str) -> Option<&Analysis> {
        let includer = || self.checks.values().find(|check| check.has_read(name));
        self.checks.get(name).or_else(includer).map(|check| &check.analysis)
    }

    pub fn findings(&self) -> impl Iterator<Item = &Finding> {
        self.checks.values().flat_map(|check| &check.findings)
    }

    /// The `uri` and the `range` of a place, unless it is in text that no editor can open.
    pub fn locate(&self, analysis: &Analysis, location: &Location) -> Option<Value> {
        let (uri, text) = match self.documents.get(&location.file) {
            Some(document) => (document.uri.clone(), &*document.text),
            None => {
                let is_it = |(name, _): &(&str, &str)| {
                    *name == location.file && Path::new(name).is_absolute()
                };
                (uri::of_path(&location.file), analysis.files().find(is_it)?.1)
            }
        };
        Some(json!({"uri": uri, "range": text::range(text, location)}))
    }

    /// Checks what is out of date, at least to this depth, and tells the client what is new.
    pub fn refresh(&mut self, depth: Depth) {
        // Freeing the earlier checks takes a while, so it waits until the client has its answer.
        let mut outdated = Vec::new();
        while let Some(name) = self.documents.keys().find(|name| self.is_due(name, depth)).cloned()
        {
            let is_large = self.checks.get(&name).is_some_and(|earlier| {
                let bytes: usize = earlier.analysis.files().map(|(_, text)| text.len()).sum();
                bytes > MOST_BYTES_CHECKED_AT_ONCE
            });
            let check = self.check(&name, if is_large { depth } else { Depth::Full });
            outdated.extend(
                self.checks.extract_if(.., |other, _| check.has_read(other)).map(|it| it.1),
            );
            outdated.extend(self.checks.insert(name, check));
        }
        self.publish();
    }

    fn is_due(&self, name: &str, depth: Depth) -> bool {
        match self.checks.get(name) {
            Some(check) => check.depth < Some(depth),
            None => !self.checks.values().any(|check| check.has_read(name)),
        }
    }

    fn check(&self, name: &str, depth: Depth) -> Check {
        let (document, mut complaints) = (&self.documents[name], Vec::new());
        let open: BTreeMap<_, _> =
            self.documents.iter().map(|(name, it)| (name.clone(), Arc::clone(&it.text))).collect();
        let with_unsaved_text = |disk: FileResolver| {
            let open = open.clone();
            move |path: &str, includer: &str| {
                let Include { name, text, .. } = disk.resolve(path, includer)?;
                let name = normal_path(name).to_string_lossy().into_owned();
                let text = open.get(&name).map_or(text, |text| text.to_string());
                Ok(Include::new(name, text))
            }
        };
        let diagnosed = guarded(|| {
            let arguments =
                self.settings.arguments(name, &document.text, &mut complaints).map_err(invalid)?;
            let source = (name.to_owned(), document.text.to_string());
            Ok(arguments.diagnose(&source, with_unsaved_text, depth == Depth::Full))
        });
        let mut diagnosis = diagnosed.unwrap_or_else(|(_, cause)| {
            complaints.push(cause);
            Diagnosis::default()
        });
        diagnosis.failures.extend(complaints);
        let locate = |location: &Location| self.locate(&diagnosis.analysis, location);
        let findings = findings::of(&diagnosis, &document.uri, &document.text, &locate);
        Check { analysis: diagnosis.analysis, findings, depth: Some(depth) }
    }

    fn publish(&mut self) {
        let mut current = BTreeMap::<String, Vec<Value>>::new();
        for Finding { uri, diagnostic, .. } in self.findings() {
            let list = current.entry(uri.clone()).or_default();
            list.extend((!list.contains(diagnostic)).then(|| diagnostic.clone()));
        }
        let mut uris = std::mem::take(&mut self.awaited);
        let known = current.keys().chain(self.published.keys());
        uris.extend(known.filter(|uri| current.get(*uri) != self.published.get(*uri)).cloned());
        for uri in uris {
            let diagnostics = current.get(&uri).map_or(&[][..], Vec::as_slice);
            let mut parameters = json!({"uri": uri, "diagnostics": diagnostics});
            if let Some(open) =
                self.documents.values().find(|it| it.uri == uri && it.version.is_i64())
            {
                parameters["version"] = open.version.clone();
            }
            notify("textDocument/publishDiagnostics", parameters);
        }
        self.published = current;
    }
}

fn name_of(parameters: &Value) -> Result<String, Refusal> {
    let uri = parameters["textDocument"]["uri"].as_str();
    uri.map(uri::to_name).ok_or_else(|| invalid("there is no `textDocument.uri`"))
}

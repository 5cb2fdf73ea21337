//! Sends each file's diagnostics when they, or its text, have changed.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use gearcell_protocol::{Diagnostic, Severity};
use gearcell_source::Source;
use tower_lsp::Client;
use tower_lsp::lsp_types::{self as lsp, CodeDescription, DiagnosticSeverity, NumberOrString, Range, Url};

use super::capabilities::Capabilities;
use super::documents::{Document, Documents};
use super::markup::plain;
use super::places::position;
use super::unit::Unit;
use crate::workspace::codes::PAGES;

pub struct Publisher {
    client: Client,
    /// The page of each code.
    pages: HashMap<&'static str, Url>,
    /// What the editor has for each file.
    sent: HashMap<Url, Published>,
}

#[derive(PartialEq)]
struct Published {
    /// Of the text, if the file is open.
    version: Option<i32>,
    diagnostics: Vec<lsp::Diagnostic>,
}

impl Publisher {
    pub fn new(client: Client, cache_dir: &Path, capabilities: &Capabilities) -> Publisher {
        let pages = if capabilities.code_links { write_pages(&cache_dir.join("diagnostics")) } else { HashMap::new() };
        Publisher { client, pages, sent: HashMap::new() }
    }

    /// An editor may drop a document's diagnostics when it closes it, and count its versions anew.
    pub fn forget(&mut self, uri: &Url) {
        self.sent.remove(uri);
    }

    pub async fn publish(&mut self, documents: &Documents) {
        let mut gone: Vec<Url> = self.sent.keys().cloned().collect();
        for (path, diagnostics) in self.gather(documents) {
            let Some(uri) = documents.uri(&path) else { continue };
            let version = documents.open.iter().find(|open| open.path == path).map(|open| open.version);
            gone.retain(|other| *other != uri);
            let current = Published { version, diagnostics };
            if self.sent.get(&uri) != Some(&current) {
                self.client.publish_diagnostics(uri.clone(), current.diagnostics.clone(), version).await;
                self.sent.insert(uri, current);
            }
        }
        for uri in gone {
            self.sent.remove(&uri);
            self.client.publish_diagnostics(uri, Vec::new(), None).await;
        }
    }

    /// By file. Every open document that is ours has an entry, even an empty one.
    fn gather(&self, documents: &Documents) -> BTreeMap<PathBuf, Vec<lsp::Diagnostic>> {
        let mut files: BTreeMap<PathBuf, Vec<lsp::Diagnostic>> = BTreeMap::new();
        for unit in &documents.units {
            for (path, mut diagnostics) in self.of_unit(unit, documents) {
                let all = files.entry(path.to_owned()).or_default();
                // Two units can share a file, and so find the same problem.
                diagnostics.retain(|diagnostic| !all.contains(diagnostic));
                all.append(&mut diagnostics);
            }
        }
        files
    }

    fn of_unit<'a>(&self, unit: &'a Unit, documents: &'a Documents) -> HashMap<&'a Path, Vec<lsp::Diagnostic>> {
        let open: Vec<&Document> = documents.open.iter().filter(|open| unit.reads(&open.path)).collect();
        let rules_error = unit.rules_error();
        let mut files: HashMap<&Path, Vec<_>> = HashMap::new();
        for document in &open {
            let diagnostics = files.entry(&document.path).or_default();
            if document.is_netlist
                && let Some(error) = &rules_error
            {
                diagnostics.push(self.linked(at_the_top(error.clone())));
            }
        }
        let typing = documents.typing.as_ref().map(|(path, line)| (path.as_path(), *line));
        for found in unit.diagnostics(typing) {
            if let Some((path, source)) = unit.source_named(&found.file) {
                files.entry(path).or_default().push(self.linked(convert(&found, source)));
            } else if let Some(first) = open.first() {
                // A problem in an option, or a file that cannot be read, is shown at the top of a document.
                // An error in the rules may stand there already.
                let diagnostics = files.entry(&first.path).or_default();
                if unit.workspace.rules.is_some() || diagnostics.is_empty() {
                    diagnostics.push(self.linked(at_the_top(found)));
                }
            }
        }
        files
    }

    fn linked(&self, diagnostic: lsp::Diagnostic) -> lsp::Diagnostic {
        let Some(NumberOrString::String(code)) = &diagnostic.code else { return diagnostic };
        let code_description = self.pages.get(code.as_str()).map(|href| CodeDescription { href: href.clone() });
        lsp::Diagnostic { code_description, ..diagnostic }
    }
}

/// Editors link a code to its page, so the pages are put where they can open them.
fn write_pages(folder: &Path) -> HashMap<&'static str, Url> {
    let _ = std::fs::create_dir_all(folder);
    let mut pages = HashMap::new();
    for &(code, text) in PAGES {
        let path = folder.join(format!("{code}.md"));
        let is_current = std::fs::read_to_string(&path).is_ok_and(|held| held == text);
        if !is_current && std::fs::write(&path, text).is_err() {
            continue;
        }
        if let Ok(address) = Url::from_file_path(path) {
            pages.insert(code, address);
        }
    }
    pages
}

pub fn convert(found: &Diagnostic, source: &Source) -> lsp::Diagnostic {
    let [start, end] = [found.column, found.end_column].map(|column| position(source, found.line, column));
    let severity = match found.severity {
        Severity::Error => DiagnosticSeverity::ERROR,
        Severity::Warning => DiagnosticSeverity::WARNING,
        // Editors do not count a hint as a problem.
        Severity::Info if found.expected => DiagnosticSeverity::HINT,
        Severity::Info => DiagnosticSeverity::INFORMATION,
    };
    let message = match &found.help {
        Some(help) => format!("{}\n{help}", found.message),
        None => found.message.clone(),
    };
    lsp::Diagnostic {
        range: Range::new(start, end),
        severity: Some(severity),
        code: Some(NumberOrString::String(found.code.clone())),
        source: Some("gearcell".to_owned()),
        message: plain(&message),
        ..Default::default()
    }
}

fn at_the_top(mut found: Diagnostic) -> lsp::Diagnostic {
    found.message.extend(found.excerpt.take().map(|excerpt| format!(" (in `{excerpt}`)")));
    found.line = 1;
    convert(&found, &Source::new("", ""))
}

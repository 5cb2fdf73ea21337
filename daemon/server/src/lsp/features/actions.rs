//! Quick fixes, and the comments that silence a diagnostic.

use std::collections::HashMap;

use gearcell_protocol::{Diagnostic, Fix};
use tower_lsp::lsp_types::{
    CodeAction, CodeActionKind, CodeActionOrCommand, CodeActionParams, Range, TextEdit, WorkspaceEdit,
};

use crate::lsp::markup::plain;
use crate::lsp::places::{File, position};
use crate::lsp::publish::convert;

pub fn at(file: &File, request: &CodeActionParams) -> Vec<CodeActionOrCommand> {
    let (range, capabilities) = (request.range, file.documents.setup.capabilities);
    let covers_fixes = |kind: &CodeActionKind| [CodeActionKind::QUICKFIX, CodeActionKind::EMPTY].contains(kind);
    let wants_fixes = request.context.only.as_ref().is_none_or(|kinds| kinds.iter().any(covers_fixes));
    if !capabilities.action_literals || !wants_fixes {
        return Vec::new();
    }
    let source = &file.source;
    let ending = if source.text().contains("\r\n") { "\r\n" } else { "\n" };
    let nearby = file.unit.diagnostics(Some((&file.document.path, range.start.line as usize)));
    let mut actions = Vec::new();
    for mut found in nearby.into_iter().filter(|found| found.file == source.name()) {
        let diagnostic = convert(&found, source);
        if diagnostic.range.end < range.start || range.end < diagnostic.range.start {
            continue;
        }
        found.fixes.extend(rewrite(file, &found));
        let fixes = found.fixes.iter().map(|fix| {
            let range =
                Range::new(position(source, fix.line, fix.column), position(source, fix.end_line, fix.end_column));
            (fix.title.clone(), range, fix.text.clone())
        });
        for (index, (title, range, text)) in fixes.chain(silencers(file, &found)).enumerate() {
            let edits =
                HashMap::from([(file.document.uri.clone(), vec![TextEdit::new(range, text.replace('\n', ending))])]);
            actions.push(CodeActionOrCommand::CodeAction(CodeAction {
                title: plain(&title),
                kind: Some(CodeActionKind::QUICKFIX),
                diagnostics: Some(vec![diagnostic.clone()]),
                edit: Some(WorkspaceEdit::new(edits)),
                is_preferred: capabilities.preferred_actions.then_some(index == 0 && !found.fixes.is_empty()),
                ..Default::default()
            }));
        }
    }
    actions
}

/// The edit that a finding of a better topology stands for. It is worked out only here, as that takes too long for
/// each time that diagnostics are published.
fn rewrite(file: &File, found: &Diagnostic) -> Option<Fix> {
    let entry = file.entry_on(found.line)?;
    entry.findings.iter().find(|finding| finding.code == found.code)?.rewrite.as_ref()?.fix(entry.planned)
}

/// Each inserts a comment above a line: that of the statement, and that of the first cell for the file.
fn silencers(file: &File, found: &Diagnostic) -> Vec<(String, Range, String)> {
    let source = &file.source;
    if gearcell_cpcell::is_json(source) {
        return Vec::new();
    }
    let mark = if file.document.is_netlist { '*' } else { '#' };
    let is_continued = |line: usize| source.line(line).trim_start().starts_with(['+', '*']);
    let statement = (1..=found.line).rev().find(|&line| !is_continued(line)).unwrap_or(1);
    // Line 1 of a netlist may be a title, which must stay first.
    let top = file.entries().next().map_or(statement, |entry| entry.planned.cell.span.line());
    let is_on_cell = file.entries().any(|entry| entry.planned.cell.span.line() == statement);
    let scopes =
        [(if is_on_cell { "in this cell" } else { "here" }, "allow", statement), ("in this file", "allow-file", top)];
    let action = |(scope, verb, line): (&str, &str, usize)| {
        let (start, code) = (position(source, line, 1), &found.code);
        (format!("Silence `{code}` {scope}"), Range::new(start, start), format!("{mark} gearcell: {verb}({code})\n"))
    };
    scopes.map(action).into()
}

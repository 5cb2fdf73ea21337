//! Each cell's width, wirelength and status, beside its name.
//!
//! Every cell has its line at all times, with or without a result. A lens that came and went would move
//! the text under the cursor.

use gearcell_source::Span;
use serde_json::json;
use tower_lsp::lsp_types::{CodeLens, Command, InlayHint, Range};

use crate::lsp::places::{Entry, File, range};
use crate::session::group::VariantState;

/// The client's own command, which opens its panel.
const SHOW_LAYOUT: &str = "gearcell.showLayout";

fn in_brief(member: &VariantState) -> String {
    let report = member.answer.as_ref().map(|answer| answer.report());
    let status = match &report {
        _ if member.searching => "searching",
        Some(report) => report.status.name(),
        None => "cancelled",
    };
    match report.and_then(|report| report.width_cpp.zip(report.wirelength_nm)) {
        Some((width, wirelength)) => format!("{width} CPP wide, {wirelength} nm of wire, {status}"),
        None => status.to_owned(),
    }
}

/// With what is not ruled out yet.
pub fn in_full(member: &VariantState) -> String {
    let mut text = in_brief(member);
    let report = member.answer.as_ref().map(|answer| answer.report());
    let Some(report) = report.filter(|report| report.status.has_layout()) else { return text };
    if let Some(tracks) = report.m2_tracks {
        text += &format!("; M2 tracks {tracks}");
    }
    if let Some(bound) = report.width_bound_cpp.filter(|_| !report.width_proven) {
        text += &format!("; at least {bound} CPP");
    }
    if let Some(bound) = report.wirelength_bound_nm.filter(|_| !report.wirelength_proven) {
        text += &format!("; at least {bound} nm of wire at this width");
    }
    text
}

fn summary(entry: Entry) -> String {
    match entry.group.map(|group| &group.members[..]) {
        None if entry.planned.cell.broken => "not laid out: this cell has an error".to_owned(),
        None => "searching".to_owned(),
        Some([only]) => in_brief(only),
        Some(all) => {
            let each = all.iter().map(|member| format!("offset {}: {}", member.target.offset(), in_brief(member)));
            each.collect::<Vec<_>>().join("  ·  ")
        }
    }
}

/// The name of each cell in the file, with its line of results.
fn summaries(file: &File) -> Vec<(Span, String)> {
    if file.unit.rules_error().is_some() {
        let unread = |name| (name, "not laid out: the rules have an error".to_owned());
        return file.unread_cell_names().map(unread).collect();
    }
    file.entries().map(|entry| (entry.planned.cell.span.clone(), summary(entry))).collect()
}

pub fn lenses(file: &File) -> Vec<CodeLens> {
    let lens = |(name, title): (Span, String)| {
        let range = range(&name);
        let command = if file.documents.setup.options.panel {
            Command::new(title, SHOW_LAYOUT.to_owned(), Some(vec![json!(file.document.uri), json!(range.start)]))
        } else {
            Command::new(title, String::new(), None)
        };
        CodeLens { range, command: Some(command), data: None }
    };
    summaries(file).into_iter().map(lens).collect()
}

pub fn hints(file: &File, within: Range) -> Vec<InlayHint> {
    let hint = |(name, label): (Span, String)| InlayHint {
        position: range(&file.source.span_of(file.source.line(name.line()))).end,
        label: label.into(),
        padding_left: Some(true),
        padding_right: None,
        kind: None,
        text_edits: None,
        tooltip: None,
        data: None,
    };
    let is_within = |hint: &InlayHint| (within.start.line..=within.end.line).contains(&hint.position.line);
    summaries(file).into_iter().map(hint).filter(is_within).collect()
}

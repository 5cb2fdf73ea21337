//! Each cell's width, wirelength and status, beside its name.

use serde_json::json;
use tower_lsp::lsp_types::{CodeLens, Command, InlayHint, Range};

use crate::group::{Group, Member};
use crate::lsp::places::{File, range};

/// The client's own command, which opens its panel.
const SHOW_LAYOUT: &str = "gearcell.showLayout";

fn in_brief(member: &Member) -> String {
    let report = member.answer.as_ref().map(|answer| answer.report());
    let status = match &report {
        _ if member.searching => "searching",
        Some(report) => report.status.name(),
        None => "cancelled",
    };
    match report.and_then(|report| report.width_cpp.zip(report.wirelength_nm)) {
        Some((width, wirelength)) => format!("{width} CPP, {wirelength} nm, {status}"),
        None => status.to_owned(),
    }
}

/// With what is not ruled out yet.
pub fn in_full(member: &Member) -> String {
    let mut text = in_brief(member);
    if let Some(report) =
        member.answer.as_ref().map(|answer| answer.report()).filter(|report| report.status.has_layout())
    {
        text.extend(report.m2_tracks.map(|tracks| format!("; M2 tracks {tracks}")));
        text.extend(
            report.width_bound_cpp.filter(|_| !report.width_proven).map(|bound| format!("; at least {bound} CPP")),
        );
        let bound = report.wirelength_bound_nm.filter(|_| !report.wirelength_proven);
        text.extend(bound.map(|bound| format!("; at least {bound} nm at this width")));
    }
    text
}

fn summary(group: &Group) -> String {
    match &group.members[..] {
        [only] => in_brief(only),
        all => {
            let each = all.iter().map(|member| format!("+{}: {}", member.target.offset(), in_brief(member)));
            each.collect::<Vec<_>>().join("  ·  ")
        }
    }
}

pub fn lenses(file: &File) -> Vec<CodeLens> {
    let lenses = file.entries().filter_map(|entry| {
        let (range, title) = (range(&entry.planned.cell.span), summary(entry.group?));
        let command = match file.documents.setup.options.panel {
            true => {
                Command::new(title, SHOW_LAYOUT.to_owned(), Some(vec![json!(file.document.uri), json!(range.start)]))
            }
            false => Command::new(title, String::new(), None),
        };
        Some(CodeLens { range, command: Some(command), data: None })
    });
    lenses.collect()
}

pub fn hints(file: &File, within: Range) -> Vec<InlayHint> {
    let hints = file.entries().filter_map(|entry| {
        let position = range(&file.source.span_of(file.source.line(entry.planned.cell.span.line()))).end;
        let group = entry.group.filter(|_| (within.start.line..=within.end.line).contains(&position.line))?;
        let (kind, text_edits, tooltip, padding_right, data) = Default::default();
        let label = summary(group).into();
        Some(InlayHint { position, label, padding_left: Some(true), kind, text_edits, tooltip, padding_right, data })
    });
    hints.collect()
}

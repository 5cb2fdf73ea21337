//! `gearcell/layout`: the drawing of the cell at a position, for an editor's panel.

use gearcell_export::{marked_svg, svg};
use gearcell_netlist::Cell;
use gearcell_protocol::editor::{LayoutView, LiveVariant, Marked};
use gearcell_protocol::{Diagnostic, Severity};
use serde::Deserialize;
use tower_lsp::lsp_types::TextDocumentPositionParams;

use crate::diagnose::listed;
use crate::lsp::documents::Documents;
use crate::lsp::markup::plain;
use crate::lsp::places::{Cursor, Entry};
use crate::results::answer::blank_report;
use crate::results::stale::StaleLayout;

#[derive(Deserialize)]
pub struct Request {
    #[serde(flatten)]
    at: TextDocumentPositionParams,
    /// Of the variant to draw. The default is the first.
    offset_nm: Option<f64>,
}

pub fn view(documents: &Documents, request: &Request) -> Option<LayoutView> {
    let cursor = documents.cursor(&request.at)?;
    let mut view = match cursor.entry {
        Some(entry) => of_cell(&cursor, entry, request.offset_nm)?,
        None => of_unread_cell(&cursor)?,
    };
    if view.svg.is_none() {
        let layouts = cursor.file.unit.live.history.last_layouts(&view.cell);
        let chosen = layouts.iter().find(|answer| Some(answer.target.offset().nm()) == request.offset_nm);
        view.old_svg = chosen.or(layouts.first()).and_then(|answer| answer.variant()).map(|variant| svg(&variant));
    }
    view.note = view.note.as_deref().map(plain);
    Some(view)
}

/// `None` unless an error in the rules keeps the netlist from being read.
fn of_unread_cell(cursor: &Cursor) -> Option<LayoutView> {
    let mut view = LayoutView::default();
    view.note = Some(format!("No layout: {}.", cursor.file.unit.rules_error()?.message));
    let above = cursor.file.unread_cell_names().take_while(|name| name.line() <= cursor.at.line());
    view.cell = above.last().map(|name| name.text().to_owned()).unwrap_or_default();
    Some(view)
}

fn of_cell(cursor: &Cursor, entry: Entry, offset_nm: Option<f64>) -> Option<LayoutView> {
    let Entry { planned, group, .. } = entry;
    let cell = &planned.cell;
    let mut view = LayoutView::default();
    view.cell.clone_from(&cell.name);
    view.net = cursor.net().map(|net| cell.net_name(net).to_owned());
    for (index, &offset) in planned.offsets.iter().enumerate() {
        let member = group.map(|group| &group.members[index]);
        let answer = member.and_then(|member| member.answer.as_ref());
        let mut variant = LiveVariant::default();
        variant.result = answer.map_or_else(|| blank_report(&cell.name, offset), |answer| answer.report());
        variant.searching = member.map_or(!cell.broken, |member| member.searching);
        if let Some(measured) = answer.and_then(|answer| entry.timing(answer)) {
            variant.result.timing = measured.summary.clone().ok().flatten();
            variant.timing_before.clone_from(&measured.before);
        }
        view.variants.push(variant);
    }
    let chosen = planned.offsets.iter().position(|offset| Some(offset.nm()) == offset_nm).unwrap_or(0);
    view.variant.clone_from(&view.variants.get(chosen)?.result.variant);

    let member = group.map(|group| &group.members[chosen]);
    let current = member.and_then(|member| member.answer.as_ref()?.variant());
    match (current, member.and_then(|member| member.stale.as_ref())) {
        (Some(variant), _) => view.svg = Some(svg(&variant)),
        (None, Some(stale)) => show_stale(&mut view, stale),
        (None, None) if cell.broken => view.note = Some(name_the_error(cursor, cell)),
        (None, None) if view.variants[chosen].searching => view.note = Some("Searching for a layout.".to_owned()),
        (None, None) => view.note = Some("There is no layout. The problem on the cell's name says why.".to_owned()),
    }
    Some(view)
}

/// The cell's error that is nearest to the cursor.
fn name_the_error(cursor: &Cursor, cell: &Cell) -> String {
    let extent = cell.written.extent();
    let is_in_cell = |found: &&Diagnostic| {
        found.severity == Severity::Error
            && found.file == extent.source().name()
            && (extent.line()..=extent.end().line()).contains(&found.line)
    };
    let errors = cursor.file.unit.workspace.diagnostics.iter().filter(is_in_cell);
    match errors.min_by_key(|error| error.line.abs_diff(cursor.at.line())) {
        Some(error) => format!("Error on line {}: {}.", error.line, error.message),
        None => "This cell has an error that is silenced, or is in a cell that it uses.".to_owned(),
    }
}

fn show_stale(view: &mut LayoutView, stale: &StaleLayout) {
    let violations = || stale.broken.iter().flat_map(|(_, violations)| violations);
    let marks: Vec<_> = violations().map(|violation| (violation.place, violation.message.as_str())).collect();
    view.svg = stale.answer.variant().map(|variant| marked_svg(&variant, &marks));
    view.violations.extend(violations().map(|violation| {
        let mut marked = Marked::default();
        marked.code = violation.rule.code().to_owned();
        marked.message = plain(&violation.message);
        marked
    }));
    let keys = listed(stale.broken.iter().map(|(key, _)| key), "and");
    view.note = Some(format!("This is the layout from before the change to {keys}, which it breaks."));
}

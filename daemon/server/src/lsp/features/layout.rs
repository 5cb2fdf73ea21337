//! `gearcell/layout`: the drawing of the cell at a position, for an editor's panel.

use gearcell_export::{marked_svg, svg};
use gearcell_protocol::editor::{LayoutView, LiveVariant, Marked};
use serde::Deserialize;
use tower_lsp::lsp_types::TextDocumentPositionParams;

use crate::answer::blank_report;
use crate::diagnose::listed;
use crate::diagnose::stale::Stale;
use crate::lsp::documents::Documents;
use crate::lsp::places::Entry;

#[derive(Deserialize)]
pub struct Request {
    #[serde(flatten)]
    at: TextDocumentPositionParams,
    /// Of the variant to draw. The default is the first.
    offset_nm: Option<f64>,
}

pub fn view(documents: &Documents, request: &Request) -> Option<LayoutView> {
    let cursor = documents.cursor(&request.at)?;
    let Some(Entry { planned, group }) = cursor.entry else {
        let mut view = LayoutView::default();
        view.note = Some(format!("No layout: {}.", cursor.file.unit.hindrance()?.message));
        return Some(view);
    };
    let (cell, mut view) = (&planned.cell, LayoutView::default());
    view.cell.clone_from(&cell.name);
    view.net = cursor.net().map(|net| cell.net_name(net).to_owned());
    for (index, &offset) in planned.offsets.iter().enumerate() {
        let (member, mut variant) = (group.map(|group| &group.members[index]), LiveVariant::default());
        let answer = member.and_then(|member| member.answer.as_ref());
        variant.result = answer.map_or_else(|| blank_report(&cell.name, offset), |answer| answer.report());
        variant.searching = member.map_or(!cell.broken, |member| member.searching);
        view.variants.push(variant);
    }
    let chosen = planned.offsets.iter().position(|offset| Some(offset.nm()) == request.offset_nm).unwrap_or(0);
    view.variant.clone_from(&view.variants.get(chosen)?.result.variant);

    let member = group.map(|group| &group.members[chosen]);
    match (member.and_then(|member| member.answer.as_ref()?.variant()), member.and_then(|member| member.stale.as_ref()))
    {
        (Some(variant), _) => view.svg = Some(svg(&variant)),
        (None, Some(stale)) => show_stale(&mut view, stale),
        (None, None) if cell.broken => view.note = Some("This cell has an error, and is not laid out.".to_owned()),
        (None, None) if view.variants[chosen].searching => view.note = Some("Searching for a first layout.".to_owned()),
        (None, None) => view.note = Some("There is no layout. The problem on the cell's name says why.".to_owned()),
    }
    Some(view)
}

fn show_stale(view: &mut LayoutView, stale: &Stale) {
    let violations = || stale.broken.iter().flat_map(|(_, violations)| violations);
    let marks: Vec<_> = violations().map(|violation| (violation.place, violation.message.as_str())).collect();
    view.svg = stale.answer.variant().map(|variant| marked_svg(&variant, &marks));
    view.violations.extend(violations().map(|violation| {
        let mut marked = Marked::default();
        (marked.code, marked.message) = (violation.rule.code().to_owned(), violation.message.clone());
        marked
    }));
    let keys = listed(stale.broken.iter().map(|(key, _)| key), "and");
    view.note = Some(format!("This is the layout from before the change to {keys}, which it breaks."));
}

//! Definitions and references. A net's name holds within its cell, and a cell's within its library.

use gearcell_netlist::Role;
use gearcell_source::Span;
use tower_lsp::lsp_types::{DocumentHighlight, Location};

use crate::lsp::places::{Cursor, Entry, range};

/// Every mention of the name at the cursor, with its definition first.
pub(super) fn mentions<'a>(cursor: &Cursor<'a>) -> Vec<&'a Span> {
    let Some((role, name)) = cursor.mention else { return Vec::new() };
    let unit = cursor.file.unit;
    let mut scope: Vec<Entry> = if matches!(role, Role::Cell | Role::Model) {
        unit.entries().collect()
    } else {
        cursor.entry.into_iter().collect()
    };
    scope.sort_by_key(|entry| !entry.planned.cell.name.eq_ignore_ascii_case(name.text()));
    let all = scope.into_iter().flat_map(|entry| entry.planned.cell.written.mentions());
    let is_same = |other: &str| match (role, cursor.entry) {
        (Role::Net | Role::Element, Some(entry)) => entry.planned.cell.written.is_same_name(other, name.text()),
        _ => other.eq_ignore_ascii_case(name.text()),
    };
    let mut found: Vec<&Span> =
        all.filter(|other| other.0 == role && is_same(other.1.text())).map(|other| other.1).collect();
    // Each bit of a bus is a mention of the same word.
    found.dedup_by_key(|span| (span.source().name().to_owned(), range(span)));
    if let Some(entry) = unit.entry_named(name.text()).filter(|_| role == Role::Cell) {
        found.extend(unit.workspace.project.tables_named(&entry.planned.cell.name));
    }
    found
}

pub fn definition(cursor: &Cursor) -> Option<Location> {
    let (role, name) = cursor.mention?;
    let is_defined = role == Role::Net || (role == Role::Cell && cursor.file.unit.entry_named(name.text()).is_some());
    references(cursor, true).into_iter().next().filter(|_| is_defined)
}

pub fn references(cursor: &Cursor, with_definition: bool) -> Vec<Location> {
    let (documents, unit) = (cursor.file.documents, cursor.file.unit);
    let spans = mentions(cursor).into_iter().skip(usize::from(!with_definition));
    spans.filter_map(|span| documents.location(unit, span)).collect()
}

pub fn highlights(cursor: &Cursor) -> Vec<DocumentHighlight> {
    let here = mentions(cursor).into_iter().filter(|span| span.source().name() == cursor.file.source.name());
    here.map(|span| DocumentHighlight { range: range(span), kind: None }).collect()
}

//! The outline of a netlist, and the search for a cell by name. It uses only the kinds of symbol that
//! the first version of the protocol had, which every editor knows.

// The protocol's types have a field `deprecated` that is itself deprecated, and must still be given.
#![allow(deprecated)]

use gearcell_netlist::{Cell, Role};
use gearcell_source::Span;
use tower_lsp::lsp_types::{DocumentSymbol, DocumentSymbolResponse, SymbolInformation, SymbolKind};

use crate::diagnose::count;
use crate::lsp::documents::Documents;
use crate::lsp::places::{File, range};
use crate::lsp::unit::Unit;

fn symbol(name: &Span, kind: SymbolKind) -> DocumentSymbol {
    let (range, (detail, tags, deprecated, children)) = (range(name), Default::default());
    DocumentSymbol {
        name: name.text().to_owned(),
        kind,
        range,
        selection_range: range,
        detail,
        tags,
        deprecated,
        children,
    }
}

fn outline(cell: &Cell) -> DocumentSymbol {
    let mut pins: Vec<&Span> = cell.pins.iter().map(|pin| &pin.span).collect();
    pins.dedup_by_key(|pin| pin.range());
    let pins = pins.into_iter().map(|pin| symbol(pin, SymbolKind::FIELD));
    let elements = cell.written.mentions().filter(|mention| mention.0 == Role::Element);
    DocumentSymbol {
        range: range(cell.written.extent()),
        detail: Some(count(cell.transistors, "transistor")),
        children: Some(pins.chain(elements.map(|(_, name)| symbol(name, SymbolKind::VARIABLE))).collect()),
        ..symbol(&cell.span, SymbolKind::MODULE)
    }
}

fn located(documents: &Documents, unit: &Unit, cell: &Cell) -> Option<SymbolInformation> {
    let (location, (tags, deprecated, container_name)) = (documents.location(unit, &cell.span)?, Default::default());
    Some(SymbolInformation {
        name: cell.name.clone(),
        kind: SymbolKind::MODULE,
        location,
        tags,
        deprecated,
        container_name,
    })
}

pub fn in_document(file: &File) -> DocumentSymbolResponse {
    let cells = file.entries().map(|entry| &entry.planned.cell);
    if file.documents.setup.capabilities.nested_symbols {
        DocumentSymbolResponse::Nested(cells.map(outline).collect())
    } else {
        DocumentSymbolResponse::Flat(cells.filter_map(|cell| located(file.documents, file.unit, cell)).collect())
    }
}

/// The cells whose names have the letters of `query`, in that order.
pub fn matching(documents: &Documents, query: &str) -> Vec<SymbolInformation> {
    let matches = |cell: &&Cell| {
        let mut letters = cell.name.chars();
        query.chars().all(|wanted| letters.any(|letter| letter.eq_ignore_ascii_case(&wanted)))
    };
    let in_unit = documents.units.iter().flat_map(|unit| {
        let cells = unit.workspace.cells.iter().map(|planned| &planned.cell).filter(matches);
        cells.filter_map(move |cell| located(documents, unit, cell))
    });
    in_unit.collect()
}

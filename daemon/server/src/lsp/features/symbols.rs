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
    let range = range(name);
    DocumentSymbol {
        name: name.text().to_owned(),
        kind,
        range,
        selection_range: range,
        detail: None,
        tags: None,
        deprecated: None,
        children: None,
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
    let location = documents.location(unit, &cell.span)?;
    Some(SymbolInformation {
        name: cell.name.clone(),
        kind: SymbolKind::MODULE,
        location,
        tags: None,
        deprecated: None,
        container_name: None,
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
    let mut symbols = Vec::new();
    for unit in &documents.units {
        for planned in &unit.workspace.cells {
            if has_in_order(&planned.cell.name, query) {
                symbols.extend(located(documents, unit, &planned.cell));
            }
        }
    }
    symbols
}

fn has_in_order(name: &str, letters: &str) -> bool {
    let mut rest = name;
    for wanted in letters.chars() {
        match rest.split_once(|letter: char| letter.eq_ignore_ascii_case(&wanted)) {
            Some((_, after)) => rest = after,
            None => return false,
        }
    }
    true
}

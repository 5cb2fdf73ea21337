//! The names in `topology.pinned` that pin nothing. A slip there would let a stack change in silence.

use gearcell_netlist::Cell;
use gearcell_source::{Diagnostic, Span, nearest};

use super::PlannedCell;

/// A list may be for many cells, and a name need be in only one. That may be among those `left_out` of a request.
pub(super) fn unknown_names(cells: &[PlannedCell], left_out: &[Cell]) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    let mut checked: Vec<&[String]> = Vec::new();
    for planned in cells {
        let list = &planned.rules.reading.pinned[..];
        if list.is_empty() || checked.contains(&list) {
            continue;
        }
        checked.push(list);
        let Some(place) = planned.rules.settings.place_of("topology.pinned") else { continue };
        let with_list = || cells.iter().filter(|other| other.rules.reading.pinned == list).map(|other| &other.cell);
        for name in list {
            // A cell with an error may lack the very line.
            let may_have = |cell: &Cell| cell.broken || names_in(cell).any(|own| cell.written.is_same_name(own, name));
            if !with_list().chain(left_out).any(may_have) {
                warnings.push(unknown(name, place, nearest(name, with_list().flat_map(names_in))));
            }
        }
    }
    warnings
}

fn names_in(cell: &Cell) -> impl Iterator<Item = &str> {
    let devices = cell.devices.iter().flat_map(|device| [&*device.path, device.name.text()]);
    devices.chain(cell.nets.iter().map(String::as_str))
}

fn unknown(name: &str, list: &Span, meant: Option<&str>) -> Diagnostic {
    let span = list.text().matches(name).next().map_or_else(|| list.clone(), |found| list.source().span_of(found));
    let message =
        format!("`topology.pinned` names `{name}`, which is no transistor or net of the cells that it is for");
    Diagnostic::warning("bad-value", &span, message).suggesting(&span, meant.filter(|_| span.text() == name))
}

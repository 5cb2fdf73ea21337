//! A cell must fit the engines' packed states.

use gearcell_source::Diagnostic;

use crate::{Cell, Options};

/// The most fingers in a cell, N and P together.
pub const MAX_FINGERS: u64 = 1000;
/// The most nets in a cell, supplies included.
pub const MAX_NETS: usize = 128;
/// The most signal pins of a cell.
pub const MAX_PINS: usize = 60;

pub(super) fn exceeded(cell: &Cell, options: &Options) -> Vec<Diagnostic> {
    let sizes = [
        ("fingers", cell.fingers(options.fins_per_finger), MAX_FINGERS),
        ("nets", cell.nets.len() as u64, MAX_NETS as u64),
        ("signal pins", cell.signal_pins().count() as u64, MAX_PINS as u64),
    ];
    let over = sizes.into_iter().filter(|(_, count, limit)| count > limit);
    over.map(|(what, count, limit)| {
        Diagnostic::error("limit", &cell.span, format!("`{}` has {count} {what}, and the limit is {limit}", cell.name))
    })
    .collect()
}

//! Problems that show in a whole cell.

use gearcell_source::{Diagnostic, Severity};

use crate::{Cell, NetId, Options};

/// The most fingers in a cell, N and P together.
pub const MAX_FINGERS: u64 = 1000;
/// The most nets in a cell, supplies included.
pub const MAX_NETS: usize = 128;
/// The most signal pins of a cell.
pub const MAX_PINS: usize = 60;

pub(crate) fn run(cell: &Cell, options: &Options) -> Vec<Diagnostic> {
    let too_large = limits(cell, options);
    if !too_large.is_empty() {
        return too_large;
    }
    let mut found = floating_gates(cell);
    found.extend(unused_pins(cell));
    found.extend(rounded_fins(cell, options));
    found
}

fn limits(cell: &Cell, options: &Options) -> Vec<Diagnostic> {
    let sizes = [
        (
            "fingers",
            cell.devices.iter().map(|device| device.fingers(options.fins_per_finger)).fold(0, u64::saturating_add),
            MAX_FINGERS,
        ),
        ("nets", cell.nets.len() as u64, MAX_NETS as u64),
        ("signal pins", cell.signal_pins().count() as u64, MAX_PINS as u64),
    ];
    let over = sizes.into_iter().filter(|(_, count, limit)| count > limit);
    over.map(|(what, count, limit)| {
        Diagnostic::error("limit", &cell.span, format!("`{}` has {count} {what}, and the limit is {limit}", cell.name))
    })
    .collect()
}

/// A gate on a net that is no pin, no supply, and no source or drain.
fn floating_gates(cell: &Cell) -> Vec<Diagnostic> {
    let mut settled = vec![false; cell.nets.len()];
    let channels = cell.devices.iter().flat_map(|device| [device.drain, device.source]);
    for net in channels.chain(cell.pins.iter().map(|pin| pin.net)).chain(NetId::SUPPLIES) {
        settled[net.index()] = true;
    }
    let floating = cell.devices.iter().filter(|device| !std::mem::replace(&mut settled[device.gate.index()], true));
    floating
        .map(|device| {
            let message =
                format!("nothing drives `{}`, the gate of `{}`", cell.net_name(device.gate), device.name.text());
            Diagnostic::error("floating-gate", &device.gate_span, message)
                .with_help("check the spelling, or add the net to the pins")
        })
        .collect()
}

fn unused_pins(cell: &Cell) -> impl Iterator<Item = Diagnostic> {
    let used = |net| cell.devices.iter().any(|device| [device.drain, device.gate, device.source].contains(&net));
    cell.signal_pins().filter(move |pin| !used(pin.net)).map(|pin| {
        let message = format!("no transistor uses `{}`, so it is drawn as a lone wire", pin.span.text());
        Diagnostic::warning("unused-pin", &pin.span, message)
    })
}

/// One message for each cell, as libraries have many such devices.
fn rounded_fins(cell: &Cell, options: &Options) -> Option<Diagnostic> {
    let per_finger = options.fins_per_finger;
    let mut rounded = cell.devices.iter().filter(|device| device.fins % per_finger != 0);
    let first = rounded.next()?;
    let others = match rounded.count() {
        0 => String::new(),
        count => format!(", and so {} {count} more in `{}`", if count == 1 { "is" } else { "are" }, cell.name),
    };
    let drawn = first.fins.next_multiple_of(per_finger);
    let message = format!("`{}` is rounded up from {} to {drawn} fins{others}", first.name.text(), first.fins);
    let help = format!("a finger always has {per_finger} fins; cells.cdl lists the devices as drawn");
    Some(Diagnostic::new(Severity::Info, "rounded-fins", &first.name, message).with_help(help))
}

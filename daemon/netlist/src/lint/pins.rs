//! Pins that do not match the transistors or their declarations.

use gearcell_source::{Diagnostic, nearest};

use super::Subject;
use crate::flatten::Flattened;
use crate::{Direction, NetId, Polarity};

pub(super) fn unused(subject: &Subject) -> impl Iterator<Item = Diagnostic> {
    subject.signals().filter(|(_, _, uses)| uses.first.is_none()).filter_map(|(_, name, uses)| {
        let (span, message) =
            (uses.pin.as_ref()?, format!("no transistor uses `{name}`, so it is drawn as a lone wire"));
        let warning = Diagnostic::warning("unused-pin", span, message);
        Some(if span.text() == name { warning.with_fix("Remove it from the pins", span, "") } else { warning })
    })
}

/// A declared output that is only on gates.
pub(super) fn undriven(subject: &Subject) -> impl Iterator<Item = Diagnostic> {
    let on_gates = subject.signals().filter(|(_, _, uses)| uses.gates > 0 && !uses.on_channel());
    let outputs = on_gates.filter(|(net, ..)| subject.cell.declared_direction(*net) == Some(Direction::Output));
    outputs.filter_map(|(_, name, uses)| {
        let message = format!("`{name}` is declared an output, and is on no source or drain");
        Some(Diagnostic::warning("undriven-pin", uses.pin.as_ref()?, message))
    })
}

/// Declarations that the transistors or the names contradict.
pub(super) fn contradicted(subject: &Subject) -> Vec<Diagnostic> {
    let cell = subject.cell;
    let is_pulled = |net: NetId, side: Polarity| {
        let ends = [[net, side.supply()], [side.supply(), net]];
        cell.devices.iter().any(|device| device.polarity == side && ends.contains(&[device.drain, device.source]))
    };
    let mut found = Vec::new();
    for pin in &cell.pins {
        let (name, declared) = (cell.net_name(pin.net), cell.declared_direction(pin.net));
        let marked = cell.written.declared_supply(name, subject.deck);
        let message = if pin.net.is_supply() && marked.is_some_and(|side| side.supply() != pin.net) {
            format!("`{name}` is declared as the other supply, and is laid out as its name says")
        } else if pin.net.is_supply() && declared == Some(Direction::Output) {
            format!("`{name}` is declared an output, and is laid out as a supply because of its name")
        } else if !pin.net.is_supply()
            && declared == Some(Direction::Input)
            && is_pulled(pin.net, Polarity::N)
            && is_pulled(pin.net, Polarity::P)
        {
            format!("`{name}` is declared an input, and the cell drives it both high and low")
        } else {
            continue;
        };
        found.push(Diagnostic::warning("pin-info", &pin.span, message));
    }
    found
}

pub(super) fn unknown_in_pin_info(subject: &Subject, flat: &Flattened) -> Vec<Diagnostic> {
    let is_pin = |name: &str| flat.nets.find(name).is_some_and(|node| flat.pins.iter().any(|pin| pin.0 == node));
    let declared = subject.cell.written.declared.iter().map(|entry| &entry.0);
    let unknown = declared.filter(|name| !is_pin(&name.text()) && subject.options.supply_side(&name.text()).is_none());
    let pins = || subject.cell.pins.iter().map(|pin| subject.cell.net_name(pin.net));
    unknown
        .map(|name| {
            Diagnostic::warning("pin-info", &name.span, format!("`{}` is not a pin", name.text()))
                .suggesting(&name.span, nearest(name.span.text(), pins()))
        })
        .collect()
}

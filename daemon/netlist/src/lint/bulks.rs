//! Bulks. Whatever the netlist says, each is drawn on the supply of its well.

use gearcell_source::Diagnostic;

use super::Subject;
use crate::Polarity;
use crate::flatten::Flattened;
use crate::nets::{Nets, Node, own_name};

pub(super) fn wrong(subject: &Subject, flat: &mut Flattened) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for (device, written) in subject.cell.devices.iter().zip(&flat.transistors) {
        let Some((node, span)) = written.terminals.get(3) else { continue };
        if flat.nets.root(*node) == Nets::supply(device.polarity) {
            continue;
        }
        let (name, supply) = (&flat.nets.names[node.0], subject.cell.net_name(device.polarity.supply()));
        let message = format!("the bulk of `{}` is drawn on {supply}, and not on {name}", device.path);
        let mut warning = Diagnostic::warning("wrong-bulk", span, message).with_cause(own_name(name));
        if subject.cell.nets.iter().zip(&subject.uses).all(|(other, uses)| other != name || uses.first.is_none()) {
            let setting = ["netlist.p_well", "netlist.n_well"][device.polarity as usize];
            warning = warning.with_help(format!("if that is the name of the well, add it to `{setting}`"));
        }
        found.push(if span.text().eq_ignore_ascii_case(name) {
            warning.with_fix(format!("Change to `{supply}`"), span, supply)
        } else {
            warning
        });
    }
    found
}

/// The outputs have no pins for wells.
pub(super) fn well_pins(subject: &Subject, flat: &Flattened, wells: &[(Node, Polarity)]) -> Option<Diagnostic> {
    let pins = wells.iter().filter_map(|&(node, side)| Some((&flat.pins.iter().find(|pin| pin.0 == node)?.1, side)));
    let ties: Vec<String> = pins
        .clone()
        .map(|(pin, side)| format!("`{}` to {}", pin.text(), subject.cell.net_name(side.supply())))
        .collect();
    let message = format!("wells are tied to the supplies, and have no pins in the outputs: {}", ties.join(", "));
    Some(Diagnostic::info("well-pins", pins.clone().next()?.0, message))
}

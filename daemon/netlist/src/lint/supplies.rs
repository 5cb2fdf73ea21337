//! Nets that are meant as supplies, and would be laid out as signals.

use gearcell_source::{Diagnostic, nearest};

use super::{Subject, Uses};
use crate::flatten::Flattened;
use crate::nets::own_name;
use crate::{Direction, NetId, Polarity};

/// Parts of a name that mark a supply of each side.
const MARKS: [[&str; 3]; 2] = [["vss", "gnd", "vee"], ["vdd", "pwr", "vcc"]];
const SETTINGS: [&str; 2] = ["netlist.ground", "netlist.power"];

pub(super) fn mistaken(subject: &Subject) -> Vec<Diagnostic> {
    let found = subject.signals().filter_map(|(net, name, uses)| {
        misspelt(subject, net, name, uses)
            .or_else(|| second(subject, name, uses))
            .or_else(|| unknown(subject, net, name, uses))
    });
    let found: Vec<Diagnostic> = found.collect();
    if found.is_empty() { absent(subject).into_iter().collect() } else { found }
}

/// A cell with both polarities and no supply at all, unless it is made of transmission gates.
fn absent(subject: &Subject) -> Option<Diagnostic> {
    let Subject { cell, options, uses, .. } = subject;
    let has_supply = uses[..NetId::SUPPLIES.len()].iter().any(|uses| uses.pin.is_some() || uses.on_channel());
    let feeds = |side| subject.signals().any(|(_, _, uses)| uses.only_side() == Some(side));
    (!has_supply && feeds(Polarity::N) && feeds(Polarity::P)).then(|| {
        let message = format!("`{}` has neither {} nor {}", cell.name, options.power, options.ground);
        Diagnostic::error("no-supply", &cell.span, message)
            .with_help("if the supplies have other names, add them to `netlist.power` and `netlist.ground`")
            .with_cause("both")
    })
}

/// A slip away from the name of a supply, on a net that feeds that supply's side and has no source
/// of its own. Or an unused pin with such a name, where the supply is not among the pins.
fn misspelt(subject: &Subject, net: NetId, name: &str, uses: &Uses) -> Option<Diagnostic> {
    let cell = subject.cell;
    let sides = [Polarity::N, Polarity::P];
    let meant = nearest(name, sides.map(|side| cell.net_name(side.supply())))?;
    let side = sides.into_iter().find(|side| cell.net_name(side.supply()) == meant)?;
    let ends = [net, side.supply()];
    let is_switched = cell.devices.iter().any(|d| [[d.drain, d.source], [d.source, d.drain]].contains(&ends));
    let span = match (&uses.pin, &uses.first) {
        (None, Some(first)) if uses.only_side() == Some(side) && !is_switched => first,
        (Some(pin), None) if subject.uses[side.supply().index()].pin.is_none() => pin,
        _ => return None,
    };
    let error = Diagnostic::error("misspelt-supply", span, format!("`{name}` is not a supply, and nothing feeds it"));
    Some(error.suggesting(span, Some(meant).filter(|_| span.text().eq_ignore_ascii_case(name))))
}

/// A net that is meant as a supply, in a cell that has that supply already.
fn second(subject: &Subject, name: &str, uses: &Uses) -> Option<Diagnostic> {
    let known = subject.options.supply_side(own_name(name));
    let known = known.or_else(|| subject.cell.written.declared_supply(name, subject.deck));
    let (side, span) = match (known, uses.only_side()) {
        // It has a supply's own name, and the cell does not drive it.
        (Some(side), Some(fed)) if side == fed => (side, uses.pin.as_ref().or(uses.first.as_ref())?),
        (Some(side), None) if !uses.on_channel() => (side, uses.pin.as_ref()?),
        // It is a pin that is named like a supply, and used like one.
        (_, Some(side)) if MARKS[side as usize].iter().any(|mark| name.to_ascii_lowercase().contains(mark)) => {
            (side, uses.pin.as_ref()?)
        }
        _ => return None,
    };
    let (rail, first) = (subject.cell.net_name(side.supply()), &subject.uses[side.supply().index()]);
    (first.pin.is_some() || first.first.is_some()).then(|| {
        let message = format!("`{name}` is a second supply beside `{rail}`, and a cell has only its two rails");
        let help = "if they are one, give them one name; silence this to route it as a signal pin";
        Diagnostic::error("second-supply", span, message).with_help(help).with_cause(own_name(name))
    })
}

/// In a cell with both polarities and no supply on one side, a pin that only feeds that side.
fn unknown(subject: &Subject, net: NetId, name: &str, uses: &Uses) -> Option<Diagnostic> {
    let (side, span) = (uses.only_side()?, uses.pin.as_ref()?);
    let supply = &subject.uses[side.supply().index()];
    let has = |polarity| subject.cell.devices.iter().any(|device| device.polarity == polarity);
    let is_output = subject.cell.declared_direction(net) == Some(Direction::Output);
    (supply.pin.is_none() && !supply.on_channel() && has(Polarity::N) && has(Polarity::P) && !is_output).then(|| {
        let expected = subject.cell.net_name(side.supply());
        let message = format!("`{}` has no {expected}, and `{name}` is used like it", subject.cell.name);
        Diagnostic::error("no-supply", span, message)
            .with_help(format!("if it is the supply, add its name to `{}`", SETTINGS[side as usize]))
            .with_cause(name)
    })
}

/// A supply that transistors use, which is neither a pin nor global.
pub(super) fn undeclared(subject: &Subject, flat: &Flattened) -> Vec<Diagnostic> {
    let unlisted = NetId::SUPPLIES.into_iter().filter(|supply| subject.uses[supply.index()].pin.is_none());
    let found = unlisted.filter_map(|supply| {
        let name = Some(subject.cell.net_name(supply)).filter(|name| !name.ends_with('!'))?;
        let message = format!("`{name}` is neither a pin of `{}` nor `.GLOBAL`", subject.cell.name);
        let span = flat.nets.supply_mentions[supply.index()].as_ref()?;
        Some(subject.offer_pin(Diagnostic::warning("undeclared-supply", span, message).with_cause(name), name))
    });
    found.collect()
}

//! Problems that show in a whole cell. Each file finds one kind, and `docs/diagnostics` explains it.

mod bulks;
mod case;
mod devices;
mod lengths;
mod limits;
mod nets;
mod pins;
mod polarity;
mod sizes;
mod supplies;

use gearcell_source::{Diagnostic, Span, nearest};

pub(crate) use self::lengths::{GateLength, undrawn as undrawn_lengths};
pub use self::limits::{MAX_FINGERS, MAX_NETS, MAX_PINS};
use crate::deck::Deck;
use crate::flatten::Flattened;
use crate::nets::Node;
use crate::{Cell, NetId, Options, Polarity};

/// Whether a cell with an error of this code can still be laid out as it is written.
pub fn is_waivable(code: &str) -> bool {
    ["empty-subcircuit", "floating-gate", "misspelt-supply", "no-supply", "second-supply"].contains(&code)
}

pub(crate) fn run(
    cell: &Cell,
    flat: &mut Flattened,
    wells: &[(Node, Polarity)],
    deck: &Deck,
    options: &Options,
) -> Vec<Diagnostic> {
    let too_large = limits::exceeded(cell, options);
    if !too_large.is_empty() {
        return too_large;
    }
    // A transistor on the wrong side would also make its supply look like a signal.
    let contradicted = polarity::contradicted(&cell.devices, flat);
    if !contradicted.is_empty() {
        return contradicted;
    }
    let mut uses = vec![Uses::default(); cell.nets.len()];
    for (device, flat) in cell.devices.iter().zip(&flat.transistors) {
        uses[device.gate.index()].gates += 1;
        for net in [device.drain, device.source] {
            uses[net.index()].channels[device.polarity as usize] += 1;
        }
        for (net, (_, span)) in [device.drain, device.gate, device.source].into_iter().zip(&flat.terminals) {
            uses[net.index()].first.get_or_insert_with(|| span.clone());
        }
    }
    cell.pins.iter().for_each(|pin| uses[pin.net.index()].pin = Some(pin.span.clone()));
    let subject = Subject { cell, deck, options, uses };

    // A wrong supply would also show as each of the other kinds of loose end.
    let mut found = supplies::mistaken(&subject);
    if found.is_empty() {
        found.extend(supplies::undeclared(&subject, flat));
        found.extend(nets::dangling(&subject));
        found.extend(pins::unused(&subject));
        found.extend(bulks::wrong(&subject, flat));
    }
    found.extend(case::merged(&cell.written, deck, options));
    found.extend(nets::floating_gates(&subject));
    found.extend(pins::undriven(&subject).chain(pins::unknown_in_pin_info(&subject, flat)));
    found.extend(pins::contradicted(&subject));
    found.extend(bulks::well_pins(&subject, flat, wells));
    found.extend(devices::shorted(&subject).chain(devices::parallel(&subject)));
    found.extend(sizes::rounded(&subject).into_iter().chain(sizes::assumed(flat, options)));
    found
}

/// What one net is connected to.
#[derive(Clone, Default)]
struct Uses {
    /// Where it is listed as a pin.
    pin: Option<Span>,
    /// Its first source, gate or drain.
    first: Option<Span>,
    gates: usize,
    /// The sources and drains of each polarity.
    channels: [usize; 2],
}

impl Uses {
    fn on_channel(&self) -> bool {
        self.channels != [0, 0]
    }

    /// The polarity of its sources and drains, if they all have one.
    fn only_side(&self) -> Option<Polarity> {
        match self.channels {
            [0, 0] => None,
            [_, 0] => Some(Polarity::N),
            [0, _] => Some(Polarity::P),
            _ => None,
        }
    }
}

struct Subject<'a> {
    cell: &'a Cell,
    deck: &'a Deck,
    options: &'a Options,
    /// By net.
    uses: Vec<Uses>,
}

impl Subject<'_> {
    /// Every net but the supplies, with its name.
    fn signals(&self) -> impl Iterator<Item = (NetId, &str, &Uses)> {
        let all = self.cell.nets.iter().zip(&self.uses).enumerate().skip(NetId::SUPPLIES.len());
        all.map(|(net, (name, uses))| (NetId::new(net), name.as_str(), uses))
    }

    /// Offers the net that `span` may misspell. A net that is a loose end itself is the likeliest.
    fn suggest(&self, diagnostic: Diagnostic, span: &Span, net: NetId) -> Diagnostic {
        let name = self.cell.net_name(net);
        let is_loose =
            |uses: &Uses| uses.gates + uses.channels[0] + uses.channels[1] + usize::from(uses.pin.is_some()) < 3;
        let others = || self.cell.nets.iter().zip(&self.uses).filter(|other| other.0 != name);
        let meant = nearest(name, others().filter(|other| is_loose(other.1)).map(|other| other.0.as_str()))
            .or_else(|| nearest(name, others().map(|other| other.0.as_str())));
        // A net inside an instance is not written here.
        diagnostic.suggesting(span, meant.filter(|_| span.text().eq_ignore_ascii_case(name)))
    }

    /// Offers to put a net at the end of the pins.
    fn offer_pin(&self, diagnostic: Diagnostic, name: &str) -> Diagnostic {
        let last = self.cell.written.pins.last().map_or(&self.cell.span, |pin| &pin.span);
        diagnostic.with_fix(format!("Add `{name}` to the pins"), &last.end(), format!(" {name}"))
    }
}

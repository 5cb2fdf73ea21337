//! That a circuit as drawn is its source, changed only as the `topology` keys allow.
//!
//! A net is *kept* if it is a supply, a pin, pinned, on a gate, or has both N and P diffusion. The two circuits
//! must keep the same nets, and have as many fingers of each model on each gate. Between each two kept nets the
//! same paths must conduct, and as strongly. This knows nothing of how the search lists its topologies.

mod links;
mod recognise;

use std::collections::{BTreeMap, BTreeSet};

use gearcell_netlist::{Cell, NetId, Polarity};
use gearcell_tech::Technology;

use self::links::{Link, Switch, Transistor, links};
pub use self::recognise::recognise;
use crate::{Rule, Violation};

/// Conductances are sums and quotients of small numbers, so only rounding can part two that are equal.
const TOLERANCE: f64 = 1e-9;

/// The nets of `source` must have the same numbers in `drawn`. Its `pinned` nets count as kept.
pub fn equivalent(drawn: &Cell, source: &Cell, pinned: &[NetId], tech: &Technology) -> Result<(), Violation> {
    let fault = |message: String| Violation::new(Rule::Equivalence, None, message);
    let [new, old] = [drawn, source].map(|cell| transistors(cell, tech));
    let named = |cell: &Cell| cell.pins.iter().map(|pin| pin.net).chain(pinned.iter().copied()).collect::<Vec<_>>();
    let kept = kept_nets(&old, named(source));
    let has_its_name = |net: &NetId| drawn.nets.get(net.index()) == source.nets.get(net.index());
    if named(drawn) != named(source) || kept_nets(&new, named(drawn)) != kept || !kept.iter().all(has_its_name) {
        return Err(fault("the pins, the nets on gates or those between N and P are not the source's".to_owned()));
    }
    if let Some(&(polarity, Switch { gate, .. })) = first_difference(&loads(&new), &loads(&old), usize::eq) {
        let gate = source.net_name(gate);
        return Err(fault(format!("`{gate}` does not drive the {polarity:?}MOS fingers that it does in the source")));
    }
    match inner_nets(&new, &kept).cmp(&inner_nets(&old, &kept)) {
        std::cmp::Ordering::Less => return Err(fault("inner nets of the source are joined".to_owned())),
        std::cmp::Ordering::Greater if !tech.topology.split => {
            return Err(fault("an inner net is split, and `topology.split` is off".to_owned()));
        }
        _ => {}
    }

    let changed = changed_nets([&new, &old], &kept);
    let reduced = |transistors: &[Transistor]| {
        let counts = |it: &&Transistor| it.channel.iter().all(|net| changed.contains(net) || kept.contains(net));
        let to_compare: Vec<Transistor> = transistors.iter().filter(counts).cloned().collect();
        links(&to_compare, &kept, tech.topology.reorder).ok_or_else(|| fault("it has too many paths to compare".into()))
    };
    let (new, old) = (reduced(&new)?, reduced(&old)?);
    let is_same = |a: &Link, b: &Link| a.paths == b.paths && (a.conductance / b.conductance - 1.0).abs() < TOLERANCE;
    let Some(&(polarity, ends)) = first_difference(&new, &old, is_same) else { return Ok(()) };
    let [a, b] = ends.map(|net| drawn.nets.get(net.index()).map_or("?", String::as_str));
    Err(fault(format!("the {polarity:?}MOS paths between `{a}` and `{b}` are not those of the source")))
}

/// With those in parallel as one.
fn transistors(cell: &Cell, tech: &Technology) -> Vec<Transistor> {
    let mut counts = BTreeMap::new();
    for device in &cell.devices {
        let switch = Switch { gate: device.gate, model: device.model.to_ascii_lowercase().into() };
        let channel = [device.drain.min(device.source), device.drain.max(device.source)];
        *counts.entry((device.polarity, switch, channel)).or_default() += device.fingers(tech.fin.per_finger) as usize;
    }
    let transistor = |((polarity, switch, channel), fingers)| Transistor { polarity, switch, channel, fingers };
    counts.into_iter().map(transistor).collect()
}

fn kept_nets(transistors: &[Transistor], named: impl IntoIterator<Item = NetId>) -> BTreeSet<NetId> {
    let mut kept: BTreeSet<NetId> = NetId::SUPPLIES.into_iter().chain(named).collect();
    let mut first_polarity = BTreeMap::new();
    for transistor in transistors {
        kept.insert(transistor.switch.gate);
        for net in transistor.channel {
            if *first_polarity.entry(net).or_insert(transistor.polarity) != transistor.polarity {
                kept.insert(net);
            }
        }
    }
    kept
}

fn loads(transistors: &[Transistor]) -> BTreeMap<(Polarity, Switch), usize> {
    let mut loads = BTreeMap::new();
    for transistor in transistors {
        *loads.entry((transistor.polarity, transistor.switch.clone())).or_default() += transistor.fingers;
    }
    loads
}

fn inner_nets(transistors: &[Transistor], kept: &BTreeSet<NetId>) -> usize {
    transistors.iter().flat_map(|it| it.channel).collect::<BTreeSet<_>>().difference(kept).count()
}

/// The inner nets of each transistor that only one circuit has, and all that hang together with them. What lies
/// on the other inner nets is the same in both, so its paths need not be listed.
fn changed_nets([new, old]: [&[Transistor]; 2], kept: &BTreeSet<NetId>) -> BTreeSet<NetId> {
    let all = || new.iter().chain(old);
    let mut to_visit: Vec<NetId> =
        all().filter(|it| !new.contains(it) || !old.contains(it)).flat_map(|it| it.channel).collect();
    let mut changed = BTreeSet::new();
    while let Some(net) = to_visit.pop() {
        if !kept.contains(&net) && changed.insert(net) {
            to_visit.extend(all().filter(|it| it.channel.contains(&net)).flat_map(|it| it.channel));
        }
    }
    changed
}

fn first_difference<'a, K: Ord, V>(
    a: &'a BTreeMap<K, V>,
    b: &'a BTreeMap<K, V>,
    is_same: impl Fn(&V, &V) -> bool,
) -> Option<&'a K> {
    a.keys().chain(b.keys()).find(|key| !a.get(key).zip(b.get(key)).is_some_and(|(a, b)| is_same(a, b)))
}

//! The circuit of some shapes from anywhere, if it is another topology of their netlist.
//!
//! Reordering and splitting leave each finger on its gate, and in the link between the same two nets. So with each
//! finger put straight between those, the shapes and the netlist are one circuit, and LVS can name their nets.

use std::collections::BTreeMap;

use gearcell_layout::Geometry;
use gearcell_netlist::{Cell, NetId, Polarity};
use gearcell_tech::{Length, Technology};

use super::links::{Switch, Transistor, links};
use super::{equivalent, kept_nets};
use crate::extract::Node;
use crate::matching::{Finger, find_match};

/// A cell that is [`equivalent`] to `source`, to check `geometry` against in its place. `None` if the `topology`
/// keys are off, if the shapes are `source` as it stands, or if they are no topology of it.
pub fn recognise(geometry: &Geometry, source: &Cell, tech: &Technology) -> Option<Cell> {
    if !tech.topology.is_on() {
        return None;
    }
    let Found { fingers: drawn, labelled } = find_fingers(geometry, source, tech)?;
    let mut owners = Vec::new();
    let mut wanted: Vec<Finger<NetId>> = Vec::new();
    for device in &source.devices {
        let count = device.fingers(tech.fin.per_finger) as usize;
        owners.extend(std::iter::repeat_n(device, count));
        wanted.extend(std::iter::repeat_n((device.polarity, [device.drain, device.gate, device.source]), count));
    }
    if drawn.len() != wanted.len() || find_match(&drawn, &wanted, &labelled).is_some() {
        return None;
    }
    let drawn_links = straightened(&drawn, labelled.keys().copied())?;
    let wanted_links = straightened(&wanted, labelled.values().copied())?;
    let mut names = find_match(&drawn_links, &wanted_links, &labelled)?;

    let mut cell = source.clone();
    let mut spare: Vec<NetId> = (0..cell.nets.len()).rev().map(NetId::new).collect();
    spare.retain(|net| names.values().all(|named| named != net));
    for node in drawn.iter().flat_map(|finger| finger.1) {
        names.entry(node).or_insert_with(|| spare.pop().unwrap_or_else(|| add_net(&mut cell)));
    }
    let unordered = |(polarity, [a, gate, b]): Finger<NetId>| (polarity, gate, a.min(b), a.max(b));
    let mut unclaimed: Vec<_> = wanted_links.into_iter().map(unordered).zip(owners).collect();
    cell.devices.clear();
    for ((_, nodes), (polarity, link)) in drawn.iter().zip(drawn_links) {
        let place = unordered((polarity, link.map(|node| names[&node])));
        let owner = unclaimed.iter().position(|(other, _)| *other == place)?;
        let mut device = unclaimed.swap_remove(owner).1.clone();
        [device.drain, device.gate, device.source] = nodes.map(|node| names[&node]);
        device.path = format!("M{}", cell.devices.len());
        device.fins = tech.fin.per_finger;
        device.copies = 1;
        cell.devices.push(device);
    }
    equivalent(&cell, source, &[], tech).is_ok().then_some(cell)
}

struct Found {
    fingers: Vec<Finger<Node>>,
    /// The net of each node that has a label.
    labelled: BTreeMap<Node, NetId>,
}

fn find_fingers(geometry: &Geometry, source: &Cell, tech: &Technology) -> Option<Found> {
    // Whatever is wrong here is found again when the shapes are checked.
    let mut faults = Vec::new();
    let drawing = crate::Drawing::read(geometry, tech, Length::ZERO, &mut faults)?;
    let extracted = crate::extract::extract(&drawing, &mut faults);
    let labelled = crate::lvs::labelled(&extracted, &geometry.labels, source, &drawing, &mut faults);
    Some(Found { fingers: extracted.transistors.iter().map(|it| (it.polarity, it.nodes)).collect(), labelled })
}

/// Each finger between the ends of its link. One that is in none has only its gate.
fn straightened<N: Copy + Ord>(fingers: &[Finger<N>], labelled: impl Iterator<Item = N>) -> Option<Vec<Finger<N>>> {
    let labelled: Vec<N> = labelled.collect();
    let mut nets: Vec<N> = fingers.iter().flat_map(|finger| finger.1).chain(labelled.iter().copied()).collect();
    nets.sort();
    nets.dedup();
    // The lowest numbers always count as supplies.
    let first = NetId::SUPPLIES.len();
    let number = |net: N| NetId::new(first + nets.partition_point(|&other| other < net));
    let transistor = |&(polarity, terminals): &(Polarity, [N; 3])| {
        let [a, gate, b] = terminals.map(number);
        Transistor { polarity, switch: Switch { gate, model: "".into() }, channel: [a.min(b), a.max(b)], fingers: 1 }
    };
    let transistors: Vec<Transistor> = fingers.iter().map(transistor).collect();
    let kept = kept_nets(&transistors, labelled.into_iter().map(number));
    let mut straight: Vec<Finger<N>> = fingers.iter().map(|&(polarity, [_, gate, _])| (polarity, [gate; 3])).collect();
    for ((_, ends), link) in links(&transistors, &kept, true)? {
        let [a, b] = ends.map(|net| nets[net.index() - first]);
        for member in link.members {
            straight[member].1 = [a, fingers[member].1[1], b];
        }
    }
    Some(straight)
}

fn add_net(cell: &mut Cell) -> NetId {
    let mut names = (1..).map(|number| format!("split_{number}"));
    let name = names.find(|name| cell.nets.iter().all(|other| !other.eq_ignore_ascii_case(name))).unwrap_or_default();
    cell.nets.push(name);
    NetId::new(cell.nets.len() - 1)
}

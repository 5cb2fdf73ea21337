//! Layout against schematic: the extracted transistors must be the netlist's, finger for finger and fin for fin.

use std::collections::{BTreeMap, BTreeSet};

use gearcell_layout::{Label, Rect};
use gearcell_netlist::{Cell, NetId, Polarity};
use gearcell_tech::{Band, Layer, Length};

use crate::drawing::Drawing;
use crate::extract::{Extracted, Node};
use crate::matching::{Finger, find_match};
use crate::violation::{Findings, Rule, Violation};

/// The net of each node that has one, or `None` if the layout is not the netlist.
pub(crate) fn compare(
    extracted: &Extracted,
    labels: &[Label],
    cell: &Cell,
    drawing: &Drawing,
    found: &mut Vec<Violation>,
) -> Option<BTreeMap<Node, NetId>> {
    let before = found.len();
    let named = labelled(extracted, labels, cell, drawing, found);
    for (supply, y) in NetId::SUPPLIES.into_iter().zip([drawing.boundary.y.low, drawing.boundary.y.high]) {
        let rail = Rect::new(drawing.boundary.x, Band::new(y, y));
        if extracted.node_at(drawing.tech.rail_layer(), rail).and_then(|node| named.get(&node)) != Some(&supply)
            && found.len() == before
        {
            found.add(Rule::Label, rail, format!("this rail must be `{}`", cell.net_name(supply)));
        }
    }
    if found.len() > before {
        return None;
    }
    let drawn: Vec<Finger<Node>> = extracted.transistors.iter().map(|t| (t.polarity, t.nodes)).collect();
    let wanted: Vec<Finger<NetId>> = cell
        .devices
        .iter()
        .flat_map(|device| {
            let count = device.fingers(drawing.tech.fin.per_finger) as usize;
            std::iter::repeat_n((device.polarity, [device.drain, device.gate, device.source]), count)
        })
        .collect();
    let Some(names) = find_match(&drawn, &wanted, &named) else {
        explain(&drawn, &wanted, &named, cell, found);
        return None;
    };
    count_fins(extracted, &names, cell, drawing.tech.fin.per_finger, found);
    for (shape, _) in
        extracted.conductors.iter().filter(|(shape, node)| drawing.is_metal(shape.layer) && !names.contains_key(node))
    {
        found.add(Rule::FloatingMetal, shape.rect, format!("an {} wire belongs to no net", shape.layer.name()));
    }
    Some(names)
}

/// The fins of all fingers that are in parallel.
#[derive(Default)]
struct Fins {
    asked: u64,
    /// With each device rounded up to whole fingers.
    rounded: u64,
    drawn: u64,
    place: Option<Rect>,
}

/// Fingers in parallel have the fins of their devices, or more if that only fills the last finger.
fn count_fins(
    extracted: &Extracted,
    names: &BTreeMap<Node, NetId>,
    cell: &Cell,
    per_finger: u32,
    found: &mut Vec<Violation>,
) {
    let key = |polarity: Polarity, [a, gate, b]: [NetId; 3]| (polarity, gate, a.min(b), a.max(b));
    let mut parallel: BTreeMap<_, Fins> = BTreeMap::new();
    for device in &cell.devices {
        let fins = parallel.entry(key(device.polarity, [device.drain, device.gate, device.source])).or_default();
        fins.asked += u64::from(device.fins) * u64::from(device.copies);
        fins.rounded += device.fingers(per_finger) * u64::from(per_finger);
    }
    for transistor in &extracted.transistors {
        let fins = parallel.entry(key(transistor.polarity, transistor.nodes.map(|node| names[&node]))).or_default();
        fins.drawn += transistor.fins;
        fins.place = Some(transistor.channel);
    }
    for ((polarity, gate, ..), Fins { asked, rounded, drawn, place }) in parallel {
        if !(asked..=rounded).contains(&drawn) {
            let gate = cell.net_name(gate);
            let message = format!("the {polarity:?}MOS on `{gate}` is drawn with nfin={drawn}, and must have {asked}");
            found.add(Rule::FinCount, place, message);
        }
    }
}

/// Each pin and supply must label exactly one node, and no node two of them.
pub(crate) fn labelled(
    extracted: &Extracted,
    labels: &[Label],
    cell: &Cell,
    drawing: &Drawing,
    found: &mut Vec<Violation>,
) -> BTreeMap<Node, NetId> {
    let expected: BTreeSet<NetId> = cell.pins.iter().map(|pin| pin.net).chain(NetId::SUPPLIES).collect();
    let (mut nets, mut nodes) = (BTreeMap::new(), BTreeMap::new());
    for label in labels.iter().filter(|label| label.layer >= Layer::M0 || label.layer == Layer::BuriedRail) {
        let (place, name) = (Rect::square(label.x, label.y, Length::ZERO), &label.text);
        let net = expected.iter().copied().find(|&net| cell.net_name(net) == name);
        let node = extracted.node_at(label.layer, place).filter(|_| drawing.is_metal(label.layer));
        let (Some(net), Some(node)) = (net, node) else {
            found.add(Rule::Label, place, format!("the label `{name}` is not on metal, or names no pin"));
            continue;
        };
        if let Some(other) = nets.insert(node, net).filter(|&other| other != net) {
            found.add(Rule::Short, place, format!("`{name}` is shorted to `{}`", cell.net_name(other)));
        }
        if nodes.insert(net, node).is_some_and(|other| other != node) {
            found.add(Rule::Open, place, format!("`{name}` is in two pieces"));
        }
    }
    // The pin that a router is given is the shape under the label.
    if drawing.tech.views.pin_shapes && drawing.tech.pins.m1_only {
        let is_on_m1 = |net| labels.iter().any(|label| label.layer == Layer::M1 && label.text == cell.net_name(net));
        for pin in cell.signal_pins().filter(|pin| nodes.contains_key(&pin.net) && !is_on_m1(pin.net)) {
            found.add(Rule::Label, None, format!("`{}` has no label on M1", cell.net_name(pin.net)));
        }
    }
    for &net in expected.iter().filter(|net| !nodes.contains_key(net)) {
        found.add(Rule::Label, None, format!("`{}` has no label", cell.net_name(net)));
    }
    nets
}

/// Says how two circuits differ, as nearly as counting can tell.
fn explain(
    drawn: &[Finger<Node>],
    wanted: &[Finger<NetId>],
    named: &BTreeMap<Node, NetId>,
    cell: &Cell,
    found: &mut Vec<Violation>,
) {
    if drawn.len() != wanted.len() {
        let message = format!("{} fingers are drawn, and the netlist has {}", drawn.len(), wanted.len());
        return found.add(Rule::Mismatch, None, message);
    }
    let (has, needs) = (terminal_counts(drawn), terminal_counts(wanted));
    let before = found.len();
    for (node, net) in named {
        let (has, needs, name) = (has.get(node).unwrap_or(&0), needs.get(net).unwrap_or(&0), cell.net_name(*net));
        if has < needs {
            found.add(Rule::Open, None, format!("`{name}` reaches {has} of its {needs} terminals"));
        } else if has > needs {
            found.add(Rule::Short, None, format!("`{name}` reaches {has} terminals, and should reach {needs}"));
        }
    }
    if found.len() == before {
        let (rule, message) = match has.len().cmp(&needs.len()) {
            std::cmp::Ordering::Greater => (Rule::Open, "an internal net is in pieces"),
            std::cmp::Ordering::Less => (Rule::Short, "two internal nets are joined"),
            std::cmp::Ordering::Equal => (Rule::Mismatch, "the fingers are connected otherwise than in the netlist"),
        };
        found.add(rule, None, message);
    }
}

fn terminal_counts<N: Ord + Copy>(fingers: &[Finger<N>]) -> BTreeMap<N, usize> {
    let mut counts = BTreeMap::new();
    fingers.iter().flat_map(|finger| finger.1).for_each(|net| *counts.entry(net).or_default() += 1);
    counts
}

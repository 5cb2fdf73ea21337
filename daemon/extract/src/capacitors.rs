//! The capacitors of a layout: the field between its conductors, less what the device model holds.

use std::collections::{BTreeMap, BTreeSet};

use gearcell_check::Connected;
use gearcell_layout::Shape;
use gearcell_netlist::NetId;
use gearcell_tech::{DeviceParasitics, Layer, Technology};

use crate::bodies::Body;
use crate::field::{self, Element};
use crate::fingers::Finger;
use crate::wiring::Wiring;
use crate::{Branch, Parasitics};

/// A capacitor below this part of all that joins its two nets is shared out among their larger ones.
const MIN_SHARE: f64 = 0.05;
/// Two nets with less than this between them are not coupled. A pin has some ten thousand times as much.
const MIN_FARADS: f64 = 2e-21;
const ATTO: f64 = 1e-18;

/// Some of the surface of one node.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Patch {
    node: usize,
    /// The fingers whose gate this is.
    gate_of: BTreeSet<usize>,
    /// The fingers on whose source or drain this stands.
    end_of: BTreeSet<usize>,
}

impl Patch {
    fn new(node: usize, conductor: usize, slice: Shape, layout: &Connected, fingers: &[Finger]) -> Patch {
        let mut patch = Patch { node, gate_of: BTreeSet::new(), end_of: BTreeSet::new() };
        let stands_on = |active: usize| layout.conductors[active].0.rect.overlaps(slice.rect);
        for (index, finger) in fingers.iter().enumerate() {
            if finger.gate == conductor && finger.channel.overlaps(slice.rect) {
                patch.gate_of.insert(index);
            } else if slice.layer == Layer::Lisd && (stands_on(finger.drain) || stands_on(finger.source)) {
                patch.end_of.insert(index);
            }
        }
        patch
    }

    /// What lies under it is a channel or a junction, and so in the device model.
    fn is_on_finger(&self) -> bool {
        !self.gate_of.is_empty() || !self.end_of.is_empty()
    }

    /// The overlap and fringe from a gate to its own source and drain are in the device model too.
    fn shares_finger_with(&self, other: &Patch) -> bool {
        !self.gate_of.is_disjoint(&other.end_of) || !self.end_of.is_disjoint(&other.gate_of)
    }
}

pub(crate) fn find(
    layout: &Connected,
    fingers: &[Finger],
    wiring: &Wiring,
    tech: &Technology,
    parasitics: Parasitics,
) -> Vec<Branch> {
    let (mut patches, mut numbers, mut elements) = (Vec::new(), BTreeMap::new(), Vec::new());
    for (conductor, (shape, _)) in layout.conductors.iter().enumerate() {
        if !parasitics.includes(shape.layer) || is_hidden(shape, layout) {
            continue;
        }
        let Some(body) = Body::new(shape, tech) else { continue };
        for (rect, panels) in body.slices(tech) {
            let node = wiring.node_near(conductor, rect);
            let patch = Patch::new(node, conductor, Shape { rect, ..*shape }, layout, fingers);
            let patch = *numbers.entry(patch).or_insert_with_key(|patch| {
                patches.push(patch.clone());
                patches.len() - 1
            });
            elements.extend(panels.into_iter().map(|panel| Element { panel, patch, permittivity: body.permittivity }));
        }
    }
    let solved = field::solve(elements, tech.gate.pitch.nm());

    let mut between_nodes: BTreeMap<(usize, usize), f64> = BTreeMap::new();
    let mut add = |a: usize, b: usize, farads: f64| *between_nodes.entry((a.min(b), a.max(b))).or_default() += farads;
    for (&(a, b), &farads) in &solved.between {
        if !patches[a].shares_finger_with(&patches[b]) {
            add(patches[a].node, patches[b].node, farads);
        }
    }
    for (&patch, &farads) in &solved.to_substrate {
        if !patches[patch].is_on_finger() {
            add(patches[patch].node, NetId::GROUND.index(), farads);
        }
    }
    if parasitics == Parasitics::All {
        for Branch { a, b, value } in beside_channels(fingers, wiring, &tech.stack.device) {
            add(a, b, value);
        }
    }
    thinned(&between_nodes, &wiring.nodes)
}

/// What neither the device model nor the field has, as a drawn layout does not show the shape of a source or drain.
fn beside_channels(fingers: &[Finger], wiring: &Wiring, device: &DeviceParasitics) -> Vec<Branch> {
    let [to_gate, to_bulk] = [device.gate_capacitance, device.diffusion_capacitance].map(|it| it.value() * ATTO);
    let (mut branches, mut diffusions) = (Vec::new(), BTreeSet::new());
    for finger in fingers {
        for end in [finger.drain, finger.source] {
            let [gate, node] = [finger.gate, end].map(|conductor| wiring.node_near(conductor, finger.channel));
            branches.push(Branch { a: gate, b: node, value: to_gate });
            if diffusions.insert(end) {
                branches.push(Branch { a: node, b: finger.polarity.supply().index(), value: to_bulk });
            }
        }
    }
    branches.retain(|branch| branch.value > 0.0);
    branches
}

/// A pad of LIG that lies inside its gate has no surface of its own.
fn is_hidden(shape: &Shape, layout: &Connected) -> bool {
    let mut gates = layout.conductors.iter().filter(|(other, _)| other.layer == Layer::Gate);
    shape.layer == Layer::Lig && gates.any(|(gate, _)| gate.rect.covers(shape.rect))
}

/// Keeps the capacitance between each two nets, in few capacitors. That within a net is shorted by its resistors.
fn thinned(between_nodes: &BTreeMap<(usize, usize), f64>, nets: &[NetId]) -> Vec<Branch> {
    let mut between_nets: BTreeMap<(NetId, NetId), Vec<Branch>> = BTreeMap::new();
    for (&(a, b), &value) in between_nodes.iter().filter(|((a, b), _)| nets[*a] != nets[*b]) {
        between_nets.entry((nets[a].min(nets[b]), nets[a].max(nets[b]))).or_default().push(Branch { a, b, value });
    }
    let sum = |branches: &[Branch]| branches.iter().map(|branch| branch.value).sum::<f64>();
    let mut capacitors = Vec::new();
    for mut branches in between_nets.into_values() {
        let total = sum(&branches);
        if total < MIN_FARADS {
            continue;
        }
        branches.sort_by(|a, b| b.value.total_cmp(&a.value));
        let large = branches.iter().take_while(|branch| branch.value >= total * MIN_SHARE).count();
        branches.truncate(large.max(1));
        let scale = total / sum(&branches);
        capacitors.extend(branches.iter().map(|branch| Branch { value: branch.value * scale, ..*branch }));
    }
    capacitors
}

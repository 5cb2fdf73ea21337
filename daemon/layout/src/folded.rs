//! A circuit as the fingers that are to be placed, and what counting them shows.

use std::collections::BTreeMap;
use std::sync::Arc;

use gearcell_netlist::{Circuit, NetId};
use gearcell_tech::{Length, Side, Technology};
use gearcell_topology::{Remainder, Stack, Topologies, fewest_breaks};

use crate::{Finger, polarity_on, side_of};

/// Fingers that are alike. Counting them, rather than naming each, spares a search their orders.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct FingerGroup {
    pub gate: NetId,
    /// Source and drain, the lower first.
    pub channel: [NetId; 2],
    pub count: usize,
}

impl FingerGroup {
    /// The one or two ways in which a finger of the group can face.
    pub fn orientations(&self) -> impl Iterator<Item = Finger> + use<> {
        let (gate, [a, b]) = (self.gate, self.channel);
        let both = [Finger { left: a, gate, right: b }, Finger { left: b, gate, right: a }];
        both.into_iter().take(if a == b { 1 } else { 2 })
    }
}

/// A circuit with each transistor folded into fingers. Its bounds hold for every topology that it may be drawn in.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Folded {
    /// With the nets that only some topologies have.
    pub net_count: usize,
    /// The signal pins.
    pub pins: Vec<NetId>,
    /// By side, in the topology that is given.
    pub groups: [Vec<FingerGroup>; 2],
    pub(crate) topologies: Arc<Topologies>,
    /// The nets of other topologies, once one has been chosen.
    pub(crate) unused: Vec<NetId>,
}

impl Folded {
    pub fn new(circuit: &Circuit, tech: &Technology) -> Folded {
        let mut counts = [BTreeMap::new(), BTreeMap::new()];
        for transistor in &circuit.transistors {
            let count = counts[side_of(transistor.polarity)].entry((transistor.gate, transistor.channel)).or_default();
            *count += transistor.fingers(tech.fin.per_finger);
        }
        let group = |((gate, channel), count)| FingerGroup { gate, channel, count };
        let topologies = Arc::new(Topologies::new(circuit, tech));
        Folded {
            net_count: topologies.net_count,
            pins: circuit.pin_nets().collect(),
            groups: counts.map(|side| side.into_iter().map(group).collect()),
            topologies,
            unused: Vec::new(),
        }
    }

    pub fn nets(&self) -> impl Iterator<Item = NetId> + use<> {
        (0..self.net_count).map(NetId::new)
    }

    /// Each group, with its side and its place there.
    pub fn all_groups(&self) -> impl Iterator<Item = (Side, usize, &FingerGroup)> {
        let on_side = |side: Side| self.groups[side].iter().enumerate().map(move |(at, group)| (side, at, group));
        Side::BOTH.into_iter().flat_map(on_side)
    }

    pub fn fingers(&self, side: Side) -> usize {
        self.groups[side].iter().map(|group| group.count).sum()
    }

    /// How many gates on `side` have this net.
    pub fn gates_on(&self, net: NetId, side: Side) -> usize {
        self.groups[side].iter().filter(|group| group.gate == net).map(|group| group.count).sum()
    }

    /// How many sources and drains on `side` have this net.
    pub fn channels_on(&self, net: NetId, side: Side) -> usize {
        let ends = |group: &FingerGroup| group.channel.iter().filter(|&&end| end == net).count();
        self.groups[side].iter().map(|group| group.count * ends(group)).sum()
    }

    pub fn has_terminals(&self, net: NetId) -> bool {
        Side::BOTH.iter().any(|&side| self.gates_on(net, side) + self.channels_on(net, side) > 0)
    }

    /// Whether `net` gates fingers on both sides, so that it can be on both halves of one cut gate.
    pub fn gates_both_sides(&self, net: NetId) -> bool {
        Side::BOTH.iter().all(|&side| self.gates_on(net, side) > 0)
    }

    /// Whether `net` is a supply with a terminal that no strap reaches: a gate, or diffusion on the far side.
    pub fn is_tied(&self, net: NetId) -> bool {
        let Some(rail) = rail_side(net) else { return false };
        Side::BOTH.iter().any(|&side| self.gates_on(net, side) > 0 || (side != rail && self.channels_on(net, side) > 0))
    }

    /// Whether `net` may have wires: a signal may, and a supply if its straps do not reach all its terminals.
    pub fn is_routed(&self, net: NetId) -> bool {
        net.index() < self.net_count && !self.unused.contains(&net) && (!net.is_supply() || self.is_tied(net))
    }

    /// The fewest diffusion breaks that the fingers of a side can have.
    pub fn forced_breaks(&self, side: Side) -> usize {
        if self.has_choices() {
            let stacks: Vec<Remainder> = self.topologies.on(side).map(Stack::remainder).collect();
            return fewest_breaks(self.settled_groups(side).map(|group| (group.channel, group.count)), &stacks, None);
        }
        let counts: Vec<u16> = self.groups[side].iter().map(|group| group.count as u16).collect();
        breaks_needed(&self.groups[side], &counts, None, self.net_count)
    }

    /// The width that the fingers of the longer side need, with the breaks that their nets force.
    pub fn min_width(&self, tech: &Technology) -> u32 {
        let slots = |side| self.fingers(side) + self.forced_breaks(side) * tech.diffusion.break_length as usize;
        slots(Side::N).max(slots(Side::P)) as u32 + 1
    }

    /// A bound on wirelength that holds at any width: each net must span its gates and have two ends.
    pub fn min_wirelength(&self, tech: &Technology) -> Length {
        let mut total = Length::ZERO;
        for net in self.nets().filter(|net| !net.is_supply()) {
            let gates = self.gates_on(net, Side::N).max(self.gates_on(net, Side::P));
            // Two fingers can share a source/drain column.
            let [on_n, on_p] = Side::BOTH.map(|side| self.channel_range(net, side)[0]);
            let columns = on_n.max(on_p).div_ceil(2);
            let fewest_unwired = if self.pins.contains(&net) { 0 } else { 1 };
            if gates + columns > fewest_unwired {
                let span = tech.gate.pitch * (gates.max(columns) as i32 - 1);
                total += span.max(tech.m0.min_span()) + tech.m0.extension * 2;
            }
        }
        total
    }
}

/// The side whose rail carries `net`, if it is a supply.
pub fn rail_side(net: NetId) -> Option<Side> {
    Side::BOTH.into_iter().find(|&side| polarity_on(side).supply() == net)
}

/// The fewest breaks among `counts` fingers of each group, after a finger whose right net is `end`.
///
/// Fingers are the edges of a graph on the nets, and a run without a break is a trail in it. A
/// connected part needs one trail for each two nets of odd degree, and at least one.
pub fn breaks_needed(groups: &[FingerGroup], counts: &[u16], end: Option<NetId>, net_count: usize) -> usize {
    let mut degree = vec![0; net_count];
    let mut parent: Vec<usize> = (0..net_count).collect();
    let root = |parent: &[usize], mut net: usize| {
        while parent[net] != net {
            net = parent[net];
        }
        net
    };
    for (group, &count) in groups.iter().zip(counts).filter(|(_, count)| **count > 0) {
        let [a, b] = group.channel.map(NetId::index);
        degree[a] += usize::from(count);
        degree[b] += usize::from(count);
        let (a, b) = (root(&parent, a), root(&parent, b));
        parent[a.max(b)] = a.min(b);
    }
    let mut odd_nets = vec![0; net_count];
    for net in 0..net_count {
        odd_nets[root(&parent, net)] += degree[net] % 2;
    }
    let parts = (0..net_count).filter(|&net| degree[net] > 0 && parent[net] == net);
    let trails: usize = parts.map(|part| 1.max(odd_nets[part] / 2)).sum();
    // The first trail needs no break before it if it can begin on the net that is already there.
    let can_begin_trail = |net: usize| degree[net] % 2 == 1 || (degree[net] > 0 && odd_nets[root(&parent, net)] == 0);
    trails.saturating_sub(usize::from(end.map(NetId::index).is_none_or(can_begin_trail)))
}

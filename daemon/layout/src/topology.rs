//! A folded circuit whose stacks may be drawn in several topologies, and the one that a layout has.

use std::collections::BTreeMap;
use std::sync::Arc;

use gearcell_netlist::{Cell, NetId};
use gearcell_tech::{Side, Technology};
use gearcell_topology::{Drawn, Group, Network, Topologies};

use crate::{Finger, FingerGroup, Folded, Layout};

impl Folded {
    pub fn topologies(&self) -> &Topologies {
        &self.topologies
    }

    /// Whether any stack may change. If so, `groups` are only the topology that is given.
    pub fn has_choices(&self) -> bool {
        !self.topologies.stacks.is_empty()
    }

    /// The groups of `side` that are in no stack, and so the same in every topology.
    pub fn settled_groups(&self, side: Side) -> impl Iterator<Item = &FingerGroup> {
        self.groups[side].iter().filter(move |group| self.topologies.on(side).all(|stack| !stack.holds(group.channel)))
    }

    /// The fewest and the most sources and drains that `net` has on `side`, in any topology. A net inside a stack
    /// counts as having none, as a topology may do without it.
    pub fn channel_range(&self, net: NetId, side: Side) -> [usize; 2] {
        let ends = |group: &FingerGroup| group.count * group.channel.iter().filter(|&&end| end == net).count();
        let settled = self.settled_groups(side).map(ends).sum();
        let stacks = self.topologies.on(side).map(|stack| stack.channels_on(net));
        stacks.fold([settled; 2], |sum, range| [sum[0] + range[0], sum[1] + range[1]])
    }

    /// With no choice left but the circuit as it is given.
    pub fn as_given(&self) -> Folded {
        let net_count = self.topologies.given_nets;
        Folded { net_count, topologies: Topologies::none(net_count).into(), ..self.clone() }
    }

    /// With no choice left but these networks, one for each stack.
    pub fn with_networks(&self, networks: &[&Network]) -> Folded {
        self.with_groups(Side::BOTH.map(|side| {
            let stacks = self.topologies.stacks.iter().zip(networks).filter(|(stack, _)| stack.side == side);
            let chosen = stacks.flat_map(|(stack, network)| stack.groups(network));
            let settled =
                self.settled_groups(side).map(|it| Group { gate: it.gate, channel: it.channel, fingers: it.count });
            merged(settled.chain(chosen))
        }))
    }

    /// With no choice left but these pairs of an N and a P finger, which must be one of its topologies.
    pub fn with_fingers(&self, pairs: impl Iterator<Item = [Option<Finger>; 2]> + Clone) -> Folded {
        self.with_groups(Side::BOTH.map(|side| grouped(pairs.clone().filter_map(|pair| pair[side]))))
    }

    fn with_groups(&self, groups: [Vec<Group>; 2]) -> Folded {
        let is_used = |net: &NetId| groups.iter().flatten().any(|group| group.channel.contains(net));
        let unused = self.topologies.stacks.iter().flat_map(|stack| &stack.inner).filter(|net| !is_used(net));
        let folded = |it: &Group| FingerGroup { gate: it.gate, channel: it.channel, count: it.fingers };
        Folded {
            net_count: self.net_count,
            pins: self.pins.clone(),
            groups: groups.each_ref().map(|side| side.iter().map(folded).collect()),
            topologies: Arc::new(Topologies::none(self.net_count)),
            unused: unused.copied().collect(),
        }
    }

    /// The network of each stack in `layout`, if all are listed ones.
    pub fn networks_of(&self, layout: &Layout) -> Option<Vec<Network>> {
        let groups = layout.groups();
        let read =
            |stack: &gearcell_topology::Stack| Some(stack.read(&groups[stack.side])?.0).filter(|it| stack.allows(it));
        self.topologies.stacks.iter().map(read).collect()
    }

    /// Whether the fingers of `layout` on `side` are those of some topology.
    pub(crate) fn has_the_fingers_of(&self, layout: &Layout, side: Side) -> bool {
        let groups = &layout.groups()[side];
        let stacks = || self.topologies.on(side);
        let outside = groups.iter().filter(|group| stacks().all(|stack| !stack.holds(group.channel)));
        let settled = self.settled_groups(side).map(|group| (group.gate, group.channel, group.count));
        outside.map(|group| (group.gate, group.channel, group.fingers)).eq(settled)
            && stacks().all(|stack| stack.read(groups).is_some_and(|(network, _)| stack.allows(&network)))
    }

    /// `layout` with the nets inside each stack named as in [`Folded::with_networks`], so that equal layouts have
    /// equal names, and a stack that is as given has its own. Metal on an inner net without fingers is left out.
    pub fn with_regular_names(&self, mut layout: Layout) -> Layout {
        if !self.has_choices() {
            return layout;
        }
        let groups = layout.groups();
        let mut names = BTreeMap::new();
        for stack in &self.topologies.stacks {
            let Some((_, inner)) = stack.read(&groups[stack.side]) else { continue };
            let is_stray = |net: NetId| stack.inner.contains(&net) && !inner.contains(&net);
            layout.wires.retain(|wire| !is_stray(wire.net));
            layout.vias.retain(|via| !is_stray(via.net));
            names.extend(inner.iter().copied().zip(stack.inner.iter().copied()));
        }
        layout.renumbered(|net| names.get(&net).copied().unwrap_or(net))
    }

    /// The cell that `layout` claims to be, for the checker to hold against its shapes and against `source`.
    /// `None` if its fingers are no arrangement of the stacks.
    pub fn drawn(&self, layout: &Layout, source: &Cell, tech: &Technology) -> Option<Drawn> {
        self.topologies.drawn(source, &layout.groups(), tech)
    }
}

impl Layout {
    /// The fingers of each side, with those in parallel on one gate as one.
    pub fn groups(&self) -> [Vec<Group>; 2] {
        Side::BOTH.map(|side| grouped(self.slots.iter().filter_map(|slot| slot.fingers[side])))
    }
}

fn grouped(fingers: impl Iterator<Item = Finger>) -> Vec<Group> {
    merged(fingers.map(|finger| Group { gate: finger.gate, channel: [finger.left, finger.right], fingers: 1 }))
}

/// Sorted, and each with its lower net first.
fn merged(groups: impl Iterator<Item = Group>) -> Vec<Group> {
    let mut counts: BTreeMap<(NetId, [NetId; 2]), usize> = BTreeMap::new();
    for Group { gate, channel: [a, b], fingers } in groups {
        *counts.entry((gate, [a.min(b), a.max(b)])).or_default() += fingers;
    }
    counts.into_iter().map(|((gate, channel), fingers)| Group { gate, channel, fingers }).collect()
}

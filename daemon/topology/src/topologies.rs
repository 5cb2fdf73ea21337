//! Finds the stacks of a circuit.

use std::collections::{BTreeMap, BTreeSet};

use gearcell_netlist::{Cell, Circuit, MAX_NETS, NetId, Polarity};
use gearcell_tech::{Side, Technology};

use crate::alternatives::{has_choice, most_inner_nets};
use crate::reduce::{Branch, reduce};
use crate::{Group, Stack};

/// Where more transistors than this hang together by nets that are not kept, they stay as they are. Their
/// paths would be too many for the checker to compare.
pub const MAX_TRANSISTORS: usize = 24;

/// The stacks of one circuit that the rules allow to change.
#[derive(Debug)]
pub struct Topologies {
    pub stacks: Vec<Stack>,
    /// Of the circuit as given.
    pub given_nets: usize,
    /// With the new nets of all stacks.
    pub net_count: usize,
    /// A limit holds some stack as it is, or keeps it from being split.
    is_limited: bool,
}

impl Topologies {
    /// Of a circuit in which nothing may change.
    pub fn none(net_count: usize) -> Topologies {
        Topologies { stacks: Vec::new(), given_nets: net_count, net_count, is_limited: false }
    }

    pub fn new(circuit: &Circuit, tech: &Technology) -> Topologies {
        let mut topologies = Topologies::none(circuit.net_count);
        if !tech.topology.is_on() {
            return topologies;
        }
        let kept = kept_nets(circuit);
        for side in Side::BOTH {
            let groups = groups_on(side, circuit, tech);
            for branch in reduce(&groups, |net| kept.contains(&net)) {
                if !has_choice(&branch.network, &tech.topology) {
                    continue;
                }
                let around = connected(branch.inner[0], &kept, groups.iter().map(|group| group.channel));
                let size = groups.iter().filter(|group| group.channel.iter().any(|net| around.contains(net))).count();
                if size > MAX_TRANSISTORS || mixes_models(&branch, circuit) {
                    topologies.is_limited = true;
                } else {
                    topologies.add(side, branch, circuit, tech);
                }
            }
        }
        topologies
    }

    fn add(&mut self, side: Side, mut branch: Branch, circuit: &Circuit, tech: &Technology) {
        let mut rules = tech.topology.clone();
        let new_nets = most_inner_nets(&branch.network) - branch.inner.len();
        if rules.split && self.net_count + new_nets > MAX_NETS {
            rules.split = false;
            self.is_limited = true;
        }
        if rules.split {
            branch.inner.extend((self.net_count..self.net_count + new_nets).map(NetId::new));
            self.net_count += new_nets;
        }
        let is_strapped = branch.ends.map(|net| is_strapped(net, circuit));
        self.stacks.push(Stack::new(side, branch, is_strapped, rules));
    }

    pub fn on(&self, side: Side) -> impl Iterator<Item = &Stack> {
        self.stacks.iter().filter(move |stack| stack.side == side)
    }

    /// Whether every topology that the rules allow is listed. Only then is a search of them all a proof.
    pub fn is_exhaustive(&self) -> bool {
        !self.is_limited && self.stacks.iter().all(Stack::is_exhaustive)
    }

    /// Whether a limit has left out some stack, or its splits. Even counting then says nothing of all topologies.
    pub fn is_limited(&self) -> bool {
        self.is_limited
    }

    /// How many are listed. The count stops at the largest number.
    pub fn count(&self) -> usize {
        self.stacks.iter().map(|stack| stack.alternatives().len()).fold(1, usize::saturating_mul)
    }
}

/// The nets that `names` keep as they are: each net that is named, and all those inside the stack of a
/// transistor that is named. They are sorted, and none is kept anyway.
pub fn pinned_nets(cell: &Cell, circuit: &Circuit, names: &[String]) -> Vec<NetId> {
    let is_named = |name: &str| names.iter().any(|other| cell.written.is_same_name(name, other));
    let kept = kept_nets(circuit);
    let mut pinned: BTreeSet<NetId> =
        (0..cell.nets.len()).map(NetId::new).filter(|&net| is_named(cell.net_name(net))).collect();
    for device in cell.devices.iter().filter(|device| is_named(&device.path) || is_named(device.name.text())) {
        for net in [device.drain, device.source].into_iter().filter(|net| !kept.contains(net)) {
            pinned.extend(connected(net, &kept, circuit.transistors.iter().map(|transistor| transistor.channel)));
        }
    }
    pinned.difference(&kept).copied().collect()
}

/// Supplies, pins, pinned nets, nets on gates, and nets with both N and P diffusion.
fn kept_nets(circuit: &Circuit) -> BTreeSet<NetId> {
    let diffusion = |polarity: Polarity| -> BTreeSet<NetId> {
        circuit.transistors.iter().filter(|it| it.polarity == polarity).flat_map(|it| it.channel).collect()
    };
    let mut kept: BTreeSet<NetId> = diffusion(Polarity::N).intersection(&diffusion(Polarity::P)).copied().collect();
    kept.extend(NetId::SUPPLIES.into_iter().chain(circuit.pin_nets()));
    kept.extend(&circuit.pinned);
    kept.extend(circuit.transistors.iter().map(|transistor| transistor.gate));
    kept
}

fn groups_on(side: Side, circuit: &Circuit, tech: &Technology) -> Vec<Group> {
    let mut counts: BTreeMap<(NetId, [NetId; 2]), usize> = BTreeMap::new();
    for transistor in circuit.transistors.iter().filter(|it| it.polarity == [Polarity::N, Polarity::P][side]) {
        *counts.entry((transistor.gate, transistor.channel)).or_default() += transistor.fingers(tech.fin.per_finger);
    }
    counts.into_iter().map(|((gate, channel), fingers)| Group { gate, channel, fingers }).collect()
}

/// `start`, and the nets that channels lead to from there without passing a kept one.
fn connected(
    start: NetId,
    kept: &BTreeSet<NetId>,
    channels: impl Iterator<Item = [NetId; 2]> + Clone,
) -> BTreeSet<NetId> {
    let mut reached = BTreeSet::new();
    let mut to_visit = vec![start];
    while let Some(net) = to_visit.pop() {
        if !kept.contains(&net) && reached.insert(net) {
            to_visit.extend(channels.clone().filter(|channel| channel.contains(&net)).flatten());
        }
    }
    reached
}

/// A layout names no model, so it could not tell two transistors of a stack apart that differ only in that.
fn mixes_models(branch: &Branch, circuit: &Circuit) -> bool {
    let own = || circuit.transistors.iter().filter(|it| it.channel.iter().any(|net| branch.inner.contains(net)));
    own().any(|a| own().any(|b| a.gate == b.gate && a.model != b.model))
}

/// Whether `net` is a supply whose terminals are all sources on its own rail.
fn is_strapped(net: NetId, circuit: &Circuit) -> bool {
    let mut transistors = circuit.transistors.iter();
    net.is_supply()
        && transistors.all(|it| it.gate != net && (it.polarity.supply() == net || !it.channel.contains(&net)))
}

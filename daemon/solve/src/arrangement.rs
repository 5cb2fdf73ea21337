//! A bound on wirelength from the best order of each sub-circuit, for cells with too many placements to list.
//!
//! On one side of the cell, each finger has a slot to itself. Take the fingers of that side in *clusters*. A net with
//! terminals of a cluster on both sides of one of its slots has a wire across that slot, wherever the other fingers
//! stand. So the least that any order of a cluster asks of its own slots is a lower bound, and the bounds of
//! different clusters add up, even for a net that they share. Each net is counted on one side only.

use gearcell_layout::{Finger, FingerGroup, Folded};
use gearcell_netlist::NetId;
use gearcell_tech::{Length, Side, Technology};

/// The most sets of placed fingers that a cluster may have. This many take a few milliseconds.
const MAX_SUBSETS: usize = 1 << 14;

/// A bit for each net.
type Nets = u128;

fn bit(net: NetId) -> Nets {
    1 << net.index()
}

fn nets_of(group: &FingerGroup) -> Nets {
    bit(group.gate) | bit(group.channel[0]) | bit(group.channel[1])
}

/// It holds at any width, for a circuit with one topology.
pub(crate) fn least_wirelength(circuit: &Folded, tech: &Technology) -> Length {
    let fingers_on = |net: NetId, side: Side| -> usize {
        circuit.groups[side].iter().filter(|group| nets_of(group) & bit(net) != 0).map(|group| group.count).sum()
    };
    let mut line_ends = Length::ZERO;
    let mut spread: Vec<(NetId, [usize; 2])> = Vec::new();
    for net in circuit.nets().filter(|net| !net.is_supply()) {
        let fingers = Side::BOTH.map(|side| fingers_on(net, side));
        let most_gates = circuit.gates_on(net, Side::N).max(circuit.gates_on(net, Side::P));
        let is_on_diffusion = Side::BOTH.iter().any(|&side| circuit.channels_on(net, side) > 0);
        let most_fingers = fingers[Side::N].max(fingers[Side::P]);
        // Only two fingers can share a column, and a gate lies on no column.
        let has_two_pieces = most_fingers > 2 || most_gates > 1 || (most_gates > 0 && is_on_diffusion);
        let is_wired_pin = circuit.pins.contains(&net) && most_fingers > 0;
        if has_two_pieces || is_wired_pin {
            line_ends += tech.m0.extension * 2;
        }
        if most_fingers > 1 {
            spread.push((net, fingers));
        } else if has_two_pieces || is_wired_pin {
            line_ends += tech.m0.min_span();
        }
    }
    let half_pitches = |first: Side, second: Side| {
        let on_first = spread.iter().filter(|(_, fingers)| fingers[first] > 1 && 2 * fingers[first] > fingers[second]);
        let on_first: Nets = on_first.map(|&(net, _)| bit(net)).sum();
        let all: Nets = spread.iter().map(|&(net, _)| bit(net)).sum();
        least_for_side(&circuit.groups[first], on_first) + least_for_side(&circuit.groups[second], all & !on_first)
    };
    line_ends + tech.gate.pitch / 2 * half_pitches(Side::N, Side::P).max(half_pitches(Side::P, Side::N)) as i32
}

/// In half gate pitches of the `counted` nets.
fn least_for_side(groups: &[FingerGroup], counted: Nets) -> u32 {
    let clusters = clusters(groups, counted);
    let nets_in = |cluster: &[FingerGroup]| cluster.iter().map(nets_of).fold(0, |nets, own| nets | own);
    let mut total = 0;
    for (index, cluster) in clusters.iter().enumerate() {
        let others = clusters.iter().enumerate().filter(|(other, _)| *other != index);
        let shared = others.fold(0, |nets, (_, other)| nets | nets_in(other));
        total += least_for_cluster(cluster, counted, counted & !shared);
    }
    total
}

/// Each grows by the group that has most nets in common with it, until it has too many subsets.
fn clusters(groups: &[FingerGroup], counted: Nets) -> Vec<Vec<FingerGroup>> {
    let mut left: Vec<FingerGroup> = groups.iter().copied().filter(|group| nets_of(group) & counted != 0).collect();
    let mut clusters = Vec::new();
    while !left.is_empty() {
        let (mut cluster, mut nets, mut subsets) = (Vec::new(), 0, 1);
        loop {
            let fitting = (0..left.len()).filter(|&at| subsets * (left[at].count + 1) <= MAX_SUBSETS);
            let closeness = |&at: &usize| {
                let own = nets_of(&left[at]) & counted;
                2 * (own & nets).count_ones() as i32 - (own & !nets).count_ones() as i32
            };
            let Some(nearest) = fitting.max_by_key(closeness) else { break };
            let group = left.remove(nearest);
            nets |= nets_of(&group);
            subsets *= group.count + 1;
            cluster.push(group);
        }
        clusters.push(cluster);
    }
    clusters
}

/// The cheapest order, by a dynamic program over how many fingers of each group are placed. Two fingers that cannot
/// share a column have another slot between them. Only the nets that no other cluster has are charged for that.
fn least_for_cluster(groups: &[FingerGroup], counted: Nets, private: Nets) -> u32 {
    // A subset has a number, with one digit for each group.
    let mut places = vec![1];
    for group in groups {
        places.push(places[places.len() - 1] * (group.count + 1));
    }
    let subsets = places[groups.len()];
    let mut seen: Vec<Nets> = vec![0; subsets];
    for (group, pair) in groups.iter().zip(places.windows(2)) {
        for subset in pair[0]..pair[1] {
            seen[subset] = seen[subset % pair[0]] | nets_of(group);
        }
    }
    let later = |subset: usize| seen[subsets - 1 - subset];

    let mut ends: Vec<NetId> = groups.iter().flat_map(|group| group.channel).collect();
    ends.sort();
    ends.dedup();
    let end_of = |net: NetId| ends.partition_point(|&end| end < net);
    let ways =
        |group: &FingerGroup| group.orientations().map(|way| (way, end_of(way.left), end_of(way.right))).collect();
    let ways: Vec<Vec<(Finger, usize, usize)>> = groups.iter().map(ways).collect();
    // For each subset, the least cost with each net on its right end.
    let mut least = vec![u32::MAX; subsets * ends.len()];
    least[..ends.len()].fill(0);
    let mut placed = vec![0; groups.len()];
    for subset in 0..subsets - 1 {
        let (up_to_here, beyond) = least.split_at_mut((subset + 1) * ends.len());
        let by_end = &up_to_here[subset * ends.len()..];
        let cheapest = by_end.iter().copied().min().unwrap_or_default();
        let after_a_break = cheapest + 2 * (seen[subset] & later(subset) & private).count_ones();
        for index in (0..groups.len()).filter(|&index| placed[index] < groups[index].count) {
            let (before, after) = (seen[subset], later(subset + places[index]));
            for &(finger, left_end, right_end) in &ways[index] {
                let (left, gate, right) = (bit(finger.left), bit(finger.gate), bit(finger.right));
                let left_half = (before | left) & (gate | right | after) & counted;
                let right_half = (before | left | gate) & (right | after) & counted;
                let cost = by_end[left_end].min(after_a_break) + left_half.count_ones() + right_half.count_ones();
                let next = &mut beyond[(places[index] - 1) * ends.len() + right_end];
                *next = cost.min(*next);
            }
        }
        count_up(&mut placed, groups);
    }
    least[(subsets - 1) * ends.len()..].iter().copied().min().unwrap_or_default()
}

/// To the digits of the next subset.
fn count_up(placed: &mut [usize], groups: &[FingerGroup]) {
    for (digit, group) in placed.iter_mut().zip(groups) {
        *digit = (*digit + 1) % (group.count + 1);
        if *digit > 0 {
            return;
        }
    }
}

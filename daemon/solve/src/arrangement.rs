//! A bound on wirelength from the best order of each sub-circuit, for cells with too many placements to list.
//!
//! On one side of the cell, each finger has a slot to itself. Take the fingers of that side in *clusters*. A net with
//! terminals of a cluster on both sides of one of its slots has a wire across that slot, wherever the other fingers
//! stand. So the least that any order of a cluster asks of its own slots is a lower bound, and the bounds of
//! different clusters add up, even for a net that they share. Each net is counted on one side only.
//!
//! The dynamic program finds that least for every subset of a cluster that stands at one end of the cell. Read from
//! the right, that bounds the spans of whatever fingers a partial placement has left.

use gearcell_layout::{Finger, FingerGroup, Folded};
use gearcell_netlist::NetId;
use gearcell_tech::{Length, Side, Technology};

/// The most sets of placed fingers that a cluster may have. This many take a few milliseconds.
const MAX_SUBSETS: usize = 1 << 14;

/// The ways in which the nets are shared out.
pub(crate) const SHARES: usize = 2;
/// Among so many values, subsets that are equally dense are told apart.
const TIE_BREAKS: usize = 13;

/// A bit for each net.
type Nets = u128;

fn bit(net: NetId) -> Nets {
    1 << net.index()
}

fn count(nets: Nets) -> u16 {
    // Most cells have no net in the upper half, and counting is slow without an instruction for it.
    (if nets >> 64 == 0 { (nets as u64).count_ones() } else { nets.count_ones() }) as u16
}

fn nets_of(group: &FingerGroup) -> Nets {
    bit(group.gate) | bit(group.channel[0]) | bit(group.channel[1])
}

/// For a circuit with one topology: the least that any subset of its fingers asks for, if they stand at one end.
#[derive(Debug)]
pub(crate) struct Arrangement {
    /// The nets are shared out among the sides in two ways. For each of those, the clusters of each side.
    shares: [[Vec<Cluster>; 2]; SHARES],
    /// The signals that have a wire in every layout.
    pub wired: Vec<NetId>,
    /// It holds at any width.
    pub wirelength: Length,
}

/// In half gate pitches, for each way to share out the nets. The values of the two sides add up.
pub(crate) type Spans = [u16; SHARES];

/// What is known of one side, once some of its fingers are placed from the left.
#[derive(Clone, Copy, Default)]
pub(crate) struct Parted {
    /// The least spans from the middle of the next column on.
    pub ahead: Spans,
    /// How dense the placed fingers are, and the others. Each depends on nothing but its fingers, and seldom ties.
    pub densities: [u16; 2],
}

impl Arrangement {
    pub fn new(circuit: &Folded, tech: &Technology) -> Arrangement {
        let fingers_on = |net: NetId, side: Side| -> usize {
            circuit.groups[side].iter().filter(|group| nets_of(group) & bit(net) != 0).map(|group| group.count).sum()
        };
        let (mut wired, mut least_lengths) = (Vec::new(), Length::ZERO);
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
                wired.push(net);
            }
            if most_fingers > 1 {
                spread.push((net, fingers));
            } else if has_two_pieces || is_wired_pin {
                least_lengths += tech.m0.min_span();
            }
        }
        let all: Nets = spread.iter().map(|&(net, _)| bit(net)).sum();
        let shares = [(Side::N, Side::P), (Side::P, Side::N)].map(|(first, second)| {
            let on_first =
                spread.iter().filter(|(_, fingers)| fingers[first] > 1 && 2 * fingers[first] > fingers[second]);
            let on_first: Nets = on_first.map(|&(net, _)| bit(net)).sum();
            Side::BOTH.map(|side| {
                solved_clusters(&circuit.groups[side], if side == first { on_first } else { all & !on_first })
            })
        });
        let half_pitches = |sides: &[Vec<Cluster>; 2]| {
            sides.iter().flatten().map(|cluster| i32::from(cluster.cheapest[cluster.all()])).sum()
        };
        let spans = tech.gate.pitch / 2 * shares.iter().map(half_pitches).max().unwrap_or(0);
        let wirelength = spans + least_lengths + tech.m0.extension * 2 * wired.len() as i32;
        Arrangement { shares, wired, wirelength }
    }

    /// `left` has the number of fingers of each group that are not placed. `end` is the right net of the last finger,
    /// unless an empty slot has followed it.
    pub fn parted(&self, side: Side, left: &[u16], end: Option<NetId>) -> Parted {
        let mut parted = Parted::default();
        let mut least = [0u16; 2];
        for (share, sides) in self.shares.iter().enumerate() {
            for cluster in &sides[side] {
                let rest: usize = cluster.places.iter().map(|&(group, place)| usize::from(left[group]) * place).sum();
                let placed = cluster.all() - rest;
                // Read from the right edge, the rest of the fingers come first.
                let ahead = end.map_or(cluster.cheapest[rest], |end| cluster.before(rest, end));
                parted.ahead[share] = parted.ahead[share].saturating_add(ahead);
                for (half, subset) in [placed, rest].into_iter().enumerate() {
                    least[half] = least[half].wrapping_add(cluster.cheapest[subset]);
                    parted.densities[half] =
                        (parted.densities[half] + (subset % TIE_BREAKS) as u16) % TIE_BREAKS as u16;
                }
            }
        }
        for (density, least) in parted.densities.iter_mut().zip(least) {
            *density = density.wrapping_add(least.wrapping_mul(TIE_BREAKS as u16));
        }
        parted
    }
}

/// The cheapest orders of the subsets of some groups, in half gate pitches of the nets that count. A subset has a
/// number, with one digit for each group.
#[derive(Debug)]
struct Cluster {
    /// The index of each group on its side, and the value of its digit.
    places: Vec<(usize, usize)>,
    /// The nets on its sources and drains, in order.
    ends: Vec<NetId>,
    /// For each subset, the least cost with each of `ends` on its right, and with any.
    by_end: Vec<u16>,
    cheapest: Vec<u16>,
    /// The least cost of each subset, with a slot after it that holds none of the cluster's fingers.
    with_a_break: Vec<u16>,
}

fn solved_clusters(groups: &[FingerGroup], counted: Nets) -> Vec<Cluster> {
    let clusters = clusters(groups, counted);
    let nets_in = |members: &[usize]| members.iter().fold(0, |nets, &member| nets | nets_of(&groups[member]));
    let solved = |index: usize| {
        let others = clusters.iter().enumerate().filter(|(other, _)| *other != index);
        let shared = others.fold(0, |nets, (_, other)| nets | nets_in(other));
        Cluster::new(groups, &clusters[index], counted, counted & !shared)
    };
    (0..clusters.len()).map(solved).collect()
}

/// Each grows by the group that has most nets in common with it, until it has too many subsets.
fn clusters(groups: &[FingerGroup], counted: Nets) -> Vec<Vec<usize>> {
    let mut left: Vec<usize> = (0..groups.len()).filter(|&group| nets_of(&groups[group]) & counted != 0).collect();
    let mut clusters = Vec::new();
    while !left.is_empty() {
        let (mut cluster, mut nets, mut subsets) = (Vec::new(), 0, 1);
        loop {
            let fitting = (0..left.len()).filter(|&at| subsets * (groups[left[at]].count + 1) <= MAX_SUBSETS);
            let closeness = |&at: &usize| {
                let own = nets_of(&groups[left[at]]) & counted;
                2 * (own & nets).count_ones() as i32 - (own & !nets).count_ones() as i32
            };
            let Some(nearest) = fitting.max_by_key(closeness) else { break };
            let group = left.remove(nearest);
            nets |= nets_of(&groups[group]);
            subsets *= groups[group].count + 1;
            cluster.push(group);
        }
        clusters.push(cluster);
    }
    clusters
}

impl Cluster {
    /// The cheapest orders, by a dynamic program over how many fingers of each group are placed. Two fingers that cannot
    /// share a column have another slot between them. Only the nets that no other cluster has are charged for that.
    fn new(on_side: &[FingerGroup], members: &[usize], counted: Nets, private: Nets) -> Cluster {
        let groups: &[FingerGroup] = &members.iter().map(|&member| on_side[member]).collect::<Vec<_>>();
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
        // A sum that saturates is only lower.
        let mut by_end = vec![u16::MAX; subsets * ends.len()];
        by_end[..ends.len()].fill(0);
        let (mut cheapest, mut with_a_break) = (Vec::with_capacity(subsets), Vec::with_capacity(subsets));
        let mut placed = vec![0; groups.len()];
        for subset in 0..subsets {
            let (up_to_here, beyond) = by_end.split_at_mut((subset + 1) * ends.len());
            let here = &up_to_here[subset * ends.len()..];
            cheapest.push(here.iter().copied().min().unwrap_or_default());
            with_a_break.push(cheapest[subset].saturating_add(2 * count(seen[subset] & later(subset) & private)));
            for index in (0..groups.len()).filter(|&index| placed[index] < groups[index].count) {
                let (before, after) = (seen[subset], later(subset + places[index]));
                for &(finger, left_end, right_end) in &ways[index] {
                    let (left, gate, right) = (bit(finger.left), bit(finger.gate), bit(finger.right));
                    let left_half = (before | left) & (gate | right | after) & counted;
                    let right_half = (before | left | gate) & (right | after) & counted;
                    let in_slot = count(left_half) + count(right_half);
                    let next = &mut beyond[(places[index] - 1) * ends.len() + right_end];
                    *next = here[left_end].min(with_a_break[subset]).saturating_add(in_slot).min(*next);
                }
            }
            count_up(&mut placed, groups);
        }
        Cluster { places: members.iter().copied().zip(places).collect(), ends, by_end, cheapest, with_a_break }
    }

    /// The number of the whole cluster.
    fn all(&self) -> usize {
        self.cheapest.len() - 1
    }

    /// The least that a subset costs up to a column with this net.
    fn before(&self, subset: usize, net: NetId) -> u16 {
        let end = self.ends.binary_search(&net);
        end.map_or(u16::MAX, |end| self.by_end[subset * self.ends.len() + end]).min(self.with_a_break[subset])
    }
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

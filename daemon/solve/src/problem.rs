//! What both engines are asked to solve.

use std::collections::BTreeMap;

use gearcell_layout::{Finger, side_of};
use gearcell_netlist::{Circuit, NetId};
use gearcell_tech::{Grid, Length, Metal, Side, Technology};

use crate::prices::Prices;

/// Fingers that are alike. Counting them, rather than naming each, spares the search their orders.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Group {
    pub gate: NetId,
    pub channel: [NetId; 2],
    pub count: usize,
}

impl Group {
    /// The one or two ways in which a finger of the group can face.
    pub fn orientations(&self) -> impl Iterator<Item = Finger> + use<> {
        let (gate, [a, b]) = (self.gate, self.channel);
        let both = [Finger { left: a, gate, right: b }, Finger { left: b, gate, right: a }];
        both.into_iter().take(if a == b { 1 } else { 2 })
    }
}

/// One variant: a circuit, folded into fingers, in a technology at an offset.
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) tech: Technology,
    pub(crate) offset: Length,
    pub(crate) net_count: usize,
    pub(crate) pins: Vec<NetId>,
    pub(crate) groups: [Vec<Group>; 2],
    pub(crate) prices: Prices,
}

impl Problem {
    pub fn new(circuit: &Circuit, tech: &Technology, offset: Length) -> Problem {
        let mut counts = [BTreeMap::new(), BTreeMap::new()];
        for transistor in &circuit.transistors {
            *counts[side_of(transistor.polarity)].entry((transistor.gate, transistor.channel)).or_default() +=
                transistor.fingers(tech.fin.per_finger);
        }
        let groups = counts
            .map(|side| side.into_iter().map(|((gate, channel), count)| Group { gate, channel, count }).collect());
        Problem {
            tech: tech.clone(),
            offset,
            net_count: circuit.net_count,
            pins: circuit.pin_nets().collect(),
            groups,
            prices: Prices::new(tech),
        }
    }

    pub(crate) fn grid(&self, width: u32) -> Grid {
        Grid::new(&self.tech, width, self.offset)
    }

    pub(crate) fn nets(&self) -> impl Iterator<Item = NetId> + use<> {
        (0..self.net_count).map(NetId::new)
    }

    /// Each group, with its side and its place there.
    pub(crate) fn all_groups(&self) -> impl Iterator<Item = (Side, usize, &Group)> {
        Side::BOTH
            .into_iter()
            .flat_map(|side| self.groups[side].iter().enumerate().map(move |(at, group)| (side, at, group)))
    }

    pub(crate) fn fingers(&self, side: Side) -> usize {
        self.groups[side].iter().map(|group| group.count).sum()
    }

    /// Whether a finger on `side` may stand across from an empty slot.
    pub(crate) fn may_stand_alone(&self, side: Side) -> bool {
        !self.tech.diffusion.aligned_breaks || Side::BOTH.iter().any(|&other| self.fingers(other) < self.fingers(side))
    }

    pub(crate) fn gates_on(&self, net: NetId, side: Side) -> usize {
        self.groups[side].iter().filter(|group| group.gate == net).map(|group| group.count).sum()
    }

    /// How many sources and drains on `side` have this net.
    pub(crate) fn channels_on(&self, net: NetId, side: Side) -> usize {
        self.groups[side]
            .iter()
            .map(|group| group.count * group.channel.iter().filter(|&&end| end == net).count())
            .sum()
    }

    pub(crate) fn has_terminals(&self, net: NetId) -> bool {
        Side::BOTH.iter().any(|&side| self.gates_on(net, side) + self.channels_on(net, side) > 0)
    }

    /// The side whose rail carries `net`, if it is a supply.
    pub(crate) fn rail_side(net: NetId) -> Option<Side> {
        Side::BOTH.into_iter().find(|&side| gearcell_layout::polarity_on(side).supply() == net)
    }

    /// Whether `net` is a supply with a terminal that no strap reaches: a gate, or diffusion on the far side.
    pub(crate) fn is_tied(&self, net: NetId) -> bool {
        let strays = |rail, side| self.gates_on(net, side) > 0 || (side != rail && self.channels_on(net, side) > 0);
        Problem::rail_side(net).is_some_and(|rail| Side::BOTH.iter().any(|&side| strays(rail, side)))
    }

    /// Whether an M1 wire that leaves out a row can be long enough.
    pub(crate) fn allows_short_m1(&self) -> bool {
        let rows = &self.tech.cell.rows;
        let longest = (rows[rows.len() - 2] - rows[0]).max(rows[rows.len() - 1] - rows[1]);
        longest >= self.tech.m1.min_span()
    }

    /// Whether two M1 wires fit on one track.
    pub(crate) fn allows_shared_m1(&self) -> bool {
        let (rules, rows) = (&self.tech.m1, self.tech.row_span());
        let first_from = |least: Length| self.tech.cell.rows.iter().copied().find(|&y| y >= least);
        let second = first_from(rows.low + rules.min_span()).and_then(|end| first_from(end + rules.min_separation()));
        second.is_some_and(|start| rows.high - start >= rules.min_span())
    }

    /// Whether two wires on adjacent rows of `metal` can break its parallel run length, and its step
    /// height. Line ends lie a whole number of grid steps apart, which may keep either rule.
    pub(crate) fn neighbour_rules(&self, metal: Metal) -> [bool; 2] {
        let (tech, rules) = (&self.tech, self.tech.metal(metal));
        let step = if metal == Metal::M0 { tech.m1_pitch.gcd(tech.gate.pitch / 2) } else { tech.m1_pitch };
        [rules.extension * 2 % step < rules.prl, step < rules.shr]
    }

    /// Whether the pins that are reached on M0 must be reached on different rows.
    pub(crate) fn separates_pins(&self) -> bool {
        self.tech.pins.separation && (2..=self.tech.cell.rows.len()).contains(&self.pins.len())
    }

    /// The usable tracks that a pin must cover, unless it is reached on its own M1.
    pub(crate) fn min_opening(&self) -> usize {
        if self.tech.pins.m1_only { 1 } else { self.tech.pins.min_opening as usize }
    }

    /// Why no width can have a layout, where the circuit alone shows it.
    pub(crate) fn obstacle(&self) -> Option<String> {
        Side::BOTH.into_iter().find_map(|side| {
            let (breaks, cap) = (self.forced_breaks(side), self.tech.diffusion.max_breaks);
            if breaks > cap as usize {
                let noun = if breaks == 1 { "break" } else { "breaks" };
                return Some(format!(
                    "the {side:?}MOS fingers need {breaks} diffusion {noun}, and `diffusion.max_breaks` is {cap}"
                ));
            }
            let supply = gearcell_layout::polarity_on(side).supply();
            let name = [&self.tech.supply.ground, &self.tech.supply.power][side];
            (self.is_tied(supply) && self.channels_on(supply, side) == 0).then(|| {
                format!("a terminal on {name} must be wired to a {side:?}MOS source on {name}, and the cell has none")
            })
        })
    }

    /// The width that the fingers of the longer side need, with the breaks that their nets force.
    pub(crate) fn min_width(&self) -> u32 {
        let slots = |side| self.fingers(side) + self.forced_breaks(side) * self.tech.diffusion.break_length as usize;
        slots(Side::N).max(slots(Side::P)) as u32 + 1
    }

    fn forced_breaks(&self, side: Side) -> usize {
        let counts: Vec<u16> = self.groups[side].iter().map(|group| group.count as u16).collect();
        breaks_needed(&self.groups[side], &counts, None, self.net_count)
    }

    /// A bound on wirelength that holds at any width: each net must span its gates and have two ends.
    pub(crate) fn min_wirelength(&self) -> Length {
        let tech = &self.tech;
        let signals = self.nets().filter(|net| !net.is_supply());
        let wires = signals.filter_map(|net| {
            let most =
                |count: fn(&Problem, NetId, Side) -> usize| count(self, net, Side::N).max(count(self, net, Side::P));
            let (gates, columns) = (most(Problem::gates_on), most(Problem::channels_on).div_ceil(2));
            let span = tech.gate.pitch * (gates.max(columns) as i32 - 1);
            let wired = gates + columns > 1 || (self.pins.contains(&net) && gates + columns > 0);
            wired.then(|| span.max(tech.m0.min_span()) + tech.m0.extension * 2)
        });
        wires.sum()
    }
}

/// The fewest breaks among `counts` fingers of each group, after a finger whose right net is `end`.
///
/// Fingers are the edges of a graph on the nets, and a run without a break is a trail in it. A
/// connected part needs one trail for each two nets of odd degree, and at least one.
pub(crate) fn breaks_needed(groups: &[Group], counts: &[u16], end: Option<NetId>, net_count: usize) -> usize {
    let mut degree = vec![0; net_count];
    let mut part: Vec<usize> = (0..net_count).collect();
    let root = |part: &[usize], mut net: usize| {
        while part[net] != net {
            net = part[net];
        }
        net
    };
    for (group, &count) in groups.iter().zip(counts).filter(|(_, count)| **count > 0) {
        let [a, b] = group.channel.map(NetId::index);
        degree[a] += usize::from(count);
        degree[b] += usize::from(count);
        let (a, b) = (root(&part, a), root(&part, b));
        part[a.max(b)] = a.min(b);
    }
    let mut odd = vec![0; net_count];
    (0..net_count).for_each(|net| odd[root(&part, net)] += degree[net] % 2);
    let trails: usize =
        (0..net_count).filter(|&net| degree[net] > 0 && part[net] == net).map(|net| 1.max(odd[net] / 2)).sum();
    let continues =
        end.map(NetId::index).is_none_or(|net| degree[net] % 2 == 1 || (degree[net] > 0 && odd[root(&part, net)] == 0));
    trails.saturating_sub(usize::from(continues))
}

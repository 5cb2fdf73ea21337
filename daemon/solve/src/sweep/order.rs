//! An order of the fingers that is likely to be routable, found by simulated annealing.
//!
//! A beam over placements decides from left to right, and on a large cell it learns too late that it
//! has left many nets to cross one gap. Annealing judges whole orders.

use gearcell_layout::Finger;
use gearcell_netlist::{MAX_NETS, NetId};
use gearcell_tech::Side;

use super::rules::Rules;
use crate::Deadline;

/// The N and P finger of a slot. Only the side with fewer fingers ever has none.
pub(super) type Pair = [Option<Finger>; 2];

/// Strains are in half gate pitches of wire.
const PER_SLOT: i32 = 12;
const PER_CUT: i32 = 8;
const PER_EXCESS_BREAK: i32 = 200;
/// At each gap: for the square of the nets that leave no M0 row free, and for each net that leaves less
/// than two lanes free.
const CROWDED: i32 = 2;
const NEARLY_FULL: i32 = 10;
const FIRST_TEMPERATURE: f64 = 30.0;
const LAST_TEMPERATURE: f64 = 2.0;
/// The temperature falls in this many steps.
const STAGES: usize = 64;

/// `effort` is the number of trials for each slot and group of fingers. `None` if time ran out.
pub(super) fn anneal(rules: &Rules, effort: usize, seed: u64, deadline: Deadline) -> Option<Vec<Pair>> {
    let mut order = paired_by_gate(rules);
    let groups = rules.problem.circuit.groups.iter().map(Vec::len).max().unwrap_or(0);
    let trials = effort * order.len() * groups / STAGES;
    let (mut judge, mut random) = (Judge::new(rules), Random(seed));
    let mut strain = judge.strain(&order);
    let (mut best, mut trial) = ((strain, order.clone()), order.clone());
    for stage in 0..STAGES {
        let temperature = FIRST_TEMPERATURE * (LAST_TEMPERATURE / FIRST_TEMPERATURE).powf(stage as f64 / STAGES as f64);
        for count in 0..trials {
            if count % 1024 == 0 && deadline.has_passed() {
                return None;
            }
            trial.copy_from_slice(&order);
            disturb(&mut trial, &mut random);
            let new = judge.strain(&trial);
            if new <= strain || f64::from(new - strain) < -temperature * random.fraction().ln() {
                std::mem::swap(&mut order, &mut trial);
                strain = new;
                if strain < best.0 {
                    best = (strain, order.clone());
                }
            }
        }
        deadline.spend(trials / 8);
    }
    Some(best.1)
}

/// Fingers with one gate face each other, and those of a group share their diffusion.
fn paired_by_gate(rules: &Rules) -> Vec<Pair> {
    let [n, mut p] = rules.problem.circuit.groups.each_ref().map(|groups| {
        let fingers = groups.iter().flat_map(|group| {
            let ways: Vec<Finger> = group.orientations().collect();
            (0..group.count).map(move |index| ways[index % ways.len()])
        });
        fingers.collect::<Vec<Finger>>()
    });
    let mut partner = |own: Finger| p.iter().position(|other| other.gate == own.gate).map(|index| p.remove(index));
    let mut order: Vec<Pair> = n.into_iter().map(|finger| [Some(finger), partner(finger)]).collect();
    order.iter_mut().filter(|pair| pair[Side::P].is_none()).for_each(|pair| pair[Side::P] = p.pop());
    order.extend(p.into_iter().map(|finger| [None, Some(finger)]));
    order
}

fn disturb(order: &mut [Pair], random: &mut Random) {
    let count = order.len();
    let longest = [2, 4, 8, count][random.below(4)].min(count);
    let length = 1 + random.below(longest);
    let start = random.below(count - length + 1);
    let (run, side) = (start..start + length, random.below(2));
    match random.below(8) {
        0 => (0..2).for_each(|side| mirror(&mut order[run.clone()], side)),
        1 => mirror(&mut order[run], side),
        2 => order[run].iter_mut().for_each(|pair| pair[side] = pair[side].map(flipped)),
        3 => {
            let other = random.below(count - length + 1);
            for (a, b) in run.zip(other..) {
                (order[a][side], order[b][side]) = (order[b][side], order[a][side]);
            }
            if random.below(2) == 0 {
                mirror(&mut order[other..other + length], side);
            }
        }
        kind => {
            if kind % 2 == 0 {
                (0..2).for_each(|side| mirror(&mut order[run.clone()], side));
            }
            match random.below(count - length + 1) {
                to if to < start => order[to..run.end].rotate_right(length),
                to => order[start..to + length].rotate_left(length),
            }
        }
    }
}

fn flipped(finger: Finger) -> Finger {
    Finger { left: finger.right, right: finger.left, ..finger }
}

fn mirror(run: &mut [Pair], side: usize) {
    for a in 0..run.len().div_ceil(2) {
        let b = run.len() - 1 - a;
        (run[a][side], run[b][side]) = (run[b][side].map(flipped), run[a][side].map(flipped));
    }
}

/// Guesses what an order will cost once it is routed.
struct Judge<'a> {
    rules: &'a Rules<'a>,
    /// The strain of a gap that this many nets cross.
    by_crossing: Vec<i32>,
    /// For each site, by how many the crossing nets grow there.
    changes: Vec<i16>,
}

impl<'a> Judge<'a> {
    fn new(rules: &'a Rules<'a>) -> Judge<'a> {
        let rows = rules.all_rows.len() as i32;
        let strain =
            |nets: i32| nets + CROWDED * (nets + 1 - rows).max(0).pow(2) + NEARLY_FULL * (nets + 2 - 2 * rows).max(0);
        Judge { rules, by_crossing: (0..=MAX_NETS as i32).map(strain).collect(), changes: Vec::new() }
    }

    fn strain(&mut self, order: &[Pair]) -> i32 {
        let (problem, min_cut) = (self.rules.problem, usize::from(self.rules.min_cut));
        let diffusion = &problem.tech.diffusion;
        let mut spans = [(u16::MAX, 0); MAX_NETS];
        let (mut slot, mut cuts, mut breaks) = (0, 0, [0u32; 2]);
        // The slots in a row that can be cut, and whether any of them must be.
        let (mut run, mut is_needed) = (0, false);
        let mut before: Pair = [None; 2];
        for &pair in order {
            let clashes = |side: usize| before[side].zip(pair[side]).is_some_and(|(a, b)| a.right != b.left);
            let gates = pair[0].zip(pair[1]).map(|(n, p)| n.gate == p.gate);
            let mut empty = if clashes(0) || clashes(1) { diffusion.break_length as usize } else { 0 };
            if gates == Some(true) && is_needed {
                empty = empty.max(min_cut.saturating_sub(run));
            }
            (run, is_needed) =
                if gates == Some(true) { (0, false) } else { (run + empty + 1, is_needed || gates.is_some()) };
            cuts += i32::from(gates == Some(false));
            slot += empty;
            for (side, finger) in pair.iter().enumerate() {
                let Some(finger) = finger else { continue };
                breaks[side] += u32::from(empty > 0 || (slot > 0 && before[side].is_none()));
                for (site, net) in (2 * slot as u16..).zip([finger.left, finger.gate, finger.right]) {
                    let span = &mut spans[net.index()];
                    *span = (span.0.min(site), span.1.max(site));
                }
            }
            (slot, before) = (slot + 1, pair);
        }
        slot += if is_needed { min_cut.saturating_sub(run) } else { 0 };

        self.changes.clear();
        self.changes.resize(2 * slot + 2, 0);
        for (net, &(first, last)) in
            spans.iter().enumerate().take(problem.circuit.net_count).skip(NetId::SUPPLIES.len())
        {
            // A pin on one piece still takes a row, to reach a track.
            let last = last + u16::from(first == last && self.rules.pins.contains(NetId::new(net).into()));
            if first < last {
                self.changes[usize::from(first)] += 1;
                self.changes[usize::from(last)] -= 1;
            }
        }
        let (mut crossing, mut wire) = (0, 0);
        for change in &self.changes {
            crossing += change;
            wire += self.by_crossing[crossing as usize];
        }
        let excess: u32 = breaks.iter().map(|count| count.saturating_sub(diffusion.max_breaks)).sum();
        wire + PER_SLOT * slot as i32 + PER_CUT * cuts + PER_EXCESS_BREAK * excess as i32
    }
}

/// SplitMix64. Its sequence is part of what makes a search repeatable, so it is not left to a library.
struct Random(u64);

impl Random {
    fn next(&mut self) -> u32 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        ((mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB) >> 32) as u32
    }

    fn below(&mut self, count: usize) -> usize {
        ((u64::from(self.next()) * count as u64) >> 32) as usize
    }

    fn fraction(&mut self) -> f64 {
        f64::from(self.next()) / f64::from(u32::MAX)
    }
}

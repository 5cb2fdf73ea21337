//! Guesses what an order of the fingers will cost once it is routed, without routing it.

use gearcell_netlist::{MAX_NETS, NetId};
use gearcell_tech::Side;

use crate::sweep::model::{BySide, Rules};
use crate::sweep::placement::FingerPair;

const PER_SLOT: i32 = 12;
/// On ASAP7's large cells, half of this and half as much again do about as well.
const PER_TIGHT_SLOT: i32 = 80;
const PER_CUT: i32 = 8;
/// For each break beyond `diffusion.max_breaks`, and each cut where none is allowed. Either leaves no layout at all.
const PER_FORBIDDEN: i32 = 200;
/// At each gap: for the square of the nets that leave no M0 row free, and for each net that leaves less
/// than two lanes free.
const CROWDED: i32 = 2;
const NEARLY_FULL: i32 = 10;
/// The most wire that one move is expected to save.
const LIKELY_SAVING: i32 = 12;

pub struct OrderCost<'a> {
    rules: &'a Rules<'a>,
    per_slot: i32,
    /// The cost of a gap that this many nets cross.
    by_crossing: Vec<i32>,
    /// The slot of each pair of the last order, with the empty ones that its breaks and cuts need.
    slots: Vec<u16>,
    /// The first and last site of each net, and for each site by how many the crossing nets grow there. They are kept
    /// only to spare an allocation.
    spans: Vec<(u16, u16)>,
    changes: Vec<i16>,
}

/// What an order is likely to cost.
#[derive(Clone, Copy)]
pub struct Estimate {
    /// For its slots, cuts and breaks.
    fingers: i32,
    wire: i32,
}

impl Estimate {
    pub fn total(self) -> i32 {
        self.fingers + self.wire
    }
}

impl<'a> OrderCost<'a> {
    pub fn new(rules: &'a Rules<'a>) -> OrderCost<'a> {
        let rows = rules.all_rows.len() as i32;
        let cost =
            |nets: i32| nets + CROWDED * (nets + 1 - rows).max(0).pow(2) + NEARLY_FULL * (nets + 2 - 2 * rows).max(0);
        OrderCost {
            rules,
            per_slot: PER_SLOT,
            by_crossing: (0..=MAX_NETS as i32).map(cost).collect(),
            slots: Vec::new(),
            spans: Vec::new(),
            changes: Vec::new(),
        }
    }

    /// For an order that is to be as narrow as can be, though its wires may be hard to fit.
    pub fn tight(rules: &'a Rules<'a>) -> OrderCost<'a> {
        OrderCost { per_slot: PER_TIGHT_SLOT, ..OrderCost::new(rules) }
    }

    pub fn of(&mut self, order: &[FingerPair]) -> Estimate {
        Estimate { fingers: self.spread(order), wire: self.wire(order) }
    }

    /// The estimate of an order that is one move away from another, if it comes to no more than `most`. Most moves
    /// add breaks or cuts that no saving of wire is likely to make up for, and their wire is not worked out.
    pub fn within(&mut self, order: &[FingerPair], most: i32, other: Estimate) -> Option<Estimate> {
        let fingers = self.spread(order);
        if fingers + other.wire - LIKELY_SAVING > most {
            return None;
        }
        Some(Estimate { fingers, wire: self.wire(order) }).filter(|estimate| estimate.total() <= most)
    }

    /// Gives each pair its slot. Returns the cost of the slots, cuts and breaks.
    fn spread(&mut self, order: &[FingerPair]) -> i32 {
        let (rules, diffusion) = (self.rules, &self.rules.problem.tech.diffusion);
        let (min_cut, break_length) = (u16::from(rules.min_cut), diffusion.break_length as u16);
        let (mut slots, mut cuts, mut breaks) = (0, 0, BySide::both(0u32));
        // The slots in a row that can be cut, and whether any of them must be.
        let mut run = 0;
        let mut run_is_needed = false;
        let mut before = FingerPair::default();
        self.slots.clear();
        for &pair in order {
            let clashes = |side: Side| before[side].zip(pair[side]).is_some_and(|(a, b)| a.right != b.left);
            let mut empty = break_length * u16::from(clashes(Side::N) | clashes(Side::P));
            match pair {
                BySide([Some(n), Some(p)]) if n.gate == p.gate => {
                    if run_is_needed {
                        empty = empty.max(min_cut.saturating_sub(run));
                    }
                    run = 0;
                    run_is_needed = false;
                }
                BySide([Some(_), Some(_)]) => {
                    run += empty + 1;
                    run_is_needed = true;
                    cuts += 1;
                }
                _ => run += empty + 1,
            }
            slots += empty;
            for side in Side::BOTH {
                breaks[side] +=
                    u32::from(pair[side].is_some() & ((empty > 0) | ((slots > 0) & before[side].is_none())));
            }
            self.slots.push(slots);
            slots += 1;
            before = pair;
        }
        if run_is_needed {
            slots += min_cut.saturating_sub(run);
        }
        let excess_breaks: u32 = breaks.iter().map(|count| count.saturating_sub(diffusion.max_breaks)).sum();
        self.per_slot * i32::from(slots)
            + if rules.may_cut { PER_CUT } else { PER_FORBIDDEN } * cuts
            + PER_FORBIDDEN * excess_breaks as i32
    }

    /// For the order that was spread last.
    fn wire(&mut self, order: &[FingerPair]) -> i32 {
        self.spans.clear();
        self.spans.resize(self.rules.problem.circuit.net_count, (u16::MAX, 0));
        for (pair, &slot) in order.iter().zip(&self.slots) {
            for finger in pair.iter().flatten() {
                for (site, net) in (2 * slot..).zip([finger.left, finger.gate, finger.right]) {
                    let (first, last) = self.spans[net.index()];
                    self.spans[net.index()] = (first.min(site), last.max(site));
                }
            }
        }
        self.changes.clear();
        self.changes.resize(2 * self.slots.last().map_or(0, |&last| usize::from(last)) + 4, 0);
        for (net, &(first, last)) in self.spans.iter().enumerate().skip(NetId::SUPPLIES.len()) {
            // A pin on one piece still takes a row, to reach a track.
            let last = last + u16::from(first == last && self.rules.pins.contains(NetId::new(net).into()));
            if first < last {
                self.changes[usize::from(first)] += 1;
                self.changes[usize::from(last)] -= 1;
            }
        }
        let mut crossing = 0;
        let mut wire = 0;
        for change in &self.changes {
            crossing += change;
            wire += self.by_crossing[crossing as usize];
        }
        wire
    }
}

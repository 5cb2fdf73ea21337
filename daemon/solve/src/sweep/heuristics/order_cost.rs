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

pub struct OrderCost<'a> {
    rules: &'a Rules<'a>,
    per_slot: i32,
    /// The cost of a gap that this many nets cross.
    by_crossing: Vec<i32>,
    /// For each site, by how many the crossing nets grow there. It is kept only to spare an allocation.
    changes: Vec<i16>,
}

/// An order with the empty slots that its breaks and cuts need.
struct Spread {
    slots: usize,
    cuts: i32,
    breaks: BySide<u32>,
    /// The first and last site of each net.
    spans: [(u16, u16); MAX_NETS],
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
            changes: Vec::new(),
        }
    }

    /// For an order that is to be as narrow as can be, though its wires may be hard to fit.
    pub fn tight(rules: &'a Rules<'a>) -> OrderCost<'a> {
        OrderCost { per_slot: PER_TIGHT_SLOT, ..OrderCost::new(rules) }
    }

    pub fn of(&mut self, order: &[FingerPair]) -> i32 {
        let spread = self.spread(order);
        let max_breaks = self.rules.problem.tech.diffusion.max_breaks;
        let excess_breaks: u32 = spread.breaks.iter().map(|count| count.saturating_sub(max_breaks)).sum();
        self.wire(&spread)
            + self.per_slot * spread.slots as i32
            + if self.rules.may_cut { PER_CUT } else { PER_FORBIDDEN } * spread.cuts
            + PER_FORBIDDEN * excess_breaks as i32
    }

    fn spread(&self, order: &[FingerPair]) -> Spread {
        let min_cut = usize::from(self.rules.min_cut);
        let break_length = self.rules.problem.tech.diffusion.break_length as usize;
        let mut spread = Spread { slots: 0, cuts: 0, breaks: BySide::both(0), spans: [(u16::MAX, 0); MAX_NETS] };
        // The slots in a row that can be cut, and whether any of them must be.
        let mut run = 0;
        let mut run_is_needed = false;
        let mut before = FingerPair::default();
        for &pair in order {
            let clashes = |side: Side| before[side].zip(pair[side]).is_some_and(|(a, b)| a.right != b.left);
            let mut empty = if clashes(Side::N) || clashes(Side::P) { break_length } else { 0 };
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
                    spread.cuts += 1;
                }
                _ => run += empty + 1,
            }
            spread.slots += empty;
            for side in Side::BOTH {
                let Some(finger) = pair[side] else { continue };
                spread.breaks[side] += u32::from(empty > 0 || (spread.slots > 0 && before[side].is_none()));
                for (site, net) in (2 * spread.slots as u16..).zip([finger.left, finger.gate, finger.right]) {
                    let (first, last) = spread.spans[net.index()];
                    spread.spans[net.index()] = (first.min(site), last.max(site));
                }
            }
            spread.slots += 1;
            before = pair;
        }
        if run_is_needed {
            spread.slots += min_cut.saturating_sub(run);
        }
        spread
    }

    fn wire(&mut self, spread: &Spread) -> i32 {
        self.changes.clear();
        self.changes.resize(2 * spread.slots + 2, 0);
        for net in NetId::SUPPLIES.len()..self.rules.problem.circuit.net_count {
            let (first, last) = spread.spans[net];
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

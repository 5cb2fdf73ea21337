//! A warm start: the layout of a like problem, as a measure of how far a search has strayed from it.
//!
//! An edit moves everything to its right, so places are matched by their fingers and not by their x.
//! The inner nets of a stack that may change have no fixed names, so they all count as one.

use std::ops::RangeInclusive;

use gearcell_layout::{Finger, Layout};
use gearcell_netlist::NetId;
use gearcell_tech::{Band, MAX_ROWS, Metal, Side};
use gearcell_topology::Stack;

use crate::Problem;
use crate::sweep::model::{BySide, Cost, Level, NetSet, Rules};
use crate::sweep::placement::{FingerPair, Followed, Link};
use crate::sweep::state::{Lane, State};

/// For a finger that the guide does not have, or has facing the other way.
const UNKNOWN_FINGER: Cost = 24;
/// For each slot between a finger and its place in the guide, up to the price of an unknown one.
const PER_SLOT_MOVED: Cost = 8;
/// For any slot that is not the guide's next.
const UNEXPECTED_SLOT: Cost = PER_SLOT_MOVED / 2;
/// For a finger of a stack that has the guide's gate, and other nets beside it.
const RESTACKED_FINGER: Cost = 4;
/// For the guide's finger, where its left net comes again in the guide's topology and not in this one, or the reverse.
const OTHER_TOPOLOGY: Cost = 2;
/// For each empty slot of the guide that is left out.
const DROPPED_SLOT: Cost = 20;
/// For a wire on a row where the guide has none of that net, and for each M2 wire that is missing.
const STRAY_WIRE: Cost = 5;
const MISSING_M2: Cost = 14;

/// The guide's wires around the gap before one of its sites.
#[derive(Clone, Copy, Default)]
struct Wires {
    /// The nets that come near on each M0 row, and on M2.
    near_m0: [NetSet; MAX_ROWS],
    near_m2: NetSet,
    /// The nets that pass the whole gap on M2.
    on_m2: NetSet,
}

impl Wires {
    fn before(site: i32, hint: &Layout, problem: &Problem) -> Wires {
        let half_pitch = problem.tech.gate.pitch / 2;
        let gap = Band::new(half_pitch * site, half_pitch * (site + 1));
        let mut wires = Wires::default();
        for wire in &hint.wires {
            if wire.net.index() >= problem.circuit.net_count || wire.span.gap(gap) > half_pitch {
                continue;
            }
            let net = NetSet::of(wire.net.into());
            let alike = stack_around(wire.net, problem).map_or(net, |stack| stack.inner.iter().copied().collect());
            match (wire.metal, problem.tech.cell.rows.iter().position(|&y| y == wire.track)) {
                (Metal::M0, Some(row)) => wires.near_m0[row] |= alike,
                (Metal::M2, _) => wires.near_m2 |= alike,
                _ => {}
            }
            if wire.metal == Metal::M2 && wire.span.covers(gap) && alike == net {
                wires.on_m2 |= net;
            }
        }
        wires
    }
}

fn stack_around(net: NetId, problem: &Problem) -> Option<&Stack> {
    problem.circuit.topologies().stacks.iter().find(|stack| stack.inner.contains(&net))
}

pub struct Guide {
    /// Blurred.
    slots: Vec<FingerPair>,
    /// For each slot, whether a later column on that side has the finger's left net.
    left_recurs: Vec<BySide<bool>>,
    wires: Vec<Wires>,
    /// For each net inside a stack, the first of that stack. It is empty if there is none.
    stand_ins: Vec<Option<NetId>>,
}

impl Guide {
    pub fn new(hint: &Layout, problem: &Problem) -> Guide {
        let nets = problem.circuit.nets().filter(|_| problem.circuit.has_choices());
        let recurs = |slot: usize, side: Side| {
            let left = hint.diffusion_net(slot, side);
            (slot + 1..=hint.slots.len()).any(|column| hint.diffusion_net(column, side) == left)
        };
        // A hint without wires is a placement, and says nothing of where they should go.
        let sites = if hint.wires.is_empty() { 0 } else { 2 * hint.width() as i32 };
        let mut guide = Guide {
            slots: Vec::new(),
            left_recurs: (0..hint.slots.len()).map(|slot| BySide::from_fn(|side| recurs(slot, side))).collect(),
            wires: (0..sites).map(|site| Wires::before(site, hint, problem)).collect(),
            stand_ins: nets.map(|net| Some(stack_around(net, problem)?.inner[0])).collect(),
        };
        guide.slots = hint.slots.iter().map(|slot| guide.blurred(BySide(slot.fingers))).collect();
        guide
    }

    fn stand_in(&self, net: NetId) -> Option<NetId> {
        *self.stand_ins.get(net.index())?
    }

    fn blurred(&self, fingers: FingerPair) -> FingerPair {
        let net = |net: NetId| self.stand_in(net).unwrap_or(net);
        fingers.map(|finger| finger.map(|it| Finger { left: net(it.left), right: net(it.right), ..it }))
    }

    /// The penalty for a slot that is the guide's, or is that in another topology. `None` if it is neither.
    fn as_slot(&self, slot: usize, fingers: FingerPair, links: BySide<&Link>) -> Option<Cost> {
        let stack_of = |finger: Finger| self.stand_in(finger.left).or(self.stand_in(finger.right));
        let mut penalty = 0;
        for side in Side::BOTH {
            let (own, other, link) = (self.slots.get(slot)?[side], fingers[side], links[side]);
            if own != other {
                let (own, other) = own.zip(other)?;
                let is_restacked = own.gate == other.gate && stack_of(own)? == stack_of(other)?;
                penalty += is_restacked.then_some(RESTACKED_FINGER)?;
            } else if own.is_some_and(|finger| self.stand_in(finger.left).is_some()) {
                penalty +=
                    OTHER_TOPOLOGY * Cost::from(link.later.contains(link.diffusion) != self.left_recurs[slot][side]);
            }
        }
        Some(penalty)
    }

    /// By how many slots a placement with so many left has more of the guide before it.
    pub(super) fn lag(&self, progress: u16, slots_left: u16) -> Cost {
        self.slots.len() as Cost - Cost::from(progress / 2) - Cost::from(slots_left)
    }

    /// The lags that are of use on the way from the left edge of a cell of this width to its right edge.
    pub fn lags(&self, width: u32) -> RangeInclusive<Cost> {
        let first = self.lag(0, width as u16 - 1);
        first.min(0) - 1..=first.max(0) + 1
    }

    /// `progress` is the guide's site before the slot.
    pub(super) fn follow(&self, progress: u16, links: BySide<&Link>, rules: &Rules) -> Followed {
        let expected = usize::from(progress / 2);
        let fingers = self.blurred(links.map(Link::finger));
        let followed = |next: usize, penalty: Cost, keeps_order: bool| Followed {
            progress: 2 * next as u16,
            penalty: rules.guess(penalty),
            keeps_order,
        };
        let empty = self.slots.iter().skip(expected).take_while(|&&slot| slot == FingerPair::default()).count();
        for skipped in [0, empty] {
            if let Some(penalty) = self.as_slot(expected + skipped, fingers, links) {
                return followed(expected + skipped + 1, penalty + DROPPED_SLOT * skipped as Cost, penalty == 0);
            }
        }
        let mut next = expected;
        let mut penalty = UNEXPECTED_SLOT;
        for side in Side::BOTH.into_iter().filter(|&side| fingers[side].is_some()) {
            let places = (0..self.slots.len()).filter(|&slot| self.slots[slot][side] == fingers[side]);
            match places.min_by_key(|slot| slot.abs_diff(expected)) {
                Some(nearest) => {
                    penalty += (PER_SLOT_MOVED * nearest.abs_diff(expected) as Cost).min(UNKNOWN_FINGER);
                    next = nearest + 1;
                }
                None => penalty += UNKNOWN_FINGER,
            }
        }
        followed(next, penalty, fingers == FingerPair::default())
    }

    /// How far the open wires of a state are from the guide's before its site `progress`.
    pub(super) fn mismatch<const R: usize>(&self, state: &State<R>, progress: u16) -> Cost {
        let Some(wires) = self.wires.get(usize::from(progress)) else { return 0 };
        let (m0, m2) = (&state.lanes[Level::M0], &state.lanes[Level::M2]);
        let strays = |lane: &Lane, near: NetSet| Cost::from(lane.is_open() && !near.contains(lane.net));
        let on_m0: Cost = m0.iter().zip(wires.near_m0).map(|(lane, near)| strays(lane, near)).sum();
        let on_m2: Cost = m2.iter().map(|lane| strays(lane, wires.near_m2)).sum();
        let missing = wires.on_m2.iter().filter(|&net| !m2.iter().any(|lane| lane.carries(net))).count();
        STRAY_WIRE * (on_m0 + on_m2) + MISSING_M2 * missing as Cost
    }
}

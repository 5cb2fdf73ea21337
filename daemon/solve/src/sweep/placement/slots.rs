//! The ways to fill the next slot of a placement.

use std::hash::BuildHasher;

use gearcell_tech::Side;
use rustc_hash::FxBuildHasher;

use super::chain::{ChainId, Chains};
use super::cut_run::CutRun;
use super::{Content, FingerPair, Link, Node, Placed};
use crate::arrangement::{Arrangement, SHARES, Spans};
use crate::sweep::model::{BySide, Cost, Entry, Net, NetSet, Prospect, Rank, Rules};

/// What the chains of both sides may take, and how many moves one slot may have.
const MAX_CHAIN_BYTES: usize = 120 << 20;
const MAX_MOVES: usize = 2 << 20;

/// All that the slots to come depend on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Prefix {
    chains: BySide<ChainId>,
    run: CutRun,
}

impl Prefix {
    pub const START: Prefix = Prefix { chains: BySide([Chains::START; 2]), run: CutRun::NONE };
}

/// The slot that is to be filled.
#[derive(Clone, Copy)]
pub struct Place {
    pub slots_after: u16,
    /// Along an order, the pair that comes next.
    pub due: Option<FingerPair>,
}

/// One way to fill a slot and the column before it.
pub struct Filling<'a> {
    pub links: BySide<&'a Link>,
    pub diffusion: Content,
    pub gate: Content,
    /// The nodes before and after the gate. Only their nets are filled in.
    pub middle: Node,
    pub after: Node,
    run: CutRun,
}

/// A filling that a layer may come to have. `from` counts within the layer before.
pub struct Move {
    pub(super) from: u32,
    pub(super) to: Prefix,
    pub(super) diffusion: Content,
    pub(super) gate: Content,
}

impl Filling<'_> {
    fn prefix(&self) -> Prefix {
        Prefix { chains: self.links.map(|link| link.to), run: self.run }
    }

    pub fn as_move(&self, from: u32) -> Move {
        Move { from, to: self.prefix(), diffusion: self.diffusion, gate: self.gate }
    }

    /// The entry for the node after the slot, which takes its nets and what heuristics read from `after`.
    pub fn placed(&self, after: Node, cost: Rank, prospect: Prospect) -> Placed {
        let BySide([n, p]) = self.links;
        let hash = FxBuildHasher.hash_one((n.tag, p.tag, self.run));
        let densities = [0, 1].map(|half| n.parted.densities[half].wrapping_add(p.parted.densities[half]));
        let value = Node { tag: hash as u32, densities, ..after };
        Entry { key: self.prefix(), hash, family: 0, cost, prospect, value }
    }

    /// In half gate pitches, the least spans from the middle of the next column on.
    pub fn spans_ahead(&self) -> Cost {
        of_both_sides(self.links.map(|link| link.parted.ahead))
    }
}

fn of_both_sides(BySide([n, p]): BySide<Spans>) -> Cost {
    (0..SHARES).map(|share| Cost::from(n[share]) + Cost::from(p[share])).max().unwrap_or(0)
}

pub struct Slots<'a> {
    rules: &'a Rules<'a>,
    chains: BySide<Chains<'a>>,
}

impl<'a> Slots<'a> {
    pub fn new(rules: &'a Rules<'a>, arrangement: Option<&'a Arrangement>) -> Slots<'a> {
        Slots { rules, chains: BySide::from_fn(|side| Chains::new(rules.problem, side, arrangement)) }
    }

    pub fn all_nets(&self) -> NetSet {
        self.chains[Side::N].later(Chains::START) | self.chains[Side::P].later(Chains::START)
    }

    /// The right nets of the last slot's fingers.
    pub fn ends(&self, prefix: Prefix) -> BySide<Net> {
        BySide::from_fn(|side| self.chains[side].end(prefix.chains[side]))
    }

    /// As `Filling::spans_ahead`.
    pub fn spans_ahead(&self, prefix: Prefix) -> Cost {
        of_both_sides(BySide::from_fn(|side| self.chains[side].parted(prefix.chains[side]).ahead))
    }

    /// Whether the chains, or so many moves, take all the memory that they may.
    pub fn is_out_of_room(&self, moves: usize) -> bool {
        moves > MAX_MOVES || self.chains.iter().map(Chains::bytes).sum::<usize>() > MAX_CHAIN_BYTES
    }

    /// For each net, how many more of the remaining N fingers it gates than of the P fingers.
    pub fn count_gate_surplus(&self, prefix: Prefix, surplus: &mut Vec<Cost>) {
        surplus.clear();
        surplus.resize(self.rules.problem.circuit.net_count, 0);
        for (side, sign) in [(Side::N, 1), (Side::P, -1)] {
            for (net, count) in self.chains[side].gates_left(prefix.chains[side]) {
                surplus[net.index()] += sign * Cost::from(count);
            }
        }
    }

    /// Offers every way to fill the slot after `placed` that leaves room for the other fingers.
    pub fn fill(&mut self, placed: &Placed, place: Place, mut offer: impl FnMut(&Filling)) {
        let fits = |link: &Link, side: Side| {
            let keeps_order = |pair: FingerPair| !link.gate.is_some() || link.finger() == pair[side];
            link.slots_needed <= place.slots_after && place.due.is_none_or(keeps_order)
        };
        let (chains, BySide([n_chains, p_chains])) = (placed.key.chains, &mut self.chains);
        let p_links: Vec<&Link> = p_chains.links(chains[Side::P]).iter().filter(|link| fits(link, Side::P)).collect();
        for n in n_chains.links(chains[Side::N]).iter().filter(|link| fits(link, Side::N)) {
            for &p in &p_links {
                let links = BySide([n, p]);
                if may_face(links, place.due, self.rules) {
                    offer_cuts(placed, links, place, self.rules, &mut offer);
                }
            }
        }
    }
}

/// Whether these two may share a slot: on one gate unless it may be cut, with breaks aligned, and with a pair that is
/// `due` kept together.
fn may_face(links: BySide<&Link>, due: Option<FingerPair>, rules: &Rules) -> bool {
    let filled = links.map(|link| link.gate.is_some());
    let is_aligned = match filled {
        BySide([false, false]) => return true,
        BySide([true, true]) => rules.may_cut || links[Side::N].gate == links[Side::P].gate,
        BySide([true, false]) => rules.may_stand_alone[Side::N],
        BySide([false, true]) => rules.may_stand_alone[Side::P],
    };
    is_aligned && due.is_none_or(|pair| filled == pair.map(|finger| finger.is_some()))
}

/// Offers the slot with its gate whole, and with it cut.
fn offer_cuts(placed: &Placed, links: BySide<&Link>, place: Place, rules: &Rules, offer: &mut impl FnMut(&Filling)) {
    let diffusion = Content::diffusion(links.map(|link| link.diffusion));
    let gates = links.map(|link| link.gate);
    let (seen, later) =
        (placed.value.seen | NetSet::of_pair(diffusion.nets), links[Side::N].later | links[Side::P].later);
    let middle = Node { seen, later: later | NetSet::of_pair(gates), ..Node::default() };
    let after = Node { seen: seen | NetSet::of_pair(gates), later, ..Node::default() };
    // More nets cross than there are lanes, so no routing exists, and dropping this loses no layout.
    if middle.crossing().len().max(after.crossing().len()) > rules.lanes {
        return;
    }
    for cut in [false, true].into_iter().filter(|&cut| rules.may_cut || !cut) {
        let run = placed.key.run.after(gates, cut, rules.min_cut);
        if let Some(run) = run.filter(|run| place.slots_after > 0 || run.may_end()) {
            offer(&Filling { links, diffusion, gate: Content { nets: gates, cut }, middle, after, run });
        }
    }
}

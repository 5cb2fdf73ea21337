//! Lists the nodes and edges of a placement graph, slot by slot.
//!
//! Two placements of the first slots reach one node if they leave the same fingers, end on the same nets
//! and have the same run of cuts. A layer that would exceed the capacity keeps only its most promising
//! nodes, and the graph then no longer holds every placement.

use std::hash::BuildHasher;

use gearcell_tech::Side;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::chain::{ChainId, Chains};
use super::cut_run::CutRun;
use super::{Content, FingerPair, Followed, Link, Node, Steering};
use crate::Deadline;
use crate::sweep::model::{Beam, BySide, Cost, Entry, Guess, Net, NetSet, Prospect, Rank, Rules, UNREACHABLE};

/// `Node::empty_slots` counts up to this.
const MAX_EMPTY_SLOTS: u8 = 7;
/// What the chains of both sides may take, and how many moves one slot may have. Past either, only
/// `NARROW_CAPACITY` nodes of a layer are extended.
const MAX_CHAIN_BYTES: usize = 120 << 20;
const MAX_MOVES: usize = 2 << 20;
const NARROW_CAPACITY: usize = 64;
/// The clock is read once for so many nodes.
const NODES_PER_CHECK: usize = 64;
/// The progress of the last node: past the end of any guide or order, with room to add to it.
const FULL_PROGRESS: u16 = u16::MAX / 2;

/// `from` and `to` count within their layers.
#[derive(Clone, Copy)]
pub struct Edge {
    pub from: u32,
    pub to: u32,
    pub content: Content,
}

/// A placement graph that may have dead ends.
pub struct Layers {
    /// The nodes before each site, and last the one node after all.
    pub nodes: Vec<Vec<Node>>,
    /// The edges of each site, ordered by `from`.
    pub edges: Vec<Vec<Edge>>,
    /// Whether every placement that could be routed is a path.
    pub is_complete: bool,
    /// How many slots were filled before a node was first dropped.
    whole_slots: usize,
}

/// All that the slots to come depend on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Prefix {
    chains: BySide<ChainId>,
    run: CutRun,
}

type Placed = Entry<Prefix, Node, Rank>;

/// One way to fill a slot and the column before it.
struct Move {
    from: u32,
    to: Prefix,
    diffusion: Content,
    gate: Content,
}

impl Layers {
    /// `None` if time ran out.
    pub fn build(
        rules: &Rules,
        width: u32,
        capacity: usize,
        steering: &impl Steering,
        deadline: Deadline,
    ) -> Option<Layers> {
        let mut chains = BySide::from_fn(|side| Chains::new(rules.problem, side));
        let all_nets = chains[Side::N].later(Chains::START) | chains[Side::P].later(Chains::START);
        let root = Node { later: all_nets, ..Node::default() };
        let mut layers = Layers {
            nodes: vec![vec![root]],
            edges: Vec::new(),
            is_complete: steering.order().is_none(),
            whole_slots: 0,
        };
        let mut builder = Builder {
            rules,
            steering,
            may_stand_alone: BySide::from_fn(|side| rules.problem.may_stand_alone(side)),
            beam: Beam::new(capacity, UNREACHABLE, Guess::NOTHING),
            moves: Vec::new(),
        };
        let key = Prefix { chains: BySide::both(Chains::START), run: CutRun::default() };
        let prospect = Prospect { bound: 0, rank: Rank::of(0), stratum: 0 };
        let mut frontier = vec![Entry { key, hash: 0, family: 0, cost: Rank::of(0), prospect, value: root }];

        for slots_after in (0..width as u16 - 1).rev() {
            let site = layers.edges.len();
            for (from, placed) in frontier.iter().enumerate() {
                if from % NODES_PER_CHECK == 0 && deadline.has_passed() {
                    return None;
                }
                let chain_bytes: usize = chains.iter().map(Chains::bytes).sum();
                if from >= NARROW_CAPACITY && (chain_bytes > MAX_CHAIN_BYTES || builder.moves.len() > MAX_MOVES) {
                    layers.is_complete = false;
                    break;
                }
                deadline.spend(1);
                builder.extend(&Origin::new(from, placed, site, slots_after, &chains, rules), &mut chains);
            }
            builder.beam.finish(&mut frontier, &());
            layers.add_slot(&frontier, builder.moves.drain(..));
            layers.whole_slots += usize::from(builder.beam.least_lost().is_none());
        }
        let last_column = frontier.iter().zip(0..).map(|(placed, from)| {
            let nets = BySide::from_fn(|side| chains[side].end(placed.key.chains[side]));
            Edge { from, to: 0, content: Content::diffusion(nets) }
        });
        layers.edges.push(last_column.collect());
        layers.nodes.push(vec![Node { seen: all_nets, progress: FULL_PROGRESS, ..Node::default() }]);
        layers.is_complete &= builder.beam.least_lost().is_none();
        Some(layers)
    }

    pub fn width(&self) -> u32 {
        self.edges.len().div_ceil(2) as u32
    }

    /// A guess at the capacity with which no node would be dropped, given the one that they were built with.
    /// Layers about double with each slot, up to the middle of the cell.
    pub fn capacity_for_all(&self, capacity: usize) -> usize {
        let doublings = (self.width() as usize / 2).saturating_sub(self.whole_slots).clamp(1, 30);
        capacity << doublings
    }

    /// Adds two layers: the nodes between a slot's left column and its gate, and those after the gate.
    fn add_slot(&mut self, kept: &[Placed], moves: impl Iterator<Item = Move>) {
        let before = self.nodes.last().expect("the root is there");
        let index_of: FxHashMap<Prefix, u32> = kept.iter().map(|placed| placed.key).zip(0..).collect();
        let mut middle_of = FxHashMap::default();
        let mut middle = Vec::new();
        let mut diffusion_edges = Vec::new();
        let mut gate_edges = Vec::new();
        for Move { from, to, diffusion, gate } in moves {
            let Some(&to) = index_of.get(&to) else { continue };
            let next_index = middle.len() as u32;
            let between = *middle_of.entry((to, gate)).or_insert(next_index);
            if between == next_index {
                let after = kept[to as usize].value;
                middle.push(Node {
                    seen: before[from as usize].seen | NetSet::of_pair(diffusion.nets),
                    later: after.later | NetSet::of_pair(gate.nets),
                    progress: after.progress.saturating_sub(1),
                    ..after
                });
                gate_edges.push(Edge { from: between, to, content: gate });
            }
            diffusion_edges.push(Edge { from, to: between, content: diffusion });
        }
        self.nodes.extend([middle, kept.iter().map(|placed| placed.value).collect()]);
        self.edges.extend([diffusion_edges, gate_edges]);
    }
}

/// A node that is being extended by the column at `site` and the slot after it.
struct Origin<'a> {
    index: u32,
    placed: &'a Placed,
    site: usize,
    slots_after: u16,
    /// For each net, how many more of the remaining N fingers it gates than of the P fingers.
    gate_surplus: Vec<Cost>,
    /// The remaining gates that have no partner of their net, and so will need cuts.
    unpaired_gates: Cost,
}

impl<'a> Origin<'a> {
    fn new(
        index: usize,
        placed: &'a Placed,
        site: usize,
        slots_after: u16,
        chains: &BySide<Chains>,
        rules: &Rules,
    ) -> Origin<'a> {
        let mut gate_surplus = vec![0; rules.problem.circuit.net_count];
        for (side, sign) in [(Side::N, 1), (Side::P, -1)] {
            for (net, count) in chains[side].gates_left(placed.key.chains[side]) {
                gate_surplus[net.index()] += sign * Cost::from(count);
            }
        }
        let unpaired_gates = gate_surplus.iter().map(|count| count.abs()).sum();
        Origin { index: index as u32, placed, site, slots_after, gate_surplus, unpaired_gates }
    }

    fn unpaired_gates_after(&self, BySide([n, p]): BySide<Net>) -> Cost {
        let change = |net: Net, by: Cost| {
            self.gate_surplus.get(net.index()).map_or(0, |surplus| (surplus + by).abs() - surplus.abs())
        };
        if n == p { self.unpaired_gates } else { self.unpaired_gates + change(n, -1) + change(p, 1) }
    }
}

struct Builder<'a, S> {
    rules: &'a Rules<'a>,
    steering: &'a S,
    may_stand_alone: BySide<bool>,
    beam: Beam<Prefix, Node, Rank>,
    moves: Vec<Move>,
}

impl<S: Steering> Builder<'_, S> {
    /// Offers the beam every way to fill the next slot that leaves room for the other fingers.
    fn extend(&mut self, origin: &Origin, BySide([n_chains, p_chains]): &mut BySide<Chains>) {
        let placed_pairs = usize::from(origin.placed.value.progress / 2);
        let due = self.steering.order().map(|order| order.get(placed_pairs).copied().unwrap_or_default());
        let fits = |link: &Link, side: Side| {
            let keeps_order = |pair: FingerPair| !link.gate.is_some() || link.finger() == pair[side];
            link.slots_needed <= origin.slots_after && due.is_none_or(keeps_order)
        };
        let chains = origin.placed.key.chains;
        let p_links: Vec<&Link> = p_chains.links(chains[Side::P]).iter().filter(|link| fits(link, Side::P)).collect();
        for n in n_chains.links(chains[Side::N]).iter().filter(|link| fits(link, Side::N)) {
            for &p in &p_links {
                let links = BySide([n, p]);
                if self.may_face(links, due) {
                    self.fill_slot(origin, links);
                }
            }
        }
    }

    /// Whether these two may share a slot: on one gate unless it may be cut, with breaks aligned, and with a pair that is `due` kept together.
    fn may_face(&self, links: BySide<&Link>, due: Option<FingerPair>) -> bool {
        let filled = links.map(|link| link.gate.is_some());
        let is_aligned = match filled {
            BySide([false, false]) => return true,
            BySide([true, true]) => self.rules.may_cut || links[Side::N].gate == links[Side::P].gate,
            BySide([true, false]) => self.may_stand_alone[Side::N],
            BySide([false, true]) => self.may_stand_alone[Side::P],
        };
        is_aligned && due.is_none_or(|pair| filled == pair.map(|finger| finger.is_some()))
    }

    /// Offers the slot with its gate whole, and with it cut.
    fn fill_slot(&mut self, origin: &Origin, links: BySide<&Link>) {
        let (rules, steering) = (self.rules, self.steering);
        let before = origin.placed.value;
        let diffusion = Content::diffusion(links.map(|link| link.diffusion));
        let gates = links.map(|link| link.gate);
        let is_in_empty_slot = gates == BySide::both(Net::NONE);
        let Followed { progress, penalty, keeps_order } = steering.follow(before.progress, links);
        let after = Node {
            seen: before.seen | NetSet::of_pair(diffusion.nets) | NetSet::of_pair(gates),
            later: links[Side::N].later | links[Side::P].later,
            empty_slots: (before.empty_slots + u8::from(is_in_empty_slot)).min(MAX_EMPTY_SLOTS),
            is_in_empty_slot,
            progress,
            has_strayed: before.has_strayed || !keeps_order,
        };
        let middle = Node {
            seen: before.seen | NetSet::of_pair(diffusion.nets),
            later: after.later | NetSet::of_pair(gates),
            ..after
        };
        // More nets cross than there are lanes, so no routing exists, and dropping this loses no layout.
        if middle.crossing().len().max(after.crossing().len()) > rules.lanes {
            return;
        }
        let slots_to_fill = Cost::from(links[Side::N].slots_needed.max(links[Side::P].slots_needed));
        let outlook = steering.outlook(&after, origin.unpaired_gates_after(gates), slots_to_fill, origin.slots_after);
        for cut in [false, true].into_iter().filter(|&cut| rules.may_cut || !cut) {
            let Some(run) = origin.placed.key.run.after(gates, cut, rules.min_cut) else { continue };
            let gate = Content { nets: gates, cut };
            // Along an order, an empty slot is there for the taking, and lengthens a cut for less.
            let is_needless = gate.splits_a_net() && steering.order().is_some();
            if is_needless || (origin.slots_after == 0 && !run.may_end()) {
                continue;
            }
            let least = diffusion.site_cost(origin.site, rules)
                + gate.site_cost(origin.site + 1, rules)
                + before.least_wire_to(&middle, rules)
                + middle.least_wire_to(&after, rules);
            let risk = steering.risk(diffusion, &middle) + steering.risk(gate, &after);
            let cost = origin.placed.cost + Guess::of(least) + risk + penalty;
            let prospect =
                Prospect { bound: 0, rank: cost + outlook, stratum: steering.stratum(&after, origin.slots_after) };
            if self.beam.admits(prospect) {
                let key = Prefix { chains: links.map(|link| link.to), run };
                let hash = FxBuildHasher.hash_one(key);
                self.beam.insert(Entry { key, hash, family: 0, cost, prospect, value: after }, &());
                self.moves.push(Move { from: origin.index, to: key, diffusion, gate });
            }
        }
    }
}

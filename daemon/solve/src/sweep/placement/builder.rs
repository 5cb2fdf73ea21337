//! Lists the nodes and edges of a placement graph, slot by slot.
//!
//! Two placements of the first slots reach one node if they leave the same fingers, end on the same nets
//! and have the same run of cuts. A layer that would exceed the capacity keeps only its most promising
//! nodes, and the graph then no longer holds every placement.

use std::hash::BuildHasher;

use gearcell_tech::Side;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::slots::{Filling, Move, Place, Prefix, Slots};
use super::{Content, Followed, Node, Steering};
use crate::Deadline;
use crate::sweep::model::{Beam, BySide, Cost, Entry, Guess, Net, NetSet, Prospect, Rank, Rules, UNREACHABLE};

/// `Node::empty_slots` counts up to this.
const MAX_EMPTY_SLOTS: u8 = 7;
/// Once the chains or the moves of one slot take too much memory, only so many nodes of a layer are extended.
const NARROW_CAPACITY: usize = 64;
/// The clock is read once for so many nodes.
pub const NODES_PER_CHECK: usize = 64;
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

/// A node after a slot, in the beam of its layer.
pub type Placed = Entry<Prefix, Node, Rank>;

impl Layers {
    /// `None` if time ran out.
    pub fn build(
        rules: &Rules,
        width: u32,
        capacity: usize,
        steering: &impl Steering,
        deadline: Deadline,
    ) -> Option<Layers> {
        let mut slots = Slots::new(rules, steering.arrangement());
        let (mut layers, mut frontier) = Layers::at_left_edge(&slots);
        layers.is_complete = steering.order().is_none();
        let beam = Beam::new(capacity, UNREACHABLE, Guess::NOTHING);
        let mut builder = Builder { rules, steering, beam, moves: Vec::new() };
        for slots_after in (0..width as u16 - 1).rev() {
            let site = layers.edges.len();
            for (from, placed) in frontier.iter().enumerate() {
                if from % NODES_PER_CHECK == 0 && deadline.has_passed() {
                    return None;
                }
                if from >= NARROW_CAPACITY && slots.is_out_of_room(builder.moves.len()) {
                    layers.is_complete = false;
                    break;
                }
                deadline.spend(1);
                let origin = Origin::new(from, placed, site, slots_after, &slots);
                let placed_pairs = usize::from(placed.value.progress / 2);
                let due = steering.order().map(|order| order.get(placed_pairs).copied().unwrap_or_default());
                slots.fill(placed, Place { slots_after, due }, |filling| builder.offer(&origin, filling));
            }
            builder.beam.finish(&mut frontier, &());
            layers.add_slot(&frontier, builder.moves.drain(..));
            layers.whole_slots += usize::from(builder.beam.least_lost().is_none());
        }
        layers.add_last_column(&frontier, &slots);
        layers.is_complete &= builder.beam.least_lost().is_none();
        Some(layers)
    }

    /// With no slot yet, and the frontier that goes with that.
    pub fn at_left_edge(slots: &Slots) -> (Layers, Vec<Placed>) {
        let root = Node { later: slots.all_nets(), ..Node::default() };
        let layers = Layers { nodes: vec![vec![root]], edges: Vec::new(), is_complete: true, whole_slots: 0 };
        let prospect = Prospect { bound: 0, rank: Rank::of(0), stratum: 0 };
        (layers, vec![Entry { key: Prefix::START, hash: 0, family: 0, cost: Rank::of(0), prospect, value: root }])
    }

    pub fn add_last_column(&mut self, frontier: &[Placed], slots: &Slots) {
        let edge =
            |(placed, from): (&Placed, u32)| Edge { from, to: 0, content: Content::diffusion(slots.ends(placed.key)) };
        self.edges.push(frontier.iter().zip(0..).map(edge).collect());
        self.nodes.push(vec![Node { seen: slots.all_nets(), progress: FULL_PROGRESS, ..Node::default() }]);
    }

    pub fn width(&self) -> u32 {
        self.edges.len().div_ceil(2) as u32
    }

    /// The nodes after a slot, on average.
    pub fn mean_size(&self) -> usize {
        self.nodes.iter().step_by(2).map(Vec::len).sum::<usize>() / self.width() as usize
    }

    /// A guess at the capacity with which no node would be dropped, given the one that they were built with.
    /// Layers about double with each slot, up to the middle of the cell.
    pub fn capacity_for_all(&self, capacity: usize) -> usize {
        let doublings = (self.width() as usize / 2).saturating_sub(self.whole_slots).clamp(1, 30);
        capacity << doublings
    }

    /// Adds two layers: the nodes between a slot's left column and its gate, and those after the gate.
    pub fn add_slot(&mut self, kept: &[Placed], moves: impl Iterator<Item = Move>) {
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
                    tag: FxBuildHasher.hash_one((after.tag, gate)) as u32,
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
    fn new(index: usize, placed: &'a Placed, site: usize, slots_after: u16, slots: &Slots) -> Origin<'a> {
        let mut gate_surplus = Vec::new();
        slots.count_gate_surplus(placed.key, &mut gate_surplus);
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
    beam: Beam<Prefix, Node, Rank>,
    moves: Vec<Move>,
}

impl<S: Steering> Builder<'_, S> {
    fn offer(&mut self, origin: &Origin, filling: &Filling) {
        let (rules, steering) = (self.rules, self.steering);
        let (before, Filling { links, diffusion, gate, middle, .. }) = (&origin.placed.value, filling);
        // Along an order, an empty slot is there for the taking, and lengthens a cut for less.
        if gate.splits_a_net() && steering.order().is_some() {
            return;
        }
        let is_in_empty_slot = gate.nets == BySide::both(Net::NONE);
        let Followed { progress, penalty, keeps_order } = steering.follow(before.progress, *links);
        let after = Node {
            empty_slots: (before.empty_slots + u8::from(is_in_empty_slot)).min(MAX_EMPTY_SLOTS),
            is_in_empty_slot,
            progress,
            has_strayed: before.has_strayed || !keeps_order,
            ..filling.after
        };
        let slots_to_fill = Cost::from(links[Side::N].slots_needed.max(links[Side::P].slots_needed));
        let unpaired_gates = origin.unpaired_gates_after(gate.nets);
        let outlook = steering.outlook(&after, unpaired_gates, slots_to_fill, origin.slots_after)
            + rules.guess(filling.spans_ahead());
        let least = diffusion.site_cost(origin.site, rules)
            + gate.site_cost(origin.site + 1, rules)
            + before.least_wire_to(middle, rules)
            + middle.least_wire_to(&after, rules);
        let risk = steering.risk(*diffusion, middle) + steering.risk(*gate, &after);
        let cost = origin.placed.cost + Guess::of(least) + risk + penalty;
        let prospect =
            Prospect { bound: 0, rank: cost + outlook, stratum: steering.stratum(&after, origin.slots_after) };
        if self.beam.admits(prospect) {
            self.beam.insert(filling.placed(after, cost, prospect), &());
            self.moves.push(filling.as_move(origin.index));
        }
    }
}

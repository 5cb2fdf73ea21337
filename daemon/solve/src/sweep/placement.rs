//! The placement graph of one width: each path through it is one order of fingers, flips and cuts.
//!
//! It has a layer of nodes before each site. A layer that would exceed the capacity keeps only its
//! most promising nodes, and the graph then no longer holds every placement.

use std::hash::BuildHasher;

use gearcell_tech::Side;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::beam::{Beam, Entry, Prospect};
use super::chain::{ChainId, Chains, Link};
use super::cut_run::CutRun;
use super::guide::Guide;
use super::nets::{Cost, Net, NetSet, UNREACHABLE};
use super::order::Pair;
use super::rules::Rules;
use crate::Deadline;

const MAX_GAPS: u8 = 7;
/// What a slot is guessed to cost, in half gate pitches of wire.
const SLOT_TO_FILL: Cost = 32;

/// What the chains of both sides may take, and how many moves one slot may have. Past either the graph narrows.
const CHAIN_BYTES: usize = 120 << 20;
const MAX_MOVES: usize = 2 << 20;
const NARROW_CAPACITY: usize = 64;

/// Which placements a graph is to hold.
#[derive(Clone, Copy)]
pub(super) enum Course<'a> {
    Open,
    /// Those that are most like the guide's.
    Near(&'a Guide),
    /// One order of the fingers, with empty slots anywhere.
    Along(&'a [Pair]),
}

#[derive(Clone, Copy, Default)]
pub(super) struct Node {
    /// The nets with a piece before the node.
    pub seen: NetSet,
    /// The nets with a piece after it.
    pub later: NetSet,
    /// The slots so far that are empty on both sides, up to `MAX_GAPS`.
    pub gaps: u8,
    /// Whether the last slot is one of them.
    pub is_in_gap: bool,
    /// With a guide, the site of its layout that corresponds to the next site here. Along an
    /// order, twice the pairs that are placed.
    pub echo: u16,
}

impl Node {
    /// The signal nets that must have a wire here.
    pub fn crossing(&self) -> NetSet {
        self.seen & self.later & NetSet::SIGNALS
    }
}

/// What stands on one site.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Content {
    pub nets: [Net; 2],
    pub cut: bool,
}

impl Content {
    /// Whether it is a cut gate with one net on both halves, which wires must then join.
    pub fn splits_a_net(self) -> bool {
        self.cut && self.nets[0] == self.nets[1]
    }
}

/// `from` and `to` count within their layers.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub from: u32,
    pub to: u32,
    pub content: Content,
}

pub(super) struct Placements {
    /// The nodes before each site, and last the one node after all.
    pub layers: Vec<Vec<Node>>,
    /// The edges of each site, ordered by `from`.
    pub edges: Vec<Vec<Edge>>,
    /// Whether every placement that could be routed is a path.
    pub complete: bool,
    /// Whether its paths differ only in where the empty slots are.
    pub elastic: bool,
}

/// All that the slots to come depend on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Prefix {
    chains: [ChainId; 2],
    run: CutRun,
}

/// One way to fill a slot and the column before it.
struct Move {
    from: u32,
    to: Prefix,
    diffusion: [Net; 2],
    gate: Content,
}

impl Placements {
    /// `None` if time ran out.
    pub fn build(rules: &Rules, width: u32, capacity: usize, course: Course, deadline: Deadline) -> Option<Placements> {
        let problem = rules.problem;
        let chains = Side::BOTH.map(|side| Chains::new(problem, side));
        let start = Prefix { chains: [Chains::START; 2], run: CutRun::default() };
        let root = Node { later: chains[0].later(Chains::START) | chains[1].later(Chains::START), ..Node::default() };
        let alone = Side::BOTH.map(|side| problem.may_stand_alone(side));
        let mut builder =
            Builder { rules, course, chains, alone, beam: Beam::new(capacity, UNREACHABLE, 0), moves: Vec::new() };
        let elastic = matches!(course, Course::Along(_));
        let mut graph = Placements { layers: vec![vec![root]], edges: Vec::new(), complete: !elastic, elastic };
        let prospect = Prospect { bound: 0, rank: 0, stratum: 0 };
        let mut frontier = vec![Entry { key: start, hash: 0, family: 0, cost: 0, prospect, value: root }];

        for slots_after in (0..width as u16 - 1).rev() {
            for (from, entry) in frontier.iter().enumerate() {
                if from % 64 == 0 && deadline.has_passed() {
                    return None;
                }
                let is_full = builder.chains.iter().map(Chains::bytes).sum::<usize>() > CHAIN_BYTES;
                if from >= NARROW_CAPACITY && (is_full || builder.moves.len() > MAX_MOVES) {
                    graph.complete = false;
                    break;
                }
                deadline.spend(1);
                builder.extend(from as u32, entry, graph.edges.len(), slots_after);
            }
            builder.beam.finish(&mut frontier, &());
            graph.add_slot(&frontier, builder.moves.drain(..));
        }
        let last_column = frontier.iter().zip(0..).map(|(entry, from)| {
            let nets = Side::BOTH.map(|side| builder.chains[side].end(entry.key.chains[side]));
            Edge { from, to: 0, content: Content { nets, cut: false } }
        });
        graph.edges.push(last_column.collect());
        graph.layers.push(vec![Node { seen: root.later, echo: u16::MAX / 2, ..Node::default() }]);
        graph.complete &= builder.beam.least_lost().is_none();
        Some(graph)
    }

    /// Adds two layers: the nodes between a slot's left column and its gate, and those after the gate.
    fn add_slot(&mut self, kept: &[Entry<Prefix, Node>], moves: impl Iterator<Item = Move>) {
        let before = self.layers.last().expect("the root is there");
        let index_of: FxHashMap<Prefix, u32> = kept.iter().map(|entry| entry.key).zip(0..).collect();
        let mut middle_of = FxHashMap::default();
        let (mut middle, mut diffusion_edges, mut gate_edges) = (Vec::new(), Vec::new(), Vec::new());
        for Move { from, to, diffusion, gate } in moves {
            let Some(&to) = index_of.get(&to) else { continue };
            let between = *middle_of.entry((to, gate)).or_insert_with(|| {
                let after = kept[to as usize].value;
                let seen = before[from as usize].seen | NetSet::of_pair(diffusion);
                gate_edges.push(Edge { from: middle.len() as u32, to, content: gate });
                middle.push(Node {
                    seen,
                    later: after.later | NetSet::of_pair(gate.nets),
                    echo: after.echo.saturating_sub(1),
                    ..after
                });
                middle.len() as u32 - 1
            });
            diffusion_edges.push(Edge { from, to: between, content: Content { nets: diffusion, cut: false } });
        }
        self.layers.extend([middle, kept.iter().map(|entry| entry.value).collect()]);
        self.edges.extend([diffusion_edges, gate_edges]);
    }
}

struct Builder<'a> {
    rules: &'a Rules<'a>,
    course: Course<'a>,
    chains: [Chains<'a>; 2],
    alone: [bool; 2],
    beam: Beam<Prefix, Node>,
    moves: Vec<Move>,
}

impl Builder<'_> {
    /// Offers the beam every way to fill `site` and the slot after it that leaves room for the other fingers.
    fn extend(&mut self, from: u32, entry: &Entry<Prefix, Node>, site: usize, slots_after: u16) {
        let rules = self.rules;
        let surplus = self.gate_surplus(entry.key);
        let unpaired: Cost = surplus.iter().map(|count| count.abs()).sum();
        let [n_chains, p_chains] = &mut self.chains;
        // Without strata, a node that puts off its fingers must not look cheaper for that.
        let per_slot_to_fill = if matches!(self.course, Course::Near(_)) { SLOT_TO_FILL * rules.half_pitch } else { 0 };
        let due = match self.course {
            Course::Along(order) => Some(order.get(usize::from(entry.value.echo / 2)).copied().unwrap_or_default()),
            _ => None,
        };
        let fits = |side: Side| {
            move |link: &&Link| {
                link.slots_needed <= slots_after
                    && due.is_none_or(|pair| !link.gate.is_some() || link.finger() == pair[side])
            }
        };
        let p_links: Vec<Link> =
            p_chains.links(entry.key.chains[Side::P]).iter().filter(fits(Side::P)).copied().collect();

        for n in n_chains.links(entry.key.chains[Side::N]).iter().filter(fits(Side::N)) {
            for p in &p_links {
                let (diffusion, gates) = ([n.diffusion, p.diffusion], [n.gate, p.gate]);
                let filled = gates.map(Net::is_some);
                if filled[0] != filled[1] && !self.alone[usize::from(filled[1])] {
                    continue;
                }
                if filled != [false; 2] && due.is_some_and(|pair| filled != pair.map(|finger| finger.is_some())) {
                    continue;
                }
                let (before, later) = (entry.value, n.later | p.later);
                let is_in_gap = filled == [false; 2];
                let gaps = (before.gaps + u8::from(is_in_gap)).min(MAX_GAPS);
                let seen = before.seen | NetSet::of_pair(diffusion);
                let (echo, stray) = match self.course {
                    Course::Open => (0, 0),
                    Course::Near(guide) => guide.follow(before.echo, [n, p]),
                    Course::Along(_) => (before.echo + 2 * u16::from(filled != [false; 2]), 0),
                };
                let middle = Node { seen, later: later | NetSet::of_pair(gates), gaps, is_in_gap, echo };
                let after = Node { seen: seen | NetSet::of_pair(gates), later, gaps, is_in_gap, echo };
                if middle.crossing().len().max(after.crossing().len()) > rules.lanes {
                    continue;
                }
                // Gates that are left without a partner of their net will need cuts.
                let change =
                    |net: Net, by: Cost| surplus.get(net.index()).map_or(0, |count| (count + by).abs() - count.abs());
                let unpaired = unpaired + if n.gate == p.gate { 0 } else { change(n.gate, -1) + change(p.gate, 1) };
                let to_fill = Cost::from(n.slots_needed.max(p.slots_needed));
                let outlook = rules.outlook(&after, unpaired) + to_fill * per_slot_to_fill;
                for cut in [false, true] {
                    let run = entry.key.run.after(gates, cut, rules.min_cut);
                    let Some(run) = run.filter(|run| slots_after > 0 || run.may_end()) else { continue };
                    let gate = Content { nets: gates, cut };
                    // Along an order, an empty slot is there for the taking, and lengthens a cut for less.
                    if gate.splits_a_net() && due.is_some() {
                        continue;
                    }
                    let cost = entry.cost
                        + stray * rules.half_pitch
                        + rules.toll(site, Content { nets: diffusion, cut: false })
                        + rules.toll(site + 1, gate)
                        + rules.step_cost(&before, &middle)
                        + rules.step_cost(&middle, &after)
                        + rules.step_risk(Content { nets: diffusion, cut: false }, &middle)
                        + rules.step_risk(gate, &after);
                    let prospect = Prospect {
                        bound: 0,
                        rank: cost + outlook,
                        stratum: if matches!(self.course, Course::Open) { gaps } else { 0 },
                    };
                    let to = Prefix { chains: [n.to, p.to], run };
                    if self.beam.admits(prospect) {
                        let hash = FxBuildHasher.hash_one(to);
                        self.beam.insert(Entry { key: to, hash, family: 0, cost, prospect, value: after }, &());
                        self.moves.push(Move { from, to, diffusion, gate });
                    }
                }
            }
        }
    }

    /// For each net, how many more of the remaining N fingers it gates than of the P fingers.
    fn gate_surplus(&self, prefix: Prefix) -> Vec<Cost> {
        let mut surplus = vec![0; self.rules.problem.circuit.net_count];
        for (side, sign) in [(Side::N, 1), (Side::P, -1)] {
            for (net, count) in self.chains[side].gates_left(prefix.chains[side]) {
                surplus[net.index()] += sign * Cost::from(count);
            }
        }
        surplus
    }
}

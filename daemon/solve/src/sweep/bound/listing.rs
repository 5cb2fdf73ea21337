//! Lists only the placements that could beat a limit, and bounds the width even where those are too many.
//!
//! Each node gets a lower bound on all the layouts through it. It is the sum of:
//!
//! 1. the spans and the joins to its left, which are the detours' labels, worked out from the left edge;
//! 2. one join for each net that crosses here and is sure to need another, which the first term has not counted;
//! 3. the spans to its right, from the arrangement of the fingers that are left;
//! 4. the two ends of each net that has not started and must have a wire, and its M1 wire if it must have one.
//!
//! The first two are about nets that have started and the last about those that have not. The third holds no join and
//! no end, and begins in the middle of the next column, where the first stops. So no wire is charged twice.
//!
//! A node or an edge whose bound is above the limit is left out. If a layer is too large even so, its highest bounds
//! are dropped, and the least of those takes the place of the limit. A layout that costs less than every bound which
//! was dropped has its whole placement in the graph: by induction each node on its way is there, with labels that
//! cover the way to it, and so with a bound that the layout meets.

use gearcell_tech::Side;

use super::demand::{HeldRows, place_among};
use super::detour::LABELS_PER_STATE;
use super::labels::{Detail, Joins, Labeller, Table, Way};
use crate::Deadline;
use crate::sweep::model::{Beam, Cost, Level, NetSet, Prospect, Rank, Rules, UNREACHABLE};
use crate::sweep::placement::{Content, Filling, Layers, Move, NODES_PER_CHECK, Node, Place, Placed, Prefix, Slots};

/// The labels that a node may have. Four nets can lie on four rows in 24 ways, so with much fewer the joins are lost.
const LABELS: usize = 96;

pub struct Listing {
    pub layers: Layers,
    /// They have every placement that can be routed for this cost or less. It is the limit unless there was no room.
    pub ceiling: Cost,
    /// No layout of this width costs less.
    pub bound: Cost,
}

impl Listing {
    /// With at most `capacity` nodes in a layer. If time runs out, it has only its bound. `None` if the circuit has
    /// several topologies.
    pub fn new(rules: &Rules, width: u32, capacity: usize, limit: Cost, deadline: Deadline) -> Option<Listing> {
        let arrangement = rules.problem.arrangement()?;
        let mut slots = Slots::new(rules, Some(arrangement));
        let (layers, mut frontier) = Layers::at_left_edge(&slots);
        let mut lister = Lister {
            terms: Terms { rules, joins: Joins::of(rules), wired: arrangement.wired.iter().copied().collect() },
            layers,
            limit,
            beam: Beam::tightening(capacity, limit + 1),
            labeller: Joins::of(rules).map(Labeller::new),
            labels: Table::of_edge(),
            behind: vec![0],
        };
        for slots_after in (0..width as u16 - 1).rev() {
            let added = lister.add_slot(&mut frontier, &mut slots, slots_after, deadline);
            if added.and_then(|()| lister.label_slot(&mut frontier, &slots, deadline)).is_none() {
                let bound = lister.bound(&frontier);
                return Some(Listing { layers: lister.layers, ceiling: bound - 1, bound });
            }
        }
        lister.layers.add_last_column(&frontier, &slots);
        Some(Listing { ceiling: lister.ceiling(), bound: lister.bound(&frontier), layers: lister.layers })
    }

    /// Whether any placement is left.
    pub fn has_placements(&self) -> bool {
        self.bound <= self.ceiling
    }
}

struct Lister<'a> {
    terms: Terms<'a>,
    layers: Layers,
    limit: Cost,
    beam: Beam<Prefix, Node, Rank>,
    labeller: Option<Labeller>,
    /// Of the nodes of the last layer: their labels, and the first two terms of their bounds.
    labels: Table,
    behind: Vec<Cost>,
}

impl Lister<'_> {
    fn ceiling(&self) -> Cost {
        self.beam.least_lost().map_or(self.limit, |lost| lost - 1)
    }

    /// Each layout goes through a node of the frontier, or costs more than the ceiling.
    fn bound(&self, frontier: &[Placed]) -> Cost {
        frontier.iter().map(|placed| placed.prospect.bound).fold(self.ceiling() + 1, Cost::min)
    }

    /// Replaces the frontier by the next. Until its nodes are labelled, their bounds have only their parents' joins.
    fn add_slot(
        &mut self,
        frontier: &mut Vec<Placed>,
        slots: &mut Slots,
        slots_after: u16,
        deadline: Deadline,
    ) -> Option<()> {
        let site = self.layers.edges.len();
        let mut moves: Vec<(Move, Cost)> = Vec::new();
        for (from, placed) in frontier.iter().enumerate() {
            if from % NODES_PER_CHECK == 0 && deadline.has_passed() {
                return None;
            }
            if slots.is_out_of_room(moves.len()) {
                self.beam.lose(placed.prospect.bound);
            }
            if !self.beam.would_miss(placed.prospect.bound) {
                continue;
            }
            deadline.spend(1);
            slots.fill(placed, Place { slots_after, due: None }, |filling| {
                let Filling { diffusion, gate, middle, after, .. } = filling;
                let spans = self.terms.spans(*diffusion, site, &placed.value, middle)
                    + self.terms.spans(*gate, site + 1, middle, after);
                let own = self.behind[from] + spans + self.terms.ahead(after, filling.spans_ahead());
                let bound = own.max(placed.prospect.bound);
                let prospect = Prospect { bound, rank: Rank::of(bound), stratum: 0 };
                if self.beam.admits(prospect) {
                    self.beam.insert(filling.placed(*after, prospect.rank, prospect), &());
                    moves.push((filling.as_move(from as u32), bound));
                }
            });
        }
        self.beam.finish(frontier, &());
        let ceiling = self.ceiling();
        frontier.retain(|placed| placed.prospect.bound <= ceiling);
        self.layers.add_slot(frontier, moves.into_iter().filter(|&(_, bound)| bound <= ceiling).map(|(kept, _)| kept));
        Some(())
    }

    /// Labels the two layers of the last slot, and raises the bounds of the frontier by the joins that this shows.
    fn label_slot(&mut self, frontier: &mut [Placed], slots: &Slots, deadline: Deadline) -> Option<()> {
        let (gate, ceiling) = (self.layers.edges.len() - 1, self.ceiling());
        let ahead: Vec<Cost> =
            frontier.iter().map(|placed| self.terms.ahead(&placed.value, slots.spans_ahead(placed.key))).collect();
        // Each node before a gate has one edge, and they are in order.
        let ahead_of_gates: Vec<Cost> = self.layers.edges[gate].iter().map(|edge| ahead[edge.to as usize]).collect();
        self.label_site(gate - 1, |node| ceiling - ahead_of_gates[node], deadline)?;
        self.label_site(gate, |node| ceiling - ahead[node], deadline)?;
        self.behind.clear();
        let mut gate_surplus = Vec::new();
        for (index, placed) in frontier.iter_mut().enumerate() {
            slots.count_gate_surplus(placed.key, &mut gate_surplus);
            self.behind.push(self.terms.behind(&placed.value, &self.labels, index as u32, &gate_surplus));
            placed.prospect.bound = placed.prospect.bound.max(self.behind[index] + ahead[index]);
        }
        Some(())
    }

    /// Replaces the labels of the nodes before `site` by those of the nodes after it. None above its `limit` is of
    /// interest for a node.
    fn label_site(&mut self, site: usize, limit: impl Fn(usize) -> Cost, deadline: Deadline) -> Option<()> {
        let (nodes, mut edges) = (&self.layers.nodes, self.layers.edges[site].clone());
        edges.sort_by_key(|edge| edge.to);
        let (mut table, mut ways) = (Table::default(), Vec::new());
        for (to, entering) in edges.chunk_by(|a, b| a.to == b.to).enumerate() {
            assert_eq!(entering[0].to as usize, to, "each node has an edge that leads to it");
            if to % NODES_PER_CHECK == 0 && deadline.has_passed() {
                return None;
            }
            let node = &nodes[site + 1][to];
            ways.clear();
            ways.extend(entering.iter().map(|edge| {
                let from = &nodes[site][edge.from as usize];
                Way {
                    labels: self.labels.of(edge.from),
                    crossing: from.crossing(),
                    cost: self.terms.spans(edge.content, site, from, node),
                    nets: NetSet::of_pair(edge.content.nets),
                    pieces: edge.content.pieces(site, from, node, self.terms.rules),
                }
            }));
            if let Some(labeller) = &mut self.labeller {
                labeller.label(
                    node.crossing(),
                    &ways,
                    Detail { capacity: LABELS, is_deep: false, limit: limit(to) },
                    &mut table,
                );
            } else {
                let cheapest = ways.iter().map(|way| way.labels[0].cost + way.cost).min();
                table.add_undemanding(node.crossing(), cheapest.unwrap_or(UNREACHABLE));
            }
        }
        self.labels = table;
        deadline.spend(self.labeller.as_mut().map_or(0, Labeller::take_work) / LABELS_PER_STATE);
        Some(())
    }
}

struct Terms<'a> {
    rules: &'a Rules<'a>,
    joins: Option<Joins>,
    /// The signals that have a wire in every layout.
    wired: NetSet,
}

impl Terms<'_> {
    /// The least that a site and the gap after it cost.
    fn spans(&self, content: Content, site: usize, before: &Node, after: &Node) -> Cost {
        content.site_cost(site, self.rules) + before.least_wire_to(after, self.rules)
    }

    /// The first two terms. A net that gates more of one side's remaining fingers than of the other's must be on a cut
    /// gate, unless that side's fingers may stand alone.
    fn behind(&self, node: &Node, labels: &Table, index: u32, gate_surplus: &[Cost]) -> Cost {
        let (rules, Some(joins)) = (self.rules, self.joins) else { return labels.cheapest(index) };
        let mut confined = HeldRows::default();
        for net in node.crossing().iter().filter(|net| gate_surplus[net.index()] != 0) {
            let side = if gate_surplus[net.index()] > 0 { Side::N } else { Side::P };
            if !rules.may_stand_alone[side] {
                let rows = rules.cut_gate_rows[side].index() as u32;
                confined.hold_all(place_among(node.crossing(), net), rows, rules.all_rows.len());
            }
        }
        let owing = labels.of(index).iter().map(|label| label.cost + joins.cost * label.demand.joins_owed(confined));
        owing.min().unwrap_or(UNREACHABLE)
    }

    /// The last two terms, given the spans in half gate pitches.
    fn ahead(&self, node: &Node, spans: Cost) -> Cost {
        let m1_wires = self.joins.map_or(0, |joins| (joins.m1_pins & self.wired & !node.seen).len() * joins.m1());
        spans * self.rules.half_pitch + (self.wired & !node.seen).len() * self.rules.ends[Level::M0] + m1_wires
    }
}

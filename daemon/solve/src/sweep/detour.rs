//! The M1 wires that the placements ahead of a vertex force, as part of the lower bound.
//!
//! This solves an easier problem exactly, from right to left. Each piece takes a row, and an M0 wire
//! cannot pass another net's contact or wire. But M1 wires need no track, M2 joins them for free, and
//! no rule of length or spacing holds. A net with `n` M1 wires that join something has `n + 1` other
//! wires, so each such *join* costs an M1 wire and two ends.
//!
//! Moving a join to the left loses nothing until one of its loose wires is in the way: of a contact,
//! or of a wire from another net's join. So joins are made only then.

use std::ops::Range;

use gearcell_tech::RowSet;

use super::graph::{Arc, Graph};
use super::nets::{Cost, NetSet, UNREACHABLE};
use super::rules::Rules;
use super::state::{M0, M2};
use super::wiring::{Holdings, SEATS, Wiring, seat};
use crate::Deadline;

/// A placement of the rest of the cell, with a row for each piece.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Plan {
    wiring: Wiring,
    /// The graph's spans, and the joins.
    cost: Cost,
}

pub(super) struct Detours {
    plans: Vec<Plan>,
    /// The plans of each vertex that no other beats, cheapest first.
    ranges: Vec<Range<u32>>,
    all_rows: RowSet,
    pub join: Cost,
    /// The part of `join` that is for the ends of a wire.
    pub ends: Cost,
    /// The most plans that a vertex was allowed.
    pub capacity: usize,
    /// Whether any vertex had more.
    pub is_cramped: bool,
}

impl Detours {
    /// `None` if time ran out, or if under these rules a join need not cost an M1 wire of its own.
    pub fn new(graph: &Graph, rules: &Rules, capacity: usize, deadline: Deadline) -> Option<Detours> {
        let m1 = rules.m1.filter(|_| !rules.jumpers && !rules.problem.tech.pins.m1_only)?;
        let (plans, ranges, all_rows) = (Vec::new(), Vec::new(), rules.all_rows);
        let ends = rules.ends[M0].min(rules.ends[M2]);
        let mut detours = Detours { plans, ranges, all_rows, join: m1 + ends, ends, capacity, is_cramped: false };
        let mut found = vec![Plan { wiring: Wiring::default(), cost: 0 }];
        for id in 0..graph.len() as u32 {
            if id % 64 == 0 && deadline.has_passed() {
                return None;
            }
            for arc in graph.arcs(id) {
                detours.extend(arc, [id, arc.to].map(|end| graph.vertex(end).node.crossing()), &mut found);
            }
            deadline.spend(found.len() / 32);
            detours.add_vertex(&mut found, graph.vertex(id).crossing as usize);
        }
        Some(detours)
    }

    /// The least that the spans and joins from `vertex` on cost.
    pub fn least(&self, vertex: u32, held: Holdings) -> Cost {
        let mut least = UNREACHABLE;
        for plan in self.of(vertex) {
            if plan.cost >= least {
                break;
            }
            least = least.min(plan.cost + self.join * plan.wiring.joins_from(held));
        }
        least
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.plans[..]) + size_of_val(&self.ranges[..])
    }

    fn of(&self, vertex: u32) -> &[Plan] {
        let range = &self.ranges[vertex as usize];
        &self.plans[range.start as usize..range.end as usize]
    }

    /// Adds each plan that begins with `arc`, given the nets that cross before and after it.
    fn extend(&self, arc: &Arc, [before, after]: [NetSet; 2], found: &mut Vec<Plan>) {
        let pieces = arc.pieces.iter().filter(|piece| piece.net.is_some() && !piece.on_rail);
        let seated = before | after;
        if seated.len() as usize > SEATS {
            let cost = self.of(arc.to)[0].cost + arc.least;
            return found.push(Plan { wiring: Wiring::any(before.len() as usize), cost });
        }
        let first = found.len();
        found.extend(self.of(arc.to).iter().map(|plan| Plan { cost: plan.cost + arc.least, ..*plan }));
        for net in (before & !after).iter() {
            let seat = seat(seated, net);
            found[first..].iter_mut().for_each(|plan| plan.wiring = plan.wiring.seating(seat));
        }
        for piece in pieces {
            let (made, own) = (first..found.len(), seated.contains(piece.net).then(|| seat(seated, piece.net)));
            for index in made.clone() {
                let plan = found[index];
                for row in piece.rows.iter() {
                    let mut contact = |plan: Plan| found.push(Plan { wiring: plan.wiring.contacted(own, row), ..plan });
                    match plan.wiring.loose_on(row).filter(|&seat| Some(seat) != own) {
                        Some(seat) => self.give_way(plan, seat, &mut contact),
                        None => contact(plan),
                    }
                }
            }
            found.drain(made);
        }
        for (gone, net) in (after & !before).iter().enumerate() {
            let seat = seat(seated, net) - gone;
            for plan in &mut found[first..] {
                plan.cost += if plan.wiring.is_whole(seat) { 0 } else { self.join };
                plan.wiring = plan.wiring.unseating(seat);
            }
        }
    }

    /// Joins the net on `seat`, after any others that make room for it.
    fn give_way(&self, plan: Plan, seat: usize, take: &mut impl FnMut(Plan)) {
        for next in plan.wiring.loose_seats() {
            let joined = Plan { wiring: plan.wiring.joined(next, self.all_rows), cost: plan.cost + self.join };
            if next == seat { take(joined) } else { self.give_way(joined, seat, take) }
        }
    }

    /// Keeps the plans that no other is sure to match, whatever comes before them.
    fn add_vertex(&mut self, found: &mut Vec<Plan>, crossing: usize) {
        found.sort_unstable_by_key(|plan| (plan.cost, plan.wiring));
        found.dedup();
        let (first, join) = (self.plans.len(), self.join);
        let beats =
            |plan: &Plan, other: &Plan| plan.cost + join * plan.wiring.joins_to_match(other.wiring) <= other.cost;
        'costs: for equals in found.chunk_by_mut(|a, b| a.cost == b.cost) {
            let cheaper = self.plans.len();
            equals.sort_by_cached_key(|plan| plan.wiring.demands());
            for other in equals {
                if self.plans[first..].iter().any(|plan| beats(plan, other)) {
                    continue;
                }
                if self.plans.len() - first + 1 == self.capacity {
                    // One plan that beats them all stands for those without room.
                    self.plans.truncate(cheaper);
                    self.plans.push(Plan { wiring: Wiring::any(crossing), cost: other.cost });
                    self.is_cramped = true;
                    break 'costs;
                }
                self.plans.push(*other);
            }
        }
        found.clear();
        self.ranges.push(first as u32..self.plans.len() as u32);
    }
}

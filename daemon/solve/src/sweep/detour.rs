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

/// A layer with room for fewer plans does not repay starting a thread.
const MIN_SHARED_PLANS: usize = 4096;

/// A placement of the rest of the cell, with a row for each piece.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Plan {
    wiring: Wiring,
    /// The graph's spans, and the joins.
    cost: Cost,
}

/// How finely to plan.
#[derive(Clone, Copy)]
pub(super) struct Detail {
    /// The most plans that a vertex may have.
    pub capacity: usize,
    /// Plans are not told apart once no layout within this cost can have them.
    pub limit: Cost,
}

/// The plans of some vertices in a row: for each, those that no other beats, cheapest first.
#[derive(Default)]
struct Table {
    plans: Vec<Plan>,
    /// Where the plans of each vertex end.
    ends: Vec<u32>,
    /// Whether any vertex had more than it may.
    is_cramped: bool,
}

pub(super) struct Detours {
    table: Table,
    all_rows: RowSet,
    pub join: Cost,
    /// The part of `join` that is for the ends of a wire.
    pub ends: Cost,
    detail: Detail,
}

impl Detours {
    /// `None` if time ran out, or if under these rules a join need not cost an M1 wire of its own.
    pub fn new(graph: &Graph, rules: &Rules, detail: Detail, threads: usize, deadline: Deadline) -> Option<Detours> {
        let m1 = rules.m1.filter(|_| !rules.jumpers && !rules.problem.tech.pins.m1_only)?;
        let ends = rules.ends[M0].min(rules.ends[M2]);
        let plans = vec![Plan { wiring: Wiring::default(), cost: 0 }];
        let table = Table { plans, ends: vec![1], is_cramped: false };
        let mut detours = Detours { table, all_rows: rules.all_rows, join: m1 + ends, ends, detail };
        let behind = graph.least_behind();
        for layer in graph.layers() {
            let share =
                layer.len().div_ceil(if layer.len() * detail.capacity < MIN_SHARED_PLANS { 1 } else { threads });
            let plan = |first: u32| detours.plan(graph, first..layer.end.min(first + share as u32), &behind, deadline);
            let tables: Vec<Option<Table>> = std::thread::scope(|scope| {
                let others = layer.clone().step_by(share).skip(1);
                let others: Vec<_> = others.map(|first| scope.spawn(move || plan(first))).collect();
                let joined = others.into_iter().map(|other| other.join().expect("planning does not panic"));
                [plan(layer.start)].into_iter().chain(joined).collect()
            });
            for table in tables {
                detours.table.append(table?);
            }
        }
        Some(detours)
    }

    /// Whether it is worth planning again, in this detail.
    pub fn falls_short_of(&self, detail: Detail) -> bool {
        detail.limit > self.detail.limit || (self.table.is_cramped && 2 * self.detail.capacity <= detail.capacity)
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
        size_of_val(&self.table.plans[..]) + size_of_val(&self.table.ends[..])
    }

    fn of(&self, vertex: u32) -> &[Plan] {
        let (ends, vertex) = (&self.table.ends, vertex as usize);
        &self.table.plans[vertex.checked_sub(1).map_or(0, |before| ends[before]) as usize..ends[vertex] as usize]
    }

    /// `behind` is the least that the way to each vertex costs.
    fn plan(&self, graph: &Graph, vertices: Range<u32>, behind: &[Cost], deadline: Deadline) -> Option<Table> {
        let (mut table, mut found) = (Table::default(), Vec::new());
        for id in vertices {
            if id % 64 == 0 && deadline.has_passed() {
                return None;
            }
            let ceiling = self.detail.limit - behind[id as usize];
            let crossing = graph.vertex(id).crossing as usize;
            for arc in graph.arcs(id) {
                let (cost, ends) = (self.of(arc.to)[0].cost + arc.least, [id, arc.to]);
                match cost > ceiling {
                    true => found.push(Plan { wiring: Wiring::any(crossing), cost }),
                    false => self.extend(arc, ends.map(|end| graph.vertex(end).node.crossing()), &mut found),
                }
            }
            deadline.spend(found.len() / 32);
            table.add_vertex(&mut found, crossing, Detail { limit: ceiling, ..self.detail }, self.join);
        }
        Some(table)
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
}

impl Table {
    /// Keeps the plans that no other is sure to match, whatever comes before them.
    fn add_vertex(&mut self, found: &mut Vec<Plan>, crossing: usize, detail: Detail, join: Cost) {
        found.sort_unstable_by_key(|plan| (plan.cost, plan.wiring));
        found.dedup();
        let first = self.plans.len();
        let beats =
            |plan: &Plan, other: &Plan| plan.cost + join * plan.wiring.joins_to_match(other.wiring) <= other.cost;
        'costs: for equals in found.chunk_by_mut(|a, b| a.cost == b.cost) {
            let cheaper = self.plans.len();
            equals.sort_by_cached_key(|plan| plan.wiring.demands());
            for other in equals {
                if self.plans[first..].iter().rev().any(|plan| beats(plan, other)) {
                    continue;
                }
                let is_full = self.plans.len() - first + 1 == detail.capacity;
                if is_full || other.cost > detail.limit {
                    // One plan that beats them all stands for those without room.
                    self.plans.truncate(cheaper);
                    self.plans.push(Plan { wiring: Wiring::any(crossing), cost: other.cost });
                    self.is_cramped |= is_full;
                    break 'costs;
                }
                self.plans.push(*other);
            }
        }
        found.clear();
        self.ends.push(self.plans.len() as u32);
    }

    fn append(&mut self, other: Table) {
        self.ends.extend(other.ends.iter().map(|end| end + self.plans.len() as u32));
        self.plans.extend(other.plans);
        self.is_cramped |= other.is_cramped;
    }
}

//! The M1 wires that the placements ahead of a vertex force, as part of the lower bound.
//!
//! This solves an easier problem exactly, from right to left. Each piece takes a row, and an M0 wire cannot
//! pass another net's contact or wire. But M1 wires need no track, M2 joins them for free, and no rule of
//! length or spacing holds. Every layout is a solution of that problem, so its optimum is a lower bound.
//!
//! A net with `n` M1 wires that join something has `n + 1` other wires, so each such *join* costs an M1 wire
//! and two ends, of which the graph's spans hold none. Moving a join to the left loses nothing until one of
//! its loose wires is in the way: of a contact, or of a wire from another net's join. So joins are made only then.
//!
//! Under `pins.m1_only` each pin has an M1 wire. One that has no join is charged that wire at its first piece.
//!
//! A vertex keeps its Pareto *labels*: each a cost, and a demand on the wires that arrive from the left. Where
//! labels are too many or too dear, one that demands less than each, at the cost of the cheapest, takes their place.
//! That can only lower the bound. `labels.rs` works them out.

use std::ops::Range;

use super::demand::HeldRows;
use super::labels::{Detail, Joins, Labeller, Table, Way};
use crate::Deadline;
use crate::sweep::model::{Cost, NetSet, Rules, UNREACHABLE};
use crate::sweep::placement::Graph;

/// A layer with room for fewer labels does not repay starting a thread.
const MIN_SHARED_LABELS: usize = 4096;
/// The clock is read once for so many vertices.
const VERTICES_PER_CHECK: u32 = 64;
/// So many labels count as one state in a budget of work.
pub(super) const LABELS_PER_STATE: usize = 32;

pub struct Detours {
    table: Table,
    pub(super) joins: Joins,
    detail: Detail,
}

impl Detours {
    /// `behind` has a lower bound on the cost of the way to each vertex, which only saves work. `None` if time ran out,
    /// or if under these rules a join need not cost an M1 wire of its own.
    pub fn new(
        graph: &Graph,
        rules: &Rules,
        behind: &[Cost],
        detail: Detail,
        threads: usize,
        deadline: Deadline,
    ) -> Option<Detours> {
        let mut detours = Detours { table: Table::of_edge(), joins: Joins::of(rules)?, detail };
        let mut labeller = Labeller::new(detours.joins);
        for layer in graph.layers() {
            let threads = if layer.len() * detail.capacity < MIN_SHARED_LABELS { 1 } else { threads };
            let share = layer.len().div_ceil(threads);
            let label_share = |first: u32, labeller: &mut Labeller| {
                let vertices = first..layer.end.min(first + share as u32);
                detours.label(graph, vertices, behind, labeller, deadline)
            };
            let tables = std::thread::scope(|scope| {
                let mut others = Vec::new();
                for first in layer.clone().step_by(share).skip(1) {
                    others.push(scope.spawn(move || label_share(first, &mut Labeller::new(detours.joins))));
                }
                let mut tables = vec![label_share(layer.start, &mut labeller)];
                tables.extend(others.into_iter().map(|other| other.join().expect("labelling does not panic")));
                tables
            });
            for table in tables {
                detours.table.append(table?);
            }
        }
        Some(detours)
    }

    /// Whether it is worth working them out again, in this detail.
    pub fn falls_short_of(&self, detail: Detail) -> bool {
        let is_finer = 2 * self.detail.capacity <= detail.capacity || (detail.is_deep && !self.detail.is_deep);
        detail.limit > self.detail.limit || (self.table.has_overflowed && is_finer)
    }

    /// The least that the spans and joins from `vertex` on cost: the best label, with one more join for each
    /// net that is not where that label wants it.
    pub(super) fn least(&self, vertex: u32, held: HeldRows) -> Cost {
        let mut least = UNREACHABLE;
        for label in self.table.of(vertex) {
            if label.cost >= least {
                break;
            }
            least = least.min(label.cost + self.joins.cost * label.demand.joins_from(held));
        }
        least
    }

    /// The same, wherever the wires arrive. `UNREACHABLE` if the vertex lies on no placement.
    pub fn cheapest(&self, vertex: u32) -> Cost {
        self.table.cheapest(vertex)
    }

    pub fn bytes(&self) -> usize {
        self.table.bytes()
    }

    fn label(
        &self,
        graph: &Graph,
        vertices: Range<u32>,
        behind: &[Cost],
        labeller: &mut Labeller,
        deadline: Deadline,
    ) -> Option<Table> {
        let mut table = Table::default();
        let mut ways = Vec::new();
        for id in vertices {
            if id % VERTICES_PER_CHECK == 0 && deadline.has_passed() {
                return None;
            }
            ways.clear();
            ways.extend(graph.arcs(id).iter().map(|arc| Way {
                labels: self.table.of(arc.to),
                crossing: graph.vertex(arc.to).node.crossing(),
                cost: arc.least,
                nets: NetSet::of_pair(arc.content.nets),
                pieces: arc.pieces,
            }));
            let detail = Detail { limit: self.detail.limit - behind[id as usize], ..self.detail };
            labeller.label(graph.vertex(id).node.crossing(), &ways, detail, &mut table);
        }
        deadline.spend(labeller.take_work() / LABELS_PER_STATE);
        Some(table)
    }
}

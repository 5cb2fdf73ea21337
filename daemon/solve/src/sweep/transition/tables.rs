//! Everything that is fixed while one graph of placements is swept.

use std::sync::Arc;

use super::Frame;
use crate::Deadline;
use crate::sweep::bound::{Detail, Detours, Dominance, Estimator};
use crate::sweep::model::{ByLevel, Cost, Level, Rules, UNREACHABLE};
use crate::sweep::placement::Graph;

/// How many labels for the detours a vertex may have, and all vertices together.
const MIN_LABELS: usize = 96;
const MAX_LABELS: usize = 1024;
const MAX_TOTAL_LABELS: usize = 4 << 20;
/// With the time for fewer than this, only the cheapest labels are worked out.
const MIN_DEEP_LABELS: usize = 48;
/// Comparing this many labels takes about as long as expanding a state.
const COMPARISONS_PER_STATE: usize = 128;
/// A smaller graph is swept sooner than it is thinned.
const MIN_VERTICES_TO_THIN: usize = 100;

/// The ways of dropping states that checks turn off, to hold each against a search without it.
#[derive(Clone, Copy)]
pub struct Pruning {
    pub dominance: bool,
    pub sliding: bool,
    /// Without it a pass prunes by the cost so far alone.
    #[cfg(test)]
    pub bound: bool,
}

impl Pruning {
    pub const ALL: Pruning = Pruning {
        dominance: true,
        sliding: true,
        #[cfg(test)]
        bound: true,
    };
}

pub struct Tables {
    pub frame: Arc<Frame>,
    pub graph: Graph,
    pub detours: Option<Detours>,
    /// The graph has lost the placements that must cost more than this.
    pub ceiling: Cost,
    /// For each vertex, the bound on the way to it that the last thinning gave.
    behind: Vec<Cost>,
    pub pruning: Pruning,
}

impl Tables {
    pub fn new(frame: Arc<Frame>, graph: Graph) -> Tables {
        Tables { frame, graph, detours: None, ceiling: UNREACHABLE, behind: Vec::new(), pruning: Pruning::ALL }
    }

    #[cfg(test)]
    pub fn uses_bound(&self) -> bool {
        self.pruning.bound
    }

    #[cfg(not(test))]
    pub fn uses_bound(&self) -> bool {
        true
    }

    /// About how much memory it holds.
    pub fn bytes(&self) -> usize {
        self.graph.bytes() + self.detours.as_ref().map_or(0, Detours::bytes)
    }

    /// Thins the graph and works out the detours, in as much detail as a pass with this beam repays. A thinner graph
    /// has room for more detail, so that may go round several times.
    pub fn prepare_bound(&mut self, rules: &Rules, beam: usize, limit: Cost, threads: usize, deadline: Deadline) {
        while self.graph.root.is_some() && !deadline.has_passed() {
            let detail = self.detail(beam, limit);
            let lacks_detail = self.detours.as_ref().is_none_or(|held| held.falls_short_of(detail));
            let is_worth_thinning =
                self.graph.is_complete && limit < UNREACHABLE && self.graph.live() >= MIN_VERTICES_TO_THIN;
            if is_worth_thinning && (lacks_detail || limit < self.ceiling) {
                self.drop_dear_placements(rules, detail, threads, deadline);
            } else if lacks_detail {
                self.detours = self.detours_of(&self.graph, &self.least_behind(), rules, detail, threads, deadline);
            }
            if self.detours.is_none() || !is_worth_thinning || !lacks_detail {
                return;
            }
        }
    }

    /// The time for the detours grows with the square of the labels, and should be about that of the pass.
    fn detail(&self, beam: usize, limit: Cost) -> Detail {
        let (states, vertices) = (beam * self.frame.grid.columns.len(), self.graph.live());
        let wanted = (COMPARISONS_PER_STATE * states / vertices).isqrt();
        let capacity = wanted.clamp(MIN_LABELS, MAX_LABELS).min(MAX_TOTAL_LABELS / vertices);
        Detail { capacity, is_deep: wanted >= MIN_DEEP_LABELS, limit }
    }

    /// Deletes each arc that no layout within the limit can take, by the spans and the joins on both its sides. Each
    /// term of the bound is the best that any placement offers, so all get stronger.
    pub fn drop_dear_placements(&mut self, rules: &Rules, detail: Detail, threads: usize, deadline: Deadline) {
        let (last, limit) = (self.graph.len() as u32 - 1, detail.limit);
        let least_ahead = |tables: &Tables, id: u32| {
            let with_joins = tables.detours.as_ref().map_or(0, |detours| detours.cheapest(id));
            with_joins.max(tables.graph.vertex(id).to_go)
        };
        let ahead: Vec<Cost> = (0..=last).rev().map(|id| least_ahead(self, id)).collect();
        let mut behind = self.least_behind();
        if let Some(mirrored) = self.detours_of(&self.graph.reversed(), &ahead, rules, detail, threads, deadline) {
            for (id, behind) in (0..).zip(&mut behind) {
                *behind = mirrored.cheapest(last - id).max(*behind);
            }
        }
        self.detours = self.detours_of(&self.graph, &behind, rules, detail, threads, deadline);
        // Each join is forced by a piece on its own side of the arc, so the two sides have none in common.
        let ahead: Vec<Cost> = (0..=last).map(|id| least_ahead(self, id)).collect();
        self.graph.retain(rules, |from, arc| behind[from as usize] + arc.least + ahead[arc.to as usize] <= limit);
        self.behind = behind;
        self.ceiling = limit;
    }

    /// For each vertex, a lower bound on the cost of the way to it.
    fn least_behind(&self) -> Vec<Cost> {
        let mut behind = self.graph.least_behind();
        for (by_spans, &with_joins) in behind.iter_mut().zip(&self.behind) {
            *by_spans = with_joins.max(*by_spans);
        }
        behind
    }

    fn detours_of(
        &self,
        graph: &Graph,
        behind: &[Cost],
        rules: &Rules,
        detail: Detail,
        threads: usize,
        deadline: Deadline,
    ) -> Option<Detours> {
        (detail.capacity > 1).then(|| Detours::new(graph, rules, behind, detail, threads, deadline))?
    }

    /// For the states before `column`.
    pub fn estimator<'a>(&'a self, rules: &'a Rules<'a>, column: usize) -> Estimator<'a> {
        Estimator { rules, graph: &self.graph, detours: self.detours.as_ref(), distances: self.frame.distances[column] }
    }

    /// For the states before `column`.
    pub fn dominance(&self, rules: &Rules, column: usize) -> Option<Dominance<'_>> {
        let frame = &self.frame;
        let extra_costs = frame.extra_costs.as_ref().filter(|_| self.pruning.dominance)?;
        let next_track = frame.grid.tracks.partition_point(|&at| at < column);
        Some(Dominance {
            extra_costs: ByLevel([&extra_costs[Level::M0][column], &extra_costs[Level::M2][next_track]]),
            m2_line_ends: frame.line_ends[Level::M2].at(next_track),
            m2_rows_are_alike: rules.m2_rows_are_alike,
        })
    }
}

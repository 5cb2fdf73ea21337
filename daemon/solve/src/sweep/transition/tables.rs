//! Everything that is fixed while one width is swept.

use gearcell_tech::Grid;

use crate::Deadline;
use crate::sweep::bound::{Detail, Detours, Distances, Dominance, Estimator, ExtraCosts};
use crate::sweep::heuristics::{Course, Navigator};
use crate::sweep::model::{ByLevel, Cost, Level, Rules};
use crate::sweep::placement::Graph;
use crate::sweep::state::{LineEndTable, row_tables};

/// How many labels for the detours a vertex may have, and all vertices together.
const MIN_LABELS: usize = 16;
const MAX_LABELS: usize = 1024;
const MAX_TOTAL_LABELS: usize = 4 << 20;
/// Comparing this many labels takes about as long as expanding a state.
const COMPARISONS_PER_STATE: usize = 128;

pub struct Tables {
    pub grid: Grid,
    pub line_ends: ByLevel<LineEndTable>,
    /// For the stops of those tables. `None` turns dominance off, as it must be where a row's state tells of
    /// the adjacent rows too.
    pub extra_costs: Option<ByLevel<Vec<ExtraCosts>>>,
    /// For each column, and one past the last.
    distances: Vec<Distances>,
    pub graph: Graph,
    pub detours: Option<Detours>,
    /// The most nodes that a layer of the graph was allowed.
    pub capacity: usize,
    /// Tests clear this, to hold the bound against a search that prunes by the cost so far alone.
    #[cfg(test)]
    pub uses_bound: bool,
}

impl Tables {
    /// `None` if time ran out, or if the sweep cannot hold this width.
    pub fn new(rules: &Rules, width: u32, capacity: usize, course: Course, deadline: Deadline) -> Option<Tables> {
        if !rules.can_price(width) {
            return None;
        }
        let grid = rules.problem.grid(width);
        let line_ends = row_tables(rules, &grid).ok()?;
        let extra_costs =
            || ByLevel::from_fn(|level| ExtraCosts::of(&line_ends[level], level, rules.corner_step[level]));
        Some(Tables {
            graph: Graph::new(rules, &grid, capacity, &Navigator { course, rules }, deadline)?,
            extra_costs: (!rules.has_any_neighbour_rule()).then(extra_costs),
            distances: Distances::of(&grid, rules),
            grid,
            line_ends,
            detours: None,
            capacity,
            #[cfg(test)]
            uses_bound: true,
        })
    }

    #[cfg(test)]
    pub fn uses_bound(&self) -> bool {
        self.uses_bound
    }

    #[cfg(not(test))]
    pub fn uses_bound(&self) -> bool {
        true
    }

    /// About how much memory it holds.
    pub fn bytes(&self) -> usize {
        self.graph.bytes() + self.detours.as_ref().map_or(0, Detours::bytes)
    }

    /// Works out the detours in as much detail as a pass with this beam repays. Their time grows with the
    /// square of the labels, and should be about that of the pass.
    pub fn prepare_detours(&mut self, rules: &Rules, beam: usize, limit: Cost, threads: usize, deadline: Deadline) {
        let states = beam * self.grid.columns.len();
        let wanted = (COMPARISONS_PER_STATE * states / self.graph.len()).isqrt().clamp(MIN_LABELS, MAX_LABELS);
        let detail = Detail { capacity: wanted.min(MAX_TOTAL_LABELS / self.graph.len()), limit };
        if detail.capacity > 1 && self.detours.as_ref().is_none_or(|held| held.falls_short_of(detail)) {
            self.detours = Detours::new(&self.graph, rules, detail, threads, deadline);
        }
    }

    /// For the states before `column`.
    pub fn estimator<'a>(&'a self, rules: &'a Rules<'a>, column: usize) -> Estimator<'a> {
        Estimator { rules, graph: &self.graph, detours: self.detours.as_ref(), distances: self.distances[column] }
    }

    /// For the states before `column`.
    pub fn dominance(&self, rules: &Rules, column: usize) -> Option<Dominance<'_>> {
        let extra_costs = self.extra_costs.as_ref()?;
        let next_track = self.grid.tracks.partition_point(|&at| at < column);
        Some(Dominance {
            extra_costs: ByLevel([&extra_costs[Level::M0][column], &extra_costs[Level::M2][next_track]]),
            m2_line_ends: self.line_ends[Level::M2].at(next_track),
            m2_rows_are_alike: rules.m2_rows_are_alike,
        })
    }
}

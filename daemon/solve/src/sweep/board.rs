//! Everything that is fixed while one width is swept.

use gearcell_tech::{Column, Grid, Length, Metal};

use super::detour::{Detail, Detours};
use super::dominance::Handicaps;
use super::graph::Graph;
use super::nets::{Cost, UNREACHABLE};
use super::outline;
use super::placement::{Course, Placements};
use super::rules::Rules;
use super::search::Pass;
use super::state::{M0, M2};
use super::timers::{Stop, Timers};
use crate::Deadline;

/// How many plans for the detours a vertex may have, and all vertices together.
const PLANS: std::ops::RangeInclusive<usize> = 16..=1024;
const MAX_PLANS: usize = 4 << 20;
/// Comparing this many plans takes about as long as expanding a state.
const PLANNING: usize = 128;

/// How far it is from a column to the next of each kind of event, the column itself included.
#[derive(Clone, Copy)]
pub(super) struct Distances {
    pub site: Cost,
    /// `UNREACHABLE` past the last track.
    pub track: Cost,
    /// How many tracks are left.
    pub tracks_left: Cost,
}

pub(super) struct Board {
    pub grid: Grid,
    /// For M0, whose stops are the columns, and M2, whose stops are the tracks.
    pub timers: [Timers; 2],
    /// For the stops of those timers. `None` where they tell of the adjacent rows too.
    pub handicaps: Option<[Vec<Handicaps>; 2]>,
    /// For each column, and one past the last.
    pub distances: Vec<Distances>,
    pub graph: Graph,
    pub detours: Option<Detours>,
    /// The most nodes that a layer of the graph was allowed.
    pub capacity: usize,
    /// Tests clear this, to hold the bound against a search that prunes by the cost so far alone.
    uses_bound: bool,
}

impl Board {
    /// `None` if time ran out, or if the sweep cannot hold this width.
    pub fn new(rules: &Rules, width: u32, capacity: usize, course: Course, deadline: Deadline) -> Option<Board> {
        if !rules.can_price(width) {
            return None;
        }
        let grid = rules.problem.grid(width);
        let timers = timers(rules, &grid)?;
        let graph = Graph::new(Placements::build(rules, width, capacity, course, deadline)?, rules, &grid);
        let handicaps =
            (rules.outlined == [false; 2]).then(|| [M0, M2].map(|level| Handicaps::of(&timers[level], level == M2)));
        Some(Board {
            distances: distances(rules, &grid),
            grid,
            timers,
            handicaps,
            graph,
            detours: None,
            capacity,
            uses_bound: true,
        })
    }

    pub fn uses_bound(&self) -> bool {
        !cfg!(test) || self.uses_bound
    }

    #[cfg(test)]
    pub fn forget_bound(&mut self) {
        self.uses_bound = false;
    }

    /// About how much memory it holds.
    pub fn bytes(&self) -> usize {
        self.graph.bytes() + self.detours.as_ref().map_or(0, Detours::bytes)
    }

    /// Works out the detours in as much detail as a pass with this beam repays.
    pub fn plan_detours(&mut self, rules: &Rules, pass: Pass, deadline: Deadline) {
        let states = pass.beam * self.grid.columns.len();
        let wanted = (PLANNING * states / self.graph.len()).isqrt().clamp(*PLANS.start(), *PLANS.end());
        let detail = Detail { capacity: wanted.min(MAX_PLANS / self.graph.len()), limit: pass.limit };
        if detail.capacity > 1 && self.detours.as_ref().is_none_or(|held| held.falls_short_of(detail)) {
            self.detours = Detours::new(&self.graph, rules, detail, pass.threads, deadline);
        }
    }
}

/// `None` if the rules of a row have more states than the sweep can number.
pub(super) fn timers(rules: &Rules, grid: &Grid) -> Option<[Timers; 2]> {
    let problem = rules.problem;
    let has_lone_pins = rules.lone_pins.len() > 0;
    let m0_stop = |column: &Column| Stop {
        x: column.x,
        usable: column.holds(Metal::M0),
        self_contained: column.track.is_some() && (column.site.is_some() || has_lone_pins),
    };
    let m2_stop = |column: &Column| Stop { x: column.x, usable: column.holds(Metal::M2), self_contained: false };
    let m0_stops: Vec<Stop> = grid.columns.iter().map(m0_stop).collect();
    let m2_stops: Vec<Stop> = grid.tracks.iter().map(|&column| m2_stop(&grid.columns[column])).collect();
    let build = |level: usize, metal: Metal, stops: &[Stop], max_back: usize| match rules.outlined[level] {
        true => outline::timers(stops, problem.tech.metal(metal), &problem.prices, max_back),
        false => Timers::new(stops, problem.tech.metal(metal), &problem.prices),
    };
    Some([build(M0, Metal::M0, &m0_stops, outline::MAX_BACK)?, build(M2, Metal::M2, &m2_stops, rules.m2_back)?])
}

fn distances(rules: &Rules, grid: &Grid) -> Vec<Distances> {
    let from_column = |index: usize| {
        let next = |kind: &[usize]| {
            let position = kind.partition_point(|&column| column < index);
            let distance = kind.get(position).map(|&column| grid.columns[column].x - grid.columns[index].x);
            (distance, kind.len() - position)
        };
        let (track, tracks_left) = next(&grid.tracks);
        Distances {
            site: rules.cost_of(next(&grid.sites).0.unwrap_or(Length::ZERO)),
            track: track.map_or(UNREACHABLE, |distance| rules.cost_of(distance)),
            tracks_left: tracks_left as Cost,
        }
    };
    (0..=grid.columns.len()).map(from_column).collect()
}

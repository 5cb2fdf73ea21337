//! Everything that is fixed while one width is swept.

use gearcell_tech::{Column, Grid, Length, Metal};

use super::graph::Graph;
use super::guide::Guide;
use super::nets::{Cost, UNREACHABLE, cost_of};
use super::placement::Placements;
use super::rules::Rules;
use super::timers::{Stop, Timers};
use crate::Deadline;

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
    /// For each column, and one past the last.
    pub distances: Vec<Distances>,
    pub graph: Graph,
    /// The most nodes that a layer of the graph was allowed.
    pub capacity: usize,
}

impl Board {
    /// `None` if time ran out, or if the sweep cannot hold this width.
    pub fn new(rules: &Rules, width: u32, capacity: usize, guide: Option<&Guide>, deadline: Deadline) -> Option<Board> {
        if !rules.can_price(width) {
            return None;
        }
        let tech = &rules.problem.tech;
        let grid = rules.problem.grid(width);
        let has_lone_pins = rules.lone_pins.len() > 0;
        let m0_stop = |column: &Column| Stop {
            x: column.x,
            usable: column.holds(Metal::M0),
            self_contained: column.track.is_some() && (column.site.is_some() || has_lone_pins),
        };
        let m2_stop = |column: &Column| Stop { x: column.x, usable: column.holds(Metal::M2), self_contained: false };
        let m0_stops: Vec<Stop> = grid.columns.iter().map(m0_stop).collect();
        let m2_stops: Vec<Stop> = grid.tracks.iter().map(|&column| m2_stop(&grid.columns[column])).collect();
        let timers = [Timers::new(&m0_stops, &tech.m0)?, Timers::new(&m2_stops, &tech.m2)?];
        let graph = Graph::new(Placements::build(rules, width, capacity, guide, deadline)?, rules, &grid);
        Some(Board { distances: distances(&grid), grid, timers, graph, capacity })
    }
}

fn distances(grid: &Grid) -> Vec<Distances> {
    let from_column = |index: usize| {
        let next = |kind: &[usize]| {
            let position = kind.partition_point(|&column| column < index);
            let distance = kind.get(position).map(|&column| grid.columns[column].x - grid.columns[index].x);
            (distance, kind.len() - position)
        };
        let (track, tracks_left) = next(&grid.tracks);
        Distances {
            site: cost_of(next(&grid.sites).0.unwrap_or(Length::ZERO)),
            track: track.map_or(UNREACHABLE, cost_of),
            tracks_left: tracks_left as Cost,
        }
    };
    (0..=grid.columns.len()).map(from_column).collect()
}

//! The line-end tables of both horizontal metals, for one grid.

use gearcell_tech::{Column, Grid, Metal};

use super::LineEndTable;
use super::line_ends::Stop;
use super::neighbours::{self, MAX_BACK};
use crate::sweep::model::{ByLevel, Level, Rules};

/// The stops of M0 are the columns, and those of M2 the tracks. `None` if a row has more states at a stop
/// than a byte can number.
pub fn row_tables(rules: &Rules, grid: &Grid) -> Option<ByLevel<LineEndTable>> {
    let m0_stop = |column: &Column| Stop {
        x: column.x,
        usable: column.holds(Metal::M0),
        // A contact with a via or an access point over it, or the access point of a pin on no terminal.
        self_contained: column.track.is_some() && (column.site.is_some() || !rules.lone_pins.is_empty()),
    };
    let m2_stop = |column: &Column| Stop { x: column.x, usable: column.holds(Metal::M2), self_contained: false };
    let m0_stops: Vec<Stop> = grid.columns.iter().map(m0_stop).collect();
    let m2_stops: Vec<Stop> = grid.tracks.iter().map(|&column| m2_stop(&grid.columns[column])).collect();
    let table = |level: Level, stops: &[Stop], max_back: usize| {
        let (metal, prices) = (rules.problem.tech.metal(level.metal()), &rules.problem.prices);
        match rules.has_neighbour_rules[level] {
            true => neighbours::table(stops, metal, prices, max_back),
            false => LineEndTable::new(stops, metal, prices),
        }
    };
    Some(ByLevel([table(Level::M0, &m0_stops, MAX_BACK)?, table(Level::M2, &m2_stops, rules.m2_back)?]))
}

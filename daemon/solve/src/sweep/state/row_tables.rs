//! The line-end tables of both horizontal metals, for one grid.

use gearcell_tech::{Column, Grid, Metal};

use super::LineEndTable;
use super::neighbours::{self, MAX_BACK};
use super::row_rules::{RowRules, Stop};
use crate::sweep::model::{ByLevel, Level, Rules};

/// Fails with the level whose rows have more states at a stop than a byte can number.
pub fn row_tables(rules: &Rules, grid: &Grid) -> Result<ByLevel<LineEndTable>, Level> {
    let table = |level: Level, max_back: usize| {
        let row = row_rules(rules, grid, level);
        let table = match rules.has_neighbour_rules[level] {
            true => neighbours::table(row, rules.problem, level.metal(), max_back),
            false => LineEndTable::new(row, &rules.problem.prices),
        };
        table.ok_or(level)
    };
    Ok(ByLevel([table(Level::M0, MAX_BACK)?, table(Level::M2, rules.m2_reach.back)?]))
}

/// The stops of M0 are the columns, and those of M2 the tracks.
fn row_rules(rules: &Rules, grid: &Grid, level: Level) -> RowRules {
    let tech = &rules.problem.tech;
    let m0_stop = |column: &Column| Stop {
        x: column.x,
        usable: column.holds(Metal::M0),
        // A contact with a via or an access point over it, or the access point of a pin on no terminal.
        self_contained: column.track.is_some() && (column.site.is_some() || !rules.lone_pins.is_empty()),
    };
    let m2_stop = |column: &Column| Stop { x: column.x, usable: column.holds(Metal::M2), self_contained: false };
    let metal = tech.metal(level.metal());
    RowRules {
        stops: match level {
            Level::M0 => grid.columns.iter().map(m0_stop).collect(),
            Level::M2 => grid.tracks.iter().map(|&column| m2_stop(&grid.columns[column])).collect(),
        },
        room: rules.problem.room(level.metal(), grid.width),
        min_span: metal.min_span(),
        separation: metal.min_separation(),
        ends_on_stops: tech.convention.grid_ends,
        shadow_step: (level == Level::M2).then(|| tech.track_step()),
        corners: rules.corners[level],
    }
}

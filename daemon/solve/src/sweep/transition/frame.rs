//! What the grid of one width fixes, whatever stands on it.

use gearcell_tech::Grid;

use crate::sweep::bound::{Distances, ExtraCosts};
use crate::sweep::model::{ByLevel, Level, Rules};
use crate::sweep::state::{LineEndTable, row_tables};

/// The way in which a pass crosses a cell. From right to left, it crosses the mirrored grid from left to right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Direction {
    Forward,
    Backward,
}

pub struct Frame {
    pub direction: Direction,
    pub grid: Grid,
    pub line_ends: ByLevel<LineEndTable>,
    /// For the stops of those tables. There is none where a row's state tells of the adjacent rows too.
    pub extra_costs: Option<ByLevel<Vec<ExtraCosts>>>,
    /// For each column, and one past the last.
    pub distances: Vec<Distances>,
}

impl Frame {
    /// Fails with the level whose rows have more states than the sweep can hold.
    pub fn new(rules: &Rules, width: u32, direction: Direction) -> Result<Frame, Level> {
        let problem = rules.problem;
        let grid = match direction {
            Direction::Forward => problem.grid(width),
            Direction::Backward => Grid::new(&problem.tech, width, problem.mirrored_offset(width)),
        };
        let line_ends = row_tables(rules, &grid)?;
        let extra_costs = |level| ExtraCosts::of(&line_ends[level], level, rules.corner_step[level]);
        Ok(Frame {
            direction,
            extra_costs: (!rules.has_any_neighbour_rule()).then(|| ByLevel::from_fn(extra_costs)),
            distances: Distances::of(&grid, rules),
            grid,
            line_ends,
        })
    }
}

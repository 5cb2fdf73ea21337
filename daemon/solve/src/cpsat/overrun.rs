//! Line ends off the grid. A wire takes the edges of the grid that it covers whole, and *overruns* its first and
//! last vertex by less than an edge.

use std::ops::{RangeInclusive, Sub};

use cp_sat::builder::{BoolVar, CpModelBuilder, IntVar, LinearExpr};
use cp_sat::proto::CpSolverResponse;
use gearcell_tech::{Band, Length, Metal};

use super::logic::Logic;
use super::metal::Line;
use crate::Problem;
use crate::neighbours::ONE_UNIT;

/// A place along a line, or the distance between two: a constant, with overruns added or taken off.
#[derive(Clone)]
pub(super) struct Position {
    on_grid: Length,
    /// Each counts steps of so many database units, which is negative to the left.
    overruns: Vec<(i64, IntVar)>,
    /// The values that it can take.
    range: Band,
}

impl Position {
    pub fn fixed(at: Length) -> Position {
        Position { on_grid: at, overruns: Vec::new(), range: Band::new(at, at) }
    }

    /// Any number of steps from `on_grid` to `furthest`.
    fn between(model: &mut CpModelBuilder, on_grid: Length, furthest: Length, step: Length) -> Position {
        let overrun = model.new_int_var([(0, ((furthest - on_grid).abs() / step).into())]);
        let step = if furthest < on_grid { -units(step) } else { units(step) };
        Position {
            on_grid,
            overruns: vec![(step, overrun)],
            range: Band::new(on_grid.min(furthest), on_grid.max(furthest)),
        }
    }

    pub fn range(&self) -> Band {
        self.range
    }

    fn expression(&self) -> LinearExpr {
        self.overruns.iter().copied().collect::<LinearExpr>() + units(self.on_grid)
    }

    fn value(&self, response: &CpSolverResponse) -> Length {
        let moved: i64 = self.overruns.iter().map(|(step, overrun)| step * overrun.solution_value(response)).sum();
        self.on_grid + Length::from_units(moved as i32)
    }
}

impl Sub for Position {
    type Output = Position;
    fn sub(mut self, other: Position) -> Position {
        self.overruns.extend(other.overruns.into_iter().map(|(step, overrun)| (-step, overrun)));
        let range = Band::new(self.range.low - other.range.high, self.range.high - other.range.low);
        Position { on_grid: self.on_grid - other.on_grid, overruns: self.overruns, range }
    }
}

fn units(length: Length) -> i64 {
    length.units().into()
}

/// If all of `when` hold, `value` is not among `barred`. Where the overruns make no difference, that is a clause.
pub(super) fn bar(model: &mut CpModelBuilder, when: &[BoolVar], value: Position, barred: RangeInclusive<Length>) {
    let (Band { low, high }, (first, last)) = (value.range, barred.into_inner());
    if first > last || high < first || last < low {
        return;
    }
    let allowed = [(low, first - ONE_UNIT), (last + ONE_UNIT, high)];
    let allowed: Vec<(i64, i64)> =
        allowed.into_iter().filter(|(from, to)| from <= to).map(|(from, to)| (units(from), units(to))).collect();
    if allowed.is_empty() {
        model.add_or(when.iter().map(|&holds| !holds));
    } else {
        let constraint = model.add_linear_constraint(value.expression(), allowed);
        model.only_enforce_if(constraint, when.iter().copied());
    }
}

/// If all of `when` hold, `value` is `least` or more.
pub(super) fn require_at_least(model: &mut CpModelBuilder, when: &[BoolVar], value: Position, least: Length) {
    let too_little = value.range.low..=least - ONE_UNIT;
    bar(model, when, value, too_little);
}

/// The true ends of the wires on one line.
pub(super) struct Overruns {
    /// By stop: the first vertex of a wire that starts there, and the last of one that ends there.
    pub starts: Vec<Position>,
    pub ends: Vec<Position>,
    /// The length that they add, in database units.
    pub total: LinearExpr,
    min_span: Length,
    /// Whether a wire may have a use for more than its least length, because of a wire on another line.
    serves_neighbours: bool,
}

impl Overruns {
    /// Also states the least length of the line's wires, and the space between their true ends. `None` if no wire
    /// needs an overrun.
    pub fn new(model: &mut CpModelBuilder, problem: &Problem, line: &Line, room: Band) -> Option<Overruns> {
        let rules = problem.tech.metal(line.metal);
        let serves_neighbours = match line.metal {
            Metal::M1 => problem.m1_corners_bind(),
            metal => !metal.is_vertical() && problem.neighbour_rules(metal).any(),
        };
        // A vertical wire that needs all its room ends on the outer rows.
        let is_whole = line.metal.is_vertical() && rules.min_span() >= room.size();
        let serves_length = Length::ZERO < rules.min_span() && !is_whole;
        if problem.tech.convention.grid_ends || !(serves_length || serves_neighbours) {
            return None;
        }
        // Alone, a wire overruns by no more than it lacks.
        let most = if serves_neighbours { room.size() } else { rules.min_span() };
        let step = problem.tech.views.grid();
        let (mut starts, mut ends) = (Vec::new(), Vec::new());
        for (stop, &at) in line.stops.iter().enumerate() {
            let earliest = stop.checked_sub(1).map_or(room.low, |before| line.stops[before] + ONE_UNIT);
            let latest = line.stops.get(stop + 1).map_or(room.high, |&after| after - ONE_UNIT);
            starts.push(Position::between(model, at, earliest.max(at - most), step));
            ends.push(Position::between(model, at, latest.min(at + most), step));
        }
        let mut overruns =
            Overruns { starts, ends, total: LinearExpr::default(), min_span: rules.min_span(), serves_neighbours };
        overruns.require_end_of_line_space(model, line, rules.min_separation());
        overruns.total = overruns.require_min_length(model, line);
        if serves_neighbours {
            overruns.total = overruns.sum(model, line);
        }
        Some(overruns)
    }

    /// From the first vertex to the last of the wire that covers these stops.
    pub fn span(&self, first: usize, last: usize, response: &CpSolverResponse) -> Band {
        let (start, end) = (&self.starts[first], &self.ends[last]);
        // Overruns that nothing needs are not in the objective, and may have any value.
        match self.serves_neighbours || end.on_grid - start.on_grid < self.min_span {
            true => Band::new(start.value(response), end.value(response)),
            false => Band::new(start.on_grid, end.on_grid),
        }
    }

    /// The line itself keeps the vertices apart that are too near even without overruns.
    fn require_end_of_line_space(&self, model: &mut CpModelBuilder, line: &Line, separation: Length) {
        for (last, end) in self.ends.iter().enumerate() {
            let after = self.starts.iter().enumerate().skip(last + 1);
            for (first, start) in after.take_while(|(_, start)| start.range.low - end.range.high < separation) {
                if start.on_grid - end.on_grid >= separation {
                    let both = [line.ends[last], line.starts[first]];
                    require_at_least(model, &both, start.clone() - end.clone(), separation);
                }
            }
        }
    }

    /// A wire whose stops lie too near together overruns them by what it lacks. Returns the sum of that. It is
    /// stated on literals, which bound the objective as soon as the edges are chosen.
    fn require_min_length(&self, model: &mut CpModelBuilder, line: &Line) -> LinearExpr {
        let mut lacking = LinearExpr::default();
        for (first, start) in self.starts.iter().enumerate() {
            let from_here = self.ends.iter().enumerate().skip(first);
            for (last, end) in from_here.take_while(|(_, end)| end.on_grid - start.on_grid < self.min_span) {
                let span = end.clone() - start.clone();
                let parts = line.any.edges[first..last].iter().copied().chain([line.starts[first], line.ends[last]]);
                let is_wire = !model.any_of(parts.map(|part| !part));
                lacking += (units(self.min_span - span.on_grid), is_wire);
                if !self.serves_neighbours {
                    bar(model, &[is_wire], span.clone(), self.min_span + ONE_UNIT..=span.range.high);
                }
                require_at_least(model, &[is_wire], span, self.min_span);
            }
        }
        lacking
    }

    /// A variable for all overruns, which is no less than what `total` holds. There are none where no wire ends.
    fn sum(&self, model: &mut CpModelBuilder, line: &Line) -> LinearExpr {
        let mut overruns = LinearExpr::default();
        let mut most = Length::ZERO;
        for (position, &is_line_end) in self.starts.iter().zip(&line.starts).chain(self.ends.iter().zip(&line.ends)) {
            for &(step, overrun) in &position.overruns {
                let none = model.add_eq(overrun, 0);
                model.only_enforce_if(none, [!is_line_end]);
                overruns += (step.abs(), overrun);
            }
            most += position.range.size();
        }
        let sum = model.new_int_var([(0, units(most))]);
        model.add_ge(sum, overruns);
        model.add_ge(sum, self.total.clone());
        sum.into()
    }
}

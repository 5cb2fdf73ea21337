//! Pin access: each pin gets a track of its own, and all of them are legal at once.

use cp_sat::builder::{BoolVar, CpModelBuilder};
use gearcell_tech::{Cut, Grid, Length, Metal, Technology};

use super::logic::{Logic, sum};
use super::overrun::{Position, require_at_least};
use super::routing::{Routing, Vertex};
use crate::Problem;
use crate::vias::are_too_close;

/// A place where a router could reach a pin.
pub(super) struct AccessPoint {
    /// Among the routed nets.
    pub pin: usize,
    pub x: Length,
    pub y: Length,
    /// On M0 the router adds a V0. On M1 the pin's own wire serves.
    pub metal: Metal,
    pub vertex: Vertex,
    /// Which of the tracks of `pins.min_opening` it is. Only the first has to be the pin's own.
    opening: usize,
    pub chosen: BoolVar,
}

impl AccessPoint {
    /// A pin that is reached on its own M1 needs no more tracks, so that point stands for them all.
    pub fn serves(&self, opening: usize) -> bool {
        self.opening == opening || self.metal == Metal::M1
    }
}

pub(super) fn access_points(
    model: &mut CpModelBuilder,
    problem: &Problem,
    grid: &Grid,
    routing: &Routing,
) -> Vec<AccessPoint> {
    let tech = &problem.tech;
    let xs: Vec<Length> = grid.tracks.iter().map(|&column| grid.columns[column].x).collect();
    // An M1 wire of full height is the same access point on every row.
    let m1_rows = if problem.allows_short_m1() { &tech.cell.rows[..] } else { &tech.cell.rows[..1] };
    let m0_openings = if tech.pins.m1_only { 0 } else { problem.min_opening() };
    let kinds =
        (0..m0_openings).map(|opening| (Metal::M0, opening, &tech.cell.rows[..])).chain([(Metal::M1, 0, m1_rows)]);
    let mut points: Vec<AccessPoint> = Vec::new();
    for pin in (0..routing.nets.len()).filter(|&net| problem.circuit.pins.contains(&routing.nets[net])) {
        let first = points.len();
        for &x in &xs {
            let on_track = points.len();
            for (metal, opening, rows) in kinds.clone() {
                for (y, vertex) in rows.iter().filter_map(|&y| Some((y, routing.vertex(metal, x, y)?))) {
                    points.push(AccessPoint { pin, x, y, metal, vertex, opening, chosen: model.new_bool_var() });
                }
            }
            let here = model.one_of(points[on_track..].iter().map(|point| point.chosen));
            keep_m2_open(model, tech, routing, pin, x, here);
        }
        open_tracks(model, problem.min_opening(), &points[first..]);
    }
    let own = || points.iter().filter(|point| point.opening == 0);
    for &x in xs.iter().filter(|_| !tech.has_m1_lattice()) {
        model.add_at_most_one(own().filter(|point| point.x == x).map(|point| point.chosen));
    }
    // Pin separation: no two pins are reached on the same row of M0.
    for &y in tech.cell.rows.iter().filter(|_| problem.separates_pins()) {
        model.add_at_most_one(own().filter(|point| (point.metal, point.y) == (Metal::M0, y)).map(|point| point.chosen));
    }
    points.iter().for_each(|point| keep_track_clear(model, routing, tech, point));
    space_access_vias(model, tech, routing, &points);
    points
}

/// A pin is reached on its own M1, or on M0 from this many tracks. All but the first are alike, so
/// they run from left to right.
fn open_tracks(model: &mut CpModelBuilder, count: usize, points: &[AccessPoint]) {
    for opening in 0..count {
        model.add_exactly_one(points.iter().filter(|point| point.serves(opening)).map(|point| point.chosen));
    }
    for point in points.iter().filter(|point| point.opening > 1) {
        let before = points.iter().filter(|other| other.opening == point.opening - 1 && other.x < point.x);
        model.add_or(before.map(|other| other.chosen).chain([!point.chosen]));
    }
}

/// An access point lies on the pin's metal. Over M0 its track has no M1 at all, and the pin's own M1
/// shares its track with no other net, unless it lies on a lattice.
fn keep_track_clear(model: &mut CpModelBuilder, routing: &Routing, tech: &Technology, point: &AccessPoint) {
    model.add_implication(point.chosen, routing.holds(point.pin, point.vertex));
    if tech.has_m1_lattice() {
        return;
    }
    for above in tech.cell.rows.iter().filter_map(|&y| routing.vertex(Metal::M1, point.x, y)) {
        let own = (point.metal == Metal::M1).then(|| routing.holds(point.pin, above));
        model.add_or([!point.chosen, !routing.lines[above.line].any.vertices[above.stop]].into_iter().chain(own));
    }
}

/// Over an access point, enough rows have no other net's M2 within reach of a router's line end.
fn keep_m2_open(
    model: &mut CpModelBuilder,
    tech: &Technology,
    routing: &Routing,
    pin: usize,
    x: Length,
    chosen: BoolVar,
) {
    let mut blocked_rows = Vec::new();
    for line in routing.lines_of(Metal::M2) {
        let blocked = model.new_bool_var();
        for (stop, &at) in line.stops.iter().enumerate() {
            let distance = match at < x {
                true => Position::fixed(x) - line.end_at(stop),
                false => line.start_at(stop) - Position::fixed(x),
            };
            let must_keep_off = [line.any.vertices[stop], !line.nets[pin].vertices[stop], !blocked];
            require_at_least(model, &must_keep_off, distance, tech.m2.min_separation());
        }
        blocked_rows.push(blocked);
    }
    let rows = blocked_rows.len() as i64;
    model.add_le(sum(blocked_rows) + (i64::from(tech.pins.m2_opening), chosen), rows);
}

/// The V0 that a router would add keeps its distance from the cell's V0s. Those on the pins' own tracks
/// also keep it from each other.
fn space_access_vias(model: &mut CpModelBuilder, tech: &Technology, routing: &Routing, points: &[AccessPoint]) {
    let on_m0 = || points.iter().filter(|point| point.metal == Metal::M0);
    for point in on_m0() {
        let drawn = routing.joints.iter().filter(|joint| joint.cut == Cut::V0).map(|via| (via.x, via.y, via.any));
        let added = on_m0()
            .filter(|other| other.pin > point.pin && other.opening == 0 && point.opening == 0)
            .map(|other| (other.x, other.y, other.chosen));
        for (x, y, via) in drawn.chain(added) {
            if x != point.x && are_too_close(&tech.v0, x - point.x, y - point.y) {
                model.add_implication(point.chosen, !via);
            }
        }
    }
}

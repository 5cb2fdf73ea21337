//! Pin access: every pin can be reached on an M1 track of its own, all at the same time. On a lattice
//! a track is no one's own, and any M1 wire of a pin will do.

use std::collections::{BTreeMap, BTreeSet};

use gearcell_layout::{Rect, Shape};
use gearcell_netlist::{Cell, NetId};
use gearcell_tech::{Layer, Length, Technology};

use crate::drawing::Drawing;
use crate::spacing::are_too_close;
use crate::violation::{Findings, Rule, Violation};

/// A place where a router can reach a pin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AccessPoint {
    pub pin: NetId,
    /// Its M1 track.
    pub x: Length,
    /// The row of the V0 that the router adds, or `None` on the pin's own M1 wire.
    pub y: Option<Length>,
    /// Whether it is in the set, one for each pin, that was found to be legal together.
    pub chosen: bool,
}

/// An M1 track that crosses a pin's metal, and is no access point of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BlockedTrack {
    pub pin: NetId,
    pub x: Length,
    pub obstacle: Obstacle,
}

/// What keeps a router from a pin on one track.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Obstacle {
    /// Another net's wire is on the track.
    M1(Option<NetId>),
    /// Too few rows are free of other nets' M2.
    M2,
    /// A V0 of the cell is too near.
    V0,
    /// The pin's M0 ends too soon to enclose a V0.
    LineEnd,
}

/// `beside` is the metal of an abutting cell, if there is one.
pub(crate) fn check(
    drawing: &Drawing,
    conductors: &[(Shape, NetId)],
    beside: &[Shape],
    cell: &Cell,
    found: &mut Vec<Violation>,
) -> (Vec<AccessPoint>, Vec<BlockedTrack>) {
    // Metal of no net blocks a pin like any other.
    let nets: BTreeMap<Shape, NetId> = conductors.iter().copied().collect();
    let foreign = |layer| beside.iter().filter(move |shape| shape.layer == layer).map(|shape| shape.rect);
    let all = |layer| drawing.all(layer).iter().copied().chain(foreign(layer));
    let on = |layer| all(layer).map(|rect| (rect, nets.get(&Shape { layer, rect }).copied())).collect();
    let survey =
        Survey { drawing, m0: on(Layer::M0), m1: on(Layer::M1), m2: on(Layer::M2), v0: all(Layer::V0).collect() };
    let options: Vec<Vec<AccessPoint>> = cell.signal_pins().map(|pin| survey.points_of(pin.net)).collect();
    let (rules, before) = (&drawing.tech.pins, found.len());
    for (pin, points) in cell.signal_pins().zip(&options) {
        let place = survey.m0.iter().find(|wire| wire.1 == Some(pin.net)).map(|wire| wire.0);
        let (name, tracks) =
            (cell.net_name(pin.net), points.iter().map(|point| point.x).collect::<BTreeSet<_>>().len());
        if tracks == 0 {
            let wanted = if rules.m1_only { "open M1 wire" } else { "access point" };
            found.add(Rule::PinAccess, place, format!("`{name}` has no {wanted}"));
        } else if tracks < rules.min_opening as usize && points.iter().all(|point| point.y.is_some()) {
            let message = format!("`{name}` covers {tracks} of the {} usable tracks that it must", rules.min_opening);
            found.add(Rule::PinOpening, place, message);
        }
    }
    let separate = rules.separation && options.len() <= drawing.tech.cell.rows.len();
    let chosen = assign(options.clone(), drawing.tech, separate);
    if chosen.is_none() && found.len() == before {
        match assign(options.clone(), drawing.tech, false) {
            Some(_) => found.add(Rule::PinSeparation, None, "the pins cannot all be reached on different rows"),
            None => found.add(Rule::PinAccess, None, "the pins cannot all be reached at once"),
        }
    }
    let chosen = chosen.unwrap_or_default();
    let blocked = cell.signal_pins().zip(&options).flat_map(|(pin, open)| survey.blocked(pin.net, open)).collect();
    let points = options.into_iter().flatten().map(|point| AccessPoint { chosen: chosen.contains(&point), ..point });
    (points.collect(), blocked)
}

struct Survey<'a> {
    drawing: &'a Drawing<'a>,
    m0: Vec<(Rect, Option<NetId>)>,
    m1: Vec<(Rect, Option<NetId>)>,
    m2: Vec<(Rect, Option<NetId>)>,
    v0: Vec<Rect>,
}

impl Survey<'_> {
    fn points_of(&self, pin: NetId) -> Vec<AccessPoint> {
        let tech = self.drawing.tech;
        let mut points = Vec::new();
        for x in self.tracks().filter(|&x| self.is_open_above(pin, x)) {
            let owners: BTreeSet<Option<NetId>> =
                self.m1.iter().filter(|wire| wire.0.x.centre() == x).map(|wire| wire.1).collect();
            if owners.is_empty() && !tech.pins.m1_only {
                let rows = tech.cell.rows.iter().filter(|&&y| self.takes_v0(pin, x, y));
                points.extend(rows.map(|&y| AccessPoint { pin, x, y: Some(y), chosen: false }));
            } else if owners.contains(&Some(pin)) && (owners.len() == 1 || tech.has_m1_lattice()) {
                points.push(AccessPoint { pin, x, y: None, chosen: false });
            }
        }
        points
    }

    fn tracks(&self) -> impl Iterator<Item = Length> {
        let drawing = self.drawing;
        (0..).map(|k| drawing.offset + drawing.tech.track_step() * k).take_while(|&x| x <= drawing.boundary.x.high)
    }

    /// The tracks over the pin's M0 that have none of the `open` points, if M0 may be a pin.
    fn blocked(&self, pin: NetId, open: &[AccessPoint]) -> Vec<BlockedTrack> {
        let own = || self.m0.iter().filter(|wire| wire.1 == Some(pin)).map(|wire| wire.0);
        let encloses = |wire: Rect, x| wire.covers(self.drawing.v0_landing(x, wire.y.centre()));
        let obstacle = |x| match self.m1.iter().find(|wire| wire.0.x.centre() == x && wire.1 != Some(pin)) {
            Some(&(_, net)) => Obstacle::M1(net),
            None if !self.is_open_above(pin, x) => Obstacle::M2,
            None if own().any(|wire| encloses(wire, x)) => Obstacle::V0,
            None => Obstacle::LineEnd,
        };
        let closed = self.tracks().filter(|&x| own().any(|wire| wire.x.contains(x)) && open.iter().all(|p| p.x != x));
        let closed = closed.filter(|_| !self.drawing.tech.pins.m1_only);
        closed.map(|x| BlockedTrack { pin, x, obstacle: obstacle(x) }).collect()
    }

    /// Whether enough rows have no other net's M2 within a line end and its spacing of the track.
    fn is_open_above(&self, pin: NetId, x: Length) -> bool {
        let tech = self.drawing.tech;
        let near = self.m2.iter().filter(|(wire, net)| {
            let zone = wire.x.grown(tech.m2.extension + tech.m2.eol);
            *net != Some(pin) && zone.low < x && x < zone.high
        });
        let blocked: BTreeSet<Length> = near.map(|wire| wire.0.y.centre()).collect();
        blocked.len() + tech.pins.m2_opening as usize <= tech.cell.rows.len()
    }

    /// Whether the pin's M0 would enclose a V0 here, which would keep its distance from the cell's.
    fn takes_v0(&self, pin: NetId, x: Length, y: Length) -> bool {
        let rules = &self.drawing.tech.v0;
        let landing = self.drawing.v0_landing(x, y);
        let crowds = |via: &Rect| are_too_close(rules, via.x.centre() - x, via.y.centre() - y);
        self.m0.iter().any(|&(wire, net)| net == Some(pin) && wire.covers(landing)) && !self.v0.iter().any(crowds)
    }
}

/// Picks one point for each pin, always serving the pin with the fewest left. If they are to be
/// `separate`, no two on M0 share a row.
fn assign(mut options: Vec<Vec<AccessPoint>>, tech: &Technology, separate: bool) -> Option<Vec<AccessPoint>> {
    let Some(tightest) = (0..options.len()).min_by_key(|&pin| options[pin].len()) else { return Some(Vec::new()) };
    for point in options.remove(tightest) {
        let agrees = |other: &AccessPoint| match (point.y, other.y) {
            _ if other.x == point.x => tech.has_m1_lattice(),
            (Some(y), Some(other_y)) if separate && y == other_y => false,
            (Some(y), Some(other_y)) => !are_too_close(&tech.v0, point.x - other.x, y - other_y),
            _ => true,
        };
        let left = options.iter().map(|points| points.iter().copied().filter(agrees).collect());
        if let Some(mut chosen) = assign(left.collect(), tech, separate) {
            chosen.push(point);
            return Some(chosen);
        }
    }
    None
}

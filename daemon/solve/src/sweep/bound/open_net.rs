//! What the open wires of one net are sure to cost beyond the graph's term.
//!
//! The graph charges a signal one wire, up to its last piece. All that follows rests on three facts:
//!
//! - An open wire ends only at an event, so it goes on at least to its net's next piece or to the next track.
//!   If `Rules::single_early_m1` has its net, it goes on to the first piece.
//! - Two components become one only at an M1 wire, or with jumpers at a piece. Each sends a wire there.
//! - A wire on M2 has had an M1 wire to start it, and needs another to serve anything.

use super::Estimator;
use crate::sweep::model::{Cost, Level, Net, UNREACHABLE};
use crate::sweep::placement::Vertex;
use crate::sweep::state::{Component, Lane, State};

/// The open wires of one net.
pub struct OpenNet {
    pub net: Net,
    pub wires: Cost,
    pub components: Cost,
    on_m0: Cost,
    /// The index of the first among all lanes.
    first_lane: usize,
    /// Whether some wire is not connected to a rail.
    is_off_rail: bool,
}

impl OpenNet {
    /// `own` has a bit for each of the net's lanes.
    pub fn new<const R: usize>(net: Net, lanes: &[Lane], own: u32) -> OpenNet {
        let first_lane = own.trailing_zeros() as usize;
        let mut open = OpenNet { net, wires: 0, components: 0, on_m0: 0, first_lane, is_off_rail: false };
        let mut labels = 0;
        let mut left = own;
        while left != 0 {
            let index = left.trailing_zeros() as usize;
            let label = lanes[index].component.bit();
            open.wires += 1;
            open.on_m0 += Cost::from(index < R);
            open.components += Cost::from(labels & label == 0);
            labels |= label;
            left &= left - 1;
        }
        open.is_off_rail = labels != Component::RAIL.bit();
        open
    }

    pub fn is_on_m2(&self) -> bool {
        self.on_m0 < self.wires
    }
}

/// What one net needs beyond the graph's term.
pub struct Needs {
    /// Horizontal wire and line ends. It is negative for a net that has paid some of the graph's term.
    pub wire: Cost,
    pub m1_wire: bool,
    /// The part of `wire` that a join of the detours may hold as well.
    pub within_joins: Cost,
}

impl Needs {
    fn new(wire: Cost, m1_wire: bool) -> Needs {
        Needs { wire, m1_wire, within_joins: 0 }
    }
}

impl Estimator<'_> {
    /// `None` if the net cannot be finished, or only with a wire that serves nothing.
    pub(super) fn needs<const R: usize>(&self, state: &State<R>, vertex: &Vertex, open: &OpenNet) -> Option<Needs> {
        if open.net.is_supply() {
            self.supply_needs(state, vertex, open)
        } else if vertex.node.later.contains(open.net) {
            self.needs_before_last_piece(state, vertex, open)
        } else {
            self.needs_after_last_piece(state, open)
        }
    }

    fn needs_before_last_piece<const R: usize>(
        &self,
        state: &State<R>,
        vertex: &Vertex,
        open: &OpenNet,
    ) -> Option<Needs> {
        let (rules, net) = (self.rules, open.net);
        let to_track = self.distances.track;
        let to_piece = self.to_piece(state, net);
        let awaits_first_piece = (rules.single_early_m1 & !vertex.node.seen).contains(net);
        let to_event = if awaits_first_piece { to_piece } else { to_piece.min(to_track) };
        let mut needs = Needs::new(0, open.components > 1 || open.is_on_m2());

        // The graph's wire begins at the first piece, so the way there is on top.
        if !vertex.node.seen.contains(net) {
            needs.wire += to_piece - self.prepaid(vertex, net);
        }
        // With no M0 wire, or only one that misses a piece in every placement, another must start.
        let spare_wires = open.wires - 1;
        let is_off_row = || !self.graph.ahead(state.vertex, net).rows.contains(open.first_lane);
        if open.on_m0 == 0 || (spare_wires == 0 && is_off_row()) {
            needs.m1_wire = true;
            needs.wire += rules.ends[Level::M0];
            needs.within_joins = rules.ends[Level::M0];
        }

        // The graph's wire stands for one open wire. The others are spare, and each goes on to an event.
        if rules.jumpers {
            // A piece can join two components or change the row, so only M2 is sure to need M1.
            let needs = Needs::new(needs.wire + spare_wires * to_event, open.is_on_m2());
            return (!needs.m1_wire || to_track < UNREACHABLE).then_some(needs);
        }
        let is_unreached = state.unreached.contains(net);
        if needs.m1_wire {
            if to_track == UNREACHABLE {
                return None;
            }
            needs.wire += (open.components - 1) * to_track + (open.wires - open.components) * to_event;
        } else if is_unreached && rules.restricts_m0_pins {
            needs.wire += spare_wires * to_event;
        } else if spare_wires > 0 {
            // Without an M1 wire, each ends at a piece, but for one that may end at the access point.
            let without_m1 = (spare_wires - 1) * to_piece + if is_unreached { to_event } else { to_piece };
            let least = rules.m1.map_or(without_m1, |m1| without_m1.min(m1 + spare_wires * to_event));
            needs.wire += least;
            needs.within_joins = least - spare_wires * to_event;
        }
        Some(needs)
    }

    /// The graph charges nothing here. A wire goes on only to join another or to give the pin its access, and
    /// both happen on a track.
    fn needs_after_last_piece<const R: usize>(&self, state: &State<R>, open: &OpenNet) -> Option<Needs> {
        let is_unreached = state.unreached.contains(open.net);
        let has_purpose = open.components > 1 || is_unreached;
        if !has_purpose || self.distances.track == UNREACHABLE {
            return None;
        }
        let m1_wire = open.components > 1 || open.is_on_m2();
        let onward = if is_unreached && !m1_wire { self.rest_of_opening(state, open.net) } else { 0 };
        Some(Needs::new(open.wires * self.distances.track + onward, m1_wire))
    }

    /// Beyond the next track, a pin either covers the tracks that it still lacks, or takes an M1 wire.
    fn rest_of_opening<const R: usize>(&self, state: &State<R>, pin: Net) -> Cost {
        let rules = self.rules;
        let across = Cost::from(rules.min_opening - state.openings.tracks(pin) - 1) * rules.track_pitch;
        rules.m1.map_or(across, |m1| across.min(m1))
    }

    /// The graph charges a supply nothing, as each of its wires may end at the next strap.
    fn supply_needs<const R: usize>(&self, state: &State<R>, vertex: &Vertex, open: &OpenNet) -> Option<Needs> {
        let to_track = self.distances.track;
        if vertex.node.later.contains(open.net) {
            let to_event = self.to_piece(state, open.net).min(to_track);
            return Some(Needs::new(open.wires * to_event, open.is_on_m2()));
        }
        // With no strap ahead, a wire goes on only to join one that has met a strap, or to be joined.
        let can_join = open.is_off_rail && open.components > 1 && to_track < UNREACHABLE;
        can_join.then(|| Needs::new(open.wires * to_track, true))
    }
}

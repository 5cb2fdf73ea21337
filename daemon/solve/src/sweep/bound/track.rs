//! A bound for a state that is about to give a track to one net, before its many successors are listed.
//!
//! It has the terms of `estimate.rs`, each taken at its least over all that the net may do on the track. What
//! the other nets owe stays as it is, since the track is not theirs.

use super::Estimator;
use super::demand::{HeldRows, place_among};
use crate::sweep::model::{Cost, Net, NetSet};
use crate::sweep::state::State;

/// The nets with open wires, at a column whose contacts are made.
#[derive(Default)]
pub struct OpenWires {
    pub nets: NetSet,
    on_m2: NetSet,
    /// With several wires, or one on M2.
    may_have_had_m1: NetSet,
    /// They need another M1 wire, whatever the placement.
    owing_m1: NetSet,
    held: HeldRows,
    /// The sum over the nets of their components beyond the first.
    further_components: Cost,
}

/// Bounds on what is left after one net's use of a track.
#[derive(Clone, Copy, Default)]
pub struct TrackBound {
    pub least: Cost,
    /// If the net starts an M2 wire there, which has to come down again.
    pub with_new_m2: Cost,
}

impl Estimator<'_> {
    pub fn open_wires<const R: usize>(&self, state: &State<R>) -> OpenWires {
        let lanes = state.all_lanes();
        let crossing = self.graph.vertex(state.vertex).node.crossing();
        let mut open = OpenWires::default();
        for (index, lane) in lanes.iter().enumerate().filter(|(_, lane)| lane.is_open()) {
            let (net, place) = (NetSet::of(lane.net), place_among(crossing, lane.net));
            let is_on_m2 = index >= R;
            let is_further_wire = open.nets.contains(lane.net);
            let is_further_component = is_further_wire
                && !lanes[..index].iter().any(|other| other.carries(lane.net) && other.component == lane.component);
            open.nets |= net;
            open.further_components += Cost::from(is_further_component);
            open.held.hold(place, index, R);
            if is_on_m2 {
                open.on_m2 |= net;
            }
            if is_on_m2 || is_further_wire {
                open.may_have_had_m1 |= net;
            }
            // A piece can join two components if it is a jumper, and a rail those of a supply.
            if is_on_m2 || (is_further_component && !self.rules.jumpers && !lane.net.is_supply()) {
                open.owing_m1 |= net;
                open.held.owe_join(place);
            }
        }
        open
    }

    /// What is left once `net` has had the track, and has paid for the M1 wire and for the ends of the wires
    /// that it starts there.
    pub fn after_track<const R: usize>(&self, state: &State<R>, open: &OpenWires, net: Net) -> TrackBound {
        let vertex = self.graph.vertex(state.vertex);
        let own = NetSet::of(net);
        let m1 = self.rules.m1.unwrap_or(0);
        let others_owing = open.owing_m1 & !own;
        let starts_early = vertex.node.later.contains(net) && !open.nets.contains(net);
        let to_first_piece = if starts_early { self.to_piece(state, net) } else { 0 };
        let total = self.quick_to_go(state, open.nets | own) + others_owing.len() * m1 + to_first_piece;
        let Some(detours) = self.detours else { return TrackBound { least: total, with_new_m2: total + m1 } };

        let signals_ahead = vertex.node.later & NetSet::SIGNALS;
        let crossing = vertex.node.crossing();
        // The net may leave the track on any rows, and with its components joined.
        let held = open.held.with_every_row(place_among(crossing, net));
        // As in `Estimator::correction`, and one more, since the M1 wire may begin a component of its own.
        let joins_without_ends = open.further_components
            + ((open.on_m2 | own | (open.owing_m1 & detours.joins.m1_pins)) & state.unreached.nets()).len()
            + 1;
        let mut correction = -(others_owing & signals_ahead).len() * m1 - joins_without_ends * detours.joins.ends;
        for early in ((open.nets | own) & signals_ahead & !crossing).iter() {
            correction += self.early_correction(
                detours,
                vertex,
                early,
                (open.may_have_had_m1 | own | detours.joins.m1_pins).contains(early),
            );
        }
        let gain = detours.least(state.vertex, held) + correction - vertex.to_go;
        // The way down from M2 may be one of the detours' joins, so it is the larger of the two that counts.
        TrackBound { least: total + gain.max(0), with_new_m2: total + gain.max(m1) }
    }
}

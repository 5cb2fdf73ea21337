//! The sum of the bound's terms, for a state between two columns.
//!
//! There are two sums, each a lower bound by itself:
//!
//! - the graph's `to_go`, and what each open net needs beyond that;
//! - the detours' least cost, and the part of those needs that no join of the detours can stand for.
//!
//! The larger counts. It is worked out as the first, plus what the second gains on it.

use gearcell_tech::{Grid, Length};

use super::Detours;
use super::demand::{HeldRows, place_among};
use super::open_net::{Needs, OpenNet};
use crate::sweep::model::{Cost, Level, Net, NetSet, Rules, UNREACHABLE};
use crate::sweep::placement::{Graph, Vertex};
use crate::sweep::state::{Lane, State};

/// How far it is from a column to the next of each kind of event, the column itself included.
#[derive(Clone, Copy)]
pub struct Distances {
    pub site: Cost,
    /// `UNREACHABLE` past the last track.
    pub track: Cost,
    pub tracks_left: Cost,
}

impl Distances {
    /// For each column, and one past the last.
    pub fn of(grid: &Grid, rules: &Rules) -> Vec<Distances> {
        let from_column = |index: usize| {
            let sites = &grid.sites[grid.sites.partition_point(|&column| column < index)..];
            let tracks = &grid.tracks[grid.tracks.partition_point(|&column| column < index)..];
            let way_to = |&column: &usize| grid.columns[column].x - grid.columns[index].x;
            Distances {
                site: rules.cost_of(sites.first().map_or(Length::ZERO, way_to)),
                track: tracks.first().map_or(UNREACHABLE, |track| rules.cost_of(way_to(track))),
                tracks_left: tracks.len() as Cost,
            }
        };
        (0..=grid.columns.len()).map(from_column).collect()
    }

    /// For the tracks that can have M1 wires, all at once, when the next few are `barred`.
    fn on_lattice(self, barred: Cost, rules: &Rules) -> Distances {
        let (open, steps) = (self.tracks_left - barred, rules.m1_steps as Cost);
        match open > 0 {
            true => Distances {
                track: self.track + barred * rules.track_pitch,
                tracks_left: (open - 1) / steps + 1,
                ..self
            },
            false => Distances { track: UNREACHABLE, tracks_left: 0, ..self },
        }
    }
}

/// Bounds what is left for the states before one column.
pub struct Estimator<'a> {
    pub rules: &'a Rules<'a>,
    pub graph: &'a Graph,
    pub detours: Option<&'a Detours>,
    pub distances: Distances,
}

impl Estimator<'_> {
    /// `None` if the state cannot be finished, or only with a wire that serves nothing. Such a wire can be
    /// left out of a layout, so no best one is lost.
    #[inline]
    pub fn to_go<const R: usize>(&self, state: &State<R>) -> Option<Cost> {
        if !self.rules.has_lattice() {
            return self.sum_of_terms(state);
        }
        // The state has yet to leave its track, so one of those that it bars is behind.
        let barred = state.tracks_barred(self.rules).saturating_sub(1) as Cost;
        Estimator { distances: self.distances.on_lattice(barred, self.rules), ..*self }.sum_of_terms(state)
    }

    fn sum_of_terms<const R: usize>(&self, state: &State<R>) -> Option<Cost> {
        let (rules, vertex) = (self.rules, self.graph.vertex(state.vertex));
        let crossing = vertex.node.crossing();
        let mut total = self.graph_term(vertex);
        // What the second sum has beyond the first, apart from the detours in place of `vertex.to_go`.
        let mut correction = 0;
        let mut held = HeldRows::default();
        let mut open_nets = NetSet::default();
        let mut with_m1 = NetSet::default();
        let mut without_access = state.unreached.nets();

        let lanes = state.all_lanes();
        let mut lanes_left = lanes_where(lanes, |lane| lane.is_open());
        while lanes_left != 0 {
            let net = lanes[lanes_left.trailing_zeros() as usize].net;
            let own_lanes = lanes_left & lanes_where(lanes, |lane| lane.net == net);
            lanes_left &= !own_lanes;
            open_nets |= NetSet::of(net);

            let open = OpenNet::new::<R>(net, lanes, own_lanes);
            let needs = self.needs(state, vertex, &open)?;
            let m1 = if needs.m1_wire { rules.m1? } else { 0 };
            total += needs.wire + m1;
            if total >= UNREACHABLE {
                return None;
            }
            if needs.m1_wire {
                with_m1 |= NetSet::of(net);
            }
            if rules.min_opening > 1 && state.unreached.contains(net) && state.openings.has_access(net) {
                without_access = without_access & !NetSet::of(net);
            }

            let place = place_among(crossing, net);
            held.hold_all(place, own_lanes, R);
            if let Some(detours) = self.detours
                && !net.is_supply()
                && vertex.node.later.contains(net)
            {
                if open.is_on_m2()
                    || open.components > 1
                    || detours.joins.m1_pins.contains(net) && without_access.contains(net)
                {
                    held.owe_join(place);
                }
                correction += self.correction(detours, state, vertex, &open, &needs) - m1;
            }
        }

        // With jumpers a change of row takes no M1 wire. A net that is open already may have made its change,
        // and if not it is among those `with_m1`.
        let changing_row = if rules.jumpers { NetSet::default() } else { vertex.changing_row & !open_nets };
        if rules.problem.tech.pins.m1_only {
            // Each pin needs an M1 wire, which is charged here unless a term above has one for its net.
            let unpaid = without_access & !with_m1 & !changing_row;
            if !unpaid.is_empty() {
                total += unpaid.len() * rules.m1?;
                // The detours hold the M1 wires of the pins with pieces ahead.
                correction -= (unpaid & vertex.node.later).len() * rules.m1?;
            }
        }
        if let Some(detours) = self.detours {
            total += (detours.least(state.vertex, held) + correction - vertex.to_go).max(0);
        }
        // Each pin and each M1 wire takes a track, though a pin's own wire serves both.
        let tracks_needed = (without_access | with_m1 | changing_row).len();
        (tracks_needed <= self.distances.tracks_left).then_some(total)
    }

    /// A cheaper and lower bound, which also holds partway through a column: the graph's term, less all that
    /// the `open` nets which have yet to meet a piece may have paid of it.
    pub fn quick_to_go<const R: usize>(&self, state: &State<R>, open: NetSet) -> Cost {
        let vertex = self.graph.vertex(state.vertex);
        let prepaid: Cost = (open & !vertex.node.seen).iter().map(|net| self.prepaid(vertex, net)).sum();
        self.graph_term(vertex) - prepaid
    }

    /// The graph counts from the next site on. Each crossing net must also get there.
    fn graph_term(&self, vertex: &Vertex) -> Cost {
        vertex.to_go + vertex.crossing * self.distances.site
    }

    /// The most that the graph charges for starting `net`. A net that is open before its first piece may
    /// have paid all of that.
    pub(super) fn prepaid(&self, vertex: &Vertex, net: Net) -> Cost {
        if !(vertex.node.later & NetSet::SIGNALS).contains(net) {
            return 0;
        }
        let reach = if self.rules.pins.contains(net) { self.graph.max_reach } else { 0 };
        let row_change = if vertex.changing_row.contains(net) { self.rules.row_change() } else { 0 };
        self.rules.ends[Level::M0] + reach + row_change
    }

    /// The least way to the net's next piece, in any placement.
    pub fn to_piece<const R: usize>(&self, state: &State<R>, net: Net) -> Cost {
        self.distances.site + self.rules.half_pitch * Cost::from(self.graph.ahead(state.vertex, net).sites)
    }

    /// What the second sum leaves out for one signal with pieces ahead, its M1 wire aside.
    fn correction<const R: usize>(
        &self,
        detours: &Detours,
        state: &State<R>,
        vertex: &Vertex,
        open: &OpenNet,
        needs: &Needs,
    ) -> Cost {
        // The detours charge each join the ends of a new wire. But a join of two open components starts no
        // wire, and nor does an M1 wire that gives a pin its access point, over M2 or because it must be on M1.
        let is_m1_pin = detours.joins.m1_pins.contains(open.net);
        let needs_m1_for_access = (open.is_on_m2() || is_m1_pin) && state.unreached.contains(open.net);
        let joins_without_ends = open.components - 1 + Cost::from(needs_m1_for_access);
        let correction = -needs.within_joins - joins_without_ends * detours.joins.ends;
        if vertex.node.crossing().contains(open.net) {
            return correction;
        }
        correction + self.early_correction(detours, vertex, open.net, open.is_on_m2() || open.wires > 1 || is_m1_pin)
    }

    /// For a net that is open before its first piece. `prepaid` took off a change of row, which the detours do
    /// not hold, so that comes back. In its place they may hold a join at the net's left end, which a net that
    /// `has_had_m1` may have made already.
    pub(super) fn early_correction(&self, detours: &Detours, vertex: &Vertex, net: Net, has_had_m1: bool) -> Cost {
        let row_change = Cost::from(vertex.changing_row.contains(net)) * self.rules.row_change();
        row_change - Cost::from(has_had_m1) * detours.joins.cost
    }
}

/// A bit for each lane that passes the test.
fn lanes_where(lanes: &[Lane], test: impl Fn(Lane) -> bool) -> u32 {
    lanes.iter().enumerate().fold(0, |mask, (index, &lane)| mask | u32::from(test(lane)) << index)
}

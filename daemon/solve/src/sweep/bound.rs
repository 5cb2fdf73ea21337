//! A lower bound on the wire that a state still needs. Every proof rests on it never being too high.
//!
//! The placement graph gives one wire for each net from its first piece to its last. To that comes
//! what the state's open wires show to be needed on top.

use super::board::{Board, Distances};
use super::detour::Detours;
use super::graph::Vertex;
use super::nets::{Cost, Net, NetSet, UNREACHABLE};
use super::rules::Rules;
use super::state::{Lane, Part, State};
use super::wiring::{Holdings, seat};

/// The open wires of one net.
struct Open {
    wires: Cost,
    parts: Cost,
    on_m0: Cost,
    /// The index of the first among all lanes.
    first: usize,
    off_rail: bool,
}

impl Open {
    /// `own` has a bit for each of the net's lanes.
    fn new<const R: usize>(lanes: &[Lane], own: u32) -> Open {
        let first = own.trailing_zeros() as usize;
        let (mut wires, mut on_m0, mut parts, mut labels, mut left) = (0, 0, 0, 0, own);
        while left != 0 {
            let index = left.trailing_zeros() as usize;
            let label = lanes[index].part.bit();
            (wires, on_m0) = (wires + 1, on_m0 + Cost::from(index < R));
            parts += Cost::from(labels & label == 0);
            labels |= label;
            left &= left - 1;
        }
        Open { wires, parts, on_m0, first, off_rail: labels != Part::RAIL.bit() }
    }
}

/// A bit for each lane that passes the test.
fn mask(lanes: &[Lane], test: impl Fn(Lane) -> bool) -> u32 {
    lanes.iter().enumerate().fold(0, |mask, (index, &lane)| mask | u32::from(test(lane)) << index)
}

/// The nets with open wires, at a column whose contacts are made.
#[derive(Default)]
pub(super) struct Census {
    pub open: NetSet,
    /// With several wires, or one on M2.
    tangled: NetSet,
    /// With one on M2.
    aloft: NetSet,
    /// They need another M1 wire, whatever the placement.
    owing: NetSet,
    held: Holdings,
    /// The sum over the nets of their parts beyond the first.
    further_parts: Cost,
}

/// Bounds on what is left after one net's use of a track.
#[derive(Clone, Copy, Default)]
pub(super) struct Floor {
    pub least: Cost,
    /// If the net starts an M2 wire there, which has to come down again.
    pub lifted: Cost,
}

/// What one net needs beyond the graph's wire.
struct Extra {
    /// Without the M1 wire.
    cost: Cost,
    needs_m1: bool,
    /// The part of `cost` that the detours may hold as well.
    for_joins: Cost,
}

impl Extra {
    fn new(cost: Cost, needs_m1: bool) -> Extra {
        Extra { cost, needs_m1, for_joins: 0 }
    }
}

pub(super) struct Estimator<'a> {
    pub rules: &'a Rules<'a>,
    pub board: &'a Board,
    pub distances: Distances,
}

impl Estimator<'_> {
    /// `None` if the state cannot be finished, or only with a wire that serves nothing.
    pub fn to_go<const R: usize>(&self, state: &State<R>) -> Option<Cost> {
        let vertex = self.board.graph.vertex(state.vertex);
        let lanes = state.all_lanes();
        let mut total = self.spans(vertex);
        let mut with_m1 = NetSet::default();
        let mut without_access = state.unreached.nets();
        let mut done = NetSet::default();
        // The detours take the place of `vertex.to_go`. `shift` keeps any join from being charged twice.
        let (crossing, mut held, mut shift) = (vertex.node.crossing(), Holdings::default(), 0);
        let mut left = mask(lanes, |lane| lane.is_open());
        while left != 0 {
            let first = left.trailing_zeros() as usize;
            let lane = lanes[first];
            let own = left & mask(lanes, |other| other.net == lane.net);
            left &= !own;
            done |= NetSet::of(lane.net);
            let open = Open::new::<R>(lanes, own);
            let seat = if crossing.contains(lane.net) { seat(crossing, lane.net) } else { usize::MAX };
            held.hold_all(seat, own, R);
            let Extra { cost: extra, needs_m1, for_joins } = if lane.net.is_supply() {
                self.supply_extra(state, vertex, lane.net, &open)?
            } else {
                self.signal_extra(state, vertex, lane.net, &open)?
            };
            total += extra;
            if let Some(detours) = &self.board.detours
                && !lane.net.is_supply()
                && vertex.node.later.contains(lane.net)
            {
                let is_aloft = open.on_m0 < open.wires;
                if is_aloft || open.parts > 1 {
                    held.owe(seat);
                }
                // A join of two open parts starts no wire, and nor does an access point over M2.
                let endless = open.parts - 1 + Cost::from(is_aloft && state.unreached.contains(lane.net));
                shift -= for_joins + Cost::from(needs_m1) * self.rules.m1? + endless * detours.ends;
                if !crossing.contains(lane.net) {
                    shift += self.early_shift(detours, vertex, lane.net, is_aloft || open.wires > 1);
                }
            }
            if needs_m1 {
                total += self.rules.m1?;
                with_m1 |= NetSet::of(lane.net);
            }
            if self.rules.min_opening > 1 && state.unreached.contains(lane.net) && state.openings.has_access(lane.net) {
                without_access = without_access & !NetSet::of(lane.net);
            }
            if total >= UNREACHABLE {
                return None;
            }
        }
        if let Some(detours) = &self.board.detours {
            total += (detours.least(state.vertex, held) + shift - vertex.to_go).max(0);
        }
        // A net that is open already may have changed its row. If not, it is among those with an M1 wire.
        let changing = if self.rules.jumpers { NetSet::default() } else { vertex.need_m1 & !done };
        if self.rules.problem.tech.pins.m1_only {
            let unpaid = without_access & !with_m1 & !changing;
            total += if unpaid.len() > 0 { unpaid.len() * self.rules.m1? } else { 0 };
        }
        // Each pin and each M1 wire takes a track, though a pin's own wire serves both.
        ((without_access | with_m1 | changing).len() <= self.distances.tracks_left).then_some(total)
    }

    /// A cheaper and lower bound, which also holds partway through a column.
    pub fn floor<const R: usize>(&self, state: &State<R>, open: NetSet) -> Cost {
        let vertex = self.board.graph.vertex(state.vertex);
        self.spans(vertex) - (open & !vertex.node.seen).iter().map(|net| self.prepaid(vertex, net)).sum::<Cost>()
    }

    /// For a net that is open before its first piece: takes back what `prepaid` allows for a change of
    /// row, and allows instead for the last join of a plan, which a `tangled` net may have made already.
    fn early_shift(&self, detours: &Detours, vertex: &Vertex, net: Net, tangled: bool) -> Cost {
        Cost::from(vertex.need_m1.contains(net)) * self.rules.row_change() - Cost::from(tangled) * detours.join
    }

    pub fn census<const R: usize>(&self, state: &State<R>) -> Census {
        let (lanes, mut census) = (state.all_lanes(), Census::default());
        let crossing = self.board.graph.vertex(state.vertex).node.crossing();
        for (index, lane) in lanes.iter().enumerate().filter(|(_, lane)| lane.is_open()) {
            let (net, is_aloft) = (NetSet::of(lane.net), index >= R);
            let is_further = census.open.contains(lane.net);
            let is_apart =
                is_further && !lanes[..index].iter().any(|other| other.carries(lane.net) && other.part == lane.part);
            let seat = if crossing.contains(lane.net) { seat(crossing, lane.net) } else { usize::MAX };
            census.open |= net;
            census.further_parts += Cost::from(is_apart);
            census.held.hold(seat, index, R);
            if is_aloft {
                census.aloft |= net;
            }
            if is_aloft || is_further {
                census.tangled |= net;
            }
            if is_aloft || (is_apart && !self.rules.jumpers && !lane.net.is_supply()) {
                census.owing |= net;
                census.held.owe(seat);
            }
        }
        census
    }

    /// A bound on what is left once `net` has had the track, and has paid for the M1 wire and for the
    /// ends of the wires that it starts there.
    pub fn after_track<const R: usize>(&self, state: &State<R>, census: &Census, net: Net) -> Floor {
        let (vertex, own) = (self.board.graph.vertex(state.vertex), NetSet::of(net));
        let (m1, owing) = (self.rules.m1.unwrap_or(0), census.owing & !own);
        let is_early = vertex.node.later.contains(net) && !census.open.contains(net);
        let total = self.floor(state, census.open | own)
            + owing.len() * m1
            + if is_early { self.to_piece(state, net) } else { 0 };
        let Some(detours) = &self.board.detours else { return Floor { least: total, lifted: total + m1 } };

        let (ahead, crossing) = (vertex.node.later & NetSet::SIGNALS, vertex.node.crossing());
        let held = if crossing.contains(net) { census.held.excusing(seat(crossing, net)) } else { census.held };
        // The M1 wire may also begin a part of its own.
        let endless = census.further_parts + ((census.aloft | own) & state.unreached.nets()).len() + 1;
        let early = ((census.open | own) & ahead & !crossing).iter();
        let shift = early.map(|early| self.early_shift(detours, vertex, early, (census.tangled | own).contains(early)));
        let shift = shift.sum::<Cost>() - (owing & ahead).len() * m1 - endless * detours.ends;
        let gain = detours.least(state.vertex, held) + shift - vertex.to_go;
        // The way down from M2 may be one of the plan's joins.
        Floor { least: total + gain.max(0), lifted: total + gain.max(m1) }
    }

    fn spans(&self, vertex: &Vertex) -> Cost {
        vertex.to_go + vertex.crossing * self.distances.site
    }

    /// The most that the graph charges for starting `net`, which wires ahead of its first piece have paid.
    fn prepaid(&self, vertex: &Vertex, net: Net) -> Cost {
        if !(vertex.node.later & NetSet::SIGNALS).contains(net) {
            return 0;
        }
        self.rules.ends[0]
            + if self.rules.pins.contains(net) { self.board.graph.max_reach } else { 0 }
            + if vertex.need_m1.contains(net) { self.rules.row_change() } else { 0 }
    }

    fn to_piece<const R: usize>(&self, state: &State<R>, net: Net) -> Cost {
        self.distances.site + self.rules.half_pitch * Cost::from(self.board.graph.ahead(state.vertex, net).sites)
    }

    /// The wire that a signal needs beyond the graph's, and whether it needs an M1 wire as well.
    fn signal_extra<const R: usize>(&self, state: &State<R>, vertex: &Vertex, net: Net, open: &Open) -> Option<Extra> {
        let to_track = self.distances.track;
        let unreached = state.unreached.contains(net);
        let mut needs_m1 = open.parts > 1 || open.on_m0 < open.wires;
        if !vertex.node.later.contains(net) {
            // With all pieces reached, a wire goes on only to join another or to give the pin its access.
            let useful = open.parts > 1 || unreached;
            let onward = if unreached && !needs_m1 { self.rest_of_opening(state, net) } else { 0 };
            return (useful && to_track < UNREACHABLE).then(|| Extra::new(open.wires * to_track + onward, needs_m1));
        }
        let to_piece = self.to_piece(state, net);
        let to_event = to_piece.min(to_track);
        let mut extra = if vertex.node.seen.contains(net) { 0 } else { to_piece - self.prepaid(vertex, net) };
        let spare = open.wires - 1;
        let off_row =
            spare == 0 && open.on_m0 > 0 && !self.board.graph.ahead(state.vertex, net).rows.contains(open.first);
        let mut for_joins = 0;
        if open.on_m0 == 0 || off_row {
            needs_m1 = true;
            for_joins = self.rules.ends[0];
            extra += self.rules.ends[0];
        }
        if self.rules.jumpers {
            // A piece can join two parts or change the row, so only M2 is sure to need M1.
            let needs_m1 = open.on_m0 < open.wires;
            return (!needs_m1 || to_track < UNREACHABLE).then_some(Extra::new(extra + spare * to_event, needs_m1));
        }
        if needs_m1 {
            if to_track == UNREACHABLE {
                return None;
            }
            extra += (open.parts - 1) * to_track + (open.wires - open.parts) * to_event;
        } else if unreached && self.rules.restricts_m0_pins {
            extra += spare * to_event;
        } else if spare > 0 {
            // Each spare wire ends at a piece or the access point, unless an M1 wire takes it.
            let by_pieces = (spare - 1) * to_piece + if unreached { to_event } else { to_piece };
            let least = self.rules.m1.map_or(by_pieces, |m1| by_pieces.min(m1 + spare * to_event));
            for_joins = least - spare * to_event;
            extra += least;
        }
        Some(Extra { cost: extra, needs_m1, for_joins })
    }

    /// What a pin needs beyond the next track to complete its opening, or to do without.
    fn rest_of_opening<const R: usize>(&self, state: &State<R>, pin: Net) -> Cost {
        let rules = self.rules;
        let across = Cost::from(rules.min_opening - state.openings.tracks(pin) - 1) * rules.track_pitch;
        rules.m1.map_or(across, |m1| across.min(m1))
    }

    /// The graph charges a supply nothing, as each of its wires may end at the next strap.
    fn supply_extra<const R: usize>(&self, state: &State<R>, vertex: &Vertex, net: Net, open: &Open) -> Option<Extra> {
        let needs_m1 = open.on_m0 < open.wires;
        if vertex.node.later.contains(net) {
            return Some(Extra::new(open.wires * self.to_piece(state, net).min(self.distances.track), needs_m1));
        }
        let joinable = open.off_rail && open.parts > 1 && self.distances.track < UNREACHABLE;
        joinable.then(|| Extra::new(open.wires * self.distances.track, true))
    }
}

//! How a pass orders the states that it cannot all keep. These are guesses, and no proof uses them.

use super::graph::{Graph, Vertex};
use super::guide::Guide;
use super::nets::{Cost, NetSet};
use super::rules::Rules;
use super::state::{M0, M2, State};
use super::step::open_nets;

/// Along one order, states are kept at this many depths: with the leader, and up to three slots behind.
const LAGS: u16 = 4;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Aim {
    /// Favours the states with room to spare.
    AnyLayout,
    /// Along one order: favours the states that have placed most, and keeps some that lag behind the
    /// `leader`, which is the highest `Node::echo` at the column before.
    Headway { leader: u16 },
    #[default]
    LeastWire,
    /// Goes by the bound alone. It finds a layout only if that is the best.
    Proof,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Ranking<'a> {
    pub aim: Aim,
    pub guide: Option<&'a Guide>,
}

impl Ranking<'_> {
    /// Whether states are kept apart by their M2 wires, as they are until there is a layout.
    pub fn has_strata(&self) -> bool {
        !matches!(self.aim, Aim::LeastWire | Aim::Proof)
    }

    pub fn seeks_headway(&self) -> bool {
        matches!(self.aim, Aim::Headway { .. })
    }

    /// The cheapest states put off the M2 wires and empty slots that a crowded stretch needs, and die
    /// in it. So until there is a layout, each number of those gets its own share of the beam.
    pub fn stratum<const R: usize>(&self, state: &State<R>, vertex: &Vertex) -> u8 {
        if !self.has_strata() {
            return 0;
        }
        let on_m2 = state.lanes[M2].iter().filter(|lane| lane.is_open()).count().min(3) as u8;
        match self.aim {
            Aim::Headway { leader } => {
                4 * ((leader + 1).saturating_sub(vertex.node.echo) / 2).min(LAGS - 1) as u8 + on_m2
            }
            _ => 4 * vertex.node.gaps.min(3) + on_m2,
        }
    }

    /// Whether the states of a vertex lag too far to be kept.
    pub fn straggles(&self, vertex: &Vertex) -> bool {
        matches!(self.aim, Aim::Headway { leader } if leader + 1 >= vertex.node.echo + 2 * LAGS)
    }

    /// What each better state of its family adds to a state's rank. Families are large only where
    /// states wait in empty slots, or where rules tell the M2 rows apart, tie line ends together, or count the tracks of a pin.
    pub fn crowding(&self, rules: &Rules) -> Cost {
        let has_families =
            !rules.m2_rows_are_alike() || rules.outlined[M0] || rules.min_opening > 1 || self.seeks_headway();
        let half_pitches = match self.aim {
            Aim::Proof => 0,
            Aim::LeastWire => 2,
            _ => 9,
        };
        Cost::from(has_families) * rules.half_pitch * half_pitches
    }

    /// What to add to a state's rank, in half gate pitches of wire.
    pub fn penalty<const R: usize>(&self, state: &State<R>, graph: &Graph) -> Cost {
        match (self.guide, self.aim) {
            (Some(guide), _) => guide.mismatch(state, graph.vertex(state.vertex).node.echo),
            (None, Aim::AnyLayout) => congestion(state, graph),
            (None, Aim::Headway { .. }) => congestion(state, graph) * 3 / 2,
            (None, Aim::LeastWire | Aim::Proof) => 0,
        }
    }
}

/// With jumpers, the bound must allow that pieces make every join and every change of row. Few do, so
/// this counts the nets that would otherwise need an M1 wire.
pub(super) fn hoped_jumps<const R: usize>(state: &State<R>, graph: &Graph) -> Cost {
    let (lanes, vertex, open) = (&state.lanes[M0], graph.vertex(state.vertex), open_nets(state));
    let mut hopeful = vertex.need_m1 & !open;
    for (row, lane) in
        lanes.iter().enumerate().filter(|(_, lane)| lane.is_open() && vertex.node.later.contains(lane.net))
    {
        let mut others =
            lanes.iter().enumerate().filter(|&(other, it)| other != row && it.carries(lane.net)).peekable();
        let is_stuck = match others.peek() {
            Some(_) => others.any(|(_, other)| other.part != lane.part),
            None => !graph.ahead(state.vertex, lane.net).rows.contains(row),
        };
        if is_stuck && !state.lanes[M2].iter().any(|above| above.carries(lane.net)) {
            hopeful |= NetSet::of(lane.net);
        }
    }
    (hopeful & NetSet::SIGNALS).len()
}

/// How likely a state is to get stuck. M0 rows that are taken count, the more the longer they stay
/// so, and so does each track that is owed: to a pin that waits, or to join the parts of a net.
fn congestion<const R: usize>(state: &State<R>, graph: &Graph) -> Cost {
    let (lanes, open) = (state.all_lanes(), open_nets(state));
    let starts_part =
        |index: &usize| lanes[*index].is_open() && lanes[..*index].iter().all(|lane| lane.part != lanes[*index].part);
    let joins = (0..lanes.len()).filter(starts_part).count() as Cost - open.len();
    let rows = state.lanes[M0].iter().filter(|lane| lane.is_open());
    let taken: Cost = rows.map(|lane| 4 + Cost::from(graph.ahead(state.vertex, lane.net).sites.min(6))).sum();
    taken + 4 * (joins + (state.unreached.nets() & open).len())
}

//! How a pass orders the states that it cannot all keep.

use super::Guide;
use crate::sweep::model::{Cost, Guess, Level, Net, NetSet, Rules};
use crate::sweep::placement::{Graph, Vertex};
use crate::sweep::state::State;

/// Strata tell apart this many numbers of M2 wires, and this many of empty slots or of slots behind the leader.
const CLASSES: u8 = 4;
/// Along one order, a net starts no sooner than this many sites before its first piece.
const MAX_EARLY_SITES: u8 = 3;
/// What each better state of its family adds to a state's rank, with a layout in hand and without.
const CROWDING_FOR_WIRE: Cost = 2;
const CROWDING_FOR_ROOM: Cost = 9;
/// Congestion: for an M0 row that is taken, to which comes 1 for each site to its net's next piece.
const PER_TAKEN_ROW: Cost = 4;
const MAX_SITES_TAKEN: u8 = 6;
/// Congestion: for a track that is owed, to a pin that waits or to join two components.
const PER_OWED_TRACK: Cost = 4;
/// A join that is still to come counts so many quarters of its cost more. On ASAP7, 2 to 4 do about as well.
const URGENT_QUARTERS: Cost = 3;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Aim {
    /// Favours the states with room to spare.
    AnyLayout,
    /// Along one order: favours the states that have placed most, and keeps some that lag behind the
    /// `leader`, which is the highest `Node::progress` at the column before.
    Progress { leader: u16 },
    /// Near a guide, at a width that has no layout yet.
    Narrowing,
    #[default]
    LeastWire,
    /// Goes by the bound alone. It finds a layout only if that is the best.
    Proof,
}

#[derive(Clone, Copy, Default)]
pub struct Ranking<'a> {
    pub aim: Aim,
    pub guide: Option<&'a Guide>,
}

impl Ranking<'_> {
    /// Whether states are kept apart by their M2 wires, as they are until there is a layout.
    pub fn has_strata(&self) -> bool {
        !matches!(self.aim, Aim::LeastWire | Aim::Proof)
    }

    /// Such a pass is over an elastic graph, and proves nothing. So it alone may leave moves out, or charge
    /// more for them than they cost.
    pub fn follows_an_order(&self) -> bool {
        matches!(self.aim, Aim::Progress { .. })
    }

    /// The cheapest states put off the M2 wires and empty slots that a crowded stretch needs, and die
    /// in it. So until there is a layout, each number of those gets its own share of the beam.
    pub fn stratum<const R: usize>(&self, state: &State<R>, vertex: &Vertex) -> u8 {
        if !self.has_strata() {
            return 0;
        }
        let class = |count: usize| count.min(usize::from(CLASSES) - 1) as u8;
        let on_m2 = state.lanes[Level::M2].iter().filter(|lane| lane.is_open()).count();
        // Up to twice `CLASSES`: by the M2 wires beyond the first, and by whether M0 has at most one row to spare.
        let by_room = || {
            let spare_rows = state.lanes[Level::M0].iter().filter(|lane| !lane.is_open()).count();
            2 * class(on_m2.saturating_sub(1)) + u8::from(spare_rows <= 1)
        };
        match self.aim {
            // Half of the strata are for the leaders, since each time that they all get stuck the cell grows.
            Aim::Progress { leader } => match slots_behind(leader, vertex) {
                0 => by_room(),
                1 => 2 * CLASSES + class(on_m2),
                behind => 3 * CLASSES + class(behind),
            },
            // The guide says where the empty slots are.
            Aim::Narrowing => by_room(),
            _ => CLASSES * class(usize::from(vertex.node.empty_slots)) + class(on_m2),
        }
    }

    /// Whether the states of a vertex lag too far to be kept.
    pub fn is_left_behind(&self, vertex: &Vertex) -> bool {
        matches!(self.aim, Aim::Progress { leader } if slots_behind(leader, vertex) >= usize::from(CLASSES))
    }

    /// Those of `nets` that are worth starting before this vertex. Where slots may stay empty, no net need
    /// start long before its first piece.
    pub fn worth_starting(&self, nets: NetSet, graph: &Graph, vertex: u32) -> NetSet {
        if !self.follows_an_order() {
            return nets;
        }
        let later = graph.vertex(vertex).node.later;
        nets.iter().filter(|&net| !later.contains(net) || graph.ahead(vertex, net).sites < MAX_EARLY_SITES).collect()
    }

    /// What an unused track costs. An empty slot is there to make room. If M1 cost more in it than waiting,
    /// the states that wait for ever would crowd out those that untangle their wires.
    pub fn idle_track_cost(&self, vertex: &Vertex, rules: &Rules) -> Cost {
        match vertex.node.is_in_empty_slot && self.follows_an_order() {
            true => (rules.row_change() + rules.half_pitch) / rules.m1_steps as Cost,
            false => 0,
        }
    }

    /// What each better state of its family adds to a state's rank. Families are large only where states wait
    /// in empty slots, or where rules tell the M2 rows apart, tie line ends together, or count a pin's tracks.
    pub fn crowding(&self, rules: &Rules) -> Guess {
        let has_families = !rules.m2_rows_are_alike
            || rules.has_neighbour_rules[Level::M0]
            || rules.min_opening > 1
            || self.follows_an_order();
        match self.aim {
            _ if !has_families => Guess::NOTHING,
            Aim::Proof => Guess::NOTHING,
            Aim::Narrowing | Aim::LeastWire => rules.guess(CROWDING_FOR_WIRE),
            Aim::AnyLayout | Aim::Progress { .. } => rules.guess(CROWDING_FOR_ROOM),
        }
    }

    /// What the placements ahead add to the rank of any state at `vertex`.
    pub fn risk(&self, vertex: &Vertex) -> Guess {
        if self.aim == Aim::Proof { Guess::NOTHING } else { vertex.risk }
    }

    /// What it adds to a rank that a state has this much to pay beyond its spans, mostly for joins. A join that is put off
    /// costs no more, but needs a track where there may be none. So until there is a layout it counts for more.
    pub fn urgency(&self, beyond_spans: Cost) -> Guess {
        if self.has_strata() { Guess::of(beyond_spans.max(0) * URGENT_QUARTERS / 4) } else { Guess::NOTHING }
    }

    /// What its wires add to the rank of a finished successor.
    pub fn penalty<const R: usize>(&self, state: &State<R>, graph: &Graph, rules: &Rules) -> Guess {
        let half_pitches = match (self.guide, self.aim) {
            (Some(guide), _) => guide.mismatch(state, graph.vertex(state.vertex).node.progress),
            (None, Aim::AnyLayout) => congestion(state, graph),
            (None, Aim::Progress { .. }) => congestion(state, graph) * 3 / 2,
            (None, Aim::Narrowing | Aim::LeastWire | Aim::Proof) => 0,
        };
        let jumps = if rules.jumpers && self.aim != Aim::Proof { hoped_jumps(state, graph) } else { 0 };
        rules.guess(half_pitches) + Guess::of(jumps * rules.m1.unwrap_or(0))
    }
}

fn slots_behind(leader: u16, vertex: &Vertex) -> usize {
    usize::from((leader + 1).saturating_sub(vertex.node.progress) / 2)
}

/// With jumpers, the bound must allow that pieces make every join and every change of row. Few do, so
/// this counts the nets that would otherwise need an M1 wire.
fn hoped_jumps<const R: usize>(state: &State<R>, graph: &Graph) -> Cost {
    let (lanes, vertex) = (&state.lanes[Level::M0], graph.vertex(state.vertex));
    let is_on_m2 = |net: Net| state.lanes[Level::M2].iter().any(|lane| lane.carries(net));
    let mut hopeful = vertex.changing_row & !state.open_nets();
    for (row, lane) in lanes.iter().enumerate() {
        if !lane.is_open() || !vertex.node.later.contains(lane.net) {
            continue;
        }
        let own = || lanes.iter().filter(|other| other.carries(lane.net));
        let is_stuck = match own().count() {
            1 => !graph.ahead(state.vertex, lane.net).rows.contains(row),
            _ => own().any(|other| other.component != lane.component),
        };
        if is_stuck && !is_on_m2(lane.net) {
            hopeful |= NetSet::of(lane.net);
        }
    }
    (hopeful & NetSet::SIGNALS).len()
}

/// How likely a state is to get stuck, from the M0 rows that are taken and the tracks that are owed.
fn congestion<const R: usize>(state: &State<R>, graph: &Graph) -> Cost {
    let (lanes, open) = (state.all_lanes(), state.open_nets());
    let begins_component = |&index: &usize| {
        lanes[index].is_open() && lanes[..index].iter().all(|lane| lane.component != lanes[index].component)
    };
    let joins = (0..lanes.len()).filter(begins_component).count() as Cost - open.len();
    let waiting_pins = (state.unreached.nets() & open).len();
    let mut total = PER_OWED_TRACK * (joins + waiting_pins);
    for lane in state.lanes[Level::M0].iter().filter(|lane| lane.is_open()) {
        total += PER_TAKEN_ROW + Cost::from(graph.ahead(state.vertex, lane.net).sites.min(MAX_SITES_TAKEN));
    }
    total
}

//! A successor while it is being made, and what receives it.

use gearcell_tech::RowSet;

use crate::sweep::bound::TrackBound;
use crate::sweep::model::{ByLevel, Cost, Level, Net, Prospect, Rules};
use crate::sweep::state::State;

/// What a wire that had an event did at a column.
#[derive(Clone, Copy)]
pub struct WireMove {
    /// `NONE` if the lane had no event.
    pub net: Net,
    /// Which of its `LineEnd`'s endings it took, if it is among `Draft::ended`.
    pub ending: u8,
    /// Which of its `LineEnd`'s left ends it took, if it started and had any.
    pub left_end: u8,
    /// By how many stops its `Corner` was moved outwards. On an idle row, that is of the last wire.
    pub lengthened: u8,
}

/// What was done at a column. It is mostly for the replay of the best path.
#[derive(Clone, Copy)]
pub struct Moves<const R: usize> {
    /// Among the arcs of the vertex.
    pub arc: u32,
    pub contacts: RowSet,
    /// The net of the M1 wire.
    pub m1: Net,
    /// Its V0s and V1s. Without an M1 wire, the V0 that a router would add at an access point.
    pub vias: ByLevel<RowSet>,
    /// The rows on which pins count this track as a spare.
    pub spares: RowSet,
    pub wires: ByLevel<[WireMove; R]>,
}

/// A state partway through a column.
#[derive(Clone, Copy)]
pub struct Draft<const R: usize> {
    pub state: State<R>,
    pub cost: Cost,
    /// With an M1 wire, a bound on what is left after it and the wires that start from it.
    pub after_track: TrackBound,
    pub moves: Moves<R>,
    /// The lanes with an event at this column. Only their wires may end.
    pub with_event: ByLevel<RowSet>,
    /// The lanes whose wire has had just one event, and so must go on.
    pub just_started: ByLevel<RowSet>,
    /// The lanes whose wire has ended.
    pub ended: ByLevel<RowSet>,
}

impl<const R: usize> Draft<R> {
    pub fn new(state: &State<R>, cost: Cost) -> Draft<R> {
        let moves = Moves {
            arc: 0,
            contacts: RowSet::EMPTY,
            m1: Net::NONE,
            vias: ByLevel::default(),
            spares: RowSet::EMPTY,
            wires: ByLevel::both([WireMove { net: Net::NONE, ending: 0, left_end: 0, lengthened: 0 }; R]),
        };
        Draft {
            state: *state,
            cost,
            after_track: TrackBound::default(),
            moves,
            with_event: ByLevel::default(),
            just_started: ByLevel::default(),
            ended: ByLevel::default(),
        }
    }

    /// Notes a contact, via or access point on an open wire.
    pub fn add_event(&mut self, level: Level, row: usize) {
        self.with_event[level] = self.with_event[level].with(row);
        self.just_started[level] = self.just_started[level].without(RowSet::EMPTY.with(row));
        self.moves.wires[level][row].net = self.state.lanes[level][row].net;
    }

    /// The M2 wire on `row` blocks other pins' access points up to `tracks` back.
    pub fn block_pending(&mut self, row: usize, tracks: usize, rules: &Rules) {
        let entries = self.state.pending_within(tracks, rules);
        let lane = &mut self.state.lanes[Level::M2][row];
        for (entry, &pin) in self.state.pending.iter().enumerate().take(entries) {
            lane.block_access_if(entry, pin.is_some() && pin != lane.net);
        }
    }
}

/// Receives the successors of a state. It notes each refusal as a loss, which is why all its methods mutate it.
pub trait Sink<const R: usize> {
    /// Whether anything with this prospect, or a worse one, is wanted.
    fn admits(&mut self, prospect: Prospect) -> bool;
    /// Whether what the pass can prove depends on a move with this prospect. If not, it may be left out.
    fn proof_needs(&mut self, prospect: Prospect) -> bool;
    /// Notes that layouts with this prospect may exist, which the sweep cannot follow.
    fn forgo(&mut self, prospect: Prospect);
    /// Takes a finished draft that it has admitted, with the tag of its vertex.
    fn take(&mut self, draft: &Draft<R>, tag: u32, prospect: Prospect);
}

/// The wires that had an event, and have yet to go on or end.
#[derive(Clone, Copy)]
pub struct Undecided(u16);

impl Undecided {
    pub fn of<const R: usize>(draft: &Draft<R>) -> Undecided {
        Undecided(u16::from_le_bytes(draft.with_event.0.map(|rows| rows.index() as u8)))
    }

    /// The level and row of one, and the others.
    pub fn split_first(self) -> Option<(Level, usize, Undecided)> {
        let bit = self.0.trailing_zeros() as usize;
        Some((*Level::BOTH.get(bit / 8)?, bit % 8, Undecided(self.0 & self.0.wrapping_sub(1))))
    }
}

//! What the wires to the right of a gap ask of those to its left, for the bound in `detour.rs`.
//!
//! The nets that cross the gap are *seated* in order, and each has one byte of a word.

use gearcell_tech::{MAX_ROWS, RowSet};

use super::nets::{Cost, Net, NetSet};

pub(super) const SEATS: usize = 8;
const ONES: u64 = u64::MAX / 255;
/// The bit of each byte that is no row.
const FLAGS: u64 = ONES << 7;
const FLAG: u8 = 1 << 7;
const _: () = assert!(MAX_ROWS < 8);

/// The place of `net` among `nets`.
pub(super) fn seat(nets: NetSet, net: Net) -> usize {
    nets.before(net).len() as usize
}

fn at(seat: usize, byte: u8) -> u64 {
    if seat < SEATS { u64::from(byte) << (8 * seat) } else { 0 }
}

fn below(seat: usize) -> u64 {
    at(seat, 1).wrapping_sub(1)
}

/// The flag of each byte that is not zero.
fn nonzero(bytes: u64) -> u64 {
    (((bytes & !FLAGS) + !FLAGS) | bytes) & FLAGS
}

fn count(flags: u64) -> Cost {
    ((flags >> 7).wrapping_mul(ONES) >> 56) as Cost
}

/// The wires that a state has open.
#[derive(Clone, Copy, Default)]
pub(super) struct Holdings {
    /// Each net's M0 rows, flagged if it is on M2.
    rows: u64,
    /// Flags the nets that need an M1 wire whatever follows.
    owing: u64,
}

impl Holdings {
    /// `lane` counts the M0 rows first, of which there are `rows`.
    pub fn hold(&mut self, seat: usize, lane: usize, rows: usize) {
        self.rows |= at(seat, if lane < rows { 1 << lane } else { FLAG });
    }

    /// `lanes` has a bit for each, counted in that way.
    pub fn hold_all(&mut self, seat: usize, lanes: u32, rows: usize) {
        self.rows |= at(seat, (lanes % (1 << rows)) as u8 | if lanes >> rows == 0 { 0 } else { FLAG });
    }

    pub fn owe(&mut self, seat: usize) {
        self.owing |= at(seat, FLAG);
    }

    /// As if the net were on every row.
    pub fn excusing(self, seat: usize) -> Holdings {
        Holdings { rows: self.rows | at(seat, u8::MAX), owing: self.owing & !at(seat, FLAG) }
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Wiring {
    /// The rows on which a net has a *loose* wire: one with a contact, that no M1 wire has met yet.
    loose: u64,
    /// Flagged once the net has an M1 wire, with the rows on which a wire from one could arrive here.
    /// Several nets may count on one row, until a contact takes it.
    offered: u64,
}

impl Wiring {
    /// Asks nothing of the first `nets` seats.
    pub fn any(nets: usize) -> Wiring {
        Wiring { loose: 0, offered: below(nets) }
    }

    /// How many nets need one more M1 wire, between these holdings and this wiring.
    pub fn joins_from(self, held: Holdings) -> Cost {
        let unlinked = (self.offered | held.owing) & FLAGS & !nonzero(self.offered & held.rows);
        count(nonzero(self.loose & !held.rows) | unlinked)
    }

    /// How many M1 wires surely make it as good as `other`, for every net.
    pub fn joins_to_match(self, other: Wiring) -> Cost {
        let in_the_way = nonzero(self.loose & !other.loose);
        let lacking = nonzero((other.offered | other.loose) & !(self.offered | self.loose));
        let split = self.offered & !other.offered & nonzero(self.loose);
        // The first of two nets to give way may need a second wire, to take a row that the other had.
        count(in_the_way | lacking | split) + (count(in_the_way) - 1).max(0)
    }

    /// Lower for a wiring that asks less.
    pub fn demands(self) -> i32 {
        self.loose.count_ones() as i32 - self.offered.count_ones() as i32
    }

    pub fn loose_seats(self) -> impl Iterator<Item = usize> {
        (0..SEATS).filter(move |&seat| self.loose & at(seat, u8::MAX) != 0)
    }

    pub fn loose_on(self, row: usize) -> Option<usize> {
        let found = self.loose & ONES << row;
        (found != 0).then(|| found.trailing_zeros() as usize / 8)
    }

    /// After an M1 wire, which meets all the net's loose wires and can start one on any free row.
    pub fn joined(self, seat: usize, all_rows: RowSet) -> Wiring {
        let loose = self.loose & !at(seat, u8::MAX);
        let taken = loose.to_le_bytes().into_iter().fold(0, |rows, own| rows | own);
        Wiring { loose, offered: self.offered | at(seat, FLAG | (all_rows.index() as u8 & !taken)) }
    }

    /// After a contact on a row where no other net is loose. A supply has no seat.
    pub fn contacted(self, seat: Option<usize>, row: usize) -> Wiring {
        let own = seat.map_or(0, |seat| at(seat, 1 << row));
        Wiring { loose: self.loose | (own & !self.offered), offered: self.offered & (!(ONES << row) | own) }
    }

    /// Whether the net's wires are all connected.
    pub fn is_whole(self, seat: usize) -> bool {
        (self.loose & at(seat, u8::MAX)).count_ones() + (self.offered & at(seat, FLAG)).count_ones() <= 1
    }

    /// With a new net on `seat`, and those from there on moved up. The last seat must be free.
    pub fn seating(self, seat: usize) -> Wiring {
        let open = |word: u64| word & below(seat) | (word & !below(seat)) << 8;
        Wiring { loose: open(self.loose), offered: open(self.offered) }
    }

    pub fn unseating(self, seat: usize) -> Wiring {
        let close = |word: u64| word & below(seat) | (word >> 8) & !below(seat);
        Wiring { loose: close(self.loose), offered: close(self.offered) }
    }
}

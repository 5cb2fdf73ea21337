//! What the wires to the right of a gap ask of those to its left, for the bound in `detour.rs`.
//!
//! The nets that cross the gap have *places*, in the order of their numbers. Each place is one byte of a word,
//! with a bit for each row and a flag, so that one operation on the word serves all nets.

use gearcell_tech::{MAX_ROWS, RowSet};

use crate::sweep::model::{Cost, Net, NetSet};

/// A word has room for this many nets. Those beyond are charged no join.
pub const PLACES: usize = 8;
const NO_PLACE: usize = usize::MAX;
/// The lowest bit of each byte.
const ONES: u64 = u64::MAX / 255;
/// The bit of a byte that is no row, and that bit of each byte.
const FLAG: u8 = 1 << 7;
const FLAGS: u64 = ONES << 7;
const _: () = assert!(MAX_ROWS < 8);
/// 2^64 over the golden ratio.
const MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;

/// The place of `net` among `nets`. If it is none of them, whatever is put there is left out.
pub fn place_among(nets: NetSet, net: Net) -> usize {
    if nets.contains(net) { nets.before(net).len() as usize } else { NO_PLACE }
}

fn at(place: usize, byte: u8) -> u64 {
    if place < PLACES { u64::from(byte) << (8 * place) } else { 0 }
}

/// All bits of the places before this one.
fn below(place: usize) -> u64 {
    at(place, 1).wrapping_sub(1)
}

/// The flag of each byte that is not zero. Adding 127 to its low bits carries into the flag unless all are 0.
fn nonzero(bytes: u64) -> u64 {
    (((bytes & !FLAGS) + !FLAGS) | bytes) & FLAGS
}

/// How many flags are set. The product sums all bytes into the highest.
fn count(flags: u64) -> Cost {
    ((flags >> 7).wrapping_mul(ONES) >> 56) as Cost
}

/// The wires that a state has open.
#[derive(Clone, Copy, Default)]
pub struct HeldRows {
    /// Each net's M0 rows, flagged if it is on M2.
    rows: u64,
    /// Flags the nets that need an M1 wire whatever follows.
    owing: u64,
}

impl HeldRows {
    /// `lane` counts the M0 rows first, of which there are `rows`.
    pub fn hold(&mut self, place: usize, lane: usize, rows: usize) {
        self.rows |= at(place, if lane < rows { 1 << lane } else { FLAG });
    }

    /// `lanes` has a bit for each, counted in that way.
    pub fn hold_all(&mut self, place: usize, lanes: u32, rows: usize) {
        let on_m0 = (lanes % (1 << rows)) as u8;
        let on_m2 = if lanes >> rows == 0 { 0 } else { FLAG };
        self.rows |= at(place, on_m0 | on_m2);
    }

    pub fn owe_join(&mut self, place: usize) {
        self.owing |= at(place, FLAG);
    }

    /// As if the net were on every row, and owed nothing.
    pub fn with_every_row(self, place: usize) -> HeldRows {
        HeldRows { rows: self.rows | at(place, u8::MAX), owing: self.owing & !at(place, FLAG) }
    }
}

/// On which rows each net must, or may, arrive from the left.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Demand {
    /// The rows on which a net has a *loose* wire: one with a contact, that no M1 wire has met yet.
    loose: u64,
    /// Flagged once the net has an M1 wire, with the rows on which a wire from one could arrive here.
    /// Several nets may count on one row, until a contact takes it.
    offered: u64,
}

impl Demand {
    /// Asks nothing of the first `nets` places.
    pub fn nothing(nets: usize) -> Demand {
        Demand { loose: 0, offered: below(nets) }
    }

    /// How many nets need one more M1 wire, between these held rows and this demand: those with a loose wire
    /// on a row that they do not hold, and those that have or owe a join which none of their rows can reach.
    pub fn joins_from(self, held: HeldRows) -> Cost {
        let unlinked = (self.offered | held.owing) & FLAGS & !nonzero(self.offered & held.rows);
        count(nonzero(self.loose & !held.rows) | unlinked)
    }

    /// How many M1 wires surely make it as good as `other`, for every net.
    pub fn joins_to_match(self, other: Demand) -> Cost {
        let in_the_way = nonzero(self.loose & !other.loose);
        let lacking = nonzero((other.offered | other.loose) & !(self.offered | self.loose));
        let split = self.offered & !other.offered & nonzero(self.loose);
        // The first of two nets to give way may need a second wire, to take a row that the other had.
        count(in_the_way | lacking | split) + (count(in_the_way) - 1).max(0)
    }

    /// Whether `joins_to_match` is 0.
    pub fn matches(self, other: Demand) -> bool {
        // One test for both is seldom mispredicted, as it nearly always fails.
        let in_the_way_or_lacking =
            (self.loose & !other.loose) | ((other.offered | other.loose) & !(self.offered | self.loose));
        in_the_way_or_lacking == 0 && self.offered & !other.offered & nonzero(self.loose) == 0
    }

    /// How many nets are sure to need one more M1 wire: those whose wires are not connected, and those that have none
    /// on, or on offer for, any of the rows that a later piece is `confined` to.
    pub fn joins_owed(self, confined: HeldRows) -> Cost {
        let wires = self.loose | (self.offered & FLAGS);
        // An empty byte gets its flag, so that none borrows from the next. Each is left without its lowest bit.
        let beyond_one = wires & ((wires | !nonzero(wires) & FLAGS) - ONES);
        let off_their_rows = nonzero(confined.rows) & !nonzero((self.loose | self.offered) & confined.rows);
        count(nonzero(beyond_one) | off_their_rows)
    }

    /// A demand that asks no more than either. A net on which they differ is taken to have an M1 wire for nothing,
    /// and is offered all the rows that it has in either.
    pub fn merged(self, other: Demand) -> Demand {
        let differing = nonzero((self.loose ^ other.loose) | (self.offered ^ other.offered));
        let their_bytes = (differing >> 7) * u64::from(u8::MAX);
        let offered = self.offered | other.offered | ((self.loose | other.loose) & their_bytes) | differing;
        Demand { loose: self.loose & !their_bytes, offered }
    }

    /// Lower for a demand that asks less.
    pub fn strictness(self) -> u32 {
        self.loose.count_ones() + self.offered.count_zeros()
    }

    pub fn hash(self) -> u8 {
        ((self.loose ^ self.offered.wrapping_mul(MULTIPLIER)).wrapping_mul(MULTIPLIER) >> 56) as u8
    }

    pub fn loose_places(self) -> impl Iterator<Item = usize> {
        let mut flags = nonzero(self.loose);
        std::iter::from_fn(move || {
            let place = (flags != 0).then(|| flags.trailing_zeros() as usize / 8);
            flags &= flags.wrapping_sub(1);
            place
        })
    }

    /// The place of the net that has a loose wire on `row`.
    pub fn loose_on(self, row: usize) -> Option<usize> {
        let found = self.loose & ONES << row;
        (found != 0).then(|| found.trailing_zeros() as usize / 8)
    }

    /// After an M1 wire, which meets all the net's loose wires and can start one on any free row.
    pub fn joined(self, place: usize, all_rows: RowSet) -> Demand {
        let loose = self.loose & !at(place, u8::MAX);
        let taken = loose.to_le_bytes().into_iter().fold(0, |rows, own| rows | own);
        Demand { loose, offered: self.offered | at(place, FLAG | (all_rows.index() as u8 & !taken)) }
    }

    /// After a contact on a row where no other net is loose. The row is no longer offered to the others.
    pub fn contacted(self, place: usize, row: usize) -> Demand {
        let own = at(place, 1 << row);
        Demand { loose: self.loose | (own & !self.offered), offered: self.offered & (!(ONES << row) | own) }
    }

    pub fn has_m1(self, place: usize) -> bool {
        self.offered & at(place, FLAG) != 0
    }

    /// Whether the net's wires are all connected.
    pub fn is_connected(self, place: usize) -> bool {
        let wires = (self.loose & at(place, u8::MAX)) | (self.offered & at(place, FLAG));
        wires & wires.wrapping_sub(1) == 0
    }

    /// With a new net at `place`, and those from there on moved up. The last place must be free.
    pub fn with_place(self, place: usize) -> Demand {
        let open = |word: u64| word & below(place) | (word & !below(place)) << 8;
        Demand { loose: open(self.loose), offered: open(self.offered) }
    }

    pub fn without_place(self, place: usize) -> Demand {
        let close = |word: u64| word & below(place) | (word >> 8) & !below(place);
        Demand { loose: close(self.loose), offered: close(self.offered) }
    }
}

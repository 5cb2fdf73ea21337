//! All that the rest of a cell needs to know about the part to the left of a column.

use gearcell_netlist::{MAX_PINS, NetId};
use gearcell_tech::{MAX_OPENING, MAX_ROWS, RowSet};

use super::nets::{Net, NetSet};

/// Over how many tracks an access point can still be blocked by M2.
pub(super) const PENDING_TRACKS: usize = 6;
/// Over how many tracks a via can ban others.
pub(super) const VIA_TRACKS: usize = 3;

/// The two horizontal layers, as indices into `State::lanes`.
pub(super) const M0: usize = 0;
pub(super) const M2: usize = 1;

/// Open wires with one label are connected on the left.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Part(u8);

impl Part {
    /// No wire is open.
    pub const IDLE: Part = Part(u8::MAX);
    /// Connected to a rail.
    pub const RAIL: Part = Part(u8::MAX - 1);
    const SETTLED: u8 = 2 * MAX_ROWS as u8;

    /// A label that no canonical state has. `index` tells apart those made at one column.
    pub fn new(index: usize) -> Part {
        Part(Part::SETTLED + index as u8)
    }

    /// A bit that no other label has.
    pub fn bit(self) -> u32 {
        1 << (self.0 % 32)
    }
}

const _: () = assert!(2 * Part::SETTLED < Part::RAIL.0 % 32);

/// One row of M0 or M2.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Lane {
    /// The net of the open wire. On an idle M2 row, the pin whose wire casts its shadow here.
    pub net: Net,
    pub timer: u8,
    /// Bit `d` is set if this M2 row blocks `State::pending[d]`.
    pub blocks: u8,
    pub part: Part,
}

impl Lane {
    pub fn idle(timer: u8) -> Lane {
        Lane { net: Net::NONE, timer, blocks: 0, part: Part::IDLE }
    }

    pub fn is_open(self) -> bool {
        self.part != Part::IDLE
    }

    pub fn carries(self, net: Net) -> bool {
        self.net == net && self.is_open()
    }

    fn bits(self) -> u64 {
        u64::from(u32::from_le_bytes([self.net.byte(), self.timer, self.blocks, self.part.0]))
    }
}

/// The pins that have no access point yet.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Unreached(u64);

const _: () = assert!(NetId::SUPPLIES.len() + MAX_PINS <= u64::BITS as usize);

impl Unreached {
    pub fn all(pins: &[NetId]) -> Unreached {
        Unreached(pins.iter().map(|pin| 1 << pin.index()).sum())
    }

    pub fn contains(self, net: Net) -> bool {
        self.0.checked_shr(u32::from(net.byte())).is_some_and(|bits| bits & 1 == 1)
    }

    pub fn remove(&mut self, pin: Net) {
        self.0 &= !(1 << pin.index());
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn nets(self) -> NetSet {
        NetSet::from_low_bits(self.0)
    }
}

/// How far each unreached pin has come with `pins.min_opening`. Of its usable tracks, one is its access
/// point and must be its own. The others are *spares*.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Openings(u64);

impl Openings {
    const BITS: usize = 5;
    const HAS_ACCESS: u64 = 1 << (Openings::BITS - 1);
    /// How many pins it has room for.
    pub const PINS: usize = u64::BITS as usize / Openings::BITS;

    pub fn has_room_for(pin: Net) -> bool {
        pin.index() < NetId::SUPPLIES.len() + Openings::PINS
    }

    /// The lowest bit of the pin's field, or 0 if it has none.
    fn one(pin: Net) -> u64 {
        if Openings::has_room_for(pin) { 1 << (Openings::BITS * (pin.index() - NetId::SUPPLIES.len())) } else { 0 }
    }

    pub fn spares(self, pin: Net) -> u8 {
        (self.0.checked_shr(Openings::one(pin).trailing_zeros()).unwrap_or(0) % Openings::HAS_ACCESS) as u8
    }

    pub fn has_access(self, pin: Net) -> bool {
        self.0 & (Openings::one(pin) * Openings::HAS_ACCESS) != 0
    }

    pub fn tracks(self, pin: Net) -> u8 {
        self.spares(pin) + u8::from(self.has_access(pin))
    }

    pub fn add(&mut self, pin: Net, is_access: bool) {
        self.0 += Openings::one(pin) * if is_access { Openings::HAS_ACCESS } else { 1 };
    }

    pub fn clear(&mut self, pin: Net) {
        self.0 &= !(Openings::one(pin) * ((1 << Openings::BITS) - 1));
    }
}

const _: () = assert!(MAX_OPENING as u64 <= Openings::HAS_ACCESS);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct State<const R: usize> {
    pub lanes: [[Lane; R]; 2],
    pub unreached: Unreached,
    /// In the placement graph.
    pub vertex: u32,
    /// Entry `d` is the pin whose access point lies `d` tracks before the next, while M2 may yet block it.
    pub pending: [Net; PENDING_TRACKS],
    /// For V0 and V1: the rows that are too near a via, on each of the next tracks.
    pub bans: [[RowSet; VIA_TRACKS]; 2],
    /// The M2 rows in use so far, unless the cost alone counts them.
    pub m2_used: RowSet,
    pub openings: Openings,
    /// With a minimum opening, the part of the V0 bans that holds for a spare track, and for an access
    /// point. Only drawn V0s bar the first, and spares bar neither.
    pub opening_bans: [[RowSet; VIA_TRACKS]; 2],
    /// With pin separation, the rows that have an access point, while any pin lacks one.
    pub pin_rows: RowSet,
}

impl<const R: usize> State<R> {
    pub fn reach(&mut self, pin: Net) {
        self.unreached.remove(pin);
        self.openings.clear(pin);
        if self.unreached.is_empty() {
            self.pin_rows = RowSet::EMPTY;
        }
    }

    pub fn all_lanes(&self) -> &[Lane] {
        self.lanes.as_flattened()
    }

    /// Gives every wire of part `from` the label `to`.
    pub fn relabel(&mut self, net: Net, from: Part, to: Part) {
        let lanes = self.lanes.as_flattened_mut().iter_mut();
        lanes.filter(|lane| lane.part == from && lane.net == net).for_each(|lane| lane.part = to);
    }

    /// Makes equivalent states equal: parts are numbered in order, and M2 rows that are all alike
    /// are sorted. Returns the former row of each M2 row.
    pub fn canonicalise(&mut self, sort_m2: bool) -> [usize; R] {
        let mut order: [usize; R] = std::array::from_fn(|row| row);
        self.number_parts();
        let m2 = self.lanes[M2];
        if sort_m2 && !m2.is_sorted() {
            order.sort_unstable_by_key(|&row| (m2[row], row));
            self.lanes[M2] = order.map(|row| m2[row]);
            self.number_parts();
        }
        order
    }

    fn number_parts(&mut self) {
        let mut numbers = [Part::IDLE; 2 * Part::SETTLED as usize + 1];
        for (index, lane) in self.lanes.as_flattened_mut().iter_mut().enumerate() {
            if let Some(number) = numbers.get_mut(usize::from(lane.part.0)) {
                *number = (*number).min(Part(index as u8));
                lane.part = *number;
            }
        }
    }

    /// The same for states that differ only in their timers, their via bans and the order of their M2 rows.
    pub fn family(&self) -> u32 {
        let on_m0 = self.lanes[M0].iter().fold(0, |word, lane| word << 8 | u64::from(lane.net.byte()));
        let open = self.lanes[M2].iter().filter(|lane| lane.is_open());
        let on_m2 = open.fold(0, |sum: u64, lane| sum.wrapping_add(mix(SEED, lane.net.byte().into())));
        let parts =
            self.lanes[M0].iter().fold(u64::from(self.vertex), |word, lane| word << 4 | u64::from(lane.part.0 & 15));
        [on_m0, on_m2, parts, self.unreached.0].into_iter().fold(SEED, mix) as u32
    }

    pub fn hash(&self) -> u64 {
        let pending = self.pending.iter().fold(0, |word, net| word << 8 | u64::from(net.byte()));
        let pack = |bans: &[[RowSet; VIA_TRACKS]; 2], rows: RowSet| {
            bans.as_flattened().iter().fold(rows.index(), |word, rows| word << 8 | rows.index()) as u64
        };
        let rest = [self.unreached.0 ^ u64::from(self.vertex) << 32, pending, pack(&self.bans, self.m2_used)];
        let access = [self.openings.0, pack(&self.opening_bans, self.pin_rows)];
        let lanes = (0..R).map(|row| self.lanes[M0][row].bits() << 32 | self.lanes[M2][row].bits());
        let hash = lanes.chain(rest).fold(SEED, mix);
        if access == [0; 2] { hash } else { access.into_iter().fold(hash, mix) }
    }
}

const SEED: u64 = 0x2545_F491_4F6C_DD1D;

fn mix(hash: u64, word: u64) -> u64 {
    let product = u128::from(hash ^ word) * 0x9E37_79B9_7F4A_7C15;
    (product >> 64) as u64 ^ product as u64
}

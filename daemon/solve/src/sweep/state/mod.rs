//! All that the rest of a cell needs to know about the part to the left of a column.
//!
//! Two partial layouts with equal states have the same completions at the same cost, so only the cheaper
//! need be kept. That is what makes the sweep a dynamic program.

mod lane;
mod line_ends;
mod neighbours;
mod pins;
mod recent_m1;
mod row_rules;
mod row_tables;
mod sliding;

use gearcell_tech::RowSet;

pub use self::lane::{Component, Lane};
pub use self::line_ends::{Corner, Ending, LineEnd, LineEndTable};
pub use self::neighbours::Keepouts;
pub use self::pins::{AccessKind, OpeningBans, Openings, Unreached};
pub use self::recent_m1::RecentM1;
pub use self::row_tables::row_tables;
pub use self::sliding::Sliding;
use crate::sweep::model::{Bans, ByLevel, Level, Net, NetSet, PENDING_TRACKS, Rules};

/// `R` is the number of rows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct State<const R: usize> {
    pub lanes: ByLevel<[Lane; R]>,
    pub unreached: Unreached,
    /// In the placement graph.
    pub vertex: u32,
    /// Entry `d` is the pin whose access point lies `d` tracks before the next, while M2 may yet block it. On a
    /// lattice, only the tracks in `recent_m1` count.
    pub pending: [Net; PENDING_TRACKS],
    pub recent_m1: RecentM1,
    /// Where no V0, and no V1, may be.
    pub bans: ByLevel<Bans>,
    /// The M2 rows in use so far, unless the cost alone counts them.
    pub m2_used: RowSet,
    pub openings: Openings,
    pub opening_bans: OpeningBans,
    /// With pin separation, the rows that have an access point, while any pin lacks one.
    pub pin_rows: RowSet,
    pub sliding: Sliding,
}

impl<const R: usize> State<R> {
    /// The state at the left edge.
    pub fn start(root: u32, tables: &ByLevel<LineEndTable>, rules: &Rules) -> State<R> {
        State {
            lanes: ByLevel::from_fn(|level| [Lane::idle(tables[level].unused(0)); R]),
            unreached: Unreached::all(&rules.problem.circuit.pins),
            vertex: root,
            pending: [Net::NONE; _],
            recent_m1: RecentM1::default(),
            bans: ByLevel::default(),
            m2_used: RowSet::EMPTY,
            openings: Openings::default(),
            opening_bans: OpeningBans::default(),
            pin_rows: RowSet::EMPTY,
            sliding: Sliding::NONE,
        }
    }

    /// Notes that `pin` has all the access that it needs.
    pub fn reach(&mut self, pin: Net) {
        self.unreached.remove(pin);
        self.openings.clear(pin);
        if self.unreached.is_empty() {
            self.pin_rows = RowSet::EMPTY;
        }
    }

    /// How many tracks back the access point of this entry of `pending` lies.
    pub fn pending_distance(&self, entry: usize, rules: &Rules) -> usize {
        if rules.has_lattice() && entry > 0 { self.recent_m1.distance(entry) } else { entry }
    }

    /// How many entries of `pending` lie no more than `tracks` back.
    pub fn pending_within(&self, tracks: usize, rules: &Rules) -> usize {
        1 + if rules.has_lattice() { self.recent_m1.count_within(tracks) } else { tracks }
    }

    /// How many tracks from the current one on are too near the last M1 wire for another.
    pub fn tracks_barred(&self, rules: &Rules) -> usize {
        rules.m1_steps.saturating_sub(self.recent_m1.last())
    }

    /// The rows of M0 from the bottom, and then those of M2.
    pub fn all_lanes(&self) -> &[Lane] {
        self.lanes.0.as_flattened()
    }

    pub fn all_lanes_mut(&mut self) -> &mut [Lane] {
        self.lanes.0.as_flattened_mut()
    }

    /// The level and row of an index into `all_lanes`.
    pub fn level_and_row(index: usize) -> (Level, usize) {
        (Level::BOTH[index / R], index % R)
    }

    /// The nets with an open wire.
    pub fn open_nets(&self) -> NetSet {
        self.all_lanes().iter().filter(|lane| lane.is_open()).map(|lane| lane.net).collect()
    }

    /// Makes every wire of the component `from` a part of `to`.
    pub fn relabel(&mut self, net: Net, from: Component, to: Component) {
        for lane in self.all_lanes_mut() {
            if lane.component == from && lane.net == net {
                lane.component = to;
            }
        }
    }

    /// Makes equivalent states equal: components are numbered in order, and M2 rows that are all alike
    /// are sorted. Returns the former row of each M2 row.
    pub fn canonicalise(&mut self, sort_m2: bool) -> [usize; R] {
        let mut order: [usize; R] = std::array::from_fn(|row| row);
        Component::renumber(self.all_lanes_mut());
        let m2 = self.lanes[Level::M2];
        if sort_m2 && !m2.is_sorted() {
            order.sort_unstable_by_key(|&row| (m2[row], row));
            self.lanes[Level::M2] = order.map(|row| m2[row]);
            Component::renumber(self.all_lanes_mut());
        }
        order
    }

    /// The same for states that differ only in their line ends, their via bans and the order of their M2 rows.
    pub fn family(&self) -> u32 {
        let m0 = &self.lanes[Level::M0];
        let nets_on_m0 = pack_bytes(0, m0.iter().map(|lane| lane.net.byte()));
        let components = m0.iter().fold(u64::from(self.vertex), |word, lane| word << 4 | lane.component.nibble());
        // A sum does not depend on the order of the rows.
        let open_m2 = self.lanes[Level::M2].iter().filter(|lane| lane.is_open());
        let nets_on_m2 = open_m2.fold(0, |sum: u64, lane| sum.wrapping_add(mix(SEED, lane.net.byte().into())));
        [nets_on_m0, nets_on_m2, components, self.unreached.bits()].into_iter().fold(SEED, mix) as u32
    }

    /// Ties between equal layouts go by this, so it is part of what makes a search repeatable. `tag`
    /// stands for its vertex.
    pub fn hash(&self, tag: u32) -> u64 {
        let pack_bans = |first: RowSet, bans: &[Bans; 2]| {
            let rows = bans.iter().flat_map(|bans| bans.0);
            pack_bytes(first.index() as u64, rows.map(|rows| rows.index() as u8))
        };
        let lanes = (0..R).map(|row| self.lanes[Level::M0][row].bits() << 32 | self.lanes[Level::M2][row].bits());
        let rest = [
            self.unreached.bits() ^ u64::from(tag) << 32,
            pack_bytes(self.recent_m1.bits(), self.pending.iter().map(|net| net.byte())),
            pack_bans(self.m2_used, &self.bans.0),
        ];
        let hash = lanes.chain(rest).fold(SEED, mix);
        // Only the pin rules use these words, and most searches have none.
        let OpeningBans { spare, access } = self.opening_bans;
        let pin_rules = [self.openings.bits(), pack_bans(self.pin_rows, &[spare, access])];
        if pin_rules == [0; 2] { hash } else { pin_rules.into_iter().fold(hash, mix) }
    }
}

fn pack_bytes(first: u64, bytes: impl Iterator<Item = u8>) -> u64 {
    bytes.fold(first, |word, byte| word << 8 | u64::from(byte))
}

const SEED: u64 = 0x2545_F491_4F6C_DD1D;
/// 2^64 over the golden ratio.
const MULTIPLIER: u128 = 0x9E37_79B9_7F4A_7C15;

/// A folded multiply: both halves of the wide product go into the hash.
fn mix(hash: u64, word: u64) -> u64 {
    let product = u128::from(hash ^ word) * MULTIPLIER;
    (product >> 64) as u64 ^ product as u64
}

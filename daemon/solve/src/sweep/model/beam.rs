//! One frontier of a search: merges equal keys, keeps the most promising, and records what it lost.
//!
//! The beam is where guesses meet proofs. It drops by rank, which is a guess, and notes the least bound of
//! what it dropped, which is exact. Nothing that it lost can lead to a layout cheaper than that.

use hashbrown::HashTable;

use super::{Cost, Guess, Rank, UNREACHABLE};

/// Entries compete only within their stratum, so that kinds which look worse for a while survive.
const STRATA: usize = 16;
/// Keeps ranks in range, however large a family is.
const MAX_CROWD: i32 = 64;
/// The low bits of a hash place an entry in the table. Ties in rank are broken by those above.
const TIE_BREAK_SHIFT: u32 = 20;

/// What decides whether an entry is kept.
#[derive(Clone, Copy)]
pub struct Prospect {
    /// No layout that goes through the entry costs less.
    pub bound: Cost,
    pub rank: Rank,
    pub stratum: u8,
}

/// `C` is what decides between entries with one key: a cost, or in the placement graph a rank.
#[derive(Clone, Copy)]
pub struct Entry<K, V, C = Cost> {
    pub key: K,
    pub hash: u64,
    /// Entries with the same number differ only in detail.
    pub family: u32,
    pub cost: C,
    pub prospect: Prospect,
    pub value: V,
}

/// How the entries of a frontier compare, beyond their costs and ranks. By default they do not.
pub trait Comparison<K, V, C = Cost> {
    /// Whether a new value replaces a held one, at equal key and cost.
    fn wins_tie(&self, _new: &V, _held: &V) -> bool {
        false
    }

    fn drop_dominated(&self, _entries: &mut Vec<Entry<K, V, C>>) {}
}

impl<K, V, C> Comparison<K, V, C> for () {}

/// An entry's rank, and then a part of its hash. Ties in rank are common, and the hash breaks them without
/// favouring one parent's successors.
type Standing = (Rank, u32);

pub struct Beam<K, V, C = Cost> {
    entries: Vec<Entry<K, V, C>>,
    /// Indices into `entries`, by key.
    table: HashTable<u32>,
    capacity: usize,
    /// For each stratum: an entry of this rank or worse is not taken.
    cutoffs: [Rank; STRATA],
    /// An entry with this bound or more is of no interest, and losing it costs no proof.
    limit: Cost,
    least_lost: Cost,
    /// Whether each loss becomes the limit.
    tightens: bool,
    /// What each better entry of its family adds to an entry's rank, so that no family fills the beam.
    crowding: Guess,
}

impl<K: Eq + Copy, V: Copy, C: Ord + Copy> Beam<K, V, C> {
    pub fn new(capacity: usize, limit: Cost, crowding: Guess) -> Self {
        Beam {
            entries: Vec::new(),
            table: HashTable::new(),
            capacity,
            cutoffs: [Rank::WORST; STRATA],
            limit,
            least_lost: UNREACHABLE,
            tightens: false,
            crowding,
        }
    }

    /// A beam that is only after a proof or a bound, and so drops all that is no better than a loss.
    pub fn tightening(capacity: usize, limit: Cost) -> Self {
        Beam { tightens: true, ..Beam::new(capacity, limit, Guess::NOTHING) }
    }

    /// Takes effect from the next frontier.
    pub fn set_capacity(&mut self, capacity: usize) {
        self.capacity = capacity;
    }

    /// The least bound of all that was dropped for lack of room. `None` if nothing was.
    pub fn least_lost(&self) -> Option<Cost> {
        (self.least_lost < UNREACHABLE).then_some(self.least_lost)
    }

    /// Whether an entry would be taken. A refusal for lack of room counts as a loss.
    pub fn admits(&mut self, prospect: Prospect) -> bool {
        if prospect.bound >= self.limit || (self.tightens && prospect.bound >= self.least_lost) {
            return false;
        }
        let has_room = prospect.rank < self.cutoffs[usize::from(prospect.stratum)];
        if !has_room {
            self.least_lost = self.least_lost.min(prospect.bound);
        }
        has_room
    }

    /// Whether leaving out something with this bound would lower the least that was lost.
    pub fn would_miss(&self, bound: Cost) -> bool {
        bound < self.limit.min(self.least_lost)
    }

    /// Notes that something with this bound was left out.
    pub fn lose(&mut self, bound: Cost) {
        if bound < self.limit {
            self.least_lost = self.least_lost.min(bound);
        }
    }

    /// Adds an admitted entry, or replaces a dearer one with the same key.
    pub fn insert(&mut self, entry: Entry<K, V, C>, comparison: &impl Comparison<K, V, C>) {
        let entries = &mut self.entries;
        if let Some(&index) = self.table.find(entry.hash, |&index| entries[index as usize].key == entry.key) {
            let held = &mut entries[index as usize];
            if entry.cost < held.cost || (entry.cost == held.cost && comparison.wins_tie(&entry.value, &held.value)) {
                *held = entry;
            }
            return;
        }
        self.table.insert_unique(entry.hash, entries.len() as u32, |&index| entries[index as usize].hash);
        entries.push(entry);
        // Shrinking only at twice the capacity spreads its cost over many entries.
        if entries.len() >= self.capacity * 2 {
            self.shrink(comparison);
            self.table.clear();
            for (index, entry) in self.entries.iter().enumerate() {
                self.table.insert_unique(entry.hash, index as u32, |&index| self.entries[index as usize].hash);
            }
        }
    }

    /// Takes over what another beam has gathered for the same frontier, and starts that one's next.
    pub fn absorb(&mut self, other: &mut Self, comparison: &impl Comparison<K, V, C>) {
        for &entry in &other.entries {
            if self.admits(entry.prospect) {
                self.insert(entry, comparison);
            }
        }
        self.least_lost = self.least_lost.min(other.least_lost);
        other.least_lost = self.least_lost;
        other.restart();
    }

    /// Moves the kept entries into `frontier`, best first, and starts the next.
    pub fn finish(&mut self, frontier: &mut Vec<Entry<K, V, C>>, comparison: &impl Comparison<K, V, C>) {
        self.shrink(comparison);
        let mut order: Vec<(Rank, u32)> = self.entries.iter().map(|entry| entry.prospect.rank).zip(0..).collect();
        order.sort_unstable();
        frontier.clear();
        frontier.extend(order.iter().map(|&(_, index)| self.entries[index as usize]));
        self.restart();
    }

    fn restart(&mut self) {
        self.entries.clear();
        self.table.clear();
        self.cutoffs = [Rank::WORST; STRATA];
    }

    fn shrink(&mut self, comparison: &impl Comparison<K, V, C>) {
        if self.tightens {
            self.entries.retain(|entry| entry.prospect.bound < self.least_lost);
        }
        comparison.drop_dominated(&mut self.entries);
        if self.entries.len() > self.capacity {
            self.drop_worst();
        }
    }

    /// Shares the capacity evenly among the strata, and drops the worst of each beyond its share.
    fn drop_worst(&mut self) {
        let standings = self.standings();
        let first_dropped = self.first_dropped(&standings);
        let mut kept = 0;
        for (index, standing) in standings.into_iter().enumerate() {
            let prospect = self.entries[index].prospect;
            if standing < first_dropped[usize::from(prospect.stratum)] {
                self.entries[kept] = self.entries[index];
                kept += 1;
            } else {
                self.least_lost = self.least_lost.min(prospect.bound);
            }
        }
        self.entries.truncate(kept);
    }

    fn standings(&self) -> Vec<Standing> {
        let standing = |entry: &Entry<K, V, C>| (entry.prospect.rank, (entry.hash >> TIE_BREAK_SHIFT) as u32);
        let mut standings: Vec<Standing> = self.entries.iter().map(standing).collect();
        if self.crowding != Guess::NOTHING {
            let mut by_family: Vec<(u32, Rank, u32)> =
                self.entries.iter().zip(0..).map(|(entry, index)| (entry.family, entry.prospect.rank, index)).collect();
            by_family.sort_unstable();
            for family in by_family.chunk_by(|a, b| a.0 == b.0) {
                for (better, &(_, _, index)) in (0..).zip(family) {
                    standings[index as usize].0 += self.crowding.times(MAX_CROWD.min(better));
                }
            }
        }
        standings
    }

    /// For each stratum, the best standing for which there is no room. That also becomes its cutoff.
    fn first_dropped(&mut self, standings: &[Standing]) -> [Standing; STRATA] {
        let mut strata: [Vec<Standing>; STRATA] = Default::default();
        for (entry, &standing) in self.entries.iter().zip(standings) {
            strata[usize::from(entry.prospect.stratum)].push(standing);
        }
        // The small strata are served first, and leave the rest of their shares to the large.
        let mut by_size: [usize; STRATA] = std::array::from_fn(|stratum| stratum);
        by_size.sort_by_key(|&stratum| strata[stratum].len());

        let mut first_dropped = [(Rank::WORST, u32::MAX); STRATA];
        let mut room = self.capacity;
        for (served, stratum) in by_size.into_iter().enumerate() {
            let share = (room / (STRATA - served)).min(strata[stratum].len());
            room -= share;
            if share < strata[stratum].len() {
                first_dropped[stratum] = *strata[stratum].select_nth_unstable(share).1;
                self.cutoffs[stratum] = first_dropped[stratum].0;
            }
        }
        first_dropped
    }
}

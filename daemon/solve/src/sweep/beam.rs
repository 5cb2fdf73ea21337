//! One layer of a search: merges equal keys, keeps the most promising, and records what it lost.

use hashbrown::HashTable;

use super::nets::{Cost, UNREACHABLE};

/// Entries compete only within their stratum, so that kinds which look worse for a while survive.
const STRATA: usize = 16;
/// Keeps ranks in range, however large a family is.
const MAX_CROWD: Cost = 64;

/// What decides whether an entry is kept.
#[derive(Clone, Copy)]
pub(super) struct Prospect {
    /// No layout that goes through the entry costs less.
    pub bound: Cost,
    /// Lower is more promising. It may be a guess.
    pub rank: Cost,
    pub stratum: u8,
}

#[derive(Clone, Copy)]
pub(super) struct Entry<K, V> {
    pub key: K,
    pub hash: u64,
    /// Entries with the same number differ only in detail.
    pub family: u32,
    pub cost: Cost,
    pub prospect: Prospect,
    pub value: V,
}

/// How the entries of a layer compare, beyond their costs and ranks. By default they do not.
pub(super) trait Rivalry<K, V> {
    /// Whether a new value replaces a held one, at equal key and cost.
    fn precedes(&self, _new: &V, _held: &V) -> bool {
        false
    }

    /// Drops the entries that others make needless.
    fn thin(&self, _entries: &mut Vec<Entry<K, V>>) {}
}

impl<K, V> Rivalry<K, V> for () {}

pub(super) struct Beam<K, V> {
    entries: Vec<Entry<K, V>>,
    table: HashTable<u32>,
    capacity: usize,
    /// An entry of this rank or worse is not taken.
    cutoffs: [Cost; STRATA],
    /// An entry with this bound or more is of no interest, and losing it costs no proof.
    limit: Cost,
    least_lost: Cost,
    /// Whether each loss becomes the limit.
    tightens: bool,
    /// What each better entry of its family adds to an entry's rank, so that no family fills the beam.
    crowding: Cost,
}

impl<K: Eq, V> Beam<K, V> {
    pub fn new(capacity: usize, limit: Cost, crowding: Cost) -> Self {
        let cutoffs = [Cost::MAX; STRATA];
        Beam {
            entries: Vec::new(),
            table: HashTable::new(),
            capacity,
            cutoffs,
            limit,
            least_lost: UNREACHABLE,
            tightens: false,
            crowding,
        }
    }

    /// A beam that is only after a proof or a bound, and so drops all that is no better than a loss.
    pub fn tightening(capacity: usize, limit: Cost) -> Self {
        Beam { tightens: true, ..Beam::new(capacity, limit, 0) }
    }

    /// Takes effect from the next layer.
    pub fn set_capacity(&mut self, capacity: usize) {
        self.capacity = capacity;
    }

    /// The least bound of all that was dropped for lack of room. `None` if nothing was.
    pub fn least_lost(&self) -> Option<Cost> {
        (self.least_lost < UNREACHABLE).then_some(self.least_lost)
    }

    /// Whether an entry would be taken. A refusal counts as a loss.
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
    pub fn insert(&mut self, entry: Entry<K, V>, rivalry: &impl Rivalry<K, V>) {
        let entries = &mut self.entries;
        if let Some(&index) = self.table.find(entry.hash, |&index| entries[index as usize].key == entry.key) {
            let held = &mut entries[index as usize];
            if entry.cost < held.cost || (entry.cost == held.cost && rivalry.precedes(&entry.value, &held.value)) {
                *held = entry;
            }
            return;
        }
        self.table.insert_unique(entry.hash, entries.len() as u32, |&index| entries[index as usize].hash);
        entries.push(entry);
        if entries.len() >= self.capacity * 2 {
            self.shrink(rivalry);
            self.table.clear();
            for (index, entry) in self.entries.iter().enumerate() {
                self.table.insert_unique(entry.hash, index as u32, |&index| self.entries[index as usize].hash);
            }
        }
    }

    /// Takes over what another beam has gathered for the same layer, and starts that one's next layer.
    pub fn absorb(&mut self, other: &mut Beam<K, V>, rivalry: &impl Rivalry<K, V>) {
        for entry in other.entries.drain(..) {
            if self.admits(entry.prospect) {
                self.insert(entry, rivalry);
            }
        }
        self.least_lost = self.least_lost.min(other.least_lost);
        other.least_lost = self.least_lost;
        other.table.clear();
        other.cutoffs = [Cost::MAX; STRATA];
    }

    /// Moves the kept entries into `layer`, best first, and starts the next layer.
    pub fn finish(&mut self, layer: &mut Vec<Entry<K, V>>, rivalry: &impl Rivalry<K, V>)
    where
        Entry<K, V>: Copy,
    {
        self.shrink(rivalry);
        let mut order: Vec<(Cost, u32)> = self.entries.iter().map(|entry| entry.prospect.rank).zip(0..).collect();
        order.sort_unstable();
        layer.clear();
        layer.extend(order.iter().map(|&(_, index)| self.entries[index as usize]));
        self.entries.clear();
        self.table.clear();
        self.cutoffs = [Cost::MAX; STRATA];
    }

    fn shrink(&mut self, rivalry: &impl Rivalry<K, V>) {
        if self.tightens {
            self.entries.retain(|entry| entry.prospect.bound < self.least_lost);
        }
        rivalry.thin(&mut self.entries);
        if self.entries.len() > self.capacity {
            self.ration();
        }
    }

    /// Shares the capacity evenly among the strata, and drops the worst of each beyond its share.
    fn ration(&mut self) {
        // Ties in rank are common. The hash breaks them without favouring one parent's offspring.
        let mut merits: Vec<(Cost, u32)> =
            self.entries.iter().map(|entry| (entry.prospect.rank, (entry.hash >> 20) as u32)).collect();
        if self.crowding > 0 {
            let mut order: Vec<(u32, Cost, u32)> =
                self.entries.iter().zip(0..).map(|(entry, index)| (entry.family, entry.prospect.rank, index)).collect();
            order.sort_unstable();
            for (better, member) in order.chunk_by(|a, b| a.0 == b.0).flat_map(|family| (0..).zip(family)) {
                merits[member.2 as usize].0 += self.crowding * MAX_CROWD.min(better);
            }
        }
        let mut strata: [Vec<(Cost, u32)>; STRATA] = Default::default();
        for (entry, &merit) in self.entries.iter().zip(&merits) {
            strata[usize::from(entry.prospect.stratum)].push(merit);
        }
        let mut by_size: [usize; STRATA] = std::array::from_fn(|stratum| stratum);
        by_size.sort_by_key(|&stratum| strata[stratum].len());

        let mut first_dropped = [(Cost::MAX, u32::MAX); STRATA];
        let mut room = self.capacity;
        for (served, stratum) in by_size.into_iter().enumerate() {
            let share = (room / (STRATA - served)).min(strata[stratum].len());
            room -= share;
            if share < strata[stratum].len() {
                first_dropped[stratum] = *strata[stratum].select_nth_unstable(share).1;
                self.cutoffs[stratum] = first_dropped[stratum].0;
            }
        }
        let mut merits = merits.into_iter();
        self.entries.retain(|entry| {
            let kept = merits.next() < Some(first_dropped[usize::from(entry.prospect.stratum)]);
            if !kept {
                self.least_lost = self.least_lost.min(entry.prospect.bound);
            }
            kept
        });
    }
}

//! Drops the states of a frontier that another is sure to match, whatever follows.
//!
//! States with one *skeleton* have the same vertex and the same open wires, connected in the same way. One of
//! them dominates another if it can copy any completion of the other, and comes to no more. It can if:
//!
//! - each of its rows can hold the other's wires, and it is cheaper by all that `ExtraCosts` allows for that;
//! - it bans no via and no M1 wire that the other allows;
//! - each access point that it must still keep open, the other must too, and M2 blocks it no more;
//! - it has reached every pin that the other has.
//!
//! The relation is transitive, so what remains does not depend on when a frontier is thinned.

use gearcell_tech::RowSet;

use super::ExtraCosts;
use crate::prices::WIDTH_FIRST_UNIT;
use crate::sweep::model::{ByLevel, Cost, Entry, Level, Net};
use crate::sweep::state::{Lane, LineEnd, RecentM1, State, Unreached};

/// A state among those of its skeleton.
struct Member<const R: usize> {
    skeleton: State<R>,
    /// With its M2 lanes in the order of the skeleton's.
    state: State<R>,
    cost: Cost,
    /// In the frontier.
    index: usize,
}

/// Half of a skeleton's hash and an index in the frontier, in one word so that they sort quickly.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct SortKey(u64);

impl SortKey {
    fn new(hash: u64, index: usize) -> SortKey {
        SortKey(hash >> 32 << 32 | index as u64)
    }

    fn hash(self) -> u64 {
        self.0 >> 32
    }

    fn index(self) -> usize {
        self.0 as u32 as usize
    }
}

/// The comparison of the states before one column.
pub struct Dominance<'a> {
    pub extra_costs: ByLevel<&'a ExtraCosts>,
    /// The states of an M2 row at the next track.
    pub m2_line_ends: &'a [LineEnd],
    pub m2_rows_are_alike: bool,
}

impl Dominance<'_> {
    pub fn thin<const R: usize, V>(&self, entries: &mut Vec<Entry<State<R>, V>>) {
        let key = |index: usize| {
            let skeleton = self.member(&entries[index], index).skeleton;
            SortKey::new(skeleton.hash(skeleton.vertex), index)
        };
        let mut order: Vec<SortKey> = (0..entries.len()).map(key).collect();
        order.sort_unstable();
        let mut is_dominated = vec![false; entries.len()];
        let mut members = Vec::new();
        let mut front = Vec::new();
        for alike in order.chunk_by(|a, b| a.hash() == b.hash()).filter(|alike| alike.len() > 1) {
            members.clear();
            members.extend(alike.iter().map(|key| self.member(&entries[key.index()], key.index())));
            members.sort_unstable_by_key(|member| (member.cost, entries[member.index].hash));
            self.mark_dominated(&members, &mut front, &mut is_dominated);
        }
        let mut is_dominated = is_dominated.into_iter();
        entries.retain(|_| is_dominated.next() == Some(false));
    }

    /// `members` are sorted by cost. `front` is room for the positions of those that nothing dominates.
    fn mark_dominated<const R: usize>(&self, members: &[Member<R>], front: &mut Vec<usize>, is_dominated: &mut [bool]) {
        front.clear();
        for (at, member) in members.iter().enumerate() {
            if front.iter().any(|&kept| self.dominates(&members[kept], member)) {
                is_dominated[member.index] = true;
                continue;
            }
            for &kept in front.iter() {
                is_dominated[members[kept].index] = self.dominates(member, &members[kept]);
            }
            front.retain(|&kept| !is_dominated[members[kept].index]);
            front.push(at);
        }
        let is_covered = |member: &Member<R>| front.iter().any(|&kept| self.dominates(&members[kept], member));
        debug_assert!(
            members.iter().filter(|member| is_dominated[member.index]).all(is_covered),
            "a state is dropped, and none that is kept dominates it"
        );
    }

    fn member<const R: usize, V>(&self, entry: &Entry<State<R>, V>, index: usize) -> Member<R> {
        let mut skeleton = entry.key;
        for lane in skeleton.all_lanes_mut() {
            *lane = if lane.is_open() { Lane { line_end: 0, blocks: 0, ..*lane } } else { Lane::idle(0) };
        }
        skeleton.unreached = Unreached::default();
        skeleton.pending = [Net::NONE; _];
        skeleton.recent_m1 = RecentM1::default();
        skeleton.bans = ByLevel::default();
        let former_rows = skeleton.canonicalise(self.m2_rows_are_alike);
        let mut state = entry.key;
        state.lanes[Level::M2] = former_rows.map(|row| entry.key.lanes[Level::M2][row]);
        Member { skeleton, state, cost: entry.cost, index }
    }

    fn dominates<const R: usize>(&self, own: &Member<R>, other: &Member<R>) -> bool {
        let (mine, theirs) = (&own.state, &other.state);
        // With more pins reached, the other's completion may hold wires that serve nothing here, and the sweep
        // does not draw those. So it must save wire, which shows that the other leads to no best layout.
        let margin = if mine.unreached == theirs.unreached { 0 } else { WIDTH_FIRST_UNIT as Cost };
        let mut slack = other.cost - own.cost - margin;
        if slack < 0 || !mine.unreached.is_within(theirs.unreached) {
            return false;
        }
        // A bit for each access point that M2 may yet block.
        let mut pending = 0;
        for (distance, (&pin, &their_pin)) in mine.pending.iter().zip(&theirs.pending).enumerate() {
            if pin.is_some() && pin != their_pin {
                return false;
            }
            pending |= u8::from(pin.is_some()) << distance;
        }
        // On a lattice, pending access points and bans are counted from the M1 wires.
        if mine.recent_m1 != theirs.recent_m1 {
            let is_unbound = pending == 0 && mine.bans == ByLevel::default();
            if !is_unbound || mine.recent_m1.last() < theirs.recent_m1.last() {
                return false;
            }
        }
        for (lane, their_lane) in mine.lanes[Level::M0].iter().zip(&theirs.lanes[Level::M0]) {
            slack -= self.extra_costs[Level::M0].get(lane.line_end, their_lane.line_end);
            if slack < 0 {
                return false;
            }
        }
        // Members share only a part of a hash, so the skeletons are compared too, but last, as they seldom differ.
        Level::BOTH.iter().all(|&level| mine.bans[level].are_within(theirs.bans[level]))
            && self.matches_m2(own, other, pending, RowSet::EMPTY, slack)
            && own.skeleton == other.skeleton
    }

    /// Whether the other's M2 lanes can each be given one of our own that is not `taken`, within `slack`.
    fn matches_m2<const R: usize>(
        &self,
        own: &Member<R>,
        other: &Member<R>,
        pending: u8,
        taken: RowSet,
        slack: Cost,
    ) -> bool {
        let their_row = taken.len();
        let Some(theirs) = other.state.lanes[Level::M2].get(their_row) else { return true };
        let rows = if self.m2_rows_are_alike { RowSet::first(R).without(taken) } else { RowSet::EMPTY.with(their_row) };
        rows.iter().any(|row| {
            let mine = own.state.lanes[Level::M2][row];
            let slack = slack - self.extra_costs[Level::M2].get(mine.line_end, theirs.line_end);
            // The shadow of a wire that has ended spares its own pin.
            let casts_shadow = || self.m2_line_ends[usize::from(mine.line_end)].shadowed;
            let spares_as_much = mine.net == theirs.net || !theirs.net.is_some() || !casts_shadow();
            own.skeleton.lanes[Level::M2][row] == other.skeleton.lanes[Level::M2][their_row]
                && slack >= 0
                && mine.blocks & pending & !theirs.blocks == 0
                && spares_as_much
                && self.matches_m2(own, other, pending, taken.with(row), slack)
        })
    }
}

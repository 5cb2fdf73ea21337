//! Drops the states of a layer that another is sure to match, whatever follows.
//!
//! States with one *skeleton* have the same open wires. One beats another if its timers, via bans and
//! access points leave all the other's moves open, and it is cheaper by what its timers may yet cost.
//! The relation is transitive, so what remains does not depend on when a layer is thinned.

use gearcell_tech::RowSet;

use super::beam::Entry;
use super::board::Board;
use super::nets::{Cost, Net, UNREACHABLE};
use super::rules::Rules;
use super::state::{Lane, M0, M2, State, Unreached};
use super::timers::{Timer, Timers};
use crate::prices::WIDTH_FIRST_UNIT;

/// For each two timers of one stop: the most that a row with the first pays beyond a row with the second,
/// for the same wires. `UNREACHABLE` if it cannot hold them all.
pub(super) struct Handicaps {
    count: usize,
    costs: Vec<Cost>,
}

impl Handicaps {
    /// For each stop, and one past the last. On M2, what a wire blocks and whether a row is in use count too.
    pub fn of(timers: &Timers, is_m2: bool) -> Vec<Handicaps> {
        let mut all: Vec<Handicaps> = Vec::new();
        for (stop, table) in timers.tables.iter().enumerate().rev() {
            let mut here = Handicaps { count: table.len(), costs: Vec::new() };
            let untouched = usize::from(timers.untouched(stop));
            for (index, own) in table.iter().enumerate() {
                for (other_index, other) in table.iter().enumerate() {
                    let is_worse =
                        (own.shadowed && !other.shadowed) || (other_index == untouched && index != untouched);
                    let cost = all.last().map_or(0, |next| here.between(own, other, next, is_m2));
                    here.costs.push(if is_m2 && is_worse { UNREACHABLE } else { cost });
                }
            }
            all.push(here);
        }
        all.reverse();
        all
    }

    /// A wire's timer is numbered before that of the row on which it starts, so `self` has its entry.
    fn between(&self, own: &Timer, other: &Timer, next: &Handicaps, is_m2: bool) -> Cost {
        let follow = |table: &Handicaps, own: Option<u8>, other: Option<u8>| {
            other.map_or(0, |other| own.map_or(UNREACHABLE, |own| table.get(own, other)))
        };
        let endings = other.endings.iter().map(|theirs| {
            let usable = own.endings.iter().filter(|mine| !is_m2 || mine.back <= theirs.back);
            let afterwards = usable.map(|mine| (mine.cost - theirs.cost, next.get(mine.next, theirs.next)));
            afterwards.filter(|costs| costs.1 < UNREACHABLE).map(|costs| costs.0 + costs.1).min().unwrap_or(UNREACHABLE)
        });
        endings.chain([follow(next, own.next, other.next), follow(self, own.start, other.start)]).fold(0, Cost::max)
    }

    fn get(&self, own: u8, other: u8) -> Cost {
        self.costs[usize::from(own) * self.count + usize::from(other)]
    }
}

/// A state among those of its skeleton.
struct Member<const R: usize> {
    skeleton: State<R>,
    /// With its M2 lanes in the order of the skeleton's.
    state: State<R>,
    cost: Cost,
    index: usize,
}

/// The comparison of the states before one column.
pub(super) struct Dominance<'a> {
    handicaps: [&'a Handicaps; 2],
    m2_timers: &'a [Timer],
    m2_rows_are_alike: bool,
}

impl<'a> Dominance<'a> {
    /// `None` where line ends are tied to those on the adjacent rows.
    pub fn new(rules: &Rules, board: &'a Board, column: usize) -> Option<Dominance<'a>> {
        let (handicaps, track) = (board.handicaps.as_ref()?, board.grid.tracks.partition_point(|&at| at < column));
        Some(Dominance {
            handicaps: [&handicaps[M0][column], &handicaps[M2][track]],
            m2_timers: board.timers[M2].at(track),
            m2_rows_are_alike: rules.m2_rows_are_alike(),
        })
    }

    pub fn thin<const R: usize, V>(&self, entries: &mut Vec<Entry<State<R>, V>>) {
        let family = |(index, entry): (usize, &Entry<State<R>, V>)| {
            self.member(entry, index).skeleton.hash() & !u64::from(u32::MAX) | index as u64
        };
        let mut order: Vec<u64> = entries.iter().enumerate().map(family).collect();
        order.sort_unstable();
        let (mut is_beaten, mut members, mut unbeaten) = (vec![false; entries.len()], Vec::new(), Vec::new());
        for family in order.chunk_by(|a, b| a >> 32 == b >> 32).filter(|family| family.len() > 1) {
            members.clear();
            members.extend(family.iter().map(|&key| key as u32 as usize).map(|at| self.member(&entries[at], at)));
            members.sort_unstable_by_key(|member| (member.cost, entries[member.index].hash));
            for (at, member) in members.iter().enumerate() {
                is_beaten[member.index] = unbeaten.iter().any(|&rival: &usize| self.beats(&members[rival], member));
                if !is_beaten[member.index] {
                    unbeaten.retain(|&rival| {
                        is_beaten[members[rival].index] = self.beats(member, &members[rival]);
                        !is_beaten[members[rival].index]
                    });
                    unbeaten.push(at);
                }
            }
            unbeaten.clear();
        }
        let mut is_beaten = is_beaten.into_iter();
        entries.retain(|_| is_beaten.next() == Some(false));
    }

    fn member<const R: usize, V>(&self, entry: &Entry<State<R>, V>, index: usize) -> Member<R> {
        let mut skeleton = entry.key;
        for lane in skeleton.lanes.as_flattened_mut() {
            *lane = if lane.is_open() { Lane { timer: 0, blocks: 0, ..*lane } } else { Lane::idle(0) };
        }
        (skeleton.unreached, skeleton.pending, skeleton.bans) =
            (Unreached::all(&[]), [Net::NONE; _], Default::default());
        let mut state = entry.key;
        state.lanes[M2] = skeleton.canonicalise(self.m2_rows_are_alike).map(|row| entry.key.lanes[M2][row]);
        Member { skeleton, state, cost: entry.cost, index }
    }

    fn beats<const R: usize>(&self, own: &Member<R>, other: &Member<R>) -> bool {
        let (mine, theirs) = (&own.state, &other.state);
        // With more pins reached, the other's way on may hold wires that serve nothing, which the sweep
        // does not draw. So there it takes less wire, which shows that the other leads to no best layout.
        let margin = if mine.unreached == theirs.unreached { 0 } else { WIDTH_FIRST_UNIT as Cost };
        let mut slack = other.cost - own.cost - margin;
        if slack < 0 || (mine.unreached.nets() & !theirs.unreached.nets()).len() > 0 {
            return false;
        }
        let mut watched = 0;
        for (distance, (&pin, &their_pin)) in mine.pending.iter().zip(&theirs.pending).enumerate() {
            if pin.is_some() && pin != their_pin {
                return false;
            }
            watched |= u8::from(pin.is_some()) << distance;
        }
        for (lane, their_lane) in mine.lanes[M0].iter().zip(&theirs.lanes[M0]) {
            slack -= self.handicaps[M0].get(lane.timer, their_lane.timer);
            if slack < 0 {
                return false;
            }
        }
        let mut bans = mine.bans.as_flattened().iter().zip(theirs.bans.as_flattened());
        bans.all(|(own, other)| own.without(*other).is_empty())
            && self.matches_m2(own, other, watched, RowSet::EMPTY, slack)
            && own.skeleton == other.skeleton
    }

    /// Whether the other's M2 lanes can each be given one of our own that is not `taken`, within `slack`.
    fn matches_m2<const R: usize>(
        &self,
        own: &Member<R>,
        other: &Member<R>,
        watched: u8,
        taken: RowSet,
        slack: Cost,
    ) -> bool {
        let at = taken.len();
        let Some(theirs) = other.state.lanes[M2].get(at) else { return true };
        let rows = if self.m2_rows_are_alike { RowSet::first(R).without(taken) } else { RowSet::EMPTY.with(at) };
        rows.iter().any(|row| {
            let mine = own.state.lanes[M2][row];
            let left = slack - self.handicaps[M2].get(mine.timer, theirs.timer);
            // The shadow of a wire that has ended spares its own pin.
            let spares_as_much =
                mine.net == theirs.net || !theirs.net.is_some() || !self.m2_timers[usize::from(mine.timer)].shadowed;
            own.skeleton.lanes[M2][row] == other.skeleton.lanes[M2][at]
                && left >= 0
                && mine.blocks & watched & !theirs.blocks == 0
                && spares_as_much
                && self.matches_m2(own, other, watched, taken.with(row), left)
        })
    }
}

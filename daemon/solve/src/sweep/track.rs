//! What can happen on an M1 track: nothing, one pin's access point, or one net's M1 wire.

use gearcell_tech::RowSet;

use super::beam::Prospect;
use super::nets::{Cost, Net};
use super::ranking::Aim;
use super::state::{M0, M2, PENDING_TRACKS, Part, State};
use super::step::{Draft, Sink, Step, open_nets};

impl Step<'_> {
    pub fn use_track<const R: usize>(&self, draft: &Draft<R>, sink: &mut impl Sink<R>) {
        if self.column.track.is_none() {
            return self.end_wires(draft, sink);
        }
        let (state, rules) = (&draft.state, self.rules);
        let open = open_nets(state);
        let node = &self.board.graph.vertex(state.vertex).node;
        let unstarted = (node.later | state.unreached.nets()) & rules.routed & !open;
        let floor = self.here.floor(state, open);
        let idle = [M0, M2].map(|level| self.startable(state, level));
        let lead = |net: Net| {
            if node.later.contains(net) && !open.contains(net) { self.here.head_start(state, net) } else { 0 }
        };

        let mut had_free_access = false;
        for pin in state.unreached.nets().iter() {
            if open.contains(pin) || sink.admits(self.prospect(draft, floor + lead(pin))) {
                had_free_access |= self.access_from_m0(draft, pin, idle[M0], sink);
            }
        }
        // An access point that constrains nothing is never worse than an unused track.
        if !had_free_access {
            self.end_wires(draft, sink);
        }
        let Some(m1) = rules.m1.filter(|_| self.can_hold_m1()) else { return };
        for net in (open | unstarted).iter() {
            // A new M2 wire moves a state to another stratum, so only its bound can rule it out.
            let may_move = open.contains(net) && self.ranking.aim == Aim::AnyLayout;
            let prospect = self.prospect(draft, floor + m1 + lead(net));
            if sink.admits(if may_move { Prospect { rank: Cost::MIN / 2, ..prospect } } else { prospect }) {
                let mut next = *draft;
                next.cost += m1;
                next.moves.m1 = net;
                self.join(&next, 0, idle, sink);
            }
        }
    }

    /// The rows on which a wire can start with a via here.
    fn startable<const R: usize>(&self, state: &State<R>, level: usize) -> RowSet {
        let can_start = |row: &usize| {
            let lane = state.lanes[level][*row];
            !lane.is_open() && self.timers[level][usize::from(lane.timer)].start.is_some()
        };
        (0..R).filter(can_start).collect::<RowSet>().without(state.bans[level][0])
    }

    /// Keeps the track empty for a router's V0 onto the pin's M0. Returns whether that cost nothing.
    fn access_from_m0<const R: usize>(
        &self,
        draft: &Draft<R>,
        pin: Net,
        idle: RowSet,
        sink: &mut impl Sink<R>,
    ) -> bool {
        let mut taken = *draft;
        let Some(safe) = self.take_access(&mut taken.state, pin) else { return false };
        let mut on_open_wire = false;
        for row in self.rules.all_rows.without(draft.state.bans[M0][0]).iter() {
            let mut next = taken;
            if next.state.lanes[M0][row].carries(pin) {
                next.touch(M0, row);
                on_open_wire = true;
            } else if !idle.contains(row) || !self.start(&mut next, M0, row, pin, Part::new(R + row)) {
                continue;
            }
            next.moves.vias[M0] = RowSet::EMPTY.with(row);
            self.end_wires(&next, sink);
        }
        safe && on_open_wire && self.rules.vias[M0].vacuous
    }

    /// Gives `pin` this track. `None` if M2 blocks it already, or else whether no M2 to come can.
    fn take_access<const R: usize>(&self, state: &mut State<R>, pin: Net) -> Option<bool> {
        state.unreached.remove(pin);
        state.pending[0] = pin;
        for lane in &mut state.lanes[M2] {
            let near = lane.is_open() || self.timers[M2][usize::from(lane.timer)].shadowed;
            lane.blocks |= u8::from(near && lane.net != pin);
        }
        let blocked = blocked_rows(state, 0);
        (blocked <= self.rules.max_blocked).then(|| blocked + self.threats(state, 0) <= self.rules.max_blocked)
    }

    /// The most M2 rows that can yet come to block the access point `distance` tracks back: one for
    /// each wire that starts near enough, or that may be lengthened to the left until it is.
    fn threats<const R: usize>(&self, state: &State<R>, distance: usize) -> usize {
        let rules = self.rules;
        let Some(tracks) = (rules.m2_shadow + rules.m2_min_tracks - 1).checked_sub(distance) else { return 0 };
        let pin = state.pending[distance];
        let open =
            state.lanes[M2].iter().filter(|lane| lane.is_open() && lane.net != pin && lane.blocks >> distance & 1 == 0);
        (open.count() + tracks * if rules.m2_rows_are_alike() { 1 } else { R }).min(R - blocked_rows(state, distance))
    }

    /// Chooses which open wires the M1 wire takes a via to, from lane `from` on. Two of one part
    /// would close a loop.
    fn join<const R: usize>(&self, draft: &Draft<R>, from: usize, idle: [RowSet; 2], sink: &mut impl Sink<R>) {
        let net = draft.moves.m1;
        let lanes = draft.state.all_lanes();
        let joined = |part: Part| {
            (0..from).any(|index| draft.moves.vias[index / R].contains(index % R) && lanes[index].part == part)
        };
        let Some(index) = (from..2 * R).find(|&index| lanes[index].carries(net) && !joined(lanes[index].part)) else {
            return self.branch(draft, idle, sink);
        };
        let (level, row, part) = (index / R, index % R, lanes[index].part);
        if !draft.state.bans[level][0].contains(row) {
            let mut next = *draft;
            next.moves.vias[level] = next.moves.vias[level].with(row);
            next.touch(level, row);
            self.join(&next, index + 1, idle, sink);
        }
        // Where vias are free, passing a part by only puts off a join that costs nothing here.
        let vias_are_free = self.rules.vias.iter().all(|via| via.vacuous);
        if !vias_are_free || lanes[index + 1..].iter().any(|lane| lane.carries(net) && lane.part == part) {
            self.join(draft, index + 1, idle, sink);
        }
    }

    /// Merges the joined parts, and chooses the wires that start from the M1 wire.
    fn branch<const R: usize>(&self, draft: &Draft<R>, idle: [RowSet; 2], sink: &mut impl Sink<R>) {
        let (net, joined) = (draft.moves.m1, draft.moves.vias);
        let mut merged = *draft;
        let parts = || {
            [M0, M2]
                .into_iter()
                .flat_map(|level| joined[level].iter().map(move |row| draft.state.lanes[level][row].part))
        };
        let part = if parts().any(|part| part == Part::RAIL) { Part::RAIL } else { Part::new(2 * R) };
        parts().for_each(|old| merged.state.relabel(net, old, part));

        let state = &merged.state;
        let later = self.board.graph.vertex(state.vertex).node.later.contains(net);
        let apart = state.all_lanes().iter().any(|lane| lane.carries(net) && lane.part != part);
        let idle = if later || apart || state.unreached.contains(net) { idle } else { [RowSet::EMPTY; 2] };
        for new_m2 in idle[M2].subsets().filter(|&rows| self.is_needed_m2_choice(state, joined[M2], rows)) {
            for new_m0 in idle[M0].subsets() {
                let vias = [joined[M0].union(new_m0), joined[M2].union(new_m2)];
                let count = vias[M0].len() + vias[M2].len();
                // With fewer than two vias it can only be an access point, and over M0 a free track is a cheaper one.
                let is_access = vias[M0].is_empty() && (count == 1 || self.rules.lone_pins.contains(net));
                if (count < 2 && !is_access) || !(0..2).all(|level| self.rules.vias[level].fits(vias[level])) {
                    continue;
                }
                let mut next = merged;
                next.moves.vias = vias;
                for (level, rows) in [(M0, new_m0), (M2, new_m2)] {
                    for row in rows.iter() {
                        self.start(&mut next, level, row, net, part);
                    }
                }
                self.access_from_m1(&next, count >= 2, sink);
            }
        }
    }

    /// Where M2 rows are alike, one M2 wire does the work of any two that meet at an M1 wire, and of
    /// idle rows in the same state only the first need be tried.
    fn is_needed_m2_choice<const R: usize>(&self, state: &State<R>, joined: RowSet, started: RowSet) -> bool {
        let lanes = &state.lanes[M2];
        !self.rules.m2_rows_are_alike()
            || started.iter().all(|row| started.len() == 1 && joined.is_empty() && !lanes[..row].contains(&lanes[row]))
    }

    /// A pin's M1 wire may be its access point. `joins` says whether the wire has a purpose without that.
    fn access_from_m1<const R: usize>(&self, draft: &Draft<R>, joins: bool, sink: &mut impl Sink<R>) {
        let mut settled = false;
        if draft.state.unreached.contains(draft.moves.m1) {
            let mut next = *draft;
            if let Some(safe) = self.take_access(&mut next.state, draft.moves.m1) {
                self.end_wires(&next, sink);
                settled = safe;
            }
        }
        if joins && !settled {
            self.end_wires(draft, sink);
        }
    }

    /// Checks the access points that M2 may have blocked, and moves the per-track memory on by one.
    pub fn leave_track<const R: usize>(&self, state: &mut State<R>, vias: [RowSet; 2]) -> bool {
        for level in [M0, M2].into_iter().filter(|&level| !self.rules.vias[level].vacuous) {
            let (old, new) = (state.bans[level], self.rules.vias[level].bans(vias[level]));
            state.bans[level] =
                std::array::from_fn(|ahead| old.get(ahead + 1).map_or(new[ahead], |old| old.union(new[ahead])));
        }
        let pending = state.pending;
        if pending != [Net::NONE; PENDING_TRACKS] {
            for distance in (0..PENDING_TRACKS).filter(|&distance| pending[distance].is_some()) {
                let blocked = blocked_rows(state, distance);
                if blocked > self.rules.max_blocked {
                    return false;
                }
                if blocked + self.threats(state, distance) <= self.rules.max_blocked {
                    state.pending[distance] = Net::NONE;
                    state.lanes[M2].iter_mut().for_each(|lane| lane.blocks &= !(1 << distance));
                }
            }
            state.pending.rotate_right(1);
        }
        let next_timers = self.board.timers[M2].at(self.column.track.map_or(0, |track| track + 1));
        for lane in &mut state.lanes[M2] {
            lane.blocks <<= 1;
            let matters = state.unreached.contains(lane.net) && next_timers[usize::from(lane.timer)].shadowed;
            if !lane.is_open() && !matters {
                lane.net = Net::NONE;
            }
        }
        true
    }
}

fn blocked_rows<const R: usize>(state: &State<R>, distance: usize) -> usize {
    state.lanes[M2].iter().filter(|lane| lane.blocks >> distance & 1 == 1).count()
}

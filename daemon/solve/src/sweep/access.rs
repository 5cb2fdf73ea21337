//! Pin access: which pins use a track, and whether M2 and V0s leave it to them.

use gearcell_tech::RowSet;

use super::nets::{Net, NetSet};
use super::state::{M0, M2, Openings, PENDING_TRACKS, Part, State, VIA_TRACKS};
use super::step::{Draft, Moves, Sink, Step};

impl Step<'_> {
    /// Every way to leave the track without M1, and to any of `pins`.
    pub fn leave_empty<const R: usize>(&self, draft: &Draft<R>, pins: NetSet, sink: &mut impl Sink<R>) {
        let (state, rules) = (&draft.state, self.rules);
        if rules.min_opening > 1 {
            let mut probe = *state;
            let is_free = rules.vias[M0].vacuous && self.claim_track(&mut probe, Net::SEVERAL) == Some(true);
            return self.share_track(draft, pins, Net::NONE, is_free, sink);
        }
        let mut had_free_access = false;
        for pin in pins.iter() {
            had_free_access |= self.access_from_m0(draft, pin, sink);
        }
        // An access point that constrains nothing is never worse than an unused track.
        if !had_free_access {
            self.end_wires(draft, sink);
        }
    }

    /// Keeps the track empty for a router's V0 onto the pin's M0. Returns whether that cost nothing.
    fn access_from_m0<const R: usize>(&self, draft: &Draft<R>, pin: Net, sink: &mut impl Sink<R>) -> bool {
        let (rules, state) = (self.rules, &draft.state);
        let mut taken = *draft;
        let Some(safe) = self.claim_track(&mut taken.state, pin) else { return false };
        let mut on_open_wire = false;
        for row in rules.all_rows.without(state.bans[M0][0]).without(state.pin_rows).iter() {
            let Some(mut next) = self.land(&taken, pin, row) else { continue };
            on_open_wire |= state.lanes[M0][row].carries(pin);
            self.note_access_row(&mut next, row);
            next.state.reach(pin);
            self.end_wires(&next, sink);
        }
        safe && on_open_wire && rules.vias[M0].vacuous && !rules.separation
    }

    /// The draft with an event on the pin's M0 wire on `row`, which is open or starts here.
    fn land<const R: usize>(&self, draft: &Draft<R>, pin: Net, row: usize) -> Option<Draft<R>> {
        let lane = draft.state.lanes[M0][row];
        if lane.is_open() && lane.net != pin {
            return None;
        }
        let mut next = *draft;
        if lane.is_open() {
            next.touch(M0, row);
        } else if !self.start(&mut next, M0, row, pin, Part::new(R + row)) {
            return None;
        }
        Some(next)
    }

    fn note_access_row<const R: usize>(&self, draft: &mut Draft<R>, row: usize) {
        draft.moves.vias[M0] = RowSet::EMPTY.with(row);
        if self.rules.separation {
            draft.state.pin_rows = draft.state.pin_rows.with(row);
        }
    }

    /// With a minimum opening, any of `pins` may count the track as a spare, and one as its access
    /// point. `user` is who counts it so far. If it `is_free`, counting it constrains nothing.
    fn share_track<const R: usize>(
        &self,
        draft: &Draft<R>,
        pins: NetSet,
        user: Net,
        is_free: bool,
        sink: &mut impl Sink<R>,
    ) {
        let (rules, state) = (self.rules, &draft.state);
        let Some(pin) = pins.iter().next() else {
            let mut next = *draft;
            if user.is_some() {
                self.claim_track(&mut next.state, user);
            }
            return self.end_wires(&next, sink);
        };
        let rest = pins & !NetSet::of(pin);
        let wants_spare = state.openings.spares(pin) + 1 < rules.min_opening;
        let wants_access = !state.openings.has_access(pin) && draft.moves.vias[M0].is_empty();
        let barred = [state.opening_bans[0][0], state.opening_bans[1][0].union(state.pin_rows)];
        for (is_access, wanted) in [(false, wants_spare), (true, wants_access)] {
            for row in rules.all_rows.without(barred[usize::from(is_access)]).iter().filter(|_| wanted) {
                let Some(mut next) = self.land(draft, pin, row) else { continue };
                next.state.openings.add(pin, is_access);
                if is_access {
                    self.note_access_row(&mut next, row);
                } else {
                    next.moves.spares = next.moves.spares.with(row);
                }
                if next.state.openings.tracks(pin) == rules.min_opening {
                    next.state.reach(pin);
                }
                if state.lanes[M0][row].is_open() || sink.admits(self.glance(&next, pin)) {
                    self.share_track(&next, rest, if user.is_some() { Net::SEVERAL } else { pin }, is_free, sink);
                }
            }
        }
        if !(is_free && wants_spare && state.lanes[M0].iter().any(|lane| lane.carries(pin))) {
            self.share_track(draft, rest, user, is_free, sink);
        }
    }

    /// A pin's M1 wire may be its access point. `joins` says whether the wire has a purpose without that.
    pub fn access_from_m1<const R: usize>(&self, draft: &Draft<R>, joins: bool, sink: &mut impl Sink<R>) {
        let (pin, mut settled) = (draft.moves.m1, false);
        if draft.state.unreached.contains(pin) {
            let mut next = *draft;
            if let Some(safe) = self.claim_track(&mut next.state, pin) {
                next.state.reach(pin);
                self.end_wires(&next, sink);
                settled = safe;
            }
        }
        if joins && !settled {
            self.end_wires(draft, sink);
        }
    }

    /// Asks that M2 leave this track open to `pin`. `None` if it blocks it already, or else whether no
    /// M2 to come can.
    fn claim_track<const R: usize>(&self, state: &mut State<R>, pin: Net) -> Option<bool> {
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
        let Some(tracks) = (rules.m2_shadow + rules.m2_back).checked_sub(distance) else { return 0 };
        let pin = state.pending[distance];
        let open =
            state.lanes[M2].iter().filter(|lane| lane.is_open() && lane.net != pin && lane.blocks >> distance & 1 == 0);
        (open.count() + tracks * if rules.m2_rows_are_alike() { 1 } else { R }).min(R - blocked_rows(state, distance))
    }

    /// Moves the per-track memory on by one. Fails with the pin whose track M2 has come to block.
    pub fn leave_track<const R: usize>(&self, state: &mut State<R>, moves: &Moves<R>) -> Result<(), Net> {
        self.ban_vias(state, moves);
        let pending = state.pending;
        if pending != [Net::NONE; PENDING_TRACKS] {
            for distance in (0..PENDING_TRACKS).filter(|&distance| pending[distance].is_some()) {
                let blocked = blocked_rows(state, distance);
                if blocked > self.rules.max_blocked {
                    return Err(pending[distance]);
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
        Ok(())
    }

    fn ban_vias<const R: usize>(&self, state: &mut State<R>, moves: &Moves<R>) {
        let rules = self.rules;
        let shift = |old: &mut [RowSet; VIA_TRACKS], level: usize, vias: RowSet| {
            let new = rules.vias[level].bans(vias);
            *old = std::array::from_fn(|ahead| old.get(ahead + 1).map_or(new[ahead], |old| old.union(new[ahead])));
        };
        if !rules.vias[M2].vacuous {
            shift(&mut state.bans[M2], M2, moves.vias[M2]);
        }
        if !rules.vias[M0].vacuous {
            shift(&mut state.bans[M0], M0, moves.vias[M0].union(moves.spares));
            if rules.min_opening > 1 {
                let drawn = if moves.m1.is_some() { moves.vias[M0] } else { RowSet::EMPTY };
                shift(&mut state.opening_bans[0], M0, drawn);
                shift(&mut state.opening_bans[1], M0, moves.vias[M0]);
            }
        }
    }
}

/// The pins that the sweep can reach on M0.
pub(super) fn m0_pins(problem: &crate::Problem) -> NetSet {
    let can_count = |pin: Net| problem.min_opening() == 1 || Openings::has_room_for(pin);
    problem.circuit.pins.iter().copied().filter(|&pin| !problem.tech.pins.m1_only && can_count(pin.into())).collect()
}

fn blocked_rows<const R: usize>(state: &State<R>, distance: usize) -> usize {
    state.lanes[M2].iter().filter(|lane| lane.blocks >> distance & 1 == 1).count()
}

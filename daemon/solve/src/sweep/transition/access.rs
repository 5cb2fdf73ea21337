//! Pin access: which pins use a track, and whether M2 and V0s leave it to them.

use gearcell_tech::RowSet;

use super::draft::Moves;
use super::{Draft, Sink, Step};
use crate::sweep::model::{ByLevel, Level, Net, NetSet, PENDING_TRACKS};
use crate::sweep::state::{AccessKind, Component, State};

/// What M2 makes of a pin's claim on a track.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Claim {
    Blocked,
    /// Wires that are yet to come must leave it open.
    Pending,
    /// No wire to come can block it.
    Safe,
}

impl Step<'_> {
    /// Every way to leave the track without M1, and to any of `pins`.
    pub(super) fn leave_empty<const R: usize>(&self, draft: &Draft<R>, pins: NetSet, sink: &mut impl Sink<R>) {
        if self.rules.min_opening > 1 {
            let is_free = self.rules.vias[Level::M0].is_kept_by_grid && self.is_safe_for(&draft.state, Net::SEVERAL);
            return self.share_track(draft, pins, Net::NONE, is_free, sink);
        }
        let mut had_free_access = false;
        for pin in pins.iter() {
            had_free_access |= self.access_from_m0(draft, pin, sink);
        }
        // An access point that constrains nothing is never worse than an unused track.
        if !had_free_access && !self.would_slide_here(&draft.state) {
            self.end_wires(draft, sink);
        }
    }

    /// Keeps the track empty for a router's V0 onto the pin's M0. Returns whether that cost nothing.
    fn access_from_m0<const R: usize>(&self, draft: &Draft<R>, pin: Net, sink: &mut impl Sink<R>) -> bool {
        let (rules, state) = (self.rules, &draft.state);
        let mut claimed = *draft;
        let claim = self.claim_track(&mut claimed.state, pin);
        if claim == Claim::Blocked {
            return false;
        }
        let mut is_on_open_wire = false;
        for row in rules.all_rows.without(state.bans[Level::M0].next()).without(state.pin_rows).iter() {
            let Some(mut next) = self.land(&claimed, pin, row) else { continue };
            is_on_open_wire |= state.lanes[Level::M0][row].carries(pin);
            self.note_access_row(&mut next, row);
            next.state.reach(pin);
            self.end_wires(&next, sink);
        }
        claim == Claim::Safe && is_on_open_wire && rules.vias[Level::M0].is_kept_by_grid && !rules.separation
    }

    /// The draft with an event on the pin's M0 wire on `row`, which is open or starts here.
    fn land<const R: usize>(&self, draft: &Draft<R>, pin: Net, row: usize) -> Option<Draft<R>> {
        let lane = draft.state.lanes[Level::M0][row];
        if lane.is_open() && lane.net != pin {
            return None;
        }
        let mut next = *draft;
        if lane.is_open() {
            next.add_event(Level::M0, row);
        } else if !self.start(&mut next, Level::M0, row, pin, Component::new(R + row)) {
            return None;
        }
        Some(next)
    }

    fn note_access_row<const R: usize>(&self, draft: &mut Draft<R>, row: usize) {
        draft.moves.vias[Level::M0] = RowSet::EMPTY.with(row);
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
            // If M2 blocks it, `leave_track` finds that out.
            if user.is_some() {
                self.claim_track(&mut next.state, user);
            }
            return self.end_wires(&next, sink);
        };
        let rest = pins & !NetSet::of(pin);
        let users = if user.is_some() { Net::SEVERAL } else { pin };
        let wants_spare = state.openings.spares(pin) + 1 < rules.min_opening;
        let wants_access = !state.openings.has_access(pin) && draft.moves.vias[Level::M0].is_empty();
        let choices = [
            (AccessKind::Spare, wants_spare, state.opening_bans.spare.next()),
            (AccessKind::Access, wants_access, state.opening_bans.access.next().union(state.pin_rows)),
        ];
        for (kind, is_wanted, banned) in choices {
            if !is_wanted {
                continue;
            }
            for row in rules.all_rows.without(banned).iter() {
                let Some(mut next) = self.land(draft, pin, row) else { continue };
                self.count_track(&mut next, pin, row, kind);
                if state.lanes[Level::M0][row].is_open() || sink.admits(self.quick_prospect(&next, pin)) {
                    self.share_track(&next, rest, users, is_free, sink);
                }
            }
        }
        let has_free_spare = is_free && wants_spare && state.lanes[Level::M0].iter().any(|lane| lane.carries(pin));
        if !has_free_spare {
            self.share_track(draft, rest, user, is_free, sink);
        }
    }

    fn count_track<const R: usize>(&self, draft: &mut Draft<R>, pin: Net, row: usize, kind: AccessKind) {
        draft.state.openings.add(pin, kind);
        match kind {
            AccessKind::Access => self.note_access_row(draft, row),
            AccessKind::Spare => draft.moves.spares = draft.moves.spares.with(row),
        }
        if draft.state.openings.tracks(pin) == self.rules.min_opening {
            draft.state.reach(pin);
        }
    }

    /// A pin's M1 wire may be its access point. If it `joins_wires`, it has a purpose without that.
    pub(super) fn access_from_m1<const R: usize>(&self, draft: &Draft<R>, joins_wires: bool, sink: &mut impl Sink<R>) {
        let pin = draft.moves.m1;
        let mut claim = Claim::Blocked;
        if draft.state.unreached.contains(pin) {
            let mut next = *draft;
            claim = self.claim_track(&mut next.state, pin);
            if claim != Claim::Blocked {
                next.state.reach(pin);
                self.end_wires(&next, sink);
            }
        }
        if joins_wires && claim != Claim::Safe {
            self.end_wires(draft, sink);
        }
    }

    /// Whether M2 is sure to leave this track open to `pin`.
    pub(super) fn is_safe_for<const R: usize>(&self, state: &State<R>, pin: Net) -> bool {
        self.claim_track(&mut state.clone(), pin) == Claim::Safe
    }

    /// Asks that M2 leave this track open to `pin`.
    fn claim_track<const R: usize>(&self, state: &mut State<R>, pin: Net) -> Claim {
        state.pending[0] = pin;
        for lane in &mut state.lanes[Level::M2] {
            let is_near = lane.is_open() || self.line_end(Level::M2, *lane).shadowed;
            lane.block_access_if(0, is_near && lane.net != pin);
        }
        self.claim(state, 0)
    }

    /// How the claim stands that has this entry of `pending`.
    fn claim<const R: usize>(&self, state: &State<R>, entry: usize) -> Claim {
        let blocked = state.lanes[Level::M2].iter().filter(|lane| lane.blocks_access(entry)).count();
        if blocked > self.rules.max_blocked {
            Claim::Blocked
        } else if (blocked + self.threats(state, entry)).min(R) > self.rules.max_blocked {
            Claim::Pending
        } else {
            Claim::Safe
        }
    }

    /// The most M2 wires that can yet come to block a pending access point: those that start near enough, and
    /// those that may be lengthened to the left until they are.
    fn threats<const R: usize>(&self, state: &State<R>, entry: usize) -> usize {
        let (rules, pin) = (self.rules, state.pending[entry]);
        let distance = state.pending_distance(entry, rules);
        let mut threats = 0;
        if distance < rules.m2_reach.from_end {
            let others = state.lanes[Level::M2].iter().filter(|lane| lane.is_open() && lane.net != pin);
            threats += others.filter(|lane| !lane.blocks_access(entry)).count();
        }
        let to_next_m1 = state.tracks_barred(rules).max(1);
        if let Some(beyond_next_m1) = rules.m2_reach.from_start.checked_sub(distance + to_next_m1) {
            threats += (1 + beyond_next_m1 / rules.m1_steps) * if rules.starts_one_m2 { 1 } else { R };
        }
        threats
    }

    /// Drops the claims that have become safe. Fails with the pin whose track M2 has come to block.
    fn settle_claims<const R: usize>(&self, state: &mut State<R>) -> Result<(), Net> {
        let pending = state.pending;
        for entry in (0..PENDING_TRACKS).filter(|&entry| pending[entry].is_some()) {
            match self.claim(state, entry) {
                Claim::Blocked => return Err(pending[entry]),
                Claim::Pending => {}
                Claim::Safe => {
                    state.pending[entry] = Net::NONE;
                    for lane in &mut state.lanes[Level::M2] {
                        lane.forget_access(entry);
                    }
                }
            }
        }
        Ok(())
    }

    /// Moves the per-track memory on by one. Fails with the pin whose track M2 has come to block.
    pub(super) fn leave_track<const R: usize>(&self, state: &mut State<R>, moves: &Moves<R>) -> Result<(), Net> {
        let rules = self.rules;
        self.ban_vias(state, moves);
        let mut oldest_claim = 0;
        if state.pending != [Net::NONE; PENDING_TRACKS] {
            self.settle_claims(state)?;
            let oldest = state.pending.iter().rposition(|pin| pin.is_some());
            oldest_claim = oldest.map_or(0, |entry| state.pending_distance(entry, rules) + 1);
            if !rules.has_lattice() || state.recent_m1.is_here() {
                state.pending.rotate_right(1);
                for lane in &mut state.lanes[Level::M2] {
                    lane.blocks <<= 1;
                }
            }
        }
        if rules.has_lattice() {
            state.recent_m1 = state.recent_m1.advanced(oldest_claim.max(rules.m1_steps - 1));
        }
        let next_line_ends = self.tables.frame.line_ends[Level::M2].at(self.column.track.map_or(0, |track| track + 1));
        for lane in &mut state.lanes[Level::M2] {
            // An idle row remembers its last net only while that pin might claim a track in its shadow.
            let matters = state.unreached.contains(lane.net) && next_line_ends[usize::from(lane.line_end)].shadowed;
            if !lane.is_open() && !matters {
                lane.net = Net::NONE;
            }
        }
        Ok(())
    }

    fn ban_vias<const R: usize>(&self, state: &mut State<R>, moves: &Moves<R>) {
        let (v0, v1) = (&self.rules.vias[Level::M0], &self.rules.vias[Level::M2]);
        if self.rules.has_lattice() {
            // The bans begin at the first track that can have M1, and those of two wires never meet.
            if state.recent_m1.is_here() {
                state.bans = ByLevel::default();
            } else if state.tracks_barred(self.rules) > 0 {
                return;
            }
        }
        if !v1.is_kept_by_grid {
            state.bans[Level::M2].advance(v1.bans(moves.vias[Level::M2]));
        }
        if v0.is_kept_by_grid {
            return;
        }
        let v0s = moves.vias[Level::M0];
        state.bans[Level::M0].advance(v0.bans(v0s.union(moves.spares)));
        if self.rules.min_opening > 1 {
            let drawn = if moves.m1.is_some() { v0s } else { RowSet::EMPTY };
            state.opening_bans.spare.advance(v0.bans(drawn));
            state.opening_bans.access.advance(v0.bans(v0s));
        }
    }
}

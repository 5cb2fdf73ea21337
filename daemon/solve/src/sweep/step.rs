//! Every way to carry a state across one column: first contacts, then the M1 track, then wire ends.

use gearcell_tech::{Column, Metal, RowSet};

use super::beam::Prospect;
use super::board::Board;
use super::bound::{Estimator, Floor};
use super::graph::Arc;
use super::nets::{Cost, Net, NetSet, m2_tracks_of};
use super::ranking::{Aim, Ranking, hoped_jumps};
use super::rules::Rules;
use super::state::{Lane, M0, M2, Part, State};
use super::timers::{Ending, Timer};

/// What was done at a column. Only the replay of the best path reads it.
#[derive(Clone, Copy)]
pub(super) struct Moves<const R: usize> {
    /// Among the arcs of the vertex.
    pub arc: u32,
    pub contacts: RowSet,
    /// The net of the M1 wire.
    pub m1: Net,
    /// Its V0s and V1s. Without an M1 wire, the V0 that a router would add at an access point.
    pub vias: [RowSet; 2],
    /// The rows on which pins count this track as a spare.
    pub spares: RowSet,
    /// Which of its timer's anchors each wire that started took.
    pub anchors: [[u8; R]; 2],
    /// The net of each wire that had an event, and which of its timer's endings it took.
    pub touched: [[(Net, Option<u8>); R]; 2],
}

/// A state partway through a column.
#[derive(Clone, Copy)]
pub(super) struct Draft<const R: usize> {
    pub state: State<R>,
    pub cost: Cost,
    /// With an M1 wire, a bound on what is left after it and the wires that start from it.
    pub floor: Floor,
    pub moves: Moves<R>,
    /// The lanes with an event at this column. Only their wires may end.
    pub touched: [RowSet; 2],
    /// The lanes whose wire has had just one event, and so must go on.
    pub fresh: [RowSet; 2],
}

/// Receives the successors of a state.
pub(super) trait Sink<const R: usize> {
    /// Whether anything with this prospect, or a worse one, is wanted.
    fn admits(&mut self, prospect: Prospect) -> bool;
    /// Whether what the pass can prove depends on a move with this prospect. If not, it may be left out.
    fn proof_needs(&mut self, prospect: Prospect) -> bool;
    /// Notes that layouts with this prospect may exist, which the sweep cannot follow.
    fn forgo(&mut self, prospect: Prospect);
    /// Takes a finished draft that it has admitted.
    fn take(&mut self, draft: &Draft<R>, prospect: Prospect);
}

pub(super) struct Step<'a> {
    pub ranking: Ranking<'a>,
    pub rules: &'a Rules<'a>,
    pub board: &'a Board,
    pub column: Column,
    /// For M0, and for M2 if the column is a track.
    pub timers: [&'a [Timer]; 2],
    /// To the next column.
    pub gap: Cost,
    /// For a draft at this column, and for a state at the next.
    pub here: Estimator<'a>,
    next: Estimator<'a>,
}

impl<'a> Step<'a> {
    pub fn new(rules: &'a Rules<'a>, board: &'a Board, index: usize, ranking: Ranking<'a>) -> Step<'a> {
        let columns = &board.grid.columns;
        let column = columns[index];
        let gap = columns.get(index + 1).map_or(0, |next| rules.cost_of(next.x - column.x));
        let next = Estimator { rules, board, distances: board.distances[index + 1] };
        let mut here = Estimator { rules, board, distances: next.distances };
        here.distances.site += gap;
        let timers = [board.timers[M0].at(index), column.track.map_or(&[][..], |track| board.timers[M2].at(track))];
        Step { ranking, rules, board, column, timers, gap, here, next }
    }

    pub fn expand<const R: usize>(&self, state: &State<R>, cost: Cost, sink: &mut impl Sink<R>) {
        let none = [RowSet::EMPTY; 2];
        let moves = Moves {
            arc: 0,
            contacts: RowSet::EMPTY,
            m1: Net::NONE,
            vias: none,
            spares: RowSet::EMPTY,
            anchors: [[0; R]; 2],
            touched: [[(Net::NONE, None); R]; 2],
        };
        let mut draft = Draft { state: *state, cost, floor: Floor::default(), moves, touched: none, fresh: none };
        if self.column.site.is_none() {
            return self.use_track(&draft, sink);
        }
        let open = open_nets(state);
        let arcs = self.board.graph.arcs(state.vertex);
        for (index, Arc { to, pieces, toll, .. }) in arcs.iter().enumerate() {
            if self.ranking.straggles(self.board.graph.vertex(*to)) {
                continue;
            }
            draft.cost = cost + toll;
            draft.state.vertex = *to;
            draft.moves.arc = index as u32;
            if arcs.len() == 1 || sink.admits(self.prospect(&draft, self.here.floor(&draft.state, open))) {
                self.contact(&draft, pieces, sink);
            }
        }
    }

    pub fn prospect<const R: usize>(&self, draft: &Draft<R>, to_go: Cost) -> Prospect {
        let vertex = self.board.graph.vertex(draft.state.vertex);
        let to_go = if self.board.uses_bound() { to_go } else { 0 };
        let (bound, risk) = (draft.cost + to_go, if self.ranking.aim == Aim::Proof { 0 } else { vertex.risk });
        Prospect { bound, rank: bound + risk, stratum: self.ranking.stratum(&draft.state, vertex) }
    }

    /// A quick estimate for a draft in which `net` has or is getting wires, before its successors are listed.
    pub fn glance<const R: usize>(&self, draft: &Draft<R>, net: Net) -> Prospect {
        self.prospect(draft, self.here.floor(&draft.state, open_nets(&draft.state) | NetSet::of(net)))
    }

    /// Until there is a layout, M2 wires decide the stratum. If those `may_change`, only the bound counts.
    pub fn admits<const R: usize>(&self, prospect: Prospect, may_change: bool, sink: &mut impl Sink<R>) -> bool {
        let may_move = may_change && self.ranking.has_strata();
        sink.admits(if may_move { Prospect { rank: Cost::MIN / 2, ..prospect } } else { prospect })
    }

    /// The rows on which a wire can start here.
    pub fn startable<const R: usize>(&self, state: &State<R>, level: usize) -> RowSet {
        let can_start = |row: &usize| {
            let lane = state.lanes[level][*row];
            !lane.is_open() && self.timers[level][usize::from(lane.timer)].start.is_some()
        };
        (0..R).filter(can_start).collect()
    }

    /// Starts a wire on an idle lane, if the last wire and the margin allow it.
    pub fn start<const R: usize>(&self, draft: &mut Draft<R>, level: usize, row: usize, net: Net, part: Part) -> bool {
        let lane = draft.state.lanes[level][row];
        let Some(timer) = self.timers[level][usize::from(lane.timer)].start else { return false };
        draft.cost += self.rules.ends[level];
        draft.state.lanes[level][row] = Lane { net, timer, part, blocks: lane.blocks };
        draft.touch(level, row);
        draft.fresh[level] = draft.fresh[level].with(row);
        if level == M2 {
            draft.block_pending(row, self.rules.m2_shadow);
            self.count_m2_rows(draft, row);
        }
        true
    }

    /// Pays for the M2 rows in use. Rows that are alike are reused first, so their number is the most
    /// that were ever occupied at once.
    fn count_m2_rows<const R: usize>(&self, draft: &mut Draft<R>, row: usize) {
        let (rules, before) = (self.rules, draft.state.m2_used);
        let mut used = RowSet::EMPTY.with(row);
        if rules.m2_rows_are_alike() {
            let untouched = self.untouched_m2();
            used = RowSet::first(draft.state.lanes[M2].iter().filter(|&&lane| lane != untouched).count());
            // With width first the rows only break ties, so states that differ in them can merge.
            if rules.problem.tech.weights.is_none() {
                draft.cost += (used.len() as Cost - m2_tracks_of(draft.cost)).max(0);
                return;
            }
        }
        draft.state.m2_used = before.union(used);
        draft.cost += used.without(before).len() as Cost * rules.problem.prices.m2_track as Cost;
    }

    /// An M2 lane that is as if it had never been used. The column must be a track.
    pub fn untouched_m2(&self) -> Lane {
        Lane::idle(self.board.timers[M2].untouched(self.column.track.unwrap_or(0)))
    }

    pub fn can_hold_m1(&self) -> bool {
        self.column.holds(Metal::M1)
    }

    /// Lets each wire that had an event either go on or end, in every way that it can.
    pub fn end_wires<const R: usize>(&self, draft: &Draft<R>, sink: &mut impl Sink<R>) {
        if self.rules.outlined != [false; 2] {
            return self.outline_wires(draft, sink);
        }
        let Some((level, row)) = draft.next_touched() else { return self.advance(*draft, sink) };
        let lane = draft.state.lanes[level][row];
        let mut draft = *draft;
        draft.touched[level] = draft.touched[level].without(RowSet::EMPTY.with(row));
        let (may_go_on, may_end) = self.fates(&draft, lane, draft.fresh[level].contains(row));
        if may_go_on {
            self.end_wires(&draft, sink);
        }
        if may_end {
            for (choice, ending) in (0..).zip(&self.timers[level][usize::from(lane.timer)].endings) {
                let mut next = draft;
                self.end(&mut next, level, row, choice, ending);
                self.end_wires(&next, sink);
            }
        }
    }

    /// Whether a wire has a reason to go on, and whether it can end without cutting its net apart.
    pub fn fates<const R: usize>(&self, draft: &Draft<R>, lane: Lane, fresh: bool) -> (bool, bool) {
        let state = &draft.state;
        let (mut same_part, mut other_parts) = (0, 0);
        for other in state.all_lanes().iter().filter(|other| other.carries(lane.net)) {
            *(if other.part == lane.part { &mut same_part } else { &mut other_parts }) += 1;
        }
        let later = self.board.graph.vertex(state.vertex).node.later.contains(lane.net);
        let unfinished = later || other_parts > 0 || state.unreached.contains(lane.net);
        let may_close = lane.part == Part::RAIL || (!unfinished && !lane.net.is_supply());
        (unfinished, (same_part > 1 || may_close) && (!fresh || self.rules.lone_pins.contains(lane.net)))
    }

    pub fn end<const R: usize>(&self, draft: &mut Draft<R>, level: usize, row: usize, choice: u8, ending: &Ending) {
        draft.moves.touched[level][row].1 = Some(choice);
        if let (M2, Some(back)) = (level, ending.back) {
            draft.block_pending(row, usize::from(back) + self.rules.m2_shadow);
        }
        draft.cost += ending.cost;
        let lane = &mut draft.state.lanes[level][row];
        *lane =
            Lane { net: if level == M2 { lane.net } else { Net::NONE }, timer: ending.next, part: Part::IDLE, ..*lane };
    }

    /// Moves on to the next column.
    pub fn advance<const R: usize>(&self, mut draft: Draft<R>, sink: &mut impl Sink<R>) {
        for level in [M0, M2] {
            for (lane, (_, ending)) in draft.state.lanes[level].iter_mut().zip(draft.moves.touched[level]) {
                if let (Some(timer), None) = (self.timers[level].get(usize::from(lane.timer)), ending) {
                    let Some(next) = timer.next else { return };
                    lane.timer = next;
                }
                draft.cost += if lane.is_open() { self.gap } else { 0 };
            }
        }
        let to_go = if self.board.uses_bound() { self.next.to_go(&draft.state) } else { Some(0) };
        let Some(to_go) = to_go else { return };
        if self.column.track.is_some()
            && let Err(pin) = self.leave_track(&mut draft.state, &draft.moves)
        {
            // Each of several pins might have discounted M2 of its own.
            if pin == Net::SEVERAL {
                sink.forgo(self.prospect(&draft, to_go));
            }
            return;
        }
        let mut prospect = self.prospect(&draft, to_go);
        prospect.rank += self.rules.half_pitch * self.ranking.penalty(&draft.state, &self.board.graph);
        if self.rules.jumpers && self.ranking.aim != Aim::Proof {
            prospect.rank += hoped_jumps(&draft.state, &self.board.graph) * self.rules.m1.unwrap_or(0);
        }
        if sink.admits(prospect) {
            sink.take(&draft, prospect);
        }
    }
}

impl<const R: usize> Draft<R> {
    /// The level and row of a wire that had an event, and has yet to go on or end.
    pub fn next_touched(&self) -> Option<(usize, usize)> {
        [M0, M2].into_iter().find_map(|level| Some((level, self.touched[level].iter().next()?)))
    }

    /// Notes an event on an open wire.
    pub fn touch(&mut self, level: usize, row: usize) {
        self.touched[level] = self.touched[level].with(row);
        self.fresh[level] = self.fresh[level].without(RowSet::EMPTY.with(row));
        self.moves.touched[level][row].0 = self.state.lanes[level][row].net;
    }

    /// The M2 wire on `row` blocks other pins' access points up to `tracks` back.
    pub fn block_pending(&mut self, row: usize, tracks: usize) {
        let lane = &mut self.state.lanes[M2][row];
        for (distance, &pin) in self.state.pending.iter().enumerate().take(tracks + 1) {
            lane.blocks |= u8::from(pin.is_some() && pin != lane.net) << distance;
        }
    }
}

pub(super) fn open_nets<const R: usize>(state: &State<R>) -> NetSet {
    state
        .all_lanes()
        .iter()
        .filter(|lane| lane.is_open())
        .fold(NetSet::default(), |set, lane| set | NetSet::of(lane.net))
}

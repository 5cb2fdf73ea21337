//! The first and the last stage of a transition, and what all stages share.

use gearcell_tech::{Column, RowSet};

use super::{Draft, Sink, Tables};
use crate::sweep::bound::Estimator;
use crate::sweep::heuristics::Ranking;
use crate::sweep::model::{ByLevel, Cost, Level, Net, NetSet, Prospect, Rank, Rules, m2_tracks_of};
use crate::sweep::placement::Vertex;
use crate::sweep::state::{Component, Lane, LineEnd, State};

/// The transitions at one column.
pub struct Step<'a> {
    pub(super) ranking: Ranking<'a>,
    pub(super) rules: &'a Rules<'a>,
    pub(super) tables: &'a Tables,
    pub column: Column,
    /// The states of an M0 row, and of an M2 row if the column is a track.
    pub line_ends: ByLevel<&'a [LineEnd]>,
    /// To the next column.
    pub(super) gap: Cost,
    /// For a draft at this column.
    pub(super) here: Estimator<'a>,
    /// For a state before the next.
    next: Estimator<'a>,
}

impl<'a> Step<'a> {
    pub fn new(rules: &'a Rules<'a>, tables: &'a Tables, index: usize, ranking: Ranking<'a>) -> Step<'a> {
        let columns = &tables.frame.grid.columns;
        let column = columns[index];
        let gap = columns.get(index + 1).map_or(0, |next| rules.cost_of(next.x - column.x));
        let next = tables.estimator(rules, index + 1);
        let mut here = tables.estimator(rules, index + 1);
        here.distances.site += gap;
        let on_m0 = tables.frame.line_ends[Level::M0].at(index);
        let on_m2 = column.track.map_or(&[][..], |track| tables.frame.line_ends[Level::M2].at(track));
        Step { ranking, rules, tables, column, line_ends: ByLevel([on_m0, on_m2]), gap, here, next }
    }

    /// Offers `sink` every successor of `state`.
    pub fn expand<const R: usize>(&self, state: &State<R>, cost: Cost, sink: &mut impl Sink<R>) {
        let mut draft = Draft::new(state, cost);
        if self.column.site.is_none() {
            return self.use_track(&draft, sink);
        }
        let open = state.open_nets();
        let arcs = self.tables.graph.arcs(state.vertex);
        for (index, arc) in arcs.iter().enumerate() {
            if self.ranking.is_left_behind(self.tables.graph.vertex(arc.to)) {
                continue;
            }
            draft.cost = cost + arc.site_cost;
            draft.state.vertex = arc.to;
            draft.moves.arc = index as u32;
            // With one arc, the bound is no higher than the one by which the state was kept.
            if arcs.len() == 1 || sink.admits(self.prospect(&draft, self.here.quick_to_go(&draft.state, open))) {
                self.contact(&draft, &arc.pieces.0, sink);
            }
        }
    }

    /// Moves on to the next column.
    pub(super) fn advance<const R: usize>(&self, draft: &Draft<R>, sink: &mut impl Sink<R>) {
        let mut draft = *draft;
        // M2 changes only at a track.
        for level in Level::BOTH.into_iter().filter(|&level| !self.line_ends[level].is_empty()) {
            // A wire that has ended is in its next state already.
            for row in RowSet::first(R).without(draft.ended[level]).iter() {
                let lane = &mut draft.state.lanes[level][row];
                let Some(next) = self.line_ends[level][usize::from(lane.line_end)].next else { return };
                lane.line_end = next;
            }
        }
        draft.cost += self.gap * draft.state.all_lanes().iter().map(|lane| Cost::from(lane.is_open())).sum::<Cost>();
        let to_go = if self.tables.uses_bound() { self.next.to_go(&draft.state) } else { Some(0) };
        let Some(to_go) = to_go else { return };
        let vertex = self.vertex(&draft.state);
        let mut prospect = self.prospect(&draft, to_go);
        prospect.rank += self.ranking.urgency(to_go - vertex.spans - vertex.crossing * self.next.distances.site);
        if !sink.admits(prospect) {
            return;
        }
        if self.column.track.is_some()
            && let Err(pin) = self.leave_track(&mut draft.state, &draft.moves)
        {
            // Each of several pins might have discounted M2 of its own.
            if pin == Net::SEVERAL {
                sink.forgo(prospect);
            }
            return;
        }
        prospect.rank += self.ranking.penalty(&draft.state, &self.tables.graph, self.rules);
        if sink.admits(prospect) {
            if self.tables.pruning.sliding && self.rules.sliding_saves != ByLevel::both(false) {
                self.note_sliding(&mut draft);
            }
            sink.take(&draft, vertex.node.tag, prospect);
        }
    }

    pub(super) fn vertex<const R: usize>(&self, state: &State<R>) -> &Vertex {
        self.tables.graph.vertex(state.vertex)
    }

    pub(super) fn line_end(&self, level: Level, lane: Lane) -> &LineEnd {
        &self.line_ends[level][usize::from(lane.line_end)]
    }

    pub(super) fn prospect<const R: usize>(&self, draft: &Draft<R>, to_go: Cost) -> Prospect {
        let vertex = self.vertex(&draft.state);
        let bound = draft.cost + if self.tables.uses_bound() { to_go } else { 0 };
        Prospect {
            bound,
            rank: Rank::of(bound) + self.ranking.risk(vertex),
            stratum: self.ranking.stratum(&draft.state, vertex),
        }
    }

    /// For a draft in which `net` has or is getting wires, before its successors are listed.
    pub(super) fn quick_prospect<const R: usize>(&self, draft: &Draft<R>, net: Net) -> Prospect {
        let open = draft.state.open_nets() | NetSet::of(net);
        self.prospect(draft, self.here.quick_to_go(&draft.state, open))
    }

    /// Until there is a layout, M2 wires decide the stratum. If those `may_change`, only the bound counts.
    pub(super) fn admits<const R: usize>(&self, prospect: Prospect, may_change: bool, sink: &mut impl Sink<R>) -> bool {
        let may_change_stratum = may_change && self.ranking.has_strata();
        sink.admits(if may_change_stratum { Prospect { rank: Rank::BEST, ..prospect } } else { prospect })
    }

    /// The rows on which a wire can start here.
    pub(super) fn startable<const R: usize>(&self, state: &State<R>, level: Level) -> RowSet {
        let lanes = &state.lanes[level];
        (0..R).filter(|&row| !lanes[row].is_open() && self.line_end(level, lanes[row]).start.is_some()).collect()
    }

    /// Starts a wire on an idle lane. Returns whether the last wire and the margin allow that.
    pub(super) fn start<const R: usize>(
        &self,
        draft: &mut Draft<R>,
        level: Level,
        row: usize,
        net: Net,
        component: Component,
    ) -> bool {
        let lane = draft.state.lanes[level][row];
        let Some(line_end) = self.line_end(level, lane).start else { return false };
        draft.cost += self.rules.ends[level];
        draft.state.lanes[level][row] = Lane { net, line_end, component, blocks: lane.blocks };
        draft.add_event(level, row);
        draft.just_started[level] = draft.just_started[level].with(row);
        if level == Level::M2 {
            draft.block_pending(row, self.rules.m2_reach.shadow, self.rules);
            self.count_m2_rows(draft, row);
        }
        true
    }

    /// Pays for the M2 rows in use. Rows that are alike are reused first, so their number is the most
    /// that were ever occupied at once.
    fn count_m2_rows<const R: usize>(&self, draft: &mut Draft<R>, row: usize) {
        let (rules, before) = (self.rules, draft.state.m2_used);
        let mut used = RowSet::EMPTY.with(row);
        if rules.m2_rows_are_alike {
            let unused = self.unused_m2();
            used = RowSet::first(draft.state.lanes[Level::M2].iter().filter(|&&lane| lane != unused).count());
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
    pub fn unused_m2(&self) -> Lane {
        Lane::idle(self.tables.frame.line_ends[Level::M2].unused(self.column.track.unwrap_or(0)))
    }
}

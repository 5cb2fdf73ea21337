//! Lets each wire that had an event either go on or end, in every way that it can.

use super::draft::Undecided;
use super::{Draft, Sink, Step};
use crate::sweep::model::{ByLevel, Level, Net};
use crate::sweep::state::{Component, Ending, Keepouts, Lane, LineEnd};

/// What is open to a wire after an event.
struct Options {
    /// Its net has something left to reach.
    may_go_on: bool,
    /// It has served something, and its net does not fall apart without it.
    may_end: bool,
}

/// What each row's line ends bar on the adjacent rows.
type RowKeepouts<const R: usize> = ByLevel<[Keepouts; R]>;

impl Step<'_> {
    #[inline]
    pub(super) fn end_wires<const R: usize>(&self, draft: &Draft<R>, sink: &mut impl Sink<R>) {
        if self.rules.has_corners { self.clear_corners(draft, sink) } else { self.decide_wires(draft, sink) }
    }

    #[inline]
    pub(super) fn decide_wires<const R: usize>(&self, draft: &Draft<R>, sink: &mut impl Sink<R>) {
        match self.rules.has_any_neighbour_rule() {
            true => self.end_beside_neighbours(draft, Undecided::of(draft), self.keepouts(draft), sink),
            false => self.go_on_or_end(draft, Undecided::of(draft), sink),
        }
    }

    fn go_on_or_end<const R: usize>(&self, draft: &Draft<R>, undecided: Undecided, sink: &mut impl Sink<R>) {
        let Some((level, row, others)) = undecided.split_first() else { return self.advance(draft, sink) };
        let options = self.options(draft, level, row);
        if options.may_go_on {
            self.go_on_or_end(draft, others, sink);
        }
        if options.may_end {
            for (choice, ending) in (0..).zip(&self.line_end(level, draft.state.lanes[level][row]).endings) {
                let mut next = *draft;
                self.end(&mut next, level, row, choice, ending);
                self.go_on_or_end(&next, others, sink);
            }
        }
    }

    #[inline]
    fn options<const R: usize>(&self, draft: &Draft<R>, level: Level, row: usize) -> Options {
        let state = &draft.state;
        let lane = state.lanes[level][row];
        let mut wires = 0;
        let mut connected = 0;
        // Branches here would be mispredicted, so there are none.
        for other in state.all_lanes() {
            wires += u8::from((other.net == lane.net) & other.is_open());
            connected += u8::from((other.net == lane.net) & (other.component == lane.component));
        }
        let has_later_piece = self.vertex(state).node.later.contains(lane.net);
        let is_unfinished = has_later_piece || wires > connected || state.unreached.contains(lane.net);
        let may_close_component = lane.component == Component::RAIL || (!is_unfinished && !lane.net.is_supply());
        let has_served = !draft.just_started[level].contains(row) || self.rules.lone_pins.contains(lane.net);
        Options { may_go_on: is_unfinished, may_end: has_served && (connected > 1 || may_close_component) }
    }

    fn end<const R: usize>(&self, draft: &mut Draft<R>, level: Level, row: usize, choice: u8, ending: &Ending) {
        draft.moves.wires[level][row].ending = choice;
        draft.ended[level] = draft.ended[level].with(row);
        if let Some(shadow) = ending.shadow {
            draft.block_pending(row, shadow.into(), self.rules);
        }
        draft.cost += ending.cost;
        let lane = &mut draft.state.lanes[level][row];
        // The shadow of an M2 wire spares its own pin, so that row keeps the net.
        let net = if level == Level::M2 { lane.net } else { Net::NONE };
        *lane = Lane { net, line_end: ending.next, component: Component::NONE, ..*lane };
    }

    fn keepouts<const R: usize>(&self, draft: &Draft<R>) -> RowKeepouts<R> {
        ByLevel::from_fn(|level| {
            let line_end = |lane: Lane| self.line_ends[level].get(usize::from(lane.line_end));
            draft.state.lanes[level].map(|lane| line_end(lane).map_or_else(Keepouts::default, |state| state.keepouts))
        })
    }

    /// Takes the place of `go_on_or_end` under a rule between adjacent rows. It tries only the nearest ends that
    /// the neighbours allow, so it misses some layouts.
    fn end_beside_neighbours<const R: usize>(
        &self,
        draft: &Draft<R>,
        undecided: Undecided,
        rows: RowKeepouts<R>,
        sink: &mut impl Sink<R>,
    ) {
        let Some((level, row, others)) = undecided.split_first() else { return self.advance(draft, sink) };
        let line_end: &LineEnd = self.line_end(level, draft.state.lanes[level][row]);
        let of_row = |row: usize| rows[level].get(row).copied().unwrap_or_default();
        let barred = of_row(row.wrapping_sub(1)).union(of_row(row + 1));
        let options = self.options(draft, level, row);
        let rows_with = |own: Keepouts| {
            let mut rows = rows;
            rows[level][row] = own;
            rows
        };
        if !line_end.left_ends.is_empty() {
            // A wire that may turn out too short can also find its length on the left.
            let choices = if options.may_end || level == Level::M2 { 2 } else { 1 };
            let allowed = (0..).zip(&line_end.left_ends).filter(|(_, left_end)| barred.allow_start(left_end.back));
            for (choice, left_end) in allowed.take(choices) {
                let mut next = *draft;
                next.cost += left_end.cost;
                next.moves.wires[level][row].left_end = choice;
                next.state.lanes[level][row].line_end = left_end.line_end;
                if level == Level::M2 {
                    next.block_pending(row, usize::from(left_end.back) + self.rules.m2_reach.shadow, self.rules);
                }
                let own = self.line_end(level, next.state.lanes[level][row]).keepouts;
                self.end_beside_neighbours(&next, undecided, rows_with(own), sink);
            }
            return;
        }
        if options.may_go_on {
            self.end_beside_neighbours(draft, others, rows, sink);
        }
        if options.may_end {
            let choices = if self.rules.has_neighbour_rules[level] { 1 } else { usize::MAX };
            let allowed = (0..).zip(&line_end.endings).filter(|(_, ending)| barred.allow_end(ending.forward));
            for (choice, ending) in allowed.take(choices) {
                let mut next = *draft;
                self.end(&mut next, level, row, choice, ending);
                self.end_beside_neighbours(&next, others, rows_with(ending.keepouts), sink);
            }
        }
    }
}

//! What can happen on an M1 track: nothing, access to pins, or one net's M1 wire.

use gearcell_tech::RowSet;

use super::nets::{Cost, Net, NetSet};
use super::state::{M0, M2, Part, State};
use super::step::{Draft, Sink, Step};

/// The most wires that one net usually has at an M1 wire, those that end there included.
const USUAL_WIRES: usize = 3;

impl Step<'_> {
    pub fn use_track<const R: usize>(&self, draft: &Draft<R>, sink: &mut impl Sink<R>) {
        if self.column.track.is_none() {
            return self.end_wires(draft, sink);
        }
        let (state, rules) = (&draft.state, self.rules);
        let census = self.here.census(state);
        let node = &self.board.graph.vertex(state.vertex).node;
        let mut unstarted = (node.later | state.unreached.nets()) & rules.routed & !census.open;
        if self.ranking.seeks_headway() {
            // Where slots may stay empty, no net need start long before its first piece.
            let is_near =
                |net: &Net| !node.later.contains(*net) || self.board.graph.ahead(state.vertex, *net).sites < 2;
            unstarted = unstarted.iter().filter(is_near).filter_map(Net::id).collect();
        }
        // A pin on no terminal can do with an M1 wire alone.
        let must_start = node.later & !census.open;
        let ends = |net: Net| Cost::from(must_start.contains(net)) * rules.ends[M0].min(rules.ends[M2]);

        let mut pins = state.unreached.nets() & rules.m0_pins & census.open;
        for pin in (state.unreached.nets() & rules.m0_pins & unstarted).iter() {
            if sink.admits(self.prospect(draft, ends(pin) + self.here.after_track(state, &census, pin).least)) {
                pins |= NetSet::of(pin);
            }
        }
        // An empty slot is there to make room. If M1 cost more in it than waiting, the states that wait
        // for ever would crowd out those that untangle their wires.
        let idles = node.is_in_gap && self.ranking.seeks_headway();
        let cost = draft.cost + Cost::from(idles) * (rules.row_change() + rules.half_pitch);
        self.leave_empty(&Draft { cost, ..*draft }, pins, sink);
        let Some(m1) = rules.m1.filter(|_| self.can_hold_m1()) else { return };
        let idle = [M0, M2].map(|level| self.startable(state, level).without(state.bans[level][0]));
        for net in (census.open | unstarted).iter() {
            let floor = self.here.after_track(state, &census, net);
            if self.admits(self.prospect(draft, floor.least + m1 + ends(net)), census.open.contains(net), sink) {
                let mut next = Draft { cost: draft.cost + m1, floor, ..*draft };
                next.moves.m1 = net;
                self.join(&next, 0, idle, sink);
            }
        }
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
        // Passing a part by puts off a join. That is of no use where vias are free, and otherwise of
        // little, unless this one is barred or crowds another.
        let rows: RowSet = (0..R).filter(|&row| lanes[level * R + row].carries(net)).collect();
        let is_usual = lanes[index + 1..].iter().any(|lane| lane.carries(net) && lane.part == part)
            || draft.state.bans[level][0].contains(row)
            || !self.rules.vias[level].fits(rows);
        if is_usual || (!self.rules.joins_are_free && sink.proof_needs(self.prospect(draft, draft.floor.least))) {
            self.join(draft, index + 1, idle, sink);
        }
    }

    /// Merges the joined parts, and chooses the wires that start from the M1 wire. Most choices are
    /// unusual ones, which seldom pay, so those are tried only for as long as a proof needs them.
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
        let wires = |level: usize| state.lanes[level].iter().filter(|lane| lane.carries(net)).count();
        let usual_m2 = if wires(M2) == 0 { self.usual_m2_rows(joined[M0], idle[M2]) } else { RowSet::EMPTY };
        let usual_starts = USUAL_WIRES.saturating_sub(wires(M0) + wires(M2)).min(2);
        let thorough = sink.proof_needs(self.prospect(&merged, draft.floor.least));
        for new_m2 in if thorough { idle[M2] } else { usual_m2 }.subsets() {
            if !self.is_needed_m2_choice(state, joined[M2], new_m2) || (new_m2.len() > 1 && !thorough) {
                continue;
            }
            for new_m0 in idle[M0].subsets() {
                let is_usual = new_m0.len() + new_m2.len() <= usual_starts
                    && new_m2.len() <= 1
                    && new_m2.without(usual_m2).is_empty();
                if !is_usual && !thorough {
                    continue;
                }
                let vias = [joined[M0].union(new_m0), joined[M2].union(new_m2)];
                let count = vias[M0].len() + vias[M2].len();
                // With fewer than two vias it can only be an access point. Over M0 a free track is a
                // cheaper one, unless a rule asks more of those.
                let may_serve = vias[M0].is_empty() || self.rules.restricts_m0_pins;
                let is_access = may_serve && (count == 1 || self.rules.lone_pins.contains(net));
                if (count < 2 && !is_access) || !(0..2).all(|level| self.rules.vias[level].fits(vias[level])) {
                    continue;
                }
                let mut next = merged;
                next.moves.vias = vias;
                next.cost += self.rules.m1_wire(vias).1;
                for (level, rows) in [(M0, new_m0), (M2, new_m2)] {
                    for row in rows.iter() {
                        self.start(&mut next, level, row, net, part);
                    }
                }
                // Each new wire goes on.
                let onward = (new_m0.len() + new_m2.len()).saturating_sub(1) as Cost * self.gap
                    + if new_m2.is_empty() { draft.floor.least } else { draft.floor.lifted };
                let is_lone = self.rules.lone_pins.contains(net);
                let prospect = self.prospect(&next, if is_lone { draft.floor.least } else { onward });
                if (is_usual || sink.proof_needs(prospect)) && self.admits(prospect, !joined[M2].is_empty(), sink) {
                    self.access_from_m1(&next, count >= 2, sink);
                }
            }
        }
    }

    /// Of the rows that lengthen the M1 wire least, the outer ones, which have the fewest neighbours.
    fn usual_m2_rows(&self, on_m0: RowSet, idle: RowSet) -> RowSet {
        if self.rules.m2_rows_are_alike() {
            return idle;
        }
        let extra = |row: usize| self.rules.m1_wire([on_m0, RowSet::EMPTY.with(row)]).1;
        let least = idle.iter().map(extra).min();
        let cheapest = || idle.iter().filter(|&row| Some(extra(row)) == least);
        cheapest().next().into_iter().chain(cheapest().last()).collect()
    }

    /// Where M2 rows are alike, one M2 wire does the work of any two that meet at an M1 wire, and of
    /// idle rows in the same state only the first need be tried.
    fn is_needed_m2_choice<const R: usize>(&self, state: &State<R>, joined: RowSet, started: RowSet) -> bool {
        let lanes = &state.lanes[M2];
        if !self.rules.m2_rows_are_alike() {
            let is_first = state.m2_used.is_empty() && !started.is_empty();
            return !is_first || !started.intersection(self.rules.first_m2_rows).is_empty();
        }
        started.iter().all(|row| started.len() == 1 && joined.is_empty() && !lanes[..row].contains(&lanes[row]))
    }
}

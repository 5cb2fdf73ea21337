//! What can happen on an M1 track: nothing, access to pins, or one net's M1 wire.
//!
//! Most ways to wire an M1 track are *unusual*, and seldom pay. They are tried only for as long as a proof
//! needs them. `Sink::proof_needs` notes each that is left out as a loss, so that no claim covers it.

use gearcell_tech::{Metal, RowSet};

use super::{Draft, Sink, Step};
use crate::sweep::model::{ByLevel, Cost, Level, Net, NetSet};
use crate::sweep::state::{Component, State};

/// The most wires that one net usually has at an M1 wire, those that end there included.
const USUAL_WIRES: usize = 3;
/// The most that usually start there.
const USUAL_STARTS: usize = 2;
/// A net usually starts fewer sites than this before its first piece. A pin that must have an M1 wire starts sooner,
/// as those crowd each other out of their places.
const USUAL_EARLY_SITES: u8 = 3;
const USUAL_EARLY_SITES_ON_M1: u8 = 6;

impl Step<'_> {
    pub(super) fn use_track<const R: usize>(&self, draft: &Draft<R>, sink: &mut impl Sink<R>) {
        if self.column.track.is_none() || draft.state.tracks_barred(self.rules) > 0 {
            return self.end_wires(draft, sink);
        }
        let (state, rules) = (&draft.state, self.rules);
        let vertex = self.vertex(state);
        let open = self.here.open_wires(state);
        let unstarted = (vertex.node.later | state.unreached.nets()) & rules.routed & !open.nets;
        let unstarted = self.ranking.worth_starting(unstarted, &self.tables.graph, state.vertex);
        // A pin on no terminal can do with an M1 wire alone.
        let must_start = vertex.node.later & !open.nets;
        let ends = |net: Net| Cost::from(must_start.contains(net)) * rules.least_ends();

        let wanting_access = state.unreached.nets() & rules.m0_pins;
        let mut pins = wanting_access & open.nets;
        for pin in (wanting_access & unstarted).iter() {
            let to_go = ends(pin) + self.here.after_track(state, &open, pin).least;
            if sink.admits(self.prospect(draft, to_go)) {
                pins |= NetSet::of(pin);
            }
        }
        let cost = draft.cost + self.ranking.idle_track_cost(vertex, rules);
        self.leave_empty(&Draft { cost, ..*draft }, pins, sink);

        let Some(m1) = rules.m1.filter(|_| self.column.holds(Metal::M1)) else { return };
        let idle = ByLevel::from_fn(|level| self.startable(state, level).without(state.bans[level].next()));
        let awaiting_first_piece = rules.single_early_m1 & !vertex.node.seen;
        for net in ((open.nets & !awaiting_first_piece) | unstarted).iter() {
            let is_early = awaiting_first_piece.contains(net);
            let second_wire = if is_early { rules.least_ends() + self.here.to_piece(state, net) } else { 0 };
            if !open.nets.contains(net) && self.is_far_ahead(state, net) {
                let to_go = self.here.quick_to_go(state, open.nets | NetSet::of(net)) + m1 + second_wire;
                if !sink.proof_needs(self.prospect(draft, to_go)) {
                    continue;
                }
            }
            let after_track = self.here.after_track(state, &open, net);
            let prospect = self.prospect(draft, after_track.least + m1 + ends(net) + second_wire);
            if self.admits(prospect, open.nets.contains(net), sink) {
                let mut next = Draft { cost: draft.cost + m1, after_track, ..*draft };
                next.moves.m1 = net;
                if rules.has_lattice() {
                    next.state.recent_m1.add_here();
                }
                self.join(&next, 0, idle, sink);
            }
        }
    }

    /// Whether the net has a piece to come, and none soon. To start it now is unusual.
    fn is_far_ahead<const R: usize>(&self, state: &State<R>, net: Net) -> bool {
        let needs_m1 = (self.rules.pins & !self.rules.m0_pins).contains(net);
        let usual = if needs_m1 { USUAL_EARLY_SITES_ON_M1 } else { USUAL_EARLY_SITES };
        self.vertex(state).node.later.contains(net) && self.tables.graph.ahead(state.vertex, net).sites >= usual
    }

    /// Chooses which open wires the M1 wire takes a via to, from lane `from` on. Two of one component
    /// would close a loop. `idle` are the lanes on which it could start a wire.
    fn join<const R: usize>(&self, draft: &Draft<R>, from: usize, idle: ByLevel<RowSet>, sink: &mut impl Sink<R>) {
        let (net, lanes) = (draft.moves.m1, draft.state.all_lanes());
        let has_via = |index: usize| {
            let (level, row) = State::<R>::level_and_row(index);
            draft.moves.vias[level].contains(row)
        };
        let is_joined = |component| (0..from).any(|index| has_via(index) && lanes[index].component == component);
        let Some(index) = (from..2 * R).find(|&index| lanes[index].carries(net) && !is_joined(lanes[index].component))
        else {
            return self.branch(draft, idle, sink);
        };
        let (level, row) = State::<R>::level_and_row(index);
        let is_banned = draft.state.bans[level].next().contains(row);
        if !is_banned {
            let mut next = *draft;
            next.moves.vias[level] = next.moves.vias[level].with(row);
            next.add_event(level, row);
            self.join(&next, index + 1, idle, sink);
        }
        // Passing a component by puts off a join. That is of no use where vias are free, and otherwise of
        // little, unless this one is banned or crowds another.
        let own_rows: RowSet = (0..R).filter(|&row| draft.state.lanes[level][row].carries(net)).collect();
        let can_be_joined_later =
            lanes[index + 1..].iter().any(|lane| lane.carries(net) && lane.component == lanes[index].component);
        let is_usual = can_be_joined_later || is_banned || !self.rules.vias[level].fits(own_rows);
        if is_usual || (!self.rules.joins_are_free && sink.proof_needs(self.prospect(draft, draft.after_track.least))) {
            self.join(draft, index + 1, idle, sink);
        }
    }

    /// Merges the joined components, and chooses the wires that start from the M1 wire.
    fn branch<const R: usize>(&self, draft: &Draft<R>, idle: ByLevel<RowSet>, sink: &mut impl Sink<R>) {
        let (net, joined) = (draft.moves.m1, draft.moves.vias);
        let (merged, component) = merge_joined(draft);
        let state = &merged.state;
        let has_other_component = state.all_lanes().iter().any(|lane| lane.carries(net) && lane.component != component);
        let is_unfinished =
            self.vertex(state).node.later.contains(net) || has_other_component || state.unreached.contains(net);
        let idle = if is_unfinished { idle } else { ByLevel::default() };

        let wires = ByLevel::from_fn(|level| state.lanes[level].iter().filter(|lane| lane.carries(net)).count());
        let usual_m2 = match wires[Level::M2] {
            0 => self.usual_m2_rows(joined[Level::M0], idle[Level::M2]),
            _ => RowSet::EMPTY,
        };
        let usual_starts = USUAL_WIRES.saturating_sub(wires[Level::M0] + wires[Level::M2]).min(USUAL_STARTS);
        let is_thorough = sink.proof_needs(self.prospect(&merged, draft.after_track.least));
        let m2_rows = if is_thorough { idle[Level::M2] } else { usual_m2 };
        let m2_rows = self.needed_m2_rows(state, joined[Level::M2], m2_rows);
        for new_m2 in m2_rows.subsets() {
            let is_usual_m2 = new_m2.len() <= 1 && new_m2.without(usual_m2).is_empty();
            if !(is_usual_m2 || is_thorough) || !self.is_needed_m2_choice(state, new_m2) {
                continue;
            }
            for new_m0 in idle[Level::M0].subsets() {
                let is_usual = is_usual_m2 && new_m0.len() + new_m2.len() <= usual_starts;
                if is_usual || is_thorough {
                    self.start_from_m1(&merged, ByLevel([new_m0, new_m2]), component, is_usual, sink);
                }
            }
        }
    }

    /// Starts a wire on each of the `new` rows, if the M1 wire then has a purpose and its vias fit.
    #[inline]
    fn start_from_m1<const R: usize>(
        &self,
        merged: &Draft<R>,
        new: ByLevel<RowSet>,
        component: Component,
        is_usual: bool,
        sink: &mut impl Sink<R>,
    ) {
        let (rules, net, joined) = (self.rules, merged.moves.m1, merged.moves.vias);
        let vias = ByLevel::from_fn(|level| joined[level].union(new[level]));
        let via_count = vias[Level::M0].len() + vias[Level::M2].len();
        let joins_wires = via_count >= 2;
        // Otherwise it can only be an access point. Over M0 a free track is a cheaper one, unless a rule asks
        // more of those.
        let is_lone_pin = rules.lone_pins.contains(net);
        let is_access = (vias[Level::M0].is_empty() || rules.restricts_m0_pins) && (via_count == 1 || is_lone_pin);
        if !(joins_wires || is_access) || !Level::BOTH.iter().all(|&level| rules.vias[level].fits(vias[level])) {
            return;
        }
        let mut next = *merged;
        next.moves.vias = vias;
        next.cost += rules.m1_wire(vias).extra;
        for level in Level::BOTH {
            for row in new[level].iter() {
                self.start(&mut next, level, row, net, component);
            }
        }
        // Each new wire goes on to the next column or to the first piece, and the bound has one of them. A lone pin's may end at once.
        let further_wires = (new[Level::M0].len() + new[Level::M2].len()).saturating_sub(1) as Cost;
        let is_early = (rules.single_early_m1 & !self.vertex(&merged.state).node.seen).contains(net);
        let onward = if is_early { self.here.to_piece(&merged.state, net) } else { self.gap };
        let to_go = if is_lone_pin {
            merged.after_track.least
        } else if new[Level::M2].is_empty() {
            merged.after_track.least + further_wires * onward
        } else {
            merged.after_track.with_new_m2 + further_wires * onward
        };
        let prospect = self.prospect(&next, to_go);
        if (is_usual || sink.proof_needs(prospect)) && self.admits(prospect, !joined[Level::M2].is_empty(), sink) {
            self.access_from_m1(&next, joins_wires, sink);
        }
    }

    /// Of the rows that lengthen the M1 wire least, the outer ones, which have the fewest neighbours.
    fn usual_m2_rows(&self, on_m0: RowSet, idle: RowSet) -> RowSet {
        if self.rules.m2_rows_are_alike {
            return idle;
        }
        let extra = |row: usize| self.rules.m1_wire(ByLevel([on_m0, RowSet::EMPTY.with(row)])).extra;
        let least = idle.iter().map(extra).min();
        let cheapest = || idle.iter().filter(|&row| Some(extra(row)) == least);
        cheapest().next().into_iter().chain(cheapest().last()).collect()
    }

    /// Those of the `idle` rows that do not only repeat another choice. Where M2 rows are alike, one M2 wire does the
    /// work of any two that meet at an M1 wire, and of idle rows in the same state only the first need be tried.
    fn needed_m2_rows<const R: usize>(&self, state: &State<R>, joined: RowSet, idle: RowSet) -> RowSet {
        if !self.rules.m2_rows_are_alike {
            return idle;
        }
        let lanes = &state.lanes[Level::M2];
        idle.iter().filter(|&row| joined.is_empty() && !lanes[..row].contains(&lanes[row])).collect()
    }

    /// Leaves out two M2 wires where one will do, and choices that only mirror another.
    fn is_needed_m2_choice<const R: usize>(&self, state: &State<R>, started: RowSet) -> bool {
        if self.rules.starts_one_m2 && started.len() > 1 {
            return false;
        }
        let is_first = !self.rules.m2_rows_are_alike && state.m2_used.is_empty() && !started.is_empty();
        !is_first || !started.intersection(self.rules.first_m2_rows).is_empty()
    }
}

/// The draft with all the components that its M1 wire joins made one, and the label of that one.
fn merge_joined<const R: usize>(draft: &Draft<R>) -> (Draft<R>, Component) {
    let on_level =
        |level: Level| draft.moves.vias[level].iter().map(move |row| draft.state.lanes[level][row].component);
    let joined = || Level::BOTH.into_iter().flat_map(on_level);
    // Contacts and access points have used the labels below `2 * R`.
    let component = if joined().any(|old| old == Component::RAIL) { Component::RAIL } else { Component::new(2 * R) };
    let mut merged = *draft;
    for old in joined() {
        merged.state.relabel(draft.moves.m1, old, component);
    }
    (merged, component)
}

//! Parallel run length and step height, which tie the ends of a wire to those on the adjacent rows.
//!
//! On a layer with these rules, a wire's left end is fixed at its first event and its right end at its
//! last. Each end that is fixed *fences* off some stops on the adjacent rows, and a later end moves
//! outwards until it is clear. An earlier end hardly ever makes way for a later one, so the sweep
//! misses some layouts here, and proves nothing.

use gearcell_tech::{Length, MetalRules, RowSet};
use rustc_hash::FxHashMap;

use super::nets::{Cost, cost_of};
use super::state::{M0, M2};
use super::step::{Draft, Sink, Step};
use super::timers::{Ending, Stop, Timer, Timers, intern};
use crate::prices::Prices;

/// By how many stops a wire may begin before its first event, and end after the least that it needs.
pub(super) const MAX_BACK: usize = 3;
const MAX_FORWARD: usize = 3;

/// The stops at which no wire on an adjacent row may begin, or end.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Fences {
    /// Bit `MAX_BACK` is the current stop.
    starts: u32,
    /// Bit 0 is the current stop.
    ends: u32,
}

impl Fences {
    fn union(self, other: Fences) -> Fences {
        Fences { starts: self.starts | other.starts, ends: self.ends | other.ends }
    }

    fn at_next_stop(self) -> Fences {
        Fences { starts: self.starts >> 1, ends: self.ends >> 1 }
    }

    fn allow_start(self, back: u16) -> bool {
        self.starts >> (MAX_BACK - usize::from(back)) & 1 == 0
    }

    fn allow_end(self, forward: u16) -> bool {
        self.ends.checked_shr(forward.into()).is_none_or(|bits| bits & 1 == 0)
    }
}

/// One place for the left end of a wire.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Anchor {
    /// In stops before its first event.
    pub back: u16,
    pub cost: Cost,
    /// The row's timer, at this same stop.
    pub timer: u8,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Row {
    /// The next wire may begin at stop `clear`.
    Idle { clear: usize },
    /// A wire has its first event here, and no left end yet.
    Loose { clear: usize },
    /// A wire is long enough once it reaches stop `least`.
    Open { least: usize },
}

/// `None` if the rules reach too far for a timer to hold.
pub(super) fn timers(stops: &[Stop], rules: &MetalRules, prices: &Prices, max_back: usize) -> Option<Timers> {
    let tables = vec![Vec::new(); stops.len() + 1];
    let mut builder =
        Builder { stops, rules, prices, max_back: max_back.min(MAX_BACK), tables, known: FxHashMap::default() };
    let idle = |at| builder.timer(at, Row::Idle { clear: 0 }, Fences::default());
    let mut untouched: Vec<u8> = (0..=stops.len()).rev().map(idle).collect::<Option<_>>()?;
    untouched.reverse();
    Some(Timers { tables: builder.tables, untouched })
}

struct Builder<'a> {
    stops: &'a [Stop],
    rules: &'a MetalRules,
    prices: &'a Prices,
    max_back: usize,
    tables: Vec<Vec<Timer>>,
    known: FxHashMap<(usize, Row, Fences), u8>,
}

impl Builder<'_> {
    fn timer(&mut self, at: usize, row: Row, fences: Fences) -> Option<u8> {
        let row = match row {
            Row::Idle { clear } => Row::Idle { clear: clear.max(at.saturating_sub(self.max_back)) },
            Row::Open { least } => Row::Open { least: least.max(at) },
            Row::Loose { .. } => row,
        };
        let fences = Fences { starts: fences.starts & !0 << (MAX_BACK - self.max_back), ..fences };
        if let Some(&known) = self.known.get(&(at, row, fences)) {
            return Some(known);
        }
        let timer = if at < self.stops.len() { self.behaviour(at, row, fences)? } else { Timer::default() };
        let index = intern(&mut self.tables[at], timer)?;
        self.known.insert((at, row, fences), index);
        Some(index)
    }

    fn behaviour(&mut self, at: usize, row: Row, fences: Fences) -> Option<Timer> {
        let (stops, rules) = (self.stops, self.rules);
        let first_from = |x: Length| stops.partition_point(|stop| stop.x < x);
        let is_usable = |stop: &usize| stops.get(*stop).is_some_and(|stop| stop.usable);
        let mut timer = Timer { fences, ..Timer::default() };
        match row {
            Row::Idle { clear } => {
                timer.next = Some(self.timer(at + 1, row, fences.at_next_stop())?);
                timer.shadowed = at < clear;
                if is_usable(&at) && !timer.shadowed {
                    timer.start = Some(self.timer(at, Row::Loose { clear }, fences)?);
                }
            }
            Row::Loose { clear } => {
                // A wire that lies wholly beside another runs parallel for its own length.
                let min_span = rules.min_span().max(rules.prl - rules.extension * 2);
                for left in (clear..=at).rev().take_while(is_usable) {
                    let open = Row::Open { least: first_from(stops[left].x + min_span) };
                    timer.anchors.push(Anchor {
                        back: (at - left) as u16,
                        cost: cost_of(stops[at].x - stops[left].x, self.prices),
                        timer: self.timer(at, open, fences.union(self.cast(at, left, true)?))?,
                    });
                }
            }
            Row::Open { least } => {
                if is_usable(&(at + 1)) {
                    timer.next = Some(self.timer(at + 1, row, fences.at_next_stop())?);
                }
                for right in (least..=least + MAX_FORWARD).take_while(is_usable) {
                    let fences = fences.union(self.cast(at, right, false)?);
                    let idle = Row::Idle { clear: first_from(stops[right].x + rules.min_separation()) };
                    timer.endings.push(Ending {
                        back: None,
                        forward: (right - at) as u16,
                        cost: cost_of(stops[right].x - stops[at].x, self.prices),
                        next: self.timer(at + 1, idle, fences.at_next_stop())?,
                        fences,
                    });
                }
            }
        }
        Some(timer)
    }

    /// The fences of a left or right end at stop `end`, as seen from stop `at`. Like ends are level or a
    /// step height apart, and opposite ends that meet overlap by the parallel run length.
    fn cast(&self, at: usize, end: usize, is_left: bool) -> Option<Fences> {
        let rules = self.rules;
        let (x, reach) = (self.stops[end].x, rules.shr.max(rules.prl).max(rules.extension * 2));
        let mut fences = Fences::default();
        let near = self.stops.iter().enumerate().skip(at.saturating_sub(MAX_BACK));
        for (index, stop) in near.take_while(|(_, stop)| stop.x <= x + reach) {
            let like = stop.x != x && (stop.x - x).abs() < rules.shr;
            let overlap = if is_left { stop.x - x } else { x - stop.x } + rules.extension * 2;
            let opposite = (Length::ZERO..rules.prl).contains(&overlap);
            if if is_left { like } else { opposite } {
                fences.starts |= 1u32.checked_shl((index + MAX_BACK - at) as u32)?;
            }
            if index >= at && if is_left { opposite } else { like } {
                fences.ends |= 1u32.checked_shl((index - at) as u32)?;
            }
        }
        Some(fences)
    }
}

impl Step<'_> {
    /// Takes the place of `end_wires` when either layer is outlined.
    pub fn outline_wires<const R: usize>(&self, draft: &Draft<R>, sink: &mut impl Sink<R>) {
        let of_lane = |level: usize, row: usize| {
            let timer = self.timers[level].get(usize::from(draft.state.lanes[level][row].timer));
            timer.map_or_else(Fences::default, |timer| timer.fences)
        };
        self.fix_ends(draft, [M0, M2].map(|level| std::array::from_fn(|row| of_lane(level, row))), sink);
    }

    fn fix_ends<const R: usize>(&self, draft: &Draft<R>, cast: [[Fences; R]; 2], sink: &mut impl Sink<R>) {
        let Some((level, row)) = draft.next_touched() else { return self.advance(*draft, sink) };
        let lane = draft.state.lanes[level][row];
        let timer = &self.timers[level][usize::from(lane.timer)];
        let beside = [row.wrapping_sub(1), row + 1].map(|row| cast[level].get(row).copied().unwrap_or_default());
        let fences = beside[0].union(beside[1]);
        let (may_go_on, may_end) = self.fates(draft, lane, draft.fresh[level].contains(row));
        let casting = |fences: Fences| {
            let mut cast = cast;
            cast[level][row] = fences;
            cast
        };
        if !timer.anchors.is_empty() {
            // A wire that may turn out too short can also find its length on the left.
            let choices = if may_end || level == M2 { 2 } else { 1 };
            let clear = (0..).zip(&timer.anchors).filter(|(_, anchor)| fences.allow_start(anchor.back));
            for (choice, anchor) in clear.take(choices) {
                let mut next = *draft;
                next.cost += anchor.cost;
                next.moves.anchors[level][row] = choice;
                next.state.lanes[level][row].timer = anchor.timer;
                if level == M2 {
                    next.block_pending(row, usize::from(anchor.back) + self.rules.m2_shadow);
                }
                self.fix_ends(&next, casting(self.timers[level][usize::from(anchor.timer)].fences), sink);
            }
            return;
        }
        let mut draft = *draft;
        draft.touched[level] = draft.touched[level].without(RowSet::EMPTY.with(row));
        if may_go_on {
            self.fix_ends(&draft, cast, sink);
        }
        let choices = if self.rules.outlined[level] { 1 } else { usize::MAX };
        let clear = (0..).zip(&timer.endings).filter(|(_, ending)| may_end && fences.allow_end(ending.forward));
        for (choice, ending) in clear.take(choices) {
            let mut next = draft;
            self.end(&mut next, level, row, choice, ending);
            self.fix_ends(&next, casting(ending.fences), sink);
        }
    }
}

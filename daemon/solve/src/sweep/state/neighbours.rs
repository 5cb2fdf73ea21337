//! Parallel run length, step height, and corner spacing that has no exact form. They tie the ends of a wire to
//! those on the adjacent rows.
//!
//! On a layer with these rules, wires end on stops. A wire's left end is fixed at its first event and its right end at its
//! last. Each end that is fixed keeps the ends on the adjacent rows out of some stops, and a later end moves
//! outwards until it is clear. An earlier end hardly ever makes way for a later one, so the sweep misses
//! some layouts here, and proves nothing.

use gearcell_tech::{Length, Metal, MetalRules};
use rustc_hash::FxHashMap;

use super::line_ends::{Ending, LineEnd, LineEndTable, intern};
use super::row_rules::{RowRules, Stop};
use crate::Problem;
use crate::prices::Prices;
use crate::sweep::model::{Cost, cost_of};

/// By how many stops a wire may begin before its first event, and end after the least that it needs.
pub const MAX_BACK: usize = 3;
const MAX_FORWARD: usize = 3;

/// The stops at which no wire on an adjacent row may begin, or end.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Keepouts {
    /// Bit `MAX_BACK` is the current stop.
    starts: u32,
    /// Bit 0 is the current stop.
    ends: u32,
}

impl Keepouts {
    pub fn union(self, other: Keepouts) -> Keepouts {
        Keepouts { starts: self.starts | other.starts, ends: self.ends | other.ends }
    }

    fn at_next_stop(self) -> Keepouts {
        Keepouts { starts: self.starts >> 1, ends: self.ends >> 1 }
    }

    pub fn allow_start(self, back: u16) -> bool {
        self.starts >> (MAX_BACK - usize::from(back)) & 1 == 0
    }

    pub fn allow_end(self, forward: u16) -> bool {
        self.ends.checked_shr(forward.into()).is_none_or(|bits| bits & 1 == 0)
    }
}

/// One place for the left end of a wire.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct LeftEnd {
    /// In stops before its first event.
    pub back: u16,
    pub cost: Cost,
    /// The row's state, at this same stop.
    pub line_end: u8,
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

/// `None` if the rules reach too far for a state to hold.
pub fn table(row: RowRules, problem: &Problem, metal: Metal, max_back: usize) -> Option<LineEndTable> {
    let stops = &row.stops[..];
    let mut builder = Builder {
        stops,
        rules: problem.tech.metal(metal),
        corner_gap: problem.widest_corner_gap(metal, 1),
        prices: &problem.prices,
        max_back: max_back.min(MAX_BACK),
        by_stop: vec![Vec::new(); stops.len() + 1],
        known: FxHashMap::default(),
    };
    let mut unused = vec![0; stops.len() + 1];
    for at in (0..=stops.len()).rev() {
        unused[at] = builder.number(at, Row::Idle { clear: 0 }, Keepouts::default())?;
    }
    let by_stop = builder.by_stop;
    Some(LineEndTable { rules: row, by_stop, unused })
}

struct Builder<'a> {
    stops: &'a [Stop],
    rules: &'a MetalRules,
    /// The least gap between wires on adjacent rows that do not overlap.
    corner_gap: Length,
    prices: &'a Prices,
    max_back: usize,
    by_stop: Vec<Vec<LineEnd>>,
    known: FxHashMap<(usize, Row, Keepouts), u8>,
}

impl Builder<'_> {
    fn number(&mut self, at: usize, row: Row, keepouts: Keepouts) -> Option<u8> {
        let row = match row {
            Row::Idle { clear } => Row::Idle { clear: clear.max(at.saturating_sub(self.max_back)) },
            Row::Open { least } => Row::Open { least: least.max(at) },
            Row::Loose { .. } => row,
        };
        let keepouts = Keepouts { starts: keepouts.starts & !0 << (MAX_BACK - self.max_back), ..keepouts };
        if let Some(&known) = self.known.get(&(at, row, keepouts)) {
            return Some(known);
        }
        let state = if at < self.stops.len() { self.behaviour(at, row, keepouts)? } else { LineEnd::default() };
        let index = intern(&mut self.by_stop[at], state)?;
        self.known.insert((at, row, keepouts), index);
        Some(index)
    }

    fn behaviour(&mut self, at: usize, row: Row, keepouts: Keepouts) -> Option<LineEnd> {
        let (stops, rules) = (self.stops, self.rules);
        let first_from = |x: Length| stops.partition_point(|stop| stop.x < x);
        let is_usable = |stop: &usize| stops.get(*stop).is_some_and(|stop| stop.usable);
        let mut state = LineEnd { keepouts, ..LineEnd::default() };
        match row {
            Row::Idle { clear } => {
                state.next = Some(self.number(at + 1, row, keepouts.at_next_stop())?);
                state.shadowed = at < clear;
                if is_usable(&at) && !state.shadowed {
                    state.start = Some(self.number(at, Row::Loose { clear }, keepouts)?);
                }
            }
            Row::Loose { clear } => {
                // A wire that lies wholly beside another runs parallel for its own length.
                let min_span = rules.min_span().max(rules.prl - rules.extension * 2);
                for left in (clear..=at).rev().take_while(is_usable) {
                    let open = Row::Open { least: first_from(stops[left].x + min_span) };
                    state.left_ends.push(LeftEnd {
                        back: (at - left) as u16,
                        cost: cost_of(stops[at].x - stops[left].x, self.prices),
                        line_end: self.number(at, open, keepouts.union(self.cast(at, left, true)?))?,
                    });
                }
            }
            Row::Open { least } => {
                if is_usable(&(at + 1)) {
                    state.next = Some(self.number(at + 1, row, keepouts.at_next_stop())?);
                }
                for right in (least..=least + MAX_FORWARD).take_while(is_usable) {
                    let keepouts = keepouts.union(self.cast(at, right, false)?);
                    let idle = Row::Idle { clear: first_from(stops[right].x + rules.min_separation()) };
                    state.endings.push(Ending {
                        shadow: None,
                        forward: (right - at) as u16,
                        cost: cost_of(stops[right].x - stops[at].x, self.prices),
                        next: self.number(at + 1, idle, keepouts.at_next_stop())?,
                        keepouts,
                    });
                }
            }
        }
        Some(state)
    }

    /// The keepouts of a left or right end at stop `end`, as seen from stop `at`. Like ends are level or a
    /// step height apart, and opposite ends overlap by the parallel run length, or keep their corners apart.
    fn cast(&self, at: usize, end: usize, is_left: bool) -> Option<Keepouts> {
        let rules = self.rules;
        let (x, reach) = (self.stops[end].x, rules.shr.max(rules.prl).max(rules.extension * 2 + self.corner_gap));
        let mut keepouts = Keepouts::default();
        let near = self.stops.iter().enumerate().skip(at.saturating_sub(MAX_BACK));
        for (index, stop) in near.take_while(|(_, stop)| stop.x <= x + reach) {
            let like = stop.x != x && (stop.x - x).abs() < rules.shr;
            let overlap = if is_left { stop.x - x } else { x - stop.x } + rules.extension * 2;
            let opposite = if overlap < Length::ZERO { -overlap < self.corner_gap } else { overlap < rules.prl };
            let (bars_start, bars_end) = if is_left { (like, opposite) } else { (opposite, like) };
            if bars_start {
                keepouts.starts |= 1u32.checked_shl((index + MAX_BACK - at) as u32)?;
            }
            if index >= at && bars_end {
                keepouts.ends |= 1u32.checked_shl((index - at) as u32)?;
            }
        }
        Some(keepouts)
    }
}

//! Minimum length, end-of-line spacing and margins along one row, as a table of small states.
//!
//! A wire runs from its first event to its last. If that is too short it is lengthened, to the left,
//! the right or both, at the moment it ends. A *timer* holds what a row must remember for this:
//! where the next wire may begin, and where the current one did. Timers that behave alike are one,
//! so that sweep states merge as early as they can.

use gearcell_tech::{Length, MetalRules};
use rustc_hash::FxHashMap;

use super::nets::{Cost, cost_of};
use super::outline::{Anchor, Fences};
use crate::prices::Prices;

/// A place on the row where a wire may have a vertex.
#[derive(Clone, Copy)]
pub(super) struct Stop {
    pub x: Length,
    /// It keeps the margin.
    pub usable: bool,
    /// A wire can have all its events here.
    pub self_contained: bool,
}

/// One way to end a wire at a stop.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Ending {
    /// How many stops back the wire begins, if it is lengthened to the left.
    pub back: Option<u16>,
    /// By how many stops it is lengthened to the right.
    pub forward: u16,
    pub cost: Cost,
    /// The row's timer at the next stop.
    pub next: u8,
    /// What the row then bars on the adjacent rows, as seen from this stop.
    pub fences: Fences,
}

/// What a row can do at a stop.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Timer {
    /// The timer at the next stop if no wire starts or ends. `None` if the wire cannot go on.
    pub next: Option<u8>,
    /// The timer, at this same stop, of a wire that starts here.
    pub start: Option<u8>,
    pub endings: Vec<Ending>,
    /// The last wire is still within the end-of-line distance.
    pub shadowed: bool,
    /// On an outlined layer, where a wire that starts here may begin. It must take one of them.
    pub anchors: Vec<Anchor>,
    pub fences: Fences,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Row {
    /// The next wire may begin at stop `clear`.
    Idle {
        clear: usize,
    },
    /// A wire had its first event at stop `first`, and is still too short.
    Short {
        first: usize,
        clear: usize,
    },
    Long,
}

pub(super) struct Timers {
    /// For each stop, and one past the last.
    pub tables: Vec<Vec<Timer>>,
    /// The timer of a row that has had no wire, at each stop.
    pub untouched: Vec<u8>,
}

impl Timers {
    /// `None` if a stop has more timers than a byte can number.
    pub fn new(stops: &[Stop], rules: &MetalRules, prices: &Prices) -> Option<Timers> {
        let mut builder = Builder {
            stops,
            prices,
            min_span: rules.min_span(),
            separation: rules.min_separation(),
            tables: vec![Vec::new(); stops.len() + 1],
            known: FxHashMap::default(),
        };
        // From the right, so that each stop finds its successors known and recursion stays shallow.
        let mut untouched: Vec<u8> =
            (0..=stops.len()).rev().map(|at| builder.timer(at, Row::Idle { clear: 0 })).collect::<Option<_>>()?;
        untouched.reverse();
        Some(Timers { tables: builder.tables, untouched })
    }

    pub fn at(&self, stop: usize) -> &[Timer] {
        &self.tables[stop]
    }

    pub fn untouched(&self, stop: usize) -> u8 {
        self.untouched[stop]
    }
}

/// The number of `timer` among those of its stop. `None` if a byte cannot hold it.
pub(super) fn intern(table: &mut Vec<Timer>, timer: Timer) -> Option<u8> {
    let index = table.iter().position(|other| *other == timer).unwrap_or_else(|| {
        table.push(timer);
        table.len() - 1
    });
    u8::try_from(index).ok()
}

struct Builder<'a> {
    stops: &'a [Stop],
    prices: &'a Prices,
    min_span: Length,
    separation: Length,
    tables: Vec<Vec<Timer>>,
    known: FxHashMap<(usize, Row), u8>,
}

impl Builder<'_> {
    fn timer(&mut self, at: usize, row: Row) -> Option<u8> {
        let row = self.simplified(at, row);
        if let Some(&known) = self.known.get(&(at, row)) {
            return Some(known);
        }
        let timer = if at < self.stops.len() { self.behaviour(at, row)? } else { Timer::default() };
        let index = intern(&mut self.tables[at], timer)?;
        self.known.insert((at, row), index);
        Some(index)
    }

    /// Forgets what can no longer matter.
    fn simplified(&self, at: usize, row: Row) -> Row {
        let Some(stop) = self.stops.get(at) else { return Row::Long };
        match row {
            Row::Idle { clear } => {
                let furthest_back = self.stops.partition_point(|other| other.x + self.min_span <= stop.x);
                Row::Idle { clear: clear.max(furthest_back.saturating_sub(1)) }
            }
            Row::Short { first, .. } if stop.x - self.stops[first].x >= self.min_span => Row::Long,
            _ => row,
        }
    }

    fn behaviour(&mut self, at: usize, row: Row) -> Option<Timer> {
        let mut timer = Timer::default();
        if let Row::Idle { clear } = row {
            timer.next = Some(self.timer(at + 1, row)?);
            timer.shadowed = at < clear;
            if self.stops[at].usable && !timer.shadowed {
                timer.start = Some(self.timer(at, Row::Short { first: at, clear })?);
            }
            return Some(timer);
        }
        if self.stops.get(at + 1).is_some_and(|next| next.usable) {
            timer.next = Some(self.timer(at + 1, row)?);
        }
        match row {
            Row::Short { first, .. } if first == at && !self.stops[at].self_contained => {}
            Row::Short { first, clear } => timer.endings = self.lengthenings(at, first, clear)?,
            _ => timer.endings.push(Ending { next: self.after_wire(at, at)?, ..Ending::default() }),
        }
        Some(timer)
    }

    /// Each pair of ends that makes the wire long enough, and from which no stop can be spared.
    fn lengthenings(&mut self, at: usize, first: usize, clear: usize) -> Option<Vec<Ending>> {
        let stops = self.stops;
        let mut endings: Vec<Ending> = Vec::new();
        for left in (clear..=first).rev().take_while(|&left| stops[left].usable) {
            let right = stops.partition_point(|stop| stop.x < stops[left].x + self.min_span).max(at);
            let forward = (right - at) as u16;
            if stops.get(right).is_some_and(|stop| stop.usable)
                && endings.last().is_none_or(|last| forward < last.forward)
            {
                endings.push(Ending {
                    back: (left < first).then_some((at - left) as u16),
                    forward,
                    cost: cost_of(stops[first].x - stops[left].x + stops[right].x - stops[at].x, self.prices),
                    next: self.after_wire(at, right)?,
                    fences: Fences::default(),
                });
            }
        }
        Some(endings)
    }

    fn after_wire(&mut self, at: usize, last: usize) -> Option<u8> {
        let clear = self.stops.partition_point(|stop| stop.x < self.stops[last].x + self.separation);
        self.timer(at + 1, Row::Idle { clear })
    }
}

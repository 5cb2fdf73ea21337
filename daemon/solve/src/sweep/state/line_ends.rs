//! Minimum length, end-of-line spacing and margins along one row, as a finite automaton.
//!
//! A wire runs from its first *event*, which is a contact, a via or an access point, to its last. If that is
//! too short it is lengthened, to the left, the right or both, at the moment it ends. A [`LineEnd`] is a state
//! of the automaton. It holds what a row must remember for this: where the next wire may begin, and where the
//! current one did. Those that behave alike are one, so that the sweep's states merge as early as they can.

use gearcell_tech::{Length, MetalRules};
use rustc_hash::FxHashMap;

use super::neighbours::{Keepouts, LeftEnd};
use crate::prices::Prices;
use crate::sweep::model::{Cost, cost_of};

/// A place on the row where a wire may have a vertex.
#[derive(Clone, Copy)]
pub struct Stop {
    pub x: Length,
    /// It keeps the margin.
    pub usable: bool,
    /// A wire can have all its events here.
    pub self_contained: bool,
}

/// One way to end a wire at a stop.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Ending {
    /// How many stops back the wire begins, if it is lengthened to the left.
    pub back: Option<u16>,
    /// By how many stops it is lengthened to the right.
    pub forward: u16,
    pub cost: Cost,
    /// The row's state at the next stop.
    pub next: u8,
    /// What the row then bars on the adjacent rows, as seen from this stop.
    pub keepouts: Keepouts,
}

/// What a row can do at a stop.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct LineEnd {
    /// The state at the next stop if no wire starts or ends. `None` if the wire cannot go on.
    pub next: Option<u8>,
    /// The state, at this same stop, of a wire that starts here.
    pub start: Option<u8>,
    pub endings: Vec<Ending>,
    /// The last wire is still within the end-of-line distance.
    pub shadowed: bool,
    /// Under a rule between adjacent rows, where a wire that starts here may begin. It must take one of them.
    pub left_ends: Vec<LeftEnd>,
    pub keepouts: Keepouts,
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

pub struct LineEndTable {
    /// For each stop, and one past the last.
    pub by_stop: Vec<Vec<LineEnd>>,
    /// The state of a row that has had no wire, at each stop.
    pub unused: Vec<u8>,
}

impl LineEndTable {
    /// `None` if a stop has more states than a byte can number.
    pub fn new(stops: &[Stop], rules: &MetalRules, prices: &Prices) -> Option<LineEndTable> {
        let mut builder = Builder {
            stops,
            prices,
            min_span: rules.min_span(),
            separation: rules.min_separation(),
            by_stop: vec![Vec::new(); stops.len() + 1],
            known: FxHashMap::default(),
        };
        // From the right, so that each stop finds its successors known and recursion stays shallow.
        let mut unused = vec![0; stops.len() + 1];
        for at in (0..=stops.len()).rev() {
            unused[at] = builder.number(at, Row::Idle { clear: 0 })?;
        }
        Some(LineEndTable { by_stop: builder.by_stop, unused })
    }

    pub fn at(&self, stop: usize) -> &[LineEnd] {
        &self.by_stop[stop]
    }

    pub fn unused(&self, stop: usize) -> u8 {
        self.unused[stop]
    }
}

/// The number of `state` among those of its stop. `None` if a byte cannot hold it.
pub fn intern(table: &mut Vec<LineEnd>, state: LineEnd) -> Option<u8> {
    let index = table.iter().position(|other| *other == state).unwrap_or(table.len());
    if index == table.len() {
        table.push(state);
    }
    u8::try_from(index).ok()
}

struct Builder<'a> {
    stops: &'a [Stop],
    prices: &'a Prices,
    min_span: Length,
    separation: Length,
    by_stop: Vec<Vec<LineEnd>>,
    known: FxHashMap<(usize, Row), u8>,
}

impl Builder<'_> {
    /// The number of the state that behaves as `row` does at this stop.
    fn number(&mut self, at: usize, row: Row) -> Option<u8> {
        let row = self.simplified(at, row);
        if let Some(&known) = self.known.get(&(at, row)) {
            return Some(known);
        }
        let state = if at < self.stops.len() { self.behaviour(at, row)? } else { LineEnd::default() };
        let index = intern(&mut self.by_stop[at], state)?;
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

    fn behaviour(&mut self, at: usize, row: Row) -> Option<LineEnd> {
        let mut state = LineEnd::default();
        if let Row::Idle { clear } = row {
            state.next = Some(self.number(at + 1, row)?);
            state.shadowed = at < clear;
            if self.stops[at].usable && !state.shadowed {
                state.start = Some(self.number(at, Row::Short { first: at, clear })?);
            }
            return Some(state);
        }
        if self.stops.get(at + 1).is_some_and(|next| next.usable) {
            state.next = Some(self.number(at + 1, row)?);
        }
        match row {
            Row::Short { first, .. } if first == at && !self.stops[at].self_contained => {}
            Row::Short { first, clear } => state.endings = self.lengthenings(at, first, clear)?,
            _ => state.endings.push(Ending { next: self.after_wire(at, at)?, ..Ending::default() }),
        }
        Some(state)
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
                    keepouts: Keepouts::default(),
                });
            }
        }
        Some(endings)
    }

    fn after_wire(&mut self, at: usize, last: usize) -> Option<u8> {
        let clear = self.stops.partition_point(|stop| stop.x < self.stops[last].x + self.separation);
        self.number(at + 1, Row::Idle { clear })
    }
}

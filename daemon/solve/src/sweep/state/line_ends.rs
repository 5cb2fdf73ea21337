//! Minimum length, end-of-line spacing and margins along one row, as a finite automaton.
//!
//! A wire that is too short is lengthened at the moment it ends, in one of the ways that `row_rules.rs` lists.
//! A [`LineEnd`] is a state of the automaton. It stands for what a row must remember: where the next wire may
//! begin, and where the current one did. Those that behave alike are one, so that the sweep's states merge as
//! early as they can. So a state holds no position, and the replay works the positions out again.

use gearcell_tech::Length;
use rustc_hash::FxHashMap;

use super::neighbours::{Keepouts, LeftEnd};
use super::row_rules::RowRules;
use crate::neighbours::GridCorners;
use crate::prices::Prices;
use crate::sweep::model::{Cost, cost_of};

/// One way to end a wire at a stop.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Ending {
    /// Over how many stops back its shadow falls, if lengthening it to the left adds to that.
    pub shadow: Option<u16>,
    pub cost: Cost,
    /// The row's state at the next stop.
    pub next: u8,
    /// Under a rule between adjacent rows: by how many stops it is lengthened to the right, and what the row then
    /// bars on those rows, as seen from this stop.
    pub forward: u16,
    pub keepouts: Keepouts,
}

/// A line end that can be too near the corner of one on an adjacent row, and how many stops back it lies.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Corner {
    /// That of the last wire, on an idle row.
    Right(u8),
    /// That of a wire whose first event is at this stop.
    Left(u8),
}

/// What a row can do at a stop.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct LineEnd {
    /// The state at the next stop if no wire starts or ends. `None` if the wire cannot go on.
    pub next: Option<u8>,
    /// The state, at this same stop, of a wire that starts here.
    pub start: Option<u8>,
    /// In the order of `RowRules::spans`.
    pub endings: Vec<Ending>,
    /// The last wire is still within the end-of-line distance.
    pub shadowed: bool,
    pub corner: Option<Corner>,
    /// The state, at this same stop, with that line end moved outwards by one stop.
    pub lengthened: Option<u8>,
    /// Under a rule between adjacent rows, where a wire that starts here may begin. It must take one of them.
    pub left_ends: Vec<LeftEnd>,
    pub keepouts: Keepouts,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Row {
    /// The next wire may begin at `clear`.
    Idle {
        clear: Length,
    },
    /// Under corner spacing, a wire has its first event here, and begins `back` stops before.
    Begun {
        back: u8,
        clear: Length,
    },
    /// A wire had its first event at stop `first`, and is still too short.
    Short {
        first: usize,
        clear: Length,
    },
    Long,
}

pub struct LineEndTable {
    pub rules: RowRules,
    /// For each stop, and one past the last.
    pub by_stop: Vec<Vec<LineEnd>>,
    /// The state of a row that has had no wire, at each stop.
    pub unused: Vec<u8>,
}

impl LineEndTable {
    /// `None` if a stop has more states than a byte can number.
    pub fn new(rules: RowRules, prices: &Prices) -> Option<LineEndTable> {
        let by_stop = vec![Vec::new(); rules.stops.len() + 1];
        let mut builder = Builder { rules: &rules, prices, by_stop, known: FxHashMap::default() };
        // From the right, so that each stop finds most of its successors known and recursion stays shallow.
        let mut unused = vec![0; rules.stops.len() + 1];
        for at in (0..=rules.stops.len()).rev() {
            unused[at] = builder.number(at, Row::Idle { clear: rules.room.low })?;
        }
        let by_stop = builder.by_stop;
        Some(LineEndTable { rules, by_stop, unused })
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
    rules: &'a RowRules,
    prices: &'a Prices,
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
        let state = match row {
            _ if at == self.rules.stops.len() => LineEnd::default(),
            Row::Idle { clear } => self.idle(at, clear)?,
            Row::Begun { back, clear } => self.begun(at, back, clear)?,
            Row::Short { .. } | Row::Long => self.open(at, row)?,
        };
        let index = intern(&mut self.by_stop[at], state)?;
        self.known.insert((at, row), index);
        Some(index)
    }

    /// Forgets what can no longer matter.
    fn simplified(&self, at: usize, row: Row) -> Row {
        let rules = self.rules;
        let Some(stop) = rules.stops.get(at) else { return Row::Long };
        match row {
            Row::Idle { clear } => Row::Idle { clear: clear.max(rules.earliest_useful(at)) },
            Row::Short { first, .. } if stop.x - rules.stops[first].x >= rules.min_span => Row::Long,
            _ => row,
        }
    }

    fn idle(&mut self, at: usize, clear: Length) -> Option<LineEnd> {
        let (rules, stop) = (self.rules, self.rules.stops[at]);
        // Before the margin is past, `clear` lies ahead although the row has had no wire.
        let shadowed = stop.x < clear && clear > rules.room.low;
        let mut state =
            LineEnd { next: Some(self.number(at + 1, Row::Idle { clear })?), shadowed, ..LineEnd::default() };
        if stop.usable && !shadowed {
            let wire = match rules.corners {
                Some(_) => Row::Begun { back: 0, clear },
                None => Row::Short { first: at, clear },
            };
            state.start = Some(self.number(at, wire)?);
        }
        if let Some(corners) = rules.corners.filter(|_| shadowed) {
            let back = ((stop.x - (clear - rules.separation)) / corners.step) as u8;
            state.corner = (back <= corners.barred + 1).then_some(Corner::Right(back));
            if state.corner.is_some() && back >= corners.barred && stop.usable {
                state.lengthened = Some(self.number(at, Row::Idle { clear: clear + corners.step })?);
            }
        }
        Some(state)
    }

    fn begun(&mut self, at: usize, back: u8, clear: Length) -> Option<LineEnd> {
        let wire = self.simplified(at, Row::Short { first: at, clear });
        let mut state = LineEnd { corner: Some(Corner::Left(back)), ..self.open(at, wire)? };
        let earlier = self.rules.stops[at].x - self.rules.corners?.step * i32::from(back + 1);
        if back < GridCorners::MAX_STEPS && earlier >= clear {
            state.lengthened = Some(self.number(at, Row::Begun { back: back + 1, clear })?);
        }
        Some(state)
    }

    fn open(&mut self, at: usize, wire: Row) -> Option<LineEnd> {
        let stops = &self.rules.stops;
        let mut state = LineEnd::default();
        if stops.get(at + 1).is_some_and(|next| next.usable) {
            state.next = Some(self.number(at + 1, wire)?);
        }
        match wire {
            Row::Short { first, .. } if first == at && !stops[at].self_contained => {}
            Row::Short { first, clear } => state.endings = self.lengthenings(at, first, clear)?,
            _ => state.endings.push(Ending { next: self.after_wire(at, stops[at].x)?, ..Ending::default() }),
        }
        Some(state)
    }

    fn lengthenings(&mut self, at: usize, first: usize, clear: Length) -> Option<Vec<Ending>> {
        let rules = self.rules;
        let (first_x, last_x) = (rules.stops[first].x, rules.stops[at].x);
        let mut endings = Vec::new();
        for span in rules.spans(first, at, clear) {
            let shadow = rules.shadow_behind(at, span.low);
            endings.push(Ending {
                shadow: shadow.filter(|_| shadow > rules.shadow_behind(at, first_x)),
                cost: cost_of(span.size() - (last_x - first_x), self.prices),
                next: self.after_wire(at, span.high)?,
                ..Ending::default()
            });
        }
        Some(endings)
    }

    fn after_wire(&mut self, at: usize, last_vertex: Length) -> Option<u8> {
        self.number(at + 1, Row::Idle { clear: last_vertex + self.rules.separation })
    }
}

//! Where the ends of a wire can lie on its row.
//!
//! A wire runs from its first *event*, which is a contact, a via or an access point, to its last. If that is too
//! short, it *runs on* past them. How far is fixed by `min_length`, so all that is open is how much of it goes to the
//! left. More is better for the next wire on the row. Only on M2 can it do harm, as a wire casts a shadow on the
//! tracks near it, in which pins cannot be reached.

use gearcell_tech::{Band, Length};

use crate::neighbours::GridCorners;

/// A place on the row where a wire may have an event.
#[derive(Clone, Copy)]
pub struct Stop {
    pub x: Length,
    /// It keeps the margin.
    pub usable: bool,
    /// A wire can have all its events here.
    pub self_contained: bool,
}

/// The rules along one row, in terms of vertices, which lie one extension inside the drawn ends.
#[derive(Clone)]
pub struct RowRules {
    pub stops: Vec<Stop>,
    /// Where a vertex keeps the margin.
    pub room: Band,
    pub min_span: Length,
    /// From the last vertex of a wire to the first of the next. It is also the length of a shadow.
    pub separation: Length,
    /// Whether wires must end on stops.
    pub ends_on_stops: bool,
    /// The distance between the stops, if wires cast shadows on them.
    pub shadow_step: Option<Length>,
    pub corners: Option<GridCorners>,
}

impl RowRules {
    /// The spans that are worth giving to a wire with events from stop `first` to stop `last`, which may begin at
    /// `clear` or later. Each lies further left than the one before.
    pub fn spans(&self, first: usize, last: usize, clear: Length) -> Vec<Band> {
        let events = Band::new(self.stops[first].x, self.stops[last].x);
        if events.size() >= self.min_span {
            return vec![events];
        }
        let mut spans: Vec<Band> = Vec::new();
        for left in self.left_ends(events, clear.max(self.room.low)) {
            let Some(right) = self.end_from((left + self.min_span).max(events.high)) else { continue };
            if spans.last().is_none_or(|before| right < before.high) {
                spans.push(Band::new(left, right));
            }
        }
        spans
    }

    /// From the right. Off the stops, they are the furthest left that is of use, and the places at which the
    /// shadow just spares one more stop.
    fn left_ends(&self, events: Band, clear: Length) -> Vec<Length> {
        let leftwards = self.stops.iter().rev().map(|stop| stop.x);
        if self.ends_on_stops {
            return leftwards.filter(|&x| clear <= x && x <= events.low).collect();
        }
        let furthest = clear.max(events.high - self.min_span);
        let sparing = leftwards.map(|x| x + self.separation).filter(|&x| furthest < x && x <= events.low);
        sparing.filter(|_| self.shadow_step.is_some()).chain([furthest]).collect()
    }

    /// The first place for a right end at `least` or beyond.
    fn end_from(&self, least: Length) -> Option<Length> {
        let end = match self.ends_on_stops {
            true => self.stops.get(self.stops.partition_point(|stop| stop.x < least))?.x,
            false => least,
        };
        (end <= self.room.high).then_some(end)
    }

    /// Over how many stops before stop `at` a wire that begins at `left` casts its shadow.
    pub fn shadow_behind(&self, at: usize, left: Length) -> Option<u16> {
        let reach = self.stops[at].x - left + self.separation - Length::from_units(1);
        Some((reach / self.shadow_step?) as u16)
    }

    /// No wire with its first event at stop `at` has a use for any x before this.
    pub fn earliest_useful(&self, at: usize) -> Length {
        let x = self.stops[at].x;
        let for_corners = self.corners.map_or(Length::ZERO, |corners| corners.step * i32::from(GridCorners::MAX_STEPS));
        let earliest = x - self.min_span.max(for_corners);
        let stops_up_to = self.stops.partition_point(|stop| stop.x <= earliest);
        match stops_up_to.checked_sub(1) {
            Some(stop) if self.ends_on_stops => self.stops[stop].x,
            _ => earliest,
        }
        .max(self.room.low)
    }
}

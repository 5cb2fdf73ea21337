//! Budgets, in time or in work.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

/// Counts the work of one search: the states, placement nodes and trial orders that it has looked at.
#[derive(Debug, Default)]
pub(crate) struct Meter(AtomicU64);

impl Meter {
    pub fn states(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }
}

/// The moment at which a search must stop.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Deadline<'a> {
    meter: &'a Meter,
    time: Instant,
    /// With a budget of work, the reading of the meter at which to stop. Shares are then shares of the
    /// work, so that nothing a search decides depends on the clock until `time` ends it.
    states: Option<u64>,
}

impl<'a> Deadline<'a> {
    pub fn after(duration: Duration, meter: &'a Meter) -> Deadline<'a> {
        Deadline { meter, time: Instant::now() + duration, states: None }
    }

    /// For work that no budget is to cut short.
    pub fn never(meter: &'a Meter) -> Deadline<'a> {
        Deadline::after(Duration::from_secs(u32::MAX.into()), meter)
    }

    pub fn within_states(self, states: Option<u64>) -> Deadline<'a> {
        Deadline { states, ..self }
    }

    pub fn spend(self, states: usize) {
        self.meter.0.fetch_add(states as u64, Ordering::Relaxed);
    }

    pub fn has_passed(self) -> bool {
        self.states.is_some_and(|states| self.meter.states() >= states) || Instant::now() >= self.time
    }

    /// With a budget of work, each state counts as a microsecond.
    pub fn remaining(self) -> Duration {
        match self.states {
            Some(states) => Duration::from_micros(states.saturating_sub(self.meter.states())),
            None => self.time.saturating_duration_since(Instant::now()),
        }
    }

    /// An earlier deadline, after this fraction of what remains.
    pub fn share(self, fraction: f64) -> Deadline<'a> {
        let part = self.remaining().mul_f64(fraction);
        match self.states {
            Some(_) => self.within_states(Some(self.meter.states() + part.as_micros() as u64)),
            None => Deadline::after(part, self.meter),
        }
    }
}

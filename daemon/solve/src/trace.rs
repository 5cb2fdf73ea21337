//! One `tracing` event for each pass of the sweep and each call of CP-SAT. `gearcell build -v` shows them.

use std::time::Instant;

use gearcell_tech::Length;

use crate::{Attempt, Price, Problem};

/// A search at one width that has begun.
pub(crate) struct Trace {
    what: &'static str,
    purpose: &'static str,
    width: u32,
    beam: Option<usize>,
    /// The price that it has to beat.
    limit: Option<Price>,
    started: Instant,
}

impl Trace {
    pub fn sweep(purpose: &'static str, width: u32, beam: usize, limit: Option<Price>) -> Trace {
        Trace { what: "sweep pass", purpose, width, beam: Some(beam), limit, started: Instant::now() }
    }

    pub fn cp_sat(purpose: &'static str, width: u32, limit: Option<Price>) -> Trace {
        Trace { what: "CP-SAT call", purpose, width, beam: None, limit, started: Instant::now() }
    }

    /// Reports the attempt and returns it. There is none if time ran out.
    pub fn finish(self, problem: &Problem, attempt: Option<Attempt>) -> Attempt {
        let result = match &attempt {
            None => "out of time",
            Some(Attempt { layout: Some(_), exhausted: true, .. }) => "best at this width",
            Some(Attempt { layout: Some(_), .. }) => "layout",
            Some(Attempt { exhausted: true, .. }) if self.limit.is_some() => "none better",
            Some(Attempt { exhausted: true, .. }) => "none fits",
            Some(_) => "nothing found",
        };
        let attempt = attempt.unwrap_or_default();
        let incumbent = attempt.layout.as_ref().map(|layout| problem.price(layout)).or(self.limit);
        let proven = if attempt.exhausted { incumbent } else { attempt.bound };
        let bound = problem.min_price(self.width).max(proven.unwrap_or(0));
        // With width first that is the wirelength, and under the weighted objective the price in such units.
        let in_nm = |price: Price| Length::from_units((price / problem.prices.unit) as i32).nm();
        tracing::info!(
            target: "gearcell_solve",
            purpose = self.purpose,
            width = self.width,
            beam = self.beam,
            bound = in_nm(bound),
            incumbent = incumbent.map(in_nm),
            result,
            milliseconds = self.started.elapsed().as_micros() as f64 / 1000.0,
            "{}",
            self.what,
        );
        attempt
    }
}

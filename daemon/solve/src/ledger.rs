//! Turns the attempts of either engine into what may be claimed about a variant.

use std::collections::BTreeMap;

use gearcell_layout::{Layout, Outcome, Score};
use gearcell_tech::Length;

use crate::Problem;
use crate::trim::trim;

/// What one search at one width established. The default is nothing.
#[derive(Default)]
pub(crate) struct Attempt {
    /// A layout better than the incumbent that the search was given.
    pub layout: Option<Layout>,
    /// No layout of this width beats `layout`, or else the incumbent. With neither, there is none.
    pub exhausted: bool,
    /// No layout of this width has less wire.
    pub min_wirelength: Option<Length>,
}

pub(crate) struct Ledger<'a> {
    problem: &'a Problem,
    outcome: Outcome,
    /// The best bound on wirelength for each width tried.
    bounds: BTreeMap<u32, Length>,
    observer: &'a mut dyn FnMut(&Outcome),
}

impl<'a> Ledger<'a> {
    pub fn new(problem: &'a Problem, mut outcome: Outcome, observer: &'a mut dyn FnMut(&Outcome)) -> Ledger<'a> {
        outcome.min_width = outcome.min_width.max(problem.min_width());
        outcome.infeasible = outcome.infeasible.or_else(|| problem.obstacle());
        let bounds = outcome.layout.iter().map(|layout| (layout.width(), outcome.min_wirelength)).collect();
        let mut ledger = Ledger { problem, outcome, bounds, observer };
        ledger.derive();
        ledger
    }

    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    pub fn into_outcome(self) -> Outcome {
        self.outcome
    }

    pub fn width(&self) -> Option<u32> {
        self.outcome.layout.as_ref().map(Layout::width)
    }

    /// The score that a layout of this width has to beat.
    pub fn incumbent(&self, width: u32) -> Option<Score> {
        self.outcome.layout.as_ref().map(|layout| layout.score(&self.problem.tech)).filter(|score| score.width == width)
    }

    pub fn bound(&self, width: u32) -> Length {
        self.bounds.get(&width).copied().unwrap_or_default().max(self.problem.min_wirelength())
    }

    /// The widths that could hold a first layout, or a narrower one.
    pub fn open_widths(&self) -> std::ops::Range<u32> {
        self.outcome.min_width..self.width().unwrap_or(self.problem.tech.cell.max_width + 1)
    }

    pub fn note_beam(&mut self, beam: usize) {
        self.outcome.beam = self.outcome.beam.max(beam);
    }

    /// Takes in an attempt that was given `incumbent(width)`. Returns whether it found a layout.
    pub fn record(&mut self, width: u32, attempt: Attempt) -> bool {
        let before = self.outcome.clone();
        let improved =
            attempt.layout.is_some_and(|layout| self.outcome.offer(trim(layout, self.problem), &self.problem.tech));
        if let Some(bound) = attempt.min_wirelength {
            self.bounds.insert(width, bound.max(self.bound(width)));
        }
        if attempt.exhausted && self.width() == Some(width) {
            self.outcome.best_at_width = true;
        } else if attempt.exhausted && self.width().is_none_or(|held| held > width) {
            // A layout stays legal with an empty slot added, so no narrower width has one either.
            self.outcome.min_width = self.outcome.min_width.max(width + 1);
        }
        self.derive();
        if self.outcome != before {
            (self.observer)(&self.outcome);
        }
        improved
    }

    fn derive(&mut self) {
        let limit = self.problem.tech.cell.max_width;
        if let Some(score) = self.width().and_then(|width| self.incumbent(width)) {
            let proven = self.outcome.best_at_width;
            self.outcome.min_wirelength = if proven { score.wirelength } else { self.bound(score.width) };
        } else if self.outcome.min_width > limit {
            self.outcome.infeasible.get_or_insert(format!("no layout fits in `cell.max_width`, which is {limit} CPP"));
        }
    }
}

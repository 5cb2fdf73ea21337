//! Turns the attempts of either engine into what may be claimed about a variant.

use std::collections::BTreeMap;

use gearcell_layout::{Layout, Outcome};

use crate::trim::trim;
use crate::{Price, Problem};

/// What one search at one width established. The default is nothing.
#[derive(Default)]
pub(crate) struct Attempt {
    /// A layout within the limit that the search was given.
    pub layout: Option<Layout>,
    /// No layout of this width is cheaper than `layout`, or else the limit. With neither, there is none.
    pub exhausted: bool,
    /// `layout` is the one of its equals that every search with a proof picks.
    pub settled: bool,
    /// No layout of this width has a lower price.
    pub bound: Option<Price>,
}

impl Attempt {
    /// What holds for all layouts, if this attempt searched only some.
    pub fn without_proofs(self) -> Attempt {
        Attempt { layout: self.layout, ..Attempt::default() }
    }

    /// What holds under all rules, if this attempt left some out.
    pub fn without_layout(self, problem: &Problem) -> Attempt {
        let Some(layout) = self.layout else { return self };
        Attempt { bound: if self.exhausted { Some(problem.price(&layout)) } else { self.bound }, ..Attempt::default() }
    }
}

pub(crate) struct Ledger<'a> {
    problem: &'a Problem,
    outcome: Outcome,
    /// The least width known to have a layout. Under the weighted objective the best one may be wider.
    narrowest: Option<u32>,
    /// The best bound on the price for each width tried.
    bounds: BTreeMap<u32, Price>,
    observer: &'a mut dyn FnMut(&Outcome),
}

impl<'a> Ledger<'a> {
    pub fn new(problem: &'a Problem, mut outcome: Outcome, observer: &'a mut dyn FnMut(&Outcome)) -> Ledger<'a> {
        outcome.min_width = outcome.min_width.max(problem.min_width()).max(problem.tech.cell.min_width);
        outcome.infeasible = outcome.infeasible.or_else(|| problem.obstacle());
        let known = |layout: &Layout| match outcome.best_at_width {
            true => problem.price(layout),
            false => problem.prices.of_wire(outcome.min_wirelength) - 1,
        };
        let bounds = outcome.layout.iter().map(|layout| (layout.width(), known(layout))).collect();
        let narrowest = outcome.layout.as_ref().map(Layout::width);
        let mut ledger = Ledger { problem, outcome, narrowest, bounds, observer };
        ledger.derive();
        ledger
    }

    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    pub fn into_outcome(self) -> Outcome {
        self.outcome
    }

    /// Of the best layout.
    pub fn width(&self) -> Option<u32> {
        self.outcome.layout.as_ref().map(Layout::width)
    }

    /// The price that a layout of this width has to stay below. `None` if any layout would be news.
    pub fn limit(&self, width: u32) -> Option<Price> {
        self.price_to_beat(width).filter(|_| self.narrowest <= Some(width))
    }

    fn price_to_beat(&self, width: u32) -> Option<Price> {
        let (problem, best) = (self.problem, self.outcome.layout.as_ref()?);
        Some(problem.base(best.width()) + problem.price(best) - problem.base(width))
    }

    pub fn bound(&self, width: u32) -> Price {
        self.bounds.get(&width).copied().max(Some(self.counted_bound(width))).unwrap_or_default()
    }

    /// It stops just short of what counting shows. Every proof then comes from a search, which also
    /// settles which of several equal layouts is kept.
    fn counted_bound(&self, width: u32) -> Price {
        self.problem.min_price(width) - 1
    }

    /// The widths that could hold a first layout, or a narrower one.
    pub fn open_widths(&self) -> std::ops::Range<u32> {
        self.outcome.min_width..self.narrowest.unwrap_or(self.problem.tech.cell.max_width + 1)
    }

    /// The widths that have a layout and may have a better one than the best, with its own width first.
    pub fn contested_widths(&self) -> Vec<u32> {
        let mut widths: Vec<u32> = self.narrowest.into_iter().flat_map(|least| self.undecided_from(least)).collect();
        widths.sort_by_key(|&width| Some(width) != self.width());
        widths
    }

    fn undecided_from(&self, least: u32) -> impl Iterator<Item = u32> {
        let beats = |width: u32, price: Price| self.price_to_beat(width).is_none_or(|best| price < best);
        (least..=self.problem.tech.cell.max_width)
            .take_while(move |&width| beats(width, self.counted_bound(width)))
            .filter(move |&width| beats(width, self.bound(width)))
    }

    /// Whether no width can have a layout that is better by more than `search.relative_gap`.
    pub fn is_close_enough(&self) -> bool {
        self.outcome.layout.is_some()
            && self.undecided_from(self.outcome.min_width).all(|width| self.is_close_at(width))
    }

    pub fn is_close_at(&self, width: u32) -> bool {
        self.is_within(self.problem.tech.search.relative_gap(), width)
    }

    /// Whether no layout of this width can be better than the best by more than this fraction.
    pub fn is_within(&self, gap: f64, width: u32) -> bool {
        self.limit(width).is_some_and(|limit| (limit - self.bound(width)) as f64 <= gap * limit as f64)
    }

    pub fn note_beam(&mut self, beam: usize) {
        self.outcome.beam = self.outcome.beam.max(beam);
    }

    /// Takes in an attempt that was given `limit(width)`. Returns whether it found a better layout.
    pub fn record(&mut self, width: u32, attempt: Attempt) -> bool {
        let (problem, before) = (self.problem, self.outcome.clone());
        let cheapest = attempt.layout.as_ref().map(|layout| problem.price(layout)).or(self.limit(width));
        if attempt.exhausted && cheapest.is_none() {
            // A layout stays legal with an empty slot added, so no narrower width has one either.
            self.outcome.min_width = self.outcome.min_width.max(width + 1);
        } else if let Some(bound) = if attempt.exhausted { cheapest } else { attempt.bound } {
            self.bounds.insert(width, bound.max(self.bound(width)));
        }
        let improved = attempt.layout.map(|layout| trim(layout, problem)).is_some_and(|layout| {
            self.narrowest = Some(layout.width().min(self.narrowest.unwrap_or(u32::MAX)));
            let is_equal =
                self.outcome.layout.as_ref().is_some_and(|held| {
                    held.width() == width && held.merit(&problem.tech) == layout.merit(&problem.tech)
                });
            if is_equal && attempt.settled && layout.width() == width {
                self.outcome.layout = Some(layout);
                return false;
            }
            self.outcome.offer(layout, &problem.tech)
        });
        self.derive();
        if self.outcome != before {
            (self.observer)(&self.outcome);
        }
        improved
    }

    fn derive(&mut self) {
        let (problem, limit) = (self.problem, self.problem.tech.cell.max_width);
        if let Some(best) = &self.outcome.layout {
            let (width, bound) = (best.width(), self.bound(best.width()));
            let wire = problem.wire_within(width, bound).max(problem.min_wirelength());
            self.outcome.min_wirelength = self.outcome.min_wirelength.max(wire);
            if problem.tech.weights.is_none() {
                self.outcome.best_at_width = bound >= problem.price(best);
            } else if self.undecided_from(self.outcome.min_width).next().is_none() {
                self.outcome.best_weighted = true;
            }
        } else if self.outcome.min_width > limit {
            self.outcome.infeasible.get_or_insert(format!("no layout fits in `cell.max_width`, which is {limit} CPP"));
        }
    }
}

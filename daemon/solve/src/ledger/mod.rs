//! Turns the attempts of either engine into what may be claimed about a variant.

use std::collections::BTreeMap;

use gearcell_layout::{Contradiction, Layout, Method, Outcome};

use crate::trim::trim;
use crate::{Price, Problem};

/// What one search at one width established. The default is nothing.
#[derive(Default)]
pub(crate) struct Attempt {
    pub engine: Option<Method>,
    /// A layout within the limit that the search was given.
    pub layout: Option<Layout>,
    /// No layout of this width is cheaper than `layout`, or else the limit. With neither, there is none.
    pub exhausted: bool,
    /// The search also saw every layout at the limit itself, and `layout` is the one of its equals that
    /// every such search picks.
    pub settled: bool,
    /// The engine holds that the best layout so far, which it was given, is no solution.
    pub rejects_best: bool,
    /// No layout of this width has a lower price.
    pub bound: Option<Price>,
}

impl Attempt {
    /// What holds for all layouts, if this attempt searched only some.
    pub fn without_proofs(self) -> Attempt {
        Attempt { engine: self.engine, layout: self.layout, ..Attempt::default() }
    }

    /// What holds under all rules, if this attempt left some out.
    pub fn without_layout(self, problem: &Problem) -> Attempt {
        let Some(layout) = self.layout else { return self };
        let bound = if self.exhausted { Some(problem.price(&layout)) } else { self.bound };
        Attempt { engine: self.engine, bound, ..Attempt::default() }
    }
}

pub(crate) struct Ledger<'a> {
    problem: &'a Problem,
    /// Its layout, if it has one, lies in the search space.
    outcome: Outcome,
    /// The least width known to have a layout. Under the weighted objective the best one may be wider.
    narrowest: Option<u32>,
    /// The best bound on the price for each width tried.
    bounds: BTreeMap<u32, Price>,
    contradictions: Vec<Contradiction>,
    /// An engine has contradicted itself or the other in this search, so that it can prove nothing.
    is_discredited: bool,
    observer: &'a mut dyn FnMut(&Outcome),
}

impl<'a> Ledger<'a> {
    /// The layout of `known`, if it has one, must lie in the search space.
    pub fn new(problem: &'a Problem, known: Outcome, observer: &'a mut dyn FnMut(&Outcome)) -> Ledger<'a> {
        let mut ledger = Ledger {
            problem,
            narrowest: known.layout.as_ref().map(Layout::width),
            outcome: known,
            bounds: BTreeMap::new(),
            contradictions: Vec::new(),
            is_discredited: false,
            observer,
        };
        if let Some(layout) = &ledger.outcome.layout {
            let bound = match ledger.outcome.best_at_width {
                true => problem.price(layout),
                false => problem.prices.of_wire(ledger.outcome.min_wirelength) - 1,
            };
            ledger.bounds.insert(layout.width(), bound);
        }
        ledger.count();
        ledger
    }

    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    pub fn finish(self) -> (Outcome, Vec<Contradiction>) {
        (self.outcome, self.contradictions)
    }

    pub fn is_discredited(&self) -> bool {
        self.is_discredited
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
        // With width first, empty slots on its right leave a layout's price as it is, so it meets the bounds of wider
        // ones. They stop short, as the counted bound does.
        let wider = self.bounds.range(width + 1..).filter(|_| self.problem.tech.weights.is_none());
        let searched = wider.map(|(_, bound)| bound - 1).chain(self.bounds.get(&width).copied());
        searched.fold(self.counted_bound(width), Price::max)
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

    /// Notes that an engine is about to be given a cached layout.
    pub fn note_hint(&mut self, engine: Method) {
        self.outcome.hinted_engines.insert(engine);
    }

    /// Notes that an engine is about to be given the best layout, which may have come from the cache.
    pub fn note_start_from_best(&mut self, engine: Method) {
        if self.outcome.found_by == Some(Method::Hint) {
            self.note_hint(engine);
        }
    }

    /// Takes in an attempt that was given `limit(width)`. Returns whether it found a better layout.
    pub fn record(&mut self, width: u32, mut attempt: Attempt) -> bool {
        let (problem, before) = (self.problem, self.outcome.clone());
        let trimmed = attempt.layout.clone().map(|layout| trim(problem.circuit.with_regular_names(layout), problem));
        if let Some(Err(outside)) = trimmed.as_ref().map(|layout| problem.space().admit(layout)) {
            panic!("an engine has left the search space: {outside}");
        }
        if let Some(contradiction) = self.contradiction(width, &attempt, trimmed.as_ref()) {
            self.withdraw(contradiction, attempt.layout.is_none());
            attempt = attempt.without_proofs();
        }
        if !self.is_discredited {
            self.record_proof(width, &attempt);
        }
        let improved = trimmed.is_some_and(|layout| self.record_layout(layout, width, &attempt));
        self.derive(attempt.engine);
        if self.outcome != before {
            (self.observer)(&self.outcome);
        }
        improved
    }

    fn record_proof(&mut self, width: u32, attempt: &Attempt) {
        let cheapest = attempt.layout.as_ref().map(|layout| self.problem.price(layout)).or(self.limit(width));
        if attempt.exhausted && cheapest.is_none() {
            // A layout stays legal with an empty slot added, so no narrower width has one either.
            self.outcome.min_width = self.outcome.min_width.max(width + 1);
        } else if let Some(bound) = if attempt.exhausted { cheapest } else { attempt.bound } {
            self.bounds.insert(width, bound.max(self.bound(width)));
        }
    }

    /// `layout` is that of an attempt at `width`, trimmed. Returns whether it is better than the best.
    fn record_layout(&mut self, layout: Layout, width: u32, attempt: &Attempt) -> bool {
        let tech = &self.problem.tech;
        self.narrowest = Some(layout.width().min(self.narrowest.unwrap_or(u32::MAX)));
        let is_equal = |held: &Layout| held.width() == width && held.merit(tech) == layout.merit(tech);
        if attempt.settled && layout.width() == width && self.outcome.layout.as_ref().is_some_and(is_equal) {
            if self.outcome.layout.as_ref() != Some(&layout) {
                self.outcome.layout = Some(layout);
                self.outcome.found_by = attempt.engine;
            }
            return false;
        }
        let improved = self.outcome.offer(layout, tech);
        if improved {
            self.outcome.found_by = attempt.engine;
        }
        improved
    }

    /// Holds the attempt's layout against what has been claimed, and its claims against the best layout.
    fn contradiction(&self, width: u32, attempt: &Attempt, trimmed: Option<&Layout>) -> Option<Contradiction> {
        let (problem, tech) = (self.problem, &self.problem.tech);
        let (Some(found), Some(trimmed)) = (&attempt.layout, trimmed) else {
            let best = self.outcome.layout.as_ref().filter(|best| best.width() == width)?;
            let engine = attempt.engine?.name();
            let claim = format!("{engine} has seen every layout of {width} CPP, and none as good");
            let is_overlooked = attempt.settled || attempt.rejects_best;
            return is_overlooked.then(|| Contradiction::new(claim, &self.outcome, best, self.outcome.found_by, tech));
        };
        if let Some(refuted) = self.outcome.refuted_by(&Outcome::of(trimmed.clone(), attempt.engine?), tech) {
            return Some(refuted);
        }
        let own_bound = self.bound(width).max(attempt.bound.unwrap_or(0));
        let bounded = [(found, own_bound), (trimmed, self.bound(trimmed.width()))];
        let (layout, bound) = bounded.into_iter().find(|&(layout, bound)| problem.price(layout) < bound)?;
        let claim = format!("no layout of {} CPP has a price below {bound}", layout.width());
        Some(Contradiction::new(claim, &self.outcome, layout, attempt.engine, tech))
    }

    /// Gives up every claim. A first one that a layout beats may have come from the cache, and the search
    /// can make it again. Any other fault is an engine's, which would only repeat it.
    fn withdraw(&mut self, contradiction: Contradiction, is_an_engines_fault: bool) {
        self.is_discredited |= is_an_engines_fault || !self.contradictions.is_empty();
        self.contradictions.push(contradiction);
        self.outcome.withdraw_claims();
        self.bounds.clear();
        self.count();
    }

    /// Claims what takes no search.
    fn count(&mut self) {
        let (problem, was_final) = (self.problem, self.outcome.is_final());
        self.outcome.min_width = self.outcome.min_width.max(problem.min_width()).max(problem.tech.cell.min_width);
        self.outcome.infeasible = self.outcome.infeasible.take().or_else(|| problem.obstacle());
        self.derive((!was_final).then_some(Method::Counting));
    }

    /// Turns the bounds into claims. If that closes the last open case, `method` has the credit.
    fn derive(&mut self, method: Option<Method>) {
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
        if self.outcome.is_final() {
            self.outcome.proved_by = self.outcome.proved_by.or(method);
        }
    }
}

#[cfg(test)]
mod tests;

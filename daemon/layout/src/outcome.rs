use gearcell_tech::{Length, Technology};
use serde::{Deserialize, Serialize};

use crate::Layout;

/// All that is known about one variant: its best layout, and what has been proven about better ones.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Outcome {
    pub layout: Option<Layout>,
    /// No layout is narrower than this.
    pub min_width: u32,
    /// No layout of the same width as `layout` has less wire than this.
    pub min_wirelength: Length,
    /// Whether no layout of that width is better, in wirelength or else in M2 tracks.
    pub best_at_width: bool,
    /// Whether no layout of any width has a lower weighted sum. Under that objective it stands in for
    /// `best_at_width`, and the best layout need not be the narrowest.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub best_weighted: bool,
    /// Why no layout exists, once that is proven.
    pub infeasible: Option<String>,
    /// The widest beam that the sweep has run, so that a later search need not repeat it.
    pub beam: usize,
}

impl Outcome {
    pub fn width_proven(&self) -> bool {
        self.layout.as_ref().is_some_and(|layout| layout.width() == self.min_width)
    }

    pub fn is_optimal(&self) -> bool {
        (self.width_proven() && self.best_at_width) || (self.layout.is_some() && self.best_weighted)
    }

    /// Whether more search cannot change it.
    pub fn is_final(&self) -> bool {
        self.is_optimal() || self.infeasible.is_some()
    }

    /// Takes `layout` if it is better than the one held, and says whether it was.
    pub fn offer(&mut self, layout: Layout, tech: &Technology) -> bool {
        if self.layout.as_ref().is_some_and(|held| held.merit(tech) <= layout.merit(tech)) {
            return false;
        }
        if self.layout.as_ref().is_some_and(|held| held.width() != layout.width()) {
            self.min_wirelength = Length::ZERO;
        }
        (self.best_at_width, self.best_weighted) = (false, false);
        self.layout = Some(layout);
        true
    }

    /// Adds what another search of the same problem found. A proof that a layout refutes is dropped.
    pub fn merge(&mut self, other: Outcome, tech: &Technology) {
        let theirs = other.layout.as_ref().map(|layout| layout.score(tech));
        if let Some(layout) = other.layout {
            let merit = layout.merit(tech);
            // Of equal layouts, the one that came with the proof is the same on every run.
            let is_proven = other.best_at_width || other.best_weighted;
            let is_equal = |held: &Layout| held.merit(tech) == merit && held.width() == layout.width();
            if is_proven && !self.best_at_width && !self.best_weighted && self.layout.as_ref().is_some_and(is_equal) {
                self.layout = Some(layout);
            } else {
                self.offer(layout, tech);
            }
            self.best_weighted |=
                other.best_weighted && self.layout.as_ref().is_some_and(|best| best.merit(tech) == merit);
        }
        let best = self.layout.as_ref().map(|layout| layout.score(tech));
        if let Some(best) = best.filter(|best| theirs.is_some_and(|theirs| theirs.width == best.width)) {
            let bounds = [self.min_wirelength, other.min_wirelength].into_iter();
            self.min_wirelength = bounds.filter(|&bound| bound <= best.wirelength).max().unwrap_or_default();
            self.best_at_width |= other.best_at_width && theirs == Some(best);
        }
        let widths = [self.min_width, other.min_width].into_iter();
        self.min_width = widths.filter(|&width| best.is_none_or(|best| width <= best.width)).max().unwrap_or(0);
        self.infeasible = self.infeasible.take().or(other.infeasible).filter(|_| best.is_none());
        self.beam = self.beam.max(other.beam);
    }
}

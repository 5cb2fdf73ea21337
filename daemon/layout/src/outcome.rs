use std::collections::BTreeSet;

use gearcell_tech::{Length, Technology};
use serde::{Deserialize, Serialize};

use crate::{Contradiction, Layout, Space};

/// What found a layout, or completed a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    Sweep,
    CpSat,
    /// A cached layout of another problem, which is a solution of this one as it stands.
    Hint,
    /// The fingers and their nets alone, with no search.
    Counting,
}

impl Method {
    pub fn name(self) -> &'static str {
        match self {
            Method::Sweep => "sweep",
            Method::CpSat => "cp-sat",
            Method::Hint => "hint",
            Method::Counting => "counting",
        }
    }
}

/// All that is known about one variant: its best layout, and what has been proven about better ones.
/// Every claim is about the layouts of the variant's [`Space`].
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
    /// Whether `layout` is legal but outside the space. It then carries no claim about wire, and stands in
    /// only until there is a layout inside.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub outside_space: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub found_by: Option<Method>,
    /// What closed the last open case, once the outcome is final.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub proved_by: Option<Method>,
    /// The engines that were given a cached layout to start from.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub hinted_engines: BTreeSet<Method>,
}

impl Outcome {
    /// A layout that lies in the space, with no claim.
    pub fn of(layout: Layout, found_by: Method) -> Outcome {
        Outcome { layout: Some(layout), found_by: Some(found_by), ..Outcome::default() }
    }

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

    /// Notes whether the layout lies in `space`, and takes the claims about wire from one that does not.
    pub fn hold_to(&mut self, space: &Space) {
        self.outside_space = self.layout.as_ref().is_some_and(|layout| space.admit(layout).is_err());
        if self.outside_space {
            self.withdraw_wire_claims();
        }
    }

    /// Leaves the layout, and no bound or proof.
    pub fn withdraw_claims(&mut self) {
        self.withdraw_wire_claims();
        self.min_width = 0;
        self.infeasible = None;
    }

    /// Leaves what is proven about the width. The next search starts again from its narrowest beam.
    pub fn withdraw_wire_claims(&mut self) {
        self.min_wirelength = Length::ZERO;
        self.best_at_width = false;
        self.best_weighted = false;
        self.proved_by = None;
        self.beam = 0;
    }

    /// Takes `layout`, which must lie in the space, if it is better than the one held. Says whether it was.
    pub fn offer(&mut self, layout: Layout, tech: &Technology) -> bool {
        let held = self.layout.as_ref().filter(|_| !self.outside_space);
        if held.is_some_and(|held| held.merit(tech) <= layout.merit(tech)) {
            return false;
        }
        if held.is_some_and(|held| held.width() != layout.width()) {
            self.min_wirelength = Length::ZERO;
        }
        self.layout = Some(layout);
        self.best_at_width = false;
        self.best_weighted = false;
        self.outside_space = false;
        self.found_by = None;
        self.proved_by = None;
        true
    }

    /// Like [`Outcome::reconcile`], for a caller that has no one to tell of a contradiction.
    pub fn merge(&mut self, other: Outcome, tech: &Technology) {
        self.reconcile(other, tech);
    }

    /// Adds what another search of the same problem found. If the layout of one refutes a claim of the
    /// other, none of that other's claims is trusted, and the contradiction is returned.
    pub fn reconcile(&mut self, mut other: Outcome, tech: &Technology) -> Vec<Contradiction> {
        let own_fault = self.refuted_by(&other, tech);
        let their_fault = other.refuted_by(self, tech);
        if own_fault.is_some() {
            self.withdraw_claims();
        }
        if their_fault.is_some() {
            other.withdraw_claims();
        }
        if other.has_better_layout_than(self, tech) {
            std::mem::swap(self, &mut other);
        }
        self.add_claims(other, tech);
        own_fault.into_iter().chain(their_fault).collect()
    }

    fn has_better_layout_than(&self, other: &Outcome, tech: &Technology) -> bool {
        // Of equal layouts, the one that came with the proof is the same on every run.
        let standing = |outcome: &Outcome| {
            let is_unproven = !outcome.best_at_width && !outcome.best_weighted;
            Some((outcome.outside_space, outcome.layout.as_ref()?.merit(tech), is_unproven))
        };
        match (standing(self), standing(other)) {
            (Some(own), Some(theirs)) => own < theirs,
            (own, _) => own.is_some(),
        }
    }

    /// Adds the claims of an outcome whose layout is no better, and which this layout does not refute.
    fn add_claims(&mut self, other: Outcome, tech: &Technology) {
        if let (Some(best), Some(theirs)) = (&self.layout, &other.layout) {
            let is_as_good = best.merit(tech) == theirs.merit(tech);
            self.best_weighted |= other.best_weighted && is_as_good;
            if best.width() == theirs.width() {
                self.min_wirelength = self.min_wirelength.max(other.min_wirelength);
                self.best_at_width |= other.best_at_width && is_as_good;
            }
        }
        self.min_width = self.min_width.max(other.min_width);
        self.infeasible = self.infeasible.take().or(other.infeasible);
        self.beam = self.beam.max(other.beam);
        self.hinted_engines.extend(other.hinted_engines);
        if self.is_final() {
            self.proved_by = self.proved_by.or(other.proved_by);
        }
    }
}

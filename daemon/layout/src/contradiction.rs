//! A checked layout that beats a proof. One of the two is wrong, and the layout has been checked.

use std::fmt;

use gearcell_tech::Technology;
use serde::{Deserialize, Serialize};

use crate::{Layout, Method, Outcome};

/// Both sides of a contradiction, with all that is needed to look into it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Contradiction {
    /// What was claimed, in words, such as "no layout is narrower than 5 CPP".
    pub claim: String,
    /// The layout that refutes it, in words.
    pub refutation: String,
    /// What was held before the claim was withdrawn.
    pub withdrawn: Outcome,
    pub layout: Layout,
}

impl Contradiction {
    pub fn new(
        claim: String,
        withdrawn: &Outcome,
        layout: &Layout,
        found_by: Option<Method>,
        tech: &Technology,
    ) -> Contradiction {
        let claim = match withdrawn.proved_by {
            Some(method) => format!("{claim} (proved by {})", method.name()),
            None => claim,
        };
        let refutation = match found_by {
            Some(method) => format!("{} (found by {})", measures(layout, tech), method.name()),
            None => measures(layout, tech),
        };
        Contradiction { claim, refutation, withdrawn: withdrawn.clone(), layout: layout.clone() }
    }
}

impl fmt::Display for Contradiction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a checked layout of {} beats the claim that {}", self.refutation, self.claim)
    }
}

impl Outcome {
    /// The first of these claims that the layout of `other` shows to be false.
    pub fn refuted_by(&self, other: &Outcome, tech: &Technology) -> Option<Contradiction> {
        let layout = other.layout.as_ref()?;
        // Leaving the grid can save wire, and so refutes no claim about wire.
        let wire_claim = || self.wire_claim_beaten_by(layout, tech).filter(|_| !other.outside_space);
        let claim = self.width_claim_beaten_by(layout).or_else(wire_claim)?;
        Some(Contradiction::new(claim, self, layout, other.found_by, tech))
    }

    fn width_claim_beaten_by(&self, layout: &Layout) -> Option<String> {
        if let Some(reason) = &self.infeasible {
            return Some(format!("there is none, as {reason}"));
        }
        (layout.width() < self.min_width).then(|| format!("no layout is narrower than {} CPP", self.min_width))
    }

    fn wire_claim_beaten_by(&self, layout: &Layout, tech: &Technology) -> Option<String> {
        let held = self.layout.as_ref()?;
        let is_as_wide = layout.width() == held.width();
        let is_proven = self.best_weighted || (self.best_at_width && is_as_wide);
        if is_proven && layout.merit(tech) < held.merit(tech) {
            return Some(format!("{} is the best", measures(held, tech)));
        }
        let is_shorter = is_as_wide && layout.score(tech).wirelength < self.min_wirelength;
        is_shorter
            .then(|| format!("no layout of {} CPP has less than {} nm of wire", held.width(), self.min_wirelength))
    }
}

fn measures(layout: &Layout, tech: &Technology) -> String {
    let score = layout.score(tech);
    let plain = format!("{} CPP with {} nm of wire on {} M2 tracks", score.width, score.wirelength, score.m2_tracks);
    match layout.merit(tech).weighted_sum() {
        Some(sum) => format!("{plain}, weighted sum {sum}"),
        None => plain,
    }
}

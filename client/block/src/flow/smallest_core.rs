//! The search for the smallest core that routes clean.

use anyhow::{Result, ensure};
use serde::Serialize;

use super::Routed;

/// Utilisations are counted in thousandths, so that each has a short name for its folder.
const PARTS: f64 = 1000.0;

/// A route with no more violations than this is never given up. The last few can take many rounds, and go then.
const FEW_VIOLATIONS: u64 = 50;

/// Whether a search should end a route that has had these violations in its rounds so far.
///
/// OpenROAD's rounds 0 to 2 reroute every net, and the later ones only repair. In a core that routes, two rounds
/// of repair leave a small part of the violations. In one that does not, each further round takes minutes.
pub(super) fn is_hopeless(violations_by_round: &[u64]) -> bool {
    match violations_by_round {
        [_, .., earlier, _, _, latest] => *latest > FEW_VIOLATIONS && *latest > earlier / 2,
        _ => false,
    }
}

/// The utilisations that a search may try, from the lowest up.
#[derive(Clone, Debug)]
pub struct Utilisations(Vec<f64>);

/// One core that was tried.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Trial {
    pub utilisation: f64,
    /// `None` if the design could not be placed.
    pub core_area_um2: Option<f64>,
    pub is_clean: bool,
    pub violations_by_round: Vec<u64>,
    pub failure: Option<String>,
}

impl Utilisations {
    pub fn new(lowest: f64, highest: f64, step: f64) -> Result<Utilisations> {
        let [lowest, highest, step] = [lowest, highest, step].map(|fraction| (fraction * PARTS).round());
        ensure!(0.0 < lowest && lowest <= highest && highest <= PARTS, "the utilisations must rise, and end by 1");
        ensure!(step >= 1.0, "the step must be 0.001 or more");
        let parts = (lowest as u32..=highest as u32).step_by(step as usize);
        Ok(Utilisations(parts.map(|part| f64::from(part) / PARTS).collect()))
    }

    /// Bisects them. Returns the smallest core that was clean, or else the last and largest, and all trials in turn.
    ///
    /// This takes for granted that what fails in one core fails in any smaller one. A router is not quite so
    /// regular, so only the clean result is certain.
    pub fn search(&self, mut route: impl FnMut(f64) -> Routed) -> (Routed, Vec<Trial>) {
        let (mut untried, mut trials) = (&self.0[..], Vec::new());
        let mut best = Routed::default();
        while !untried.is_empty() {
            let middle = untried.len() / 2;
            let routed = route(untried[middle]);
            trials.push(Trial {
                utilisation: untried[middle],
                core_area_um2: Some(routed.core_area_um2).filter(|&area| area > 0.0),
                is_clean: routed.is_clean(),
                violations_by_round: routed.violations_by_round.clone(),
                failure: routed.failure.clone(),
            });
            untried = if routed.is_clean() { &untried[middle + 1..] } else { &untried[..middle] };
            // Rows and sites are whole, so a higher utilisation can give a slightly larger core.
            if !best.is_clean() || routed.is_clean() && routed.core_area_um2 < best.core_area_um2 {
                best = routed;
            }
        }
        (best, trials)
    }
}

//! What came of routing one placement.

use serde::Serialize;

use super::tools::Log;
use super::{Attribution, DropMap};
use crate::swap::Swapped;

/// A figure is `None` where the flow did not get that far, or the library has no timing.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Routed {
    pub core_area_um2: f64,
    /// The part of the core that the synthesised cells were to fill.
    pub utilisation: f64,
    /// The least room that the global placer gave a cell for each of its signal pins.
    pub sites_per_pin: f64,
    pub swap: Option<Swapped>,
    pub wirelength_um: Option<f64>,
    pub violations: Option<u64>,
    pub violations_by_round: Vec<u64>,
    /// Of the violations in all rounds but the first.
    pub attribution: Option<Attribution>,
    /// The pins that the router could not reach.
    pub access_errors: usize,
    /// The target period less the worst slack.
    pub effective_period_ps: Option<f64>,
    /// At the target period.
    pub power_uw: Option<f64>,
    /// The worse of the drop on power and the rise on ground.
    pub worst_ir_drop_mv: Option<f64>,
    #[serde(skip)]
    pub ir_drop_map: Option<DropMap>,
    pub failure: Option<String>,
}

impl Routed {
    pub fn is_clean(&self) -> bool {
        self.failure.is_none() && self.violations == Some(0) && self.access_errors == 0
    }

    pub(super) fn read(&mut self, log: &Log, period_ps: f64) {
        let last = |label| log.numbers(label).next_back();
        self.access_errors = log.access_errors();
        let labels = ["Total wire length =", "Total wire length:", "Total wirelength:"];
        self.wirelength_um = labels.into_iter().find_map(last);
        self.violations_by_round = log.violations_by_round();
        self.violations = self.violations_by_round.last().copied();
        // Without a timed path, the slack is a huge number.
        self.effective_period_ps = last("worst slack in ps:").map(|slack| period_ps - slack).filter(|&it| it > 0.0);
        self.power_uw = last("total power in W:").map(|watts| watts * 1e6);
    }
}

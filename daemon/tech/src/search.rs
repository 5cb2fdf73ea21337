//! What counts as the best layout, and how CP-SAT looks for it.

use serde::{Deserialize, Serialize};

/// The terms of CPCell's objective. Sharing is a reward, and the others are costs.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Weights {
    pub width: u32,
    pub wirelength: u32,
    pub sharing: u32,
    pub break_position: u32,
    pub m2_tracks: u32,
}

/// The accelerations. They change how soon a layout is found, and never which one is the best.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Search {
    pub symmetry: bool,
    pub identical_fingers: bool,
    pub half_perimeter: bool,
    /// `None` leaves it to the engine.
    pub clusters: Option<bool>,
    pub cluster_size: u32,
    pub(crate) gap_millionths: u32,
    pub seed: u32,
    /// The budget of work, in thousands of states. Zero leaves only the time limit.
    #[serde(default)]
    pub(crate) work: u32,
}

impl Search {
    /// The most states that the sweep may look at, if its budget is one of work.
    pub fn max_states(&self) -> Option<u64> {
        (self.work > 0).then(|| u64::from(self.work) * 1000)
    }

    pub fn relative_gap(&self) -> f64 {
        f64::from(self.gap_millionths) / 1e6
    }
}

//! What counts as the best layout, and how CP-SAT looks for it.

use serde::{Deserialize, Serialize};

use crate::rule::kinds::{count, flag, flag_or_auto, fraction};
use crate::rule::{declare, optional, setting};

declare! {
    /// The terms of CPCell's objective. Sharing is a reward, and the others are costs. The upper limits
    /// keep sums within the engines' integers.
    #[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
    #[non_exhaustive]
    pub struct Weights {
        /// In the weighted sum, the cost of each gate pitch.
        pub width: u32 = count(1..=1_000_000, [optional("objective.width", 1000).per_cell().exact()]),
        /// In the weighted sum, the cost of each nanometre of wire.
        pub wirelength: u32 = count(1..=100, [optional("objective.wirelength", 1).per_cell().exact()]),
        /// In the weighted sum, the reward for each gate or column on which N and P are one piece.
        pub sharing: u32 = count(0..=10_000, [optional("objective.sharing", 1).per_cell().exact()]),
        /// In the weighted sum, the cost of each empty slot to the left of each finger.
        pub break_position: u32 = count(0..=10_000, [optional("objective.break_position", 1).per_cell().exact()]),
        /// In the weighted sum, the cost of each row that holds M2.
        pub m2_tracks: u32 = count(0..=10_000, [optional("objective.m2_tracks", 1).per_cell().exact()]),
    }

    /// The accelerations. They change how soon a layout is found, and never which one is the best.
    #[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
    #[non_exhaustive]
    pub struct Search {
        /// Whether CP-SAT skips mirror images, where the grid is symmetric.
        pub symmetry: bool = flag([setting("search.symmetry", true).per_cell()]),
        /// Whether CP-SAT keeps identical fingers in a fixed order.
        pub identical_fingers: bool = flag([setting("search.identical_fingers", true).per_cell()]),
        /// Whether CP-SAT bounds the wirelength by the spans of the placed nets.
        pub half_perimeter: bool = flag([setting("search.half_perimeter", true).per_cell()]),
        /// Whether CP-SAT first keeps clusters of transistors together. "auto" leaves it to the engine.
        pub clusters: Option<bool> = flag_or_auto([setting("search.clusters", r#""auto""#).per_cell()]),
        /// The most transistors in a cluster. It is halved while the clusters leave no layout.
        pub cluster_size: u32 = count(2..=64, [setting("search.cluster_size", 4).per_cell()]),
        /// Stop once the width is proven and the rest is within this fraction of its bound.
        pub(crate) gap_millionths: u32 = fraction([setting("search.relative_gap", 0).per_cell()]),
        /// The seed of the random choices of CP-SAT and of annealing.
        pub seed: u32 = count(0..=i32::MAX as u32, [setting("search.seed", 1).per_cell()]),
        /// A budget in thousands of states, which makes a search repeatable. 0 leaves only the time limit.
        #[serde(default)]
        pub(crate) work: u32 = count(0..=i32::MAX as u32, [setting("search.work", 0).per_cell()]),
    }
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

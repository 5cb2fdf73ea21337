//! How far the circuit that is drawn may differ from the one that is given.

use serde::{Deserialize, Serialize};

use crate::rule::kinds::flag;
use crate::rule::{declare, optional};

declare! {
    /// Neither changes which gates conduct between two nets that are kept, or how strongly.
    #[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
    #[non_exhaustive]
    pub struct TopologyRules {
        /// Whether transistors and groups in series may change places.
        pub reorder: bool = flag([optional("topology.reorder", false).per_cell().exact()]),
        /// Whether the fingers of a folded stack may form copies that do not share their inner nets.
        pub split: bool = flag([optional("topology.split", false).per_cell().exact()]),
    }
}

impl TopologyRules {
    pub fn is_on(&self) -> bool {
        self.reorder || self.split
    }
}

use serde::{Deserialize, Serialize};

/// What `topology.reorder` and `topology.split` have done to one variant.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct TopologyReport {
    /// Whether the search takes in every topology that the keys allow. If not, the variant is never `optimal`.
    pub exhaustive: bool,
    /// Empty if the circuit is drawn as it is given.
    pub changes: Vec<StackChange>,
}

/// A stack that is drawn otherwise than it is given.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct StackChange {
    /// `nmos` or `pmos`.
    pub polarity: String,
    /// The nets at its two ends.
    pub between: [String; 2],
    /// Its transistors, by their names in the source.
    pub devices: Vec<String>,
    /// Its gates from the first end to the second: `-` is series, `|` is parallel, and `*2` is two fingers.
    pub given: String,
    pub drawn: String,
    pub reordered: bool,
    pub split: bool,
}

//! The results for one layout of one cell. They name nets by number, so they serve any cell of the same circuit.

use gearcell_netlist::NetId;
use serde::{Deserialize, Serialize};

use crate::{Grid, RiseFall};

/// Pins with their levels, all of which hold. An empty one always holds.
pub(crate) type When = Vec<(NetId, bool)>;

/// A value for each point of a grid, the second axis varying fastest.
pub(crate) type Table = Vec<f64>;

/// A cell in a few figures. They do not depend on the grid.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// The mean of rise and fall from the slowest input, which is the clock if there is one. The load is four
    /// such inputs, and the input has the slew of the output. `None` if no input switches an output.
    pub fo4_delay: Option<f64>,
    /// What the supply gives for one of those transitions, on average. It includes charging the load.
    pub energy: Option<f64>,
    /// The mean power over the states.
    pub leakage: f64,
    /// For each input.
    pub pin_capacitance: Vec<(NetId, f64)>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CellTiming {
    pub summary: Summary,
    pub grid: Grid,
    pub(crate) capacitances: Vec<(NetId, RiseFall<f64>)>,
    pub(crate) arcs: Vec<ArcTiming>,
    /// Those of an output are over slews and loads, and those of an input over slews.
    pub(crate) energies: Vec<Energy>,
    pub(crate) constraints: Vec<Constraint>,
    /// Several states have one condition if the pins do not tell them apart.
    pub(crate) leakage: Vec<(When, f64)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Role {
    Combinational,
    /// A flip-flop's active edge, or the edge that opens a latch.
    Clock,
    /// An asynchronous input makes the output fall.
    Clear,
    /// An asynchronous input makes the output rise.
    Preset,
    Enable,
    /// Liberty calls it a rise when a low output is let go.
    Disable,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct ArcKind {
    pub role: Role,
    /// For a clock, an enable or a disable, whether the input rises. Otherwise whether the output goes its way.
    pub is_positive: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum CheckKind {
    Setup,
    Hold,
    Recovery,
    Removal,
    PulseWidth,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ArcTiming {
    pub input: NetId,
    pub output: NetId,
    pub kind: ArcKind,
    pub when: When,
    /// By the edge of the output.
    pub tables: RiseFall<Option<Delays>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Delays {
    pub delay: Table,
    pub slew: Table,
}

/// What the supply gives for a transition of `pin`, apart from leakage and the charge of the loads.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Energy {
    pub pin: NetId,
    /// The input that switches it, if it is an output.
    pub related: Option<NetId>,
    pub when: When,
    pub tables: RiseFall<Option<Table>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Constraint {
    pub kind: CheckKind,
    pub pin: NetId,
    pub related: NetId,
    /// The clock's edge. A pulse width has none.
    pub related_rises: Option<bool>,
    /// By the pin's edge. They are over its slews, and then those of any clock.
    pub tables: RiseFall<Option<Table>>,
}

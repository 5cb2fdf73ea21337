//! Timing and power of a cell, measured in simulation.

mod conditions;

use gearcell_devices::Devices;
use gearcell_extract::Network;
use gearcell_foreign::liberty::Node;
use gearcell_logic::Model;
use gearcell_netlist::{Cell, NetId};
use serde::{Deserialize, Serialize};

pub use conditions::{Conditions, Driver, Grid, RiseFall, Thresholds};
pub use gearcell_simulate::Simulator;

/// Changes whenever the same inputs give other results, so it belongs in a cache key.
pub const VERSION: u32 = 0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Like {}

impl Like {
    pub fn new(_library: &Node) -> Result<Like, String> {
        Ok(Like {})
    }

    pub fn conditions(&self, _cell: &str, base: &Conditions) -> Conditions {
        base.clone()
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Plan {}

impl Plan {
    pub fn new(_cell: &Cell, _model: &Model) -> Plan {
        Plan {}
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    pub fo4_delay: Option<f64>,
    pub energy: Option<f64>,
    pub leakage: f64,
    pub pin_capacitance: Vec<(NetId, f64)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CellTiming {
    pub summary: Summary,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Error {}

impl Error {
    pub fn is_wrong_function(&self) -> bool {
        false
    }

    pub fn describe(&self, _cell: &Cell) -> String {
        "characterisation is not available".to_owned()
    }
}

pub fn characterize(_: &Plan, _: &Network, _: &Devices, _: &Conditions) -> Result<CellTiming, Error> {
    Err(Error {})
}

pub fn summarize(_: &Plan, _: &Network, _: &Devices, _: &Conditions) -> Result<Summary, Error> {
    Err(Error {})
}

pub fn library(_variants: &[(String, &Cell, &CellTiming)], _conditions: &Conditions, _comment: &str) -> Node {
    Node::group("library", "gearcell", Vec::new())
}

//! Transient simulation of one cell: by a fast solver on device tables, or by VACASK or ngspice.

mod bench;
pub mod external;

use serde::{Deserialize, Serialize};

pub use bench::{Bench, Source, Waveforms};

/// What runs the transients.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Simulator {
    #[default]
    Builtin,
    Vacask,
    Ngspice,
}

/// Why a run has no result.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The devices do not cover the cell or its supply.
    #[error("{0}")]
    Devices(String),
    #[error("the solver did not converge")]
    NoConvergence,
    #[error("the cell did not settle")]
    NotSettled,
    /// VACASK or ngspice is missing, or failed.
    #[error("{0}")]
    External(String),
}

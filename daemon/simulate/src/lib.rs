//! Transient simulation of one cell: by a fast solver on device tables, or by VACASK or ngspice.
//!
//! The built-in `solver` has the network made smaller (`reduce`) and numbered (`circuit`), and then steps through
//! time (`transient`), solving each point (`newton`, `sparse`). `docs/characterization.md` has the accuracy.

mod bench;
mod circuit;
pub mod external;
mod fin;
mod newton;
mod reduce;
mod solver;
mod sparse;
mod transient;

use gearcell_devices::Devices;
use gearcell_extract::Transistor;
use serde::{Deserialize, Serialize};

pub use bench::{Bench, Source, Waveforms};
pub use solver::{Rest, Solver};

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

/// Runs one bench up to its stop time. For many benches of one cell, a [`Solver`] saves the set-up.
pub fn run(simulator: Simulator, bench: &Bench, devices: &Devices) -> Result<Waveforms, Error> {
    match simulator {
        Simulator::Builtin => Solver::new(bench, devices)?.run(bench),
        Simulator::Vacask | Simulator::Ngspice => external::run(simulator, bench, devices),
    }
}

/// Two figures of a transistor, from which its speed can be guessed.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Strength {
    /// While it is fully on.
    pub current: f64,
    /// What its gate takes to switch.
    pub gate_charge: f64,
}

impl Strength {
    pub fn of(transistor: &Transistor, devices: &Devices, volts: f64) -> Result<Strength, Error> {
        let (fin, fins) = (circuit::fin_of(transistor, devices, volts)?, f64::from(transistor.fins));
        Ok(Strength { current: fins * fin.on_current(volts), gate_charge: fins * fin.gate_charge(volts) })
    }
}

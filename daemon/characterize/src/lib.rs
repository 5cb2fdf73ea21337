//! Timing and power of a cell, measured in simulation. `docs/characterization.md` has the definitions.
//!
//! A [`Plan`] says what is measured, from the cell's function. The `fixture` leads the cell into each state and runs
//! edges from there, and `response` reads the figures off the waveforms. `summary`, `tables` and `constraints`
//! gather those into a [`CellTiming`], which [`library`] writes as Liberty.

mod conditions;
mod constraints;
mod cycles;
mod edge;
mod error;
mod fixture;
mod grid;
mod liberty;
mod like;
mod plan;
mod response;
mod summary;
mod tables;
mod timing;
mod trace;

use gearcell_devices::Devices;
use gearcell_extract::Network;

pub use conditions::{Conditions, Driver, Grid, RiseFall, Thresholds};
pub use cycles::{Cycle, cycles};
pub use error::Error;
use fixture::Fixture;
pub use gearcell_simulate::Simulator;
use grid::Scale;
pub use liberty::library;
pub use like::Like;
pub use plan::Plan;
use summary::Overview;
pub use timing::{CellTiming, Summary};

/// Changes whenever the same inputs give other results, so it belongs in a cache key.
pub const VERSION: u32 = 3;

/// All the tables of one layout. `devices` must be those of the temperature in `conditions`.
pub fn characterize(
    plan: &Plan,
    network: &Network,
    devices: &Devices,
    conditions: &Conditions,
) -> Result<CellTiming, Error> {
    let mut fixture = Fixture::new(plan, network, devices, conditions)?;
    let scale = Scale::of(&fixture)?;
    let Overview { summary, capacitances, leakage } = summary::overview(&mut fixture, &scale)?;
    let grid = conditions.grid.clone().unwrap_or_else(|| scale.grid());
    let (arcs, energies) = tables::tabulate(&mut fixture, &grid)?;
    let constraints = constraints::constraints(&mut fixture, &grid)?;
    Ok(CellTiming { summary, grid, capacitances, arcs, energies, constraints, leakage })
}

/// The summary that [`characterize`] would give, in a small part of the time.
pub fn summarize(plan: &Plan, network: &Network, devices: &Devices, conditions: &Conditions) -> Result<Summary, Error> {
    let mut fixture = Fixture::new(plan, network, devices, conditions)?;
    let scale = Scale::of(&fixture)?;
    Ok(summary::overview(&mut fixture, &scale)?.summary)
}

//! A sample of a cell's arcs, by which two simulators are compared. All its tables would take a SPICE many minutes.

use gearcell_devices::Devices;
use gearcell_extract::Network;

use crate::fixture::Fixture;
use crate::grid::Scale;
use crate::plan::sample;
use crate::tables::transition_of;
use crate::timing::Role;
use crate::{Conditions, Error, Plan};

/// The edges that one input causes on one output, at one point of the grid: a rise and a fall, if it has both.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Cycle {
    /// For each edge.
    pub delays: Vec<f64>,
    pub slews: Vec<f64>,
    /// What the supply gives for all the edges.
    pub energy: f64,
    /// The same without the charge of the loads, as in Liberty.
    pub internal_energy: f64,
}

/// A cycle for each point of the grid and each of at most `most_arcs` arcs, in one condition each.
pub fn cycles(
    plan: &Plan,
    network: &Network,
    devices: &Devices,
    conditions: &Conditions,
    most_arcs: usize,
) -> Result<Vec<Cycle>, Error> {
    let mut fixture = Fixture::new(plan, network, devices, conditions)?;
    let grid = conditions.grid.clone().unwrap_or(Scale::of(&fixture)?.grid());
    let arcs: Vec<_> = plan.arcs.iter().filter(|arc| arc.kind.role != Role::Disable).collect();
    let mut cycles = Vec::new();
    for arc in sample(&arcs, most_arcs) {
        for &slew in &grid.slews {
            for &load in &grid.loads {
                let mut cycle = Cycle::default();
                for &change in arc.changes.rise.first().into_iter().chain(arc.changes.fall.first()) {
                    let response = fixture.respond(change, slew, load)?;
                    let transition = transition_of(&response, arc);
                    cycle.delays.push(transition.delay);
                    cycle.slews.push(transition.slew);
                    cycle.energy += response.energy;
                    cycle.internal_energy += response.energy - response.load_energy;
                }
                cycles.push(cycle);
            }
        }
    }
    Ok(cycles)
}

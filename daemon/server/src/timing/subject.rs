//! One variant, as it is simulated.

use std::sync::Arc;

use gearcell_characterize::{Plan, Summary};
use gearcell_extract::{Network, extract};
use gearcell_netlist::Cell;
use gearcell_protocol::{Severity, TimingSummary};

use super::Setup;
use crate::diagnose::Finding;
use crate::results::answer::Answer;
use crate::scheduler::simulation::{Depth, Failure, Simulation, Task};

const PICO: f64 = 1e-12;
const NANO: f64 = 1e-9;
const FEMTO: f64 = 1e-15;
/// Reports give this many significant digits, which is more than any simulation here is good for.
const DIGITS: usize = 4;

pub struct Subject {
    pub name: String,
    /// With its nets in canonical order.
    pub cell: Arc<Cell>,
    pub network: Arc<Network>,
    /// One for each corner. A black box has none.
    pub tasks: Vec<Task>,
}

impl Subject {
    /// `None` without a layout.
    pub fn of_answer(answer: &Answer, setup: &Setup, depth: Depth) -> Option<Subject> {
        let (variant, cell) = (answer.variant()?, answer.cell());
        let network = extract(variant.layout, cell, variant.tech, setup.parasitics);
        Some(Subject::of_network(variant.name(), cell, network, setup, depth))
    }

    pub fn of_network(name: String, cell: &Arc<Cell>, network: Network, setup: &Setup, depth: Depth) -> Subject {
        let network = Arc::new(network);
        let mut tasks = Vec::new();
        if let Ok(model) = gearcell_logic::derive(cell) {
            let plan = Arc::new(Plan::new(cell, &model));
            for corner in &setup.corners {
                let conditions = corner.conditions_for(&cell.name);
                let simulation =
                    Simulation { plan: Arc::clone(&plan), network: Arc::clone(&network), conditions, depth };
                tasks.push(Task::new(simulation, &corner.devices, &corner.device_keys(&network)));
            }
        }
        Subject { name, cell: Arc::clone(cell), network, tasks }
    }
}

/// In the units and under the names of a report.
pub fn summary(figures: &Summary, cell: &Cell, task: &Task) -> TimingSummary {
    let rounded = |value: f64| format!("{value:.0$e}", DIGITS - 1).parse().unwrap_or(value);
    let mut summary = TimingSummary::default();
    summary.fo4_delay_ps = figures.fo4_delay.map(|seconds| rounded(seconds / PICO));
    summary.energy_fj = figures.energy.map(|joules| rounded(joules / FEMTO));
    summary.leakage_nw = rounded(figures.leakage / NANO);
    for &(pin, farads) in &figures.pin_capacitance {
        summary.pin_capacitance_ff.insert(cell.net_name(pin).to_owned(), rounded(farads / FEMTO));
    }
    summary.builtin_devices = task.devices.is_builtin();
    summary
}

/// `what` names the variant, and its corner if there are several.
pub fn failure(failure: &Failure, what: &str, cell: &Cell, severity: Severity) -> Finding {
    let (code, message) = match failure {
        Failure::Simulation(error) if error.is_wrong_function() => {
            ("wrong-function", format!("{what} does not do what its function says: {}", error.describe(cell)))
        }
        Failure::Simulation(error) => {
            ("characterize-failed", format!("{what} cannot be characterised: {}", error.describe(cell)))
        }
        Failure::Worker(cause) => ("characterize-failed", format!("{what} cannot be characterised: {cause}")),
    };
    Finding::new(severity, code, message)
}

//! The corner, and how a cell is driven and measured.

use gearcell_simulate::Simulator;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Conditions {
    pub volts: f64,
    pub celsius: f64,
    pub thresholds: Thresholds,
    pub driver: Driver,
    pub simulator: Simulator,
    /// `None` chooses one for the cell.
    pub grid: Option<Grid>,
}

impl Default for Conditions {
    fn default() -> Conditions {
        Conditions {
            volts: 0.7,
            celsius: 25.0,
            thresholds: Thresholds::default(),
            driver: Driver::default(),
            simulator: Simulator::default(),
            grid: None,
        }
    }
}

/// A value for each direction of a transition.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RiseFall<T> {
    pub rise: T,
    pub fall: T,
}

impl<T> RiseFall<T> {
    pub fn get(&self, rises: bool) -> &T {
        if rises { &self.rise } else { &self.fall }
    }

    pub fn get_mut(&mut self, rises: bool) -> &mut T {
        if rises { &mut self.rise } else { &mut self.fall }
    }
}

/// Where delays and slews are measured, as fractions of the supply.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Thresholds {
    pub input: RiseFall<f64>,
    pub output: RiseFall<f64>,
    pub slew_lower: RiseFall<f64>,
    pub slew_upper: RiseFall<f64>,
    /// The time between the slew thresholds is this times the slew in a table.
    pub slew_derate: f64,
}

/// Liberty's defaults.
impl Default for Thresholds {
    fn default() -> Thresholds {
        let [input, output, slew_lower, slew_upper] = [0.5, 0.5, 0.2, 0.8].map(|it| RiseFall { rise: it, fall: it });
        Thresholds { input, output, slew_lower, slew_upper, slew_derate: 1.0 }
    }
}

/// The waveform on an input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Driver {
    #[default]
    Ramp,
    /// The mean of a ramp and an exponential, which has the slow tail of a real gate's output.
    Predriver,
}

/// The points at which tables are measured. Each list rises strictly.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Grid {
    pub slews: Vec<f64>,
    pub loads: Vec<f64>,
    /// The slews of the constrained pin in setup, hold, recovery, removal and pulse-width tables.
    pub constrained_slews: Vec<f64>,
    /// The slews of the clock in those tables.
    pub clock_slews: Vec<f64>,
}

impl Grid {
    /// Constraints are measured at the same slews as delays.
    pub fn new(slews: Vec<f64>, loads: Vec<f64>) -> Grid {
        Grid { constrained_slews: slews.clone(), clock_slews: slews.clone(), slews, loads }
    }
}

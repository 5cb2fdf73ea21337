//! The corner, and how a cell is driven and measured.

use gearcell_simulate::Simulator;
use serde::{Deserialize, Serialize};

/// On one axis of a grid.
const MAX_POINTS: usize = 32;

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

impl Conditions {
    /// Why nothing can be measured under these, if that is so.
    pub fn check(&self) -> Result<(), String> {
        if !(self.volts > 0.0 && self.volts.is_finite()) {
            return Err(format!("the supply must be above zero, and is {} V", self.volts));
        }
        self.thresholds.check()?;
        self.grid.as_ref().map_or(Ok(()), Grid::check)
    }
}

/// A value for each direction of a transition.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RiseFall<T> {
    pub rise: T,
    pub fall: T,
}

impl<T> RiseFall<T> {
    /// `value` is told whether the transition rises.
    pub fn from_fn(mut value: impl FnMut(bool) -> T) -> RiseFall<T> {
        RiseFall { rise: value(true), fall: value(false) }
    }

    pub fn map<U>(&self, mut convert: impl FnMut(&T) -> U) -> RiseFall<U> {
        RiseFall::from_fn(|rises| convert(self.get(rises)))
    }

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

impl Thresholds {
    fn check(&self) -> Result<(), String> {
        for rises in [true, false] {
            let all = [self.input, self.output, self.slew_lower, self.slew_upper].map(|it| *it.get(rises));
            if !all.iter().all(|&fraction| fraction > 0.0 && fraction < 1.0) {
                return Err("a threshold must lie between 0 and 100%".to_owned());
            }
            if self.slew_lower.get(rises) >= self.slew_upper.get(rises) {
                return Err("the lower slew threshold must lie below the upper".to_owned());
            }
        }
        if self.slew_derate > 0.0 { Ok(()) } else { Err("the slew derating must be above zero".to_owned()) }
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

    pub(crate) fn check(&self) -> Result<(), String> {
        let rises_within = |axis: &[f64], least: f64, most: f64| {
            (1..=MAX_POINTS).contains(&axis.len())
                && axis.iter().all(|point| (least..=most).contains(point))
                && axis.is_sorted_by(|a, b| a < b)
        };
        if ![&self.slews, &self.constrained_slews, &self.clock_slews].iter().all(|axis| rises_within(axis, 1e-14, 1e-7))
        {
            return Err(format!("a grid needs 1 to {MAX_POINTS} rising slews between 0.01 ps and 100 ns"));
        }
        if !rises_within(&self.loads, 0.0, 1e-9) {
            return Err(format!("a grid needs 1 to {MAX_POINTS} rising loads between 0 and 1 nF"));
        }
        Ok(())
    }
}

//! Timing and power that gearcell characterises itself.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

/// How much of a layout is extracted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Parasitics {
    /// The transistors alone.
    None,
    /// With M0 and above.
    Metal,
    /// With the middle of line too.
    #[default]
    All,
}

/// The waveform on an input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Driver {
    #[default]
    Ramp,
    Predriver,
}

/// What runs the transients.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Simulator {
    #[default]
    Builtin,
    Vacask,
    Ngspice,
}

/// How to characterise. What is left out comes from the `timing` table of `gearcell.toml`, or is the default.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct TimingRequest {
    /// SPICE model cards.
    pub models: Option<PathBuf>,
    /// A folder of sampled devices, as `MODEL.csv`.
    pub device_tables: Option<PathBuf>,
    pub parasitics: Option<Parasitics>,
    /// A Liberty file whose corner, thresholds and grids are taken.
    pub like: Option<PathBuf>,
    pub driver: Option<Driver>,
    pub simulator: Option<Simulator>,
    /// Layouts to characterise in place of gearcell's own.
    pub gds: Option<PathBuf>,
    /// The supply, in volts.
    pub voltage: Option<f64>,
    /// In degrees Celsius.
    pub temperature: Option<f64>,
}

impl TimingRequest {
    /// What `is_voltage` and `is_temperature` accept, in words.
    pub const VOLTAGES: &str = "a voltage from 0.1 to 5";
    pub const TEMPERATURES: &str = "a temperature from -100 to 250 degrees Celsius";

    pub fn is_voltage(volts: f64) -> bool {
        (0.1..=5.0).contains(&volts)
    }

    pub fn is_temperature(celsius: f64) -> bool {
        (-100.0..=250.0).contains(&celsius)
    }

    /// With what it leaves out taken from `defaults`. Either way to give devices replaces both.
    #[must_use]
    pub fn or(self, defaults: &TimingRequest) -> TimingRequest {
        let devices = if self.models.is_some() || self.device_tables.is_some() { &self } else { defaults };
        TimingRequest {
            models: devices.models.clone(),
            device_tables: devices.device_tables.clone(),
            parasitics: self.parasitics.or(defaults.parasitics),
            like: self.like.or_else(|| defaults.like.clone()),
            driver: self.driver.or(defaults.driver),
            simulator: self.simulator.or(defaults.simulator),
            gds: self.gds.or_else(|| defaults.gds.clone()),
            voltage: self.voltage.or(defaults.voltage),
            temperature: self.temperature.or(defaults.temperature),
        }
    }
}

/// A variant's timing and power in a few figures.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct TimingSummary {
    /// With four inputs like its own as the load. `None` if no input switches an output.
    pub fo4_delay_ps: Option<f64>,
    /// Of one such transition.
    pub energy_fj: Option<f64>,
    pub leakage_nw: f64,
    /// For each input pin.
    pub pin_capacitance_ff: BTreeMap<String, f64>,
    /// The figures come from gearcell's own compact model, and not from the user's devices.
    pub builtin_devices: bool,
}

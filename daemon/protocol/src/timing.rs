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

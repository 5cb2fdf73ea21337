//! The options of characterisation, and its figures as text.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use gearcell::protocol::{self, TimingRequest, VariantReport};

use crate::summary::columns;

#[derive(Clone, Copy, ValueEnum)]
enum Parasitics {
    None,
    Metal,
    All,
}

#[derive(Clone, Copy, ValueEnum)]
enum Driver {
    Ramp,
    Predriver,
}

#[derive(Clone, Copy, ValueEnum)]
enum Simulator {
    Builtin,
    Vacask,
    Ngspice,
}

#[derive(Args)]
pub struct TimingOptions {
    /// SPICE model cards, which are sampled into device tables once [default: the built-in devices]
    #[arg(long, value_name = "FILE", conflicts_with = "device_tables", help_heading = "Timing")]
    models: Option<PathBuf>,
    /// Devices that are already sampled, as MODEL.csv
    #[arg(long, value_name = "DIR", help_heading = "Timing")]
    device_tables: Option<PathBuf>,
    /// Transistors alone, with M0 and above, or with the middle of line too [default: all]
    #[arg(long, value_enum, help_heading = "Timing")]
    parasitics: Option<Parasitics>,
    /// Take the corner, the thresholds and each cell's grid from this Liberty file
    #[arg(long, value_name = "FILE", help_heading = "Timing")]
    like: Option<PathBuf>,
    /// The input waveform [default: ramp]
    #[arg(long, value_enum, help_heading = "Timing")]
    driver: Option<Driver>,
    /// What runs the transients [default: builtin]
    #[arg(long, value_enum, help_heading = "Timing")]
    simulator: Option<Simulator>,
    /// Characterise these layouts in place of gearcell's own
    #[arg(long, value_name = "FILE", help_heading = "Timing")]
    gds: Option<PathBuf>,
    /// The supply [default: 0.7]
    #[arg(long, value_name = "VOLTS", value_parser = voltage, help_heading = "Timing")]
    voltage: Option<f64>,
    /// [default: 25]
    #[arg(long, value_name = "CELSIUS", value_parser = temperature, allow_negative_numbers = true, help_heading = "Timing")]
    temperature: Option<f64>,
}

impl TimingOptions {
    /// `None` if no option was given.
    pub fn into_request(self) -> Option<TimingRequest> {
        let mut request = TimingRequest::default();
        request.models = self.models;
        request.device_tables = self.device_tables;
        request.like = self.like;
        request.gds = self.gds;
        request.voltage = self.voltage;
        request.temperature = self.temperature;
        request.parasitics = self.parasitics.map(|parasitics| match parasitics {
            Parasitics::None => protocol::Parasitics::None,
            Parasitics::Metal => protocol::Parasitics::Metal,
            Parasitics::All => protocol::Parasitics::All,
        });
        request.driver = self.driver.map(|driver| match driver {
            Driver::Ramp => protocol::Driver::Ramp,
            Driver::Predriver => protocol::Driver::Predriver,
        });
        request.simulator = self.simulator.map(|simulator| match simulator {
            Simulator::Builtin => protocol::Simulator::Builtin,
            Simulator::Vacask => protocol::Simulator::Vacask,
            Simulator::Ngspice => protocol::Simulator::Ngspice,
        });
        (request != TimingRequest::default()).then_some(request)
    }
}

fn voltage(text: &str) -> Result<f64, String> {
    let volts = text.parse().ok().filter(|&volts| TimingRequest::is_voltage(volts));
    volts.ok_or_else(|| format!("expected {}", TimingRequest::VOLTAGES))
}

fn temperature(text: &str) -> Result<f64, String> {
    let celsius = text.parse().ok().filter(|&celsius| TimingRequest::is_temperature(celsius));
    celsius.ok_or_else(|| format!("expected {}", TimingRequest::TEMPERATURES))
}

/// Empty if no variant has been characterised.
pub fn table(variants: &[VariantReport]) -> String {
    let mut rows = vec![["variant", "FO4 ps", "energy fJ", "leakage nW", "largest pin fF"].map(String::from).to_vec()];
    let mut is_builtin = false;
    for variant in variants {
        let Some(timing) = &variant.timing else { continue };
        let shown =
            |value: Option<f64>, places: usize| value.map_or("-".to_owned(), |value| format!("{value:.places$}"));
        let largest_pin = timing.pin_capacitance_ff.values().copied().reduce(f64::max);
        rows.push(vec![
            variant.variant.clone(),
            shown(timing.fo4_delay_ps, 2),
            shown(timing.energy_fj, 3),
            shown(Some(timing.leakage_nw), 3),
            shown(largest_pin, 3),
        ]);
        is_builtin |= timing.builtin_devices;
    }
    let label = if is_builtin { "These figures are from the built-in devices. --models takes your own.\n" } else { "" };
    if rows.len() == 1 { String::new() } else { columns(&rows) + label + "\n" }
}

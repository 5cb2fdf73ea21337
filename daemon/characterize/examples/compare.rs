//! Holds the built-in solver to VACASK on extracted cells, in accuracy and in processor time.
//!
//! It exits with an error if a target is missed. `docs/devices.md` has the results.

use std::error::Error;
use std::fs;

use gearcell_characterize::{Conditions, Cycle, Grid, Plan, Simulator, cycles};
use gearcell_devices::Devices;
use gearcell_extract::{Parasitics, extract_connected};
use gearcell_netlist::{Cell, Library, Options};
use gearcell_source::Source;
use gearcell_tech::Technology;

const USAGE: &str = "usage: compare [--ngspice] CARDS GDS NETLIST CELL…";

/// Near the corners of a library's grid.
const SLEWS: [f64; 2] = [8e-12, 120e-12];
const LOADS: [f64; 2] = [0.5e-15, 8e-15];
const MOST_ARCS: usize = 2;
/// The kernel counts processor time in ticks of 10 ms, so a quick run is repeated for this long.
const LEAST_SECONDS: f64 = 0.3;

/// In percent.
const MEAN_DELAY_TARGET: f64 = 1.0;
const WORST_DELAY_TARGET: f64 = 3.0;
const ENERGY_TARGET: f64 = 5.0;
const SPEED_TARGET: f64 = 100.0;

type Fallible<T> = Result<T, Box<dyn Error>>;

fn main() -> Fallible<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (reference, arguments) = match arguments.split_first() {
        Some((flag, rest)) if flag == "--ngspice" => (Simulator::Ngspice, rest),
        _ => (Simulator::Vacask, &arguments[..]),
    };
    let [cards, gds, netlist, names @ ..] = arguments else { return Err(USAGE.into()) };
    let tech = Technology::with_overrides(&[]).map_err(|errors| errors[0].message.clone())?;
    let cells = read_cells(netlist, names, &tech)?;
    let mut conditions = Conditions::default();
    conditions.grid = Some(Grid::new(SLEWS.into(), LOADS.into()));
    let models: Vec<String> = cells.iter().flat_map(|cell| &cell.devices).map(|it| it.model.to_string()).collect();
    let cache = tempfile::tempdir()?;
    let sampled = Devices::from_cards(cards.as_ref(), &models, conditions.celsius, conditions.volts, cache.path());
    let (devices, _) = sampled.map_err(|error| error.message)?;

    let with_rules: Vec<_> = cells.iter().map(|cell| (cell, &tech)).collect();
    let variants = gearcell_verify::verify(&fs::read(gds)?, &with_rules)?.variants;
    println!("Errors in percent, against {reference:?}; all but the first are the worst.");
    println!("{:14} nodes  edges  mean delay  delay   slew  energy  internal  own ms  SPICE s  faster", "");
    let (mut all, mut log_ratios) = (Errors::default(), Vec::new());
    for cell in &cells {
        let layout = variants.iter().filter(|it| it.cell == cell.name).find_map(|it| it.connected.as_ref());
        let layout = layout.ok_or_else(|| format!("{gds} has no layout of {} that passes LVS", cell.name))?;
        let network = extract_connected(layout, cell, &tech, Parasitics::All);
        let plan = Plan::new(cell, &gearcell_logic::derive(cell).map_err(|reason| reason.to_string())?);
        let mut run = |simulator| {
            conditions.simulator = simulator;
            timed(|| Ok(cycles(&plan, &network, &devices, &conditions, MOST_ARCS).map_err(|it| it.describe(cell))?))
        };
        let ((ours, own_seconds), (theirs, their_seconds)) = (run(Simulator::Builtin)?, run(reference)?);
        let mut errors = Errors::default();
        errors.add(&ours, &theirs);
        all.add(&ours, &theirs);
        let (own_ms, ratio) = (1e3 * own_seconds, their_seconds / own_seconds);
        log_ratios.push(ratio.ln());
        println!("{:14} {:5} {errors} {own_ms:7.1} {their_seconds:8.1} {ratio:7.0}", cell.name, network.nodes.len());
    }
    let speed = mean(&log_ratios).exp();
    println!("{:20} {all} {speed:24.0}", "all");

    let is_accurate = mean(&all.delays) <= MEAN_DELAY_TARGET
        && worst(&all.delays) <= WORST_DELAY_TARGET
        && worst(&all.energies).max(worst(&all.internal_energies)) <= ENERGY_TARGET;
    if is_accurate && speed >= SPEED_TARGET { Ok(()) } else { Err("a target is missed".into()) }
}

fn read_cells(netlist: &str, names: &[String], tech: &Technology) -> Fallible<Vec<Cell>> {
    if names.is_empty() {
        return Err(USAGE.into());
    }
    let options = Options::new(&tech.supply.power, &tech.supply.ground, tech.fin.per_finger);
    let library = Library::parse(&Source::read(netlist, netlist.as_ref())?, &options);
    let named = |name: &String| {
        let found = library.cells.iter().find(|(cell, _)| cell.name == *name && !cell.broken);
        Ok(found.ok_or_else(|| format!("{netlist} has no sound cell {name}"))?.0.canonical().1)
    };
    names.iter().map(named).collect()
}

/// In percent.
#[derive(Default)]
struct Errors {
    delays: Vec<f64>,
    slews: Vec<f64>,
    energies: Vec<f64>,
    internal_energies: Vec<f64>,
}

impl Errors {
    fn add(&mut self, ours: &[Cycle], theirs: &[Cycle]) {
        let percent = |ours: f64, theirs: f64, scale: f64| 100.0 * ((ours - theirs) / scale).abs();
        for (ours, theirs) in ours.iter().zip(theirs) {
            for (edge, (&delay, &slew)) in theirs.delays.iter().zip(&theirs.slews).enumerate() {
                // A slow input can make a delay zero or negative, so the slew is the least that it is measured by.
                self.delays.push(percent(ours.delays[edge], delay, delay.max(slew)));
                self.slews.push(percent(ours.slews[edge], slew, slew));
            }
            self.energies.push(percent(ours.energy, theirs.energy, theirs.energy));
            self.internal_energies.push(percent(ours.internal_energy, theirs.internal_energy, theirs.internal_energy));
        }
    }
}

impl std::fmt::Display for Errors {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [delay, slew, energy, internal] =
            [&self.delays, &self.slews, &self.energies, &self.internal_energies].map(|errors| worst(errors));
        let (edges, mean_delay) = (self.delays.len(), mean(&self.delays));
        write!(f, "{edges:6} {mean_delay:11.2} {delay:6.2} {slew:6.2} {energy:7.2} {internal:9.2}")
    }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn worst(values: &[f64]) -> f64 {
    values.iter().copied().fold(0.0, f64::max)
}

/// With the processor time of one run.
fn timed<T>(run: impl Fn() -> Fallible<T>) -> Fallible<(T, f64)> {
    let (start, mut runs) = (processor_seconds()?, 0.0);
    loop {
        let result = run()?;
        runs += 1.0;
        let seconds = processor_seconds()? - start;
        if seconds >= LEAST_SECONDS {
            return Ok((result, seconds / runs));
        }
    }
}

/// Of this process and of its children that have ended: fields 14 to 17 of `proc_pid_stat(5)`.
fn processor_seconds() -> Fallible<f64> {
    let status = fs::read_to_string("/proc/self/stat")?;
    let from_third_field = status.rsplit(") ").next().unwrap_or_default();
    let ticks: Result<f64, _> = from_third_field.split(' ').skip(11).take(4).map(str::parse::<f64>).sum();
    Ok(ticks? / 100.0)
}

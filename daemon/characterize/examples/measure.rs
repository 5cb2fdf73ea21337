//! Characterises the cells of a netlist on one thread, and prints the processor time that each takes.
//!
//! With `--gds` it extracts those layouts, and `--out` writes their Liberty. Without, it takes the transistors alone.
//! `--fins written` takes them alone too, with the netlist's fins where a finger is drawn with more.

use std::collections::HashMap;
use std::error::Error;
use std::fs;
use std::path::Path;

use gearcell_characterize::{CellTiming, Conditions, Driver, Like, Plan, characterize, library, summarize};
use gearcell_devices::Devices;
use gearcell_export::{Timing, Variant, liberty, with_logic};
use gearcell_extract::{Network, Parasitics, extract_connected};
use gearcell_netlist::{Cell, Library, Options};
use gearcell_source::Source;
use gearcell_tech::Technology;
use gearcell_verify::Checked;

const USAGE: &str = "usage: measure NETLIST [--gds FILE] [--out FILE] [--device-tables DIR] [--like FILE] \
                     [--parasitics none|metal|all] [--driver ramp|predriver] [--voltage V] [--cell PART_OF_NAME] \
                     [--fins drawn|written]";
/// The kernel counts processor time in ticks, which are longer than a gate's summary.
const SUMMARY_REPEATS: u32 = 4;

type Fallible<T> = Result<T, Box<dyn Error>>;

struct Setup {
    devices: Devices,
    like: Option<Like>,
    base: Conditions,
}

fn main() -> Fallible<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (netlist, rest) = arguments.split_first().filter(|(_, rest)| rest.len() % 2 == 0).ok_or(USAGE)?;
    let options: HashMap<&str, &str> = rest.chunks(2).map(|pair| (&*pair[0], &*pair[1])).collect();
    let setup = Setup::new(&options)?;
    let parasitics = match options.get("--parasitics").copied() {
        Some("none") => Parasitics::None,
        Some("metal") => Parasitics::Metal,
        Some("all") | None => Parasitics::All,
        Some(_) => return Err(USAGE.into()),
    };
    let tech = Technology::with_overrides(&[]).map_err(|errors| errors[0].message.clone())?;
    let reading = Options::new(&tech.supply.power, &tech.supply.ground, tech.fin.per_finger);
    let parsed = Library::parse(&Source::read(netlist, netlist.as_ref())?, &reading);
    let is_wanted = |cell: &&Cell| !cell.broken && cell.name.contains(options.get("--cell").unwrap_or(&""));
    let cells: Vec<Cell> = parsed.cells.iter().map(|it| &it.0).filter(is_wanted).map(|it| it.canonical().1).collect();

    println!(
        "{:24} {:>8} {:>9} {:>10} {:>10} {:>9}",
        "", "FO4 ps", "energy fJ", "leakage nW", "summary ms", "tables s"
    );
    let (mut results, mut seconds) = (Vec::new(), 0.0);
    match options.get("--gds") {
        None => {
            for cell in &cells {
                seconds += setup.measure(&cell.name, cell, &Network::ideal(cell, &tech)).map_or(0.0, |it| it.1);
            }
        }
        Some(gds) => {
            let with_rules: Vec<_> = cells.iter().map(|cell| (cell, &tech)).collect();
            for checked in gearcell_verify::verify(&fs::read(gds)?, &with_rules)?.variants {
                let cell = cells.iter().find(|cell| cell.name == checked.cell).expect("it was checked against a cell");
                let layout = checked.connected.as_ref().ok_or_else(|| format!("{} fails LVS", checked.variant))?;
                let network = match options.get("--fins") {
                    Some(&"written") => as_written(cell, &tech),
                    _ => extract_connected(layout, cell, &tech, parasitics),
                };
                if let Some((timing, own_seconds)) = setup.measure(&checked.variant, cell, &network) {
                    seconds += own_seconds;
                    results.push((checked, cell, timing));
                }
            }
        }
    }
    if let Some(path) = options.get("--out") {
        fs::write(path, setup.liberty(&results, &tech))?;
    }
    let status = fs::read_to_string("/proc/self/status")?;
    let memory = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap_or_default().trim();
    println!("tables: {seconds:.1} s of processor time; peak memory {memory}");
    Ok(())
}

impl Setup {
    fn new(options: &HashMap<&str, &str>) -> Fallible<Setup> {
        let mut base = Conditions::default();
        if options.get("--driver") == Some(&"predriver") {
            base.driver = Driver::Predriver;
        }
        if let Some(volts) = options.get("--voltage") {
            base.volts = volts.parse()?;
        }
        let devices = match options.get("--device-tables") {
            Some(folder) => Devices::from_tables(Path::new(folder)).map_err(|error| error.message)?,
            None => Devices::builtin(base.celsius),
        };
        let mut like = None;
        if let Some(&path) = options.get("--like") {
            let library = gearcell_foreign::liberty::parse(&Source::read(path, path.as_ref())?);
            like = Some(Like::new(&library.map_err(|error| format!("{error:?}"))?)?);
        }
        Ok(Setup { devices, like, base })
    }

    fn conditions(&self, cell: &str) -> Conditions {
        self.like.as_ref().map_or_else(|| self.base.clone(), |like| like.conditions(cell, &self.base))
    }

    /// Prints a line, and returns the tables with the seconds that they took.
    fn measure(&self, name: &str, cell: &Cell, network: &Network) -> Option<(CellTiming, f64)> {
        let model =
            gearcell_logic::derive(cell).inspect_err(|reason| println!("{name:24} no function: {reason}")).ok()?;
        let conditions = self.conditions(&cell.name);
        let start = processor_seconds();
        let plan = Plan::new(cell, &model);
        let outcome = characterize(&plan, network, &self.devices, &conditions);
        let timing = outcome.inspect_err(|error| println!("{name:24} error: {}", error.describe(cell))).ok()?;
        let middle = processor_seconds();
        for _ in 0..SUMMARY_REPEATS {
            assert_eq!(summarize(&plan, network, &self.devices, &conditions).as_ref(), Ok(&timing.summary));
        }
        let summary_ms = 1e3 * (processor_seconds() - middle) / f64::from(SUMMARY_REPEATS);
        let summary = &timing.summary;
        let [delay, energy] = [summary.fo4_delay, summary.energy].map(Option::unwrap_or_default);
        let (ps, fj, nw, seconds) = (delay * 1e12, energy * 1e15, summary.leakage * 1e9, middle - start);
        println!("{name:24} {ps:8.2} {fj:9.3} {nw:10.2} {summary_ms:10.1} {seconds:9.2}");
        Some((timing, seconds))
    }

    /// Of the variants that keep all design rules.
    fn liberty(&self, results: &[(Checked, &Cell, CellTiming)], tech: &Technology) -> String {
        let (mut variants, mut timings) = (Vec::new(), Vec::new());
        for (checked, cell, timing) in results {
            if let Some(layout) = &checked.layout {
                let variant = Variant::new(cell, tech, checked.offset, layout);
                timings.push((variant.name(), *cell, timing));
                variants.push(variant);
            }
        }
        let comment = format!("The devices are {}.", self.devices.label());
        let timing = Timing::own(library(&timings, &self.conditions(""), &comment));
        liberty(&with_logic(&variants), Some(&timing))
    }
}

fn as_written(cell: &Cell, tech: &Technology) -> Network {
    let mut network = Network::ideal(cell, tech);
    for (transistor, device) in network.transistors.iter_mut().zip(&cell.devices) {
        transistor.fins = device.fins * device.copies;
    }
    network
}

fn processor_seconds() -> f64 {
    let counters = fs::read_to_string("/proc/thread-self/schedstat").unwrap_or_default();
    counters.split(' ').next().and_then(|nanoseconds| nanoseconds.parse::<f64>().ok()).unwrap_or(f64::NAN) / 1e9
}

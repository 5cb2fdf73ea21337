//! The default engine against CP-SAT alone, on any netlist. `docs/performance.md` describes the options.

mod plot;
mod report;
mod run;

use std::time::Duration;

use gearcell_netlist::{Cell, Library, Options};
use gearcell_solve::{Effort, Engine};
use gearcell_source::Source;
use gearcell_tech::Technology;

use self::run::{Run, Variant};

const USAGE: &str = "cargo bench -p gearcell-solve --bench speed -- [NETLIST] [--cell NAME,…] [--m1-pitch NM,…] \
    [--offset NM] [--set KEY=VALUE] [--seconds 10] [--baseline SECONDS] [--threads 1] [--first] [--plot FILE]";

struct Arguments {
    netlist: Option<String>,
    cells: Vec<String>,
    pitches: Vec<String>,
    offset: Option<f64>,
    keys: Vec<String>,
    effort: Effort,
    /// Zero leaves the baseline out.
    baseline: Duration,
    plot: Option<String>,
}

fn arguments() -> Option<Arguments> {
    let budget = Duration::from_secs(10);
    let (netlist, cells, pitches, offset, keys, plot) = Default::default();
    let effort = Effort::new(Engine::Auto, budget);
    let mut parsed = Arguments { netlist, cells, pitches, offset, keys, effort, baseline: budget, plot };
    let seconds = |word: String| Duration::try_from_secs_f64(word.parse().ok()?).ok();
    let mut words = std::env::args().skip(1);
    while let Some(word) = words.next() {
        match word.as_str() {
            "--bench" => {}
            "--cell" => parsed.cells.extend(words.next()?.split(',').map(str::to_owned)),
            "--m1-pitch" => parsed.pitches.extend(words.next()?.split(',').map(str::to_owned)),
            "--offset" => parsed.offset = Some(words.next()?.parse().ok()?),
            "--set" => parsed.keys.push(words.next()?),
            "--seconds" => parsed.effort.budget = seconds(words.next()?)?,
            "--baseline" => parsed.baseline = seconds(words.next()?)?,
            "--threads" => parsed.effort.threads = words.next()?.parse().ok()?,
            "--first" => parsed.effort.pause_after = Some(Duration::ZERO),
            "--plot" => parsed.plot = Some(words.next()?),
            _ if word.starts_with('-') => return None,
            _ => parsed.netlist = Some(word),
        }
    }
    Some(parsed)
}

fn variants(arguments: &Arguments) -> Result<Vec<Variant>, String> {
    let source = match &arguments.netlist {
        Some(path) => {
            Source::read(path.as_str(), path.as_ref()).map_err(|error| format!("cannot read {path}: {error}"))?
        }
        None => Source::new("textbook.cdl", include_str!("../../../../docs/examples/textbook.cdl")),
    };
    let mut pitches: Vec<_> = arguments.pitches.iter().map(|pitch| Some(format!("m1.pitch={pitch}"))).collect();
    pitches.resize(pitches.len().max(1), None);
    let mut variants = Vec::new();
    for pitch in pitches {
        let keys: Vec<&str> = arguments.keys.iter().chain(&pitch).map(String::as_str).collect();
        let tech = Technology::with_overrides(&keys).map_err(|error| format!("{error:?}"))?;
        let options = Options::new(&tech.supply.power, &tech.supply.ground, tech.fin.per_finger);
        let cells: Vec<Cell> = Library::parse(&source, &options).cells.into_iter().map(|(cell, _)| cell).collect();
        if let Some(name) = arguments.cells.iter().find(|&name| cells.iter().all(|cell| cell.name != *name)) {
            return Err(format!("there is no cell {name}"));
        }
        for cell in cells.iter().filter(|cell| arguments.cells.is_empty() || arguments.cells.contains(&cell.name)) {
            if cell.broken {
                eprintln!("{} has an error, and is left out", cell.name);
                continue;
            }
            let offsets =
                tech.offsets().into_iter().filter(|offset| arguments.offset.is_none_or(|nm| nm == offset.nm()));
            variants.extend(offsets.map(|offset| Variant::new(cell, &tech, offset)));
        }
    }
    Ok(variants)
}

fn benchmark() -> Result<(), String> {
    let arguments = arguments().ok_or(USAGE)?;
    let variants = variants(&arguments)?;
    let measure = |title: &str, effort: Effort| {
        report::heading(title, effort.budget);
        let runs: Vec<Run> = variants.iter().map(|variant| variant.run(effort)).inspect(report::row).collect();
        report::total(&runs);
        runs
    };
    // The baseline comes last, as the memory that CP-SAT keeps would count against later runs.
    let own = measure("auto", arguments.effort);
    let mut baseline = Vec::new();
    if !arguments.baseline.is_zero() {
        baseline = measure("cp-sat", Effort::new(Engine::CpSat, arguments.baseline));
        report::comparison(&own, &baseline);
    }
    let Some(path) = &arguments.plot else { return Ok(()) };
    std::fs::write(path, plot::svg(&own, &baseline)).map_err(|error| format!("cannot write {path}: {error}"))
}

fn main() {
    if let Err(message) = benchmark() {
        eprintln!("{message}");
        std::process::exit(2);
    }
}

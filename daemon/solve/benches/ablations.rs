//! The CPCell paper's ablations, on the CP-SAT engine alone: each auxiliary objective, and each acceleration.
//!
//! `cargo bench -p gearcell-solve --bench ablations -- [NETLIST] [small] [large]` prints Markdown tables.

use std::time::Duration;

use gearcell_layout::{Outcome, Score, draw};
use gearcell_netlist::{Cell, Library, Options};
use gearcell_solve::{Effort, Engine, Problem, solve};
use gearcell_source::Source;
use gearcell_tech::{Length, Technology};
use rustix::time::{ClockId, clock_gettime};

const BUDGET: Duration = Duration::from_secs(20);
/// A cell is small if the defaults finish it within this range of seconds. Below it, set-up is all there is.
const SMALL: std::ops::Range<f64> = 0.4..4.0;
const SEEDS: u32 = 2;
/// The large cells are the ones with the most transistors.
const LARGE_CELLS: usize = 5;
const LARGE_BUDGET: Duration = Duration::from_secs(40);

/// A name, and the keys that it sets. The first of a table is what the others are compared with.
type Study = (&'static str, &'static [&'static str]);

const WEIGHTED: &str = "objective.weighted=true";
const NO_SHARING: &str = "objective.sharing=0";
const NO_BREAKS: &str = "objective.break_position=0";
const NO_M2: &str = "objective.m2_tracks=0";
const OBJECTIVES: [Study; 6] = [
    ("Width and wirelength", &[WEIGHTED, NO_SHARING, NO_BREAKS, NO_M2]),
    ("With sharing", &[WEIGHTED, NO_BREAKS, NO_M2]),
    ("With break position", &[WEIGHTED, NO_SHARING, NO_M2]),
    ("With M2 tracks", &[WEIGHTED, NO_SHARING, NO_BREAKS]),
    ("With all three", &[WEIGHTED]),
    ("Width first", &[]),
];
const ACCELERATIONS: [Study; 9] = [
    ("The defaults", &[]),
    ("No symmetry breaking", &["search.symmetry=false"]),
    ("No order among identical fingers", &["search.identical_fingers=false"]),
    ("No half-perimeter bound", &["search.half_perimeter=false"]),
    (
        "None of those three",
        &["search.symmetry=false", "search.identical_fingers=false", "search.half_perimeter=false"],
    ),
    ("Clusters of 2", &["search.clusters=true", "search.cluster_size=2"]),
    ("Clusters of 4", &["search.clusters=true"]),
    ("A gap of 1%", &["search.relative_gap=0.01"]),
    ("A gap of 20%", &["search.relative_gap=0.2"]),
];
const CLUSTERS: [Study; 3] = [("No clusters", &["search.clusters=false"]), ACCELERATIONS[5], ACCELERATIONS[6]];

struct Run {
    /// Processor time, which other programs disturb less than they do the clock.
    seconds: f64,
    first_layout: Option<f64>,
    finished: bool,
    score: Option<Score>,
}

fn processor_seconds() -> f64 {
    let now = clock_gettime(ClockId::ProcessCPUTime);
    now.tv_sec as f64 + now.tv_nsec as f64 / 1e9
}

fn run(cell: &Cell, keys: &[&str], seed: u32, budget: Duration) -> Run {
    let tech = Technology::with_overrides(&[keys, &[&format!("search.seed={seed}")]].concat()).expect("the keys exist");
    let (circuit, cell) = cell.canonical();
    let (problem, mut first_layout) = (Problem::new(&circuit, &tech, Length::ZERO), None);
    let (start, clock) = (processor_seconds(), std::time::Instant::now());
    let mut observe = |outcome: &Outcome| {
        first_layout = first_layout.or(outcome.layout.as_ref().map(|_| processor_seconds() - start));
    };
    let outcome = solve(&problem, Outcome::default(), None, Effort::new(Engine::CpSat, budget), &mut observe).outcome;
    let seconds = processor_seconds() - start;
    let stopped_at_gap = tech.search.relative_gap() > 0.0 && clock.elapsed() < budget.mul_f64(0.9);
    let sign_off = |layout| gearcell_check::check(draw(layout, &cell, &tech), &cell, &tech, Length::ZERO);
    let score = outcome.layout.as_ref().map(|layout| sign_off(layout).expect("the layout is legal").score);
    Run { seconds, first_layout, finished: outcome.is_final() || stopped_at_gap, score }
}

fn compare(cells: &[&Cell], studies: &[Study]) {
    println!(
        "\n| Study | Time | Least | Most | Finished | Same width and wire |\n| --- | --- | --- | --- | --- | --- |"
    );
    let mut baseline: Vec<Vec<Run>> = Vec::new();
    for (name, keys) in studies {
        let runs: Vec<Vec<Run>> =
            cells.iter().map(|cell| (1..=SEEDS).map(|seed| run(cell, keys, seed, BUDGET)).collect()).collect();
        let reference = if baseline.is_empty() { &runs } else { &baseline };
        let typical = |runs: &[Run]| geometric_mean(runs.iter().map(|run| run.seconds).collect());
        let ratios: Vec<f64> = runs.iter().zip(reference).map(|(own, other)| typical(own) / typical(other)).collect();
        let (least, most) =
            (ratios.iter().copied().fold(f64::MAX, f64::min), ratios.iter().copied().fold(0.0, f64::max));
        let size = |run: &Run| run.score.map(|score| (score.width, score.wirelength));
        let pairs = || runs.iter().flatten().zip(reference.iter().flatten());
        let (all, finished) = (pairs().count(), pairs().filter(|(run, _)| run.finished).count());
        let same = pairs().filter(|(run, other)| size(run) == size(other)).count();
        println!(
            "| {name} | {:.2} | {least:.2} | {most:.2} | {finished} of {all} | {same} of {all} |",
            geometric_mean(ratios)
        );
        if baseline.is_empty() {
            baseline = runs;
        }
    }
}

fn geometric_mean(values: Vec<f64>) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}

fn small(cells: &[Cell]) {
    let is_small = |cell: &&Cell| {
        let trial = run(cell, &[], 0, Duration::from_secs_f64(1.5 * SMALL.end));
        trial.finished && SMALL.contains(&trial.seconds)
    };
    let cells: Vec<&Cell> = cells.iter().filter(is_small).collect();
    println!("Small cells: {}", cells.iter().map(|cell| cell.name.as_str()).collect::<Vec<_>>().join(", "));
    if !cells.is_empty() {
        compare(&cells, &OBJECTIVES);
        compare(&cells, &ACCELERATIONS);
    }
}

fn large(cells: &[Cell]) {
    let mut cells: Vec<&Cell> = cells.iter().collect();
    cells.sort_by_key(|cell| std::cmp::Reverse(cell.devices.len()));
    println!("\n| Cell | {} |\n| --- |{}", CLUSTERS.map(|study| study.0).join(" | "), " --- |".repeat(CLUSTERS.len()));
    for cell in cells.into_iter().take(LARGE_CELLS) {
        let results = CLUSTERS.map(|(_, keys)| {
            let Run { first_layout, score, .. } = run(cell, keys, 1, LARGE_BUDGET);
            let describe =
                |(first, score): (f64, Score)| format!("{first:.0} s; {} CPP, {} nm", score.width, score.wirelength);
            first_layout.zip(score).map_or("none".to_owned(), describe)
        });
        println!("| {} | {} |", cell.name, results.join(" | "));
    }
}

fn main() {
    let arguments = std::env::args().skip(1).filter(|argument| !argument.starts_with("--"));
    let (parts, paths): (Vec<String>, Vec<String>) = arguments.partition(|word| word == "small" || word == "large");
    let source = match paths.first() {
        Some(path) => {
            Source::read(path.as_str(), path.as_ref()).unwrap_or_else(|error| panic!("cannot read {path}: {error}"))
        }
        None => Source::new("textbook.cdl", include_str!("../../../docs/examples/textbook.cdl")),
    };
    let library = Library::parse(&source, &Options::new("VDD", "VSS", 2));
    let cells: Vec<Cell> = library.cells.into_iter().map(|(cell, _)| cell).filter(|cell| !cell.broken).collect();
    for (name, part) in [("small", small as fn(&[Cell])), ("large", large)] {
        if parts.is_empty() || parts.iter().any(|part| part == name) {
            part(&cells);
        }
    }
}

//! Measures the incremental daemon. `docs/performance.md` has the method and the current figures.
//!
//!     cargo bench --bench incremental -- NETLIST [lookup] [scale] [reading] [editor] [timing] [warm] [warm-cp-sat]

mod editor;
mod edits;
mod reading;
mod scale;
mod timing;

use std::time::{Duration, Instant};

use gearcell_tests::Sandbox;

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let (netlist, parts) = match arguments.split_first() {
        Some((path, parts)) => (std::fs::read_to_string(path).expect("give the netlist by its absolute path"), parts),
        None => (gearcell_tests::TEXTBOOK.to_owned(), &[][..]),
    };
    let wanted = |part: &str| parts.is_empty() || parts.iter().any(|given| given == part);
    if wanted("lookup") {
        lookup(&netlist);
    }
    if wanted("scale") {
        scale::run();
    }
    if wanted("reading") {
        reading::run(&netlist);
    }
    if wanted("editor") {
        editor::run(&netlist);
    }
    if wanted("timing") {
        timing::run(&netlist);
    }
    if wanted("warm") {
        edits::run(&netlist, gearcell::protocol::Engine::Auto, 3.0);
    }
    if wanted("warm-cp-sat") {
        edits::run(&netlist, gearcell::protocol::Engine::CpSat, 10.0);
    }
}

fn timed(action: impl FnOnce()) -> Duration {
    let started = Instant::now();
    action();
    started.elapsed()
}

/// The median time of a command, as a whole process.
fn median(sandbox: &Sandbox, command: &str, runs: usize) -> Duration {
    let mut times: Vec<Duration> = (0..runs).map(|_| timed(|| drop(sandbox.run(command).expect(0)))).collect();
    times.sort();
    times[runs / 2]
}

fn lookup(netlist: &str) {
    let sandbox = Sandbox::new(netlist);
    let cold = median(&sandbox, "build lib.cdl", 1);
    let report = sandbox.build("");
    let no_op = median(&sandbox, "build lib.cdl", 21);
    let ratio = cold.as_secs_f64() / no_op.as_secs_f64();
    println!(
        "{} variants: cold build {cold:.1?}, no-op rebuild {no_op:.1?}, {ratio:.0} times faster",
        report.cells.len()
    );
    let mut cells = report.cells;
    cells.sort_by_key(|variant| variant.width_cpp);
    for variant in [&cells[cells.len() / 2], &cells[cells.len() - 1]] {
        println!(
            "gearcell get {}: {:.1?}",
            variant.cell,
            median(&sandbox, &format!("get {} lib.cdl", variant.cell), 101)
        );
    }
}

//! Engines that lie, played by attempts that are made up.

use std::time::Duration;

use gearcell_netlist::{Library, Options};
use gearcell_source::Source;
use gearcell_tech::{Length, Technology};

use super::*;
use crate::{Effort, Engine, solve};

/// A two-input gate, and its optimum.
fn solved() -> (Problem, Layout) {
    let netlist = ".SUBCKT T A B Y VDD VSS\nM1 Y A x VSS nmos nfin=2\nM2 x B VSS VSS nmos nfin=2\n\
                   M3 Y A VDD VDD pmos nfin=2\nM4 Y B VDD VDD pmos nfin=2\n.ENDS";
    let library = Library::parse(&Source::new("t.cdl", netlist), &Options::new("VDD", "VSS", 2));
    let tech = Technology::with_overrides(&[]).unwrap();
    let problem = Problem::new(&library.cells[0].0.canonical().0, &tech, Length::ZERO);
    let effort = Effort::new(Engine::Sweep, Duration::from_secs(600));
    let best = solve(&problem, Outcome::default(), None, effort, &mut |_| {}).outcome.layout.unwrap();
    (problem, best)
}

fn by(engine: Method) -> Attempt {
    Attempt { engine: Some(engine), ..Attempt::default() }
}

fn after(problem: &Problem, attempts: Vec<(u32, Attempt)>) -> (Outcome, Vec<Contradiction>) {
    let mut observer = |_: &Outcome| {};
    let mut ledger = Ledger::new(problem, Outcome::default(), &mut observer);
    for (width, attempt) in attempts {
        ledger.record(width, attempt);
    }
    ledger.finish()
}

#[test]
fn a_layout_at_a_width_that_was_ruled_out_takes_that_proof_back() {
    let (problem, best) = solved();
    let width = best.width();
    let ruled_out = Attempt { exhausted: true, ..by(Method::Sweep) };
    let found = Attempt { layout: Some(best.clone()), exhausted: true, ..by(Method::CpSat) };
    let (outcome, contradictions) = after(&problem, vec![(width, ruled_out), (width, found)]);
    assert_eq!((outcome.layout.as_ref(), outcome.min_width, outcome.is_optimal()), (Some(&best), width, false));
    assert_eq!(contradictions[0].claim, format!("no layout is narrower than {} CPP", width + 1));
    assert!(contradictions[0].refutation.ends_with("(found by cp-sat)"));
}

#[test]
fn a_layout_below_a_bound_takes_that_bound_back() {
    let (problem, best) = solved();
    let bounded = Attempt { bound: Some(problem.price(&best) + 1), ..by(Method::Sweep) };
    let found = Attempt { layout: Some(best.clone()), ..by(Method::CpSat) };
    let (outcome, contradictions) = after(&problem, vec![(best.width(), bounded), (best.width(), found)]);
    assert_eq!((contradictions.len(), outcome.best_at_width), (1, false));
    assert_eq!(outcome.min_wirelength, problem.min_wirelength());
}

#[test]
fn a_search_that_overlooks_the_best_layout_proves_nothing_from_then_on() {
    let (problem, best) = solved();
    let found = |exhausted| Attempt { layout: Some(best.clone()), exhausted, ..by(Method::Sweep) };
    let overlooked = Attempt { exhausted: true, settled: true, ..by(Method::Sweep) };
    let attempts = [found(false), overlooked, found(true)].map(|attempt| (best.width(), attempt));
    let (outcome, contradictions) = after(&problem, attempts.into());
    assert_eq!((contradictions.len(), outcome.is_optimal(), outcome.proved_by), (1, false, None));

    let (outcome, contradictions) = after(&problem, vec![(best.width(), found(true))]);
    assert_eq!((contradictions.len(), outcome.is_optimal(), outcome.proved_by), (0, true, Some(Method::Sweep)));
}

//! Cells too large for a proof, and the promise that a search can be repeated.

use std::time::Duration;

use gearcell_layout::{Layout, Outcome};
use gearcell_solve::{Effort, Engine, Solved, solve};

use crate::{AMPLE, Case};

fn large(name: &str, overrides: &[&str]) -> Case {
    let library = include_str!("../../benches/speed/large.cdl");
    Case::new(&library[library.find(&format!(".SUBCKT {name} ")).unwrap()..], overrides, 0)
}

fn run(case: &Case, known: Outcome, hint: Option<&Layout>, threads: usize) -> Solved {
    let mut effort = Effort::new(Engine::Auto, AMPLE);
    effort.threads = threads;
    solve(&case.problem, known, hint, effort, &mut |_| {})
}

#[test]
fn a_large_cell_gets_a_legal_layout_for_little_work() {
    for (name, rule) in [("DFF4", "m1.pitch=30"), ("BUF100", "m1.pitch=27"), ("BIT", "diffusion.break_length=2")] {
        let case = large(name, &[rule, "search.work=1000"]);
        let mut effort = Effort::new(Engine::Auto, AMPLE);
        effort.pause_after = Some(Duration::ZERO);
        let layout = solve(&case.problem, Outcome::default(), None, effort, &mut |_| {}).outcome.layout;
        case.check(&layout.expect(name)).unwrap();
    }
}

#[test]
fn a_small_cell_that_needs_all_its_rows_is_soon_near_its_bound() {
    // Two crossed stacks with a bridge on each side.
    let bridge = ".SUBCKT BRIDGE S T Z VDD VSS
        M1 p1 S VDD VDD pmos nfin=2\nM2 p2 T VDD VDD pmos nfin=2\nM3 x T p1 VDD pmos nfin=2
        M4 x S p2 VDD pmos nfin=2\nM5 p2 Z p1 VDD pmos nfin=2\nM6 Z x VDD VDD pmos nfin=2
        M7 n1 S VSS VSS nmos nfin=2\nM8 n2 T VSS VSS nmos nfin=2\nM9 x T n1 VSS nmos nfin=2
        M10 x S n2 VSS nmos nfin=2\nM11 n2 Z n1 VSS nmos nfin=2\nM12 Z x VSS VSS nmos nfin=2\n.ENDS";
    for offset in 0..2 {
        let outcome = run(&Case::new(bridge, &["search.work=50"], offset), Outcome::default(), None, 1).outcome;
        assert!(outcome.layout.unwrap().width() <= outcome.min_width + 1);
    }
}

#[test]
fn a_cell_with_too_many_placements_for_one_graph_has_a_bound_from_its_listing() {
    let case = large("BIT", &["search.work=150"]);
    let mut bounds = Vec::new();
    solve(&case.problem, Outcome::default(), None, Effort::new(Engine::Sweep, AMPLE), &mut |outcome| {
        bounds.extend(outcome.layout.as_ref().map(|_| outcome.min_wirelength.nm()));
    });
    assert!(bounds.is_sorted(), "a narrower layout keeps the bound: {bounds:?}");
    assert!(bounds[bounds.len() - 1] > 1.2 * bounds[0], "{bounds:?}");
}

#[test]
fn a_budget_of_work_ends_the_search_at_the_same_point() {
    let case = large("BIT", &["search.work=100"]);
    let [one, two] = [1, 2].map(|threads| run(&case, Outcome::default(), None, threads));
    assert!(one.outcome.layout.is_some() && !one.outcome.is_final());
    assert!(one.states <= 110_000, "{}", one.states);
    assert_eq!((one.outcome, one.states), (two.outcome, two.states));
}

#[test]
fn a_proof_comes_with_the_same_layout_from_any_start() {
    for name in ["INV", "NAND2", "XNOR2", "LATCH"] {
        // At this pitch every mirror image is legal, and as good.
        let case = Case::textbook(name, &["m1.pitch=22.5"]);
        let cold = run(&case, Outcome::default(), None, 1).outcome;
        assert!(cold.is_optimal());
        let mirrored = cold.layout.as_ref().unwrap().mirrored(&case.tech);
        let mut known = Outcome::default();
        known.offer(mirrored.clone(), &case.tech);
        let mut stored = known.clone();
        stored.merge(run(&case, known, None, 2).outcome, &case.tech);
        assert_eq!(stored.layout, cold.layout, "{name}");
        assert_eq!(run(&case, Outcome::default(), Some(&mirrored), 3).outcome.layout, cold.layout, "{name}");
    }
}

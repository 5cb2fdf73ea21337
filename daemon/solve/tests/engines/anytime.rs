//! What a search reports on its way, and when it cannot finish.

use std::time::Duration;

use gearcell_layout::Outcome;
use gearcell_solve::{Effort, Engine, solve};

use crate::{AMPLE, Case};

/// Every outcome that the sweep reports for the case, in order.
fn history(case: &Case) -> Vec<Outcome> {
    let mut seen = Vec::new();
    solve(&case.problem, Outcome::default(), None, Effort::new(Engine::Sweep, AMPLE), &mut |outcome| {
        seen.push(outcome.clone())
    });
    seen
}

#[test]
fn layouts_only_improve_and_no_bound_passes_the_optimum() {
    for name in ["XNOR2", "LATCH", "MAJI"] {
        let case = Case::textbook(name, &[]);
        let seen = history(&case);
        let last = seen.last().unwrap();
        assert!(last.is_optimal());
        let best = last.layout.as_ref().unwrap().score(&case.tech);
        let scores: Vec<_> =
            seen.iter().filter_map(|outcome| Some(outcome.layout.as_ref()?.score(&case.tech))).collect();
        assert!(scores.is_sorted_by(|earlier, later| earlier >= later), "{name}: {scores:?}");
        for outcome in &seen {
            assert!(outcome.min_width <= best.width);
            if outcome.layout.as_ref().is_some_and(|layout| layout.width() == best.width) {
                assert!(outcome.min_wirelength <= best.wirelength, "{name}: {outcome:?}");
            }
        }
    }
}

#[test]
fn a_wider_layout_comes_before_a_tight_width_is_settled() {
    let seen = history(&Case::textbook("MUXI2", &["m1.pitch=45"]));
    let first = seen.iter().find(|outcome| outcome.layout.is_some()).unwrap();
    assert!(!first.width_proven());
    assert!(seen.last().unwrap().is_optimal());
}

#[test]
fn a_paused_search_goes_on_to_the_same_optimum() {
    let case = Case::textbook("LATCH", &[]);
    let mut effort = Effort::new(Engine::Sweep, AMPLE);
    effort.pause_after = Some(Duration::ZERO);
    let first = solve(&case.problem, Outcome::default(), None, effort, &mut |_| {});
    assert!(first.paused && first.outcome.layout.is_some());
    let [resumed, whole] = [first.outcome, Outcome::default()].map(|known| case.resume(known, Engine::Sweep));
    assert!(resumed.is_optimal());
    assert_eq!(resumed.layout.unwrap().score(&case.tech), whole.layout.unwrap().score(&case.tech));
}

#[test]
fn cp_sat_proves_a_layout_that_it_is_handed() {
    let case = Case::textbook("NAND2", &[]);
    let swept = case.solve(Engine::Sweep).layout;
    let mut known = Outcome::default();
    known.layout.clone_from(&swept);
    let outcome = case.resume(known, Engine::CpSat);
    assert!(outcome.is_optimal());
    assert_eq!(outcome.layout, swept);
}

#[test]
fn where_the_sweep_cannot_prove_auto_goes_on_with_cp_sat() {
    let case = Case::textbook("AND2", &["m0.shr=40"]);
    let [sweep, auto] = [Engine::Sweep, Engine::Auto].map(|engine| case.solve(engine));
    assert!(sweep.width_proven() && !sweep.is_optimal() && auto.is_optimal());
}

#[test]
fn a_fallback_names_its_rules() {
    let fallback = |overrides: &[&str]| Case::textbook("NAND2", overrides).problem.fallback();
    let covered = ["mol.jumpers=true", "pins.separation=true", "pins.min_opening=3", "m1.min_length=48"];
    assert_eq!(fallback(&covered), None);
    assert_eq!(fallback(&["m2.shr=20", "convention.grid_ends=true"]), None);
    assert_eq!(fallback(&["m2.shr=20"]).unwrap(), "`m2.shr`");
    assert_eq!(fallback(&["v1.spacing=200"]).unwrap(), "`v1.spacing`");
    assert_eq!(
        fallback(&["m0.prl=25", "m0.shr=20", "cell.top_metal=3"]).unwrap(),
        "`m0.prl`, `m0.shr` and `cell.top_metal`"
    );
    for preset in gearcell_tech::preset_names() {
        let tech = gearcell_tech::Settings::preset(preset).unwrap().technology().unwrap();
        let (circuit, _) = Case::textbook("DFF", &[]).cell.canonical();
        assert_eq!(gearcell_solve::Problem::new(&circuit, &tech, tech.offsets()[0]).fallback(), None, "{preset}");
    }
}

#[test]
fn a_hint_changes_the_way_but_not_the_optimum() {
    let hint = Case::textbook("AND2", &["m1.pitch=45"]).solve(Engine::Sweep).layout;
    let case = Case::textbook("AND2", &[]);
    let best = case.solve(Engine::Sweep).layout.unwrap().score(&case.tech);
    for engine in [Engine::Sweep, Engine::CpSat] {
        let outcome =
            solve(&case.problem, Outcome::default(), hint.as_ref(), Effort::new(engine, AMPLE), &mut |_| {}).outcome;
        assert!(outcome.is_optimal());
        assert_eq!(case.check(&outcome.layout.unwrap()).unwrap().score, best);
    }
}

#[test]
fn impossible_cells_say_why() {
    let reason = |case: Case| case.solve(Engine::Auto).infeasible.unwrap();
    assert!(reason(Case::textbook("NAND3", &["cell.max_width=3"])).contains("cell.max_width"));
    let untied = ".SUBCKT T Y VDD VSS\nM1 Y VDD VSS VSS nmos nfin=2\n.ENDS";
    assert!(reason(Case::new(untied, &[], 0)).contains("PMOS source on VDD"));
}

#[test]
fn three_fins_and_five_tracks_are_only_other_numbers() {
    let five_tracks = [
        "fin.per_finger=3",
        "cell.height=168",
        "cell.split=84",
        "cell.rows=[36,60,84,108,132]",
        "diffusion.n=[19,79]",
        "diffusion.p=[89,149]",
        "lisd.n=[20,80]",
        "lisd.p=[88,148]",
        "lisd.n_rail=[0,78]",
        "lisd.p_rail=[90,168]",
        "sdt.n=[24,78]",
        "sdt.p=[90,144]",
        "gate_cut.y=[81,87]",
        "gate_cut.rows=[36,132]",
        "m1.min_length=120",
    ];
    let case = Case::textbook("NAND2", &five_tracks);
    let [sweep, cp_sat] =
        [Engine::Sweep, Engine::CpSat].map(|engine| case.solve(engine).layout.unwrap().score(&case.tech));
    assert_eq!(sweep, cp_sat);
}

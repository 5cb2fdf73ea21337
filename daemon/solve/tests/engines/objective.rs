//! The weighted objective, and what may be claimed under it.

use gearcell_layout::{Layout, Outcome};
use gearcell_solve::Engine;

use crate::Case;

fn weighted(netlist: &str, overrides: &[&str]) -> Case {
    Case::new(netlist, &[overrides, &["objective.weighted=true"]].concat(), 0)
}

fn best(case: &Case, engine: Engine) -> Layout {
    let outcome = case.solve(engine);
    assert!(outcome.is_optimal());
    outcome.layout.unwrap()
}

#[test]
fn the_sum_has_all_five_terms() {
    let case = weighted(crate::textbook_cell("INV"), &["objective.sharing=7", "objective.break_position=100"]);
    let mut layout = best(&case, Engine::Sweep);
    assert_eq!(layout.merit(&case.tech).weighted_sum(), Some(2000.0 + 62.5 - 2.0 * 7.0));
    layout.slots.insert(0, Default::default());
    layout.wires[0].metal = gearcell_tech::Metal::M2;
    assert_eq!(layout.merit(&case.tech).weighted_sum(), Some(3000.0 + 66.5 - 2.0 * 7.0 + 2.0 * 100.0 + 1.0));
}

#[test]
fn a_light_width_is_traded_for_wire_and_is_not_claimed_to_be_least() {
    let netlist = crate::textbook_cell("AND2");
    let narrowest = Case::new(netlist, &[], 0).solve(Engine::Sweep).layout.unwrap();
    let case = weighted(netlist, &["objective.width=40"]);
    let outcome = case.solve(Engine::Sweep);
    let [first, traded] = [&narrowest, outcome.layout.as_ref().unwrap()].map(|layout| layout.score(&case.tech));
    assert!(traded.width > first.width && traded.wirelength < first.wirelength, "{traded:?}");
    assert!(outcome.is_optimal() && !outcome.width_proven() && outcome.min_width == first.width);

    let mut merged = Outcome::default();
    merged.offer(narrowest, &case.tech);
    assert!(!merged.is_optimal());
    merged.merge(outcome.clone(), &case.tech);
    assert!(merged.is_optimal() && merged.layout == outcome.layout);
}

#[test]
fn each_auxiliary_weight_moves_its_own_measure() {
    let with = |netlist, rules: &[&str]| best(&weighted(netlist, rules), Engine::Sweep);
    let [free, packed] = ["objective.break_position=0", "objective.break_position=500"].map(|weight| {
        with(crate::textbook_cell("TINV"), &["cell.min_width=6", "cell.max_width=6", weight]).displacement()
    });
    assert!(packed < free, "{free} {packed}");
    let [plain, shared] = ["objective.sharing=0", "objective.sharing=1500"]
        .map(|weight| with(crate::textbook_cell("AND2"), &["cell.max_width=5", weight]).shared_columns());
    assert!(shared > plain, "{plain} {shared}");
    let [many, few] = ["objective.m2_tracks=0", "objective.m2_tracks=2000"].map(|weight| {
        let case = weighted(
            crate::textbook_cell("OAI22"),
            &["m0.eol=24", "v0.spacing=42", "cell.margin=12", "cell.max_width=6", weight],
        );
        best(&case, Engine::Sweep).score(&case.tech).m2_tracks
    });
    assert!(few < many, "{many} {few}");
}

#[test]
fn the_engines_agree_across_widths() {
    let case =
        weighted(crate::textbook_cell("NAND2"), &["objective.width=15", "objective.sharing=9", "cell.max_width=5"]);
    let [sweep, cp_sat] = [Engine::Sweep, Engine::CpSat].map(|engine| best(&case, engine).merit(&case.tech));
    assert_eq!(sweep, cp_sat);
}

//! CP-SAT's accelerations change the way to a layout, and never what is claimed about it.

use gearcell_solve::Engine;

use crate::Case;

#[test]
fn no_switch_changes_the_optimum() {
    // At this pitch the grid of an even width is symmetric, and that of an odd width is not.
    for name in ["NAND2", "BUF2"] {
        let tech = Case::textbook(name, &[]).tech;
        let best = Case::textbook(name, &[]).solve(Engine::Sweep).layout.unwrap().score(&tech);
        for switch in
            ["symmetry=true", "symmetry=false", "identical_fingers=false", "half_perimeter=false", "clusters=true"]
        {
            let outcome = Case::textbook(name, &[&format!("search.{switch}")]).solve(Engine::CpSat);
            assert!(outcome.is_optimal(), "{name} {switch}");
            assert_eq!(outcome.layout.unwrap().score(&tech), best, "{name} {switch}");
        }
    }
}

#[test]
fn a_known_layout_may_face_either_way() {
    let case = Case::textbook("BUF2", &["m0.shr=40", "pins.min_opening=2"]);
    let layout = case.first_layout(Engine::Sweep);
    let scores = [layout.mirrored(&case.tech), layout].map(|start| {
        let mut known = gearcell_layout::Outcome::default();
        known.offer(start, &case.tech);
        let outcome = case.resume(known, Engine::CpSat);
        assert!(outcome.is_optimal());
        outcome.layout.unwrap().score(&case.tech)
    });
    assert_eq!(scores[0], scores[1]);
}

#[test]
fn a_relative_gap_stops_early_and_claims_no_optimum() {
    let best = Case::textbook("LATCH", &[]).solve(Engine::Sweep).layout.unwrap();
    for (name, engine) in [("LATCH", Engine::Sweep), ("AND2", Engine::CpSat)] {
        let case = Case::textbook(name, &["search.relative_gap=0.7"]);
        let outcome = case.solve(engine);
        let wire = outcome.layout.as_ref().unwrap().score(&case.tech).wirelength;
        assert!(outcome.width_proven() && !outcome.is_optimal(), "{name}");
        assert!(outcome.min_wirelength < wire && outcome.min_wirelength.nm() >= 0.29 * wire.nm(), "{name}");
        assert!(outcome.min_wirelength <= best.score(&case.tech).wirelength);
    }
}

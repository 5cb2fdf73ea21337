//! The search space: what lies in it can be drawn by both engines, and what does not carries no proof.

use gearcell_layout::{Layout, Method, Outcome, Outside, Via};
use gearcell_solve::Engine;
use gearcell_tech::{Band, Cut, Length, Metal};
use rand::seq::{IndexedMutRandom, IndexedRandom};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::Case;
use crate::agreement::{assert_agreement, random_cell, seeds};

const ENGINES: [(Engine, Method); 2] = [(Engine::Sweep, Method::Sweep), (Engine::CpSat, Method::CpSat)];

/// Two stacks that differ in their last gate alone. Its cut is too short unless the next gate is cut too.
const STACKS: &str = ".SUBCKT T E F G H Z VDD VSS
    M1 a E VSS nmos nfin=2\nM2 b F a nmos nfin=2\nM3 Z G b nmos nfin=2
    M4 c E VDD pmos nfin=2\nM5 d F c pmos nfin=2\nM6 Z H d pmos nfin=2\n.ENDS";

fn split_gates(layout: &Layout) -> usize {
    let gates = layout.slots.iter().filter(|slot| slot.cut).map(|slot| slot.fingers.map(|finger| Some(finger?.gate)));
    gates.filter(|[n, p]| n.is_some() && n == p).count()
}

#[test]
fn a_gate_with_one_net_is_cut_where_that_saves_a_slot() {
    let case = Case::new(STACKS, &["m1.pitch=22.5", "cell.max_width=4"], 0);
    for (engine, method) in ENGINES {
        let outcome = case.solve(engine);
        assert_eq!((outcome.found_by, outcome.proved_by), (Some(method), Some(method)));
        assert_eq!(split_gates(&outcome.layout.unwrap()), 1);
    }
}

#[test]
fn the_engines_agree_on_split_gates_under_other_rules() {
    let rule_sets: [&[&str]; 4] = [
        &["gate_cut.min_length=3"],
        &["mol.jumpers=true"],
        &["objective.weighted=true", "objective.sharing=40"],
        &["pins.separation=true", "m1.min_length=48"],
    ];
    let three_pins = STACKS.replace(" G b", " E b").replace(" E F G H", " E F H");
    let mut with_layout = 0;
    for rules in rule_sets {
        let overrides = [rules, &["m1.pitch=22.5", "cell.max_width=4"]].concat();
        with_layout += usize::from(assert_agreement(&three_pins, &overrides, 0).is_some());
    }
    // No layout is this narrow without a split gate.
    assert!(with_layout >= 3);
}

#[test]
fn a_short_wire_runs_on_to_its_least_length_and_no_further() {
    let inverter = crate::textbook_cell("INV");
    let wire = |rules: &[&str]| assert_agreement(inverter, rules, 2).unwrap().wirelength.nm();
    assert_eq!(wire(&["m1.pitch=27"]), 2.0 * 27.5);
    assert_eq!(wire(&["m1.pitch=27", "convention.grid_ends=true"]), 89.5);
    // Each pin has an M1 wire, whose least length lies between two numbers of rows.
    let [short, longer] = ["m1.min_length=75", "m1.min_length=80"].map(|rule| {
        assert_agreement(inverter, &["m1.pitch=27", "pins.m1_only=true", rule], 2).unwrap().wirelength.nm()
    });
    assert_eq!(longer - short, 2.0 * 5.0);
}

#[test]
fn a_wire_that_ends_off_the_grid_can_save_a_slot() {
    let width = |ends| assert_agreement(crate::textbook_cell("INV"), &["m0.min_length=75", ends], 0).unwrap().width;
    assert_eq!((width("convention.grid_ends=false"), width("convention.grid_ends=true")), (2, 3));
}

#[test]
fn a_legal_layout_that_breaks_a_convention_is_only_a_hint() {
    let case = Case::new(crate::textbook_cell("INV"), &["m1.pitch=27", "convention.grid_ends=true"], 2);
    let optimum = case.solve(Engine::Sweep).layout.unwrap();
    // Each wire is cut back from one end to the least length, where that leaves it legal.
    let mut shorter = optimum.clone();
    for (index, from_left) in (0..optimum.wires.len()).flat_map(|index| [(index, false), (index, true)]) {
        let mut tried = shorter.clone();
        let span = &mut tried.wires[index].span;
        match from_left {
            true => span.low = span.high - case.tech.m0.min_span(),
            false => span.high = span.low + case.tech.m0.min_span(),
        }
        if case.check(&tried).is_ok() {
            shorter = tried;
        }
    }
    assert!(shorter.merit(&case.tech) < optimum.merit(&case.tech));
    assert!(matches!(case.problem.space().admit(&shorter), Err(Outside::OffGrid(_))));
    for (engine, _) in ENGINES {
        let mut known = Outcome::of(shorter.clone(), Method::Hint);
        known.best_at_width = true;
        let outcome = case.resume(known, engine);
        assert!(outcome.is_optimal());
        assert_eq!(outcome.layout.unwrap().score(&case.tech), optimum.score(&case.tech));
    }
}

#[test]
fn the_space_refuses_a_layout_that_names_its_nets_wrongly() {
    let case = Case::textbook("NAND2", &[]);
    let (space, best) = (case.problem.space(), case.solve(Engine::Sweep).layout.unwrap());
    assert_eq!(space.admit(&best), Ok(()));
    let (first, second) =
        (best.wires[0].net, best.wires.iter().find(|wire| wire.net != best.wires[0].net).unwrap().net);
    let mut wrong = best.clone();
    wrong.wires[0].net = second;
    assert!(matches!(space.admit(&wrong), Err(Outside::Via(via)) if via.net == first));
    wrong.slots[0].fingers[0] = None;
    assert!(matches!(space.admit(&wrong), Err(Outside::Fingers(_))));
}

/// One random change.
fn disturb(layout: &mut Layout, case: &Case, random: &mut ChaCha8Rng) {
    let grid = case.problem.space().grid(layout.width());
    let x: Length = grid.columns.choose(random).unwrap().x;
    let Some(wire) = layout.wires.choose_mut(random) else { return };
    let nudge = Length::from_units(random.random_range(-40..=40));
    match (random.random_range(0..8), wire.metal) {
        (5, _) => wire.span.low += nudge,
        (6, _) => wire.span.high += nudge,
        (7, _) => wire.span = Band::new(wire.span.low + nudge, wire.span.high + nudge),
        (0 | 1, Metal::M0 | Metal::M2) if x < wire.span.low => wire.span.low = x,
        (0 | 1, Metal::M0 | Metal::M2) => wire.span.high = x,
        (2, Metal::M0) => layout.vias.push(Via { cut: Cut::Contact, x, y: wire.track, net: wire.net }),
        (3, _) => {
            let mut stub = *wire;
            (stub.metal, stub.track, stub.span) = (Metal::M1, x, case.tech.row_span());
            layout.vias.push(Via { cut: Cut::V0, x, y: wire.track, net: stub.net });
            layout.wires.push(stub);
        }
        _ => layout.slots.choose_mut(random).into_iter().for_each(|slot| slot.cut ^= true),
    }
    layout.vias.sort();
    layout.vias.dedup();
}

/// The engines would never draw these, but a cache can hold them. If an engine did not take one for a
/// solution, or overlooked all that are as good, the search would report a contradiction.
#[test]
fn both_engines_go_on_from_any_legal_layout_in_the_space() {
    let rules = ["m0.prl=25", "m0.shr=20", "mol.jumpers=true", "gate_cut.min_length=1", "v0.spacing=30", "m0.eol=24"];
    let mut changed = 0;
    for seed in seeds(10) {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let case = Case::new(&random_cell(seed + 2100), &[rules.choose(&mut random).unwrap(), "cell.max_width=4"], 0);
        let Some(optimum) = case.solve(Engine::Auto).layout else { continue };
        let mut layout = optimum.clone();
        for _ in 0..60 {
            let mut tried = layout.clone();
            disturb(&mut tried, &case, &mut random);
            let is_as_drawn = || case.check(&tried).is_ok_and(|signed| signed.score == tried.score(&case.tech));
            if tried.is_within(&case.tech) && case.problem.space().admit(&tried).is_ok() && is_as_drawn() {
                assert!(tried.merit(&case.tech) >= optimum.merit(&case.tech), "seed {seed}");
                layout = tried;
            }
        }
        changed += u64::from(layout != optimum);
        for engine in [Engine::Auto, Engine::CpSat] {
            let outcome = case.resume(Outcome::of(layout.clone(), Method::Hint), engine);
            assert!(outcome.is_optimal(), "seed {seed}");
            assert_eq!(outcome.layout.unwrap().merit(&case.tech), optimum.merit(&case.tech), "seed {seed}");
        }
    }
    assert!(2 * changed >= seeds(10).end);
}

//! The detours and dominance against a sweep without them, on cells too tangled for CP-SAT to prove in a test.

use std::time::Duration;

use gearcell_netlist::{Library, Options};
use gearcell_source::Source;
use gearcell_tech::Technology;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::detour::{Detail, Detours};
use super::*;
use crate::Meter;

const MAX_NODES: usize = 500_000;

/// A chain of transistors on each side, on nets drawn from a few, which makes the nets cross.
fn tangle(random: &mut ChaCha8Rng, more_rules: &[&str]) -> Option<Problem> {
    let nets = &["A", "B", "c", "d", "e"][..random.random_range(3..=5)];
    let mut netlist = ".SUBCKT T A B VDD VSS\n".to_owned();
    let fingers = random.random_range(3..=4);
    for (model, supply) in [("nmos", "VSS"), ("pmos", "VDD")] {
        let mut left = supply;
        for finger in 0..fingers {
            let [gate, right] =
                [(); 2].map(|()| if random.random_bool(0.1) { supply } else { nets.choose(random).unwrap() });
            netlist += &format!("M{model}{finger} {left} {gate} {right} {model} nfin=2\n");
            left = right;
        }
    }
    let pitch = *["m1.pitch=30", "m1.pitch=27", "m1.pitch=22.5", "m1.pitch=45"].choose(random).unwrap();
    let rules = [
        "gate_cut.min_length=1",
        "m1.min_length=72",
        "v0.spacing=30",
        "pins.min_opening=2",
        "pins.m2_opening=4",
        "pins.separation=true",
        "m2.min_length=30",
        "objective.weighted=true",
    ];
    let overrides: Vec<&str> =
        rules.iter().chain(more_rules).copied().filter(|_| random.random_bool(0.15)).chain([pitch]).collect();
    let tech = Technology::with_overrides(&overrides).unwrap();
    let library = Library::parse(&Source::new("t.cdl", netlist + ".ENDS\n"), &Options::new("VDD", "VSS", 2));
    let (cell, offset) = (&library.cells[0].0, *tech.offsets().choose(random).unwrap());
    (!cell.broken).then(|| Problem::new(&cell.canonical().0, &tech, offset))
}

fn cases() -> u64 {
    std::env::var("GEARCELL_CASES").map_or(40, |count| count.parse().unwrap())
}

#[test]
fn the_detours_never_cut_off_the_best_layout() {
    let (meter, mut compared, mut raised) = (Meter::default(), 0, 0);
    let deadline = Deadline::after(Duration::from_secs(600), &meter);
    // At seed 205 an M2 wire comes down by a join that a plan has paid for.
    for seed in (0..cases()).chain([205]) {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let Some(problem) = tangle(&mut random, &[]) else { continue };
        let rules = Rules::new(&problem).unwrap();
        let width = problem.min_width() + random.random_range(0..2);
        let mut board = Board::new(&rules, width, MAX_NODES, Course::Open, deadline).unwrap();
        let pass = |beam, limit| Pass { beam, limit, ranking: Ranking::default(), threads: 1 };
        let found = search::sweep::<4>(&rules, &board, pass(512, UNREACHABLE), deadline).unwrap().layout;
        let Some(price) = found.map(|layout| problem.price(&layout) as Cost) else { continue };
        for capacity in [3, 1024] {
            board.detours = Detours::new(&board.graph, &rules, Detail { capacity, limit: price }, 2, deadline);
            let swept = search::sweep::<4>(&rules, &board, pass(4096, price + 1), deadline).unwrap();
            assert!(swept.layout.is_some() || swept.least_lost.is_some(), "seed {seed}, {capacity} plans");
        }
        let root = board.graph.root.unwrap();
        let least = board.detours.unwrap().least(root, Default::default());
        assert!(least <= price, "seed {seed}");
        compared += 1;
        raised += usize::from(least > board.graph.vertex(root).to_go);
    }
    assert!(compared >= 10 && 2 * raised >= compared, "{raised} of {compared}");
}

#[test]
fn dominance_keeps_the_optimum_and_a_narrow_proof_stays_below_it() {
    let (meter, mut compared, mut states) = (Meter::default(), 0, [0; 2]);
    let deadline = Deadline::after(Duration::from_secs(36_000), &meter);
    let more_rules =
        ["m0.eol=24", "m2.eol=40", "m0.min_length=70", "m2.min_length=100", "v1.spacing=34", "pins.m2_opening=3"];
    for seed in 0..cases() {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let Some(problem) = tangle(&mut random, &more_rules) else { continue };
        let Ok(rules) = Rules::new(&problem) else { continue };
        let width = problem.min_width() + random.random_range(0..2);
        let mut board = Board::new(&rules, width, MAX_NODES, Course::Open, deadline).unwrap();
        let run = |board: &Board, aim, beam, limit, threads| {
            let (before, ranking) = (meter.states(), Ranking { aim, guide: None });
            let swept = search::sweep::<4>(&rules, board, Pass { beam, limit, ranking, threads }, deadline).unwrap();
            (swept, meter.states() - before)
        };
        let price = |swept: &search::Swept| swept.layout.as_ref().map(|layout| problem.price(layout) as Cost);
        let Some(limit) = price(&run(&board, Aim::LeastWire, 256, UNREACHABLE, 1).0) else { continue };
        board.detours = Detours::new(&board.graph, &rules, Detail { capacity: 256, limit }, 1, deadline);
        let (thinned, fewer) = run(&board, Aim::Proof, 20_000, limit + 1, 1);
        let (shared, narrow) =
            (run(&board, Aim::Proof, 20_000, limit + 99, 2).0, run(&board, Aim::Proof, 16, limit + 1, 1).0);
        board.handicaps = None;
        let (plain, more) = run(&board, Aim::LeastWire, 20_000, limit + 1, 1);
        if plain.least_lost.is_some() || shared.least_lost.is_some() {
            continue;
        }
        assert_eq!(price(&thinned), price(&plain), "seed {seed}");
        assert_eq!(thinned.layout, shared.layout, "seed {seed}");
        let claimed = price(&narrow).or(narrow.least_lost);
        assert!(claimed.is_some() && claimed <= price(&plain), "seed {seed}");
        compared += 1;
        states = [states[0] + fewer, states[1] + more];
    }
    assert!(compared >= 10 && states[0] < states[1], "{compared} cases, with {states:?} states");
}

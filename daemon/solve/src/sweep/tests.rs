//! The detours against a sweep without them, on cells too tangled for CP-SAT to prove in a test.

use std::time::Duration;

use gearcell_netlist::{Library, Options};
use gearcell_source::Source;
use gearcell_tech::Technology;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::detour::Detours;
use super::*;
use crate::Meter;

/// A chain of transistors on each side, on nets drawn from a few, which makes the nets cross.
fn tangle(random: &mut ChaCha8Rng) -> Option<Problem> {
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
    let overrides: Vec<&str> = rules.into_iter().filter(|_| random.random_bool(0.15)).chain([pitch]).collect();
    let tech = Technology::with_overrides(&overrides).unwrap();
    let library = Library::parse(&Source::new("t.cdl", netlist + ".ENDS\n"), &Options::new("VDD", "VSS", 2));
    let (cell, offset) = (&library.cells[0].0, *tech.offsets().choose(random).unwrap());
    (!cell.broken).then(|| Problem::new(&cell.canonical().0, &tech, offset))
}

#[test]
fn the_detours_never_cut_off_the_best_layout() {
    let (meter, mut compared, mut raised) = (Meter::default(), 0, 0);
    let deadline = Deadline::after(Duration::from_secs(600), &meter);
    // At seed 205 an M2 wire comes down by a join that a plan has paid for.
    let cases = std::env::var("GEARCELL_CASES").map_or(40, |count| count.parse().unwrap());
    for seed in (0..cases).chain([205]) {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let Some(problem) = tangle(&mut random) else { continue };
        let rules = Rules::new(&problem).unwrap();
        let width = problem.min_width() + random.random_range(0..2);
        let mut board = Board::new(&rules, width, MAX_NODES, Course::Open, deadline).unwrap();
        let pass = |beam, limit| Pass { beam, limit, ranking: Ranking::default(), threads: 1 };
        let found = search::sweep::<4>(&rules, &board, pass(512, UNREACHABLE), deadline).unwrap().layout;
        let Some(price) = found.map(|layout| problem.price(&layout) as Cost) else { continue };
        for capacity in [3, 1024] {
            board.detours = Detours::new(&board.graph, &rules, capacity, deadline);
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

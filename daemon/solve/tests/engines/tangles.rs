//! The engines against each other on cells of up to six slots, of which every other one needs M2.
//! `scripts/test-proofs` runs many more.

use gearcell_layout::{Layout, Method, Outcome};
use gearcell_netlist::{Library, Options};
use gearcell_solve::Engine;
use gearcell_source::Source;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::Case;
use crate::agreement::seeds;

const MAX_SLOTS: usize = 6;

/// A chain of transistors on each side. Those of the first `tangled` slots take their nets from a few, so
/// that they cross. The others have one gate and inner nets of their own, which keeps CP-SAT's proof short.
fn chains(slots: usize, tangled: usize, random: &mut ChaCha8Rng) -> String {
    let shared = &["A", "B", "C", "d"][..random.random_range(3..=4)];
    let mut netlist = ".SUBCKT T A B C VDD VSS\n".to_owned();
    for (model, supply) in [("nmos", "VSS"), ("pmos", "VDD")] {
        let mut left = shared.choose(random).unwrap().to_string();
        for slot in 0..slots {
            let gate = if slot < tangled { shared.choose(random).unwrap() } else { "A" };
            let right = match slot + 1 {
                next if next == slots => supply.to_owned(),
                next if next <= tangled => shared.choose(random).unwrap().to_string(),
                _ => format!("{model}{slot}"),
            };
            netlist += &format!("M{model}{slot} {left} {gate} {right} {model} nfin=2\n");
            left = right;
        }
    }
    netlist + ".ENDS\n"
}

/// A case, with the sweep's optimum, whose use of M2 is as wanted.
fn draw(slots: usize, needs_m2: bool, random: &mut ChaCha8Rng) -> (Case, Layout, String) {
    let pitches = ["m1.pitch=30", "m1.pitch=27", "m1.pitch=22.5", "m1.pitch=36"];
    let rules = ["m2.min_length=30", "m2.eol=24", "pins.m2_opening=3", "v1.spacing=34", "gate_cut.min_length=1"];
    loop {
        let netlist = chains(slots, random.random_range(2..=3), random);
        let library = Library::parse(&Source::new("t.cdl", netlist.as_str()), &Options::new("VDD", "VSS", 2));
        if library.cells[0].0.broken {
            continue;
        }
        let cap = format!("cell.max_width={}", (slots + 2).min(MAX_SLOTS + 1));
        let mut overrides = vec![*pitches.choose(random).unwrap(), &cap, "search.work=30"];
        overrides.extend(rules.choose(random).filter(|_| random.random()));
        let case = Case::new(&netlist, &overrides, random.random_range(0..4));
        let swept = case.solve(Engine::Sweep);
        // What the sweep does not prove within this work would take CP-SAT hours.
        if !swept.is_optimal() {
            continue;
        }
        if let Some(best) = swept.layout.filter(|best| (best.score(&case.tech).m2_tracks > 0) == needs_m2) {
            let context = format!("{overrides:?} at offset {}:\n{netlist}", case.offset);
            return (case, best, context);
        }
    }
}

/// CP-SAT gets the sweep's layout and none of its claims. It must take the layout for a solution, rule
/// out the narrower widths, and find none better.
#[test]
fn cp_sat_proves_the_optima_of_the_sweep() {
    let mut by_slots = [[0; 2]; MAX_SLOTS + 1];
    for seed in seeds(2) {
        let mut random = ChaCha8Rng::seed_from_u64(seed + 4000);
        let (fingers, needs_m2) = (2 + (seed as usize / 2) % (MAX_SLOTS - 1), seed % 2 == 0);
        let (case, best, context) = draw(fingers, needs_m2, &mut random);
        let second = case.resume(Outcome::of(best.clone(), Method::Sweep), Engine::CpSat);
        assert_eq!(second.proved_by, Some(Method::CpSat), "seed {seed}, {context}");
        assert_eq!(second.layout.unwrap().score(&case.tech), best.score(&case.tech), "seed {seed}, {context}");
        by_slots[best.slots.len()][usize::from(needs_m2)] += 1;
    }
    println!("cases that agree, by slots, as [without M2, with M2]: {by_slots:?}");
}

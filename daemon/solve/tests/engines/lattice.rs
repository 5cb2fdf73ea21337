//! The engines against each other where M1 lies on a lattice, corners keep their distance, and no gate is cut.
//! `scripts/test-proofs` runs many more cases.

use gearcell_check::Rule;
use gearcell_layout::{Layout, Method, Outcome};
use gearcell_netlist::{Library, Options};
use gearcell_solve::Engine;
use gearcell_source::Source;
use gearcell_tech::{Length, Metal};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::agreement::{assert_agreement, seeds};
use crate::{Case, textbook_cell};

const KIT: &str = "preset=gt2n";

/// A chain of transistors on each side, with the same gates in another order, on nets drawn from a few.
fn paired_chains(slots: usize, random: &mut ChaCha8Rng) -> String {
    let nets = &["A", "B", "C", "d", "e"][..random.random_range(3..=5)];
    loop {
        let mut gates: Vec<&str> = (0..slots).map(|_| *nets.choose(random).unwrap()).collect();
        let mut netlist = ".SUBCKT T A B C VDD VSS\n".to_owned();
        for (model, supply) in [("nmos", "VSS"), ("pmos", "VDD")] {
            let mut left = supply;
            for (slot, gate) in gates.iter().enumerate() {
                let right = nets.choose(random).unwrap();
                netlist += &format!("M{model}{slot} {left} {gate} {right} {model} nfin=2\n");
                left = right;
            }
            if random.random_bool(0.2) {
                gates.shuffle(random);
            }
        }
        netlist += ".ENDS\n";
        let library = Library::parse(&Source::new("t.cdl", netlist.as_str()), &Options::new("VDD", "VSS", 2));
        if !library.cells[0].0.broken {
            return netlist;
        }
    }
}

/// Whether some wire on a row runs on past its contacts and vias.
fn has_lengthened_wire(layout: &Layout) -> bool {
    let mut ends = layout
        .wires
        .iter()
        .filter(|wire| !wire.metal.is_vertical())
        .flat_map(|wire| [wire.span.low, wire.span.high].map(|x| (wire.metal, x, wire.track)));
    ends.any(|(metal, x, y)| {
        !layout.vias.iter().any(|via| via.cut.metals().contains(&metal) && (via.x, via.y) == (x, y))
    })
}

/// Under the kit's rules a via can mostly move out of a corner's way. Under these, the barred distance is that from a
/// gate's contact to a source's, and wires must be lengthened.
const CORNERS_AT_CONTACTS: [&str; 4] =
    ["m0.extension=10", "m0.enclosure=3", "m0.min_length=20", "m0.corner_spacing=14"];

/// CP-SAT gets the sweep's layout and none of its claims. In every other case that layout has a wire which is
/// lengthened for a corner.
#[test]
fn cp_sat_proves_the_optima_of_the_sweep() {
    let variations: [&[&str]; 8] = [
        &[],
        &[],
        &["pins.m2_opening=5"],
        &["v0.corner_spacing=24", "v1.side_spacing=22"],
        &["m1.pitch=35"],
        &["m1.lattice=10.5", "m1.pitch=21", "m0.corner_spacing=16", "m0.eol=24", "m2.eol=24"],
        &["mol.jumpers=true"],
        &["m2.min_length=80", "m2.corner_spacing=0", "pins.m2_opening=4"],
    ];
    let mut with_m2 = 0;
    for seed in seeds(2) {
        let mut random = ChaCha8Rng::seed_from_u64(seed + 5000);
        let needs_lengthening = seed % 2 == 1;
        let (case, best, context) = loop {
            let netlist = paired_chains(random.random_range(2..=3), &mut random);
            let mut overrides = vec![KIT, "cell.max_width=4", "search.work=20"];
            overrides.extend(if needs_lengthening {
                &CORNERS_AT_CONTACTS
            } else {
                *variations.choose(&mut random).unwrap()
            });
            let case = Case::new(&netlist, &overrides, 0);
            assert_eq!(case.problem.fallback(), None, "{overrides:?}");
            let swept = case.solve(Engine::Sweep);
            if let Some(best) = swept.layout.clone().filter(|_| swept.is_optimal())
                && (!needs_lengthening || has_lengthened_wire(&best))
            {
                break (case, best, format!("seed {seed}, {overrides:?}:\n{netlist}"));
            }
        };
        let second = case.resume(Outcome::of(best.clone(), Method::Sweep), Engine::CpSat);
        assert_eq!(second.proved_by, Some(Method::CpSat), "{context}");
        assert_eq!(second.layout.unwrap().score(&case.tech), best.score(&case.tech), "{context}");
        with_m2 += usize::from(best.score(&case.tech).m2_tracks > 0);
    }
    println!("{} cases agree, {with_m2} of them with M2", seeds(2).end);
}

/// Here the sweep misses layouts. What it finds must be legal, and what it claims must hold.
#[test]
fn without_the_conventions_cp_sat_has_the_last_word() {
    let variations: [&[&str]; 4] = [
        &["convention.grid_ends=false"],
        &["convention.grid_ends=false", "m0.extension=11"],
        &["convention.full_height_m1=false"],
        &["m0.corner_spacing=20"],
    ];
    for seed in seeds(4) {
        let netlist = paired_chains(1 + seed as usize / 4 % 2, &mut ChaCha8Rng::seed_from_u64(seed + 6000));
        let overrides = [&[KIT, "cell.max_width=3"], variations[seed as usize % variations.len()]].concat();
        assert!(Case::new(&netlist, &overrides, 0).problem.fallback().is_some(), "{overrides:?}");
        assert_agreement(&netlist, &overrides, 0);
    }
}

#[test]
fn three_gates_in_a_row_need_m1_off_its_pitch() {
    let width = |lattice| {
        let outcome = Case::textbook("OAI22", &[KIT, lattice]).solve(Engine::Sweep);
        assert!(outcome.width_proven());
        outcome.layout.unwrap()
    };
    let (free, on_tracks) = (width("m1.lattice=7"), width("m1.lattice=0"));
    assert!(free.width() == 5 && on_tracks.width() > 5);
    let mut tracks: Vec<Length> =
        free.wires.iter().filter(|wire| wire.metal == Metal::M1).map(|wire| wire.track).collect();
    tracks.sort();
    assert!(tracks.is_sorted_by(|&a, &b| (b - a).nm() >= 28.0), "{tracks:?}");
}

#[test]
fn corner_spacing_is_a_rule_that_binds() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let breaks_it = |netlist: &String| {
        let rules = [KIT, "cell.max_width=4", "search.work=100"];
        let loose = Case::new(netlist, &[&rules[..], &["m0.corner_spacing=0"]].concat(), 0).solve(Engine::Sweep).layout;
        let faults = loose.and_then(|layout| Case::new(netlist, &rules, 0).check(&layout).err());
        faults.is_some_and(|faults| faults.iter().all(|fault| fault.rule == Rule::CornerSpacing))
    };
    assert!((0..40).map(|_| paired_chains(3, &mut random)).any(|netlist| breaks_it(&netlist)));
}

#[test]
fn fingers_that_cannot_share_their_gates_get_the_reason() {
    let outcome = Case::new(textbook_cell("TINV"), &[KIT], 0).solve(Engine::Auto);
    let reason = outcome.infeasible.unwrap();
    assert!(reason.starts_with("a net gates") && reason.contains("`gate_cut.allowed`"), "{reason}");
    let alone = [KIT, "diffusion.half_empty_slots=true", "diffusion.aligned_breaks=false"];
    let crossed = ".SUBCKT T A B Y VDD VSS\nM1 Y A VSS nmos nfin=2\nM2 Y B VDD pmos nfin=2\n.ENDS";
    assert_eq!(assert_agreement(crossed, &alone, 0).unwrap().width, 3);
}

//! The engines share no search code, so a false optimum in one shows as a better layout from the other.

use gearcell_layout::Score;
use gearcell_solve::Engine;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::Case;

/// Set `GEARCELL_CASES` for a longer run of the same sequence.
pub fn seeds(default: u64) -> std::ops::Range<u64> {
    0..std::env::var("GEARCELL_CASES").map_or(default, |count| count.parse().unwrap())
}

struct Writer {
    random: ChaCha8Rng,
    devices: Vec<String>,
    nets: usize,
}

impl Writer {
    fn device(&mut self, model: &str, [drain, gate, source]: [&str; 3], fins: u32) {
        self.devices.push(format!("M{} {drain} {gate} {source} {model} nfin={fins}\n", self.devices.len()));
    }

    /// A random series-parallel network on `gates` in NMOS between `n`, and its dual in PMOS between `p`.
    fn networks(&mut self, gates: &[&str], n: [&str; 2], p: [&str; 2]) {
        if let [gate] = gates {
            self.device("nmos", [n[0], gate, n[1]], 2);
            return self.device("pmos", [p[0], gate, p[1]], 2);
        }
        let (first, second) = gates.split_at(self.random.random_range(1..gates.len()));
        self.nets += 1;
        let middle = format!("x{}", self.nets);
        if self.random.random() {
            self.networks(first, [n[0], &middle], p);
            self.networks(second, [&middle, n[1]], p);
        } else {
            self.networks(first, n, [p[0], &middle]);
            self.networks(second, n, [&middle, p[1]]);
        }
    }

    fn gate(&mut self, inputs: &[&str], output: &str) {
        self.networks(inputs, [output, "VSS"], [output, "VDD"]);
    }
}

/// A static gate or two, with one of the things that make cells irregular. At most three slots are filled.
pub fn random_cell(seed: u64) -> String {
    let mut cell = Writer { random: ChaCha8Rng::seed_from_u64(seed), devices: Vec::new(), nets: 0 };
    let inputs = ["A", "B", "C"];
    let few = &inputs[..cell.random.random_range(1..=2)];
    let mut pins = [few, &["Y"]].concat();
    match seed % 7 {
        0 => {
            cell.gate(&inputs, "Y");
            pins = [&inputs[..], &["Y"]].concat();
        }
        1 => {
            cell.gate(few, "inner");
            cell.gate(&["inner"], "Y");
        }
        2 => {
            cell.gate(few, "Y");
            let (model, supply) = *[("nmos", "VSS"), ("pmos", "VDD")].choose(&mut cell.random).unwrap();
            cell.device(model, ["Y", "A", supply], 1);
        }
        3 => {
            let tie = *["VDD", "VSS"].choose(&mut cell.random).unwrap();
            cell.gate(&[few, &[tie]].concat(), "Y");
        }
        4 => {
            cell.gate(&["A"], "inner");
            cell.device("nmos", ["inner", "B", "Y"], 2);
            cell.device("pmos", ["inner", "C", "Y"], 2);
            pins = [&inputs[..], &["Y"]].concat();
        }
        5 => {
            cell.gate(few, "Y");
            pins.push("unused");
        }
        _ => {
            cell.gate(&["A"], "Y");
            cell.device("pmos", ["Y", "B", "VSS"], 2);
            pins = vec!["A", "B", "Y"];
        }
    }
    format!(".SUBCKT T {} VDD VSS\n{}.ENDS\n", pins.join(" "), cell.devices.concat())
}

/// Where the sweep does not see every layout, it must still claim nothing that CP-SAT refutes.
pub fn assert_agreement(netlist: &str, overrides: &[&str], offset: usize) -> Option<Score> {
    let case = Case::new(netlist, overrides, offset);
    let [sweep, cp_sat] = [Engine::Sweep, Engine::CpSat].map(|engine| case.solve(engine));
    let context = format!("{overrides:?} at offset {}:\n{netlist}", case.offset);
    assert!(cp_sat.is_final() && (sweep.is_final() || case.problem.fallback().is_some()), "no proof for {context}");
    let [swept, best] = [&sweep, &cp_sat].map(|outcome| Some(outcome.layout.as_ref()?.merit(&case.tech)));
    assert!(swept == best || !sweep.is_final(), "the sweep has {swept:?} and CP-SAT {best:?} for {context}");
    assert!(swept.is_none() || (best.is_some() && best <= swept), "the sweep beats CP-SAT on {context}");
    let best = cp_sat.layout?.score(&case.tech);
    let is_as_wide = sweep.layout.is_some_and(|layout| layout.width() == best.width);
    assert!(sweep.min_width <= best.width && (!is_as_wide || sweep.min_wirelength <= best.wirelength), "{context}");
    Some(best)
}

#[test]
fn on_random_cells_and_gear_ratios() {
    for seed in seeds(28) {
        let mut random = ChaCha8Rng::seed_from_u64(seed + 1000);
        let gears = [
            (45.0, 45.0),
            (45.0, 30.0),
            (45.0, 27.0),
            (45.0, 22.5),
            (45.0, 36.0),
            (48.0, 32.0),
            (54.0, 36.0),
            (45.0, 20.0),
        ];
        let (gate, m1) = gears.choose(&mut random).unwrap();
        let overrides = [format!("gate.pitch={gate}"), format!("m1.pitch={m1}")];
        assert_agreement(&random_cell(seed), &overrides.each_ref().map(String::as_str), random.random_range(0..9));
    }
}

#[test]
fn on_random_cells_and_rules() {
    let rules = [
        "m0.eol=24",
        "m0.min_length=50",
        "m2.eol=24",
        "m2.min_length=30",
        "v0.spacing=42",
        "v1.spacing=34",
        "cell.margin=12",
        "gate_cut.min_length=1",
        "gate_cut.min_length=3",
        "diffusion.aligned_breaks=false",
        "pins.m2_opening=4",
        "m1.min_length=100",
    ];
    for seed in seeds(14) {
        let mut random = ChaCha8Rng::seed_from_u64(seed + 2000);
        let mut overrides: Vec<&str> = (0..3).map(|_| *rules.choose(&mut random).unwrap()).collect();
        // The cap keeps the cases that the rules make hard or impossible quick.
        overrides.push("cell.max_width=4");
        assert_agreement(&random_cell(seed + 700), &overrides, random.random_range(0..2));
    }
}

#[test]
fn on_random_cells_and_rule_sets() {
    // One value is drawn from each line, or none.
    let choices: [&[&str]; 18] = [
        &["m0.prl=25", "m0.prl=45"],
        &["m0.shr=20", "m0.shr=40"],
        &["m2.prl=25", "m2.shr=40"],
        &["mol.jumpers=true"],
        &["pins.separation=true"],
        &["pins.min_opening=2", "pins.min_opening=2", "pins.min_opening=3"],
        &["pins.m1_only=true", "pins.m2_opening=4"],
        &["v0.spacing=30", "v0.spacing=42", "v0.same_row_spacing=70"],
        &["m1.min_length=24", "m1.min_length=48", "m1.min_length=72"],
        &["m1.pitch=27", "m1.pitch=22.5", "m1.pitch=45"],
        &["diffusion.break_length=2", "diffusion.max_breaks=0"],
        &["diffusion.aligned_breaks=false", "gate_cut.min_length=1"],
        &["m0.eol=24", "cell.margin=12", "m0.min_length=50"],
        &["cell.min_width=4"],
        &["objective.weighted=true"],
        &["objective.width=20", "objective.sharing=40", "objective.break_position=30"],
        &["search.symmetry=false", "search.identical_fingers=false", "search.clusters=true"],
        &["convention.grid_ends=true", "convention.full_height_m1=true", "m1.min_length=61"],
    ];
    for seed in seeds(12) {
        let mut random = ChaCha8Rng::seed_from_u64(seed + 3000);
        let mut draw =
            |values: &&[&'static str]| values.choose(&mut random).copied().filter(|_| random.random_bool(0.25));
        let overrides: Vec<&str> = choices.iter().filter_map(&mut draw).chain(["cell.max_width=4"]).collect();
        assert_agreement(&random_cell(seed + 1400), &overrides, random.random_range(0..3));
    }
}

#[test]
fn on_a_pin_that_is_only_an_m1_wire() {
    let netlist = ".SUBCKT T A Y unused VDD VSS\nM0 Y A VSS nmos nfin=2\nM1 Y A VDD pmos nfin=2\n.ENDS";
    let weighted = ["objective.weighted=true", "objective.width=20", "diffusion.aligned_breaks=false"];
    let rules = ["m2.prl=25", "pins.m1_only=true", "m1.pitch=45", "cell.max_width=4"];
    assert_agreement(netlist, &[&weighted[..], &rules].concat(), 0).unwrap();
}

/// Its best layout joins the halves of a gate on the first track, which leaves just one for each other pin.
#[test]
fn on_a_net_that_changes_its_row_before_its_first_piece() {
    let netlist = ".SUBCKT T A B C Y VDD VSS\nM0 x A VSS nmos nfin=2\nM1 x A VDD pmos nfin=2
        M2 x B Y nmos nfin=2\nM3 x C Y pmos nfin=2\n.ENDS";
    let best = assert_agreement(netlist, &["gate.pitch=54", "m1.pitch=36", "convention.grid_ends=true"], 0).unwrap();
    assert_eq!((best.width, best.wirelength.nm()), (3, 358.0));
}

/// Four nets that all cross each other, which M0 and M1 alone cannot do in so little room.
pub const TANGLE: &str = ".SUBCKT T A B C D VDD VSS
    M1 A B C nmos nfin=2\nM2 C D VSS nmos nfin=2\nM3 D A B pmos nfin=2\nM4 B C VDD pmos nfin=2\n.ENDS";

#[test]
fn on_a_cell_that_needs_m2() {
    assert!(assert_agreement(TANGLE, &["m1.pitch=27"], 0).unwrap().m2_tracks > 0);
}

/// CP-SAT is too slow to prove many cells with M2. But the sweep treats left and right quite
/// differently, so it is a second opinion on itself: a mirrored grid must have the same optimum.
#[test]
fn the_sweep_agrees_with_itself_on_the_mirrored_grid() {
    let (xnor, latch) = (crate::textbook_cell("XNOR2"), crate::textbook_cell("LATCH"));
    let cases = [
        (TANGLE, 4, &["m1.pitch=27"][..]),
        (TANGLE, 4, &["m1.pitch=27", "pins.m2_opening=3"]),
        (xnor, 6, &["m1.pitch=27", "pins.m2_opening=4"]),
        (latch, 7, &["pins.m2_opening=4", "m2.eol=40"]),
        (latch, 7, &["m2.min_length=130", "pins.m2_opening=4"]),
        (latch, 7, &["v0.spacing=30", "m0.min_length=40"]),
    ];
    let mut with_m2 = 0;
    for (netlist, width, rules) in cases {
        let cap = format!("cell.max_width={width}");
        let overrides = [rules, &[cap.as_str()]].concat();
        let tech = Case::new(netlist, &overrides, 0).tech;
        let offsets = tech.offsets();
        let mirror = |index: usize| {
            offsets
                .iter()
                .position(|&other| other == (tech.gate.pitch * width - offsets[index]) % tech.m1_pitch)
                .unwrap()
        };
        let left = (0..offsets.len()).find(|&index| mirror(index) != index).unwrap();
        let [straight, mirrored] = [left, mirror(left)].map(|offset| {
            let outcome = Case::new(netlist, &overrides, offset).solve(Engine::Sweep);
            assert!(outcome.is_final(), "{overrides:?}");
            outcome.layout.map(|layout| layout.score(&tech))
        });
        assert_eq!(straight, mirrored, "{overrides:?}");
        with_m2 += usize::from(straight.is_some_and(|score| score.m2_tracks > 0));
    }
    assert!(with_m2 >= 4);
}

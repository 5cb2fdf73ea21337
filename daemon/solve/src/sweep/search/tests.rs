//! The sweep against itself: with each way of pruning turned off, and on the mirrored grid.
//!
//! A pass that loses a state proves nothing, so it is left out, and each test says how many must remain.
//! Set `GEARCELL_CASES` for a longer run of the same sequence.

use gearcell_layout::Layout;
use gearcell_netlist::{Library, Options};
use gearcell_source::Source;
use gearcell_tech::Technology;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::pass::{Pass, Swept};
use super::placements::{Frames, Placements};
use crate::sweep::bound::{Detail, Detours, Listing};
use crate::sweep::heuristics::{Aim, Course, Ranking};
use crate::sweep::model::{Cost, Rules, UNREACHABLE};
use crate::sweep::state::State;
use crate::sweep::transition::{Direction, Tables};
use crate::{Deadline, Meter, Price, Problem};

const MAX_NODES: usize = 500_000;
const PROOF_BEAM: usize = 50_000;
const RULES: [&str; 18] = [
    "gate_cut.min_length=1",
    "gate_cut.min_length=3",
    "m1.min_length=72",
    "v0.spacing=30",
    "v1.spacing=34",
    "pins.min_opening=2",
    "pins.m2_opening=3",
    "pins.m2_opening=4",
    "pins.separation=true",
    "pins.m1_only=true",
    "mol.jumpers=true",
    "m0.eol=24",
    "m0.min_length=70",
    "m2.eol=40",
    "m2.min_length=30",
    "m2.min_length=100",
    "objective.weighted=true",
    "convention.grid_ends=true",
];
/// One case in four has M1 on a lattice, and corners that bar one distance on both metals.
const LATTICE: [&str; 11] = [
    "m1.pitch=30",
    "m1.lattice=7.5",
    "pins.m1_only=true",
    "pins.min_opening=1",
    "convention.grid_ends=true",
    "m0.min_length=20",
    "m2.min_length=24",
    "m0.corner_spacing=12",
    "m2.corner_spacing=13",
    "m0.eol=18",
    "m2.eol=18",
];

/// One width of a random problem that has a layout there.
struct Case {
    seed: u64,
    problem: Problem,
    width: u32,
    /// The price of some layout.
    price: Cost,
}

/// What a pass prunes by.
#[derive(Clone, Copy)]
struct Pruning {
    bound: bool,
    /// The labels that a vertex may have, if there are detours.
    detours: Option<usize>,
    dominance: bool,
    sliding: bool,
    /// Whether the graph loses the placements that are too dear.
    thinning: bool,
}

const ALL: Pruning = Pruning { bound: true, detours: Some(256), dominance: true, sliding: true, thinning: true };

/// A chain of transistors on each side, on nets drawn from a few, which makes the nets cross.
fn tangle(random: &mut ChaCha8Rng, fingers: usize) -> Option<Problem> {
    let nets = &["A", "B", "c", "d", "e"][..random.random_range(3..=5)];
    let mut netlist = ".SUBCKT T A B VDD VSS\n".to_owned();
    // In one case in four the sides differ, so that fingers stand alone.
    let short_side = random.random_bool(0.25).then(|| *["nmos", "pmos"].choose(random).unwrap());
    for (model, supply) in [("nmos", "VSS"), ("pmos", "VDD")] {
        let mut left = supply;
        for finger in 0..(fingers - usize::from(short_side == Some(model))).max(1) {
            let [gate, right] =
                [(); 2].map(|()| if random.random_bool(0.1) { supply } else { nets.choose(random).unwrap() });
            netlist += &format!("M{model}{finger} {left} {gate} {right} {model} nfin=2\n");
            left = right;
        }
    }
    let pitch = *["m1.pitch=30", "m1.pitch=27", "m1.pitch=22.5", "m1.pitch=45"].choose(random).unwrap();
    let mut overrides: Vec<&str> = RULES.into_iter().filter(|_| random.random_bool(0.1)).chain([pitch]).collect();
    if random.random_bool(0.25) {
        overrides.extend(LATTICE);
    }
    let tech = Technology::with_overrides(&overrides).unwrap();
    let library = Library::parse(&Source::new("t.cdl", netlist + ".ENDS\n"), &Options::new("VDD", "VSS", 2));
    let (cell, offset) = (&library.cells[0].0, *tech.offsets().choose(random).unwrap());
    (!cell.broken).then(|| Problem::new(&cell.canonical().0, &tech, offset))
}

/// The first `count` cases with this many fingers a side.
fn cases(count: usize, fingers: std::ops::RangeInclusive<usize>) -> Vec<Case> {
    let count = std::env::var("GEARCELL_CASES").map_or(count, |count| count.parse().unwrap());
    let case = |seed| {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let fingers = random.random_range(fingers.clone());
        let problem = tangle(&mut random, fingers).filter(|problem| Rules::new(problem).is_ok())?;
        let width = problem.min_width() + random.random_range(0..2);
        let mut case = Case { seed, problem, width, price: UNREACHABLE - 1 };
        let layout = case.pass(Pruning { detours: None, ..ALL }, Aim::LeastWire, 256, 1).0.layout?;
        case.price = case.problem.price(&layout) as Cost;
        Some(case)
    };
    (0..).filter_map(case).take(count).collect()
}

fn all_placements(rules: &Rules, width: u32, deadline: Deadline) -> Tables {
    Frames::default().tables(rules, (width, Direction::Forward), MAX_NODES, Course::Open, deadline).unwrap()
}

impl Case {
    /// A pass for the layouts that cost no more than `price`, and the number of states that it expanded.
    fn pass(&self, pruning: Pruning, aim: Aim, beam: usize, threads: usize) -> (Swept, u64) {
        let meter = Meter::default();
        let deadline = Deadline::never(&meter);
        let rules = Rules::new(&self.problem).unwrap();
        let mut tables = all_placements(&rules, self.width, deadline);
        if pruning.thinning {
            tables.drop_dear_placements(
                &rules,
                Detail { capacity: 64, is_deep: self.seed.is_multiple_of(2), limit: self.price },
                threads,
                deadline,
            );
        }
        if let Some(capacity) = pruning.detours.filter(|_| tables.graph.root.is_some()) {
            let detail = Detail { capacity, is_deep: !self.seed.is_multiple_of(3), limit: self.price };
            let behind = tables.graph.least_behind();
            tables.detours = Detours::new(&tables.graph, &rules, &behind, detail, threads, deadline);
        }
        tables.pruning.dominance = pruning.dominance;
        tables.pruning.sliding = pruning.sliding;
        tables.pruning.bound = pruning.bound;
        let before = meter.states();
        let pass = Pass { beam, max_beam: beam, limit: self.price + 1, ranking: Ranking { aim, guide: None }, threads };
        let swept = pass.run(&rules, &tables, deadline).unwrap();
        (swept, meter.states() - before)
    }

    /// The least price, and the states that its proof took. `None` if the beam was too narrow to prove it.
    fn optimum(&self, pruning: Pruning) -> Option<(Price, u64)> {
        let (swept, states) = self.pass(pruning, Aim::Proof, PROOF_BEAM, 1);
        if swept.least_lost.is_some() {
            return None;
        }
        let layout = swept.layout.unwrap_or_else(|| panic!("seed {}: a known layout was pruned", self.seed));
        Some((self.problem.price(&layout), states))
    }
}

/// Holds the full pruning against a weaker one, which must take more states for the same optimum.
fn assert_same_optimum(cases: &[Case], full: Pruning, weaker: Pruning) {
    let (mut compared, mut full_states, mut weaker_states) = (0, 0, 0);
    for case in cases {
        let (Some(with), Some(without)) = (case.optimum(full), case.optimum(weaker)) else { continue };
        assert_eq!(with.0, without.0, "seed {}", case.seed);
        compared += 1;
        full_states += with.1;
        weaker_states += without.1;
    }
    println!("{compared} of {} cases agree, in {full_states} and {weaker_states} states", cases.len());
    assert!(2 * compared >= cases.len() && full_states < weaker_states);
}

#[test]
fn the_bound_keeps_the_optimum() {
    assert_same_optimum(&cases(16, 1..=2), ALL, Pruning { bound: false, detours: None, thinning: false, ..ALL });
}

#[test]
fn the_detours_keep_the_optimum_however_few_their_labels() {
    let cases = cases(20, 3..=4);
    for labels in [3, 8, 1024] {
        let without = Pruning { detours: None, thinning: false, ..ALL };
        assert_same_optimum(&cases, Pruning { detours: Some(labels), ..without }, without);
    }
}

#[test]
fn dominance_keeps_the_optimum() {
    assert_same_optimum(&cases(20, 3..=4), ALL, Pruning { dominance: false, ..ALL });
}

#[test]
fn sliding_and_thinning_keep_the_optimum() {
    let cases = cases(20, 3..=4);
    assert_same_optimum(&cases, ALL, Pruning { sliding: false, ..ALL });
    assert_same_optimum(&cases, ALL, Pruning { thinning: false, ..ALL });
}

/// The layout that a proof over these placements picks, of those that cost no more than `limit`.
fn best_among(placements: Placements, rules: &Rules, mut limit: Cost, deadline: Deadline) -> Option<Layout> {
    let mut best = None;
    for mut part in placements.parts {
        let ranking = Ranking { aim: Aim::Proof, guide: None };
        let pass = Pass { beam: 4 * PROOF_BEAM, max_beam: 4 * PROOF_BEAM, limit: limit + 1, ranking, threads: 1 };
        part.prepare_bound(rules, pass.beam, limit, 1, deadline);
        if let Some(layout) = pass.run(rules, &part, deadline).unwrap().layout {
            assert_eq!(rules.problem.space().admit(&layout), Ok(()));
            limit = rules.problem.price(&layout) as Cost - 1;
            best = Some(layout);
        }
    }
    best
}

#[test]
fn crossing_each_placement_from_one_side_keeps_the_optimum_and_no_order_beats_the_counted_bound() {
    let (cases, mut with_two_parts) = (cases(30, 4..=5), 0);
    for case in &cases {
        let Some((optimum, _)) = case.optimum(ALL) else { continue };
        assert!(case.problem.min_price(case.width) <= optimum, "seed {}", case.seed);
        let (rules, meter) = (Rules::new(&case.problem).unwrap(), Meter::default());
        let deadline = Deadline::never(&meter);
        let placements = Placements::new(&rules, &Frames::default(), case.width, MAX_NODES, deadline).unwrap();
        with_two_parts += usize::from(placements.parts.len() == 2);
        let best = best_among(placements, &rules, optimum as Cost, deadline);
        assert_eq!(best.map(|layout| case.problem.price(&layout)), Some(optimum), "seed {}", case.seed);
    }
    assert!(with_two_parts > 0);
}

#[test]
fn a_listing_stays_below_the_optimum_and_has_the_same_best_layout_as_all_placements() {
    let (mut stronger, mut cut_short, mut smaller) = (0, 0, 0);
    for case in cases(24, 2..=5) {
        let Some((price, _)) = case.optimum(ALL) else { continue };
        let (rules, frames, meter) = (Rules::new(&case.problem).unwrap(), Frames::default(), Meter::default());
        let (deadline, optimum) = (Deadline::never(&meter), price as Cost);
        let all = Placements::new(&rules, &frames, case.width, MAX_NODES, deadline).unwrap();
        let vertices = all.parts[0].graph.len();
        let best = best_among(all, &rules, optimum, deadline);
        for (capacity, limit) in [(2, optimum), (16, 2 * optimum), (MAX_NODES, optimum)] {
            let listing = Listing::new(&rules, case.width, capacity, limit, deadline).unwrap();
            assert!(listing.bound <= optimum, "seed {}", case.seed);
            if listing.ceiling < optimum {
                assert!(capacity < MAX_NODES, "seed {}", case.seed);
                cut_short += 1;
                continue;
            }
            let listed = Placements::listed(&listing, capacity, &rules, &frames).unwrap();
            stronger += usize::from(Price::from(listing.bound) > case.problem.min_price(case.width));
            smaller += usize::from(listed.parts[0].graph.len() < vertices);
            assert_eq!(best_among(listed, &rules, optimum, deadline), best, "seed {}", case.seed);
        }
        // Its bound holds wherever its budget ends.
        let brief = deadline.within_states(Some(meter.states() + case.seed % 40));
        let listing = Listing::new(&rules, case.width, MAX_NODES, optimum, brief).unwrap();
        assert!(listing.bound <= optimum, "seed {}", case.seed);
    }
    assert!(stronger > 0 && cut_short > 0 && smaller > 0, "{stronger} {cut_short} {smaller}");
}

#[test]
fn the_mirrored_grid_has_the_same_optimum() {
    let (cases, mut compared) = (cases(20, 3..=5), 0);
    for case in &cases {
        let mut problem = case.problem.clone();
        // The price of a break's position is the one term that tells left from right.
        problem.prices.displaced = 0;
        let straight = problem.clone();
        problem.offset = problem.mirrored_offset(case.width);
        let [straight, mirrored] = [straight, problem].map(|problem| Case { problem, ..*case }.optimum(ALL));
        if let (Some(straight), Some(mirrored)) = (straight, mirrored) {
            assert_eq!(straight.0, mirrored.0, "seed {}", case.seed);
            compared += 1;
        }
    }
    println!("{compared} of {} cases agree", cases.len());
    assert!(2 * compared >= cases.len());
}

#[test]
fn threads_pick_the_same_layout_and_a_narrow_proof_stays_below_the_optimum() {
    let (cases, mut narrowed) = (cases(20, 3..=4), 0);
    for case in &cases {
        let [alone, shared] = [1, 2].map(|threads| case.pass(ALL, Aim::Proof, PROOF_BEAM, threads).0);
        if alone.least_lost.is_some() || shared.least_lost.is_some() {
            continue;
        }
        assert_eq!(alone.layout, shared.layout, "seed {}", case.seed);
        let optimum = case.problem.price(&alone.layout.unwrap());
        let narrow = case.pass(ALL, Aim::Proof, 16, 1).0;
        let found = narrow.layout.map(|layout| case.problem.price(&layout));
        let claimed = found.into_iter().chain(narrow.least_lost.map(Price::from)).min();
        assert!(claimed.is_some_and(|claimed| claimed <= optimum), "seed {}", case.seed);
        narrowed += usize::from(narrow.least_lost.is_some());
    }
    assert!(4 * narrowed >= cases.len(), "only {narrowed} narrow passes lost a state");
}

/// The figures of `docs/method.md`.
#[test]
fn the_worked_example_has_the_bounds_that_the_manual_gives() {
    let source = Source::new("textbook.cdl", include_str!("../../../../../docs/examples/textbook.cdl"));
    let library = Library::parse(&source, &Options::new("VDD", "VSS", 2));
    let (cell, _) = library.cells.iter().find(|(cell, _)| cell.name == "NAND2").unwrap();
    let tech = Technology::with_overrides(&[]).unwrap();
    let problem = Problem::new(&cell.canonical().0, &tech, tech.offsets()[0]);
    let (rules, meter) = (Rules::new(&problem).unwrap(), Meter::default());
    let deadline = Deadline::never(&meter);
    let mut tables = all_placements(&rules, 3, deadline);

    let mut paths = vec![1];
    for id in 1..tables.graph.len() as u32 {
        paths.push(tables.graph.arcs(id).iter().map(|arc| paths[arc.to as usize]).sum());
    }
    let root = tables.graph.root.unwrap();
    assert_eq!(paths[root as usize], 8);

    let in_nm = |cost: Cost| f64::from(cost) / f64::from(rules.half_pitch) * 22.5;
    let start = State::<4>::start(root, &tables.frame.line_ends, &rules);
    assert_eq!(tables.estimator(&rules, 0).to_go(&start).map(in_nm), Some(127.5));
    tables.prepare_bound(&rules, PROOF_BEAM, UNREACHABLE, 1, deadline);
    assert_eq!(tables.estimator(&rules, 0).to_go(&start).map(in_nm), Some(172.5));
    let pass =
        Pass { beam: PROOF_BEAM, max_beam: PROOF_BEAM, limit: UNREACHABLE, ranking: Ranking::default(), threads: 1 };
    assert_eq!(pass.run(&rules, &tables, deadline).unwrap().layout.unwrap().score(&tech).wirelength.nm(), 172.5);
}

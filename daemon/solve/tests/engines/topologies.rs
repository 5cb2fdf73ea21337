//! One search over all topologies, against each of them written out and solved by itself.

use gearcell_check::{Rule, check, equivalent, recognise};
use gearcell_layout::{Folded, Layout, Outcome, draw, polarity_on};
use gearcell_netlist::{Cell, NetId};
use gearcell_solve::{Effort, Engine, solve};
use gearcell_topology::{Group, Stack};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::agreement::{self, assert_agreement, seeds};
use crate::{AMPLE, Case, textbook_cell};

const REORDER: &str = "topology.reorder=true";
const SPLIT: &str = "topology.split=true";
/// Cells with more than this are not written out.
const MAX_TOPOLOGIES: usize = 50;
/// To show that a cell has no layout takes long at any width that leaves more room than this.
const MAX_WIDTH: u32 = 7;

fn folded(case: &Case) -> Folded {
    Folded::new(&case.cell.canonical().0, &case.tech)
}

fn doubled(name: &str) -> String {
    textbook_cell(name).replace("nfin=2", "nfin=4")
}

/// The netlist of each topology.
fn written_out(case: &Case) -> Vec<String> {
    let (cell, folded) = (&case.cell, folded(case));
    let stacks = &folded.topologies().stacks;
    let name = |net: NetId| cell.nets.get(net.index()).cloned().unwrap_or_else(|| format!("new{}", net.index()));
    let line = |side, Group { gate, channel, fingers }| {
        let ([drain, source], polarity) = (channel.map(name), polarity_on(side));
        format!("{drain} {} {source} {} {polarity:?}mos nfin=2 m={fingers}", name(gate), name(polarity.supply()))
    };
    let settled = gearcell_tech::Side::BOTH.into_iter().flat_map(|side| {
        let group = |it: &gearcell_layout::FingerGroup| Group { gate: it.gate, channel: it.channel, fingers: it.count };
        folded.settled_groups(side).map(move |it| line(side, group(it)))
    });
    let mut bodies: Vec<Vec<String>> = vec![settled.collect()];
    for stack in stacks {
        let lines = |network| Stack::groups(stack, network).into_iter().map(|group| line(stack.side, group)).collect();
        let choices: Vec<Vec<String>> = stack.alternatives().iter().map(lines).collect();
        bodies = bodies.iter().flat_map(|body| choices.iter().map(move |more| [&body[..], more].concat())).collect();
    }
    let pins: Vec<String> = cell.pins.iter().map(|pin| name(pin.net)).collect();
    let netlist = |body: Vec<String>| {
        let devices: String = body.iter().enumerate().map(|(index, line)| format!("M{index} {line}\n")).collect();
        format!(".SUBCKT T {}\n{devices}.ENDS\n", pins.join(" "))
    };
    bodies.into_iter().map(netlist).collect()
}

/// Of at most five fingers on a side. Each side is a series-parallel network of its own, whose gates may repeat.
fn random_cell(random: &mut ChaCha8Rng) -> String {
    let (mut lines, mut pins, mut nets) = (String::new(), vec!["Y"], 0);
    for (model, supply) in [("nmos", "VSS"), ("pmos", "VDD")] {
        let mut branches = vec![["Y".to_owned(), supply.to_owned()]];
        let shapes: [&[u32]; 8] = [&[2, 2], &[1, 1, 1], &[2, 2, 1], &[1, 2], &[2, 1, 1], &[1; 4], &[2, 2], &[1, 3]];
        let fingers = *shapes.choose(random).unwrap();
        while branches.len() < fingers.len() {
            let [from, to] = branches.swap_remove(random.random_range(0..branches.len()));
            nets += 1;
            match random.random_range(0..6) {
                0 => branches.extend([[from.clone(), to.clone()], [from, to]]),
                // A third branch on a net ends the stacks there.
                1 => branches.extend([[from, to.clone()], ["Z".to_owned(), to]]),
                _ => branches.extend([[from, format!("x{nets}")], [format!("x{nets}"), to]]),
            }
        }
        for (index, ([drain, source], count)) in branches.iter().zip(fingers).enumerate() {
            let gate = *[["A", "B", "C", "A"][index], "A", "B"][..if random.random_ratio(1, 4) { 3 } else { 1 }]
                .choose(random)
                .unwrap();
            pins.push(gate);
            lines += &format!("M{model}{index} {drain} {gate} {source} {supply} {model} nfin=2 m={count}\n");
        }
    }
    pins.extend(lines.contains('Z').then_some("Z"));
    pins.sort_unstable();
    pins.dedup();
    format!(".SUBCKT T {} VDD VSS\n{lines}.ENDS\n", pins.join(" "))
}

/// Each topology is solved no wider than the claimed optimum. A poor one has too much wire for a quick proof, so
/// each has a budget of work, which is ample in the long run of the tests.
fn assert_best_of_all(netlist: &str, keys: &[&str], rules: &[&str], offset: usize) {
    let case = Case::new(netlist, &[keys, rules, &[&format!("cell.max_width={MAX_WIDTH}")]].concat(), offset);
    let outcome = case.solve(Engine::Sweep);
    let context = format!("{keys:?} and {rules:?} at offset {}:\n{netlist}", case.offset);
    assert!(outcome.is_final(), "no proof for {context}");
    let widest = outcome.layout.as_ref().filter(|_| case.tech.weights.is_none()).map_or(MAX_WIDTH, Layout::width);
    let limit = format!("cell.max_width={widest}");
    let work = if seeds(0).is_empty() { "search.work=8" } else { "search.work=300" };
    let solved = |text: String| {
        let fixed = Case::new(&text, &[rules, &[&limit, work]].concat(), offset);
        Some(fixed.solve(Engine::Sweep).layout?.merit(&fixed.tech))
    };
    let best = written_out(&case).into_iter().filter_map(solved).min();
    assert_eq!(outcome.layout.map(|layout| layout.merit(&case.tech)), best, "{context}");
}

#[test]
fn on_random_cells_the_optimum_is_the_best_of_all_topologies() {
    let rules: [&[&str]; 9] = [
        &[],
        &["m1.pitch=45"],
        &["m1.pitch=27"],
        &["mol.jumpers=true"],
        &["diffusion.aligned_breaks=false"],
        &["diffusion.max_breaks=0"],
        &["diffusion.break_length=2"],
        &["pins.m1_only=true"],
        &["objective.weighted=true", "objective.sharing=40"],
    ];
    let mut compared = 0;
    for seed in seeds(24) {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let netlist = random_cell(&mut random);
        let keys = *[&[REORDER][..], &[SPLIT], &[REORDER, SPLIT], &[REORDER, SPLIT]].choose(&mut random).unwrap();
        if (2..=MAX_TOPOLOGIES).contains(&folded(&Case::new(&netlist, keys, 0)).topologies().count()) {
            assert_best_of_all(&netlist, keys, rules.choose(&mut random).unwrap(), random.random_range(0..9));
            compared += 1;
        }
    }
    assert!(compared >= 12, "only {compared} cells had topologies to compare");
}

#[test]
fn so_it_is_on_folded_gates() {
    assert_best_of_all(&doubled("NAND3"), &[REORDER, SPLIT], &[], 0);
    assert_best_of_all(&doubled("AOI21"), &[REORDER, SPLIT], &[], 1);
}

#[test]
fn cp_sat_proves_the_same_optimum() {
    assert_agreement(&doubled("NAND2"), &[SPLIT], 0);
    for seed in seeds(4) {
        assert_agreement(&agreement::random_cell(seed), &[REORDER, SPLIT], seed as usize);
    }
}

#[test]
fn a_hint_from_an_edited_cell_in_another_topology_leads_both_engines_to_this_cell() {
    let edited = doubled("NAND2").replacen("pmos nfin=4", "pmos nfin=2", 1);
    let hint = Case::new(&doubled("NAND2"), &[SPLIT], 0).solve(Engine::Sweep).layout.unwrap();
    let case = Case::new(&edited, &[SPLIT], 0);
    for engine in [Engine::Sweep, Engine::CpSat] {
        let mut effort = Effort::new(engine, AMPLE);
        effort.pause_after = Some(std::time::Duration::ZERO);
        let layout = solve(&case.problem, Outcome::default(), Some(&hint), effort, &mut |_| {}).outcome.layout.unwrap();
        assert!(case.check(&layout).is_ok(), "{engine:?}");
    }
}

#[test]
fn a_topology_that_gains_nothing_is_not_drawn() {
    for name in ["NAND2", "NAND3", "NOR2", "AND2"] {
        let [given, free] = [&[][..], &[REORDER]].map(|keys| Case::textbook(name, keys).solve(Engine::Sweep));
        let (case, layout) = (Case::textbook(name, &[]), free.layout.unwrap());
        let gains = layout.merit(&case.tech) < given.layout.unwrap().merit(&case.tech);
        assert_eq!(case.problem.space().admit(&layout).is_err(), gains, "{name}");
    }
}

#[test]
fn splitting_frees_a_folded_stack_of_m2() {
    let [given, split] = [&[][..], &[SPLIT]].map(|keys| {
        let case = Case::new(&doubled("NAND3"), keys, 0);
        case.solve(Engine::Auto).layout.unwrap().score(&case.tech)
    });
    assert_eq!((given.width, given.m2_tracks > 0, split.m2_tracks), (split.width, true, 0));
}

#[test]
fn the_first_layout_is_that_of_the_given_circuit_and_equal_work_gives_no_worse() {
    let [given, free] = [&[][..], &[REORDER, SPLIT]].map(|keys| {
        let case = Case::new(&doubled("XNOR2"), &[keys, &["search.work=30"]].concat(), 0);
        let mut layouts = Vec::new();
        let mut observe = |outcome: &Outcome| layouts.extend(outcome.layout.clone());
        solve(&case.problem, Outcome::default(), None, Effort::new(Engine::Auto, AMPLE), &mut observe);
        (layouts[0].clone(), layouts[layouts.len() - 1].merit(&case.tech))
    });
    assert!(free.0 == given.0 && free.1 <= given.1, "{free:?} against {given:?}");
}

#[test]
fn past_the_limit_nothing_is_claimed_but_what_counting_shows() {
    let stack: String = (0..7).map(|at| format!("M{at} n{at} G{at} n{} VSS nmos nfin=2\n", at + 1)).collect();
    let netlist = format!(".SUBCKT T n0 n7 G0 G1 G2 G3 G4 G5 G6 VDD VSS\n{stack}.ENDS\n");
    assert!(Case::new(&netlist, &[], 0).solve(Engine::Sweep).is_optimal());
    let outcome = Case::new(&netlist, &[REORDER], 0).solve(Engine::Sweep);
    assert!(outcome.layout.is_some() && !outcome.is_final() && outcome.proved_by.is_none());
}

/// The cell with the gates of two transistors exchanged.
fn with_gates_swapped(cell: &Cell, names: [&str; 2]) -> Cell {
    let mut cell = cell.clone();
    let [a, b] = names.map(|name| cell.devices.iter().position(|device| device.path == name).unwrap());
    (cell.devices[a].gate, cell.devices[b].gate) = (cell.devices[b].gate, cell.devices[a].gate);
    cell
}

const AOI: &str = ".SUBCKT T A B C Y VDD VSS
MNA Y A n VSS nmos nfin=4\nMNB n B VSS VSS nmos nfin=4\nMNC Y C VSS VSS nmos nfin=4
MPA p A VDD VDD pmos nfin=4\nMPB p B VDD VDD pmos nfin=4\nMPC Y C p VDD pmos nfin=4\n.ENDS\n";

#[test]
fn the_checker_takes_only_the_changes_that_the_keys_allow() {
    let is_taken = |drawn: &Cell, keys: &[&str], pinned: &[NetId]| {
        let source = Case::new(AOI, keys, 0);
        let verdict = equivalent(drawn, &source.cell, pinned, &source.tech);
        assert!(verdict.as_ref().err().is_none_or(|fault| fault.rule == Rule::Equivalence));
        verdict.is_ok()
    };
    let (source, both) = (Case::new(AOI, &[], 0).cell, &[REORDER, SPLIT][..]);
    let inner = NetId::new(source.nets.iter().position(|name| name == "n").unwrap());
    let reordered = with_gates_swapped(&source, ["MNA", "MNB"]);
    assert!(is_taken(&source, &[], &[]) && is_taken(&reordered, &[REORDER], &[]));
    assert!(!is_taken(&reordered, &[SPLIT], &[]) && !is_taken(&reordered, both, &[inner]));
    // These change places across a parallel group, so each gate keeps its load, and the function changes.
    assert!(!is_taken(&with_gates_swapped(&source, ["MPA", "MPC"]), both, &[]));
    assert!(!is_taken(&with_gates_swapped(&source, ["MNB", "MNC"]), both, &[]));

    let mut split = source.clone();
    split.nets.push("n2".to_owned());
    for device in split.devices.iter_mut().filter(|device| ["MNA", "MNB"].contains(&&*device.path)) {
        device.fins = 2;
    }
    let halved = split.clone();
    for mut copy in halved.devices.iter().filter(|device| device.fins == 2).cloned() {
        let end = if copy.drain == inner { &mut copy.drain } else { &mut copy.source };
        *end = NetId::new(source.nets.len());
        split.devices.push(copy);
    }
    assert!(is_taken(&split, &[SPLIT], &[]) && !is_taken(&split, &[REORDER], &[]) && !is_taken(&halved, both, &[]));
    let mut other_model = reordered.clone();
    other_model.devices[0].model += "_lvt";
    assert!(!is_taken(&other_model, both, &[]));
}

#[test]
fn a_clean_layout_of_a_wrong_reordering_is_refused() {
    let right = Case::new(AOI, &[REORDER, SPLIT], 0);
    let wrong = Case::new(&AOI.replace("p A VDD", "p C VDD").replace("Y C p", "Y A p"), &[], 0);
    let same_name = |net: NetId| right.cell.nets.iter().position(|name| name == wrong.cell.net_name(net)).unwrap();
    let layout = wrong.first_layout(Engine::Sweep).renumbered(|net| NetId::new(same_name(net)));
    assert!(right.problem.space().admit(&layout).is_err());
    let drawn = folded(&right).drawn(&layout, &right.cell, &right.tech).unwrap().cell;
    let geometry = draw(&layout, &drawn, &right.tech);
    assert!(check(geometry.clone(), &drawn, &right.tech, right.offset).is_ok());
    assert_eq!(right.check(&layout).unwrap_err()[0].rule, Rule::Equivalence);
    assert!(recognise(&geometry, &right.cell, &right.tech).is_none());
}

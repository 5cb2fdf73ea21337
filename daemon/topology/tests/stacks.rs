//! Which stacks are found, what they may become, and that their orders stand for just those alternatives.

use std::collections::{BTreeMap, BTreeSet};

use gearcell_netlist::{Cell, Library, NetId, Options};
use gearcell_source::Source;
use gearcell_tech::Technology;
use gearcell_topology::{Group, Orders, Stack, Stage, Topologies, fewest_breaks, pinned_nets};

const BOTH: &[&str] = &["topology.reorder=true", "topology.split=true"];

/// NMOS transistors, each as its drain, gate, source and fingers. Nets in capitals are pins.
fn pull_down(transistors: &[&str], keys: &[&str], pinned: &[&str]) -> (Cell, Topologies) {
    let words = || transistors.iter().flat_map(|line| line.split(' '));
    let pins: BTreeSet<&str> = words().filter(|word| word.len() == 1 && word.starts_with(char::is_uppercase)).collect();
    let mut text = format!(".SUBCKT T {} VDD VSS\n", Vec::from_iter(pins).join(" "));
    for (index, line) in transistors.iter().enumerate() {
        let (nets, fingers) = line.rsplit_once(' ').unwrap();
        text += &format!("M{index} {nets} VSS nmos nfin=2 m={fingers}\n");
    }
    let library = Library::parse(&Source::new("test.cdl", text + ".ENDS\n"), &Options::new("VDD", "VSS", 2));
    let (mut circuit, cell) = library.cells[0].0.canonical();
    circuit.pinned = pinned_nets(&cell, &circuit, &pinned.iter().map(|name| name.to_string()).collect::<Vec<_>>());
    (cell, Topologies::new(&circuit, &Technology::with_overrides(keys).unwrap()))
}

fn described(transistors: &[&str], keys: &[&str], pinned: &[&str]) -> Vec<Vec<String>> {
    let (cell, topologies) = pull_down(transistors, keys, pinned);
    let of_stack =
        |stack: &Stack| stack.alternatives().iter().map(|it| it.describe(&|net| cell.net_name(net))).collect();
    topologies.stacks.iter().map(of_stack).collect()
}

fn in_series(gates: &str, fingers: usize) -> Vec<String> {
    let net = |place: usize| match place {
        0 => "Y".to_owned(),
        _ if place == gates.len() => "VSS".to_owned(),
        _ => format!("n{place}"),
    };
    gates.chars().enumerate().map(|(at, gate)| format!("{} {gate} {} {fingers}", net(at), net(at + 1))).collect()
}

fn series(gates: &str, fingers: usize, keys: &[&str]) -> Topologies {
    pull_down(&in_series(gates, fingers).iter().map(String::as_str).collect::<Vec<_>>(), keys, &[]).1
}

#[test]
fn each_key_allows_its_own_changes() {
    let nand = ["Y A n 2", "n B VSS 2"];
    assert!(described(&nand, &[], &[]).is_empty());
    assert_eq!(described(&nand, &BOTH[..1], &[]), [["A*2 - B*2", "B*2 - A*2"]]);
    assert_eq!(described(&nand, &BOTH[1..], &[]), [["A*2 - B*2", "(A - B) | (A - B)"]]);
    let all = ["A*2 - B*2", "B*2 - A*2", "(A - B) | (A - B)", "(A - B) | (B - A)", "(B - A) | (B - A)"];
    assert_eq!(described(&nand, BOTH, &[]), [all]);
}

#[test]
fn copies_keep_the_proportions_and_may_be_of_a_part() {
    let split = &BOTH[1..];
    assert!(described(&["Y A n 2", "n B VSS 3"], split, &[]).is_empty());
    assert_eq!(described(&["Y A n 2", "n B VSS 4"], split, &[])[0][1], "(A - B*2) | (A - B*2)");
    assert_eq!(described(&["Y A n 3", "n B VSS 3"], split, &[])[0][1], "(A - B) | (A*2 - B*2)");
    assert_eq!(described(&["Y A n 2", "n B m 2", "m C VSS 1"], split, &[])[0][1], "((A - B) | (A - B)) - C");
}

#[test]
fn series_change_places_at_every_level() {
    let found = described(&["Y A n 1", "n B m 1", "Y C m 1", "m D VSS 1"], BOTH, &[]);
    let all = ["(C | (A - B)) - D", "D - (C | (A - B))", "D - (C | (B - A))", "(C | (B - A)) - D"];
    assert_eq!(found, [all]);
}

/// For three gates with two fingers each: 6 orders, 18 with two of them split, and 21 pairs of whole copies.
#[test]
fn the_alternatives_are_as_many_as_counting_gives() {
    for (gates, fingers, count) in [("ABC", 1, 6), ("ABC", 2, 45), ("ABCD", 2, 654), ("ABC", 3, 254), ("AAAA", 2, 8)] {
        let topologies = series(gates, fingers, BOTH);
        assert_eq!((topologies.count(), topologies.is_exhaustive()), (count, true), "{gates} with {fingers}");
    }
}

#[test]
fn past_a_limit_some_are_listed_and_it_says_so() {
    for (gates, fingers) in [("ABCDE", 2), ("ABC", 9), ("ABCDEFGHIJKL", 2), ("AB", 100)] {
        let topologies = series(gates, fingers, BOTH);
        assert!(!topologies.is_exhaustive() && topologies.count() > 1, "{gates} with {fingers}");
    }
    assert!(series("ABCDEFGHIJKLMNOPQRSTUVWXZ", 1, BOTH).is_limited());
    assert!(series("ABC", 100, BOTH).is_limited());
}

#[test]
fn kept_and_pinned_nets_end_a_stack() {
    let nand = ["Y A n 1", "n B m 1", "m C VSS 1"];
    assert_eq!(described(&nand, BOTH, &["N"]), [["B - C", "C - B"]]);
    assert!(described(&nand, BOTH, &["m2"]).is_empty());
    assert_eq!(described(&[&nand[..], &["Z n VSS 1"]].concat(), BOTH, &[]), [["B - C", "C - B"]]);
    // A tail that two outputs share is in series with neither.
    let shared = ["Y A n 1", "n B t 1", "Z C t 1", "t D VSS 1"];
    assert_eq!(described(&shared, BOTH, &[]), [["B - A", "A - B"]]);
}

/// Places the rest of the fingers in every way, and notes the networks that result.
fn walk(stack: &Stack, orders: &mut Orders, stage: Stage, placed: &mut Vec<Group>, found: &mut BTreeSet<String>) {
    let steps = orders.steps(stage, None);
    if steps.is_empty() {
        let mut counts: BTreeMap<(NetId, [NetId; 2]), usize> = BTreeMap::new();
        for Group { gate, channel: [a, b], .. } in placed.iter().copied() {
            *counts.entry((gate, [a.min(b), a.max(b)])).or_default() += 1;
        }
        let groups: Vec<Group> =
            counts.into_iter().map(|((gate, channel), fingers)| Group { gate, channel, fingers }).collect();
        found.insert(format!("{:?}", stack.read(&groups).expect("the fingers form a network").0));
    }
    // Any set of fingers can be placed in the order of their gates, and facing either way.
    let least = steps.iter().map(|step| step.gate).min();
    for step in steps.into_iter().filter(|step| Some(step.gate) == least) {
        let later: Vec<NetId> = orders.later(stage).collect();
        assert!([step.left, step.gate, step.right].iter().all(|net| later.contains(net)));
        assert!(orders.later(step.to).all(|net| later.contains(&net)), "a name is used twice");
        placed.push(Group { gate: step.gate, channel: [step.left, step.right], fingers: 1 });
        walk(stack, orders, step.to, placed, found);
        placed.pop();
    }
}

#[test]
fn the_orders_lead_to_every_alternative_and_to_nothing_else() {
    let stacks: [&[&str]; 4] = [
        &["Y A n 2", "n B m 2", "m C VSS 2"],
        &["Y A n 2", "Y B n 2", "n C Z 2"],
        &["Y A n 3", "n B VSS 3"],
        &["Y A n 1", "n B m 1", "Y C m 2", "m A VSS 2"],
    ];
    for transistors in stacks {
        let stack = &pull_down(transistors, BOTH, &[]).1.stacks[0];
        let mut found = BTreeSet::new();
        walk(stack, &mut stack.take_orders(), Orders::START, &mut Vec::new(), &mut found);
        assert_eq!(found, stack.alternatives().iter().map(|network| format!("{network:?}")).collect());
    }
}

#[test]
fn the_bound_on_breaks_is_that_of_the_best_topology() {
    let breaks = |transistors: &[&str], keys: &[&str]| {
        let remainders: Vec<_> = pull_down(transistors, keys, &[]).1.stacks.iter().map(Stack::remainder).collect();
        fewest_breaks(std::iter::empty(), &remainders, None)
    };
    // As given, all four nets are of odd degree. With B at one end, only two are.
    let uneven = ["Y A n 1", "n B m 2", "m C VSS 1"];
    assert_eq!(breaks(&uneven, BOTH), 0);
    let three = ["Y A n 1", "n B VSS 1", "Z C m 1", "m D VSS 1", "X E k 1", "k F VSS 1"];
    assert_eq!(breaks(&three, BOTH), 1);
}

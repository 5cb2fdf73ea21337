//! Warm starts: finds the cached layout of the nearest problem, and maps it onto this one.

use std::cmp::Reverse;
use std::collections::HashMap;

use gearcell_cache::{Names, Record, Seed, SeedKind, Store};
use gearcell_layout::{Layout, side_of};
use gearcell_netlist::{Circuit, NetId, Polarity};
use gearcell_tech::Side;

use crate::results::target::Target;

pub struct WarmStart {
    pub seed: Seed,
    /// With the target's nets where they correspond, and higher numbers elsewhere.
    pub layout: Layout,
    /// Whether it is a solution of the target as it stands. If not it is only a hint, even if it is legal.
    pub is_solution: bool,
}

/// Prefers the best layout that is a solution as it stands. Failing that, one of the same circuit, and then
/// the version of the cell that has most transistors in common with this one.
pub fn nearest(store: &Store, target: &Target) -> Result<Option<WarmStart>, gearcell_cache::Error> {
    let question = &target.question();
    let mut candidates = Vec::new();
    for record in store.relatives(question, &target.cell.name)? {
        let Some(layout) = &record.outcome.layout else { continue };
        let (nets, common) = closest_reading(&record, layout, target);
        if 2 * common < question.circuit.transistors.len() {
            continue;
        }
        let kind = match &record.question {
            other if !is_same_netlist(&other.circuit, &question.circuit) => SeedKind::Edit,
            other if other.rules != question.rules || other.circuit.pinned != question.circuit.pinned => {
                SeedKind::Rules
            }
            _ => SeedKind::Offset,
        };
        let layout = layout.renumbered(|net| nets[net.index()]).widened(target.rules.tech.cell.min_width);
        let is_solution = target.is_solution(&layout);
        let merit_if_solution = if is_solution { Ok(layout.merit(&target.rules.tech)) } else { Err(()) };
        let changed_rules =
            question.rules.iter().filter(|(key, value)| record.question.rules.get(*key) != Some(value)).count();
        // The least wins, compared from the top. Any `Ok` is less than an `Err`.
        let distance = (
            merit_if_solution,
            kind == SeedKind::Edit,
            Reverse(common),
            changed_rules,
            record.question.offset != question.offset,
        );
        let seed = Seed { kind, cell: record.names.cell, offset: record.question.offset };
        candidates.push((distance, WarmStart { seed, layout, is_solution }));
    }
    Ok(candidates.into_iter().min_by_key(|candidate| candidate.0).map(|candidate| candidate.1))
}

fn is_same_netlist(a: &Circuit, b: &Circuit) -> bool {
    (a.net_count, &a.pins, &a.transistors) == (b.net_count, &b.pins, &b.transistors)
}

/// The [`correspondence`] of the record's circuit as it was given, or as it is drawn if the target is more like
/// that. It covers every net of `layout`.
fn closest_reading(record: &Record, layout: &Layout, target: &Target) -> (Vec<NetId>, usize) {
    let (given, new) = (&record.question.circuit, &*target.circuit);
    let net_count = layout.nets().map(|net| net.index() + 1).fold(given.net_count, usize::max);
    let (mut nets, common) = correspondence(given, &record.names, target);
    // The nets of split stacks follow those of the circuit, here as there.
    nets.extend((0..net_count - given.net_count).map(|spare| NetId::new(new.net_count + spare)));
    let may_differ = record.question.rules.keys().any(|key| key.starts_with("topology."));
    if !may_differ || is_same_netlist(given, new) {
        return (nets, common);
    }
    let as_drawn = correspondence(&drawn_circuit(given, layout, net_count), &record.names, target);
    if as_drawn.1 > common { as_drawn } else { (nets, common) }
}

/// With one transistor for each group of fingers in `layout`. Only their polarities and nets are right.
fn drawn_circuit(given: &Circuit, layout: &Layout, net_count: usize) -> Circuit {
    let mut drawn = given.clone();
    drawn.net_count = net_count;
    drawn.transistors.clear();
    for (side, groups) in Side::BOTH.into_iter().zip(layout.groups()) {
        let Some(like) = given.transistors.iter().find(|it| side_of(it.polarity) == side) else { continue };
        for group in groups {
            let mut transistor = like.clone();
            transistor.gate = group.gate;
            transistor.channel = group.channel;
            drawn.transistors.push(transistor);
        }
    }
    drawn
}

/// For each net of `old`, the target's net, and then how many transistors that makes the same.
/// Names decide first. Nets whose names are gone are paired so that most transistors agree.
fn correspondence(old: &Circuit, names: &Names, target: &Target) -> (Vec<NetId>, usize) {
    let new = &target.circuit;
    if is_same_netlist(old, new) {
        return ((0..old.net_count).map(NetId::new).collect(), new.transistors.len());
    }
    let by_name: HashMap<String, usize> =
        target.cell.nets.iter().map(|name| name.to_ascii_lowercase()).zip(0..).collect();
    let named = |net: usize| by_name.get(&names.nets.get(net)?.to_ascii_lowercase()).copied();
    let mut images: Vec<Option<usize>> =
        (0..old.net_count).map(|net| if NetId::new(net).is_supply() { Some(net) } else { named(net) }).collect();
    while let Some((net, image)) = likeliest_pair(old, new, &images) {
        images[net] = Some(image);
    }
    let nets: Vec<NetId> =
        images.iter().enumerate().map(|(net, image)| NetId::new(image.unwrap_or(new.net_count + net))).collect();
    let mut unmatched: Vec<_> = new.transistors.iter().map(|t| (t.polarity, t.gate, t.channel)).collect();
    for transistor in &old.transistors {
        let [a, b] = transistor.channel.map(|net| nets[net.index()]);
        let mapped = (transistor.polarity, nets[transistor.gate.index()], [a.min(b), a.max(b)]);
        if let Some(index) = unmatched.iter().position(|other| *other == mapped) {
            unmatched.swap_remove(index);
        }
    }
    (nets, new.transistors.len() - unmatched.len())
}

/// The unpaired old and new net that stand in the same place on most transistors, counting each
/// other terminal of those that already corresponds.
fn likeliest_pair(old: &Circuit, new: &Circuit, images: &[Option<usize>]) -> Option<(usize, usize)> {
    let terminals = |circuit: &Circuit| -> Vec<(Polarity, [usize; 3])> {
        circuit
            .transistors
            .iter()
            .map(|t| (t.polarity, [t.channel[0], t.gate, t.channel[1]].map(NetId::index)))
            .collect()
    };
    let mut votes = std::collections::BTreeMap::new();
    let candidates = terminals(new);
    for (polarity, nets) in terminals(old).into_iter().filter(|(_, nets)| nets.iter().any(|&net| images[net].is_none()))
    {
        let alike = candidates.iter().filter(|other| other.0 == polarity);
        for theirs in alike.flat_map(|&(_, [a, gate, b])| [[a, gate, b], [b, gate, a]]) {
            let pairs = || nets.into_iter().zip(theirs);
            if pairs().all(|(net, their)| images[net].map_or(!images.contains(&Some(their)), |image| image == their)) {
                let support = pairs().filter(|&(net, _)| images[net].is_some()).count();
                for pair in pairs().filter(|&(net, _)| images[net].is_none()) {
                    *votes.entry(pair).or_insert(0) += support * support;
                }
            }
        }
    }
    votes.into_iter().filter(|vote| vote.1 > 0).max_by_key(|vote| vote.1).map(|vote| vote.0)
}

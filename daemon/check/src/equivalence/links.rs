//! What conducts between the nets of a circuit, once those that only pass current on are taken out.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use gearcell_netlist::{NetId, Polarity};

/// The most paths between two nets that are listed.
const MAX_PATHS: usize = 1 << 16;

/// What lets a transistor conduct.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Switch {
    pub gate: NetId,
    pub model: Rc<str>,
}

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Transistor {
    pub polarity: Polarity,
    pub switch: Switch,
    /// The lower first.
    pub channel: [NetId; 2],
    pub fingers: usize,
}

/// All that conducts between two nets, without passing a third that is left.
#[derive(Default)]
pub(super) struct Link {
    /// From the lower net to the higher, or else sorted if the order is free.
    pub paths: BTreeSet<Vec<Switch>>,
    /// With every gate on. The fingers of each gate have a weight of their own, so that two do not make up for
    /// each other.
    pub conductance: f64,
    /// The indices of its transistors.
    pub members: Vec<usize>,
}

pub(super) type Links = BTreeMap<(Polarity, [NetId; 2]), Link>;

/// Takes out each net that is not kept and has at most two neighbours. What leads nowhere conducts nothing, and
/// is in no link. The result does not depend on which net goes first. `None` if there are too many paths.
pub(super) fn links(transistors: &[Transistor], kept: &BTreeSet<NetId>, is_order_free: bool) -> Option<Links> {
    let mut links = Links::new();
    for (index, it) in transistors.iter().enumerate().filter(|(_, it)| it.channel[0] != it.channel[1]) {
        let link = links.entry((it.polarity, it.channel)).or_default();
        link.paths.insert(vec![it.switch.clone()]);
        link.conductance += it.fingers as f64 * (1.0 + it.switch.gate.index() as f64).sqrt();
        link.members.push(index);
    }
    loop {
        let on = |net: NetId| links.keys().copied().filter(|key| key.1.contains(&net)).collect::<Vec<_>>();
        let mut inner = links.keys().flat_map(|key| key.1).filter(|net| !kept.contains(net));
        let Some(net) = inner.find(|&net| on(net).len() <= 2) else { return Some(links) };
        let keys = on(net);
        let mut taken = keys.iter().filter_map(|key| Some((key.1, links.remove(key)?)));
        let (Some(lower), Some(higher)) = (taken.next(), taken.next()) else { continue };
        if lower.1.paths.len() * higher.1.paths.len() > MAX_PATHS {
            return None;
        }
        // The keys are sorted, so the first link is the one to the lower neighbour.
        let [from, to] = [lower.0, higher.0].map(|[a, b]| if a == net { b } else { a });
        let link = links.entry((keys[0].0, [from, to])).or_default();
        for first in &lower.1.paths {
            for second in &higher.1.paths {
                let mut path = [directed(first, from, net), directed(second, net, to)].concat();
                if is_order_free {
                    path.sort();
                }
                link.paths.insert(path);
            }
        }
        link.conductance += 1.0 / (1.0 / lower.1.conductance + 1.0 / higher.1.conductance);
        link.members.extend(lower.1.members.into_iter().chain(higher.1.members));
    }
}

fn directed(path: &[Switch], from: NetId, to: NetId) -> Vec<Switch> {
    if from < to { path.to_vec() } else { path.iter().rev().cloned().collect() }
}

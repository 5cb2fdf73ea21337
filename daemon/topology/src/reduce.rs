//! Series-parallel reduction: two branches between the same nets become one, and so do the only two on a net.

use std::collections::BTreeMap;

use gearcell_netlist::NetId;

use crate::{Group, Network};

/// A network between two nets that the reduction has left.
pub(crate) struct Branch {
    /// The drain end has the higher number, so that a supply is the source.
    pub ends: [NetId; 2],
    pub network: Network,
    /// In the order of [`Network::groups`].
    pub inner: Vec<NetId>,
}

/// A network that still knows its nets, and has no direction yet.
enum Part {
    Transistor(Group),
    /// The first of the two lies between `start` and `joint`.
    Series {
        start: NetId,
        joint: NetId,
        halves: Box<[Vec<Part>; 2]>,
    },
}

/// `groups` must differ in their gates or their channels. Branches in parallel at the top stay apart.
pub(crate) fn reduce(groups: &[Group], is_kept: impl Fn(NetId) -> bool) -> Vec<Branch> {
    let ordered = |[a, b]: [NetId; 2]| [a.max(b), a.min(b)];
    let mut between: BTreeMap<[NetId; 2], Vec<Part>> = BTreeMap::new();
    for &group in groups {
        between.entry(ordered(group.channel)).or_default().push(Part::Transistor(group));
    }
    while let Some((joint, [start, end])) = next_joint(&between, &is_kept) {
        let halves = [start, end].map(|net| between.remove(&ordered([joint, net])).unwrap_or_default());
        between.entry(ordered([start, end])).or_default().push(Part::Series { start, joint, halves: halves.into() });
    }
    let mut branches = Vec::new();
    for (&ends, parts) in &between {
        for (network, inner) in parts.iter().map(|part| part.read_from(ends[0])) {
            branches.push(Branch { ends, network, inner });
        }
    }
    branches
}

/// The one network that `groups` form between `ends`, if they do, with its inner nets.
pub(crate) fn read(groups: &[Group], ends: [NetId; 2]) -> Option<(Network, Vec<NetId>)> {
    let branches = reduce(groups, |net| ends.contains(&net));
    if branches.is_empty() || branches.iter().any(|branch| branch.ends != ends) {
        return None;
    }
    Some(in_parallel(branches.into_iter().map(|branch| (branch.network, branch.inner)).collect()))
}

/// A net that is not kept and has just two neighbours, with those.
fn next_joint(
    between: &BTreeMap<[NetId; 2], Vec<Part>>,
    is_kept: &impl Fn(NetId) -> bool,
) -> Option<(NetId, [NetId; 2])> {
    let mut neighbours: BTreeMap<NetId, Vec<NetId>> = BTreeMap::new();
    for &[a, b] in between.keys() {
        neighbours.entry(a).or_default().push(b);
        neighbours.entry(b).or_default().push(a);
    }
    neighbours.into_iter().find_map(|(net, others)| match others[..] {
        [a, b] if !is_kept(net) && a != net => Some((net, [a, b])),
        _ => None,
    })
}

impl Part {
    fn read_from(&self, drain: NetId) -> (Network, Vec<NetId>) {
        match self {
            &Part::Transistor(Group { gate, fingers, .. }) => (Network::Transistor { gate, fingers }, Vec::new()),
            Part::Series { start, joint, halves } => {
                let [near, far] = if drain == *start { [&halves[0], &halves[1]] } else { [&halves[1], &halves[0]] };
                let read = |half: &[Part], from| in_parallel(half.iter().map(|part| part.read_from(from)).collect());
                let (upper, above) = read(near, drain);
                let (lower, below) = read(far, *joint);
                (Network::series([upper, lower]), [above, vec![*joint], below].concat())
            }
        }
    }
}

fn in_parallel(mut parts: Vec<(Network, Vec<NetId>)>) -> (Network, Vec<NetId>) {
    parts.sort();
    let (networks, inner): (Vec<Network>, Vec<Vec<NetId>>) = parts.into_iter().unzip();
    (Network::parallel(networks), inner.concat())
}

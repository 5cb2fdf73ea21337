//! A series-parallel network as a tree, which names its gates and none of its other nets.

use std::collections::BTreeSet;

use gearcell_netlist::NetId;

/// Fingers in parallel on one gate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Group {
    pub gate: NetId,
    /// The drain and the source. Where groups come from outside, either may be first.
    pub channel: [NetId; 2],
    pub fingers: usize,
}

/// No part is of the same kind as the whole, and parallel parts are sorted. So two networks are the same
/// circuit just if they are equal.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Network {
    Transistor {
        gate: NetId,
        fingers: usize,
    },
    /// From the drain end to the source end.
    Series(Vec<Network>),
    Parallel(Vec<Network>),
}

impl Network {
    pub(crate) fn series(parts: impl IntoIterator<Item = Network>) -> Network {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Network::Series(inner) => flat.extend(inner),
                other => flat.push(other),
            }
        }
        if flat.len() == 1 { flat.remove(0) } else { Network::Series(flat) }
    }

    pub(crate) fn parallel(parts: impl IntoIterator<Item = Network>) -> Network {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Network::Parallel(inner) => flat.extend(inner),
                other => flat.push(other),
            }
        }
        flat.sort();
        if flat.len() == 1 { flat.remove(0) } else { Network::Parallel(flat) }
    }

    pub(crate) fn parts(&self) -> &[Network] {
        match self {
            Network::Transistor { .. } => &[],
            Network::Series(parts) | Network::Parallel(parts) => parts,
        }
    }

    /// How many nets lie inside it.
    pub fn inner_nets(&self) -> usize {
        let joints = if let Network::Series(parts) = self { parts.len() - 1 } else { 0 };
        joints + self.parts().iter().map(Network::inner_nets).sum::<usize>()
    }

    /// The most copies that its fingers can be shared out among, in the same proportions.
    pub(crate) fn most_copies(&self) -> usize {
        match self {
            Network::Transistor { fingers, .. } => *fingers,
            _ => most_copies(self.parts()),
        }
    }

    /// With `share` in `whole` of the fingers of each transistor. `whole` must divide `most_copies`.
    pub(crate) fn scaled(&self, share: usize, whole: usize) -> Network {
        let parts = || self.parts().iter().map(|part| part.scaled(share, whole)).collect();
        match *self {
            Network::Transistor { gate, fingers } => Network::Transistor { gate, fingers: fingers / whole * share },
            Network::Series(_) => Network::Series(parts()),
            Network::Parallel(_) => Network::Parallel(parts()),
        }
    }

    /// Its transistors between `ends`, on the first of `inner` in the order in which a walk from drain to
    /// source meets them.
    pub(crate) fn groups(&self, ends: [NetId; 2], inner: &[NetId]) -> Vec<Group> {
        let mut groups = Vec::new();
        self.add_groups(ends, inner, &mut groups);
        groups
    }

    fn add_groups(&self, [drain, source]: [NetId; 2], mut inner: &[NetId], groups: &mut Vec<Group>) {
        match self {
            &Network::Transistor { gate, fingers } => groups.push(Group { gate, channel: [drain, source], fingers }),
            Network::Parallel(parts) => {
                for part in parts {
                    part.add_groups([drain, source], inner, groups);
                    inner = &inner[part.inner_nets()..];
                }
            }
            Network::Series(parts) => {
                let (last, others) = parts.split_last().expect("a series has parts");
                let mut from = drain;
                for part in others {
                    let joint = part.inner_nets();
                    part.add_groups([from, inner[joint]], inner, groups);
                    from = inner[joint];
                    inner = &inner[joint + 1..];
                }
                last.add_groups([from, source], inner, groups);
            }
        }
    }

    /// The gates along each way from drain to source.
    pub(crate) fn paths(&self) -> BTreeSet<Vec<NetId>> {
        match self {
            Network::Transistor { gate, .. } => BTreeSet::from([vec![*gate]]),
            Network::Parallel(parts) => parts.iter().flat_map(Network::paths).collect(),
            Network::Series(parts) => {
                let mut paths = BTreeSet::from([Vec::new()]);
                for onward in parts.iter().map(Network::paths) {
                    let continued = |path: &Vec<NetId>| -> Vec<Vec<NetId>> {
                        onward.iter().map(|rest| [&path[..], rest].concat()).collect()
                    };
                    paths = paths.iter().flat_map(continued).collect();
                }
                paths
            }
        }
    }

    /// Such as `(A*2 | B*2) - C*2`, where `*2` counts fingers.
    pub fn describe<'a>(&self, name: &impl Fn(NetId) -> &'a str) -> String {
        let enclosed = |part: &Network| match part {
            Network::Transistor { .. } => part.describe(name),
            _ => format!("({})", part.describe(name)),
        };
        let parts = || self.parts().iter().map(enclosed).collect::<Vec<_>>();
        match *self {
            Network::Transistor { gate, fingers: 1 } => name(gate).to_owned(),
            Network::Transistor { gate, fingers } => format!("{}*{fingers}", name(gate)),
            Network::Series(_) => parts().join(" - "),
            Network::Parallel(_) => parts().join(" | "),
        }
    }
}

/// The greatest common divisor of the fingers of all transistors in `parts`.
pub(crate) fn most_copies<'a>(parts: impl IntoIterator<Item = &'a Network>) -> usize {
    let divisor = |mut a: usize, mut b: usize| {
        while b > 0 {
            (a, b) = (b, a % b);
        }
        a
    };
    parts.into_iter().map(Network::most_copies).fold(0, divisor)
}

//! Finds a naming of the extracted nodes under which two lists of fingers are the same.
//!
//! The nets of both circuits are sorted into shared classes by their surroundings. Where a class
//! still has several nets, one pairing is guessed, and undone if it leads to unequal classes.

use std::collections::{BTreeMap, BTreeSet};

use gearcell_netlist::{NetId, Polarity};

use crate::extract::Node;

/// A polarity, and the nets on one end, the gate and the other end.
pub(crate) type Finger<N> = (Polarity, [N; 3]);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Net {
    Drawn(Node),
    Wanted(NetId),
}

type Classes = BTreeMap<Net, usize>;

pub(crate) fn find_match(
    drawn: &[Finger<Node>],
    wanted: &[Finger<NetId>],
    named: &BTreeMap<Node, NetId>,
) -> Option<BTreeMap<Node, NetId>> {
    let drawn = drawn.iter().map(|&(polarity, nodes)| (polarity, nodes.map(Net::Drawn)));
    let fingers: Vec<Finger<Net>> =
        drawn.chain(wanted.iter().map(|&(polarity, nets)| (polarity, nets.map(Net::Wanted)))).collect();
    let mut classes: Classes = fingers.iter().flat_map(|finger| finger.1).map(|net| (net, 0)).collect();
    for (class, (&node, &net)) in (1..).zip(named) {
        classes.extend([(Net::Drawn(node), class), (Net::Wanted(net), class)]);
    }
    search(&fingers, classes)
}

fn search(fingers: &[Finger<Net>], classes: Classes) -> Option<BTreeMap<Node, NetId>> {
    let classes = split(fingers, classes);
    let mut members: BTreeMap<usize, (Vec<Node>, Vec<NetId>)> = BTreeMap::new();
    for (net, class) in &classes {
        match *net {
            Net::Drawn(node) => members.entry(*class).or_default().0.push(node),
            Net::Wanted(net) => members.entry(*class).or_default().1.push(net),
        }
    }
    if members.values().any(|(nodes, nets)| nodes.len() != nets.len()) {
        return None;
    }
    let Some((nodes, nets)) = members.values().find(|(nodes, _)| nodes.len() > 1) else {
        // Each class is a pair whose two nets have the same fingers around them.
        return Some(members.into_values().map(|(nodes, nets)| (nodes[0], nets[0])).collect());
    };
    nets.iter().find_map(|&net| {
        let mut guess = classes.clone();
        guess.extend([(Net::Drawn(nodes[0]), members.len()), (Net::Wanted(net), members.len())]);
        search(fingers, guess)
    })
}

/// Splits classes until all nets of a class have like fingers around them. Numbers them from 0.
fn split(fingers: &[Finger<Net>], mut classes: Classes) -> Classes {
    loop {
        let mut views: BTreeMap<Net, (usize, Vec<_>)> =
            classes.iter().map(|(&net, &class)| (net, (class, Vec::new()))).collect();
        for &(polarity, nets) in fingers {
            let [a, gate, b] = nets.map(|net| classes[&net]);
            for (terminal, net) in nets.iter().enumerate() {
                views.entry(*net).or_default().1.push((terminal == 1, polarity, gate, a.min(b), a.max(b)));
            }
        }
        views.values_mut().for_each(|view| view.1.sort_unstable());
        let distinct: Vec<_> = views.values().collect::<BTreeSet<_>>().into_iter().collect();
        let settled = distinct.len() == classes.values().collect::<BTreeSet<_>>().len();
        classes = views.iter().map(|(&net, view)| (net, distinct.partition_point(|&other| other < view))).collect();
        if settled {
            return classes;
        }
    }
}

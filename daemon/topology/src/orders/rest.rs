//! What is left of one alternative when some of its fingers are placed.

use gearcell_netlist::NetId;

use crate::Network;
use crate::breaks::OddNets;

/// A net of a [`Rest`]. The two ends come first. Then come the *open* inner nets, which have placed fingers and
/// remaining ones, in the order in which they were met. The *unmet* inner nets come last.
pub(super) type Local = u8;

pub(super) const ENDS: Local = 2;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Edge {
    gate: NetId,
    /// The lower first.
    nets: [Local; 2],
    fingers: u16,
}

/// One net of a finger that is being placed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Terminal {
    /// `None` for an unmet net, as all those are the same to a placement.
    pub net: Option<Local>,
    /// Whether a later finger of the stack is on it.
    pub recurs: bool,
}

/// All that a placement shows of one finger.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Move {
    pub gate: NetId,
    pub left: Terminal,
    pub right: Terminal,
}

/// Unmet nets are numbered by their place in the network, so that most rests which are the same circuit are equal.
/// Those that are not only repeat some work.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Rest {
    /// Sorted.
    edges: Box<[Edge]>,
    pub(super) open: u8,
    pub(super) unmet: u8,
}

impl Rest {
    pub fn whole(network: &Network) -> Rest {
        let unmet = network.inner_nets() as u8;
        let nets: Vec<NetId> = (0..usize::from(ENDS + unmet)).map(NetId::new).collect();
        let groups = network.groups([nets[0], nets[1]], &nets[2..]);
        let edges = groups.into_iter().map(|group| Edge {
            gate: group.gate,
            nets: group.channel.map(|net| net.index() as Local),
            fingers: group.fingers as u16,
        });
        Rest { edges: sorted(edges.collect()), open: 0, unmet }
    }

    pub(super) fn bytes(&self) -> usize {
        size_of::<Rest>() + size_of_val(&self.edges[..])
    }

    /// Each gate with a number of fingers. A gate may come more than once.
    pub(super) fn gates(&self) -> impl Iterator<Item = (NetId, u16)> {
        self.edges.iter().map(|edge| (edge.gate, edge.fingers))
    }

    pub(super) fn touches(&self, net: Local) -> bool {
        self.edges.iter().any(|edge| edge.nets.contains(&net))
    }

    fn known(&self, net: Local) -> Option<Local> {
        Some(net).filter(|&net| net < ENDS + self.open)
    }

    /// Each finger that can be placed with `left` on its left, with what it leaves. `None` is any unmet net.
    pub(super) fn moves_from(&self, left: Option<Local>) -> impl Iterator<Item = (Move, Rest)> {
        let both_ways = self.edges.iter().enumerate().flat_map(|(index, edge)| {
            let [a, b] = edge.nets;
            [(index, [a, b]), (index, [b, a])]
        });
        both_ways.filter(move |(_, nets)| self.known(nets[0]) == left).map(|(index, nets)| self.place(index, nets))
    }

    fn place(&self, index: usize, [left, right]: [Local; 2]) -> (Move, Rest) {
        let mut edges = self.edges.to_vec();
        edges[index].fingers -= 1;
        edges.retain(|edge| edge.fingers > 0);
        let recurs = |net: &Local| edges.iter().any(|edge| edge.nets.contains(net));
        let terminal = |net: Local| Terminal { net: self.known(net), recurs: recurs(&net) };
        let placed = Move { gate: self.edges[index].gate, left: terminal(left), right: terminal(right) };

        let newly_met = [left, right].into_iter().filter(|&net| self.known(net).is_none());
        let open = (ENDS..ENDS + self.open).chain(newly_met).filter(recurs);
        let mut order: Vec<Local> = (0..ENDS).chain(open).collect();
        let open = order.len() as u8 - ENDS;
        // The unmet nets that hang on open ones come first. That makes it all one which of two like copies was begun.
        let mut next = usize::from(ENDS);
        while let Some(&net) = order.get(next) {
            for other in edges.iter().filter(|edge| edge.nets.contains(&net)).flat_map(|edge| edge.nets) {
                if !order.contains(&other) {
                    order.push(other);
                }
            }
            next += 1;
        }
        let others: Vec<Local> =
            (ENDS..ENDS + self.open + self.unmet).filter(|net| !order.contains(net) && recurs(net)).collect();
        order.extend(others);
        for edge in &mut edges {
            edge.nets = edge.nets.map(|net| order.iter().position(|&old| old == net).expect("it recurs") as Local);
        }
        (placed, Rest { edges: sorted(edges), open, unmet: order.len() as u8 - ENDS - open })
    }

    /// After a finger whose right net is the open net `end`, which counts as in `fewest_breaks`.
    pub fn odd_nets(&self, end: Option<Local>) -> OddNets {
        // Sets of nets, with a bit for each. Both ends count as one part.
        let mut parts: Vec<u128> = vec![0b11];
        let mut odd: u128 = 0;
        for edge in &self.edges {
            let nets: u128 = 1 << edge.nets[0] | 1 << edge.nets[1];
            let joined = parts.iter().filter(|&part| part & nets != 0).fold(nets, |all, part| all | part);
            parts.retain(|part| part & nets == 0);
            parts.push(joined);
            odd ^= if edge.fingers % 2 == 1 { nets } else { 0 };
        }
        let end: u128 = end.map_or(0, |net| 1 << net);
        let in_part = |part: u128| {
            let count = ((odd ^ end) & part & !0b11).count_ones() as u8 + u8::from(end & part != 0);
            if part & 0b11 == 0 { count.max(2) } else { count }
        };
        let mut by_parities = OddNets::default();
        by_parities.0[(odd & 0b11) as usize] = Some(parts.into_iter().map(in_part).sum());
        by_parities
    }
}

fn sorted(mut edges: Vec<Edge>) -> Box<[Edge]> {
    for edge in &mut edges {
        edge.nets.sort_unstable();
    }
    edges.sort_unstable();
    edges.into()
}

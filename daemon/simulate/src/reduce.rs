//! Makes an extracted network smaller, wherever that changes no delay by more than a set amount.
//!
//! 1. A node without a transistor that settles quickly is eliminated. Its resistors become a mesh, which is
//!    exact, and its capacitors go to its neighbours by their conductance (TICER: Sheehan, ICCAD 1999).
//! 2. A node at the end of one resistor joins its neighbour, if neither its capacitance nor its transistors'
//!    current drops much across that resistor.
//! 3. Capacitors between two signals gather on one node of each net, as far as that is near. Otherwise they
//!    would join every node to every other, and the matrix would be dense.
//!
//! The total capacitance between any two nets stays as it was.

use std::collections::{BTreeMap, BTreeSet};

use gearcell_extract::{Branch, Network};
use gearcell_netlist::NetId;

// On PROBE3.0's cells these limits and the steps' together cost 0.1% in delay on average, and 1.1% at worst.

/// The largest time constant of a node that is eliminated. Its Elmore delay is mostly kept.
const QUICK_NODE: f64 = 50e-15;
/// The most delay that is lost when two nodes are joined: 0.2% of the fastest gate's.
const JOINED_DELAY: f64 = 3e-15;
/// The largest resistor that is shorted, as a fraction of the resistance of the channels behind it.
const JOINED_RESISTANCE: f64 = 0.001;
/// The most that any delay within a net changes when its coupling capacitors gather.
const GATHERED_DELAY: f64 = 25e-15;

/// What a transistor puts on its nodes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Loading {
    pub gate_capacitance: f64,
    pub on_conductance: f64,
}

#[derive(Clone, Debug, Default)]
struct Node {
    conductances: BTreeMap<usize, f64>,
    capacitances: BTreeMap<usize, f64>,
    /// Of the transistors on it.
    device_capacitance: f64,
    channel_conductance: f64,
    has_device: bool,
    /// The node that took its transistors.
    joined_to: Option<usize>,
}

struct Graph<'a> {
    nets: &'a [NetId],
    nodes: Vec<Node>,
}

/// Nodes keep their numbers, and those that are gone have nothing on them. `ports` are never removed.
pub(crate) fn reduce(network: &Network, loadings: &[Loading], ports: &[NetId]) -> Network {
    let mut graph = Graph::new(network, loadings);
    let inner: Vec<usize> = (0..network.nodes.len()).filter(|&node| !ports.contains(&NetId::new(node))).collect();
    // Nodes with few resistors go first, since they leave the smallest meshes.
    for most_resistors in [1, 2, 3, 4] {
        while graph.remove_some(&inner, most_resistors) {}
    }
    let signals: BTreeSet<NetId> = network.nodes.iter().copied().filter(|net| !net.is_supply()).collect();
    for net in signals {
        graph.gather_coupling(net);
    }
    let mut transistors = network.transistors.clone();
    for transistor in &mut transistors {
        for terminal in [&mut transistor.drain, &mut transistor.gate, &mut transistor.source] {
            while let Some(other) = graph.nodes[*terminal].joined_to {
                *terminal = other;
            }
        }
    }
    let (mut resistors, mut capacitors) = (Vec::new(), Vec::new());
    for (a, node) in graph.nodes.iter().enumerate() {
        resistors.extend(node.conductances.range(a..).map(|(&b, siemens)| Branch { a, b, value: siemens.recip() }));
        capacitors.extend(node.capacitances.range(a..).map(|(&b, &value)| Branch { a, b, value }));
    }
    Network { nodes: network.nodes.clone(), transistors, resistors, capacitors }
}

impl<'a> Graph<'a> {
    fn new(network: &'a Network, loadings: &[Loading]) -> Graph<'a> {
        let mut graph = Graph { nets: &network.nodes, nodes: vec![Node::default(); network.nodes.len()] };
        for resistor in &network.resistors {
            graph.add_conductance(resistor.a, resistor.b, resistor.value.recip());
        }
        // A rail hardly moves, so a capacitor to any part of it is one to its port.
        let end = |node: usize| if network.nodes[node].is_supply() { network.nodes[node].index() } else { node };
        for capacitor in &network.capacitors {
            graph.add_capacitance(end(capacitor.a), end(capacitor.b), capacitor.value);
        }
        for (transistor, loading) in network.transistors.iter().zip(loadings) {
            for terminal in [transistor.drain, transistor.gate, transistor.source] {
                graph.nodes[terminal].has_device = true;
            }
            graph.nodes[transistor.gate].device_capacitance += loading.gate_capacitance;
            for end in [transistor.drain, transistor.source] {
                graph.nodes[end].device_capacitance += loading.gate_capacitance / 2.0;
                graph.nodes[end].channel_conductance += loading.on_conductance;
            }
        }
        graph
    }

    fn add_conductance(&mut self, a: usize, b: usize, siemens: f64) {
        if a != b {
            *self.nodes[a].conductances.entry(b).or_default() += siemens;
            *self.nodes[b].conductances.entry(a).or_default() += siemens;
        }
    }

    fn add_capacitance(&mut self, a: usize, b: usize, farads: f64) {
        if a != b {
            *self.nodes[a].capacitances.entry(b).or_default() += farads;
            *self.nodes[b].capacitances.entry(a).or_default() += farads;
        }
    }

    /// Whether any of `candidates` could be removed.
    fn remove_some(&mut self, candidates: &[usize], most_resistors: usize) -> bool {
        let mut has_removed = false;
        for &index in candidates {
            if (1..=most_resistors).contains(&self.nodes[index].conductances.len()) && self.can_remove(index) {
                self.remove(index);
                has_removed = true;
            }
        }
        has_removed
    }

    fn can_remove(&self, index: usize) -> bool {
        let node = &self.nodes[index];
        let siemens: f64 = node.conductances.values().sum();
        let time_constant = (node.capacitances.values().sum::<f64>() + node.device_capacitance) / siemens;
        if !node.has_device {
            return time_constant < QUICK_NODE;
        }
        node.conductances.len() == 1
            && time_constant < JOINED_DELAY
            && node.channel_conductance < JOINED_RESISTANCE * siemens
    }

    /// A node with transistors has one neighbour, which takes them.
    fn remove(&mut self, index: usize) {
        let node = std::mem::take(&mut self.nodes[index]);
        let total: f64 = node.conductances.values().sum();
        for other in node.capacitances.keys() {
            self.nodes[*other].capacitances.remove(&index);
        }
        for (&neighbour, &siemens) in &node.conductances {
            self.nodes[neighbour].conductances.remove(&index);
            let share = siemens / total;
            for (&other, &theirs) in node.conductances.range(..neighbour) {
                self.add_conductance(neighbour, other, theirs * share);
            }
            for (&other, &farads) in &node.capacitances {
                self.add_capacitance(neighbour, other, farads * share);
            }
            if node.has_device {
                let heir = &mut self.nodes[neighbour];
                heir.has_device = true;
                heir.device_capacitance += node.device_capacitance;
                heir.channel_conductance += node.channel_conductance;
                self.nodes[index].joined_to = Some(neighbour);
            }
        }
    }

    /// Moving `C` across `R` changes no Elmore delay by more than `R C`. The hub is the node for which the sum
    /// of that is least, and the cheapest moves are made until the sum reaches its limit.
    fn gather_coupling(&mut self, net: NetId) {
        let is_member = |&node: &usize| self.nets[node] == net && !self.nodes[node].conductances.is_empty();
        let members: Vec<usize> = (0..self.nodes.len()).filter(is_member).collect();
        let couplings: Vec<f64> = members.iter().map(|&node| self.coupling(node).iter().map(|it| it.1).sum()).collect();
        let delays_to = |ohms: &Vec<f64>| ohms.iter().zip(&couplings).map(|(r, c)| r * c).collect::<Vec<f64>>();
        let choices = self.path_resistances(&members).iter().map(delays_to).zip(&members).collect::<Vec<_>>();
        let best = choices.into_iter().min_by(|a, b| a.0.iter().sum::<f64>().total_cmp(&b.0.iter().sum()));
        let Some((delays, &hub)) = best else { return };
        let mut moves: Vec<(f64, usize)> = delays.into_iter().zip(members.iter().copied()).collect();
        moves.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut spent = 0.0;
        for (delay, node) in moves {
            spent += delay;
            if spent > GATHERED_DELAY {
                break;
            }
            for (other, farads) in self.coupling(node) {
                self.nodes[node].capacitances.remove(&other);
                self.nodes[other].capacitances.remove(&node);
                self.add_capacitance(hub, other, farads);
            }
        }
    }

    /// The capacitors from `node` to signals.
    fn coupling(&self, node: usize) -> Vec<(usize, f64)> {
        let all = self.nodes[node].capacitances.iter().map(|(&other, &farads)| (other, farads));
        all.filter(|&(other, _)| !self.nets[other].is_supply()).collect()
    }

    /// The least resistance along one path between each two of `members`, which is at least the true resistance.
    fn path_resistances(&self, members: &[usize]) -> Vec<Vec<f64>> {
        let direct = |a: usize, b: usize| match self.nodes[a].conductances.get(&b) {
            Some(siemens) => siemens.recip(),
            None if a == b => 0.0,
            None => f64::INFINITY,
        };
        let mut ohms: Vec<Vec<f64>> =
            members.iter().map(|&a| members.iter().map(|&b| direct(a, b)).collect()).collect();
        for via in 0..members.len() {
            let onward = ohms[via].clone();
            for row in &mut ohms {
                let to_via = row[via];
                for (known, rest) in row.iter_mut().zip(&onward) {
                    *known = known.min(to_via + rest);
                }
            }
        }
        ohms
    }
}

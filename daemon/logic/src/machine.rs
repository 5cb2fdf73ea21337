//! Every state that a cell with memory can be brought into, and where each change of one input leads.

use std::collections::HashMap;

use gearcell_netlist::NetId;

use crate::network::{Network, State};

const MAX_STATES: usize = 1 << 15;

pub(crate) struct Node {
    pub vector: usize,
    pub state: State,
    /// For each input, the node that its change leads to.
    next: Vec<usize>,
    is_definite: bool,
}

impl Node {
    pub fn input(&self, index: usize) -> bool {
        self.vector >> index & 1 == 1
    }

    /// The net must be one of the machine's.
    pub fn level(&self, net: NetId) -> bool {
        self.state.level(net) == Some(true)
    }
}

pub(crate) struct Machine {
    pub inputs: usize,
    /// The outputs, and then the internal nets that could hold a bit.
    pub nets: Vec<NetId>,
    nodes: Vec<Node>,
}

impl Machine {
    /// Starts from `decided`, which is what each input vector makes of a cell that was just powered.
    /// `None` unless the cell comes to a known state, and then stays in known states.
    pub fn explore(network: &Network, decided: &[State]) -> Option<Machine> {
        let mut found: Vec<(usize, State)> = decided.iter().copied().enumerate().collect();
        let mut numbers: HashMap<(usize, State), usize> = found.iter().copied().zip(0..).collect();
        let mut nodes = Vec::new();
        while let Some(&(vector, state)) = found.get(nodes.len()).filter(|_| found.len() <= MAX_STATES) {
            let next = (0..network.inputs.len()).map(|input| vector ^ 1 << input).map(|vector| {
                let place = (vector, network.settle(vector, decided[vector], state));
                *numbers.entry(place).or_insert_with(|| {
                    found.push(place);
                    found.len() - 1
                })
            });
            nodes.push(Node { vector, state, next: next.collect(), is_definite: network.is_definite(&state) });
        }
        let is_whole = nodes.len() == found.len();
        let machine = Machine { inputs: network.inputs.len(), nets: network.significant.clone(), nodes };
        (is_whole && machine.nodes().next().is_some() && machine.changes().all(|(_, _, to)| to.is_definite))
            .then_some(machine)
    }

    /// Those in which every level is known.
    pub fn nodes(&self) -> impl Iterator<Item = &Node> + Clone {
        self.nodes.iter().filter(|node| node.is_definite)
    }

    /// Each with the input that changes.
    pub fn changes(&self) -> impl Iterator<Item = (&Node, usize, &Node)> + Clone {
        self.nodes()
            .flat_map(move |from| from.next.iter().enumerate().map(move |(input, &to)| (from, input, &self.nodes[to])))
    }
}

//! A cell as a circuit.

use gearcell_netlist::{Cell, NetId, Polarity};
use gearcell_tech::Technology;
use serde::{Deserialize, Serialize};

/// Transistors, resistors and capacitors between numbered nodes. It holds no name of a net.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Network {
    /// The net of each node. Node `i`, up to the number of nets, is net `i`'s own node: a pin's port.
    pub nodes: Vec<NetId>,
    pub transistors: Vec<Transistor>,
    /// In ohms, above zero. They join all nodes of a net, and none of two nets.
    pub resistors: Vec<Branch>,
    /// In farads, above zero, between nodes of two nets. The substrate is ground's own node.
    pub capacitors: Vec<Branch>,
}

/// Its bulk is on the supply of its polarity.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Transistor {
    pub polarity: Polarity,
    /// In lower case.
    pub model: String,
    pub fins: u32,
    pub drain: usize,
    pub gate: usize,
    pub source: usize,
}

/// A resistor or a capacitor between two nodes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Branch {
    pub a: usize,
    pub b: usize,
    pub value: f64,
}

impl Network {
    /// The transistors alone, each with the fins of all its fingers.
    pub fn ideal(cell: &Cell, tech: &Technology) -> Network {
        let per_finger = tech.fin.per_finger;
        let transistors = cell.devices.iter().map(|device| Transistor {
            polarity: device.polarity,
            model: tech.threshold.drawn_model(&device.model).to_lowercase(),
            fins: u32::try_from(device.fingers(per_finger)).unwrap_or(u32::MAX).saturating_mul(per_finger),
            drain: device.drain.index(),
            gate: device.gate.index(),
            source: device.source.index(),
        });
        Network {
            nodes: (0..cell.nets.len()).map(NetId::new).collect(),
            transistors: transistors.collect(),
            ..Network::default()
        }
    }

    /// The farads from `net` to all other nets, without those inside the transistors.
    pub fn capacitance(&self, net: NetId) -> f64 {
        let leaves_net = |branch: &&Branch| (self.nodes[branch.a] == net) != (self.nodes[branch.b] == net);
        self.capacitors.iter().filter(leaves_net).fold(0.0, |sum, branch| sum + branch.value)
    }
}

//! A network as a SPICE subcircuit.

use std::collections::HashSet;

use gearcell_netlist::{Cell, NetId};

use crate::{Branch, Network, Transistor};

impl Network {
    /// One `.SUBCKT` with the pins of `cells.cdl`. A net's further nodes are `NET_1`, `NET_2` and so on.
    pub fn to_spice(&self, name: &str, cell: &Cell) -> String {
        let ports = ports(cell);
        let nodes = self.node_names(cell, &ports);
        let port_names: Vec<&str> = ports.iter().map(|net| nodes[net.index()].as_str()).collect();
        let mut lines = vec![format!(".SUBCKT {name} {}", port_names.join(" "))];
        for (number, transistor) in (1..).zip(&self.transistors) {
            let Transistor { polarity, model, fins, drain, gate, source } = transistor;
            let terminals = [*drain, *gate, *source, polarity.supply().index()].map(|node| nodes[node].as_str());
            lines.push(format!("M{number} {} {model} nfin={fins}", terminals.join(" ")));
        }
        for (letter, branches) in [('R', &self.resistors), ('C', &self.capacitors)] {
            for (number, Branch { a, b, value }) in (1..).zip(branches) {
                lines.push(format!("{letter}{number} {} {} {value:.5e}", nodes[*a], nodes[*b]));
            }
        }
        lines.join("\n") + "\n.ENDS\n"
    }

    /// Ports keep their names. The others get plain ones that differ even to a reader that ignores case.
    fn node_names(&self, cell: &Cell, ports: &[NetId]) -> Vec<String> {
        // Simulators take these two for the global ground, wherever they stand.
        let mut taken = HashSet::from(["0".to_owned(), "gnd".to_owned()]);
        let mut names = vec![String::new(); self.nodes.len()];
        let mut port_names = HashSet::new();
        for &net in ports {
            names[net.index()] = unique(cell.net_name(net).to_owned(), &mut port_names);
        }
        taken.extend(port_names);
        let mut counts = vec![0; cell.nets.len()];
        for (name, net) in names.iter_mut().zip(&self.nodes) {
            let count = counts[net.index()];
            counts[net.index()] += 1;
            if name.is_empty() {
                let plain = cell.net_name(*net).replace(|c: char| !c.is_ascii_alphanumeric(), "_");
                *name = unique(if count == 0 { plain } else { format!("{plain}_{count}") }, &mut taken);
            }
        }
        names
    }
}

/// The pins as written. Every layout has both rails, whether or not the netlist lists them.
fn ports(cell: &Cell) -> Vec<NetId> {
    let mut nets: Vec<NetId> = cell.pins.iter().map(|pin| pin.net).collect();
    for supply in [NetId::POWER, NetId::GROUND] {
        if !nets.contains(&supply) {
            nets.push(supply);
        }
    }
    nets
}

fn unique(mut name: String, taken: &mut HashSet<String>) -> String {
    while !taken.insert(name.to_lowercase()) {
        name.push('_');
    }
    name
}

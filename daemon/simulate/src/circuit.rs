//! A reduced network, numbered and laid out for the inner loop.

use std::collections::{BTreeMap, BTreeSet};

use gearcell_devices::Devices;
use gearcell_extract::Network;
use gearcell_netlist::{NetId, Polarity};

use crate::Error;
use crate::fin::Fin;
use crate::reduce::{Loading, reduce};
use crate::sparse::Pattern;

/// On every node, so that one with nothing else on it still has an equation.
const LEAST_CAPACITANCE: f64 = 1e-24;

/// Nodes are numbered with the unknowns first. The supplies and the other driven nodes follow.
#[derive(Clone, Debug)]
pub(crate) struct Circuit {
    pub unknowns: usize,
    /// The net of each node.
    pub nets: Vec<NetId>,
    /// The node of each net that has a source, a load or a probe.
    pub ports: BTreeMap<NetId, usize>,
    /// The unknowns that are on a gate. While they are still, no transistor is about to switch.
    pub gates: Vec<usize>,
    pub fins: Vec<Fin>,
    pub transistors: Vec<Transistor>,
    pub resistors: Vec<Linear>,
    pub capacitors: Vec<Linear>,
    pub pattern: Pattern,
}

/// A conductance or a capacitance.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Linear {
    pub a: usize,
    pub b: usize,
    pub value: f64,
}

/// All that are in parallel, as one.
#[derive(Clone, Debug)]
pub(crate) struct Transistor {
    /// Its place in the circuit's `fins`.
    pub model: usize,
    pub fins: f64,
    /// 1 for an NMOS, and -1 for a PMOS.
    pub sign: f64,
    /// As drawn, and with drain and source exchanged.
    pub orientations: [Terminals; 2],
}

/// Drain, gate and source, with the slot in the matrix of each pair of them.
#[derive(Clone, Debug)]
pub(crate) struct Terminals {
    pub nodes: [usize; 3],
    pub slots: [[u32; 3]; 3],
}

/// The table for a transistor, if it covers the supply.
pub(crate) fn fin_of(transistor: &gearcell_extract::Transistor, devices: &Devices, volts: f64) -> Result<Fin, Error> {
    let table = devices.table(&transistor.model, transistor.polarity).map_err(Error::Devices)?;
    let (model, range) = (&transistor.model, table.range());
    if !(volts > 0.0 && volts <= range + 1e-9) {
        return Err(Error::Devices(format!(
            "the table of `{model}` covers supplies up to {range:.2} V, and not {volts} V"
        )));
    }
    let fin = Fin::new(table);
    if fin.on_current(volts) > 0.0 {
        Ok(fin)
    } else {
        Err(Error::Devices(format!("`{model}` conducts no current at {volts} V")))
    }
}

impl Circuit {
    /// The supplies and `driven` have sources. `watched` can have loads and probes.
    pub fn new(
        network: &Network,
        devices: &Devices,
        volts: f64,
        driven: &[NetId],
        watched: &[NetId],
    ) -> Result<Circuit, Error> {
        let (mut fins, mut models, mut loadings) = (Vec::new(), BTreeMap::new(), Vec::new());
        for transistor in &network.transistors {
            let key = (transistor.model.as_str(), transistor.polarity);
            let model = *models.entry(key).or_insert(fins.len());
            if model == fins.len() {
                fins.push(fin_of(transistor, devices, volts)?);
            }
            let per_volt = f64::from(transistor.fins) / volts;
            loadings.push(Loading {
                gate_capacitance: per_volt * fins[model].gate_charge(volts),
                on_conductance: per_volt * fins[model].on_current(volts),
            });
        }
        let driven: BTreeSet<NetId> = NetId::SUPPLIES.iter().chain(driven).copied().collect();
        let ports: Vec<NetId> = driven.iter().chain(watched).copied().collect();
        let reduced = reduce(network, &loadings, &ports);

        let mut used: BTreeSet<usize> = ports.iter().map(|net| net.index()).collect();
        used.extend(reduced.transistors.iter().flat_map(|it| [it.drain, it.gate, it.source]));
        used.extend(reduced.resistors.iter().chain(&reduced.capacitors).flat_map(|it| [it.a, it.b]));
        let mut order: Vec<usize> = used.into_iter().filter(|&node| !driven.contains(&NetId::new(node))).collect();
        let unknowns = order.len();
        order.extend(driven.iter().map(|net| net.index()));
        let numbers: BTreeMap<usize, usize> = order.iter().copied().zip(0..).collect();

        let linear = |a: usize, b: usize, value| Linear { a: numbers[&a], b: numbers[&b], value };
        let resistors: Vec<Linear> = reduced.resistors.iter().map(|it| linear(it.a, it.b, it.value.recip())).collect();
        let mut capacitors: Vec<Linear> = reduced.capacitors.iter().map(|it| linear(it.a, it.b, it.value)).collect();
        let mut parallel: BTreeMap<(usize, Polarity, [usize; 3]), f64> = BTreeMap::new();
        for it in &reduced.transistors {
            let nodes = [it.drain.min(it.source), it.gate, it.drain.max(it.source)].map(|node| numbers[&node]);
            *parallel.entry((models[&(it.model.as_str(), it.polarity)], it.polarity, nodes)).or_default() +=
                f64::from(it.fins);
        }
        let terminals = || parallel.keys().map(|key| key.2);
        let with_device: BTreeSet<usize> = terminals().flatten().collect();
        let ground = numbers[&NetId::GROUND.index()];
        let bare = (0..unknowns).filter(|node| !with_device.contains(node));
        capacitors.extend(bare.map(|a| Linear { a, b: ground, value: LEAST_CAPACITANCE }));

        let device_pairs =
            terminals().flat_map(|[drain, gate, source]| [(drain, gate), (gate, source), (drain, source)]);
        let pattern =
            Pattern::new(unknowns, resistors.iter().chain(&capacitors).map(|it| (it.a, it.b)).chain(device_pairs));
        let oriented = |nodes: [usize; 3]| Terminals {
            nodes,
            slots: nodes.map(|row| nodes.map(|column| pattern.slot(row, column) as u32)),
        };
        let transistors = parallel.iter().map(|(&(model, polarity, [drain, gate, source]), &fins)| Transistor {
            model,
            fins,
            sign: if polarity == Polarity::N { 1.0 } else { -1.0 },
            orientations: [oriented([drain, gate, source]), oriented([source, gate, drain])],
        });
        let gates: BTreeSet<usize> = terminals().map(|nodes| nodes[1]).filter(|&gate| gate < unknowns).collect();
        Ok(Circuit {
            unknowns,
            nets: order.iter().map(|&node| network.nodes[node]).collect(),
            ports: ports.iter().map(|&net| (net, numbers[&net.index()])).collect(),
            gates: gates.into_iter().collect(),
            transistors: transistors.collect(),
            fins,
            resistors,
            capacitors,
            pattern,
        })
    }

    /// The matrix of these branches.
    pub fn matrix(&self, branches: &[Linear]) -> Vec<f64> {
        let mut values = vec![0.0; self.pattern.slots()];
        for &Linear { a, b, value } in branches {
            for (row, column, entry) in [(a, a, value), (b, b, value), (a, b, -value), (b, a, -value)] {
                values[self.pattern.slot(row, column)] += entry;
            }
        }
        values
    }
}

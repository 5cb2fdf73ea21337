//! The switches of a cell, and the levels at which its nets settle.

use gearcell_netlist::{Cell, NetId, Polarity};

/// One bit for each net. A cell has no more than 128.
type Nets = u128;

fn bit(net: NetId) -> Nets {
    1 << net.index()
}

/// A net that is neither high nor low is unknown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct State {
    high: Nets,
    low: Nets,
    /// Certainly cut off from every source.
    floating: Nets,
}

impl State {
    pub fn level(&self, net: NetId) -> Option<bool> {
        (self.known() & bit(net) != 0).then_some(self.high & bit(net) != 0)
    }

    pub fn is_floating(&self, net: NetId) -> bool {
        self.floating & bit(net) != 0
    }

    fn known(&self) -> Nets {
        self.high | self.low
    }

    /// With the levels of `fixed` wherever that has any.
    fn under(self, fixed: State) -> State {
        State { high: self.high & !fixed.low | fixed.high, low: self.low & !fixed.high | fixed.low, ..self }
    }
}

struct Switch {
    polarity: Polarity,
    gate: Nets,
    ends: Nets,
    /// Its gate is its drain, and its source its own supply. That is how tie cells pull a net.
    is_diode: bool,
}

pub(crate) struct Network {
    switches: Vec<Switch>,
    pub inputs: Vec<NetId>,
    /// The nets whose level matters: the outputs, and then the others that are on gates.
    pub significant: Vec<NetId>,
    significant_bits: Nets,
}

impl Network {
    pub fn new(cell: &Cell, inputs: &[NetId], outputs: &[NetId]) -> Network {
        let switches = cell.devices.iter().map(|device| {
            let (polarity, gate, ends) = (device.polarity, bit(device.gate), bit(device.drain) | bit(device.source));
            let is_internal = !device.gate.is_supply() && !inputs.contains(&device.gate);
            Switch { polarity, gate, ends, is_diode: is_internal && ends == gate | bit(polarity.supply()) }
        });
        let mut significant = outputs.to_vec();
        for gate in cell.devices.iter().map(|device| device.gate) {
            if !gate.is_supply() && !inputs.contains(&gate) && !significant.contains(&gate) {
                significant.push(gate);
            }
        }
        let significant_bits = significant.iter().copied().map(bit).sum();
        Network { switches: switches.collect(), inputs: inputs.to_vec(), significant, significant_bits }
    }

    pub fn is_definite(&self, state: &State) -> bool {
        state.known() & self.significant_bits == self.significant_bits
    }

    /// The supplies, and the inputs at the bits of `vector`.
    fn sources(&self, vector: usize) -> State {
        let inputs = |level| self.inputs.iter().enumerate().filter(move |(index, _)| vector >> index & 1 == level);
        let [low, high] = [0, 1].map(|level| inputs(level).map(|(_, &net)| bit(net)).sum::<Nets>());
        State { high: high | bit(NetId::POWER), low: low | bit(NetId::GROUND), floating: 0 }
    }

    /// What the inputs decide whatever came before.
    pub fn settle_from_unknown(&self, vector: usize) -> State {
        self.settle(vector, State::default(), State::default())
    }

    /// The nets that the inputs alone decide, as in `decided`, change first and all at once. So a clock
    /// and its inverse never overlap, as the circuit's designer has seen to.
    pub fn settle(&self, vector: usize, decided: State, before: State) -> State {
        let sources = self.sources(vector);
        let mut state = before.under(decided).under(sources);
        for _ in 0..4 * self.significant.len() + 4 {
            let next = self.step(state, sources).under(decided).under(sources);
            if std::mem::replace(&mut state, next) == next {
                return state;
            }
        }
        // It oscillates.
        decided.under(sources)
    }

    /// A net takes a level that it is certainly driven to, or keeps its charge, unless the other may reach it.
    fn step(&self, state: State, sources: State) -> State {
        let is_on = |switch: &Switch, [low, high]: [Nets; 2]| {
            switch.is_diode || switch.gate & if switch.polarity == Polarity::N { high } else { low } != 0
        };
        let reach = |from: Nets, gates: [Nets; 2]| {
            let mut reached = from;
            loop {
                let before = reached;
                for switch in self.switches.iter().filter(|switch| is_on(switch, gates)) {
                    reached |= if switch.ends & reached == 0 { 0 } else { switch.ends & !sources.known() };
                }
                if reached == before {
                    return reached;
                }
            }
        };
        let [surely, maybe] = [[state.low, state.high], [!state.high, !state.low]].map(|gates| State {
            low: reach(sources.low, gates),
            high: reach(sources.high, gates),
            floating: 0,
        });
        State {
            high: (surely.high | state.high) & !maybe.low & self.significant_bits,
            low: (surely.low | state.low) & !maybe.high & self.significant_bits,
            floating: !maybe.known() & self.significant_bits,
        }
    }
}

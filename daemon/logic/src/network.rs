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

    fn certainly_on(&self) -> Conducting {
        Conducting { n_gates: self.high, p_gates: self.low }
    }

    fn possibly_on(&self) -> Conducting {
        Conducting { n_gates: !self.low, p_gates: !self.high }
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

/// A set of switches, by the nets that turn on those of each polarity.
#[derive(Clone, Copy)]
struct Conducting {
    n_gates: Nets,
    p_gates: Nets,
}

impl Conducting {
    fn has(self, switch: &Switch) -> bool {
        let gates = if switch.polarity == Polarity::N { self.n_gates } else { self.p_gates };
        switch.is_diode || switch.gate & gates != 0
    }
}

/// What becomes of a net that both levels reach.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Drive {
    /// It is unknown.
    Equal,
    /// A low through NMOS alone, or a high through PMOS alone, wins over a path that loses a threshold.
    FullSwingWins,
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
        let run = |from: State, drive: Drive| {
            let mut state = from.under(decided).under(sources);
            for _ in 0..4 * self.significant.len() + 4 {
                let next = self.step(state, sources, drive).under(decided).under(sources);
                if next == state {
                    return state;
                }
                state = next;
            }
            // It oscillates.
            decided.under(sources)
        };
        let state = run(before, Drive::Equal);
        if self.is_definite(&state) {
            return state;
        }
        // A net may be unknown only through a pass transistor that the net itself would turn off, as in
        // the XOR of six transistors. The second run undoes every level that still has a fight over it.
        run(run(before, Drive::FullSwingWins), Drive::Equal)
    }

    /// Whether the cell may pull against one of its inputs, or join two that differ.
    pub fn fights_an_input(&self, vector: usize, state: &State) -> bool {
        let (sources, inputs) = (self.sources(vector), self.inputs.iter().copied().map(bit).fold(0, |a, b| a | b));
        let reached = self.reach(sources, state.possibly_on(), Drive::Equal);
        let joins = |switch: &Switch, a: Nets, b: Nets| switch.ends & a != 0 && switch.ends & b != 0;
        self.switches.iter().filter(|switch| state.possibly_on().has(switch)).any(|switch| {
            joins(switch, sources.low & inputs, reached.high) || joins(switch, sources.high & inputs, reached.low)
        })
    }

    /// Whether a path of switches may lead from `net`, which floats, to one of `others`.
    pub fn joins(&self, net: NetId, others: &[NetId], state: &State) -> bool {
        let reached = self.spread(bit(net), 0, |switch| state.possibly_on().has(switch));
        others.iter().any(|&other| other != net && reached & bit(other) != 0)
    }

    /// A net takes a level that it is certainly driven to, or keeps its charge, unless the other may reach it.
    fn step(&self, state: State, sources: State, drive: Drive) -> State {
        let gates = [state.certainly_on(), state.possibly_on()];
        let [surely, maybe] = gates.map(|on| self.reach(sources, on, Drive::Equal));
        let mut high = (surely.high | state.high) & !maybe.low;
        let mut low = (surely.low | state.low) & !maybe.high;
        if drive == Drive::FullSwingWins {
            let [surely, maybe] = gates.map(|on| self.reach(sources, on, drive));
            high |= surely.high & !maybe.low;
            low |= surely.low & !maybe.high;
        }
        State {
            high: high & self.significant_bits,
            low: low & self.significant_bits,
            floating: !maybe.known() & self.significant_bits,
        }
    }

    /// The nets that each level gets to from the `sources`, through the switches that are `on`.
    fn reach(&self, sources: State, on: Conducting, drive: Drive) -> State {
        let from = |nets: Nets, full_swing: Polarity| {
            let passes = |switch: &Switch| on.has(switch) && (drive == Drive::Equal || switch.polarity == full_swing);
            self.spread(nets, sources.known(), passes)
        };
        State { low: from(sources.low, Polarity::N), high: from(sources.high, Polarity::P), floating: 0 }
    }

    /// `from`, and every net that a path of switches joins to it without entering `barred`.
    fn spread(&self, from: Nets, barred: Nets, passes: impl Fn(&Switch) -> bool) -> Nets {
        let mut reached = from;
        loop {
            let before = reached;
            for switch in &self.switches {
                if switch.ends & reached != 0 && passes(switch) {
                    reached |= switch.ends & !barred;
                }
            }
            if reached == before {
                return reached;
            }
        }
    }
}

//! The one description of a cell's pins and function, from which LEF, Liberty, Verilog and CDL are all written.

mod ports;

use gearcell_logic::Model;
use gearcell_netlist::{Cell, Direction, NetId};

pub(crate) use self::ports::{Pin, Port, bus_bit};
use crate::logic::Logic;

/// What a cell is for, as far as a placer cares.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    /// It has neither pins nor transistors.
    Filler,
    /// It has transistors, and no pin but the supplies.
    Decap,
    /// Its only pin is an input on diffusion.
    Antenna,
    /// All its outputs are at this level.
    Tie(bool),
    Logic,
}

/// A cell as the views of a digital flow show it.
pub struct Interface<'a> {
    pub(crate) cell: &'a Cell,
    /// `None` for a black box.
    pub(crate) logic: Option<&'a Logic>,
    /// The signals, in the order of the netlist. A bus stands where its first bit does.
    pub(crate) ports: Vec<Port>,
    pub(crate) power: Pin,
    pub(crate) ground: Pin,
}

impl<'a> Interface<'a> {
    pub fn new(cell: &'a Cell, logic: Option<&'a Logic>) -> Interface<'a> {
        let model = logic.map(|logic| &logic.model);
        let signals: Vec<_> = cell.signal_pins().map(|pin| (pin.net, direction(cell, model, pin))).collect();
        let (ports, [ground, power]) = ports::name(cell, &signals);
        Interface { cell, logic, ports, power, ground }
    }

    /// Each pin that LEF, Liberty and Verilog cannot call as the netlist does, with its name there.
    /// `A<0>` as bit `A[0]` of a bus is not among them.
    pub fn renamed_pins(&self) -> Vec<(&str, &str)> {
        let scalars = self.ports.iter().filter(|port| port.range.is_none()).flat_map(|port| &port.pins);
        let names = scalars.chain([&self.power, &self.ground]).map(|pin| (self.cell.net_name(pin.net), &*pin.name));
        names.filter(|(written, name)| written != name).collect()
    }

    pub(crate) fn signals(&self) -> impl Iterator<Item = &Pin> {
        self.ports.iter().flat_map(|port| &port.pins)
    }

    /// The signals, and then power and ground.
    pub(crate) fn pins(&self) -> impl Iterator<Item = &Pin> {
        self.signals().chain([&self.power, &self.ground])
    }

    /// `net` must be that of a pin or a supply.
    pub(crate) fn pin(&self, net: NetId) -> &Pin {
        self.pins().find(|pin| pin.net == net).expect("the net is a pin")
    }

    pub(crate) fn model(&self) -> Option<&'a Model> {
        self.logic.map(|logic| &logic.model)
    }

    /// The names of the model's variables, with each input's as `spell` writes it.
    pub(crate) fn variables(&self, spell: impl Fn(&Pin) -> String) -> Vec<String> {
        let Some(logic) = self.logic else { return Vec::new() };
        let inputs = logic.model.inputs.iter().map(|&net| spell(self.pin(net)));
        inputs.chain(logic.storages.iter().cloned()).collect()
    }

    pub(crate) fn class(&self) -> Class {
        let Some(model) = self.model() else { return Class::Logic };
        let devices = &self.cell.devices;
        let is_tied =
            |level| model.outputs.iter().all(|it| it.floats.is_none() && it.function.as_constant() == Some(level));
        match (&model.inputs[..], &model.outputs[..]) {
            ([], []) if devices.is_empty() => Class::Filler,
            ([], []) => Class::Decap,
            (&[pin], []) if devices.iter().any(|device| device.drain == pin || device.source == pin) => Class::Antenna,
            ([], _) if is_tied(true) => Class::Tie(true),
            ([], _) if is_tied(false) => Class::Tie(false),
            _ => Class::Logic,
        }
    }
}

/// What the netlist declares always holds. A pin that only looks bidirectional is what the model makes of it.
fn direction(cell: &Cell, model: Option<&Model>, pin: &gearcell_netlist::Pin) -> Direction {
    match model {
        Some(model) if cell.declared_direction(pin.net).is_none() => {
            if model.inputs.contains(&pin.net) {
                Direction::Input
            } else {
                Direction::Output
            }
        }
        _ => pin.direction,
    }
}

use std::sync::Arc;

use gearcell_source::Span;
use serde::{Deserialize, Serialize};

use crate::Subcircuit;

/// A net of one cell. The supplies come first, whether or not the cell uses them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct NetId(u32);

impl NetId {
    pub const GROUND: NetId = NetId(0);
    pub const POWER: NetId = NetId(1);
    pub const SUPPLIES: [NetId; 2] = [NetId::GROUND, NetId::POWER];

    pub fn new(index: usize) -> NetId {
        NetId(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn is_supply(self) -> bool {
        self <= NetId::POWER
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Polarity {
    N,
    P,
}

impl Polarity {
    /// The supply whose rail and well lie on this polarity's side of the cell.
    pub fn supply(self) -> NetId {
        NetId::SUPPLIES[self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Input,
    Output,
    Inout,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Pin {
    pub net: NetId,
    pub direction: Direction,
    pub span: Span,
}

/// A transistor before folding.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Device {
    /// Its name in its place, or that of the instance which holds it.
    pub name: Span,
    /// Its name in the flat cell, which starts with M.
    pub path: String,
    pub polarity: Polarity,
    pub model: String,
    pub drain: NetId,
    pub gate: NetId,
    pub source: NetId,
    pub fins: u32,
    /// `nf` times `m`, times the `m` of the instances around it.
    pub copies: u32,
    /// Where the gate's net is named.
    pub gate_span: Span,
}

impl Device {
    /// A finger always has all its fins, so the count is rounded up.
    pub fn fingers(&self, fins_per_finger: u32) -> u64 {
        u64::from(self.fins.div_ceil(fins_per_finger)) * u64::from(self.copies)
    }
}

/// A flat subcircuit.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cell {
    pub name: String,
    /// Where the name is written.
    pub span: Span,
    /// The name of each net, as first spelt.
    pub nets: Vec<String>,
    /// In the order written, supplies included.
    pub pins: Vec<Pin>,
    pub devices: Vec<Device>,
    /// Whether an error was reported in it. A broken cell is never laid out.
    pub broken: bool,
    /// How many transistors it flattens to. Those with an error are not among the `devices`.
    pub transistors: usize,
    /// Its text, before flattening.
    pub written: Arc<Subcircuit>,
}

impl Cell {
    pub fn net_name(&self, net: NetId) -> &str {
        &self.nets[net.index()]
    }

    /// Of all devices. The count stops at the largest number.
    pub fn fingers(&self, fins_per_finger: u32) -> u64 {
        self.devices.iter().map(|device| device.fingers(fins_per_finger)).fold(0, u64::saturating_add)
    }

    /// The direction that the netlist declares for a pin, in any of the forms for that. Where there is
    /// none, [`Pin::direction`] is only inferred from the transistors. The last declaration counts.
    pub fn declared_direction(&self, net: NetId) -> Option<Direction> {
        let entries = &self.written.declared;
        entries
            .iter()
            .rfind(|entry| self.written.is_same_name(&entry.0.text(), self.net_name(net)))
            .map(|entry| entry.1)
    }

    /// The pins that need an access point: all but the supplies.
    pub fn signal_pins(&self) -> impl Iterator<Item = &Pin> {
        self.pins.iter().filter(|pin| !pin.net.is_supply())
    }
}

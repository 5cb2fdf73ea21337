use gearcell_source::Span;
use serde::{Deserialize, Serialize};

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

/// A transistor as written, before folding.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Device {
    /// Its name, in its place.
    pub name: Span,
    pub polarity: Polarity,
    pub model: String,
    pub drain: NetId,
    pub gate: NetId,
    pub source: NetId,
    pub fins: u32,
    /// The multiplier `m`.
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
}

impl Cell {
    pub fn net_name(&self, net: NetId) -> &str {
        &self.nets[net.index()]
    }

    /// The pins that need an access point: all but the supplies.
    pub fn signal_pins(&self) -> impl Iterator<Item = &Pin> {
        self.pins.iter().filter(|pin| !pin.net.is_supply())
    }
}

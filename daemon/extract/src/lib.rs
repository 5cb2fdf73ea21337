//! The resistances and capacitances of a drawn cell. `docs/extraction.md` has the method and its accuracy.

mod bodies;
mod capacitors;
mod field;
mod fingers;
mod network;
mod spice;
mod wiring;

use gearcell_check::{Connected, SignedOff};
use gearcell_netlist::Cell;
use gearcell_tech::{Layer, Technology};
use serde::{Deserialize, Serialize};

pub use network::{Branch, Network, Transistor};
use wiring::Wiring;

/// Changes whenever a layout gives another network, so it belongs in the key of any cached result.
pub const VERSION: u32 = 1;

/// How much of a layout is extracted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Parasitics {
    /// The transistors alone.
    None,
    /// With M0 and all above it.
    Metal,
    /// With the middle of line too: gates, LISD, LIG and contacts.
    #[default]
    All,
}

impl Parasitics {
    fn includes(self, layer: Layer) -> bool {
        match self {
            Parasitics::None => false,
            Parasitics::Metal => layer >= Layer::M0,
            Parasitics::All => true,
        }
    }
}

/// The network of `layout`, which was checked against `cell`, in the stack of `tech`.
pub fn extract(layout: &SignedOff, cell: &Cell, tech: &Technology, parasitics: Parasitics) -> Network {
    extract_connected(&layout.clone().into(), cell, tech, parasitics)
}

/// Like [`extract`], for a layout that may break design rules.
pub fn extract_connected(layout: &Connected, cell: &Cell, tech: &Technology, parasitics: Parasitics) -> Network {
    let fingers = fingers::find(layout, cell, tech);
    let wiring = Wiring::new(layout, &fingers, cell, tech, parasitics);
    let capacitors = capacitors::find(layout, &fingers, &wiring, tech, parasitics);
    let transistors = fingers::transistors(&fingers, &wiring);
    Network { nodes: wiring.nodes, transistors, resistors: wiring.resistors, capacitors }
}

//! How far apart the cells are placed.
//!
//! A router fails where pins are dense, and a placer packs a small gate, which has nearly a pin on every site, as
//! tightly as a flip-flop. So for the global placer each cell is widened until it has the same room for every pin. The
//! cells with few pins keep their size, and leave the free part of the core to the others.

/// The widened cells may fill the core up to this. They are legalised at their true sizes, so it can be high.
const MAX_FILL: f64 = 0.94;
/// The global placer's target density is this far above the least that it could be.
const DENSITY_MARGIN: f64 = 0.02;
/// Any more room only makes the wires longer.
const MAX_SITES_PER_PIN: f64 = 2.0;
/// The room for a pin is counted in hundredths of a site.
const PARTS: f64 = 100.0;

/// The instances of one cell in the synthesised design.
pub(super) struct CellUse {
    pub instances: f64,
    /// Of each instance.
    pub sites: f64,
    pub signal_pins: f64,
}

/// The synthesised design.
#[derive(Default)]
pub(super) struct Demand {
    pub cells: Vec<CellUse>,
    /// The sites of the widest cell.
    pub widest: i64,
}

impl Demand {
    pub fn sites(&self) -> f64 {
        self.widened_sites(0.0)
    }

    /// `widen_for_pins` in `place.tcl` gives the cells these sizes.
    fn widened_sites(&self, sites_per_pin: f64) -> f64 {
        self.cells.iter().map(|cell| cell.instances * cell.sites.max(cell.signal_pins * sites_per_pin)).sum()
    }
}

pub(super) struct Spread {
    pub sites_per_pin: f64,
    /// For the global placer, which sees the widened cells.
    pub density: f64,
}

impl Spread {
    /// With the most room for each pin that fits, and no more than the `limit`.
    pub fn new(demand: &Demand, utilisation: f64, limit: Option<f64>) -> Spread {
        let fill = |sites_per_pin| utilisation * demand.widened_sites(sites_per_pin) / demand.sites().max(1.0);
        let most = (limit.unwrap_or(MAX_SITES_PER_PIN) * PARTS).round() as u32;
        let mut candidates = (1..=most).rev().map(|parts| f64::from(parts) / PARTS);
        let sites_per_pin = candidates.find(|&sites| fill(sites) <= MAX_FILL).unwrap_or(0.0);
        Spread { sites_per_pin, density: (fill(sites_per_pin) + DENSITY_MARGIN).min(1.0) }
    }
}

//! Slews and loads that suit a cell, its devices and its supply.

use std::collections::BTreeMap;

use gearcell_extract::Transistor;
use gearcell_netlist::Polarity;
use gearcell_simulate::Strength;

use crate::fixture::Fixture;
use crate::{Error, Grid};

/// The points of each axis, as multiples of its first. A delay is nearly linear in a large load, so that axis
/// reaches further: from less than one input to the load at which an inverter's slew is about the largest.
const SLEWS: [f64; 7] = [1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0];
const LOADS: [f64; 7] = [1.0, 4.0, 12.0, 32.0, 64.0, 128.0, 256.0];
/// Grids start at one of these times a power of two. So the cells of a library share their slews, and the
/// variants of a cell share their loads.
const ROUND_SLEW: f64 = 5e-12;
const ROUND_LOAD: f64 = 0.25e-15;
/// The first slew is about this many times what a transistor takes to charge a gate like its own. That is near the
/// slew of an inverter with a light load.
const FIRST_SLEW: f64 = 7.0;
/// The first load is about this part of what the output's transistors can charge in the first slew.
const FIRST_LOAD: f64 = 0.4;

/// The first point of each axis.
pub(crate) struct Scale {
    slew: f64,
    load: f64,
}

impl Scale {
    /// It depends on the transistors alone, and not on the wires.
    pub fn of(fixture: &Fixture) -> Result<Scale, Error> {
        let (network, volts) = (fixture.network, fixture.conditions.volts);
        let mut strengths: Vec<(&Transistor, Strength)> = Vec::new();
        for transistor in &network.transistors {
            strengths.push((transistor, Strength::of(transistor, fixture.devices, volts)?));
        }
        let charging_time = |polarity| {
            let own = strengths.iter().filter(|it| it.0.polarity == polarity);
            own.map(|(_, strength)| strength.gate_charge / strength.current).fold(0.0, f64::max)
        };
        let slew = round(FIRST_SLEW * (charging_time(Polarity::N) + charging_time(Polarity::P)) / 2.0, ROUND_SLEW);

        // Transistors on one output are often alternatives, so only those on one gate net are added up.
        let mut currents = BTreeMap::new();
        for (transistor, strength) in &strengths {
            for end in [transistor.drain, transistor.source].map(|node| network.nodes[node]) {
                if fixture.plan.outputs.contains(&end) {
                    *currents.entry((transistor.polarity, end, network.nodes[transistor.gate])).or_insert(0.0) +=
                        strength.current;
                }
            }
        }
        let strongest = |polarity| currents.iter().filter(|it| it.0.0 == polarity).map(|it| *it.1).reduce(f64::max);
        let current = [Polarity::N, Polarity::P].into_iter().filter_map(strongest).reduce(f64::min).unwrap_or(0.0);
        Ok(Scale { slew, load: round(FIRST_LOAD * current * slew / volts, ROUND_LOAD) })
    }

    pub fn grid(&self) -> Grid {
        Grid::new(SLEWS.map(|times| times * self.slew).into(), LOADS.map(|times| times * self.load).into())
    }

    pub fn typical_slew(&self) -> f64 {
        SLEWS[1] * self.slew
    }

    pub fn typical_load(&self) -> f64 {
        LOADS[1] * self.load
    }
}

/// The nearest of `unit` times a power of two. A cell without transistors or outputs gets the unit.
fn round(value: f64, unit: f64) -> f64 {
    if value > 0.0 && value.is_finite() { unit * (value / unit).log2().round().exp2() } else { unit }
}

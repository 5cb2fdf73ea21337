//! Tests whether a table can stand for a card.
//!
//! A table takes a transistor to be a number of equal fins, each with three terminals, no gate current, no memory,
//! and a source and drain that can change places. A card's switches do not tell whether that holds: `BULKMOD=1` may
//! have no body effect to speak of. So each assumption is measured, on a coarse grid of biases.

use crate::Card;
use crate::sample::{Sample, Setup, Sweep, measure};
use crate::spice::Vacask;

/// Of the on-current, or of the gate capacitance. Delay moves by about as much.
const SWITCHING_TOLERANCE: f64 = 0.02;
/// Of the off-current.
const LEAKAGE_TOLERANCE: f64 = 0.05;
/// Less leakage than this, in amperes, counts for nothing however small the off-current is.
const NEGLIGIBLE_CURRENT: f64 = 1e-13;

const GRID_STEPS: usize = 7;
/// What an edge of some 20 ps is made of.
const EDGE_HERTZ: f64 = 2e10;

/// The reasons why a table cannot stand for the card, if there are any.
pub fn exceeded(vacask: &Vacask, card: &Card, sweep: Sweep) -> Result<Vec<String>, String> {
    let grid = sweep.within_supply(GRID_STEPS);
    let plain = measure(vacask, card, grid, Setup::TABLE)?;
    let Some(scale) = Scale::new(grid, &plain) else {
        return Ok(vec![format!("it does not switch on at {:.2} V", grid.range())]);
    };
    let mut reasons = scale.other_terminals(&plain);

    // A source inside a stack, or of a pass gate, floats between the rails.
    let lifted = Setup { body_volts: grid.range() / 2.0, ..Setup::TABLE };
    let variations = [
        (lifted, "it has a body effect: half the supply between source and bulk changes"),
        (Setup { reversed: true, ..Setup::TABLE }, "it is not symmetric: exchanging source and drain changes"),
        (Setup { fins: 4, ..Setup::TABLE }, "it does not scale with its fins: a fin among four differs in"),
        (Setup { hertz: EDGE_HERTZ, ..Setup::TABLE }, "it lags, as with self-heating: a fast edge changes"),
    ];
    for (setup, finding) in variations {
        if let Some(change) = scale.change(&plain, &measure(vacask, card, grid, setup)?) {
            reasons.push(format!("{finding} {change}"));
        }
    }
    Ok(reasons)
}

/// What errors are measured against.
struct Scale {
    on_current: f64,
    off_current: f64,
    gate_capacitance: f64,
    /// The sample with the gate off and the supply across the channel.
    off: usize,
    /// The samples with no terminal more than the supply from another.
    reachable: Vec<usize>,
    /// Those in which a cell rests, and so leaks: each terminal is at a rail, and no current flows in the channel.
    resting: [usize; 2],
}

impl Scale {
    fn new(grid: Sweep, samples: &[Sample]) -> Option<Scale> {
        let (zero, top) = (grid.steps, 2 * grid.steps);
        let (on, off, passing) = (grid.index(top, grid.steps), grid.index(zero, grid.steps), grid.index(top, 0));
        let reachable = (0..=grid.steps).flat_map(|vds| (vds..=top).map(move |vgs| grid.index(vgs, vds))).collect();
        let scale = Scale {
            on_current: samples[on].id,
            off_current: samples[off].id.max(NEGLIGIBLE_CURRENT / LEAKAGE_TOLERANCE),
            gate_capacitance: samples[passing].cgg,
            off,
            reachable,
            resting: [off, passing],
        };
        (scale.on_current > 2.0 * scale.off_current && scale.gate_capacitance > 0.0).then_some(scale)
    }

    /// Current through the gate or the bulk, and charge on the bulk.
    fn other_terminals(&self, samples: &[Sample]) -> Vec<String> {
        let mut reasons = Vec::new();
        let gate = largest(&self.resting, |at| samples[at].ig);
        let bulk = largest(&self.resting, |at| samples[at].ib);
        for (current, finding) in [(gate, "gate leakage"), (bulk, "leakage to the bulk")] {
            if current > LEAKAGE_TOLERANCE * self.off_current {
                let share = percent(current / self.off_current);
                reasons.push(format!("it has {finding} of {current:.1e} A a fin, {share} of its off-current"));
            }
        }
        let capacitance = self.mean(|at| samples[at].cbg.abs().max(samples[at].cbd.abs()));
        if capacitance > SWITCHING_TOLERANCE * self.gate_capacitance {
            let share = percent(capacitance / self.gate_capacitance);
            reasons.push(format!("it has capacitance to the bulk, {share} of its gate capacitance"));
        }
        reasons
    }

    /// Capacitances are judged by their mean, since it is their integral over a swing that takes time to charge.
    fn mean(&self, figure: impl Fn(usize) -> f64) -> f64 {
        self.reachable.iter().map(|&at| figure(at).abs()).sum::<f64>() / self.reachable.len() as f64
    }

    /// The first figure that differs too much between two measurements, and by how much.
    fn change(&self, plain: &[Sample], varied: &[Sample]) -> Option<String> {
        let current = largest(&self.reachable, |at| varied[at].id - plain[at].id) / self.on_current;
        let difference = |figure: fn(&Sample) -> f64| self.mean(|at| figure(&varied[at]) - figure(&plain[at]));
        let leakage = (varied[self.off].id - plain[self.off].id).abs() / self.off_current;
        let capacitances: [fn(&Sample) -> f64; 4] = [|s| s.cgg, |s| s.cgd, |s| s.cdg, |s| s.cdd];
        let capacitance = capacitances.map(difference).into_iter().fold(0.0, f64::max) / self.gate_capacitance;
        let figures = [
            ("its current", current, SWITCHING_TOLERANCE),
            ("its off-current", leakage, LEAKAGE_TOLERANCE),
            ("its capacitance", capacitance, SWITCHING_TOLERANCE),
        ];
        let (figure, share, _) = figures.into_iter().find(|&(_, share, tolerance)| share > tolerance)?;
        Some(format!("{figure} by {}", percent(share)))
    }
}

fn largest(places: &[usize], figure: impl Fn(usize) -> f64) -> f64 {
    places.iter().map(|&at| figure(at).abs()).fold(0.0, f64::max)
}

fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

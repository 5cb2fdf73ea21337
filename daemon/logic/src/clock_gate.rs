//! Recognises an integrated clock gate: a latch that holds the enable still while the clock pulses.

use gearcell_netlist::NetId;

use crate::{Model, Trigger};

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ClockGate {
    pub clock: NetId,
    pub output: NetId,
    /// Whether the output rests low, for flip-flops on the rising edge. Otherwise it rests high.
    pub rests_low: bool,
    pub gating: Gating,
}

/// What lets the clock through.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Gating {
    /// One pin, while it is high.
    Enable(NetId),
    /// Either of two pins before the latch. Nothing in the circuit says which is for test.
    Either([NetId; 2]),
    /// One pin before the latch, or one after it.
    Bypassed { enable: NetId, test: NetId },
    /// Any other function of these pins, before the latch.
    Other(Vec<NetId>),
}

impl Model {
    pub fn clock_gate(&self) -> Option<ClockGate> {
        let ([latch], [output]) = (&self.storages[..], &self.outputs[..]) else { return None };
        let Trigger::Level(open) = &latch.trigger else { return None };
        // The latch is open while the clock is at the level at which the output rests.
        let (clock, rest) = open.as_literal()?;
        let (stored, enables) = (self.inputs.len(), Vec::from_iter(latch.data.variables()));
        if latch.clear.is_some() || latch.preset.is_some() || enables.contains(&clock) {
            return None;
        }
        let level = |row: usize, variable: usize| row >> variable & 1 == 1;
        let bypass = output.function.variables().into_iter().find(|&variable| variable != clock && variable != stored);
        // The latch may hold the enable or its inverse.
        let passing = [true, false].into_iter().find(|&passing| {
            let passes = |row| level(row, stored) == passing || bypass.is_some_and(|test| level(row, test));
            output.function.is(self.variables(), |row| if passes(row) { level(row, clock) } else { rest })
        })?;
        let is_any_enable = latch.data.is(stored, |row| enables.iter().any(|&pin| level(row, pin)) == passing);
        let pins: Vec<NetId> = enables.iter().map(|&variable| self.inputs[variable]).collect();
        let gating = match (&pins[..], bypass) {
            (&[enable], None) if is_any_enable => Gating::Enable(enable),
            (&[a, b], None) if is_any_enable => Gating::Either([a, b]),
            (&[enable], Some(test)) if is_any_enable => Gating::Bypassed { enable, test: self.inputs[test] },
            (_, None) => Gating::Other(pins),
            (_, Some(_)) => return None,
        };
        Some(ClockGate { clock: self.inputs[clock], output: output.net, rests_low: !rest, gating })
    }
}

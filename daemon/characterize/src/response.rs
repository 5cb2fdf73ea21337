//! Measures what one edge on one input does.

use crate::Error;
use crate::edge::Edge;
use crate::error::Cause;
use crate::fixture::{Fixture, Force, Stimulus};
use crate::plan::{Change, Level};
use crate::trace::Trace;

/// An output has been let go once its current has fallen to this part of what it was.
const RELEASED: f64 = 0.1;
/// The time before an edge in which that current is measured.
const LEAD: f64 = 2e-12;

/// The delay and the slew of one output, as in a table.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Transition {
    pub delay: f64,
    pub slew: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Response {
    /// For each output, if it goes to a level.
    pub transitions: Vec<Option<Transition>>,
    /// For each output that keeps its level, how many volts it moves towards the other.
    pub noise: Vec<f64>,
    /// From the supply, without leakage.
    pub energy: f64,
    /// The part of that which charges the loads.
    pub load_energy: f64,
    /// The charge that the input takes, for each volt of its swing.
    pub capacitance: f64,
}

impl Fixture<'_> {
    /// An output that was floating starts from the level opposite to the one that it is driven to.
    pub fn respond(&mut self, change: Change, slew: f64, load: f64) -> Result<Response, Error> {
        let (plan, volts) = (self.plan, self.conditions.volts);
        let (before, driven) = (&plan.states[change.from].outputs, self.driven_outputs(change.to));
        let enabled = driven.iter().filter(|&&(output, _)| before[output] == Level::Floating);
        let forced = enabled.map(|&(output, high)| (output, if high { Force::Low } else { Force::High })).collect();
        let edge = Edge::new(self.conditions, change.rises, slew);
        let edges = &[(change.input, 0.0, &edge)];
        let run = self.run(&Stimulus { from: change.from, to: change.to, edges, load, forced, is_safe: true })?;

        let (mut transitions, mut noise, mut load_energy) = (vec![None; before.len()], vec![0.0; before.len()], 0.0);
        for (output, high) in driven {
            let trace = run.voltage(output);
            if before[output].driven() == Some(high) {
                noise[output] = trace.excursion(!high);
                continue;
            }
            let no_crossing =
                || self.error(Cause::NoCrossing { output: plan.outputs[output] }, change.from, &[change.input]);
            transitions[output] = Some(self.transition(trace, high, edge.crossing).ok_or_else(no_crossing)?);
            if high {
                load_energy += volts * load * (trace.end() - trace.values[0]);
            }
        }
        let waveforms = &run.waveforms;
        let last = waveforms.times.len() - 1;
        let leaked = self.leakage(change.from)? * edge.crossing
            + self.leakage(change.to)? * (waveforms.times[last] - edge.crossing);
        Ok(Response {
            transitions,
            noise,
            energy: volts * waveforms.supply_charge[last] - leaked,
            load_energy,
            capacitance: waveforms.source_charges[change.input][last] / if change.rises { volts } else { -volts },
        })
    }

    /// The delay is from `cause`, the time at which the input crosses its threshold.
    pub fn transition(&self, trace: Trace, rises: bool, cause: f64) -> Option<Transition> {
        let thresholds = &self.conditions.thresholds;
        let [middle, lower, upper] = [thresholds.output, thresholds.slew_lower, thresholds.slew_upper]
            .map(|threshold| trace.last_crossing(threshold.get(rises) * self.conditions.volts, rises));
        Some(Transition { delay: middle? - cause, slew: (upper? - lower?).abs() / thresholds.slew_derate })
    }

    /// How soon `output` is let go. Its voltage would not show that, so it is held at half the supply, and its
    /// current is watched. The slew is that of the current. No load plays a part.
    pub fn release(&mut self, change: Change, output: usize, slew: f64) -> Result<Transition, Error> {
        let edge = Edge::new(self.conditions, change.rises, slew);
        let (edges, forced) = (&[(change.input, LEAD, &edge)], vec![(output, Force::Half)]);
        let run = self.run(&Stimulus { from: change.from, to: change.to, edges, load: 0.0, forced, is_safe: true })?;
        let (times, charges) = (&run.waveforms.times, &run.waveforms.source_charges[self.plan.inputs.len()]);

        // The current over each step, from the last one before the edge on, as a part of the current in that one.
        let first = times.partition_point(|&time| time <= LEAD).saturating_sub(2);
        let current = |step: usize| (charges[step + 1] - charges[step]) / (times[step + 1] - times[step]);
        let middles: Vec<f64> = times[first..].windows(2).map(|step| (step[0] + step[1]) / 2.0).collect();
        let parts: Vec<f64> = (first..times.len() - 1).map(|step| current(step) / current(first)).collect();
        let trace = Trace { times: &middles, values: &parts };
        let thresholds = &self.conditions.thresholds;
        let falls =
            [RELEASED, thresholds.slew_lower.fall, thresholds.slew_upper.fall].map(|part| trace.first_fall(part));
        match falls {
            [Some(released), Some(lower), Some(upper)] if trace.end().abs() < RELEASED => Ok(Transition {
                delay: released - LEAD - edge.crossing,
                slew: (lower - upper) / thresholds.slew_derate,
            }),
            _ => {
                Err(self.error(Cause::StaysDriven { output: self.plan.outputs[output] }, change.from, &[change.input]))
            }
        }
    }
}

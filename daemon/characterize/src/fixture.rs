//! Brings a cell into its states, and runs edges from them on the chosen simulator.
//!
//! States always come from the built-in solver, and so does the length of each run. Another simulator is given
//! the same bench, so that its results differ only by how it solves and models.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use gearcell_devices::Devices;
use gearcell_extract::Network;
use gearcell_netlist::NetId;
use gearcell_simulate::{Bench, Simulator, Solver, Source, Waveforms};

use crate::edge::Edge;
use crate::error::Cause;
use crate::plan::Plan;
use crate::trace::Trace;
use crate::{Conditions, Error};

/// An output is low or high within this fraction of the supply from its rail.
const NOISE_MARGIN: f64 = 0.2;
/// A run that has not settled this long after its last edge is an error.
const SETTLING_LIMIT: f64 = 10e-6;
/// The same for a cell that is powered up, in which a node may wait on leakage.
const RESTING_LIMIT: f64 = 1.0;

pub(crate) struct Fixture<'a> {
    pub plan: &'a Plan,
    pub conditions: &'a Conditions,
    pub network: &'a Network,
    pub devices: &'a Devices,
    /// By the outputs that have a source.
    solvers: BTreeMap<Vec<NetId>, Solver>,
    /// The voltage of each net, by the state and its forced outputs.
    rests: BTreeMap<(usize, Forced), Vec<f64>>,
    /// The power in each state that has been checked.
    leakages: BTreeMap<usize, f64>,
}

/// Outputs that a source holds.
pub(crate) type Forced = Vec<(usize, Force)>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Force {
    Low,
    Half,
    High,
}

/// One run.
pub(crate) struct Stimulus<'a> {
    pub from: usize,
    /// The state that it should end in.
    pub to: usize,
    /// Each input with the time at which its edge starts. Edges of one input are in order, and do not overlap.
    pub edges: &'a [(usize, f64, &'a Edge)],
    /// On every output.
    pub load: f64,
    /// At `Half` an output is held throughout. At a rail it is let go at time zero.
    pub forced: Forced,
    /// Whether it is known to end in `to`. Otherwise that is what the run is to find out.
    pub is_safe: bool,
}

pub(crate) struct Run {
    pub waveforms: Waveforms,
    /// The outputs that are driven at the end, in the order of the waveforms' voltages.
    probed: Vec<usize>,
}

impl Run {
    /// Of an output that is driven at the end.
    pub fn voltage(&self, output: usize) -> Trace<'_> {
        let probe = self.probed.iter().position(|&it| it == output).expect("the output is probed");
        Trace { times: &self.waveforms.times, values: &self.waveforms.voltages[probe] }
    }
}

impl<'a> Fixture<'a> {
    pub fn new(
        plan: &'a Plan,
        network: &'a Network,
        devices: &'a Devices,
        conditions: &'a Conditions,
    ) -> Result<Self, Error> {
        conditions.check().map_err(Cause::Conditions)?;
        if plan.states.is_empty() {
            return Err(Cause::NoKnownState.into());
        }
        let (solvers, rests, leakages) = (BTreeMap::new(), BTreeMap::new(), BTreeMap::new());
        Ok(Fixture { plan, conditions, network, devices, solvers, rests, leakages })
    }

    /// The power that the supply and the inputs give in `state`. An output at the wrong level is an error.
    pub fn leakage(&mut self, state: usize) -> Result<f64, Error> {
        self.rest(state, &Forced::new())?;
        Ok(self.leakages[&state])
    }

    /// The first output that is not where `state` says, given the voltage of each.
    pub fn wrong_level(&self, state: usize, voltage: impl Fn(usize) -> f64) -> Option<Cause> {
        self.driven_outputs(state).into_iter().find_map(|(output, should_be_high)| {
            let volts = voltage(output);
            let is_right = (volts / self.conditions.volts - f64::from(should_be_high)).abs() <= NOISE_MARGIN;
            (!is_right).then(|| Cause::WrongLevel { output: self.plan.outputs[output], should_be_high, volts })
        })
    }

    /// Each with its level.
    pub fn driven_outputs(&self, state: usize) -> Vec<(usize, bool)> {
        let levels = self.plan.states[state].outputs.iter().enumerate();
        levels.filter_map(|(output, level)| Some((output, level.driven()?))).collect()
    }

    pub fn error(&self, cause: Cause, from: usize, moved: &[usize]) -> Error {
        Error::new(cause, self.plan.levels(from), moved.iter().map(|&input| self.plan.inputs[input]).collect())
    }

    /// The sources of the waveforms are the inputs, and then the outputs that are held.
    pub fn run(&mut self, stimulus: &Stimulus) -> Result<Run, Error> {
        let held: Forced = stimulus.forced.iter().copied().filter(|forced| forced.1 == Force::Half).collect();
        let mut bench = self.bench(stimulus.from, &held, stimulus.load);
        bench.initial = self.rest(stimulus.from, &stimulus.forced)?;
        bench.stop = SETTLING_LIMIT;
        for &(input, start, edge) in stimulus.edges {
            let points = &mut bench.sources[input].points;
            // The level at time zero makes way for the first edge.
            if points.len() == 1 {
                points.clear();
            }
            points.extend(edge.points.iter().map(|&(time, volts)| (start + time, volts)));
            bench.stop = bench.stop.max(start + edge.duration() + SETTLING_LIMIT);
        }
        let driven = self.driven_outputs(stimulus.to);
        let levels: Vec<(NetId, bool)> =
            driven.iter().map(|&(output, high)| (self.plan.outputs[output], high)).collect();
        bench.probes = levels.iter().map(|level| level.0).collect();

        let moved: Vec<usize> = stimulus.edges.iter().map(|edge| edge.0).collect();
        let expected = if stimulus.is_safe { &levels[..] } else { &[] };
        let outcome = self.simulate(bench, expected, stimulus.is_safe);
        let waveforms = outcome.map_err(|error| self.error(Cause::Simulation(error), stimulus.from, &moved))?;
        let run = Run { waveforms, probed: driven.iter().map(|level| level.0).collect() };
        match self.wrong_level(stimulus.to, |output| run.voltage(output).end()) {
            Some(cause) if stimulus.is_safe => Err(self.error(cause, stimulus.from, &moved)),
            _ => Ok(run),
        }
    }

    fn simulate(
        &mut self,
        mut bench: Bench,
        expected: &[(NetId, bool)],
        is_safe: bool,
    ) -> Result<Waveforms, gearcell_simulate::Error> {
        let own = self.solver(&bench)?.settle(&bench, expected)?;
        if self.conditions.simulator == Simulator::Builtin {
            return Ok(own);
        }
        // In a race the other simulator may switch an output that stayed still here.
        bench.stop = own.times[own.times.len() - 1] * if is_safe { 1.0 } else { 2.0 };
        gearcell_simulate::run(self.conditions.simulator, &bench, self.devices)
    }

    /// With the inputs of `state`, and nothing that moves.
    fn bench(&self, state: usize, forced: &Forced, load: f64) -> Bench<'a> {
        let (plan, volts) = (self.plan, self.conditions.volts);
        let mut bench = Bench::new(self.network, volts, RESTING_LIMIT);
        let inputs = plan.levels(state).into_iter().map(|(net, high)| Source::constant(net, volts * f64::from(high)));
        let outputs = forced.iter().map(|&(output, force)| {
            let fraction = match force {
                Force::Low => 0.0,
                Force::Half => 0.5,
                Force::High => 1.0,
            };
            Source::constant(plan.outputs[output], volts * fraction)
        });
        bench.sources = inputs.chain(outputs).collect();
        bench.loads = plan.outputs.iter().map(|&net| (net, load)).collect();
        bench
    }

    fn solver(&mut self, bench: &Bench) -> Result<&Solver, gearcell_simulate::Error> {
        let forced = bench.sources[self.plan.inputs.len()..].iter().map(|source| source.net).collect();
        Ok(match self.solvers.entry(forced) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => place.insert(Solver::new(bench, self.devices)?),
        })
    }

    /// The voltage of each net, once the cell has been led into `state` and left alone.
    fn rest(&mut self, state: usize, forced: &Forced) -> Result<Vec<f64>, Error> {
        let key = (state, forced.clone());
        if let Some(voltages) = self.rests.get(&key) {
            return Ok(voltages.clone());
        }
        let mut bench = self.bench(state, forced, 0.0);
        let start = if forced.is_empty() { self.plan.states[state].before } else { Some(state) };
        if let Some(start) = start {
            bench.initial = self.rest(start, &Forced::new())?;
            self.ramp_from_initial(&mut bench);
        }
        let rest =
            self.solver(&bench)?.rest(&bench).map_err(|error| self.error(Cause::Simulation(error), state, &[]))?;
        if forced.is_empty() {
            if let Some(cause) = self.wrong_level(state, |output| rest.voltages[self.plan.outputs[output].index()]) {
                return Err(self.error(cause, state, &[]));
            }
            let from_inputs =
                bench.sources.iter().zip(&rest.source_currents).map(|(it, amperes)| it.at(bench.stop) * amperes);
            let watts = bench.volts * rest.supply_current + from_inputs.sum::<f64>();
            // Where nothing leaks, rounding can leave a trace below zero.
            self.leakages.insert(state, watts.max(0.0));
        }
        self.rests.insert(key, rest.voltages.clone());
        Ok(rest.voltages)
    }

    /// Makes each source come from where its net is at first. A jump would lose the charge that it couples in.
    fn ramp_from_initial(&self, bench: &mut Bench) {
        const RAMP: f64 = 10e-12;
        for source in &mut bench.sources {
            let (first, last) = (bench.initial[source.net.index()], source.at(0.0));
            if first != last {
                source.points = vec![(0.0, first), (RAMP, last)];
            }
        }
    }
}

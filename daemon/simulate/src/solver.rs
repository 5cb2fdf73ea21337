//! The built-in simulator, set up once for the many benches of one cell.

use gearcell_devices::Devices;
use gearcell_netlist::NetId;

use crate::circuit::{Circuit, Linear};
use crate::newton::{Matrices, Newton};
use crate::transient::Transient;
use crate::{Bench, Error, Waveforms};

/// A node is still if, at its present slope, it would move by less than this fraction of the supply in as much
/// time again as has passed. A decaying node then has about a thousandth of its swing to go.
const STILL: f64 = 0.004;
/// The same, while a net is not where it is expected. A heavy load makes a transition look still at its start.
const STUCK: f64 = 1e-5;
/// The least time over which a slope is judged. In the first femtoseconds, nothing has moved far.
const LEAST_HORIZON: f64 = 20e-12;
/// How near its rail an expected net must be, as a fraction of the supply.
const ARRIVED: f64 = 0.02;

/// A reduced network. It runs the benches that have the network, supply and driven nets of the one that it was
/// made for, and no load or probe on any other net than that has.
#[derive(Clone, Debug)]
pub struct Solver {
    circuit: Circuit,
    matrices: Matrices,
}

/// A cell in which nothing changes any more.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rest {
    /// For each net.
    pub voltages: Vec<f64>,
    /// From the supply into the cell.
    pub supply_current: f64,
    /// The same for each of the bench's sources.
    pub source_currents: Vec<f64>,
}

impl Solver {
    pub fn new(bench: &Bench, devices: &Devices) -> Result<Solver, Error> {
        let driven: Vec<NetId> = bench.sources.iter().map(|source| source.net).collect();
        let watched: Vec<NetId> = bench.loads.iter().map(|load| load.0).chain(bench.probes.iter().copied()).collect();
        let circuit = Circuit::new(bench.network, devices, bench.volts, &driven, &watched)?;
        let [conductance, capacitance] = [&circuit.resistors, &circuit.capacitors].map(|it| circuit.matrix(it));
        Ok(Solver { circuit, matrices: Matrices { conductance, capacitance } })
    }

    /// The number of node voltages that are solved for.
    pub fn unknowns(&self) -> usize {
        self.circuit.unknowns
    }

    /// Up to the bench's stop time.
    pub fn run(&self, bench: &Bench) -> Result<Waveforms, Error> {
        let mut transient = self.start(bench);
        let mut recorder = Recorder::new(&self.circuit, bench, &transient);
        while transient.now().time < bench.stop {
            transient.advance(bench.stop)?;
            recorder.record(&transient);
        }
        Ok(recorder.waveforms)
    }

    /// Until the sources have ended and all gates and probes are still, which must be before the stop time.
    ///
    /// `expected` has probed nets that should end high or low. They are waited for, but if they are stuck
    /// elsewhere, the waveforms show that.
    pub fn settle(&self, bench: &Bench, expected: &[(NetId, bool)]) -> Result<Waveforms, Error> {
        let mut transient = self.start(bench);
        let mut recorder = Recorder::new(&self.circuit, bench, &transient);
        self.wait(&mut transient, bench, expected, |transient| recorder.record(transient))?;
        Ok(recorder.waveforms)
    }

    /// The operating point that the bench leads to, however long that takes. A latch keeps its state.
    pub fn rest(&self, bench: &Bench) -> Result<Rest, Error> {
        let mut transient = self.start(bench);
        self.wait(&mut transient, bench, &[], |_| {})?;
        let solution = transient.come_to_rest()?;
        let mut voltages = bench.initial.clone();
        for (net, &voltage) in self.circuit.nets.iter().zip(&solution.voltages) {
            voltages[net.index()] = voltage;
        }
        let current = |net| solution.currents[self.circuit.ports[&net]];
        let source_currents = bench.sources.iter().map(|source| current(source.net)).collect();
        Ok(Rest { voltages, supply_current: current(NetId::POWER), source_currents })
    }

    fn start<'a>(&'a self, bench: &'a Bench) -> Transient<'a> {
        let circuit = &self.circuit;
        let mut voltages: Vec<f64> = circuit.nets.iter().map(|net| bench.initial[net.index()]).collect();
        let levels = bench.sources.iter().map(|source| (source.net, source.at(0.0)));
        for (net, level) in levels.chain([(NetId::GROUND, 0.0), (NetId::POWER, bench.volts)]) {
            assert!(circuit.ports[&net] >= circuit.unknowns, "the solver was made without a source on {net:?}");
            for (voltage, _) in voltages.iter_mut().zip(&circuit.nets).filter(|node| *node.1 == net) {
                *voltage = level;
            }
        }
        let ground = circuit.ports[&NetId::GROUND];
        let loads: Vec<Linear> =
            bench.loads.iter().map(|&(net, value)| Linear { a: circuit.ports[&net], b: ground, value }).collect();
        Transient::new(circuit, Newton::new(circuit, &self.matrices, &loads), &bench.sources, voltages, bench.volts)
    }

    fn wait(
        &self,
        transient: &mut Transient,
        bench: &Bench,
        expected: &[(NetId, bool)],
        mut after_step: impl FnMut(&Transient),
    ) -> Result<(), Error> {
        let ports = &self.circuit.ports;
        let probed = bench.probes.iter().map(|net| ports[net]);
        let watched: Vec<usize> = self.circuit.gates.iter().copied().chain(probed).collect();
        // A turning point is still for a moment, so it takes two steps in a row.
        let mut still_steps = 0;
        while still_steps < 2 {
            if transient.now().time >= bench.stop {
                return Err(Error::NotSettled);
            }
            transient.advance(bench.stop)?;
            after_step(transient);
            if !transient.is_past_sources() {
                continue;
            }
            let now = transient.now();
            let has_arrived = |&(net, high): &(NetId, bool)| {
                (now.voltages[ports[&net]] / bench.volts - f64::from(high)).abs() < ARRIVED
            };
            let limit = bench.volts * if expected.iter().all(has_arrived) { STILL } else { STUCK };
            let horizon = now.time.max(LEAST_HORIZON);
            let is_still = watched.iter().all(|&node| transient.slope(node).abs() * horizon < limit);
            still_steps = if is_still { still_steps + 1 } else { 0 };
        }
        Ok(())
    }
}

/// Collects what a bench asks for, from time zero on.
struct Recorder {
    probes: Vec<usize>,
    supply: usize,
    sources: Vec<usize>,
    waveforms: Waveforms,
}

impl Recorder {
    fn new(circuit: &Circuit, bench: &Bench, transient: &Transient) -> Recorder {
        let series = |count| (0..count).map(|_| Vec::with_capacity(128)).collect();
        let mut recorder = Recorder {
            probes: bench.probes.iter().map(|net| circuit.ports[net]).collect(),
            supply: circuit.ports[&NetId::POWER],
            sources: bench.sources.iter().map(|source| circuit.ports[&source.net]).collect(),
            waveforms: Waveforms {
                voltages: series(bench.probes.len()),
                source_charges: series(bench.sources.len()),
                ..Waveforms::default()
            },
        };
        recorder.record(transient);
        recorder
    }

    fn record(&mut self, transient: &Transient) {
        let (now, waveforms) = (transient.now(), &mut self.waveforms);
        waveforms.times.push(now.time);
        waveforms.supply_charge.push(transient.charge_from(self.supply));
        for (series, &node) in waveforms.voltages.iter_mut().zip(&self.probes) {
            series.push(now.voltages[node]);
        }
        for (series, &node) in waveforms.source_charges.iter_mut().zip(&self.sources) {
            series.push(transient.charge_from(node));
        }
    }
}

//! What is simulated, and what comes of it. Both are the same for every simulator.

use gearcell_extract::Network;
use gearcell_netlist::NetId;

/// One transient of one cell. Sources, loads and probes are on their nets' own nodes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bench<'a> {
    pub network: &'a Network,
    /// The supply.
    pub volts: f64,
    pub sources: Vec<Source>,
    /// Capacitors to ground.
    pub loads: Vec<(NetId, f64)>,
    /// A voltage for each net. Those without a source are held there until time zero, as by SPICE's `.ic`.
    pub initial: Vec<f64>,
    pub probes: Vec<NetId>,
    pub stop: f64,
}

impl<'a> Bench<'a> {
    /// Without sources, loads or probes, and with every net but the supply at zero.
    pub fn new(network: &'a Network, volts: f64, stop: f64) -> Bench<'a> {
        let nets = network.nodes.iter().map(|net| net.index() + 1).max().unwrap_or(0);
        let mut initial = vec![0.0; nets.max(NetId::SUPPLIES.len())];
        initial[NetId::POWER.index()] = volts;
        Bench { network, volts, sources: Vec::new(), loads: Vec::new(), initial, probes: Vec::new(), stop }
    }
}

/// A piecewise-linear voltage to ground. It is constant before its first point and after its last.
#[derive(Clone, Debug, PartialEq)]
pub struct Source {
    pub net: NetId,
    /// Times and voltages. There is at least one, and the times rise strictly from zero or later.
    pub points: Vec<(f64, f64)>,
}

impl Source {
    pub fn constant(net: NetId, volts: f64) -> Source {
        Source { net, points: vec![(0.0, volts)] }
    }

    pub fn at(&self, time: f64) -> f64 {
        let next = self.points.partition_point(|point| point.0 <= time);
        match (next.checked_sub(1).map(|last| self.points[last]), self.points.get(next)) {
            (Some((from, low)), Some(&(to, high))) => low + (high - low) * (time - from) / (to - from),
            (Some((_, volts)), None) | (None, Some(&(_, volts))) => volts,
            (None, None) => 0.0,
        }
    }
}

/// Every series has a value for each of the `times`, which rise from zero.
#[derive(Clone, Debug, Default)]
pub struct Waveforms {
    pub times: Vec<f64>,
    /// For each of the bench's probes.
    pub voltages: Vec<Vec<f64>>,
    /// The charge that the supply has given to the cell since time zero.
    pub supply_charge: Vec<f64>,
    /// The same for each of the bench's sources.
    pub source_charges: Vec<Vec<f64>>,
}

//! Solves one time point by Newton's method.
//!
//! Each node obeys `i(v) + dq(v)/dt = 0`, where `i` is the current that leaves it through resistors and channels.
//! The integration formula makes that `i(v) + rate q(v) + history = 0`. Charges are the state, and not
//! capacitances, so no charge is ever lost.

use crate::circuit::{Circuit, Linear};
use crate::fin::{Bias, Sloped};

const MAX_ITERATIONS: usize = 30;
/// No node moves further in one iteration. The exponential below threshold would throw it out of the table.
const MAX_MOVE: f64 = 0.15;

/// The circuit at one time. Each vector has a value for every node.
#[derive(Clone, Debug)]
pub(crate) struct Solution {
    pub time: f64,
    pub voltages: Vec<f64>,
    pub charges: Vec<f64>,
    pub currents: Vec<f64>,
}

/// The constant part of the Jacobian.
#[derive(Clone, Debug)]
pub(crate) struct Matrices {
    pub conductance: Vec<f64>,
    pub capacitance: Vec<f64>,
}

pub(crate) struct Newton<'a> {
    circuit: &'a Circuit,
    matrices: Matrices,
    /// The circuit's, and the loads.
    capacitors: Vec<Linear>,
    jacobian: Vec<f64>,
    /// The residual, and then the change of each voltage. Those of the driven nodes are zero.
    change: Vec<f64>,
    /// For each transistor, its orientation and bias at the last iterate.
    biases: Vec<(usize, Bias)>,
}

impl<'a> Newton<'a> {
    pub fn new(circuit: &'a Circuit, matrices: &Matrices, loads: &[Linear]) -> Newton<'a> {
        let mut matrices = matrices.clone();
        for load in loads {
            matrices.capacitance[circuit.pattern.slot(load.a, load.a)] += load.value;
        }
        Newton {
            circuit,
            matrices,
            capacitors: [&circuit.capacitors, loads].concat(),
            jacobian: vec![0.0; circuit.pattern.slots()],
            change: vec![0.0; circuit.nets.len()],
            biases: vec![Default::default(); circuit.transistors.len()],
        }
    }

    /// The charges and currents at these voltages, at time zero.
    pub fn start(&mut self, voltages: Vec<f64>) -> Solution {
        let zeros = vec![0.0; voltages.len()];
        let mut solution = Solution { time: 0.0, voltages, charges: zeros.clone(), currents: zeros };
        self.change.fill(0.0);
        self.bias_transistors(&solution.voltages);
        self.sum_charges_and_currents(&mut solution);
        solution
    }

    /// Iterates from the voltages in `solution` until none changes by more than `tolerance`. False if that fails.
    pub fn solve(&mut self, solution: &mut Solution, rate: f64, history: &[f64], tolerance: f64) -> bool {
        let unknowns = self.circuit.unknowns;
        for _ in 0..MAX_ITERATIONS {
            self.bias_transistors(&solution.voltages);
            self.assemble(&solution.voltages, rate, history);
            self.circuit.pattern.solve(&mut self.jacobian, &mut self.change);
            self.change[unknowns..].fill(0.0);
            if !self.change.iter().sum::<f64>().is_finite() {
                return false;
            }
            let mut has_converged = true;
            for (voltage, change) in solution.voltages.iter_mut().zip(&self.change) {
                *voltage += change.clamp(-MAX_MOVE, MAX_MOVE);
                has_converged &= change.abs() <= tolerance;
            }
            if has_converged {
                self.sum_charges_and_currents(solution);
                return true;
            }
        }
        false
    }

    fn bias_transistors(&mut self, voltages: &[f64]) {
        for (transistor, bias) in self.circuit.transistors.iter().zip(&mut self.biases) {
            let [drain, gate, source] = transistor.orientations[0].nodes.map(|node| transistor.sign * voltages[node]);
            let (orientation, lower) = if drain < source { (1, drain) } else { (0, source) };
            let fin = &self.circuit.fins[transistor.model];
            *bias = (orientation, fin.bias(transistor.fins, gate - lower, (drain - source).abs()));
        }
    }

    /// Fills the Jacobian, and puts the negated residual in `change`.
    fn assemble(&mut self, voltages: &[f64], rate: f64, history: &[f64]) {
        let (jacobian, residual) = (&mut self.jacobian[..], &mut self.change[..]);
        for ((entry, g), c) in jacobian.iter_mut().zip(&self.matrices.conductance).zip(&self.matrices.capacitance) {
            *entry = g + rate * c;
        }
        for (entry, past) in residual.iter_mut().zip(history) {
            *entry = -past;
        }
        add_branches(residual, &self.circuit.resistors, voltages, -1.0);
        add_branches(residual, &self.capacitors, voltages, -rate);
        for (transistor, &(orientation, Bias { id, qg, qd })) in self.circuit.transistors.iter().zip(&self.biases) {
            let terminals = &transistor.orientations[orientation];
            let into_drain = weighted_sum(1.0, id, rate, qd);
            let into_gate = weighted_sum(0.0, id, rate, qg);
            let into_source = weighted_sum(-1.0, into_drain, -1.0, into_gate);
            for (row, flow) in [into_drain, into_gate, into_source].into_iter().enumerate() {
                let [by_drain, by_gate, by_source] = terminals.slots[row];
                // A PMOS negates both the flow and the voltages, so its derivatives keep their signs.
                residual[terminals.nodes[row]] -= transistor.sign * flow.value;
                jacobian[by_drain as usize] += flow.by_vds;
                jacobian[by_gate as usize] += flow.by_vgs;
                jacobian[by_source as usize] -= flow.by_vds + flow.by_vgs;
            }
        }
    }

    /// The transistors follow the last change along their slopes. That is what the linear equations assumed,
    /// so the currents at every node balance exactly, and it saves looking the tables up again.
    fn sum_charges_and_currents(&self, solution: &mut Solution) {
        let Solution { voltages, charges, currents, .. } = solution;
        charges.fill(0.0);
        currents.fill(0.0);
        add_branches(charges, &self.capacitors, voltages, 1.0);
        add_branches(currents, &self.circuit.resistors, voltages, 1.0);
        for (transistor, (orientation, bias)) in self.circuit.transistors.iter().zip(&self.biases) {
            let (sign, [drain, gate, source]) = (transistor.sign, transistor.orientations[*orientation].nodes);
            let vgs_change = sign * (self.change[gate] - self.change[source]);
            let vds_change = sign * (self.change[drain] - self.change[source]);
            let [id, qg, qd] = [bias.id, bias.qg, bias.qd].map(|it| sign * it.after(vgs_change, vds_change));
            currents[drain] += id;
            currents[source] -= id;
            charges[drain] += qd;
            charges[gate] += qg;
            charges[source] -= qd + qg;
        }
    }
}

/// Adds `scale` times what each branch takes from its two nodes.
#[inline]
fn add_branches(sums: &mut [f64], branches: &[Linear], voltages: &[f64], scale: f64) {
    for &Linear { a, b, value } in branches {
        let taken = scale * value * (voltages[a] - voltages[b]);
        sums[a] += taken;
        sums[b] -= taken;
    }
}

#[inline]
fn weighted_sum(first_weight: f64, first: Sloped, second_weight: f64, second: Sloped) -> Sloped {
    Sloped {
        value: first_weight * first.value + second_weight * second.value,
        by_vgs: first_weight * first.by_vgs + second_weight * second.by_vgs,
        by_vds: first_weight * first.by_vds + second_weight * second.by_vds,
    }
}

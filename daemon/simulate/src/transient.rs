//! Steps through time with the second-order backward differentiation formula (BDF2).
//!
//! Wires settle a thousand times faster than gates, and this formula damps them where the trapezoidal rule
//! would ring. Each step starts from the parabola through the last three points. How far the solution lies from
//! that measures the step's error, which sets the length of the next.

use crate::circuit::Circuit;
use crate::newton::{Newton, Solution};
use crate::{Error, Source};

/// How far a solution may lie from its prediction, as a fraction of the supply. The error of the step is
/// about a fifth of that.
const STEP_TOLERANCE: f64 = 0.001;
/// Newton's method stops at a change of this fraction of the supply. What is left is of second order.
const NEWTON_TOLERANCE: f64 = 0.0015;
/// At time zero, and whenever a source starts to move. No gate is nearly as fast.
const FIRST_STEP: f64 = 0.1e-12;
const LEAST_STEP: f64 = 1e-18;
/// BDF2 is stable while no step is more than 2.4 times as long as the one before.
const MAX_GROWTH: f64 = 2.0;
/// A transition takes a few hundred at most, so a run that takes this many oscillates.
const MAX_STEPS: usize = 200_000;

pub(crate) struct Transient<'a> {
    newton: Newton<'a>,
    unknowns: usize,
    volts: f64,
    /// The sources that move, with their nodes.
    sources: Vec<(usize, &'a Source)>,
    /// The times still to come at which a source bends, the last first, and whether it starts to move there.
    corners: Vec<(f64, bool)>,
    /// The newest first. The oldest is only room for the next.
    points: Vec<Solution>,
    history: Vec<f64>,
    /// For each driven node, its current's integral up to the last two points.
    conducted: Vec<[f64; 2]>,
    first_charges: Vec<f64>,
    step: f64,
    steps_tried: usize,
}

impl<'a> Transient<'a> {
    /// The circuit is taken to have been at `voltages` for all earlier time.
    pub fn new(
        circuit: &Circuit,
        mut newton: Newton<'a>,
        sources: &'a [Source],
        voltages: Vec<f64>,
        volts: f64,
    ) -> Self {
        let start = newton.start(voltages);
        let moving = || sources.iter().filter(|source| source.points.len() > 1);
        let mut corners = Vec::new();
        for source in moving() {
            for (index, &(time, level)) in source.points.iter().enumerate() {
                corners.push((time, index == 0 || source.points[index - 1].1 == level));
            }
        }
        corners.sort_by(|a, b| b.0.total_cmp(&a.0));
        Transient {
            newton,
            unknowns: circuit.unknowns,
            volts,
            sources: moving().map(|source| (circuit.ports[&source.net], source)).collect(),
            corners,
            // The long pause before time zero makes the first step one of backward Euler, which needs no past.
            points: [0.0, -1.0, -2.0, -3.0].map(|time| Solution { time, ..start.clone() }).into(),
            history: vec![0.0; start.voltages.len()],
            conducted: vec![[0.0; 2]; start.voltages.len() - circuit.unknowns],
            first_charges: start.charges,
            step: FIRST_STEP,
            steps_tried: 0,
        }
    }

    pub fn now(&self) -> &Solution {
        &self.points[0]
    }

    /// Whether no source will move again.
    pub fn is_past_sources(&self) -> bool {
        self.corners.first().is_none_or(|last| last.0 <= self.now().time + LEAST_STEP)
    }

    /// In volts per second, over the last step.
    pub fn slope(&self, node: usize) -> f64 {
        let (now, before) = (&self.points[0], &self.points[1]);
        (now.voltages[node] - before.voltages[node]) / (now.time - before.time)
    }

    /// The charge that the source on a driven node has given since time zero.
    pub fn charge_from(&self, node: usize) -> f64 {
        self.conducted[node - self.unknowns][0] + self.now().charges[node] - self.first_charges[node]
    }

    /// Takes one step, which ends at `stop` at the latest.
    pub fn advance(&mut self, stop: f64) -> Result<(), Error> {
        let now = self.now().time;
        while let Some(&(_, starts)) = self.corners.last().filter(|corner| corner.0 <= now + LEAST_STEP) {
            self.corners.pop();
            if starts {
                self.step = self.step.min(FIRST_STEP);
            }
        }
        let limit = self.corners.last().map_or(stop, |corner| corner.0.min(stop));
        loop {
            self.steps_tried += 1;
            if self.steps_tried > MAX_STEPS {
                return Err(Error::NotSettled);
            }
            // Equal steps up to a corner leave no sliver before it.
            let count = ((limit - now) / self.step - 0.01).ceil();
            let time = if count <= 1.0 { limit } else { now + (limit - now) / count };
            let length = time - now;
            let Some(error) = self.try_step(time) else {
                self.step = length / 8.0;
                if self.step < LEAST_STEP {
                    return Err(Error::NoConvergence);
                }
                continue;
            };
            // The error grows with the cube of the length.
            self.step = length * (0.85 / error.cbrt()).clamp(0.1, MAX_GROWTH);
            if error <= 1.5 || self.step < LEAST_STEP {
                self.accept();
                return Ok(());
            }
        }
    }

    /// The weights of the new, the last and the last but one value in the derivative at `time`.
    fn derivative_weights(&self, time: f64) -> [f64; 3] {
        let (near, far) = (time - self.points[0].time, time - self.points[1].time);
        [near.recip() + far.recip(), -far / (near * (far - near)), near / (far * (far - near))]
    }

    /// Solves for `time` in the spare point. The result is the error as a multiple of the tolerance.
    fn try_step(&mut self, time: f64) -> Option<f64> {
        let [rate, last_weight, older_weight] = self.derivative_weights(time);
        let [last, older, oldest, next] = &mut self.points[..] else { unreachable!("there are four points") };
        let weights = parabola_weights([last.time, older.time, oldest.time], time);
        let predicted = |node: usize| {
            weights[0] * last.voltages[node] + weights[1] * older.voltages[node] + weights[2] * oldest.voltages[node]
        };
        next.time = time;
        for node in 0..self.unknowns {
            next.voltages[node] = predicted(node);
            self.history[node] = last_weight * last.charges[node] + older_weight * older.charges[node];
        }
        for &(node, source) in &self.sources {
            next.voltages[node] = source.at(time);
        }
        if !self.newton.solve(next, rate, &self.history, NEWTON_TOLERANCE * self.volts) {
            return None;
        }
        let misses = (0..self.unknowns).map(|node| (next.voltages[node] - predicted(node)).abs());
        Some(misses.fold(0.0, f64::max) / (STEP_TOLERANCE * self.volts))
    }

    /// The sources' currents are integrated by the formula that the nodes obey, so the charges add up exactly.
    fn accept(&mut self) {
        let next = &self.points[3];
        let [rate, _, older_weight] = self.derivative_weights(next.time);
        for (integral, current) in self.conducted.iter_mut().zip(&next.currents[self.unknowns..]) {
            let [last, older] = *integral;
            *integral = [last + (current + older_weight * (last - older)) / rate, last];
        }
        self.points.rotate_right(1);
    }

    /// Lets all time pass, so that even the nodes that only leakage reaches come to rest. The steps are of
    /// backward Euler and grow without regard to error, since only the end matters. The circuit must have settled.
    pub fn come_to_rest(mut self) -> Result<Solution, Error> {
        /// Longer than any leakage takes, and short enough to keep a floating node's equation well conditioned.
        const LONGEST_STEP: f64 = 1e-3;
        const TOLERANCE: f64 = 1e-6;
        let (mut last, mut step) = (self.now().clone(), self.step);
        for _ in 0..1000 {
            let mut next = last.clone();
            let history: Vec<f64> = last.charges.iter().map(|charge| -charge / step).collect();
            if !self.newton.solve(&mut next, step.recip(), &history, TOLERANCE) {
                step /= 8.0;
            } else if step >= LONGEST_STEP {
                return Ok(next);
            } else {
                (last, step) = (next, (step * 6.0).min(LONGEST_STEP));
            }
        }
        Err(Error::NoConvergence)
    }
}

/// The weights of the values at `times` in the value of their parabola at `time`.
fn parabola_weights([a, b, c]: [f64; 3], time: f64) -> [f64; 3] {
    let weight =
        |own: f64, first: f64, second: f64| (time - first) * (time - second) / ((own - first) * (own - second));
    [weight(a, b, c), weight(b, a, c), weight(c, a, b)]
}

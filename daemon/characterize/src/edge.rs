//! The waveform of one edge on an input.

use crate::{Conditions, Driver};

/// The pieces of the predriver's curve: before the first slew threshold, between the two, and after the second.
const PIECES: [usize; 3] = [3, 5, 6];

#[derive(Clone, Debug)]
pub(crate) struct Edge {
    /// Times from zero, and voltages.
    pub points: Vec<(f64, f64)>,
    /// When it passes the input threshold.
    pub crossing: f64,
}

impl Edge {
    /// `slew` is as in a table.
    pub fn new(conditions: &Conditions, rises: bool, slew: f64) -> Edge {
        let thresholds = &conditions.thresholds;
        // This turns a fraction of the supply into the part of the swing that is done, and back.
        let along = |fraction: f64| if rises { fraction } else { 1.0 - fraction };
        let [lower, upper] = [thresholds.slew_lower, thresholds.slew_upper].map(|it| along(*it.get(rises)));
        let (first, second) = (lower.min(upper), lower.max(upper));
        let shape = match conditions.driver {
            Driver::Ramp => vec![(0.0, 0.0), ((second - first).recip(), 1.0)],
            Driver::Predriver => predriver(first, second),
        };
        let (seconds, wanted) = (slew * thresholds.slew_derate, along(*thresholds.input.get(rises)));
        let piece = shape.windows(2).find(|piece| piece[1].1 >= wanted).expect("an edge makes the whole swing");
        let ((start, low), (end, high)) = (piece[0], piece[1]);
        Edge {
            crossing: seconds * (start + (end - start) * (wanted - low) / (high - low)),
            points: shape.iter().map(|&(time, done)| (seconds * time, conditions.volts * along(done))).collect(),
        }
    }

    pub fn duration(&self) -> f64 {
        self.points.last().map_or(0.0, |point| point.0)
    }
}

/// The mean of a ramp and an exponential, which both pass `first` and `second` one unit of time apart.
/// The points are times, and the part of the swing that is done.
fn predriver(first: f64, second: f64) -> Vec<(f64, f64)> {
    let slope = second - first;
    let (at_first, time_constant) = (first / slope, ((1.0 - first) / (1.0 - second)).ln().recip());
    let exponential = |time: f64| (1.0 - (1.0 - first) * ((at_first - time) / time_constant).exp()).max(0.0);
    let done = |time: f64| (slope * time + exponential(time)) / 2.0;
    let exponential_start = at_first + time_constant * (1.0 - first).ln();
    // The ramp goes on past the full swing until the mean is there, which is before the ramp has done two.
    let (mut before_end, mut end) = (at_first + 1.0, 2.0 / slope);
    for _ in 0..40 {
        let middle = (before_end + end) / 2.0;
        if done(middle) < 1.0 { before_end = middle } else { end = middle }
    }
    let mut points = vec![(0.0, 0.0)];
    for (span, pieces) in [exponential_start, at_first, at_first + 1.0, end].windows(2).zip(PIECES) {
        let times = (0..pieces).map(|piece| span[0] + (span[1] - span[0]) * piece as f64 / pieces as f64);
        points.extend(times.map(|time| (time, done(time))));
    }
    points.push((end, 1.0));
    points
}

#[cfg(test)]
mod tests {
    use gearcell_netlist::NetId;
    use gearcell_simulate::Source;

    use super::*;
    use crate::RiseFall;

    #[test]
    fn every_edge_has_its_slew_and_its_crossing() {
        for (driver, rises) in [Driver::Ramp, Driver::Predriver].into_iter().flat_map(|it| [(it, true), (it, false)]) {
            let mut conditions = Conditions { driver, volts: 1.0, ..Conditions::default() };
            conditions.thresholds.slew_upper = RiseFall { rise: 0.5, fall: 0.7 };
            conditions.thresholds.input = RiseFall { rise: 0.35, fall: 0.6 };
            conditions.thresholds.slew_derate = 0.5;
            let edge = Edge::new(&conditions, rises, 20.0);
            assert!(edge.points.windows(2).all(|pair| pair[0].0 < pair[1].0 && (pair[0].1 < pair[1].1) == rises));
            let inverse = edge.points.iter().map(|&(time, volts)| (if rises { volts } else { -volts }, time));
            let inverse = Source { net: NetId::GROUND, points: inverse.collect() };
            let [first, second, input] =
                if rises { [0.2, 0.5, 0.35] } else { [-0.7, -0.2, -0.6] }.map(|it| inverse.at(it));
            assert!((second - first - 10.0).abs() < 1e-9 && (input - edge.crossing).abs() < 1e-9);
        }
    }
}

//! Reads times and levels off a waveform, whichever simulator it comes from.

#[derive(Clone, Copy)]
pub(crate) struct Trace<'a> {
    pub times: &'a [f64],
    pub values: &'a [f64],
}

impl Trace<'_> {
    pub fn end(&self) -> f64 {
        self.values.last().copied().unwrap_or_default()
    }

    /// When it passes `level` for good. `None` if it never passes it in this direction, or comes back.
    pub fn last_crossing(&self, level: f64, rises: bool) -> Option<f64> {
        let before = self.values.iter().rposition(|&value| (value < level) == rises)?;
        (before + 1 < self.values.len()).then(|| self.crossing_after(before, level))
    }

    /// When it first falls below `level`, if it starts above that.
    pub fn first_fall(&self, level: f64) -> Option<f64> {
        let after = self.values.iter().position(|&value| value < level)?;
        Some(self.crossing_after(after.checked_sub(1)?, level))
    }

    /// How far it ever goes from its first value, in this direction.
    pub fn excursion(&self, upwards: bool) -> f64 {
        let distances = self.values.iter().map(|value| value - self.values[0]);
        distances.map(|distance| if upwards { distance } else { -distance }).fold(0.0, f64::max)
    }

    /// Between point `index` and the next, on the parabola through those and the point before. A straight
    /// line would be several times less exact than the solver.
    fn crossing_after(&self, index: usize, level: f64) -> f64 {
        let (times, values) = (self.times, self.values);
        let slope_after = |index: usize| (values[index + 1] - values[index]) / (times[index + 1] - times[index]);
        let (start, end, slope) = (times[index], times[index + 1], slope_after(index));
        let straight = start + (level - values[index]) / slope;
        let Some(earlier) = index.checked_sub(1) else { return straight };
        let curvature = (slope - slope_after(earlier)) / (end - times[earlier]);
        // One step of Newton's method from the straight line's crossing.
        let miss = curvature * (straight - start) * (straight - end);
        let curved = straight - miss / (slope + curvature * (2.0 * straight - start - end));
        if (start..=end).contains(&curved) { curved } else { straight }
    }
}

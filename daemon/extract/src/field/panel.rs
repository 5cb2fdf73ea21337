//! A rectangle along the axes, and the mean of 1/r between two of them.

pub(crate) const X: usize = 0;
pub(crate) const Y: usize = 1;
pub(crate) const Z: usize = 2;

/// Panels that are further apart than this many times their two radii take the series, and not the exact integral.
const NEAR: f64 = 1.25;

#[derive(Clone, Copy)]
pub(crate) struct Panel {
    /// From and to along each axis. Along the normal the two are equal.
    extent: [[f64; 2]; 3],
    normal: usize,
    /// From the centre to a corner.
    radius: f64,
}

impl Panel {
    /// The cross-section of a cuboid at `at` along `normal`.
    pub fn face(mut extent: [[f64; 2]; 3], normal: usize, at: f64) -> Panel {
        extent[normal] = [at, at];
        let diagonal = extent.iter().map(|[from, to]| (to - from).powi(2)).sum::<f64>().sqrt();
        Panel { extent, normal, radius: diagonal / 2.0 }
    }

    pub fn centre(&self, axis: usize) -> f64 {
        (self.extent[axis][0] + self.extent[axis][1]) / 2.0
    }

    /// In the plane z = 0.
    pub fn mirrored(&self) -> Panel {
        let [x, y, [bottom, top]] = self.extent;
        Panel { extent: [x, y, [-top, -bottom]], ..*self }
    }

    /// The mean of 1/r over all pairs of a point here and a point on `other`.
    pub fn potential(&self, other: &Panel) -> f64 {
        let apart = [X, Y, Z].map(|axis| self.centre(axis) - other.centre(axis));
        let square: f64 = apart.iter().map(|distance| distance * distance).sum();
        if square < (NEAR * (self.radius + other.radius)).powi(2) {
            let integral = if self.normal == other.normal { self.parallel(other) } else { self.perpendicular(other) };
            return integral / (self.area() * other.area());
        }
        // Taylor's series about the centres, to the second order. A side of length s has a variance of s²/12.
        let term = |axis: usize| {
            let variance = (self.side(axis).powi(2) + other.side(axis).powi(2)) / 12.0;
            variance * (3.0 * apart[axis].powi(2) - square)
        };
        let inverse_square = square.recip();
        inverse_square.sqrt() * (1.0 + (term(X) + term(Y) + term(Z)) * inverse_square.powi(2) / 2.0)
    }

    fn side(&self, axis: usize) -> f64 {
        self.extent[axis][1] - self.extent[axis][0]
    }

    fn area(&self) -> f64 {
        self.side((self.normal + 1) % 3) * self.side((self.normal + 2) % 3)
    }

    /// A double integral along an axis that both span is a sum of the antiderivative at these distances and signs.
    fn limits(&self, other: &Panel, axis: usize) -> [(f64, f64); 4] {
        let ([from, to], [other_from, other_to]) = (self.extent[axis], other.extent[axis]);
        [(to - other_from, 1.0), (from - other_to, 1.0), (from - other_from, -1.0), (to - other_to, -1.0)]
    }

    fn parallel(&self, other: &Panel) -> f64 {
        let z = self.centre(self.normal) - other.centre(self.normal);
        let mut sum = 0.0;
        for (x, x_sign) in self.limits(other, (self.normal + 1) % 3) {
            for (y, y_sign) in self.limits(other, (self.normal + 2) % 3) {
                let r = (x * x + y * y + z * z).sqrt();
                let antiderivative = times_ln((x * x - z * z) * y / 2.0, y + r)
                    + times_ln((y * y - z * z) * x / 2.0, x + r)
                    - (x * x + y * y - 2.0 * z * z) * r / 6.0
                    - times_atan(x * y * z, x * y, z * r);
                sum += x_sign * y_sign * antiderivative;
            }
        }
        sum
    }

    /// Both span the axis of `a`, only this panel that of `b`, and only the other that of `c`.
    fn perpendicular(&self, other: &Panel) -> f64 {
        let one_sided = |spanning: &Panel, flat: &Panel| {
            let ([from, to], plane) = (spanning.extent[flat.normal], flat.centre(flat.normal));
            [(to - plane, 1.0), (from - plane, -1.0)]
        };
        let mut sum = 0.0;
        for (a, a_sign) in self.limits(other, X + Y + Z - self.normal - other.normal) {
            for (b, b_sign) in one_sided(self, other) {
                for (c, c_sign) in one_sided(other, self) {
                    let r = (a * a + b * b + c * c).sqrt();
                    let antiderivative = times_ln((a * a / 2.0 - c * c / 6.0) * c, b + r)
                        + times_ln((a * a / 2.0 - b * b / 6.0) * b, c + r)
                        + times_ln(a * b * c, a + r)
                        - b * c * r / 3.0
                        - times_atan(a * a * a / 6.0, b * c, a * r)
                        - times_atan(a * b * b / 2.0, a * c, b * r)
                        - times_atan(a * c * c / 2.0, a * b, c * r);
                    sum += a_sign * b_sign * c_sign * antiderivative;
                }
            }
        }
        sum
    }
}

/// In the antiderivatives, a factor is zero wherever its logarithm or its angle has no value.
fn times_ln(factor: f64, argument: f64) -> f64 {
    if factor == 0.0 { 0.0 } else { factor * argument.ln() }
}

fn times_atan(factor: f64, numerator: f64, denominator: f64) -> f64 {
    if factor == 0.0 { 0.0 } else { factor * (numerator / denominator).atan() }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn points(panel: &Panel) -> Vec<[f64; 3]> {
        const STEPS: usize = 16;
        let point = |index: usize| {
            let mut point = panel.extent.map(|[from, _]| from);
            for (turn, step) in [(1, index % STEPS), (2, index / STEPS)] {
                let axis = (panel.normal + turn) % 3;
                point[axis] += panel.side(axis) * (step as f64 + 0.5) / STEPS as f64;
            }
            point
        };
        (0..STEPS * STEPS).map(point).collect()
    }

    #[test]
    fn the_closed_forms_and_the_series_agree_with_a_sum_over_points() {
        let one = Panel::face([[0.0, 30.0], [0.0, 14.0], [0.0, 0.0]], Z, 0.0);
        for (normal, shift) in [X, Y, Z].into_iter().flat_map(|normal| [-70.0, -30.0, 4.0, 50.0].map(|by| (normal, by)))
        {
            let extent = [[shift, shift + 20.0], [-9.0, 6.0], [5.0, 29.0]];
            let other = Panel::face(extent, normal, extent[normal][0]);
            let (here, there) = (points(&one), points(&other));
            let inverse = |p: &[f64; 3], q: &[f64; 3]| (0..3).map(|k| (p[k] - q[k]).powi(2)).sum::<f64>().powf(-0.5);
            let sum: f64 = here.iter().flat_map(|p| there.iter().map(move |q| inverse(p, q))).sum();
            let mean = sum / (here.len() * there.len()) as f64;
            for potential in [one.potential(&other), other.potential(&one)] {
                assert!((potential / mean - 1.0).abs() < 0.01, "{normal} {shift}: {potential} for {mean}");
            }
        }
    }
}

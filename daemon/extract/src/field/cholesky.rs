//! Solves a dense, symmetric, positive system as L Lᵀ.

/// An unknown whose pivot has shrunk to this part of itself repeats earlier ones, as where two panels coincide.
const MIN_PIVOT: f64 = 1e-3;

pub(super) struct Cholesky {
    /// The rows of L, each with the *inverse* of its pivot last. That is zero for an unknown that is left out.
    rows: Vec<Vec<f64>>,
}

impl Cholesky {
    /// Row `i` of the lower triangle has `i + 1` entries.
    pub fn new(mut rows: Vec<Vec<f64>>) -> Cholesky {
        for index in 0..rows.len() {
            let (above, rest) = rows.split_at_mut(index);
            let row = &mut rest[0];
            substitute(above, row, 0);
            let pivot = row[index] - dot(&row[..index], &row[..index]);
            row[index] = if pivot > row[index] * MIN_PIVOT { pivot.sqrt().recip() } else { 0.0 };
        }
        Cholesky { rows }
    }

    pub fn solve(&self, mut values: Vec<f64>) -> Vec<f64> {
        let leading_zeros = values.iter().take_while(|&&value| value == 0.0).count();
        substitute(&self.rows, &mut values, leading_zeros);
        for (index, row) in self.rows.iter().enumerate().rev() {
            let unknown = values[index] * row[index];
            values[index] = unknown;
            for (value, factor) in values[..index].iter_mut().zip(row) {
                *value -= factor * unknown;
            }
        }
        values
    }
}

/// Forward substitution, where the values before `start` are zero.
fn substitute(rows: &[Vec<f64>], values: &mut [f64], start: usize) {
    for (index, row) in rows.iter().enumerate().skip(start) {
        values[index] = (values[index] - dot(&row[start..index], &values[start..index])) * row[index];
    }
}

/// In several sums at once, which the compiler can then put into vector registers.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    const LANES: usize = 8;
    let ((a_chunks, a_rest), (b_chunks, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

//! LU factorisation of a sparse matrix whose pattern is symmetric and never changes.
//!
//! The order and the fill are worked out once, which leaves each solve a list of multiplications. There is
//! no pivoting: a circuit without inductors or floating sources has its largest entries on the diagonal.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// Where each entry lies in a vector of values. Entry `(i, i)` lies at `i`.
#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    pivots: Vec<Pivot>,
    /// For each pivot in turn, the unknowns that it is joined to and that are eliminated after it.
    later: Vec<u32>,
    /// For each pivot in turn, the slot of every pair of those.
    updates: Vec<u32>,
    /// The place in `later` of each pivot and later unknown.
    places: BTreeMap<(usize, usize), usize>,
}

#[derive(Clone, Debug)]
struct Pivot {
    unknown: usize,
    later: Range<usize>,
}

impl Pattern {
    /// `pairs` are the entries off the diagonal. The unknown with the fewest neighbours is eliminated first.
    pub fn new(unknowns: usize, pairs: impl IntoIterator<Item = (usize, usize)>) -> Pattern {
        let mut neighbours = vec![BTreeSet::new(); unknowns];
        for (a, b) in pairs.into_iter().filter(|&(a, b)| a != b && a.max(b) < unknowns) {
            neighbours[a].insert(b);
            neighbours[b].insert(a);
        }
        let mut pattern =
            Pattern { pivots: Vec::new(), later: Vec::new(), updates: Vec::new(), places: BTreeMap::new() };
        let mut left: BTreeSet<usize> = (0..unknowns).collect();
        while let Some(unknown) = left.iter().copied().min_by_key(|&it| neighbours[it].len()) {
            left.remove(&unknown);
            let (joined, start) = (std::mem::take(&mut neighbours[unknown]), pattern.later.len());
            for &other in &joined {
                neighbours[other].extend(&joined);
                neighbours[other].remove(&other);
                neighbours[other].remove(&unknown);
                pattern.places.insert((unknown, other), pattern.later.len());
                pattern.later.push(other as u32);
            }
            pattern.pivots.push(Pivot { unknown, later: start..pattern.later.len() });
        }
        let mut updates = Vec::new();
        for pivot in &pattern.pivots {
            let later = &pattern.later[pivot.later.clone()];
            for &row in later {
                updates.extend(later.iter().map(|&column| pattern.slot(row as usize, column as usize) as u32));
            }
        }
        Pattern { updates, ..pattern }
    }

    /// The length of a vector of values: the diagonal, U, L, and one slot that is never read.
    pub fn slots(&self) -> usize {
        self.pivots.len() + 2 * self.later.len() + 1
    }

    /// A row or column beyond the unknowns gets the slot that is never read, so that stamping needs no branch.
    pub fn slot(&self, row: usize, column: usize) -> usize {
        let unknowns = self.pivots.len();
        if row.max(column) >= unknowns {
            self.slots() - 1
        } else if row == column {
            row
        } else if let Some(place) = self.places.get(&(row, column)) {
            unknowns + place
        } else {
            unknowns + self.later.len() + self.places[&(column, row)]
        }
    }

    /// Turns `right` into the solution, and spoils `values`. A singular matrix gives values that are not finite.
    pub fn solve(&self, values: &mut [f64], right: &mut [f64]) {
        let (upper, lower) = (self.pivots.len(), self.pivots.len() + self.later.len());
        let mut updates = &self.updates[..];
        for pivot in &self.pivots {
            let inverse = values[pivot.unknown].recip();
            values[pivot.unknown] = inverse;
            let own = right[pivot.unknown];
            for place in pivot.later.clone() {
                let factor = values[lower + place] * inverse;
                right[self.later[place] as usize] -= factor * own;
                let (row, rest) = updates.split_at(pivot.later.len());
                updates = rest;
                for (&slot, column) in row.iter().zip(upper + pivot.later.start..) {
                    values[slot as usize] -= factor * values[column];
                }
            }
        }
        for pivot in self.pivots.iter().rev() {
            let mut sum = right[pivot.unknown];
            for place in pivot.later.clone() {
                sum -= values[upper + place] * right[self.later[place] as usize];
            }
            right[pivot.unknown] = sum * values[pivot.unknown];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A ring with chords fills in, whatever the order.
    #[test]
    fn solves_an_unsymmetric_matrix_that_fills_in() {
        const SIZE: usize = 17;
        let pairs: Vec<_> = (0..SIZE).flat_map(|i| [(i, (i + 1) % SIZE), (i, (i + 5) % SIZE)]).collect();
        let pattern = Pattern::new(SIZE, pairs.iter().copied());
        let mut entries: Vec<_> = (0..SIZE).map(|i| (i, i, 9.0 + i as f64)).collect();
        entries.extend(pairs.iter().flat_map(|&(a, b)| [(a, b, -1.0 - 0.1 * a as f64), (b, a, 0.5)]));
        let wanted: Vec<f64> = (0..SIZE).map(|i| (i as f64).sin()).collect();
        let (mut values, mut right) = (vec![0.0; pattern.slots()], vec![0.0; SIZE]);
        for (row, column, value) in entries {
            values[pattern.slot(row, column)] += value;
            right[row] += value * wanted[column];
        }
        pattern.solve(&mut values, &mut right);
        assert!(right.iter().zip(&wanted).all(|(got, wanted)| (got - wanted).abs() < 1e-12));
    }
}

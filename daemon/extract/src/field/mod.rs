//! A boundary-element field solver, for conductors over a grounded plane at z = 0. Lengths are in nanometres.
//!
//! Each panel carries an unknown, uniform charge, and the mean potential on it must be its conductor's
//! (Galerkin's method; Ruehli and Brennan, "Efficient capacitance calculations for three-dimensional
//! multiconductor systems", 1973). That is second-order accurate, so one panel across a face is enough,
//! and it errs only towards too little capacitance. The plane is each panel's mirror image.
//!
//! The field is solved in a vacuum, and each panel's charge is then scaled by the permittivity around it.

mod cholesky;
mod panel;

use std::collections::BTreeMap;

use self::cholesky::Cholesky;
pub(crate) use self::panel::{Panel, X, Y, Z};

/// 4π times the permittivity of a vacuum, in farads for each nanometre.
const COULOMB: f64 = 4.0 * std::f64::consts::PI * 8.854_187_8e-21;
/// A wide cell is solved in windows, so that the time grows only with its width. A window gives the
/// charges in its core, and has a margin on each side whose conductors shield the core. In gate pitches.
const CORE: f64 = 3.0;
const MARGIN: f64 = 1.5;

pub(crate) struct Element {
    pub panel: Panel,
    /// The elements of a patch are at one potential.
    pub patch: usize,
    pub permittivity: f64,
}

/// In farads, by patch. Where two patches are shielded from each other, theirs may be just below zero.
#[derive(Default)]
pub(crate) struct Capacitances {
    /// The lower patch comes first.
    pub between: BTreeMap<(usize, usize), f64>,
    pub to_substrate: BTreeMap<usize, f64>,
}

pub(crate) fn solve(mut elements: Vec<Element>, gate_pitch: f64) -> Capacitances {
    let x = |element: &Element| element.panel.centre(X);
    elements.sort_by(|a, b| x(a).total_cmp(&x(b)));
    let mut found = Capacitances::default();
    let (Some(first), Some(last)) = (elements.first(), elements.last()) else { return found };
    let (left, width, margin) = (x(first), x(last) - x(first), MARGIN * gate_pitch);
    // The first and the last window need no outer margin, so their cores take it in.
    let windows = ((width - 2.0 * margin) / (CORE * gate_pitch)).ceil().max(1.0) as usize;
    let border = |index: usize| match index {
        0 => f64::NEG_INFINITY,
        _ if index == windows => f64::INFINITY,
        _ => left + margin + (width - 2.0 * margin) * index as f64 / windows as f64,
    };
    let count_before = |limit: f64| elements.partition_point(|element| x(element) < limit);
    let mut potentials = Potentials::default();
    for (from, to) in (0..windows).map(|index| (border(index), border(index + 1))) {
        let (start, end) = (count_before(from - margin), count_before(to + margin));
        potentials.advance(&elements, start, end);
        let core = count_before(from) - start..count_before(to) - start;
        solve_window(&elements[start..end], core, potentials.rows.clone(), &mut found);
    }
    found
}

/// The lower triangle of a window's matrix: the mean potential on each panel from a unit charge on each other.
#[derive(Default)]
struct Potentials {
    /// The element of the first row.
    start: usize,
    rows: Vec<Vec<f64>>,
}

impl Potentials {
    /// Moves on to the elements from `start` to `end`, and keeps what the two windows share.
    fn advance(&mut self, elements: &[Element], start: usize, end: usize) {
        let left_behind = (start - self.start).min(self.rows.len());
        self.rows.drain(..left_behind);
        for row in &mut self.rows {
            row.drain(..left_behind);
        }
        self.start = start;
        for index in start + self.rows.len()..end {
            let (panel, image) = (&elements[index].panel, elements[index].panel.mirrored());
            let potential = |other: &Element| panel.potential(&other.panel) - image.potential(&other.panel);
            self.rows.push(elements[start..=index].iter().map(potential).collect());
        }
    }
}

/// Raises each patch in turn to one volt, and adds up the charges in the core.
fn solve_window(window: &[Element], core: std::ops::Range<usize>, matrix: Vec<Vec<f64>>, found: &mut Capacitances) {
    let factors = Cholesky::new(matrix);
    let mut patches: Vec<usize> = window.iter().map(|element| element.patch).collect();
    patches.sort_unstable();
    patches.dedup();
    let core_patches: Vec<usize> =
        window[core.clone()].iter().map(|element| patches.partition_point(|&patch| patch < element.patch)).collect();
    for &raised in &patches {
        let volts = window.iter().map(|element| if element.patch == raised { 1.0 } else { 0.0 });
        let charges = factors.solve(volts.collect());
        let mut patch_charges = vec![0.0; patches.len()];
        for (index, &patch) in core.clone().zip(&core_patches) {
            patch_charges[patch] += charges[index] * window[index].permittivity * COULOMB;
        }
        for (&patch, charge) in patches.iter().zip(patch_charges).filter(|(_, charge)| *charge != 0.0) {
            *found.to_substrate.entry(patch).or_default() += charge;
            if patch != raised {
                // The other half comes when the two change roles.
                *found.between.entry((patch.min(raised), patch.max(raised))).or_default() -= charge / 2.0;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cuboid(extent: [[f64; 2]; 3], patch: usize) -> impl Iterator<Item = Element> {
        let panels = [X, Y, Z].into_iter().flat_map(move |axis| extent[axis].map(|at| Panel::face(extent, axis, at)));
        panels.map(move |panel| Element { panel, patch, permittivity: 1.0 })
    }

    #[test]
    fn a_lone_cube_is_just_below_its_known_capacitance() {
        let far_above = [[0.0, 10.0], [0.0, 10.0], [1e6, 1e6 + 10.0]];
        let ratio = solve(cuboid(far_above, 0).collect(), 45.0).to_substrate[&0] / (0.660_678 * 10.0 * COULOMB);
        assert!((0.975..1.0).contains(&ratio), "{ratio}");
    }

    #[test]
    fn a_conductor_that_is_drawn_twice_counts_once() {
        let extent = [[0.0, 30.0], [0.0, 14.0], [100.0, 124.0]];
        let once = solve(cuboid(extent, 0).collect(), 45.0).to_substrate[&0];
        let twice = solve(cuboid(extent, 0).chain(cuboid(extent, 0)).collect(), 45.0).to_substrate[&0];
        assert!((twice / once - 1.0).abs() < 1e-6);
    }

    #[test]
    fn windows_give_nearly_what_one_solve_gives() {
        let wires = || {
            let slice = |(wire, index): (usize, usize)| {
                let (x, y) = (30.0 * index as f64, 24.0 * wire as f64);
                cuboid([[x, x + 29.0], [y, y + 14.0], [142.0, 166.0]], wire)
            };
            (0..3).flat_map(|wire| (0..24).map(move |index| (wire, index))).flat_map(slice).collect()
        };
        let (windowed, whole) = (solve(wires(), 45.0), solve(wires(), 1000.0));
        assert!((windowed.between[&(0, 1)] / whole.between[&(0, 1)] - 1.0).abs() < 0.03);
        assert!((windowed.to_substrate[&0] / whole.to_substrate[&0] - 1.0).abs() < 0.2);
    }
}

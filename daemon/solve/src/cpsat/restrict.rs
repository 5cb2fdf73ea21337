//! Constraints that no rule asks for, which spare CP-SAT a part of its search.

use cp_sat::builder::{BoolVar, LinearExpr};
use gearcell_layout::Layout;
use gearcell_tech::Side;

use super::clusters::Cluster;
use super::logic::Logic;
use super::model::Model;

impl Model<'_> {
    /// Where the mirror image of each layout is as legal and as good, only one of the two is needed:
    /// that in which one chosen group of fingers leans to the left. Returns `start`, facing that way.
    pub fn break_symmetry(&mut self, start: Option<&Layout>) -> Option<Layout> {
        let (problem, tech) = (self.problem, &self.problem.tech);
        let is_symmetric = problem.is_symmetric(self.grid.width);
        let smallest = problem.circuit.all_groups().min_by_key(|(_, _, group)| group.count);
        let Some((side, index, group)) = smallest.filter(|_| is_symmetric && tech.search.symmetry) else {
            return start.cloned();
        };
        // Twice the distance of a slot from the middle of the cell.
        let lean = |slot: usize| 2 * slot as i64 + 2 - i64::from(self.grid.width);
        let fingers = self.placement.fingers.iter().filter(|placed| (placed.side, placed.group) == (side, index));
        let total: LinearExpr =
            fingers.flat_map(|placed| &placed.spots).map(|spot| (lean(spot.slot), spot.taken)).collect();
        self.builder.add_le(total, 0);
        start.map(|layout| {
            let is_member =
                |&slot: &usize| group.orientations().any(|finger| layout.slots[slot].fingers[side] == Some(finger));
            let leans_right = (0..layout.slots.len()).filter(is_member).map(lean).sum::<i64>() > 0;
            if leans_right { layout.mirrored(tech) } else { layout.clone() }
        })
    }

    /// The fingers of a cluster lie in one window, as wide as those of its fuller side. That can rule
    /// out the best layout, or all of them.
    pub fn keep_together(&mut self, cluster: &Cluster) {
        let members = || self.placement.fingers.iter().filter(|placed| cluster.contains(&(placed.side, placed.group)));
        let [n, p] = Side::BOTH.map(|side| members().filter(|placed| placed.side == side).count());
        let size = n.max(p);
        let windows: Vec<BoolVar> = self.builder.new_bools((self.grid.width as usize).saturating_sub(size));
        self.builder.add_exactly_one(windows.iter().copied());
        for spot in members().flat_map(|placed| &placed.spots) {
            let around = windows.iter().take(spot.slot + 1).skip((spot.slot + 1).saturating_sub(size));
            self.builder.add_or(around.copied().chain([!spot.taken]));
        }
    }

    /// The fingers that `hint` has stay within `drift` slots of a place that they have there.
    pub fn stay_near(&mut self, hint: &Layout, drift: usize) {
        for placed in &self.placement.fingers {
            let alike = |&slot: &usize| {
                placed.spots.iter().any(|spot| Some(spot.finger) == hint.slots[slot].fingers[placed.side])
            };
            let places: Vec<usize> = (0..hint.slots.len()).filter(alike).collect();
            let is_far =
                |slot: usize| placed.ordinal < places.len() && places.iter().all(|place| place.abs_diff(slot) > drift);
            self.builder.add_and(placed.spots.iter().filter(|spot| is_far(spot.slot)).map(|spot| !spot.taken));
        }
    }
}

//! The rules that tie a wire's ends to those of the wires beside it: parallel run length, step height and
//! corner spacing.

use gearcell_layout::{Layout, Wire};
use gearcell_tech::{Length, Metal, MetalRules, RowSet};

use crate::Problem;

/// The least step between two lengths, which turns "more than" into "at least".
pub(crate) const ONE_UNIT: Length = Length::from_units(1);

/// Which of the rules between the rows of a metal a layout can break, leaving out [`GridCorners`].
#[derive(Clone, Copy)]
pub(crate) struct NeighbourRules {
    parallel_run: bool,
    step_height: bool,
    corner: bool,
}

impl NeighbourRules {
    pub fn any(self) -> bool {
        self.parallel_run || self.step_height || self.corner
    }
}

/// Corner spacing in the form that the sweep follows exactly: line ends lie on evenly spaced stops, and just
/// one distance between two of them is barred.
#[derive(Clone, Copy)]
pub(crate) struct GridCorners {
    /// From one stop to the next.
    pub step: Length,
    /// A wire may not begin this many stops after one on an adjacent row has ended. One fewer and they overlap.
    pub barred: u8,
    /// The rows that are so near to the next one up.
    pub near_the_next: RowSet,
}

impl GridCorners {
    /// A wire begins earlier by one stop for each of its two neighbours at most, to meet them.
    pub const MAX_STEPS: u8 = 2;
}

/// The least gap along two wires that do not overlap, when their centre lines are `apart`. It is zero if any will do.
pub(crate) fn least_corner_gap(rules: &MetalRules, apart: Length) -> Length {
    let across = apart - rules.width;
    let mut gap = Length::ZERO;
    while rules.corner_spacing.exceeds_distance(gap, across) {
        gap += ONE_UNIT;
    }
    gap
}

impl Problem {
    /// Any two line ends of a horizontal metal lie a multiple of this apart.
    fn end_step(&self, metal: Metal) -> Length {
        let tech = &self.tech;
        match (tech.convention.grid_ends, metal) {
            (false, _) => ONE_UNIT,
            (true, Metal::M0) => tech.track_step().gcd(tech.gate.pitch / 2),
            (true, _) => tech.track_step(),
        }
    }

    /// The smallest gap, above zero, that there can be between two line ends which face each other.
    fn least_open_gap(&self, metal: Metal) -> Length {
        let step = self.end_step(metal);
        step - self.tech.metal(metal).extension * 2 % step
    }

    /// The most that corner spacing asks of two rows which are so many apart.
    pub(crate) fn widest_corner_gap(&self, metal: Metal, rows_apart: usize) -> Length {
        let (rows, rules) = (&self.tech.cell.rows, self.tech.metal(metal));
        let gaps = rows.windows(rows_apart + 1).map(|rows| least_corner_gap(rules, rows[rows_apart] - rows[0]));
        gaps.max().unwrap_or_default()
    }

    /// Where line ends lie a whole number of grid steps apart, that may keep a rule.
    fn binding_rules(&self, metal: Metal) -> NeighbourRules {
        let (rules, step) = (self.tech.metal(metal), self.end_step(metal));
        NeighbourRules {
            parallel_run: rules.extension * 2 % step < rules.prl,
            step_height: step < rules.shr,
            corner: self.least_open_gap(metal) < self.widest_corner_gap(metal, 1),
        }
    }

    pub(crate) fn neighbour_rules(&self, metal: Metal) -> NeighbourRules {
        let binding = self.binding_rules(metal);
        NeighbourRules { corner: binding.corner && self.grid_corners(metal).is_none(), ..binding }
    }

    /// `None` if corner spacing does not bind, or has no such form. `sweep/transition/corners.rs` says why each
    /// condition is needed.
    pub(crate) fn grid_corners(&self, metal: Metal) -> Option<GridCorners> {
        let (tech, rules, binding) = (&self.tech, self.tech.metal(metal), self.binding_rules(metal));
        if !tech.convention.grid_ends || !binding.corner || binding.parallel_run || binding.step_height {
            return None;
        }
        let (step, barred_gap) = (self.end_step(metal), self.least_open_gap(metal));
        let barred = (rules.extension * 2 + barred_gap) / step;
        let is_even = step == tech.track_step() || step == tech.gate.pitch / 2;
        // An M2 wire joins two M1 wires, and one on M0 may have all its events at one stop.
        let is_never_short = rules.min_span() <= if metal == Metal::M0 { Length::ZERO } else { tech.m1_pitch };
        let bars_one_distance = self.widest_corner_gap(metal, 1) <= barred_gap + step;
        let is_row_idle_meanwhile = rules.min_separation() > step * (barred + 1);
        if !(is_even && is_never_short && bars_one_distance && is_row_idle_meanwhile) {
            return None;
        }
        let rows = &tech.cell.rows;
        let is_near = |&row: &usize| barred_gap < least_corner_gap(rules, rows[row + 1] - rows[row]);
        let near_the_next = (0..rows.len() - 1).filter(is_near).collect();
        Some(GridCorners { step, barred: u8::try_from(barred).ok()?, near_the_next })
    }

    /// The keys of the rules in `neighbour_rules`, for M0 and M2.
    pub(crate) fn binding_neighbour_keys(&self) -> Vec<&'static str> {
        let (m0, m2) = (self.neighbour_rules(Metal::M0), self.neighbour_rules(Metal::M2));
        let keys = [
            ("m0.prl", m0.parallel_run),
            ("m0.shr", m0.step_height),
            ("m0.corner_spacing", m0.corner),
            ("m2.prl", m2.parallel_run),
            ("m2.shr", m2.step_height),
            ("m2.corner_spacing", m2.corner),
        ];
        keys.into_iter().filter_map(|(key, binds)| binds.then_some(key)).collect()
    }

    /// The same problem without those rules. `None` if none binds.
    pub(crate) fn without_neighbour_rules(&self) -> Option<Problem> {
        if self.binding_neighbour_keys().is_empty() {
            return None;
        }
        let mut relaxed = self.clone();
        for (metal, rules) in [(Metal::M0, &mut relaxed.tech.m0), (Metal::M2, &mut relaxed.tech.m2)] {
            if self.neighbour_rules(metal).any() {
                rules.prl = Length::ZERO;
                rules.shr = Length::ZERO;
                rules.corner_spacing = Length::ZERO;
            }
        }
        Some(relaxed)
    }

    /// Whether a layout that was found without those rules happens to keep them.
    pub(crate) fn keeps_neighbour_rules(&self, layout: &Layout) -> bool {
        let horizontal = || layout.wires.iter().filter(|wire| !wire.metal.is_vertical());
        horizontal().all(|lower| horizontal().all(|upper| self.may_lie_below(lower, upper)))
    }

    fn may_lie_below(&self, lower: &Wire, upper: &Wire) -> bool {
        if lower.metal != upper.metal || lower.track >= upper.track {
            return true;
        }
        let rules = self.tech.metal(lower.metal);
        let gap = lower.span.gap(upper.span) - rules.extension * 2;
        if gap > Length::ZERO {
            return gap >= least_corner_gap(rules, upper.track - lower.track);
        }
        let are_adjacent = self.tech.cell.rows.windows(2).any(|rows| rows == [lower.track, upper.track]);
        let steps = [lower.span.low - upper.span.low, lower.span.high - upper.span.high].map(Length::abs);
        let keeps_steps = gap == Length::ZERO || steps.iter().all(|&step| step == Length::ZERO || step >= rules.shr);
        !are_adjacent || (-gap >= rules.prl && keeps_steps)
    }
}

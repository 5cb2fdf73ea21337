//! What both engines are asked to solve.

use gearcell_layout::{Folded, Space};
use gearcell_netlist::Circuit;
use gearcell_tech::{Grid, Length, Metal, Side, Technology};

use crate::prices::Prices;

/// One variant: a circuit, folded into fingers, in a technology at an offset.
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) circuit: Folded,
    pub(crate) tech: Technology,
    pub(crate) offset: Length,
    pub(crate) prices: Prices,
}

/// Which of the rules between adjacent rows bind.
#[derive(Clone, Copy)]
pub(crate) struct NeighbourRules {
    parallel_run: bool,
    step_height: bool,
}

impl NeighbourRules {
    pub fn any(self) -> bool {
        self.parallel_run || self.step_height
    }
}

impl Problem {
    pub fn new(circuit: &Circuit, tech: &Technology, offset: Length) -> Problem {
        Problem { circuit: Folded::new(circuit, tech), tech: tech.clone(), offset, prices: Prices::new(tech) }
    }

    /// The layouts that the engines search, and that their proofs are about.
    pub fn space(&self) -> Space<'_> {
        Space::new(&self.circuit, &self.tech, self.offset)
    }

    pub(crate) fn grid(&self, width: u32) -> Grid {
        self.space().grid(width)
    }

    /// Whether a finger on `side` may stand across from an empty slot.
    pub(crate) fn may_stand_alone(&self, side: Side) -> bool {
        !self.tech.diffusion.aligned_breaks
            || Side::BOTH.iter().any(|&other| self.circuit.fingers(other) < self.circuit.fingers(side))
    }

    /// Whether an M1 wire that leaves out a row can be long enough.
    pub(crate) fn allows_short_m1(&self) -> bool {
        let rows = &self.tech.cell.rows;
        let longest = (rows[rows.len() - 2] - rows[0]).max(rows[rows.len() - 1] - rows[1]);
        longest >= self.tech.m1.min_span()
    }

    /// Whether two M1 wires fit on one track.
    pub(crate) fn allows_shared_m1(&self) -> bool {
        let (rules, rows) = (&self.tech.m1, self.tech.row_span());
        let first_from = |least: Length| self.tech.cell.rows.iter().copied().find(|&y| y >= least);
        let second = first_from(rows.low + rules.min_span()).and_then(|end| first_from(end + rules.min_separation()));
        second.is_some_and(|start| rows.high - start >= rules.min_span())
    }

    /// Which rules between adjacent rows of `metal` a layout can break. Line ends lie a whole number of grid
    /// steps apart, which may keep either rule.
    pub(crate) fn neighbour_rules(&self, metal: Metal) -> NeighbourRules {
        let (tech, rules) = (&self.tech, self.tech.metal(metal));
        let step = if metal == Metal::M0 { tech.m1_pitch.gcd(tech.gate.pitch / 2) } else { tech.m1_pitch };
        NeighbourRules { parallel_run: rules.extension * 2 % step < rules.prl, step_height: step < rules.shr }
    }

    /// The keys of those rules, for M0 and M2.
    pub(crate) fn binding_neighbour_keys(&self) -> Vec<&'static str> {
        let (m0, m2) = (self.neighbour_rules(Metal::M0), self.neighbour_rules(Metal::M2));
        let keys = [
            ("m0.prl", m0.parallel_run),
            ("m0.shr", m0.step_height),
            ("m2.prl", m2.parallel_run),
            ("m2.shr", m2.step_height),
        ];
        keys.into_iter().filter_map(|(key, binds)| binds.then_some(key)).collect()
    }

    /// Whether the pins that are reached on M0 must be reached on different rows.
    pub(crate) fn separates_pins(&self) -> bool {
        self.tech.pins.separation && (2..=self.tech.cell.rows.len()).contains(&self.circuit.pins.len())
    }

    /// The usable tracks that a pin must cover, unless it is reached on its own M1.
    pub(crate) fn min_opening(&self) -> usize {
        if self.tech.pins.m1_only { 1 } else { self.tech.pins.min_opening as usize }
    }

    /// Why no width can have a layout, where the circuit alone shows it.
    pub(crate) fn obstacle(&self) -> Option<String> {
        Side::BOTH.into_iter().find_map(|side| {
            let (breaks, cap) = (self.circuit.forced_breaks(side), self.tech.diffusion.max_breaks);
            if breaks > cap as usize {
                let noun = if breaks == 1 { "break" } else { "breaks" };
                return Some(format!(
                    "the {side:?}MOS fingers need {breaks} diffusion {noun}, and `diffusion.max_breaks` is {cap}"
                ));
            }
            let supply = gearcell_layout::polarity_on(side).supply();
            let name = [&self.tech.supply.ground, &self.tech.supply.power][side];
            (self.circuit.is_tied(supply) && self.circuit.channels_on(supply, side) == 0).then(|| {
                format!("a terminal on {name} must be wired to a {side:?}MOS source on {name}, and the cell has none")
            })
        })
    }

    /// The width that the fingers of the longer side need, with the breaks that their nets force.
    pub(crate) fn min_width(&self) -> u32 {
        self.circuit.min_width(&self.tech)
    }

    /// A bound on wirelength that holds at any width.
    pub(crate) fn min_wirelength(&self) -> Length {
        self.circuit.min_wirelength(&self.tech)
    }
}

//! What both engines are asked to solve.

use std::sync::{Arc, OnceLock};

use gearcell_layout::{Folded, Layout, Space};
use gearcell_netlist::Circuit;
use gearcell_tech::{Band, Grid, Length, Metal, Side, Technology};

use crate::arrangement::Arrangement;
use crate::prices::Prices;

/// One variant: a circuit, folded into fingers, in a technology at an offset.
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) circuit: Folded,
    /// With `convention.full_height_m1` stated as a least length, which is all that the engines need know of it.
    pub(crate) tech: Technology,
    pub(crate) offset: Length,
    pub(crate) prices: Prices,
    min_wirelength: OnceLock<Length>,
    arrangement: OnceLock<Arc<Arrangement>>,
}

impl Problem {
    pub fn new(circuit: &Circuit, tech: &Technology, offset: Length) -> Problem {
        let mut tech = tech.clone();
        if tech.convention.full_height_m1 {
            tech.m1.min_length = tech.m1.min_length.max(tech.row_span().grown(tech.m1.extension).size());
        }
        Problem {
            circuit: Folded::new(circuit, &tech),
            offset,
            prices: Prices::new(&tech),
            tech,
            min_wirelength: OnceLock::new(),
            arrangement: OnceLock::new(),
        }
    }

    /// The layouts that the engines search, and that their proofs are about.
    pub fn space(&self) -> Space<'_> {
        Space::new(&self.circuit, &self.tech, self.offset)
    }

    pub(crate) fn with_circuit(&self, circuit: Folded) -> Problem {
        Problem {
            circuit,
            tech: self.tech.clone(),
            min_wirelength: OnceLock::new(),
            arrangement: OnceLock::new(),
            ..*self
        }
    }

    /// In no topology but the given one.
    pub(crate) fn as_given(&self) -> Problem {
        self.with_circuit(self.circuit.as_given())
    }

    /// In no topology but that of `layout`, which must be an allowed one.
    pub(crate) fn as_drawn(&self, layout: &Layout) -> Problem {
        self.with_circuit(self.circuit.with_fingers(layout.slots.iter().map(|slot| slot.fingers)))
    }

    pub(crate) fn grid(&self, width: u32) -> Grid {
        self.space().grid(width)
    }

    /// Where along its row or track a wire may have a vertex, one extension inside its drawn end.
    pub(crate) fn room(&self, metal: Metal, width: u32) -> Band {
        let tech = &self.tech;
        if metal.is_vertical() {
            return tech.row_span();
        }
        let across = Band::new(Length::ZERO, tech.gate.pitch * width as i32);
        across.grown(-(tech.cell.margin + tech.metal(metal).extension))
    }

    /// Whether a finger on `side` may stand across from an empty slot.
    pub(crate) fn may_stand_alone(&self, side: Side) -> bool {
        self.circuit.may_stand_alone(side, &self.tech)
    }

    /// The offset of the tracks, when a cell of this width is seen from its right edge.
    pub(crate) fn mirrored_offset(&self, width: u32) -> Length {
        let step = self.tech.track_step();
        (self.tech.gate.pitch * width as i32 + step - self.offset) % step
    }

    /// The price of a break's position is the one term that tells left from right.
    pub(crate) fn mirroring_keeps_price(&self) -> bool {
        self.prices.displaced == 0
    }

    /// Whether the mirror image of each layout of this width is as legal, and as good.
    pub(crate) fn is_symmetric(&self, width: u32) -> bool {
        self.mirrored_offset(width) == self.offset && self.mirroring_keeps_price()
    }

    /// Whether an M1 wire of less than full height can be long enough.
    pub(crate) fn allows_short_m1(&self) -> bool {
        let (rows, min_span) = (&self.tech.cell.rows, self.tech.m1.min_span());
        match self.tech.convention.grid_ends {
            true => (rows[rows.len() - 2] - rows[0]).max(rows[rows.len() - 1] - rows[1]) >= min_span,
            false => self.tech.row_span().size() > min_span,
        }
    }

    /// Whether two M1 wires can lie so that a track does not have just one, with whole tracks between it and the
    /// next. On a lattice, two wires that miss each other in y can.
    pub(crate) fn allows_shared_m1(&self) -> bool {
        let tech = &self.tech;
        self.fits_two_m1(if tech.has_m1_lattice() { Length::from_units(1) } else { tech.m1.eol })
    }

    /// Whether two M1 wires that keep their pitch can break the corner spacing.
    pub(crate) fn m1_corners_bind(&self) -> bool {
        let tech = &self.tech;
        tech.m1.corner_spacing > tech.m1_pitch - tech.m1.width && self.fits_two_m1(Length::from_units(1))
    }

    /// Whether there is room for one M1 wire above another, with this gap between their tips.
    fn fits_two_m1(&self, gap: Length) -> bool {
        let (tech, rows) = (&self.tech, self.tech.row_span());
        let first_from = |least: Length| match tech.convention.grid_ends {
            true => tech.cell.rows.iter().copied().find(|&y| y >= least),
            false => Some(least),
        };
        let first_end = first_from(rows.low + tech.m1.min_span());
        let second_start = first_end.and_then(|end| first_from(end + tech.m1.extension * 2 + gap));
        second_start.is_some_and(|start| rows.high - start >= tech.m1.min_span())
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
        if let Some(unpaired) = self.circuit.unpaired(&self.tech) {
            return Some(unpaired.describe(|_| "a net".to_owned()));
        }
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
        *self.min_wirelength.get_or_init(|| {
            let counted = self.circuit.min_wirelength(&self.tech);
            self.arrangement().map_or(counted, |arrangement| counted.max(arrangement.wirelength))
        })
    }

    /// `None` if the circuit has several topologies.
    pub(crate) fn arrangement(&self) -> Option<&Arrangement> {
        let work_out = || Arc::new(Arrangement::new(&self.circuit, &self.tech));
        (!self.circuit.has_choices()).then(|| &**self.arrangement.get_or_init(work_out))
    }
}

//! The objective as both engines see it: one whole number for each layout of a given width.
//!
//! A layout's *price* is a sum of terms that are never negative. Adding the `base` of its width gives
//! a total by which layouts of different widths compare.

use gearcell_layout::Layout;
use gearcell_tech::{Length, MAX_ROWS, Side, Technology};

use crate::Problem;

pub(crate) type Price = i64;

/// With width first, a unit of wire outweighs all M2 rows, and a gate pitch all wire.
pub(crate) const WIDTH_FIRST_UNIT: Price = 8;
const WIDTH_FIRST_PITCH: Price = 1 << 40;
const _: () = assert!(MAX_ROWS < WIDTH_FIRST_UNIT as usize);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Prices {
    pitch: Price,
    /// For each database unit of wire.
    pub unit: Price,
    pub m2_track: Price,
    /// For each site on which N and P are not one piece.
    pub unshared: Price,
    /// For each finger, times the number of its slot.
    pub displaced: Price,
}

impl Prices {
    pub fn new(tech: &Technology) -> Prices {
        let Some(weights) = &tech.weights else {
            return Prices { pitch: WIDTH_FIRST_PITCH, unit: WIDTH_FIRST_UNIT, m2_track: 1, unshared: 0, displaced: 0 };
        };
        let each = |weight: u32| Price::from(weight) * Price::from(Length::UNITS_PER_NM);
        Prices {
            pitch: each(weights.width),
            unit: Price::from(weights.wirelength),
            m2_track: each(weights.m2_tracks),
            unshared: each(weights.sharing),
            displaced: each(weights.break_position),
        }
    }

    pub fn of_wire(&self, length: Length) -> Price {
        self.unit * Price::from(length.units())
    }
}

fn sites(width: u32) -> Price {
    2 * Price::from(width) - 1
}

impl Problem {
    pub(crate) fn price(&self, layout: &Layout) -> Price {
        let (prices, score) = (&self.prices, layout.score(&self.tech));
        prices.of_wire(score.wirelength)
            + prices.m2_track * Price::from(score.m2_tracks)
            + prices.unshared * (sites(score.width) - Price::from(layout.shared_columns()))
            + prices.displaced * (self.packed_slots() + Price::from(layout.displacement()))
    }

    pub(crate) fn base(&self, width: u32) -> Price {
        self.prices.pitch * Price::from(width) - self.prices.unshared * sites(width)
    }

    /// No layout of this width has a lower price. With the base added, it rises with the width.
    pub(crate) fn min_price(&self, width: u32) -> Price {
        let circuit = &self.circuit;
        let pairs = |net| {
            let gates = circuit.gates_on(net, Side::N).min(circuit.gates_on(net, Side::P));
            let [on_n, on_p] = Side::BOTH.map(|side| circuit.channel_range(net, side)[1]);
            gates + on_n.min(on_p)
        };
        let most_shared = circuit.nets().map(pairs).sum::<usize>() as Price;
        self.prices.of_wire(self.min_wirelength())
            + self.prices.unshared * (sites(width) - most_shared)
            + self.prices.displaced * self.packed_slots()
    }

    /// The least wire of a layout of this width whose price is at least `price`.
    pub(crate) fn wire_within(&self, width: u32, price: Price) -> Length {
        let prices = &self.prices;
        let fingers = Side::BOTH.map(|side| self.circuit.fingers(side) as Price);
        let most_displaced: Price = fingers.iter().map(|count| count * (Price::from(width) - 1 - count)).sum();
        let others = prices.m2_track * self.tech.cell.rows.len() as Price
            + prices.unshared * sites(width)
            + prices.displaced * (self.packed_slots() + most_displaced);
        Length::from_units((((price - others).max(0) + prices.unit - 1) / prices.unit) as i32)
    }

    /// The sum of the slot numbers of all fingers, when they stand as far left as they can.
    fn packed_slots(&self) -> Price {
        Side::BOTH.iter().map(|&side| (0..self.circuit.fingers(side) as Price).sum::<Price>()).sum()
    }
}

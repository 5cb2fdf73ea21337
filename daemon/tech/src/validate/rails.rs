//! The rails, and how the straps reach them.

use super::{Relations, overlap};
use crate::{Band, Length, Side, Technology};

impl Relations<'_> {
    /// Rows of cells share their rails, so nothing may reach through one into the next row.
    pub(super) fn rails(&mut self, tech: &Technology) {
        let contact = tech.contact_band(Length::ZERO).size();
        self.require(
            tech.supply.buried || contact <= tech.supply.rail_width,
            &["contact.", "supply.rail_width"],
            "a rail must be as wide as its contacts",
        );
        self.require(
            tech.gate.overhang * 2 <= tech.gate_cut.rail_width,
            &["gate.overhang", "gate_cut.rail_width"],
            "`gate.overhang` carries the gates past the cut over the rail, into the next row of cells",
        );
        self.require(
            tech.gate_cut.overhang <= tech.gate.pitch / 2,
            &["gate_cut.overhang", "gate.pitch"],
            "`gate_cut.overhang` must be no more than half of `gate.pitch`",
        );
        let to_far_edges = Band::new(Length::ZERO, tech.cell.height).grown(contact / 2);
        self.require(
            tech.lisd.to_rail.iter().chain(&tech.lisd.y).all(|&lisd| to_far_edges.covers(lisd)),
            &["lisd.n", "lisd.p", "cell.height", "contact."],
            "LISD would run past the rail, into the next row of cells",
        );
        for side in Side::BOTH {
            if tech.supply.buried {
                self.buried_rail(tech, side);
            } else {
                self.rail_on_m0(tech, side);
            }
        }
    }

    fn rail_on_m0(&mut self, tech: &Technology, side: Side) {
        let landing = tech.contact_band(tech.rail_y(side));
        self.require(
            overlap(tech.lisd.to_rail[side], landing) && tech.longest_merged_lisd().gap(landing) > Length::ZERO,
            &["lisd.n", "lisd.p", "lisd.overhang", "cell.height", "contact.", "supply.buried"],
            format!("on the {side:?} side, the LISD to the rail must reach it and the other LISD must not"),
        );
    }

    fn buried_rail(&mut self, tech: &Technology, side: Side) {
        let (via, rail) = (tech.rail_via.y[side], Band::around(tech.rail_y(side), tech.supply.rail_width));
        let key = ["rail_via.n", "rail_via.p"][side];
        self.require(
            overlap(via, rail) && tech.lisd.to_rail[side].covers(via) && tech.rail_via.size <= tech.lisd.width,
            &["rail_via.", "supply.buried", "supply.rail_width", "lisd.n_rail", "lisd.p_rail", "lisd.width"],
            format!("the via of `{key}` and `rail_via.size` must overlap its rail, and lie inside the strap's LISD"),
        );
        let signal = tech.longest_merged_lisd();
        self.require(
            !signal.covers(via) && signal.gap(Band::around(tech.rail_y(side), Length::ZERO)) > Length::ZERO,
            &["rail_via.", "supply.buried", "lisd.n", "lisd.p", "lisd.overhang", "cell.rows"],
            format!("only a strap's LISD may cover `{key}`, or reach the edge of the cell"),
        );
        self.require(
            rail.gap(tech.diffusion.y[side]) > Length::ZERO,
            &["supply.buried", "supply.rail_width", "diffusion.n", "diffusion.p"],
            format!("the buried rail would touch the {side:?} active area"),
        );
    }
}

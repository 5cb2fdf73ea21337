//! The cell's architecture: which layers it has, and how the rails and the contacts are made.

use serde::{Deserialize, Serialize};

use crate::rule::kinds::{band, size, size_or_zero};
use crate::rule::{declare, optional};
use crate::technology::extent;
use crate::{Band, Cut, Layer, Length, Metal, RowSet, Side, Technology};

/// Those that `layers.absent` may list. Each other layer is always there, or comes with a key of its own.
pub(crate) const OPTIONAL_LAYERS: [Layer; 6] =
    [Layer::Substrate, Layer::Well, Layer::NSelect, Layer::PSelect, Layer::Fin, Layer::Sdt];

declare! {
    /// The via from a strap down to a buried rail.
    #[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
    #[non_exhaustive]
    pub struct RailVia {
        /// The extent in x of the via from a strap to a buried rail.
        pub size: Length = size([optional("rail_via.size", 14).exact()]),
        pub y: [Band; 2] = band([
            optional("rail_via.n", "[4, 18]").exact().about("The via to a buried ground rail."),
            optional("rail_via.p", "[126, 140]").exact().about("The via to a buried power rail."),
        ]).for_sides(),
    }

    #[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
    #[non_exhaustive]
    pub struct GateContact {
        /// Unless it is 0, there is no LIG, and a gate has a contact of this size on a layer of its own.
        pub size: Length = size_or_zero([optional("gate_contact.size", 0).exact()]),
        /// Unless it is 0, the extent in y of a gate contact that is not square. `size` is then its extent in x.
        pub height: Length = size_or_zero([optional("gate_contact.height", 0).exact()]),
    }
}

/// The cut that joins one strap to its rail. It is centred on the strap's column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StrapCut {
    pub layer: Layer,
    pub width: Length,
    pub y: Band,
}

impl Technology {
    pub fn has_layer(&self, layer: Layer) -> bool {
        match layer {
            Layer::Threshold => self.threshold.flavours.iter().any(|flavour| flavour.gds_layer.is_some()),
            Layer::BuriedRail | Layer::RailVia => self.supply.buried,
            Layer::Dummy => self.gate.dummy_layer,
            Layer::GateContact => self.gate_contact.size > Length::ZERO,
            Layer::Lig => !self.has_layer(Layer::GateContact),
            _ => !self.is_above_top_metal(layer) && !self.absent_layers.contains(&layer),
        }
    }

    pub fn is_above_top_metal(&self, layer: Layer) -> bool {
        layer > Metal::STACK[self.cell.top_metal as usize].layer()
    }

    pub fn rail_layer(&self) -> Layer {
        if self.supply.buried { Layer::BuriedRail } else { Layer::M0 }
    }

    /// Whether a strip of LIG runs under each rail, with a contact at every gate. The straps end on it.
    pub fn has_rail_strip(&self) -> bool {
        !self.supply.buried && self.has_layer(Layer::Lig)
    }

    /// `None` if the straps end on a strip of LIG.
    pub fn strap_cut(&self, side: Side) -> Option<StrapCut> {
        if self.supply.buried {
            Some(StrapCut { layer: Layer::RailVia, width: self.rail_via.size, y: self.rail_via.y[side] })
        } else if self.has_rail_strip() {
            None
        } else {
            Some(StrapCut { layer: Layer::Contact, width: self.contact_size, y: self.contact_band(self.rail_y(side)) })
        }
    }

    /// The LISD from a source to its rail, which runs on under its cut.
    pub fn strap(&self, side: Side) -> Band {
        let strap = self.lisd.to_rail[side];
        self.strap_cut(side).map_or(strap, |cut| strap.hull(cut.y))
    }

    /// Its extent in x, and in y.
    pub fn gate_contact_extent(&self) -> (Length, Length) {
        if self.has_layer(Layer::GateContact) {
            extent(self.gate_contact.size, self.gate_contact.height)
        } else {
            self.cut_extent(Cut::Contact)
        }
    }

    /// The range of y of a contact on LISD, on the row at `y`.
    pub fn contact_band(&self, y: Length) -> Band {
        Band::around(y, self.cut_extent(Cut::Contact).1)
    }

    pub(crate) fn gate_contact_band(&self, y: Length) -> Band {
        Band::around(y, self.gate_contact_extent().1)
    }

    /// One side's own LISD, stretched to every row that reaches it.
    pub fn longest_lisd(&self, side: Side) -> Band {
        self.stretched(self.lisd.y[side], self.diffusion_rows(side))
    }

    /// LISD that joins N and P, stretched to every row that reaches it.
    pub fn longest_merged_lisd(&self) -> Band {
        self.stretched(self.lisd.y[Side::N].hull(self.lisd.y[Side::P]), self.merged_diffusion_rows())
    }

    /// The range of y of a gate.
    pub fn gate_band(&self) -> Band {
        Band::new(Length::ZERO, self.cell.height).grown(self.gate.overhang)
    }

    /// The dummy across from a finger. It ends with its active area, and leaves the middle of the gate for a contact.
    pub fn one_sided_dummy(&self, side: Side) -> Band {
        let (gate, active) = (self.gate_band(), self.diffusion.y[side]);
        [Band::new(gate.low, active.high), Band::new(active.low, gate.high)][side]
    }

    fn stretched(&self, lisd: Band, rows: RowSet) -> Band {
        rows.iter().map(|row| self.contact_band(self.cell.rows[row]).grown(self.lisd.overhang)).fold(lisd, Band::hull)
    }
}

//! Every dimension and rule of a layout, each declared once.
//!
//! A field's comment describes it to the user, and after its `=` come its type and its keys:
//!
//! | Write | To say |
//! | --- | --- |
//! | `length`, `size`, `count`, `flag`, … | The type and the range, from `rule/kinds.rs`. |
//! | `optional(key, off)` | A rule that is off, and out of the cache key, at that value. Any new rule is one. |
//! | `required(key, default)` | It is in every cache key. |
//! | `setting(key, default)` | It is in none, as it cannot change which layout is the best. |
//! | `.per_cell()` | A cell's table may set it. |
//! | `.loosest(value)` | `explain` tries this value, to see if the rule costs width. |
//! | `.exact()` or `.sweep_decides()` | The sweep may claim proofs while it is on. Without either, it may not. |
//!
//! The parts of a technology that are not here are in `front_end.rs`, `architecture.rs`, `threshold.rs` and `views.rs`.
//! `tests/manual.rs` makes the table in `docs/technology.md` and `presets/probe3.toml` from these.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::rule::kinds::{band, count, flag, length, net_name, optional_layers, rows, size, size_or_zero};
use crate::rule::{declare, optional, required, setting, when};
use crate::{
    Band, Diffusion, Fin, Gate, GateContact, GateCut, Layer, Length, Lisd, MAX_OPENING, MAX_ROWS, RailVia, Search,
    Stack, Threshold, TopologyRules, Views, Weights,
};

/// GDS stores them as signed numbers of two bytes.
pub(crate) const GDS_NUMBERS: RangeInclusive<u32> = 0..=i16::MAX as u32;

declare! {
    /// Every dimension and rule. `docs/technology.md` lists their keys.
    #[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
    #[non_exhaustive]
    pub struct Technology {
        pub cell: Frame = Frame::declared(""),
        /// The layers that the kit does not have. Without `substrate`, neither it nor the well has a label.
        pub absent_layers: Vec<Layer> = optional_layers([optional("layers.absent", "[]").exact()]),
        pub supply: Supply = Supply::declared(""),
        pub rail_via: RailVia = RailVia::declared(""),
        pub fin: Fin = Fin::declared(""),
        pub gate: Gate = Gate::declared(""),
        pub gate_cut: GateCut = GateCut::declared(""),
        pub diffusion: Diffusion = Diffusion::declared(""),
        pub lisd: Lisd = Lisd::declared(""),
        /// The trenches under LISD.
        pub sdt: [Band; 2] = band([
            required("sdt.n", "[24, 66]").exact().about("The trench under NMOS LISD."),
            required("sdt.p", "[78, 120]").exact().about("The trench under PMOS LISD."),
        ]).for_sides(),
        /// The side of a contact.
        pub contact_size: Length = size([required("contact.size", 14).exact()]),
        /// Unless it is 0, the extent in y of a contact that is not square. `size` is then its extent in x.
        pub contact_height: Length = size_or_zero([optional("contact.height", 0).exact()]),
        pub gate_contact: GateContact = GateContact::declared(""),
        /// Whether a gate or LISD piece may have several contacts, and so join rows.
        pub jumpers: bool = flag([optional("mol.jumpers", false).per_cell().loosest(true).exact()]),
        pub m0: MetalRules = MetalRules::declared("m0"),
        pub m1: MetalRules = MetalRules::declared("m1"),
        pub m2: MetalRules = MetalRules::declared("m2"),
        pub m3: MetalRules = MetalRules::declared("m3"),
        pub m4: MetalRules = MetalRules::declared("m4"),
        /// From one M1 track to the next. It sets the gear ratio.
        pub m1_pitch: Length = length([required("m1.pitch", 30).exact()]),
        /// Unless it is 0, M1 may lie at any multiple of this, and `m1.pitch` is the least distance of two wires.
        pub m1_lattice: Length = length([optional("m1.lattice", 0).sweep_decides()]),
        pub v0: ViaRules = ViaRules::declared("v0"),
        pub v1: ViaRules = ViaRules::declared("v1"),
        pub v2: ViaRules = ViaRules::declared("v2"),
        pub v3: ViaRules = ViaRules::declared("v3"),
        pub pins: Pins = Pins::declared(""),
        pub convention: Conventions = Conventions::declared(""),
        #[serde(default)]
        pub topology: TopologyRules = TopologyRules::declared(""),
        /// `None` if width comes first.
        pub weights: Option<Weights> = when(
            flag([optional("objective.weighted", false).per_cell().exact().about(
                "Whether the best layout has the least weighted sum, and not the least width first.",
            )]),
            Weights::declared(""),
        ),
        pub search: Search = Search::declared(""),
        #[serde(default)]
        pub stack: Stack = Stack::declared(""),
        pub threshold: Threshold = Threshold::declared(""),
        /// The GDS number of each layer.
        pub gds_layers: BTreeMap<Layer, u16> = count(GDS_NUMBERS, [
            setting("gds.boundary", 100).about("The GDS layer of the boundary."),
            setting("gds.substrate", 3).about("The GDS layer of the substrate label."),
            setting("gds.well", 1).about("The GDS layer of the well."),
            setting("gds.n_select", 12).about("The GDS layer of N select."),
            setting("gds.p_select", 13).about("The GDS layer of P select."),
            setting("gds.buried_rail", 8).about("The GDS layer of buried rails."),
            setting("gds.rail_via", 9).about("The GDS layer of the vias on buried rails."),
            setting("gds.fin", 2).about("The GDS layer of fins."),
            setting("gds.active", 11).about("The GDS layer of active areas."),
            setting("gds.gate", 7).about("The GDS layer of gates."),
            setting("gds.dummy", 4).about("The GDS layer that marks dummy gates."),
            setting("gds.gate_cut", 10).about("The GDS layer of gate cuts."),
            setting("gds.sdt", 88).about("The GDS layer of SDT."),
            setting("gds.lisd", 17).about("The GDS layer of LISD."),
            setting("gds.lig", 16).about("The GDS layer of LIG."),
            setting("gds.contact", 14).about("The GDS layer of contacts."),
            setting("gds.gate_contact", 22).about("The GDS layer of gate contacts, if they have their own."),
            setting("gds.m0", 15).about("The GDS layer of M0."),
            setting("gds.v0", 18).about("The GDS layer of V0."),
            setting("gds.m1", 19).about("The GDS layer of M1."),
            setting("gds.v1", 21).about("The GDS layer of V1."),
            setting("gds.m2", 20).about("The GDS layer of M2."),
            setting("gds.v2", 25).about("The GDS layer of V2."),
            setting("gds.m3", 30).about("The GDS layer of M3."),
            setting("gds.v3", 35).about("The GDS layer of V3."),
            setting("gds.m4", 40).about("The GDS layer of M4."),
        ]).collect(with_layer),
        /// The GDS datatype of labels.
        pub label_datatype: u16 = count(GDS_NUMBERS, [setting("gds.label_datatype", 251)]),
        pub views: Views = Views::declared(""),
    }

    #[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
    #[non_exhaustive]
    pub struct Frame {
        /// The height of a cell.
        pub height: Length = size([required("cell.height", 144).exact()]),
        /// The y at which the well starts: NMOS below, PMOS above.
        pub split: Length = length([required("cell.split", 72).exact()]),
        /// The centres of the M0 and M2 tracks.
        pub rows: Vec<Length> = rows([required("cell.rows", "[36, 60, 84, 108]").exact()]),
        /// From signal metal to the left and right boundary.
        pub margin: Length = length([required("cell.margin", 5).per_cell().loosest(0).exact()]),
        /// The least width of a cell, in gate pitches. The layout is the best of those that are at least this wide.
        pub min_width: u32 = count(0..=1024, [optional("cell.min_width", 0).per_cell().exact()]),
        /// The widest layout that is accepted, in gate pitches. A cell that does not fit is infeasible.
        pub max_width: u32 = count(1..=1024, [required("cell.max_width", 512).per_cell().exact()]),
        /// The highest metal that a cell may use: 2, 3 or 4. M3 runs on the M1 tracks, and M4 on the rows.
        pub top_metal: u32 = count(2..=4, [optional("cell.top_metal", 2).sweep_decides()]),
    }

    #[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
    #[non_exhaustive]
    pub struct Supply {
        /// The name of the power supply.
        pub power: String = net_name([setting("supply.power", r#""VDD""#)]),
        /// The name of the ground supply.
        pub ground: String = net_name([setting("supply.ground", r#""VSS""#)]),
        /// The width of the rails.
        pub rail_width: Length = size([required("supply.rail_width", 36).exact()]),
        /// Whether the rails lie on a layer of their own below the transistors, and not on M0.
        pub buried: bool = flag([optional("supply.buried", false).exact()]),
    }

    /// `prl` and `shr` are zero on a vertical layer. The sweep uses neither M3 nor M4, so
    /// their rules matter to it only through `cell.top_metal`.
    #[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
    #[non_exhaustive]
    pub struct MetalRules {
        /// Parallel run length: {layer} wires on adjacent rows that overlap or touch in x overlap by at least this.
        pub prl: Length = length([
            optional("m0.prl", 0).per_cell().loosest(0).sweep_decides(),
            optional("m2.prl", 0).per_cell().loosest(0).sweep_decides(),
            optional("m4.prl", 0).per_cell().exact(),
        ]),
        /// Step height: like ends of overlapping {layer} wires on adjacent rows are level, or at least this far
        /// apart.
        pub shr: Length = length([
            optional("m0.shr", 0).per_cell().loosest(0).sweep_decides(),
            optional("m2.shr", 0).per_cell().loosest(0).sweep_decides(),
            optional("m4.shr", 0).per_cell().exact(),
        ]),
        /// Corner to corner between {layer} wires that overlap in neither x nor y, in a straight line.
        pub corner_spacing: Length = length([
            optional("m0.corner_spacing", 0).per_cell().loosest(0).sweep_decides(),
            optional("m1.corner_spacing", 0).per_cell().loosest(0).sweep_decides(),
            optional("m2.corner_spacing", 0).per_cell().loosest(0).sweep_decides(),
        ]),
        /// The width of an {layer} wire.
        pub width: Length = size([
            required("m0.width", 14).exact(),
            required("m1.width", 15).exact(),
            required("m2.width", 14).exact(),
            optional("m3.width", 14).exact(),
            optional("m4.width", 14).exact(),
        ]),
        /// How far an {layer} wire runs past its last vertex.
        pub extension: Length = length([
            required("m0.extension", 10).exact(),
            required("m1.extension", 12).sweep_decides(),
            required("m2.extension", 12).sweep_decides(),
            optional("m3.extension", 12).exact(),
            optional("m4.extension", 12).exact(),
        ]),
        /// Unless it is 0, how far {layer} must run past the edge of a cut. The checker then asks for this, and not
        /// for the `extension` that is drawn.
        pub enclosure: Length = length([
            optional("m0.enclosure", 0).exact(),
            optional("m1.enclosure", 0).exact(),
            optional("m2.enclosure", 0).exact(),
        ]),
        /// Minimum area, as the drawn length of an {layer} wire.
        pub min_length: Length = length([
            required("m0.min_length", 27.5).per_cell().loosest(0).exact(),
            required("m1.min_length", 96).per_cell().loosest(0).sweep_decides(),
            required("m2.min_length", 69).per_cell().loosest(0).sweep_decides(),
            optional("m3.min_length", 48).per_cell().exact(),
            optional("m4.min_length", 48).per_cell().exact(),
        ]),
        /// End of line: tip to tip between {layer} wires on one track.
        pub eol: Length = length([
            required("m0.eol", 10).per_cell().loosest(0.25).exact(),
            required("m1.eol", 10).per_cell().loosest(0.25).sweep_decides(),
            required("m2.eol", 10).per_cell().loosest(0.25).sweep_decides(),
            optional("m3.eol", 24).per_cell().exact(),
            optional("m4.eol", 24).per_cell().exact(),
        ]),
    }

    /// The sweep uses neither V2 nor V3, so their rules matter to it only through `cell.top_metal`.
    #[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
    #[non_exhaustive]
    pub struct ViaRules {
        /// The side of a {layer}.
        pub size: Length = size([
            required("v0.size", 14).exact(),
            required("v1.size", 14).exact(),
            optional("v2.size", 14).exact(),
            optional("v3.size", 14).exact(),
        ]),
        /// Unless it is 0, the extent in y of a {layer} that is not square. `size` is then its extent in x.
        pub height: Length = size_or_zero([optional("v0.height", 0).exact(), optional("v1.height", 0).exact()]),
        /// Edge to edge between two {layer}s that overlap in x or in y.
        pub side_spacing: Length = length([
            optional("v0.side_spacing", 0).per_cell().loosest(0).sweep_decides(),
            optional("v1.side_spacing", 0).per_cell().loosest(0).sweep_decides(),
        ]),
        /// Corner to corner between two {layer}s that overlap in neither, in a straight line.
        pub corner_spacing: Length = length([
            optional("v0.corner_spacing", 0).per_cell().loosest(0).sweep_decides(),
            optional("v1.corner_spacing", 0).per_cell().loosest(0).sweep_decides(),
        ]),
        /// Via separation: centre to centre between two {layer}s, in a straight line.
        pub spacing: Length = length([
            required("v0.spacing", 22.5).per_cell().loosest(0).sweep_decides(),
            required("v1.spacing", 22.5).per_cell().loosest(0).sweep_decides(),
            optional("v2.spacing", 34).per_cell().exact(),
            optional("v3.spacing", 34).per_cell().exact(),
        ]),
        /// Centre to centre between two {layer}s on one row, where that must be more than the via separation.
        pub same_row_spacing: Length = length([
            optional("v0.same_row_spacing", 0).per_cell().loosest(0).sweep_decides(),
        ]),
    }

    #[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
    #[non_exhaustive]
    pub struct Pins {
        /// The M2 rows that must be free over an access point.
        pub m2_opening: u32 = count(0..=MAX_ROWS as u32, [
            required("pins.m2_opening", 2).per_cell().loosest(0).exact(),
        ]),
        /// The usable M1 tracks that a pin must cover, unless it is reached on its own M1.
        pub min_opening: u32 = count(1..=MAX_OPENING as u32, [
            optional("pins.min_opening", 1).per_cell().loosest(1).sweep_decides(),
        ]),
        /// Whether pins that are reached on M0 are reached on different rows, unless there are more pins than rows.
        pub separation: bool = flag([optional("pins.separation", false).per_cell().loosest(false).exact()]),
        /// Whether every pin must be reached on an M1 wire of its own.
        pub m1_only: bool = flag([optional("pins.m1_only", false).per_cell().loosest(false).exact()]),
    }

    /// Rules for the layouts that gearcell makes. They narrow the search space, and the checker does not know
    /// them, so a layout from another tool need not keep them.
    #[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
    #[non_exhaustive]
    pub struct Conventions {
        /// Whether every wire ends on the grid, one `extension` past a column or a row, as in CPCell's model.
        pub grid_ends: bool = flag([optional("convention.grid_ends", false).per_cell().loosest(false).exact()]),
        /// Whether every M1 wire spans all rows.
        pub full_height_m1: bool = flag([
            optional("convention.full_height_m1", false).per_cell().loosest(false).exact(),
        ]),
    }
}

fn with_layer(key: &str, number: u16) -> (Layer, u16) {
    let layer = key.strip_prefix("gds.").and_then(Layer::with_key);
    (layer.expect("each `gds` key names a layer"), number)
}

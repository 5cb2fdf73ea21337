//! The keys of the transistors and of the local interconnect on them. `declarations.rs` says how one is declared.

use serde::{Deserialize, Serialize};

use crate::rule::kinds::{band, count, flag, length, rows, size, some_rows};
use crate::rule::{declare, optional, required};
use crate::{Band, Length};

declare! {
    #[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
    #[non_exhaustive]
    pub struct Fin {
        /// The fins of one finger, or its sheets.
        pub per_finger: u32 = count(1..=16, [required("fin.per_finger", 2).exact()]),
        /// From one fin to the next.
        pub pitch: Length = size([required("fin.pitch", 24).exact()]),
        /// The drawn width of a fin.
        pub width: Length = size([required("fin.width", 6).exact()]),
    }

    #[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
    #[non_exhaustive]
    pub struct Gate {
        /// The contacted poly pitch, CPP.
        pub pitch: Length = size([required("gate.pitch", 45).exact()]),
        /// The gate length.
        pub width: Length = size([required("gate.width", 16).exact()]),
        /// How far a gate runs past the top and bottom edge.
        pub overhang: Length = length([required("gate.overhang", 5).exact()]),
        /// The rows that reach a gate which is not cut. With none listed, all do.
        pub rows: Vec<Length> = some_rows([optional("gate.rows", "[]").exact()]),
        /// Whether a layer marks the gates without a finger. If not, the gates on the edges are cut away.
        pub dummy_layer: bool = flag([optional("gate.dummy_layer", false).exact()]),
    }

    #[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
    #[non_exhaustive]
    pub struct GateCut {
        /// Whether a gate may be cut between N and P. If not, the two fingers of a slot have one gate net.
        pub allowed: bool = flag([optional("gate_cut.allowed", true).exact()]),
        /// The shortest run of cut gates, in gate pitches.
        pub min_length: u32 = count(1..=16, [required("gate_cut.min_length", 2).per_cell().loosest(1).exact()]),
        /// The cut between the N and the P gate.
        pub y: Band = band([required("gate_cut.y", "[67, 77]").exact()]),
        /// The height of the cut over a rail.
        pub rail_width: Length = size([required("gate_cut.rail_width", 37).exact()]),
        /// How far the cut over a rail runs past the left and right edge.
        pub overhang: Length = length([optional("gate_cut.overhang", 0).exact()]),
        /// The rows that reach a cut gate.
        pub rows: Vec<Length> = rows([required("gate_cut.rows", "[36, 108]").exact()]),
    }

    #[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
    #[non_exhaustive]
    pub struct Diffusion {
        /// Whether the side with fewer fingers fills only slots that the other side fills.
        pub aligned_breaks: bool = flag([required("diffusion.aligned_breaks", true).per_cell().loosest(false).exact()]),
        /// Whether a finger may stand across from an empty slot at all.
        pub half_empty_slots: bool = flag([optional("diffusion.half_empty_slots", true).exact()]),
        /// The least empty slots that a diffusion break takes.
        pub break_length: u32 = count(1..=2, [optional("diffusion.break_length", 1).per_cell().loosest(1).exact()]),
        /// The most diffusion breaks on each side of a cell.
        pub max_breaks: u32 = count(0..=1024, [
            optional("diffusion.max_breaks", 1024).per_cell().loosest(1024).exact(),
        ]),
        /// Whether the active areas run from edge to edge, so that a break is a dummy gate over one.
        pub unbroken: bool = flag([optional("diffusion.unbroken", false).exact()]),
        /// How far the active area runs past the centre of its last column.
        pub overhang: Length = length([required("diffusion.overhang", 7).exact()]),
        /// The active areas.
        pub y: [Band; 2] = band([
            required("diffusion.n", "[19, 65]").exact().about("The NMOS active area."),
            required("diffusion.p", "[79, 125]").exact().about("The PMOS active area."),
        ]).for_sides(),
    }

    #[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
    #[non_exhaustive]
    pub struct Lisd {
        /// The width of a source/drain piece.
        pub width: Length = size([required("lisd.width", 16).exact()]),
        /// The LISD of a source or drain.
        pub y: [Band; 2] = band([
            required("lisd.n", "[20, 68]").exact().about("The LISD of an NMOS source or drain."),
            required("lisd.p", "[76, 124]").exact().about("The LISD of a PMOS source or drain."),
        ]).for_sides(),
        /// The straps from sources to the rails.
        pub to_rail: [Band; 2] = band([
            required("lisd.n_rail", "[0, 66]").exact().about("The strap from an NMOS source to the ground rail."),
            required("lisd.p_rail", "[78, 144]").exact().about("The strap from a PMOS source to the power rail."),
        ]).for_sides(),
        /// The rows that reach one side's own piece.
        pub rows: [Vec<Length>; 2] = some_rows([
            optional("lisd.n_rows", "[]").exact().about(
                "The rows that reach an NMOS source or drain. With none listed, those on which a contact fits `lisd.n`.",
            ),
            optional("lisd.p_rows", "[]").exact().about(
                "The rows that reach a PMOS source or drain. With none listed, those on which a contact fits `lisd.p`.",
            ),
        ]).for_sides(),
        /// The rows that reach LISD which joins N and P. With none listed, all do.
        pub merged_rows: Vec<Length> = some_rows([optional("lisd.merged_rows", "[]").exact()]),
        /// LISD is stretched as far as it takes to run this far past its contact.
        pub overhang: Length = length([optional("lisd.overhang", 0).exact()]),
        /// Whether a source or drain has LISD even where that joins it to nothing.
        pub bare: bool = flag([optional("lisd.bare", true).exact()]),
    }
}

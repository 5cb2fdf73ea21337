use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{Band, Cut, Layer, Length, Metal, RowSet, Search, Settings, Weights};

/// The most M0 rows that a technology may have.
pub const MAX_ROWS: usize = 6;
/// The most tracks that `pins.min_opening` may ask for.
pub const MAX_OPENING: usize = 16;
/// The most offsets that a gear ratio may have.
pub const MAX_OFFSETS: usize = 128;

/// The lower (NMOS) or the upper (PMOS) half of a cell. Arrays of two are indexed by it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Side {
    N,
    P,
}

impl Side {
    pub const BOTH: [Side; 2] = [Side::N, Side::P];
}

impl<T> std::ops::Index<Side> for [T; 2] {
    type Output = T;
    fn index(&self, side: Side) -> &T {
        &self[side as usize]
    }
}

impl<T> std::ops::IndexMut<Side> for [T; 2] {
    fn index_mut(&mut self, side: Side) -> &mut T {
        &mut self[side as usize]
    }
}

/// Every dimension and rule. `docs/technology.md` describes the fields under their rule-file keys.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Technology {
    pub cell: Frame,
    pub supply: Supply,
    pub fin: Fin,
    pub gate: Gate,
    pub gate_cut: GateCut,
    pub diffusion: Diffusion,
    pub lisd: Lisd,
    pub sdt: [Band; 2],
    pub contact_size: Length,
    pub jumpers: bool,
    pub m0: MetalRules,
    pub m1: MetalRules,
    pub m2: MetalRules,
    pub m3: MetalRules,
    pub m4: MetalRules,
    pub m1_pitch: Length,
    pub v0: ViaRules,
    pub v1: ViaRules,
    pub v2: ViaRules,
    pub v3: ViaRules,
    pub pins: Pins,
    /// `None` if width comes first.
    pub weights: Option<Weights>,
    pub search: Search,
    pub gds_layers: BTreeMap<Layer, u16>,
    pub label_datatype: u16,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Frame {
    pub height: Length,
    pub split: Length,
    pub rows: Vec<Length>,
    pub margin: Length,
    pub min_width: u32,
    pub max_width: u32,
    pub top_metal: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Supply {
    pub power: String,
    pub ground: String,
    pub rail_width: Length,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fin {
    pub per_finger: u32,
    pub pitch: Length,
    pub width: Length,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Gate {
    pub pitch: Length,
    pub width: Length,
    pub overhang: Length,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct GateCut {
    pub min_length: u32,
    pub y: Band,
    pub rail_width: Length,
    pub rows: Vec<Length>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Diffusion {
    pub aligned_breaks: bool,
    pub break_length: u32,
    pub max_breaks: u32,
    pub overhang: Length,
    pub y: [Band; 2],
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Lisd {
    pub width: Length,
    pub y: [Band; 2],
    pub to_rail: [Band; 2],
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MetalRules {
    pub width: Length,
    pub extension: Length,
    pub min_length: Length,
    pub eol: Length,
    /// Parallel run length and step height. Both are zero on a vertical layer.
    pub prl: Length,
    pub shr: Length,
}

impl MetalRules {
    /// The least distance from the first vertex of a wire to its last.
    pub fn min_span(&self) -> Length {
        (self.min_length - self.extension * 2).max(Length::ZERO)
    }

    /// The least distance from the last vertex of a wire to the first of the next on its track.
    pub fn min_separation(&self) -> Length {
        self.eol + self.extension * 2
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ViaRules {
    pub size: Length,
    pub spacing: Length,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Pins {
    pub m2_opening: u32,
    pub min_opening: u32,
    pub separation: bool,
    pub m1_only: bool,
}

impl Technology {
    /// The default preset with `overrides`, each in the form `KEY=VALUE`.
    pub fn with_overrides(overrides: &[&str]) -> Result<Technology, Vec<gearcell_source::Diagnostic>> {
        let mut settings = Settings::default();
        for assignment in overrides {
            settings.assign(assignment, gearcell_source::Span::argument(*assignment));
        }
        settings.technology()
    }

    /// The metals that a cell may use, from the bottom up.
    pub fn metals(&self) -> &'static [Metal] {
        &Metal::STACK[..=self.cell.top_metal as usize]
    }

    /// The cut under each of those.
    pub fn cuts(&self) -> &'static [Cut] {
        &Cut::STACK[..=self.cell.top_metal as usize]
    }

    /// The layers up to the top metal.
    pub fn layers(&self) -> impl Iterator<Item = Layer> + use<> {
        let top = Metal::STACK[self.cell.top_metal as usize].layer();
        Layer::all().filter(move |&layer| layer <= top)
    }

    pub fn metal(&self, metal: Metal) -> &MetalRules {
        [&self.m0, &self.m1, &self.m2, &self.m3, &self.m4][metal as usize]
    }

    /// `None` for a contact, which has no rule but its size.
    pub fn via(&self, cut: Cut) -> Option<&ViaRules> {
        [None, Some(&self.v0), Some(&self.v1), Some(&self.v2), Some(&self.v3)][cut as usize]
    }

    pub fn cut_size(&self, cut: Cut) -> Length {
        self.via(cut).map_or(self.contact_size, |via| via.size)
    }

    /// The offsets at which M1 tracks can meet a cell that stands on the gate grid.
    pub fn offsets(&self) -> Vec<Length> {
        let step = self.gate.pitch.gcd(self.m1_pitch);
        (0..self.m1_pitch / step).map(|k| step * k).collect()
    }

    /// Gate pitch to M1 pitch, in lowest terms.
    pub fn gear_ratio(&self) -> (i32, i32) {
        let step = self.gate.pitch.gcd(self.m1_pitch);
        (self.gate.pitch / step, self.m1_pitch / step)
    }

    pub fn all_rows(&self) -> RowSet {
        RowSet::first(self.cell.rows.len())
    }

    /// The rows on which a contact lands on one side's own source/drain piece.
    pub fn diffusion_rows(&self, side: Side) -> RowSet {
        self.rows_where(|y| self.lisd.y[side].covers(Band::around(y, self.contact_size)))
    }

    /// The rows on which a contact lands on one side's half of a cut gate.
    pub fn cut_gate_rows(&self, side: Side) -> RowSet {
        self.rows_where(|y| self.gate_cut.rows.contains(&y) && (y > self.cell.split) == (side == Side::P))
    }

    /// From the first row to the last: the vertices of an M1 wire of full height.
    pub fn row_span(&self) -> Band {
        Band::new(self.cell.rows[0], self.cell.rows[self.cell.rows.len() - 1])
    }

    /// The centre of the rail beside `side`.
    pub fn rail_y(&self, side: Side) -> Length {
        [Length::ZERO, self.cell.height][side]
    }

    fn rows_where(&self, wanted: impl Fn(Length) -> bool) -> RowSet {
        (0..self.cell.rows.len()).filter(|&row| wanted(self.cell.rows[row])).collect()
    }
}

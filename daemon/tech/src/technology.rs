use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{Band, Cut, Layer, Length, Metal, Settings};

/// The most M0 rows that a technology may have.
pub const MAX_ROWS: usize = 6;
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

/// A set of rows, numbered from the bottom.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct RowSet(u8);

impl RowSet {
    pub const EMPTY: RowSet = RowSet(0);

    pub fn first(count: usize) -> RowSet {
        RowSet((1 << count) - 1)
    }

    pub fn contains(self, row: usize) -> bool {
        self.0 >> row & 1 == 1
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    #[must_use]
    pub fn with(self, row: usize) -> RowSet {
        RowSet(self.0 | 1 << row)
    }

    #[must_use]
    pub fn union(self, other: RowSet) -> RowSet {
        RowSet(self.0 | other.0)
    }

    #[must_use]
    pub fn intersection(self, other: RowSet) -> RowSet {
        RowSet(self.0 & other.0)
    }

    #[must_use]
    pub fn without(self, other: RowSet) -> RowSet {
        RowSet(self.0 & !other.0)
    }

    pub fn iter(self) -> impl Iterator<Item = usize> {
        let mut left = self.0;
        std::iter::from_fn(move || {
            let row = (left != 0).then(|| left.trailing_zeros() as usize);
            left &= left.wrapping_sub(1);
            row
        })
    }

    /// Every subset, from the empty one up.
    pub fn subsets(self) -> impl Iterator<Item = RowSet> {
        std::iter::successors(Some(0u8), move |&set| (set != self.0).then(|| set.wrapping_sub(self.0) & self.0))
            .map(RowSet)
    }

    /// A different number below `1 << MAX_ROWS` for each set, to index tables with.
    pub fn index(self) -> usize {
        usize::from(self.0)
    }
}

impl FromIterator<usize> for RowSet {
    fn from_iter<I: IntoIterator<Item = usize>>(rows: I) -> RowSet {
        rows.into_iter().fold(RowSet::EMPTY, RowSet::with)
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
    pub m0: MetalRules,
    pub m1: MetalRules,
    pub m2: MetalRules,
    pub m1_pitch: Length,
    pub v0: ViaRules,
    pub v1: ViaRules,
    pub pins: Pins,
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
    pub max_width: u32,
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

    pub fn metal(&self, metal: Metal) -> &MetalRules {
        [&self.m0, &self.m1, &self.m2][metal as usize]
    }

    pub fn cut_size(&self, cut: Cut) -> Length {
        [self.contact_size, self.v0.size, self.v1.size][cut as usize]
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

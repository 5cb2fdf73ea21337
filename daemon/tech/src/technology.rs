//! What follows from the keys of a technology, which `declarations.rs` declares.

use serde::{Deserialize, Serialize};

use crate::rule::TECHNOLOGY;
use crate::{Band, Cut, Layer, Length, Metal, MetalRules, RowSet, Settings, Technology, ViaRules};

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

impl ViaRules {
    /// Its extent in x, and in y.
    pub fn extent(&self) -> (Length, Length) {
        extent(self.size, self.height)
    }
}

/// Of a cut whose `height` is 0 if it is square.
pub(crate) fn extent(size: Length, height: Length) -> (Length, Length) {
    (size, if height > Length::ZERO { height } else { size })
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

    /// The keys of the rules that are on, and under which the sweep is not declared exact. While there is
    /// one, the sweep must claim no proof. It adds to them those that are
    /// [left to it](crate::SweepSupport::DecidedBySweep).
    pub fn rules_beyond_sweep(&self) -> Vec<&'static str> {
        TECHNOLOGY.beyond_sweep(self)
    }

    /// The metals that a cell may use, from the bottom up.
    pub fn metals(&self) -> &'static [Metal] {
        &Metal::STACK[..=self.cell.top_metal as usize]
    }

    /// The cut under each of those.
    pub fn cuts(&self) -> &'static [Cut] {
        &Cut::STACK[..=self.cell.top_metal as usize]
    }

    /// The layers that a cell has, but for that of its threshold.
    pub fn layers(&self) -> impl Iterator<Item = Layer> + use<> {
        Layer::all().filter(|&layer| self.has_layer(layer)).collect::<Vec<_>>().into_iter()
    }

    pub fn metal(&self, metal: Metal) -> &MetalRules {
        [&self.m0, &self.m1, &self.m2, &self.m3, &self.m4][metal as usize]
    }

    /// `None` for a contact, which has no rule but its size.
    pub fn via(&self, cut: Cut) -> Option<&ViaRules> {
        [None, Some(&self.v0), Some(&self.v1), Some(&self.v2), Some(&self.v3)][cut as usize]
    }

    /// Its extent in x.
    pub fn cut_size(&self, cut: Cut) -> Length {
        self.cut_extent(cut).0
    }

    /// Its extent in x, and in y. A contact on a gate has [`Technology::gate_contact_extent`].
    pub fn cut_extent(&self, cut: Cut) -> (Length, Length) {
        self.via(cut).map_or(extent(self.contact_size, self.contact_height), ViaRules::extent)
    }

    /// Whether M1 may lie on tracks that are nearer to each other than two of its wires may be.
    pub fn has_m1_lattice(&self) -> bool {
        self.m1_lattice > Length::ZERO
    }

    /// From one place where M1 may lie to the next.
    pub fn track_step(&self) -> Length {
        if self.has_m1_lattice() { self.m1_lattice } else { self.m1_pitch }
    }

    /// The least number of tracks from one M1 wire to the next. It is above 1 only on a lattice.
    pub fn m1_steps(&self) -> usize {
        ((self.m1_pitch - Length::from_units(1)) / self.track_step()) as usize + 1
    }

    /// The offsets at which M1 tracks can meet a cell that stands on the gate grid.
    pub fn offsets(&self) -> Vec<Length> {
        let step = self.gate.pitch.gcd(self.track_step());
        (0..self.track_step() / step).map(|k| step * k).collect()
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
        match &self.lisd.rows[side][..] {
            [] => self.rows_where(|y| self.lisd.y[side].covers(self.contact_band(y))),
            listed => self.listed_or_all(listed),
        }
    }

    /// The rows on which a contact lands on a source/drain piece that joins N and P.
    pub fn merged_diffusion_rows(&self) -> RowSet {
        self.listed_or_all(&self.lisd.merged_rows)
    }

    /// The rows on which a contact lands on a gate that is not cut.
    pub fn gate_rows(&self) -> RowSet {
        self.listed_or_all(&self.gate.rows)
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

    fn listed_or_all(&self, listed: &[Length]) -> RowSet {
        self.rows_where(|y| listed.is_empty() || listed.contains(&y))
    }

    fn rows_where(&self, wanted: impl Fn(Length) -> bool) -> RowSet {
        (0..self.cell.rows.len()).filter(|&row| wanted(self.cell.rows[row])).collect()
    }
}

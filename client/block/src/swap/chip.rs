//! The rows of a placed design, what is in their way, and where its M1 tracks run.
//!
//! A DEF and a library have units of their own. Lengths here are in the product of the two, where both are whole.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use gearcell_foreign::def::Design;
use gearcell_source::Diagnostic;

use crate::library::{UNITS_PER_MICRON, Variant};
use crate::{Library, Located};

pub(super) struct Row {
    pub x: i64,
    pub y: i64,
    pub sites: i64,
    pub upside_down: bool,
    /// The ranges of sites on which no movable cell may stand.
    blocked: Vec<(i64, i64)>,
}

impl Row {
    pub fn is_free(&self, site: i64, width: i64) -> bool {
        self.blocked.iter().all(|&(from, to)| to <= site || site + width <= from)
    }
}

pub(super) struct Chip {
    pub rows: Vec<Row>,
    by_y: BTreeMap<i64, Vec<usize>>,
    /// One of the library's units.
    pub scale: i64,
    pub site: [i64; 2],
    first_track: i64,
    pitch: i64,
}

/// From the DEF's units.
pub(super) fn scaled(length: i64) -> i64 {
    length * UNITS_PER_MICRON
}

impl Chip {
    pub fn new(design: &Design, library: &Library) -> Result<Chip> {
        let (scale, m1) = (design.units_per_micron, library.m1());
        let (site, pitch) = (library.site.map(|length| length * scale), m1.pitch * scale);
        let tracks = design.tracks.iter().find(|tracks| tracks.layers.contains(&m1.name.as_str()));
        let tracks = tracks.with_context(|| format!("the DEF has no `TRACKS X` for {}", m1.name))?;
        if scaled(tracks.step) != pitch {
            let message =
                format!("these tracks are not at the library's {} pitch of {} nm", m1.name, library.m1_pitch_nm());
            return Err(Located(Diagnostic::error("bad-value", &tracks.span, message).into()).into());
        }
        let ours = design.rows.iter().filter(|row| row.step.is_none_or(|step| scaled(step) == site[0]));
        let rows: Vec<Row> = ours
            .map(|row| Row {
                x: scaled(row.x),
                y: scaled(row.y),
                sites: row.sites,
                upside_down: row.upside_down,
                blocked: Vec::new(),
            })
            .collect();
        ensure!(!rows.is_empty() && site[0] % UNITS_PER_MICRON == 0, "the DEF has no row of the library's site");
        let mut by_y: BTreeMap<i64, Vec<usize>> = BTreeMap::new();
        rows.iter().enumerate().for_each(|(index, row)| by_y.entry(row.y).or_default().push(index));
        let mut chip = Chip { rows, by_y, scale, site, first_track: scaled(tracks.start), pitch };
        design.blockages.iter().for_each(|edges| chip.block(edges.map(scaled)));
        Ok(chip)
    }

    /// Keeps movable cells off a box: left, bottom, right and top.
    pub fn block(&mut self, [left, bottom, right, top]: [i64; 4]) {
        let crossed = self.by_y.range(bottom - self.site[1] + 1..).take_while(|(y, _)| **y < top);
        for &index in crossed.flat_map(|(_, rows)| rows) {
            let row = &mut self.rows[index];
            row.blocked.push((
                (left - row.x).div_euclid(self.site[0]),
                (right - row.x + self.site[0] - 1).div_euclid(self.site[0]),
            ));
        }
    }

    /// Whether the variant's M1 is on the chip's tracks when its left edge is at `x`.
    pub fn lines_up(&self, variant: &Variant, x: i64, mirrored: bool) -> bool {
        let offset = variant.offset * self.scale;
        let track = if mirrored { x + variant.sites * self.site[0] - offset } else { x + offset };
        (track - self.first_track) % self.pitch == 0
    }

    fn distance(&self, row: usize, x: i64, y: i64) -> i64 {
        let row = &self.rows[row];
        (row.y - y).abs() + (x.clamp(row.x, row.x + (row.sites.max(1) - 1) * self.site[0]) - x).abs()
    }

    pub fn nearest_row(&self, x: i64, y: i64) -> usize {
        let own = self.by_y.get(&y).into_iter().flatten().copied().find(|&row| self.distance(row, x, y) == 0);
        own.unwrap_or_else(|| self.rows_by_distance(x, y)[0])
    }

    pub fn rows_by_distance(&self, x: i64, y: i64) -> Vec<usize> {
        let mut rows: Vec<usize> = (0..self.rows.len()).collect();
        rows.sort_by_key(|&row| self.distance(row, x, y));
        rows
    }

    /// The site of a row that is nearest to `x`.
    pub fn site_at(&self, row: usize, x: i64) -> i64 {
        ((x - self.rows[row].x + self.site[0] / 2) / self.site[0]).min(self.rows[row].sites - 1).max(0)
    }
}

//! Which row each movable cell goes to. It stays in its own if it can, and else goes to the nearest with room.

use anyhow::{Result, bail};

use super::chip::{Chip, Sites};
use super::constraints::{Cell, Constraints};
use super::row::{self, Seat};
use super::zones::Kind;
use crate::library::Variant;

/// Where a cell ends up.
pub(super) struct Place<'a> {
    pub cell: &'a Cell<'a>,
    pub variant: &'a Variant,
    /// Its lower left corner.
    pub corner: [i64; 2],
    pub upside_down: bool,
}

/// Whether guides and soft blockages bind. If so, no cell leaves a guide that it is in, and none enters a soft
/// or partial blockage that it is not in.
#[derive(Clone, Copy, PartialEq)]
enum Preferences {
    Kept,
    Dropped,
}

/// The places of the cells that may move. Preferences are dropped only if there is no room otherwise.
pub(super) fn legalise<'a>(constraints: &'a Constraints<'a>) -> Result<Vec<Place<'a>>> {
    let chip = Chip::new(constraints);
    let attempt = |preferences| Legaliser { constraints, chip: &chip, preferences }.run();
    let has_preferences = constraints.zones.iter().any(|zone| !matches!(zone.kind, Kind::Region | Kind::Fence));
    match attempt(Preferences::Kept) {
        Err(_) if has_preferences => attempt(Preferences::Dropped),
        result => result,
    }
}

/// A cell that waits for a seat in a row.
struct Candidate<'a, 'c> {
    cell: &'a Cell<'a>,
    wanted_site: i64,
    /// The sites that its zones deny it, and that other cells may have.
    denied: Vec<&'c Sites>,
}

impl Candidate<'_, '_> {
    fn order(&self) -> (i64, i64) {
        (self.wanted_site, self.cell.area.left)
    }
}

struct Legaliser<'a, 'c> {
    constraints: &'a Constraints<'a>,
    chip: &'c Chip,
    preferences: Preferences,
}

impl<'a: 'c, 'c> Legaliser<'a, 'c> {
    fn run(&self) -> Result<Vec<Place<'a>>> {
        let mut rows: Vec<Vec<Candidate>> = self.chip.rows.iter().map(|_| Vec::new()).collect();
        let mut evicted = Vec::new();
        for cell in self.constraints.cells.iter().filter(|cell| !cell.is_pinned) {
            let row = self.chip.nearest_row(cell.area);
            match self.candidate(row, cell) {
                Some(candidate) => rows[row].push(candidate),
                None => evicted.push(cell),
            }
        }
        for (row, candidates) in rows.iter_mut().enumerate() {
            candidates.sort_by_key(Candidate::order);
            while let Some(index) = self.first_without_room(row, candidates) {
                evicted.push(candidates.remove(index).cell);
            }
        }
        // The members of a region have the fewest places to go to.
        evicted.sort_by_key(|cell| cell.zones.is_empty());
        for cell in evicted {
            self.rehouse(cell, &mut rows)?;
        }
        Ok(rows.iter().enumerate().flat_map(|(row, candidates)| self.places(row, candidates)).collect())
    }

    fn rehouse(&self, cell: &'a Cell<'a>, rows: &mut [Vec<Candidate<'a, 'c>>]) -> Result<()> {
        for row in self.chip.rows_by_distance(cell.area) {
            let Some(candidate) = self.candidate(row, cell) else { continue };
            let index = rows[row].partition_point(|other| other.order() < candidate.order());
            rows[row].insert(index, candidate);
            if self.first_without_room(row, &rows[row]).is_none() {
                return Ok(());
            }
            rows[row].remove(index);
        }
        let zones = cell.zones.iter().map(|&zone| &self.constraints.zones[zone]);
        let inside: String =
            zones.filter(|zone| zone.kind != Kind::Guide).map(|zone| format!(", inside {}", zone.title)).collect();
        bail!("no row has room for `{}` where its M1 lines up{inside}", cell.instance.name)
    }

    fn must_stay_inside(&self, cell: &Cell, zone: usize) -> bool {
        let own = &self.constraints.zones[zone];
        let binds =
            own.kind != Kind::Guide || (self.preferences == Preferences::Kept && cell.area.is_inside(&own.area));
        cell.zones.contains(&zone) && binds
    }

    fn must_stay_outside(&self, cell: &Cell, zone: usize) -> bool {
        let own = &self.constraints.zones[zone];
        match own.kind {
            Kind::Fence => !cell.zones.contains(&zone),
            Kind::Soft | Kind::Partial(_) => {
                self.preferences == Preferences::Kept && !own.area.iter().any(|part| part.overlaps(cell.area))
            }
            Kind::Region | Kind::Guide => false,
        }
    }

    /// `None` if its zones leave it no site in this row.
    fn candidate(&self, row: usize, cell: &'a Cell<'a>) -> Option<Candidate<'a, 'c>> {
        let (crossings, sites) = (&self.chip.rows[row].crossings, self.chip.rows[row].sites);
        let mut denied = Vec::new();
        for &zone in cell.zones.iter().filter(|&&zone| self.must_stay_inside(cell, zone)) {
            denied.push(&crossings.iter().find(|crossing| crossing.zone == zone)?.outside);
        }
        denied.extend(crossings.iter().filter(|it| self.must_stay_outside(cell, it.zone)).map(|it| &it.touched));

        // Cells keep their order in a row. So one that stands where it may not must first be moved in that order,
        // or it would push all between along. The nearest site that it may have is beside one that it may not.
        let width = cell.variants.iter().map(|variant| variant.sites).min()?;
        let here = self.chip.site_at(row, cell.area.left);
        let beside = denied.iter().flat_map(|sites| sites.ranges()).flat_map(|range| [range.start - width, range.end]);
        let is_allowed =
            |&site: &i64| (0..sites).contains(&site) && !denied.iter().any(|it| it.meet(site..site + width));
        let wanted_site = beside.chain([here]).filter(is_allowed).min_by_key(|site| (site - here).abs())?;
        Some(Candidate { cell, wanted_site, denied })
    }

    /// The index and the width of the narrowest variant that lines up at a site and may stand there.
    fn fit(&self, row: usize, Candidate { cell, denied, .. }: &Candidate, site: i64) -> Option<(usize, i64)> {
        let (x, own) = (self.chip.x(row, site), &self.chip.rows[row]);
        let lines_up = |variant: &Variant| self.constraints.tracks.line_up(variant, x, cell.orientation.mirrored);
        let (index, variant) =
            cell.variants.iter().enumerate().filter(|it| lines_up(it.1)).min_by_key(|it| it.1.sites)?;
        let end = site + variant.sites;
        let is_free = end <= own.sites && !own.blocked.meet(site..end) && !denied.iter().any(|it| it.meet(site..end));
        is_free.then_some((index, variant.sites))
    }

    fn first_without_room(&self, row: usize, candidates: &[Candidate]) -> Option<usize> {
        let fit = |index: usize, site| self.fit(row, &candidates[index], site);
        row::first_without_room(candidates.len(), self.chip.rows[row].sites, &fit)
    }

    fn places(&self, row: usize, candidates: &[Candidate<'a, 'c>]) -> Vec<Place<'a>> {
        let wanted: Vec<i64> = candidates.iter().map(|candidate| candidate.wanted_site).collect();
        let seats =
            row::seat(&wanted, self.chip.rows[row].sites, &|index, site| self.fit(row, &candidates[index], site));
        let own = &self.constraints.rows[row];
        let place = |(&Candidate { cell, .. }, Seat { site, variant }): (&Candidate<'a, 'c>, Seat)| Place {
            cell,
            variant: &cell.variants[variant],
            corner: [self.chip.x(row, site), own.area.bottom],
            upside_down: own.upside_down,
        };
        candidates.iter().zip(seats).map(place).collect()
    }
}

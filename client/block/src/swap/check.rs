//! Holds a placement to its constraints. It works on rectangles, and shares nothing with the legaliser's sites.

use anyhow::Result;

use super::constraints::{Cell, Constraints};
use super::geometry::Rect;
use super::refuse;
use super::zones::{Kind, Zone};

fn fail(cell: &Cell, fault: impl AsRef<str>) -> Result<()> {
    refuse("bad-instance", &cell.instance.master, format!("`{}` {}", cell.instance.name, fault.as_ref()))
}

/// A fixed cell may stand off the rows, in a blockage or in another's fence, as taps and end caps do.
pub(super) fn placement(constraints: &Constraints) -> Result<()> {
    let index = Index::new(constraints);
    for cell in &constraints.cells {
        if let Some(other) = index.cells_on(cell.area).find(|&other| !std::ptr::eq(other, cell)) {
            return fail(cell, format!("overlaps `{}`", other.instance.name));
        }
        if constraints.die.as_ref().is_some_and(|die| !cell.area.is_inside(die)) {
            return fail(cell, "is outside the die");
        }
        for zone in cell.zones.iter().map(|&zone| &constraints.zones[zone]) {
            if zone.kind != Kind::Guide && !cell.area.is_inside(&zone.area) {
                return fail(cell, format!("is outside {}", zone.title));
            }
        }
        if !cell.location.is_fixed() {
            on_a_row(cell, constraints)?;
        }
        if !cell.is_pinned && !constraints.tracks.line_up(cell.own, cell.area.left, cell.orientation.mirrored) {
            return fail(cell, "does not line up with the M1 tracks");
        }
    }
    for obstacle in &constraints.obstacles {
        let is_bound = |cell: &&Cell| {
            obstacle.is_solid || (!cell.location.is_fixed() && obstacle.owner != Some(cell.instance.name))
        };
        if let Some(cell) = index.cells_on(obstacle.area).find(is_bound) {
            return fail(cell, format!("overlaps {}", obstacle.title));
        }
    }
    for (number, fence) in constraints.zones.iter().enumerate().filter(|(_, zone)| zone.kind == Kind::Fence) {
        let mut inside = fence.area.iter().flat_map(|&part| index.cells_on(part));
        if let Some(cell) = inside.find(|cell| !cell.location.is_fixed() && !cell.zones.contains(&number)) {
            return fail(cell, format!("is inside {}, and is no member of it", fence.title));
        }
    }
    Ok(())
}

fn on_a_row(cell: &Cell, Constraints { rows, site, .. }: &Constraints) -> Result<()> {
    let after = rows.partition_point(|row| (row.area.bottom, row.area.left) <= (cell.area.bottom, cell.area.left));
    match rows[..after].last().filter(|row| cell.area.is_inside(&[row.area])) {
        None => fail(cell, "is not within a row of its site"),
        Some(row) if (cell.area.left - row.area.left) % site[0] != 0 => {
            fail(cell, format!("is between two sites of the row `{}`", row.name.text()))
        }
        Some(row) if cell.orientation.upside_down != row.upside_down => {
            fail(cell, format!("is the wrong way up for the row `{}`", row.name.text()))
        }
        Some(_) => Ok(()),
    }
}

/// No partial blockage may end up fuller than it allows, unless it was at least as full `before`.
pub(super) fn densities(before: &Constraints, after: &Constraints) -> Result<()> {
    if !after.zones.iter().any(|zone| matches!(zone.kind, Kind::Partial(_))) {
        return Ok(());
    }
    let (old, new) = (Index::new(before), Index::new(after));
    for zone in &after.zones {
        let Kind::Partial(limit) = zone.kind else { continue };
        let percent = new.percent_filled(zone);
        // The sums of two placements are in different orders.
        if percent > limit.max(old.percent_filled(zone)) + 1e-9 {
            let message = format!("cells would fill {percent:.1}% of this partial blockage, which allows {limit}%");
            return refuse("unsupported", &zone.span, message);
        }
    }
    Ok(())
}

/// Finds the cells under a rectangle.
struct Index<'a> {
    /// The cells of each level, from left to right. The levels go from the bottom up.
    levels: Vec<Vec<&'a Cell<'a>>>,
    widest: i64,
}

impl<'a> Index<'a> {
    fn new(constraints: &'a Constraints<'a>) -> Index<'a> {
        let mut cells: Vec<&Cell> = constraints.cells.iter().collect();
        cells.sort_by_key(|cell| (cell.area.bottom, cell.area.left));
        let widest = cells.iter().map(|cell| cell.area.right - cell.area.left).max().unwrap_or(0);
        Index { levels: cells.chunk_by(|a, b| a.area.bottom == b.area.bottom).map(<[_]>::to_vec).collect(), widest }
    }

    fn cells_on(&self, area: Rect) -> impl Iterator<Item = &'a Cell<'a>> {
        // All cells have one height.
        let first = self.levels.partition_point(|level| level[0].area.top <= area.bottom);
        let levels = self.levels[first..].iter().take_while(move |level| level[0].area.bottom < area.top);
        let near = levels.flat_map(move |level| {
            let first = level.partition_point(|cell| cell.area.left + self.widest <= area.left);
            level[first..].iter().copied().take_while(move |cell| cell.area.left < area.right)
        });
        near.filter(move |cell| cell.area.overlaps(area))
    }

    fn percent_filled(&self, zone: &Zone) -> f64 {
        let filled =
            |&part: &Rect| self.cells_on(part).filter_map(|cell| cell.area.common(part)).map(Rect::area).sum::<f64>();
        100.0 * zone.area.iter().map(filled).sum::<f64>() / zone.area.iter().map(|part| part.area()).sum::<f64>()
    }
}

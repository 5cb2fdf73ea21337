//! The constraints as each row sees them: as ranges of its sites.

use std::ops::Range;

use super::constraints::Constraints;
use super::geometry::Rect;

/// Ranges of sites, in order and apart.
#[derive(Default)]
pub(super) struct Sites(Vec<Range<i64>>);

impl Sites {
    fn new(mut ranges: Vec<Range<i64>>) -> Sites {
        ranges.sort_by_key(|range| range.start);
        let mut joined: Vec<Range<i64>> = Vec::new();
        for range in ranges {
            match joined.last_mut() {
                Some(last) if range.start <= last.end => last.end = last.end.max(range.end),
                _ => joined.push(range),
            }
        }
        Sites(joined)
    }

    pub fn meet(&self, range: Range<i64>) -> bool {
        let next = self.0.get(self.0.partition_point(|own| own.end <= range.start));
        next.is_some_and(|own| own.start < range.end)
    }

    pub fn ranges(&self) -> &[Range<i64>] {
        &self.0
    }
}

/// A zone that reaches into a row.
pub(super) struct Crossing {
    pub zone: usize,
    /// The sites that are in it, if only in part.
    pub touched: Sites,
    /// Those that are not wholly in it.
    pub outside: Sites,
}

pub(super) struct Row {
    pub area: Rect,
    pub sites: i64,
    /// No movable cell may stand on these.
    pub blocked: Sites,
    pub crossings: Vec<Crossing>,
}

/// Its rows are those of the `Constraints`, in their order.
pub(super) struct Chip {
    pub rows: Vec<Row>,
    site_width: i64,
}

impl Chip {
    pub fn new(constraints: &Constraints) -> Chip {
        let site_width = constraints.site[0];
        let empty = |area: Rect| {
            let sites = (area.right - area.left) / site_width;
            Row { area, sites, blocked: Sites::default(), crossings: Vec::new() }
        };
        let mut chip = Chip { rows: constraints.rows.iter().map(|row| empty(row.area)).collect(), site_width };

        let pinned = constraints.cells.iter().filter(|cell| cell.is_pinned).map(|cell| cell.area);
        let mut blocked: Vec<Vec<Rect>> = vec![Vec::new(); chip.rows.len()];
        for area in constraints.obstacles.iter().map(|obstacle| obstacle.area).chain(pinned) {
            chip.rows_under(area).for_each(|row| blocked[row].push(area));
        }
        for (row, mut areas) in blocked.into_iter().enumerate() {
            if let Some(die) = &constraints.die {
                areas.extend(chip.rows[row].area.without(die));
            }
            chip.rows[row].blocked = chip.sites_under(row, &areas);
        }

        for (index, zone) in constraints.zones.iter().enumerate() {
            let mut crossed: Vec<usize> = zone.area.iter().flat_map(|&part| chip.rows_under(part)).collect();
            crossed.sort_unstable();
            crossed.dedup();
            for row in crossed {
                let touched = chip.sites_under(row, &zone.area);
                let outside = chip.sites_under(row, &chip.rows[row].area.without(&zone.area));
                chip.rows[row].crossings.push(Crossing { zone: index, touched, outside });
            }
        }
        chip
    }

    fn rows_under(&self, area: Rect) -> impl Iterator<Item = usize> {
        let first = self.rows.partition_point(|row| row.area.top <= area.bottom);
        let end = self.rows.partition_point(|row| row.area.bottom < area.top);
        (first..end).filter(move |&row| self.rows[row].area.overlaps(area))
    }

    fn sites_under(&self, row: usize, areas: &[Rect]) -> Sites {
        let row = self.rows[row].area;
        let sites = |part: Rect| {
            (part.left - row.left) / self.site_width..(part.right - row.left + self.site_width - 1) / self.site_width
        };
        Sites::new(areas.iter().filter_map(|area| area.common(row)).map(sites).collect())
    }

    /// Of a site's left edge.
    pub fn x(&self, row: usize, site: i64) -> i64 {
        self.rows[row].area.left + site * self.site_width
    }

    /// The site of a row that is nearest to `x`.
    pub fn site_at(&self, row: usize, x: i64) -> i64 {
        let row = &self.rows[row];
        ((x - row.area.left + self.site_width / 2) / self.site_width).clamp(0, row.sites - 1)
    }

    /// From a cell's corner to that of the row's nearest site, leaving aside a gap of less than a site.
    fn distance(&self, row: usize, cell: Rect) -> i64 {
        let row = self.rows[row].area;
        (row.bottom - cell.bottom).abs() + (cell.left.clamp(row.left, row.right - self.site_width) - cell.left).abs()
    }

    pub fn nearest_row(&self, cell: Rect) -> usize {
        let own = self.rows_under(cell).find(|&row| self.distance(row, cell) == 0);
        own.unwrap_or_else(|| self.rows_by_distance(cell)[0])
    }

    pub fn rows_by_distance(&self, cell: Rect) -> Vec<usize> {
        let mut rows: Vec<usize> = (0..self.rows.len()).collect();
        rows.sort_by_key(|&row| self.distance(row, cell));
        rows
    }
}

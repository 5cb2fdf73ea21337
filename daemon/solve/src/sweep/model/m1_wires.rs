//! The M1 wire that the sweep draws for each set of vias.

use gearcell_tech::{Band, Length, MAX_ROWS, RowSet, Technology};

use super::{Cost, cost_of};
use crate::Problem;

#[derive(Clone, Copy)]
pub struct M1Wire {
    pub span: Band,
    /// What it costs beyond the shortest M1 wire.
    pub extra: Cost,
}

pub struct M1Wires {
    /// The cost of the shortest. `None` if even one across all rows is too short.
    pub shortest: Option<Cost>,
    /// Whether each spans all rows.
    pub are_whole: bool,
    by_rows: [M1Wire; 1 << MAX_ROWS],
}

impl M1Wires {
    pub fn new(problem: &Problem) -> M1Wires {
        let (tech, prices) = (&problem.tech, &problem.prices);
        let all_rows = tech.row_span();
        // A state does not know where the last M1 wire ends. Wires of full height have no corners to keep apart.
        let are_whole = !problem.allows_short_m1() || problem.m1_corners_bind();
        let min_span = if are_whole { tech.m1.min_span().max(all_rows.size()) } else { tech.m1.min_span() };
        let mut by_rows = [M1Wire { span: all_rows, extra: 0 }; _];
        let Some(shortest) = shortest_span(tech, min_span, RowSet::EMPTY) else {
            return M1Wires { shortest: None, are_whole, by_rows };
        };
        for rows in tech.all_rows().subsets() {
            if let Some(span) = shortest_span(tech, min_span, rows) {
                by_rows[rows.index()] = M1Wire { span, extra: cost_of(span.size() - shortest.size(), prices) };
            }
        }
        M1Wires { shortest: Some(cost_of(shortest.size() + tech.m1.extension * 2, prices)), are_whole, by_rows }
    }

    pub fn over(&self, rows: RowSet) -> M1Wire {
        self.by_rows[rows.index()]
    }
}

/// From the first vertex to the last of the shortest legal M1 wire that covers `rows`.
fn shortest_span(tech: &Technology, min_span: Length, rows: RowSet) -> Option<Band> {
    let ys = &tech.cell.rows;
    let mut ends = ys.clone();
    if !tech.convention.grid_ends {
        ends.extend(ys.iter().flat_map(|&y| [y - min_span, y + min_span]).filter(|&y| tech.row_span().contains(y)));
    }
    let spans = ends.iter().flat_map(|&low| ends.iter().map(move |&high| Band::new(low, high)));
    let legal = spans.filter(|span| span.size() >= min_span && rows.iter().all(|row| span.contains(ys[row])));
    legal.min_by_key(|span| span.size())
}

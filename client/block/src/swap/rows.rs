//! The rows in which the library's cells may stand.

use std::collections::BTreeSet;

use anyhow::{Result, ensure};
use gearcell_foreign::def::{Def, SiteRow, unescaped};
use gearcell_source::Span;

use super::geometry::{Rect, scaled};
use super::refuse;
use crate::Library;
use crate::library::UNITS_PER_MICRON;

/// More than the widest chip has.
const MAX_SITES: i64 = 1 << 20;

pub(super) struct Row {
    pub name: Span,
    pub area: Rect,
    pub upside_down: bool,
}

/// The rows of the library's site, from the bottom up and from left to right. Pieces that abut are one row.
pub(super) fn rows(def: &Def, library: &Library, site: [i64; 2]) -> Result<Vec<Row>> {
    let ours = def.rows.iter().filter(|row| unescaped(row.site) == library.site_name && !row.count.contains(&0));
    let mut pieces = ours.map(|row| piece(row, site)).collect::<Result<Vec<Row>>>()?;
    let others: BTreeSet<&str> = def.rows.iter().map(|row| row.site).collect();
    let others = Vec::from_iter(others).join(", ");
    ensure!(
        !pieces.is_empty(),
        "the DEF has no row of the library's site `{}`{}",
        library.site_name,
        if others.is_empty() { others } else { format!(", only of {others}") }
    );
    ensure!(site[0] % UNITS_PER_MICRON == 0, "the library's site is no whole number of the DEF's units wide");

    pieces.sort_by_key(|row| (row.area.bottom, row.area.left));
    let mut rows: Vec<Row> = Vec::new();
    for piece in pieces {
        let mut near = rows.iter().rev().take_while(|row| row.area.top > piece.area.bottom);
        if let Some(other) = near.find(|row| row.area.overlaps(piece.area)) {
            let message = format!("the rows `{}` and `{}` overlap", other.name.text(), piece.name.text());
            return refuse("unsupported", &piece.name, message);
        }
        match rows.last_mut() {
            Some(row) if continues(row, &piece) => row.area.right = piece.area.right,
            _ => rows.push(piece),
        }
    }
    Ok(rows)
}

fn continues(row: &Row, next: &Row) -> bool {
    (row.area.right, row.area.bottom, row.upside_down) == (next.area.left, next.area.bottom, next.upside_down)
}

fn piece(row: &SiteRow, site: [i64; 2]) -> Result<Row> {
    let unsupported = |why: &str| refuse("unsupported", &row.name, format!("the row `{}` {why}", row.name.text()));
    let Some(orientation) = row.transform.upright() else { return unsupported("is turned on its side") };
    if row.count[1] > 1 {
        return unsupported("is not horizontal");
    }
    if row.count[0] > 1 && row.step[0] != 0 && scaled(row.step[0]) != site[0] {
        return unsupported("has a step that is not the width of the library's site");
    }
    if row.count[0] > MAX_SITES {
        return refuse("limit", &row.name, format!("a row may have {MAX_SITES} sites at most"));
    }
    let area = Rect::at(row.origin.map(scaled), [row.count[0] * site[0], site[1]]);
    Ok(Row { name: row.name.clone(), area, upside_down: orientation.upside_down })
}

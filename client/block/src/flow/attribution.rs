//! Where the router's violations lie: by rule, by the cell under them, and by the pair of cells that meet there.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::Result;
use gearcell_foreign::def;
use gearcell_source::Source;
use serde::Serialize;

use super::markers::Marker;
use crate::library::units;
use crate::{Library, Located};

/// The cells have metal up to M2, and a pin's way out ends with the via above that. What fails higher up is
/// congestion, and says nothing about the cell below.
const CELL_METALS: usize = 3;

/// Each list has the largest count first.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Attribution {
    pub total: usize,
    pub by_rule: Vec<RuleCount>,
    /// Every cell of the design. Only violations up to the via above M2 count here and in `by_pair`.
    pub by_cell: Vec<CellCount>,
    /// Violations within one M1 pitch of a second cell, beside the first or in the next row.
    pub by_pair: Vec<PairCount>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RuleCount {
    pub layer: String,
    /// In the router's words.
    pub rule: String,
    pub violations: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CellCount {
    /// The variant's name.
    pub cell: String,
    pub instances: usize,
    pub violations: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PairCount {
    /// In the order of their names.
    pub cells: [String; 2],
    pub violations: usize,
}

/// An instance's cell, and its left, bottom, right and top.
struct Outline {
    cell: String,
    bounds: [i64; 4],
}

impl Outline {
    fn distance_to(&self, [x, y]: [i64; 2]) -> i64 {
        let [left, bottom, right, top] = self.bounds;
        (left - x).max(x - right).max(bottom - y).max(y - top).max(0)
    }
}

impl Attribution {
    /// Of the `markers` on the placement in the DEF `placed`.
    pub(crate) fn new(markers: &[Marker], placed: &Arc<Source>, library: &Library) -> Result<Attribution> {
        let mut outlines = outlines(placed, library)?;
        outlines.sort_by_key(|outline| outline.bounds[0]);
        let widest = outlines.iter().map(|outline| outline.bounds[2] - outline.bounds[0]).max().unwrap_or(0);
        let reach = library.m1().pitch;

        let mut rules: BTreeMap<(&str, &str), usize> = BTreeMap::new();
        let mut cells: BTreeMap<&str, CellCount> = BTreeMap::new();
        let mut pairs: BTreeMap<[&str; 2], usize> = BTreeMap::new();
        for Outline { cell, .. } in &outlines {
            let unused = || CellCount { cell: cell.clone(), instances: 0, violations: 0 };
            cells.entry(cell).or_insert_with(unused).instances += 1;
        }
        for marker in markers {
            *rules.entry((&marker.layer, &marker.rule)).or_default() += 1;
            if !is_among_cells(&marker.layer, library) {
                continue;
            }
            let centre = marker.centre_um.map(units);
            let first = outlines.partition_point(|outline| outline.bounds[0] < centre[0] - widest - reach);
            let candidates = outlines[first..].iter().take_while(|outline| outline.bounds[0] <= centre[0] + reach);
            let mut near: Vec<&Outline> = candidates.filter(|outline| outline.distance_to(centre) <= reach).collect();
            near.sort_by_key(|outline| outline.distance_to(centre));
            if let Some(count) = near.first().and_then(|nearest| cells.get_mut(nearest.cell.as_str())) {
                count.violations += 1;
            }
            if let [nearest, next, ..] = near[..] {
                let mut pair = [nearest.cell.as_str(), next.cell.as_str()];
                pair.sort_unstable();
                *pairs.entry(pair).or_default() += 1;
            }
        }

        let rules = rules.into_iter().map(|((layer, rule), violations)| RuleCount {
            layer: layer.to_owned(),
            rule: rule.to_owned(),
            violations,
        });
        let pairs =
            pairs.into_iter().map(|(cells, violations)| PairCount { cells: cells.map(String::from), violations });
        Ok(Attribution {
            total: markers.len(),
            by_rule: largest_first(rules, |count| count.violations),
            by_cell: largest_first(cells.into_values(), |count| count.violations),
            by_pair: largest_first(pairs, |count| count.violations),
        })
    }
}

fn outlines(placed: &Arc<Source>, library: &Library) -> Result<Vec<Outline>> {
    let design = def::read(placed).map_err(Located)?;
    let outline = |instance: &def::Instance| {
        let cell = def::unescaped(instance.master.text());
        let [sites, rows] = library.own_extent(&cell)?;
        let [x, y] = instance.location.as_ref()?.point.map(|it| units(it as f64 / design.units_per_micron as f64));
        Some(Outline { cell, bounds: [x, y, x + sites * library.site[0], y + rows * library.site[1]] })
    };
    Ok(design.instances.iter().filter_map(outline).collect())
}

fn is_among_cells(layer: &str, library: &Library) -> bool {
    let metals = library.layers.iter().map(|metal| &metal.name).take(CELL_METALS);
    metals.chain(library.cuts.iter().take(CELL_METALS)).any(|name| name == layer)
}

fn largest_first<T>(counts: impl Iterator<Item = T>, count: fn(&T) -> usize) -> Vec<T> {
    let mut counts: Vec<T> = counts.collect();
    counts.sort_by_key(|it| std::cmp::Reverse(count(it)));
    counts
}

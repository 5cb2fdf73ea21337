//! Gives each instance of a placed DEF the variant whose M1 lines up with the chip's tracks at its site
//! and orientation, and moves those for which no variant fits there. All else in the file stays as it is.
//!
//! `constraints` reads what the DEF asks for, `legalise` finds places, and `check` holds the new text to the
//! constraints without knowing how it was made.

mod check;
mod chip;
mod constraints;
mod geometry;
mod legalise;
mod row;
mod rows;
mod tracks;
mod zones;

use std::collections::BTreeSet;
use std::sync::Arc;

use anyhow::{Context, Result};
use gearcell_foreign::def::{self, Def, Orientation, unescaped};
use gearcell_foreign::edited;
use gearcell_source::{Diagnostic, Source, Span};
use serde::Serialize;

use self::constraints::{Cell, Constraints};
use self::legalise::{Place, legalise};
use crate::library::{UNITS_PER_MICRON, Variant};
use crate::{Library, Located};

#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Swapped {
    /// The instances of the library's cells.
    pub instances: usize,
    /// Those that got another variant.
    pub swapped: usize,
    pub moved: usize,
    /// Summed over x and y, and over all instances.
    pub displacement_um: f64,
    pub max_displacement_um: f64,
    pub cell_area_um2: f64,
    /// The fixed instances that have no variant which lines up and fits in their place.
    pub misaligned: Vec<String>,
}

/// Returns the new DEF, which has passed `check`.
pub fn swap(source: &Arc<Source>, library: &Library) -> Result<(String, Swapped)> {
    let def = def::read(source).map_err(Located)?;
    let constraints = Constraints::new(&def, library)?;
    let report = Swapped { instances: constraints.cells.len(), ..Swapped::default() };
    let mut changes = Changes { def: &def, library, edits: Vec::new(), instances: BTreeSet::new(), report };
    for cell in constraints.cells.iter().filter(|cell| cell.is_pinned) {
        changes.swap_in_place(cell, &constraints);
    }
    for place in legalise(&constraints)? {
        changes.settle(&place);
    }
    changes.refuse_if_routed()?;
    let (text, report) = (edited(&source.span_of(source.text()), changes.edits), changes.report);

    // No edit adds or removes a line, so a line of the result is that line of the input.
    let result = Source::new(source.name(), text);
    let new_def = def::read(&result).map_err(Located).context("the swap has damaged the DEF")?;
    let new_constraints = Constraints::new(&new_def, library)?;
    check::placement(&new_constraints)?;
    check::densities(&constraints, &new_constraints)?;
    Ok((result.text().to_owned(), report))
}

/// Fails on the first instance of the library's cells that breaks a constraint of the DEF, overlaps another,
/// or could move and does not line up.
pub fn check(source: &Arc<Source>, library: &Library) -> Result<()> {
    let def = def::read(source).map_err(Located)?;
    check::placement(&Constraints::new(&def, library)?)
}

fn refuse<T>(code: &str, at: &Span, message: impl Into<String>) -> Result<T> {
    Err(Located(Diagnostic::error(code, at, message).into()).into())
}

struct Changes<'a> {
    def: &'a Def<'a>,
    library: &'a Library,
    edits: Vec<(Span, String)>,
    /// The names of those that are swapped or moved.
    instances: BTreeSet<String>,
    report: Swapped,
}

impl Changes<'_> {
    fn edit(&mut self, cell: &Cell, span: &Span, mut text: String) {
        text.extend(span.text().matches('\n'));
        self.edits.push((span.clone(), text));
        self.instances.insert(unescaped(cell.instance.name));
    }

    fn swap_in_place(&mut self, cell: &Cell, constraints: &Constraints) {
        let fits = |variant: &&Variant| {
            variant.sites <= cell.own.sites
                && constraints.tracks.line_up(variant, cell.area.left, cell.orientation.mirrored)
        };
        let fitting = [cell.own].into_iter().chain(cell.variants).find(fits);
        if fitting.is_none() {
            self.report.misaligned.push(cell.instance.name.to_owned());
        }
        self.choose(cell, fitting.unwrap_or(cell.own));
    }

    fn choose(&mut self, cell: &Cell, variant: &Variant) {
        self.report.cell_area_um2 += self.library.square_microns(variant.sites);
        if unescaped(cell.instance.master.text()) != variant.name {
            let escaped =
                variant.name.chars().flat_map(|c| "#;\"'\\".contains(c).then_some('\\').into_iter().chain([c]));
            self.edit(cell, &cell.instance.master, escaped.collect());
            self.report.swapped += 1;
        }
    }

    fn settle(&mut self, &Place { cell, variant, corner, upside_down }: &Place) {
        self.choose(cell, variant);
        let ([x, y], from) = (corner.map(|length| length / UNITS_PER_MICRON), cell.location.point);
        let orientation = Orientation { upside_down, ..cell.orientation };
        if ([x, y], orientation) != (from, cell.orientation) {
            let distance = ((x - from[0]).abs() + (y - from[1]).abs()) as f64 / self.def.units_per_micron as f64;
            self.edit(cell, &cell.location.span, format!("( {x} {y} ) {}", orientation.name()));
            self.report.moved += 1;
            self.report.displacement_um += distance;
            self.report.max_displacement_um = self.report.max_displacement_um.max(distance);
        }
    }

    /// Another variant or place has its pins elsewhere, so wires that are there already would miss them.
    fn refuse_if_routed(&self) -> Result<()> {
        for net in &self.def.routed_nets {
            let changed = net.instances.iter().find_map(|&name| match name {
                "*" => self.instances.first(),
                _ => self.instances.get(&unescaped(name)),
            });
            if let Some(instance) = changed {
                let message = format!(
                    "the net `{}` is routed, and `{instance}` on it has to change: swap before routing",
                    net.name.text()
                );
                return refuse("unsupported", &net.name, message);
            }
        }
        Ok(())
    }
}

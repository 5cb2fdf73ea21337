//! Gives each instance of a placed DEF the variant whose M1 lines up with the chip's tracks at its site
//! and orientation, and moves those for which no variant fits there. All else in the file stays as it is.

mod chip;
mod row;

use std::sync::Arc;

use anyhow::{Context, Result};
use gearcell_foreign::def::{self, Component, Orientation, Placement};
use gearcell_source::{Diagnostic, Source, Span};
use serde::Serialize;

use self::chip::{Chip, scaled};
use self::row::Seat;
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

struct Instance<'a> {
    component: &'a Component<'a>,
    placement: &'a Placement,
    orientation: Orientation,
    variants: &'a [Variant],
}

/// Returns the new DEF.
pub fn swap(source: &Arc<Source>, library: &Library) -> Result<(String, Swapped)> {
    let design = def::parse(source).map_err(Located)?;
    let mut job = Job { chip: Chip::new(&design, library)?, library, edits: Vec::new(), report: Swapped::default() };
    let mut rows: Vec<Vec<Instance>> = job.chip.rows.iter().map(|_| Vec::new()).collect();
    for component in &design.components {
        if let Some(instance) = job.admit(component)? {
            rows[job.chip.nearest_row(scaled(instance.placement.x), scaled(instance.placement.y))].push(instance);
        }
    }
    let (mut seats, mut evicted) = (Vec::new(), Vec::new());
    for (row, instances) in rows.iter_mut().enumerate() {
        instances.sort_by_key(|instance| instance.placement.x);
        seats.push(loop {
            match job.seat(row, instances) {
                Ok(seats) => break seats,
                Err(cell) => evicted.push(instances.remove(cell)),
            }
        });
    }
    for instance in evicted {
        let (name, x, y) = (instance.component.name, instance.placement.x, instance.placement.y);
        let mut homeless = Some(instance);
        for row in job.chip.rows_by_distance(scaled(x), scaled(y)) {
            let Some(instance) = homeless.take() else { break };
            let place = rows[row].partition_point(|other| other.placement.x < x);
            rows[row].insert(place, instance);
            match job.seat(row, &rows[row]) {
                Ok(found) => seats[row] = found,
                Err(_) => homeless = Some(rows[row].remove(place)),
            }
        }
        homeless
            .is_none()
            .then_some(())
            .with_context(|| format!("no row has room for `{name}` where its M1 lines up"))?;
    }
    for (row, (instances, seats)) in rows.iter().zip(seats).enumerate() {
        instances.iter().zip(seats).for_each(|(instance, seat)| job.settle(instance, row, seat));
    }
    job.edits.sort_by_key(|edit| edit.0.range().start);
    let (mut text, mut done) = (String::new(), 0);
    for (span, new) in &job.edits {
        text.extend([&source.text()[done..span.range().start], new]);
        done = span.range().end;
    }
    Ok((text + &source.text()[done..], job.report))
}

struct Job<'a> {
    chip: Chip,
    library: &'a Library,
    edits: Vec<(Span, String)>,
    report: Swapped,
}

impl<'a> Job<'a> {
    /// Returns the component if it may move. One that may not becomes an obstacle.
    fn admit(&mut self, component: &'a Component<'a>) -> Result<Option<Instance<'a>>> {
        let refuse = |message: String| Located(Diagnostic::error("bad-instance", &component.master, message).into());
        let (name, master) = (component.name, component.master.text().replace('\\', ""));
        let placement = component.placement.as_ref().ok_or_else(|| refuse(format!("`{name}` is not placed")))?;
        let (x, y) = (scaled(placement.x), scaled(placement.y));
        let Some(variants) = self.library.variants(&master) else {
            let unknown = || refuse(format!("`{master}` is not in the library; name its LEF with --lef"));
            let [width, height] =
                self.library.others.get(&master).ok_or_else(unknown)?.map(|length| length * self.chip.scale);
            let [width, height] = if placement.orientation.is_some() { [width, height] } else { [height, width] };
            self.chip.block([x, y, x + width, y + height]);
            return Ok(None);
        };
        let orientation = placement.orientation.ok_or_else(|| refuse(format!("`{name}` is turned on its side")))?;
        self.report.instances += 1;
        if !placement.is_fixed {
            return Ok(Some(Instance { component, placement, orientation, variants }));
        }
        let own = variants.iter().find(|variant| variant.name == master).unwrap_or(&variants[0]);
        let fitting =
            variants.iter().find(|it| it.sites <= own.sites && self.chip.lines_up(it, x, orientation.mirrored));
        self.report.misaligned.extend(fitting.is_none().then(|| name.to_owned()));
        self.choose(component, fitting.unwrap_or(own));
        self.chip.block([x, y, x + own.sites * self.chip.site[0], y + self.chip.site[1]]);
        Ok(None)
    }

    fn seat(&self, index: usize, instances: &[Instance]) -> Result<Vec<Seat>, usize> {
        let (chip, row) = (&self.chip, &self.chip.rows[index]);
        let wanted: Vec<i64> =
            instances.iter().map(|instance| chip.site_at(index, scaled(instance.placement.x))).collect();
        row::seat(&wanted, row.sites, &|cell, site| {
            let (instance, x) = (&instances[cell], row.x + site * chip.site[0]);
            let lined_up = instance
                .variants
                .iter()
                .enumerate()
                .filter(|(_, it)| chip.lines_up(it, x, instance.orientation.mirrored));
            lined_up
                .map(|(variant, it)| (variant, it.sites))
                .filter(|&(_, width)| row.is_free(site, width))
                .min_by_key(|fit| fit.1)
        })
    }

    fn choose(&mut self, component: &Component, variant: &Variant) {
        self.report.cell_area_um2 += self.library.square_microns(variant.sites);
        if component.master.text().replace('\\', "") != variant.name {
            let escaped =
                variant.name.chars().flat_map(|c| "#;\"'\\".contains(c).then_some('\\').into_iter().chain([c]));
            self.edits.push((component.master.clone(), escaped.collect()));
            self.report.swapped += 1;
        }
    }

    fn settle(&mut self, instance: &Instance, row: usize, seat: Seat) {
        self.choose(instance.component, &instance.variants[seat.variant]);
        let (row, from) = (&self.chip.rows[row], instance.placement);
        let [x, y] = [row.x + seat.site * self.chip.site[0], row.y].map(|length| length / UNITS_PER_MICRON);
        if (x, y) != (from.x, from.y) {
            let orientation = Orientation { upside_down: row.upside_down, ..instance.orientation };
            let distance = ((x - from.x).abs() + (y - from.y).abs()) as f64 / self.chip.scale as f64;
            self.edits.push((from.span.clone(), format!("( {x} {y} ) {}", orientation.name())));
            self.report.moved += 1;
            self.report.displacement_um += distance;
            self.report.max_displacement_um = self.report.max_displacement_um.max(distance);
        }
    }
}

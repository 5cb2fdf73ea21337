//! Device tables in files: `MODEL.csv`, with a row for each bias.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use gearcell_source::{Diagnostic, Source};

use crate::{BAD_DEVICES, Point, Table};

const COLUMNS: [&str; 5] = ["vgs", "vds", "id", "qg", "qd"];

/// How far a printed voltage may lie from its grid point, in steps.
const GRID_TOLERANCE: f64 = 0.01;

/// A fin holds some 1e-17 C and carries some 1e-4 A. Values past these are not in SI units.
const MAX_CHARGE: f64 = 1e-12;
const MAX_CURRENT: f64 = 0.1;

/// Every table in `folder`, by the name of its model in lower case.
pub fn read_folder(folder: &Path) -> Result<BTreeMap<String, Table>, Diagnostic> {
    let about = |path: &Path, message: String| Diagnostic::about_file(BAD_DEVICES, &path.to_string_lossy(), message);
    let unreadable = |path: &Path, error| about(path, format!("cannot read `{}`: {error}", path.display()));
    let entries = folder.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<_> = entries.map_err(|error| unreadable(folder, error))?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("csv")));
    paths.sort();

    let mut tables = BTreeMap::new();
    for path in paths {
        let model = path.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
        let source = Source::read(path.to_string_lossy(), &path).map_err(|error| unreadable(&path, error))?;
        if tables.insert(model.clone(), read(&source)?).is_some() {
            return Err(about(&path, format!("this is a second table for `{model}`: model names ignore case")));
        }
    }
    if tables.is_empty() {
        let message = format!("`{}` holds no device table", folder.display());
        return Err(about(folder, message).with_help("each model needs a file `MODEL.csv`"));
    }
    Ok(tables)
}

struct Row<'a> {
    line: &'a str,
    vgs: f64,
    vds: f64,
    point: Point,
}

fn read(source: &Arc<Source>) -> Result<Table, Diagnostic> {
    let table = arrange(source, &read_rows(source)?)?;
    let steps = table.steps();
    let (on, off) = (table.at(2 * steps, steps).id, table.at(0, steps).id);
    if on <= off.abs() {
        let message = "the drain current does not rise with `vgs` to a positive value";
        return Err(Diagnostic::about_file(BAD_DEVICES, source.name(), message)
            .with_help("the table of a PMOS has every voltage, current and charge negated, to look like an NMOS"));
    }
    Ok(table)
}

fn read_rows(source: &Arc<Source>) -> Result<Vec<Row<'_>>, Diagnostic> {
    let error = |part: &str, message: String| Diagnostic::error(BAD_DEVICES, &source.span_of(part), message);
    let mut lines = source.text().lines().filter(|line| !line.trim().is_empty() && !line.starts_with('#'));
    let header = lines.next().unwrap_or(source.text());
    let names: Vec<&str> = header.split(',').map(|name| name.trim().trim_matches('"')).collect();
    let mut positions = Vec::new();
    for column in COLUMNS {
        let Some(position) = names.iter().position(|name| name.eq_ignore_ascii_case(column)) else {
            return Err(error(header, format!("the table has no column `{column}`"))
                .with_help(format!("its first line names the columns: {}", COLUMNS.join(","))));
        };
        positions.push(position);
    }

    let mut rows = Vec::new();
    for line in lines {
        let fields: Vec<&str> = line.split(',').map(str::trim).collect();
        if fields.len() != names.len() {
            return Err(error(line, format!("this row has {} values for {} columns", fields.len(), names.len())));
        }
        let mut values = [0.0; COLUMNS.len()];
        for (value, &position) in values.iter_mut().zip(&positions) {
            let field = fields[position];
            let number = field.parse().ok().filter(|number: &f64| number.is_finite());
            *value = number.ok_or_else(|| error(field, format!("`{field}` is not a number")))?;
        }
        let [vgs, vds, id, qg, qd] = values;
        if id.abs() > MAX_CURRENT || qg.abs().max(qd.abs()) > MAX_CHARGE {
            return Err(error(line, "this is far more current or charge than one fin has".into())
                .with_help("values are in volts, amperes and coulombs"));
        }
        rows.push(Row { line, vgs, vds, point: Point { id, qg, qd } });
    }
    Ok(rows)
}

/// Puts rows, in any order, on the grid that they must fill.
fn arrange(source: &Arc<Source>, rows: &[Row]) -> Result<Table, Diagnostic> {
    let shape = "`vds` runs from 0 to some voltage, and `vgs` from minus to plus that voltage, in one uniform step";
    let about_file = |message: String| Diagnostic::about_file(BAD_DEVICES, source.name(), message).with_help(shape);
    let about_row = |row: &Row, message| Diagnostic::error(BAD_DEVICES, &source.span_of(row.line), message);

    let mut voltages: Vec<f64> = rows.iter().map(|row| row.vds).collect();
    voltages.sort_by(f64::total_cmp);
    let mut gaps: Vec<f64> = voltages.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap > 1e-6).collect();
    gaps.sort_by(f64::total_cmp);
    let range = voltages.last().copied().unwrap_or(0.0);
    if gaps.len() < 2 || range <= 0.0 {
        return Err(about_file("the table needs at least three values of `vds`, from 0 up".into()));
    }
    // The median gap, so that one mistyped voltage is reported as that.
    let steps = (range / gaps[gaps.len() / 2]).round().max(2.0) as usize;
    let step = range / steps as f64;

    let index = |volts: f64, last: usize| {
        let nearest = (volts / step).round();
        let on_grid = (volts / step - nearest).abs() < GRID_TOLERANCE && (0.0..=last as f64).contains(&nearest);
        on_grid.then_some(nearest as usize)
    };
    let mut points = BTreeMap::new();
    for row in rows {
        let Some(place) = index(row.vgs + range, 2 * steps).zip(index(row.vds, steps)) else {
            let message = format!("this row is not on the grid of {step:.4} V steps up to {range} V");
            return Err(about_row(row, message).with_help(shape));
        };
        if points.insert(place, row.point).is_some() {
            return Err(about_row(row, format!("this is a second row for vgs = {}, vds = {}", row.vgs, row.vds)));
        }
    }
    let mut places = (0..=2 * steps).flat_map(|vgs| (0..=steps).map(move |vds| (vgs, vds)));
    if let Some((vgs, vds)) = places.find(|place| !points.contains_key(place)) {
        let (vgs, vds) = (vgs as f64 * step - range, vds as f64 * step);
        return Err(about_file(format!("the table has no row for vgs = {vgs:.3}, vds = {vds:.3}")));
    }
    Ok(Table::from_fn(step, steps, |vgs, vds| points[&(vgs, vds)]))
}

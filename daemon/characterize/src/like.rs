//! The corner, thresholds and grids of another Liberty library, so that ours can be laid beside it.

use std::collections::BTreeMap;

use gearcell_foreign::liberty::{Node, Units, number};
use serde::{Deserialize, Serialize};

use crate::{Conditions, Grid, RiseFall, Thresholds};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Like {
    volts: Option<f64>,
    celsius: Option<f64>,
    thresholds: Thresholds,
    /// By the cell's name in lower case.
    grids: BTreeMap<String, Grid>,
}

struct Reader<'a> {
    library: &'a Node,
    units: Units,
}

impl Like {
    /// `library` is a `library` group. The error says what in it cannot be used.
    pub fn new(library: &Node) -> Result<Like, String> {
        let reader = Reader { library, units: Units::of(library)? };
        let mut grids = BTreeMap::new();
        for cell in library.all("cell") {
            let grid = reader.grid(cell).map_err(|reason| format!("in the cell `{}`, {reason}", cell.unquoted()))?;
            grids.extend(grid.map(|grid| (cell.unquoted().to_lowercase(), grid)));
        }
        let like = Like {
            volts: reader.corner("voltage")?.map(|volts| volts * reader.units.volts),
            celsius: reader.corner("temperature")?,
            thresholds: reader.thresholds()?,
            grids,
        };
        like.conditions("", &Conditions::default()).check()?;
        Ok(like)
    }

    /// `base`, with the library's corner, its thresholds, and its grid for this cell. The library's name for the cell
    /// may go on after an underscore. A cell that it does not have keeps the grid of `base`.
    pub fn conditions(&self, cell: &str, base: &Conditions) -> Conditions {
        let (name, start) = (cell.to_lowercase(), format!("{}_", cell.to_lowercase()));
        let longer = self.grids.iter().filter(|it| it.0.starts_with(&start)).min_by_key(|it| it.0.len());
        Conditions {
            volts: self.volts.unwrap_or(base.volts),
            celsius: self.celsius.unwrap_or(base.celsius),
            thresholds: self.thresholds,
            grid: self.grids.get(&name).or(longer.map(|it| it.1)).or(base.grid.as_ref()).cloned(),
            ..base.clone()
        }
    }
}

impl Reader<'_> {
    /// From the default operating conditions, or else the nominal value.
    fn corner(&self, name: &str) -> Result<Option<f64>, String> {
        let default = self.library.attribute("default_operating_conditions");
        let corner = self.library.all("operating_conditions").find(|it| Some(it.unquoted()) == default);
        let text = corner.and_then(|it| it.attribute(name)).or_else(|| self.library.attribute(&format!("nom_{name}")));
        text.map(number).transpose()
    }

    fn thresholds(&self) -> Result<Thresholds, String> {
        let mut thresholds = Thresholds::default();
        let Thresholds { input, output, slew_lower, slew_upper, slew_derate } = &mut thresholds;
        let all = [("input", input), ("output", output), ("slew_lower", slew_lower), ("slew_upper", slew_upper)];
        for (point, RiseFall { rise, fall }) in all {
            for (edge, fraction) in [("rise", rise), ("fall", fall)] {
                if let Some(percent) = self.library.attribute(&format!("{point}_threshold_pct_{edge}")) {
                    *fraction = number(percent)? / 100.0;
                }
            }
        }
        if let Some(derate) = self.library.attribute("slew_derate_from_library") {
            *slew_derate = number(derate)?;
        }
        Ok(thresholds)
    }

    /// That of the cell's first delay table with both axes, and of its first such constraint.
    fn grid(&self, cell: &Node) -> Result<Option<Grid>, String> {
        let mut tables = Vec::new();
        collect_tables(cell, &mut tables);
        let first_with = |variables: [&str; 2]| {
            tables.iter().find_map(|table| Some([self.axis(table, variables[0])?, self.axis(table, variables[1])?]))
        };
        let Some([slews, loads]) = first_with(["input_net_transition", "total_output_net_capacitance"]) else {
            return Ok(None);
        };
        let mut grid = Grid::new(points(slews, self.units.seconds)?, points(loads, self.units.farads)?);
        if let Some([constrained, clock]) = first_with(["constrained_pin_transition", "related_pin_transition"]) {
            grid.constrained_slews = points(constrained, self.units.seconds)?;
            grid.clock_slews = points(clock, self.units.seconds)?;
        }
        grid.check()?;
        Ok(Some(grid))
    }

    /// The index of `table` that stands for `variable`. It is the template's, unless the table has its own.
    fn axis<'a>(&'a self, table: &'a Node, variable: &str) -> Option<&'a Node> {
        let template = self.library.all("lu_table_template").find(|it| it.unquoted() == table.unquoted())?;
        let place = (1..=3).find(|place| template.attribute(&format!("variable_{place}")) == Some(variable))?;
        let index = format!("index_{place}");
        [table, template].into_iter().find_map(|group| group.children().iter().find(|node| node.name == index))
    }
}

/// The delay and constraint tables anywhere in `group`.
fn collect_tables<'a>(group: &'a Node, tables: &mut Vec<&'a Node>) {
    for child in group.children() {
        if ["cell_rise", "cell_fall", "rise_constraint", "fall_constraint"].contains(&child.name.as_str()) {
            tables.push(child);
        } else {
            collect_tables(child, tables);
        }
    }
}

fn points(index: &Node, unit: f64) -> Result<Vec<f64>, String> {
    Ok(index.numbers()?.into_iter().map(|point| point * unit).collect())
}

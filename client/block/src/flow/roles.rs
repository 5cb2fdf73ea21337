//! The cells that the tools must be told about by name, found by their functions in the Liberty.

use std::collections::BTreeSet;

use anyhow::Result;
use gearcell_foreign::lef;
use gearcell_foreign::liberty::{self, Node};

use crate::{Library, Located};

pub(super) struct Roles {
    /// The cell and the pin that give a 0, and those that give a 1.
    pub ties: [Option<(String, String)>; 2],
    /// Those with timing, from the smallest up.
    pub buffers: Vec<String>,
    /// What the cells call their ground pins, and their power pins. The first of each names the net.
    pub supplies: [Vec<String>; 2],
    /// Only if the library has timing.
    pub voltage: Option<f64>,
}

impl Roles {
    pub fn of(library: &Library) -> Result<Roles> {
        let tree = liberty::parse(&library.read(&library.views.mapping)?).map_err(Located)?;
        let mut cells: Vec<&Node> = tree.all("cell").collect();
        let area = |cell: &Node| cell.attribute("area").and_then(|area| area.parse().ok()).unwrap_or(0.0);
        cells.sort_by(|a, b| f64::total_cmp(&area(a), &area(b)));
        let is_timed = |cell: &Node| cell.all("pin").any(|pin| pin.all("timing").next().is_some());

        let ties = ["0", "1"].map(|level| {
            cells.iter().find_map(|cell| {
                let pin = cell.all("pin").find(|pin| function(pin) == Some(level))?;
                Some((cell.unquoted().to_owned(), pin.unquoted().to_owned()))
            })
        });
        let is_usable = |cell: &Node| is_timed(cell) && cell.attribute("dont_use") != Some("true");
        let buffers =
            cells.iter().filter(|cell| is_buffer(cell) && is_usable(cell)).map(|cell| cell.unquoted().to_owned());
        let voltage = tree.attribute("nom_voltage").and_then(|volts| volts.parse().ok());
        Ok(Roles {
            ties,
            buffers: buffers.collect(),
            supplies: supplies(library)?,
            voltage: voltage.filter(|_| cells.iter().any(|cell| is_timed(cell))),
        })
    }
}

/// Without any brackets around it.
fn function(pin: &Node) -> Option<&str> {
    Some(pin.attribute("function")?.trim_matches(['(', ')', ' ']))
}

fn is_buffer(cell: &Node) -> bool {
    let [a, b] = cell.all("pin").collect::<Vec<_>>()[..] else { return false };
    let follows = |input: &Node, output: &Node| function(output) == Some(input.unquoted());
    follows(a, b) || follows(b, a)
}

fn supplies(library: &Library) -> Result<[Vec<String>; 2]> {
    let mut names = [BTreeSet::new(), BTreeSet::new()];
    for view in &library.views.lefs[1..] {
        let source = library.read(view)?;
        for pin in lef::parse(&source).map_err(Located)?.macros.iter().flat_map(|cell| &cell.pins) {
            if pin.is_supply() {
                names[usize::from(pin.usage == "POWER")].insert(pin.name.to_owned());
            }
        }
    }
    Ok(names.map(Vec::from_iter))
}

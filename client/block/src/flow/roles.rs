//! The cells that the tools must be told about by name, found by their functions in the Liberty.

use anyhow::Result;
use gearcell_foreign::lef;
use gearcell_foreign::liberty::{self, Node};

use crate::{Library, Located, read};

pub(super) struct Roles {
    /// The cell and the pin that give a 0, and those that give a 1.
    pub ties: [Option<(String, String)>; 2],
    /// Those with timing, from the smallest up.
    pub buffers: Vec<String>,
    /// Ground, then power.
    pub supplies: [String; 2],
    /// Only if the library has timing.
    pub voltage: Option<f64>,
}

impl Roles {
    pub fn of(library: &Library) -> Result<Roles> {
        let tree = liberty::parse(&read(&library.folder.join("cells.lib"))?).map_err(Located)?;
        let mut cells: Vec<&Node> = tree.all("cell").collect();
        let area = |cell: &Node| cell.attribute("area").and_then(|area| area.parse().ok()).unwrap_or(0.0);
        cells.sort_by(|a, b| f64::total_cmp(&area(a), &area(b)));
        let is_timed = |cell: &Node| cell.all("pin").any(|pin| pin.all("timing").next().is_some());

        let ties = ["0", "1"].map(|level| {
            cells.iter().find_map(|cell| {
                let pin = cell.all("pin").find(|pin| pin.attribute("function") == Some(level))?;
                Some((cell.unquoted().to_owned(), pin.unquoted().to_owned()))
            })
        });
        let is_buffer = |cell: &Node| match cell.all("pin").collect::<Vec<_>>()[..] {
            [a, b] => {
                [(a, b), (b, a)].iter().any(|(input, output)| output.attribute("function") == Some(input.unquoted()))
            }
            _ => false,
        };
        let buffers =
            cells.iter().filter(|cell| is_buffer(cell) && is_timed(cell)).map(|cell| cell.unquoted().to_owned());

        let source = read(&library.folder.join("cells.lef"))?;
        let macros = lef::parse(&source).map_err(Located)?.macros;
        let supplies = ["GROUND", "POWER"].map(|usage| {
            let mut pins = macros.iter().flat_map(|cell| &cell.pins);
            pins.find(|pin| pin.usage == usage).map(|pin| pin.name.to_owned()).unwrap_or_default()
        });
        let voltage = tree.attribute("nom_voltage").and_then(|volts| volts.parse().ok());
        Ok(Roles {
            ties,
            buffers: buffers.collect(),
            supplies,
            voltage: voltage.filter(|_| cells.iter().any(|cell| is_timed(cell))),
        })
    }
}

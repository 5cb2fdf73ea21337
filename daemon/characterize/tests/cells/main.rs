//! Characterises the example library on the built-in devices, and reads the results back from their Liberty.

mod arcs;
mod conditions;
mod constraints;
mod gt2n;
mod power;
mod written;

use gearcell_characterize::{CellTiming, Conditions, Error, Grid, Plan, characterize, library};
use gearcell_devices::Devices;
use gearcell_extract::Network;
use gearcell_foreign::liberty::{Node, parse};
use gearcell_netlist::{Cell, Library, Options};
use gearcell_source::Source;
use gearcell_tech::Technology;

const TEXTBOOK: &str = include_str!("../../../../docs/examples/textbook.cdl");
const MORE: &str = include_str!("more.cdl");
const PS: f64 = 1e-12;
const FF: f64 = 1e-15;

/// A cell with its transistors alone, on a grid of two slews and two loads.
struct Case {
    cell: Cell,
    plan: Plan,
    network: Network,
    conditions: Conditions,
}

impl Case {
    fn new(name: &str) -> Case {
        Case::in_netlist(&[TEXTBOOK, MORE].concat(), &Options::new("VDD", "VSS", 2), name)
    }

    fn in_netlist(netlist: &str, options: &Options, name: &str) -> Case {
        let library = Library::parse(&Source::new("a.cdl", netlist), options);
        let cell = library.cells.iter().find(|cell| cell.0.name == name).unwrap().0.canonical().1;
        let plan = Plan::new(&cell, &gearcell_logic::derive(&cell).unwrap());
        let network = Network::ideal(&cell, &Technology::with_overrides(&[]).unwrap());
        let mut conditions = Conditions::default();
        conditions.grid = Some(Grid::new(vec![5.0 * PS, 20.0 * PS], vec![0.5 * FF, 2.0 * FF]));
        Case { cell, plan, network, conditions }
    }

    fn net(&self, name: &str) -> usize {
        self.cell.nets.iter().position(|net| net == name).unwrap()
    }

    fn timing(&self) -> Result<CellTiming, Error> {
        characterize(&self.plan, &self.network, &Devices::builtin(25.0), &self.conditions)
    }

    /// Written out and read again.
    fn library(&self) -> Node {
        let timing = self.timing().unwrap_or_else(|error| panic!("{}", error.describe(&self.cell)));
        let written = library(&[(self.cell.name.clone(), &self.cell, &timing)], &self.conditions, "A \"test\".");
        parse(&Source::new("a.lib", written.to_string())).unwrap()
    }

    fn liberty(&self) -> Node {
        self.library().all("cell").next().unwrap().clone()
    }
}

fn pin<'a>(cell: &'a Node, name: &str) -> &'a Node {
    cell.all("pin").find(|pin| pin.unquoted() == name).unwrap()
}

/// The related pin, type, sense and condition of a group, as far as it has them.
fn title(group: &Node) -> String {
    let parts = ["related_pin", "timing_type", "timing_sense", "when"].map(|name| group.attribute(name));
    parts.into_iter().flatten().collect::<Vec<_>>().join(" ")
}

/// Of a pin's `timing` groups, in order of the alphabet.
fn titles(cell: &Node, name: &str) -> Vec<String> {
    let mut titles: Vec<String> = pin(cell, name).all("timing").map(title).collect();
    titles.sort();
    titles
}

/// A table of the pin's group with this title, in ps or fJ.
fn table(cell: &Node, name: &str, group_title: &str, table: &str) -> Vec<f64> {
    let groups = pin(cell, name).children().iter().filter(|group| title(group) == group_title);
    let found = groups.flat_map(|group| group.all(table)).next().unwrap_or_else(|| panic!("{group_title}: no {table}"));
    let words = found.attribute("values").unwrap().split([',', '"', '\\', ' ', '\n']).filter(|word| !word.is_empty());
    words.map(|word| 1e3 * word.parse::<f64>().unwrap()).collect()
}

#[track_caller]
fn assert_near(got: f64, wanted: f64, relative: f64) {
    assert!((got - wanted).abs() <= relative * wanted.abs(), "{got:e} is not within {relative} of {wanted:e}");
}

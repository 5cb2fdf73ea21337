//! Every kind of measurement on VACASK. `scripts/test-spice` runs it.

use std::path::Path;

use gearcell_characterize::{CellTiming, Conditions, Grid, Plan, Simulator, characterize};
use gearcell_devices::Devices;
use gearcell_extract::Network;
use gearcell_netlist::{Library, Options};
use gearcell_source::Source;
use gearcell_tech::Technology;
use serde_json::Value;

/// Between them they have delays, enable and disable, setup, hold and a pulse width.
const CELLS: &str = "
.SUBCKT LATCH D G q VDD VSS
*.PININFO D:I G:I q:O VDD:P VSS:G
M1 gn G VSS VSS nfet nfin=2
M2 gn G VDD VDD pfet nfin=2
M3 a D VSS VSS nfet nfin=2
M4 m G a VSS nfet nfin=2
M5 m gn b VDD pfet nfin=2
M6 b D VDD VDD pfet nfin=2
M7 q m VSS VSS nfet nfin=2
M8 q m VDD VDD pfet nfin=2
M9 c q VSS VSS nfet nfin=2
M10 m gn c VSS nfet nfin=2
M11 m G e VDD pfet nfin=2
M12 e q VDD VDD pfet nfin=2
.ENDS
.SUBCKT TRISTATE A OEN Y VDD VSS
*.PININFO A:I OEN:I Y:O VDD:P VSS:G
M13 oe OEN VSS VSS nfet nfin=2
M14 oe OEN VDD VDD pfet nfin=2
M15 f A VSS VSS nfet nfin=2
M16 Y oe f VSS nfet nfin=2
M17 Y OEN h VDD pfet nfin=2
M18 h A VDD VDD pfet nfin=2
.ENDS
";

/// Every number in the tables under `field`, in order.
fn numbers(timing: &CellTiming, field: &str) -> Vec<f64> {
    fn within(value: &Value) -> Vec<f64> {
        match value {
            Value::Array(items) => items.iter().flat_map(within).collect(),
            Value::Object(fields) => fields.values().flat_map(within).collect(),
            other => other.as_f64().into_iter().collect(),
        }
    }
    let all = serde_json::to_value(timing).unwrap();
    all[field].as_array().unwrap().iter().flat_map(|entry| within(&entry["tables"])).collect()
}

#[test]
#[ignore = "needs VACASK"]
fn vacask_gives_the_same_arcs_and_constraints() {
    let tech = Technology::with_overrides(&[]).unwrap();
    let library = Library::parse(&Source::new("cells.cdl", CELLS), &Options::new("VDD", "VSS", tech.fin.per_finger));
    let mut conditions = Conditions::default();
    conditions.grid = Some(Grid::new(vec![20e-12], vec![1e-15]));
    let cards = Path::new(env!("CARGO_MANIFEST_DIR")).join("../devices/tests/cards.sp");
    let cache = Path::new(env!("CARGO_TARGET_TMPDIR")).join("device-tables");
    let models = ["nfet".into(), "pfet".into()];
    let (devices, _) = Devices::from_cards(&cards, &models, conditions.celsius, conditions.volts, &cache).unwrap();

    for (cell, _) in &library.cells {
        let cell = cell.canonical().1;
        let plan = Plan::new(&cell, &gearcell_logic::derive(&cell).unwrap());
        let network = Network::ideal(&cell, &tech);
        let [ours, theirs] = [Simulator::Builtin, Simulator::Vacask].map(|simulator| {
            conditions.simulator = simulator;
            let timing = characterize(&plan, &network, &devices, &conditions).unwrap();
            [numbers(&timing, "arcs"), numbers(&timing, "constraints")].concat()
        });
        assert!(ours.len() >= 12 && ours.len() == theirs.len());
        let is_close = |(ours, theirs): (&f64, &f64)| (ours - theirs).abs() < 0.5e-12 + 0.03 * theirs.abs();
        assert!(ours.iter().zip(&theirs).all(is_close), "{}: {ours:?} against {theirs:?}", cell.name);
    }
}

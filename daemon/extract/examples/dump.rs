//! `dump GDS NETLIST [KEY=VALUE…]` prints each cell's metal and its extracted capacitances, as a line of JSON.
//! `scripts/measure-extraction` compares them with other extractors'.

use std::error::Error;
use std::time::Instant;

use gearcell_check::Connected;
use gearcell_extract::{Parasitics, extract_connected};
use gearcell_netlist::{Cell, Library, NetId, Options};
use gearcell_source::Source;
use gearcell_tech::Technology;
use serde_json::{Value, json};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [gds, netlist, overrides @ ..] = &arguments[..] else {
        return Err("usage: dump GDS NETLIST [KEY=VALUE…]".into());
    };
    let overrides: Vec<&str> = overrides.iter().map(String::as_str).collect();
    let tech = Technology::with_overrides(&overrides).map_err(|errors| errors[0].message.clone())?;
    let options = Options::new(&tech.supply.power, &tech.supply.ground, tech.fin.per_finger);
    let library = Library::parse(&Source::read(netlist, netlist.as_ref())?, &options);
    let cells: Vec<Cell> =
        library.cells.iter().filter(|cell| !cell.0.broken).map(|cell| cell.0.canonical().1).collect();
    let with_rules: Vec<_> = cells.iter().map(|cell| (cell, &tech)).collect();
    for checked in gearcell_verify::verify(&std::fs::read(gds)?, &with_rules)?.variants {
        match (&checked.connected, cells.iter().find(|cell| cell.name == checked.cell)) {
            (Some(layout), Some(cell)) => println!("{}", describe(&checked.variant, layout, cell, &tech)),
            _ => eprintln!("{} does not pass LVS", checked.variant),
        }
    }
    Ok(())
}

fn describe(name: &str, layout: &Connected, cell: &Cell, tech: &Technology) -> Value {
    let level = |parasitics| {
        let started = Instant::now();
        let network = extract_connected(layout, cell, tech, parasitics);
        let seconds = started.elapsed().as_secs_f64();
        let farads = (0..cell.nets.len()).map(|net| (&cell.nets[net], network.capacitance(NetId::new(net))));
        json!({ "seconds": seconds, "farads": Value::from_iter(farads), "spice": network.to_spice(name, cell) })
    };
    let shapes = layout.conductors.iter().map(|(shape, net)| {
        let corners = [shape.rect.x.low, shape.rect.y.low, shape.rect.x.high, shape.rect.y.high].map(|at| at.nm());
        json!({ "layer": shape.layer.key(), "net": cell.net_name(*net), "corners": corners })
    });
    let heights = tech.metals().iter().map(|&metal| {
        let conductor = tech.stack.metal(metal);
        (metal.layer().key(), json!([conductor.height.value(), conductor.top()]))
    });
    json!({
        "name": name,
        "ground": cell.net_name(NetId::GROUND),
        "power": cell.net_name(NetId::POWER),
        "shapes": Value::from_iter(shapes),
        "heights": Value::from_iter(heights),
        "metal": level(Parasitics::Metal),
        "all": level(Parasitics::All),
    })
}

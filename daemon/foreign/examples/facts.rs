//! Prints what the readers find in some files, one fact to a line, as `tests/kits/facts.tcl` does for OpenROAD.
//!
//!     facts lef|def|liberty|verilog FILE…
//!     facts merge FILE…      the Liberty files as one library

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use gearcell_foreign::def::{self, Confinement, Firmness, RegionKind};
use gearcell_foreign::files::Files;
use gearcell_foreign::lef::{self, LayerKind, Lef, Shape, unescaped};
use gearcell_foreign::verilog::Netlist;
use gearcell_foreign::{Read, liberty};

fn main() -> ExitCode {
    let mut arguments = std::env::args().skip(1);
    let (format, names) = (arguments.next().unwrap_or_default(), arguments.map(PathBuf::from).collect::<Vec<_>>());
    let files = &mut Files::new(Path::new(""));
    let result = match format.as_str() {
        "lef" => names.iter().try_for_each(|name| lef::parse(&files.open(name)?).map(|lef| print_lef(&lef))),
        "def" => names.iter().try_for_each(|name| def::read(&files.open(name)?).map(|def| print_def(&def))),
        "verilog" => names.iter().try_for_each(|name| print_verilog(files, name)),
        "liberty" => liberty::read(files, &names).map(|library| print_liberty(&library)),
        "merge" => liberty::read(files, &names).map(|library| print!("{library}")),
        _ => return ExitCode::from(2),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{}:{}: {}", error.file, error.line, error.message);
            ExitCode::FAILURE
        }
    }
}

fn joined<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(" ")
}

fn picometres(microns: impl IntoIterator<Item = f64>) -> String {
    joined(microns.into_iter().map(|length| (length * 1e6).round() as i64))
}

/// The box around the shapes of each layer.
fn print_bounds(label: &str, shapes: &[Shape]) {
    let mut boxes = BTreeMap::new();
    for Shape { layer, bounds: new, .. } in shapes {
        let old = boxes.entry(layer).or_insert(*new);
        *old = [old[0].min(new[0]), old[1].min(new[1]), old[2].max(new[2]), old[3].max(new[3])];
    }
    for (layer, bounds) in boxes {
        println!("{label} {layer} {}", picometres(bounds));
    }
}

fn print_lef(lef: &Lef) {
    for layer in &lef.layers {
        match layer.kind {
            LayerKind::Routing => {
                let lengths = picometres([layer.width, layer.pitch, layer.offset].map(Option::unwrap_or_default));
                println!("layer {} ROUTING {} {lengths}", layer.name, u8::from(layer.is_vertical));
            }
            LayerKind::Cut => println!("layer {} CUT", layer.name),
            _ => println!("layer {} other", layer.name),
        }
    }
    for via in &lef.vias {
        if via.is_rule {
            via.layers.iter().for_each(|layer| println!("via-rule {} {layer}", via.name));
        } else {
            print_bounds(&format!("via {}", via.name), &via.shapes);
        }
        let Some(generated) = &via.generated else { continue };
        for (layer, enclosure) in via.layers.iter().zip([generated.enclosures[0], [0.0; 2], generated.enclosures[1]]) {
            let [x, y] = [0, 1].map(|axis| generated.cuts[axis] / 2.0 + enclosure[axis]);
            println!("via {} {layer} {}", via.name, picometres([-x, -y, x, y]));
        }
    }
    for site in &lef.sites {
        println!("site {} {}", site.name, picometres(site.size.unwrap_or_default()));
    }
    for cell in &lef.macros {
        let lengths = picometres(cell.size.unwrap_or_default().into_iter().chain(cell.origin));
        println!("macro {} {} {lengths}", cell.name, cell.class.as_deref().unwrap_or("CORE"));
        cell.pins.iter().for_each(|pin| println!("macro-pin {} {} {}", cell.name, pin.name, pin.usage));
        print_bounds(&format!("obstruction {}", cell.name), &cell.obstructions);
    }
}

fn print_def(def: &def::Def) {
    println!("units {}", def.units_per_micron);
    def.die.iter().for_each(|die| println!("die {}", joined(die.bounds())));
    for row in &def.rows {
        let numbers = joined([row.origin[0], row.origin[1], row.count[0], row.step[0]]);
        println!("row {} {} {} {numbers}", row.name.text(), row.site, row.transform.name());
    }
    for set in &def.tracks {
        let axis = if set.is_vertical { "X" } else { "Y" };
        set.layers.iter().for_each(|layer| println!("tracks {layer} {axis} {} {} {}", set.start, set.count, set.step));
    }
    for instance in &def.instances {
        let name = unescaped(instance.name);
        let place = instance.location.as_ref().map_or("unplaced".to_owned(), |at| {
            format!("{} {} {}", joined(at.point), at.transform.name(), u8::from(at.is_fixed()))
        });
        println!("instance {name} {} {place}", instance.master.text());
        instance.halo.iter().for_each(|halo| println!("halo {name} {}", joined(halo.margins)));
    }
    for blockage in &def.blockages {
        let percent = if let Firmness::Partial(percent) = blockage.firmness { percent } else { 0.0 };
        for outline in &blockage.outlines {
            let is_soft = u8::from(blockage.firmness == Firmness::Soft);
            println!("blockage {} {is_soft} {percent}", joined(outline.bounds()));
        }
    }
    for region in &def.regions {
        let kind = match region.kind {
            RegionKind::Fence => "EXCLUSIVE",
            RegionKind::Guide => "SUGGESTED",
            _ => "INCLUSIVE",
        };
        region.outlines.iter().for_each(|it| println!("region {} {kind} {}", region.name.text(), joined(it.bounds())));
    }
    for group in &def.groups {
        let Some(Confinement::Named(region)) = &group.region else { continue };
        group.members.iter().for_each(|member| println!("member {} {}", region.text(), unescaped(member.text())));
    }
    def.routed_nets.iter().for_each(|net| println!("routed {}", unescaped(net.name.text())));
    def.unread.iter().for_each(|keyword| println!("unread {}", keyword.text()));
}

fn print_liberty(library: &liberty::Node) {
    for cell in library.all("cell") {
        let area: f32 = cell.attribute("area").and_then(|area| area.parse().ok()).unwrap_or(0.0);
        println!("cell {} {area:.4}", cell.unquoted());
        for pin in cell.all("pin") {
            let direction = pin.attribute("direction").unwrap_or_default();
            if direction != "internal" {
                println!("cell-pin {} {} {direction}", cell.unquoted(), pin.unquoted());
            }
        }
    }
}

fn print_verilog(files: &mut Files, name: &Path) -> Read<()> {
    for (cell, used) in Netlist::read(files, name)?.usage(&|_| false)?.cells {
        println!("uses {cell} {}", used.count);
    }
    Ok(())
}

//! What the flow takes from a library's technology LEF.

use std::fs;

use anyhow::Result;
use gearcell_block::Library;
use gearcell_block::flow::Wires;

fn library(top_layer: &str) -> Result<Library> {
    let folder = tempfile::tempdir()?;
    let layer = |(name, body)| format!("LAYER {name} TYPE ROUTING ; PITCH 0.04 ; {body} END {name}\n");
    let layers = [("M0", "WIDTH 0.01 ;"), ("M1", "WIDTH 0.01 ;"), ("M2", top_layer)].map(layer).concat();
    fs::write(folder.path().join("tech.lef"), format!("SITE s SIZE 0.04 BY 0.1 ; END s\n{layers}"))?;
    fs::write(folder.path().join("report.json"), "{}")?;
    Library::open(folder.path())
}

#[test]
fn a_wires_width_is_its_layers_own_and_no_tables() {
    let table = "SPACINGTABLE PARALLELRUNLENGTH 0 WIDTH 0 0.02 WIDTH 0.1 0.05 ;";
    let wires = Wires { resistivity: 40.0, via_ohms: 1.0, femtofarads_per_micron: 1.0 };
    let resistances = wires.resistances(&library(&format!("{table} WIDTH 0.02 ;")).unwrap());
    assert!(resistances.iter().map(|(_, ohms)| ohms.round()).eq([200.0, 200.0, 50.0]), "{resistances:?}");
    assert!(library(table).err().unwrap().to_string().ends_with("tech.lef:4: M2 has no WIDTH"));
}

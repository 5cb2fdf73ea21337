//! Design kits other than the default: the presets for GT2N, and one that only a rule file describes.

use gearcell_tests::{Sandbox, cells};

/// As the kit writes its cells: three terminals, a width, and the fingers in `M`.
const AND2: &str = ".subckt and2 A B Y vdd vss\n\
    MM0 n A vdd pmos_lvt WGAA=0.021u L=0.014u M=1\nMM1 n B vdd pmos_lvt WGAA=0.021u L=0.014u M=1\n\
    MM2 n A m nmos_lvt WGAA=0.021u L=0.014u M=1\nMM3 m B vss nmos_lvt WGAA=0.021u L=0.014u M=1\n\
    MM4 Y n vdd pmos_lvt WGAA=0.021u L=0.014u M=2\nMM5 Y n vss nmos_lvt WGAA=0.021u L=0.014u M=2\n.ends\n";

fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    text.split_once(start).unwrap().1.split_once(end).unwrap().0
}

#[test]
fn a_gt2n_cell_has_the_kits_site_layers_and_pins() {
    let sandbox = Sandbox::new(AND2);
    let report = sandbox.build("--rules gt2n");
    assert_eq!(report.diagnostics, []);
    assert_eq!(report.cells.iter().map(|it| (&*it.variant, it.width_cpp)).collect::<Vec<_>>(), [("and2", Some(5))]);
    let lef = sandbox.read("out/cells.lef");
    assert!(lef.contains("\nSITE gt2_6t\n") && lef.contains("SIZE 0.21 BY 0.144 ;\n  SYMMETRY X Y ;\n  SITE gt2_6t ;"));
    assert!(between(&lef, "PIN vdd", "END vdd").contains("LAYER BPR ;\n        RECT 0 0.128 0.21 0.16 ;"));
    let pin = between(&lef, "PIN A", "END A");
    assert!(pin.contains("LAYER M1 ;") && !pin.contains("M0") && between(&lef, "OBS", "END").contains("LAYER M0 ;"));
    let tech_lef = sandbox.read("out/tech.lef");
    assert!(["DATABASE MICRONS 2000", "LAYER BPR", "its own technology LEF"].iter().all(|it| tech_lef.contains(it)));
    assert!(sandbox.read("out/layers.lyp").contains("<name>SDCON</name>\n  <source>10/0@1"));
    assert!(sandbox.read("out/cells.cdl").contains("MM5 Y n vss vss nmos_lvt w=13n l=14n m=2\n"));
    for netlist in ["lib.cdl", "out/cells.cdl"] {
        sandbox.run(&format!("verify out/cells.gds {netlist} --rules gt2n")).expect(0);
    }
    sandbox.run("verify out/cells.gds lib.cdl --rules gt2n-w31").expect(1);
}

#[test]
fn another_flavour_under_the_kits_names_needs_no_new_search() {
    let sandbox = Sandbox::new(AND2);
    sandbox.build("--rules gt2n");
    let options = "--rules gt2n --set threshold.flavour=hvt --set names.suffix=_w13_{flavour}";
    let report = sandbox.run(&format!("build lib.cdl --json {options}")).expect(0).json();
    assert_eq!([&report["cells"][0]["variant"], &report["cells"][0]["source"]], ["and2_w13_hvt", "cache"]);
    for view in ["cells.lef", "cells.lib", "cells.v", "cells.cdl", "svg/and2_w13_hvt.svg"] {
        assert!(sandbox.read(&format!("out/{view}")).contains("and2_w13_hvt"), "{view}");
    }
    assert!(!sandbox.path("out/svg/and2.svg").exists() && sandbox.read("out/cells.cdl").contains(" pmos_hvt "));
    sandbox.run(&format!("get and2_w13_hvt lib.cdl {options}")).expect(0);
    // The name tells the flavour, as it does in the kit's own GDS.
    sandbox.run("verify out/cells.gds lib.cdl --rules gt2n").expect(0);
}

#[test]
fn models_and_widths_that_would_not_be_drawn_are_reported() {
    let codes = |netlist: String, status| {
        let report = Sandbox::new(&netlist).run("check lib.cdl --rules gt2n --json").expect(status).json();
        report["diagnostics"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| it["code"].as_str().unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    assert_eq!(codes(AND2.replace("pmos_lvt", "pmos_hvt"), 1), ["threshold-flavour"]);
    assert_eq!(codes(AND2.replacen("0.021u", "0.042u", 1), 0), ["assumed-size"]);
    assert_eq!(codes(AND2.replace("WGAA=0.021u", ""), 0), [""; 0]);
}

#[test]
fn a_made_up_kit_builds_and_verifies_from_its_rule_file_alone() {
    // The tristate inverter takes a gate cut.
    let sandbox = Sandbox::new(&cells(&["NAND2", "TINV", "TIEHI"]));
    sandbox.write("kit.toml", include_str!("../../docs/examples/kit.toml"));
    let report = sandbox.build("--rules kit.toml --set threshold.flavour=lvt");
    assert_eq!([&report.cells[0].variant, &report.cells[1].variant], ["NAND2_lvt", "NAND2_lvt_OF16"]);
    let verified = sandbox.run("verify out/cells.gds lib.cdl --rules kit.toml --json").json();
    let faults = verified["cells"].as_array().unwrap().iter().map(|cell| cell["violations"].as_array().unwrap());
    assert_eq!(faults.map(Vec::len).collect::<Vec<_>>(), [0; 6], "{verified}");
    let lef = sandbox.read("out/cells.lef");
    assert!(["SITE core140", "LAYER RAIL", "LAYER MINT", "PIN VPWR"].iter().all(|it| lef.contains(it)), "{lef}");
    sandbox.run("verify out/cells.gds lib.cdl --rules kit.toml --set supply.buried=false").expect(1);
}

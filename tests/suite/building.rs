//! `build`, `check` and `get` on good input.

use gearcell::protocol::{Report, Status};
use gearcell_tests::{Sandbox, TEXTBOOK, cells};
use serde_json::json;

#[test]
fn a_build_writes_every_view_and_the_report_that_it_prints() {
    let sandbox = Sandbox::new(&cells(&["INV4", "NOR2"]));
    let printed = sandbox.run("build lib.cdl --json").expect(0);
    assert_eq!(printed.text(), sandbox.read("out/report.json"));
    let drawings = ["INV4.svg", "INV4_OF15.svg", "NOR2.svg", "NOR2_OF15.svg"];
    let views = [
        "cells.cdl",
        "cells.gds",
        "cells.lef",
        "cells.lib",
        "cells.v",
        "index.html",
        "layers.lyp",
        "report.json",
        "tech.lef",
    ];
    assert_eq!(sandbox.outputs().into_keys().collect::<Vec<_>>(), [&drawings[..], &views].concat());

    let entry = &printed.json()["cells"][1];
    let expected = json!({"cell": "INV4", "variant": "INV4_OF15", "offset_nm": 15, "status": "optimal", "width_cpp": 5,
        "width_proven": true, "wirelength_nm": 265, "wirelength_bound_nm": 265, "m2_tracks": 0, "source": "solved"});
    for (field, value) in expected.as_object().unwrap() {
        assert_eq!(&entry[field], value, "{field}");
    }
    assert!(sandbox.read("out/cells.cdl").contains("MPA mid A VDD VDD pmos w=92n l=16n nfin=4\n"));
    assert!(
        sandbox.run("build lib.cdl").expect(0).text().contains("4 variants of 2 cells: 4 optimal. 4 from the cache")
    );
}

#[test]
fn the_lef_has_directions_and_joins_only_variants_of_one_width() {
    let sandbox = Sandbox::new(&cells(&["NAND2", "MUXI2"]));
    let report = sandbox.build("--time-limit 600 --engine sweep");
    assert_eq!(report.cells.iter().map(|variant| variant.width_cpp.unwrap()).collect::<Vec<_>>(), [3, 3, 7, 6]);
    let lef = sandbox.read("out/cells.lef");
    assert_eq!(lef.lines().filter(|line| line.contains("EEQ")).collect::<Vec<_>>(), ["  EEQ NAND2 ;"]);
    for pin in [
        "PIN A\n    DIRECTION INPUT",
        "PIN Y\n    DIRECTION OUTPUT",
        "PIN VDD\n    DIRECTION INOUT ;\n    USE POWER",
        "  OBS\n",
    ] {
        assert!(lef.contains(pin), "{pin}");
    }
}

#[test]
fn pitch_offsets_and_cells_choose_the_variants() {
    let sandbox = Sandbox::new(TEXTBOOK);
    let variants =
        |options: &str| sandbox.build(options).cells.into_iter().map(|variant| variant.variant).collect::<Vec<_>>();
    assert_eq!(variants("--cell INV --m1-pitch 27"), ["INV", "INV_OF9", "INV_OF18"]);
    assert_eq!(
        variants("--cell NAND? --cell TIEHI --m1-pitch 37.5 --offset 7.5"),
        ["NAND2_OF7p5", "NAND3_OF7p5", "TIEHI_OF7p5"]
    );
    assert!(!sandbox.path("out/svg/INV.svg").exists(), "the drawing of a variant that is gone was left");
    sandbox.write("rules.toml", "[gate]\npitch = 54\n[m1]\npitch = 36\n");
    assert_eq!(variants("--cell INV --rules rules.toml"), ["INV", "INV_OF18"]);
    assert!(sandbox.read("out/cells.lef").contains("SIZE 0.108 BY 0.144"));
}

#[test]
fn each_engine_alone_reaches_the_same_optimum() {
    let results = ["sweep", "cp-sat"].map(|engine| {
        let variant = Sandbox::new(&cells(&["NAND2"]))
            .build(&format!("--engine {engine} --offset 0 --time-limit 600"))
            .cells
            .remove(0);
        (variant.status, variant.width_cpp, variant.wirelength_nm)
    });
    assert_eq!(results, [(Status::Optimal, Some(3), Some(172.5)); 2]);
}

#[test]
fn cells_with_one_polarity_or_none_get_layouts() {
    let netlist = ".SUBCKT FILL VDD VSS\n.ENDS\n.SUBCKT PULL A Y VDD VSS\nM1 Y A VSS VSS nmos nfin=4\n.ENDS\n\
                   .SUBCKT DECAP VDD VSS\nM1 VDD VSS VDD VDD pmos nfin=4\nM2 VSS VDD VSS VSS nmos nfin=4\n.ENDS\n";
    let report = Sandbox::new(netlist).build("--offset 0");
    let results: Vec<_> = report.cells.iter().map(|variant| (variant.status, variant.width_cpp.unwrap())).collect();
    assert_eq!(results[..2], [(Status::Optimal, 1), (Status::Optimal, 3)]);
    assert_eq!(results[2].0, Status::Optimal);
}

#[test]
fn check_counts_devices_and_solves_nothing() {
    let sandbox = Sandbox::new(&cells(&["NOR2"]).replace("nfin=4", "nfin=3"));
    let checked = sandbox.run("check lib.cdl --json").expect(0);
    assert_eq!(checked.json()["cells"], json!([{"cell": "NOR2", "devices": 4, "fingers": 6}]));
    assert!(checked.stderr.contains("rounded up from 3 to 4 fins"));
    assert_eq!(sandbox.status().solved, 0);
}

#[test]
fn get_prints_what_was_built_and_never_solves() {
    let sandbox = Sandbox::new(&cells(&["AND2"]));
    assert_eq!(sandbox.run("get AND2 lib.cdl").expect(3).json()["missing"], json!(["AND2", "AND2_OF15"]));
    assert_eq!(sandbox.status().solved, 0);
    sandbox.build("");
    let outputs = sandbox.outputs();
    for (request, file) in [
        ("AND2 --format gds", "cells.gds"),
        ("AND2 --format lef", "cells.lef"),
        ("AND2_OF15 --format svg", "AND2_OF15.svg"),
    ] {
        assert_eq!(sandbox.run(&format!("get {request} lib.cdl")).expect(0).stdout, outputs[file], "{request}");
    }
    assert_eq!(sandbox.run("get AND2 lib.cdl").expect(0).json()["cells"][1]["source"], "cache");
    sandbox.run("get AND2 lib.cdl --m1-pitch 45").expect(3);
    assert!(sandbox.run("get ADN2 lib.cdl").expect(1).stderr.contains("did you mean `AND2`?"));
}

#[test]
fn names_stay_text_in_paths_and_drawings() {
    let sandbox = Sandbox::new(&cells(&["INV"]).replace("INV", "../../up").replace(" A ", " <script> "));
    sandbox.build("--offset 0");
    let drawing = sandbox.read("out/svg/%2E.%2F..%2Fup.svg");
    assert!(drawing.contains("&lt;script&gt;") && !drawing.contains("<script"));
}

#[test]
fn same_width_pads_the_narrower_variants_and_says_so() {
    let sandbox = Sandbox::new(&cells(&["INV"]));
    let widths =
        |report: Report| report.cells.iter().map(|v| (v.width_cpp.unwrap(), v.unpadded_width_cpp)).collect::<Vec<_>>();
    assert_eq!(widths(sandbox.build("--m1-pitch 36")), [(2, None), (3, None), (2, None), (2, None)]);
    sandbox.run("get INV lib.cdl --m1-pitch 36 --same-width").expect(3);
    let padded = [(3, Some(2)), (3, None), (3, Some(2)), (3, Some(2))];
    let report = sandbox.build("--m1-pitch 36 --same-width");
    assert!(report.cells.iter().all(|variant| variant.status == Status::Optimal));
    assert_eq!(widths(report), padded);
    assert_eq!(sandbox.read("out/cells.lef").matches("EEQ INV ;").count(), 3);
    assert_eq!(crate::solved(&sandbox.build("--m1-pitch 36 --same-width")), [""; 0]);
    assert_eq!(widths(sandbox.run("get INV_OF18 lib.cdl --m1-pitch 36 --same-width").expect(0).report()), padded[2..3]);
}

#[test]
fn odd_cells_get_layouts() {
    let sandbox = Sandbox::new(
        ".SUBCKT FILL VPWR VGND\n.ENDS\n.SUBCKT FILL4 VPWR VGND\n.ENDS\n\
         .SUBCKT DECAP VPWR VGND\nM1 VGND VPWR VGND nmos nfin=4\nM2 VPWR VGND VPWR pmos nfin=4\n.ENDS\n\
         .SUBCKT TG A B S SB\nM1 A S B nmos nfin=2\nM2 A SB B pmos nfin=2\n.ENDS\n\
         .SUBCKT PULL A<0> Y! VGND\nM1 Y! A<0> VGND nmos nfin=2\n.ENDS\n",
    );
    sandbox.write("gearcell.toml", "[cells.FILL4]\nset.cell.min_width = 4\n");
    let report = sandbox.build("--offset 0");
    assert_eq!(report.cells[..2].iter().map(|variant| variant.width_cpp).collect::<Vec<_>>(), [Some(1), Some(4)]);
    assert_eq!(sandbox.read("out/cells.lef").matches("PIN VPWR").count(), 5);
    sandbox.run("verify out/cells.gds out/cells.cdl --offset 0 --cell TG --cell DECAP --cell PULL").expect(0);
}

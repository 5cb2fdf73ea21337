//! The views for a digital flow. `scripts/test-block` gives them to yosys and OpenROAD.

use gearcell_tests::{Sandbox, cells};

const TIMING: &str = r#"library (theirs) { time_unit : "1ns"; lu_table_template (t) { variable_1 : input_net_transition; }
  input_threshold_pct_rise : 35;
  cell (INV_tt) { area : 99; cell_leakage_power : 1.5;
    pin (A) { direction : input; capacitance : 0.25; }
    pin (Y) { direction : output; function : "A"; timing () { related_pin : "A"; cell_rise (t) { values ("0.125"); } } } }
  cell (NAND2_tt) { pin (A1) { direction : input; } } }"#;

/// Without line breaks and indents.
fn flat(sandbox: &Sandbox, name: &str) -> String {
    sandbox.read(name).split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn verilog_and_liberty_have_the_derived_functions_and_no_timing() {
    let odd = ".SUBCKT 2and in[0] out VDD VSS\nM1 out VSS VDD pmos nfin=2\nM2 out in[0] VSS nmos nfin=8\n.ENDS\n";
    let sandbox = Sandbox::new(&(cells(&["NAND2", "TINV", "LATCH"]) + odd));
    let report = sandbox.build("--time-limit 0.5");
    assert_eq!(report.diagnostics.iter().filter(|found| found.code == "no-function").count(), 1);
    let verilog = flat(&sandbox, "out/cells.v");
    let expected = [
        "module NAND2_OF15 (input A, input B, output Y `ifdef USE_POWER_PINS , inout VDD, inout VSS `endif );",
        "assign Y = !(A & B);",
        "assign Y = (!EN) ? 1'bz : !A;",
        "always @* if (G) IQ <= D;",
        "assign Q = IQ;",
        "(* blackbox *) module \\2and (input [0:0] \\in , output \\out `ifdef",
    ];
    expected.iter().for_each(|text| assert!(verilog.contains(text), "{text}: {verilog}"));
    let liberty = flat(&sandbox, "out/cells.lib");
    let expected = [
        "cell (\"NAND2\") { area : 0.01944;",
        "function : \"!A\"; three_state : \"!EN\";",
        "latch (IQ, IQN) { enable : \"G\"; data_in : \"D\"; }",
        "There is no timing or power.",
        "slew_upper_threshold_pct_fall : 80;",
    ];
    expected.iter().for_each(|text| assert!(liberty.contains(text), "{text}: {liberty}"));
    assert!(
        !liberty.contains("timing (") && !liberty.contains("capacitance") && liberty.matches("dont_use").count() == 2
    );
}

#[test]
fn timing_is_copied_to_each_variant_of_a_cell_that_matches() {
    let sandbox = Sandbox::new(&cells(&["INV", "NAND2", "NOR2"]));
    sandbox.write("theirs.lib", TIMING);
    let report = sandbox.build("--liberty theirs.lib");
    let untimed: Vec<_> =
        report.diagnostics.iter().filter(|found| found.code == "no-timing").map(|found| &*found.message).collect();
    assert!(
        untimed.len() == 2 && untimed[0].ends_with("it has the pins A1") && untimed[1].ends_with("no such cell"),
        "{untimed:?}"
    );
    let liberty = flat(&sandbox, "out/cells.lib");
    for (text, count) in [
        ("values (\"0.125\")", 2),
        ("capacitance : 0.25", 2),
        ("lu_table_template", 1),
        ("input_threshold_pct_rise : 35", 1),
        ("_threshold_pct_", 8),
        ("area : 99", 0),
        ("function : \"A\"", 0),
    ] {
        assert_eq!(liberty.matches(text).count(), count, "{text}");
    }
    assert!(liberty.contains("copied from theirs.lib, and were not characterised for these layouts"));

    let good = sandbox.outputs();
    sandbox.write("theirs.lib", "library (theirs) {\n cell (INV) {");
    assert!(sandbox.run("build lib.cdl --liberty theirs.lib").expect(1).stderr.contains("theirs.lib:2:2"));
    assert!(sandbox.outputs() == good);
}

#[test]
fn upper_layers_follow_ours_and_their_via_pads_are_as_wide_as_wires() {
    let sandbox = Sandbox::new(&cells(&["INV"]));
    sandbox.write(
        "upper.lef",
        &include_str!("../../docs/examples/upper.lef")
            .replace("-0.012 -0.018 0.012 0.018", "-0.010 -0.018 0.010 0.018"),
    );
    sandbox.write("gearcell.toml", "upper_lef = \"upper.lef\"\n");
    sandbox.build("");
    let lef = sandbox.read("out/tech.lef");
    let named = |keyword: &str| lef.lines().filter_map(|line| line.strip_prefix(keyword)).collect::<Vec<_>>().join(" ");
    assert_eq!(named("LAYER "), "M0 V0 M1 V1 M2 V2 M3 V3 M4 V4 M5");
    assert_eq!(named("VIA ").replace(" DEFAULT", ""), "VIA_V0 VIA_V1 VIA_V2 VIA_V3 VIA_V4");
    assert!(lef.contains("RECT -0.01200 -0.01800 0.01200 0.01800 ;"), "{lef}");
}

#[test]
fn our_metals_are_gridded_and_each_property_is_defined_once() {
    let sandbox = Sandbox::new(&cells(&["INV"]));
    let theirs = "PROPERTYDEFINITIONS\n  LAYER LEF58_RECTONLY STRING ;\n  MACRO note STRING \"a ; b\" ;\nEND PROPERTYDEFINITIONS\n";
    sandbox.write("upper.lef", &(theirs.to_owned() + include_str!("../../docs/examples/upper.lef")));
    sandbox.build("--upper-lef upper.lef");
    let lef = sandbox.read("out/tech.lef");
    let between = |start: &str, end: &str| lef.split_once(start).unwrap().1.split_once(end).unwrap().0;
    assert_eq!(
        between("\nPROPERTYDEFINITIONS\n", "END PROPERTYDEFINITIONS").lines().map(str::trim).collect::<Vec<_>>(),
        ["LAYER LEF58_RIGHTWAYONGRIDONLY STRING ;", "LAYER LEF58_RECTONLY STRING ;", "MACRO note STRING \"a ; b\" ;"]
    );
    for metal in ["M0", "M1", "M2"] {
        let layer = between(&format!("\nLAYER {metal}\n"), "\nEND ");
        assert!(layer.contains("\"RIGHTWAYONGRIDONLY ;\"") && layer.contains("\"RECTONLY ;\""), "{layer}");
    }
}

#[test]
fn a_block_says_which_tool_is_missing_before_it_builds_anything() {
    let sandbox = Sandbox::new(&cells(&["INV"]));
    let run = sandbox.run("block lib.cdl --design top.v --yosys /bin/sh --openroad no-such-openroad").expect(1);
    assert!(run.stderr.contains("there is no `no-such-openroad`: install it, or give its path with --openroad"));
    assert!(!run.stderr.contains("yosys") && !sandbox.path("block").exists());
}

#[test]
fn a_def_is_swapped_with_a_library_as_it_was_built() {
    let sandbox = Sandbox::new(&cells(&["INV"]));
    sandbox.build("");
    let def = "UNITS DISTANCE MICRONS 1000 ;\nROW r coresite 0 0 N DO 9 BY 1 STEP 45 0 ;\nTRACKS X 0 DO 9 STEP 30 LAYER M1 ;\n\
               COMPONENTS 1 ;\n- u INV + PLACED ( 45 0 ) N ;\nEND COMPONENTS\nEND DESIGN\n";
    sandbox.write("a.def", def);
    assert_eq!(sandbox.run("swap a.def a.def --json").expect(0).json()["swapped"], 1);
    assert_eq!(sandbox.read("a.def"), def.replace("INV", "INV_OF15"));
    sandbox.write("a.def", &def.replace("INV", "RAM"));
    assert!(sandbox.run("swap a.def b.def").expect(1).stderr.contains("a.def:5:5"));
}

//! What LEF, Liberty, Verilog and CDL say of each kind of cell. `scripts/test-views` gives the same cells to real tools.

use gearcell::protocol::Report;
use gearcell_tests::Sandbox;

/// Some cells of `tests/views/kinds.cdl`, built at one offset.
struct Views {
    sandbox: Sandbox,
    report: Report,
}

impl Views {
    fn of(cells: &[&str]) -> Views {
        Views::with_liberty(cells, None)
    }

    fn with_liberty(cells: &[&str], liberty: Option<&str>) -> Views {
        let sandbox = Sandbox::new(include_str!("../views/kinds.cdl"));
        sandbox.write("gearcell.toml", &include_str!("../views/gearcell.toml").replace("kinds.cdl", "lib.cdl"));
        // Any layout will do, and this much work finds one on a machine of any speed.
        let mut options =
            format!("--offset 0 --time-limit 600 --set search.work=100 --cell {}", cells.join(" --cell "));
        if let Some(liberty) = liberty {
            sandbox.write("theirs.lib", liberty);
            options += " --liberty theirs.lib";
        }
        Views { report: sandbox.build(&options), sandbox }
    }

    /// What a file has from `start` to the next `end`, without line breaks and indents.
    fn part(&self, file: &str, start: &str, end: &str) -> String {
        let text = self.sandbox.read(&format!("out/{file}")).split_whitespace().collect::<Vec<_>>().join(" ");
        let rest = text.split_once(start).unwrap_or_else(|| panic!("no `{start}` in {text}")).1;
        rest.split(end).next().unwrap().to_owned()
    }

    fn lef(&self, cell: &str) -> String {
        self.part("cells.lef", &format!("MACRO {cell} "), "MACRO")
    }

    fn liberty(&self, cell: &str) -> String {
        self.part("cells.lib", &format!("cell (\"{cell}\")"), " cell (")
    }

    fn verilog(&self, cell: &str) -> String {
        self.part("cells.v", &format!("module {cell} "), "endmodule")
    }

    fn cdl(&self, cell: &str) -> String {
        self.part("cells.cdl", &format!(".SUBCKT {cell} "), ".ENDS")
    }

    fn messages(&self, code: &str) -> Vec<&str> {
        self.report.diagnostics.iter().filter(|found| found.code == code).map(|found| &*found.message).collect()
    }
}

#[track_caller]
fn has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no `{part}` in {text}");
    }
}

#[test]
fn bits_make_a_bus_in_every_view() {
    let views = Views::of(&["ANGLE", "SQUARE"]);
    has(&views.lef("ANGLE"), &["PIN S[2] DIRECTION INPUT", "PIN S[1] DIRECTION INPUT"]);
    has(&views.verilog("ANGLE"), &["(input [2:1] S, output Z", "assign Z = S[1] & !S[2];"]);
    has(
        &views.liberty("ANGLE"),
        &["bus (\"S\") { bus_type : gearcell_bus_2_1;", "function : \"S[1] & !S[2]\"", "dont_use"],
    );
    has(&views.part("cells.lib", "type (gearcell_bus_2_1)", "}"), &["bit_width : 2; bit_from : 2; bit_to : 1;"]);
    has(&views.verilog("SQUARE"), &["output [1:0] \\out", "assign \\out [0] = !\\in ;"]);
    has(&views.cdl("ANGLE"), &["S<1> S<2> Z"]);
    assert_eq!(views.messages("renamed-pin"), [""; 0]);
}

#[test]
fn a_name_that_a_reader_would_refuse_is_changed_alike_in_three_views_and_reported() {
    let views = Views::of(&["GAP", "MIXED", "2odd.x"]);
    has(&views.lef("GAP"), &["PIN A_0__ ", "PIN A_2_ ", "PIN A_0_ ", "PIN Y! "]);
    has(&views.verilog("GAP"), &["(input A_0__, input A_2_, input A_0_, output \\Y! "]);
    has(&views.liberty("GAP"), &["pin (\"Y!\") { direction : output; function : \"A_0__ & A_2_ & !A_0_\""]);
    let expected = [
        "in the LEF, Liberty and Verilog of `GAP`, `A<0>` is `A_0__`, `A<2>` is `A_2_`",
        "in the LEF, Liberty and Verilog of `MIXED`, `P[0]` is `P_0_`, `P[1]` is `P_1_`",
        "in the LEF, Liberty and Verilog of `2odd.x`, `1st` is `_1st`, `en#` is `en_`, `y/z` is `y_z`",
    ];
    assert_eq!(views.messages("renamed-pin"), expected);
}

#[test]
fn every_view_gives_a_pin_the_same_direction() {
    let views = Views::of(&["TAPPED", "PASSXNOR", "PASSIN", "SWITCH"]);
    let pins = [
        ("TAPPED", "ZN", "inout", 'B'),
        ("PASSXNOR", "P", "input", 'I'),
        ("PASSXNOR", "Z", "output", 'O'),
        ("PASSIN", "A", "input", 'I'),
        ("SWITCH", "A", "inout", 'B'),
    ];
    for (cell, pin, direction, letter) in pins {
        has(&views.lef(cell), &[&format!("PIN {pin} DIRECTION {} ;", direction.to_uppercase())]);
        has(&views.liberty(cell), &[&format!("pin (\"{pin}\") {{ direction : {direction};")]);
        has(&views.verilog(cell), &[&format!("{direction} {pin}")]);
        has(&views.cdl(cell), &[&format!(" {pin}:{letter}")]);
    }
    has(&views.verilog("TAPPED"), &["assign ZN = !(A | B);", "assign Z = A | B;"]);
    has(&views.verilog("PASSXNOR"), &["assign Z = (!P & !R) | (P & R);"]);
}

#[test]
fn a_cell_that_drives_one_of_its_inputs_is_a_black_box() {
    let views = Views::of(&["MISDECLARED"]);
    has(views.messages("no-function")[0], &["it drives a pin that is an input"]);
    assert!(!views.verilog("MISDECLARED").contains("assign") && !views.liberty("MISDECLARED").contains(" function"));
}

#[test]
fn physical_cells_have_their_classes_and_a_tap_is_no_filler_in_silence() {
    let views = Views::of(&["GAP1", "GAP7", "WELLTIE", "RESERVOIR", "ONE", "ZERO", "DIODE", "INV"]);
    let classes = [
        ("GAP7", "CORE SPACER"),
        ("RESERVOIR", "CORE SPACER"),
        ("ONE", "CORE TIEHIGH"),
        ("ZERO", "CORE TIELOW"),
        ("DIODE", "CORE ANTENNACELL"),
        ("INV", "CORE"),
    ];
    classes.iter().for_each(|(cell, class)| has(&views.lef(cell), &[&format!("CLASS {class} ;")]));
    has(&views.lef("GAP7"), &["SIZE 0.315 BY 0.144"]);
    has(&views.liberty("GAP7"), &["is_filler_cell : true"]);
    has(&views.liberty("RESERVOIR"), &["is_decap_cell : true"]);
    let [note] = views.messages("assumed-filler")[..] else { panic!("{:?}", views.report.diagnostics) };
    has(note, &["`WELLTIE`", "well tap"]);
}

#[test]
fn pins_have_antenna_areas_and_supplies() {
    let views = Views::of(&["INV"]);
    // Two channels of 16 by 46 nm, and two drains of 21.5 by 46.
    let areas = [
        "INPUT ; USE SIGNAL ; ANTENNAGATEAREA 0.001472 ; PORT",
        "OUTPUT ; USE SIGNAL ; ANTENNADIFFAREA 0.001978 ; PORT",
    ];
    has(&views.lef("INV"), &areas);
    has(&views.part("cells.lib", "library", " cell ("), &["voltage_map (VDD, 0.7);", "voltage_map (VSS, 0);"]);
    has(&views.liberty("INV"), &["pg_pin (\"VDD\") { pg_type : primary_power; voltage_name : VDD; }"]);
    assert_eq!(views.liberty("INV").matches("related_power_pin : VDD; related_ground_pin : VSS;").count(), 2);
    has(&views.verilog("INV"), &["`ifdef USE_POWER_PINS , inout VDD, inout VSS `endif", "(VDD & !VSS) ? (!A) : 1'bx"]);
}

#[test]
fn clock_gates_are_marked() {
    let views = Views::of(&["GATELOW", "GATEHIGH", "LATCH"]);
    let role = |cell, pin: &str| {
        views.liberty(cell).split(&format!("pin (\"{pin}\")")).nth(1).unwrap().split('}').next().unwrap().to_owned()
    };
    has(&views.liberty("GATELOW"), &["clock_gating_integrated_cell : \"latch_posedge\""]);
    has(&views.liberty("GATEHIGH"), &["clock_gating_integrated_cell : \"latch_negedge_precontrol\""]);
    for (pin, attribute) in [("CLK", "clock"), ("EN", "enable"), ("SE", "test"), ("GCLK", "out")] {
        has(&role("GATEHIGH", pin), &[&format!("clock_gate_{attribute}_pin : true")]);
    }
    assert!(!views.liberty("LATCH").contains("clock_gat"));
    // An unknown enable must not count as a closed one, as it would for `if`.
    has(&views.verilog("LATCH"), &["IQ_next = (G) ? (!(!D)) : IQ_next;"]);
}

#[test]
fn like_bits_on_one_clock_are_a_usable_bank() {
    let views = Views::of(&["FLOP2", "LATCH2"]);
    let expected = [
        "ff_bank (IQ0, IQ0N, 2) { clocked_on : \"CK\"; next_state : \"D\"; }",
        "members (DA, DB); direction : input;",
        "members (QA, QB); direction : output; function : \"IQ0\";",
    ];
    has(&views.liberty("FLOP2"), &expected);
    has(&views.liberty("LATCH2"), &["latch_bank (IQ0, IQ0N, 2) { enable : \"G\"; data_in : \"D\"; }"]);
    has(
        &views.liberty("LATCH2"),
        &["bus (\"Q\") { bus_type : gearcell_bus_1_0; direction : output; function : \"IQ0\";"],
    );
    assert!(!views.sandbox.read("out/cells.lib").contains("dont_use"));
}

#[test]
fn the_cdl_of_a_hierarchy_has_distinct_names_without_slashes() {
    let views = Views::of(&["BUFFERED"]);
    let cdl = views.cdl("BUFFERED");
    assert!(!cdl.contains('/'), "{cdl}");
    has(&cdl, &["X1_MNA X1_mid A X1_mid_ VSS nmos"]);
    views.sandbox.run("verify out/cells.gds out/cells.cdl --offset 0").expect(0);
}

#[test]
fn supplied_timing_reaches_buses_and_bundles_and_names_our_supplies() {
    let theirs = r#"library (theirs) { nom_voltage : 0.9; voltage_map (VPWR, 0.9);
      type (two) { bit_from : 2; bit_to : 1; }
      cell (ANGLE) { pg_pin (VPWR) { pg_type : primary_power; } leakage_power () { related_pg_pin : VPWR; value : 3; }
        bus (S) { bus_type : two; capacitance : 0.5; pin (S[2:1]) { max_transition : 7; related_power_pin : VPWR; } }
        pin (Z) { timing () { related_pin : "S[1]"; } } }
      cell (FLOP2) { pin (CK) { } bundle (I) { members (DA, DB); capacitance : 0.25; } pin (QA) { } pin (QB) { } } }"#;
    let views = Views::with_liberty(&["ANGLE", "FLOP2"], Some(theirs));
    assert_eq!(views.messages("no-timing"), [""; 0]);
    let angle = views.liberty("ANGLE");
    has(&angle, &["related_pg_pin : VDD;", "direction : input; capacitance : 0.5;", "related_pin : \"S[1]\""]);
    assert!(angle.matches("max_transition : 7").count() == 2 && !angle.contains("VPWR"), "{angle}");
    assert_eq!(views.liberty("FLOP2").matches("capacitance : 0.25").count(), 2);
    has(&views.part("cells.lib", "library", " cell ("), &["voltage_map (VDD, 0.9);"]);
}

//! The files of CPCell's users.

use gearcell_tests::{Sandbox, cells};
use serde_json::json;

fn layer_file(m1_pitch: f64, m1_offset: f64) -> String {
    let metal = |direction: &str, pitch: f64, offset: f64, width: u32| json!({"layer_type": "metal", "direction": direction, "pitch": pitch, "offset": offset, "width": width});
    let via = json!({"layer_type": "via", "lower_layer": "M0", "upper_layer": "M1", "vertical_enclosure": 0.0, "layer_number": 18});
    let layers = json!({"PC": metal("V", 45.0, 0.0, 16), "M0": metal("H", 24.0, 0.0, 14), "V0": via, "M1": metal("V", m1_pitch, m1_offset, 14)});
    serde_json::to_string_pretty(&layers).unwrap()
}

#[test]
fn a_layer_file_is_the_preset_at_its_own_pitch_and_offset() {
    let sandbox = Sandbox::new(&cells(&["NAND2"]));
    sandbox.build("--m1-pitch 27 --offset 9");
    let expected = sandbox.outputs()["cells.gds"].clone();
    sandbox.write("tech.layer", &layer_file(27.0, 9.0));
    assert_eq!(crate::solved(&sandbox.build("--rules tech.layer")), [""; 0]);
    assert!(sandbox.outputs()["cells.gds"] == expected);

    for (text, code, marked) in [
        (layer_file(27.0, 10.0), "illegal-offset", "10.0"),
        (layer_file(12.0, 0.0), "rule-conflict", "12.0"),
        ("{\n\"M1\": {,".into(), "syntax", ","),
    ] {
        sandbox.write("tech.layer", &text);
        let error = sandbox.run("check lib.cdl --rules tech.layer --json").expect(1).report().diagnostics.remove(0);
        assert_eq!((&*error.code, &error.excerpt.unwrap()[error.column - 1..error.end_column - 1]), (code, marked));
    }
}

#[test]
fn settings_become_cell_tables_and_those_without_an_equivalent_are_named() {
    let sandbox = Sandbox::new(&cells(&["INV", "NAND2"]));
    sandbox.write("gearcell.toml", "netlists = [\"lib.cdl\"] # mine");
    let settings = json!({
        "via_c2c_rule": {"value": {"M0, M1": 45, "M1, M2": 68}},
        "mar_c2c_rule": {"value": {"M0": 44, "M1": 144}},
        "eol_c2c_rule": {"value": {"M0": 88, "M1": 48}},
        "insert_num_db": {"value": 1},
        "lisd_routing": {"value": true},
        "lig_routing": {"value": false},
        "max_time": {"value": true, "time": 30},
        "use_relative_gap": {"value": false, "perc": 0.01},
        "polygon_cell": {"value": false},
    });
    sandbox.write("config/INV.json", &settings.to_string());
    sandbox.write("config/NAND2.json", r#"{"MPO": {"value": 9}, "polygon_cell": {"value": false}}"#);
    assert!(sandbox.run("import config").expect(1).stderr.contains("config/NAND2.json:1:19"));
    assert_eq!(sandbox.read("gearcell.toml"), "netlists = [\"lib.cdl\"] # mine");

    sandbox.write("config/NAND2.json", r#"{"MPO": {"value": 1}, "polygon_cell": {"value": false}}"#);
    let run = sandbox.run("import config").expect(0);
    for named in
        ["`polygon_cell` has no", "at which M1 wires would touch has no", "`lig_routing` without the other has no"]
    {
        assert_eq!(run.stderr.matches(named).count(), 1, "{}", run.stderr);
    }
    let tables = "\n[cells.\"INV\"]\ntime_limit = 30\nset.diffusion.max_breaks = 1\nset.m0.eol = 24\nset.m0.min_length = 42\n\
                  set.v1.spacing = 34\n\n[cells.\"NAND2\"]\nset.pins.m2_opening = 1\n";
    assert_eq!(sandbox.read("gearcell.toml"), format!("netlists = [\"lib.cdl\"] # mine{tables}"));
    sandbox.run("build").expect(0);
    assert!(sandbox.run("import config/INV.json").expect(1).stderr.contains("has a table for `INV` already"));
}

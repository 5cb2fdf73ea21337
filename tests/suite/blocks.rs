//! `block` and `import-stack`. Scripts stand in for yosys and OpenROAD, which `scripts/test-block` runs.

use std::fs::{Permissions, set_permissions};
use std::os::unix::fs::PermissionsExt;

use gearcell_tests::{Run, Sandbox, cells};

const YOSYS: &str = r#"#!/bin/sh
echo yosys >>../../calls
echo "mapped.v: ../../included.v" >synthesise.d
{ cat ../../included.v; echo "module top(a, y); input a; output y; INV u (.A(a), .Y(y)); endmodule"; } >mapped.v
"#;

const OPENROAD: &str = r#"#!/bin/sh
for script; do :; done
echo "$script" >>../../calls
run=$(dirname "$script")
case $script in
*place.tcl) cat floorplan.def >"$run/placed.def" ;;
*)
    [ -e ../../broken ] && echo "Error: no room" && exit 1
    echo "[INFO DRT-0199]   Number of violations = 7."
    echo "[INFO DRT-0199]   Number of violations = 0."
    echo "worst slack in ps: -20"
    echo "total power in W: 1e-4"
    printf 'Instance,Terminal,Layer,X,Y,Voltage\nu,VDD,M0,1,1,0.69\n' >"$run/zero/power.csv"
    ;;
esac
"#;

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new(&cells(&["INV"]));
    sandbox.write("upper.lef", include_str!("../../docs/examples/upper.lef"));
    for (name, text) in [("yosys", YOSYS), ("openroad", OPENROAD), ("top.v", ""), ("included.v", "")] {
        sandbox.write(name, text);
        set_permissions(sandbox.path(name), Permissions::from_mode(0o755)).unwrap();
    }
    sandbox
}

/// With the tools that it has called.
fn block(sandbox: &Sandbox, options: &str) -> (Run, Vec<String>) {
    sandbox.write("calls", "");
    let tools = "--yosys ./yosys --openroad ./openroad";
    let run = sandbox.run(&format!("block lib.cdl --design top.v --upper-lef upper.lef {tools} --json {options}"));
    (run, sandbox.read("calls").lines().map(str::to_owned).collect())
}

#[test]
fn a_study_has_its_own_timing_and_a_page() {
    let sandbox = sandbox();
    let run = block(&sandbox, "--m1-pitch 45,27 --period 100,200").0.expect(0);
    assert!(run.stderr.contains("round 0: 7 violations\n  round 1: 0 violations"), "{}", run.stderr);
    assert!(sandbox.read("block/m1_27/mixed/cells.lib").contains("cell_rise"));
    let study = run.json();
    assert_eq!(study["timing"], "builtin-devices");
    let runs = study["runs"].as_array().unwrap();
    let periods = runs.iter().map(|run| run["effective_period_ps"].as_f64().unwrap());
    assert!(periods.eq([120.0, 220.0, 120.0, 120.0, 220.0, 220.0]));
    let m1 = |run: usize, figure: &str| runs[run]["wires"][1][figure].as_f64().unwrap();
    assert!((m1(0, "ohms_per_micron") - 1000.0).abs() < 1e-6);
    assert!(m1(2, "femtofarads_per_micron") > m1(0, "femtofarads_per_micron") * 1.3);
    let page = sandbox.read("block/index.html");
    assert!(page.contains("5:3 with mixed offsets at 200 ps: 220 ps, 100.00") && page.contains("<title>10.00 mV"));
}

#[test]
fn only_the_steps_whose_inputs_have_changed_are_repeated() {
    let sandbox = sandbox();
    let calls = |options: &str| block(&sandbox, &format!("--m1-pitch 45 {options}")).1;
    sandbox.write("broken", "");
    assert_eq!(calls("--period 100"), ["yosys", "./place.tcl", "./route-zero.tcl"]);
    std::fs::remove_file(sandbox.path("broken")).unwrap();
    assert_eq!(calls("--period 100"), ["./route-zero.tcl"]);
    assert_eq!(calls("--period 200,100"), ["period_200/place.tcl", "period_200/route-zero.tcl"]);
    assert_eq!(calls("--period 200 --threads 1"), [""; 0]);
    assert_eq!(calls("--period 100 --iterations 3"), ["./route-zero.tcl"]);
    sandbox.write("included.v", "// An edit.\n");
    assert_eq!(calls("--period 100 --iterations 3"), ["yosys", "./place.tcl"]);
    assert_eq!(calls("--period 100 --iterations 3 --set stack.m3.thickness=20").len(), 2);
}

#[test]
fn options_set_the_wires_and_the_straps() {
    let sandbox = sandbox();
    let study = block(&sandbox, "--m1-pitch 27 --capacitance 0.3 --resistivity 45 --strap-pitch 50").0.expect(0).json();
    assert_eq!(
        study["assumed"],
        serde_json::json!({ "resistivity": 45.0, "via_ohms": 50.0, "femtofarads_per_micron": 0.3 })
    );
    assert!(sandbox.read("block/m1_27/place.tcl").contains("set straps [list 0.18 1.35]"));
    let refused = block(&sandbox, "--m1-pitch 27 --strap-pitch 9").0.expect(1);
    assert!(refused.stderr.contains("--strap-pitch must be"), "{}", refused.stderr);
}

#[test]
fn an_imported_stack_is_a_rule_file() {
    let sandbox = sandbox();
    sandbox.write("a.ict", "conductor M0 {\n height 0.15\n thickness 0.02\n resistivity 7\n}\n");
    sandbox.write("stack.toml", sandbox.run("import-stack a.ict").expect(0).text());
    let study = block(&sandbox, "--m1-pitch 45 --rules stack.toml").0.expect(0).json();
    assert_eq!(study["ohms_per_micron"][0][1].as_f64().unwrap().round(), 500.0);
    sandbox.write("a.ict", "conductor M0 {\n height 0.15\n thickness thin\n}\n");
    assert!(sandbox.run("import-stack a.ict").expect(1).stderr.contains("a.ict:3"));
}

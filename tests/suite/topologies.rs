//! The `topology` keys, from the command line and in an editor.

use gearcell::protocol::{Origin, Report, StackChange, Status, VariantReport};
use gearcell_tests::editor::{Editor, codes};
use gearcell_tests::{Sandbox, cells};
use serde_json::json;

use crate::doubled;

const KEYS: &str = "--set topology.reorder=true --set topology.split=true";

const NAND3: &str = ".SUBCKT NAND3 A B C Y VDD VSS
MPA Y A VDD VDD pmos nfin=4
MPB Y B VDD VDD pmos nfin=4
MPC Y C VDD VDD pmos nfin=4
* The stack.
MNA Y A upper VSS nmos w=92n l=16n nfin=4 $ late
MNB upper B lower VSS nmos
+ nfin=2 m=2
MNC VSS C lower VSS nmos nfin=2 nf=2 w=0.092u
.ENDS
";

fn changes(variant: &VariantReport) -> &[StackChange] {
    &variant.topology.as_ref().unwrap().changes
}

fn measures(report: &Report) -> Vec<(Status, Option<u32>, Option<f64>)> {
    report.cells.iter().map(|variant| (variant.status, variant.width_cpp, variant.wirelength_nm)).collect()
}

#[test]
fn the_outputs_are_of_the_drawn_circuit_and_the_report_says_what_changed() {
    let sandbox = Sandbox::new(NAND3);
    let given = sandbox.build("");
    let verilog = sandbox.read("out/cells.v");
    assert!(given.cells[0].topology.is_none());

    let report = sandbox.build(KEYS);
    let (variant, change) = (&report.cells[0], &changes(&report.cells[0])[0]);
    assert!(variant.status == Status::Optimal && variant.wirelength_nm < given.cells[0].wirelength_nm);
    assert!(change.split && variant.topology.as_ref().unwrap().exhaustive);
    assert_eq!((&*change.given, change.between.join(" ")), ("A*2 - B*2 - C*2", "Y VSS".to_owned()));
    assert_eq!(change.devices, ["MNA", "MNB", "MNC"]);
    assert!(sandbox.read("out/cells.cdl").contains("\nMNA_2 "));
    assert_eq!(sandbox.read("out/cells.v"), verilog);

    sandbox.run(&format!("verify out/cells.gds lib.cdl {KEYS}")).expect(0);
    sandbox.run("verify out/cells.gds lib.cdl").expect(1);
    // The drawn circuit is a netlist like any other, and has that layout without the keys.
    sandbox.write("drawn.cdl", &sandbox.read("out/cells.cdl"));
    let again = sandbox.run("build drawn.cdl --cell NAND3 --offset 0 --cold --out again --json").expect(0).report();
    assert_eq!(measures(&again)[0], measures(&report)[0]);
}

#[test]
fn results_are_the_same_in_any_history_and_survive_an_export() {
    let sandbox = Sandbox::new(&doubled(&["NAND3", "AOI21"]));
    let pinned = format!("{KEYS} --set topology.pinned=MNA");
    let histories = [KEYS, "", "--set topology.reorder=true", &pinned, "--set topology.split=true"];
    let warm = histories.map(|options| sandbox.build(&format!("--offset 0 {options}")));
    assert!(warm.iter().flat_map(|report| &report.cells).all(|variant| variant.status == Status::Optimal));
    assert!(warm.iter().flat_map(|report| &report.diagnostics).all(|found| found.expected));

    let other = Sandbox::new(&doubled(&["NAND3", "AOI21"]));
    for (options, report) in histories.iter().zip(&warm).rev() {
        assert_eq!(measures(&other.build(&format!("--offset 0 {options}"))), measures(report), "{options}");
    }
    let imported = Sandbox::new(&doubled(&["NAND3", "AOI21"]));
    sandbox.run("cache export all.jsonl").expect(0);
    imported.write("all.jsonl", &sandbox.read("all.jsonl"));
    imported.run("cache import all.jsonl").expect(0);
    for (options, report) in histories.iter().zip(&warm) {
        let found = imported.run(&format!("get NAND3 lib.cdl --offset 0 --json {options}")).expect(0).report();
        assert_eq!((found.cells[0].source, &found.cells[0].topology), (Origin::Cache, &report.cells[0].topology));
    }
}

#[test]
fn a_pinned_stack_or_net_stays_and_a_slip_in_its_name_is_reported() {
    let sandbox = Sandbox::new(NAND3);
    let with_pin = |name: &str| sandbox.build(&format!("--offset 0 {KEYS} --set topology.pinned={name}"));
    assert!(changes(&with_pin("mnb").cells[0]).is_empty());
    assert!(changes(&with_pin("upper").cells[0]).iter().all(|change| change.devices == ["MNB", "MNC"]));
    let warnings = with_pin("uper").diagnostics;
    assert!(warnings.iter().any(|found| found.help.as_deref() == Some("did you mean `upper`?")), "{warnings:?}");
}

#[test]
fn extraction_and_timing_are_of_the_drawn_circuit() {
    let sandbox = Sandbox::new(NAND3);
    let report = sandbox.run(&format!("characterize lib.cdl --offset 0 --json {KEYS}")).expect(0).report();
    assert!(report.cells[0].timing.is_some() && changes(&report.cells[0])[0].split);
    assert!(sandbox.read("out/cells.pex.sp").contains("upper_2"));
}

#[test]
fn explore_compares_a_library_with_and_without() {
    let sandbox = Sandbox::new(NAND3);
    let study = sandbox.run("explore lib.cdl --offset 0 --set topology.split=false,true --json").expect(0).json();
    let wire = |setting: usize| study["settings"][setting]["cells"][0]["wirelength_nm"].as_f64().unwrap();
    assert!(wire(1) < wire(0));
}

#[test]
fn an_editor_suggests_a_better_topology_and_rewrites_the_lines() {
    let text = cells(&["INV"]) + NAND3;
    let sandbox = Sandbox::new(&text);
    let mut editor = Editor::start(&sandbox, "--offset 0");
    editor.open("lib.cdl", &text);
    let found = editor.diagnostic("lib.cdl", "better-topology");
    assert!(found["message"].as_str().unwrap().contains("without M2, and not 7 CPP"), "{found}");

    // The edit is for the text as it is now.
    editor.replace("lib.cdl", "* The stack.", "* The stack,\n* from the output down.");
    let found = editor.diagnostic("lib.cdl", "better-topology");
    let uri = editor.uri("lib.cdl");
    let request = json!({"textDocument": {"uri": uri}, "range": found["range"], "context": {"diagnostics": []}});
    let actions = editor.request("textDocument/codeAction", request).unwrap();
    let rewrite = actions.as_array().unwrap().iter().find(|action| action["isPreferred"] == true).unwrap();
    editor.apply("lib.cdl", &rewrite["edit"]);
    let new = editor.text("lib.cdl").to_owned();
    for (part, count) in [("w=46n l=16n nfin=2 $ late", 2), ("\n+ nfin=2 m=1\n", 2), ("nfin=2 nf=1 w=0.046u", 2)] {
        assert_eq!(new.matches(part).count(), count, "{new}");
    }
    editor.settled("lib.cdl", ".SUBCKT |NAND3");
    assert!(!codes(&editor.diagnostics("lib.cdl", |_| true)).contains(&"better-topology"));

    let with_keys = sandbox.build(&format!("--offset 0 {KEYS}"));
    sandbox.write("lib.cdl", &new);
    assert_eq!(measures(&sandbox.build("--offset 0")), measures(&with_keys));
}

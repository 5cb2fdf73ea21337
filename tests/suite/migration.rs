//! The stores and exports of earlier releases. `tests/fixtures/README.md` says how they were made.

use std::collections::BTreeMap;
use std::fs;

use gearcell::protocol::{Origin, Report, Status};
use gearcell_tests::{Run, Sandbox};
use serde_json::Value;

use crate::proofs::optima;
use crate::solved;

fn fixture(path: &str) -> String {
    format!("{}/fixtures/{path}", env!("CARGO_MANIFEST_DIR"))
}

/// One sandbox that starts from the release's store, and one that has imported its export.
fn opened(release: &str) -> [Sandbox; 2] {
    ["mkdir cache && tar -xzf \"$1/store-1.tar.gz\" -C cache", "\"$0\" cache import \"$1/export.jsonl\""].map(|setup| {
        let sandbox = Sandbox::new(&fs::read_to_string(fixture(&format!("{release}/lib.cdl"))).unwrap());
        let program = gearcell_tests::program("gearcell");
        Run::of(sandbox.command_for("bash").args(["-c", setup]).arg(program).arg(fixture(release))).expect(0);
        sandbox
    })
}

/// The layout of each record, by its question.
fn layouts(export: &str) -> BTreeMap<String, Value> {
    let lines = export.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let records = lines.filter_map(|line| Some(line.get("record")?[1].clone()));
    records.map(|record| (record["question"].to_string(), record["outcome"]["layout"].clone())).collect()
}

fn get(sandbox: &Sandbox, cells: &[&str], options: &str) -> Report {
    let mut report = Report::default();
    for cell in cells {
        report.cells.extend(sandbox.run(&format!("get {cell} lib.cdl {options}")).expect(0).report().cells);
    }
    report
}

#[test]
fn every_layout_of_a_release_is_kept_and_passes_the_checker() {
    for release in ["format-1", "space-1", "space-2"] {
        let released = layouts(&fs::read_to_string(fixture(&format!("{release}/export.jsonl"))).unwrap());
        for sandbox in opened(release) {
            let verified = sandbox.run("cache verify --json").expect(0).json();
            assert_eq!(verified["counts"]["verified"], released.len(), "{release}");
            sandbox.run("cache export now.jsonl").expect(0);
            assert_eq!(layouts(&sandbox.read("now.jsonl")), released, "{release}");
        }
    }
}

#[test]
fn the_results_of_format_1_are_returned() {
    for sandbox in opened("format-1") {
        let report = get(&sandbox, &["NOR2", "LATCH", "DFF"], "");
        let found = optima(&report);
        assert_eq!((found.len(), report.cells[0].width_proven), (6, true));
        assert_eq!((found["LATCH"].1, found["LATCH"].2), (Some(7), Some(1115.5)));
        assert_eq!(optima(&sandbox.build("--cell NOR2"))["NOR2"], (Status::Optimal, Some(5), Some(395.0), Some(0)));
        // The fingers alone need more than this, so no new layout can change the answer.
        let report = sandbox.run("build lib.cdl --cell LATCH --set cell.max_width=3 --json").expect(1).report();
        assert!(report.cells.iter().all(|v| (v.status, v.source) == (Status::Infeasible, Origin::Cache)));
    }
}

#[test]
fn a_proof_that_may_not_hold_is_searched_again() {
    const CELLS: [&str; 4] = ["INV", "NAND2", "XNOR2", "STACKS"];
    const OPTIONS: &str = "--m1-pitch 27 --time-limit 600";
    let netlist = fs::read_to_string(fixture("space-1/lib.cdl")).unwrap();
    let cold = optima(&Sandbox::new(&netlist).build(&format!("{OPTIONS} --cold")));
    for sandbox in opened("space-1") {
        let before = get(&sandbox, &CELLS, "--m1-pitch 27");
        let held = optima(&before);
        assert_eq!(held["INV_OF18"], (Status::Feasible, Some(2), Some(70.0), Some(0)));
        assert_eq!(held["STACKS"], (Status::Feasible, Some(5), Some(215.0), Some(0)));
        assert_eq!(held["NAND2"], (Status::Feasible, Some(3), Some(168.0), Some(0)));
        assert_eq!(held["XNOR2"], (Status::Feasible, Some(6), Some(1099.0), Some(1)));

        let after = sandbox.build(OPTIONS);
        let withdrawn = before.cells.iter().filter(|variant| variant.status != Status::Optimal);
        assert_eq!(solved(&after), withdrawn.map(|variant| variant.variant.as_str()).collect::<Vec<_>>());
        assert_eq!(optima(&after), cold);
        assert_eq!((cold["INV_OF18"].2, cold["STACKS"].1), (Some(55.0), Some(4)));
        assert!(after.diagnostics.iter().all(|found| found.code != "contradiction"));
        assert_eq!(solved(&sandbox.build(OPTIONS)), [""; 0]);

        let once_infeasible = sandbox.build(&format!("{OPTIONS} --cell STACKS --offset 0 --set cell.max_width=4"));
        assert_eq!(once_infeasible.cells[0].status, Status::Optimal);
    }
}

#[test]
fn of_the_proofs_with_line_ends_on_the_grid_only_those_stay_that_counting_shows() {
    for sandbox in opened("space-2") {
        let counted = &get(&sandbox, &["INV"], "--m1-pitch 22.5 --set m0.min_length=42.5").cells[0];
        assert_eq!((counted.status, counted.wirelength_nm), (Status::Optimal, Some(85.0)));
        let wide = &get(&sandbox, &["AOI22W"], "--m1-pitch 27 --offset 0").cells[0];
        assert_eq!((wide.status, wide.width_cpp, wide.width_bound_cpp), (Status::Feasible, Some(10), Some(9)));

        let before = get(&sandbox, &["INV"], "--m1-pitch 27");
        assert_eq!(optima(&before)["INV_OF18"], (Status::Feasible, Some(2), Some(89.5), Some(0)));
        assert!(before.cells.iter().all(|variant| variant.width_proven));
        let after = sandbox.build("--cell INV --m1-pitch 27");
        assert_eq!(optima(&after)["INV_OF18"], (Status::Optimal, Some(2), Some(55.0), Some(0)));
        assert!(after.diagnostics.iter().all(|found| found.code != "contradiction"));
    }
}

//! `gearcell verify`, on libraries that were built under other rules or for another netlist.

use gearcell::protocol::Verification;
use gearcell_tests::{Sandbox, cells};

fn verify(sandbox: &Sandbox, options: &str, code: i32) -> Verification {
    serde_json::from_value(sandbox.run(&format!("verify out/cells.gds lib.cdl --json {options}")).expect(code).json())
        .unwrap()
}

#[test]
fn a_strict_library_is_clean_and_a_loose_one_fails_only_where_cells_abut() {
    let sandbox = Sandbox::new(&cells(&["INV", "NAND2"]));
    sandbox.build("--rules probe3-strict");
    let clean = verify(&sandbox, "--rules probe3-strict", 0);
    assert_eq!((clean.cells.len(), clean.markers), (4, Some(sandbox.path("out/cells.lyrdb"))));
    assert!(clean.abutments_checked > 0);

    sandbox.build("--set m0.eol=40");
    let faults: Vec<_> =
        verify(&sandbox, "--set m0.eol=40", 1).cells.into_iter().flat_map(|cell| cell.violations).collect();
    assert!(
        !faults.is_empty() && faults.iter().all(|fault| fault.abutment.is_some() && fault.box_nm.is_some()),
        "{faults:?}"
    );
    assert!(sandbox.read("out/cells.lyrdb").contains("end-of-line"));
}

#[test]
fn another_circuit_and_a_file_that_is_no_gds_are_refused() {
    let sandbox = Sandbox::new(&cells(&["INV", "NAND2"]));
    sandbox.build("--rules probe3-strict");
    sandbox.write("lib.cdl", &(cells(&["NOR2"]).replace("NOR2", "NAND2") + &cells(&["BUF2"])));
    let report = verify(&sandbox, "--rules probe3-strict", 1);
    assert!(report.cells.iter().all(|cell| !cell.violations.is_empty()));
    assert_eq!((report.unknown, report.missing), (vec!["INV".into(), "INV_OF15".into()], vec!["BUF2".into()]));
    assert!(
        sandbox.run("verify lib.cdl lib.cdl").expect(1).stderr.contains("cannot read lib.cdl: it is not a GDSII file")
    );
}

#[test]
fn a_layer_that_is_left_out_is_named() {
    let sandbox = Sandbox::new(&cells(&["INV"]));
    sandbox.build("--rules probe3-strict --set gds.fin=60");
    let report = verify(&sandbox, "--rules probe3-strict", 1);
    let warning = report.diagnostics.iter().find(|found| found.code == "unknown-layer").unwrap();
    assert!(warning.message.ends_with("left out: 60/0"), "{}", warning.message);
    assert!(report.cells.iter().all(|cell| cell.violations.iter().any(|fault| fault.code == "fin-count")));
}

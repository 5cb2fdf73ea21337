//! Who gets a worker, and what is kept when a search is cut short.

use std::process::Stdio;

use gearcell::protocol::Status;
use gearcell_tests::{Background, Sandbox, cells, is_running, program, signal, wait_for};
use rustix::process::Signal;

use crate::{ENDLESS, doubled, wait_for_layout, wait_until_solving};

/// Two flip-flops that differ, and so do not share a search.
fn two_flip_flops() -> String {
    doubled(&["DFF"]) + &doubled(&["DFF"]).replace("DFF", "OTHER").replace(" CK", " CLOCK")
}

#[test]
fn every_cell_gets_a_first_layout_before_any_gets_a_long_search() {
    let sandbox = Sandbox::new(&(two_flip_flops() + &cells(&["INV"])));
    let build = sandbox.start(&format!("build lib.cdl --json --jobs 1 {ENDLESS}"));
    for cell in ["INV", "DFF", "OTHER"] {
        wait_for_layout(&sandbox, cell);
        assert!(sandbox.status().workers.len() <= 1);
    }
    assert_eq!(sandbox.run("cancel --json").expect(0).json()["variants"], serde_json::json!(["DFF", "OTHER"]));
    let (code, report) = build.finish();
    let statuses: Vec<_> = report.cells.iter().map(|variant| variant.status).collect();
    assert_eq!((code, statuses), (Some(0), vec![Status::Feasible, Status::Feasible, Status::Optimal]));
}

#[test]
fn a_new_cell_does_not_wait_for_a_long_search_to_end() {
    let sandbox = Sandbox::new(&doubled(&["DFF", "NAND2"]));
    let _long = sandbox.start(&format!("build lib.cdl --cell DFF --jobs 1 {ENDLESS}"));
    wait_for_layout(&sandbox, "DFF");
    assert_eq!(sandbox.build("--cell NAND2 --jobs 1").cells[0].status, Status::Optimal);
    wait_until_solving(&sandbox, &["DFF"]);
}

#[test]
fn equal_requests_share_a_search_that_ends_with_the_last_of_them() {
    let sandbox = Sandbox::new(&doubled(&["DFF"]));
    let [first, second] = [(); 2].map(|()| sandbox.start(&format!("build lib.cdl {ENDLESS}")));
    wait_for("both builds", || (sandbox.status().shared == 1).then_some(()));
    drop(first);
    wait_for_layout(&sandbox, "DFF");
    let status = wait_until_solving(&sandbox, &["DFF"]);
    assert_eq!((status.solved, status.cancelled), (1, 0));
    drop(second);
    assert_eq!(wait_until_solving(&sandbox, &[]).cancelled, 1);
}

#[test]
fn ctrl_c_stops_the_search_and_keeps_all_that_was_found() {
    let sandbox = Sandbox::new(&doubled(&["DFF", "INV"]));
    // A test run that was started in the background has SIGINT ignored, and would pass that on.
    let mut command = sandbox.command_for("env");
    command.arg("--default-signal=INT").arg(program("gearcell")).args(["build", "lib.cdl"]).args(ENDLESS.split(' '));
    let build = Background(command.stderr(Stdio::null()).spawn().unwrap());
    let found = ["INV", "DFF"].map(|cell| wait_for_layout(&sandbox, cell));
    signal(build.0.id(), Signal::INT);
    wait_until_solving(&sandbox, &[]);
    sandbox.run("stop").expect(0);
    assert!(["INV", "DFF"].map(|cell| wait_for_layout(&sandbox, cell)) <= found);
}

#[test]
fn stopping_the_daemon_ends_its_workers_and_tells_its_builds() {
    let sandbox = Sandbox::new(&doubled(&["DFF"]));
    let build = sandbox.start(&format!("build lib.cdl --json {ENDLESS}"));
    let status = wait_until_solving(&sandbox, &["DFF"]);
    sandbox.run("stop").expect(0);
    assert!(!status.workers.into_iter().any(is_running));
    let (code, report) = build.finish();
    assert!(code == Some(1) && report.diagnostics[0].message.contains("was stopped"), "{report:?}");
}

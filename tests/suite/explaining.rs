//! A cell's width, or its lack of a layout, comes with its cause.

use gearcell::protocol::{Explanation, Report, Verdict};
use gearcell_tests::{Sandbox, cells};

fn message(report: &Report, code: &str) -> String {
    let found = report.diagnostics.iter().find(|found| found.code == code);
    found.unwrap_or_else(|| panic!("no {code}: {:#?}", report.diagnostics)).message.clone()
}

fn explain(sandbox: &Sandbox, arguments: &str) -> Explanation {
    serde_json::from_value(sandbox.run(&format!("explain {arguments} --json")).expect(0).json()).unwrap()
}

#[test]
fn counting_explains_breaks_and_pin_tracks() {
    let sandbox = Sandbox::new(".SUBCKT PASS A B C D S VSS\nM1 A S B nmos nfin=2\nM2 C S D nmos nfin=2\n.ENDS\n");
    let why = message(&sandbox.build("--m1-pitch 45"), "extra-width");
    assert!(why.contains("diffusion breaks take 1 slot; the pins `A`, `B`, `C`, `D` and `S` need an M1 track each, and 5 CPP has 4 tracks"), "{why}");
    let failed = sandbox.run("build lib.cdl --json --m1-pitch 45 --set cell.max_width=5").expect(1).report();
    let why = message(&failed, "no-layout");
    assert!(
        why.contains("`cell.max_width`") && why.contains("need an M1 track each") && !why.contains("breaks"),
        "{why}"
    );
}

#[test]
fn the_rule_in_the_way_is_named_and_relaxing_it_does_help() {
    let sandbox = Sandbox::new(&cells(&["INV"]));
    let tight = "--offset 0 --set m0.min_length=81";
    assert!(message(&sandbox.build(tight), "extra-width").contains("`gearcell explain`"));
    let explained = explain(&sandbox, &format!("INV lib.cdl {tight}")).cells.remove(0);
    let fitting: Vec<_> =
        explained.relaxed.iter().filter(|tried| tried.verdict == Verdict::Fits).map(|tried| &*tried.set).collect();
    assert!(fitting.contains(&"m0.min_length=0") && !fitting.contains(&"m2.eol=0.25"), "{explained:#?}");
    for set in fitting {
        assert!(sandbox.build(&format!("{tight} --set {set}")).cells[0].width_cpp <= explained.tried_width_cpp);
    }
    assert!(message(&sandbox.build(tight), "extra-width").contains("`m0.min_length=0`"));
    assert!(sandbox.run(&format!("explain INV lib.cdl {tight}")).text().contains("m2.eol=0.25"));

    let failed = sandbox.run("build lib.cdl --json --offset 0 --set m0.min_length=82 --set cell.max_width=2").expect(1);
    assert!(
        message(&failed.report(), "no-layout").contains("it has a layout with `cell.margin=0` or `m0.min_length=0`")
    );
}

#[test]
fn what_is_not_proven_is_said_to_be_so() {
    let sandbox = Sandbox::new(&cells(&["DFF"]).replace("nfin=2", "nfin=40"));
    let explained = explain(&sandbox, "DFF lib.cdl --offset 0 --time-limit 0.001").cells.remove(0);
    assert!(explained.reasons.concat().contains("nor a proof"), "{explained:#?}");
    assert!(explained.relaxed.iter().all(|tried| tried.verdict == Verdict::Unproven));
}

#[test]
fn a_build_says_what_has_grown_since_the_last() {
    let sandbox = Sandbox::new(&cells(&["INV"]));
    sandbox.build("--offset 0");
    sandbox.write("lib.cdl", &cells(&["INV"]).replace("nfin=2", "nfin=4"));
    let run = sandbox.run("build lib.cdl --offset 0 --set lint.min_access_points=9").expect(0);
    assert!(run.stderr.contains("`INV` is wider than before: INV from 2 to 3 CPP"), "{}", run.stderr);
    assert!(run.stderr.contains("lib.cdl:1:13: note[few-access-points]: `A` has"), "{}", run.stderr);
    assert!(sandbox.build("--offset 0").diagnostics.iter().all(|found| found.code != "wider-than-before"));
}

#[test]
fn a_silenced_lint_lets_the_cell_be_built_and_a_silenced_fault_does_not() {
    let floating = cells(&["INV"]).replace("MN Y A", "MN Y AA");
    let sandbox = Sandbox::new(&floating);
    sandbox.run("build lib.cdl").expect(1);
    assert!(
        sandbox
            .build("--set lint.allow=floating-gate,few-access-points,extra-width,no-function")
            .diagnostics
            .is_empty()
    );
    sandbox.run("cache verify").expect(0);
    sandbox.write("lib.cdl", &cells(&["INV"]).replace(".ENDS", "D1 A VSS diode $ gearcell: allow(unsupported)\n.ENDS"));
    sandbox.run("check lib.cdl").expect(0);
    assert!(sandbox.run("build lib.cdl --json").expect(1).report().diagnostics.is_empty());
}

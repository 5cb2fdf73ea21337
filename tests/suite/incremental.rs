//! Only what changed is solved.

use gearcell::protocol::{Report, Status};
use gearcell_tests::{Run, Sandbox, cells};

use crate::{doubled, solved};

fn hints(report: &Report) -> Vec<String> {
    let hinted =
        report.cells.iter().filter(|variant| variant.hinted && solved(report).contains(&variant.variant.as_str()));
    hinted.map(|variant| variant.hint.as_ref().unwrap().kind.clone()).collect()
}

#[test]
fn cosmetic_edits_solve_nothing_and_come_back_under_the_new_names() {
    let sandbox = Sandbox::new(&cells(&["AND2"]));
    sandbox.build("");
    let respelt = "* Reordered, renamed, with sources and drains swapped\n.subckt GATE  Y B A VSS VDD\n\
        m6 VSS low Y VSS nmos nfin=2\nm5 VDD low Y VDD pmos\n+ nfin=2\nm4 VSS B stack VSS nmos nfin=2 $ note\n\
        m3 stack A low VSS nmos nfin=2\nm2 low B VDD VDD pmos nfin=2\nm1 low A VDD VDD pmos nfin=2\n.ends\n";
    sandbox.write("lib.cdl", respelt);
    let report = sandbox.build("");
    assert_eq!((solved(&report), report.cells[1].variant.as_str()), (vec![], "GATE_OF15"));
    let drawing = sandbox.read("out/svg/GATE.svg");
    assert!(drawing.contains(">low<") && drawing.contains(">stack<") && !drawing.contains(">yn<"));
}

#[test]
fn one_edit_solves_one_cell_from_its_old_layout_and_undoing_it_solves_nothing() {
    let original = cells(&["INV", "LATCH", "NAND2"]);
    let sandbox = Sandbox::new(&original);
    sandbox.build("--time-limit 600");
    let before = sandbox.outputs();
    sandbox.write(
        "lib.cdl",
        &original.replace("hold VDD VDD pmos nfin=2", "hold VDD VDD pmos nfin=4").replace("hold", "kept"),
    );
    let edited = sandbox.build("--time-limit 600");
    assert_eq!((solved(&edited), hints(&edited)), (vec!["LATCH", "LATCH_OF15"], vec!["edit".to_owned(); 2]));

    sandbox.write("lib.cdl", &original);
    assert_eq!(solved(&sandbox.build("--time-limit 600")), [""; 0]);
    assert_eq!(sandbox.outputs()["cells.gds"], before["cells.gds"]);
}

#[test]
fn other_rules_and_offsets_are_hints_too() {
    let sandbox = Sandbox::new(&cells(&["AND2"]));
    assert_eq!(hints(&sandbox.build("--offset 0")), [""; 0]);
    assert_eq!(hints(&sandbox.build("--offset 15")), ["offset"]);
    assert_eq!(hints(&sandbox.build("--offset 0 --set m0.eol=24")), ["rules"]);
    assert_eq!(hints(&sandbox.build("--offset 0 --set m0.eol=20 --cold")), [""; 0]);
}

#[test]
fn a_layout_that_passes_the_new_rules_is_the_answer_without_any_search() {
    let sandbox = Sandbox::new(&cells(&["LATCH"]));
    let old = sandbox.build("--offset 0 --time-limit 600").cells.remove(0);
    let new = sandbox.build("--offset 0 --set m0.eol=9 --engine cp-sat --time-limit 0.001").cells.remove(0);
    assert_eq!((new.status, new.width_cpp, new.wirelength_nm), (Status::Feasible, old.width_cpp, old.wirelength_nm));
}

#[test]
fn an_override_for_one_cell_touches_only_that_cell() {
    let sandbox = Sandbox::new(&cells(&["INV", "NAND2", "NAND3"]));
    sandbox.run("init").expect(0);
    sandbox.run("init").expect(1);
    sandbox.run("build").expect(0);
    sandbox.write("gearcell.toml", &(sandbox.read("gearcell.toml") + "[cells.\"*2\"]\nset.m0.min_length = 60\n"));
    sandbox.write("deep/er/file", "");
    let report = Run::of(sandbox.command("build --json").current_dir(sandbox.path("deep/er"))).expect(0).report();
    assert_eq!(solved(&report), ["NAND2", "NAND2_OF15"]);
    assert!(report.cells[2].wirelength_nm > Some(187.5));
    assert_eq!(serde_json::from_str::<Report>(&sandbox.read("out/report.json")).unwrap(), report);
}

#[test]
fn the_same_budget_solves_nothing_and_a_larger_one_goes_on() {
    let sandbox = Sandbox::new(&doubled(&["DFF"]));
    let build = |seconds: f64| sandbox.run(&format!("build lib.cdl --json --offset 0 --time-limit {seconds}")).report();
    let first = build(1.0);
    assert_eq!([solved(&first), solved(&build(1.0)), solved(&build(0.5))], [vec!["DFF"], vec![], vec![]]);
    let longer = build(2.0);
    assert_eq!(solved(&longer), ["DFF"]);
    let quality = |report: &Report| (report.cells[0].width_cpp.unwrap_or(u32::MAX), report.cells[0].wirelength_nm);
    assert!(quality(&longer) <= quality(&first));
}

#[test]
fn a_budget_of_work_repeats_and_leaves_the_time_unspent() {
    let work = "build lib.cdl --json --offset 0 --time-limit 600 --set search.work=150";
    let sandboxes = [1, 2].map(|jobs| {
        let sandbox = Sandbox::new(&doubled(&["DFF"]));
        assert_eq!(sandbox.run(&format!("{work} --jobs {jobs}")).report().cells[0].status, Status::Feasible);
        sandbox
    });
    assert_eq!(sandboxes[0].outputs()["cells.gds"], sandboxes[1].outputs()["cells.gds"]);
    assert!(solved(&sandboxes[0].run(work).report()).is_empty());
    assert_eq!(solved(&sandboxes[0].run("build lib.cdl --json --offset 0 --time-limit 0.5").report()), ["DFF"]);
}

#[test]
fn proven_infeasibility_is_cached() {
    let sandbox = Sandbox::new(&cells(&["XNOR2"]));
    let build = |seconds: u32| {
        sandbox.run(&format!("build lib.cdl --json --set cell.max_width=5 --time-limit {seconds}")).expect(1).report()
    };
    assert_eq!(solved(&build(100)).len(), 2);
    let again = build(200);
    assert_eq!((solved(&again), again.cells[0].status), (vec![], Status::Infeasible));
}

#[test]
fn a_rebuild_from_the_cache_is_byte_identical() {
    let sandbox = Sandbox::new(&cells(&["NOR2", "TIEHI", "XNOR2"]));
    let rebuilt = || {
        let _ = std::fs::remove_dir_all(sandbox.path("out"));
        sandbox.run("stop").expect(0);
        sandbox.build("--time-limit 600");
        sandbox.outputs()
    };
    let (mut cold, mut warm) = (rebuilt(), rebuilt());
    assert!(warm == rebuilt());
    // The first report says that it solved, and the others that they did not.
    let reports =
        [&mut cold, &mut warm].map(|outputs| String::from_utf8(outputs.remove("report.json").unwrap()).unwrap());
    assert_eq!(reports[0].replace("\"solved\"", "\"cache\""), reports[1]);
    assert!(cold == warm);
}

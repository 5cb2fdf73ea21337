//! A build that has nothing to do is answered from the last. Whatever came before, the library is that of a full build.

use std::fs;
use std::os::unix::fs::MetadataExt;

use gearcell::protocol::{Origin, Report, Status};
use gearcell_tests::{Run, Sandbox, cells};

use crate::solved;

fn build(sandbox: &Sandbox, options: &str) -> Report {
    sandbox.run(&format!("build lib.cdl --json --jobs 1 {options}")).report()
}

/// How many builds have been answered from the last.
fn repeats(sandbox: &Sandbox) -> usize {
    fs::read_to_string(sandbox.path("cache/daemon.log")).unwrap_or_default().matches("is up to date").count()
}

/// Builds after some change, and holds that build and the next to a full one into an empty folder.
#[track_caller]
fn assert_follows(sandbox: &Sandbox, options: &str) -> Report {
    let before = repeats(sandbox);
    let first = build(sandbox, options);
    assert_eq!(repeats(sandbox), before, "the change was missed");
    let mut first_files = sandbox.outputs();
    let second = build(sandbox, options);
    let second_files = sandbox.outputs();
    assert_eq!(repeats(sandbox), before + 1, "the second build had nothing to do");

    fs::remove_dir_all(sandbox.path("out")).unwrap();
    assert_eq!(second, build(sandbox, options));
    let mut full_files = sandbox.outputs();
    assert!(second_files == full_files, "the second build differs");
    for files in [&mut first_files, &mut full_files] {
        files.remove("report.json");
    }
    assert!(first_files == full_files, "the first build differs");
    first
}

#[test]
fn every_change_to_the_inputs_is_followed() {
    let sandbox = Sandbox::new(&cells(&["INV", "NAND2"]));
    assert_follows(&sandbox, "");
    let reordered = cells(&["NAND2", "INV"]);
    let netlists = [
        reordered.clone(),
        format!("* Every note moves down a line.\n{reordered}"),
        reordered.replace("NAND2", "NAND3"),
        reordered.replace("MP ", "MQ "),
        reordered.replace("nfin=2", "nfin=1"),
        format!("{reordered}.SUBCKT BROKEN A Y VDD VSS\nM1 Y A\n.ENDS\n"),
        ".INCLUDE part.cdl\n".to_owned(),
    ];
    sandbox.write("part.cdl", &reordered);
    for netlist in netlists {
        sandbox.write("lib.cdl", &netlist);
        assert_follows(&sandbox, "");
    }
    sandbox.write("part.cdl", &cells(&["INV"]));
    assert_follows(&sandbox, "");
    for options in ["--set m0.eol=12", "--offset 0", "--set names.suffix=_X", ""] {
        assert_follows(&sandbox, options);
    }
    for project in ["[set]\nlint.min_access_points = 1\n", "[cells.INV]\nset.cell.min_width = 2\n"] {
        sandbox.write("gearcell.toml", project);
        assert_eq!(assert_follows(&sandbox, "").cells.len(), 2);
    }
    for spacing in [11, 12] {
        sandbox.write("rules.toml", &format!("[m0]\neol = {spacing}\n"));
        assert_follows(&sandbox, "--rules rules.toml");
    }
}

#[test]
fn the_environment_counts_only_where_it_names_a_file() {
    let sandbox = Sandbox::new(".INCLUDE $KIT/part.cdl\n");
    sandbox.write("first/part.cdl", &cells(&["INV"]));
    sandbox.write("second/part.cdl", &cells(&["NAND2"]));
    let first_cell = |kit: &str, other: &str| {
        let mut command = sandbox.command("build lib.cdl --json --jobs 1");
        Run::of(command.env("KIT", kit).env("OTHER", other)).expect(0).report().cells.remove(0).cell
    };
    assert_eq!(
        [first_cell("first", "a"), first_cell("first", "b"), first_cell("second", "b")],
        ["INV", "INV", "NAND2"]
    );
    assert_eq!(repeats(&sandbox), 1);
}

#[test]
fn a_change_to_a_supplied_file_is_followed() {
    let sandbox = Sandbox::new(&cells(&["INV"]));
    let options = "--liberty given.lib --upper-lef upper.lef";
    let upper = include_str!("../../docs/examples/upper.lef");
    sandbox.write("upper.lef", upper);
    sandbox.write("given.lib", "library (given) {\n  include_file (part.lib);\n}\n");
    for farads in ["0.25", "0.75"] {
        let pins =
            format!("pin (A) {{ direction : input; capacitance : {farads}; }} pin (Y) {{ direction : output; }}");
        sandbox.write("part.lib", &format!("cell (INV) {{ {pins} }}\n"));
        assert_follows(&sandbox, options);
        assert!(sandbox.read("out/cells.lib").contains(farads));
    }
    sandbox.write("upper.lef", &upper.replace("M4", "MX"));
    assert_follows(&sandbox, options);
    assert!(sandbox.read("out/tech.lef").contains("LAYER MX"));
}

#[test]
fn an_output_that_was_removed_or_changed_is_written_again() {
    let sandbox = Sandbox::new(&cells(&["INV"]));
    assert_follows(&sandbox, "");
    let good = sandbox.outputs();
    for (name, bytes) in &good {
        let path = sandbox.path(if name.ends_with(".svg") { "out/svg" } else { "out" }).join(name);
        fs::remove_file(&path).unwrap();
        build(&sandbox, "");
        assert!(sandbox.outputs() == good, "{name} was removed");

        // Only its last byte tells: it is the same file, of the same size and time.
        let (mut damaged, time) = (bytes.clone(), path.metadata().unwrap().modified().unwrap());
        *damaged.last_mut().unwrap() ^= 1;
        fs::write(&path, damaged).unwrap();
        fs::File::open(&path).unwrap().set_modified(time).unwrap();
        build(&sandbox, "");
        assert!(sandbox.outputs() == good, "{name} was changed");
    }
}

#[test]
fn a_change_to_the_cache_is_followed_and_so_is_a_restart() {
    let sandbox = Sandbox::new(&cells(&["INV", "LATCH"]));
    let hasty = "--offset 0 --engine cp-sat --time-limit 0.001";
    assert_ne!(assert_follows(&sandbox, hasty).cells[1].status, Status::Optimal);
    build(&sandbox, "--offset 0 --time-limit 600 --out elsewhere");
    let latch = assert_follows(&sandbox, hasty).cells.remove(1);
    assert_eq!((latch.status, latch.source), (Status::Optimal, Origin::Cache));

    sandbox.run("stop").expect(0);
    assert_eq!(solved(&assert_follows(&sandbox, hasty)), [""; 0]);
    sandbox.run("cache gc --max-size 0").expect(0);
    assert_eq!(solved(&assert_follows(&sandbox, hasty)), ["INV", "LATCH"]);
}

#[test]
fn a_warning_about_the_last_edit_is_not_repeated() {
    let sandbox = Sandbox::new(&cells(&["INV"]));
    let has_warning = |report: Report| report.diagnostics.iter().any(|found| found.code == "wider-than-before");
    build(&sandbox, "");
    sandbox.write("lib.cdl", &cells(&["INV"]).replace("nfin=2", "nfin=8"));
    assert!(has_warning(build(&sandbox, "")));
    assert!(!has_warning(assert_follows(&sandbox, "")));
}

#[test]
fn a_rebuild_touches_no_file_and_counts_its_hits() {
    let sandbox = Sandbox::new(&cells(&["INV"]));
    assert_follows(&sandbox, "");
    let inodes = || ["cells.gds", "report.json"].map(|name| sandbox.path("out").join(name).metadata().unwrap().ino());
    let (before, hits) = (inodes(), sandbox.status().cache_hits);
    build(&sandbox, "");
    assert_eq!((inodes(), sandbox.status().cache_hits), (before, hits + 2));
}

#[test]
fn a_timing_file_that_cannot_be_written_leaves_the_whole_library_as_it_was() {
    let sandbox = Sandbox::new(&cells(&["INV"]));
    build(&sandbox, "--offset 0");
    let before = sandbox.outputs();
    fs::create_dir(sandbox.path("out/cells.pex.sp")).unwrap();
    sandbox.write("lib.cdl", &cells(&["INV"]).replace("INV", "NOT"));
    let report = sandbox.run("characterize lib.cdl --json --jobs 1 --offset 0").report();
    assert_eq!((report.diagnostics[0].code.as_str(), report.out), ("cannot-write", None));
    assert!(sandbox.outputs() == before);
}

//! Bad input gets a located error, and costs nothing that was good.

use std::io::{Read, Write};
use std::os::unix::net::UnixStream;

use gearcell::protocol::{Severity, Status};
use gearcell_tests::{Run, Sandbox, cells, program};

#[test]
fn a_broken_cell_is_shown_in_its_source_and_the_others_are_written() {
    let sandbox = Sandbox::new(&cells(&["NAND2", "INV"]).replace("MNB mid B", "MNB mid Bx"));
    let run = sandbox.run("build lib.cdl --json --offset 0").expect(1);
    for shown in ["error[floating-gate]", "lib.cdl:5:9", "5 | MNB mid Bx VSS VSS nmos nfin=2\n  |         ^^\n"] {
        assert!(run.stderr.contains(shown), "{}", run.stderr);
    }
    let report = run.report();
    assert_eq!(report.cells.iter().map(|variant| variant.status).collect::<Vec<_>>(), [Status::Error, Status::Optimal]);
    assert_eq!((report.diagnostics[0].line, report.diagnostics[0].column), (5, 9));
    assert!(sandbox.read("out/cells.lef").contains("MACRO INV"));
}

#[test]
fn a_cell_without_a_layout_does_not_stop_the_rest() {
    let sandbox = Sandbox::new(&cells(&["NAND3", "INV"]));
    let run = sandbox.run("build lib.cdl --json --offset 0 --set cell.max_width=3").expect(1);
    assert_eq!(
        run.report().cells.iter().map(|variant| variant.status).collect::<Vec<_>>(),
        [Status::Infeasible, Status::Optimal]
    );
    assert!(run.stderr.contains("`NAND3` has no layout: no layout fits in `cell.max_width`"));
    assert!(sandbox.path("out/svg/INV.svg").exists());
}

#[test]
fn a_search_that_runs_out_of_time_claims_nothing() {
    let sandbox = Sandbox::new(&cells(&["DFF"]).replace("nfin=2", "nfin=40"));
    let variant = sandbox.run("build lib.cdl --json --offset 0 --time-limit 0.001").expect(1).report().cells.remove(0);
    assert_eq!((variant.status, variant.width_cpp, variant.width_proven), (Status::Timeout, None, false));
}

#[test]
fn a_search_narrows_rather_than_pass_its_memory() {
    let sandbox = Sandbox::new(&crate::doubled(&["DFF"]));
    let options = "--offset 0 --time-limit 600 --set search.work=2500 --set worker.memory_mb=70";
    let run = sandbox.run(&format!("build lib.cdl --json {options}")).expect(0);
    assert_eq!(run.report().cells[0].status, Status::Feasible);
    assert!(!run.text().contains("solver-failed"), "{}", run.stderr);
}

#[test]
fn errors_in_the_whole_input_leave_the_last_library_alone() {
    let sandbox = Sandbox::new(&cells(&["INV"]));
    sandbox.build("");
    let good = sandbox.outputs();
    sandbox.write("rules.toml", "\n[m0]\neoll = 24\n");
    sandbox.write("empty.cdl", "* nothing yet\n");
    sandbox.write("clash.cdl", &(cells(&["INV"]) + &cells(&["INV"]).replace("INV", "INV_OF15")));
    let mistakes = [
        ("gone.cdl", "gone.cdl:1 unreadable-file"),
        ("empty.cdl", "empty.cdl:1 no-cells"),
        ("out/cells.gds", "out/cells.gds:1 unreadable-file"),
        ("", "<command line>:1 no-netlist"),
        ("lib.cdl --rules rules.toml", "rules.toml:3 unknown-key"),
        ("lib.cdl --rules probe4", "<command line>:1 unreadable-file"),
        ("lib.cdl --m1-pitch 10", "<command line>:1 rule-conflict"),
        ("lib.cdl --offset 7", "<command line>:1 illegal-offset"),
        ("lib.cdl --cell NVI", "<command line>:1 unknown-cell"),
        ("clash.cdl --out elsewhere", "clash.cdl:5 duplicate-cell"),
        ("lib.cdl --out lib.cdl/out", "cannot-write"),
    ];
    for (arguments, expected) in mistakes {
        let mut found = sandbox.run(&format!("build --json {arguments}")).expect(1).report().diagnostics;
        found.retain(|found| found.severity != Severity::Info);
        let found: Vec<_> = found.iter().map(|error| format!("{}:{} {}", error.file, error.line, error.code)).collect();
        assert!(found.len() == 1 && found[0].ends_with(expected), "{arguments}: {found:?}");
        assert!(sandbox.outputs() == good, "{arguments} changed the outputs");
    }
}

#[test]
fn mistakes_in_the_project_file_are_located() {
    let sandbox = Sandbox::new(&cells(&["INV"]));
    let mistakes = [
        ("time_limt = 3", "2 unknown-key"),
        ("engine = \"fast\"", "2 bad-value"),
        ("offsets = [7]", "2 illegal-offset"),
        ("[set]\nm0.eol = \"wide\"", "3 bad-value"),
        ("[cells.INV]\nset.m1.pitch = 45", "3 rule-conflict"),
        ("[cells", "2 syntax"),
    ];
    for (text, expected) in mistakes {
        sandbox.write("gearcell.toml", &format!("netlists = [\"lib.cdl\"]\n{text}\n"));
        let error = sandbox.run("check --json").expect(1).report().diagnostics.remove(0);
        assert_eq!(format!("{} {} {}", error.file, error.line, error.code), format!("gearcell.toml {expected}"));
    }
}

#[test]
fn input_that_would_not_end_is_refused_within_a_gigabyte() {
    let level = |level: usize| {
        let instances: String = (0..10).map(|copy| format!("X{copy} A VSS L{}\n", level + 1)).collect();
        format!(".SUBCKT L{level} A VSS\n{instances}.ENDS\n")
    };
    let exponential = (0..30).map(level).collect::<String>() + ".SUBCKT L30 A VSS\nM1 VSS A VSS nmos nfin=2\n.ENDS\n";
    let huge = cells(&["INV"]).replace("nfin=2", "nfin=1000000000");
    for (netlist, code) in [(&*exponential, "limit"), (&huge, "bad-value"), (".include lib.cdl\n", "unreadable-file")] {
        let sandbox = Sandbox::new(netlist);
        let mut capped = sandbox.command_for("sh");
        capped.args(["-c", "ulimit -v 1048576 && exec \"$0\" check lib.cdl --json"]).arg(program("gearcell"));
        assert_eq!(Run::of(&mut capped).expect(1).report().diagnostics[0].code, code);
    }
}

#[test]
fn a_message_past_the_limit_is_refused_unread_and_the_daemon_goes_on() {
    let sandbox = Sandbox::new("");
    let status = sandbox.status();
    let (mut socket, mut answer) = (UnixStream::connect(status.socket).unwrap(), String::new());
    socket.write_all(b"Content-Length: 99999999999\r\n\r\n").unwrap();
    socket.read_to_string(&mut answer).unwrap();
    assert!(answer.contains("300 MB at most"), "{answer}");
    assert_eq!(sandbox.status().pid, status.pid);
}

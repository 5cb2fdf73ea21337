//! `gearcell watch` keeps the outputs current.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::sync::mpsc;

use gearcell::protocol::Report;
use gearcell_tests::{Background, Sandbox, cells, wait_for};

use crate::{ENDLESS, doubled, wait_until_solving};

struct Watch {
    _process: Background,
    reports: mpsc::Receiver<Report>,
}

impl Watch {
    fn start(sandbox: &Sandbox, options: &str, environment: &[(&str, &str)]) -> Watch {
        let mut command = sandbox.command(&format!("watch --json {options}"));
        let mut process =
            command.envs(environment.iter().copied()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let (lines, (sender, reports)) = (BufReader::new(process.stdout.take().unwrap()).lines(), mpsc::channel());
        std::thread::spawn(move || {
            lines.map_while(Result::ok).try_for_each(|line| sender.send(serde_json::from_str(&line).unwrap()))
        });
        Watch { _process: Background(process), reports }
    }

    /// Waits until the library is written with just these variants.
    #[track_caller]
    fn written(&self, sandbox: &Sandbox, variants: &[&str]) {
        let matches =
            |report: &Report| report.out.is_some() && report.cells.iter().map(|variant| &variant.variant).eq(variants);
        wait_for(&format!("a library of {variants:?}"), || self.reports.try_iter().find(matches));
        let lef = sandbox.read("out/cells.lef");
        assert_eq!(lef.lines().filter_map(|line| line.strip_prefix("MACRO ")).collect::<Vec<_>>(), variants);
    }

    /// Waits for this error, with which nothing may be written.
    #[track_caller]
    fn refused(&self, code: &str) {
        let report = wait_for(code, || {
            self.reports.try_iter().find(|report| report.diagnostics.iter().any(|found| found.code == code))
        });
        assert_eq!(report.out, None);
    }
}

fn follows_saves_includes_rules_and_branch_switches(environment: &[(&str, &str)]) {
    let sandbox = Sandbox::new(".include parts/more.cdl\n");
    sandbox.write("parts/more.cdl", &cells(&["INV"]));
    sandbox.write("rules.toml", "m1.pitch = 45\n");
    sandbox.run("init lib.cdl --rules rules.toml").expect(0);
    let watch = Watch::start(&sandbox, "", environment);
    watch.written(&sandbox, &["INV"]);

    sandbox.write("parts/more.cdl", &cells(&["INV", "NAND2"]));
    watch.written(&sandbox, &["INV", "NAND2"]);
    // A branch switch removes a whole folder, and makes it anew.
    fs::remove_dir_all(sandbox.path("parts")).unwrap();
    watch.refused("unreadable-file");
    sandbox.write("parts/more.cdl", &cells(&["NOR2"]));
    watch.written(&sandbox, &["NOR2"]);
    fs::write(sandbox.path("rules.toml"), "m1.pitch = 30\n").unwrap();
    watch.written(&sandbox, &["NOR2", "NOR2_OF15"]);
    sandbox.write("other.cdl", &cells(&["BUF2"]));
    sandbox.write("gearcell.toml", "netlists = [\"other.cdl\"]\noffsets = [15]\n");
    watch.written(&sandbox, &["BUF2_OF15"]);
}

#[test]
fn with_file_events() {
    follows_saves_includes_rules_and_branch_switches(&[]);
}

#[test]
fn without_file_events() {
    follows_saves_includes_rules_and_branch_switches(&[("GEARCELL_POLL", "1")]);
}

#[test]
fn a_file_broken_in_mid_edit_leaves_the_last_good_outputs() {
    let sandbox = Sandbox::new(&cells(&["INV", "NAND2"]));
    sandbox.build("--offset 0");
    let watch = Watch::start(&sandbox, "lib.cdl --offset 0", &[]);
    watch.written(&sandbox, &["INV", "NAND2"]);
    let good = sandbox.outputs();
    for (text, code) in [(cells(&["INV"]) + ".SUBCKT NAND2 A B\nMPA Y", "syntax"), (String::new(), "no-cells")] {
        sandbox.write("lib.cdl", &text);
        watch.refused(code);
        assert!(sandbox.outputs() == good);
    }
    sandbox.write("lib.cdl", &cells(&["NAND2"]));
    watch.written(&sandbox, &["NAND2"]);
}

#[test]
fn an_edit_goes_first_and_cancels_only_the_stale_search() {
    let sandbox = Sandbox::new(&doubled(&["DFF"]));
    let watch = Watch::start(&sandbox, &format!("lib.cdl --jobs 1 {ENDLESS}"), &[]);
    watch.written(&sandbox, &["DFF"]);
    sandbox.write("lib.cdl", &doubled(&["DFF", "INV"]));
    watch.written(&sandbox, &["DFF", "INV"]);
    let status = wait_until_solving(&sandbox, &["DFF"]);
    assert_eq!((status.solved, status.cancelled), (2, 0));

    sandbox.write("lib.cdl", &cells(&["INV"]));
    watch.written(&sandbox, &["INV"]);
    assert_eq!(wait_until_solving(&sandbox, &[]).cancelled, 1);
}

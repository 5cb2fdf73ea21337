//! Text goes in through `gearcell lsp`, and the right diagnostics come out.

use std::collections::BTreeSet;

use gearcell_tests::editor::{Editor, codes};
use gearcell_tests::{Sandbox, cells, is_running, signal, wait_for};
use rand::{Rng, SeedableRng};
use rustix::process::Signal;
use serde_json::{Value, json};

use crate::{ENDLESS, doubled, wait_until_solving};

const LIB: &str = "lib.cdl";

/// Each as `line:column code: message`.
fn from_editor(diagnostics: &[Value]) -> BTreeSet<String> {
    let line = |found: &Value| {
        let [line, column] = ["line", "character"].map(|part| found["range"]["start"][part].as_u64().unwrap() + 1);
        let message = found["message"].as_str().unwrap().lines().next().unwrap();
        format!("{line}:{column} {}: {message}", found["code"].as_str().unwrap())
    };
    diagnostics.iter().map(line).collect()
}

fn from_build(sandbox: &Sandbox) -> BTreeSet<String> {
    let report = sandbox.run("build lib.cdl --json --out fresh --set lint.min_access_points=2").report();
    report
        .diagnostics
        .iter()
        .map(|found| format!("{}:{} {}: {}", found.line, found.column, found.code, found.message.replace('`', "'")))
        .collect()
}

#[test]
fn a_burst_of_edits_ends_with_what_a_build_of_the_last_text_reports() {
    let sandbox = Sandbox::new("");
    let mut editor = Editor::start(&sandbox, "--set lint.allow=wider-than-before --set lint.min_access_points=2");
    editor.open(LIB, &cells(&["INV", "NAND2", "NOR2"]));
    let swaps = [
        ("MNB mid B ", "MNB mid Bx "),
        ("NOR2 A B", "NOR2 A Q B"),
        ("pmos nfin=2", "pmos nfin=3"),
        (".ENDS", ".END S"),
    ];
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(4);
    let mut swapped = [false; 4];
    for step in 0..200 {
        let index = if step < 199 { random.random_range(0..swaps.len()) } else { 0 };
        let (a, b) = swaps[index];
        let (old, new) = if swapped[index] { (b, a) } else { (a, b) };
        editor.replace(LIB, old, new);
        swapped[index] ^= true;
    }
    sandbox.write(LIB, editor.text(LIB));
    let expected = from_build(&sandbox);
    assert!(expected.iter().any(|line| line.contains("few-access-points")), "{expected:?}");
    editor.diagnostics(LIB, |found| from_editor(found) == expected);
    let versions: Vec<_> = editor.log.iter().filter_map(|message| message["params"]["version"].as_i64()).collect();
    assert!(versions.is_sorted() && versions.last() == Some(&201), "{versions:?}");
}

#[test]
fn results_for_an_older_text_go_at_once_and_those_of_other_cells_move_with_their_lines() {
    let sandbox = Sandbox::new("");
    let mut editor = Editor::start(&sandbox, "--set lint.min_access_points=9 --offset 0");
    editor.open(LIB, &cells(&["NAND2", "INV"]));
    let before = editor.diagnostics(LIB, |found| found.len() == 5);
    editor.replace(LIB, "MNB mid B VSS VSS nmos nfin=2", "MNB mid B VSS VSS nmos nfin=4\n");
    let first = editor.diagnostics(LIB, |_| true);
    let line = |found: &Value| found["range"]["start"]["line"].as_u64().unwrap();
    assert_eq!(first.iter().map(line).collect::<Vec<_>>(), [line(&before[4]) + 1; 2]);

    let wider = editor.diagnostic(LIB, "wider-than-before");
    assert!(wider["message"].as_str().unwrap().contains("NAND2 from 3 to "), "{wider}");
    editor.replace(LIB, "nfin=4", "nfin=2");
    let undone = editor.diagnostics(LIB, |found| found.len() >= 5);
    assert_eq!(codes(&undone), ["few-access-points"; 5]);
}

#[test]
fn a_pin_is_told_its_tracks_and_what_blocks_the_others() {
    let sandbox = Sandbox::new("");
    let mut editor = Editor::start(&sandbox, "--set lint.min_access_points=9");
    editor.open(LIB, &cells(&["XNOR2"]));
    editor.settled(LIB, "|XNOR2");
    let is_blocked = |found: &Value| found["message"].as_str().unwrap().contains("' on M1");
    let found = editor.diagnostics(LIB, |found| {
        found.iter().any(|pin| is_blocked(pin) && pin["message"].as_str().unwrap().contains("_OF15 (x"))
    });
    let pin = found.iter().find(|pin| is_blocked(pin)).unwrap();
    let (name, message) = (editor.marked(LIB, &pin["range"]), pin["message"].as_str().unwrap());
    assert!(
        message.starts_with(&format!("'{name}' has fewer than 9 access points: "))
            && message.contains(" in XNOR2 (x = "),
        "{message}"
    );
}

#[test]
fn a_tightened_rule_lists_the_layouts_that_break_it_until_each_is_solved_again() {
    let sandbox = Sandbox::new(&cells(&["INV", "NAND2", "XNOR2"]));
    sandbox.write("gearcell.toml", "netlists = [\"lib.cdl\"]\nrules = \"rules.toml\"\noffsets = [0]\n");
    sandbox.write("rules.toml", "[m0]\nmin_length = 27.5\n[m2]\neol = 10\n");
    sandbox.build("");
    let mut editor = Editor::start(&sandbox, "");
    editor.open("rules.toml", "[m0]\nmin_length = 42\n[m2]\neol = 11\n");
    let broken = editor.diagnostics("rules.toml", |found| !found.is_empty());
    assert_eq!(codes(&broken), ["breaks-rule"; 3]);
    for (found, cell) in broken.iter().zip(["INV", "NAND2", "XNOR2"]) {
        let start = format!("the cached layout of '{cell}' breaks 'm0.min_length': an M0 wire is ");
        let message = found["message"].as_str().unwrap();
        assert!(message.starts_with(&start) && message.contains("must be 42 at ("), "{message}");
        assert_eq!(editor.marked("rules.toml", &found["range"]), "42");
    }
    editor.diagnostics("rules.toml", <[Value]>::is_empty);
    assert!(
        sandbox.run("get INV --set m0.min_length=42 --set m2.eol=11").expect(0).report().cells[0].status.has_layout()
    );
}

#[test]
fn the_panel_marks_what_a_rule_breaks_while_there_is_no_new_layout() {
    let sandbox = Sandbox::new(&cells(&["INV"]));
    sandbox.build("");
    let mut editor = Editor::start(&sandbox, "--set m0.min_length=81 --set cell.max_width=2");
    editor.open(LIB, &sandbox.read(LIB));
    let view = editor.settled(LIB, "|INV");
    assert_eq!(
        (&view["variants"][0]["status"], &view["violations"][0]["code"]),
        (&json!("infeasible"), &json!("min-length"))
    );
    assert!(view["svg"].as_str().unwrap().contains("data-violation=\"0\""));
    assert!(view["note"].as_str().unwrap().contains("m0.min_length"));
}

#[test]
fn unsaved_text_reaches_neither_another_editor_nor_a_build() {
    let sandbox = Sandbox::new(&cells(&["INV"]));
    let [mut one, mut other] = [(); 2].map(|()| Editor::start(&sandbox, "--offset 0"));
    one.open(LIB, &cells(&["INV"]).replace("nfin=2", "nfin=6"));
    one.open("gearcell.toml", "netlists = [\"lib.cdl\"]\nset.m0.min_length = 50\n");
    other.open(LIB, &cells(&["INV"]).replace("INV A", "INV spare A"));
    let width = |editor: &mut Editor| editor.settled(LIB, "|INV")["variants"][0]["width_cpp"].clone();
    assert_eq!([width(&mut one), width(&mut other)], [4, 3]);
    other.diagnostic(LIB, "unused-pin");
    assert!(!codes(&one.diagnostics(LIB, |_| true)).contains(&"unused-pin"));
    let built = sandbox.build("--offset 0").cells.remove(0);
    assert_eq!((built.width_cpp, built.wirelength_nm), (Some(2), Some(62.5)));
}

#[test]
fn files_that_are_not_open_are_followed_on_the_disk() {
    let sandbox = Sandbox::new(".include \"my gates.cdl\"\n");
    sandbox.write("my gates.cdl", &cells(&["INV"]).replace("MN Y A", "MN Y AA"));
    let mut editor = Editor::start(&sandbox, "--set lint.min_access_points=1");
    editor.open(LIB, &sandbox.read(LIB));
    editor.diagnostic("my gates.cdl", "floating-gate");
    sandbox.write("my gates.cdl", &cells(&["INV"]));
    editor.diagnostics("my gates.cdl", <[Value]>::is_empty);

    editor.open("my gates.cdl", ".SUBCKT\n");
    editor.diagnostic("my gates.cdl", "syntax");
    editor.close("my gates.cdl");
    editor.diagnostics("my gates.cdl", <[Value]>::is_empty);

    editor.open("Cargo.toml", "[lint]\nname = 3\n");
    assert_eq!(editor.request("textDocument/hover", editor.at("Cargo.toml", "|name")), Ok(Value::Null));
    assert!(editor.log.iter().all(|message| message["params"]["uri"] != editor.uri("Cargo.toml")));
}

#[test]
fn a_netlist_says_so_while_its_rules_have_an_error() {
    let sandbox = Sandbox::new("");
    let mut editor = Editor::start(&sandbox, "");
    editor.open("gearcell.toml", "netlists = [\"lib.cdl\"]\ntime_limt = 5\n");
    editor.open(LIB, &cells(&["INV"]).replace("MN Y A", "MN Y AA"));
    assert!(
        editor.diagnostic(LIB, "unknown-key")["message"]
            .as_str()
            .unwrap()
            .contains("not read, because of gearcell.toml:2")
    );
    assert!(editor.settled(LIB, "|INV")["note"].as_str().unwrap().contains("time_limt"));
    editor.replace("gearcell.toml", "limt", "limit");
    editor.diagnostics(LIB, |found| codes(found) == ["floating-gate"]);
}

#[test]
fn a_killed_daemon_comes_back_with_the_unsaved_text() {
    let sandbox = Sandbox::new("");
    let mut editor = Editor::start(&sandbox, "");
    editor.open(LIB, &format!("* 😀\n{}", cells(&["INV", "NAND2"])));
    editor.replace(LIB, "MNB mid B", "MNB mid Bx");
    editor.diagnostic(LIB, "floating-gate");
    let first = sandbox.status().pid;
    signal(first, Signal::STOP);
    let orphan = editor.begin("textDocument/hover", editor.at(LIB, "|INV"));
    signal(first, Signal::KILL);
    // The request is refused or goes to the next daemon, and is never left open.
    let _ = editor.answer(orphan);

    let found = editor.diagnostic(LIB, "floating-gate");
    assert_eq!(editor.marked(LIB, &found["range"]), "Bx");
    editor.replace(LIB, "Bx", "B");
    assert_eq!(editor.settled(LIB, "|NAND2")["variants"][0]["status"], "optimal");
    assert_ne!(sandbox.status().pid, first);
}

#[test]
fn a_stopped_daemon_stays_away_until_the_next_keystroke() {
    let sandbox = Sandbox::new("");
    let mut editor = Editor::start(&sandbox, "");
    editor.open(LIB, &cells(&["INV"]).replace("MN Y A", "MN Y AA"));
    editor.diagnostic(LIB, "floating-gate");
    let pid = sandbox.status().pid;
    sandbox.run("stop").expect(0);
    editor.until("clearing", |message| message["params"]["diagnostics"] == json!([]));
    wait_for("the daemon's end", || (!is_running(pid)).then_some(()));
    assert_eq!(sandbox.run("stop --json").json()["stopped"], false);
    editor.replace(LIB, "AA", "AB");
    editor.diagnostic(LIB, "floating-gate");
}

#[test]
fn progress_is_shown_and_cancelling_it_ends_the_searches() {
    let sandbox = Sandbox::new("");
    let mut editor = Editor::start(&sandbox, ENDLESS);
    editor.open(LIB, &doubled(&["DFF"]));
    let token =
        editor.until("progress", |message| message["params"]["value"]["kind"] == "begin")["params"]["token"].clone();
    editor.layout(LIB, "|DFF", |view| view["svg"].is_string());
    editor.notify("window/workDoneProgress/cancel", json!({ "token": token }));
    editor
        .until("its end", |message| message["params"]["value"]["kind"] == "end" && message["params"]["token"] == token);
    wait_until_solving(&sandbox, &[]);
    assert_eq!(editor.settled(LIB, "|DFF")["variants"][0]["status"], "feasible");

    sandbox.write("dff.cdl", &doubled(&["DFF"]));
    let build = editor
        .begin("gearcell/build", json!({"directory": sandbox.path(""), "netlists": ["dff.cdl"], "time_limit": 3000}));
    editor.notify("$/cancelRequest", json!({ "id": build }));
    assert_eq!(editor.answer(build).unwrap_err()["code"], -32800);
}

#[test]
fn an_editor_that_leaves_takes_its_searches_and_exits_as_the_protocol_says() {
    let sandbox = Sandbox::new("");
    let mut editor = Editor::start(&sandbox, ENDLESS);
    editor.open(LIB, &doubled(&["DFF"]));
    wait_until_solving(&sandbox, &["DFF"]);
    editor.send("{not json");
    editor.until("a parse error", |message| message["error"]["code"] == -32700);
    assert_eq!(editor.request("shutdown", json!({})), Ok(Value::Null));
    assert_eq!(editor.exit(), Some(0));
    wait_until_solving(&sandbox, &[]);
    assert_eq!(Editor::start(&sandbox, "").exit(), Some(1));
}

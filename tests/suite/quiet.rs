//! A good library builds with its table and a few lines, and looks clean in an editor.

use gearcell_tests::editor::{Editor, codes};
use gearcell_tests::{Sandbox, cells};
use serde_json::Value;

/// Its two transistors cannot share a diffusion, which makes it wider than its fingers need.
const SWITCHES: &str = "\
.SUBCKT SWITCHES A B C D S VDD VSS
M1 A S B VSS nmos nfin=2
M2 C S D VSS nmos nfin=2
.ENDS
";

fn lines(text: &str) -> Vec<&str> {
    text.lines().filter(|line| !line.is_empty() && !line.contains(" done; solving ")).collect()
}

#[test]
fn expected_notes_take_one_line_and_the_flag_and_the_report_list_them() {
    let sandbox = Sandbox::new(&cells(&["INV", "NAND2", "NAND3", "AOI21"]));
    let run = sandbox.run("build lib.cdl").expect(0);
    let report: Value = serde_json::from_str(&sandbox.read("out/report.json")).unwrap();
    let notes = report["diagnostics"].as_array().unwrap();
    assert!(notes.len() > 3 && notes.iter().all(|note| note["expected"] == true), "{notes:#?}");

    let on_access = codes(notes).iter().filter(|code| **code == "few-access-points").count();
    let [summary] = lines(&run.stderr)[..] else { panic!("{}", run.stderr) };
    assert!(summary.contains(&format!("{on_access} few-access-points")) && summary.contains("--notes"), "{summary}");
    assert_eq!(lines(&sandbox.run("build lib.cdl --notes").expect(0).stderr).len(), notes.len());
}

#[test]
fn pin_access_short_of_what_was_asked_for_is_listed_even_at_the_default_value() {
    let sandbox = Sandbox::new(&cells(&["NAND2", "NAND3"]));
    let counted = sandbox.build("").diagnostics.iter().filter(|note| note.code == "few-access-points").count();
    sandbox.write("gearcell.toml", "set.lint.min_access_points = 2\n");
    let run = sandbox.run("build lib.cdl").expect(0);
    assert!(counted > 3);
    assert_eq!(run.stderr.matches("note[few-access-points]").count(), counted, "{}", run.stderr);
}

#[test]
fn of_many_other_notes_the_first_of_each_code_is_shown() {
    let odd = |index: usize| cells(&["INV"]).replace("INV", &format!("ODD{index}")).replace("nfin=2", "nfin=1");
    let sandbox = Sandbox::new(&(0..6).map(odd).collect::<String>());
    let run = sandbox.run("build lib.cdl --offset 0").expect(0);
    let [first, summary] = lines(&run.stderr)[..] else { panic!("{}", run.stderr) };
    assert!(first.contains("note[rounded-fins]") && summary.contains("5 rounded-fins"), "{}", run.stderr);
}

#[test]
fn an_editor_has_what_is_expected_as_hints_and_hovers() {
    let sandbox = Sandbox::new("");
    let mut editor = Editor::start(&sandbox, "--offset 0");
    editor.open("lib.cdl", &(cells(&["INV"]) + SWITCHES));
    editor.settled("lib.cdl", "|INV");
    editor.diagnostic("lib.cdl", "extra-width");
    let found = editor.diagnostics("lib.cdl", |_| true);
    assert_eq!((codes(&found), &found[0]["severity"]), (vec!["extra-width"], &Value::from(4)));

    let hover = editor.request("textDocument/hover", editor.at("lib.cdl", "INV |A")).unwrap();
    assert!(hover["contents"]["value"].as_str().unwrap().contains("'A' has fewer than 2 access points"), "{hover}");
}

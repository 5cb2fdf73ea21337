//! What an editor shows between the keystrokes, while a cell is half written.

use gearcell_tests::editor::{Editor, codes, position_of};
use gearcell_tests::{Sandbox, cells};
use serde_json::{Value, json};

const LIB: &str = "lib.cdl";

fn lens_titles(editor: &mut Editor) -> Vec<String> {
    let lenses = editor.request("textDocument/codeLens", json!({"textDocument": {"uri": editor.uri(LIB)}})).unwrap();
    lenses.as_array().unwrap().iter().map(|lens| lens["command"]["title"].as_str().unwrap().to_owned()).collect()
}

/// Types `keys` just before the last `before`, and calls `after_key` with each.
fn type_keys(editor: &mut Editor, before: &str, keys: &str, mut after_key: impl FnMut(&mut Editor, char)) {
    for key in keys.chars() {
        let at = position_of(editor.text(LIB), editor.text(LIB).rfind(before).unwrap());
        editor.edit(LIB, &json!({"start": at, "end": at}), &key.to_string());
        after_key(editor, key);
    }
}

#[test]
fn every_cell_keeps_its_lens_at_every_keystroke_and_while_the_rules_have_an_error() {
    let sandbox = Sandbox::new("");
    let mut editor = Editor::start(&sandbox, "");
    editor.open("gearcell.toml", "netlists = [\"lib.cdl\"]\n");
    editor.open(LIB, &cells(&["NAND2", "INV"]));
    editor.settled(LIB, "|INV");
    let title = lens_titles(&mut editor).remove(1);
    assert!(title.starts_with("offset 0: 2 CPP wide, 62.5 nm of wire, optimal  ·  offset 15: "), "{title}");

    type_keys(&mut editor, "\n.ENDS", "\nMX Y A VSS VSS nmos nfin=2", |editor, _| {
        assert_eq!(lens_titles(editor).len(), 2, "{}", editor.text(LIB));
    });
    editor.replace("gearcell.toml", "netlists", "netlist");
    assert_eq!(lens_titles(&mut editor), ["not laid out: the rules have an error"; 2]);
}

#[test]
fn the_last_drawing_is_kept_as_an_old_one_and_the_error_is_named() {
    let sandbox = Sandbox::new("");
    let mut editor = Editor::start(&sandbox, "--offset 0");
    editor.open("gearcell.toml", "netlists = [\"lib.cdl\"]\n");
    editor.open(LIB, &cells(&["INV", "NAND2"]));
    let good = editor.settled(LIB, "|NAND2");
    assert_eq!(good["old_svg"], Value::Null);

    editor.replace(LIB, "MNB mid B", "MNB mid Bee");
    let broken = editor.settled(LIB, "|NAND2");
    assert_eq!((&broken["svg"], &broken["old_svg"]), (&Value::Null, &good["svg"]));
    let note = broken["note"].as_str().unwrap();
    assert!(note.starts_with("Error on line 9: ") && note.contains("'Bee'"), "{note}");

    editor.replace("gearcell.toml", "netlists", "netlist");
    let unread = editor.settled(LIB, "MNB |mid");
    assert_eq!((&unread["cell"], &unread["old_svg"]), (&json!("NAND2"), &good["svg"]));
}

#[test]
fn a_cell_that_is_typed_from_nothing_is_not_wider_than_before_until_it_is_left() {
    let sandbox = Sandbox::new("");
    let mut editor = Editor::start(&sandbox, "--offset 0");
    editor.open(LIB, &(cells(&["INV"]) + "\n.SUBCKT TWO A B Y VDD VSS\n.ENDS\n"));
    // Only a layout that has been shown is compared with.
    editor.settled(LIB, "|INV");
    editor.settled(LIB, "|TWO");
    let devices = "M1 Y A VDD VDD pmos nfin=2\nM2 Y A VSS VSS nmos nfin=2\nM3 Y B VDD VDD pmos nfin=6\n";
    let mut widths = Vec::new();
    type_keys(&mut editor, ".ENDS", devices, |editor, key| {
        if key == '\n' {
            widths.push(editor.settled(LIB, "|TWO")["variants"][0]["width_cpp"].as_u64().unwrap());
        }
    });
    assert!(widths[1] < widths[2], "{widths:?}");
    editor.replace(LIB, "MP Y A VDD VDD pmos nfin=2", "MP Y A VDD VDD pmos nfin=4");
    let count = |found: &[Value]| codes(found).iter().filter(|code| **code == "wider-than-before").count();
    let is_on_inv = |found: &Value| found["code"] == "wider-than-before" && found["range"]["start"]["line"] == 0;
    assert_eq!(count(&editor.diagnostics(LIB, |found| found.iter().any(is_on_inv))), 1);

    editor.replace(LIB, "pmos nfin=6", "pmos nfin=8");
    editor.diagnostics(LIB, |found| count(found) == 2);
}

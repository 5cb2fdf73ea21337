//! The requests of an editor, over `gearcell lsp`.

use gearcell_tests::Sandbox;
use gearcell_tests::editor::Editor;
use serde_json::{Value, json};

const LIB: &str = "lib.cdl";
const PROJECT: &str = "gearcell.toml";

/// A name outside the basic plane shifts every column after it.
const NETLIST: &str = "\
.SUBCKT INV 😀 Y VDD VSS\r
*.PININFO 😀:I Y:O\r
MP Y 😀 VDD VDD pmos nfin=2\r
MN y 😀 VSS VSS nmos nfin=2\r
.ENDS INV\r
.SUBCKT BUF A Y VDD VSS\r
X1 A mid VDD VSS inv\r
X2 mid Y VDD VSS / INV\r
.ENDS\r
";

fn start(initialize: Value) -> (Editor, Sandbox) {
    let sandbox = Sandbox::new("");
    let mut editor = Editor::start_with(&sandbox, "", initialize);
    editor.open(PROJECT, "netlists = [\"lib.cdl\"]\n[set]\nm1.pitch = 45\n[cells.INV]\nset.m0.eol = 11\n");
    editor.open(LIB, NETLIST);
    editor.settled(LIB, "|INV");
    editor.settled(LIB, "|BUF");
    (editor, sandbox)
}

fn plain() -> (Editor, Sandbox) {
    start(json!({"capabilities": {}}))
}

fn ask(editor: &mut Editor, method: &str, name: &str, around: &str, more: Value) -> Result<Value, Value> {
    let mut params = editor.at(name, around);
    params.as_object_mut().unwrap().extend(more.as_object().cloned().unwrap_or_default());
    editor.request(&format!("textDocument/{method}"), params)
}

fn each<'a>(list: &'a Value, pointer: &str) -> Vec<&'a Value> {
    list.as_array().unwrap().iter().map(|item| item.pointer(pointer).unwrap()).collect()
}

#[test]
fn hover_describes_cells_nets_pins_devices_and_rule_keys() {
    let markdown = json!({"textDocument": {"hover": {"contentFormat": ["markdown"]}}});
    let (mut editor, _sandbox) = start(json!({ "capabilities": markdown }));
    let cases = [
        (LIB, ".SUBCKT I|NV", "INV", "`INV`: 3 CPP wide, "),
        (LIB, "/ INV|", "INV", "2 transistors, 2 fingers"),
        (LIB, "😀 |Y VDD", "Y", "output pin of `INV`\n\nSource or drain of `MP` and `MN`\n\n`INV`: "),
        (LIB, "MP Y |😀", "😀", "access at x = "),
        (LIB, "X2 m|id", "mid", "internal net of `BUF`\n\nGate of `MX2/MP` and `MX2/MN`"),
        (LIB, "M|N y", "MN", "NMOS `nmos`, 1 finger of 2 fins\n\nDrain `Y`, gate `😀`, source `VSS`"),
        (LIB, "|X1", "X1", "2 transistors"),
        (LIB, "p|mos", "pmos", "is PMOS"),
        (PROJECT, "m1.p|itch", "m1.pitch", "It sets the gear ratio.\n\nIn this library: `45`"),
        (PROJECT, "set.m0.e|ol", "set.m0.eol", "End of line"),
        (PROJECT, "net|lists", "netlists", "SPICE or CDL"),
    ];
    for (name, around, word, expected) in cases {
        let hover = ask(&mut editor, "hover", name, around, Value::Null).unwrap();
        assert!(hover["contents"]["value"].as_str().is_some_and(|text| text.contains(expected)), "{around}: {hover}");
        assert_eq!(editor.marked(name, &hover["range"]), word);
    }
}

#[test]
fn completion_offers_what_can_stand_there() {
    let (mut editor, _sandbox) = plain();
    editor.replace(LIB, "X2", "M9 mi\r\n.E\r\nM8 A A A A \r\n* gearcell: allow(un\r\nX2");
    let cases = [
        (LIB, "M9 mi|", "mid", "mi"),
        (LIB, "\n.E|\r", ".ENDS", ".E"),
        (LIB, "A A A A |", "pmos", ""),
        (LIB, "VSS in|v", "INV", "in"),
        (LIB, "allow(un|", "unused-pin", "un"),
        (PROJECT, "m2.e|", "m2.eol", "m2.e"),
        (PROJECT, "rules = |", "\"probe3\"", ""),
    ];
    for (name, around, label, replaced) in cases {
        if name == PROJECT && !editor.text(PROJECT).contains("m2.e") {
            editor.replace(PROJECT, "m1.pitch = 45", "m1.pitch = 45\nm2.e\nrules = ");
        }
        let items = ask(&mut editor, "completion", name, around, Value::Null).unwrap();
        let item = items
            .as_array()
            .unwrap()
            .iter()
            .find(|item| item["label"] == label)
            .unwrap_or_else(|| panic!("{around}: {items}"));
        assert_eq!(editor.marked(name, &item["textEdit"]["range"]), replaced);
    }
}

#[test]
fn nets_are_found_within_their_cell_and_cells_in_the_whole_project() {
    let (mut editor, _sandbox) = plain();
    let declared = json!({"context": {"includeDeclaration": true}});
    let found = ask(&mut editor, "references", LIB, "MN |y", declared.clone()).unwrap();
    assert_eq!(each(&found, "/range/start/line"), [0, 1, 2, 3]);
    assert_eq!(each(&found, "/range/start/character"), [15, 15, 3, 3]);
    assert_eq!(ask(&mut editor, "definition", LIB, "MN |y", Value::Null).unwrap(), found[0]);
    assert_eq!(
        each(&ask(&mut editor, "documentHighlight", LIB, "A |mid", Value::Null).unwrap(), "/range/start/line"),
        [6, 7]
    );

    let found = ask(&mut editor, "references", LIB, "VSS |inv", declared).unwrap();
    assert_eq!(each(&found, "/range/start/line"), [0, 4, 6, 7, 3]);
    assert_eq!(found[4]["uri"], editor.uri(PROJECT));
    assert_eq!(ask(&mut editor, "definition", LIB, "VSS |inv", Value::Null).unwrap(), found[0]);
}

#[test]
fn a_rename_changes_every_mention_and_never_the_circuit() {
    let (mut editor, sandbox) = plain();
    let solved = sandbox.status().solved;
    let edit = ask(&mut editor, "rename", LIB, "A |mid", json!({"newName": "µ"})).unwrap();
    editor.apply(LIB, &edit);
    let edit = ask(&mut editor, "rename", LIB, ".ENDS |INV", json!({"newName": "NOT.1"})).unwrap();
    editor.apply(LIB, &edit);
    editor.apply(PROJECT, &edit);
    assert_eq!(editor.text(LIB), NETLIST.replace("mid", "µ").replace("INV", "NOT.1").replace("inv", "NOT.1"));
    assert!(editor.text(PROJECT).contains("[cells.\"NOT.1\"]"));
    assert_eq!(editor.settled(LIB, "|BUF")["variants"][0]["source"], "cache");
    assert!(sandbox.status().solved <= solved + 1);

    let refused =
        [("A |µ", "y", "short"), ("A |µ", "GND", "supply"), ("A |µ", "a b", "name"), ("|BUF", "not.1", "already")];
    for (around, name, reason) in refused {
        let error = ask(&mut editor, "rename", LIB, around, json!({ "newName": name })).unwrap_err();
        assert!(error["message"].as_str().unwrap().contains(reason), "{error}");
    }
    assert_eq!(ask(&mut editor, "prepareRename", LIB, "|pmos", Value::Null), Ok(Value::Null));
}

#[test]
fn symbols_hints_and_lenses_follow_the_cells() {
    let nested = json!({"textDocument": {"documentSymbol": {"hierarchicalDocumentSymbolSupport": true}}});
    let (mut editor, _sandbox) = start(json!({"capabilities": nested, "initializationOptions": {"panel": true}}));
    let outline = ask(&mut editor, "documentSymbol", LIB, "|INV", Value::Null).unwrap();
    assert_eq!(each(&outline, "/name"), ["INV", "BUF"]);
    assert_eq!(each(&outline[1]["children"], "/name"), ["A", "Y", "VDD", "VSS", "X1", "X2"]);
    assert_eq!(each(&editor.request("workspace/symbol", json!({"query": "bf"})).unwrap(), "/name"), ["BUF"]);

    let view = editor.settled(LIB, "A m|id");
    assert_eq!((&view["cell"], &view["net"]), (&json!("BUF"), &json!("mid")));
    assert!(view["svg"].as_str().unwrap().contains("data-net=\"mid\""));
    let summary = format!("3 CPP wide, {} nm of wire, optimal", view["variants"][0]["wirelength_nm"]);
    let lenses = ask(&mut editor, "codeLens", LIB, "|INV", Value::Null).unwrap();
    assert_eq!(
        (&lenses[1]["command"]["title"], &lenses[1]["command"]["command"]),
        (&json!(summary), &json!("gearcell.showLayout"))
    );
    let below = json!({"range": {"start": {"line": 1, "character": 0}, "end": {"line": 9, "character": 0}}});
    assert_eq!(each(&ask(&mut editor, "inlayHint", LIB, "|INV", below).unwrap(), "/label"), [&json!(summary)]);
    assert!(editor.log.iter().any(|message| message["method"] == "gearcell/progress"));
}

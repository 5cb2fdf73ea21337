//! Editors differ in what they declare, and in the documents that they open.

use gearcell_tests::editor::{Editor, codes};
use gearcell_tests::{Sandbox, cells};
use serde_json::{Value, json};

const LIB: &str = "lib.cdl";

/// An inverter with a misspelt supply, which has a quick fix.
fn open_faulty(sandbox: &Sandbox, text_document: Value) -> (Editor, Value) {
    let mut editor = Editor::start_with(sandbox, "", json!({"capabilities": {"textDocument": text_document}}));
    editor.open(LIB, &cells(&["INV"]).replace("MN Y A VSS", "MN Y A VSSS"));
    let found = editor.diagnostic(LIB, "misspelt-supply");
    (editor, found)
}

fn hover(editor: &mut Editor) -> Value {
    editor.request("textDocument/hover", editor.at(LIB, "|INV")).unwrap()["contents"].clone()
}

fn actions(editor: &mut Editor, found: &Value, only: Value) -> Vec<Value> {
    let context = json!({"diagnostics": [], "only": only});
    let params = json!({"textDocument": {"uri": editor.uri(LIB)}, "range": found["range"], "context": context});
    editor.request("textDocument/codeAction", params).unwrap().as_array().unwrap().clone()
}

#[test]
fn an_editor_that_declares_little_gets_plain_text_and_no_requests() {
    let sandbox = Sandbox::new("");
    let modest =
        json!({"hover": {"contentFormat": ["plaintext", "markdown"]}, "publishDiagnostics": {}, "codeAction": {}});
    let (mut editor, found) = open_faulty(&sandbox, modest);
    assert_eq!(editor.log[0]["result"]["capabilities"]["renameProvider"], true);
    assert_eq!(found["codeDescription"], Value::Null);
    assert_eq!(hover(&mut editor)["kind"], "plaintext");
    assert_eq!(actions(&mut editor, &found, Value::Null), [Value::Null; 0]);

    editor.replace(LIB, "VSSS", "VSS");
    editor.settled(LIB, "|INV");
    let texts = editor.log.iter().map(Value::to_string).collect::<String>();
    assert!(texts.contains("'VSSS'") && !texts.contains('`'), "{texts}");
    assert!(editor.log.iter().all(|message| message["method"].is_null() || message["id"].is_null()));
}

#[test]
fn an_editor_gets_what_it_declares_even_beside_values_that_no_version_has_yet() {
    let sandbox = Sandbox::new("");
    let declared = json!({
        "hover": {"contentFormat": ["asciidoc", "markdown"]},
        "publishDiagnostics": {"codeDescriptionSupport": true},
        "codeAction": {"codeActionLiteralSupport": {"codeActionKind": {"valueSet": ["quickfix"]}}},
        "rename": {"prepareSupport": true},
        "foldingRange": {"foldingRangeKind": {"valueSet": ["paragraph"]}},
    });
    let (mut editor, found) = open_faulty(&sandbox, declared);
    assert_eq!(editor.log[0]["result"]["capabilities"]["renameProvider"]["prepareProvider"], true);
    assert!(found["codeDescription"]["href"].is_string());
    assert_eq!(hover(&mut editor)["kind"], "markdown");
    let fix = actions(&mut editor, &found, json!(["quickfix"])).remove(0);
    assert_eq!((&fix["title"], &fix["isPreferred"]), (&json!("Change to 'VSS'"), &Value::Null));
    assert_eq!(actions(&mut editor, &found, json!(["source.organizeImports"])), [Value::Null; 0]);

    let edits = json!({"workspaceEdit": {"resourceOperations": ["copy"], "failureHandling": "retry"}});
    Editor::start_with(&sandbox, "", json!({"trace": "compact", "capabilities": {"workspace": edits}}));
}

#[test]
fn gits_version_of_a_file_has_its_own_diagnostics_and_does_not_hide_the_file() {
    let sandbox = Sandbox::new(&cells(&["INV"]).replace("INV A", "INV spare A"));
    sandbox.write("top.cdl", ".include lib.cdl\n");
    let mut editor = Editor::start(&sandbox, "--offset 0");
    let old = editor.uri(LIB).replace("file://", "git:") + "?ref=HEAD";
    let text = cells(&["INV"]).replace("MN Y A", "MN Y AA");
    let item = json!({"uri": old, "languageId": "spice", "version": 1, "text": text});
    editor.notify("textDocument/didOpen", json!({ "textDocument": item }));
    let published = editor.until("its diagnostics", |message| message["params"]["uri"] == old).clone();
    assert_eq!(codes(published["params"]["diagnostics"].as_array().unwrap()), ["floating-gate"]);

    editor.open("top.cdl", &sandbox.read("top.cdl"));
    assert_eq!(codes(&editor.diagnostics(LIB, |found| !found.is_empty())), ["unused-pin"]);
    editor.open(LIB, &cells(&["INV"]));
    assert_eq!(editor.settled(LIB, "|INV")["variants"][0]["status"], "optimal");
}

//! What an editor shows of a key comes from its declaration.

use gearcell_tech::Rule;
use gearcell_tests::editor::Editor;
use gearcell_tests::{Sandbox, cells};

const PROJECT: &str = "netlists = [\"lib.cdl\"]\n[set]\nm0.eol = 12\n[cells.INV.set]\nmol.jumpers = true\n";

fn labels(editor: &mut Editor, around: &str) -> Vec<String> {
    let items = editor.request("textDocument/completion", editor.at("gearcell.toml", around)).unwrap();
    let mut labels: Vec<String> =
        items.as_array().unwrap().iter().map(|item| item["label"].as_str().unwrap().to_owned()).collect();
    labels.sort();
    labels
}

fn keys(wanted: impl Fn(&Rule) -> bool) -> Vec<&'static str> {
    let mut keys: Vec<&str> = Rule::all().filter(|rule| wanted(rule)).map(|rule| rule.key).collect();
    keys.sort_unstable();
    keys
}

#[test]
fn completion_and_hover_follow_the_declarations() {
    let sandbox = Sandbox::new(&cells(&["INV"]));
    let mut editor = Editor::start(&sandbox, "");
    editor.open("gearcell.toml", PROJECT);
    assert_eq!(labels(&mut editor, "m0.|eol"), keys(|_| true));
    assert_eq!(labels(&mut editor, "mol.|jumpers"), keys(|rule| rule.per_cell));
    assert_eq!(labels(&mut editor, "= |true"), ["false", "true"]);
    let hover = editor.request("textDocument/hover", editor.at("gearcell.toml", "m0.|eol")).unwrap().to_string();
    assert!(
        ["between M0 wires", "in steps of 0.25", "The default is"].iter().all(|part| hover.contains(part)),
        "{hover}"
    );
}

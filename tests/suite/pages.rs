//! Every example in `docs/diagnostics`, typed into an editor.

use std::fs;
use std::path::{Path, PathBuf};

use gearcell_tests::Sandbox;
use gearcell_tests::editor::{Editor, codes};
use serde_json::{Value, json};

/// These need more than one text, or no editor shows them. Other tests cover them.
const WITHOUT_EXAMPLE: &[&str] = &[
    "no-function",
    "no-timing",
    "bad-devices",
    "model-version",
    "borrowed-card",
    "wrong-function",
    "characterize-failed",
    "bad-import",
    "breaks-rule",
    "cache-damaged",
    "cannot-write",
    "contradiction",
    "failed",
    "no-netlist",
    "unknown-layer",
    "assumed-filler",
    "renamed-pin",
    "wider-than-before",
];

struct Page {
    code: String,
    text: String,
}

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/diagnostics")
}

fn pages() -> Vec<Page> {
    let paths = fs::read_dir(folder()).unwrap().map(|entry| entry.unwrap().path());
    let page = |path: PathBuf| Page {
        code: path.file_stem().unwrap().to_str().unwrap().into(),
        text: fs::read_to_string(path).unwrap(),
    };
    paths.map(page).filter(|page| page.code != "README").collect()
}

impl Page {
    /// Each file of the example, in a folder of the page's own.
    fn files(&self) -> Vec<(String, &str)> {
        let blocks = self.text.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap());
        let file = |(language, text): (&str, _)| match language {
            "spice" => "lib.cdl",
            "json" => "rules.layer",
            _ if str::starts_with(text, "netlists") => "gearcell.toml",
            _ => "rules.toml",
        };
        blocks.map(|block| (format!("{}/{}", self.code, file(block)), block.1)).collect()
    }

    /// Opens the example, and returns the file and the first diagnostic that have this page's code.
    fn show(&self, editor: &mut Editor) -> (String, Value) {
        self.files().iter().rev().for_each(|(name, text)| editor.open(name, text));
        let uris: Vec<String> = self.files().iter().map(|file| editor.uri(&file.0)).collect();
        let shows = |message: &Value| {
            let (found, uri) = (message["params"]["diagnostics"].as_array(), &message["params"]["uri"]);
            found.is_some_and(|found| codes(found).contains(&&*self.code)) && uris.iter().any(|ours| ours == uri)
        };
        let uri = editor.until(&self.code, shows)["params"]["uri"].clone();
        let name = self.files().into_iter().find(|file| editor.uri(&file.0) == uri).unwrap().0;
        let found = editor.diagnostic(&name, &self.code);
        (name, found)
    }

    fn close(&self, editor: &mut Editor) {
        self.files().iter().for_each(|file| editor.close(&file.0));
        editor.request("workspace/symbol", json!({"query": ""})).unwrap();
    }
}

fn actions(editor: &mut Editor, name: &str, found: &Value) -> Vec<Value> {
    let params =
        json!({"textDocument": {"uri": editor.uri(name)}, "range": found["range"], "context": {"diagnostics": []}});
    let all = editor.request("textDocument/codeAction", params).unwrap();
    all.as_array().unwrap().iter().filter(|action| action["diagnostics"][0]["code"] == found["code"]).cloned().collect()
}

#[test]
fn each_example_shows_its_code_at_its_mark_and_links_to_its_page() {
    let sandbox = Sandbox::new("");
    let (mut editor, index) = (Editor::start(&sandbox, ""), fs::read_to_string(folder().join("README.md")).unwrap());
    for page in pages() {
        assert!(index.contains(&format!("({}.md)", page.code)), "{} is not in the index", page.code);
        assert_eq!(page.files().is_empty(), WITHOUT_EXAMPLE.contains(&&*page.code), "{}", page.code);
        if page.files().is_empty() {
            continue;
        }
        let (name, found) = page.show(&mut editor);
        let mark = page.text.split_once("The mark is on `").map_or("", |(_, rest)| rest.split('`').next().unwrap());
        assert_eq!(editor.marked(&name, &found["range"]), mark, "{found}");
        let severity = ["Error:", "Warning:", "Note:", "Note:"][found["severity"].as_u64().unwrap() as usize - 1];
        assert!(page.text.contains(severity) || page.code == "unknown-cell", "{found}");
        let link = found["codeDescription"]["href"].as_str().unwrap().strip_prefix("file://").unwrap();
        assert_eq!(fs::read_to_string(link).unwrap(), page.text);
        page.close(&mut editor);
    }
}

#[test]
fn quick_fixes_mend_the_examples_and_comments_silence_them() {
    let sandbox = Sandbox::new("");
    let mut editor = Editor::start(&sandbox, "");
    // JSON has no comments.
    for page in pages().iter().filter(|page| !page.files().is_empty() && !page.text.contains("```json")) {
        let (name, found) = page.show(&mut editor);
        let offered = actions(&mut editor, &name, &found);
        page.close(&mut editor);
        let has_fix = offered.iter().any(|action| action["isPreferred"] == true);
        assert_eq!(has_fix, page.text.contains("quick\nfix") || page.text.contains("quick fix"), "{}", page.code);
        assert!(offered.len() >= 2, "{} cannot be silenced", page.code);
        for action in offered {
            page.show(&mut editor);
            let count = |all: &[Value]| codes(all).iter().filter(|code| **code == page.code).count();
            let before = count(&editor.diagnostics(&name, |_| true));
            editor.apply(&name, &action["edit"]);
            let after = editor.diagnostics(&name, |_| true);
            assert!(count(&after) < before, "{}: {after:#?}", action["title"]);
            page.close(&mut editor);
        }
    }
}

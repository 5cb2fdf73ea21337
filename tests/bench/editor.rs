//! How long an editor waits: from a keystroke to its lint, and from an edit to a checked layout.

use std::time::Duration;

use gearcell::protocol::CheckReport;
use gearcell_tests::Sandbox;
use gearcell_tests::editor::{Editor, codes, position_of};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use serde_json::{Value, json};

const LIB: &str = "lib.cdl";
const KEYSTROKES: usize = 200;
const EDITS: usize = 20;
const SMALL_FINGERS: u64 = 12;
/// Between keystrokes, as of a quick typist, and between edits.
const TYPING: Duration = Duration::from_millis(120);
const THINKING: Duration = Duration::from_millis(700);

/// Every cell first gets a short search, so that the editor has all their diagnostics to send each
/// time. It then asks for a long one, which keeps every core busy.
pub fn run(netlist: &str) {
    let sandbox = Sandbox::new(netlist);
    let built = sandbox.run("build lib.cdl --json --time-limit 0.1").report();
    let checked: CheckReport = serde_json::from_value(sandbox.run("check lib.cdl --json").json()).unwrap();
    let has_layout = |name: &str| built.cells.iter().any(|variant| variant.cell == name && variant.status.has_layout());
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let mut cells = checked.cells;
    cells.shuffle(&mut random);
    let small: Vec<&str> = cells
        .iter()
        .filter(|cell| (2..SMALL_FINGERS).contains(&cell.fingers) && has_layout(&cell.cell))
        .map(|cell| &*cell.cell)
        .collect();
    let flops: Vec<&str> =
        cells.iter().map(|cell| &*cell.cell).filter(|name| name.to_lowercase().contains("df")).collect();

    // An edit starts from a cell whose layout the user has seen.
    let named: String = flops.iter().take(EDITS).map(|name| format!(" --cell {name}")).collect();
    sandbox.run(&format!("build lib.cdl --time-limit 2{named}"));

    let panel = json!({"capabilities": {}, "initializationOptions": {"panel": true}});
    let mut editor = Editor::start_with(&sandbox, "--time-limit 3000", panel);
    editor.open(LIB, netlist);
    editor
        .until("the searches", |message| message["params"]["solving"].as_array().is_some_and(|busy| !busy.is_empty()));
    let shown = editor.diagnostics(LIB, |_| true).len();
    println!(
        "{} cells, {shown} diagnostics, searches running on {}",
        cells.len(),
        sandbox.status().solving.join(" and ")
    );

    report(
        "keystroke to lint",
        (0..KEYSTROKES / 4).flat_map(|index| keystrokes(&mut editor, small[index % small.len()])),
    );
    for (what, cells) in
        [("edit to checked layout, up to 12 fingers", small), ("edit to checked layout, flip-flop", flops)]
    {
        report(what, cells.iter().take(EDITS).map(|cell| edit(&mut editor, cell)));
    }
}

pub fn report(what: &str, times: impl Iterator<Item = Duration>) {
    let mut times: Vec<Duration> = times.collect();
    times.sort();
    if let Some(worst) = times.last() {
        let [median, p95] = [50, 95].map(|percent| times[(times.len() * percent).div_ceil(100) - 1]);
        println!("{what}: median {median:.1?}, 95th percentile {p95:.1?}, worst {worst:.1?}, of {}", times.len());
    }
}

/// The first line of the cell's first transistor, and where that starts.
fn first_transistor<'a>(text: &'a str, cell: &str) -> (usize, &'a str) {
    let start = text.to_ascii_lowercase().find(&format!(".subckt {} ", cell.to_ascii_lowercase())).unwrap();
    let line = text[start..].lines().find(|line| line.starts_with(['M', 'm', 'X', 'x'])).unwrap();
    (line.as_ptr().addr() - text.as_ptr().addr(), line)
}

fn range(editor: &Editor, start: usize, end: usize) -> Value {
    json!({"start": position_of(editor.text(LIB), start), "end": position_of(editor.text(LIB), end)})
}

/// Types a letter after the name of a gate's net and deletes it, and the same with a new line.
fn keystrokes(editor: &mut Editor, cell: &str) -> [Duration; 4] {
    let (start, line) = first_transistor(editor.text(LIB), cell);
    let gate = line.split_whitespace().nth(2).unwrap();
    let at = start + (gate.as_ptr().addr() - line.as_ptr().addr()) + gate.len();
    [(at, 0, "q"), (at, 1, ""), (start, 0, "\n"), (start, 1, "")].map(|(at, deleted, typed)| {
        std::thread::sleep(TYPING);
        editor.request("workspace/symbol", json!({"query": "\0"})).unwrap();
        editor.log.clear();
        editor.edit(LIB, &range(editor, at, at + deleted), typed);
        let sent = editor.sent;
        let found = editor.diagnostics(LIB, |_| true);
        assert_eq!(codes(&found).contains(&"floating-gate"), typed == "q");
        editor.arrived - sent
    })
}

/// Adds a finger beside one transistor, and asks for the drawing as a panel does.
fn edit(editor: &mut Editor, cell: &str) -> Duration {
    std::thread::sleep(THINKING);
    editor.request("workspace/symbol", json!({"query": "\0"})).unwrap();
    editor.log.clear();
    let (start, line) = first_transistor(editor.text(LIB), cell);
    let copy = line.replacen(' ', "_copy ", 1) + "\n";
    let at = json!({"textDocument": {"uri": editor.uri(LIB)}, "position": position_of(editor.text(LIB), start)});
    editor.edit(LIB, &range(editor, start, start), &copy);
    let sent = editor.sent;
    loop {
        let view = editor.request("gearcell/layout", at.clone()).unwrap();
        if view["svg"].is_string() || view["variants"][0]["searching"] == false {
            return editor.arrived - sent;
        }
        editor.until("progress", |message| message["method"] == "gearcell/progress");
    }
}

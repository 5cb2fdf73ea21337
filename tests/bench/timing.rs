//! How long characterisation takes: for a library, and from a layout to an editor's figures.

use std::fs;
use std::time::{Duration, Instant};

use gearcell_tests::editor::Editor;
use gearcell_tests::{Sandbox, children};

use crate::editor::report;

const SAMPLING: Duration = Duration::from_millis(50);
/// The layouts are not what is measured.
const SEARCH: &str = "--time-limit 2";

pub fn run(netlist: &str) {
    let sandbox = Sandbox::new(netlist);
    let built = sandbox.build(SEARCH);
    library(&sandbox, built.cells.len());

    let mut editor = Editor::start(&sandbox, &format!("{SEARCH} --offset 0"));
    let cells = built.cells.iter().filter(|variant| variant.offset_nm == 0.0).map(|variant| variant.cell.as_str());
    let (flops, gates): (Vec<_>, Vec<_>) = cells.partition(|name| name.to_lowercase().contains("df"));
    for (what, cells) in [("layout to figures, gate or latch", gates), ("layout to figures, flip-flop", flops)] {
        report(what, cells.iter().map(|cell| figures(&mut editor, netlist, cell)));
    }
}

fn library(sandbox: &Sandbox, variants: usize) {
    // A new daemon, whose memory owes nothing to the searches.
    sandbox.run("stop").expect(0);
    let daemon = sandbox.status().pid;
    let mut peak = 0;
    let started = Instant::now();
    std::thread::scope(|scope| {
        let run = scope.spawn(|| sandbox.run(&format!("characterize lib.cdl {SEARCH}")).expect(0));
        while !run.is_finished() {
            peak = peak.max(children(daemon).into_iter().chain([daemon]).filter_map(peak_kilobytes).sum());
            std::thread::sleep(SAMPLING);
        }
    });
    println!("{variants} variants characterised in {:.1?}, with {} MB", started.elapsed(), peak / 1024);
    println!("again, from the cache: {:.1?}", crate::median(sandbox, &format!("characterize lib.cdl {SEARCH}"), 3));
}

fn peak_kilobytes(pid: u32) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{pid}/status")).ok()?;
    status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()
}

/// Opens a file with just this cell, whose layout is cached.
fn figures(editor: &mut Editor, netlist: &str, cell: &str) -> Duration {
    let lower = netlist.to_ascii_lowercase();
    let start = lower.find(&format!(".subckt {} ", cell.to_ascii_lowercase())).unwrap();
    let end = start + lower[start..].find(".ends").unwrap();
    let (file, place) = (format!("{cell}.cdl"), format!("|{cell}"));
    editor.open(&file, &format!("{}.ENDS\n", &netlist[start..end]));
    let opened = editor.sent;
    editor.layout(&file, &place, |view| !view["variants"][0]["timing"].is_null());
    let waited = editor.arrived - opened;
    editor.close(&file);
    waited
}

//! Killed processes and full disks.

use std::time::Duration;

use gearcell::protocol::{GetRequest, Status};
use gearcell_tests::{Run, Sandbox, cells, children, is_running, program, signal, wait_for};
use rand::{Rng, SeedableRng};
use rustix::process::Signal;

use crate::{ENDLESS, doubled, wait_for_layout, wait_until_solving};

fn assert_whole(name: &str, bytes: &[u8]) {
    let ending: &[u8] = match name.rsplit('.').next().unwrap() {
        "gds" => &[0, 4, 4, 0],
        "lef" => b"END LIBRARY\n",
        "cdl" => b".ENDS\n",
        "svg" => b"</svg>\n",
        "v" => b"endmodule\n",
        "html" => b"</html>\n",
        "lyp" => b"</layer-properties>\n",
        _ => b"\n}\n",
    };
    assert!(bytes.ends_with(ending), "{name} is half written");
}

#[test]
fn sigkill_at_fifty_points_of_a_build_loses_nothing_that_was_reported() {
    let library = cells(&["INV", "NAND2", "AOI21", "TINV"]);
    let sandbox = Sandbox::new("");
    let (mut interrupted, mut reported) = (0, 0);
    for seed in 0..50 {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        // A new pin name makes every variant a miss, and every output differ.
        sandbox.write("lib.cdl", &library.replace(" Y ", &format!(" Y{seed} ")));
        let mut client = sandbox.client();
        let daemon = client.status().unwrap().pid;
        // A point is a number of results and a delay after the last. All eight, and the files are being written.
        let (results, delay) =
            (random.random_range(0..=10).min(8), Duration::from_micros(random.random_range(0..8000)));
        let with_workers: bool = random.random();

        let (mut finished, mut workers) = (Vec::new(), None);
        let ended = client.build(&sandbox.request(), |progress| {
            finished.extend(progress.finished);
            if finished.len() >= results && workers.is_none() {
                let pids = workers.insert(children(daemon));
                std::thread::sleep(delay);
                pids.iter().filter(|_| with_workers).chain([&daemon]).rev().for_each(|&pid| signal(pid, Signal::KILL));
            }
        });
        assert!(workers.is_some(), "seed {seed} never got to its point: {ended:?}");
        interrupted += usize::from(ended.is_err());
        wait_for("the workers to die", || {
            (!workers.iter().flatten().chain([&daemon]).any(|&pid| is_running(pid))).then_some(())
        });

        sandbox.outputs().iter().for_each(|(name, bytes)| assert_whole(name, bytes));
        let mut client = sandbox.client();
        for variant in finished.iter().filter(|variant| variant.status.has_layout()) {
            let mut request = GetRequest::default();
            (request.inputs, request.cell) = (sandbox.request().inputs, variant.variant.clone());
            let lookup = client.get(&request).unwrap().report;
            assert_eq!(lookup.diagnostics, [], "seed {seed}");
            let kept = lookup.cells.first().unwrap_or_else(|| panic!("seed {seed} lost {}", variant.variant));
            assert_eq!((kept.status, kept.wirelength_nm), (variant.status, variant.wirelength_nm), "seed {seed}");
            reported += 1;
        }
    }
    assert!(interrupted > 0 && reported > 100, "{interrupted} builds were interrupted, with {reported} results");
    sandbox.run("cache verify").expect(0);
    sandbox.build("");
    assert_eq!(std::fs::read_dir(sandbox.path("out")).unwrap().count(), 10, "drafts were left behind");
}

#[test]
fn a_worker_that_dies_costs_one_variant() {
    let sandbox = Sandbox::new(&doubled(&["DFF", "INV"]));
    let build = sandbox.start(&format!("build lib.cdl --json --jobs 1 {ENDLESS}"));
    wait_for_layout(&sandbox, "DFF");
    wait_for("the failure", || {
        let status = sandbox.status();
        status.workers.iter().for_each(|&worker| signal(worker, Signal::KILL));
        (status.failed > 0).then_some(())
    });
    let (code, report) = build.finish();
    assert_eq!((code, report.cells[0].status, report.cells[1].status), (Some(1), Status::Feasible, Status::Optimal));
    assert!(report.diagnostics[0].message.contains("`DFF` failed: its worker was killed by signal 9"));
}

#[test]
fn a_build_outlives_its_daemon() {
    let sandbox = Sandbox::new(&doubled(&["DFF"]));
    let build = sandbox.start(&format!("build lib.cdl --json {ENDLESS}"));
    wait_for_layout(&sandbox, "DFF");
    let first = wait_until_solving(&sandbox, &["DFF"]);
    signal(first.pid, Signal::KILL);
    wait_for("the daemon to die", || {
        (!first.workers.iter().chain([&first.pid]).any(|&pid| is_running(pid))).then_some(())
    });
    wait_until_solving(&sandbox, &["DFF"]);
    wait_for_layout(&sandbox, "DFF");
    sandbox.run("cancel").expect(0);
    assert_eq!(build.finish().0, Some(0));
}

/// Runs a build whose daemon can make no file larger than this, which fails writes as a full disk does.
fn build_with_room(sandbox: &Sandbox, kilobytes: u32) -> Run {
    sandbox.run("stop").expect(0);
    let script = format!("trap '' XFSZ; ulimit -f {kilobytes}; exec \"$0\" build lib.cdl --json");
    let run = Run::of(sandbox.command_for("bash").args(["-c", &script]).arg(program("gearcell"))).expect(1);
    sandbox.run("stop").expect(0);
    run
}

#[test]
fn no_room_for_the_outputs_is_a_clear_error_and_changes_none_of_them() {
    let sandbox = Sandbox::new(&cells(&["INV"]));
    sandbox.build("");
    let good = sandbox.outputs();
    sandbox.write(
        "lib.cdl",
        &(0..800).map(|copy| cells(&["INV"]).replace("INV", &format!("INV{copy}"))).collect::<String>(),
    );
    let run = build_with_room(&sandbox, 3000);
    assert!(run.stderr.contains("cannot write") && run.stderr.contains("cells.gds: File too large"), "{}", run.stderr);
    assert!(sandbox.outputs() == good);
}

#[test]
fn no_room_for_the_cache_is_a_clear_error_and_loses_no_record() {
    let sandbox = Sandbox::new(&cells(&["INV"]));
    sandbox.build("");
    sandbox.write("lib.cdl", &cells(&["INV", "NAND2"]));
    let run = build_with_room(&sandbox, 1);
    assert!(run.stderr.contains("the cache in") && run.stderr.contains("File too large"), "{}", run.stderr);
    assert_eq!(crate::solved(&sandbox.build("")), ["NAND2", "NAND2_OF15"]);
}

//! Warm against cold: the time to equal quality after an edit.

use std::time::{Duration, Instant};

use gearcell::protocol::{CancelRequest, Engine, GetRequest, VariantReport};
use gearcell_tests::Sandbox;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

const EDITS: u64 = 20;
/// How many of the netlist's cells are edited: those with the most nets, its latches and flip-flops.
const CELLS: usize = 3;

const ENGINES: [&str; 2] = ["sweep", "cp-sat"];

/// Width, then wirelength.
type Quality = (u32, f64);

/// Each subcircuit as lines of words. The netlist must have one `M` line for each transistor.
fn subcircuits(netlist: &str) -> Vec<Vec<Vec<String>>> {
    let mut cells: Vec<Vec<Vec<String>>> = Vec::new();
    for words in netlist.lines().map(|line| line.split_whitespace().map(str::to_owned).collect::<Vec<_>>()) {
        match words.first().map(|word| word.to_uppercase()) {
            Some(word) if word == ".SUBCKT" => cells.push(vec![words]),
            Some(word) if word.starts_with('M') => cells.last_mut().unwrap().push(words),
            _ => {}
        }
    }
    cells.sort_by_key(|cell| {
        std::cmp::Reverse(
            cell[1..].iter().flat_map(|words| &words[1..4]).collect::<std::collections::HashSet<_>>().len(),
        )
    });
    cells.truncate(CELLS);
    cells
}

fn text(cell: &[Vec<String>]) -> String {
    cell.iter().map(|words| words.join(" ") + "\n").collect::<String>() + ".ENDS\n"
}

/// One of the things that a designer tries. Every one changes the fingers or their nets.
fn edit(cell: &mut [Vec<String>], seed: u64) -> &'static str {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    let add_finger = |words: &mut Vec<String>| words.push("m=2".into());
    let uses = |net: &str| cell[1..].iter().flat_map(|words| &words[1..4]).filter(|word| *word == net).count();
    let pairs: Vec<(usize, usize)> = (1..cell.len()).flat_map(|a| (1..a).map(move |b| (a, b))).collect();
    let shared = |(a, b): (usize, usize)| {
        [1, 3].into_iter().map(|end| &cell[a][end]).find(|net| [&cell[b][1], &cell[b][3]].contains(net))
    };
    let is_inverter =
        |&&(a, b): &&(usize, usize)| cell[a][2] == cell[b][2] && cell[a][5] != cell[b][5] && shared((a, b)).is_some();
    let is_stack =
        |&&(a, b): &&(usize, usize)| cell[a][5] == cell[b][5] && shared((a, b)).is_some_and(|net| uses(net) == 2);
    let mut pick = |test: &dyn Fn(&&(usize, usize)) -> bool| {
        **pairs.iter().filter(|pair| test(pair)).collect::<Vec<_>>().choose(&mut random).unwrap()
    };
    match seed % 4 {
        0 | 1 => {
            let (a, b) = pick(&is_inverter);
            [a, b].into_iter().for_each(|line| add_finger(&mut cell[line]));
            "a stronger stage"
        }
        2 => {
            let (a, b) = pick(&is_stack);
            (cell[a][2], cell[b][2]) = (cell[b][2].clone(), cell[a][2].clone());
            "a stack reordered"
        }
        _ => {
            add_finger(&mut cell[random.random_range(1..cell.len())]);
            "one device doubled"
        }
    }
}

/// Builds on one worker, and notes when the cache first shows each layout. Stops at `enough`. Also returns
/// the variant as it was last seen.
fn timeline(
    sandbox: &Sandbox,
    cell: &str,
    engine: Engine,
    seconds: f64,
    enough: Option<Quality>,
) -> (Vec<(Duration, Quality)>, Option<VariantReport>) {
    let mut request = sandbox.request();
    (request.engine, request.time_limit, request.jobs, request.inputs.offsets) =
        (Some(engine), Some(seconds), Some(1), vec![0.0]);
    // A small cell first, so that neither side pays for starting the daemon and its worker.
    sandbox.write("ready.cdl", &gearcell_tests::cells(&["INV"]));
    sandbox.run("build ready.cdl --jobs 1").expect(0);
    let (mut builder, mut observer, mut lookup) = (sandbox.client(), sandbox.client(), GetRequest::default());
    (lookup.inputs, lookup.cell) = (request.inputs.clone(), cell.to_owned());

    let (started, mut seen) = (Instant::now(), Vec::<(Duration, Quality)>::new());
    let build = std::thread::spawn(move || builder.build(&request, drop).unwrap());
    loop {
        let finished = build.is_finished();
        let variant = observer.get(&lookup).unwrap().report.cells.pop();
        let found = variant.as_ref().and_then(|found| found.width_cpp.zip(found.wirelength_nm));
        seen.extend(
            found
                .filter(|found| seen.last().is_none_or(|last| last.1 != *found))
                .map(|found| (started.elapsed(), found)),
        );
        if finished {
            return (seen, variant);
        }
        if found.zip(enough).is_some_and(|(found, enough)| found <= enough) {
            observer.cancel(&CancelRequest::default()).unwrap();
        }
        std::thread::sleep(Duration::from_millis(3));
    }
}

pub fn run(netlist: &str, engine: Engine, seconds: f64) {
    let cells = subcircuits(netlist);
    let base = Sandbox::new(&cells.iter().map(|cell| text(cell)).collect::<String>());
    base.build("--offset 0 --time-limit 5");
    base.run("cache export base.jsonl").expect(0);

    let (mut to_equal, mut to_first, mut missed) = (Vec::new(), Vec::new(), 0);
    // For each engine: how often it had the hint, and how often it then found the best layout.
    let mut credits = [(0, 0); ENGINES.len()];
    // How many runs found a layout at all.
    let (mut cold_layouts, mut warm_layouts) = (0, 0);
    for seed in 0..EDITS {
        let mut cell = cells[seed as usize % cells.len()].clone();
        let (what, name) = (edit(&mut cell, seed), cell[0][1].clone());
        let [cold, warm] = [(); 2].map(|()| Sandbox::new(&text(&cell)));
        warm.write("base.jsonl", &base.read("base.jsonl"));
        warm.run("cache import base.jsonl").expect(0);
        let (cold, _) = timeline(&cold, &name, engine, seconds, None);
        // Where the cold run finds nothing, any layout is as good.
        let goal = cold.last().map_or((u32::MAX, 0.0), |last| last.1);
        let (warm, variant) = timeline(&warm, &name, engine, seconds, Some(goal));
        let variant = serde_json::to_value(variant).unwrap();
        for (engine, (hinted, won)) in ENGINES.into_iter().zip(&mut credits) {
            if variant["hint"]["engines"].as_array().is_some_and(|engines| engines.contains(&engine.into())) {
                *hinted += 1;
                *won += usize::from(variant["found_by"] == engine);
            }
        }
        // A run that never gets there is counted as its whole budget.
        let time = |found: Option<&(Duration, Quality)>| found.map_or(seconds, |found| found.0.as_secs_f64());
        let reached = warm.iter().find(|found| found.1 <= goal);
        missed += usize::from(reached.is_none());
        cold_layouts += usize::from(!cold.is_empty());
        warm_layouts += usize::from(!warm.is_empty());
        to_equal.push(time(cold.last()) / time(reached));
        to_first.push(time(cold.first()) / time(warm.first()));
        let (cold_best, warm_best) = (cold.last().map(|last| last.1), warm.last().map(|last| last.1));
        println!(
            "  {name:10} {what:18} cold {:6.3} s {cold_best:?}, warm {:6.3} s {warm_best:?}",
            time(cold.last()),
            time(reached)
        );
    }
    let mean = |ratios: &[f64]| (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
    println!(
        "{}, {EDITS} edits at {seconds} s: warm is {:.1} times faster to equal quality and {:.1} times to a first layout; it missed {missed}",
        engine.name(),
        mean(&to_equal),
        mean(&to_first)
    );
    println!("  {cold_layouts} cold runs found a layout, and {warm_layouts} warm ones");
    for (engine, (hinted, won)) in ENGINES.into_iter().zip(credits) {
        println!("  {engine} had the hint {hinted} times, and found the best layout in {won} of them");
    }
}

//! One meaning of `optimal`, whatever the cache has seen; and what happens when a proof is wrong.

use std::collections::BTreeMap;

use gearcell::protocol::{Report, Status, VariantReport};
use gearcell_tests::{Sandbox, cells};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

/// Two stacks that differ in their last gate alone. Its cut is too short unless the next gate is cut too.
const STACKS: &str = ".SUBCKT STACKS E F H Z VDD VSS
M1 a E VSS VSS nmos nfin=2\nM2 b F a VSS nmos nfin=2\nM3 Z E b VSS nmos nfin=2
M4 c E VDD VDD pmos nfin=2\nM5 d F c VDD pmos nfin=2\nM6 Z H d VDD pmos nfin=2\n.ENDS\n";

type Optimum = (Status, Option<u32>, Option<f64>, Option<u32>);

pub fn optima(report: &Report) -> BTreeMap<String, Optimum> {
    let entry = |v: &VariantReport| (v.variant.clone(), (v.status, v.width_cpp, v.wirelength_nm, v.m2_tracks));
    report.cells.iter().map(entry).collect()
}

#[test]
fn a_layout_from_another_pitch_does_not_change_the_optimum() {
    let netlist = cells(&["INV", "NAND2"]);
    let cold = optima(&Sandbox::new(&netlist).build("--m1-pitch 27 --cold"));
    assert_eq!(cold["INV_OF18"], (Status::Optimal, Some(2), Some(55.0), Some(0)));
    for engine in ["auto", "cp-sat"] {
        let sandbox = Sandbox::new(&netlist);
        sandbox.build("--m1-pitch 30");
        assert_eq!(optima(&sandbox.build(&format!("--m1-pitch 27 --engine {engine} --time-limit 600"))), cold);
    }
}

#[test]
fn the_order_of_the_offsets_does_not_change_the_optimum() {
    let [forwards, backwards] = [["0", "15"], ["15", "0"]].map(|offsets| {
        let sandbox = Sandbox::new(&cells(&["NAND3"]));
        for offset in offsets {
            sandbox.build(&format!("--offset {offset} --time-limit 600"));
        }
        optima(&sandbox.build(""))
    });
    assert_eq!(forwards, backwards);
    assert_eq!(forwards["NAND3_OF15"], (Status::Optimal, Some(4), Some(200.0), Some(0)));
}

#[test]
fn a_cut_through_one_net_makes_a_cell_narrower() {
    let report = Sandbox::new(STACKS).build("--offset 0 --m1-pitch 22.5 --time-limit 600");
    assert_eq!((report.cells[0].status, report.cells[0].width_cpp), (Status::Optimal, Some(4)));
}

#[test]
fn a_report_says_who_did_the_work() {
    let sandbox = Sandbox::new(&cells(&["NAND2"]));
    let credits = |options: &str, code| {
        let run = sandbox.run(&format!("build lib.cdl --json --offset 0 --time-limit 600 {options}")).expect(code);
        let variant = &run.json()["cells"][0];
        json!([variant["found_by"], variant["proved_by"], variant["hint"]["engines"]])
    };
    assert_eq!(credits("", 0), json!(["sweep", "sweep", null]));
    assert_eq!(credits("--set v1.spacing=23 --engine cp-sat", 0), json!(["hint", "cp-sat", ["cp-sat"]]));
    assert_eq!(credits("--set m0.min_length=70", 0), json!(["sweep", "sweep", ["sweep"]]));
    assert_eq!(credits("--set m0.min_length=90 --engine cp-sat", 0), json!(["cp-sat", "cp-sat", ["cp-sat"]]));
    assert_eq!(credits("--set cell.max_width=2", 1), json!([null, "counting", []]));
}

/// The export of the sandbox's one record, changed by `forge` and with its checksum made good.
fn forged(sandbox: &Sandbox, forge: impl Fn(&mut Value)) -> String {
    sandbox.run("cache export own.jsonl").expect(0);
    let mut lines: Vec<String> = sandbox.read("own.jsonl").lines().map(str::to_owned).collect();
    let mut record = serde_json::from_str::<Value>(&lines[1]).unwrap()["record"][1].take();
    forge(&mut record["outcome"]);
    lines[1] = json!({"record": [blake3::hash(record.to_string().as_bytes()).to_string(), record]}).to_string();
    lines.join("\n")
}

/// Adds an empty slot, and claims that the layout needs it.
fn claim_one_slot_more(outcome: &mut Value) {
    outcome["layout"]["slots"].as_array_mut().unwrap().push(json!({"fingers": [null, null], "cut": false}));
    outcome["min_width"] = json!(4);
}

#[test]
fn an_import_that_beats_a_proof_is_loud_in_either_order() {
    let source = Sandbox::new(&cells(&["NAND2"]));
    let best = optima(&source.build("--offset 0"));
    let files = [("false.jsonl", forged(&source, claim_one_slot_more)), ("true.jsonl", forged(&source, |_| {}))];
    for order in [[0, 1], [1, 0]] {
        let sandbox = Sandbox::new(&cells(&["NAND2"]));
        let [first, second] = order.map(|index| {
            sandbox.write(files[index].0, &files[index].1);
            sandbox.run(&format!("cache import {} --json", files[index].0)).expect(0)
        });
        assert_eq!(first.json()["diagnostics"], json!([]));
        let found = &second.json()["diagnostics"][0];
        assert_eq!((&found["code"], &found["line"]), (&json!("contradiction"), &json!(2)));
        for words in ["`NAND2`", "layout of 3 CPP", "narrower than 4 CPP", "please report"] {
            assert!(second.stderr.contains(words), "{words}: {}", second.stderr);
        }
        let log = sandbox.read("cache/daemon.log");
        let parts = log.lines().filter_map(|line| line.split_once("contradiction NAND2 part ")?.1.split_once(": "));
        let case: Value = serde_json::from_str(&parts.map(|part| part.1).collect::<String>()).unwrap();
        let slots = |layout: &Value| layout["slots"].as_array().unwrap().len();
        assert_eq!(
            (slots(&case["contradiction"]["layout"]), slots(&case["contradiction"]["withdrawn"]["layout"])),
            (2, 3)
        );
        assert_eq!(optima(&sandbox.build("--offset 0")), best);
    }
}

#[test]
fn a_hint_or_a_worker_that_beats_a_bound_is_loud() {
    let source = Sandbox::new(&cells(&["NAND2"]));
    let best = optima(&source.build("--offset 0"));
    let false_bound = forged(&source, |outcome| {
        *outcome = json!({"layout": null, "min_width": 4, "min_wirelength": 0, "best_at_width": false, "beam": 0});
    });
    for finder in ["hint", "sweep"] {
        let sandbox = Sandbox::new(&cells(&["NAND2"]));
        if finder == "hint" {
            sandbox.build("--offset 0 --set v1.spacing=23");
        }
        sandbox.write("false.jsonl", &false_bound);
        sandbox.run("cache import false.jsonl").expect(0);
        let report = sandbox.build("--offset 0 --time-limit 600");
        let found: Vec<_> = report.diagnostics.iter().filter(|found| found.code == "contradiction").collect();
        assert_eq!(found.len(), 1, "{:?}", report.diagnostics);
        assert!(found[0].message.contains(&format!("(found by {finder})")), "{}", found[0].message);
        assert_eq!(optima(&report), best);
        assert!(sandbox.read("cache/daemon.log").contains("contradiction NAND2 part 1"));
    }
}

/// A cell of one or two fingers a side, small enough for CP-SAT to prove at once.
struct RandomCell {
    /// For N and then P: the gate of each finger, and whether the fingers are in series.
    sides: [(Vec<&'static str>, bool); 2],
}

impl RandomCell {
    fn side(random: &mut ChaCha8Rng) -> (Vec<&'static str>, bool) {
        let gates = (0..random.random_range(1..=2)).map(|_| *["A", "B"].choose(random).unwrap());
        (gates.collect(), random.random())
    }

    fn edit(&mut self, random: &mut ChaCha8Rng) {
        self.sides[random.random_range(0..2)] = RandomCell::side(random);
    }

    fn netlist(&self) -> String {
        let has_gate = |pin: &&str| self.sides.iter().any(|side| side.0.contains(pin));
        let inputs: Vec<&str> = ["A", "B"].into_iter().filter(has_gate).collect();
        let mut text = format!(".SUBCKT T {} Y VDD VSS\n", inputs.join(" "));
        for ((gates, in_series), (model, supply)) in self.sides.iter().zip([("nmos", "VSS"), ("pmos", "VDD")]) {
            let chain = ["Y", if gates.len() == 1 { supply } else { model }, supply];
            for (at, gate) in gates.iter().enumerate() {
                let (drain, source) = if *in_series { (chain[at], chain[at + 1]) } else { ("Y", supply) };
                text += &format!("M{model}{at} {drain} {gate} {source} {supply} {model}_rvt nfin=2\n");
            }
        }
        text + ".ENDS\n"
    }
}

fn random_options(random: &mut ChaCha8Rng) -> String {
    let pitch = ["45", "30", "27", "22.5", "36"].choose(random).unwrap();
    let rules = [
        "m0.min_length=40",
        "m0.min_length=20",
        "m0.eol=24",
        "cell.margin=12",
        "cell.min_width=4",
        "v0.spacing=42",
        "gate_cut.min_length=1",
        "mol.jumpers=true",
        "pins.min_opening=2",
        "m1.min_length=48",
    ];
    let set = rules.iter().filter(|_| random.random_bool(0.12)).map(|rule| format!(" --set {rule}"));
    format!("--time-limit 600 --m1-pitch {pitch}{}", set.collect::<String>())
}

/// Set `GEARCELL_CASES` for a longer run of the same sequence.
#[test]
fn no_history_of_a_cache_changes_an_optimum() {
    let (mut compared, mut hinted) = (0, 0);
    for seed in 0..std::env::var("GEARCELL_CASES").map_or(2, |count| count.parse().unwrap()) {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut cell = RandomCell { sides: [(); 2].map(|()| RandomCell::side(&mut random)) };
        let [lived_in, colleague, empty] = [(); 3].map(|()| Sandbox::new(""));
        for step in 0..8 {
            if random.random_bool(0.3) {
                cell.edit(&mut random);
            }
            for sandbox in [&lived_in, &colleague, &empty] {
                sandbox.write("lib.cdl", &cell.netlist());
            }
            let options = random_options(&mut random);
            if random.random_bool(0.3) {
                colleague.build(&if random.random() { options.clone() } else { random_options(&mut random) });
                colleague.run("cache export team.jsonl").expect(0);
                lived_in.write("team.jsonl", &colleague.read("team.jsonl"));
                let trust = if random.random() { "--layouts-only" } else { "" };
                let imported = lived_in.run(&format!("cache import team.jsonl --json {trust}")).expect(0);
                assert_eq!(imported.json()["diagnostics"], json!([]), "seed {seed}, step {step}");
            }
            let engine = ["auto", "sweep", "cp-sat"].choose(&mut random).unwrap();
            let warm = lived_in.build(&format!("{options} --engine {engine}"));
            empty.run("cache gc --unused-days 0").expect(0);
            let cold = empty.build(&format!("{options} --cold"));

            let context = format!("seed {seed}, step {step}, {options} --engine {engine}:\n{}", cell.netlist());
            assert!(warm.cells.iter().all(|variant| variant.status == Status::Optimal), "{context}");
            assert_eq!(optima(&warm), optima(&cold), "{context}");
            assert!(warm.diagnostics.iter().all(|found| found.code != "contradiction"), "{context}");
            compared += warm.cells.len();
            hinted += warm.cells.iter().filter(|variant| variant.hinted).count();
        }
        assert_eq!(lived_in.status().failed, 0, "seed {seed}");
    }
    println!("{compared} optima agree, {hinted} of them from a warm start");
    assert!(2 * hinted >= compared);
}

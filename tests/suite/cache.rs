//! `gearcell cache`, and damage to the store.

use std::fs;

use gearcell::protocol::Status;
use gearcell_tests::{Sandbox, cells};
use serde_json::{Value, json};

use crate::solved;

fn counts(sandbox: &Sandbox, action: &str, code: i32) -> Value {
    sandbox.run(&format!("cache {action} --json")).expect(code).json()["counts"].clone()
}

#[test]
fn stats_verify_and_gc() {
    let sandbox = Sandbox::new(&cells(&["INV", "NAND3"]));
    sandbox.run("build lib.cdl --set cell.max_width=3").expect(1);
    assert_eq!(counts(&sandbox, "stats", 0), json!({"optimal": 2, "infeasible": 2}));
    assert_eq!(counts(&sandbox, "verify", 0), json!({"verified": 4, "removed": 0}));
    assert_eq!(counts(&sandbox, "gc", 0), json!({"removed": 0}));
    let bytes = sandbox.run("cache stats --json").json()["bytes"].as_f64().unwrap();
    assert_eq!(counts(&sandbox, &format!("gc --max-size {}", (bytes - 100.0) / 1e6), 0), json!({"removed": 1}));
    assert_eq!(counts(&sandbox, "gc --unused-days 0", 0), json!({"removed": 3}));
    sandbox.run("get INV lib.cdl --set cell.max_width=3").expect(3);
}

#[test]
fn an_export_spares_a_colleague_the_search() {
    let netlist = cells(&["NOR2", "TIEHI"]);
    let [mine, theirs, wary] = [(); 3].map(|()| Sandbox::new(&netlist));
    mine.build("--m1-pitch 27");
    assert_eq!(counts(&mine, "export team.jsonl", 0), json!({"exported": 6}));
    for sandbox in [&theirs, &wary] {
        sandbox.write("team.jsonl", &mine.read("team.jsonl"));
    }
    assert_eq!(counts(&theirs, "import team.jsonl", 0), json!({"imported": 6}));
    assert_eq!(solved(&theirs.build("--m1-pitch 27")), [""; 0]);
    assert_eq!(theirs.outputs()["cells.gds"], mine.outputs()["cells.gds"]);

    counts(&wary, "import team.jsonl --layouts-only", 0);
    assert_eq!(wary.run("get NOR2 lib.cdl --m1-pitch 27").expect(0).report().cells[0].status, Status::Feasible);
}

#[test]
fn an_import_takes_only_what_passes_the_checker() {
    let [mine, theirs] = [(); 2].map(|()| Sandbox::new(&cells(&["NAND2"])));
    mine.build("--m1-pitch 37.5");
    counts(&mine, "export team.jsonl", 0);
    let forgeries: [fn(&mut Value); 4] = [
        |record| drop(record["outcome"]["layout"]["vias"].as_array_mut().unwrap().pop()),
        |record| record["outcome"]["layout"]["wires"][0]["track"] = json!(i32::MAX),
        |record| record["outcome"]["min_wirelength"] = json!(100_000),
        |record| record["question"]["rules"]["m1.pitch"] = json!("0"),
    ];
    let mut lines: Vec<String> = mine.read("team.jsonl").lines().map(str::to_owned).collect();
    for (line, forge) in lines[1..].iter_mut().zip(forgeries) {
        let mut record = serde_json::from_str::<Value>(line).unwrap()["record"][1].take();
        forge(&mut record);
        *line = json!({"record": [blake3::hash(record.to_string().as_bytes()).to_string(), record]}).to_string();
    }
    theirs.write("team.jsonl", &lines.join("\n"));
    let run = theirs.run("cache import team.jsonl --json").expect(1);
    assert_eq!(run.json()["counts"], json!({"imported": 1, "rejected": 4}));
    assert!(run.stderr.contains("not imported: open:") && run.stderr.contains("team.jsonl:2"), "{}", run.stderr);
}

#[test]
fn a_damaged_database_is_set_aside_with_a_message() {
    for file in ["db", "conf"] {
        let sandbox = Sandbox::new(&cells(&["INV"]));
        sandbox.build("");
        sandbox.run("stop").expect(0);
        let path = sandbox.path("cache/store-1").join(file);
        let noise: Vec<u8> = fs::read(&path).unwrap().iter().map(|byte| byte ^ 0x5A).collect();
        fs::write(&path, &noise).unwrap();

        let report = sandbox.build("");
        assert_eq!((solved(&report).len(), report.diagnostics[0].code.as_str()), (2, "cache-damaged"), "{file}");
        assert!(
            fs::read(sandbox.path("cache/store-1.damaged-1").join(file)).unwrap() == noise,
            "the damaged {file} was not kept"
        );
        assert_eq!(sandbox.build("--set lint.allow=few-access-points").diagnostics, []);
    }
}

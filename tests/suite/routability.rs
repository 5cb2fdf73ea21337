//! `access`, the search for the smallest core, and what `block` says of violations. Scripts stand in for yosys and
//! OpenROAD, which `scripts/test-block` runs.

use std::collections::BTreeSet;
use std::fs::{Permissions, set_permissions};
use std::os::unix::fs::PermissionsExt;

use gearcell_tests::{Sandbox, cells};
use serde_json::{Value, json};

/// A thousand inverters.
const YOSYS: &str = r#"#!/bin/sh
{ echo "module top(a); input a;"; seq 1000 | sed 's/.*/INV u& (.A(a), .Y(n&));/'; echo endmodule; } >mapped.v
"#;

/// It places an INV that spans x 0.81 to 0.9 µm beside a NAND2, in the row from y 0.576 to 0.72. The violations
/// of each round come from the line of `rounds` for the utilisation, or else from its last line.
const OPENROAD: &str = r#"#!/bin/sh
for script; do :; done
echo "$script" >>../../calls
run=$(dirname "$script")
case $script in
*place.tcl)
    {
        grep -v "END DESIGN" "$run/floorplan.def"
        echo "COMPONENTS 2 ; - u INV + PLACED ( 3240 2304 ) N ; - v NAND2 + PLACED ( 3600 2304 ) N ;"
        echo "END COMPONENTS END DESIGN"
    } >"$run/placed.def"
    ;;
*)
    library=${script##*route-}
    for count in $(grep -e "^${run##*_}:" -e '^:' ../../rounds | head -1 | cut -d: -f2); do
        echo "[INFO DRT-0199]   Number of violations = $count."
    done
    for report in ../../*.rpt; do
        [ -e "$report" ] && cp "$report" "$run/${library%.tcl}/"
    done
    true
    ;;
esac
"#;

/// Where M1 has a large minimum area, round 1 leaves three violations on the first cell of the tile.
const TILE_ROUTER: &str = r#"#!/bin/sh
echo "$PWD" >>../../calls
[ -e ../../broken ] && echo "[ERROR DRT-0073] No access point for u1/A." && exit 1
grep -q "AREA 0.00144" cells/tech.lef && count=3 || count=0
echo "[INFO DRT-0199]   Number of violations = 40."
echo "[INFO DRT-0199]   Number of violations = $count."
for _ in $(seq "$count"); do
    printf 'violation type: Short\n\tbbox = (0.75, 0.6) - (0.76, 0.61) on Layer M1\n'
done >violations.rpt-1.rpt
"#;

fn sandbox(openroad: &str) -> Sandbox {
    let sandbox = Sandbox::new(&cells(&["INV", "NAND2", "AOI21"]));
    sandbox.write("upper.lef", include_str!("../../docs/examples/upper.lef"));
    for (name, text) in [("yosys", YOSYS), ("openroad", openroad), ("top.v", "")] {
        sandbox.write(name, text);
        set_permissions(sandbox.path(name), Permissions::from_mode(0o755)).unwrap();
    }
    sandbox
}

const BLOCK: &str = "block lib.cdl --design top.v --upper-lef upper.lef --yosys ./yosys --openroad ./openroad";

/// Its one run, and the routes that it has started.
fn block(sandbox: &Sandbox, options: &str, status: i32) -> (Value, usize) {
    sandbox.write("calls", "");
    let study = sandbox.run(&format!("{BLOCK} --only mixed --json {options}")).expect(status).json();
    assert_eq!(study["runs"].as_array().unwrap().len(), 1);
    (study["runs"][0].clone(), sandbox.read("calls").matches("route-mixed").count())
}

fn tried(run: &Value) -> Vec<f64> {
    run["trials"].as_array().unwrap().iter().map(|trial| trial["utilisation"].as_f64().unwrap()).collect()
}

#[test]
fn the_smallest_clean_core_is_found_and_no_trial_is_repeated() {
    let sandbox = sandbox(OPENROAD);
    // At 0.8 the route would end clean, but only after rounds that are too slow to wait for.
    sandbox.write("rounds", "0.8: 900 600 590 500 400 0\n0.75: 90 9 9 9 9 9\n: 90 9 0\n");
    let (run, routes) = block(&sandbox, "--smallest-core=0.5:0.85:0.05", 0);
    assert_eq!((tried(&run), routes), (vec![0.7, 0.8, 0.75], 3));
    assert_eq!((&run["utilisation"], &run["violations"]), (&json!(0.7), &json!(0)));
    let [clean, hopeless, stubborn] = [0, 1, 2].map(|trial| &run["trials"][trial]);
    assert_eq!(run["core_area_um2"], clean["core_area_um2"]);
    assert!(stubborn["core_area_um2"].as_f64() < clean["core_area_um2"].as_f64());
    assert_eq!(hopeless["violations_by_round"], json!([900, 600, 590, 500, 400]));
    assert!(hopeless["failure"].as_str().unwrap().contains("given up"));
    assert_eq!((&stubborn["failure"], &stubborn["is_clean"]), (&Value::Null, &json!(false)));
    let page = sandbox.read("block/index.html");
    assert!(page.contains("at a utilisation of 0.7. At 0.75 it is not clean.") && page.contains("90, 9, 9, 9, 9, 9"));

    assert_eq!(block(&sandbox, "--smallest-core=0.5:0.85:0.05", 0), (run, 0));
    // Outside a search, no route is given up.
    sandbox.write("rounds", ": 900 600 590 500 400 0\n");
    assert_eq!(block(&sandbox, "--utilisation 0.8", 0).0["violations"], 0);
}

#[test]
fn a_search_says_when_its_range_has_no_answer() {
    let sandbox = sandbox(OPENROAD);
    sandbox.write("rounds", "0.9: 0\n: 9 3\n");
    assert_eq!(tried(&block(&sandbox, "--smallest-core=0.5:0.7:0.1", 1).0), [0.6, 0.5]);
    assert!(sandbox.read("block/index.html").contains("no core is clean, down to a utilisation of 0.5."));
    block(&sandbox, "--smallest-core=0.9:0.9:0.1", 0);
    assert!(sandbox.read("block/index.html").contains("a smaller one may route too"));

    for range in ["0.9:0.5:0.1", "0.5:0.9:0.0001", "0.5:2:0.1", "0.5"] {
        sandbox.run(&format!("{BLOCK} --smallest-core={range}")).expect(2);
    }
    assert!(sandbox.run(&format!("{BLOCK} --smallest-core --iterations 0")).expect(1).stderr.contains("--iterations"));
}

#[test]
fn violations_go_to_the_cells_under_them_and_to_pairs_of_neighbours() {
    let sandbox = sandbox(OPENROAD);
    sandbox.write("rounds", ": 9 5 1\n");
    let marker = |rule: &str, x: f64, layer: &str| {
        format!("violation type: {rule}\n\tsrcs: net:a\n\tbbox = ( {x}, 0.64 ) - ( {x}, 0.66 ) on Layer {layer}\n")
    };
    let first = [
        marker("Short", 0.96, "M1"),
        marker("Cut <b>", 0.89, "V0"),
        marker("Short", 0.96, "M4"),
        marker("Short", 1.5, "M1"),
        marker("Recheck", 0.96, "M1"),
    ];
    sandbox.write("violations.rpt-1.rpt", &first.concat());
    sandbox.write("violations.rpt-2.rpt", &first[0]);
    let found = block(&sandbox, "", 1).0["attribution"].clone();
    assert_eq!(found["total"], 5);
    assert_eq!(found["by_rule"][0], json!({ "layer": "M1", "rule": "Short", "violations": 3 }));
    let cell = |cell: &str, violations: u32| json!({ "cell": cell, "instances": 1, "violations": violations });
    assert_eq!(found["by_cell"], json!([cell("NAND2", 2), cell("INV", 1)]));
    assert_eq!(found["by_pair"], json!([{ "cells": ["INV", "NAND2"], "violations": 1 }]));
    let page = sandbox.read("block/index.html");
    assert!(page.contains("<td>INV</td><td>NAND2</td><td>1</td>") && page.contains("Cut &lt;b&gt;"));

    // The reports of an earlier route must not count for a later one.
    for report in ["violations.rpt-1.rpt", "violations.rpt-2.rpt"] {
        std::fs::remove_file(sandbox.path(report)).unwrap();
    }
    assert_eq!(block(&sandbox, "--iterations 1", 1).0["attribution"]["total"], 0);
}

#[test]
fn a_tile_has_every_variant_on_its_tracks_and_every_pin_on_one_net() {
    let sandbox = sandbox(TILE_ROUTER);
    for library in ["--m1-pitch 27", "--offset 0", "--m1-pitch 45"] {
        let report = sandbox.build(&format!("{library} --upper-lef upper.lef"));
        let ranking = sandbox.run("access --openroad ./openroad --sites 300 --json").expect(0).json();
        let tile = sandbox.read("access/1/tile.def");
        // The swap's own checker finds any overlap, and it would move a cell whose M1 is off the tracks.
        let swapped = sandbox.run("swap access/1/tile.def again.def --json").expect(0).json();
        assert_eq!((&swapped["moved"], &swapped["instances"]), (&json!(0), &ranking["libraries"][0]["instances"]));

        let mut wanted = Vec::new();
        let mut unplaced: BTreeSet<&str> = report.cells.iter().map(|it| it.variant.as_str()).collect();
        for line in tile.lines().filter(|line| line.contains("PLACED")) {
            let words: Vec<&str> = line.split(' ').collect();
            let variant = report.cells.iter().find(|it| it.variant == words[2]).unwrap();
            wanted.extend(variant.access_points.keys().map(|pin| format!("{} {pin}", words[1])));
            unplaced.remove(words[2]);
        }
        assert!(unplaced.is_empty(), "{library}: {unplaced:?}");
        let mut wired = Vec::new();
        for net in tile.lines().filter(|line| line.contains("USE SIGNAL")) {
            let pins: Vec<&str> = net.split("( ").skip(1).map(|pin| pin.split_once(" )").unwrap().0).collect();
            assert!(pins.len() >= 2, "{net}");
            wired.extend(pins);
        }
        wanted.sort();
        wired.sort_unstable();
        assert_eq!(wired, wanted, "{library}");
        assert_eq!(ranking["libraries"][0]["pins"], wanted.len());
    }
}

#[test]
fn libraries_are_ranked_by_their_violations_and_a_seed_fixes_the_tile() {
    let sandbox = sandbox(TILE_ROUTER);
    sandbox.build("--rules probe3-strict --upper-lef upper.lef --out hard");
    sandbox.build("--rules probe3-routable --upper-lef upper.lef --out easy");
    let access = |options: &str, status| {
        sandbox.write("calls", "");
        sandbox.run(&format!("access hard easy --openroad ./openroad --json {options}")).expect(status).json()
    };
    let ranking = access("", 0);
    let [easy, hard] = [0, 1].map(|place| &ranking["libraries"][place]);
    assert_eq!((&easy["library"], &easy["violations_per_1000_pins"]), (&json!("easy"), &json!(0.0)));
    let [score, pins] = ["violations_per_1000_pins", "pins"].map(|field| hard[field].as_f64().unwrap());
    assert_eq!((score * pins).round(), 3000.0);
    assert_eq!(hard["attribution"]["by_cell"][0]["violations"], 3);

    let tile = sandbox.read("access/1/tile.def");
    assert_eq!((access("", 0), sandbox.read("calls")), (ranking, String::new()));
    sandbox.write("broken", "");
    let failed = &access("--seed 2", 1)["libraries"][0];
    assert_ne!(sandbox.read("access/1/tile.def"), tile);
    assert_eq!((&failed["access_errors"], &failed["violations_per_1000_pins"]), (&json!(1), &Value::Null));

    sandbox.build("");
    assert!(sandbox.run("access --openroad ./openroad").expect(1).stderr.contains("--upper-lef"));
}

#[test]
fn routable_cells_meet_the_strict_rules_and_have_their_pins_on_m1() {
    let sandbox = sandbox("");
    for pitch in [45, 30, 27] {
        sandbox.build(&format!("--rules probe3-routable --m1-pitch {pitch}"));
        sandbox.run(&format!("verify out/cells.gds lib.cdl --rules probe3-strict --m1-pitch {pitch}")).expect(0);
        let lef = sandbox.read("out/cells.lef");
        for pin in lef.split("USE SIGNAL").skip(1) {
            let first_shape: Vec<&str> = pin.split_once("LAYER").unwrap().1.split_whitespace().take(7).collect();
            assert_eq!([first_shape[0], first_shape[4], first_shape[6]], ["M1", "0.024", "0.12"]);
        }
    }
}

#[test]
fn cells_get_the_room_for_their_pins_that_fits_the_core() {
    let sandbox = sandbox(OPENROAD);
    sandbox.write("rounds", ": 0\n");
    // An inverter has two pins on two sites, so each site for a pin fills the core by the utilisation.
    for (options, sites_per_pin, density) in
        [("0.96", 0.0, 0.98), ("0.6", 1.56, 0.956), ("0.1", 2.0, 0.22), ("0.1 --sites-per-pin 0", 0.0, 0.12)]
    {
        let run = block(&sandbox, &format!("--utilisation {options}"), 0).0;
        assert_eq!(run["sites_per_pin"], sites_per_pin, "{options}");
        let script = sandbox.read("block/library/place.tcl");
        let target: f64 = script.lines().find_map(|line| line.strip_prefix("set density ")).unwrap().parse().unwrap();
        assert!((target - density).abs() < 1e-9, "{options}: {target}");
    }
}

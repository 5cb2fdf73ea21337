use std::fs;

use gearcell_block::swap::swap;
use gearcell_block::{Library, Located};
use gearcell_foreign::def;
use gearcell_source::Source;
use rand::{Rng, SeedableRng};
use serde_json::json;

/// In the DEF's units, which are half nanometres.
const SITE: i64 = 90;
const HEIGHT: i64 = 288;
const SITES: i64 = 60;
const ROWS: i64 = 4;

/// A variant of `B` is one site wider at odd offsets.
fn width(master: &str, offset: i64) -> i64 {
    if master.starts_with('A') { 2 } else { 3 + offset % 2 }
}

fn offset(master: &str) -> i64 {
    master.split_once("_OF").map_or(0, |(_, nm)| nm.parse().unwrap())
}

fn library(pitch: i64, offsets: &[i64]) -> Library {
    let folder = tempfile::tempdir().unwrap();
    let variant = |cell: &str, offset: i64| {
        let name = if offset == 0 { cell.to_owned() } else { format!("{cell}_OF{offset}") };
        json!({"cell": cell, "variant": name, "offset_nm": offset, "width_cpp": width(cell, offset)})
    };
    let cells: Vec<_> =
        ["A", "B"].iter().flat_map(|cell| offsets.iter().map(|&offset| variant(cell, offset))).collect();
    fs::write(folder.path().join("report.json"), json!({ "cells": cells }).to_string()).unwrap();
    let layer = |name| {
        format!(
            "LAYER {name} TYPE ROUTING ; DIRECTION VERTICAL ; PITCH {} ; WIDTH 0.014 ; END {name}\n",
            pitch as f64 / 1e3
        )
    };
    let lef = "SITE s SIZE 0.045 BY 0.144 ; END s\nMACRO RAM SIZE 0.2 BY 0.2 ; END RAM\n".to_owned()
        + &["M0", "M1", "M2"].map(layer).concat();
    fs::write(folder.path().join("tech.lef"), lef).unwrap();
    let mut library = Library::open(folder.path()).unwrap();
    library.add_macros(&folder.path().join("tech.lef")).unwrap();
    library
}

fn placed(pitch: i64, components: &str) -> String {
    let rows = (0..ROWS).map(|row| {
        format!("ROW r{row} s 0 {} {} DO {SITES} BY 1 STEP {SITE} 0 ;\n", row * HEIGHT, ["N", "FS"][row as usize % 2])
    });
    format!(
        "# kept\nUNITS DISTANCE MICRONS 2000 ;\n{}TRACKS X 0 DO 99 STEP {} LAYER M1 ;\nCOMPONENTS 0 ;\n{components}END COMPONENTS\nEND DESIGN\n",
        rows.collect::<String>(),
        2 * pitch
    )
}

#[test]
fn every_instance_ends_on_the_tracks_and_clear_of_the_others() {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(8);
    for case in 0..120 {
        let (pitch, offsets): (i64, &[i64]) = [(30, &[0, 15][..]), (30, &[0]), (27, &[0, 9, 18]), (27, &[0])][case % 4];
        // The first row is full, so that some of its cells must leave it.
        let mut components = format!("- ram RAM + FIXED ( {} {} ) N ;\n", 20 * SITE, 2 * HEIGHT);
        for row in 0..ROWS {
            let mut site = 0;
            while site + 3 <= SITES {
                let master = ["A", "B"][random.random_range(0..2)];
                let orientation = ["N", "FN", "FS", "S"][2 * (row as usize % 2) + random.random_range(0..2)];
                components += &format!(
                    "- u{row}_{site} {master} + PLACED ( {} {} ) {orientation} ;\n",
                    site * SITE,
                    row * HEIGHT
                );
                site += width(master, 0) + if row == 0 { 0 } else { random.random_range(0..9) };
            }
        }
        let (text, report) = swap(&Source::new("a.def", placed(pitch, &components)), &library(pitch, offsets)).unwrap();
        let source = Source::new("b.def", text);
        let mut taken: Vec<(i64, i64)> = (20..25).flat_map(|site| [(site, 2), (site, 3)]).collect();
        for component in &def::parse(&source).unwrap().components[1..] {
            let (master, at) = (component.master.text(), component.placement.as_ref().unwrap());
            let (orientation, sites) = (at.orientation.unwrap(), width(master, offset(master)));
            let track =
                if orientation.mirrored { at.x + sites * SITE - 2 * offset(master) } else { at.x + 2 * offset(master) };
            assert_eq!((track % (2 * pitch), at.x % SITE, orientation.upside_down), (0, 0, at.y / HEIGHT % 2 == 1));
            for place in (0..sites).map(|site| (at.x / SITE + site, at.y / HEIGHT)) {
                assert!(place.0 < SITES && !taken.contains(&place), "{} overlaps", component.name);
                taken.push(place);
            }
        }
        assert_eq!(report.instances, components.lines().count() - 1);
        let (again, report) = swap(&source, &library(pitch, offsets)).unwrap();
        assert!(again == source.text() && report.moved + report.swapped == 0);
    }
}

#[test]
fn a_variant_that_fits_spares_the_move_and_a_fixed_instance_never_moves() {
    let components = "- u A + PLACED ( 90 0 ) N ;\n- v A + SOURCE DIST + FIXED ( 450 0 ) N ;\n";
    let source = Source::new("a.def", placed(30, components));
    assert_eq!(swap(&source, &library(30, &[0, 15])).unwrap().0, placed(30, &components.replace(" A ", " A_OF15 ")));
    let (_, alone) = swap(&source, &library(30, &[0])).unwrap();
    assert_eq!((alone.moved, alone.max_displacement_um, alone.misaligned), (1, 0.045, vec!["v".to_owned()]));
}

#[test]
fn variants_of_one_width_fit_every_site_in_either_mirroring() {
    let instance = |site: i64, row: i64, orientation: &str| {
        format!("- u{row}_{site} A + PLACED ( {} {} ) {orientation} ;\n", site * SITE, row * HEIGHT)
    };
    let rows = (0..).zip(["N", "FS", "FN", "S"]);
    let components: String = rows
        .flat_map(|(row, orientation)| (0..SITES - 2).step_by(5).map(move |site| instance(site, row, orientation)))
        .collect();
    for (pitch, offsets) in [(30, &[0, 15][..]), (27, &[0, 9, 18])] {
        let (_, report) = swap(&Source::new("a.def", placed(pitch, &components)), &library(pitch, offsets)).unwrap();
        assert!(report.swapped > 0 && report.moved == 0);
    }
}

#[test]
fn what_cannot_be_swapped_is_refused_with_its_line() {
    let line = |text: String| {
        let error = swap(&Source::new("a.def", text), &library(30, &[0])).unwrap_err();
        error.downcast_ref::<Located>().map(|located| located.0.line)
    };
    assert_eq!(line(placed(27, "")), Some(7));
    assert_eq!(line(placed(30, "- u C + PLACED ( 0 0 ) N ;\n")), Some(9));
    assert_eq!(line(placed(30, "- u A ;\n")), Some(9));
    assert_eq!(line(placed(30, &"- u B + PLACED ( 0 0 ) N ;\n".repeat(70))), None);
}

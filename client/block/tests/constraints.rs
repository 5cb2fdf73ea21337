//! Each placement constraint of a DEF. Places here are a site and a row.

use std::fs;

use gearcell_block::Library;
use gearcell_block::swap::{check, swap};
use gearcell_foreign::def;
use gearcell_source::Source;
use rand::{Rng, SeedableRng};
use serde_json::json;

/// In nanometres, which are the DEF's units.
const SITE: i64 = 45;
const HEIGHT: i64 = 144;
const TRACKS: &str = "TRACKS X 0 DO 99 STEP 30 LAYER M1 ;\n";
const MACROS: &str = "MACRO RAM CLASS BLOCK ; SIZE 0.18 BY 0.144 ; END RAM\n\
    MACRO BUMP CLASS COVER BUMP ; SIZE 0.9 BY 0.288 ; END BUMP\n\
    MACRO ELL SIZE 0.36 BY 0.288 ; ORIGIN 0.09 0 ;\n\
    OBS LAYER OVERLAP ; RECT -0.09 0 0.27 0.144 ; RECT -0.09 0.144 0.09 0.288 ; END END ELL\n";

/// `G` has three sites, and lines up on the even ones. With `wide`, its variant for odd ones has four.
fn library(wide: bool) -> Library {
    let folder = tempfile::tempdir().unwrap();
    let mut cells = vec![json!({"cell": "G", "variant": "G", "offset_nm": 0, "width_cpp": 3})];
    cells.extend(wide.then(|| json!({"cell": "G", "variant": "G_OF15", "offset_nm": 15, "width_cpp": 4})));
    fs::write(folder.path().join("report.json"), json!({ "cells": cells }).to_string()).unwrap();
    let layer =
        |name| format!("LAYER {name} TYPE ROUTING ; DIRECTION VERTICAL ; PITCH 0.03 ; WIDTH 0.014 ; END {name}\n");
    let lef = format!("SITE s SIZE 0.045 BY 0.144 ; END s\n{MACROS}{}", ["M0", "M1", "M2"].map(layer).concat());
    fs::write(folder.path().join("tech.lef"), lef).unwrap();
    let mut library = Library::open(folder.path()).unwrap();
    library.add_macros(&folder.path().join("tech.lef")).unwrap();
    library
}

fn at(site: i64, row: i64) -> String {
    format!("( {} {} )", site * SITE, row * HEIGHT)
}

fn area(from: (i64, i64), to: (i64, i64)) -> String {
    format!("{} {}", at(from.0, from.1), at(to.0, to.1))
}

fn cell(name: &str, site: i64, row: i64) -> String {
    format!("{name} G + PLACED {} {}", at(site, row), ["N", "FS"][row as usize % 2])
}

fn section(name: &str, entries: &[String]) -> String {
    format!(
        "{name} {} ;\n{}END {name}\n",
        entries.len(),
        entries.iter().map(|it| format!("- {it} ;\n")).collect::<String>()
    )
}

/// With rows of 20 sites.
fn design(rows: i64, more: &str, components: &[String]) -> String {
    let row = |row: i64| {
        format!("ROW r{row} s 0 {} {} DO 20 BY 1 STEP 45 0 ;\n", row * HEIGHT, ["N", "FS"][row as usize % 2])
    };
    let (rows, components) = ((0..rows).map(row).collect::<String>(), section("COMPONENTS", components));
    format!("UNITS DISTANCE MICRONS 1000 ;\n{rows}{TRACKS}{more}{components}END DESIGN\n")
}

fn places_in(text: String) -> Vec<(i64, i64)> {
    let source = Source::new("b.def", text);
    let def = def::read(&source).unwrap();
    let ours = def.instances.iter().filter(|instance| instance.master.text().starts_with('G'));
    ours.map(|it| it.location.as_ref().unwrap().point).map(|[x, y]| (x / SITE, y / HEIGHT)).collect()
}

#[track_caller]
fn places(text: &str) -> Vec<(i64, i64)> {
    places_in(swap(&Source::new("a.def", text), &library(false)).unwrap().0)
}

#[track_caller]
fn refusal(text: &str) -> String {
    swap(&Source::new("a.def", text), &library(false)).unwrap_err().to_string()
}

#[test]
fn only_rows_of_the_librarys_site_are_used() {
    let full: Vec<String> = (0..6).map(|index| cell(&format!("u{index}"), 3 * index, 0)).collect();
    let tall = "ROW t tall 0 0 N DO 20 BY 1 STEP 45 0 ;\nROW io pad 0 0 E DO 1 BY 9 STEP 0 45 ;\n";
    assert_eq!(places(&design(2, tall, &full)), [(0, 0), (4, 0), (8, 0), (12, 0), (16, 0), (14, 1)]);
    assert!(refusal(&design(1, tall, &full)).contains("no row has room for `u5`"));
    assert!(refusal(&design(0, tall, &full)).ends_with("no row of the library's site `s`, only of pad, tall"));
}

#[test]
fn a_cell_may_span_rows_that_abut_and_takes_its_rows_orientation() {
    let pieces = "ROW b s 225 0 FS DO 5 BY 1 STEP 45 0 ;\nROW a s 0 0 FS DO 5 BY 1 STEP 45 0 ;\n";
    let text = design(0, pieces, &[cell("u", 4, 0)]);
    assert_eq!(swap(&Source::new("a.def", &*text), &library(false)).unwrap().0, text.replace(") N", ") FS"));
}

#[test]
fn tracks_on_several_masks_are_one_set_that_ends_where_they_do() {
    let with = |tracks: &str| design(1, "", &[cell("u", 2, 0), cell("v", 16, 0)]).replace(TRACKS, tracks);
    let mask = |mask: i64, count: i64| format!("TRACKS X {} DO {count} STEP 90 MASK {mask} LAYER M1 ;\n", 30 * mask);
    assert_eq!(places(&with(&[mask(3, 30), mask(1, 30), mask(2, 30)].concat())), [(2, 0), (16, 0)]);
    // The last track of the first mask is at 570 nm, so none is at 660.
    assert_eq!(places(&with(&[mask(1, 7), mask(2, 30), mask(3, 30)].concat())), [(2, 0), (10, 0)]);
    assert!(refusal(&with(&mask(1, 30))).contains("not at the library's M1 pitch"));
    assert!(refusal(&with(&format!("{TRACKS}TRACKS X 10 DO 9 STEP 30 LAYER M1 ;\n"))).contains("not at the library's"));
}

#[test]
fn members_stay_in_a_region_and_others_out_of_a_fence() {
    let region = |kind: &str| section("REGIONS", &[format!("pd {} {kind}", area((3, 0), (11, 2)))]);
    let cells = [cell("top/a", 3, 0), cell("top/b\\[0\\]", 7, 0), cell("other", 8, 1)];
    for members in ["top/*", "t*/a *b[*", "top/a top/b\\[0\\]"] {
        let group = section("GROUPS", &[format!("g {members} + REGION pd")]);
        assert_eq!(places(&design(2, &(region("+ TYPE FENCE") + &group), &cells)), [(4, 0), (8, 0), (12, 1)]);
        assert_eq!(places(&design(2, &(region("") + &group), &cells)), [(4, 0), (8, 0), (8, 1)]);
    }
    let members =
        |count: i64| (0..count).map(|it| cell(&format!("m{it}"), 3 + 3 * it, 0) + " + REGION pd").collect::<Vec<_>>();
    assert_eq!(places(&design(2, &region("+ TYPE FENCE"), &members(3))), [(4, 0), (8, 0), (8, 1)]);
    assert!(refusal(&design(2, &region("+ TYPE FENCE"), &members(5))).ends_with("inside the fence `pd`"));
    let older = cell("u", 0, 0) + " + REGION " + &area((9, 1), (20, 2));
    assert_eq!(places(&design(2, "", &[older])), [(10, 1)]);
}

#[test]
fn a_stray_member_goes_home_without_pushing_others_along() {
    let fence = section("REGIONS", &[format!("pd {} + TYPE FENCE", area((14, 0), (20, 1)))]);
    let cells = [cell("m", 0, 0) + " + REGION pd", cell("a", 4, 0), cell("b", 8, 0)];
    assert_eq!(places(&design(1, &fence, &cells)), [(14, 0), (4, 0), (8, 0)]);
}

#[test]
fn a_cover_macro_is_in_nobodys_way_and_others_are_by_their_outline_and_halo() {
    let beside = |other: &str, site, row| places(&design(2, "", &[other.to_owned(), cell("u", site, row)]))[0];
    assert_eq!(beside("b BUMP + COVER ( 0 0 ) N", 2, 0), (2, 0));
    assert_eq!(beside("b BUMP + FIXED ( 0 0 ) N", 2, 0), (2, 0));
    assert_eq!(beside("r RAM + COVER ( 0 0 ) N", 2, 0), (4, 0));
    assert_eq!(beside("r RAM + FIXED ( 0 0 ) N + HALO 0 0 90 0", 4, 0), (6, 0));
    assert_eq!(beside("r RAM + FIXED ( 0 0 ) FN + HALO 170 0 0 0", 4, 0), (8, 0));
    assert_eq!(beside("r RAM + FIXED ( 0 0 ) N + HALO SOFT 0 0 90 0", 4, 0), (4, 0));
    assert_eq!(beside("r RAM + FIXED ( 0 0 ) W", 0, 1), (4, 1));
    assert_eq!(beside("l ELL + FIXED ( 0 0 ) N", 4, 1), (4, 1));
    assert_eq!(beside("l ELL + FIXED ( 0 0 ) FS", 4, 1), (8, 1));
}

#[test]
fn cells_stay_in_a_die_of_any_shape() {
    let corners = [(0, 0), (20, 0), (20, 1), (9, 1), (9, 2), (0, 2)].map(|(site, row)| at(site, row)).join(" ");
    let cells = [cell("u", 12, 0), cell("v", 8, 1)];
    assert_eq!(places(&design(2, &format!("DIEAREA {corners} ;\n"), &cells)), [(12, 0), (6, 1)]);
}

#[test]
fn a_preference_holds_while_there_is_room() {
    let blockage = |kind: &str| section("BLOCKAGES", &[format!("PLACEMENT + {kind} RECT {}", area((0, 0), (3, 1)))]);
    let from =
        |first: i64, count: i64| (0..count).map(|it| cell(&format!("u{it}"), first + 3 * it, 0)).collect::<Vec<_>>();
    assert_eq!(places(&design(1, "", &from(3, 2))), [(2, 0), (6, 0)]);
    for kind in ["SOFT", "PARTIAL 100"] {
        assert_eq!(places(&design(1, &blockage(kind), &from(3, 2))), [(4, 0), (8, 0)]);
        assert_eq!(places(&design(1, &blockage(kind), &from(3, 5)))[0], (0, 0));
    }
    assert!(refusal(&design(1, &blockage("PARTIAL 50"), &from(3, 5))).contains("100.0% of this partial blockage"));
    let guide = section("REGIONS", &[format!("pd {} + TYPE GUIDE", area((3, 0), (7, 1)))]);
    let cells = [cell("u", 3, 0) + " + REGION pd", cell("v", 6, 0)];
    assert_eq!(places(&design(1, &guide, &cells)), [(4, 0), (8, 0)]);
}

#[test]
fn a_cell_with_a_halo_or_a_blockage_of_its_own_does_not_move() {
    let blockage = section("BLOCKAGES", &[format!("PLACEMENT + COMPONENT u RECT {}", area((1, 0), (7, 1)))]);
    for (more, halo) in [("", " + HALO 0 0 135 0"), (&*blockage, "")] {
        let text = design(1, more, &[cell("u", 1, 0) + halo, cell("v", 6, 0)]);
        let (text, report) = swap(&Source::new("a.def", text), &library(false)).unwrap();
        assert_eq!((places_in(text), report.misaligned), (vec![(1, 0), (8, 0)], vec!["u".to_owned()]));
    }
}

#[test]
fn what_cannot_be_honoured_is_refused_by_name() {
    let entry = |name: &str, entry: &str| section(name, &[entry.to_owned()]);
    let region = entry("REGIONS", "pd ( 0 0 ) ( 900 144 )");
    for (more, option, cause) in [
        ("CANNOTOCCUPY s 0 0 N DO 1 BY 1 STEP 0 0 ;\n".to_owned(), "", "a.def:4: `CANNOTOCCUPY` may constrain"),
        (String::new(), " + KEEPOUT 1", "`KEEPOUT` may constrain"),
        (String::new(), " + REGION nowhere", "there is no region `nowhere`"),
        (entry("GROUPS", "g u + SOFT MAXX 9"), "", "`SOFT` may constrain"),
        (region + &entry("GROUPS", "g u% + REGION pd"), "", "in the group `g`, only `*`"),
        ("ROW twin s 90 72 N DO 4 BY 1 ;\n".to_owned(), "", "the rows `r0` and `twin` overlap"),
        ("ROW sparse s 0 144 N DO 4 BY 1 STEP 90 0 ;\n".to_owned(), "", "the row `sparse` has a step"),
        ("ROW column s 0 144 N DO 1 BY 4 STEP 0 144 ;\n".to_owned(), "", "the row `column` is not horizontal"),
        ("DIEAREA ( 0 0 ) ( 900 0 ) ( 0 900 ) ;\n".to_owned(), "", "slanted edge"),
        (entry("NETS", "clk ( u A ) + ROUTED M1 ( 0 0 ) ( * 9 )"), "", "the net `clk` is routed, and `u`"),
    ] {
        let found = refusal(&design(1, &more, &[cell("u", 1, 0) + option]));
        assert!(found.contains(cause), "{found}");
    }
    let fixed = |name, site| cell(name, site, 0).replace("PLACED", "FIXED");
    assert!(refusal(&design(1, "", &[fixed("u", 0), fixed("v", 2)])).ends_with("`u` overlaps `v`"));
}

#[test]
fn the_check_finds_each_kind_of_fault() {
    let more = format!("DIEAREA {} ;\n", area((0, 0), (18, 3)))
        + &section("REGIONS", &[format!("pd {} + TYPE FENCE", area((0, 1), (6, 2)))])
        + &section("BLOCKAGES", &[format!("PLACEMENT RECT {}", area((12, 1), (14, 2)))]);
    let fault = |text: String| {
        let others = [cell("v", 0, 0), format!("r RAM + FIXED {} N + HALO 0 0 45 0", at(8, 0))];
        let text = design(2, &more, &[[text].as_slice(), &others].concat());
        check(&Source::new("a.def", text), &library(false)).err().map(|error| error.to_string())
    };
    assert_eq!(fault(cell("u", 4, 0)), None);
    for (text, cause) in [
        (cell("u", 2, 0), "overlaps `v`"),
        (cell("u", 6, 0), "overlaps `r`"),
        (cell("u", 12, 0), "overlaps the halo of `r`"),
        (cell("u", 10, 1), "overlaps the blockage on line 10"),
        (cell("u", 16, 0), "is outside the die"),
        (cell("u", 4, 1), "is inside the fence `pd`, and is no member of it"),
        (cell("u", 4, 1) + " + REGION pd", "is outside the fence `pd`"),
        (cell("u", 4, 2), "is not within a row of its site"),
        ("u G + PLACED ( 210 0 ) N".to_owned(), "is between two sites of the row `r0`"),
        (cell("u", 4, 0).replace(") N", ") FS"), "is the wrong way up for the row `r0`"),
        (cell("u", 3, 0), "does not line up with the M1 tracks"),
    ] {
        assert!(fault(text.clone()).is_some_and(|found| found.ends_with(&format!("`u` {cause}"))), "{:?}", fault(text));
    }
}

#[test]
fn random_designs_keep_their_constraints_or_lack_room() {
    let (mut random, library, mut swapped) = (rand_chacha::ChaCha8Rng::seed_from_u64(13), library(true), 0);
    for _ in 0..300 {
        let mut patch = |sites: i64, rows: i64| {
            let from = (random.random_range(0..=20 - sites), random.random_range(0..=4 - rows));
            (from, (from.0 + sites, from.1 + rows))
        };
        let (fence, blockage) = (patch(9, 2), patch(3, 1));
        let more = section("REGIONS", &[format!("pd {} + TYPE FENCE", area(fence.0, fence.1))])
            + &section("BLOCKAGES", &[format!("PLACEMENT RECT {}", area(blockage.0, blockage.1))])
            + &section("GROUPS", &["g u0 u1 + REGION pd".to_owned()]);
        let cells: Vec<String> = (0..9)
            .map(|index| (index, patch(3, 1).0))
            .map(|(index, it)| cell(&format!("u{index}"), it.0, it.1))
            .collect();
        let text = match swap(&Source::new("a.def", design(4, &more, &cells)), &library) {
            Ok((text, _)) => text,
            Err(error) if error.to_string().starts_with("no row has room") => continue,
            Err(error) => panic!("{error}"),
        };
        let has = |(from, to): ((i64, i64), (i64, i64)), site, row| {
            (from.0..to.0).contains(&site) && (from.1..to.1).contains(&row)
        };
        let mut taken = Vec::new();
        for (index, (first, row)) in places_in(text).into_iter().enumerate() {
            for site in first..first + 3 + first % 2 {
                assert!(site < 20 && !taken.contains(&(site, row)) && !has(blockage, site, row));
                assert_eq!(has(fence, site, row), index < 2);
                taken.push((site, row));
            }
        }
        swapped += 1;
    }
    assert!(swapped > 280, "{swapped}");
}

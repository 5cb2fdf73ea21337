//! Presets, objectives and further metals, from the command line to the cache and the written library.

use gearcell::protocol::{Report, Status};
use gearcell_tests::{Sandbox, cells};

use crate::solved;

fn sizes(report: &Report) -> Vec<(u32, f64)> {
    assert!(report.cells.iter().all(|variant| variant.status == Status::Optimal), "{report:?}");
    report.cells.iter().map(|variant| (variant.width_cpp.unwrap(), variant.wirelength_nm.unwrap())).collect()
}

#[test]
fn the_presets_give_their_own_layouts() {
    let sandbox = Sandbox::new(&cells(&["AND2"]));
    let build = |preset: &str| sizes(&sandbox.build(&format!("--rules {preset} --offset 0 --time-limit 600")))[0];
    let (plain, strict) = (build("probe3"), build("probe3-strict"));
    assert!(plain < strict, "{plain:?} {strict:?}");
    sandbox.write("lib.cdl", &cells(&["AND2"]).replace("nfin=2", "nfin=3"));
    assert_eq!(build("probe3-3f5t").0, plain.0);
    assert!(sandbox.read("out/cells.lef").contains("SIZE 0.18 BY 0.168 ;"));
}

#[test]
fn the_objective_is_part_of_the_question_and_the_accelerations_are_not() {
    let sandbox = Sandbox::new(&cells(&["AND2"]));
    let build = |options: &str| sandbox.build(&format!("--offset 0 --time-limit 600 {options}"));
    let narrowest = sizes(&build(""))[0];
    assert!(solved(&build("--set search.symmetry=false --set search.clusters=true")).is_empty());

    let light = "--set objective.weighted=true --set objective.width=40";
    let traded = build(light);
    assert!(sizes(&traded)[0].0 > narrowest.0 && sizes(&traded)[0].1 < narrowest.1 && !traded.cells[0].width_proven);
    let again = build(light);
    assert!(solved(&again).is_empty() && sizes(&again) == sizes(&traded));
}

#[test]
fn a_cached_layout_is_not_taken_below_the_least_width() {
    let sandbox = Sandbox::new(&cells(&["INV"]));
    let widths =
        ["", "--set cell.min_width=4"].map(|options| sizes(&sandbox.build(&format!("--offset 0 {options}")))[0].0);
    assert_eq!(widths, [2, 4]);
}

#[test]
fn further_metals_reach_every_view() {
    // M2 over a pin would block it, so the wires that cross have to go up to M4.
    let sandbox = Sandbox::new(
        ".SUBCKT T A B C D VDD VSS\nM1 A B C nmos nfin=2\nM2 C D VSS nmos nfin=2\n\
         M3 D A B pmos nfin=2\nM4 B C VDD pmos nfin=2\n.ENDS\n",
    );
    sandbox.write(
        "rules.toml",
        "cell = { top_metal = 4, max_width = 4 }\npins.m2_opening = 4\nm2 = { eol = 1, extension = 7, min_length = 14 }\n\
         m3.min_length = 24\nm4.min_length = 24\n",
    );
    assert_eq!(sizes(&sandbox.build("--rules rules.toml --offset 0 --time-limit 600 --engine cp-sat"))[0].0, 4);
    for (view, text) in [
        ("cells.lef", "LAYER M4 ;"),
        ("tech.lef", "VIA VIA_V3 DEFAULT"),
        ("layers.lyp", "<source>40/0@1"),
        ("svg/T.svg", "M4"),
    ] {
        assert!(sandbox.read(&format!("out/{view}")).contains(text), "{view}");
    }
    sandbox.run("verify out/cells.gds lib.cdl --rules rules.toml").expect(0);
}

//! `gearcell explore`. The tests of `editor-ext` open its page in a browser.

use gearcell::protocol::{Exploration, Origin};
use gearcell_tests::{Sandbox, cells};

fn explore(sandbox: &Sandbox, options: &str, code: i32) -> Exploration {
    serde_json::from_value(sandbox.run(&format!("explore lib.cdl --json {options}")).expect(code).json()).unwrap()
}

#[test]
fn every_combination_is_built_once_and_weighed_by_the_design() {
    let sandbox = Sandbox::new(&cells(&["INV", "INV4"]));
    sandbox.write("top.v", "module top;\n INV a (); INV_OF15 b (); INV4_tt c ();\n RAM d ();\nendmodule\n");
    let options = "--m1-pitch 45,30 --set m0.eol=10,24 --set lint.allow=extra-width,unused-pin --design top.v";
    let first = explore(&sandbox, options, 0);
    let names: Vec<_> =
        first.settings.iter().map(|setting| format!("{} {}", setting.gear_ratio, setting.name)).collect();
    assert_eq!(names[1..3], ["1:1 m1.pitch=45 m0.eol=24", "3:2 m1.pitch=30 m0.eol=10"]);
    assert_eq!((first.uses["INV"], first.uses["INV4"], first.diagnostics[0].line), (2, 1, 3));
    let sites = |area: f64| (area / first.settings[0].site_area_um2).round();
    let areas = first.settings.iter().map(|it| (sites(it.totals.area_um2), sites(it.totals.design_area_um2.unwrap())));
    assert_eq!(areas.collect::<Vec<_>>(), [(8.0, 11.0), (8.0, 11.0), (7.0, 9.0), (7.0, 9.0)]);
    assert_eq!(sandbox.read("explore/explore.csv").lines().count(), 1 + 2 * (2 + 4));
    assert!(sandbox.path("explore").join(&first.settings[3].folder).join("cells.gds").exists());

    let (page, solved) = (sandbox.read("explore/index.html"), sandbox.status().solved);
    let second = explore(&sandbox, options, 0);
    assert!(second.settings.iter().flat_map(|setting| &setting.cells).all(|variant| variant.source == Origin::Cache));
    assert!(sandbox.status().solved == solved && sandbox.read("explore/index.html") == page);
}

#[test]
fn a_cell_that_one_setting_cannot_lay_out_is_left_out_of_every_sum() {
    let sandbox = Sandbox::new(&cells(&["INV", "NAND3"]).replace("INV", "-1+\"x\",y"));
    let found = explore(&sandbox, "--offset 0 --set cell.max_width=3,9", 1);
    assert_eq!((found.compared.len(), found.settings[0].totals.area_um2), (1, found.settings[1].totals.area_um2));
    assert!(found.diagnostics[0].message.starts_with("with cell.max_width=3, `NAND3` has no layout"));
    assert!(sandbox.read("explore/explore.csv").contains(",\"'-1+\"\"x\"\",y\","));
}

#[test]
fn a_bad_value_or_too_many_settings_write_nothing() {
    let sandbox = Sandbox::new(&cells(&["INV"]));
    assert_eq!(explore(&sandbox, "--m1-pitch 30,10", 1).diagnostics[0].code, "rule-conflict");
    let many = (1..=17).map(|value| value.to_string()).collect::<Vec<_>>().join(",");
    assert!(
        sandbox
            .run(&format!("explore lib.cdl --set m0.eol={many} --set m1.eol={many}"))
            .expect(1)
            .stderr
            .contains("289 settings")
    );
    assert!(!sandbox.path("explore").exists());
}

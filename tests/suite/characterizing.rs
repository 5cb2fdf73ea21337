//! `gearcell characterize`, and timing in look-ups, comparisons and editors. The crates test the figures themselves.

use gearcell::protocol::{Report, TimingRequest, TimingSummary};
use gearcell_tests::editor::Editor;
use gearcell_tests::{Sandbox, cells};
use serde_json::{Value, json};

const ONE_OFFSET: &str = "lib.cdl --offset 0";

#[track_caller]
fn characterize(sandbox: &Sandbox, options: &str) -> Report {
    sandbox.run(&format!("characterize {ONE_OFFSET} --json {options}")).expect(0).report()
}

fn timing<'a>(report: &'a Report, variant: &str) -> &'a TimingSummary {
    report.cells.iter().find(|it| it.variant == variant).unwrap().timing.as_ref().unwrap()
}

fn delay(report: &Report, variant: &str) -> f64 {
    timing(report, variant).fo4_delay_ps.unwrap()
}

/// How many simulations a characterisation under these rules has to run.
fn simulated(sandbox: &Sandbox, set: &[&str]) -> usize {
    let mut request = sandbox.request();
    request.inputs.offsets = vec![0.0];
    request.inputs.set = set.iter().map(ToString::to_string).collect();
    request.timing = Some(TimingRequest::default());
    let mut most = 0;
    let report = sandbox.client().build(&request, |progress| {
        if progress.characterizing {
            most = most.max(progress.total - progress.done);
        }
    });
    assert!(report.unwrap().is_success());
    most
}

#[test]
fn a_library_gets_its_own_tables_and_a_plain_build_takes_them_away_again() {
    let sandbox = Sandbox::new(&cells(&["INV", "NAND3"]));
    let run = sandbox.run(&format!("characterize {ONE_OFFSET}")).expect(0);
    assert!(run.text().contains("FO4 ps") && run.text().contains("built-in devices"), "{}", run.text());
    let liberty = sandbox.read("out/cells.lib");
    for wanted in ["cell_rise", "fall_transition", "internal_power", "leakage_power", "built-in"] {
        assert!(liberty.contains(wanted), "{wanted}");
    }
    assert!(sandbox.read("out/cells.pex.sp").contains(".SUBCKT NAND3 "));
    let report = characterize(&sandbox, "");
    assert!(delay(&report, "INV") < delay(&report, "NAND3"));
    assert_eq!(timing(&report, "NAND3").pin_capacitance_ff.keys().collect::<Vec<_>>(), ["A", "B", "C"]);
    assert_eq!(sandbox.read("out/cells.lib"), liberty, "cached tables are the same");

    let plain = sandbox.build("--offset 0");
    assert!(plain.cells.iter().all(|variant| variant.timing.is_none()));
    assert!(!sandbox.read("out/cells.lib").contains("cell_rise") && !sandbox.path("out/cells.pex.sp").exists());
}

#[test]
fn each_level_of_parasitics_adds_delay() {
    let sandbox = Sandbox::new(&cells(&["NAND2"]));
    let delays =
        ["none", "metal", "all"].map(|level| delay(&characterize(&sandbox, &format!("--parasitics {level}")), "NAND2"));
    assert!(delays[0] < delays[1] && delays[1] < delays[2], "{delays:?}");
}

#[test]
fn only_what_has_changed_is_simulated_again() {
    let sandbox = Sandbox::new(&cells(&["INV", "NAND2", "NOR2"]));
    assert_eq!(simulated(&sandbox, &[]), 3);
    sandbox.run("stop").expect(0);
    assert_eq!(simulated(&sandbox, &[]), 0);
    sandbox.write("lib.cdl", &cells(&["NOR2", "NAND2", "INV"]).replace("NOR2", "RENAMED"));
    assert_eq!(simulated(&sandbox, &[]), 0);
    sandbox.write("lib.cdl", &(cells(&["INV"]).replace("nfin=2", "nfin=4") + &cells(&["NAND2", "NOR2"])));
    assert_eq!(simulated(&sandbox, &[]), 1);
    assert_eq!(simulated(&sandbox, &["stack.m0.thickness=30"]), 3);
}

#[test]
fn get_gives_cached_timing_and_never_simulates() {
    let sandbox = Sandbox::new(&cells(&["INV", "NAND2"]));
    sandbox.build("--offset 0");
    let get = |options: &str| sandbox.run(&format!("get NAND2 {ONE_OFFSET} {options}"));
    assert!(get("--format lib").expect(3).stderr.contains("gearcell characterize"));
    let extracted = get("--format pex").expect(0);
    characterize(&sandbox, "");
    let subcircuit = &extracted.text()[extracted.text().find(".SUBCKT").unwrap()..];
    assert!(sandbox.read("out/cells.pex.sp").contains(subcircuit));
    let liberty = get("--format lib").expect(0);
    assert!(liberty.text().contains("cell_rise") && !liberty.text().contains("\"INV\""));
    get("--format lib --voltage 0.8").expect(3);
}

#[test]
fn a_project_asks_builds_for_timing_and_each_corner_has_its_file() {
    let sandbox = Sandbox::new(&cells(&["INV"]));
    sandbox.write("gearcell.toml", "[timing]\nvoltage = 0.75\n[timing.corners.low]\nvoltage = 0.6\n");
    let report = sandbox.build("--offset 0");
    assert_eq!(report.corners, ["low"]);
    assert!(sandbox.read("out/cells.lib").contains("nom_voltage : 0.75"));
    assert!(sandbox.read("out/cells_low.lib").contains("nom_voltage : 0.6"));
    assert!(delay(&characterize(&sandbox, "--voltage 0.6"), "INV") > delay(&report, "INV"));

    sandbox.write("gearcell.toml", "[timing]\non_build = false\n");
    assert_eq!(sandbox.build("--offset 0").cells[0].timing, None);
    assert!(!sandbox.path("out/cells_low.lib").exists());
}

#[test]
fn bad_options_are_errors_with_a_place_and_leave_the_library_alone() {
    let sandbox = Sandbox::new(&cells(&["INV"]));
    characterize(&sandbox, "");
    let before = sandbox.outputs();
    for (project, wanted) in [
        ("[timing]\nvoltage = 70\n", "gearcell.toml:2"),
        ("[timing]\nparasitics = \"some\"\n", "gearcell.toml:2"),
        ("[timing.corners.\"../up\"]\n", "gearcell.toml:1"),
        ("[timing]\ndevice_tables = \"nowhere\"\n", "nowhere"),
        ("[timing]\nlike = \"none.lib\"\n", "none.lib"),
    ] {
        sandbox.write("gearcell.toml", project);
        let run = sandbox.run(&format!("characterize {ONE_OFFSET}")).expect(1);
        assert!(run.stderr.contains(wanted), "{project}: {}", run.stderr);
        assert_eq!(sandbox.outputs(), before);
    }
}

#[test]
fn a_cell_that_does_not_work_gets_a_diagnostic_and_no_figures() {
    // So hot and at such a supply, the device that is off leaks nearly as much as the other conducts.
    let sandbox = Sandbox::new(&cells(&["INV"]));
    let report =
        sandbox.run(&format!("characterize {ONE_OFFSET} --json --voltage 0.1 --temperature 250")).expect(1).report();
    assert!(report.diagnostics.iter().any(|it| it.code == "wrong-function" && it.message.contains("`Y` should be")));
    assert_eq!(report.cells[0].timing, None);
    assert!(!sandbox.read("out/cells.lib").contains("cell_rise"));
}

#[test]
fn a_gds_is_characterised_as_our_own_layouts_are() {
    let sandbox = Sandbox::new(&cells(&["NAND2", "NOR2"]));
    let own = characterize(&sandbox, "");
    let given = characterize(&sandbox, "--gds out/cells.gds --out given");
    for cell in ["NAND2", "NOR2"] {
        assert!((delay(&own, cell) / delay(&given, cell) - 1.0).abs() < 0.005);
    }
    assert!(sandbox.read("given/cells.lib").contains("cell_rise") && !sandbox.path("given/cells.gds").exists());

    // Under stricter rules it is no longer clean, but it is still the same circuit.
    let stricter = characterize(&sandbox, "--gds out/cells.gds --out given --set m0.min_length=90");
    assert!(stricter.diagnostics.iter().any(|it| it.code == "breaks-rule"));
    assert_eq!(delay(&stricter, "NOR2"), delay(&given, "NOR2"));

    sandbox.write("lib.cdl", &cells(&["NOR2"]).replace("NOR2", "NAND2"));
    let other = sandbox.run("characterize lib.cdl --gds out/cells.gds --out other").expect(1);
    assert!(other.stderr.contains("does not match its netlist"), "{}", other.stderr);
}

#[test]
fn simulations_run_behind_the_launcher() {
    let sandbox = Sandbox::new(&cells(&["INV"]));
    sandbox.build("--offset 0");
    sandbox.write("launcher", "echo job >> jobs\nexec \"$@\"\n");
    sandbox.write("gearcell.toml", "launcher = \"sh launcher\"\n");
    assert!(delay(&characterize(&sandbox, ""), "INV") > 0.0);
    assert_eq!(sandbox.read("jobs"), "job\n");
}

#[test]
fn explore_compares_timing_across_settings() {
    let sandbox = Sandbox::new(&cells(&["NAND2"]));
    let study = sandbox.run(&format!("explore {ONE_OFFSET} --m1-pitch 45,30 --json")).expect(0).json();
    let delay_under =
        |setting: usize| study["settings"][setting]["cells"][0]["timing"]["fo4_delay_ps"].as_f64().unwrap();
    assert!(delay_under(0) > 0.0 && delay_under(0) != delay_under(1));
}

#[test]
fn an_editor_shows_the_figures_and_their_change() {
    let sandbox = Sandbox::new("");
    let mut editor = Editor::start(&sandbox, "--offset 0");
    editor.open("lib.cdl", &cells(&["INV"]));
    let hover = |editor: &mut Editor, around: &str| {
        let at = editor.at("lib.cdl", around);
        editor.request("textDocument/hover", at).unwrap()["contents"]["value"].as_str().unwrap().to_owned()
    };
    let has = |field: &'static str| move |view: &Value| !view["variants"][0][field].is_null();
    let first = editor.layout("lib.cdl", "|INV", has("timing"));
    assert_eq!(first["variants"][0]["timing"]["builtin_devices"], json!(true));
    assert!(hover(&mut editor, ".SUBCKT I|NV").contains("FO4 "));
    assert!(hover(&mut editor, "INV |A").contains("fF of extracted capacitance"));

    editor.replace("lib.cdl", "nfin=2", "nfin=4");
    let second = editor.layout("lib.cdl", "|INV", has("timing_before"));
    let pin = |field: &str| second["variants"][0][field]["pin_capacitance_ff"]["A"].as_f64().unwrap();
    assert!(pin("timing") > 1.2 * pin("timing_before"));
    assert!(hover(&mut editor, ".SUBCKT I|NV").contains("fF (+"));
}

#[test]
fn a_stack_of_sheets_is_extracted_with_its_contacts_and_its_fitted_parasitics() {
    let sandbox = Sandbox::new(".SUBCKT inv A Y vdd vss\nM1 Y A vss nmos_lvt\nM2 Y A vdd pmos_lvt\n.ENDS\n");
    sandbox.build("--rules gt2n");
    // `get` reads no devices for this.
    let options = "get inv lib.cdl --rules gt2n --format pex --models nowhere.sp --set threshold.flavour=hvt";
    let extracted = |more: &str| sandbox.run(&format!("{options} {more}")).expect(0).text().to_owned();
    let spice = extracted("");
    assert!(spice.contains(" nmos_hvt nfin=3\n") && spice.contains(" pmos_hvt nfin=3\n"), "{spice}");
    let count = |ohms: &str| spice.lines().filter(|line| line.starts_with('R') && line.ends_with(ohms)).count();
    // Four sources and drains, two vias to the rails, and one gate contact.
    assert_eq!(["1.16000e3", "3.20000e1", "3.19400e1"].map(count), [4, 2, 1], "{spice}");

    let farads = |spice: &str| -> f64 {
        let capacitors = spice.lines().filter(|line| line.starts_with('C'));
        capacitors.map(|line| line.rsplit(' ').next().unwrap().parse::<f64>().unwrap()).sum()
    };
    let without = extracted("--set stack.device.gate_capacitance=0 --set stack.device.diffusion_capacitance=0");
    // A source on its own supply has no capacitance to it.
    assert!(((farads(&spice) - farads(&without)) / 1e-18 - (4.0 * 25.4 + 2.0 * 2.0)).abs() < 0.01);
}

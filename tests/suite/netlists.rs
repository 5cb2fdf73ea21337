//! What reading a netlist needs from the client and from the settings, and how its messages are listed.

use gearcell_tests::editor::{Editor, codes};
use gearcell_tests::{Run, Sandbox, cells};

fn listed(run: &Run) -> Vec<String> {
    let report = run.json();
    let all = report["diagnostics"].as_array().unwrap().iter();
    all.map(|found| format!("{}: {}", found["code"].as_str().unwrap(), found["message"].as_str().unwrap())).collect()
}

#[test]
fn variables_come_from_each_client_and_never_from_the_daemon() {
    let gate = cells(&["INV"]).replace("nfin=2", "nfin=fins");
    let sandbox = Sandbox::new(&format!(".include $SIZES/fins.inc\n.include ~/empty.inc\n{gate}"));
    sandbox.write("small/fins.inc", ".param fins=2\n");
    sandbox.write("large/fins.inc", ".param fins=6\n");
    sandbox.write("home/empty.inc", "\n");
    let run = |arguments: &str, sizes: Option<&str>| {
        let mut command = sandbox.command(arguments);
        command.env("HOME", sandbox.path("home")).env_remove("SIZES").envs(sizes.map(|folder| ("SIZES", folder)));
        Run::of(&mut command)
    };
    // The first client starts the daemon, which inherits its environment.
    for (sizes, fingers) in [("small", 2), ("large", 6)] {
        assert_eq!(run("check lib.cdl --json", Some(sizes)).expect(0).json()["cells"][0]["fingers"], fingers);
    }
    run("build lib.cdl --offset 0", Some("small")).expect(0);
    assert!(listed(&run("check lib.cdl --json", None).expect(1))[0].contains("`SIZES` is not set"));
}

#[test]
fn a_command_lists_one_message_for_a_cause_and_an_editor_marks_each_place() {
    let text = cells(&["NAND2", "NOR2", "INV"]).replace("nmos", "low");
    let sandbox = Sandbox::new(&text);
    let found = listed(&sandbox.run("check lib.cdl --json").expect(1));
    assert_eq!(found.len(), 1, "{found:?}");
    assert!(found[0].ends_with("(and 4 more like it, in `NAND2`, `NOR2` and `INV`)"), "{found:?}");
    let mut editor = Editor::start(&sandbox, "");
    editor.open("lib.cdl", &text);
    assert_eq!(codes(&editor.diagnostics("lib.cdl", |all| !all.is_empty())), ["unknown-model"; 5]);
}

#[test]
fn an_extracted_library_is_one_error_and_then_the_cells_of_its_schematic() {
    let plain = cells(&["NAND2", "INV"]);
    let sandbox = Sandbox::new(&plain);
    sandbox.build("--offset 0");
    sandbox.write("lib.cdl", &plain.replace(".ENDS", "C1 A Y 0.1f\nC2 Y VSS 0.2f\n.ENDS"));
    assert_eq!(listed(&sandbox.run("check lib.cdl --json").expect(1)).len(), 1);
    assert_eq!(crate::solved(&sandbox.build("--offset 0 --set netlist.drop_parasitics=true")), [""; 0]);
}

#[test]
fn pins_that_differ_in_case_are_built_and_their_layout_can_be_imported() {
    let sandbox = Sandbox::new(&cells(&["NAND2"]).replace(" B", " a"));
    sandbox.run("check lib.cdl").expect(1);
    sandbox.build("--offset 0 --set netlist.case_sensitive=true");
    assert!(["PIN A\n", "PIN a\n"].iter().all(|pin| sandbox.read("out/cells.lef").contains(pin)));
    sandbox.run("cache export all.cache").expect(0);
    sandbox.run("cache import all.cache").expect(0);
}

#[test]
fn an_editor_keeps_apart_the_nets_that_spectre_does() {
    let text = "subckt T A Y\nN0 (Y A a 0) nmos nfin=2\nN1 (a A 0 0) nmos nfin=2\nends\n";
    let sandbox = Sandbox::new("");
    let mut editor = Editor::start(&sandbox, "");
    editor.open("lib.cdl", &format!("simulator lang=spectre\n{text}"));
    let places = editor.request("textDocument/documentHighlight", editor.at("lib.cdl", "(|a A")).unwrap();
    let marked: Vec<&str> =
        places.as_array().unwrap().iter().map(|at| editor.marked("lib.cdl", &at["range"])).collect();
    assert_eq!(marked, ["a", "a"]);
}

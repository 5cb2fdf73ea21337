use std::fs;
use std::path::PathBuf;

use gearcell_foreign::Read;
use gearcell_foreign::files::{Files, contents_for};
use gearcell_foreign::liberty::{self, Node};
use gearcell_source::Source;

/// Writes the files, and reads those whose name does not start with `_`.
fn read(files: &[(&str, &str)]) -> Read<Node> {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::write(&path, contents_for(&path, text.to_string()).unwrap()).unwrap();
    }
    let names: Vec<PathBuf> = files.iter().filter(|file| !file.0.starts_with('_')).map(|file| file.0.into()).collect();
    liberty::read(&mut Files::new(folder.path()), &names)
}

fn library(header: &str, cell: &str) -> String {
    format!(
        "library (l) {{\n time_unit : \"1ps\"; {header}\n cell ({cell}) {{\n pin (Y) {{ direction : output; \
         driver_waveform_rise : w; timing () {{ cell_rise (t) {{ values (\"1, 2\"); }} }} }} }} }}"
    )
}

fn output<'a>(library: &'a Node, cell: &str) -> &'a Node {
    library.all("cell").find(|it| it.unquoted() == cell).unwrap().all("pin").next().unwrap()
}

#[test]
fn comments_strings_and_missing_semicolons_hide_nothing() {
    let text = "library (l) { // }\n a : 1 /* ; } */ ;\n b : 2 // two\n c :\n \"x;}\\\"\" d : 0.7 * (VDD + 1) ;";
    assert_eq!(liberty::parse(&Source::new("a.lib", text)).unwrap_err().line, 4);
    let text = text.replace("\" d", "\"\n d")
        + "\n e (1, /* ) */ \\  \r\n \"2)\")\n cell (x) { pin (A, \"B\") { f : g } } ; }";
    let library = liberty::parse(&Source::new("a.lib", text)).unwrap();
    let values = ["a", "b", "d"].map(|name| library.attribute(name).unwrap());
    assert_eq!(values, ["1", "2", "0.7 * (VDD + 1)"]);
    assert_eq!(library.all("c").next().unwrap().value, "\"x;}\\\"\"");
    assert_eq!(library.all("e").next().unwrap().arguments(), ["1", "2)"]);
    let pins = library.all("cell").flat_map(|cell| cell.all("pin"));
    assert!(pins.map(|pin| (pin.unquoted(), pin.attribute("f"))).eq([("A", Some("g")), ("B", Some("g"))]));
}

#[test]
fn damage_is_refused_with_its_line_and_cause() {
    for (text, line, cause) in [
        ("library (l) {\n a : \"open ;\n}", 2, "string is never closed"),
        ("library (l) {\n /* open\n}", 2, "comment is never closed"),
        ("library (l) {\n cell (a {\n} }", 2, "`(` is never closed"),
        ("library (l) { cell (a) { } }\n cell (b) { } }", 2, "after the `}`"),
        ("library (l) {\n a :\n b : 1 ; }", 2, "lacks its value"),
        (&format!("library (l) {{\n{}", "g () { ".repeat(99)), 2, "nest more than"),
    ] {
        let error = liberty::parse(&Source::new("a.lib", text)).unwrap_err();
        assert!(error.line == line && error.message.contains(cause), "{text}: {error:?}");
    }
}

#[test]
fn each_files_tables_keep_their_own_templates_waveforms_and_defaults() {
    let header = |index: &str, limit: u32| {
        format!(
            "default_max_transition : {limit}; lu_table_template (t) {{ index_1 (\"{index}\"); }} \
             normalized_driver_waveform (t) {{ driver_waveform_name : w; values (\"0\"); }}"
        )
    };
    let texts = [(header("1, 2", 7), "A"), (header("3, 4", 9), "B"), (header("1.0,2.0", 7), "C")];
    let [a, b, c] = texts.map(|(header, cell)| library(&header, cell));
    let merged = read(&[("a.lib.gz", &a), ("b.lib", &b), ("c.gz", &c), ("again.lib", &a), ("b.lib", &b)]).unwrap();
    let index = |name: &str| {
        let template = merged.all("lu_table_template").find(|template| template.unquoted() == name);
        template.unwrap().attribute("index_1").unwrap()
    };
    for (cell, points, limit) in [("A", "1, 2", "7"), ("B", "3, 4", "9"), ("C", "1, 2", "7")] {
        let pin = output(&merged, cell);
        let table = &pin.all("timing").next().unwrap().children()[0];
        let mut waveforms = merged.all("normalized_driver_waveform");
        let waveform =
            waveforms.find(|it| it.attribute("driver_waveform_name") == pin.attribute("driver_waveform_rise"));
        assert_eq!([index(table.unquoted()), index(waveform.unwrap().unquoted())], [points; 2]);
        assert_eq!(pin.attribute("max_transition"), Some(limit));
    }
    let counts = ["cell", "lu_table_template", "time_unit", "default_max_transition"].map(|it| merged.all(it).count());
    assert_eq!(counts, [3, 2, 1, 0]);
}

#[test]
fn files_that_are_no_parts_of_one_library_are_refused() {
    let first = library("nom_voltage : 0.7; voltage_map (VDD, 0.7);", "A");
    for (second, line, cause) in [
        (library("", "B").replace("1ps", "1ns"), 2, "`time_unit` is 1ns here, and 1ps in a.lib"),
        (library("", "B").replace("time_unit", "revision"), 1, "`time_unit` is 1ns here"),
        (library("slew_lower_threshold_pct_rise : 10;", "B"), 2, "is 10 here, and 20 in a.lib"),
        (library("nom_voltage : 0.63;", "B"), 2, "`nom_voltage` is 0.63"),
        (library("voltage_map (VDD, 0.63);", "B"), 2, "`VDD` is also in a.lib:2"),
        (library("", "A").replace("1, 2", "1, 3"), 3, "`A` is also in a.lib:3"),
    ] {
        let error = read(&[("a.lib", &first), ("b.lib.gz", &second)]).unwrap_err();
        assert!(error.file == "b.lib.gz" && error.line == line && error.message.contains(cause), "{error:?}");
    }
}

#[test]
fn an_included_file_takes_the_place_of_its_directive() {
    let top = "library (l) {\n include_file (_cells.gz); }";
    let library = read(&[("a.lib", top), ("_cells.gz", "cell (A) { } cell (B) { }")]).unwrap();
    assert!(library.children().iter().map(Node::unquoted).eq(["A", "B"]));
    assert_eq!(
        read(&[("a.lib", top)]).map_err(|error| (error.code, error.line)).unwrap_err(),
        ("unreadable-file".into(), 2)
    );
    let endless = read(&[("a.lib", top), ("_cells.gz", "include_file (_cells.gz);")]).unwrap_err();
    assert!(endless.message.contains("includes itself"));
}

#[test]
fn a_compressed_file_that_is_cut_short_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let whole = contents_for("a.gz".as_ref(), library("", "A")).unwrap();
    fs::write(folder.path().join("a.lib"), &whole[..whole.len() - 3]).unwrap();
    let error = liberty::read(&mut Files::new(folder.path()), &["a.lib".into()]).unwrap_err();
    assert!(error.message.starts_with("cannot read a.lib: its gzip data is damaged"), "{error:?}");
}

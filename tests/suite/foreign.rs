//! The files of other tools, given to the commands that take them.

use std::fs;

use gearcell::protocol::Exploration;
use gearcell_foreign::files::{contents_for, decompress};
use gearcell_foreign::{lef, liberty};
use gearcell_source::Source;
use gearcell_tests::{Sandbox, cells};

fn write_compressed(sandbox: &Sandbox, name: &str, text: &str) {
    fs::write(sandbox.path(name), contents_for("any.gz".as_ref(), text.to_owned()).unwrap()).unwrap();
}

#[test]
fn timing_comes_from_several_files_compressed_or_not() {
    let sandbox = Sandbox::new(&cells(&["INV", "NAND2"]));
    let part = |cell: &str, inputs: &str, index: &str| {
        format!(
            "library (part) {{ time_unit : \"1ps\"; lu_table_template (t) {{ index_1 (\"{index}\"); }}\n cell ({cell}) {{ \
             pin ({inputs}) {{ direction : input; }} pin (Y) {{ timing () {{ cell_rise (t) {{ values (\"1, 2\"); }} }} }} }} }}"
        )
    };
    write_compressed(&sandbox, "one.lib.gz", &part("INV", "A", "1, 2"));
    sandbox.write("two.lib", &part("NAND2", "A, B", "5, 6"));
    let indices = || {
        let library = liberty::parse(&Source::new("cells.lib", sandbox.read("out/cells.lib"))).unwrap();
        let timings = library.all("cell").flat_map(|cell| cell.all("pin")).flat_map(|pin| pin.all("timing"));
        let index = |table: &liberty::Node| {
            let template = library.all("lu_table_template").find(|it| it.unquoted() == table.unquoted());
            template.unwrap().attribute("index_1").unwrap().to_owned()
        };
        timings.flat_map(|timing| timing.all("cell_rise")).map(index).collect::<Vec<_>>()
    };
    sandbox.build("--offset 0 --liberty one.lib.gz --liberty two.lib");
    assert_eq!(indices(), ["1, 2", "5, 6"]);

    sandbox.write("gearcell.toml", "liberty = [\"two.lib\", \"one.lib.gz\"]\n");
    sandbox.write("two.lib", &part("NAND2", "A, B", "7, 8"));
    sandbox.build("--offset 0");
    assert_eq!(indices(), ["1, 2", "7, 8"]);

    sandbox.write("two.lib", &part("NAND2", "A, B", "7, 8").replace("1ps", "1ns"));
    assert!(sandbox.run("build lib.cdl --offset 0").expect(1).stderr.contains("one.lib.gz:1:18"));
}

#[test]
fn upper_vias_of_either_form_get_pads_of_the_layers_own_width() {
    let sandbox = Sandbox::new(&cells(&["INV"]));
    let upper = "LAYER M1 TYPE ROUTING ; END M1\nLAYER M2 TYPE ROUTING ; END M2\nLAYER C2 TYPE CUT ; END C2\n\
        LAYER T TYPE ROUTING ; SPACINGTABLE PARALLELRUNLENGTH 0 WIDTH 0 0.02 ; WIDTH 0.03 ; PITCH 0.06 ; END T\n\
        VIARULE rule GENERATE LAYER M2 ; LAYER T ; LAYER C2 ; RECT -0.007 -0.007 0.007 0.007 ; END rule\n\
        VIA low VIARULE r ; CUTSIZE 1 1 ; LAYERS M1 V1 M2 ; CUTSPACING 1 1 ; ENCLOSURE 0 0 0 0 ; END low\n\
        VIA made VIARULE rule ; CUTSIZE 0.014 0.014 ; LAYERS M2 C2 T ; CUTSPACING 0.02 0.02 ; ENCLOSURE 0.005 0 0 0.01 ; END made\n\
        VIA drawn LAYER T ; RECT MASK 2 ( 0.01 0.02 ) ( -0.01 -0.02 ) ; END drawn\n";
    write_compressed(&sandbox, "upper.lef.gz", upper);
    sandbox.build("--offset 0 --upper-lef upper.lef.gz");
    let source = Source::new("tech.lef", sandbox.read("out/tech.lef"));
    let vias = lef::parse(&source).unwrap().vias;
    assert!(vias.iter().map(|via| via.name).eq(["VIA_V0", "VIA_V1", "rule", "made", "drawn"]));
    assert_eq!(vias[3].generated.as_ref().unwrap().enclosures, [[0.005, 0.0], [0.008, 0.01]]);
    assert_eq!(vias[4].shapes[0].bounds, [-0.015, -0.02, 0.015, 0.02]);

    sandbox.write("upper.lef", &upper.replace("drawn", "VIA_V1"));
    assert!(sandbox.run("build lib.cdl --upper-lef upper.lef").expect(1).stderr.contains("`VIA_V1` twice"));
}

#[test]
fn a_design_is_weighed_after_its_preprocessor_has_run() {
    let sandbox = Sandbox::new(&cells(&["INV"]));
    sandbox.write("options.vh", "`define COPIES 3\n");
    let design = "`include \"options.vh\"\nmodule pass (input i, output o); assign o = i; endmodule\nmodule top;\n pass p ();\n\
        `ifndef COPIES INV one (); `else INV many [1:`COPIES] (); `endif\n assign z = a & b;\nendmodule\n";
    write_compressed(&sandbox, "top.v.gz", design);
    let run = sandbox.run("explore lib.cdl --offset 0 --design top.v.gz --json").expect(0);
    let found: Exploration = serde_json::from_value(run.json()).unwrap();
    assert_eq!(found.uses, [("INV".to_owned(), 3)].into());
    assert!(found.diagnostics.iter().map(|it| (&*it.code, it.line)).eq([("unknown-cell", 6)]));
}

#[test]
fn a_def_is_written_only_if_its_constraints_hold() {
    let sandbox = Sandbox::new(&cells(&["INV"]));
    sandbox.build("--offset 0");
    let def = |fence_end: u32| {
        format!(
            "UNITS DISTANCE MICRONS 1000 ;\nROW r coresite 0 0 N DO 9 BY 1 STEP 45 0 ;\nTRACKS X 0 DO 14 STEP 30 LAYER M1 ;\n\
             REGIONS 1 ;\n- pd ( 45 0 ) ( {fence_end} 144 ) + TYPE FENCE ;\nEND REGIONS\n\
             COMPONENTS 1 ;\n- u INV + REGION pd + PLACED ( 45 0 ) N ;\nEND COMPONENTS\nEND DESIGN\n"
        )
    };
    sandbox.write("tight.def", &def(135));
    assert!(sandbox.run("swap tight.def new.def").expect(1).stderr.contains("the fence `pd`"));
    assert!(!sandbox.path("new.def").exists());

    write_compressed(&sandbox, "roomy.def.gz", &def(180));
    sandbox.run("swap roomy.def.gz roomy.def.gz").expect(0);
    let swapped = decompress(fs::File::open(sandbox.path("roomy.def.gz")).unwrap()).unwrap();
    assert_eq!(String::from_utf8(swapped).unwrap(), def(180).replace("PLACED ( 45", "PLACED ( 90"));
}

/// A GDSII record: its type, the type of its data, and the data.
type Record = (u8, u8, Vec<u8>);

fn records(mut bytes: &[u8]) -> Vec<Record> {
    let mut records = Vec::new();
    while let [high, low, kind, data_type, ..] = *bytes {
        let (record, rest) = bytes.split_at(usize::from(u16::from_be_bytes([high, low])));
        records.push((kind, data_type, record[4..].to_vec()));
        bytes = rest;
    }
    records
}

fn stream(records: &[Record]) -> Vec<u8> {
    let bytes = |(kind, data_type, data): &Record| {
        [&(data.len() as u16 + 4).to_be_bytes(), &[*kind, *data_type], &data[..]].concat()
    };
    records.iter().flat_map(bytes).collect()
}

#[test]
fn a_gds_is_read_with_all_the_records_that_other_tools_add() {
    let sandbox = Sandbox::new(&cells(&["INV"]));
    sandbox.build("--offset 0");
    let plain = records(&fs::read(sandbox.path("out/cells.gds")).unwrap());
    let verify = |records: &[Record]| {
        fs::write(sandbox.path("theirs.gds"), stream(records)).unwrap();
        sandbox.run("verify theirs.gds lib.cdl --json")
    };
    let short = |kind: u8| (kind, 2, vec![0, 3]);
    let text = |kind: u8, text: &[u8], length: usize| (kind, 6, [text, &vec![0; length - text.len()]].concat());
    let property = [short(0x2B), text(0x2C, b"0.1 \xB5m", 6)];

    let mut theirs = Vec::new();
    for (kind, data_type, data) in plain.iter().cloned() {
        match kind {
            // LIBDIRSIZE, SRFNAME, LIBSECUR, LIBNAME, REFLIBS, FONTS, ATTRTABLE, GENERATIONS, FORMAT, MASK, ENDMASKS.
            0x02 => theirs.extend([
                short(0x39),
                text(0x3A, b"rules", 5),
                (0x3B, 2, vec![0; 6]),
                text(0x02, b"Z\xFCrich", 6),
                text(0x1F, b"other", 88),
                text(0x20, b"font", 176),
                text(0x23, b"", 0),
                short(0x22),
                short(0x36),
                text(0x37, b"1-9", 4),
                (0x38, 0, Vec::new()),
            ]),
            // A padded STRNAME, with STRCLASS and a property of the structure.
            0x06 => theirs.extend([text(kind, &data, 32), (0x34, 1, vec![0; 2])].into_iter().chain(property.clone())),
            // The XY of a polygon, in two parts.
            0x10 if data.len() > 16 => {
                theirs.extend([&data[..16], &data[16..]].map(|part| (kind, data_type, part.to_vec())))
            }
            0x11 => theirs.extend(property.iter().cloned().chain([(kind, data_type, data)])),
            _ => theirs.push((kind, data_type, data)),
        }
    }
    assert_eq!(verify(&theirs).expect(0).json(), verify(&plain).expect(0).json());

    let end_of_element = theirs.iter().position(|record| record.0 == 0x11).unwrap();
    theirs.insert(end_of_element, short(0x22));
    let at = stream(&theirs[..end_of_element]).len();
    assert!(verify(&theirs).expect(1).text().contains(&format!("the GENERATIONS record at byte {at} is out of place")));
}

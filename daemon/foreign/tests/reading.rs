use gearcell_foreign::{Read, def, lef, liberty, verilog};
use gearcell_source::Source;

const VERILOG: &str = "`timescale 1ns/1ps\nmodule half(a, y); input a; (* keep *) wire w; // INV no (a);\n\
    INV i0 (.A(a), .Y(w)), i1 (.A({w, a}), .Y(y));\n\\2FF  #(.P(1)) \\r[0]  (.D(w));\nendmodule\n\
    module top; half h[2:0] (.a(1'b0)); INV i (.A(x)); assign x = 1'b1; endmodule\n";
const LIBERTY: &str =
    "/* a */ library (l) { unit (1,pf) ; cell (\"A B\") {\n area : 2\n t () { values ( \\\n \"1, 2)\" ); } } }";
const LEF: &str = "VERSION 5.8 ;\n# LAYER no\nLAYER M1 TYPE ROUTING ; PROPERTY P \" END M1 ; \" ; END M1\n\
    MACRO A SIZE 0.09 BY 0.144 ; PIN A END A END A\nEND LIBRARY\n";
const DEF: &str = "UNITS DISTANCE MICRONS 4000 ;\nROW r s 0 576 FS DO 9 BY 1 STEP 180 0 ;\nTRACKS X 0 DO 9 STEP 120 LAYER M1 ;\n\
    COMPONENTS 2 ;\n- a INV + SOURCE TIMING + FIXED ( 180 576 ) S ;\n- b INV ;\nEND COMPONENTS\n\
    BLOCKAGES 2 ;\n- PLACEMENT RECT ( 9 9 ) ( 0 0 ) ;\n- PLACEMENT + SOFT RECT ( 0 0 ) ( 5 5 ) ;\nEND BLOCKAGES\nEND DESIGN\n";

fn line_of<T>(read: Read<T>) -> Option<usize> {
    read.err().map(|error| error.line)
}

#[test]
fn instances_are_counted_through_the_hierarchy() {
    let counts = |text: &str| verilog::instance_counts(&Source::new("a.v", text));
    assert_eq!(counts(VERILOG).unwrap(), [("2FF".to_owned(), 3), ("INV".to_owned(), 7)].into());
    assert_eq!(line_of(counts("module m;\nalways @(*) y = a;\nendmodule")), Some(2));
    assert!(counts("module t; m a (); endmodule module m; m b (); endmodule").unwrap_err().message.contains("itself"));
}

#[test]
fn liberty_is_written_as_it_was_read() {
    let library = liberty::parse(&Source::new("a.lib", LIBERTY)).unwrap();
    let cell = library.all("cell").next().unwrap();
    assert_eq!((cell.unquoted(), cell.children()[0].unquoted()), ("A B", "2"));
    assert_eq!(liberty::parse(&Source::new("b.lib", library.to_string())).unwrap().to_string(), library.to_string());
    assert_eq!(line_of(liberty::parse(&Source::new("a.lib", "library (l) {\n cell (a) {\n"))), Some(2));
}

#[test]
fn lef_and_def_give_their_parts() {
    let source = Source::new("a.lef", LEF);
    let blocks = lef::blocks(&source).unwrap();
    assert_eq!((blocks.len(), blocks[0].is_routing_layer(), blocks[1].numbers("SIZE")), (2, true, vec![0.09, 0.144]));
    let source = Source::new("a.def", DEF);
    let design = def::parse(&source).unwrap();
    let placed = design.components[0].placement.as_ref().unwrap();
    assert_eq!(
        (placed.span.text(), placed.is_fixed, placed.orientation.unwrap().mirrored),
        ("( 180 576 ) S", true, true)
    );
    assert_eq!((design.rows[0].upside_down, design.tracks[0].step, design.blockages), (true, 120, vec![[0, 0, 9, 9]]));
    assert_eq!(line_of(def::parse(&Source::new("a.def", DEF.replace("( 180", "( x")))), Some(5));
}

#[test]
fn no_reader_panics_on_a_file_that_is_cut_short() {
    for text in [VERILOG, LIBERTY, LEF, DEF] {
        for source in (0..text.len()).map(|end| Source::new("cut", &text[..end])) {
            let _ = (verilog::instance_counts(&source), liberty::parse(&source), lef::blocks(&source));
            assert!(def::parse(&source).is_err() || source.text().trim_end() == DEF.trim_end());
        }
    }
}

use gearcell_foreign::lef::{self, LayerKind};
use gearcell_source::Source;

/// Three things in M5 look like its `WIDTH`, and come before and after it.
const LAYERS: &str = r#"version 5.8 ;
BEGINEXT "tool" it's " all free; LAYER no ENDEXT
layer M5
  type routing;
  SPACINGTABLE TWOWIDTHS WIDTH 0.00 0.02 0.03
                         WIDTH 0.10 0.03 0.05 ;
  PROPERTY LEF58_X "
     WIDTH 0.3 ; # \" END M5 " ;
  WIDTH 0.026 ; # WIDTH 9 ;
  ACCURRENTDENSITY RMS FREQUENCY 1 2 ;
    WIDTH 0.4 ;
    TABLEENTRIES 5 6 ;
  DCCURRENTDENSITY AVERAGE 2.8 ;
  PITCH 0.052 0.064 ;
  DIRECTION HORIZONTAL ;
end M5
NONDEFAULTRULE wide
  LAYER M5 WIDTH 0.1 ; END M5
  VIA inner LAYER M5 ; RECT 0 0 1 1 ; END inner
END wide
END LIBRARY
LAYER V5 TYPE CUT ; END V5
"#;

fn error(text: &str) -> (usize, String) {
    let error = lef::parse(&Source::new("a.lef", text)).err().expect("it is refused");
    (error.line, error.message)
}

#[test]
fn a_layers_values_come_from_its_own_statements() {
    let source = Source::new("a.lef", LAYERS);
    let read = lef::parse(&source).unwrap();
    let [m5, v5] = &read.layers[..] else { panic!("{} layers", read.layers.len()) };
    assert_eq!((m5.kind, m5.width, m5.pitch, m5.is_vertical), (LayerKind::Routing, Some(0.026), Some(0.064), false));
    assert_eq!((v5.kind, read.vias.len()), (LayerKind::Cut, 0));
    assert_eq!(lef::blocks(&source).unwrap()[0].numbers("WIDTH"), [0.026]);
}

#[test]
fn a_via_has_its_layers_whether_it_lists_shapes_or_names_a_rule() {
    let text = "VIA a DEFAULT LAYER M2 ; RECT MASK 1 ( 0.02 0.01 ) ( -0.02 -0.01 ) ; LAYER V2 ; POLYGON 0 0 0 1 2 0 ; END a\n\
        VIARULE r GENERATE DEFAULT LAYER M2 ; ENCLOSURE 0 0 ; LAYER V2 ; RECT 0 0 1 1 ; SPACING 1 BY 1 ; END r\n\
        VIA b VIARULE r ; CUTSIZE 1 2 ; LAYERS M2 V2 M3 ; CUTSPACING 3 4 ; ENCLOSURE 5 6 7 8 ; ROWCOL 1 2 ; END b\n";
    let source = Source::new("a.lef", text);
    let vias = lef::parse(&source).unwrap().vias;
    let shapes: Vec<_> = vias[0].shapes.iter().map(|shape| (shape.layer, shape.bounds, shape.is_rectangle)).collect();
    assert_eq!(shapes, [("M2", [-0.02, -0.01, 0.02, 0.01], true), ("V2", [0.0, 0.0, 2.0, 1.0], false)]);
    let generated = vias[2].generated.as_ref().unwrap();
    assert_eq!((generated.rule, generated.cuts, generated.enclosures), ("r", [5.0, 2.0], [[5.0, 6.0], [7.0, 8.0]]));
    assert!(vias[1].is_rule && vias[2].layers == ["M2", "V2", "M3"]);
    assert!(lef::blocks(&source).unwrap()[2].layers().eq(["M2", "V2", "M3"]));
}

#[test]
fn a_name_may_be_a_keyword() {
    let text = "MACRO SIZE CLASS COVER BUMP ; FOREIGN SIZE 1 2 ;\n PIN SIZE USE power ; PORT LAYER END ; END END SIZE\n\
        PIN END END END\n DENSITY LAYER M1 ; RECT 0 0 1 1 50 ; END\n SIZE 3 BY 4 ; OBS LAYER M1 SPACING 0.1 ;\n\
        RECT ITERATE 0 0 1 1 DO 2 BY 3 STEP 2 2 ; END\nEND SIZE\n";
    let source = Source::new("a.lef", text);
    let cell = lef::parse(&source).unwrap().macros.remove(0);
    assert_eq!((cell.class.as_deref(), cell.size), (Some("COVER"), Some([3.0, 4.0])));
    assert!(cell.pins.iter().map(|pin| (pin.name, &*pin.usage)).eq([("SIZE", "POWER"), ("END", "SIGNAL")]));
    assert_eq!(cell.obstructions[0].bounds, [0.0, 0.0, 3.0, 5.0]);
}

#[test]
fn damage_is_refused_with_its_line_and_cause() {
    for (text, line, cause) in [
        ("LAYER a\nWIDTH 1\nPITCH 2 ;\nEND a", 3, "expected `;`"),
        ("LAYER a\nWIDTH 1\nEND a\nLAYER b TYPE CUT ; END b", 2, "has no `;`"),
        ("LAYER a\nWIDTH wide ;\nEND a", 2, "expected a number"),
        ("LAYER a\nWIDTH nan ;\nEND a", 2, "expected a number"),
        ("LAYER a\nTYPE CUT ;\nEND b", 3, "expected `END a`"),
        ("\nMACRO a\nSIZE 1 BY 1 ;", 2, "has no `END a`"),
        ("LAYR a TYPE CUT ;\nEND a", 2, "closes nothing"),
        ("LAYER a\nPROPERTY p \"open ;\nEND a", 2, "never closed"),
        ("VIA a\nVIARULE r ;\nEND a", 2, "needs `LAYERS`"),
    ] {
        let found = error(text);
        assert!(found.0 == line && found.1.contains(cause), "{text}: {found:?}");
    }
}

//! An ICT file becomes `stack` keys, or an error at its line.

use gearcell_foreign::ict::stack_rules;
use gearcell_source::Source;

const STACK: &str = r#"# Two metals.
process demo { background_dielectric_constant 1.5 }
substrate bulk { height -0.09 thickness 0.1 }
conductor "poly" {
    height 0.05
    thickness 0.04
    gate_forming_layer TRUE
    resistivity 9
}
conductor metal2 {
    height 0.2
    thickness 0.03
    resistivity 3 0.04
                4 0.02
    wire_edge_enlargement { wee_widths 0.02 0.04
        thickness 7 }
}
conductor metal1
{
    delta_layer poly
    delta_height 0.03
    thickness 0.02 # thin
    resistivity 6.5
}
dielectric low_k { conformal FALSE height 0.1 thickness 0.08 dielectric_constant 2.2 }
dielectric liner { conformal TRUE height 0.1 thickness 0.08 dielectric_constant 7 }
via plug { top_layer metal1 bottom_layer poly contact_resistance 80 }
via via1 { top_layer metal2 bottom_layer metal1 area_resistance 10 0.0008 20 0.0004 }
"#;

#[test]
fn layers_are_taken_by_height_and_measured_from_the_substrate() {
    let imported = stack_rules(&Source::new("demo.ict", STACK), None).unwrap();
    let conductors =
        [("gate", [40.0, 40.0, 9.0, 1.5]), ("m0", [110.0, 20.0, 6.5, 2.2]), ("m1", [190.0, 30.0, 4.0, 1.5])];
    for (layer, values) in conductors {
        let keys = ["height", "thickness", "sheet_resistance", "permittivity"];
        assert_eq!(keys.map(|key| imported.values[&format!("stack.{layer}.{key}")]), values, "{layer}");
    }
    let cuts = ["contact.thickness", "contact.resistance", "v0.resistance"];
    assert_eq!(cuts.map(|key| imported.values[&format!("stack.{key}")]), [30.0, 80.0, 20.0]);
    assert_eq!(imported.values.len(), 15);
    assert!(imported.text.contains("\n[stack.m0] # From metal1.\nheight = 110\n"));
}

#[test]
fn the_lowest_metal_can_be_named() {
    let source = Source::new("demo.ict", STACK);
    assert_eq!(stack_rules(&source, Some("metal2")).unwrap().values["stack.m0.height"], 190.0);
    assert_eq!(stack_rules(&source, Some("metal9")).unwrap_err().message, "demo.ict has no conductor `metal9`");
}

#[test]
fn an_error_has_its_line_and_its_cause() {
    for (old, new, line, cause) in [
        ("thickness 0.04", "thickness thick", 6, "must be a number"),
        ("thickness 0.04", "thickness -1", 6, "must be above 0"),
        ("    resistivity 9\n", "", 4, "has no `resistivity`"),
        ("\"poly\" {", "\"poly {", 4, "quote is not closed"),
        ("delta_layer poly", "delta_layer ply", 20, "named `ply`"),
        ("height 0.2", "height 0.13", 10, "above the top of `metal1`"),
        ("0.0004 }", "0.0004", 28, "never closed"),
        ("via plug {", "via plug", 27, "expected a block"),
    ] {
        let error = stack_rules(&Source::new("demo.ict", STACK.replace(old, new)), None).unwrap_err();
        assert!(error.line as usize == line && error.message.contains(cause), "{new}: {error:?}");
    }
}

#[test]
fn a_file_that_is_cut_short_anywhere_does_not_panic() {
    let read = (0..STACK.len()).filter(|&end| stack_rules(&Source::new("demo.ict", &STACK[..end]), None).is_ok());
    assert!((1..STACK.len() / 4).contains(&read.count()));
}

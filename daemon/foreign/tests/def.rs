use gearcell_foreign::def::{self, Confinement, Firmness, RegionKind, Status};
use gearcell_source::Source;

const DEF: &str = r#"version 5.8 ;
HISTORY a 12" wafer # with COMPONENTS 1 ;
PROPERTYDEFINITIONS
  ROW note STRING "ROW a b 0 0 N ;" ;
END PROPERTYDEFINITIONS
units distance microns 2000;
DIEAREA ( 0 0 ) ( 90 * ) ( * 40 ) ( 0 * ) ;
ROW r core 10 20 FS DO 4 BY 1 + PROPERTY note "+ x" ;
TRACKS X 5 DO 3 STEP 60 MASK 2 SAMEMASK LAYER M1 M3 ;
REGIONS 1 ;
  - left ( 0 0 ) ( 9 9 ) ( 9 0 ) ( 20 5 ) + PROPERTY TYPE "GUIDE" + TYPE FENCE ;
END REGIONS
COMPONENTS 2 ;
  - PLACED INV + PROPERTY p "+ FIXED ( 1 1 ) N" + HALO SOFT 1 2 3 4 + placed ( 10 20 ) FW + REGION left ;
  - END INV + UNPLACED ;
END COMPONENTS
BLOCKAGES 2 ;
  - LAYER M1 + COMPONENT END + SPACING 3 RECT ( 0 0 ) ( 1 1 ) ;
  - PLACEMENT + PARTIAL 40.5 + COMPONENT SOFT RECT ( 4 4 ) ( 2 2 ) ;
END BLOCKAGES
NETS 2 ;
  - ROUTED ( END A ) ( PIN p ) + USE SIGNAL ;
  - b ( PLACED Y + SYNTHESIZED ) ( PIN q ) + ROUTED M1 ( 0 0 ) ( * 9 ) NEW M2 ( 0 9 ) via ;
END NETS
GROUPS 1 ;
  - g END PLA* + REGION left ;
END GROUPS
END DESIGN
"#;

#[test]
fn every_constraint_is_read_and_no_word_out_of_its_place() {
    let source = Source::new("a.def", DEF);
    let def = def::read(&source).unwrap();
    assert_eq!(def.die.unwrap().corners, [[0, 0], [90, 0], [90, 40], [0, 40]]);
    assert_eq!((def.rows.len(), def.rows[0].site, def.rows[0].count), (1, "core", [4, 1]));
    assert_eq!((def.tracks[0].count, &def.tracks[0].layers[..]), (3, &["M1", "M3"][..]));
    assert_eq!((def.regions[0].kind, def.regions[0].outlines.len()), (RegionKind::Fence, 2));

    let (first, at) = (&def.instances[0], def.instances[0].location.as_ref().unwrap());
    assert_eq!((at.point, at.status, at.transform.name()), ([10, 20], Status::Placed, "FW"));
    assert!(first.halo.is_some_and(|halo| halo.is_soft && halo.margins == [1, 2, 3, 4]));
    assert!(matches!(&first.region, Some(Confinement::Named(name)) if name.text() == "left"));
    assert!(def.instances[1].location.is_none());

    assert_eq!((def.blockages.len(), def.blockages[0].firmness), (1, Firmness::Partial(40.5)));
    assert_eq!(def.blockage_owners, ["END", "SOFT"]);
    assert!(def.routed_nets.iter().map(|net| (net.name.text(), &net.instances[..])).eq([("b", &["PLACED"][..])]));
    assert!(def.groups[0].members.iter().map(|member| member.text()).eq(["END", "PLA*"]));
    assert!(def.unread.is_empty());
}

#[test]
fn each_orientation_takes_a_point_where_the_format_says() {
    let places = [("N", [1, 2]), ("S", [9, 4]), ("W", [4, 1]), ("E", [2, 9])];
    let flipped = [("FN", [9, 2]), ("FS", [1, 4]), ("FW", [2, 1]), ("FE", [4, 9])];
    for (name, place) in places.into_iter().chain(flipped) {
        let source = Source::new("a.def", DEF.replace(" FW ", &format!(" {name} ")));
        let transform = def::read(&source).unwrap().instances[0].location.as_ref().unwrap().transform;
        assert_eq!(transform.apply([1, 2], [10, 6]), place, "{name}");
        assert_eq!(transform.upright().map(|it| it.name()), Some(name).filter(|_| !name.ends_with(['W', 'E'])));
    }
}

#[test]
fn damage_is_refused_with_its_line_and_cause() {
    for (old, new, line, cause) in [
        ("+ REGION left ;\n  - END", "+ REGION left\n  - END", 15, "expected `;`"),
        ("( 10 20 ) FW", "( 10 20 ) UP", 14, "an orientation"),
        ("( 10 20 ) FW", "( 10 20.5 ) N", 14, "a whole number"),
        ("END COMPONENTS\n", "", 16, "expected `-` or `END COMPONENTS`"),
        ("TYPE FENCE", "TYPE WALL", 11, "`FENCE` or `GUIDE`"),
        ("2000;", "0 ;", 6, "from 1 to"),
        ("END DESIGN\n", "", 27, "ends before `END DESIGN`"),
    ] {
        let error = def::read(&Source::new("a.def", DEF.replace(old, new))).err().expect(old);
        assert!(error.line == line && error.message.contains(cause), "{old}: {error:?}");
    }
}

//! An inverter, written out as gearcell and as other tools would, and then damaged.

use gds21::{GdsArrayRef, GdsBoundary, GdsElement, GdsLibrary, GdsPath, GdsPoint, GdsStrans, GdsStruct, GdsStructRef};
use gearcell_check::check;
use gearcell_export::{Variant, gds};
use gearcell_layout::{Finger, Layout, Slot, Via, Wire, draw};
use gearcell_netlist::{Cell, Library, NetId, Options};
use gearcell_source::Source;
use gearcell_tech::{Band, Cut, Layer, Length, Metal, Technology};
use gearcell_verify::{Edge, Error, Rule, Verdict, verify};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const NAME: &str = "I<&>'V";

fn nm(nm: f64) -> Length {
    Length::from_nm(nm).unwrap()
}

fn inverter() -> Cell {
    let text = ".SUBCKT I A Y VDD VSS\nM1 Y A VSS nmos nfin=2\nM2 Y A VDD pmos nfin=2\n.ENDS";
    let mut cell =
        Library::parse(&Source::new("test.cdl", text), &Options::new("VDD", "VSS", 2)).cells[0].0.canonical().1;
    cell.name = NAME.to_owned();
    cell
}

/// At offset 15. The wire of `Y` comes within 5 nm of the right edge, and that of `A` stays in the middle.
fn library(extra: impl FnOnce(&mut Layout)) -> GdsLibrary {
    let (cell, tech, [a, y]) = (inverter(), Technology::with_overrides(&[]).unwrap(), [2, 3].map(NetId::new));
    let mut layout = Layout::default();
    layout
        .slots
        .push(Slot { fingers: NetId::SUPPLIES.map(|left| Some(Finger { left, gate: a, right: y })), cut: false });
    for (net, row, [low, high]) in [(a, 36.0, [45.0, 52.5]), (y, 84.0, [67.5, 75.0])] {
        layout.wires.push(Wire { metal: Metal::M0, track: nm(row), span: Band::new(nm(low), nm(high)), net });
        layout.vias.push(Via { cut: Cut::Contact, x: nm(low), y: nm(row), net });
    }
    extra(&mut layout);
    let signed = check(draw(&layout, &cell, &tech), &cell, &tech, nm(15.0)).unwrap();
    GdsLibrary::from_bytes(&gds(&[Variant::new(&cell, &tech, nm(15.0), &signed)]).unwrap()).unwrap()
}

fn bytes(library: &GdsLibrary) -> Vec<u8> {
    let mut bytes = Vec::new();
    library.write(&mut bytes).unwrap();
    bytes
}

fn try_verify(bytes: &[u8], overrides: &[&str]) -> Result<Verdict, Error> {
    verify(bytes, &[(&inverter(), &Technology::with_overrides(overrides).unwrap())])
}

fn verdict(library: &GdsLibrary, overrides: &[&str]) -> Verdict {
    try_verify(&bytes(library), overrides).unwrap()
}

fn rules(library: &GdsLibrary) -> Vec<Rule> {
    verdict(library, &[]).variants[0].violations.iter().map(|violation| violation.rule).collect()
}

fn boundary(layer: i16, corners: &[(i32, i32)]) -> GdsElement {
    let xy = corners.iter().chain(&corners[..1]).map(|&(x, y)| GdsPoint::new(x, y)).collect();
    GdsElement::GdsBoundary(GdsBoundary { layer, xy, ..Default::default() })
}

fn take_layer(library: &mut GdsLibrary, layer: i16) -> Vec<GdsElement> {
    let is_on = |element: &mut GdsElement| matches!(element, GdsElement::GdsBoundary(it) if it.layer == layer);
    library.structs[0].elems.extract_if(.., is_on).collect()
}

#[test]
fn a_variant_is_checked_at_the_offset_in_its_name() {
    let mut library = library(|_| {});
    let clean = verdict(&library, &[]);
    assert!(clean.is_clean() && clean.abutments_checked == 3);
    assert_eq!((clean.variants[0].offset, clean.variants[0].score.unwrap().wirelength), (nm(15.0), nm(55.0)));

    library.structs[0].name = NAME.to_owned();
    assert_eq!(rules(&library), [Rule::PinAccess, Rule::PinAccess]);
    library.structs[0].name = format!("{NAME}_OF7p5");
    assert_eq!(rules(&library)[0], Rule::OffGrid);
    library.structs[0].name = "OTHER".to_owned();
    let strange = verdict(&library, &[]);
    assert!(!strange.is_clean() && strange.unknown == ["OTHER"] && strange.missing == [NAME]);
}

#[test]
fn polygons_paths_hierarchy_and_other_units_are_read() {
    let mut library = library(|_| {});
    take_layer(&mut library, 10);
    let ring = [(-32, -20), (0, -20), (0, -74), (360, -74), (360, -20), (392, -20), (392, 596), (360, 596), (360, 650)];
    let back = [(0, 650), (0, 596), (-32, 596), (-32, 74), (32, 74), (32, 502), (328, 502), (328, 74), (-32, 74)];
    library.structs[0].elems.push(boundary(10, &[&ring[..], &back].concat()));

    take_layer(&mut library, 7);
    let xy = vec![GdsPoint::new(12, 0), GdsPoint::new(564, 0)];
    let gate = GdsPath { layer: 7, xy, width: Some(64), path_type: Some(2), ..Default::default() };
    library.structs.push(GdsStruct { elems: vec![GdsElement::GdsPath(gate)], ..GdsStruct::new("GATE") });
    let strans = Some(GdsStrans { reflected: true, angle: Some(90.0), ..Default::default() });
    let xy = [(0, 0), (540, 0), (0, 1)].map(|(x, y)| GdsPoint::new(x, y));
    let gates = GdsArrayRef { name: "GATE".into(), xy, cols: 3, rows: 1, strans, ..Default::default() };
    library.structs[0].elems.push(GdsElement::GdsArrayRef(gates));
    library.structs[0].elems.push(boundary(77, &[(0, 0), (5, 9), (9, 0)]));
    let read = verdict(&library, &[]);
    assert!(read.is_clean() && read.unknown.is_empty(), "{read:?}");

    let mut finer = self::library(|_| {});
    finer.units = gds21::GdsUnits::new(5e-5, 5e-11);
    for element in &mut finer.structs[0].elems {
        let points = match element {
            GdsElement::GdsBoundary(it) => &mut it.xy[..],
            GdsElement::GdsTextElem(it) => std::slice::from_mut(&mut it.xy),
            _ => &mut [],
        };
        points.iter_mut().for_each(|point| *point = GdsPoint::new(5 * point.x, 5 * point.y));
    }
    assert_eq!(rules(&finer), []);
    finer.structs[0].elems.push(boundary(15, &[(1, 0), (99, 0), (99, 10), (1, 10)]));
    assert_eq!(rules(&finer), [Rule::OffGrid]);
}

#[test]
fn damage_is_found() {
    let mut open = library(|_| {});
    take_layer(&mut open, 88);
    assert!(rules(&open).contains(&Rule::Open));
    let mut slanted = library(|_| {});
    slanted.structs[0].elems.push(boundary(19, &[(0, 0), (5, 9), (9, 0)]));
    assert_eq!(rules(&slanted), [Rule::OffGrid]);
}

#[test]
fn a_fault_that_needs_a_mirrored_neighbour_is_found() {
    let found = verdict(&library(|_| {}), &["m0.eol=12"]);
    assert!(!found.is_clean() && found.variants[0].violations.is_empty());
    let [abutment] = &found.abutments[..] else { panic!("{:?}", found.abutments) };
    assert_eq!((abutment.edge, abutment.neighbours.len(), abutment.neighbours[0].1), (Edge::Right, 1, Edge::Right));
    assert_eq!(
        abutment.violations[0].to_string(),
        "end-of-line: two M0 wires end 10 nm apart, and must keep 12 at (85, 77)-(95, 91)"
    );
}

#[test]
fn a_neighbours_via_can_crowd_a_via_or_block_a_pin() {
    let with_stub = |library: &mut GdsLibrary| {
        let mut other = self::library(|layout| {
            let net = NetId::new(3);
            layout.wires.push(Wire { metal: Metal::M1, track: nm(75.0), span: Band::new(nm(36.0), nm(108.0)), net });
            layout.vias.push(Via { cut: Cut::V0, x: nm(75.0), y: nm(84.0), net });
        });
        other.structs[0].name = format!("{}_OF15", NAME.to_lowercase());
        library.structs.append(&mut other.structs);
    };
    let mut library = library(|_| {});
    with_stub(&mut library);
    assert!(verdict(&library, &["v0.spacing=30"]).is_clean());
    let found = verdict(&library, &["v0.spacing=31"]).abutments;
    assert_eq!(found.iter().map(|it| it.violations[0].rule).collect::<Vec<_>>(), [Rule::PinAccess, Rule::ViaSpacing]);
}

/// `tests/klayout/test_markers.py` opens this same text in KLayout.
#[test]
fn the_marker_file_is_the_one_that_klayout_is_tested_on() {
    let markers =
        verdict(&library(|_| {}), &["m0.eol=12", "m0.min_length=30", "cell.min_width=3", "v0.spacing=99"]).markers;
    assert_eq!(markers, include_str!("../../../tests/klayout/markers.lyrdb"));
}

#[test]
fn a_file_that_cannot_be_read_says_why() {
    let good = bytes(&library(|_| {}));
    assert_eq!(try_verify(b"", &[]).unwrap_err(), Error::NotGds);
    assert_eq!(try_verify(&good[..300], &[]).unwrap_err(), Error::Truncated(300));
    assert!(try_verify(&[&good[..], &[0; 2048]].concat(), &[]).unwrap().is_clean());
    for (name, message) in [("GONE", "which is not in the file"), (&format!("{NAME}_OF15"), "contains itself")] {
        let mut library = library(|_| {});
        library.structs[0]
            .elems
            .push(GdsElement::GdsStructRef(GdsStructRef { name: name.into(), ..Default::default() }));
        assert!(try_verify(&bytes(&library), &[]).unwrap_err().to_string().ends_with(message));
    }
    let mut unnamed = library(|_| {});
    unnamed.name.clear();
    assert!(verdict(&unnamed, &[]).is_clean());
}

#[test]
fn random_damage_is_an_error_or_a_verdict() {
    let (good, mut random) = (bytes(&library(|_| {})), ChaCha8Rng::seed_from_u64(0));
    let (cell, tech) = (inverter(), Technology::with_overrides(&[]).unwrap());
    let mut counts = [0; 3];
    for _ in 0..3000 {
        let mut damaged = good.clone();
        for _ in 0..random.random_range(1..4) {
            damaged[random.random_range(0..good.len())] =
                if random.random() { random.random() } else { random.random_range(0..9) };
        }
        counts[verify(&damaged, &[(&cell, &tech)]).map_or(0, |verdict| 1 + usize::from(verdict.is_clean()))] += 1;
    }
    assert!(counts.iter().all(|&count| count > 10), "{counts:?}");
}

fn on_datatype(datatype: i16, element: GdsElement) -> GdsElement {
    let GdsElement::GdsBoundary(shape) = element else { panic!("{element:?}") };
    GdsElement::GdsBoundary(GdsBoundary { datatype, ..shape })
}

fn unknown_layers(library: &GdsLibrary) -> Vec<(u16, u16, Option<Layer>)> {
    verdict(library, &[]).unknown_layers.iter().map(|it| (it.number, it.datatype, it.checked_as)).collect()
}

#[test]
fn a_slab_on_another_datatype_is_a_short_and_its_layer_is_named() {
    for (datatype, named) in [(1, vec![(15, 1, Some(Layer::M0))]), (251, vec![])] {
        let mut library = library(|_| {});
        let slab = boundary(15, &[(140, 116), (340, 116), (340, 364), (140, 364)]);
        library.structs[0].elems.push(on_datatype(datatype, slab));
        assert!(rules(&library).contains(&Rule::Short), "{:?}", rules(&library));
        assert_eq!(unknown_layers(&library), named);
    }
}

#[test]
fn shapes_on_another_datatype_may_repeat_a_layer_but_not_replace_it() {
    let mut library = library(|_| {});
    let m0 = take_layer(&mut library, 15);
    library.structs[0].elems.extend(m0.iter().map(|shape| on_datatype(2, shape.clone())));
    assert!(rules(&library).contains(&Rule::Frame));

    library.structs[0].elems.extend(m0);
    let corners = [(0, 0), (40, 0), (40, 900), (0, 900)];
    library.structs[0].elems.extend([boundary(77, &corners), on_datatype(5, boundary(100, &corners))]);
    assert_eq!(rules(&library), []);
    assert_eq!(unknown_layers(&library), [(15, 2, Some(Layer::M0)), (77, 0, None), (100, 5, None)]);
}

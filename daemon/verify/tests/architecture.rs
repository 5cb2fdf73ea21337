//! A buffer that is laid out by hand for `gt2n`: drawn under every mix of the architecture's keys, and damaged.

use std::collections::BTreeSet;

use gds21::{GdsElement, GdsLibrary};
use gearcell_check::{SignedOff, check};
use gearcell_export::{Variant, gds};
use gearcell_layout::{Finger, Geometry, Layout, Rect, Shape, Slot, Via, Wire, draw};
use gearcell_netlist::{Cell, Library, NetId, Options};
use gearcell_source::{Source, Span};
use gearcell_tech::{Band, Cut, Layer, Length, Metal, Settings, Technology};
use gearcell_verify::{Rule, Verdict, verify};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn nm(nm: f64) -> Length {
    Length::from_nm(nm).unwrap()
}

fn rect([left, bottom, right, top]: [f64; 4]) -> Rect {
    Rect::new(Band::new(nm(left), nm(right)), Band::new(nm(bottom), nm(top)))
}

fn try_tech(overrides: &[&str]) -> Option<Technology> {
    let mut settings = Settings::preset("gt2n").unwrap();
    for assignment in overrides {
        settings.assign(assignment, Span::argument(*assignment));
    }
    settings.technology().ok()
}

fn tech(overrides: &[&str]) -> Technology {
    try_tech(overrides).unwrap()
}

/// `extra` is a further line of its netlist.
fn buffer(extra: &str) -> Cell {
    let text = format!(
        ".SUBCKT BUF A Y vdd vss\nM1 n A vss nmos_svt\nM2 n A vdd pmos_svt\nM3 Y n vss nmos_svt\nM4 Y n vdd pmos_svt\n\
         {extra}\n.ENDS"
    );
    let mut options = Options::new("vdd", "vss", 3);
    options.has_fins = false;
    Library::parse(&Source::new("test.cdl", text), &options).cells[0].0.canonical().1
}

/// Two inverters with a break between them, and a wire on M2 from one to the other.
fn layout() -> Layout {
    let [a, y, n] = [2, 3, 4].map(NetId::new);
    let inverter =
        |gate, right| Slot { fingers: NetId::SUPPLIES.map(|left| Some(Finger { left, gate, right })), cut: false };
    let mut layout = Layout::default();
    layout.slots = vec![inverter(a, n), Slot::default(), inverter(n, y)];
    let wires = [
        (a, Metal::M0, 72.0, [21.0, 42.0]),
        (a, Metal::M1, 21.0, [24.0, 120.0]),
        (n, Metal::M0, 24.0, [63.0, 63.0]),
        (n, Metal::M1, 63.0, [24.0, 96.0]),
        (n, Metal::M2, 96.0, [63.0, 105.0]),
        (n, Metal::M1, 105.0, [72.0, 96.0]),
        (n, Metal::M0, 72.0, [105.0, 126.0]),
        (y, Metal::M0, 96.0, [147.0, 147.0]),
        (y, Metal::M1, 147.0, [24.0, 120.0]),
    ];
    let vias = [
        (a, Cut::Contact, 42.0, 72.0),
        (a, Cut::V0, 21.0, 72.0),
        (n, Cut::Contact, 63.0, 24.0),
        (n, Cut::V0, 63.0, 24.0),
        (n, Cut::V1, 63.0, 96.0),
        (n, Cut::V1, 105.0, 96.0),
        (n, Cut::V0, 105.0, 72.0),
        (n, Cut::Contact, 126.0, 72.0),
        (y, Cut::Contact, 147.0, 96.0),
        (y, Cut::V0, 147.0, 96.0),
    ];
    let wire = |(net, metal, track, [low, high]): (_, _, _, [f64; 2])| Wire {
        metal,
        track: nm(track),
        span: Band::new(nm(low), nm(high)),
        net,
    };
    layout.wires = wires.map(wire).into();
    layout.vias = vias.map(|(net, cut, x, y)| Via { cut, x: nm(x), y: nm(y), net }).into();
    layout
}

fn signed(tech: &Technology) -> SignedOff {
    let cell = buffer("");
    check(draw(&layout(), &cell, tech), &cell, tech, Length::ZERO).unwrap()
}

fn written(tech: &Technology) -> GdsLibrary {
    GdsLibrary::from_bytes(&gds(&[Variant::new(&buffer(""), tech, Length::ZERO, &signed(tech))]).unwrap()).unwrap()
}

fn verdict(library: &GdsLibrary, tech: &Technology) -> Verdict {
    let mut bytes = Vec::new();
    library.write(&mut bytes).unwrap();
    verify(&bytes, &[(&buffer(""), tech)]).unwrap()
}

fn broken_rules(geometry: Geometry, cell: &Cell, tech: &Technology) -> Vec<Rule> {
    let found = check(geometry, cell, tech, Length::ZERO).err().unwrap_or_default();
    found.iter().map(|violation| violation.rule).collect::<BTreeSet<_>>().into_iter().collect()
}

/// The rules that the buffer breaks under `overrides`, with these shapes added.
fn with_shapes(overrides: &[&str], shapes: &[(Layer, [f64; 4])]) -> Vec<Rule> {
    let mut geometry = signed(&tech(&[])).geometry;
    geometry.shapes.extend(shapes.iter().map(|&(layer, corners)| Shape { layer, rect: rect(corners) }));
    broken_rules(geometry, &buffer(""), &tech(overrides))
}

#[test]
fn the_shapes_are_those_of_the_kit() {
    let geometry = signed(&tech(&[])).geometry;
    let holds = |layer, expected: &[[f64; 4]]| {
        assert_eq!(geometry.on(layer).collect::<Vec<_>>(), expected.iter().copied().map(rect).collect::<Vec<_>>());
    };
    holds(Layer::Active, &[[0.0, 35.0, 168.0, 48.0], [0.0, 96.0, 168.0, 109.0]]);
    holds(Layer::Dummy, &[[-7.0, 0.0, 7.0, 144.0], [77.0, 0.0, 91.0, 144.0], [161.0, 0.0, 175.0, 144.0]]);
    holds(Layer::GateCut, &[[-7.0, -5.0, 175.0, 5.0], [-7.0, 139.0, 175.0, 149.0]]);
    holds(Layer::BuriedRail, &[[0.0, -16.0, 168.0, 16.0], [0.0, 128.0, 168.0, 160.0]]);
    holds(Layer::Contact, &[[56.5, 18.0, 69.5, 30.0], [140.5, 90.0, 153.5, 102.0]]);
    holds(Layer::GateContact, &[[35.0, 66.0, 49.0, 78.0], [119.0, 66.0, 133.0, 78.0]]);
    holds(Layer::Threshold, &[[0.0, 0.0, 168.0, 144.0]]);
    let on_column = |layer, x| geometry.on(layer).filter(|it| it.x.contains(nm(x))).map(|it| it.y).collect::<Vec<_>>();
    let band = |low, high| Band::new(nm(low), nm(high));
    assert_eq!(on_column(Layer::RailVia, 21.0), [band(5.0, 16.0), band(128.0, 139.0)]);
    assert_eq!(on_column(Layer::Lisd, 21.0), [band(5.0, 62.0), band(82.0, 139.0)]);
    assert_eq!(on_column(Layer::Lisd, 63.0), [band(15.0, 123.0)]);
    assert_eq!(on_column(Layer::Lisd, 147.0), [band(21.0, 123.0)]);
}

#[test]
fn every_mix_of_the_features_is_refused_or_comes_back_clean_from_its_gds() {
    let features: [&[&str]; 8] = [
        &["supply.buried=false", "gate_cut.rail_width=20"],
        &["gate_contact.size=0", "gate_contact.height=0"],
        &["gate.dummy_layer=false"],
        &["diffusion.unbroken=false"],
        &["gate_cut.allowed=true", "gate.rows=[24, 72, 120]"],
        &["lisd.bare=true", "gds.units_per_um=10000"],
        &["layers.absent=well,p_select,fin", "gds.substrate=99", "sdt.n=[30, 60]", "sdt.p=[84, 114]"],
        &["diffusion.half_empty_slots=true"],
    ];
    let mut drawn = 0;
    for mix in 0..1 << features.len() {
        let is_on = |feature: usize| mix >> feature & 1 == 1;
        let overrides: Vec<&str> =
            (0..features.len()).filter(|&it| is_on(it)).flat_map(|it| features[it]).copied().collect();
        // An unbroken active area needs dummies, and one that may be half empty needs them clear of the contacts.
        let is_refused = !is_on(3) && (is_on(2) || (is_on(4) && is_on(7)));
        let tech = try_tech(&overrides);
        assert_eq!(tech.is_none(), is_refused, "{overrides:?}");
        let Some(tech) = tech else { continue };
        let verdict = verdict(&written(&tech), &tech);
        assert!(
            verdict.is_clean() && verdict.unknown_layers.is_empty(),
            "{overrides:?}: {:?}",
            verdict.variants[0].violations
        );
        drawn += 1;
    }
    assert_eq!(drawn, 176);
}

#[test]
fn contacts_on_gates_and_on_lisd_may_share_a_gds_layer() {
    let tech = tech(&["gds.gate_contact=11"]);
    assert!(verdict(&written(&tech), &tech).is_clean());
}

#[test]
fn the_empty_half_of_a_slot_has_a_dummy_that_leaves_room_for_the_contact() {
    // A second NMOS for the first inverter, which shares the column at x = 63.
    let (cell, mut tech) = (buffer("M5 n A vss nmos_svt"), tech(&["diffusion.half_empty_slots=true", "m0.eol=11"]));
    let (mut layout, [a, n]) = (layout(), [2, 4].map(NetId::new));
    layout.slots[1].fingers[0] = Some(Finger { left: n, gate: a, right: NetId::GROUND });
    layout.wires[0].span.high = nm(84.0);
    layout.vias.push(Via { cut: Cut::Contact, x: nm(84.0), y: nm(72.0), net: a });
    // The input of the second inverter makes way.
    (layout.wires[4].span.high, layout.wires[5].track, layout.wires[6].span.low) = (nm(119.0), nm(119.0), nm(119.0));
    (layout.vias[5].x, layout.vias[6].x) = (nm(119.0), nm(119.0));
    let geometry = draw(&layout, &cell, &tech);
    assert!(geometry.on(Layer::Dummy).any(|dummy| dummy == rect([77.0, 96.0, 91.0, 144.0])));
    assert_eq!(broken_rules(geometry.clone(), &cell, &tech), []);
    tech.diffusion.half_empty_slots = false;
    assert_eq!(broken_rules(geometry, &cell, &tech), [Rule::AlignedBreaks]);
}

#[test]
fn each_rule_between_wires_and_vias_holds_just_to_its_value() {
    // The M1 wire at x = 105 is 42 from its neighbours, and the two V1 are 28 apart.
    let limits = [
        ("m1.pitch=42", "m1.pitch=42.5", Rule::SideSpacing),
        ("v1.side_spacing=28", "v1.side_spacing=28.5", Rule::ViaSpacing),
        // The V0s at (105, 72) and (147, 96) are 28 and 12 apart.
        ("v0.corner_spacing=30.25", "v0.corner_spacing=30.5", Rule::ViaSpacing),
        // The M0 wires on rows 24 and 72 are 18 and 36 apart.
        ("m0.corner_spacing=40", "m0.corner_spacing=40.25", Rule::CornerSpacing),
    ];
    for (met, broken, rule) in limits {
        assert_eq!((with_shapes(&[met], &[]), with_shapes(&[broken], &[])), (vec![], vec![rule]), "{broken}");
    }
}

#[test]
fn wires_on_the_lattice_keep_their_distance_at_their_ends_and_corners() {
    // A stub below the M1 wire that starts at (105, 62). It is of no net, which is a fault of its own.
    let stub = |x: f64, top| with_shapes(&[], &[(Layer::M1, [x - 7.0, 14.0, x + 7.0, top])]);
    let alone = [Rule::FloatingMetal];
    assert_eq!([stub(119.0, 42.0), stub(98.0, 42.0)], [alone; 2]);
    assert_eq!(stub(119.0, 42.5), [Rule::EndOfLine, Rule::FloatingMetal]);
    assert_eq!(stub(108.5, 42.0), [Rule::OffGrid, Rule::FloatingMetal]);
    assert!(!stub(126.0, 47.5).contains(&Rule::CornerSpacing) && stub(126.0, 48.0).contains(&Rule::CornerSpacing));
}

#[test]
fn a_contact_is_only_on_a_row_that_reaches_its_terminal() {
    assert_eq!(with_shapes(&["gate.rows=[48]"], &[]), [Rule::Contact]);
    assert_eq!(with_shapes(&["lisd.p_rows=[120]", "lisd.merged_rows=[24, 48, 120]"], &[]), [Rule::Contact]);
}

#[test]
fn a_pin_that_is_a_shape_is_labelled_on_m1() {
    let mut geometry = signed(&tech(&[])).geometry;
    geometry.labels.iter_mut().find(|label| label.text == "A").unwrap().layer = Layer::M0;
    assert_eq!(broken_rules(geometry.clone(), &buffer(""), &tech(&[])), [Rule::Label]);
    assert_eq!(broken_rules(geometry, &buffer(""), &tech(&["pins.shapes=false"])), []);
}

#[test]
fn each_label_needs_a_pin_shape_unless_its_layer_has_none() {
    let mut library = written(&tech(&[]));
    let is_pin = |it: &GdsElement| matches!(it, GdsElement::GdsBoundary(it) if (it.layer, it.datatype) == (25, 251));
    for expected in [&[Rule::Label][..], &[]] {
        let pin = library.structs[0].elems.iter().position(is_pin).unwrap();
        library.structs[0].elems.remove(pin);
        let violations = verdict(&library, &tech(&[])).variants.remove(0).violations;
        assert_eq!(violations.iter().map(|it| it.rule).collect::<Vec<_>>(), expected);
    }
}

#[test]
fn a_gate_is_cut_only_where_that_is_allowed() {
    let over_the_break = [(Layer::GateCut, [63.0, 67.0, 105.0, 77.0])];
    assert_eq!(with_shapes(&[], &over_the_break), [Rule::GateCut]);
    assert_eq!(
        with_shapes(&["gate_cut.allowed=true", "gate.rows=[24, 72, 120]", "gate_cut.min_length=1"], &over_the_break),
        []
    );
}

#[test]
fn the_kits_enclosure_is_enough_where_it_is_given() {
    let faults = |left: f64, overrides: &[&str]| {
        let mut geometry = signed(&tech(&[])).geometry;
        let wire = geometry.shapes.iter_mut().find(|it| it.rect == rect([9.0, 66.0, 54.0, 78.0])).unwrap();
        wire.rect.x.low = nm(left);
        broken_rules(geometry, &buffer(""), &tech(overrides))
    };
    assert_eq!(faults(10.0, &[]), []);
    assert_eq!([faults(10.5, &[]), faults(10.0, &["m0.enclosure=0"])], [[Rule::Enclosure]; 2]);
}

#[test]
fn a_structure_must_have_the_flavour_of_its_name_or_else_of_its_models() {
    let rules = |name: &str, drawn_as: &str| {
        let mut library = written(&tech(&[&format!("threshold.flavour={drawn_as}")]));
        library.structs[0].name = name.to_owned();
        let checked = verdict(&library, &tech(&[])).variants.remove(0);
        assert!(checked.connected.is_some());
        checked.violations.iter().map(|violation| violation.rule).collect::<BTreeSet<_>>()
    };
    for (name, drawn_as) in [("BUF", "svt"), ("BUF_w13_hvt", "hvt"), ("BUF_w13_lvt", "lvt")] {
        assert_eq!(rules(name, drawn_as), BTreeSet::new());
    }
    for (name, drawn_as) in [("BUF", "hvt"), ("BUF", "lvt"), ("BUF_w13_lvt", "svt"), ("BUF_w13_hvt", "svt")] {
        assert_eq!(rules(name, drawn_as), BTreeSet::from([Rule::Threshold]), "{name} as {drawn_as}");
    }
}

#[test]
fn sheets_of_another_width_are_not_the_netlists() {
    let wide = Settings::preset("gt2n-w31").unwrap().technology().unwrap();
    assert!(verdict(&written(&wide), &wide).is_clean());
    assert!(verdict(&written(&wide), &tech(&[])).variants[0].connected.is_none());
}

#[test]
fn a_cell_of_two_rows_is_left_out_and_one_with_a_wrong_boundary_is_not() {
    let raised = |layers: &[i16]| {
        let mut library = written(&tech(&[]));
        for element in &mut library.structs[0].elems {
            if let GdsElement::GdsBoundary(shape) = element
                && layers.contains(&shape.layer)
            {
                shape.xy.iter_mut().filter(|point| point.y > 144).for_each(|point| point.y += 288);
            }
        }
        verdict(&library, &tech(&[]))
    };
    let (tall, wrong) = (raised(&[235, 8]), raised(&[235]));
    assert_eq!((tall.taller, tall.variants.len(), tall.missing), (vec![("BUF".into(), "BUF".into())], 0, vec![]));
    assert_eq!((wrong.taller.len(), wrong.variants[0].violations[0].rule), (0, Rule::Frame));
}

/// Deletes, moves or stretches a shape on `layer`, or adds a copy beside it.
fn damage(geometry: &mut Geometry, layer: Layer, random: &mut ChaCha8Rng) {
    let on_layer: Vec<usize> = (0..geometry.shapes.len()).filter(|&at| geometry.shapes[at].layer == layer).collect();
    let original = geometry.shapes.remove(*on_layer.choose(random).unwrap());
    let mut rect = original.rect;
    let by = nm(*[-42.0, -24.0, -7.0, -0.5, 0.5, 7.0, 24.0, 42.0].choose(random).unwrap());
    let band = if random.random() { &mut rect.x } else { &mut rect.y };
    match random.random_range(0..5) {
        0 => return,
        1 => band.low = (band.low + by).min(band.high - nm(1.0)),
        2 => band.high = (band.high + by).max(band.low + nm(1.0)),
        kind => {
            *band = Band::new(band.low + by, band.high + by);
            geometry.shapes.extend((kind == 3).then_some(original));
        }
    }
    geometry.shapes.push(Shape { layer, rect });
}

#[test]
fn damage_to_each_layer_is_caught_unless_it_only_changes_a_free_length() {
    let (cell, tech) = (buffer(""), tech(&[]));
    let good = signed(&tech).geometry;
    let layers: BTreeSet<Layer> = good.shapes.iter().map(|shape| shape.layer).collect();
    assert!(layers.iter().copied().filter(|&layer| layer != Layer::Threshold).eq(tech.layers()));
    let mut random = ChaCha8Rng::seed_from_u64(0);
    for layer in layers {
        let mut caught = 0;
        for _ in 0..100 {
            let mut damaged = good.clone();
            damage(&mut damaged, layer, &mut random);
            let [old, new] = [&good, &damaged].map(|geometry| geometry.on(layer).collect::<Vec<_>>());
            let is_alike = |a: &Rect, b: &Rect| match layer {
                Layer::M0 | Layer::M2 | Layer::GateCut => a.y == b.y && a.touches(*b),
                Layer::M1 | Layer::Lisd => a.x == b.x && a.touches(*b),
                _ => a == b,
            };
            let are_among = |some: &[Rect], all: &[Rect]| some.iter().all(|a| all.iter().any(|b| is_alike(a, b)));
            let passes = broken_rules(damaged, &cell, &tech).is_empty();
            assert!(!passes || (are_among(&old, &new) && are_among(&new, &old)), "{layer:?} passes with {new:?}");
            caught += usize::from(!passes);
        }
        assert!(caught > 50, "{layer:?}: {caught}");
    }
}

//! Damage below M0, where a shape of the wrong size need be neither a short nor an open.

use gearcell_check::{Rule, check};
use gearcell_layout::{Finger, Geometry, Layout, Rect, Shape, Slot, Via, Wire};
use gearcell_netlist::NetId;
use gearcell_tech::{Band, Cut, Layer, Metal};

use super::{Good, INVERTER, LATCH, nm, solved};
use crate::Case;

fn band(low: f64, high: f64) -> Band {
    Band::new(nm(low), nm(high))
}

fn add(geometry: &mut Geometry, layer: Layer, x: Band, y: Band) {
    geometry.shapes.push(Shape { layer, rect: Rect::new(x, y) });
}

/// Gives the first shape on `layer` that spans `from` in y the span `to`.
fn stretch(geometry: &mut Geometry, layer: Layer, from: Band, to: Band) {
    geometry.shapes.iter_mut().find(|shape| (shape.layer, shape.rect.y) == (layer, from)).unwrap().rect.y = to;
}

/// The inverter, with two empty slots on its right.
fn padded_inverter() -> Good {
    let case = Case::textbook("INV", &["mol.jumpers=true"]);
    let layout = case.solve(gearcell_solve::Engine::Sweep).layout.unwrap().widened(4);
    Good { signed: case.check(&layout).unwrap(), case }
}

#[test]
fn lvs_counts_the_drawn_fins() {
    let Good { case, signed } = &*INVERTER;
    let wide = Case::new(".SUBCKT I A Y VDD VSS\nM1 Y A VSS nmos nfin=6\nM2 Y A VDD pmos nfin=6\n.ENDS", &[], 0);
    // No rule file can say this, and the checker must not take the number on trust either.
    let mut tech = case.tech.clone();
    tech.fin.per_finger = 6;
    let faults = check(signed.geometry.clone(), &wide.cell, &tech, case.offset).unwrap_err();
    assert_eq!(faults.iter().map(|fault| fault.rule).collect::<Vec<_>>(), [Rule::FinCount; 2]);
    assert_eq!(faults[0].message, "the NMOS on `A` is drawn with nfin=2, and must have 6");

    let is_second_fin = |shape: &Shape| (shape.layer, shape.rect.y) == (Layer::Fin, band(45.0, 51.0));
    let rules = INVERTER.rules(&[], |geometry| geometry.shapes.retain(|shape| !is_second_fin(shape)));
    assert_eq!(rules, [Rule::Frame, Rule::FinCount]);
}

#[test]
fn lisd_of_two_nets_keeps_its_distance() {
    let faults = INVERTER.faults(&[], |geometry| stretch(geometry, Layer::Lisd, band(0.0, 66.0), band(0.0, 77.5)));
    assert!(faults.contains(&(Rule::LisdSpacing, "two LISD pieces are 0.5 nm apart, and must keep 8".into())));
}

#[test]
fn lisd_may_not_reach_another_row() {
    let lone = ".SUBCKT T A B Y VDD VSS\nM1 Y A B nmos nfin=2\n.ENDS";
    let case = Case::new(lone, &[], 0);
    let signed = case.check(&case.solve(gearcell_solve::Engine::Sweep).layout.unwrap()).unwrap();
    let good = Good { case, signed };
    for to in [band(20.0, 91.0), band(20.0, 124.0), band(10.0, 68.0)] {
        assert_eq!(good.rules(&[], |it| stretch(it, Layer::Lisd, band(20.0, 68.0), to)), [Rule::LisdExtent], "{to:?}");
    }
}

#[test]
fn lisd_and_sdt_stand_on_every_source_and_drain_and_nowhere_else() {
    let (padded, empty_column) = (padded_inverter(), band(149.5, 165.5));
    assert_eq!(padded.rules(&[], |it| add(it, Layer::Lisd, empty_column, band(20.0, 68.0))), [Rule::LisdExtent]);
    assert_eq!(padded.rules(&[], |it| add(it, Layer::Sdt, empty_column, band(24.0, 66.0))), [Rule::SdtExtent]);
    assert_eq!(padded.rules(&[], |it| add(it, Layer::Active, band(150.5, 164.5), band(19.0, 65.0)))[0], Rule::OffGrid);
    assert_eq!(padded.rules(&[], |it| stretch(it, Layer::Sdt, band(24.0, 66.0), band(24.0, 25.0))), [Rule::SdtExtent]);

    // The node inside a stack needs neither to conduct.
    let nand = solved("NAND2");
    let inner = nand.signed.geometry.on(Layer::Lisd).find(|lisd| {
        lisd.y == band(20.0, 68.0) && { nand.signed.geometry.on(Layer::Contact).all(|contact| !lisd.covers(contact)) }
    });
    for (layer, rule) in [(Layer::Lisd, Rule::LisdExtent), (Layer::Sdt, Rule::SdtExtent)] {
        let is_inner = |shape: &Shape| shape.layer == layer && shape.rect.overlaps(inner.unwrap());
        assert_eq!(nand.rules(&[], |geometry| geometry.shapes.retain(|shape| !is_inner(shape))), [rule]);
    }
}

#[test]
fn every_part_of_a_rail_is_needed() {
    let on_rail = |shape: &&Shape| shape.rect.y.centre() == nm(144.0);
    let parts: Vec<&Shape> = INVERTER.signed.geometry.shapes.iter().filter(on_rail).collect();
    assert_eq!(parts.len(), 7, "a fin, a cut, LIG, three contacts and M0");
    for part in parts {
        let rules = INVERTER.rules(&[], |geometry| geometry.shapes.retain(|shape| shape != part));
        assert!(rules.contains(&Rule::Frame), "without {part:?}: {rules:?}");
    }
    let narrowed = INVERTER.rules(&[], |it| stretch(it, Layer::GateCut, band(-18.5, 18.5), band(-18.5, 8.0)));
    assert_eq!(narrowed, [Rule::Frame]);
    for layer in [Layer::M0, Layer::Lig, Layer::Contact] {
        assert!(INVERTER.rules(&[], |it| add(it, layer, band(105.0, 119.0), band(-7.0, 7.0))).contains(&Rule::Frame));
    }
}

#[test]
fn a_cut_has_the_size_and_the_place_that_the_keys_give() {
    for to in [band(71.0, 72.0), band(66.0, 77.0)] {
        assert_eq!(LATCH.rules(&[], |it| stretch(it, Layer::GateCut, band(67.0, 77.0), to)), [Rule::GateCut]);
    }
    let (padded, empty_slot) = (padded_inverter(), band(112.5, 157.5));
    assert_eq!(padded.rules(&[], |it| add(it, Layer::GateCut, empty_slot, band(40.0, 50.0))), [Rule::GateCut]);
}

#[test]
fn a_dummy_gate_takes_no_contact() {
    let padded = padded_inverter();
    let wire = padded.shapes(Layer::M0, "Y")[0];
    let faults = padded.faults(&["mol.jumpers=true"], |geometry| {
        add(geometry, Layer::M0, Band::new(wire.x.high, nm(145.0)), wire.y);
        add(geometry, Layer::Lig, band(128.0, 142.0), wire.y);
        add(geometry, Layer::Contact, band(128.0, 142.0), wire.y);
    });
    assert!(
        faults.contains(&(Rule::Contact, "a contact is on a dummy gate, which has no finger".into())),
        "{faults:?}"
    );
}

#[test]
fn a_gate_with_one_net_may_be_cut_if_both_halves_are_wired() {
    let case = Case::textbook("INV", &["gate_cut.min_length=1", "m1.pitch=22.5"]);
    let [a, y] = [2, 3].map(NetId::new);
    let mut layout = Layout::default();
    let fingers = NetId::SUPPLIES.map(|left| Some(Finger { left, gate: a, right: y }));
    layout.slots.push(Slot { fingers, cut: true });
    layout.wires.push(Wire { metal: Metal::M0, track: nm(60.0), span: band(45.0, 67.5), net: y });
    layout.vias.push(Via { cut: Cut::Contact, x: nm(67.5), y: nm(60.0), net: y });
    layout.wires.push(Wire { metal: Metal::M1, track: nm(22.5), span: band(36.0, 108.0), net: a });
    for row in [nm(36.0), nm(108.0)] {
        layout.wires.push(Wire { metal: Metal::M0, track: row, span: band(22.5, 45.0), net: a });
        layout.vias.push(Via { cut: Cut::V0, x: nm(22.5), y: row, net: a });
        layout.vias.push(Via { cut: Cut::Contact, x: nm(45.0), y: row, net: a });
    }
    assert_eq!(case.check(&layout).err(), None);

    layout.vias.pop();
    assert_eq!(case.check(&layout).unwrap_err()[0].rule, Rule::Open);
}

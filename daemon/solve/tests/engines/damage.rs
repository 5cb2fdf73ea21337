//! Each test breaks a good layout in one way, and the checker must name that fault.

mod front_end;
mod random;

use std::sync::LazyLock;

use gearcell_check::{Rule, SignedOff, check};
use gearcell_layout::{Geometry, Rect, Shape};
use gearcell_solve::Engine;
use gearcell_tech::{Band, Layer, Length, Technology};

use crate::Case;

struct Good {
    case: Case,
    signed: SignedOff,
}

fn solved(name: &str) -> Good {
    let case = Case::textbook(name, &[]);
    Good { signed: case.check(&case.solve(Engine::Sweep).layout.unwrap()).unwrap(), case }
}

/// It has gate cuts, M1 and M2.
static LATCH: LazyLock<Good> = LazyLock::new(|| solved("LATCH"));
static INVERTER: LazyLock<Good> = LazyLock::new(|| solved("INV"));

fn nm(nm: f64) -> Length {
    Length::from_nm(nm).unwrap()
}

impl Good {
    fn shapes(&self, layer: Layer, net: &str) -> Vec<Rect> {
        let on_net = self.signed.conductors.iter().filter(|(_, id)| self.case.cell.net_name(*id) == net);
        on_net.filter(|(shape, _)| shape.layer == layer).map(|(shape, _)| shape.rect).collect()
    }

    /// The rule and the message of each fault, after `damage`, under `overrides`.
    fn faults(&self, overrides: &[&str], damage: impl FnOnce(&mut Geometry)) -> Vec<(Rule, String)> {
        let mut geometry = self.signed.geometry.clone();
        damage(&mut geometry);
        let found = check(geometry, &self.case.cell, &Technology::with_overrides(overrides).unwrap(), self.case.offset);
        found.err().unwrap_or_default().into_iter().map(|fault| (fault.rule, fault.message)).collect()
    }

    fn rules(&self, overrides: &[&str], damage: impl FnOnce(&mut Geometry)) -> Vec<Rule> {
        let mut rules: Vec<Rule> = self.faults(overrides, damage).into_iter().map(|fault| fault.0).collect();
        rules.sort();
        rules.dedup();
        rules
    }
}

#[test]
fn the_undamaged_layouts_pass() {
    assert_eq!([&LATCH, &INVERTER].map(|good| good.faults(&[], |_| {})), [[], []]);
}

#[test]
fn every_missing_via_or_contact_is_an_open() {
    let inside = |shape: &&Shape| LATCH.case.tech.row_span().contains(shape.rect.y.centre());
    let cuts = LATCH
        .signed
        .geometry
        .shapes
        .iter()
        .filter(|shape| matches!(shape.layer, Layer::Contact | Layer::V0 | Layer::V1));
    let cuts: Vec<&Shape> = cuts.filter(inside).collect();
    assert!(cuts.iter().any(|cut| cut.layer == Layer::V1));
    for cut in cuts {
        let rules = LATCH.rules(&[], |geometry| geometry.shapes.retain(|shape| shape != cut));
        assert!(rules.contains(&Rule::Open), "without {cut:?}: {rules:?}");
    }
}

#[test]
fn a_bridge_between_two_pins_is_a_short() {
    let [a, y] = ["A", "Y"].map(|pin| INVERTER.shapes(Layer::M0, pin)[0]);
    let bridge = Shape { layer: Layer::M0, rect: Rect::new(a.x.hull(y.x), a.y.hull(y.y)) };
    assert!(
        INVERTER
            .faults(&[], |geometry| geometry.shapes.push(bridge))
            .contains(&(Rule::Short, "`Y` is shorted to `A`".into()))
    );
}

#[test]
fn a_gate_that_is_not_cut_is_a_short() {
    let across = LATCH.case.tech.gate_cut.y;
    assert_eq!(
        LATCH.rules(&[], |geometry| geometry
            .shapes
            .retain(|shape| (shape.layer, shape.rect.y) != (Layer::GateCut, across))),
        [Rule::Contact, Rule::Short]
    );
}

#[test]
fn a_trimmed_wire_is_too_short() {
    let (wire, contact) = (INVERTER.shapes(Layer::M0, "A")[0], INVERTER.shapes(Layer::Contact, "A")[0]);
    let rules = INVERTER.rules(&[], |geometry| {
        let shape = geometry.shapes.iter_mut().find(|shape| (shape.layer, shape.rect) == (Layer::M0, wire)).unwrap();
        shape.rect.x = contact.x.grown(nm(3.0));
    });
    assert!(rules.contains(&Rule::MinLength), "{rules:?}");
}

#[test]
fn m1_over_every_access_point_blocks_a_pin() {
    let pin = LATCH.signed.access.iter().filter(|point| LATCH.case.cell.net_name(point.pin) == "D");
    let cover =
        |x| Shape { layer: Layer::M1, rect: Rect::new(Band::around(x, nm(15.0)), Band::new(nm(24.0), nm(120.0))) };
    let covers: Vec<Shape> = pin.map(|point| cover(point.x)).collect();
    let faults = LATCH.faults(&[], |geometry| geometry.shapes.extend(covers));
    assert!(faults.contains(&(Rule::PinAccess, "`D` has no access point".into())), "{faults:?}");
}

#[test]
fn m2_on_three_rows_blocks_the_pins_under_it() {
    let strip =
        |y| Shape { layer: Layer::M2, rect: Rect::new(Band::new(nm(6.0), nm(84.0)), Band::around(nm(y), nm(14.0))) };
    let with = |rows: &[f64]| INVERTER.rules(&[], |geometry| geometry.shapes.extend(rows.iter().copied().map(strip)));
    assert_eq!(with(&[36.0, 60.0]), [Rule::FloatingMetal]);
    assert_eq!(with(&[36.0, 60.0, 84.0]), [Rule::FloatingMetal, Rule::PinAccess]);
}

#[test]
fn two_pins_with_only_one_track_cannot_both_be_reached() {
    let case = Case::textbook("INV", &["m1.pitch=45"]);
    let mut layout = INVERTER.case.solve(Engine::Sweep).layout.unwrap();
    for (wire, row) in layout.wires.iter_mut().zip([36.0, 60.0]) {
        layout.vias.iter_mut().filter(|via| via.net == wire.net).for_each(|via| via.y = nm(row));
        (wire.track, wire.span) = (nm(row), Band::new(nm(22.5), nm(67.5)));
    }
    let faults = case.check(&layout).unwrap_err();
    assert_eq!(
        faults.iter().map(ToString::to_string).collect::<Vec<_>>(),
        ["pin-access: the pins cannot all be reached at once"]
    );
}

#[test]
fn swapped_labels_are_not_the_netlist() {
    let rules = INVERTER.rules(&[], |geometry| {
        for label in geometry.labels.iter_mut().filter(|label| label.text.len() == 1) {
            label.text = if label.text == "A" { "Y" } else { "A" }.to_owned();
        }
    });
    assert_eq!(rules, [Rule::Mismatch]);
    assert_eq!(INVERTER.rules(&[], |geometry| geometry.labels.retain(|label| label.text != "A")), [Rule::Label]);
}

#[test]
fn moved_shapes_are_off_grid_or_not_enclosed() {
    let nudged = |layer: Layer| {
        LATCH.rules(&[], |geometry| {
            let rect = &mut geometry.shapes.iter_mut().find(|shape| shape.layer == layer).unwrap().rect;
            rect.x = Band::new(rect.x.low + nm(1.0), rect.x.high + nm(1.0));
        })
    };
    assert_eq!(nudged(Layer::V0), [Rule::Enclosure]);
    assert!(nudged(Layer::M1).contains(&Rule::OffGrid));
    assert!(nudged(Layer::Lisd).contains(&Rule::OffGrid));
    assert_eq!(nudged(Layer::Well), [Rule::Frame]);
}

#[test]
fn a_second_contact_on_a_piece_is_refused() {
    let contact = INVERTER.shapes(Layer::Contact, "Y")[0];
    let other_row = if contact.y.centre() == nm(108.0) { 36.0 } else { 108.0 };
    let second = Shape { layer: Layer::Contact, rect: Rect::new(contact.x, Band::around(nm(other_row), nm(14.0))) };
    assert!(INVERTER.rules(&[], |geometry| geometry.shapes.push(second)).contains(&Rule::Contact));
}

#[test]
fn each_tightened_rule_is_named() {
    let tightened = [
        ("m0.eol=40", Rule::EndOfLine),
        ("m1.min_length=97", Rule::MinLength),
        ("m2.min_length=400", Rule::MinLength),
        ("cell.margin=30", Rule::Margin),
        ("v1.spacing=200", Rule::ViaSpacing),
        ("gate_cut.min_length=5", Rule::GateCut),
    ];
    for (assignment, rule) in tightened {
        assert_eq!(LATCH.rules(&[assignment], |_| {}), [rule], "{assignment}");
    }
}

#[test]
fn unaligned_breaks_are_named() {
    let netlist = ".SUBCKT T A B VDD VSS\nM1 VSS A VSS nmos nfin=2\nM2 VDD B VDD pmos nfin=2\n.ENDS";
    let free = Case::new(netlist, &["diffusion.aligned_breaks=false", "gate_cut.min_length=3"], 0);
    let layout = free.solve(Engine::Sweep).layout.unwrap();
    let faults = Case::new(netlist, &[], 0).check(&layout).unwrap_err();
    assert_eq!(faults.iter().map(|fault| fault.rule).collect::<Vec<_>>(), [Rule::AlignedBreaks]);
}

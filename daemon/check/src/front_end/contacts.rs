//! Contacts, and the LIG under those on gates.

use std::collections::BTreeSet;

use gearcell_layout::Rect;
use gearcell_tech::{Layer, Length, Side};

use super::gate_cuts::is_cut;
use crate::drawing::Drawing;
use crate::violation::{Findings, Rule, Violation};

/// Each contact lands on LISD or through LIG on a gate. Without jumpers, no piece has two.
pub(super) fn check(drawing: &Drawing, found: &mut Vec<Violation>) {
    let tech = drawing.tech;
    for lig in drawing.inner(Layer::Lig) {
        if !drawing.all(Layer::Contact).contains(&lig) || lig.x.centre() % tech.gate.pitch != Length::ZERO {
            found.add(Rule::OffGrid, lig, "LIG is not a gate contact");
        }
    }
    let mut contacted = BTreeSet::new();
    for contact in drawing.inner(Layer::Contact) {
        let piece = if drawing.all(Layer::Lig).contains(&contact) {
            gate_piece(drawing, contact, found)
        } else if let Some(&lisd) = drawing.all(Layer::Lisd).iter().find(|lisd| lisd.covers(contact)) {
            if contact.x.centre() != lisd.x.centre() {
                found.add(Rule::OffGrid, contact, "a contact is off its column");
            }
            lisd
        } else {
            found.add(Rule::Contact, contact, "a contact is on neither LISD nor LIG");
            continue;
        };
        let is_first = contacted.insert(piece);
        if !is_first && !tech.jumpers {
            found.add(Rule::Contact, contact, "a gate or LISD piece has a second contact");
        }
    }
}

/// The gate under `contact`, or its half if it is cut. That must be the gate of a finger: a dummy is no wire.
fn gate_piece(drawing: &Drawing, contact: Rect, found: &mut Vec<Violation>) -> Rect {
    let tech = drawing.tech;
    let mut piece = Rect::new(contact.x, drawing.boundary.y);
    if is_cut(drawing, contact.x.centre()) {
        let y = contact.y.centre();
        if !tech.gate_cut.rows.contains(&y) {
            found.add(Rule::Contact, contact, "a contact is beside a gate cut");
        }
        piece.y = drawing.half(if y > tech.cell.split { Side::P } else { Side::N });
    }
    let has_finger = |active: &Rect| active.overlaps(piece) && active.x.contains(contact.x.centre());
    if !drawing.all(Layer::Active).iter().any(has_finger) {
        found.add(Rule::Contact, contact, "a contact is on a dummy gate, which has no finger");
    }
    piece
}

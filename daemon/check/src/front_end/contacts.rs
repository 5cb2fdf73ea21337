//! Contacts, and any LIG under those on gates.

use std::collections::BTreeSet;

use gearcell_layout::Rect;
use gearcell_tech::{Layer, Length, Side};

use super::gate_cuts::is_cut;
use crate::drawing::Drawing;
use crate::violation::{Findings, Rule, Violation};

/// Each contact lands on LISD or on a gate, on a row that reaches it. Without jumpers, no piece has two.
pub(super) fn check(drawing: &Drawing, found: &mut Vec<Violation>) {
    let tech = drawing.tech;
    for lig in drawing.inner(Layer::Lig) {
        if !drawing.all(Layer::Contact).contains(&lig) || lig.x.centre() % tech.gate.pitch != Length::ZERO {
            found.add(Rule::OffGrid, lig, "LIG is not a gate contact");
        }
    }
    let mut pieces = Vec::new();
    for contact in drawing.inner(Layer::Contact) {
        if drawing.all(Layer::Lig).contains(&contact) {
            pieces.push((contact, gate_piece(drawing, contact, found)));
        } else if let Some(&lisd) = drawing.all(Layer::Lisd).iter().find(|lisd| lisd.covers(contact)) {
            on_lisd(drawing, contact, lisd, found);
            pieces.push((contact, lisd));
        } else {
            let has_lig = tech.has_layer(Layer::Lig);
            let message = if has_lig { "a contact is on neither LISD nor LIG" } else { "a contact is not on LISD" };
            found.add(Rule::Contact, contact, message);
        }
    }
    for &contact in drawing.all(Layer::GateContact) {
        if contact.x.centre() % tech.gate.pitch != Length::ZERO {
            found.add(Rule::OffGrid, contact, "a gate contact is off its gate");
        }
        pieces.push((contact, gate_piece(drawing, contact, found)));
    }
    let mut contacted = BTreeSet::new();
    for (contact, piece) in pieces {
        let is_first = contacted.insert(piece);
        if !is_first && !tech.jumpers {
            found.add(Rule::Contact, contact, "a gate or LISD piece has a second contact");
        }
    }
}

fn on_lisd(drawing: &Drawing, contact: Rect, lisd: Rect, found: &mut Vec<Violation>) {
    if contact.x.centre() != lisd.x.centre() {
        found.add(Rule::OffGrid, contact, "a contact is off its column");
    }
    let rules = &drawing.tech.lisd;
    let (key, rows) = match drawing.tech.diffusion.y.map(|active| active.gap(lisd.y) < Length::ZERO) {
        [true, true] => ("lisd.merged_rows", &rules.merged_rows),
        [false, true] => ("lisd.p_rows", &rules.rows[Side::P]),
        _ => ("lisd.n_rows", &rules.rows[Side::N]),
    };
    on_listed_row(contact, key, rows, found);
}

/// An empty list allows every row.
fn on_listed_row(contact: Rect, key: &str, rows: &[Length], found: &mut Vec<Violation>) {
    if !rows.is_empty() && !rows.contains(&contact.y.centre()) {
        found.add(Rule::Contact, contact, format!("a contact is on a row that is not among `{key}`"));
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
    } else {
        on_listed_row(contact, "gate.rows", &tech.gate.rows, found);
    }
    let has_finger = |active: &Rect| active.overlaps(piece) && active.x.contains(contact.x.centre());
    let is_on_dummy = drawing.all(Layer::Dummy).iter().any(|dummy| dummy.touches(contact));
    if is_on_dummy || !drawing.diffusions().iter().any(has_finger) {
        found.add(Rule::Contact, contact, "a contact is on a dummy gate, which has no finger");
    }
    piece
}

//! The rails, and what joins the straps to them.

use gearcell_layout::Rect;
use gearcell_tech::{Band, Layer, Side};

use crate::drawing::Drawing;
use crate::violation::{Findings, Rule, Violation};

/// Each rail has all its parts. Nothing else is centred on a rail of M0, since the rules for wires and
/// contacts pass over what is. The layers of a buried rail hold nothing else at all.
pub(super) fn check(drawing: &Drawing, found: &mut Vec<Violation>) {
    let tech = drawing.tech;
    for side in Side::BOTH {
        for (layer, expected) in parts(drawing, side) {
            let (name, drawn) = (layer.name(), drawing.all(layer));
            for &part in expected.iter().filter(|part| !drawn.contains(part)) {
                found.add(Rule::Frame, part, format!("a rail's {name} is missing, or is not the technology's"));
            }
            let others = drawn.iter().filter(|shape| !expected.iter().any(|part| part.touches(**shape)));
            for &shape in others {
                let is_on_this_side = (shape.y.centre() > tech.cell.split) == (side == Side::P);
                if tech.supply.buried && is_on_this_side {
                    found.add(Rule::Frame, shape, format!("this {name} is no part of a rail or of a strap"));
                } else if !tech.supply.buried && shape.y.centre() == tech.rail_y(side) {
                    found.add(Rule::Frame, shape, format!("{name} on a rail's centre line is no part of the rail"));
                }
            }
        }
    }
}

/// A rail lies over a strip of LIG with a contact at every gate, or else has a cut to each strap.
fn parts(drawing: &Drawing, side: Side) -> Vec<(Layer, Vec<Rect>)> {
    let (tech, across, y) = (drawing.tech, drawing.boundary.x, drawing.tech.rail_y(side));
    let rail = (tech.rail_layer(), vec![Rect::new(across, Band::around(y, tech.supply.rail_width))]);
    let Some(cut) = tech.strap_cut(side) else {
        let contact = |k| Rect::new(Band::around(tech.gate.pitch * k, tech.contact_size), tech.contact_band(y));
        let strip = vec![Rect::new(across, tech.contact_band(y))];
        return vec![rail, (Layer::Lig, strip), (Layer::Contact, (0..=drawing.width()).map(contact).collect())];
    };
    let straps = drawing.all(Layer::Lisd).iter().filter(|lisd| lisd.y.covers(cut.y));
    let cuts = straps.map(|strap| Rect::new(Band::around(strap.x.centre(), cut.width), cut.y));
    vec![rail, (cut.layer, cuts.collect())]
}

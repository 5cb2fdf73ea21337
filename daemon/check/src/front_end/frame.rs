//! What is the same in every cell of a width: wells, selects, fins, gates and rails.

use gearcell_layout::Rect;
use gearcell_tech::{Band, Layer, Side};

use crate::drawing::Drawing;
use crate::violation::{Findings, Rule, Violation};

pub(super) fn check(drawing: &Drawing, found: &mut Vec<Violation>) {
    fixed_layers(drawing, found);
    rails(drawing, found);
    width(drawing, found);
}

/// These layers hold the technology's shapes, and no others.
fn fixed_layers(drawing: &Drawing, found: &mut Vec<Violation>) {
    let (tech, Rect { x, y }) = (drawing.tech, drawing.boundary);
    let fin = |k| Rect::new(x, Band::around(tech.fin.pitch * k, tech.fin.width));
    let expected = [
        (Layer::Well, vec![Rect::new(x, drawing.half(Side::P))]),
        (Layer::PSelect, vec![Rect::new(x, drawing.half(Side::P))]),
        (Layer::NSelect, vec![Rect::new(x, drawing.half(Side::N))]),
        (Layer::Gate, (0..=drawing.width()).map(|k| drawing.gate(k)).collect()),
        (Layer::Fin, (0..=y.high / tech.fin.pitch).map(fin).collect()),
    ];
    for (layer, _) in expected.iter().filter(|(layer, shapes)| drawing.all(*layer) != shapes) {
        found.add(Rule::Frame, None, format!("the {} shapes are not those of the technology", layer.name()));
    }
}

/// A rail is M0 over a strip of LIG, with a contact at every gate. Nothing else is centred on it, since
/// the rules for wires and contacts pass over what is.
fn rails(drawing: &Drawing, found: &mut Vec<Violation>) {
    let (tech, across) = (drawing.tech, drawing.boundary.x);
    for y in Side::BOTH.map(|side| tech.rail_y(side)) {
        let contacts = (0..=drawing.width()).map(|k| Rect::square(tech.gate.pitch * k, y, tech.contact_size));
        let parts = [
            (Layer::M0, vec![Rect::new(across, Band::around(y, tech.supply.rail_width))]),
            (Layer::Lig, vec![Rect::new(across, Band::around(y, tech.contact_size))]),
            (Layer::Contact, contacts.collect()),
        ];
        for (layer, expected) in parts {
            let (name, drawn) = (layer.name(), drawing.all(layer));
            for &part in expected.iter().filter(|part| !drawn.contains(part)) {
                found.add(Rule::Frame, part, format!("a rail's {name} is missing, or is not the technology's"));
            }
            let is_stray = |shape: &&Rect| shape.y.centre() == y && !expected.iter().any(|part| part.touches(**shape));
            for &shape in drawn.iter().filter(is_stray) {
                found.add(Rule::Frame, shape, format!("{name} on a rail's centre line is no part of the rail"));
            }
        }
    }
}

fn width(drawing: &Drawing, found: &mut Vec<Violation>) {
    let (width, least, most) = (drawing.width() as u32, drawing.tech.cell.min_width, drawing.tech.cell.max_width);
    for (breaks, key, limit) in [(width < least, "min_width", least), (width > most, "max_width", most)] {
        if breaks {
            found.add(
                Rule::Width,
                drawing.boundary,
                format!("the cell is {width} CPP wide, and `cell.{key}` is {limit}"),
            );
        }
    }
}

//! What is the same in every cell of a width: wells, selects, fins and gates.

use gearcell_layout::Rect;
use gearcell_tech::{Band, Layer, Side};

use crate::drawing::Drawing;
use crate::violation::{Findings, Rule, Violation};

/// These layers hold the technology's shapes, and no others.
pub(super) fn fixed_layers(drawing: &Drawing, found: &mut Vec<Violation>) {
    let (tech, Rect { x, y }) = (drawing.tech, drawing.boundary);
    let fin = |k| Rect::new(x, Band::around(tech.fin.pitch * k, tech.fin.width));
    let expected = [
        (Layer::Well, vec![Rect::new(x, drawing.half(Side::P))]),
        (Layer::PSelect, vec![Rect::new(x, drawing.half(Side::P))]),
        (Layer::NSelect, vec![Rect::new(x, drawing.half(Side::N))]),
        (Layer::Gate, (0..=drawing.width()).map(|k| drawing.gate(k)).collect()),
        (Layer::Fin, (0..=y.high / tech.fin.pitch).map(fin).collect()),
    ];
    for (layer, _) in expected.iter().filter(|(layer, shapes)| tech.has_layer(*layer) && drawing.all(*layer) != shapes)
    {
        found.add(Rule::Frame, None, format!("the {} shapes are not those of the technology", layer.name()));
    }
}

pub(super) fn width(drawing: &Drawing, found: &mut Vec<Violation>) {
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

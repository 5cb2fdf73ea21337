//! Rules for wires and vias.

use gearcell_layout::Rect;
use gearcell_tech::{Band, Layer, Length, Metal, Technology};

use crate::drawing::{Drawing, along_and_across};
use crate::spacing;
use crate::violation::{Findings, Rule, Violation};

pub(crate) fn check(drawing: &Drawing, found: &mut Vec<Violation>) {
    let tech = drawing.tech;
    for &metal in tech.metals() {
        wires(drawing, metal, found);
        spacing::wires(tech, metal, &signal_wires(drawing, metal), found);
    }
    enclosures(drawing, Layer::GateContact, tech.gate_contact_extent(), &[Metal::M0], found);
    for &cut in tech.cuts() {
        enclosures(drawing, cut.layer(), tech.cut_extent(cut), cut.metals(), found);
        spacing::vias(tech, cut, drawing.all(cut.layer()), found);
    }
}

/// The wires of a metal. Only M0 has rails to leave out.
fn signal_wires(drawing: &Drawing, metal: Metal) -> Vec<Rect> {
    if metal == Metal::M0 { drawing.inner(metal.layer()).collect() } else { drawing.all(metal.layer()).to_vec() }
}

/// A wire has its layer's width, lies on a track, is long enough and keeps off the boundary.
fn wires(drawing: &Drawing, metal: Metal, found: &mut Vec<Violation>) {
    let (tech, name) = (drawing.tech, metal.layer().name());
    let rules = tech.metal(metal);
    let reach = if metal.is_vertical() { rules.extension } else { rules.width / 2 };
    let allowed = Rect::new(drawing.boundary.x.grown(-tech.cell.margin), tech.row_span().grown(reach));
    for wire in signal_wires(drawing, metal) {
        let (along, across) = along_and_across(metal, wire);
        let centre = across.centre();
        let on_track =
            if metal.is_vertical() { drawing.is_on_m1_track(centre) } else { tech.cell.rows.contains(&centre) };
        if across.size() != rules.width || !on_track {
            found.add(Rule::OffGrid, wire, format!("an {name} wire is off its track, or not {} nm wide", rules.width));
        }
        if along.size() < rules.min_length {
            let message = format!("an {name} wire is {} nm long, and must be {}", along.size(), rules.min_length);
            found.add(Rule::MinLength, wire, message);
        }
        if !allowed.covers(wire) {
            found.add(Rule::Margin, wire, format!("an {name} wire is too near the boundary"));
        }
    }
}

/// A contact or via has its size, and lies on the centre line of each of its metals, which runs past it.
fn enclosures(drawing: &Drawing, layer: Layer, extent: (Length, Length), metals: &[Metal], found: &mut Vec<Violation>) {
    let name = layer.name();
    let vias: Vec<Rect> =
        if layer == Layer::Contact { drawing.inner(layer).collect() } else { drawing.all(layer).to_vec() };
    for via in vias {
        if (via.x.size(), via.y.size()) != extent {
            let (x, y) = extent;
            let size = if x == y { format!("{x} nm square") } else { format!("{x} by {y} nm") };
            found.add(Rule::OffGrid, via, format!("a {name} is not {size}"));
        }
        for &metal in metals {
            let landing = landing(drawing.tech, metal, Rect::around(via.x.centre(), via.y.centre(), extent));
            let Some(wire) = drawing.inner(metal.layer()).find(|wire| wire.covers(landing)) else {
                found.add(Rule::Enclosure, via, format!("a {name} is not enclosed by {}", metal.layer().name()));
                continue;
            };
            if along_and_across(metal, via).1.centre() != along_and_across(metal, wire).1.centre() {
                found.add(
                    Rule::OffGrid,
                    via,
                    format!("a {name} is off the centre of its {} wire", metal.layer().name()),
                );
            }
        }
    }
}

/// What a wire must cover: the cut and its metal's enclosure, or without one, its extension from the centre.
fn landing(tech: &Technology, metal: Metal, cut: Rect) -> Rect {
    let (rules, (along, across)) = (tech.metal(metal), along_and_across(metal, cut));
    let along = match rules.enclosure > Length::ZERO {
        true => along.grown(rules.enclosure),
        false => Band::around(along.centre(), rules.extension * 2),
    };
    if metal.is_vertical() { Rect::new(across, along) } else { Rect::new(along, across) }
}

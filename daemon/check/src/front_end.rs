//! Rules below M0: the frame, diffusion, gate cuts and contacts.

use std::collections::BTreeSet;

use gearcell_layout::Rect;
use gearcell_tech::{Band, Layer, Length, Side};

use crate::drawing::{Drawing, is_covered};
use crate::violation::{Findings, Rule, Violation};

pub(crate) fn check(drawing: &Drawing, found: &mut Vec<Violation>) {
    frame(drawing, found);
    width(drawing, found);
    columns(drawing, found);
    gate_cuts(drawing, found);
    aligned_breaks(drawing, found);
    breaks(drawing, found);
    contacts(drawing, found);
}

/// Wells, selects, rails and gates are the same in every cell of a width.
fn frame(drawing: &Drawing, found: &mut Vec<Violation>) {
    let (tech, Rect { x, y }) = (drawing.tech, drawing.boundary);
    let (lower, upper) = (Band::new(y.low, tech.cell.split), Band::new(tech.cell.split, y.high));
    let gate = |k| Rect::new(Band::around(tech.gate.pitch * k, tech.gate.width), y.grown(tech.gate.overhang));
    let fin = |k| Rect::new(x, Band::around(tech.fin.pitch * k, tech.fin.width));
    let expected = [
        (Layer::Well, vec![Rect::new(x, upper)]),
        (Layer::PSelect, vec![Rect::new(x, upper)]),
        (Layer::NSelect, vec![Rect::new(x, lower)]),
        (Layer::Gate, (0..=drawing.width()).map(gate).collect()),
        (Layer::Fin, (0..=y.high / tech.fin.pitch).map(fin).collect()),
    ];
    for (layer, _) in expected.iter().filter(|(layer, shapes)| drawing.all(*layer) != shapes) {
        found.add(Rule::Frame, None, format!("the {} shapes are not those of the technology", layer.name()));
    }
    for rail in [y.low, y.high].map(|y| Rect::new(x, Band::around(y, tech.supply.rail_width))) {
        if !drawing.all(Layer::M0).contains(&rail) {
            found.add(Rule::Frame, rail, "a rail is missing, or has metal added to it");
        }
    }
    for dummy in [gate(0), gate(drawing.width())] {
        if !is_covered(dummy, drawing.all(Layer::GateCut)) {
            found.add(Rule::Frame, dummy, "a dummy gate is not cut");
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

/// Active areas run from one source/drain column to another, and LISD and SDT stand on those columns.
fn columns(drawing: &Drawing, found: &mut Vec<Violation>) {
    let tech = drawing.tech;
    let is_column = |x: Length| x % tech.gate.pitch == tech.gate.pitch / 2 && drawing.boundary.x.contains(x);
    for &active in drawing.all(Layer::Active) {
        let ends = active.x.grown(-tech.diffusion.overhang);
        if !tech.diffusion.y.contains(&active.y) || !is_column(ends.low) || !is_column(ends.high) {
            found.add(Rule::OffGrid, active, "an active area is off its row or its columns");
        }
    }
    for layer in [Layer::Lisd, Layer::Sdt] {
        for &shape in
            drawing.all(layer).iter().filter(|shape| shape.x.size() != tech.lisd.width || !is_column(shape.x.centre()))
        {
            found.add(Rule::OffGrid, shape, format!("{} is off its column", layer.name()));
        }
    }
}

fn is_cut(drawing: &Drawing, gate_x: Length) -> bool {
    let across = Rect::new(Band::around(gate_x, drawing.tech.gate.width), drawing.tech.gate_cut.y);
    is_covered(across, drawing.all(Layer::GateCut))
}

/// A run of cut gates has a least length. The dummy gates do not count towards it.
fn gate_cuts(drawing: &Drawing, found: &mut Vec<Violation>) {
    let tech = drawing.tech;
    let gates: Vec<(Length, bool)> =
        (1..drawing.width()).map(|k| tech.gate.pitch * k).map(|x| (x, is_cut(drawing, x))).collect();
    for run in gates.chunk_by(|a, b| a.1 == b.1).filter(|run| run[0].1 && run.len() < tech.gate_cut.min_length as usize)
    {
        let place = Rect::new(Band::new(run[0].0, run[run.len() - 1].0).grown(tech.gate.width / 2), tech.gate_cut.y);
        let message = format!("a cut crosses {} of the {} gates that it must", run.len(), tech.gate_cut.min_length);
        found.add(Rule::GateCut, place, message);
    }
}

/// The filled slots of one row are among those of the other.
fn aligned_breaks(drawing: &Drawing, found: &mut Vec<Violation>) {
    let tech = drawing.tech;
    let [n, p] = Side::BOTH.map(|side| {
        let actives = drawing.all(Layer::Active).iter().filter(move |active| active.y == tech.diffusion.y[side]);
        (1..drawing.width())
            .filter(|&k| actives.clone().any(|active| active.x.contains(tech.gate.pitch * k)))
            .collect::<BTreeSet<_>>()
    });
    if tech.diffusion.aligned_breaks && !n.is_subset(&p) && !p.is_subset(&n) {
        found.add(Rule::AlignedBreaks, None, "the diffusion breaks of the two rows are not aligned");
    }
}

/// A break between two active areas spans enough gates, and no side has too many.
fn breaks(drawing: &Drawing, found: &mut Vec<Violation>) {
    let (tech, rules) = (drawing.tech, &drawing.tech.diffusion);
    for side in Side::BOTH {
        let actives: Vec<Rect> =
            drawing.all(Layer::Active).iter().copied().filter(|active| active.y == rules.y[side]).collect();
        for (pair, count) in actives.windows(2).zip(1..) {
            let gap = Rect::new(Band::new(pair[0].x.high, pair[1].x.low), pair[0].y);
            let gates = (1..drawing.width()).filter(|&k| gap.x.contains(tech.gate.pitch * k)).count();
            if gates < rules.break_length as usize {
                let message =
                    format!("a diffusion break spans {gates} of the {} gates that it must", rules.break_length);
                found.add(Rule::DiffusionBreak, gap, message);
            }
            if count > rules.max_breaks {
                let message = format!("a side has more diffusion breaks than the {} allowed", rules.max_breaks);
                found.add(Rule::DiffusionBreak, gap, message);
            }
        }
    }
}

/// Each contact lands on LISD, or through LIG on a gate. Without jumpers, no piece has two.
fn contacts(drawing: &Drawing, found: &mut Vec<Violation>) {
    let tech = drawing.tech;
    for lig in drawing.inner(Layer::Lig) {
        if !drawing.all(Layer::Contact).contains(&lig) || lig.x.centre() % tech.gate.pitch != Length::ZERO {
            found.add(Rule::OffGrid, lig, "LIG is not a gate contact");
        }
    }
    let mut contacted = BTreeSet::new();
    for contact in drawing.inner(Layer::Contact) {
        let (x, y) = (contact.x.centre(), contact.y.centre());
        let piece = if drawing.all(Layer::Lig).contains(&contact) {
            let cut = is_cut(drawing, x);
            if cut && !tech.gate_cut.rows.contains(&y) {
                found.add(Rule::Contact, contact, "a contact is beside a gate cut");
            }
            (x, if cut && y > tech.cell.split { tech.cell.split } else { Length::ZERO })
        } else if let Some(lisd) = drawing.all(Layer::Lisd).iter().find(|lisd| lisd.covers(contact)) {
            (lisd.x.centre(), lisd.y.low)
        } else {
            found.add(Rule::Contact, contact, "a contact is on neither LISD nor LIG");
            continue;
        };
        if !contacted.insert(piece) && !tech.jumpers {
            found.add(Rule::Contact, contact, "a gate or LISD piece has a second contact");
        }
    }
}

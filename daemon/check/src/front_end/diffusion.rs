//! Active areas, and the breaks between them.

use gearcell_layout::Rect;
use gearcell_tech::{Band, Layer, Side};

use crate::drawing::Drawing;
use crate::violation::{Findings, Rule, Violation};

pub(super) fn check(drawing: &Drawing, found: &mut Vec<Violation>) {
    if drawing.tech.diffusion.unbroken {
        unbroken_areas(drawing, found);
    } else {
        active_areas(drawing, found);
    }
    aligned_breaks(drawing, found);
    breaks(drawing, found);
}

/// An active area has its side's height, and runs from one source/drain column to another.
fn active_areas(drawing: &Drawing, found: &mut Vec<Violation>) {
    let rules = &drawing.tech.diffusion;
    for &active in drawing.all(Layer::Active) {
        let ends = active.x.grown(-rules.overhang);
        let joins_columns = ends.low < ends.high && drawing.is_column(ends.low) && drawing.is_column(ends.high);
        if !rules.y.contains(&active.y) || !joins_columns {
            found.add(Rule::OffGrid, active, "an active area is off its row or its columns");
        }
    }
}

/// Each side has one active area, from edge to edge.
fn unbroken_areas(drawing: &Drawing, found: &mut Vec<Violation>) {
    let expected = drawing.tech.diffusion.y.map(|y| Rect::new(drawing.boundary.x, y));
    if drawing.all(Layer::Active) != expected {
        let place = drawing.all(Layer::Active).iter().copied().find(|active| !expected.contains(active));
        found.add(Rule::OffGrid, place, "the active areas are not `diffusion.n` and `diffusion.p`, from edge to edge");
    }
}

/// The filled slots of one row are among those of the other, or are the same if none may be half empty.
fn aligned_breaks(drawing: &Drawing, found: &mut Vec<Violation>) {
    let tech = drawing.tech;
    let [n, p] = Side::BOTH.map(|side| drawing.filled_slots(side));
    if !tech.diffusion.half_empty_slots {
        for &k in n.symmetric_difference(&p) {
            found.add(Rule::AlignedBreaks, drawing.gate(k), "a finger stands across from an empty slot");
        }
    }
    if tech.diffusion.aligned_breaks && !n.is_subset(&p) && !p.is_subset(&n) {
        found.add(Rule::AlignedBreaks, None, "the diffusion breaks of the two rows are not aligned");
    }
}

/// A break between two active areas spans enough gates, and no side has too many.
fn breaks(drawing: &Drawing, found: &mut Vec<Violation>) {
    let (tech, rules) = (drawing.tech, &drawing.tech.diffusion);
    for side in Side::BOTH {
        let actives: Vec<Rect> = drawing.diffusions().into_iter().filter(|active| active.y == rules.y[side]).collect();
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

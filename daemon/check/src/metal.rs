//! Rules for wires and vias.

use gearcell_layout::Rect;
use gearcell_tech::{Band, Cut, Length, Metal, Technology, ViaRules};

use crate::drawing::{Drawing, along_and_across};
use crate::violation::{Findings, Rule, Violation};

pub(crate) fn check(drawing: &Drawing, found: &mut Vec<Violation>) {
    for &metal in drawing.tech.metals() {
        wires(drawing, metal, found);
        line_ends(drawing.tech, metal, signal_wires(drawing, metal), found);
        adjacent_rows(drawing.tech, metal, &signal_wires(drawing, metal), found);
    }
    for &cut in drawing.tech.cuts() {
        enclosures(drawing, cut, found);
        via_spacing(drawing.tech, cut, drawing.all(cut.layer()), found);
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

/// Wires on one track keep their distance, tip to tip.
pub(crate) fn line_ends(tech: &Technology, metal: Metal, mut wires: Vec<Rect>, found: &mut Vec<Violation>) {
    let least = tech.metal(metal).eol;
    wires.sort_by_key(|&wire| (along_and_across(metal, wire).1, along_and_across(metal, wire).0));
    for pair in wires.windows(2) {
        let [(a, track), (b, other_track)] = [pair[0], pair[1]].map(|wire| along_and_across(metal, wire));
        if track == other_track && a.gap(b) < least {
            let message =
                format!("two {} wires end {} nm apart, and must keep {least}", metal.layer().name(), a.gap(b));
            let gap = Band::new(a.high.min(b.low), a.high.max(b.low));
            let place = if metal.is_vertical() { Rect::new(track, gap) } else { Rect::new(gap, track) };
            found.add(Rule::EndOfLine, place, message);
        }
    }
}

/// Wires on adjacent rows that meet in x overlap by the parallel run length. Where they overlap, like
/// ends are level or a step height apart.
pub(crate) fn adjacent_rows(tech: &Technology, metal: Metal, wires: &[Rect], found: &mut Vec<Violation>) {
    let (rules, name) = (tech.metal(metal), metal.layer().name());
    let on_row = |y: Length| wires.iter().filter(move |wire| wire.y.centre() == y);
    for rows in tech.cell.rows.windows(2) {
        for (a, b) in on_row(rows[0]).flat_map(|a| on_row(rows[1]).map(move |b| (a, b))) {
            let overlap = -a.x.gap(b.x);
            let between = |p: Length, q: Length| Rect::new(Band::new(p.min(q), p.max(q)), a.y.hull(b.y));
            if (Length::ZERO..rules.prl).contains(&overlap) {
                let message = format!("two {name} wires run side by side for {overlap} nm, and must for {}", rules.prl);
                found.add(Rule::ParallelRun, between(a.x.low.max(b.x.low), a.x.high.min(b.x.high)), message);
            }
            for (p, q) in [(a.x.low, b.x.low), (a.x.high, b.x.high)] {
                if overlap > Length::ZERO && p != q && (p - q).abs() < rules.shr {
                    let message = format!(
                        "two {name} line ends make a step of {} nm, and must make none or {}",
                        (p - q).abs(),
                        rules.shr
                    );
                    found.add(Rule::StepHeight, between(p, q), message);
                }
            }
        }
    }
}

/// A contact or via has its size, and lies on the centre line of each of its metals, which runs past it
/// by that metal's extension.
fn enclosures(drawing: &Drawing, cut: Cut, found: &mut Vec<Violation>) {
    let (size, name) = (drawing.tech.cut_size(cut), cut.layer().name());
    let vias: Vec<Rect> =
        if cut == Cut::Contact { drawing.inner(cut.layer()).collect() } else { drawing.all(cut.layer()).to_vec() };
    for via in vias {
        if (via.x.size(), via.y.size()) != (size, size) {
            found.add(Rule::OffGrid, via, format!("a {name} is not {size} nm square"));
        }
        for &metal in cut.metals() {
            let landing = drawing.landing(metal, via.x.centre(), via.y.centre(), size);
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

/// Vias of one layer keep their distance, centre to centre.
pub(crate) fn via_spacing(tech: &Technology, cut: Cut, vias: &[Rect], found: &mut Vec<Violation>) {
    let Some(rules) = tech.via(cut) else { return };
    for (index, a) in vias.iter().enumerate() {
        for &b in &vias[index + 1..] {
            let (dx, dy) = (a.x.centre() - b.x.centre(), a.y.centre() - b.y.centre());
            if are_too_close(rules, dx, dy) {
                let (name, spacing) = (cut.layer().name(), least_via_distance(rules, dy));
                found.add(Rule::ViaSpacing, b, format!("two {name}s are less than {spacing} nm apart"));
            }
        }
    }
}

/// Whether two vias of one layer, drawn or added by a router, break a rule when they are this far apart.
pub(crate) fn are_too_close(rules: &ViaRules, dx: Length, dy: Length) -> bool {
    least_via_distance(rules, dy).exceeds_distance(dx, dy)
}

/// For two vias that are this far apart in y. It is the most for those on one row.
pub(crate) fn least_via_distance(rules: &ViaRules, dy: Length) -> Length {
    if dy == Length::ZERO { rules.spacing.max(rules.same_row_spacing) } else { rules.spacing }
}

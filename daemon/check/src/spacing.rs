//! The distances between two wires, and between two vias. They hold across an abutment too.

use gearcell_layout::Rect;
use gearcell_tech::{Band, Cut, Length, Metal, Technology, ViaRules};

use crate::drawing::along_and_across;
use crate::violation::{Findings, Rule, Violation};

pub(crate) fn wires(tech: &Technology, metal: Metal, wires: &[Rect], found: &mut Vec<Violation>) {
    line_ends(tech, metal, wires.to_vec(), found);
    adjacent_rows(tech, metal, wires, found);
    for (index, &a) in wires.iter().enumerate() {
        for &b in &wires[index + 1..] {
            corners(tech, metal, [a, b], found);
            if metal == Metal::M1 && tech.has_m1_lattice() {
                on_lattice(tech, [a, b], found);
            }
        }
    }
}

/// Wires on one track keep their distance, tip to tip.
fn line_ends(tech: &Technology, metal: Metal, mut wires: Vec<Rect>, found: &mut Vec<Violation>) {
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
fn adjacent_rows(tech: &Technology, metal: Metal, wires: &[Rect], found: &mut Vec<Violation>) {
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

/// Wires that overlap in neither x nor y keep their distance, corner to corner.
fn corners(tech: &Technology, metal: Metal, [a, b]: [Rect; 2], found: &mut Vec<Violation>) {
    let (least, dx, dy) = (tech.metal(metal).corner_spacing, a.x.gap(b.x), a.y.gap(b.y));
    if dx > Length::ZERO && dy > Length::ZERO && least.exceeds_distance(dx, dy) {
        let message = format!("the corners of two {} wires are less than {least} nm apart", metal.layer().name());
        found.add(Rule::CornerSpacing, between(a, b), message);
    }
}

/// M1 wires on different tracks of the lattice keep a pitch where they run side by side, and the distance of two
/// line ends where they face each other.
fn on_lattice(tech: &Technology, [a, b]: [Rect; 2], found: &mut Vec<Violation>) {
    let (apart, dx, dy) = ((a.x.centre() - b.x.centre()).abs(), a.x.gap(b.x), a.y.gap(b.y));
    if a.x == b.x {
        return;
    }
    if dy <= Length::ZERO && apart < tech.m1_pitch {
        let message = format!("two M1 wires are {apart} nm from centre to centre, and must keep {}", tech.m1_pitch);
        found.add(Rule::SideSpacing, between(a, b), message);
    } else if dy > Length::ZERO && dx <= Length::ZERO && dy < tech.m1.eol {
        let message = format!("two M1 wires end {dy} nm apart, and must keep {}", tech.m1.eol);
        found.add(Rule::EndOfLine, between(a, b), message);
    }
}

/// Along each axis, the gap or else the overlap.
fn between(a: Rect, b: Rect) -> Rect {
    let band = |a: Band, b: Band| {
        let (p, q) = (a.low.max(b.low), a.high.min(b.high));
        Band::new(p.min(q), p.max(q))
    };
    Rect::new(band(a.x, b.x), band(a.y, b.y))
}

pub(crate) fn vias(tech: &Technology, cut: Cut, vias: &[Rect], found: &mut Vec<Violation>) {
    let Some(rules) = tech.via(cut) else { return };
    for (index, a) in vias.iter().enumerate() {
        for &b in &vias[index + 1..] {
            let (dx, dy) = (a.x.centre() - b.x.centre(), a.y.centre() - b.y.centre());
            if let Some((least, measure)) = broken_via_rule(rules, dx, dy) {
                let message = format!("two {}s are less than {least} nm apart{measure}", cut.layer().name());
                found.add(Rule::ViaSpacing, b, message);
            }
        }
    }
}

/// Whether two vias of one layer, drawn or added by a router, break a rule when their centres are this far apart.
pub(crate) fn are_too_close(rules: &ViaRules, dx: Length, dy: Length) -> bool {
    broken_via_rule(rules, dx, dy).is_some()
}

/// The distance that is not kept, and how it is measured if not from centre to centre.
fn broken_via_rule(rules: &ViaRules, dx: Length, dy: Length) -> Option<(Length, &'static str)> {
    let centres = if dy == Length::ZERO { rules.spacing.max(rules.same_row_spacing) } else { rules.spacing };
    if centres.exceeds_distance(dx, dy) {
        return Some((centres, ""));
    }
    let (gap_x, gap_y) = (dx.abs() - rules.extent().0, dy.abs() - rules.extent().1);
    if gap_x > Length::ZERO && gap_y > Length::ZERO {
        rules.corner_spacing.exceeds_distance(gap_x, gap_y).then_some((rules.corner_spacing, ", corner to corner"))
    } else {
        let is_on = rules.side_spacing > Length::ZERO;
        (is_on && gap_x.max(gap_y) < rules.side_spacing).then_some((rules.side_spacing, ", edge to edge"))
    }
}

/// The furthest in x that a rule between two wires or two vias reaches.
pub(crate) fn reach(tech: &Technology) -> Length {
    let metals = tech.metals().iter().map(|&metal| tech.metal(metal)).flat_map(|it| [it.eol, it.corner_spacing]);
    let vias = tech.cuts().iter().filter_map(|&cut| tech.via(cut));
    let vias = vias.flat_map(|it| [it.spacing, it.same_row_spacing, it.side_spacing, it.corner_spacing]);
    metals.chain(vias).chain(tech.has_m1_lattice().then_some(tech.m1_pitch)).max().unwrap_or_default()
}

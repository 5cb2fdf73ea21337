//! Gate cuts: over the rails, over the dummy gates, and between N and P.

use gearcell_layout::Rect;
use gearcell_tech::{Band, Layer, Length, Side};

use crate::drawing::{Drawing, is_covered};
use crate::violation::{Findings, Rule, Violation};

pub(super) fn check(drawing: &Drawing, found: &mut Vec<Violation>) {
    let (tech, cuts) = (drawing.tech, drawing.all(Layer::GateCut));
    let across = |gates: Band, reach: Length| Rect::new(gates.grown(reach), tech.gate_cut.y);
    let mut allowed = Vec::new();
    for side in Side::BOTH {
        let rail = Rect::new(drawing.boundary.x, Band::around(tech.rail_y(side), tech.gate_cut.rail_width));
        if !is_covered(rail, cuts) {
            found.add(Rule::Frame, rail, "the gates are not cut all along a rail");
        }
        allowed.push(rail);
    }
    for dummy in [0, drawing.width()].map(|k| drawing.gate(k)) {
        if !is_covered(dummy, cuts) {
            found.add(Rule::Frame, dummy, "a dummy gate is not cut");
        }
        // PROBE3.0 also cuts a dummy gate between N and P, like any other gate.
        let centre = dummy.x.centre();
        allowed.extend([dummy, across(Band::new(centre, centre), tech.gate.pitch / 2)]);
    }
    for run in runs(drawing) {
        // The dummy gates do not count towards the length of a run.
        let gates = run.size() / tech.gate.pitch + 1;
        if gates < tech.gate_cut.min_length as i32 {
            let message = format!("a cut crosses {gates} of the {} gates that it must", tech.gate_cut.min_length);
            found.add(Rule::GateCut, across(run, tech.gate.width / 2), message);
        }
        let whole = across(run, tech.gate.pitch / 2);
        if !is_covered(whole, cuts) {
            found.add(Rule::GateCut, whole, "a cut does not fill `gate_cut.y` from column to column");
        }
        allowed.push(whole);
    }
    for &cut in cuts.iter().filter(|cut| !is_covered(**cut, &allowed)) {
        found.add(Rule::GateCut, cut, "a cut reaches beyond the rails, the dummy gates and the gates that it parts");
    }
}

/// Whether anything parts the gate at `x` between N and P, be it a cut of the wrong size.
pub(super) fn is_cut(drawing: &Drawing, x: Length) -> bool {
    let between = Rect::new(Band::around(x, drawing.tech.gate.width), drawing.tech.gate_cut.y);
    drawing.all(Layer::GateCut).iter().any(|cut| cut.overlaps(between) && cut.x.covers(between.x))
}

/// From the first gate to the last of each unbroken run of cut slots.
fn runs(drawing: &Drawing) -> Vec<Band> {
    let pitch = drawing.tech.gate.pitch;
    let mut runs: Vec<Band> = Vec::new();
    for x in (1..drawing.width()).map(|k| pitch * k).filter(|&x| is_cut(drawing, x)) {
        match runs.last_mut() {
            Some(run) if run.high + pitch == x => run.high = x,
            _ => runs.push(Band::new(x, x)),
        }
    }
    runs
}

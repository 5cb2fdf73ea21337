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
        let y = Band::around(tech.rail_y(side), tech.gate_cut.rail_width);
        let rail = Rect::new(drawing.boundary.x.grown(tech.gate_cut.overhang), y);
        if !is_covered(rail, cuts) {
            found.add(Rule::Frame, rail, "the gates are not cut all along a rail");
        }
        // Past the edge it lies on the neighbour's cut, or ends before the next gate, so more does no harm.
        let leeway = if tech.gate_cut.overhang > Length::ZERO { tech.gate.pitch / 2 } else { Length::ZERO };
        allowed.push(Rect::new(drawing.boundary.x.grown(leeway), y));
    }
    for dummy in [0, drawing.width()].map(|k| drawing.gate(k)) {
        if !tech.gate.dummy_layer {
            if !is_covered(dummy, cuts) {
                found.add(Rule::Frame, dummy, "a dummy gate is not cut");
            }
            allowed.push(dummy);
        }
        // PROBE3.0 also cuts a dummy gate between N and P, like any other gate.
        if tech.gate_cut.allowed {
            allowed.push(across(Band::around(dummy.x.centre(), Length::ZERO), tech.gate.pitch / 2));
        }
    }
    for run in runs(drawing) {
        if !tech.gate_cut.allowed {
            let message = "a gate is cut between N and P, and `gate_cut.allowed` is false";
            found.add(Rule::GateCut, across(run, tech.gate.width / 2), message);
            allowed.push(Rect::new(drawing.boundary.x.grown(tech.gate.pitch / 2), tech.gate_cut.y));
            continue;
        }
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

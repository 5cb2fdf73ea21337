//! `stack.json`, from which `block` takes the resistance and capacitance of its wires.

use gearcell_protocol::StackedMetal;
use gearcell_tech::{Conductor, Cut, Stack};

pub fn stack_json(stack: &Stack) -> String {
    let entry = |index: usize, conductor: &Conductor, gap_nm: f64, via_ohms: f64| {
        let mut metal = StackedMetal::default();
        metal.name = format!("M{index}");
        metal.thickness_nm = conductor.thickness.value();
        metal.sheet_ohms = conductor.sheet_resistance.value();
        metal.permittivity = conductor.permittivity.value();
        (metal.gap_nm, metal.via_ohms) = (gap_nm, via_ohms);
        metal
    };
    let conductors = [&stack.m0, &stack.m1, &stack.m2, &stack.m3, &stack.m4];
    let cuts = [Cut::Contact, Cut::V0, Cut::V1, Cut::V2, Cut::V3];
    let (mut metals, mut top_below) = (Vec::new(), stack.contact_bottom());
    for (conductor, cut) in conductors.into_iter().zip(cuts) {
        metals.push(entry(metals.len(), conductor, conductor.height.value() - top_below, stack.cut_resistance(cut)));
        top_below = conductor.top();
    }
    // The metals above M4 are like it, and as far apart as they are thick.
    metals.push(entry(metals.len(), &stack.m4, stack.m4.thickness.value(), stack.upper_via_resistance.value()));
    serde_json::to_string_pretty(&metals).expect("plain data serialises") + "\n"
}

//! `gearcell/stack` and `stack.json`, from which `block` takes the resistance and capacitance of its wires.

use anyhow::Result;
use gearcell_protocol::{Inputs, LayerStack, StackedMetal};
use gearcell_tech::{Conductor, Cut, Stack};

use crate::workspace;

pub fn stack(inputs: &Inputs) -> Result<LayerStack> {
    let mut result = LayerStack::default();
    match workspace::load_rules(inputs)? {
        Ok(rules) => (result.metals, result.backside) = (metals(&rules.tech.stack), backside(&rules.tech.stack)),
        Err(errors) => result.diagnostics = errors,
    }
    Ok(result)
}

pub fn stack_json(stack: &Stack) -> String {
    serde_json::to_string_pretty(&metals(stack)).expect("plain data serialises") + "\n"
}

fn metals(stack: &Stack) -> Vec<StackedMetal> {
    let conductors = [&stack.m0, &stack.m1, &stack.m2, &stack.m3, &stack.m4];
    let cuts = [Cut::Contact, Cut::V0, Cut::V1, Cut::V2, Cut::V3];
    let (mut metals, mut top_below) = (Vec::new(), stack.contact_bottom());
    for (conductor, cut) in conductors.into_iter().zip(cuts) {
        let gap_nm = conductor.height.value() - top_below;
        metals.push(entry(format!("M{}", metals.len()), conductor, gap_nm, stack.cut_resistance(cut)));
        top_below = conductor.top();
    }
    // The metals above M4 are like it, and as far apart as they are thick.
    let (gap_nm, via_ohms) = (stack.m4.thickness.value(), stack.upper_via_resistance.value());
    metals.push(entry(format!("M{}", metals.len()), &stack.m4, gap_nm, via_ohms));
    metals
}

/// These carry no signal, so only their resistances matter. The other figures are M4's.
fn backside(stack: &Stack) -> Vec<StackedMetal> {
    let back = &stack.backside;
    let layers = [
        ("rail", back.rail_sheet_resistance, back.rail_via_resistance),
        ("backside", back.sheet_resistance, back.via_resistance),
    ];
    let metals = layers.map(|(name, sheet_ohms, via_ohms)| {
        let mut metal = entry(name.to_owned(), &stack.m4, stack.m4.thickness.value(), via_ohms.value());
        metal.sheet_ohms = sheet_ohms.value();
        metal
    });
    metals.into()
}

fn entry(name: String, conductor: &Conductor, gap_nm: f64, via_ohms: f64) -> StackedMetal {
    let mut metal = StackedMetal::default();
    metal.name = name;
    metal.thickness_nm = conductor.thickness.value();
    metal.sheet_ohms = conductor.sheet_resistance.value();
    metal.permittivity = conductor.permittivity.value();
    (metal.gap_nm, metal.via_ohms) = (gap_nm, via_ohms);
    metal
}

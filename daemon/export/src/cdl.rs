//! The netlist as drawn, for LVS against the GDS.

use gearcell_netlist::{Direction, NetId};

use crate::{Variant, put};

/// One subcircuit for each variant. Each device keeps its name and has the size of all its fingers.
pub fn cdl(variants: &[Variant]) -> String {
    let mut out = String::from("* The devices as drawn by gearcell.\n");
    for variant in variants {
        let (cell, tech) = (variant.cell, variant.tech);
        // Every layout has both rails, whether or not the netlist lists them.
        let unlisted =
            NetId::SUPPLIES.into_iter().rev().filter(|&supply| cell.pins.iter().all(|pin| pin.net != supply));
        let pins: Vec<_> = cell
            .pins
            .iter()
            .map(|pin| (pin.net, pin.direction))
            .chain(unlisted.map(|net| (net, Direction::Inout)))
            .collect();
        let names: Vec<&str> = pins.iter().map(|pin| cell.net_name(pin.0)).collect();
        let info = names.iter().zip(&pins).map(|(name, pin)| match pin.1 {
            Direction::Input => format!("{name}:I"),
            Direction::Output => format!("{name}:O"),
            Direction::Inout => format!("{name}:B"),
        });
        put!(out, "\n.SUBCKT {} {}\n*.PININFO {}", variant.name(), names.join(" "), info.collect::<Vec<_>>().join(" "));
        for device in &cell.devices {
            let nets =
                [device.drain, device.gate, device.source, device.polarity.supply()].map(|net| cell.net_name(net));
            let fingers = device.fingers(tech.fin.per_finger) as u32;
            let width = tech.diffusion.y[gearcell_layout::side_of(device.polarity)].size() * fingers as i32;
            let (name, fins) = (&device.path, fingers * tech.fin.per_finger);
            put!(out, "{name} {} {} w={width}n l={}n nfin={fins}", nets.join(" "), device.model, tech.gate.width);
        }
        put!(out, ".ENDS");
    }
    out
}

//! The netlist as drawn, for LVS against the GDS. Its pins are named as the labels there are.

use gearcell_netlist::{Cell, Direction, NetId};
use gearcell_tech::Layer;

use crate::logic::{Groups, with_logic};
use crate::names::Namer;
use crate::{Interface, Variant, put};

/// One subcircuit for each variant. Each device keeps its name and has the size of all its fingers.
pub fn cdl(variants: &[Variant]) -> String {
    cdl_with(&with_logic(variants))
}

/// Like [`cdl`], for cells whose functions are derived already.
pub fn cdl_with(groups: &Groups) -> String {
    let mut out = String::from("* The devices as drawn by gearcell.\n");
    for (variants, logic) in groups {
        let pins = pins(&Interface::new(variants[0].cell, logic.as_ref().ok()));
        for variant in *variants {
            put!(out, "\n.SUBCKT {} {pins}", variant.name());
            write_devices(&mut out, variant);
            put!(out, ".ENDS");
        }
    }
    out
}

/// The rest of the `.SUBCKT` line, and the `*.PININFO` line.
fn pins(interface: &Interface) -> String {
    let cell = interface.cell;
    let mut nets: Vec<NetId> = cell.pins.iter().map(|pin| pin.net).collect();
    // Every layout has both rails, whether or not the netlist lists them.
    for supply in [NetId::POWER, NetId::GROUND] {
        if !nets.contains(&supply) {
            nets.push(supply);
        }
    }
    let letter = |net| match interface.pin(net).direction {
        Direction::Input => 'I',
        Direction::Output => 'O',
        Direction::Inout => 'B',
    };
    let names: Vec<&str> = nets.iter().map(|&net| cell.net_name(net)).collect();
    let info: Vec<String> = nets.iter().map(|&net| format!("{}:{}", cell.net_name(net), letter(net))).collect();
    format!("{}\n*.PININFO {}", names.join(" "), info.join(" "))
}

fn write_devices(out: &mut String, variant: &Variant) {
    let (cell, tech) = (variant.cell, variant.tech);
    let (net_names, device_names) = (flat_nets(cell), flat(cell.devices.iter().map(|device| &*device.path).collect()));
    for (device, name) in cell.devices.iter().zip(device_names) {
        let nets = [device.drain, device.gate, device.source, device.polarity.supply()];
        let nets = nets.map(|net| &*net_names[net.index()]).join(" ");
        let fingers = device.fingers(tech.fin.per_finger) as u32;
        let width = tech.diffusion.y[gearcell_layout::side_of(device.polarity)].size();
        let (model, length) = (tech.threshold.drawn_model(&device.model), tech.gate.width);
        if tech.has_layer(Layer::Fin) {
            let (width, fins) = (width * fingers as i32, fingers * tech.fin.per_finger);
            put!(out, "{name} {nets} {model} w={width}n l={length}n nfin={fins}");
        } else {
            put!(out, "{name} {nets} {model} w={width}n l={length}n m={fingers}");
        }
    }
}

fn flat_nets(cell: &Cell) -> Vec<String> {
    let mut names = flat(cell.nets.iter().map(String::as_str).collect());
    for net in cell.pins.iter().map(|pin| pin.net).chain(NetId::SUPPLIES) {
        cell.net_name(net).clone_into(&mut names[net.index()]);
    }
    names
}

/// In CDL a `/` ends the nets of an instance, and Calibre reads it as a space. So `X1/mid` becomes `X1_mid`.
fn flat(names: Vec<&str>) -> Vec<String> {
    let mut namer = Namer::avoiding(names.iter().copied());
    let without_slash = |name: &str| if name.contains('/') { namer.identifier_like(name) } else { name.to_owned() };
    names.into_iter().map(without_slash).collect()
}

//! The cell LEF: each variant's pins and obstructions, on the routing and via layers.

use std::collections::HashMap;

use gearcell_layout::{Rect, Shape};
use gearcell_netlist::NetId;
use gearcell_tech::{DEFAULT_SITE, Layer, Technology};

use crate::interface::{Class, Interface, Pin};
use crate::logic::{Groups, with_logic};
use crate::names::{self, microns};
use crate::tech_lef::{HEADER, write_site};
use crate::{Variant, put};

pub fn lef(variants: &[Variant]) -> String {
    lef_with(&with_logic(variants))
}

/// Like [`lef`], for cells whose functions are derived already.
pub fn lef_with(groups: &Groups) -> String {
    let mut out = HEADER.to_owned();
    // A kit may define its site with its cells, and then its technology LEF has none for ours.
    let tech = groups.first().map(|(variants, _)| variants[0].tech);
    if let Some(tech) = tech.filter(|tech| tech.views.site != DEFAULT_SITE) {
        write_site(&mut out, tech);
    }
    // A placer may swap variants of one cell only if they have the same width.
    let mut first_of_width = HashMap::new();
    for (variants, logic) in groups {
        let interface = Interface::new(variants[0].cell, logic.as_ref().ok());
        for variant in *variants {
            let name = names::lef(&variant.name());
            let first = first_of_width.entry((&variant.cell.name, variant.layout.score.width)).or_insert(name.clone());
            write_macro(&mut out, variant, &interface, &name, (*first != name).then_some(first));
        }
    }
    out + "\nEND LIBRARY\n"
}

fn write_macro(out: &mut String, variant: &Variant, interface: &Interface, name: &str, equivalent: Option<&String>) {
    let tech = variant.tech;
    let class = match interface.class() {
        Class::Filler | Class::Decap => "CORE SPACER",
        Class::Antenna => "CORE ANTENNACELL",
        Class::Tie(true) => "CORE TIEHIGH",
        Class::Tie(false) => "CORE TIELOW",
        Class::Logic => "CORE",
    };
    put!(out, "\nMACRO {name}\n  CLASS {class} ;\n  FOREIGN {name} 0 0 ;\n  ORIGIN 0 0 ;");
    if let Some(other) = equivalent {
        put!(out, "  EEQ {other} ;");
    }
    let (width, site) = (tech.gate.pitch * variant.layout.score.width as i32, &tech.views.site);
    put!(out, "  SIZE {} BY {} ;\n  SYMMETRY X Y ;\n  SITE {site} ;", microns(width), microns(tech.cell.height));
    for pin in interface.pins() {
        write_pin(out, variant, pin);
    }
    let obstructions = routing_shapes(variant, |layer, net| {
        !can_be_pin(tech, layer, net) || interface.pins().all(|pin| pin.net != net)
    });
    if !obstructions.is_empty() {
        put!(out, "  OBS");
        write_shapes(out, tech, "    ", &obstructions);
        put!(out, "  END");
    }
    put!(out, "END {name}");
}

fn write_pin(out: &mut String, variant: &Variant, pin: &Pin) {
    put!(out, "  PIN {}\n    DIRECTION {} ;", pin.name, names::direction(pin.direction).to_ascii_uppercase());
    match pin.net {
        NetId::POWER => put!(out, "    USE POWER ;\n    SHAPE ABUTMENT ;"),
        NetId::GROUND => put!(out, "    USE GROUND ;\n    SHAPE ABUTMENT ;"),
        net => {
            put!(out, "    USE SIGNAL ;");
            write_antenna_areas(out, variant, net);
        }
    }
    put!(out, "    PORT");
    let shapes = routing_shapes(variant, |layer, net| net == pin.net && can_be_pin(variant.tech, layer, net));
    write_shapes(out, variant.tech, "      ", &shapes);
    put!(out, "    END\n  END {}", pin.name);
}

/// The channels under the net's gates, and its active area between gates, both as seen from above.
fn write_antenna_areas(out: &mut String, variant: &Variant, net: NetId) {
    let area = |rect: Rect| rect.x.size().nm() * rect.y.size().nm();
    let gates = variant.layout.fingers.iter().filter(|(.., finger)| finger.gate == net);
    let diffusion = variant.layout.conductors.iter().filter(|(shape, on)| shape.layer == Layer::Active && *on == net);
    let areas: [(&str, f64); 2] = [
        ("ANTENNAGATEAREA", gates.map(|&(_, channel, _)| area(channel)).sum()),
        ("ANTENNADIFFAREA", diffusion.map(|(shape, _)| area(shape.rect)).sum()),
    ];
    for (keyword, square_nm) in areas.into_iter().filter(|area| area.1 > 0.0) {
        put!(out, "    {keyword} {} ;", square_nm / 1e6);
    }
}

/// Where pins are shapes on M1, a router is kept off the M0 below them. A supply's pin is then its rail's layer.
fn can_be_pin(tech: &Technology, layer: Layer, net: NetId) -> bool {
    match (tech.views.pin_shapes && tech.pins.m1_only, net.is_supply()) {
        (false, _) => true,
        (true, true) => layer == tech.rail_layer(),
        (true, false) => layer >= Layer::M1,
    }
}

/// In order of their layers.
fn routing_shapes(variant: &Variant, wanted: impl Fn(Layer, NetId) -> bool) -> Vec<Shape> {
    let is_routing = |layer| layer >= Layer::M0 || layer == Layer::BuriedRail;
    let conductors = variant.layout.conductors.iter();
    conductors.filter(|(shape, net)| is_routing(shape.layer) && wanted(shape.layer, *net)).map(|it| it.0).collect()
}

fn write_shapes(out: &mut String, tech: &Technology, indent: &str, shapes: &[Shape]) {
    for layer in shapes.chunk_by(|a, b| a.layer == b.layer) {
        put!(out, "{indent}LAYER {} ;", tech.layer_name(layer[0].layer));
        for Shape { rect, .. } in layer {
            put!(out, "{indent}  RECT {} ;", [rect.x.low, rect.y.low, rect.x.high, rect.y.high].map(microns).join(" "));
        }
    }
}

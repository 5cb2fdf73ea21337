//! The cell LEF: each variant's pins and obstructions, on the routing and via layers.

use std::collections::HashMap;

use gearcell_layout::Shape;
use gearcell_netlist::{Direction, NetId};
use gearcell_tech::Layer;

use crate::names::{self, microns};
use crate::tech_lef::{HEADER, SITE};
use crate::{Variant, put};

pub fn lef(variants: &[Variant]) -> String {
    let mut out = HEADER.to_owned();
    // A placer may swap variants of one cell only if they have the same width.
    let mut first_of_width = HashMap::new();
    for variant in variants {
        let name = names::lef(&variant.name());
        let first = first_of_width.entry((&variant.cell.name, variant.layout.score.width)).or_insert(name.clone());
        write_macro(&mut out, variant, &name, (*first != name).then_some(first));
    }
    out + "\nEND LIBRARY\n"
}

fn write_macro(out: &mut String, variant: &Variant, name: &str, equivalent: Option<&String>) {
    let (cell, tech) = (variant.cell, variant.tech);
    put!(out, "\nMACRO {name}\n  CLASS CORE ;\n  FOREIGN {name} 0 0 ;\n  ORIGIN 0 0 ;");
    if let Some(other) = equivalent {
        put!(out, "  EEQ {other} ;");
    }
    let width = tech.gate.pitch * variant.layout.score.width as i32;
    put!(out, "  SIZE {} BY {} ;\n  SYMMETRY X Y ;\n  SITE {SITE} ;", microns(width), microns(tech.cell.height));

    let signals = cell.signal_pins().map(|pin| (pin.net, pin.direction, "SIGNAL"));
    let supplies = [(NetId::POWER, Direction::Inout, "POWER"), (NetId::GROUND, Direction::Inout, "GROUND")];
    let pins: Vec<_> = signals.chain(supplies).collect();
    for &(net, direction, usage) in &pins {
        let pin = names::lef(cell.net_name(net));
        let direction = match direction {
            Direction::Input => "INPUT",
            Direction::Output => "OUTPUT",
            Direction::Inout => "INOUT",
        };
        put!(out, "  PIN {pin}\n    DIRECTION {direction} ;\n    USE {usage} ;");
        if net.is_supply() {
            put!(out, "    SHAPE ABUTMENT ;");
        }
        put!(out, "    PORT");
        write_shapes(out, "      ", &routing_shapes(variant, |other| other == net));
        put!(out, "    END\n  END {pin}");
    }
    let obstructions = routing_shapes(variant, |net| pins.iter().all(|pin| pin.0 != net));
    if !obstructions.is_empty() {
        put!(out, "  OBS");
        write_shapes(out, "    ", &obstructions);
        put!(out, "  END");
    }
    put!(out, "END {name}");
}

/// In order of their layers.
fn routing_shapes(variant: &Variant, wanted: impl Fn(NetId) -> bool) -> Vec<Shape> {
    let conductors = variant.layout.conductors.iter();
    conductors.filter(|(shape, net)| shape.layer >= Layer::M0 && wanted(*net)).map(|conductor| conductor.0).collect()
}

fn write_shapes(out: &mut String, indent: &str, shapes: &[Shape]) {
    for layer in shapes.chunk_by(|a, b| a.layer == b.layer) {
        put!(out, "{indent}LAYER {} ;", layer[0].layer.name());
        for Shape { rect, .. } in layer {
            put!(out, "{indent}  RECT {} ;", [rect.x.low, rect.y.low, rect.x.high, rect.y.high].map(microns).join(" "));
        }
    }
}

use gearcell_tech::{Layer, Technology};

use crate::put;
use crate::style::colour;

/// Layer properties for KLayout (`.lyp`): a name and a colour for each layer and for its labels.
pub fn layer_file(tech: &Technology) -> String {
    let mut out = String::from("<?xml version=\"1.0\" encoding=\"utf-8\"?>\n<layer-properties>\n");
    for layer in tech.layers() {
        let (name, number) = (tech.layer_name(layer), tech.gds_layers[&layer]);
        if layer != Layer::Substrate {
            let datatype = if layer == Layer::Boundary { tech.views.boundary_datatype } else { 0 };
            entry(&mut out, layer, name, (number, datatype));
        }
        if has_labels(layer, tech) {
            entry(&mut out, layer, &format!("{name} label"), (number, tech.label_datatype));
        }
    }
    for flavour in &tech.threshold.flavours {
        if let Some(number) = flavour.gds_layer {
            entry(&mut out, Layer::Threshold, &flavour.name.to_ascii_uppercase(), (number, 0));
        }
    }
    out + "</layer-properties>\n"
}

fn has_labels(layer: Layer, tech: &Technology) -> bool {
    match layer {
        Layer::Substrate | Layer::Well => tech.has_layer(Layer::Substrate),
        _ => matches!(layer, Layer::BuriedRail | Layer::M0 | Layer::M1 | Layer::M2),
    }
}

fn entry(out: &mut String, layer: Layer, name: &str, (number, datatype): (u16, u16)) {
    // KLayout's stipples: I0 is solid, I1 hollow, I5 and I9 are light hatchings.
    let stipple = match layer {
        Layer::RailVia | Layer::Contact | Layer::GateContact | Layer::V0 | Layer::V1 | Layer::V2 | Layer::V3 => "I0",
        Layer::Boundary | Layer::Well | Layer::NSelect | Layer::PSelect | Layer::Threshold | Layer::Fin => "I1",
        Layer::Gate | Layer::Lisd | Layer::M1 | Layer::M3 => "I9",
        _ => "I5",
    };
    let colour = if layer == Layer::Boundary || layer == Layer::Contact { "#808080" } else { colour(layer) };
    put!(out, " <properties>\n  <frame-color>{colour}</frame-color>\n  <fill-color>{colour}</fill-color>");
    put!(out, "  <dither-pattern>{stipple}</dither-pattern>\n  <visible>true</visible>");
    put!(out, "  <name>{name}</name>\n  <source>{number}/{datatype}@1</source>\n </properties>");
}

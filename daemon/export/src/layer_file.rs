use gearcell_tech::{Layer, Technology};

use crate::put;
use crate::style::colour;

/// Layer properties for KLayout (`.lyp`): a name and a colour for each layer and for its labels.
pub fn layer_file(tech: &Technology) -> String {
    let mut out = String::from("<?xml version=\"1.0\" encoding=\"utf-8\"?>\n<layer-properties>\n");
    for (layer, number) in tech.layers().map(|layer| (layer, tech.gds_layers[&layer])) {
        // KLayout's stipples: I0 is solid, I1 hollow, I5 and I9 are light hatchings.
        let stipple = match layer {
            Layer::Contact | Layer::V0 | Layer::V1 | Layer::V2 | Layer::V3 => "I0",
            Layer::Boundary | Layer::Well | Layer::NSelect | Layer::PSelect | Layer::Fin => "I1",
            Layer::Gate | Layer::Lisd | Layer::M1 | Layer::M3 => "I9",
            _ => "I5",
        };
        let has_labels = matches!(layer, Layer::Substrate | Layer::Well | Layer::M0 | Layer::M1 | Layer::M2);
        let entries = [(layer != Layer::Substrate, 0, ""), (has_labels, tech.label_datatype, " label")];
        for (_, datatype, suffix) in entries.into_iter().filter(|entry| entry.0) {
            let colour = if layer == Layer::Boundary || layer == Layer::Contact { "#808080" } else { colour(layer) };
            put!(out, " <properties>\n  <frame-color>{colour}</frame-color>\n  <fill-color>{colour}</fill-color>");
            put!(out, "  <dither-pattern>{stipple}</dither-pattern>\n  <visible>true</visible>");
            put!(
                out,
                "  <name>{}{suffix}</name>\n  <source>{number}/{datatype}@1</source>\n </properties>",
                layer.name()
            );
        }
    }
    out + "</layer-properties>\n"
}

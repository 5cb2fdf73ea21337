//! The layers and vias above ours, from a technology LEF of the user's.

use std::collections::HashMap;
use std::sync::Arc;

use gearcell_foreign::Read;
use gearcell_foreign::lef::{self, Layer, LayerKind, Statement, Via};
use gearcell_source::{Diagnostic, Source, Span};
use gearcell_tech::Technology;

use crate::put;
use crate::tech_lef::GRIDDED;

/// Three parts of a technology LEF, each for its own place in ours.
#[derive(Default)]
pub struct UpperLayers {
    /// The definitions, less those that ours has anyway.
    pub(crate) properties: String,
    pub(crate) layers: String,
    pub(crate) vias: String,
}

impl UpperLayers {
    /// Takes what comes after the layer that has the name of our top metal.
    pub fn read(source: &Arc<Source>, tech: &Technology) -> Read<UpperLayers> {
        let (lef, top_metal) = (lef::parse(source)?, tech.metals()[tech.metals().len() - 1]);
        let top = tech.layer_name(top_metal.layer());
        let upper: Vec<&Layer> = lef.layers.iter().skip_while(|layer| layer.name != top).skip(1).collect();
        if !upper.iter().any(|layer| layer.kind == LayerKind::Routing) {
            let message = format!("{} has no routing layer above one named {top}", source.name());
            return Err(Diagnostic::about_file("bad-value", source.name(), message).into());
        }
        // The least width of a via's pad on each layer that the result has from `top` up.
        let mut widths = HashMap::from([(top, tech.metal(top_metal).width.nm() / 1000.0)]);
        let mut found = UpperLayers::default();
        for layer in upper {
            let width = layer.width.filter(|_| layer.kind == LayerKind::Routing).unwrap_or(0.0);
            if widths.insert(layer.name, width).is_some() || is_our_layer(layer.name, tech) {
                return taken(source.span_of(layer.name));
            }
            put!(found.layers, "\n{}", layer.span.text());
        }
        for definition in lef.properties.iter().filter(|definition| !is_our_property(definition)) {
            put!(found.properties, "  {} {} ;", definition.keyword, definition.operands.join(" "));
        }
        let is_upper = |via: &&Via| !via.layers.is_empty() && via.layers.iter().all(|it| widths.contains_key(it));
        for via in lef.vias.iter().filter(is_upper) {
            if via.is_rule {
                put!(found.vias, "\n{}", via.span.text());
            } else if via.name.strip_prefix("VIA_").is_some_and(|cut| is_our_layer(cut, tech)) {
                return taken(source.span_of(via.name));
            } else {
                put!(found.vias, "\n{}", via.with_full_pads(|layer| widths[layer]));
            }
        }
        Ok(found)
    }
}

fn taken<T>(name: Span) -> Read<T> {
    Err(Diagnostic::error("bad-value", &name, format!("tech.lef would have `{}` twice", name.text())).into())
}

fn is_our_layer(name: &str, tech: &Technology) -> bool {
    let metals = tech.metals().iter().map(|metal| metal.layer());
    let cuts = tech.cuts().iter().filter(|&&cut| tech.via(cut).is_some()).map(|cut| cut.layer());
    metals.chain(cuts).any(|layer| tech.layer_name(layer) == name)
}

fn is_our_property(definition: &Statement) -> bool {
    let rule = definition.operands.first().and_then(|name| name.strip_prefix("LEF58_"));
    definition.is("LAYER") && rule.is_some_and(|rule| GRIDDED.contains(&rule))
}

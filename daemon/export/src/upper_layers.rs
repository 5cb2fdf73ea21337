//! The layers and vias above ours, from a technology LEF of the user's.

use std::sync::Arc;

use gearcell_foreign::Read;
use gearcell_foreign::lef::{self, Block};
use gearcell_source::{Diagnostic, Source};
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
        let (blocks, top) = (lef::blocks(source)?, tech.metals()[tech.metals().len() - 1].layer().name());
        let layers = || blocks.iter().filter(|block| block.keyword == "LAYER");
        let upper: Vec<&Block> = layers().skip_while(|layer| layer.name != top).skip(1).collect();
        if !upper.iter().any(|layer| layer.is_routing_layer()) {
            let message = format!("{} has no routing layer above one named {top}", source.name());
            return Err(Diagnostic::about_file("bad-value", source.name(), message).into());
        }
        let width_of = |name: &str| match upper.iter().find(|layer| layer.name == name) {
            Some(layer) if layer.is_routing_layer() => layer.numbers("WIDTH").first().copied(),
            Some(_) => Some(0.0),
            None => (name == top).then(|| tech.metal(tech.metals()[tech.metals().len() - 1]).width.nm() / 1000.0),
        };
        let mut found = UpperLayers::default();
        upper.iter().for_each(|layer| put!(found.layers, "\n{}", layer.span.text()));
        for block in &blocks {
            match block.keyword {
                "PROPERTYDEFINITIONS" => found.properties += &other_properties(block),
                "VIA" | "VIARULE"
                    if block.layers().next().is_none() || block.layers().any(|it| width_of(it).is_none()) => {}
                "VIARULE" => put!(found.vias, "\n{}", block.span.text()),
                "VIA" => put!(found.vias, "\n{}", with_full_pads(block, &width_of)),
                _ => {}
            }
        }
        Ok(found)
    }
}

fn other_properties(definitions: &Block) -> String {
    let is_ours = |words: &[&str]| {
        matches!(words, [object, name, ..] if object.eq_ignore_ascii_case("LAYER")
            && name.strip_prefix("LEF58_").is_some_and(|rule| GRIDDED.contains(&rule)))
    };
    let statements = definitions.words.split(|&word| word == ";");
    statements
        .filter(|words| !words.is_empty() && !is_ours(words))
        .map(|words| format!("  {} ;\n", words.join(" ")))
        .collect()
}

/// Routers reject a via whose pad is shorter than its layer's wires are wide, so such a pad is grown.
fn with_full_pads(via: &Block, width_of: &dyn Fn(&str) -> Option<f64>) -> String {
    let (source, mut text, mut least) = (via.span.source(), String::new(), 0.0);
    let mut done = via.span.range().start;
    for words in via.words.windows(5) {
        let corners: Vec<f64> = words[1..].iter().map_while(|word| word.parse().ok()).collect();
        match (words[0], &corners[..]) {
            ("LAYER", _) => least = width_of(words[1]).unwrap_or(0.0),
            ("RECT", &[left, bottom, right, top]) if (right - left).min(top - bottom) < least - 1e-9 => {
                let [x, y] = [right - left, top - bottom].map(|size| (least - size).max(0.0) / 2.0);
                text += &source.text()[done..source.span_of(words[1]).range().start];
                text += &[left - x, bottom - y, right + x, top + y].map(|edge| format!("{edge:.5}")).join(" ");
                done = source.span_of(words[4]).range().end;
            }
            _ => {}
        }
    }
    text + &source.text()[done..via.span.range().end]
}

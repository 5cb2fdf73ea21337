//! The routing layers of a technology LEF. Lengths are the library's.

use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use gearcell_foreign::lef::{self, LayerKind, Lef};
use gearcell_source::Source;

use crate::library::units;

pub(crate) struct Layer {
    pub name: String,
    pub is_vertical: bool,
    /// Whether the router stays on the tracks even to reach a pin.
    pub is_gridded: bool,
    pub pitch: i64,
    pub offset: i64,
    pub width: i64,
}

/// Those on one side of the transistors, from the nearest out.
#[derive(Default)]
pub(crate) struct Layers {
    pub metals: Vec<Layer>,
    /// Between each metal and the next.
    pub cuts: Vec<String>,
}

impl Layers {
    /// The front, from M0 up, and the back, from the buried rails down.
    pub fn of(tech: &Lef, source: &Arc<Source>) -> Result<[Layers; 2]> {
        let front = Layers::new(tech.layers.iter().filter(|layer| !layer.is_backside), source)?;
        ensure!(front.metals.len() > 2, "{} lacks one of M0, M1 and M2", source.name());
        Ok([front, Layers::new(tech.layers.iter().rev().filter(|layer| layer.is_backside), source)?])
    }

    fn new<'a>(layers: impl Iterator<Item = &'a lef::Layer<'a>>, source: &Source) -> Result<Layers> {
        let mut side = Layers::default();
        // The cuts before the first metal are contacts, which no router makes.
        for layer in layers.skip_while(|layer| layer.kind != LayerKind::Routing) {
            match layer.kind {
                LayerKind::Routing => side.metals.push(routing_layer(layer, source)?),
                LayerKind::Cut => side.cuts.push(layer.name.to_owned()),
                _ => {}
            }
        }
        Ok(side)
    }
}

fn routing_layer(layer: &lef::Layer, source: &Source) -> Result<Layer> {
    let positive = |keyword: &str, value: Option<f64>| {
        let length = value.map(units).filter(|&length| length > 0);
        length.with_context(|| format!("{}:{}: {} has no {keyword}", source.name(), layer.span.line(), layer.name))
    };
    Ok(Layer {
        name: layer.name.to_owned(),
        is_vertical: layer.is_vertical,
        is_gridded: layer.is_gridded,
        pitch: positive("PITCH", layer.pitch)?,
        offset: layer.offset.map_or(0, units),
        width: positive("WIDTH", layer.width)?,
    })
}

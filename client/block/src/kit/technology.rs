//! A kit's technology LEF, and what its cells show about it.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::{Result, bail, ensure};
use gearcell_foreign::edited;
use gearcell_foreign::lef::{self, LayerKind, Lef, Macro};
use gearcell_source::Source;

use super::cells::{tall_site, track_offsets};
use crate::library::{Site, microns};
use crate::{Library, Located};

/// Sets the tracks, the lowest layer for signals and the sites for taller cells.
pub(super) fn fit_to_cells(library: &mut Library, cells: &[&Macro]) -> Result<()> {
    check_rails(library, cells)?;
    // A kit's own flow may set its tracks in a script, and leave the `OFFSET` of its LEF at 0.
    for layer in library.layers.iter_mut().filter(|layer| layer.is_gridded && !layer.is_vertical) {
        let mut counts: BTreeMap<i64, usize> = BTreeMap::new();
        for offset in cells.iter().flat_map(|cell| track_offsets(cell, layer)) {
            *counts.entry(offset).or_default() += 1;
        }
        layer.offset = counts.into_iter().max_by_key(|&(_, count)| count).map_or(layer.offset, |(offset, _)| offset);
    }
    // Where the cells' M1 keeps to no tracks, hardly a track is free, and the router needs M1 only to reach M0.
    let mut signals = cells.iter().flat_map(|cell| &cell.pins).filter(|pin| !pin.is_supply());
    let has_pins_on_m0 = signals.any(|pin| pin.shapes.iter().any(|shape| shape.layer == library.layers[0].name));
    if !library.m1().is_gridded && !has_pins_on_m0 {
        library.lowest_signal_layer = 2;
    }
    let site = Site { name: library.site_name.clone(), size: library.site };
    library.tall_sites = cells.iter().filter_map(|cell| tall_site(cell, &site)).collect();
    Ok(())
}

/// The power grid comes down to the lowest layer of the front, or up to the first of the back.
fn check_rails(library: &Library, cells: &[&Macro]) -> Result<()> {
    let rails = library.backside.metals.first().unwrap_or(&library.layers[0]);
    ensure!(!rails.is_vertical, "a block needs its rails on {}, which is vertical", rails.name);
    for cell in cells {
        let mut shapes = cell.pins.iter().filter(|pin| pin.is_supply()).flat_map(|pin| &pin.shapes);
        if !shapes.any(|shape| shape.layer == rails.name) {
            let (file, line) = (cell.span.source().name(), cell.span.line());
            bail!("{file}:{line}: a block has its rails on {}, and `{}` has no supply there", rails.name, cell.name);
        }
    }
    Ok(())
}

/// Which layers the tools may put wires on.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sides {
    Both,
    /// A version of OpenROAD that does not know `LEF58_BACKSIDE` takes all layers for one stack. It then sizes its
    /// global routing grid by the coarsest, and its detailed router crashes. So signals are routed without them.
    Front,
}

/// With the sites of the block in place of its own, and with vias that the router accepts.
pub(super) fn for_openroad(source: &Arc<Source>, tech: &Lef, library: &Library, sides: Sides) -> Result<String> {
    let is_hidden = |layer: &&lef::Layer| {
        sides == Sides::Front && library.has_buried_rails() && layer.name != library.layers[0].name
    };
    let mut hidden: Vec<&lef::Layer> = tech.layers.iter().take_while(is_hidden).collect();
    hidden.retain(|layer| layer.kind != LayerKind::Other);
    // The cells' pins still name them.
    let inert = |name: &str| format!("LAYER {name}\n  TYPE MASTERSLICE ;\nEND {name}");
    let mut edits: Vec<_> = hidden.iter().map(|layer| (layer.span.clone(), inert(layer.name))).collect();
    let width = |name: &str| {
        let layer = tech.layers.iter().find(|layer| layer.name == name && layer.kind == LayerKind::Routing);
        layer.and_then(|layer| layer.width).unwrap_or(0.0)
    };
    for via in &tech.vias {
        if hidden.iter().any(|layer| via.layers.contains(&layer.name)) {
            edits.push((via.span.clone(), String::new()));
        } else if !via.is_rule {
            edits.push((via.span.clone(), via.with_full_pads(width)));
        }
    }
    let sections = lef::sections(source).map_err(Located)?;
    for section in sections.iter().filter(|section| ["SITE", "MACRO"].contains(&section.keyword)) {
        edits.push((section.span(source), String::new()));
    }
    let end = sections.last().map_or(0, |section| section.span(source).range().end);
    let mut text = edited(&source.span(0..end), edits) + "\n";

    let tall = library.tall_sites.iter().map(|site| (site.name(), site.rows));
    for (name, rows) in [(library.site_name.clone(), 1)].into_iter().chain(tall) {
        let [width, height] = [library.site[0], rows * library.site[1]].map(microns);
        text += &format!("\nSITE {name}\n  CLASS CORE ;\n  SYMMETRY Y ;\n  SIZE {width} BY {height} ;\nEND {name}\n");
    }
    Ok(text + "\nEND LIBRARY\n")
}

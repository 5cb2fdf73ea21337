//! The macros of a kit, as cells in the rows of a block.

use std::collections::HashMap;
use std::sync::Arc;

use anyhow::Result;
use gearcell_foreign::edited;
use gearcell_foreign::lef::{self, Lef, Macro};
use gearcell_source::Source;

use crate::Located;
use crate::layers::Layer;
use crate::library::{Site, TallSite, units};

/// The core cells that cover a whole number of sites. Pads and hard macros are left out, as the flow places none.
pub(super) fn on_site<'a>(lefs: &'a [Lef<'a>], site: &Site) -> Vec<&'a Macro<'a>> {
    let fits = |size: [f64; 2]| (0..2).all(|axis| units(size[axis]) > 0 && units(size[axis]) % site.size[axis] == 0);
    let is_core = |cell: &Macro| cell.class.as_deref().is_none_or(|class| class == "CORE");
    lefs.iter().flat_map(|lef| &lef.macros).filter(|cell| is_core(cell) && cell.size.is_some_and(fits)).collect()
}

/// `None` for a cell of one row.
pub(super) fn tall_site(cell: &Macro, site: &Site) -> Option<TallSite> {
    let rows = units(cell.size?[1]) / site.size[1];
    let mut power = cell.pins.iter().filter(|pin| pin.usage == "POWER").flat_map(|pin| &pin.shapes);
    let has_power_at_bottom = power.any(|shape| units(shape.bounds[1] + cell.origin[1]) <= 0);
    (rows > 1).then_some(TallSite { rows, first_row: i64::from(has_power_at_bottom) })
}

/// Where each of the cell's wires on `layer` lies between two tracks that start at its corner.
pub(super) fn track_offsets(cell: &Macro, layer: &Layer) -> impl Iterator<Item = i64> {
    let axis = usize::from(!layer.is_vertical);
    let signals = cell.pins.iter().filter(|pin| !pin.is_supply()).flat_map(|pin| &pin.shapes);
    let wires = signals.chain(&cell.obstructions).filter(|shape| shape.layer == layer.name);
    wires.map(move |shape| {
        let centre = (shape.bounds[axis] + shape.bounds[axis + 2]) / 2.0 + cell.origin[axis];
        units(centre).rem_euclid(layer.pitch)
    })
}

/// `None` if no site suits the cell's M1 better than another.
pub(super) fn m1_offset(cell: &Macro, m1: &Layer) -> Option<i64> {
    let mut offsets = track_offsets(cell, m1);
    let first = offsets.next()?;
    (m1.is_gridded && offsets.all(|offset| offset == first)).then_some(first)
}

/// One LEF with `cells`, which are macros of `sources`, and with what they may refer to. Each names the block's
/// site for its height: on a site of one row, OpenROAD puts half of the taller cells on the wrong supplies.
pub(super) fn for_openroad(sources: &[Arc<Source>], cells: &[&Macro], site: &Site) -> Result<String> {
    let by_name: HashMap<&str, &Macro> = cells.iter().map(|&cell| (cell.name, cell)).collect();
    let mut text = "VERSION 5.8 ;\nBUSBITCHARS \"[]\" ;\nDIVIDERCHAR \"/\" ;\n".to_owned();
    for source in sources {
        for section in lef::sections(source).map_err(Located)? {
            let whole = section.span(source);
            match (section.keyword, by_name.get(section.name)) {
                ("MACRO", Some(cell)) => {
                    let name = tall_site(cell, site).map_or(site.name.clone(), TallSite::name);
                    let edit = match section.statements.iter().find(|statement| statement.is("SITE")) {
                        Some(statement) => (source.span_of(statement.operands[0]), name),
                        None => (source.span_of(section.name), format!("{}\n  SITE {name} ;", section.name)),
                    };
                    text += &format!("\n{}\n", edited(&whole, vec![edit]));
                }
                ("PROPERTYDEFINITIONS" | "VIA", _) => text += &format!("\n{}\n", whole.text()),
                _ => {}
            }
        }
    }
    Ok(text + "\nEND LIBRARY\n")
}

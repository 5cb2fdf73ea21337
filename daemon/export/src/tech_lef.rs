//! The technology LEF: the site, the layers from M0 to the top metal, and a via between each two.

use gearcell_tech::{Cut, Length, Metal, Technology};

use crate::names::microns;
use crate::{UpperLayers, put};

pub(crate) const SITE: &str = "coresite";
pub(crate) const HEADER: &str = "VERSION 5.8 ;\nBUSBITCHARS \"[]\" ;\nDIVIDERCHAR \"/\" ;\n";
/// Every wire is straight and on a track. A router that is not told so takes access points between the tracks.
pub(crate) const GRIDDED: [&str; 2] = ["RIGHTWAYONGRIDONLY", "RECTONLY"];

pub fn tech_lef(tech: &Technology) -> String {
    tech_lef_with(tech, &UpperLayers::default())
}

pub fn tech_lef_with(tech: &Technology, upper: &UpperLayers) -> String {
    let mut out = HEADER.to_owned();
    put!(out, "\nUNITS\n  DATABASE MICRONS {} ;\nEND UNITS", 1000 * Length::UNITS_PER_NM);
    put!(out, "\nMANUFACTURINGGRID {} ;\nCLEARANCEMEASURE EUCLIDEAN ;", microns(Length::from_units(1)));
    put!(out, "\nPROPERTYDEFINITIONS");
    GRIDDED.iter().for_each(|rule| put!(out, "  LAYER LEF58_{rule} STRING ;"));
    put!(out, "{}END PROPERTYDEFINITIONS", upper.properties);
    let size = [tech.gate.pitch, tech.cell.height].map(microns).join(" BY ");
    put!(out, "\nSITE {SITE}\n  CLASS CORE ;\n  SYMMETRY Y ;\n  SIZE {size} ;\nEND {SITE}");
    routing_layer(&mut out, tech, Metal::M0);
    let vias = || tech.cuts().iter().filter_map(|&cut| Some((cut, tech.via(cut)?)));
    for (cut, rules) in vias() {
        let (name, size, spacing) = (cut.layer().name(), microns(rules.size), microns(rules.spacing));
        put!(out, "\nLAYER {name}\n  TYPE CUT ;\n  WIDTH {size} ;\n  SPACING {spacing} CENTERTOCENTER ;\nEND {name}");
        routing_layer(&mut out, tech, cut.metals()[1]);
    }
    out += &upper.layers;
    vias().for_each(|(cut, _)| via(&mut out, tech, cut));
    out + &upper.vias + "\nEND LIBRARY\n"
}

fn routing_layer(out: &mut String, tech: &Technology, metal: Metal) {
    let (name, rules, rows) = (metal.layer().name(), tech.metal(metal), &tech.cell.rows);
    let row_pitch = rows.windows(2).map(|pair| pair[1] - pair[0]).min().expect("there are two rows at least");
    let (direction, pitch, offset) = if metal.is_vertical() {
        ("VERTICAL", tech.m1_pitch, Length::ZERO)
    } else {
        ("HORIZONTAL", row_pitch, rows[0] % row_pitch)
    };
    // LEF's plain spacing holds in every direction, so it can be no more than the gap at a line end.
    let spacing = (pitch - rules.width).min(rules.eol);
    let area = format!("{:.10}", rules.min_length.nm() * rules.width.nm() / 1e6);
    put!(out, "\nLAYER {name}\n  TYPE ROUTING ;\n  DIRECTION {direction} ;");
    put!(out, "  PITCH {} ;\n  OFFSET {} ;\n  WIDTH {} ;", microns(pitch), microns(offset), microns(rules.width));
    put!(out, "  AREA {} ;\n  SPACING {} ;", area.trim_end_matches('0').trim_end_matches('.'), microns(spacing));
    let unit = Length::from_units(1);
    put!(out, "  SPACING {} ENDOFLINE {} WITHIN {} ;", microns(rules.eol), microns(rules.width + unit), microns(unit));
    GRIDDED.iter().for_each(|rule| put!(out, "  PROPERTY LEF58_{rule} \"{rule} ;\" ;"));
    put!(out, "END {name}");
}

/// Its pads have the width and line end of a wire on each metal.
fn via(out: &mut String, tech: &Technology, cut: Cut) {
    let name = format!("VIA_{}", cut.layer().name());
    let pad = |metal: Metal| {
        let (along, across) = (tech.metal(metal).extension, tech.metal(metal).width / 2);
        if metal.is_vertical() { (metal.layer(), across, along) } else { (metal.layer(), along, across) }
    };
    let half = tech.cut_size(cut) / 2;
    put!(out, "\nVIA {name} DEFAULT");
    for (layer, x, y) in [pad(cut.metals()[0]), (cut.layer(), half, half), pad(cut.metals()[1])] {
        put!(out, "  LAYER {} ;\n    RECT {} ;", layer.name(), [-x, -y, x, y].map(microns).join(" "));
    }
    put!(out, "END {name}");
}

//! The technology LEF: the site, any buried rail, the layers from M0 to the top metal, and a via between each two.

use gearcell_tech::{Cut, Layer, Length, Metal, Technology, ViaRules};

use crate::names::microns;
use crate::{UpperLayers, put};

pub(crate) const HEADER: &str = "VERSION 5.8 ;\nBUSBITCHARS \"[]\" ;\nDIVIDERCHAR \"/\" ;\n";
/// Every wire is straight and on a track. A router that is not told so takes access points between the tracks.
pub(crate) const GRIDDED: [&str; 2] = [ON_TRACKS, "RECTONLY"];
const ON_TRACKS: &str = "RIGHTWAYONGRIDONLY";
const BACKSIDE: &str = "LEF58_BACKSIDE";
const KIT_NOTE: &str = "
# These are the layers of the cells alone, without corner spacing or a way to reach a buried rail.
# To route with a design kit, read its own technology LEF in place of this one.";

pub fn tech_lef(tech: &Technology) -> String {
    tech_lef_with(tech, &UpperLayers::default())
}

pub fn tech_lef_with(tech: &Technology, upper: &UpperLayers) -> String {
    let mut out = HEADER.to_owned();
    if tech.supply.buried || tech.metals().iter().any(|&metal| tech.metal(metal).corner_spacing > Length::ZERO) {
        put!(out, "{KIT_NOTE}");
    }
    put!(out, "\nUNITS\n  DATABASE MICRONS {} ;\nEND UNITS", tech.views.units_per_um);
    put!(out, "\nMANUFACTURINGGRID {} ;\nCLEARANCEMEASURE EUCLIDEAN ;", microns(tech.views.grid()));
    put!(out, "\nPROPERTYDEFINITIONS");
    GRIDDED.iter().for_each(|rule| put!(out, "  LAYER LEF58_{rule} STRING ;"));
    if tech.supply.buried && !upper.properties.contains(BACKSIDE) {
        put!(out, "  LAYER {BACKSIDE} STRING ;");
    }
    put!(out, "{}END PROPERTYDEFINITIONS", upper.properties);
    write_site(&mut out, tech);
    if tech.supply.buried {
        buried_rail(&mut out, tech);
    }
    routing_layer(&mut out, tech, Metal::M0);
    let vias = || tech.cuts().iter().filter_map(|&cut| Some((cut, tech.via(cut)?)));
    for (cut, rules) in vias() {
        cut_layer(&mut out, tech.layer_name(cut.layer()), rules);
        routing_layer(&mut out, tech, cut.metals()[1]);
    }
    out += &upper.layers;
    vias().for_each(|(cut, _)| via(&mut out, tech, cut));
    out + &upper.vias + "\nEND LIBRARY\n"
}

pub(crate) fn write_site(out: &mut String, tech: &Technology) {
    let (site, size) = (&tech.views.site, [tech.gate.pitch, tech.cell.height].map(microns).join(" BY "));
    put!(out, "\nSITE {site}\n  CLASS CORE ;\n  SYMMETRY Y ;\n  SIZE {size} ;\nEND {site}");
}

fn buried_rail(out: &mut String, tech: &Technology) {
    let name = tech.layer_name(Layer::BuriedRail);
    let [pitch, width] = [tech.cell.height, tech.supply.rail_width].map(microns);
    put!(out, "\nLAYER {name}\n  TYPE ROUTING ;\n  DIRECTION HORIZONTAL ;");
    put!(out, "  PITCH {pitch} ;\n  OFFSET 0 ;\n  WIDTH {width} ;");
    put!(out, "  PROPERTY {BACKSIDE} \"BACKSIDE ;\" ;\nEND {name}");
}

fn cut_layer(out: &mut String, name: &str, rules: &ViaRules) {
    let (x, y) = rules.extent();
    put!(out, "\nLAYER {name}\n  TYPE CUT ;\n  WIDTH {} ;", microns(x.min(y)));
    if rules.side_spacing > Length::ZERO {
        put!(out, "  SPACING {} ;", microns(rules.side_spacing));
    }
    if rules.spacing > Length::ZERO || rules.side_spacing == Length::ZERO {
        put!(out, "  SPACING {} CENTERTOCENTER ;", microns(rules.spacing));
    }
    put!(out, "END {name}");
}

fn routing_layer(out: &mut String, tech: &Technology, metal: Metal) {
    let (name, rules, rows) = (tech.layer_name(metal.layer()), tech.metal(metal), &tech.cell.rows);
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
    let unit = tech.views.grid();
    put!(out, "  SPACING {} ENDOFLINE {} WITHIN {} ;", microns(rules.eol), microns(rules.width + unit), microns(unit));
    // Pins on a lattice lie between the tracks.
    let is_on_tracks = !(metal == Metal::M1 && tech.has_m1_lattice());
    for rule in GRIDDED.iter().filter(|&&rule| is_on_tracks || rule != ON_TRACKS) {
        put!(out, "  PROPERTY LEF58_{rule} \"{rule} ;\" ;");
    }
    put!(out, "END {name}");
}

/// Its pads have the width and line end of a wire on each metal.
fn via(out: &mut String, tech: &Technology, cut: Cut) {
    let name = format!("VIA_{}", tech.layer_name(cut.layer()));
    let pad = |metal: Metal| {
        let (along, across) = (tech.metal(metal).extension, tech.metal(metal).width / 2);
        if metal.is_vertical() { (metal.layer(), across, along) } else { (metal.layer(), along, across) }
    };
    let (width, height) = tech.cut_extent(cut);
    put!(out, "\nVIA {name} DEFAULT");
    for (layer, x, y) in [pad(cut.metals()[0]), (cut.layer(), width / 2, height / 2), pad(cut.metals()[1])] {
        put!(out, "  LAYER {} ;\n    RECT {} ;", tech.layer_name(layer), [-x, -y, x, y].map(microns).join(" "));
    }
    put!(out, "END {name}");
}

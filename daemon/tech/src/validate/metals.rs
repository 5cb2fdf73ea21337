//! Wires and vias.

use super::Relations;
use crate::{Band, Layer, Length, Metal, Technology};

/// From a gate to the source/drain column beside it. Each step is a column of the search.
const MAX_LATTICE_STEPS: i32 = 8;

impl Relations<'_> {
    pub(super) fn metals(&mut self, tech: &Technology) {
        let rows = &tech.cell.rows;
        let widest = tech.m0.width.max(tech.m2.width);
        let rail_width = if tech.supply.buried { Length::ZERO } else { tech.supply.rail_width };
        let between_rails = Band::new(Length::ZERO, tech.cell.height).grown(-rail_width / 2);
        let used = tech.row_span().grown(tech.m0.width / 2);
        self.require(
            rows.is_sorted_by(|&a, &b| b - a > widest)
                && between_rails.low < used.low
                && used.high < between_rails.high,
            &["cell.rows", "cell.height", "m0.width", "m2.width", "supply.rail_width", "supply.buried"],
            "wires on the rows would touch each other or a rail",
        );
        self.require(
            tech.m1.extension < rows[0] && tech.row_span().high + tech.m1.extension < tech.cell.height,
            &["m1.extension", "cell.rows", "cell.height"],
            "an M1 wire would reach the top or bottom edge of the cell",
        );
        for &metal in tech.metals() {
            let key = format!("{}.eol", metal.layer().key());
            self.require(tech.metal(metal).eol > Length::ZERO, &[&key], format!("`{key}` must be more than 0"));
        }
        let longest_m1 = tech.row_span().grown(tech.m1.extension).size();
        self.require(
            !tech.pins.m1_only || tech.m1.min_length <= longest_m1,
            &["pins.m1_only", "m1.min_length", "m1.extension", "cell.rows"],
            format!("`pins.m1_only` needs M1 wires, and the longest, of {longest_m1} nm, is below `m1.min_length`"),
        );
        self.require(
            tech.pins.m2_opening as usize <= rows.len(),
            &["pins.m2_opening", "cell.rows"],
            format!("`pins.m2_opening` asks for more free rows than the {} that there are", rows.len()),
        );
    }

    pub(super) fn enclosures(&mut self, tech: &Technology) {
        for &cut in tech.cuts() {
            for &metal in cut.metals() {
                self.enclosure(tech, cut.layer(), tech.cut_extent(cut), metal);
            }
        }
        if tech.has_layer(Layer::GateContact) {
            self.enclosure(tech, Layer::GateContact, tech.gate_contact_extent(), Metal::M0);
        }
        self.require(
            tech.has_layer(Layer::GateContact) || tech.gate_contact.height == Length::ZERO,
            &["gate_contact."],
            "`gate_contact.height` needs a `gate_contact.size`",
        );
    }

    fn enclosure(&mut self, tech: &Technology, cut: Layer, (x, y): (Length, Length), metal: Metal) {
        let (along, across) = if metal.is_vertical() { (y, x) } else { (x, y) };
        let rules = tech.metal(metal);
        let of_cut = ["size", "height"].map(|name| format!("{}.{name}", cut.key()));
        let of_metal = ["width", "extension", "enclosure"].map(|name| format!("{}.{name}", metal.layer().key()));
        self.require(
            across <= rules.width && along / 2 + rules.enclosure <= rules.extension,
            &of_cut.iter().chain(&of_metal).map(String::as_str).collect::<Vec<_>>(),
            format!("{} would not be enclosed by {}", cut.name(), metal.layer().name()),
        );
    }

    pub(super) fn lattice(&mut self, tech: &Technology) {
        if !tech.has_m1_lattice() {
            return;
        }
        let (step, half_pitch) = (tech.m1_lattice, tech.gate.pitch / 2);
        self.require(
            half_pitch % step == Length::ZERO && half_pitch / step <= MAX_LATTICE_STEPS && step <= tech.m1_pitch,
            &["m1.lattice", "gate.pitch", "m1.pitch"],
            format!(
                "`m1.lattice` must divide half of `gate.pitch`, {half_pitch} nm, into at most {MAX_LATTICE_STEPS} steps, \
                 and be no more than `m1.pitch`"
            ),
        );
        self.require(
            tech.pins.m1_only,
            &["m1.lattice", "pins.m1_only"],
            "`m1.lattice` needs `pins.m1_only`, as a router has no tracks of M1 on which to reach M0",
        );
        self.require(
            tech.metals().len() == Metal::ALL.len(),
            &["m1.lattice", "cell.top_metal"],
            "`m1.lattice` needs a `cell.top_metal` of 2",
        );
    }

    pub(super) fn upper_metals(&mut self, tech: &Technology) {
        let rows = &tech.cell.rows;
        if tech.metals().contains(&Metal::M3) {
            let reach = tech.row_span().grown(tech.m3.extension);
            self.require(
                tech.m3.width < tech.m1_pitch && Length::ZERO < reach.low && reach.high < tech.cell.height,
                &["m3.width", "m3.extension", "m1.pitch", "cell.rows", "cell.height", "cell.top_metal"],
                "M3 wires would touch each other, or the top or bottom edge of the cell",
            );
        }
        self.require(
            !tech.metals().contains(&Metal::M4) || rows.is_sorted_by(|&a, &b| b - a > tech.m4.width),
            &["m4.width", "cell.rows", "cell.top_metal"],
            "M4 wires on the rows would touch each other",
        );
    }

    pub(super) fn stack(&mut self, tech: &Technology) {
        let stack = &tech.stack;
        for (name, conductor) in [("gate", &stack.gate), ("lisd", &stack.lisd)] {
            let height = format!("stack.{name}.height");
            self.require(
                conductor.height.value() < stack.contact_bottom(),
                &[&height, "stack.m0.height", "stack.contact.thickness"],
                format!("`{height}` must be more than `stack.contact.thickness` below `stack.m0.height`"),
            );
        }
        for pair in tech.metals().windows(2) {
            let [lower, upper] = [pair[0], pair[1]].map(|metal| format!("stack.{}", metal.layer().key()));
            self.require(
                stack.metal(pair[0]).top() < stack.metal(pair[1]).height.value(),
                &[&format!("{lower}.height"), &format!("{lower}.thickness"), &format!("{upper}.height")],
                format!("`{upper}.height` must be above the top of {}", pair[0].layer().name()),
            );
        }
    }
}

//! Names, GDS numbers and the database unit.

use std::collections::BTreeSet;

use super::Relations;
use crate::views::FLAVOUR_MARK;
use crate::{Band, Layer, Length, Side, Technology};

/// Those that LEF allows, and that can hold a nanometre.
const UNITS_PER_UM: [u32; 6] = [1000, 2000, 4000, 8000, 10000, 20000];

impl Relations<'_> {
    pub(super) fn names(&mut self, tech: &Technology) {
        self.require(
            !tech.supply.power.eq_ignore_ascii_case(&tech.supply.ground),
            &["supply.power", "supply.ground"],
            "power and ground need different names",
        );
        let mut numbers: Vec<_> = tech.layers().map(|layer| (tech.gds_layers[&layer], layer.key())).collect();
        // Their places tell the two kinds of contact apart.
        numbers.retain(|&entry| entry != (tech.gds_layers[&Layer::Contact], Layer::GateContact.key()));
        numbers.extend(tech.threshold.flavours.iter().filter_map(|it| Some((it.gds_layer?, it.name.as_str()))));
        numbers.sort_unstable();
        if let Some(&[(number, a), (_, b)]) = numbers.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            let message = format!("two layers have the same GDS number: `{a}` and `{b}` are both {number}");
            self.require(false, &["gds.", "cell.top_metal", "layers.absent", "threshold.flavours"], message);
        }
        self.require(
            are_distinct(tech.layers().map(|layer| tech.layer_name(layer))),
            &["names.layers"],
            "two layers have the same name",
        );
    }

    pub(super) fn flavours(&mut self, tech: &Technology) {
        let (threshold, views) = (&tech.threshold, &tech.views);
        let names: Vec<&str> = threshold.flavours.iter().map(|flavour| flavour.name.as_str()).collect();
        self.require(
            are_distinct(names.iter().map(|name| name.to_ascii_lowercase())),
            &["threshold.flavours"],
            "two threshold flavours have the same name",
        );
        self.require(
            threshold.chosen.is_empty() || threshold.named(&threshold.chosen).is_some(),
            &["threshold."],
            format!("`threshold.flavour` must be one of `threshold.flavours`, which are [{}]", names.join(", ")),
        );
        for (key, suffix) in [("names.suffix", &views.suffix), ("names.kit_suffix", &views.kit_suffix)] {
            self.require(
                !names.is_empty() || !suffix.contains(FLAVOUR_MARK),
                &[key, "threshold.flavours"],
                format!("`{FLAVOUR_MARK}` in `{key}` needs `threshold.flavours`"),
            );
        }
    }

    pub(super) fn database_unit(&mut self, tech: &Technology) {
        const KEY: &str = "gds.units_per_um";
        if !UNITS_PER_UM.contains(&tech.views.units_per_um) {
            return self.require(false, &[KEY], format!("`{KEY}` must be one of {UNITS_PER_UM:?}, as in LEF"));
        }
        let grid = tech.views.grid();
        if let Some((key, _)) = edges(tech).iter().find(|(_, edge)| *edge % grid != Length::ZERO) {
            let message = format!("`{key}` puts an edge off the grid of {grid} nm, which `{KEY}` sets");
            self.require(false, &[key, KEY], message);
        }
    }
}

fn are_distinct<T: Ord>(items: impl Iterator<Item = T>) -> bool {
    let items: Vec<T> = items.collect();
    items.iter().collect::<BTreeSet<_>>().len() == items.len()
}

/// The lengths that every drawn coordinate is a sum of, each with its key.
fn edges(tech: &Technology) -> Vec<(String, Length)> {
    let mut edges = Vec::new();
    let mut add = |key: &str, lengths: &[Length]| edges.extend(lengths.iter().map(|&length| (key.to_owned(), length)));
    let ends = |band: Band| [band.low, band.high];
    add("cell.height", &[tech.cell.height]);
    add("cell.split", &[tech.cell.split]);
    add("cell.rows", &tech.cell.rows);
    add("supply.rail_width", &[tech.supply.rail_width / 2]);
    add("gate.pitch", &[tech.gate.pitch / 2]);
    add("gate.width", &[tech.gate.width / 2]);
    add("gate.overhang", &[tech.gate.overhang]);
    add("gate_cut.rail_width", &[tech.gate_cut.rail_width / 2]);
    add("gate_cut.overhang", &[tech.gate_cut.overhang]);
    add("gate_cut.y", &ends(tech.gate_cut.y));
    add("gate_contact.size", &[tech.gate_contact.size / 2]);
    add("gate_contact.height", &[tech.gate_contact.height / 2]);
    add("diffusion.overhang", &[tech.diffusion.overhang]);
    add("lisd.width", &[tech.lisd.width / 2]);
    add("lisd.overhang", &[tech.lisd.overhang]);
    add(if tech.has_m1_lattice() { "m1.lattice" } else { "m1.pitch" }, &[tech.track_step()]);
    if tech.has_layer(Layer::Fin) {
        add("fin.pitch", &[tech.fin.pitch]);
        add("fin.width", &[tech.fin.width / 2]);
    }
    for side in Side::BOTH {
        let letter = ["n", "p"][side];
        add(&format!("diffusion.{letter}"), &ends(tech.diffusion.y[side]));
        add(&format!("lisd.{letter}"), &ends(tech.lisd.y[side]));
        add(&format!("lisd.{letter}_rail"), &ends(tech.lisd.to_rail[side]));
        if tech.has_layer(Layer::Sdt) {
            add(&format!("sdt.{letter}"), &ends(tech.sdt[side]));
        }
        if tech.supply.buried {
            add(&format!("rail_via.{letter}"), &ends(tech.rail_via.y[side]));
            add("rail_via.size", &[tech.rail_via.size / 2]);
        }
    }
    for &metal in tech.metals() {
        let (table, rules) = (metal.layer().key(), tech.metal(metal));
        add(&format!("{table}.width"), &[rules.width / 2]);
        add(&format!("{table}.extension"), &[rules.extension]);
        add(&format!("{table}.min_length"), &[rules.min_length]);
        // A wire that runs on to its least length can end against the margin, or against the next wire.
        if !tech.convention.grid_ends && !metal.is_vertical() {
            add(&format!("{table}.eol"), &[rules.eol]);
            add("cell.margin", &[tech.cell.margin]);
        }
    }
    for &cut in tech.cuts() {
        let (table, (x, y)) = (cut.layer().key(), tech.cut_extent(cut));
        add(&format!("{table}.size"), &[x / 2]);
        add(&format!("{table}.height"), &[y / 2]);
    }
    edges
}

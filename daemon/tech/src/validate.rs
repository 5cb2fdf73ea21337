//! Relations between keys. The engines rely on these, and never test them again.

use std::collections::BTreeSet;

use gearcell_source::Diagnostic;

use crate::{Band, Length, MAX_OFFSETS, Metal, Settings, Side, Technology};

/// From a gate to the source/drain column beside it. Each step is a column of the search.
const MAX_LATTICE_STEPS: i32 = 8;

pub(crate) fn validate(settings: &Settings, tech: Technology) -> Result<Technology, Vec<Diagnostic>> {
    let mut rules = Relations { settings, errors: Vec::new() };
    rules.across_columns(&tech);
    rules.fins(&tech);
    rules.front_end(&tech);
    rules.rails(&tech);
    rules.metals(&tech);
    rules.contact_rows(&tech);
    rules.lattice(&tech);
    rules.upper_metals(&tech);
    rules.names(&tech);
    rules.stack(&tech);
    if rules.errors.is_empty() { Ok(tech) } else { Err(rules.errors) }
}

struct Relations<'a> {
    settings: &'a Settings,
    errors: Vec<Diagnostic>,
}

impl Relations<'_> {
    /// Unless `holds`, blames whichever key was set last among those that start with one of `keys`.
    fn require(&mut self, holds: bool, keys: &[&str], message: impl Into<String>) {
        let involved = self.settings.values.iter().filter(|(key, _)| keys.iter().any(|start| key.starts_with(start)));
        if !holds && let Some((_, culprit)) = involved.max_by_key(|(_, setting)| setting.layer) {
            self.errors.push(Diagnostic::error("rule-conflict", &culprit.span, message));
        }
    }

    fn across_columns(&mut self, tech: &Technology) {
        let gate = &tech.gate;
        self.require(
            gate.pitch > gate.width.max(tech.contact_size) + tech.lisd.width,
            &["gate.pitch", "gate.width", "lisd.width", "contact.size"],
            "`gate.pitch` leaves no space between a gate and the LISD beside it",
        );
        self.require(
            tech.diffusion.overhang * 2 + gate.width < gate.pitch,
            &["gate.pitch", "gate.width", "diffusion.overhang"],
            "`diffusion.overhang` carries the active area under the gate of a diffusion break",
        );
        self.require(
            tech.contact_size <= tech.lisd.width,
            &["contact.size", "lisd.width"],
            "a contact must be no wider than `lisd.width`",
        );
        self.require(
            tech.cell.min_width <= tech.cell.max_width,
            &["cell.min_width", "cell.max_width"],
            "`cell.min_width` must be no more than `cell.max_width`",
        );
        let spaced = tech.m1_pitch > tech.m1.width;
        let message = format!("the M1 pitch must be more than the width of an M1 wire, {} nm", tech.m1.width);
        self.require(spaced, &["m1.pitch", "m1.width"], message);
        if spaced {
            let count = tech.offsets().len();
            let message = format!("this gear ratio has {count} offsets, and the limit is {MAX_OFFSETS}");
            self.require(count <= MAX_OFFSETS, &["m1.pitch", "gate.pitch"], message);
        }
    }

    /// A finger is as many fins as its active area holds, whatever the netlist is folded by.
    fn fins(&mut self, tech: &Technology) {
        let fin = &tech.fin;
        if fin.width >= fin.pitch {
            let message = format!("fins would touch: `fin.width` must be less than `fin.pitch`, {} nm", fin.pitch);
            return self.require(false, &["fin.width", "fin.pitch"], message);
        }
        for side in Side::BOTH {
            let (active, key) = (tech.diffusion.y[side], ["diffusion.n", "diffusion.p"][side]);
            let all = (0..=tech.cell.height / fin.pitch).map(|k| Band::around(fin.pitch * k, fin.width));
            let under: Vec<Band> = all.filter(|fin| fin.gap(active) < Length::ZERO).collect();
            if let Some(split) = under.iter().find(|fin| !active.covers(**fin)) {
                let message = format!("an edge of `{key}` runs along the fin at y = {}", split.centre());
                return self.require(false, &[key, "fin.pitch", "fin.width"], message);
            }
            if under.len() != fin.per_finger as usize {
                let message = format!(
                    "`fin.per_finger` is {}, but `{key}` holds {} at a `fin.pitch` of {} nm",
                    fin.per_finger,
                    under.len(),
                    fin.pitch
                );
                return self.require(false, &[key, "fin.per_finger", "fin.pitch"], message);
            }
        }
    }

    /// Rows of cells share their rails, so nothing may reach through one into the next row.
    fn rails(&mut self, tech: &Technology) {
        self.require(
            tech.contact_size <= tech.supply.rail_width,
            &["contact.size", "supply.rail_width"],
            "a rail must be as wide as its contacts",
        );
        self.require(
            tech.gate.overhang * 2 <= tech.gate_cut.rail_width,
            &["gate.overhang", "gate_cut.rail_width"],
            "`gate.overhang` carries the gates past the cut over the rail, into the next row of cells",
        );
        let to_far_edges = Band::new(Length::ZERO, tech.cell.height).grown(tech.contact_size / 2);
        self.require(
            tech.lisd.to_rail.iter().chain(&tech.lisd.y).all(|&lisd| to_far_edges.covers(lisd)),
            &["lisd.n", "lisd.p", "cell.height", "contact.size"],
            "LISD would run past the rail, into the next row of cells",
        );
    }

    fn front_end(&mut self, tech: &Technology) {
        let (frame, lisd, cut) = (&tech.cell, &tech.lisd, &tech.gate_cut);
        let overlap = |a: Band, b: Band| a.gap(b) < Length::ZERO;
        for side in Side::BOTH {
            let (active, rail) = (tech.diffusion.y[side], tech.rail_y(side));
            let half = [Band::new(Length::ZERO, frame.split), Band::new(frame.split, frame.height)][side];
            let rail_lig = Band::around(rail, tech.contact_size);
            self.require(
                half.covers(active) && !overlap(active, cut.y) && !overlap(active, Band::around(rail, cut.rail_width)),
                &["diffusion.n", "diffusion.p", "cell.height", "cell.split", "gate_cut.y", "gate_cut.rail_width"],
                format!("the {side:?} active area must lie in its half of the cell, clear of the gate cuts"),
            );
            self.require(
                [active, lisd.y[side], lisd.to_rail[side]].iter().all(|&band| overlap(band, tech.sdt[side]))
                    && half.covers(tech.sdt[side]),
                &["sdt.", "lisd.n", "lisd.p", "diffusion.n", "diffusion.p"],
                format!("the {side:?} SDT must overlap its active area and its LISD, in its half of the cell"),
            );
            self.require(
                overlap(lisd.to_rail[side], rail_lig) && lisd.y[side].gap(rail_lig) > Length::ZERO,
                &["lisd.n", "lisd.p", "cell.height", "contact.size"],
                format!("on the {side:?} side, the LISD to the rail must reach it and the other LISD must not"),
            );
            self.require(
                !tech.diffusion_rows(side).is_empty() && !tech.cut_gate_rows(side).is_empty(),
                &["cell.rows", "lisd.n", "lisd.p", "gate_cut.rows", "contact.size"],
                format!("some row must reach the {side:?} LISD, and some row the {side:?} half of a cut gate"),
            );
        }
        let [n, p] = Side::BOTH.map(|side| lisd.y[side].hull(lisd.to_rail[side]).hull(tech.sdt[side]));
        self.require(n.high < p.low, &["lisd.n", "lisd.p", "sdt."], "the N and P LISD must not touch");
        self.require(
            tech.sdt[Side::N].high < tech.diffusion.y[Side::P].low
                && tech.diffusion.y[Side::N].high < tech.sdt[Side::P].low,
            &["sdt.", "diffusion.n", "diffusion.p"],
            "the SDT of one side must not touch the active area of the other",
        );
        self.require(
            cut.y.contains(frame.split) && cut.rail_width > tech.contact_size,
            &["gate_cut.y", "gate_cut.rail_width", "cell.split", "contact.size"],
            "`gate_cut.y` must cross `cell.split`, and the cut over a rail must be wider than a contact",
        );
        let merged = lisd.y[Side::N].hull(lisd.y[Side::P]);
        let uncut = Band::new(Length::ZERO, frame.height).grown(-cut.rail_width / 2);
        let pads = || frame.rows.iter().map(|&y| Band::around(y, tech.contact_size));
        self.require(
            pads().all(|pad| merged.covers(pad) && uncut.covers(pad)),
            &["cell.rows", "cell.height", "lisd.n", "lisd.p", "contact.size", "gate_cut.rail_width"],
            "a contact on any row must land on merged LISD and on an uncut gate",
        );
        self.require(
            cut.rows.iter().all(|y| frame.rows.contains(y) && !overlap(Band::around(*y, tech.contact_size), cut.y)),
            &["gate_cut.rows", "gate_cut.y", "cell.rows"],
            "`gate_cut.rows` must be rows of `cell.rows` that are clear of the cut",
        );
    }

    fn metals(&mut self, tech: &Technology) {
        let rows = &tech.cell.rows;
        let widest = tech.m0.width.max(tech.m2.width);
        let between_rails = Band::new(Length::ZERO, tech.cell.height).grown(-tech.supply.rail_width / 2);
        let used = tech.row_span().grown(tech.m0.width / 2);
        self.require(
            rows.is_sorted_by(|&a, &b| b - a > widest)
                && between_rails.low < used.low
                && used.high < between_rails.high,
            &["cell.rows", "cell.height", "m0.width", "m2.width", "supply.rail_width"],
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
        for (cut, metal) in tech.cuts().iter().flat_map(|&cut| cut.metals().iter().map(move |&metal| (cut, metal))) {
            let (rules, size, table) = (tech.metal(metal), tech.cut_size(cut), metal.layer().key());
            self.require(
                size <= rules.width && size <= rules.extension * 2,
                &[&format!("{}.size", cut.layer().key()), &format!("{table}.width"), &format!("{table}.extension")],
                format!("{} would not be enclosed by {}", cut.layer().name(), metal.layer().name()),
            );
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

    /// Whatever reaches a part of a piece reaches the whole piece. So a cut, or LISD left unmerged, never helps.
    fn contact_rows(&mut self, tech: &Technology) {
        let lisd = &tech.lisd;
        let lists = [
            ("gate.rows", &tech.gate.rows),
            ("lisd.n_rows", &lisd.rows[Side::N]),
            ("lisd.p_rows", &lisd.rows[Side::P]),
            ("lisd.merged_rows", &lisd.merged_rows),
        ];
        for (key, rows) in lists {
            let are_rows = rows.iter().all(|y| tech.cell.rows.contains(y));
            self.require(are_rows, &[key, "cell.rows"], format!("`{key}` must be rows of `cell.rows`"));
        }
        let [n, p] = Side::BOTH.map(|side| tech.diffusion_rows(side));
        self.require(
            n.iter().all(|lower| p.iter().all(|upper| lower < upper)),
            &["lisd.n", "lisd.p"],
            "the rows that reach NMOS LISD must lie below those that reach PMOS LISD",
        );
        self.require(
            n.union(p).without(tech.merged_diffusion_rows()).is_empty(),
            &["lisd.n", "lisd.p", "lisd.merged_rows"],
            "`lisd.merged_rows` must have every row that reaches the LISD of one side",
        );
        let halves = tech.cut_gate_rows(Side::N).union(tech.cut_gate_rows(Side::P));
        self.require(
            !tech.gate_cut.allowed || halves.without(tech.gate_rows()).is_empty(),
            &["gate.rows", "gate_cut.rows", "gate_cut.allowed"],
            "`gate.rows` must have every row of `gate_cut.rows`, unless `gate_cut.allowed` is false",
        );
    }

    fn lattice(&mut self, tech: &Technology) {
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

    fn upper_metals(&mut self, tech: &Technology) {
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

    fn stack(&mut self, tech: &Technology) {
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

    fn names(&mut self, tech: &Technology) {
        self.require(
            !tech.supply.power.eq_ignore_ascii_case(&tech.supply.ground),
            &["supply.power", "supply.ground"],
            "power and ground need different names",
        );
        let numbers: BTreeSet<_> = tech.layers().map(|layer| tech.gds_layers[&layer]).collect();
        self.require(
            numbers.len() == tech.layers().count(),
            &["gds.", "cell.top_metal"],
            "two layers have the same GDS number",
        );
    }
}

//! The layers below M0, but for the rails.

use super::{Relations, overlap};
use crate::{Band, Layer, Length, MAX_OFFSETS, Side, Technology};

impl Relations<'_> {
    pub(super) fn across_columns(&mut self, tech: &Technology) {
        let gate = &tech.gate;
        self.require(
            gate.pitch > gate.width.max(tech.gate_contact_extent().0) + tech.lisd.width,
            &["gate.pitch", "gate.width", "lisd.width", "contact.size", "gate_contact.size"],
            "`gate.pitch` leaves no space between a gate and the LISD beside it",
        );
        self.require(
            tech.diffusion.unbroken || tech.diffusion.overhang * 2 + gate.width < gate.pitch,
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
    pub(super) fn fins(&mut self, tech: &Technology) {
        if !tech.has_layer(Layer::Fin) {
            return;
        }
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

    pub(super) fn side(&mut self, tech: &Technology, side: Side) {
        let (frame, lisd, cut) = (&tech.cell, &tech.lisd, &tech.gate_cut);
        let (active, rail_cut) = (tech.diffusion.y[side], Band::around(tech.rail_y(side), cut.rail_width));
        let half = [Band::new(Length::ZERO, frame.split), Band::new(frame.split, frame.height)][side];
        self.require(
            half.covers(active) && !(cut.allowed && overlap(active, cut.y)) && !overlap(active, rail_cut),
            &["diffusion.n", "diffusion.p", "cell.height", "cell.split", "gate_cut.y", "gate_cut.rail_width"],
            format!("the {side:?} active area must lie in its half of the cell, clear of the gate cuts"),
        );
        if tech.has_layer(Layer::Sdt) {
            self.require(
                [active, lisd.y[side], lisd.to_rail[side]].iter().all(|&band| overlap(band, tech.sdt[side]))
                    && half.covers(tech.sdt[side]),
                &["sdt.", "lisd.n", "lisd.p", "diffusion.n", "diffusion.p"],
                format!("the {side:?} SDT must overlap its active area and its LISD, in its half of the cell"),
            );
        } else {
            self.require(
                overlap(lisd.y[side], active) && overlap(lisd.to_rail[side], active),
                &["layers.absent", "lisd.n", "lisd.p", "diffusion.n", "diffusion.p"],
                format!("without SDT, the {side:?} LISD and its strap must each overlap the active area"),
            );
        }
        let lacks_cut_row = cut.allowed && tech.cut_gate_rows(side).is_empty();
        self.require(
            !tech.diffusion_rows(side).is_empty() && !lacks_cut_row,
            &["cell.rows", "lisd.n", "lisd.p", "gate_cut.rows", "gate_cut.allowed", "contact."],
            format!("some row must reach the {side:?} LISD, and some row the {side:?} half of a cut gate"),
        );
    }

    pub(super) fn between_sides(&mut self, tech: &Technology) {
        let (frame, lisd, cut, active) = (&tech.cell, &tech.lisd, &tech.gate_cut, tech.diffusion.y);
        // What stands on the active area of each side.
        let foot = if tech.has_layer(Layer::Sdt) { tech.sdt } else { Side::BOTH.map(|side| tech.longest_lisd(side)) };
        let [n, p] = Side::BOTH.map(|side| tech.longest_lisd(side).hull(lisd.to_rail[side]).hull(foot[side]));
        self.require(n.high < p.low, &["lisd.n", "lisd.p", "lisd.overhang", "sdt."], "the N and P LISD must not touch");
        let name = if tech.has_layer(Layer::Sdt) { "SDT" } else { "LISD" };
        self.require(
            foot[Side::N].high < active[Side::P].low && active[Side::N].high < foot[Side::P].low,
            &["sdt.", "lisd.n", "lisd.p", "diffusion.n", "diffusion.p"],
            format!("the {name} of one side must not touch the active area of the other"),
        );
        let strip = if tech.has_rail_strip() { tech.contact_band(Length::ZERO).size() } else { Length::ZERO };
        self.require(
            (!cut.allowed || cut.y.contains(frame.split)) && cut.rail_width > strip,
            &["gate_cut.y", "gate_cut.rail_width", "gate_cut.allowed", "cell.split", "contact."],
            "`gate_cut.y` must cross `cell.split`, and the cut over a rail must be wider than a contact",
        );
        // Only a rule file that lists the rows for LISD expects it to be stretched.
        let is_stretched = lisd.rows.iter().chain([&lisd.merged_rows]).any(|rows| !rows.is_empty());
        let merged = lisd.y[Side::N].hull(lisd.y[Side::P]);
        let lands_on_lisd = is_stretched || frame.rows.iter().all(|&y| merged.covers(tech.contact_band(y)));
        let uncut = Band::new(Length::ZERO, frame.height).grown(-cut.rail_width / 2);
        let lands_on_gate = tech.gate_rows().iter().all(|row| uncut.covers(tech.gate_contact_band(frame.rows[row])));
        self.require(
            lands_on_lisd && lands_on_gate,
            &["cell.rows", "cell.height", "lisd.n", "lisd.p", "contact.", "gate_contact.", "gate_cut.rail_width"],
            "a contact on any row must land on merged LISD and on an uncut gate",
        );
        let is_clear = |y: &Length| frame.rows.contains(y) && !overlap(tech.gate_contact_band(*y), cut.y);
        self.require(
            !cut.allowed || cut.rows.iter().all(is_clear),
            &["gate_cut.rows", "gate_cut.y", "gate_cut.allowed", "cell.rows"],
            "`gate_cut.rows` must be rows of `cell.rows` that are clear of the cut",
        );
    }

    pub(super) fn dummies(&mut self, tech: &Technology) {
        if !tech.diffusion.unbroken {
            return;
        }
        self.require(
            tech.gate.dummy_layer,
            &["diffusion.unbroken", "gate.dummy_layer"],
            "`diffusion.unbroken` needs `gate.dummy_layer`, or every gate would make two transistors",
        );
        // The engines take every row of `gate.rows` to reach a gate, whether or not a side of its slot is empty.
        let dummies = Side::BOTH.map(|side| tech.one_sided_dummy(side));
        let mut contacts = tech.gate_rows().iter().map(|row| tech.gate_contact_band(tech.cell.rows[row]));
        let are_clear = contacts.all(|contact| dummies.iter().all(|dummy| dummy.gap(contact) > Length::ZERO));
        self.require(
            !tech.diffusion.half_empty_slots || are_clear,
            &["diffusion.unbroken", "diffusion.half_empty_slots", "gate.rows"],
            "a gate contact would land on the dummy of a half-empty slot: set `diffusion.half_empty_slots` to false, \
             or keep `gate.rows` between the two active areas",
        );
    }

    /// Whatever reaches a part of a piece reaches the whole piece. So a cut, or LISD left unmerged, never helps.
    pub(super) fn contact_rows(&mut self, tech: &Technology) {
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
}

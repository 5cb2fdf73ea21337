//! All that lies below the contacts, and the rails.

use gearcell_netlist::Cell;
use gearcell_tech::{Band, Cut, Layer, Length, Side};

use super::Pen;
use crate::{Slot, polarity_on};

impl Pen<'_> {
    /// The x of every gate, the two dummies included.
    fn gate_positions(&self) -> Vec<Length> {
        (0..=self.layout.width() as i32).map(|k| self.tech.gate.pitch * k).collect()
    }

    /// From the first gate to the last of each unbroken run of slots that pass `test`.
    fn runs(&self, test: impl Fn(&Slot) -> bool) -> Vec<Band> {
        let slots: Vec<_> = self.layout.slots.iter().map(test).zip(self.gate_positions().into_iter().skip(1)).collect();
        let runs = slots.chunk_by(|a, b| a.0 == b.0).filter(|run| run[0].0);
        runs.map(|run| Band::new(run[0].1, run[run.len() - 1].1)).collect()
    }

    pub(super) fn frame(&mut self) {
        let (tech, across) = (self.tech, self.across);
        let upper = Band::new(tech.cell.split, tech.cell.height);
        self.add(Layer::Boundary, across, Band::new(Length::ZERO, tech.cell.height));
        self.add(Layer::Well, across, upper);
        self.add(Layer::PSelect, across, upper);
        self.add(Layer::NSelect, across, Band::new(Length::ZERO, tech.cell.split));
        for fin in 0..=tech.cell.height / tech.fin.pitch {
            self.add(Layer::Fin, across, Band::around(tech.fin.pitch * fin, tech.fin.width));
        }
    }

    pub(super) fn threshold(&mut self, cell: &Cell) {
        if crate::flavour(cell, self.tech).is_some_and(|flavour| flavour.gds_layer.is_some()) {
            self.add(Layer::Threshold, self.across, Band::new(Length::ZERO, self.tech.cell.height));
        }
    }

    pub(super) fn rails(&mut self) {
        let (tech, across) = (self.tech, self.across);
        for y in Side::BOTH.map(|side| tech.rail_y(side)) {
            self.add(tech.rail_layer(), across, Band::around(y, tech.supply.rail_width));
            self.add(Layer::GateCut, across.grown(tech.gate_cut.overhang), Band::around(y, tech.gate_cut.rail_width));
            if tech.has_rail_strip() {
                self.add(Layer::Lig, across, tech.contact_band(y));
                for x in self.gate_positions() {
                    self.add(Layer::Contact, Band::around(x, tech.contact_size), tech.contact_band(y));
                }
            }
        }
    }

    pub(super) fn gates(&mut self) {
        let (tech, layout) = (self.tech, self.layout);
        let gate = |x| Band::around(x, tech.gate.width);
        for x in self.gate_positions() {
            self.add(Layer::Gate, gate(x), tech.gate_band());
        }
        for x in [self.across.low, self.across.high] {
            self.add(if tech.gate.dummy_layer { Layer::Dummy } else { Layer::GateCut }, gate(x), tech.gate_band());
        }
        for (slot, x) in layout.slots.iter().zip(self.gate_positions().into_iter().skip(1)) {
            if let Some(y) = self.dummy(slot) {
                self.add(Layer::Dummy, gate(x), y);
            }
        }
        for run in self.runs(|slot| slot.cut) {
            self.add(Layer::GateCut, run.grown(tech.gate.pitch / 2), tech.gate_cut.y);
        }
    }

    /// The part of a slot's gate that is marked as a dummy.
    fn dummy(&self, slot: &Slot) -> Option<Band> {
        let tech = self.tech;
        match slot.fingers {
            [None, None] if tech.gate.dummy_layer => Some(tech.gate_band()),
            [None, Some(_)] if tech.diffusion.unbroken => Some(tech.one_sided_dummy(Side::N)),
            [Some(_), None] if tech.diffusion.unbroken => Some(tech.one_sided_dummy(Side::P)),
            _ => None,
        }
    }

    pub(super) fn active_areas(&mut self) {
        let (tech, rules) = (self.tech, &self.tech.diffusion);
        for side in Side::BOTH {
            if rules.unbroken {
                self.add(Layer::Active, self.across, rules.y[side]);
                continue;
            }
            for run in self.runs(|slot| slot.fingers[side].is_some()) {
                self.add(Layer::Active, run.grown(tech.gate.pitch / 2 + rules.overhang), rules.y[side]);
            }
        }
    }

    pub(super) fn sources_and_drains(&mut self) {
        for column in 0..self.layout.width() as usize {
            self.column(column);
        }
    }

    fn column(&mut self, column: usize) {
        let (tech, layout) = (self.tech, self.layout);
        let centre = tech.gate.pitch * column as i32 + tech.gate.pitch / 2;
        let x = Band::around(centre, tech.lisd.width);
        let contacts = layout.vias.iter().filter(|via| via.cut == Cut::Contact && via.x == centre);
        let contacts: Vec<Length> = contacts.map(|via| via.y).collect();
        let nets = Side::BOTH.map(|side| layout.diffusion_net(column, side));
        let is_merged = nets[Side::N] == nets[Side::P];
        let mut pieces = Vec::new();
        for side in Side::BOTH.into_iter().filter(|&side| nets[side].is_some()) {
            let is_strapped = nets[side] == Some(polarity_on(side).supply());
            let reach = if is_merged { tech.longest_merged_lisd() } else { tech.longest_lisd(side) };
            let reached: Vec<Length> = contacts.iter().copied().filter(|&y| reach.contains(y)).collect();
            let is_wired = is_merged || !reached.is_empty();
            let pads = reached.iter().map(|&y| tech.contact_band(y).grown(tech.lisd.overhang));
            let own = pads.fold(tech.lisd.y[side], Band::hull);
            // The strap to a rail may be too short to hold a contact on the inner row.
            pieces.push(match (is_strapped, is_wired) {
                (true, true) => tech.strap(side).hull(own),
                (true, false) => tech.strap(side),
                (false, false) if !tech.lisd.bare => continue,
                (false, _) => own,
            });
            self.add(Layer::Sdt, x, tech.sdt[side]);
            if is_strapped && let Some(cut) = tech.strap_cut(side) {
                self.add(cut.layer, Band::around(centre, cut.width), cut.y);
            }
        }
        if is_merged && let [n, p] = pieces[..] {
            pieces = vec![n.hull(p)];
        }
        pieces.into_iter().for_each(|y| self.add(Layer::Lisd, x, y));
    }
}

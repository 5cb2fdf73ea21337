//! Turns the choices of a layout into shapes, with every dimension taken from the technology.

use gearcell_netlist::Cell;
use gearcell_tech::{Band, Cut, Layer, Length, Side, Technology};

use crate::{Geometry, Label, Layout, Rect, Shape, Slot, Wire, polarity_on};

/// Draws `layout` with the names of `cell`, whose nets must be in canonical order.
pub fn draw(layout: &Layout, cell: &Cell, tech: &Technology) -> Geometry {
    let across = Band::new(Length::ZERO, tech.gate.pitch * layout.width() as i32);
    let mut pen = Pen { layout, tech, across, geometry: Geometry::default() };
    pen.frame();
    pen.gates();
    pen.diffusion();
    pen.metal();
    pen.labels(cell);
    pen.geometry.shapes.sort();
    pen.geometry
}

struct Pen<'a> {
    layout: &'a Layout,
    tech: &'a Technology,
    /// From the left edge to the right.
    across: Band,
    geometry: Geometry,
}

impl Pen<'_> {
    fn add(&mut self, layer: Layer, x: Band, y: Band) {
        self.geometry.shapes.push(Shape { layer, rect: Rect::new(x, y) });
    }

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

    fn frame(&mut self) {
        let (tech, across) = (self.tech, self.across);
        let upper = Band::new(tech.cell.split, tech.cell.height);
        self.add(Layer::Boundary, across, Band::new(Length::ZERO, tech.cell.height));
        self.add(Layer::Well, across, upper);
        self.add(Layer::PSelect, across, upper);
        self.add(Layer::NSelect, across, Band::new(Length::ZERO, tech.cell.split));
        for fin in 0..=tech.cell.height / tech.fin.pitch {
            self.add(Layer::Fin, across, Band::around(tech.fin.pitch * fin, tech.fin.width));
        }
        for y in Side::BOTH.map(|side| tech.rail_y(side)) {
            self.add(Layer::GateCut, across, Band::around(y, tech.gate_cut.rail_width));
            self.add(Layer::Lig, across, Band::around(y, tech.contact_size));
            self.add(Layer::M0, across, Band::around(y, tech.supply.rail_width));
            for x in self.gate_positions() {
                self.add(Layer::Contact, Band::around(x, tech.contact_size), Band::around(y, tech.contact_size));
            }
        }
    }

    fn gates(&mut self) {
        let tech = self.tech;
        let height = Band::new(Length::ZERO, tech.cell.height).grown(tech.gate.overhang);
        for x in self.gate_positions() {
            self.add(Layer::Gate, Band::around(x, tech.gate.width), height);
        }
        for x in [self.across.low, self.across.high] {
            self.add(Layer::GateCut, Band::around(x, tech.gate.width), height);
        }
        for run in self.runs(|slot| slot.cut) {
            self.add(Layer::GateCut, run.grown(tech.gate.pitch / 2), tech.gate_cut.y);
        }
    }

    fn diffusion(&mut self) {
        let (tech, layout) = (self.tech, self.layout);
        for side in Side::BOTH {
            for run in self.runs(|slot| slot.fingers[side].is_some()) {
                self.add(
                    Layer::Active,
                    run.grown(tech.gate.pitch / 2 + tech.diffusion.overhang),
                    tech.diffusion.y[side],
                );
            }
        }
        for column in 0..layout.width() as usize {
            let centre = tech.gate.pitch * column as i32 + tech.gate.pitch / 2;
            let x = Band::around(centre, tech.lisd.width);
            let nets = Side::BOTH.map(|side| layout.diffusion_net(column, side));
            let contacted =
                |y: Band| layout.vias.iter().any(|via| via.cut == Cut::Contact && via.x == centre && y.contains(via.y));
            let merged = nets[Side::N] == nets[Side::P];
            let mut pieces = Vec::new();
            for side in Side::BOTH.into_iter().filter(|&side| nets[side].is_some()) {
                let (own, to_rail) = (tech.lisd.y[side], tech.lisd.to_rail[side]);
                self.add(Layer::Sdt, x, tech.sdt[side]);
                // The strap to a rail is too short to hold a contact on the inner row.
                pieces.push(match nets[side] == Some(polarity_on(side).supply()) {
                    true if merged || contacted(own) => to_rail.hull(own),
                    true => to_rail,
                    false => own,
                });
            }
            if merged && let [n, p] = pieces[..] {
                pieces = vec![n.hull(p)];
            }
            pieces.into_iter().for_each(|y| self.add(Layer::Lisd, x, y));
        }
    }

    fn metal(&mut self) {
        let (tech, layout) = (self.tech, self.layout);
        for wire in &layout.wires {
            let rect = self.wire_rect(wire);
            self.add(wire.metal.layer(), rect.x, rect.y);
        }
        for via in &layout.vias {
            let pad = Rect::square(via.x, via.y, tech.cut_size(via.cut));
            self.add(via.cut.layer(), pad.x, pad.y);
            if via.cut == Cut::Contact && via.x % tech.gate.pitch == Length::ZERO {
                self.add(Layer::Lig, pad.x, pad.y);
            }
        }
    }

    fn wire_rect(&self, wire: &Wire) -> Rect {
        let rules = self.tech.metal(wire.metal);
        let (along, across) = (wire.span.grown(rules.extension), Band::around(wire.track, rules.width));
        if wire.metal.is_vertical() { Rect::new(across, along) } else { Rect::new(along, across) }
    }

    /// One label for each pin: on its M1 wire if it has one, or else on its longest M0 wire.
    fn labels(&mut self, cell: &Cell) {
        let mut labels = Vec::new();
        let mut label = |layer, x, y, net| labels.push(Label { layer, x, y, text: cell.net_name(net).to_owned() });
        for side in Side::BOTH {
            let (supply, x) = (polarity_on(side).supply(), self.across.centre());
            label(Layer::M0, x, self.tech.rail_y(side), supply);
            label([Layer::Substrate, Layer::Well][side], x, self.tech.diffusion.y[side].centre(), supply);
        }
        for pin in cell.signal_pins() {
            let wires = self.layout.wires.iter().filter(|wire| wire.net == pin.net);
            let best = wires.max_by_key(|w| (w.metal.is_vertical(), std::cmp::Reverse(w.metal), w.span.size()));
            if let Some(wire) = best {
                let rect = self.wire_rect(wire);
                label(wire.metal.layer(), rect.x.centre(), rect.y.centre(), pin.net);
            }
        }
        self.geometry.labels = labels;
    }
}

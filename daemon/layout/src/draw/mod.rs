//! Turns the choices of a layout into shapes, with every dimension taken from the technology.

mod front_end;

use gearcell_netlist::Cell;
use gearcell_tech::{Band, Cut, Flavour, Layer, Length, Side, Technology};

use crate::{Geometry, Label, Layout, Rect, Shape, Via, Wire, polarity_on};

/// Draws `layout` with the names of `cell`, whose nets must be in canonical order.
pub fn draw(layout: &Layout, cell: &Cell, tech: &Technology) -> Geometry {
    let across = Band::new(Length::ZERO, tech.gate.pitch * layout.width() as i32);
    let mut pen = Pen { layout, tech, across, geometry: Geometry::default() };
    pen.frame();
    pen.threshold(cell);
    pen.rails();
    pen.gates();
    pen.active_areas();
    pen.sources_and_drains();
    pen.metal();
    pen.labels(cell);
    pen.geometry.shapes.sort();
    pen.geometry
}

/// The threshold flavour that `cell` is drawn in. `None` if the technology has no flavours.
pub fn flavour<'a>(cell: &Cell, tech: &'a Technology) -> Option<&'a Flavour> {
    tech.threshold.of_cell(cell.devices.iter().map(|device| device.model.as_str()))
}

struct Pen<'a> {
    layout: &'a Layout,
    tech: &'a Technology,
    /// From the left edge to the right.
    across: Band,
    geometry: Geometry,
}

impl Pen<'_> {
    /// Does nothing on a layer that the kit lacks.
    fn add(&mut self, layer: Layer, x: Band, y: Band) {
        if !self.tech.absent_layers.contains(&layer) {
            self.geometry.shapes.push(Shape { layer, rect: Rect::new(x, y) });
        }
    }

    fn metal(&mut self) {
        let layout = self.layout;
        for wire in &layout.wires {
            let rect = self.wire_rect(wire);
            self.add(wire.metal.layer(), rect.x, rect.y);
        }
        for via in &layout.vias {
            self.via(via);
        }
    }

    fn via(&mut self, via: &Via) {
        let tech = self.tech;
        let is_on_gate = via.cut == Cut::Contact && via.x % tech.gate.pitch == Length::ZERO;
        let (extent, layers): (_, &[Layer]) = match is_on_gate {
            true if tech.has_layer(Layer::GateContact) => (tech.gate_contact_extent(), &[Layer::GateContact]),
            true => (tech.gate_contact_extent(), &[Layer::Lig, Layer::Contact]),
            false => (tech.cut_extent(via.cut), &[via.cut.layer()]),
        };
        let pad = Rect::around(via.x, via.y, extent);
        for &layer in layers {
            self.add(layer, pad.x, pad.y);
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
        // The middle of a shape may lie between two database units.
        let snap = |at: Length| at - at % self.tech.views.grid();
        let mut label = |layer, x, y, net| {
            labels.push(Label { layer, x: snap(x), y: snap(y), text: cell.net_name(net).to_owned() });
        };
        for side in Side::BOTH {
            let (supply, x) = (polarity_on(side).supply(), self.across.centre());
            label(self.tech.rail_layer(), x, self.tech.rail_y(side), supply);
            let bulk = [Layer::Substrate, Layer::Well][side];
            if self.tech.has_layer(Layer::Substrate) && self.tech.has_layer(bulk) {
                label(bulk, x, self.tech.diffusion.y[side].centre(), supply);
            }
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

//! The conductors in three dimensions, and their surfaces as panels for the field solver.

use gearcell_layout::{Rect, Shape};
use gearcell_tech::{Band, Conductor, Layer, Length, Technology};

use crate::field::{Panel, X, Y, Z};

/// The longest panel of a wire, in gate pitches. `scripts/measure-extraction` shows what a change costs.
const PANEL_PITCHES: f64 = 0.75;

/// A shape with its heights, in nanometres.
pub(crate) struct Body {
    layer: Layer,
    rect: Rect,
    heights: [f64; 2],
    pub permittivity: f64,
    /// Whether its bottom and its top face a dielectric.
    is_open: [bool; 2],
}

impl Body {
    /// `None` for the layers of the transistors themselves, and for those below them, for which the substrate stands.
    pub fn new(shape: &Shape, tech: &Technology) -> Option<Body> {
        let (stack, Shape { layer, rect }) = (&tech.stack, *shape);
        let body = |heights, around: &Conductor, is_open| {
            Some(Body { layer, rect, heights, permittivity: around.permittivity.value(), is_open })
        };
        if let Some(&metal) = tech.metals().iter().find(|metal| metal.layer() == layer) {
            let metal = stack.metal(metal);
            return body([metal.height.value(), metal.top()], metal, [true, true]);
        }
        // A gate contact stands as high as any other.
        let cut_layer = if layer == Layer::GateContact { Layer::Contact } else { layer };
        if let Some(cut) = tech.cuts().iter().find(|cut| cut.layer() == cut_layer) {
            let (bottom, around, above) = match *cut.metals() {
                [below, above] => (stack.metal(below).top(), stack.metal(below), stack.metal(above)),
                _ => (stack.contact_bottom(), &stack.gate, &stack.m0),
            };
            return body([bottom, above.height.value()], around, [false, false]);
        }
        let conductor = match layer {
            Layer::Gate => &stack.gate,
            Layer::Lisd | Layer::Lig => &stack.lisd,
            _ => return None,
        };
        body([conductor.height.value(), conductor.top().min(stack.contact_bottom())], conductor, [false, true])
    }

    /// Slices across its length, each with the panels around it. The first and the last have an end too.
    pub fn slices(&self, tech: &Technology) -> Vec<(Rect, Vec<Panel>)> {
        let is_vertical = self.rect.y.size() > self.rect.x.size();
        let (along, across, span) = if is_vertical { (Y, X, self.rect.y) } else { (X, Y, self.rect.x) };
        let cuts = self.cuts(span, tech);
        let slice = |ends: &[Length]| {
            let band = Band::new(ends[0], ends[1]);
            let rect = if is_vertical { Rect { y: band, ..self.rect } } else { Rect { x: band, ..self.rect } };
            let extent = [[rect.x.low.nm(), rect.x.high.nm()], [rect.y.low.nm(), rect.y.high.nm()], self.heights];
            let is_end = [band.low == span.low, band.high == span.high];
            let mut panels = Vec::new();
            for (normal, has_face) in [(across, [true, true]), (Z, self.is_open), (along, is_end)] {
                let faces = (0..2).filter(|&face| has_face[face]);
                panels.extend(faces.map(|face| Panel::face(extent, normal, extent[normal][face])));
            }
            (rect, panels)
        };
        cuts.windows(2).map(slice).collect()
    }

    /// Gates and LISD are cut between the NMOS and the PMOS, so that each finger has slices of its own.
    fn cuts(&self, span: Band, tech: &Technology) -> Vec<Length> {
        if matches!(self.layer, Layer::Gate | Layer::Lisd) {
            let is_crossed = span == self.rect.y && span.low < tech.cell.split && tech.cell.split < span.high;
            return if is_crossed { vec![span.low, tech.cell.split, span.high] } else { vec![span.low, span.high] };
        }
        let count = (span.size().nm() / (tech.gate.pitch.nm() * PANEL_PITCHES)).ceil();
        let cut = |index: i32| (f64::from(span.size().units()) * f64::from(index) / count).round() as i32;
        (0..=count as i32).map(|index| span.low + Length::from_units(cut(index))).collect()
    }
}

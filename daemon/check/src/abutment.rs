//! What a cell's rules make of another cell that stands right beside it.

use gearcell_layout::{Geometry, Rect, Shape};
use gearcell_netlist::{Cell, NetId};
use gearcell_tech::{Band, Layer, Length, Technology};

use crate::drawing::Drawing;
use crate::violation::{Findings, Rule, Violation};
use crate::{SignedOff, access, spacing};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Edge {
    Left,
    Right,
}

impl Edge {
    pub const BOTH: [Edge; 2] = [Edge::Left, Edge::Right];

    pub fn name(self) -> &'static str {
        ["left", "right"][self as usize]
    }
}

/// The signal metal and vias near one edge of a cell, with x counted inwards from that edge. Mirroring
/// the cell leaves it as it is.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Flank(Vec<Shape>);

/// A cell, ready to be tried against its neighbours.
pub struct Abutter<'a> {
    drawing: Drawing<'a>,
    cell: &'a Cell,
    /// `None` if the cell fails on its own, so that its pins are not known to be reachable.
    conductors: Option<&'a [(Shape, NetId)]>,
    flanks: [Flank; 2],
}

impl<'a> Abutter<'a> {
    /// The furthest that any rule of `tech` reaches across a boundary.
    pub fn reach(tech: &Technology) -> Length {
        spacing::reach(tech).max(tech.m2.extension + tech.m2.eol)
    }

    /// `reach` is the most of that among the cells that it will meet. `None` without a proper boundary.
    pub fn new(
        geometry: &Geometry,
        signed: Option<&'a SignedOff>,
        (cell, tech): (&'a Cell, &'a Technology),
        offset: Length,
        reach: Length,
    ) -> Option<Abutter<'a>> {
        let drawing = Drawing::read(geometry, tech, offset, &mut Vec::new())?;
        let flanks = Edge::BOTH.map(|edge| {
            let layers = tech.layers().filter(|&layer| layer >= Layer::M0);
            let shapes = layers.flat_map(|layer| drawing.inner(layer).map(move |rect| Shape { layer, rect }));
            let inward =
                shapes.map(|shape| if edge == Edge::Left { shape } else { flipped(shape, drawing.boundary.x.high) });
            Flank(inward.filter(|shape| shape.rect.x.low <= reach).collect())
        });
        Some(Abutter { drawing, cell, conductors: signed.map(|signed| &signed.conductors[..]), flanks })
    }

    pub fn flank(&self, edge: Edge) -> &Flank {
        &self.flanks[edge as usize]
    }

    /// The rules of this cell that `neighbour` breaks by standing on `edge`, in this cell's coordinates.
    pub fn check(&self, edge: Edge, neighbour: &Flank) -> Vec<Violation> {
        let (tech, width) = (self.drawing.tech, self.drawing.boundary.x.high);
        let place = |&shape: &Shape| if edge == Edge::Left { shape } else { flipped(shape, width) };
        let beside: Vec<Shape> = neighbour.0.iter().map(|&shape| place(&flipped(shape, Length::ZERO))).collect();
        let mut found = Vec::new();
        for own in self.flank(edge).0.iter().map(place) {
            for other in beside.iter().filter(|other| other.layer == own.layer) {
                let pair = [own.rect, other.rect];
                if own.rect.touches(other.rect) {
                    found.add(Rule::Short, own.rect, format!("{} touches that of the neighbour", own.layer.name()));
                } else if let Some(&metal) = tech.metals().iter().find(|metal| metal.layer() == own.layer) {
                    spacing::wires(tech, metal, &pair, &mut found);
                } else if let Some(&cut) = tech.cuts().iter().find(|cut| cut.layer() == own.layer) {
                    spacing::vias(tech, cut, &[other.rect, own.rect], &mut found);
                }
            }
        }
        let can_block = beside.iter().any(|shape| matches!(shape.layer, Layer::V0 | Layer::M2));
        if let Some(conductors) = self.conductors.filter(|_| can_block) {
            access::check(&self.drawing, conductors, &beside, self.cell, &mut found);
        }
        found
    }
}

/// With each x replaced by `about - x`.
fn flipped(shape: Shape, about: Length) -> Shape {
    let Rect { x, y } = shape.rect;
    Shape { rect: Rect::new(Band::new(about - x.high, about - x.low), y), ..shape }
}

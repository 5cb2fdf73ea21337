//! The shapes of a cell as the mask would have them: what touches on one layer is one rectangle.

use std::collections::{BTreeMap, BTreeSet};

use gearcell_layout::{Geometry, Rect, Score};
use gearcell_tech::{Band, Layer, Length, Metal, Side, Technology};

use crate::violation::{Findings, Rule, Violation};

pub(crate) struct Drawing<'a> {
    pub tech: &'a Technology,
    pub offset: Length,
    pub boundary: Rect,
    layers: BTreeMap<Layer, Vec<Rect>>,
}

impl<'a> Drawing<'a> {
    /// `None` without a proper boundary, from which all else is measured.
    pub fn read(geometry: &Geometry, tech: &'a Technology, offset: Length, found: &mut Vec<Violation>) -> Option<Self> {
        let mut layers = BTreeMap::new();
        for layer in Layer::all().chain([Layer::Threshold]) {
            // Cuts cross each other by design.
            let shapes: Vec<Rect> = geometry.on(layer).collect();
            layers.insert(layer, if layer == Layer::GateCut { slabs(&shapes) } else { merge(layer, shapes, found) });
        }
        for shape in geometry.shapes.iter().filter(|shape| !tech.has_layer(shape.layer)) {
            let is_above = tech.is_above_top_metal(shape.layer);
            let fault = if is_above { "is above `cell.top_metal`" } else { "is no layer of the technology" };
            found.add(Rule::OffGrid, shape.rect, format!("{} {fault}", shape.layer.name()));
        }
        let is_proper = |rect: Rect| {
            (rect.x.low, rect.y) == (Length::ZERO, Band::new(Length::ZERO, tech.cell.height))
                && rect.x.high > Length::ZERO
                && rect.x.high % tech.gate.pitch == Length::ZERO
        };
        match layers[&Layer::Boundary][..] {
            [boundary] if is_proper(boundary) => return Some(Drawing { tech, offset, boundary, layers }),
            _ => {
                found.add(Rule::Frame, None, "the boundary is not one rectangle of whole gate pitches from the origin")
            }
        }
        None
    }

    /// Sorted.
    pub fn all(&self, layer: Layer) -> &[Rect] {
        &self.layers[&layer]
    }

    /// The shapes that are not centred on a rail of M0.
    pub fn inner(&self, layer: Layer) -> impl Iterator<Item = Rect> + Clone {
        let (edges, is_buried) = ([self.boundary.y.low, self.boundary.y.high], self.tech.supply.buried);
        self.all(layer).iter().copied().filter(move |rect| is_buried || !edges.contains(&rect.y.centre()))
    }

    /// The active areas that hold fingers, from left to right. One that is unbroken is parted at its dummy gates.
    pub fn diffusions(&self) -> Vec<Rect> {
        if !self.tech.diffusion.unbroken {
            return self.all(Layer::Active).to_vec();
        }
        let has_gate = |x: &Band| (1..self.width()).any(|k| x.contains(self.tech.gate.pitch * k));
        let mut diffusions = Vec::new();
        for &active in self.all(Layer::Active) {
            let dummies = self.all(Layer::Dummy).iter().filter(|dummy| dummy.overlaps(active));
            let parts = subtract(active.x, dummies.map(|dummy| dummy.x));
            diffusions.extend(parts.into_iter().filter(has_gate).map(|x| Rect::new(x, active.y)));
        }
        diffusions
    }

    /// The gates that have a finger on `side`, by their pitches from the left edge.
    pub fn filled_slots(&self, side: Side) -> BTreeSet<i32> {
        let (tech, diffusions) = (self.tech, self.diffusions());
        let holds = |active: &Rect, k| active.y == tech.diffusion.y[side] && active.x.contains(tech.gate.pitch * k);
        (1..self.width()).filter(|&k| diffusions.iter().any(|active| holds(active, k))).collect()
    }

    /// In gate pitches.
    pub fn width(&self) -> i32 {
        self.boundary.x.high / self.tech.gate.pitch
    }

    /// The range of y that belongs to one side.
    pub fn half(&self, side: Side) -> Band {
        let (Band { low, high }, split) = (self.boundary.y, self.tech.cell.split);
        [Band::new(low, split), Band::new(split, high)][side]
    }

    /// Where the gate belongs that is `k` pitches from the left edge.
    pub fn gate(&self, k: i32) -> Rect {
        let rules = &self.tech.gate;
        Rect::new(Band::around(rules.pitch * k, rules.width), self.boundary.y.grown(rules.overhang))
    }

    /// Whether `x` is the centre of a source/drain column of the cell.
    pub fn is_column(&self, x: Length) -> bool {
        let pitch = self.tech.gate.pitch;
        x % pitch == pitch / 2 && self.boundary.x.contains(x)
    }

    pub fn is_metal(&self, layer: Layer) -> bool {
        layer == self.tech.rail_layer() || self.tech.metals().iter().any(|metal| metal.layer() == layer)
    }

    pub fn is_on_m1_track(&self, x: Length) -> bool {
        (x - self.offset) % self.tech.track_step() == Length::ZERO
    }

    /// The part of the pin's M0 that must surround a V0 which a router adds at this point.
    pub fn v0_landing(&self, x: Length, y: Length) -> Rect {
        Rect::around(x, y, (self.tech.m0.extension * 2, self.tech.v0.extent().1))
    }

    pub fn score(&self) -> Score {
        let length =
            |metal: Metal| self.inner(metal.layer()).map(|wire| along_and_across(metal, wire).0.size()).sum::<Length>();
        let m2_rows: BTreeSet<Band> = self.inner(Layer::M2).map(|wire| wire.y).collect();
        Score {
            width: self.width() as u32,
            wirelength: self.tech.metals().iter().copied().map(length).sum(),
            m2_tracks: m2_rows.len() as u32,
        }
    }
}

pub(crate) fn along_and_across(metal: Metal, wire: Rect) -> (Band, Band) {
    if metal.is_vertical() { (wire.y, wire.x) } else { (wire.x, wire.y) }
}

/// What is left of `whole`, in order.
pub(crate) fn subtract(whole: Band, holes: impl Iterator<Item = Band>) -> Vec<Band> {
    holes.fold(vec![whole], |parts, hole| {
        let sides =
            |part: Band| [Band::new(part.low, part.high.min(hole.low)), Band::new(part.low.max(hole.high), part.high)];
        parts.into_iter().flat_map(sides).filter(|part| part.low < part.high).collect()
    })
}

/// Joins touching shapes. Those that do not make up a rectangle are reported, and left apart.
fn merge(layer: Layer, mut shapes: Vec<Rect>, found: &mut Vec<Violation>) -> Vec<Rect> {
    let mut merged = Vec::new();
    while let Some(seed) = shapes.pop() {
        let mut group = vec![seed];
        let mut next = 0;
        while let Some(&member) = group.get(next) {
            group.extend(shapes.extract_if(.., |other| other.touches(member)));
            next += 1;
        }
        let hull = group.iter().fold(seed, |hull, rect| Rect::new(hull.x.hull(rect.x), hull.y.hull(rect.y)));
        if group.len() == 1 || is_covered(hull, &group) {
            merged.push(hull);
        } else {
            found.add(Rule::OffGrid, hull, format!("{} is not a rectangle", layer.name()));
            merged.append(&mut group);
        }
    }
    merged.sort();
    merged
}

/// The area of `shapes` in horizontal slabs, each as wide as it can be.
fn slabs(shapes: &[Rect]) -> Vec<Rect> {
    let edges: BTreeSet<Length> = shapes.iter().flat_map(|rect| [rect.y.low, rect.y.high]).collect();
    let mut slabs: Vec<Rect> = Vec::new();
    for y in edges.iter().zip(edges.iter().skip(1)).map(|(&low, &high)| Band::new(low, high)) {
        let spans: BTreeSet<Band> = shapes.iter().filter(|rect| rect.y.covers(y)).map(|rect| rect.x).collect();
        for x in spans {
            match slabs.last_mut().filter(|last| last.y == y && x.low <= last.x.high) {
                Some(last) => last.x = last.x.hull(x),
                None => slabs.push(Rect::new(x, y)),
            }
        }
    }
    slabs.sort();
    slabs
}

/// Whether `shapes` together cover all of `area`.
pub(crate) fn is_covered(area: Rect, shapes: &[Rect]) -> bool {
    let clip = |band: Band, to: Band| Band::new(band.low.max(to.low), band.high.min(to.high));
    let inside = shapes.iter().filter(|rect| rect.overlaps(area));
    let slabs = slabs(&inside.map(|rect| Rect::new(clip(rect.x, area.x), clip(rect.y, area.y))).collect::<Vec<_>>());
    slabs.iter().filter(|slab| slab.x == area.x).map(|slab| slab.y.size()).sum::<Length>() == area.y.size()
}

//! Finds the transistors in the shapes, and which conductors are connected.

use gearcell_layout::{Rect, Shape};
use gearcell_netlist::Polarity;
use gearcell_tech::{Band, Layer, Side};

use crate::drawing::{Drawing, subtract};
use crate::violation::{Findings, Rule, Violation};

/// The pairs of layers that connect wherever they touch.
const STACK: [(Layer, Layer); 19] = [
    (Layer::BuriedRail, Layer::RailVia),
    (Layer::RailVia, Layer::Lisd),
    (Layer::Gate, Layer::GateContact),
    (Layer::GateContact, Layer::M0),
    (Layer::Gate, Layer::Lig),
    (Layer::Active, Layer::Sdt),
    (Layer::Sdt, Layer::Lisd),
    (Layer::Lig, Layer::Lisd),
    (Layer::Lig, Layer::Contact),
    (Layer::Lisd, Layer::Contact),
    (Layer::Contact, Layer::M0),
    (Layer::M0, Layer::V0),
    (Layer::V0, Layer::M1),
    (Layer::M1, Layer::V1),
    (Layer::V1, Layer::M2),
    (Layer::M2, Layer::V2),
    (Layer::V2, Layer::M3),
    (Layer::M3, Layer::V3),
    (Layer::V3, Layer::M4),
];

/// A set of connected conductors.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Node(usize);

pub(crate) struct Transistor {
    pub polarity: Polarity,
    pub channel: Rect,
    /// The fins that run right through the channel.
    pub fins: u64,
    /// Left, gate and right.
    pub nodes: [Node; 3],
}

pub(crate) struct Extracted {
    /// Gates are split at their cuts and lose their dummies. Active areas are split at all gates.
    pub conductors: Vec<(Shape, Node)>,
    pub transistors: Vec<Transistor>,
}

impl Extracted {
    pub fn node_at(&self, layer: Layer, place: Rect) -> Option<Node> {
        self.conductors.iter().find(|(shape, _)| shape.layer == layer && shape.rect.touches(place)).map(|found| found.1)
    }
}

pub(crate) fn extract(drawing: &Drawing, found: &mut Vec<Violation>) -> Extracted {
    let gates = gate_pieces(drawing, found);
    let mut shapes: Vec<Shape> = gates.iter().map(|&rect| Shape { layer: Layer::Gate, rect }).collect();
    let mut channels = Vec::new();
    for &active in drawing.all(Layer::Active) {
        let crossing: Vec<Rect> = gates.iter().copied().filter(|gate| gate.overlaps(active)).collect();
        let dummies = drawing.all(Layer::Dummy).iter().filter(|dummy| dummy.overlaps(active));
        let parts = subtract(active.x, crossing.iter().chain(dummies).map(|gate| gate.x));
        shapes.extend(parts.into_iter().map(|x| Shape { layer: Layer::Active, rect: Rect::new(x, active.y) }));
        for gate in crossing {
            if !gate.y.covers(active.y) {
                found.add(Rule::GateCut, gate, "a gate stops partway across an active area");
            }
            channels.push(Rect::new(gate.x, active.y));
        }
    }
    for layer in Layer::all().filter(|&layer| layer >= Layer::Sdt).chain([Layer::BuriedRail, Layer::RailVia]) {
        shapes.extend(drawing.all(layer).iter().map(|&rect| Shape { layer, rect }));
    }
    if !drawing.tech.has_layer(Layer::Sdt) {
        shapes.extend(implied_trenches(drawing));
    }
    let mut extracted = Extracted { conductors: connect(shapes), transistors: Vec::new() };
    for channel in channels {
        let edge = |x| Rect::new(Band::new(x, x), channel.y);
        let places =
            [(Layer::Active, edge(channel.x.low)), (Layer::Gate, channel), (Layer::Active, edge(channel.x.high))];
        if let [Some(left), Some(gate), Some(right)] = places.map(|(layer, place)| extracted.node_at(layer, place)) {
            let (polarity, fins) = (polarity(drawing, channel), count_fins(drawing, channel));
            extracted.transistors.push(Transistor { polarity, channel, fins, nodes: [left, gate, right] });
        } else {
            found.add(Rule::OffGrid, channel, "an active area ends under a gate");
        }
    }
    extracted
}

fn gate_pieces(drawing: &Drawing, found: &mut Vec<Violation>) -> Vec<Rect> {
    let mut pieces = Vec::new();
    for &gate in drawing.all(Layer::Gate) {
        let over = drawing.all(Layer::GateCut).iter().filter(|cut| cut.overlaps(gate));
        let (through, partial): (Vec<&Rect>, Vec<&Rect>) = over.partition(|cut| cut.x.covers(gate.x));
        let dummies = drawing.all(Layer::Dummy).iter().filter(|dummy| dummy.overlaps(gate));
        let left = subtract(gate.y, through.into_iter().chain(dummies).map(|cut| cut.y));
        for &&cut in partial.iter().filter(|cut| left.iter().any(|&y| cut.overlaps(Rect::new(gate.x, y)))) {
            found.add(Rule::GateCut, cut, "a cut stops partway across a gate");
        }
        pieces.extend(left.into_iter().map(|y| Rect::new(gate.x, y)));
    }
    pieces
}

/// Without SDT, LISD stands right on the active area. Their overlap is then given as SDT, so that the same
/// layers join in every technology.
fn implied_trenches(drawing: &Drawing) -> Vec<Shape> {
    let common = |a: Band, b: Band| Band::new(a.low.max(b.low), a.high.min(b.high));
    let mut trenches = Vec::new();
    for lisd in drawing.all(Layer::Lisd) {
        for active in drawing.all(Layer::Active).iter().filter(|active| active.overlaps(*lisd)) {
            let rect = Rect::new(common(lisd.x, active.x), common(lisd.y, active.y));
            trenches.push(Shape { layer: Layer::Sdt, rect });
        }
    }
    trenches
}

/// Where fins are not drawn, an active area of the technology's height has those of one finger.
fn count_fins(drawing: &Drawing, channel: Rect) -> u64 {
    let tech = drawing.tech;
    if !tech.has_layer(Layer::Fin) {
        return if tech.diffusion.y.contains(&channel.y) { u64::from(tech.fin.per_finger) } else { 0 };
    }
    drawing.all(Layer::Fin).iter().filter(|fin| fin.x.covers(channel.x) && channel.y.covers(fin.y)).count() as u64
}

fn polarity(drawing: &Drawing, channel: Rect) -> Polarity {
    let is_p = match drawing.tech.has_layer(Layer::PSelect) {
        true => drawing.all(Layer::PSelect).iter().any(|select| select.covers(channel)),
        false => drawing.half(Side::P).covers(channel.y),
    };
    if is_p { Polarity::P } else { Polarity::N }
}

/// Whether current passes straight from one conductor to the other.
pub fn joins(a: &Shape, b: &Shape) -> bool {
    a.rect.touches(b.rect)
        && (a.layer == b.layer || STACK.contains(&(a.layer, b.layer)) || STACK.contains(&(b.layer, a.layer)))
}

/// Floods outwards from each shape that has no node yet.
fn connect(shapes: Vec<Shape>) -> Vec<(Shape, Node)> {
    let (mut left, mut conductors) = (shapes, Vec::new());
    while let Some(seed) = left.pop() {
        let node = Node(conductors.len());
        let mut frontier = vec![seed];
        while let Some(shape) = frontier.pop() {
            frontier.extend(left.extract_if(.., |other| joins(&shape, other)));
            conductors.push((shape, node));
        }
    }
    conductors.sort();
    conductors
}

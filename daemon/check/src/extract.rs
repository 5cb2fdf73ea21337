//! Finds the transistors in the shapes, and which conductors are connected.

use gearcell_layout::{Rect, Shape};
use gearcell_netlist::Polarity;
use gearcell_tech::{Band, Layer};

use crate::drawing::Drawing;
use crate::violation::{Findings, Rule, Violation};

/// The pairs of layers that connect wherever they touch.
const STACK: [(Layer, Layer); 15] = [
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
    /// Gates are split at their cuts, and active areas at their gates.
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
        let parts = subtract(active.x, crossing.iter().map(|gate| gate.x));
        shapes.extend(parts.into_iter().map(|x| Shape { layer: Layer::Active, rect: Rect::new(x, active.y) }));
        for gate in crossing {
            if !gate.y.covers(active.y) {
                found.add(Rule::GateCut, gate, "a gate stops partway across an active area");
            }
            channels.push(Rect::new(gate.x, active.y));
        }
    }
    for layer in Layer::all().filter(|&layer| layer >= Layer::Sdt) {
        shapes.extend(drawing.all(layer).iter().map(|&rect| Shape { layer, rect }));
    }
    let mut extracted = Extracted { conductors: connect(shapes), transistors: Vec::new() };
    for channel in channels {
        let edge = |x| Rect::new(Band::new(x, x), channel.y);
        let places =
            [(Layer::Active, edge(channel.x.low)), (Layer::Gate, channel), (Layer::Active, edge(channel.x.high))];
        let is_p = drawing.all(Layer::PSelect).iter().any(|select| select.covers(channel));
        if let [Some(left), Some(gate), Some(right)] = places.map(|(layer, place)| extracted.node_at(layer, place)) {
            let polarity = if is_p { Polarity::P } else { Polarity::N };
            let runs_through = |fin: &&Rect| fin.x.covers(channel.x) && channel.y.covers(fin.y);
            let fins = drawing.all(Layer::Fin).iter().filter(runs_through).count() as u64;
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
        let left = subtract(gate.y, through.iter().map(|cut| cut.y));
        for &&cut in partial.iter().filter(|cut| left.iter().any(|&y| cut.overlaps(Rect::new(gate.x, y)))) {
            found.add(Rule::GateCut, cut, "a cut stops partway across a gate");
        }
        pieces.extend(left.into_iter().map(|y| Rect::new(gate.x, y)));
    }
    pieces
}

fn subtract(whole: Band, holes: impl Iterator<Item = Band>) -> Vec<Band> {
    holes.fold(vec![whole], |parts, hole| {
        let sides =
            |part: Band| [Band::new(part.low, part.high.min(hole.low)), Band::new(part.low.max(hole.high), part.high)];
        parts.into_iter().flat_map(sides).filter(|part| part.low < part.high).collect()
    })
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

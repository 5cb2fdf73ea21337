//! The nodes and resistors of a layout.
//!
//! A wire has a *tap* wherever something joins it: a cut, another wire, a channel or its pin's label. The
//! squares between two taps make a resistor. A cut has one tap at each end, and its ohms between them.

use std::collections::BTreeMap;

use gearcell_check::{Connected, joins};
use gearcell_layout::{Rect, Shape};
use gearcell_netlist::{Cell, NetId};
use gearcell_tech::{Amount, Band, Layer, Length, Technology};

use crate::fingers::Finger;
use crate::{Branch, Parasitics};

/// Less is a short. It delays a femtofarad by an attosecond, and would only make the equations stiff.
const MIN_OHMS: f64 = 1e-3;

/// How current flows in one conductor.
#[derive(Clone, Copy)]
enum Flow {
    Ideal,
    Wire { is_vertical: bool, ohms_per_nm: f64 },
    Cut { ohms: f64 },
}

/// The two taps of a cut.
const BOTTOM: Length = Length::ZERO;
const TOP: Length = Length::from_units(1);

impl Flow {
    fn of(shape: &Shape, net: NetId, tech: &Technology, parasitics: Parasitics) -> Flow {
        let (stack, Shape { layer, rect }) = (&tech.stack, *shape);
        // A rail is fed from the block's grid, whose drop is no part of a cell.
        let is_rail = net.is_supply() && [Length::ZERO, tech.cell.height].contains(&rect.y.centre());
        if !parasitics.includes(layer) || is_rail {
            return Flow::Ideal;
        }
        if let Some(&cut) = tech.cuts().iter().find(|cut| cut.layer() == layer) {
            return Flow::Cut { ohms: stack.cut_resistance(cut) };
        }
        let conductor = match (layer, tech.metals().iter().find(|metal| metal.layer() == layer)) {
            (_, Some(&metal)) => stack.metal(metal),
            (Layer::Gate, _) => &stack.gate,
            (Layer::Lisd, _) => &stack.lisd,
            (Layer::GateContact, _) => return Flow::cut(stack.gate_contact_resistance),
            (Layer::RailVia, _) => return Flow::cut(stack.backside.rail_via_resistance),
            (Layer::Sdt, _) => return Flow::cut(stack.device.contact_resistance),
            _ => return Flow::Ideal,
        };
        let (width, height) = (rect.x.size(), rect.y.size());
        let ohms_per_nm = conductor.sheet_resistance.value() / width.min(height).nm();
        Flow::Wire { is_vertical: height > width, ohms_per_nm }
    }

    fn cut(ohms: Amount) -> Flow {
        if ohms.value() > 0.0 { Flow::Cut { ohms: ohms.value() } } else { Flow::Ideal }
    }

    /// Where along the conductor the middle of `place` is. `is_above` picks the end of a cut.
    fn position(self, place: Rect, is_above: bool) -> Length {
        match self {
            Flow::Wire { is_vertical: true, .. } => place.y.centre(),
            Flow::Wire { is_vertical: false, .. } => place.x.centre(),
            Flow::Cut { .. } if is_above => TOP,
            Flow::Cut { .. } | Flow::Ideal => BOTTOM,
        }
    }

    fn ohms(self, from: Length, to: Length) -> f64 {
        match self {
            Flow::Ideal => 0.0,
            Flow::Wire { ohms_per_nm, .. } => ohms_per_nm * (to - from).nm(),
            Flow::Cut { ohms } => ohms,
        }
    }
}

pub(crate) struct Wiring {
    /// As in a `Network`.
    pub nodes: Vec<NetId>,
    pub resistors: Vec<Branch>,
    flows: Vec<Flow>,
    /// For each conductor, the node at each position that has a tap.
    taps: Vec<BTreeMap<Length, usize>>,
}

impl Wiring {
    pub fn new(layout: &Connected, fingers: &[Finger], cell: &Cell, tech: &Technology, level: Parasitics) -> Wiring {
        let conductors = &layout.conductors;
        let flows = conductors.iter().map(|(shape, net)| Flow::of(shape, *net, tech, level)).collect();
        let nodes: Vec<NetId> = (0..cell.nets.len()).map(NetId::new).collect();
        let mut wiring = Wiring { nodes, resistors: Vec::new(), flows, taps: vec![BTreeMap::new(); conductors.len()] };
        let mut shorts = Vec::new();
        for (first, (a, net)) in conductors.iter().enumerate() {
            for (second, (b, _)) in conductors.iter().enumerate().skip(first + 1).filter(|(_, (b, _))| joins(a, b)) {
                let place = overlap(a.rect, b.rect);
                let on_first = wiring.tap(first, *net, place, b.layer > a.layer);
                let on_second = wiring.tap(second, *net, place, a.layer > b.layer);
                shorts.push((on_first, on_second));
            }
        }
        for finger in fingers {
            for conductor in [finger.drain, finger.gate, finger.source] {
                wiring.tap(conductor, conductors[conductor].1, finger.channel, false);
            }
        }
        for net in (0..cell.nets.len()).map(NetId::new) {
            if let Some((conductor, place)) = port(layout, cell, net) {
                shorts.push((net.index(), wiring.tap(conductor, net, place, false)));
            }
        }
        for (flow, taps) in wiring.flows.iter().zip(&wiring.taps) {
            for ((&from, &a), (&to, &b)) in taps.iter().zip(taps.iter().skip(1)) {
                match flow.ohms(from, to) {
                    value if value < MIN_OHMS => shorts.push((a, b)),
                    value => wiring.resistors.push(Branch { a, b, value }),
                }
            }
        }
        wiring.merge(&shorts);
        wiring
    }

    /// The node of the conductor's tap that is nearest to the middle of `place`.
    pub fn node_near(&self, conductor: usize, place: Rect) -> usize {
        let position = self.flows[conductor].position(place, false);
        let nearest = self.taps[conductor].iter().min_by_key(|&(&at, _)| (at - position).abs());
        *nearest.expect("a conductor of a net is joined to something").1
    }

    fn tap(&mut self, conductor: usize, net: NetId, place: Rect, is_above: bool) -> usize {
        let position = self.flows[conductor].position(place, is_above);
        *self.taps[conductor].entry(position).or_insert_with(|| {
            self.nodes.push(net);
            self.nodes.len() - 1
        })
    }

    /// Makes one node of each set that is shorted. The lowest stands for it, so a net's own node keeps its number.
    fn merge(&mut self, shorts: &[(usize, usize)]) {
        let mut parents: Vec<usize> = (0..self.nodes.len()).collect();
        let root = |parents: &[usize], mut node: usize| {
            while parents[node] != node {
                node = parents[node];
            }
            node
        };
        for &(a, b) in shorts {
            let (a, b) = (root(&parents, a), root(&parents, b));
            parents[a.max(b)] = a.min(b);
        }
        let (mut numbers, mut kept) = (Vec::new(), Vec::new());
        for (node, &parent) in parents.iter().enumerate() {
            if parent == node {
                numbers.push(kept.len());
                kept.push(self.nodes[node]);
            } else {
                numbers.push(numbers[parent]);
            }
        }
        self.nodes = kept;
        for node in self.taps.iter_mut().flat_map(BTreeMap::values_mut) {
            *node = numbers[*node];
        }
        for resistor in &mut self.resistors {
            (resistor.a, resistor.b) = (numbers[resistor.a], numbers[resistor.b]);
        }
        self.resistors.retain(|resistor| resistor.a != resistor.b);
    }
}

/// The conductor and the place of a net's own node: its label, or else the middle of its highest conductor.
fn port(layout: &Connected, cell: &Cell, net: NetId) -> Option<(usize, Rect)> {
    let on_net = || layout.conductors.iter().enumerate().filter(|(_, (_, on))| *on == net);
    let labels = layout.geometry.labels.iter();
    let labelled = labels.filter(|label| label.text == cell.net_name(net)).find_map(|label| {
        let place = Rect::square(label.x, label.y, Length::ZERO);
        let (index, _) = on_net().find(|(_, (shape, _))| shape.layer == label.layer && shape.rect.touches(place))?;
        Some((index, place))
    });
    labelled.or_else(|| on_net().map(|(index, (shape, _))| (index, shape.rect)).next_back())
}

/// Of two rectangles that touch.
fn overlap(a: Rect, b: Rect) -> Rect {
    let shared = |a: Band, b: Band| Band::new(a.low.max(b.low), a.high.min(b.high));
    Rect::new(shared(a.x, b.x), shared(a.y, b.y))
}

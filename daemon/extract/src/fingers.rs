//! The drawn fingers, each with its model and the conductors that it ends on.

use gearcell_check::Connected;
use gearcell_layout::Rect;
use gearcell_netlist::{Cell, Device, NetId, Polarity};
use gearcell_tech::{Band, Layer, Technology};

use crate::Transistor;
use crate::wiring::Wiring;

pub(crate) struct Finger {
    pub polarity: Polarity,
    pub model: String,
    pub fins: u32,
    pub channel: Rect,
    /// This and the next two are indices into the layout's conductors.
    pub gate: usize,
    pub drain: usize,
    pub source: usize,
}

pub(crate) fn find(layout: &Connected, cell: &Cell, tech: &Technology) -> Vec<Finger> {
    // Devices in parallel may have different models, so each is given fingers until it has its fins.
    let mut owed: Vec<i64> = cell.devices.iter().map(|it| i64::from(it.fins) * i64::from(it.copies)).collect();
    let mut fingers = Vec::new();
    for &(polarity, channel, nets) in &layout.fingers {
        let is_drawn_here = |device: &Device| {
            let ends = [device.drain, device.source];
            (device.polarity, device.gate) == (polarity, nets.gate)
                && (ends == [nets.left, nets.right] || ends == [nets.right, nets.left])
        };
        let candidates = (0..cell.devices.len()).filter(|&index| is_drawn_here(&cell.devices[index]));
        let index = candidates.min_by_key(|&index| owed[index] <= 0).expect("LVS has matched every finger");
        // Where fins are not drawn, LVS has seen to it that each channel is as wide as one finger.
        let fins = if tech.has_layer(Layer::Fin) { count_fins(layout, channel) } else { tech.fin.per_finger };
        owed[index] -= i64::from(fins);

        let device = &cell.devices[index];
        let edge = |x| Rect::new(Band::new(x, x), channel.y);
        let left = conductor_at(layout, Layer::Active, nets.left, edge(channel.x.low));
        let right = conductor_at(layout, Layer::Active, nets.right, edge(channel.x.high));
        let (drain, source) = if device.drain == nets.left { (left, right) } else { (right, left) };
        let gate = conductor_at(layout, Layer::Gate, nets.gate, channel);
        let model = tech.threshold.drawn_model(&device.model).to_lowercase();
        fingers.push(Finger { polarity, model, fins, channel, gate, drain, source });
    }
    fingers
}

/// A fin that is drawn twice counts once.
fn count_fins(layout: &Connected, channel: Rect) -> u32 {
    let fins = layout.geometry.on(Layer::Fin).filter(|fin| fin.overlaps(channel) && channel.y.covers(fin.y));
    let mut bands: Vec<Band> = fins.map(|fin| fin.y).collect();
    bands.sort();
    bands.chunk_by(|lower, upper| upper.low <= lower.high).count() as u32
}

fn conductor_at(layout: &Connected, layer: Layer, net: NetId, place: Rect) -> usize {
    let mut conductors = layout.conductors.iter();
    let found = conductors.position(|(shape, on)| (shape.layer, *on) == (layer, net) && shape.rect.touches(place));
    found.expect("LVS has found a conductor at each terminal")
}

/// Fingers of one model between the same nodes become one transistor, which is quicker to simulate.
pub(crate) fn transistors(fingers: &[Finger], wiring: &Wiring) -> Vec<Transistor> {
    let mut transistors: Vec<Transistor> = Vec::new();
    for finger in fingers.iter().filter(|finger| finger.fins > 0) {
        let [drain, gate, source] =
            [finger.drain, finger.gate, finger.source].map(|conductor| wiring.node_near(conductor, finger.channel));
        let is_parallel = |other: &Transistor| {
            (other.polarity, &other.model) == (finger.polarity, &finger.model)
                && [other.drain, other.gate, other.source] == [drain, gate, source]
        };
        match transistors.iter().position(is_parallel) {
            Some(index) => transistors[index].fins += finger.fins,
            None => {
                let (polarity, model, fins) = (finger.polarity, finger.model.clone(), finger.fins);
                transistors.push(Transistor { polarity, model, fins, drain, gate, source });
            }
        }
    }
    transistors
}

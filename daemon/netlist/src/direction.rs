//! Infers the direction of pins that the netlist does not declare.

use std::collections::HashSet;

use crate::{Cell, Device, Direction, NetId, Polarity};

/// The direction that each net would have as a pin. A net on no source or drain is an input. A net
/// that a supply reaches through channels, without crossing a transmission gate or another pin, is an
/// output. Beyond another pin it may as well be what drives that pin, like the input of a pass gate.
pub(crate) fn infer(cell: &Cell) -> Vec<Direction> {
    let channel = |device: &Device| (device.drain.min(device.source), device.drain.max(device.source));
    let channels: HashSet<_> = cell.devices.iter().map(|device| (device.polarity, channel(device))).collect();
    let mut directions = vec![Direction::Input; cell.nets.len()];
    let mut neighbours = vec![Vec::new(); cell.nets.len()];
    for (a, b) in cell.devices.iter().map(channel) {
        directions[a.index()] = Direction::Inout;
        directions[b.index()] = Direction::Inout;
        if ![Polarity::N, Polarity::P].iter().all(|&polarity| channels.contains(&(polarity, (a, b)))) {
            neighbours[a.index()].push(b);
            neighbours[b.index()].push(a);
        }
    }
    let mut driven = NetId::SUPPLIES.to_vec();
    while let Some(net) = driven.pop() {
        directions[net.index()] = Direction::Output;
        if cell.signal_pins().all(|pin| pin.net != net) {
            driven.append(&mut neighbours[net.index()]);
        }
    }
    directions
}

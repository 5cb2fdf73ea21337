//! Gathers pins into buses, and gives each a name that LEF, Liberty and Verilog can all hold.

use gearcell_netlist::{Cell, Direction, NetId};

use crate::names::{Namer, is_identifier};

pub(crate) struct Pin {
    pub net: NetId,
    /// `A[0]` for a bit of a bus.
    pub name: String,
    pub direction: Direction,
}

/// A pin on its own, or a bus.
pub(crate) struct Port {
    pub name: String,
    pub direction: Direction,
    /// The highest and the lowest index of a bus.
    pub range: Option<[u32; 2]>,
    /// From the highest index down.
    pub pins: Vec<Pin>,
}

/// The bus and the index that `A<3>` or `A[3]` names.
pub(crate) fn bus_bit(name: &str) -> Option<(&str, u32)> {
    let split = |open, close| name.strip_suffix(close)?.rsplit_once(open);
    let (bus, digits) = split('<', '>').or_else(|| split('[', ']'))?;
    // Verilog and Liberty hold an index in a signed integer, and would drop a leading zero.
    let index = u32::try_from(digits.parse::<i32>().ok()?).ok().filter(|index| index.to_string() == digits)?;
    is_identifier(bus).then_some((bus, index))
}

/// The ports of the `signals`, and the pins for ground and power.
pub(super) fn name(cell: &Cell, signals: &[(NetId, Direction)]) -> (Vec<Port>, [Pin; 2]) {
    let supplies = NetId::SUPPLIES.map(|net| (net, Direction::Inout));
    let written: Vec<&str> = signals.iter().chain(&supplies).map(|pin| cell.net_name(pin.0)).collect();
    let buses = written.iter().filter_map(|name| Some(bus_bit(name)?.0));
    let mut namer = Namer::avoiding(written.iter().copied().chain(buses));
    let mut scalar = |(net, direction): (NetId, Direction)| {
        let name = cell.net_name(net);
        let is_operand = direction != Direction::Output && !net.is_supply();
        let name = if can_stay(name, is_operand) { name.to_owned() } else { namer.identifier_like(name) };
        Pin { net, name, direction }
    };
    let mut ports: Vec<Port> = Vec::new();
    for &(net, direction) in signals {
        if ports.iter().flat_map(|port| &port.pins).any(|pin| pin.net == net) {
            continue;
        }
        let name = bus_bit(cell.net_name(net)).map(|bit| bit.0).filter(|name| !written.contains(name));
        ports.push(name.and_then(|name| bus(name, cell, signals)).unwrap_or_else(|| {
            let pin = scalar((net, direction));
            Port { name: pin.name.clone(), direction, range: None, pins: vec![pin] }
        }));
    }
    (ports, supplies.map(scalar))
}

/// `None` unless the bits have one direction and no gap, as a Verilog port must.
fn bus(name: &str, cell: &Cell, signals: &[(NetId, Direction)]) -> Option<Port> {
    let mut bits: Vec<(u32, Pin)> = Vec::new();
    for &(net, direction) in signals {
        if let Some((_, index)) = bus_bit(cell.net_name(net)).filter(|bit| bit.0 == name) {
            bits.push((index, Pin { net, name: format!("{name}[{index}]"), direction }));
        }
    }
    bits.sort_by_key(|bit| std::cmp::Reverse(bit.0));
    let (range, direction) = ([bits.first()?.0, bits.last()?.0], bits[0].1.direction);
    if !bits.windows(2).all(|pair| pair[0].0 == pair[1].0 + 1 && pair[1].1.direction == direction) {
        return None;
    }
    let pins = bits.into_iter().map(|bit| bit.1).collect();
    Some(Port { name: name.to_owned(), direction, range: Some(range), pins })
}

/// Readers of Liberty take only identifiers as the operands of a function. Other names may have marks
/// that need no escape in LEF, and that mean neither a bus nor a hierarchy.
fn can_stay(name: &str, is_operand: bool) -> bool {
    is_identifier(name) || (!is_operand && name.chars().all(|c| c.is_ascii_alphanumeric() || "_!+-$".contains(c)))
}

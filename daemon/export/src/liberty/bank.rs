//! A multi-bit cell as Liberty has it: one storage group, on buses or bundles with a pin for each bit.

use gearcell_netlist::NetId;

use crate::Interface;
use crate::names::Namer;

/// The pins that play one part in every bit of a bank.
pub(super) struct Bundle {
    /// That of the bus, if the members are one.
    pub name: String,
    pub members: Vec<NetId>,
    /// The member that belongs to the model's first storage, whose functions stand for all.
    pub first: NetId,
}

/// `None` unless the cell is a bank, and each bundle is a whole bus or has no bit of one.
pub(super) fn bundles(interface: &Interface) -> Option<Vec<Bundle>> {
    let model = interface.model()?;
    let lanes = model.bank()?;
    let nets_of = |lane: &gearcell_logic::Lane| -> Vec<NetId> {
        let outputs = lane.outputs.iter().map(|&output| model.outputs[output].net);
        lane.inputs.iter().map(|&input| model.inputs[input]).chain(outputs).collect()
    };
    let mut lanes: Vec<Vec<NetId>> = lanes.iter().map(nets_of).collect();
    let first_lane = lanes[0].clone();
    let bus_of = |net| interface.ports.iter().find(|it| it.range.is_some() && it.pins.iter().any(|pin| pin.net == net));
    // Liberty pairs bits by their places, so the lanes take the order of a bus if there is one.
    if let Some((part, bus)) = first_lane.iter().enumerate().find_map(|(part, &net)| Some((part, bus_of(net)?))) {
        lanes.sort_by_key(|lane| bus.pins.iter().position(|pin| pin.net == lane[part]));
    }

    let mut namer =
        Namer::avoiding(interface.ports.iter().map(|port| &*port.name).chain(interface.pins().map(|it| &*it.name)));
    let mut bundles = Vec::new();
    for (part, &first) in first_lane.iter().enumerate() {
        let members: Vec<NetId> = lanes.iter().map(|lane| lane[part]).collect();
        let bus = members.iter().find_map(|&net| bus_of(net));
        let name = match bus {
            Some(bus) if bus.pins.iter().map(|pin| pin.net).eq(members.iter().copied()) => bus.name.clone(),
            Some(_) => return None,
            None => namer.identifier_like(common_start(&members, interface)),
        };
        bundles.push(Bundle { name, members, first });
    }
    Some(bundles)
}

/// `D` for `D0` and `D1`. Names that have nothing in common give the first of them.
fn common_start<'a>(members: &[NetId], interface: &'a Interface) -> &'a str {
    let first = &interface.pin(members[0]).name;
    let starts = first.char_indices().skip(1).map(|(end, _)| &first[..end]);
    let is_common = |start: &&str| members.iter().all(|&net| interface.pin(net).name.starts_with(start));
    starts.filter(is_common).last().unwrap_or(first)
}

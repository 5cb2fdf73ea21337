//! The cell that some placed fingers are, with the names of its source wherever they still apply.
//!
//! Nothing here is trusted. The checker holds the shapes to this cell, and this cell to its source.

use gearcell_netlist::{Cell, Device, NetId};
use gearcell_tech::{Side, Technology};

use crate::{Group, Network, Stack, Topologies};

/// A stack that is drawn otherwise than it is given.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    pub side: Side,
    /// The drain end and the source end.
    pub ends: [NetId; 2],
    pub given: Network,
    pub drawn: Network,
    /// The names of its transistors in the source.
    pub devices: Vec<String>,
}

impl Change {
    pub fn is_reordered(&self) -> bool {
        self.given.paths() != self.drawn.paths()
    }

    pub fn is_split(&self) -> bool {
        self.drawn.inner_nets() > self.given.inner_nets()
    }
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Drawn {
    /// The nets of the source keep their numbers, and new ones follow. Each transistor has the place in the
    /// text of the one that it comes from.
    pub cell: Cell,
    pub changes: Vec<Change>,
}

impl Topologies {
    /// `source` must have the nets of this circuit, and `groups` are the fingers of each side. `None` if those in
    /// the place of a stack are no network, or are not as many on each gate.
    pub fn drawn(&self, source: &Cell, groups: &[Vec<Group>; 2], tech: &Technology) -> Option<Drawn> {
        let mut drawn = Drawn { cell: source.clone(), changes: Vec::new() };
        for stack in &self.stacks {
            let (network, _) = stack.read(&groups[stack.side])?;
            if network == stack.given {
                continue;
            }
            let own = source.devices.iter().filter(|device| stack.holds([device.drain, device.source]));
            let devices = own.map(|device| device.path.clone()).collect();
            let groups = network.groups(stack.ends, &add_nets(&mut drawn.cell, stack, &network));
            share_out(&mut drawn.cell, stack, groups, tech.fin.per_finger)?;
            let given = stack.given.clone();
            drawn.changes.push(Change { side: stack.side, ends: stack.ends, given, drawn: network, devices });
        }
        Some(drawn)
    }
}

/// The inner nets for `network`: those of the source, and new ones that are named after the first.
fn add_nets(cell: &mut Cell, stack: &Stack, network: &Network) -> Vec<NetId> {
    let mut nets = stack.inner[..stack.given.inner_nets()].to_vec();
    while nets.len() < network.inner_nets() {
        let name = free_name(cell.net_name(nets[0]), cell.nets.iter());
        nets.push(NetId::new(cell.nets.len()));
        cell.nets.push(name);
    }
    nets
}

/// Replaces each transistor of the stack by as many fingers of `groups` on its gate. If they are not all in one
/// group, it becomes several transistors, of which the first keeps its name.
fn share_out(cell: &mut Cell, stack: &Stack, mut groups: Vec<Group>, fins_per_finger: u32) -> Option<()> {
    let mut names: Vec<String> = cell.devices.iter().map(|device| device.path.clone()).collect();
    let mut devices: Vec<Device> = Vec::new();
    // The nets that other stacks have added to the cell may have the numbers of this stack's spare ones.
    let given_inner = &stack.inner[..stack.given.inner_nets()];
    for device in &cell.devices {
        if !given_inner.contains(&device.drain) && !given_inner.contains(&device.source) {
            devices.push(device.clone());
            continue;
        }
        let whole = device.fingers(fins_per_finger) as usize;
        let mut left = whole;
        while left > 0 {
            let on_gate = groups.iter_mut().filter(|group| group.gate == device.gate && group.fingers > 0);
            let group = on_gate.min_by_key(|group| group.fingers != left)?;
            let fingers = left.min(group.fingers);
            let mut piece = device.clone();
            [piece.drain, piece.source] = group.channel;
            if fingers < whole {
                piece.fins = fingers as u32 * fins_per_finger;
                piece.copies = 1;
            }
            if left < whole {
                piece.path = free_name(&device.path, names.iter());
                names.push(piece.path.clone());
            }
            group.fingers -= fingers;
            left -= fingers;
            devices.push(piece);
        }
    }
    cell.transistors += devices.len() - cell.devices.len();
    cell.devices = devices;
    groups.iter().all(|group| group.fingers == 0).then_some(())
}

/// `stem` with the least suffix that makes it none of `taken`, in any letter case.
fn free_name<'a>(stem: &str, taken: impl Iterator<Item = &'a String> + Clone) -> String {
    // A suffix after the index of a bus would make no legal name.
    let stem = stem.replace(['<', '['], "_").replace(['>', ']'], "");
    let mut numbered = (2..).map(|number| format!("{stem}_{number}"));
    numbered.find(|name| taken.clone().all(|other| !other.eq_ignore_ascii_case(name))).unwrap_or_default()
}

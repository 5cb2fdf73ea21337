//! The user's Liberty: which of its cells is ours, and what is copied from it.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use gearcell_foreign::liberty::Node;
use gearcell_netlist::Cell;

use super::word;
use crate::Interface;
use crate::interface::bus_bit;
use crate::logic::Logic;

/// What a supplied cell or pin says about these gives way to what is derived.
const DERIVED: [&str; 20] = [
    "area",
    "bundle",
    "bus",
    "bus_type",
    "direction",
    "ff",
    "ff_bank",
    "function",
    "latch",
    "latch_bank",
    "members",
    "pg_pin",
    "pin",
    "power_down_function",
    "related_bias_pin",
    "related_ground_pin",
    "related_power_pin",
    "state_function",
    "statetable",
    "three_state",
];
/// No cell has more nets, so a wider bus matches none.
const MAX_BITS: usize = 128;

/// A Liberty file of the user's, from which timing and power are copied.
pub struct Timing<'a> {
    pub(super) name: &'a str,
    pub(super) library: &'a Node,
    cells: HashMap<&'a str, &'a Node>,
    /// What the name of every cell ends in.
    suffix: &'a str,
}

/// A supplied cell that has the pins of one of ours.
pub(super) struct Supplied<'a> {
    pub cell: &'a Node,
    /// For each pin, the groups that describe it: its own, and any bundle.
    pins: BTreeMap<String, Vec<&'a Node>>,
}

impl<'a> Timing<'a> {
    pub fn new(name: &'a str, library: &'a Node) -> Timing<'a> {
        let cells: HashMap<&str, &Node> = library.all("cell").map(|cell| (cell.unquoted(), cell)).collect();
        let first = library.all("cell").next().map_or("", Node::unquoted);
        let mut suffixes = first.match_indices('_').map(|(at, _)| &first[at..]);
        let suffix = suffixes.find(|suffix| cells.keys().all(|cell| cell.ends_with(suffix))).unwrap_or("");
        Timing { name, library, cells, suffix }
    }

    /// The supplied cell of this name, perhaps with a suffix that they all have, or else why there is none.
    pub fn of(&self, cell: &Cell) -> Result<&'a Node, String> {
        let logic = Logic::of(cell).ok();
        self.matching(&Interface::new(cell, logic.as_ref())).map(|supplied| supplied.cell)
    }

    pub(super) fn matching(&self, interface: &Interface) -> Result<Supplied<'a>, String> {
        let suffixes = self.suffix.match_indices('_').map(|(at, _)| &self.suffix[at..]);
        let named = |suffix| self.cells.get(&*format!("{}{suffix}", interface.cell.name)).copied();
        let cell = [""].into_iter().chain(suffixes).find_map(named);
        let cell = cell.ok_or_else(|| format!("{} has no such cell", self.name))?;
        let ours: BTreeSet<&str> = interface.signals().map(|pin| &*pin.name).collect();
        let is_internal = |group: &&Node| group.attribute("direction") == Some("internal");
        let mut pins = self.pins(cell);
        pins.retain(|name, groups| ours.contains(&**name) || !groups.iter().any(is_internal));
        let theirs: Vec<&str> = pins.keys().map(String::as_str).collect();
        if !theirs.iter().eq(&ours) {
            return Err(format!("in {} it has the pins {}", self.name, theirs.join(", ")));
        }
        Ok(Supplied { cell, pins })
    }

    /// Every pin of `cell`, be it on its own, in a bundle or in a bus.
    fn pins(&self, cell: &'a Node) -> BTreeMap<String, Vec<&'a Node>> {
        let mut pins: BTreeMap<String, Vec<&Node>> = BTreeMap::new();
        for parent in [cell].into_iter().chain(cell.all("bundle")).chain(cell.all("bus")) {
            for pin in parent.all("pin") {
                for name in pin.arguments().into_iter().flat_map(names_in_range) {
                    pins.entry(name).or_default().push(pin);
                }
            }
        }
        for bundle in cell.all("bundle") {
            for member in bundle.all("members").flat_map(Node::arguments) {
                pins.entry(member.to_owned()).or_default().push(bundle);
            }
        }
        // A bus needs no group for each of its bits.
        for bus in cell.all("bus") {
            let mut types = cell.all("type").chain(self.library.all("type"));
            let Some(kind) = types.find(|kind| Some(kind.unquoted()) == bus.attribute("bus_type")) else { continue };
            let [from, to] = ["bit_from", "bit_to"].map(|end| kind.attribute(end).unwrap_or("0"));
            for name in names_in_range(&format!("{}[{from}:{to}]", bus.unquoted())) {
                pins.entry(name).or_default();
            }
        }
        pins
    }
}

/// The bits that `A[3:0]` stands for. Any other name stands for itself.
fn names_in_range(name: &str) -> Vec<String> {
    let bits = || {
        let (start, end) = name.strip_suffix(']')?.split_once(':')?;
        let ((bus, from), to) =
            (bus_bit(&format!("{start}]")).map(|(bus, at)| (bus.to_owned(), at))?, end.parse().ok()?);
        Some((from.min(to)..=from.max(to)).take(MAX_BITS + 1).map(|index| format!("{bus}[{index}]")).collect())
    };
    bits().unwrap_or_else(|| vec![name.to_owned()])
}

impl Supplied<'_> {
    pub fn copy_cell(&self, interface: &Interface, to: &mut Vec<Node>) {
        self.copy(self.cell, interface, to);
    }

    pub fn copy_bus(&self, name: &str, interface: &Interface, to: &mut Vec<Node>) {
        for bus in self.cell.all("bus").filter(|bus| bus.unquoted() == name) {
            self.copy(bus, interface, to);
        }
    }

    pub fn copy_pin(&self, name: &str, interface: &Interface, to: &mut Vec<Node>) {
        for group in &self.pins[name] {
            self.copy(group, interface, to);
        }
    }

    /// Adds the children of `group` that are not derived, and of a kind that `to` does not have yet.
    fn copy(&self, group: &Node, interface: &Interface, to: &mut Vec<Node>) {
        let is_new = |node: &&Node| !DERIVED.contains(&&*node.name) && to.iter().all(|ours| ours.name != node.name);
        let copies: Vec<Node> =
            group.children().iter().filter(is_new).map(|node| self.on_our_supplies(node, interface)).collect();
        to.extend(copies);
    }

    /// Power tables name a supply of the supplied cell. Ours may be called otherwise, and has no pins for the wells.
    fn on_our_supplies(&self, node: &Node, interface: &Interface) -> Node {
        let mut copy = match node.children() {
            [] => node.clone(),
            children => {
                let children = children.iter().map(|child| self.on_our_supplies(child, interface));
                Node::group(&node.name, &node.value, children.collect())
            }
        };
        if ["related_pg_pin", "pg_current"].contains(&&*node.name)
            && let Some(theirs) = self.cell.all("pg_pin").find(|pin| pin.unquoted() == node.unquoted())
        {
            let kind = theirs.attribute("pg_type").unwrap_or_default();
            let is_ground = kind.ends_with("ground") || kind.ends_with("pwell");
            copy.value = word(if is_ground { &interface.ground.name } else { &interface.power.name });
        }
        copy
    }
}

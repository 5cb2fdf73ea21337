//! A Liberty with timing, the user's or our own: which of its cells is ours, and what is copied from it.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use gearcell_foreign::liberty::Node;
use gearcell_foreign::names::KitNames;
use gearcell_netlist::{Cell, NetId};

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

/// A Liberty library from which timing and power are copied.
pub struct Timing<'a> {
    origin: Origin<'a>,
    /// The place of each cell among the library's children.
    cells: HashMap<String, usize>,
}

enum Origin<'a> {
    /// A file of the user's. All variants of a cell get the same tables.
    Supplied { name: &'a str, library: &'a Node, names: KitNames },
    /// Characterised from our layouts, with a cell for each variant.
    Own(Node),
}

/// A supplied cell that has the pins of one of ours.
pub(super) struct Supplied<'a> {
    pub cell: &'a Node,
    /// For each pin, the groups that describe it: its own, and any bundle.
    pins: BTreeMap<String, Vec<&'a Node>>,
}

impl<'a> Timing<'a> {
    pub fn new(name: &'a str, library: &'a Node) -> Timing<'a> {
        let cells = places_of_cells(library);
        let names = KitNames::new(cells.keys().map(String::as_str));
        Timing { origin: Origin::Supplied { name, library, names }, cells }
    }

    /// `library` was characterised from our layouts. It has a cell for each variant, by the variant's name,
    /// and its `comment` says which devices were used.
    pub fn own(library: Node) -> Timing<'a> {
        Timing { cells: places_of_cells(&library), origin: Origin::Own(library) }
    }

    /// What the signal pins of `cell` are called in our Liberty, and so must be called in the library of [`Timing::own`].
    pub fn pin_names(cell: &Cell) -> BTreeMap<NetId, String> {
        let logic = Logic::of(cell).ok();
        Interface::new(cell, logic.as_ref()).signals().map(|pin| (pin.net, pin.name.clone())).collect()
    }

    /// The supplied cell of this name, perhaps with a suffix that they all have, or else why there is none.
    pub fn of(&self, cell: &Cell) -> Result<&'a Node, String> {
        let Origin::Supplied { name, library, ref names } = self.origin else {
            return Err("characterised timing belongs to a variant, and not to a cell".to_owned());
        };
        let place = self.cells[names.of(&cell.name).ok_or_else(|| format!("{name} has no such cell"))?];
        let (found, logic) = (&library.children()[place], Logic::of(cell).ok());
        match self.with_pins(found, &Interface::new(cell, logic.as_ref())) {
            Ok(_) => Ok(found),
            Err(pins) => Err(format!("in {name} it has the pins {pins}")),
        }
    }

    pub(super) fn library(&self) -> &Node {
        match &self.origin {
            Origin::Supplied { library, .. } => library,
            Origin::Own(library) => library,
        }
    }

    /// A sentence for the library's comment.
    pub(super) fn provenance(&self) -> String {
        match &self.origin {
            Origin::Supplied { name, .. } => {
                format!("Timing and power are copied from {name}, and were not characterised for these layouts.")
            }
            Origin::Own(library) => {
                let details = library.attribute("comment").unwrap_or_default();
                format!("Timing and power are characterised from these layouts. {details}").trim_end().to_owned()
            }
        }
    }

    /// What is copied into the variant of this name.
    pub(super) fn matching(&self, variant: &str, interface: &Interface) -> Option<Supplied<'_>> {
        let place = match &self.origin {
            Origin::Supplied { names, .. } => self.cells[names.of(&interface.cell.name)?],
            Origin::Own(_) => *self.cells.get(variant)?,
        };
        self.with_pins(&self.library().children()[place], interface).ok()
    }

    /// The error lists the pins of `cell`, which are not those of `interface`.
    fn with_pins<'n>(&self, cell: &'n Node, interface: &Interface) -> Result<Supplied<'n>, String> {
        let ours: BTreeSet<&str> = interface.signals().map(|pin| &*pin.name).collect();
        let is_internal = |group: &&Node| group.attribute("direction") == Some("internal");
        let mut pins = self.pins(cell);
        pins.retain(|name, groups| ours.contains(&**name) || !groups.iter().any(is_internal));
        let theirs: Vec<&str> = pins.keys().map(String::as_str).collect();
        if !theirs.iter().eq(&ours) {
            return Err(theirs.join(", "));
        }
        Ok(Supplied { cell, pins })
    }

    /// Every pin of `cell`, be it on its own, in a bundle or in a bus.
    fn pins<'n>(&self, cell: &'n Node) -> BTreeMap<String, Vec<&'n Node>> {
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
            let mut types = cell.all("type").chain(self.library().all("type"));
            let Some(kind) = types.find(|kind| Some(kind.unquoted()) == bus.attribute("bus_type")) else { continue };
            let [from, to] = ["bit_from", "bit_to"].map(|end| kind.attribute(end).unwrap_or("0"));
            for name in names_in_range(&format!("{}[{from}:{to}]", bus.unquoted())) {
                pins.entry(name).or_default();
            }
        }
        pins
    }
}

fn places_of_cells(library: &Node) -> HashMap<String, usize> {
    let cells = library.children().iter().enumerate().filter(|(_, node)| node.name == "cell");
    cells.map(|(place, cell)| (cell.unquoted().to_owned(), place)).collect()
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

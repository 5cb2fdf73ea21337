//! The nets of a cell while it is flattened: which names are the supplies, and which are shorted.

use std::collections::HashMap;

use gearcell_source::Span;

use crate::deck::{Deck, Meaning};
use crate::options::same_supply;
use crate::{NetId, Options, Polarity, Subcircuit};

/// A name at some level of the hierarchy. The first two are the supplies, as with [`NetId`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Node(pub usize);

pub(crate) struct Nets<'a> {
    cell: &'a Subcircuit,
    deck: &'a Deck,
    options: &'a Options,
    pub names: Vec<String>,
    /// For each node, another that it is shorted to, or itself.
    joined: Vec<Node>,
    /// The cell's own names, by their keys.
    top: HashMap<String, Node>,
    /// Where each supply is first named.
    pub supply_mentions: [Option<Span>; 2],
    /// Whether the name of each supply is settled.
    settled: [bool; 2],
}

impl<'a> Nets<'a> {
    /// Where a cell has several names of one supply, that of the technology wins, then one that the
    /// netlist declares, and then the first. The others are nets.
    pub fn new(cell: &'a Subcircuit, deck: &'a Deck, options: &'a Options) -> Nets<'a> {
        let names = vec![options.ground.clone(), options.power.clone()];
        let settled = [0, 1].map(|side| cell.nets().any(|name| same_supply(name.span.text(), &names[side])));
        let (joined, top) = (vec![Node(0), Node(1)], HashMap::new());
        let mut nets = Nets { cell, deck, options, names, joined, top, supply_mentions: [None, None], settled };
        for side in [Polarity::N, Polarity::P] {
            if !settled[side as usize]
                && let Some(name) = nets.declared_rail(side)
            {
                (nets.names[side as usize], nets.settled[side as usize]) = (name, true);
            }
        }
        nets
    }

    /// Wells are declared as supplies too, so the rail is the one on a source or a drain, or else one
    /// that is not named like a well.
    fn declared_rail(&self, side: Polarity) -> Option<String> {
        if self.cell.supplies.is_empty() && self.deck.supplies.is_empty() {
            return None;
        }
        // A supply's own name outweighs a mark that says the opposite, and a lint reports that.
        let fits = |name: &str| self.options.supply_side(name).is_none_or(|named| named == side);
        let is_declared = |name: &str| self.declared_side(name) == Some(side) && fits(name);
        let is_transistor = |element| matches!(self.deck.meaning(element, self.options), Meaning::Transistor(_));
        let transistors = self.cell.elements.iter().filter(|element| is_transistor(element));
        let channels = transistors.flat_map(|transistor| [&transistor.nodes[0], &transistor.nodes[2]]);
        let mut fed = channels.map(|net| net.text()).filter(|name| is_declared(name));
        let mut pins = self.cell.pins.iter().map(|pin| pin.text());
        let rail = fed.next().or_else(|| pins.find(|name| is_declared(name) && self.options.well_side(name).is_none()));
        rail.map(String::from)
    }

    /// The supply that the netlist declares a name to be.
    pub fn declared_side(&self, name: &str) -> Option<Polarity> {
        self.cell.declared_supply(name, self.deck)
    }

    /// The side whose rail a name stands for in this cell, or will once it is used.
    pub fn rail_side(&self, name: &str) -> Option<Polarity> {
        let sides = [Polarity::N, Polarity::P].into_iter();
        let mut settled = sides.filter(|&side| self.settled[side as usize]);
        settled.find(|&side| same_supply(&self.names[side as usize], name)).or_else(|| {
            let declared = || self.declared_side(name).filter(|_| self.options.well_side(name).is_none());
            self.options.supply_side(name).or_else(declared).filter(|&side| !self.settled[side as usize])
        })
    }

    /// A node's name in the subcircuit that it is written in.
    pub fn own_name(&self, node: Node) -> &str {
        own_name(&self.names[node.0])
    }

    pub fn supply(side: Polarity) -> Node {
        Node(side.supply().index())
    }

    pub fn add(&mut self, name: String) -> Node {
        self.joined.push(Node(self.names.len()));
        self.names.push(name);
        Node(self.names.len() - 1)
    }

    pub fn find(&self, name: &str) -> Option<Node> {
        self.top.get(&self.cell.key(name)).copied()
    }

    /// The node of a name in the cell itself.
    pub fn named(&mut self, name: &str, span: &Span) -> Node {
        // Node 0 is ground in every SPICE.
        if name == "0" {
            return Node(NetId::GROUND.index());
        }
        let key = self.cell.key(name);
        if let Some(&node) = self.top.get(&key) {
            return node;
        }
        let node = match self.rail_side(name).map(|side| side as usize) {
            Some(side) => {
                if self.supply_mentions[side].is_none() {
                    (self.names[side], self.settled[side]) = (name.to_owned(), true);
                    self.supply_mentions[side] = Some(span.clone());
                }
                Node(side)
            }
            None => self.add(name.to_owned()),
        };
        self.top.insert(key, node);
        node
    }

    /// The node that stands for all those shorted to this one: a supply or a pin, if there is one.
    pub fn root(&mut self, mut node: Node) -> Node {
        while self.joined[node.0] != node {
            self.joined[node.0] = self.joined[self.joined[node.0].0];
            node = self.joined[node.0];
        }
        node
    }

    /// Both must be roots. `kept` stands for both from now on.
    pub fn join(&mut self, kept: Node, other: Node) {
        self.joined[other.0] = kept;
    }
}

/// A flattened name without the instances that lead to it.
pub(crate) fn own_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

//! The nets of a cell while it is flattened: which names are the supplies, and which are shorted.

use std::collections::HashMap;

use gearcell_source::Span;

use crate::options::same_supply;
use crate::{NetId, Options, Polarity, Subcircuit};

/// A name at some level of the hierarchy. The first two are the supplies, as with [`NetId`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Node(pub usize);

pub(crate) struct Nets<'a> {
    options: &'a Options,
    pub names: Vec<String>,
    /// For each node, another that it is shorted to, or itself.
    joined: Vec<Node>,
    /// The cell's own names, in lower case.
    top: HashMap<String, Node>,
    /// Where each supply is first named.
    pub supply_mentions: [Option<Span>; 2],
    /// Whether the name of each supply is settled.
    settled: [bool; 2],
}

impl<'a> Nets<'a> {
    /// Where a cell has two names of one supply, that of the technology wins, and the other is a net.
    pub fn new(subcircuit: &Subcircuit, options: &'a Options) -> Nets<'a> {
        let written = || subcircuit.pins.iter().chain(subcircuit.elements.iter().flat_map(|element| &element.nodes));
        let names = vec![options.ground.clone(), options.power.clone()];
        let settled = [0, 1].map(|side| written().any(|name| same_supply(name.span.text(), &names[side])));
        let (joined, top) = (vec![Node(0), Node(1)], HashMap::new());
        Nets { options, names, joined, top, supply_mentions: [None, None], settled }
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
        self.top.get(&name.to_ascii_lowercase()).copied()
    }

    /// The node of a name in the cell itself.
    pub fn named(&mut self, name: &str, span: &Span) -> Node {
        // Node 0 is ground in every SPICE.
        if name == "0" {
            return Node(NetId::GROUND.index());
        }
        let key = name.to_ascii_lowercase();
        if let Some(&node) = self.top.get(&key) {
            return node;
        }
        let is_free = |side: &usize| !self.settled[*side] || same_supply(&self.names[*side], name);
        let node = match self.options.supply_side(name).map(|side| side as usize).filter(is_free) {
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

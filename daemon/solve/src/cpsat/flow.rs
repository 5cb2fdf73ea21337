//! Connectivity, as a directed multi-commodity flow on each net's part of the grid graph.

use cp_sat::builder::{BoolVar, CpModelBuilder};
use gearcell_layout::rail_side;
use gearcell_netlist::NetId;
use gearcell_tech::{Length, Metal, Side};
use rustc_hash::FxHashMap;

use super::access::AccessPoint;
use super::logic::Logic;
use super::placement::{Placement, Terminal};
use super::routing::{Below, Routing, Vertex};
use crate::Problem;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Node {
    /// What a net has on a site, whatever sides that covers. Where there is an `UpperHalf`, the rest of it.
    Piece(usize),
    /// The P half of the gate on a site, for a net that a cut there could part in two.
    UpperHalf(usize),
    Metal(Vertex),
    /// The rail of a supply.
    Rail,
}

impl Node {
    fn site(self) -> Option<usize> {
        match self {
            Node::Piece(site) | Node::UpperHalf(site) => Some(site),
            Node::Metal(_) | Node::Rail => None,
        }
    }
}

/// The graph of one routed net. A link is there if its variable is true.
pub(super) struct NetGraph {
    pub links: Vec<(Node, Node, BoolVar)>,
}

/// Where a commodity enters or leaves: at whichever node's variable is true.
type Port = Vec<(Node, BoolVar)>;

pub(super) struct Connector<'a> {
    pub problem: &'a Problem,
    pub placement: &'a Placement,
    pub routing: &'a Routing,
    pub access: &'a [AccessPoint],
}

impl Connector<'_> {
    /// Requires that the routed net with index `net` joins all its terminals and its access points.
    pub fn connect(&self, model: &mut CpModelBuilder, net: usize) -> NetGraph {
        let id = self.routing.nets[net];
        let graph = self.graph(net);
        let port = |terminal: &Terminal| {
            terminal.sites.iter().map(|&(site, taken)| (self.piece(id, site, terminal.side), taken)).collect()
        };
        let mut terminals: Vec<&Terminal> =
            self.placement.terminals.iter().filter(|terminal| terminal.net == id).collect();
        terminals.sort_by_key(|terminal| !terminal.is_gate);
        let mut ports: Vec<Port> = Vec::new();
        if let Some(rail) = rail_side(id) {
            ports.push(vec![(Node::Rail, !model.any_of([]))]);
            terminals.retain(|terminal| terminal.is_gate || terminal.side != rail);
        }
        ports.extend(terminals.into_iter().map(port));
        for opening in 0..self.problem.min_opening() {
            let points = self.access.iter().filter(|point| point.pin == net && point.serves(opening));
            let port: Port = points.map(|point| (self.node(point.vertex), point.chosen)).collect();
            ports.extend(Some(port).filter(|port| !port.is_empty()));
        }
        if let [source, sinks @ ..] = &ports[..] {
            let arcs = orient(model, &graph);
            sinks.iter().for_each(|sink| send(model, &arcs, source, sink, self.problem.tech.jumpers));
        }
        graph
    }

    /// An M1 wire that always has full height is one node, which spares the flow its edges.
    pub fn node(&self, vertex: Vertex) -> Node {
        let whole = self.routing.lines[vertex.line].metal == Metal::M1 && !self.problem.allows_short_m1();
        Node::Metal(if whole { Vertex { stop: 0, ..vertex } } else { vertex })
    }

    /// The node of what `net` has on one side of a site.
    fn piece(&self, net: NetId, site: usize, side: Side) -> Node {
        let is_gate = site % 2 == 1;
        match is_gate && side == Side::P && self.problem.circuit.gates_both_sides(net) {
            true => Node::UpperHalf(site),
            false => Node::Piece(site),
        }
    }

    /// The half of a cut gate that a contact at this y would be on.
    fn side_at(&self, y: Length) -> Side {
        if y > self.problem.tech.cell.split { Side::P } else { Side::N }
    }

    fn graph(&self, net: usize) -> NetGraph {
        let id = self.routing.nets[net];
        let mut links = Vec::new();
        for (line, wires) in self.routing.lines.iter().enumerate() {
            for (stop, &edge) in wires.nets[net].edges.iter().enumerate() {
                links.push((self.node(Vertex { line, stop }), self.node(Vertex { line, stop: stop + 1 }), edge));
            }
        }
        links.retain(|(a, b, _)| a != b);
        for joint in &self.routing.joints {
            let below = match joint.below {
                Below::Site(site) => self.piece(id, site, self.side_at(joint.y)),
                Below::Metal(vertex) => self.node(vertex),
            };
            links.push((below, self.node(joint.above), joint.nets[net]));
        }
        if self.problem.circuit.gates_both_sides(id) {
            let gates = (1..).step_by(2).zip(&self.placement.cuts);
            links.extend(gates.map(|(site, &cut)| (Node::Piece(site), Node::UpperHalf(site), !cut)));
        }
        if let Some(side) = rail_side(id) {
            let straps = self.placement.nets[id.index()].iter().enumerate().step_by(2);
            links.extend(straps.map(|(site, sides)| (Node::Rail, Node::Piece(site), sides[side])));
        }
        NetGraph { links }
    }
}

/// Gives each link one direction at most, and each node one arc into it: a tree from the source.
fn orient(model: &mut CpModelBuilder, graph: &NetGraph) -> Vec<(Node, Node, BoolVar)> {
    let mut arcs = Vec::new();
    let mut entering: FxHashMap<Node, Vec<BoolVar>> = FxHashMap::default();
    for &(a, b, present) in &graph.links {
        let (forward, backward) = (model.new_bool_var(), model.new_bool_var());
        model.add_at_most_one([forward, backward, !present]);
        arcs.extend([(a, b, forward), (b, a, backward)]);
        entering.entry(b).or_default().push(forward);
        entering.entry(a).or_default().push(backward);
    }
    for arcs in entering.into_values() {
        model.add_at_most_one(arcs);
    }
    arcs
}

/// One unit flows from `source` to `sink` along the arcs, and is conserved at every other node.
fn send(model: &mut CpModelBuilder, arcs: &[(Node, Node, BoolVar)], source: &Port, sink: &Port, jumpers: bool) {
    // What enters each node, and what leaves it.
    let mut balance: FxHashMap<Node, (Vec<BoolVar>, Vec<BoolVar>)> = FxHashMap::default();
    let among = |port: &Port, site: usize| port.iter().any(|(node, _)| node.site() == Some(site));
    // Flow can start or stop at a piece with one contact, but never pass through, unless from a rail.
    let from_rail = source.iter().any(|&(node, _)| node == Node::Rail);
    let usable = |from: Node, to: Node| match (from.site(), to.site()) {
        _ if to == Node::Rail => false,
        _ if from == Node::Rail || jumpers => true,
        (Some(site), Some(_)) => among(source, site) || among(sink, site),
        (Some(site), None) => from_rail || among(source, site),
        (None, Some(site)) => among(sink, site),
        (None, None) => true,
    };
    for &(from, to, arc) in arcs.iter().filter(|&&(from, to, _)| usable(from, to)) {
        let flow = model.new_bool_var();
        model.add_implication(flow, arc);
        balance.entry(from).or_default().1.push(flow);
        balance.entry(to).or_default().0.push(flow);
    }
    source.iter().for_each(|&(node, here)| balance.entry(node).or_default().0.push(here));
    sink.iter().for_each(|&(node, here)| balance.entry(node).or_default().1.push(here));
    for (enters, leaves) in balance.into_values() {
        let visited = model.one_of(enters);
        model.add_exactly_one(leaves.into_iter().chain([!visited]));
    }
}

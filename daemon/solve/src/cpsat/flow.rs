//! Connectivity, as a directed multi-commodity flow on each net's part of the grid graph.

use cp_sat::builder::{BoolVar, CpModelBuilder};
use gearcell_tech::Metal;
use rustc_hash::FxHashMap;

use super::access::AccessPoint;
use super::logic::Logic;
use super::placement::{Placement, Terminal};
use super::routing::{Below, Routing, Vertex};
use crate::Problem;

/// A net has at most one piece on a site, whatever sides it covers, so the site stands for the piece.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Piece(usize),
    Metal(Vertex),
    /// The rail of a supply.
    Rail,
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
        let port =
            |terminal: &Terminal| terminal.sites.iter().map(|&(site, taken)| (Node::Piece(site), taken)).collect();
        let mut terminals: Vec<&Terminal> =
            self.placement.terminals.iter().filter(|terminal| terminal.net == id).collect();
        terminals.sort_by_key(|terminal| !terminal.is_gate);
        let mut ports: Vec<Port> = Vec::new();
        if let Some(rail) = Problem::rail_side(id) {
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
                Below::Site(site) => Node::Piece(site),
                Below::Metal(vertex) => self.node(vertex),
            };
            links.push((below, self.node(joint.above), joint.nets[net]));
        }
        if let Some(side) = Problem::rail_side(id) {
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
    let among = |port: &Port, node: Node| port.iter().any(|&(other, _)| other == node);
    // Flow can start or stop at a piece with one contact, but never pass through, unless from a rail.
    let from_rail = among(source, Node::Rail);
    let usable = |from: Node, to: Node| match (from, to) {
        (_, Node::Rail) => false,
        (Node::Rail, _) => true,
        _ if jumpers => true,
        (Node::Piece(_), _) => from_rail || among(source, from),
        (_, Node::Piece(_)) => among(sink, to),
        _ => true,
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

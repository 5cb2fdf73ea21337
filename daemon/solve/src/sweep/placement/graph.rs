//! The placement graph without its dead ends, with what each vertex knows about the way ahead.
//!
//! `Vertex::to_go` never overestimates what the cell to the right of the vertex costs. It is the sum of two
//! minima over the placements that continue from there, and a sum of minima is at most the least sum.
//!
//! 1. The *spans*: the shortest path by `Arc::least`. Each term of that is wire that the net must have, and
//!    the terms are for different nets, or for different stretches of one.
//! 2. One change of row for each signal that is yet to start, and for which no placement has a row that
//!    reaches all its pieces. It needs a second M0 wire, whose ends the spans leave out, and without
//!    jumpers an M1 wire, which the spans hold only for a pin on a single piece. That one has a row.

use std::ops::Range;

use gearcell_tech::{Grid, Metal, RowSet};

use super::builder::{Edge, Layers};
use super::{Content, Node, Piece, Steering};
use crate::sweep::model::{BySide, Cost, Guess, Net, NetSet, Rank, Rules, UNREACHABLE};

#[derive(Clone, Copy)]
pub struct Arc {
    pub to: u32,
    pub content: Content,
    pub pieces: BySide<Piece>,
    /// What a state pays for the site itself.
    pub site_cost: Cost,
    /// That, with the least wire for the site and the gap after it.
    pub least: Cost,
    /// How much more it is likely to cost.
    pub(super) risk: Guess,
}

pub struct Vertex {
    pub node: Node,
    /// How many nets cross here.
    pub crossing: Cost,
    /// A lower bound on the cost from the next site on.
    pub to_go: Cost,
    /// How much more than `to_go` the way ahead is likely to cost.
    pub risk: Guess,
    /// The nets yet to start that cannot stay on one row. `to_go` has a change of row for each.
    pub changing_row: NetSet,
    /// `to_go` without those changes.
    pub spans: Cost,
    pub(super) arcs: Range<u32>,
}

/// The best that the placements which continue from a vertex hold for one net.
#[derive(Clone, Copy)]
pub struct Ahead {
    /// The fewest sites between the next site and the net's next piece.
    pub sites: u8,
    /// The rows that reach all its remaining pieces in some placement.
    pub rows: RowSet,
}

pub struct Graph {
    /// Arcs lead to lower numbers, and 0 is the right edge.
    pub(super) vertices: Vec<Vertex>,
    /// The vertices before each site, from the right.
    pub(super) layers: Vec<Range<u32>>,
    pub(super) arcs: Vec<Arc>,
    /// By vertex, and then by net.
    pub(super) ahead: Vec<Ahead>,
    pub(super) net_count: usize,
    /// `None` if there is no placement.
    pub root: Option<u32>,
    /// Whether every placement that could be routed is a path. Only then can a pass prove anything.
    pub is_complete: bool,
    /// The most that `to_go` holds for a pin on a single piece, beyond the two ends of its wire.
    pub max_reach: Cost,
}

/// What is the same for all the arcs of one site.
struct Site {
    index: usize,
    /// The least wire, ends aside, from a contact here to the tracks that a pin needs.
    reach: Cost,
    takes_contacts: bool,
}

impl Graph {
    pub fn new(rules: &Rules, grid: &Grid, layers: &Layers, steering: &impl Steering) -> Graph {
        let last = layers.nodes.last().expect("there is a last layer")[0];
        let mut graph = Graph::of_right_edge(last, layers.is_complete, rules);
        // The vertex of each node in the layer to the right, unless it is a dead end.
        let mut next_ids = vec![Some(0)];
        let mut arcs = Vec::new();
        for (index, (nodes, edges)) in layers.nodes.iter().zip(&layers.edges).enumerate().rev() {
            let site = Site {
                index,
                reach: reach_to_tracks(rules, grid, index),
                takes_contacts: grid.site(index).holds(Metal::M0),
            };
            graph.max_reach = graph.max_reach.max(site.reach);
            let first = graph.len() as u32;
            let mut ids = vec![None; nodes.len()];
            for edges in edges.chunk_by(|a, b| a.from == b.from) {
                let from = edges[0].from as usize;
                let live = edges.iter().filter_map(|edge| Some(Edge { to: next_ids[edge.to as usize]?, ..*edge }));
                arcs.clear();
                arcs.extend(live.filter_map(|edge| graph.arc(&nodes[from], edge, &site, rules, steering)));
                ids[from] = (!arcs.is_empty()).then(|| graph.add_vertex(nodes[from], &arcs, rules));
            }
            graph.layers.push(first..graph.len() as u32);
            next_ids = ids;
        }
        graph.root = next_ids[0];
        graph
    }

    fn of_right_edge(node: Node, is_complete: bool, rules: &Rules) -> Graph {
        let net_count = rules.problem.circuit.net_count;
        let vertex = Vertex {
            node,
            crossing: 0,
            to_go: 0,
            risk: Guess::NOTHING,
            changing_row: NetSet::default(),
            spans: 0,
            arcs: 0..0,
        };
        Graph {
            vertices: vec![vertex],
            layers: Vec::new(),
            arcs: Vec::new(),
            ahead: vec![Ahead { sites: u8::MAX, rows: rules.all_rows }; net_count],
            net_count,
            root: None,
            is_complete,
            max_reach: 0,
        }
    }

    /// The number of vertices.
    pub fn len(&self) -> usize {
        self.vertices.len()
    }

    /// The number of vertices that lie on a placement, and at least one.
    pub fn live(&self) -> usize {
        1 + self.vertices.iter().filter(|vertex| !vertex.arcs.is_empty()).count()
    }

    /// From the right, without the right edge. The arcs of each lead to the one before.
    pub fn layers(&self) -> impl Iterator<Item = Range<u32>> {
        self.layers.iter().filter(|layer| !layer.is_empty()).cloned()
    }

    /// For each vertex, the least cost of a way from the left edge to it.
    pub fn least_behind(&self) -> Vec<Cost> {
        let mut behind = vec![UNREACHABLE; self.len()];
        if let Some(root) = self.root {
            behind[root as usize] = 0;
        }
        for id in (0..self.len()).rev() {
            for arc in self.arcs(id as u32) {
                behind[arc.to as usize] = behind[arc.to as usize].min(behind[id] + arc.least);
            }
        }
        behind
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.vertices[..]) + size_of_val(&self.arcs[..]) + size_of_val(&self.ahead[..])
    }

    pub fn vertex(&self, id: u32) -> &Vertex {
        &self.vertices[id as usize]
    }

    pub fn arcs(&self, id: u32) -> &[Arc] {
        let range = &self.vertex(id).arcs;
        &self.arcs[range.start as usize..range.end as usize]
    }

    pub fn ahead(&self, id: u32, net: Net) -> Ahead {
        self.ahead[id as usize * self.net_count + net.index()]
    }

    /// Without arcs it lies on no placement, and its `to_go` is `UNREACHABLE`.
    pub(super) fn add_vertex(&mut self, node: Node, arcs: &[Arc], rules: &Rules) -> u32 {
        let id = self.len() as u32;
        let first_arc = self.arcs.len() as u32;
        self.ahead.resize((id as usize + 1) * self.net_count, Ahead { sites: u8::MAX, rows: RowSet::EMPTY });
        let mut spans = UNREACHABLE;
        let mut likely = Rank::of(UNREACHABLE);
        for arc in arcs {
            let next = self.vertex(arc.to);
            spans = spans.min(arc.least + next.spans);
            likely = likely.min(Rank::of(arc.least + next.spans) + arc.risk + next.risk);
            self.look_ahead(id, arc);
        }
        self.arcs.extend(arcs);
        let unstarted = node.later & !node.seen & NetSet::SIGNALS;
        let changing_row: NetSet = unstarted.iter().filter(|&net| self.ahead(id, net).rows.is_empty()).collect();
        self.vertices.push(Vertex {
            node,
            crossing: node.crossing().len(),
            to_go: spans + changing_row.len() * rules.row_change(),
            risk: likely.beyond(spans),
            changing_row,
            spans,
            arcs: first_arc..self.arcs.len() as u32,
        });
        id
    }

    /// `None` if a piece needs a contact where the margin allows none.
    fn arc(
        &self,
        node: &Node,
        Edge { to, content, .. }: Edge,
        site: &Site,
        rules: &Rules,
        steering: &impl Steering,
    ) -> Option<Arc> {
        let next = self.vertex(to);
        let pieces = content.pieces(site.index, node, &next.node, rules);
        if !site.takes_contacts && pieces.iter().any(Piece::needs_contact) {
            return None;
        }
        // Where only the empty slots are open, each must cost the same. Otherwise they would go where few
        // nets cross, and not where they help. That is no true cost, but such a graph is never complete.
        let site_cost = match steering.order().is_some() {
            true => (rules.lanes - next.crossing) * rules.half_pitch,
            false => content.site_cost(site.index, rules),
        };
        // A pin on this site alone spans no gap, but must still get to a track. If a cut splits it, the M1
        // wire by which it might do so is charged as a change of row.
        let single_pins = NetSet::of_pair(content.nets) & rules.pins & !node.seen & !next.node.later;
        let reach = if content.splits_a_net() { 0 } else { single_pins.len() * site.reach };
        let least = site_cost + node.least_wire_to(&next.node, rules) + reach;
        Some(Arc { to, content, pieces, site_cost, least, risk: steering.risk(content, &next.node) })
    }

    /// Adds the placements that begin with `arc` to what lies ahead of the newest vertex, `id`.
    fn look_ahead(&mut self, id: u32, arc: &Arc) {
        let (others, own) = self.ahead.split_at_mut(id as usize * self.net_count);
        let beyond = &others[arc.to as usize * self.net_count..][..self.net_count];
        let on_site = arc.content.nets.map(|net| own.get(net.index()).map(|ahead| ahead.rows));
        for (own, beyond) in own.iter_mut().zip(beyond) {
            own.sites = own.sites.min(beyond.sites.saturating_add(1));
            own.rows = own.rows.union(beyond.rows);
        }
        for (net, rows_by_other_arcs) in arc.content.nets.iter().zip(on_site.0) {
            let Some(rows_by_other_arcs) = rows_by_other_arcs else { continue };
            let pieces = arc.pieces.iter().filter(|piece| piece.net == *net);
            let rows = pieces.fold(beyond[net.index()].rows, |rows, piece| rows.intersection(piece.rows));
            own[net.index()] = Ahead { sites: 0, rows: rows_by_other_arcs.union(rows) };
        }
    }
}

/// A pin's wire is of the least length and gets to the nearest track. Then it either covers the tracks of
/// `pins.min_opening`, or has an M1 wire.
fn reach_to_tracks(rules: &Rules, grid: &Grid, site: usize) -> Cost {
    let x = grid.site(site).x;
    let nearest = grid.tracks.iter().map(|&column| (grid.columns[column].x - x).abs()).min();
    let to_one = rules.cost_of(nearest.unwrap_or_default().max(rules.problem.tech.m0.min_span()));
    let across_opening = to_one.max(rules.track_pitch * (Cost::from(rules.min_opening) - 1));
    rules.m1.map_or(across_opening, |m1| across_opening.min(to_one + m1))
}

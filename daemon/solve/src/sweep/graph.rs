//! The placement graph without its dead ends, with what each node knows about the way ahead.

use std::ops::Range;

use gearcell_tech::{Grid, Metal, RowSet};

use super::nets::{Cost, Net, NetSet, UNREACHABLE};
use super::placement::{Content, Edge, Node, Placements};
use super::rules::{Piece, Rules};

#[derive(Clone, Copy)]
pub(super) struct Arc {
    pub to: u32,
    pub content: Content,
    pub pieces: [Piece; 2],
    /// What the objective charges for the site itself.
    pub toll: Cost,
    /// With the least wire for the site and the gap after it.
    pub least: Cost,
}

pub(super) struct Vertex {
    pub node: Node,
    pub crossing: Cost,
    /// The least wire from the next site on, over all placements that continue from here.
    pub to_go: Cost,
    /// How much more than `to_go` the way ahead is guessed to cost.
    pub risk: Cost,
    /// The nets yet to start that cannot stay on one row. `to_go` has a change of row for each.
    pub need_m1: NetSet,
    /// `to_go` without those changes.
    spans: Cost,
    arcs: Range<u32>,
}

/// What the placements that continue from a vertex hold for one net.
#[derive(Clone, Copy)]
pub(super) struct Ahead {
    /// The fewest sites between the next site and the net's next piece.
    pub sites: u8,
    /// The rows that reach all its remaining pieces in some placement.
    pub rows: RowSet,
}

pub(super) struct Graph {
    vertices: Vec<Vertex>,
    /// The vertices before each site, from the right.
    layers: Vec<Range<u32>>,
    arcs: Vec<Arc>,
    ahead: Vec<Ahead>,
    net_count: usize,
    /// `None` if there is no placement.
    pub root: Option<u32>,
    pub complete: bool,
    /// The most that `to_go` holds for a pin with one piece, beyond the two ends of its wire.
    pub max_reach: Cost,
}

impl Graph {
    /// Works from the right edge to the left, keeping the nodes from which the right edge is reached.
    pub fn new(mut placements: Placements, rules: &Rules, grid: &Grid) -> Graph {
        let net_count = rules.problem.circuit.net_count;
        let last = placements.layers.pop().expect("there is a last layer")[0];
        let end =
            Vertex { node: last, crossing: 0, to_go: 0, risk: 0, need_m1: NetSet::default(), spans: 0, arcs: 0..0 };
        let mut graph = Graph {
            vertices: vec![end],
            layers: Vec::new(),
            arcs: Vec::new(),
            ahead: vec![Ahead { sites: u8::MAX, rows: rules.all_rows }; net_count],
            net_count,
            root: None,
            complete: placements.complete,
            max_reach: 0,
        };
        let mut next_ids = vec![Some(0)];
        for (site, (nodes, edges)) in placements.layers.into_iter().zip(placements.edges).enumerate().rev() {
            let reach = reach_to_track(rules, grid, site);
            graph.max_reach = graph.max_reach.max(reach);
            let site = Site {
                index: site,
                reach,
                takes_contacts: grid.site(site).holds(Metal::M0),
                elastic: placements.elastic,
            };
            let (mut ids, first) = (vec![None; nodes.len()], graph.len() as u32);
            for edges in edges.chunk_by(|a, b| a.from == b.from) {
                let from = edges[0].from as usize;
                let live = edges.iter().filter_map(|edge| Some(Edge { to: next_ids[edge.to as usize]?, ..*edge }));
                ids[from] = graph.add_vertex(rules, &site, nodes[from], live);
            }
            graph.layers.push(first..graph.len() as u32);
            next_ids = ids;
        }
        graph.root = next_ids[0];
        graph
    }

    /// The number of vertices. Arcs lead to lower ones, and 0 is the right edge.
    pub fn len(&self) -> usize {
        self.vertices.len()
    }

    /// From the right, without the right edge. The arcs of each lead to the one before.
    pub fn layers(&self) -> impl Iterator<Item = Range<u32>> {
        self.layers.iter().filter(|layer| !layer.is_empty()).cloned()
    }

    /// For each vertex, the least wire on a way from the left edge to it.
    pub fn least_behind(&self) -> Vec<Cost> {
        let mut behind = vec![UNREACHABLE; self.len()];
        self.root.into_iter().for_each(|root| behind[root as usize] = 0);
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

    /// `edges` lead to vertices. `None` if none of them can be taken.
    fn add_vertex(&mut self, rules: &Rules, site: &Site, node: Node, edges: impl Iterator<Item = Edge>) -> Option<u32> {
        let first_arc = self.arcs.len() as u32;
        let own = self.ahead.len();
        self.ahead.resize(own + self.net_count, Ahead { sites: u8::MAX, rows: RowSet::EMPTY });
        let (mut spans, mut guess) = (UNREACHABLE, UNREACHABLE);
        for Edge { to, content, .. } in edges {
            let next = &self.vertices[to as usize];
            let pieces = rules.pieces(site.index, content, &node, &next.node);
            if !site.takes_contacts && pieces.iter().any(|piece| piece.net.is_some() && !piece.on_rail) {
                continue;
            }
            // Where only the empty slots are open, each must cost the same. Otherwise they would go
            // where few nets cross, and not where they help.
            let unused_lanes = rules.lanes - next.crossing;
            let toll = if site.elastic { unused_lanes * rules.half_pitch } else { rules.toll(site.index, content) };
            let single_pins = NetSet::of_pair(content.nets) & rules.pins & !node.seen & !next.node.later;
            // The reach may be by an M1 wire, and the one that joins the halves of a gate is charged elsewhere.
            let reach = if content.splits_a_net() { 0 } else { single_pins.len() * site.reach };
            let cost = toll + rules.step_cost(&node, &next.node) + reach;
            self.arcs.push(Arc { to, content, pieces, toll, least: cost });
            spans = spans.min(cost + next.spans);
            guess = guess.min(cost + rules.step_risk(content, &next.node) + next.spans + next.risk);

            let (others, mine) = self.ahead.split_at_mut(own);
            let theirs = &others[to as usize * self.net_count..][..self.net_count];
            for (net, (mine, theirs)) in mine.iter_mut().zip(theirs).enumerate() {
                let here = content.nets.iter().any(|own| own.index() == net);
                let own_pieces = pieces.iter().filter(|piece| piece.net.index() == net);
                let rows = own_pieces.fold(rules.all_rows, |rows, piece| rows.intersection(piece.rows));
                mine.sites = if here { 0 } else { mine.sites.min(theirs.sites.saturating_add(1)) };
                mine.rows = mine.rows.union(theirs.rows.intersection(rows));
            }
        }
        if spans == UNREACHABLE {
            self.ahead.truncate(own);
            return None;
        }
        let unstarted = node.later & !node.seen & NetSet::SIGNALS;
        let need_m1: NetSet =
            unstarted.iter().filter(|net| self.ahead[own + net.index()].rows.is_empty()).filter_map(Net::id).collect();
        let to_go = spans + need_m1.len() * rules.row_change();
        let arcs = first_arc..self.arcs.len() as u32;
        self.vertices.push(Vertex {
            node,
            crossing: node.crossing().len(),
            to_go,
            risk: guess - spans,
            need_m1,
            spans,
            arcs,
        });
        Some(self.vertices.len() as u32 - 1)
    }
}

struct Site {
    index: usize,
    /// The least wire, ends aside, from a contact here to the tracks that a pin needs.
    reach: Cost,
    takes_contacts: bool,
    elastic: bool,
}

fn reach_to_track(rules: &Rules, grid: &Grid, site: usize) -> Cost {
    let x = grid.site(site).x;
    let nearest = grid.tracks.iter().map(|&column| (grid.columns[column].x - x).abs()).min();
    let to_one = rules.cost_of(nearest.unwrap_or_default().max(rules.problem.tech.m0.min_span()));
    let across_opening = to_one.max(rules.track_pitch * (Cost::from(rules.min_opening) - 1));
    rules.m1.map_or(across_opening, |m1| across_opening.min(to_one + m1))
}

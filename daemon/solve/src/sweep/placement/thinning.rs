//! Takes placements out of a finished graph: those that a bound rules out, and mirror images.
//!
//! The vertices keep their numbers, since ties between equal layouts go by them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Node;
use super::graph::{Arc, Graph, Vertex};
use crate::sweep::model::{NetSet, Rank, Rules, UNREACHABLE};

/// The nets on gates to the left of the middle site, and those to its right. A mirror image has them swapped.
/// Other nets will not do, as those inside a stack that may change are named in the order in which they are met.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Halves {
    left: NetSet,
    right: NetSet,
}

impl Halves {
    pub fn mirrored(self) -> Halves {
        Halves { left: self.right, right: self.left }
    }
}

impl Graph {
    /// Keeps the placements whose arcs all pass the test, which is given the vertex that an arc leaves.
    pub fn retain(&mut self, rules: &Rules, keeps: impl Fn(u32, &Arc) -> bool) {
        let mut kept: Vec<Vec<Arc>> = vec![Vec::new(); self.len()];
        let mut is_reached = vec![false; self.len()];
        if let Some(root) = self.root {
            is_reached[root as usize] = true;
        }
        for id in (0..self.len()).rev() {
            if is_reached[id] {
                kept[id].extend(self.arcs(id as u32).iter().filter(|arc| keeps(id as u32, arc)));
                for arc in &kept[id] {
                    is_reached[arc.to as usize] = true;
                }
            }
        }
        self.replace_arcs(kept, rules);
    }

    /// The same placements from right to left, as far as the detours need them. Vertex `id` becomes `len - 1 - id`.
    /// The graph must have a root, and no vertex with arcs that the root does not lead to.
    pub fn reversed(&self) -> Graph {
        let last = self.len() as u32 - 1;
        let mut entering: Vec<Vec<Arc>> = vec![Vec::new(); self.len()];
        for from in 0..=last {
            for arc in self.arcs(from) {
                entering[arc.to as usize].push(Arc { to: last - from, ..*arc });
            }
        }
        let mut graph = Graph {
            vertices: Vec::new(),
            layers: Vec::new(),
            arcs: Vec::new(),
            ahead: Vec::new(),
            root: Some(last),
            ..*self
        };
        for (vertex, arcs) in self.vertices.iter().zip(entering).rev() {
            let first = graph.arcs.len() as u32;
            graph.arcs.extend(arcs);
            let node = Node { seen: vertex.node.later, later: vertex.node.seen, ..vertex.node };
            graph.vertices.push(Vertex { node, arcs: first..graph.arcs.len() as u32, ..*vertex });
        }
        let others = self.layers.iter().rev().skip(1).cloned().chain(std::iter::once(0..1));
        graph.layers = others.map(|layer| last + 1 - layer.end..last + 1 - layer.start).collect();
        graph
    }

    /// Gives each vertex some of the arcs that it had, drops the dead ends, and works out what lies ahead again.
    fn replace_arcs(&mut self, arcs: Vec<Vec<Arc>>, rules: &Rules) {
        let mut old = std::mem::take(&mut self.vertices).into_iter();
        self.vertices.extend(old.next());
        self.arcs.clear();
        self.ahead.truncate(self.net_count);
        for (vertex, arcs) in old.zip(arcs.into_iter().skip(1)) {
            let live: Vec<Arc> = arcs.into_iter().filter(|arc| self.vertex(arc.to).spans < UNREACHABLE).collect();
            self.add_vertex(vertex.node, &live, rules);
        }
        self.root = self.root.filter(|&root| self.vertex(root).spans < UNREACHABLE);
    }

    /// The kinds of placement that are better crossed from the right, because their dearer half is there. No kind is
    /// among them together with its mirror image.
    ///
    /// The bound is furthest from the truth where wires are dense. Until that stretch is behind it, a pass must keep
    /// every state that wastes less than the difference. On a flip-flop the wrong way takes ten times as long.
    pub fn dearer_on_the_right(&self, rules: &Rules) -> FxHashSet<Halves> {
        let mut right_half: FxHashMap<Halves, Rank> = FxHashMap::default();
        for (_, to, halves) in self.middle_arcs(rules) {
            let least = right_half.entry(halves).or_insert(Rank::WORST);
            *least = (*least).min(Rank::of(self.vertex(to).to_go) + self.vertex(to).risk);
        }
        let is_dearer_there = |halves: &Halves| {
            let left_half = right_half.get(&halves.mirrored());
            left_half.is_some_and(|&left_half| (right_half[halves], halves.left) > (left_half, halves.right))
        };
        right_half.keys().copied().filter(is_dearer_there).collect()
    }

    /// Keeps the placements of the kinds that pass the test.
    pub fn retain_kinds(&mut self, rules: &Rules, keeps: impl Fn(Halves) -> bool) {
        let middle = self.middle_arcs(rules);
        let dropped: FxHashSet<(u32, u32)> =
            middle.filter(|&(_, _, halves)| !keeps(halves)).map(|(from, to, _)| (from, to)).collect();
        self.retain(rules, |from, arc| !dropped.contains(&(from, arc.to)));
    }

    /// Each arc of the middle site, by its two vertices. There is an odd number of sites.
    fn middle_arcs(&self, rules: &Rules) -> impl Iterator<Item = (u32, u32, Halves)> {
        let on_gates: NetSet = rules.problem.circuit.all_groups().map(|(_, _, group)| group.gate).collect();
        let middle = self.layers().nth(self.layers().count() / 2).filter(|_| self.root.is_some());
        middle.into_iter().flatten().flat_map(move |from| {
            let left = self.vertex(from).node.seen & on_gates;
            let right = move |arc: &Arc| self.vertex(arc.to).node.later & on_gates;
            self.arcs(from).iter().map(move |arc| (from, arc.to, Halves { left, right: right(arc) }))
        })
    }
}

//! Takes placements out of a finished graph: those that a bound rules out, and mirror images.
//!
//! The vertices keep their numbers, since ties between equal layouts go by them.

use std::cmp::Ordering;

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
        let mut is_kept = vec![false; self.arcs.len()];
        let mut is_reached = vec![false; self.len()];
        if let Some(root) = self.root {
            is_reached[root as usize] = true;
        }
        for id in (0..self.len() as u32).rev() {
            for index in self.vertex(id).arcs.clone().map(|index| index as usize) {
                let arc = &self.arcs[index];
                is_kept[index] = is_reached[id as usize] && keeps(id, arc);
                is_reached[arc.to as usize] |= is_kept[index];
            }
        }
        self.keep_arcs(&is_kept, rules);
    }

    /// The same placements from right to left, as far as the detours need them. Vertex `id` becomes `len - 1 - id`.
    /// The graph must have a root, and no vertex with arcs that the root does not lead to.
    pub fn reversed(&self) -> Graph {
        let last = self.len() as u32 - 1;
        // The arcs are sorted by the vertex that they enter. At first this is where those of each end.
        let mut starts = vec![0; self.len() + 1];
        for arc in &self.arcs {
            starts[(last - arc.to) as usize] += 1;
        }
        for id in 1..starts.len() {
            starts[id] += starts[id - 1];
        }
        let mut arcs = self.arcs.clone();
        for from in 0..=last {
            for arc in self.arcs(from) {
                let start = &mut starts[(last - arc.to) as usize];
                *start -= 1;
                arcs[*start as usize] = Arc { to: last - from, ..*arc };
            }
        }
        let turned = |(vertex, own): (&Vertex, &[u32])| {
            let node = Node { seen: vertex.node.later, later: vertex.node.seen, ..vertex.node };
            Vertex { node, arcs: own[0]..own[1], ..*vertex }
        };
        let vertices = self.vertices.iter().rev().zip(starts.windows(2)).map(turned).collect();
        let mut graph = Graph { vertices, layers: Vec::new(), arcs, ahead: Vec::new(), root: Some(last), ..*self };
        let others = self.layers.iter().rev().skip(1).cloned().chain(std::iter::once(0..1));
        graph.layers = others.map(|layer| last + 1 - layer.end..last + 1 - layer.start).collect();
        graph
    }

    /// Drops the other arcs and the dead ends, and works out what lies ahead again.
    fn keep_arcs(&mut self, is_kept: &[bool], rules: &Rules) {
        let (mut old, old_arcs) = (std::mem::take(&mut self.vertices).into_iter(), std::mem::take(&mut self.arcs));
        self.vertices.extend(old.next());
        self.ahead.truncate(self.net_count);
        let mut live = Vec::new();
        for vertex in old {
            let kept = vertex.arcs.filter(|&index| is_kept[index as usize]).map(|index| old_arcs[index as usize]);
            live.clear();
            live.extend(kept.filter(|arc| self.vertex(arc.to).spans < UNREACHABLE));
            self.add_vertex(vertex.node, &live, rules);
        }
        self.root = self.root.filter(|&root| self.vertex(root).spans < UNREACHABLE);
    }

    /// Keeps the placements for which this holds of how the density of their left half compares with that of their
    /// right. A mirror image has the two swapped. The nodes must have their densities.
    pub fn retain_by_density(&mut self, rules: &Rules, keeps: impl Fn(Ordering) -> bool) {
        if self.root.is_none() {
            return;
        }
        // The column in the middle, or else the one before the middle slot, whose fingers are in neither half.
        let slots = self.layers.len() / 2;
        let middle = self.layers[self.layers.len() - 1 - slots / 2 * 2].clone();
        let densities: Vec<[u16; 2]> = self.vertices.iter().map(|vertex| vertex.node.densities).collect();
        self.retain(rules, |from, arc| {
            let right = if slots.is_multiple_of(2) { from } else { arc.to };
            !middle.contains(&from) || keeps(densities[from as usize][0].cmp(&densities[right as usize][1]))
        });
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

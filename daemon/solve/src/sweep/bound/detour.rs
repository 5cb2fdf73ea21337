//! The M1 wires that the placements ahead of a vertex force, as part of the lower bound.
//!
//! This solves an easier problem exactly, from right to left. Each piece takes a row, and an M0 wire cannot
//! pass another net's contact or wire. But M1 wires need no track, M2 joins them for free, and no rule of
//! length or spacing holds. Every layout is a solution of that problem, so its optimum is a lower bound.
//!
//! A net with `n` M1 wires that join something has `n + 1` other wires, so each such *join* costs an M1 wire
//! and two ends, of which the graph's spans hold none. Moving a join to the left loses nothing until one of
//! its loose wires is in the way: of a contact, or of a wire from another net's join. So joins are made only then.
//!
//! Under `pins.m1_only` each pin has an M1 wire. One that has no join is charged that wire at its first piece.
//!
//! A vertex keeps its Pareto *labels*: each a cost, and a demand on the wires that arrive from the left. Where
//! labels are too many or too dear, one that demands nothing, at the cost of the cheapest, takes their place.
//! That can only lower the bound.

use std::ops::Range;

use gearcell_tech::RowSet;

use super::demand::{Demand, HeldRows, PLACES, place_among};
use crate::Deadline;
use crate::sweep::model::{Cost, NetSet, Rules, UNREACHABLE};
use crate::sweep::placement::{Arc, Graph, Piece};

/// A layer with room for fewer labels does not repay starting a thread.
const MIN_SHARED_LABELS: usize = 4096;
/// The clock is read once for so many vertices.
const VERTICES_PER_CHECK: u32 = 64;
/// So many labels count as one state in a budget of work.
const LABELS_PER_STATE: usize = 32;

/// A placement of the rest of the cell, with a row for each piece.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Label {
    demand: Demand,
    /// The graph's spans, and the joins.
    cost: Cost,
}

/// How finely to work the detours out.
#[derive(Clone, Copy)]
pub struct Detail {
    /// The most labels that a vertex may have.
    pub capacity: usize,
    /// Labels are not told apart once no layout within this cost can have them.
    pub limit: Cost,
}

/// The labels of some vertices in a row: for each, those that no other beats, cheapest first.
#[derive(Default)]
struct Table {
    labels: Vec<Label>,
    /// Where the labels of each vertex end.
    ends: Vec<u32>,
    /// Whether any vertex had more than it may.
    has_overflowed: bool,
}

pub struct Detours {
    table: Table,
    all_rows: RowSet,
    pub(super) join: Cost,
    /// The part of `join` that is for the ends of a wire.
    pub(super) ends: Cost,
    /// The pins that must have an M1 wire.
    pub(super) m1_pins: NetSet,
    detail: Detail,
}

impl Detours {
    /// `None` if time ran out, or if under these rules a join need not cost an M1 wire of its own.
    pub fn new(graph: &Graph, rules: &Rules, detail: Detail, threads: usize, deadline: Deadline) -> Option<Detours> {
        let m1 = rules.m1.filter(|_| !rules.jumpers)?;
        let ends = rules.least_ends();
        let right_edge = Label { demand: Demand::default(), cost: 0 };
        let table = Table { labels: vec![right_edge], ends: vec![1], has_overflowed: false };
        let m1_pins = if rules.problem.tech.pins.m1_only { rules.pins } else { NetSet::default() };
        let mut detours = Detours { table, all_rows: rules.all_rows, join: m1 + ends, ends, m1_pins, detail };
        let behind = graph.least_behind();
        for layer in graph.layers() {
            let threads = if layer.len() * detail.capacity < MIN_SHARED_LABELS { 1 } else { threads };
            let share = layer.len().div_ceil(threads);
            let label_share = |first: u32| {
                let vertices = first..layer.end.min(first + share as u32);
                detours.label(graph, vertices, &behind, deadline)
            };
            let tables = std::thread::scope(|scope| {
                let mut others = Vec::new();
                for first in layer.clone().step_by(share).skip(1) {
                    others.push(scope.spawn(move || label_share(first)));
                }
                let mut tables = vec![label_share(layer.start)];
                tables.extend(others.into_iter().map(|other| other.join().expect("labelling does not panic")));
                tables
            });
            for table in tables {
                detours.table.append(table?);
            }
        }
        Some(detours)
    }

    /// Whether it is worth working them out again, in this detail.
    pub fn falls_short_of(&self, detail: Detail) -> bool {
        detail.limit > self.detail.limit || (self.table.has_overflowed && 2 * self.detail.capacity <= detail.capacity)
    }

    /// The least that the spans and joins from `vertex` on cost: the best label, with one more join for each
    /// net that is not where that label wants it.
    pub(super) fn least(&self, vertex: u32, held: HeldRows) -> Cost {
        let mut least = UNREACHABLE;
        for label in self.labels(vertex) {
            if label.cost >= least {
                break;
            }
            least = least.min(label.cost + self.join * label.demand.joins_from(held));
        }
        least
    }

    /// The same, wherever the wires arrive. The vertex must lie on a placement.
    pub fn cheapest(&self, vertex: u32) -> Cost {
        self.labels(vertex)[0].cost
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.table.labels[..]) + size_of_val(&self.table.ends[..])
    }

    fn labels(&self, vertex: u32) -> &[Label] {
        let (ends, vertex) = (&self.table.ends, vertex as usize);
        let start = vertex.checked_sub(1).map_or(0, |before| ends[before]);
        &self.table.labels[start as usize..ends[vertex] as usize]
    }

    /// `behind` is the least that the way to each vertex costs.
    fn label(&self, graph: &Graph, vertices: Range<u32>, behind: &[Cost], deadline: Deadline) -> Option<Table> {
        let mut table = Table::default();
        let mut found = Vec::new();
        for id in vertices {
            if id % VERTICES_PER_CHECK == 0 && deadline.has_passed() {
                return None;
            }
            let ceiling = self.detail.limit - behind[id as usize];
            let before = graph.vertex(id).node.crossing();
            let crossing = graph.vertex(id).crossing as usize;
            for arc in graph.arcs(id) {
                let after = graph.vertex(arc.to).node.crossing();
                let least = self.cheapest(arc.to) + arc.least;
                if least > ceiling || (before | after).len() as usize > PLACES {
                    found.push(Label { demand: Demand::nothing(crossing), cost: least });
                } else {
                    self.extend(arc, before, after, &mut found);
                }
            }
            deadline.spend(found.len() / LABELS_PER_STATE);
            table.add_vertex(&mut found, crossing, Detail { limit: ceiling, ..self.detail }, self.join);
        }
        Some(table)
    }

    /// Adds each label that begins with `arc`, given the nets that cross before and after it.
    fn extend(&self, arc: &Arc, before: NetSet, after: NetSet, found: &mut Vec<Label>) {
        let nets = before | after;
        let first = found.len();
        let m1 = self.join - self.ends;
        let on_one_site = NetSet::of_pair(arc.content.nets) & self.m1_pins & !nets;
        let least = arc.least + on_one_site.len() * m1;
        found.extend(self.labels(arc.to).iter().map(|label| Label { cost: label.cost + least, ..*label }));
        // Going leftwards, a net appears at its last piece.
        for net in (before & !after).iter() {
            let place = place_among(nets, net);
            for label in &mut found[first..] {
                label.demand = label.demand.with_place(place);
            }
        }
        for piece in arc.pieces.iter().filter(|piece| piece.needs_contact()) {
            self.contact(piece, place_among(nets, piece.net), first, found);
        }
        // And it goes at its first, where its wires must be joined if they are not yet.
        for (gone, net) in (after & !before).iter().enumerate() {
            let place = place_among(nets, net) - gone;
            for label in &mut found[first..] {
                if !label.demand.is_connected(place) {
                    label.cost += self.join;
                } else if self.m1_pins.contains(net) && !label.demand.has_m1(place) {
                    label.cost += m1;
                }
                label.demand = label.demand.without_place(place);
            }
        }
    }

    /// Replaces the labels from `first` on by those with a contact on each row of `piece`.
    fn contact(&self, piece: &Piece, place: usize, first: usize, found: &mut Vec<Label>) {
        let without_contact = first..found.len();
        for index in without_contact.clone() {
            let label = found[index];
            for row in piece.rows.iter() {
                let mut add = |label: Label| found.push(Label { demand: label.demand.contacted(place, row), ..label });
                match label.demand.loose_on(row).filter(|&other| other != place) {
                    Some(other) => self.give_way(label, other, &mut add),
                    None => add(label),
                }
            }
        }
        found.drain(without_contact);
    }

    /// Joins the net at `place`, after any others that make room for it.
    fn give_way(&self, label: Label, place: usize, add: &mut impl FnMut(Label)) {
        for next in label.demand.loose_places() {
            let joined = Label { demand: label.demand.joined(next, self.all_rows), cost: label.cost + self.join };
            if next == place { add(joined) } else { self.give_way(joined, place, add) }
        }
    }
}

impl Table {
    /// Keeps the labels that no other is sure to match, whatever comes before them.
    fn add_vertex(&mut self, found: &mut Vec<Label>, crossing: usize, detail: Detail, join: Cost) {
        found.sort_unstable_by_key(|label| (label.cost, label.demand));
        found.dedup();
        let first = self.labels.len();
        let beats =
            |own: &Label, other: &Label| own.cost + join * own.demand.joins_to_match(other.demand) <= other.cost;
        'costs: for equals in found.chunk_by_mut(|a, b| a.cost == b.cost) {
            let cheaper = self.labels.len();
            equals.sort_by_cached_key(|label| label.demand.strictness());
            for label in equals {
                if self.labels[first..].iter().rev().any(|kept| beats(kept, label)) {
                    continue;
                }
                let is_full = self.labels.len() - first + 1 == detail.capacity;
                if is_full || label.cost > detail.limit {
                    self.labels.truncate(cheaper);
                    self.labels.push(Label { demand: Demand::nothing(crossing), cost: label.cost });
                    self.has_overflowed |= is_full;
                    break 'costs;
                }
                self.labels.push(*label);
            }
        }
        found.clear();
        self.ends.push(self.labels.len() as u32);
    }

    fn append(&mut self, other: Table) {
        self.ends.extend(other.ends.iter().map(|end| end + self.labels.len() as u32));
        self.labels.extend(other.labels);
        self.has_overflowed |= other.has_overflowed;
    }
}

//! The wires on one row or track, and the rules along it.

use cp_sat::builder::{BoolVar, CpModelBuilder};
use gearcell_tech::{Length, Metal, MetalRules};

use super::logic::Logic;

/// The vertices and edges that one net, or any net, has on a line.
pub(super) struct Usage {
    pub vertices: Vec<BoolVar>,
    /// Edge `k` joins vertex `k` to the next.
    pub edges: Vec<BoolVar>,
}

/// A row of a horizontal metal, or a track of a vertical one.
pub(super) struct Line {
    pub metal: Metal,
    /// Its y, or its x.
    pub track: Length,
    /// The position of each vertex along it.
    pub stops: Vec<Length>,
    /// By routed net.
    pub nets: Vec<Usage>,
    pub any: Usage,
    /// By vertex: whether a wire starts there, and whether one ends.
    pub starts: Vec<BoolVar>,
    pub ends: Vec<BoolVar>,
}

impl Line {
    pub fn new(
        model: &mut CpModelBuilder,
        metal: Metal,
        rules: &MetalRules,
        track: Length,
        stops: Vec<Length>,
        nets: usize,
    ) -> Line {
        let gaps = stops.len().saturating_sub(1);
        let nets: Vec<Usage> = (0..nets).map(|_| connected_usage(model, stops.len())).collect();
        // A vertex or an edge belongs to one net at most.
        let any = Usage {
            vertices: (0..stops.len()).map(|k| model.one_of(nets.iter().map(|net| net.vertices[k]))).collect(),
            edges: (0..gaps).map(|k| model.one_of(nets.iter().map(|net| net.edges[k]))).collect(),
        };
        let mut line = Line { metal, track, stops, nets, any, starts: Vec::new(), ends: Vec::new() };
        for stop in 0..line.stops.len() {
            let starts = line.line_end(model, stop, stop.checked_sub(1));
            let ends = line.line_end(model, stop, Some(stop));
            line.require_min_length(model, rules, stop, starts);
            line.require_end_of_line_space(model, rules, stop, ends);
            line.starts.push(starts);
            line.ends.push(ends);
        }
        line
    }

    pub fn stop_at(&self, position: Length) -> Option<usize> {
        self.stops.binary_search(&position).ok()
    }

    /// The edge that leaves `position` to the right or upwards, or that passes over it.
    pub fn edge_from(&self, position: Length) -> Option<usize> {
        self.stops.partition_point(|&stop| stop <= position).checked_sub(1).filter(|&edge| edge < self.any.edges.len())
    }

    /// The paper's geometric variable: the vertex is used and the edge beside it is not.
    fn line_end(&self, model: &mut CpModelBuilder, stop: usize, edge: Option<usize>) -> BoolVar {
        let vertex = self.any.vertices[stop];
        match edge.and_then(|edge| self.any.edges.get(edge)) {
            Some(&edge) => {
                let ends = model.new_bool_var();
                model.add_exactly_one([!vertex, edge, ends]);
                ends
            }
            None => vertex,
        }
    }

    /// A wire that starts at `stop` takes every edge until it is long enough.
    fn require_min_length(&self, model: &mut CpModelBuilder, rules: &MetalRules, stop: usize, starts: BoolVar) {
        let too_near = (stop..self.stops.len()).take_while(|&k| self.stops[k] - self.stops[stop] < rules.min_span());
        for edge in too_near {
            model.add_or([!starts].into_iter().chain(self.any.edges.get(edge).copied()));
        }
    }

    /// After a wire that ends at `stop`, the vertices within the end-of-line distance stay empty.
    fn require_end_of_line_space(&self, model: &mut CpModelBuilder, rules: &MetalRules, stop: usize, ends: BoolVar) {
        let too_near =
            (stop + 1..self.stops.len()).take_while(|&k| self.stops[k] - self.stops[stop] < rules.min_separation());
        for vertex in too_near {
            model.add_implication(ends, !self.any.vertices[vertex]);
        }
    }
}

/// An edge of a net has that net on both its vertices.
fn connected_usage(model: &mut CpModelBuilder, stops: usize) -> Usage {
    let usage = Usage { vertices: model.new_bools(stops), edges: model.new_bools(stops.saturating_sub(1)) };
    for (&edge, ends) in usage.edges.iter().zip(usage.vertices.windows(2)) {
        model.add_implication(edge, ends[0]);
        model.add_implication(edge, ends[1]);
    }
    usage
}

/// Wires on two adjacent rows that overlap or touch in x overlap by the parallel run length.
pub(super) fn require_parallel_run(model: &mut CpModelBuilder, rules: &MetalRules, rows: [&Line; 2]) {
    let stops = &rows[0].stops;
    let overlap = |start: usize, end: usize| stops[end] - stops[start] + rules.extension * 2;
    for (start, [own, other]) in (0..stops.len()).flat_map(|start| [(start, rows), (start, [rows[1], rows[0]])]) {
        for end in (0..stops.len()).filter(|&end| (Length::ZERO..rules.prl).contains(&overlap(start, end))) {
            if end < start {
                model.add_or([!own.starts[start], !other.ends[end]]);
            } else {
                for line in rows {
                    let goes_on = line.any.edges.get(end).copied();
                    model.add_or([!own.starts[start], !other.any.vertices[start]].into_iter().chain(goes_on));
                }
            }
        }
    }
}

/// Where wires on two adjacent rows overlap, their left ends are level or a step height apart, and so
/// are their right ends.
pub(super) fn require_step_height(model: &mut CpModelBuilder, rules: &MetalRules, rows: [&Line; 2]) {
    let stops = &rows[0].stops;
    let are_apart = |left: usize, right: usize| stops[right] - stops[left] >= rules.extension * 2;
    for (left, [first, second]) in (0..stops.len()).flat_map(|left| [(left, rows), (left, [rows[1], rows[0]])]) {
        for right in (left + 1..stops.len()).take_while(|&right| stops[right] - stops[left] < rules.shr) {
            // The outer end belongs to a wire that may be too short to reach the other.
            let gaps = (left..right).filter(|&edge| are_apart(edge, right)).map(|edge| !first.any.edges[edge]);
            model.add_or([!first.starts[left], !second.starts[right]].into_iter().chain(gaps));
            let gaps = (left..right).filter(|&edge| are_apart(left, edge + 1)).map(|edge| !second.any.edges[edge]);
            model.add_or([!first.ends[left], !second.ends[right]].into_iter().chain(gaps));
        }
    }
}

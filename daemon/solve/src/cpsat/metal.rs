//! The wires on one row or track, and the rules along it.

use cp_sat::builder::{BoolVar, CpModelBuilder};
use gearcell_tech::{Band, Length, Metal, MetalRules};

use super::logic::Logic;
use super::overrun::{Overruns, Position};
use crate::Problem;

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
    /// `None` if its wires must end on vertices, or gain nothing by not doing so.
    pub overruns: Option<Overruns>,
}

impl Line {
    /// `room` is where a wire's last vertex could lie, if the stops did not hold it.
    pub fn new(
        model: &mut CpModelBuilder,
        problem: &Problem,
        metal: Metal,
        track: Length,
        stops: Vec<Length>,
        room: Band,
        nets: usize,
    ) -> Line {
        let rules = problem.tech.metal(metal);
        let gaps = stops.len().saturating_sub(1);
        let nets: Vec<Usage> = (0..nets).map(|_| connected_usage(model, stops.len())).collect();
        // A vertex or an edge belongs to one net at most.
        let any = Usage {
            vertices: (0..stops.len()).map(|k| model.one_of(nets.iter().map(|net| net.vertices[k]))).collect(),
            edges: (0..gaps).map(|k| model.one_of(nets.iter().map(|net| net.edges[k]))).collect(),
        };
        let mut line = Line { metal, track, stops, nets, any, starts: Vec::new(), ends: Vec::new(), overruns: None };
        for stop in 0..line.stops.len() {
            let starts = line.line_end(model, stop, stop.checked_sub(1));
            let ends = line.line_end(model, stop, Some(stop));
            line.require_end_of_line_space(model, rules, stop, ends);
            line.starts.push(starts);
            line.ends.push(ends);
        }
        line.overruns = Overruns::new(model, problem, &line, room);
        if line.overruns.is_none() {
            line.require_min_length(model, rules);
        }
        line
    }

    /// The first vertex of a wire that starts at `stop`.
    pub fn start_at(&self, stop: usize) -> Position {
        self.overruns.as_ref().map_or(Position::fixed(self.stops[stop]), |overruns| overruns.starts[stop].clone())
    }

    /// The last vertex of a wire that ends at `stop`.
    pub fn end_at(&self, stop: usize) -> Position {
        self.overruns.as_ref().map_or(Position::fixed(self.stops[stop]), |overruns| overruns.ends[stop].clone())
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

    /// A wire takes every edge from its start until it is long enough.
    fn require_min_length(&self, model: &mut CpModelBuilder, rules: &MetalRules) {
        for (stop, &starts) in self.starts.iter().enumerate() {
            let too_near =
                (stop..self.stops.len()).take_while(|&k| self.stops[k] - self.stops[stop] < rules.min_span());
            for edge in too_near {
                model.add_or([!starts].into_iter().chain(self.any.edges.get(edge).copied()));
            }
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

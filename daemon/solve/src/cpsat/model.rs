//! The joint placement and routing model of one width, and the way between it and a layout.

use cp_sat::builder::{BoolVar, CpModelBuilder};
use cp_sat::proto::CpSolverResponse;
use gearcell_layout::{Layout, Slot, Via, Wire};
use gearcell_tech::{Band, Grid, Length};
use rustc_hash::FxHashSet;

use super::access::{AccessPoint, access_points};
use super::flow::{Connector, NetGraph, Node};
use super::objective::price;
use super::placement::Placement;
use super::routing::{Routing, Vertex};
use crate::Problem;

pub(super) struct Model<'a> {
    pub problem: &'a Problem,
    pub builder: CpModelBuilder,
    pub grid: Grid,
    pub placement: Placement,
    routing: Routing,
    access: Vec<AccessPoint>,
    graphs: Vec<NetGraph>,
}

impl<'a> Model<'a> {
    pub fn new(problem: &'a Problem, width: u32) -> Model<'a> {
        let grid = problem.grid(width);
        let mut builder = CpModelBuilder::default();
        let placement = Placement::new(&mut builder, problem, &grid);
        let routing = Routing::new(&mut builder, problem, &grid, &placement);
        let access = access_points(&mut builder, problem, &grid, &routing);
        let connector = Connector { problem, placement: &placement, routing: &routing, access: &access };
        let graphs = (0..routing.nets.len()).map(|net| connector.connect(&mut builder, net)).collect();
        let price = price(&mut builder, problem, &grid, &placement, &routing);
        builder.minimize(price);
        Model { problem, builder, grid, placement, routing, access, graphs }
    }

    /// Gives the search a layout of any width as its hint.
    pub fn start_from(&mut self, hint: &Layout) {
        let mut resized = hint.clone();
        resized.slots.resize(self.grid.width as usize - 1, Slot::default());
        for literal in self.literals(&resized) {
            self.builder.add_hint(literal, 1);
        }
    }

    /// Outside `free`, a net has metal only where it has in `layout`.
    pub fn confine_metal(&mut self, layout: &Layout, free: Band) {
        for line in &self.routing.lines {
            for (usage, &net) in line.nets.iter().zip(&self.routing.nets) {
                let is_here = |wire: &&Wire| (wire.net, wire.metal, wire.track) == (net, line.metal, line.track);
                let is_barred = |at: Length| {
                    let x = if line.metal.is_vertical() { line.track } else { at };
                    !free.contains(x) && !layout.wires.iter().filter(is_here).any(|wire| wire.span.contains(at))
                };
                let barred = usage.vertices.iter().zip(&line.stops).filter(|(_, at)| is_barred(**at));
                self.builder.add_and(barred.map(|(&vertex, _)| !vertex));
            }
        }
    }

    /// What `layout` makes of each variable that draws something. The others follow from these.
    pub fn literals(&self, layout: &Layout) -> Vec<BoolVar> {
        let mut literals = Vec::new();
        let mut set = |variable: BoolVar, value: bool| literals.push(if value { variable } else { !variable });
        for placed in &self.placement.fingers {
            let finger_in = |slot: usize| layout.slots[slot].fingers[placed.side];
            let alike = |&slot: &usize| placed.spots.iter().any(|spot| Some(spot.finger) == finger_in(slot));
            let own_slot = (0..layout.slots.len()).filter(alike).nth(placed.ordinal);
            for spot in &placed.spots {
                set(spot.taken, own_slot == Some(spot.slot) && finger_in(spot.slot) == Some(spot.finger));
            }
        }
        self.placement.cuts.iter().zip(&layout.slots).for_each(|(&cut, slot)| set(cut, slot.cut));
        for (index, &net) in self.routing.nets.iter().enumerate() {
            for line in &self.routing.lines {
                let is_here = |wire: &&Wire| (wire.net, wire.metal, wire.track) == (net, line.metal, line.track);
                let covered =
                    |from, to| layout.wires.iter().filter(is_here).any(|w| w.span.covers(Band::new(from, to)));
                let usage = &line.nets[index];
                usage.vertices.iter().zip(&line.stops).for_each(|(&vertex, &at)| set(vertex, covered(at, at)));
                usage.edges.iter().zip(line.stops.windows(2)).for_each(|(&edge, at)| set(edge, covered(at[0], at[1])));
            }
            for joint in &self.routing.joints {
                set(joint.nets[index], layout.vias.contains(&Via { cut: joint.cut, x: joint.x, y: joint.y, net }));
            }
        }
        literals
    }

    pub fn layout(&self, response: &CpSolverResponse) -> Layout {
        let is_set = |variable: BoolVar| variable.solution_value(response);
        let mut layout = Layout::default();
        layout.slots = self.placement.cuts.iter().map(|&cut| Slot { fingers: [None; 2], cut: is_set(cut) }).collect();
        for placed in &self.placement.fingers {
            for spot in placed.spots.iter().filter(|spot| is_set(spot.taken)) {
                layout.slots[spot.slot].fingers[placed.side] = Some(spot.finger);
            }
        }
        for (index, &net) in self.routing.nets.iter().enumerate() {
            let attached = self.attached(index, &is_set);
            for (line, wires) in self.routing.lines.iter().enumerate() {
                let usage = &wires.nets[index];
                let stops: Vec<usize> = (0..wires.stops.len()).filter(|&stop| is_set(usage.vertices[stop])).collect();
                let runs = stops.chunk_by(|&stop, _| is_set(usage.edges[stop]));
                layout.wires.extend(runs.filter(|run| attached(Vertex { line, stop: run[0] })).map(|run| {
                    let (first, last) = (run[0], run[run.len() - 1]);
                    let on_stops = Band::new(wires.stops[first], wires.stops[last]);
                    let span =
                        wires.overruns.as_ref().map_or(on_stops, |overruns| overruns.span(first, last, response));
                    Wire { metal: wires.metal, track: wires.track, span, net }
                }));
            }
            let joints = self.routing.joints.iter().filter(|joint| is_set(joint.nets[index]) && attached(joint.above));
            layout.vias.extend(joints.map(|joint| Via { cut: joint.cut, x: joint.x, y: joint.y, net }));
        }
        layout.sorted()
    }

    /// Tells the metal of a net from stray metal, which a solution short of optimal may hold.
    fn attached(&self, net: usize, is_set: &impl Fn(BoolVar) -> bool) -> impl Fn(Vertex) -> bool {
        let Model { problem, grid, placement, routing, access, .. } = self;
        let connector = Connector { problem, placement, routing, access };
        let points = access.iter().filter(|point| point.pin == net && is_set(point.chosen));
        let pieces = (0..grid.sites.len()).flat_map(|site| [Node::Piece(site), Node::UpperHalf(site)]);
        let mut reached: FxHashSet<Node> = pieces.chain(points.map(|point| connector.node(point.vertex))).collect();
        let links: Vec<_> = self.graphs[net].links.iter().filter(|link| is_set(link.2)).collect();
        while let Some((a, b, _)) = links.iter().find(|(a, b, _)| reached.contains(a) != reached.contains(b)) {
            reached.extend([*a, *b]);
        }
        move |vertex| reached.contains(&connector.node(vertex))
    }
}

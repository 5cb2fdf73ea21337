//! The layered grid graph: the lines of each metal, and the contacts and vias between them.

use cp_sat::builder::{BoolVar, CpModelBuilder};
use gearcell_netlist::NetId;
use gearcell_tech::{Column, Cut, Grid, Length, Metal, Side, Technology};

use super::logic::Logic;
use super::metal::Line;
use super::neighbours::space_lines;
use super::placement::Placement;
use crate::Problem;
use crate::vias::{are_too_close, reach};

/// A vertex of one of the lines.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Vertex {
    pub line: usize,
    pub stop: usize,
}

/// What lies under a contact or via.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Below {
    Site(usize),
    Metal(Vertex),
}

/// A place for a contact or via.
pub(super) struct Joint {
    pub cut: Cut,
    pub x: Length,
    pub y: Length,
    pub below: Below,
    pub above: Vertex,
    /// By routed net.
    pub nets: Vec<BoolVar>,
    pub any: BoolVar,
}

pub(super) struct Routing {
    /// The nets that may have metal.
    pub nets: Vec<NetId>,
    pub lines: Vec<Line>,
    pub joints: Vec<Joint>,
    /// By row: whether it holds any M2.
    pub m2_rows: Vec<BoolVar>,
}

impl Routing {
    pub fn new(model: &mut CpModelBuilder, problem: &Problem, grid: &Grid, placement: &Placement) -> Routing {
        let tech = &problem.tech;
        let nets: Vec<NetId> = problem.circuit.nets().filter(|&net| problem.circuit.is_routed(net)).collect();
        let xs =
            |metal| grid.columns.iter().filter(|column| column.holds(metal)).map(|column| column.x).collect::<Vec<_>>();
        let mut lines = Vec::new();
        for &metal in tech.metals() {
            let (rows, columns) = (tech.cell.rows.clone(), xs(metal));
            let (tracks, stops) = if metal.is_vertical() { (columns, rows) } else { (rows, columns) };
            let room = problem.room(metal, grid.width);
            let first = lines.len();
            for track in tracks {
                lines.push(Line::new(model, problem, metal, track, stops.clone(), room, nets.len()));
            }
            space_lines(model, problem, &lines[first..]);
        }
        let on_m2 = lines.iter().filter(|line| line.metal == Metal::M2);
        let m2_rows = on_m2.map(|line| model.any_of(line.any.vertices.iter().copied())).collect();
        let mut routing = Routing { nets, lines, joints: Vec::new(), m2_rows };
        for column in &grid.columns {
            tech.cell.rows.iter().for_each(|&y| routing.add_joints(model, tech, column, y));
        }
        routing.limit_contacts(model, problem, grid, placement);
        routing.space_vias(model, tech);
        routing
    }

    pub fn vertex(&self, metal: Metal, x: Length, y: Length) -> Option<Vertex> {
        let (track, position) = if metal.is_vertical() { (x, y) } else { (y, x) };
        let line = self.lines.binary_search_by_key(&(metal, track), |line| (line.metal, line.track)).ok()?;
        Some(Vertex { line, stop: self.lines[line].stop_at(position)? })
    }

    /// Whether the routed net with index `net` has metal on `vertex`.
    pub fn holds(&self, net: usize, vertex: Vertex) -> BoolVar {
        self.lines[vertex.line].nets[net].vertices[vertex.stop]
    }

    pub fn contacts(&self, site: usize) -> impl Iterator<Item = &Joint> {
        self.joints.iter().filter(move |joint| joint.below == Below::Site(site))
    }

    pub fn lines_of(&self, metal: Metal) -> impl Iterator<Item = &Line> {
        self.lines.iter().filter(move |line| line.metal == metal)
    }

    /// A contact or via of a net needs that net's metal above and below it.
    fn add_joints(&mut self, model: &mut CpModelBuilder, tech: &Technology, column: &Column, y: Length) {
        let mut next_below = column.site.map(Below::Site);
        for (&cut, &metal) in tech.cuts().iter().zip(tech.metals()) {
            let above = self.vertex(metal, column.x, y);
            let below = std::mem::replace(&mut next_below, above.map(Below::Metal));
            let (Some(below), Some(above)) = (below, above) else { continue };
            let nets = model.new_bools(self.nets.len());
            for (net, &used) in nets.iter().enumerate() {
                model.add_implication(used, self.holds(net, above));
                if let Below::Metal(vertex) = below {
                    model.add_implication(used, self.holds(net, vertex));
                }
            }
            let any = model.one_of(nets.iter().copied());
            self.joints.push(Joint { cut, x: column.x, y, below, above, nets, any });
        }
    }

    /// Middle of line. Without jumpers a piece has one contact at most. A side's own piece, or its half
    /// of a cut gate, is reached from that side's rows; merged LISD and a whole gate from those and perhaps more.
    fn limit_contacts(&self, model: &mut CpModelBuilder, problem: &Problem, grid: &Grid, placement: &Placement) {
        let tech = &problem.tech;
        for site in 0..grid.sites.len() {
            let cut = (site % 2 == 1).then(|| placement.cuts[site / 2]);
            let rows_of = |side| if cut.is_some() { tech.cut_gate_rows(side) } else { tech.diffusion_rows(side) };
            let whole_rows = if cut.is_some() { tech.gate_rows() } else { tech.merged_diffusion_rows() };
            let out_of_reach = self.contacts(site).enumerate().filter(|(row, _)| !whole_rows.contains(*row));
            model.add_and(out_of_reach.map(|(_, joint)| !joint.any));
            for (index, net) in self.nets.iter().enumerate() {
                let here = placement.nets[net.index()][site];
                let contacts: Vec<BoolVar> = self.contacts(site).map(|joint| joint.nets[index]).collect();
                match cut.filter(|_| problem.circuit.gates_both_sides(*net)) {
                    _ if tech.jumpers => {}
                    Some(cut) => limit_to_one_on_each_half(model, tech, &contacts, cut),
                    None => drop(model.add_at_most_one(contacts.iter().copied())),
                }
                for (row, &contact) in contacts.iter().enumerate() {
                    let own = Side::BOTH.into_iter().find(|&side| rows_of(side).contains(row)).map(|side| here[side]);
                    if let Some(cut) = cut {
                        model.add_or([!contact, here[Side::N], here[Side::P]]);
                        model.add_or([!contact, !cut].into_iter().chain(own));
                    } else {
                        for needed in own.map_or(here.to_vec(), |own| vec![own]) {
                            model.add_implication(contact, needed);
                        }
                    }
                }
            }
        }
    }

    /// Two vias of one layer keep their distance.
    fn space_vias(&self, model: &mut CpModelBuilder, tech: &Technology) {
        for (cut, rules) in tech.cuts().iter().filter_map(|&cut| Some((cut, tech.via(cut)?))) {
            let vias: Vec<&Joint> = self.joints.iter().filter(|joint| joint.cut == cut).collect();
            for (index, a) in vias.iter().enumerate() {
                // They are in order of x.
                let near = vias[index + 1..].iter().take_while(|b| b.x - a.x < reach(rules));
                for b in near.filter(|b| are_too_close(rules, b.x - a.x, b.y - a.y)) {
                    model.add_implication(a.any, !b.any);
                }
            }
        }
    }
}

/// Of one net's `contacts` on a gate, by row, there is one at most, or one on each half if it is `cut`.
fn limit_to_one_on_each_half(model: &mut CpModelBuilder, tech: &Technology, contacts: &[BoolVar], cut: BoolVar) {
    let halves = Side::BOTH.map(|side| tech.cut_gate_rows(side));
    for (row, &contact) in contacts.iter().enumerate() {
        for (upper_row, &upper) in contacts.iter().enumerate().skip(row + 1) {
            let are_on_both_halves = halves[Side::N].contains(row) && halves[Side::P].contains(upper_row);
            model.add_or([!contact, !upper].into_iter().chain(are_on_both_halves.then_some(cut)));
        }
    }
}

//! The price of a layout, with wirelength stated so that a placement bounds it
//! before any wire is chosen.
//!
//! The sum runs over counts: of the wires across each gap, and of the wires on each metal. The
//! constraints here follow from the flow, or hold for some optimal layout, and only speed the search.

use cp_sat::builder::{BoolVar, CpModelBuilder, LinearExpr};
use gearcell_tech::{Grid, Length, Metal};

use super::logic::{Logic, sum};
use super::placement::Placement;
use super::routing::Routing;
use crate::Problem;

/// What a placement demands of one signal net.
struct Demand {
    /// Among the routed nets.
    net: usize,
    wired: BoolVar,
    /// For the gap after each site: whether the net has pieces on both sides of it.
    spans: Vec<BoolVar>,
}

pub(super) fn price(
    model: &mut CpModelBuilder,
    problem: &Problem,
    grid: &Grid,
    placement: &Placement,
    routing: &Routing,
) -> LinearExpr {
    let prices = &problem.prices;
    let mut total = wirelength(model, problem, grid, placement, routing) * prices.unit;
    total += sum(routing.m2_rows.iter().copied()) * prices.m2_track;
    for site in (0..grid.sites.len()).filter(|_| prices.unshared > 0) {
        let cut = (site % 2 == 1).then(|| placement.cuts[site / 2]);
        let mut shared = Vec::new();
        for [n, p] in placement.nets.iter().map(|sites| sites[site]) {
            shared.push(!model.any_of([!n, !p].into_iter().chain(cut)));
        }
        total += (prices.unshared, !model.one_of(shared));
    }
    for (slot, sides) in (0..).zip(&placement.filled).filter(|_| prices.displaced > 0) {
        total += sum(*sides) * (prices.displaced * slot);
    }
    total
}

/// The drawn length of all wires, in database units.
fn wirelength(
    model: &mut CpModelBuilder,
    problem: &Problem,
    grid: &Grid,
    placement: &Placement,
    routing: &Routing,
) -> LinearExpr {
    let signals =
        (0..routing.nets.len()).filter(|&net| !routing.nets[net].is_supply() && problem.tech.search.half_perimeter);
    let demands: Vec<Demand> = signals.map(|net| demand(model, placement, routing, net)).collect();
    let weigh = |length: Length, count: LinearExpr| count * i64::from(length.units());
    let mut total = LinearExpr::default();

    // Each net has a wire across every gap between two of its pieces: the half-perimeter bound.
    for (column, pair) in grid.columns.windows(2).enumerate() {
        let lines = routing.lines.iter().filter(|line| !line.metal.is_vertical());
        let edges: Vec<_> = lines.filter_map(|line| Some((line, line.edge_from(pair[0].x)?))).collect();
        let site = grid.sites.partition_point(|&site| site <= column).checked_sub(1);
        let mut needed = Vec::new();
        for (net, &spans) in demands.iter().filter_map(|demand| Some((demand.net, demand.spans.get(site?)?))) {
            model.add_or(edges.iter().map(|&(line, edge)| line.nets[net].edges[edge]).chain([!spans]));
            needed.push(spans);
        }
        let wires = count(model, edges.iter().map(|&(line, edge)| line.any.edges[edge]).collect(), needed);
        total += weigh(pair[1].x - pair[0].x, wires);
    }
    for &metal in problem.tech.metals() {
        let starts = routing.lines_of(metal).flat_map(|line| line.starts.iter().copied()).collect();
        // A net with a terminal and any metal has a wire on M0.
        let on_m0 = demands
            .iter()
            .filter(|demand| metal == Metal::M0 && problem.circuit.has_terminals(routing.nets[demand.net]));
        total += weigh(
            problem.tech.metal(metal).extension * 2,
            count(model, starts, on_m0.map(|demand| demand.wired).collect()),
        );
    }
    for line in routing.lines.iter().filter(|line| line.metal.is_vertical()) {
        total.extend(
            line.stops.windows(2).zip(&line.any.edges).map(|(pair, &edge)| weigh(pair[1] - pair[0], edge.into())),
        );
    }
    for overruns in routing.lines.iter().filter_map(|line| line.overruns.as_ref()) {
        total += overruns.total.clone();
    }
    total
}

/// A variable that the objective presses down to the number of true `terms`, which is no less than
/// that of `needed`. Presolve would replace an equality by its terms, and lose the bound.
fn count(model: &mut CpModelBuilder, terms: Vec<BoolVar>, needed: Vec<BoolVar>) -> LinearExpr {
    let count = model.new_int_var([(0, terms.len() as i64)]);
    model.add_ge(count, sum(terms));
    model.add_ge(count, sum(needed));
    count.into()
}

/// Also gives each piece of a net a contact, if the net has any metal.
fn demand(model: &mut CpModelBuilder, placement: &Placement, routing: &Routing, net: usize) -> Demand {
    let wired = model.any_of(routing.lines.iter().flat_map(|line| line.nets[net].vertices.iter().copied()));

    let pieces: Vec<BoolVar> =
        placement.nets[routing.nets[net].index()].iter().map(|&sides| model.any_of(sides)).collect();
    for (site, &piece) in pieces.iter().enumerate() {
        model.add_or([!piece, !wired].into_iter().chain(routing.contacts(site).map(|joint| joint.nets[net])));
    }
    let from_left = running_any(model, pieces.iter().copied());
    let from_right = running_any(model, pieces.iter().rev().copied());
    let sides = from_left.into_iter().zip(from_right.into_iter().rev().skip(1));
    let spans: Vec<BoolVar> = sides.map(|(left, right)| !model.any_of([!left, !right])).collect();
    for &span in &spans {
        model.add_implication(span, wired);
    }
    Demand { net, wired, spans }
}

/// For each term, whether it or an earlier one is true.
fn running_any(model: &mut CpModelBuilder, terms: impl Iterator<Item = BoolVar>) -> Vec<BoolVar> {
    let mut so_far = None;
    terms.map(|term| *so_far.insert(model.any_of(so_far.into_iter().chain([term])))).collect()
}

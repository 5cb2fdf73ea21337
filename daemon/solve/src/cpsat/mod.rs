//! The CP-SAT engine: CPCell's joint placement and routing model, one width at a time.

mod access;
mod clusters;
mod flow;
mod logic;
mod metal;
mod model;
mod neighbours;
mod objective;
mod overrun;
mod placement;
mod restrict;
mod routing;
mod topologies;
mod window;

use std::ops::Range;

use cp_sat::ffi::solve_with_parameters;
use cp_sat::proto::{CpModelProto, CpSolverResponse, CpSolverStatus, PartialVariableAssignment, SatParameters};
use gearcell_layout::{Layout, Method};
use gearcell_tech::Metal;

pub(crate) use self::clusters::{Cluster, clusters};
use self::model::Model;
pub(crate) use self::window::touched_slots;
use crate::trace::Trace;
use crate::{Attempt, Deadline, Price, Problem};

/// The most terminals times columns that a model of three metals may have. Beyond it, it takes gigabytes.
const MAX_SIZE: usize = 40_000;
/// A restricted search proves nothing, so it stops this near to its own bound.
const RESTRICTED_GAP: f64 = 0.02;

/// Whether the model of this width is small enough to build.
pub(crate) fn fits(problem: &Problem, width: u32) -> bool {
    size(problem, width) <= MAX_SIZE
}

/// Whether the model of this width takes no more memory than the sweep may, and its topologies are few enough to try.
pub(crate) fn is_small(problem: &Problem, width: u32) -> bool {
    let size = size(problem, width);
    size <= MAX_SIZE / 8 && size.saturating_mul(problem.circuit.topologies().count()) <= MAX_SIZE
}

fn size(problem: &Problem, width: u32) -> usize {
    let terminals = 3 * problem.circuit.groups.iter().flatten().map(|group| group.count).sum::<usize>();
    terminals * problem.grid(width).columns.len() * problem.tech.metals().len() / Metal::ALL.len()
}

/// Looks for any layout of this width, with each of `clusters` kept together. What it exhausts or bounds
/// is then only the layouts with those clusters.
pub(crate) fn find(problem: &Problem, width: u32, clusters: &[Cluster], deadline: Deadline) -> Attempt {
    if problem.circuit.has_choices() {
        return topologies::find(problem, width, deadline);
    }
    let trace = Trace::cp_sat(if clusters.is_empty() { "any layout" } else { "any layout, clustered" }, width, None);
    let model = clustered_model(problem, width, clusters);
    let parameters = SatParameters { stop_after_first_solution: Some(true), ..parameters(problem, deadline) };
    let response = solve_with_parameters(model.builder.proto(), &parameters);
    trace.finish(problem, attempt(&model, &response))
}

/// Looks for a good layout in which the fingers of `hint` stay about where they are, starting from
/// its wires. That restricts the search, so nothing is proven.
pub(crate) fn repair(problem: &Problem, hint: &Layout, width: u32, deadline: Deadline) -> Attempt {
    if problem.circuit.has_choices() {
        return topologies::repair(problem, hint, width, deadline);
    }
    let trace = Trace::cp_sat("near a layout", width, None);
    let mut model = Model::new(problem, width);
    model.start_from(hint);
    model.stay_near(hint, width.abs_diff(hint.width()) as usize + 1);
    let response = solve_with_parameters(model.builder.proto(), &restricted(problem, deadline));
    trace.finish(problem, attempt(&model, &response).map(Attempt::without_proofs))
}

/// Looks for a good layout that is `hint` but for the slots in `window`, starting from the wires that it has there.
/// Nothing is proven.
pub(crate) fn repair_window(
    problem: &Problem,
    hint: &Layout,
    window: Range<usize>,
    width: u32,
    deadline: Deadline,
) -> Attempt {
    let trace = Trace::cp_sat("a window of a layout", width, None);
    let mut model = Model::new(problem, width);
    model.start_from(hint);
    model.keep_outside(hint, window);
    let response = solve_with_parameters(model.builder.proto(), &restricted(problem, deadline));
    trace.finish(problem, attempt(&model, &response).map(Attempt::without_proofs))
}

/// Looks for the cheapest layout of this width among `prices`, with `clusters` as in `find`.
pub(crate) fn undercut(
    problem: &Problem,
    width: u32,
    prices: Range<Price>,
    clusters: &[Cluster],
    deadline: Deadline,
) -> Attempt {
    if problem.circuit.has_choices() {
        return topologies::undercut(problem, width, prices, deadline);
    }
    let trace =
        Trace::cp_sat(if clusters.is_empty() { "less wire" } else { "less wire, clustered" }, width, Some(prices.end));
    let model = clustered_model(problem, width, clusters);
    let parameters = if clusters.is_empty() { parameters(problem, deadline) } else { restricted(problem, deadline) };
    let response = solve_with_parameters(&priced(&model, prices), &parameters);
    trace.finish(problem, attempt(&model, &response))
}

/// Looks for a better layout of the same width, with `start` as a complete hint and `bound` as a
/// known bound on the price.
pub(crate) fn improve(problem: &Problem, start: &Layout, bound: Price, deadline: Deadline) -> Attempt {
    if problem.circuit.has_choices() {
        return topologies::improve(problem, start, bound, deadline);
    }
    let trace = Trace::cp_sat("less wire, from a layout", start.width(), Some(problem.price(start)));
    let mut model = Model::new(problem, start.width());
    let start = model.break_symmetry(Some(start)).expect("a layout goes in");
    let mut proto = priced(&model, bound..problem.price(&start) + 1);
    let drawn = model.literals(&start);
    model.builder.add_and(drawn);
    let exact = SatParameters { relative_gap_limit: None, ..parameters(problem, deadline) };
    // With all that is drawn fixed, this only works out the flows and the other derived values.
    let mut response = solve_with_parameters(model.builder.proto(), &exact);
    if response.status() != CpSolverStatus::Infeasible {
        let values = response.solution;
        let vars = (0..values.len() as i32).collect();
        proto.solution_hint = (!values.is_empty()).then_some(PartialVariableAssignment { vars, values });
        response = solve_with_parameters(&proto, &parameters(problem, deadline));
    }
    let rejects_best = response.status() == CpSolverStatus::Infeasible;
    trace.finish(problem, attempt(&model, &response).map(|attempt| Attempt { rejects_best, ..attempt }))
}

fn clustered_model<'a>(problem: &'a Problem, width: u32, clusters: &[Cluster]) -> Model<'a> {
    let mut model = Model::new(problem, width);
    model.break_symmetry(None);
    for cluster in clusters {
        model.keep_together(cluster);
    }
    model
}

/// The model, with its objective held among `prices`.
fn priced(model: &Model, prices: Range<Price>) -> CpModelProto {
    let mut proto = model.builder.proto().clone();
    if let Some(objective) = &mut proto.objective {
        objective.domain = [prices.start, prices.end - 1].map(|price| price - objective.offset as i64).to_vec();
    }
    proto
}

/// One thread, as the daemon fills the cores with variants. On this model plain clause learning is
/// faster than the linear relaxation, and probing and symmetry detection cost more than they save.
fn parameters(problem: &Problem, deadline: Deadline) -> SatParameters {
    SatParameters {
        max_time_in_seconds: Some(deadline.remaining().as_secs_f64()),
        relative_gap_limit: Some(problem.tech.search.relative_gap()),
        random_seed: Some(problem.tech.search.seed as i32),
        num_workers: Some(1),
        linearization_level: Some(0),
        cp_model_probing_level: Some(0),
        symmetry_level: Some(0),
        max_presolve_iterations: Some(1),
        catch_sigint_signal: Some(false),
        ..SatParameters::default()
    }
}

fn restricted(problem: &Problem, deadline: Deadline) -> SatParameters {
    let gap = problem.tech.search.relative_gap().max(RESTRICTED_GAP);
    SatParameters { relative_gap_limit: Some(gap), ..parameters(problem, deadline) }
}

/// `None` if time ran out with nothing to show.
fn attempt(model: &Model, response: &CpSolverResponse) -> Option<Attempt> {
    let status = response.status();
    assert!(status != CpSolverStatus::ModelInvalid, "CP-SAT rejects the model: {}", response.solution_info);
    if status == CpSolverStatus::Unknown {
        return None;
    }
    let solved = matches!(status, CpSolverStatus::Feasible | CpSolverStatus::Optimal);
    // CP-SAT also says `Optimal` when it stops at a gap.
    let is_closed = status == CpSolverStatus::Optimal && response.best_objective_bound >= response.objective_value;
    let layout = solved.then(|| model.layout(response));
    if let Some(layout) = &layout {
        // Short of the optimum, the objective may count stray metal, which the layout leaves out.
        let (price, objective) = (model.problem.price(layout), response.objective_value.round() as Price);
        assert!(price <= objective, "a layout costs {price}, and CP-SAT computed {objective}");
    }
    Some(Attempt {
        engine: Some(Method::CpSat),
        layout,
        settled: false,
        rejects_best: false,
        exhausted: is_closed || status == CpSolverStatus::Infeasible,
        bound: solved.then(|| response.best_objective_bound.floor() as Price),
    })
}

//! The CP-SAT engine: CPCell's joint placement and routing model, one width at a time.

mod access;
mod flow;
mod logic;
mod metal;
mod model;
mod objective;
mod placement;
mod routing;

use cp_sat::ffi::solve_with_parameters;
use cp_sat::proto::{CpModelProto, CpSolverResponse, CpSolverStatus, PartialVariableAssignment, SatParameters};
use gearcell_layout::{Layout, Score, Slot};
use gearcell_tech::Length;

use self::model::Model;
use crate::{Attempt, Deadline, Problem};

/// The most terminals times columns that a model may have. Beyond it, a model takes gigabytes.
const MAX_SIZE: usize = 40_000;

/// Whether the model of this width is small enough to build.
pub(crate) fn fits(problem: &Problem, width: u32) -> bool {
    let terminals = 3 * problem.groups.iter().flatten().map(|group| group.count).sum::<usize>();
    terminals * problem.grid(width).columns.len() <= MAX_SIZE
}

/// Looks for any layout of this width.
pub(crate) fn find(problem: &Problem, width: u32, deadline: Deadline) -> Attempt {
    let model = Model::new(problem, width);
    let parameters = SatParameters { stop_after_first_solution: Some(true), ..parameters(deadline) };
    attempt(&model, &solve_with_parameters(model.builder.proto(), &parameters))
}

/// Looks for a good layout in which the fingers of `hint` stay about where they are, starting from
/// its wires. That restricts the search, so nothing is proven.
pub(crate) fn repair(problem: &Problem, hint: &Layout, width: u32, deadline: Deadline) -> Attempt {
    let mut model = Model::new(problem, width);
    let drift = width.abs_diff(hint.width()) as usize + 1;
    let mut resized = hint.clone();
    resized.slots.resize(width as usize - 1, Slot::default());
    for literal in model.literals(&resized) {
        model.builder.add_hint(literal, 1);
    }
    let far = model.spots_far_from(hint, drift);
    model.builder.add_and(far.into_iter().map(|spot| !spot));
    let response = solve_with_parameters(model.builder.proto(), &parameters(deadline));
    Attempt { layout: attempt(&model, &response).layout, ..Attempt::default() }
}

/// Looks for a better layout of the same width, with `start` as a complete hint and
/// `min_wirelength` as a known bound.
pub(crate) fn improve(problem: &Problem, start: &Layout, min_wirelength: Length, deadline: Deadline) -> Attempt {
    let score = start.score(&problem.tech);
    let mut model = Model::new(problem, score.width);
    let mut proto = model.builder.proto().clone();
    let drawn = model.literals(start);
    model.builder.add_and(drawn);
    proto.solution_hint = complete_hint(model.builder.proto(), deadline);
    if let Some(objective) = &mut proto.objective {
        let range = [Score { wirelength: min_wirelength, m2_tracks: 0, ..score }, score];
        objective.domain = range.map(|score| model.objective(score) - objective.offset as i64).to_vec();
    }
    let response = solve_with_parameters(&proto, &parameters(deadline));
    assert!(response.status() != CpSolverStatus::Infeasible, "the CP-SAT model rejects a known layout");
    attempt(&model, &response)
}

/// Solves a model in which everything drawn is fixed, to learn the flows and the other derived values.
fn complete_hint(fixed: &CpModelProto, deadline: Deadline) -> Option<PartialVariableAssignment> {
    let values = solve_with_parameters(fixed, &parameters(deadline)).solution;
    (!values.is_empty()).then(|| PartialVariableAssignment { vars: (0..values.len() as i32).collect(), values })
}

/// One thread, as the daemon fills the cores with variants. On this model plain clause learning is
/// faster than the linear relaxation, and probing and symmetry detection cost more than they save.
fn parameters(deadline: Deadline) -> SatParameters {
    SatParameters {
        max_time_in_seconds: Some(deadline.remaining().as_secs_f64()),
        num_workers: Some(1),
        linearization_level: Some(0),
        cp_model_probing_level: Some(0),
        symmetry_level: Some(0),
        max_presolve_iterations: Some(1),
        catch_sigint_signal: Some(false),
        ..SatParameters::default()
    }
}

fn attempt(model: &Model, response: &CpSolverResponse) -> Attempt {
    let status = response.status();
    assert!(status != CpSolverStatus::ModelInvalid, "CP-SAT rejects the model: {}", response.solution_info);
    let solved = matches!(status, CpSolverStatus::Feasible | CpSolverStatus::Optimal);
    Attempt {
        layout: solved.then(|| model.layout(response)),
        exhausted: matches!(status, CpSolverStatus::Optimal | CpSolverStatus::Infeasible),
        min_wirelength: solved.then(|| model.wirelength(response.best_objective_bound.floor() as i64)),
    }
}

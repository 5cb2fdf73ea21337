//! A circuit that may be drawn in several topologies.
//!
//! The circuit as it is given comes first, searched just as without the `topology` keys. Its best layout is then
//! the incumbent of one search over all topologies, which alone proves anything.

use std::time::Instant;

use gearcell_layout::{Layout, Outcome};

use super::{Effort, Solved, solve_listed};
use crate::Problem;
use crate::ledger::Ledger;

/// Of the time: when the given circuit gives way if it has a layout, and when it does without one.
const GIVEN_SHARE: f64 = 0.03;
const MAX_GIVEN_SHARE: f64 = 0.5;

pub(super) fn solve(
    problem: &Problem,
    mut known: Outcome,
    hint: Option<&Layout>,
    mut effort: Effort,
    observer: &mut dyn FnMut(&Outcome),
) -> Solved {
    let mut given = None;
    if known.layout.is_none() && known.infeasible.is_none() && problem.circuit.has_choices() {
        let started = Instant::now();
        let solved = solve_given(problem, hint, effort, observer);
        known.merge(layout_of(&solved.outcome), &problem.tech);
        effort.budget = effort.budget.saturating_sub(started.elapsed());
        effort.pause_after = effort.pause_after.map(|pause| pause.saturating_sub(started.elapsed()));
        given = Some(solved);
    }
    let mut solved = solve_listed(problem, known, hint, effort, &mut |outcome| observer(&claimable(problem, outcome)));
    solved.outcome = claimable(problem, &solved.outcome);
    if let Some(given) = given {
        solved.states += given.states;
        solved.contradictions.extend(given.contradictions);
    }
    solved
}

/// A budget of work is granted in full, so that the result is the very one that the keys would give if off.
fn solve_given(problem: &Problem, hint: Option<&Layout>, effort: Effort, observer: &mut dyn FnMut(&Outcome)) -> Solved {
    let mut brief = effort;
    if problem.tech.search.max_states().is_none() {
        let pause = effort.budget.mul_f64(GIVEN_SHARE);
        brief.pause_after = Some(effort.pause_after.map_or(pause, |sooner| sooner.min(pause)));
        brief.budget = effort.budget.mul_f64(MAX_GIVEN_SHARE);
    }
    let mut show_layouts = |outcome: &Outcome| {
        if outcome.layout.is_some() {
            observer(&layout_of(outcome));
        }
    };
    solve_listed(&problem.as_given(), Outcome::default(), hint, brief, &mut show_layouts)
}

/// Without its claims, and with its beam forgotten.
fn layout_of(outcome: &Outcome) -> Outcome {
    let mut plain = outcome.clone();
    plain.withdraw_claims();
    plain
}

/// What holds for every topology that the keys allow. If some are not listed, that is only what counting shows.
fn claimable(problem: &Problem, outcome: &Outcome) -> Outcome {
    let topologies = problem.circuit.topologies();
    if topologies.is_exhaustive() {
        return outcome.clone();
    }
    let mut counted = layout_of(outcome);
    if topologies.is_limited() {
        counted.min_width = problem.floor().fingers;
    } else {
        counted = Ledger::new(problem, counted, &mut |_| {}).finish().0;
    }
    counted.beam = outcome.beam;
    counted
}

//! A circuit that may be drawn in several topologies.
//!
//! The circuit as it is given comes first, searched just as without the `topology` keys. Its best layout is then
//! the incumbent of one search over all topologies, which alone proves anything.

use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use gearcell_layout::{Layout, Outcome};

use super::near::placement_of;
use super::{Effort, Engine, HINT_SHARE, Search, Solved, solve_listed};
use crate::ledger::Ledger;
use crate::sweep::{Direction, Sweep};
use crate::{Deadline, Meter, Problem};

/// Of the time, what the given circuit may take if that is more than its first layout needs.
const GIVEN_SHARE: f64 = 0.05;
/// What its first layout may take, if `cell.max_width` is so tight that perhaps only another topology fits.
const CRAMPED_SHARE: f64 = 0.5;
/// The beams with which the given circuit is tried for a tie.
const FIRST_TIE_BEAM: usize = 256;
const TIE_BEAM_GROWTH: usize = 4;
/// The rounds with these beams anneal a roomy order and a tight one, each with its topology.
const ROOMY_BEAMS: RangeInclusive<usize> = 64..=256;
const TIGHT_BEAMS: RangeInclusive<usize> = 64..=4096;
/// For each state of a round's beam, those that fit a tight order into a width.
const FITTING_BEAM: usize = 4;
/// On ASAP7's largest cells, annealing has settled with the effort that goes with this beam.
const MAX_ANNEALING_EFFORT: usize = 256;
/// Of what is left of the time, for one width of a tight order.
const FITTING_SHARE: f64 = 0.5;
/// With a narrower beam than this, new wires are seldom better than those that a layout has.
const MIN_REROUTING_BEAM: usize = 256;

pub(super) fn solve(
    problem: &Problem,
    mut known: Outcome,
    hint: Option<&Layout>,
    mut effort: Effort,
    observer: &mut dyn FnMut(&Outcome),
) -> Solved {
    let meter = Meter::default();
    let deadline = Deadline::after(effort.budget, &meter).within_states(problem.tech.search.max_states());
    let was_proven = has_proven_wire(&known);
    let mut given = None;
    if known.layout.is_none() && !known.is_final() && problem.circuit.has_choices() {
        let started = Instant::now();
        let solved = solve_given(&problem.as_given(), hint, effort, observer);
        known.merge(layout_of(&solved.outcome), &problem.tech);
        effort.budget = effort.budget.saturating_sub(started.elapsed());
        effort.pause_after = effort.pause_after.map(|pause| pause.saturating_sub(started.elapsed()));
        given = Some(solved);
    }
    // A proven layout is not replaced by its equal, so it is shown only once the tie is settled.
    let mut show_unproven = |outcome: &Outcome| {
        let mut shown = claimable(problem, outcome);
        if has_proven_wire(&shown) {
            shown.withdraw_wire_claims();
        }
        observer(&shown);
    };
    let mut solved = solve_listed(problem, known, hint, effort, &mut show_unproven);
    solved.outcome = claimable(problem, &solved.outcome);
    if has_proven_wire(&solved.outcome) && !was_proven {
        let best = solved.outcome.layout.as_ref().filter(|_| effort.engine != Engine::CpSat);
        if let Some(equal) = best.and_then(|best| equal_as_given(problem, best, effort, deadline)) {
            solved.outcome.layout = Some(equal);
        }
        observer(&solved.outcome);
    }
    solved.states += meter.states();
    if let Some(given) = given {
        solved.states += given.states;
        solved.contradictions.extend(given.contradictions);
    }
    solved
}

fn solve_given(given: &Problem, hint: Option<&Layout>, effort: Effort, observer: &mut dyn FnMut(&Outcome)) -> Solved {
    let mut show_layouts = |outcome: &Outcome| {
        if outcome.layout.is_some() {
            observer(&layout_of(outcome));
        }
    };
    // A budget of work is granted in full, so that the result is the very one that the keys would give if off.
    if given.tech.search.max_states().is_some() {
        return solve_listed(given, Outcome::default(), hint, effort, &mut show_layouts);
    }
    let started = Instant::now();
    let is_cramped = given.tech.cell.max_width < 2 * given.min_width();
    let budget = if is_cramped { effort.budget.mul_f64(CRAMPED_SHARE) } else { effort.budget };
    let until_a_layout = Effort { budget, pause_after: Some(Duration::ZERO), ..effort };
    let first = solve_listed(given, Outcome::default(), hint, until_a_layout, &mut show_layouts);

    let share = effort.budget.mul_f64(GIVEN_SHARE).min(effort.pause_after.unwrap_or(Duration::MAX));
    let budget = share.saturating_sub(started.elapsed());
    if !first.paused || budget.is_zero() || effort.engine == Engine::CpSat {
        return first;
    }
    let briefly = Effort { engine: Engine::Sweep, budget, pause_after: None, ..effort };
    let mut solved = solve_listed(given, first.outcome, hint, briefly, &mut show_layouts);
    solved.states += first.states;
    solved.contradictions.extend(first.contradictions);
    solved
}

/// Whether no layout of its width is better.
fn has_proven_wire(outcome: &Outcome) -> bool {
    outcome.best_at_width || outcome.best_weighted
}

/// A layout of the given circuit that is as good as the optimum `best`, unless that is one. Another topology has
/// other timing, so it should have something to show for that.
fn equal_as_given(problem: &Problem, best: &Layout, effort: Effort, deadline: Deadline) -> Option<Layout> {
    let (given, width) = (problem.as_given(), best.width());
    if given.space().admit(best).is_ok() || given.min_width() > width {
        return None;
    }
    let mut sweep = Sweep::new(&given).ok().filter(|sweep| sweep.blind_spots().is_empty())?;
    if let Some(megabytes) = effort.memory_mb {
        sweep.stay_within(megabytes);
    }
    let mut beam = FIRST_TIE_BEAM;
    loop {
        // A pass over all placements sees the layouts at its limit too.
        let attempt = sweep.pass(width, beam, Some(problem.price(best)), deadline);
        if attempt.exhausted || deadline.has_passed() || beam >= sweep.max_beam(width) {
            return attempt.layout.filter(|equal| equal.merit(&problem.tech) == best.merit(&problem.tech));
        }
        beam *= TIE_BEAM_GROWTH;
    }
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

impl Search<'_> {
    /// The part of a round that looks for a topology which is far from the best layout's. Passes near that layout
    /// change one stack at a time, and open ones seldom get far unless their graph has every placement.
    pub(super) fn sweep_topologies(&mut self, sweep: &Sweep, beam: usize, deadline: Deadline) {
        let Some(width) = self.ledger.width().filter(|_| self.problem.circuit.has_choices()) else { return };
        if sweep.has_all_placements(width) && self.ledger.outcome().width_proven() {
            return;
        }
        let is_far_too_wide = self.ledger.open_widths().len() > 1;
        if is_far_too_wide && ROOMY_BEAMS.contains(&beam) {
            self.try_roomy_order(sweep, beam, deadline);
        }
        if TIGHT_BEAMS.contains(&beam) {
            self.try_tight_order(sweep, beam, deadline);
        }
        if let Some(best) = self.ledger.outcome().layout.clone() {
            self.reroute(&best, sweep, beam.max(MIN_REROUTING_BEAM), deadline);
        }
    }

    /// An order that is routed with empty slots wherever it needs them.
    fn try_roomy_order(&mut self, sweep: &Sweep, beam: usize, deadline: Deadline) {
        let attempt = sweep.pass_annealed(beam, 1, deadline.share(HINT_SHARE));
        let Some(annealed) = attempt.layout.clone() else { return };
        self.ledger.record(annealed.width(), attempt);
    }

    /// An order that is fitted into ever fewer slots, or else routed for less wire than the best layout has.
    fn try_tight_order(&mut self, sweep: &Sweep, beam: usize, deadline: Deadline) {
        let effort = beam.min(MAX_ANNEALING_EFFORT);
        let Some(placement) = sweep.tight_placement(effort, beam as u64, deadline.share(HINT_SHARE)) else { return };
        let fixed = self.problem.as_drawn(&placement);
        let Ok(in_its_topology) = Sweep::new(&fixed) else { return };
        let fitting_beam = (beam * FITTING_BEAM).min(*TIGHT_BEAMS.end());
        while !self.is_over(deadline)
            && let Some(width) = self.ledger.open_widths().next_back()
        {
            let attempt = in_its_topology.pass_fitting(&placement, width, fitting_beam, deadline.share(FITTING_SHARE));
            if !self.ledger.record(width, attempt) {
                break;
            }
        }
        self.reroute(&placement, sweep, beam.max(MIN_REROUTING_BEAM), deadline);
    }

    /// A pass for less wire near the placement of `layout`, that takes no notice of its wires.
    fn reroute(&mut self, layout: &Layout, sweep: &Sweep, beam: usize, deadline: Deadline) {
        let Some(width) = self.ledger.width().filter(|_| !self.is_over(deadline)) else { return };
        let attempt = sweep.pass_near(
            &placement_of(layout),
            width,
            Direction::Forward,
            beam,
            self.ledger.limit(width),
            deadline.share(HINT_SHARE),
        );
        self.ledger.record(width, attempt);
    }
}

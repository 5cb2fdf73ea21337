//! Which engine tries which width, and for how long.
//!
//! Any layout comes first, even a wide one. Then the time goes to a narrower layout and to a shorter
//! one by turns, so that neither search can starve the other.

use std::time::Duration;

use gearcell_layout::{Layout, Outcome};
use gearcell_tech::Side;
use serde::{Deserialize, Serialize};

use crate::ledger::Ledger;
use crate::sweep::Sweep;
use crate::{Deadline, Problem, cpsat};

const FIRST_BEAM: usize = 64;
const BEAM_GROWTH: usize = 4;
/// A hint that has led nowhere by this beam is given up.
const MAX_HINT_BEAM: usize = 2048;
/// The most of the remaining time that following a hint may take.
const HINT_SHARE: f64 = 0.3;
/// In `auto`, the sweep's part of the time where it can prove its results, and where it cannot.
const SWEEP_SHARE: f64 = 0.85;
const SEEDING_SHARE: f64 = 0.15;
/// Building and presolving a CP-SAT model takes most of this.
const MIN_CP_SAT_TIME: Duration = Duration::from_millis(100);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Engine {
    /// The sweep, then CP-SAT from where it stopped.
    #[default]
    Auto,
    Sweep,
    CpSat,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Effort {
    pub engine: Engine,
    pub budget: Duration,
    /// Once there is a layout and this much time has gone, stop after the current pass.
    pub pause_after: Option<Duration>,
}

impl Effort {
    pub fn new(engine: Engine, budget: Duration) -> Effort {
        Effort { engine, budget, pause_after: None }
    }
}

#[derive(Debug)]
#[non_exhaustive]
pub struct Solved {
    pub outcome: Outcome,
    /// It stopped because of `Effort::pause_after`, and the rest of the budget can still be used.
    pub paused: bool,
}

/// Improves on what is `known`, and shows `observer` each improvement as it is made.
///
/// `hint` is the layout of a like problem, with this problem's nets where they correspond and higher
/// numbers elsewhere. It steers the search, and need not be legal.
pub fn solve(
    problem: &Problem,
    known: Outcome,
    hint: Option<&Layout>,
    effort: Effort,
    observer: &mut dyn FnMut(&Outcome),
) -> Solved {
    let deadline = Deadline::after(effort.budget);
    let pause = effort.pause_after.map(Deadline::after);
    let mut search = Search { problem, hint, ledger: Ledger::new(problem, known, observer), pause };
    if effort.engine != Engine::CpSat
        && let Some(mut sweep) = Sweep::new(problem)
    {
        let alone = effort.engine == Engine::Sweep || !cpsat::fits(problem, search.ledger.outcome().min_width);
        let share = if sweep.is_exhaustive() { SWEEP_SHARE } else { SEEDING_SHARE };
        search.sweep(&mut sweep, if alone { deadline } else { deadline.share(share) });
    }
    if effort.engine != Engine::Sweep {
        search.cp_sat(deadline);
    }
    Solved { paused: search.should_pause() && !deadline.has_passed(), outcome: search.ledger.into_outcome() }
}

struct Search<'a> {
    problem: &'a Problem,
    hint: Option<&'a Layout>,
    ledger: Ledger<'a>,
    pause: Option<Deadline>,
}

impl Search<'_> {
    fn should_pause(&self) -> bool {
        self.pause.is_some_and(Deadline::has_passed)
            && self.ledger.width().is_some()
            && !self.ledger.outcome().is_final()
    }

    fn is_over(&self, deadline: Deadline) -> bool {
        self.ledger.outcome().is_final() || self.should_pause() || deadline.has_passed()
    }

    /// The widths at which the hint may fit: its own with room for the fingers that it lacks, and
    /// its neighbours.
    fn widths_near(&self, hint: &Layout) -> Vec<u32> {
        let had = Side::BOTH.map(|side| hint.slots.iter().filter(|slot| slot.fingers[side].is_some()).count());
        let has = Side::BOTH.map(|side| self.problem.fingers(side));
        let open = self.ledger.open_widths();
        let like = (hint.width() as usize + has[0].max(has[1])).saturating_sub(had[0].max(had[1])) as u32;
        let mut widths = [like.saturating_sub(1), like, like.max(open.start) + 1]
            .map(|width| width.max(open.start).min(self.problem.tech.cell.max_width))
            .to_vec();
        widths.dedup();
        widths
    }

    /// Passes that stay close to the hint. Their layout then bounds all the others.
    fn sweep_near_hint(&mut self, sweep: &Sweep, beam: usize, deadline: Deadline) {
        let Some(hint) = self.hint.filter(|_| beam <= MAX_HINT_BEAM) else { return };
        for width in self.widths_near(hint) {
            if self.ledger.open_widths().contains(&width) {
                self.ledger.record(width, sweep.pass_near(hint, width, beam, None, deadline));
            }
        }
    }

    /// Looks around the best layout for a narrower one, or else a shorter one, for as long as that pays.
    /// On a large cell the open passes seldom come back to the same placement.
    fn sweep_near_best(&mut self, sweep: &Sweep, beam: usize, deadline: Deadline) {
        while let Some(best) = self.ledger.outcome().layout.clone().filter(|_| !self.is_over(deadline)) {
            let (width, outcome) = (best.width(), self.ledger.outcome());
            let open = [(width - 1, !outcome.width_proven()), (width, !outcome.best_at_width)];
            let mut improves = |width| {
                self.ledger.record(width, sweep.pass_near(&best, width, beam, self.ledger.incumbent(width), deadline))
            };
            if !open.into_iter().any(|(width, is_open)| is_open && improves(width)) {
                return;
            }
        }
    }

    /// Rounds of passes, each round with a wider beam.
    fn sweep(&mut self, sweep: &mut Sweep, deadline: Deadline) {
        let mut beam = FIRST_BEAM.max(self.ledger.outcome().beam * BEAM_GROWTH);
        while !self.is_over(deadline) {
            let round = deadline.remaining();
            self.sweep_near_hint(sweep, beam * 2, deadline.share(HINT_SHARE));
            let mut tried = Vec::new();
            while let Some(width) = self.next_width(&tried).filter(|_| !self.is_over(deadline)) {
                tried.push(width);
                self.ledger.record(width, sweep.pass(width, beam, None, deadline.share(0.5)));
            }
            self.sweep_near_best(sweep, FIRST_BEAM.max(beam / BEAM_GROWTH), deadline.share(HINT_SHARE));
            if let Some(width) = self.ledger.width().filter(|_| !self.ledger.outcome().best_at_width) {
                if self.should_pause() {
                    return;
                }
                self.ledger.record(width, sweep.pass(width, beam, self.ledger.incumbent(width), deadline));
            }
            // Past the memory limit, or with less time than this round took, a round would only repeat it.
            if beam >= sweep.max_beam(self.ledger.outcome().min_width) || deadline.remaining() < round / 2 {
                return;
            }
            self.ledger.note_beam(beam);
            beam *= BEAM_GROWTH;
        }
    }

    /// The next width at which to look for a first layout, or for a narrower one.
    fn next_width(&self, tried: &[u32]) -> Option<u32> {
        let open = self.ledger.open_widths();
        let candidates = match self.ledger.width() {
            // Empty slots give wires room, and a long cell has more places that need it.
            None => vec![open.start, open.start + 1 + open.start / 10, open.start + 3 + open.start / 4],
            // A tight width has few placements, so it can be easier than a looser one.
            Some(width) => vec![width - 1, open.start],
        };
        let mut within = candidates.into_iter().map(|width| width.min(open.end - 1));
        within.find(|width| open.contains(width) && !tried.contains(width))
    }

    fn cp_sat(&mut self, deadline: Deadline) {
        let problem = self.problem;
        let can_go_on = |search: &Search| !search.is_over(deadline) && deadline.remaining() >= MIN_CP_SAT_TIME;
        for (hint, width) in self
            .hint
            .into_iter()
            .flat_map(|hint| self.widths_near(hint).into_iter().map(move |width| (hint, width)))
            .collect::<Vec<_>>()
        {
            if self.ledger.width().is_none() && can_go_on(self) && cpsat::fits(problem, width) {
                self.ledger.record(width, cpsat::repair(problem, hint, width, deadline.share(HINT_SHARE)));
            }
        }
        let mut tried = Vec::new();
        while self.ledger.width().is_none() && can_go_on(self) {
            let Some(width) = self.next_width(&tried).filter(|&width| cpsat::fits(problem, width)) else { return };
            tried.push(width);
            let is_last = self.next_width(&tried).is_none();
            self.ledger.record(width, cpsat::find(problem, width, deadline.share(if is_last { 1.0 } else { 0.6 })));
        }
        while can_go_on(self)
            && let Some(layout) = self.ledger.outcome().layout.clone()
        {
            let (width, before) = (layout.width(), self.ledger.outcome().clone());
            if !cpsat::fits(problem, width) {
                return;
            }
            if !before.width_proven() {
                let share = if before.best_at_width { 1.0 } else { 0.5 };
                if self.ledger.record(width - 1, cpsat::find(problem, width - 1, deadline.share(share))) {
                    continue;
                }
            }
            if !before.best_at_width && can_go_on(self) {
                self.ledger.record(width, cpsat::improve(problem, &layout, self.ledger.bound(width), deadline));
            }
            if *self.ledger.outcome() == before {
                return;
            }
        }
    }
}

//! Which engine tries which width, and for how long.
//!
//! Any layout comes first, even a wide one. Then the time goes to a narrower layout and to a shorter
//! one by turns, so that neither search can starve the other.

mod cp_sat;
mod near;
mod sweep;
mod topology;

use std::time::Duration;

use gearcell_layout::{Contradiction, Layout, Outcome};
use gearcell_tech::Side;
use serde::{Deserialize, Serialize};

use self::near::Neighbourhood;
use crate::ledger::Ledger;
use crate::sweep::Sweep;
use crate::{Deadline, Meter, Problem, cpsat};

/// The most of the remaining time that following a hint may take.
const HINT_SHARE: f64 = 0.3;
/// In `auto`, the most of the time that the sweep takes if it cannot see every layout.
const SWEEP_SHARE: f64 = 0.85;
/// Where it can, CP-SAT is not asked with less time than this, which building and presolving a model may overrun.
const MIN_TIME_FOR_CP_SAT: Duration = Duration::from_millis(1500);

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
    /// How many threads the sweep may use. Zero counts as one.
    #[serde(default)]
    pub threads: usize,
    /// The memory at which the process is stopped. The sweep narrows so as to stay below it.
    #[serde(default)]
    pub memory_mb: Option<u64>,
}

impl Effort {
    pub fn new(engine: Engine, budget: Duration) -> Effort {
        Effort { engine, budget, pause_after: None, threads: 1, memory_mb: None }
    }
}

#[derive(Debug)]
#[non_exhaustive]
pub struct Solved {
    pub outcome: Outcome,
    /// It stopped because of `Effort::pause_after`, and the rest of the budget can still be used.
    pub paused: bool,
    /// The work of the sweep, in the unit that `search.work` counts by the thousand.
    pub states: u64,
    /// The claims that a layout refuted on the way. They are withdrawn from `outcome`.
    pub contradictions: Vec<Contradiction>,
}

/// Improves on what is `known`, and shows `observer` each improvement as it is made.
///
/// `hint` is the layout of a like problem, with this problem's nets where they correspond and higher
/// numbers elsewhere. It steers the search, and need not be legal.
///
/// A known layout must be legal. If it lies outside [`Problem::space`] it serves as the hint, and is not
/// part of the outcome.
pub fn solve(
    problem: &Problem,
    known: Outcome,
    hint: Option<&Layout>,
    effort: Effort,
    observer: &mut dyn FnMut(&Outcome),
) -> Solved {
    let search = if problem.tech.topology.is_on() { topology::solve } else { solve_listed };
    search(problem, known, hint, effort, observer)
}

/// Its claims are about the topologies that the circuit lists.
fn solve_listed(
    problem: &Problem,
    mut known: Outcome,
    hint: Option<&Layout>,
    effort: Effort,
    observer: &mut dyn FnMut(&Outcome),
) -> Solved {
    known.hold_to(&problem.space());
    let stand_in = if known.outside_space { known.layout.take() } else { None };
    if stand_in.is_some() {
        known.outside_space = false;
        known.found_by = None;
    }
    let hint = hint.or(stand_in.as_ref());
    let (meter, max_states) = (Meter::default(), problem.tech.search.max_states());
    let deadline = Deadline::after(effort.budget, &meter);
    let pause = effort.pause_after.map(|duration| Deadline::after(duration, &meter));
    let mut search = Search {
        problem,
        hint,
        ledger: Ledger::new(problem, known, observer),
        pause,
        neighbourhood: Neighbourhood::default(),
    };
    let mut wants_cp_sat = effort.engine != Engine::Sweep;
    if effort.engine != Engine::CpSat
        && let Ok(mut sweep) = Sweep::new(problem)
    {
        // What a narrow beam keeps depends on the threads, and what CP-SAT finds on the clock.
        sweep.threads = if max_states.is_some() { 1 } else { effort.threads.max(1) };
        if let Some(megabytes) = effort.memory_mb {
            sweep.stay_within(megabytes);
        }
        let is_exact = sweep.blind_spots().is_empty();
        let width = search.ledger.outcome().min_width;
        let is_partner = wants_cp_sat && cpsat::is_small(problem, width) && !(is_exact && max_states.is_some());
        let share = if is_partner && !is_exact { SWEEP_SHARE } else { 1.0 };
        search.sweep(sweep, is_partner && is_exact, deadline.share(share).within_states(max_states));
        wants_cp_sat &= is_partner || (!is_exact && search.ledger.width().is_none());
        wants_cp_sat &= !is_exact || deadline.remaining() >= MIN_TIME_FOR_CP_SAT;
    }
    if wants_cp_sat {
        search.cp_sat(deadline);
    }
    let paused = search.should_pause() && !deadline.has_passed();
    let (outcome, contradictions) = search.ledger.finish();
    Solved { paused, outcome, contradictions, states: meter.states() }
}

impl Problem {
    /// The rules under which the sweep cannot see every layout, as a list such as "`m0.prl` and `m0.shr`".
    /// There `auto` relies on CP-SAT for what the sweep can neither find nor prove.
    pub fn fallback(&self) -> Option<String> {
        let keys = Sweep::new(self).map_or_else(|keys| keys, |sweep| sweep.blind_spots());
        let quoted: Vec<String> = keys.iter().map(|key| format!("`{key}`")).collect();
        let (last, others) = quoted.split_last()?;
        Some(if others.is_empty() { last.clone() } else { format!("{} and {last}", others.join(", ")) })
    }
}

struct Search<'a> {
    problem: &'a Problem,
    hint: Option<&'a Layout>,
    ledger: Ledger<'a>,
    pause: Option<Deadline<'a>>,
    neighbourhood: Neighbourhood,
}

impl Search<'_> {
    fn is_done(&self) -> bool {
        self.ledger.outcome().is_final() || self.ledger.is_discredited() || self.ledger.is_close_enough()
    }

    fn should_pause(&self) -> bool {
        self.pause.is_some_and(Deadline::has_passed) && self.ledger.width().is_some() && !self.is_done()
    }

    fn is_over(&self, deadline: Deadline) -> bool {
        self.is_done() || self.should_pause() || deadline.has_passed()
    }

    /// The widths at which the hint may fit: its own with room for the fingers that it lacks, and
    /// its neighbours.
    fn widths_near(&self, hint: &Layout) -> Vec<u32> {
        let on_side = |side: Side| hint.slots.iter().filter(|slot| slot.fingers[side].is_some()).count();
        let had = on_side(Side::N).max(on_side(Side::P));
        let has = self.problem.circuit.fingers(Side::N).max(self.problem.circuit.fingers(Side::P));
        let open = self.ledger.open_widths();
        let like = (hint.width() as usize + has).saturating_sub(had) as u32;
        let mut widths = [like.saturating_sub(1), like, like.max(open.start) + 1]
            .map(|width| width.max(open.start).min(self.problem.tech.cell.max_width))
            .to_vec();
        widths.dedup();
        widths
    }

    /// The next width at which to look for a first layout, or for a narrower one.
    fn next_width(&self, tried: &[u32]) -> Option<u32> {
        let open = self.ledger.open_widths();
        let candidates = match self.ledger.width() {
            // Empty slots give wires room, and a long cell has more places that need it.
            None => vec![open.start, open.start + 1 + open.start / 10, open.start + 3 + open.start / 4],
            // A tight width has few placements, so it can be easier than a looser one.
            Some(_) if self.is_large() => vec![open.start, open.start.midpoint(open.end)],
            // Far from the bound, one slot to spare is the likeliest to give a much narrower layout.
            Some(_) if open.len() > 2 => vec![open.start + 1, open.start],
            Some(_) => vec![open.start, open.start + 1],
        };
        let mut within = candidates.into_iter().map(|width| width.min(open.end - 1));
        within.find(|width| open.contains(width) && !tried.contains(width))
    }
}

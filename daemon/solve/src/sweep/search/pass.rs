//! One pass over the columns of one width, keeping a bounded number of states at each.

use std::time::Duration;

use gearcell_layout::Layout;
use gearcell_tech::MAX_ROWS;

use super::collector::{Collector, Policy, Reached, Siblings};
use super::replay::{fingerprint, replay};
use super::retreat::Retreats;
use crate::Deadline;
use crate::sweep::heuristics::{Aim, Ranking};
use crate::sweep::model::{Beam, Cost, Entry, Guess, Prospect, Rank, Rules, UNREACHABLE};
use crate::sweep::state::State;
use crate::sweep::transition::{Direction, Step, Tables};

/// Threads take the states of a frontier by turns, in batches of this many.
const BATCH: usize = 128;
/// A smaller frontier does not repay starting a thread.
const MIN_SHARED_FRONTIER: usize = 1024;
/// How many states are expanded before their rate is trusted.
const MIN_SAMPLE: usize = 10_000;
/// Frontiers are seldom all full, so each column is allowed the time of this many.
const COLUMN_ALLOWANCE: f64 = 2.0;
/// The time that is kept back, in columns. In a proof, one narrow frontier thins all the later ones, so it
/// need allow for no more than these.
const RESERVED_COLUMNS: usize = 8;
/// Along an order, a pass that has placed no finger in so many slots is given up.
const MAX_STALLED_SLOTS: usize = 10;
/// What a beam needs for each entry to index it and to rank it.
const INDEX_BYTES: usize = 32;

#[derive(Clone, Copy)]
pub struct Pass<'a> {
    /// How many states are kept at each column.
    pub beam: usize,
    /// How many there is memory for, where it goes back to widen its beam.
    pub max_beam: usize,
    /// Only what costs less is of interest.
    pub limit: Cost,
    pub ranking: Ranking<'a>,
    pub threads: usize,
}

pub struct Swept {
    /// The best layout found that costs less than the limit.
    pub layout: Option<Layout>,
    /// The least bound of the states dropped for lack of room, if any were.
    pub least_lost: Option<Cost>,
}

/// What is kept of a state once its column is behind: enough to find it again from its parent.
#[derive(Clone, Copy)]
struct Trace {
    parent: u32,
    fingerprint: u32,
}

/// The bytes that a pass needs for each state of its beam, over `columns` columns.
pub fn bytes_per_state(columns: usize, threads: usize) -> usize {
    let entry = size_of::<Reached<MAX_ROWS>>();
    // Two frontiers, and for each thread a beam, which holds twice its capacity before it shrinks.
    2 * entry + threads * 2 * (entry + INDEX_BYTES) + columns * size_of::<Trace>()
}

impl Pass<'_> {
    /// `None` if time ran out.
    pub fn run(self, rules: &Rules, tables: &Tables, deadline: Deadline) -> Option<Swept> {
        // The number of rows is a constant in the inner loops, which are then unrolled.
        const _: () = assert!(MAX_ROWS == 6);
        match rules.all_rows.len() {
            2 => self.run_on::<2>(rules, tables, deadline),
            3 => self.run_on::<3>(rules, tables, deadline),
            4 => self.run_on::<4>(rules, tables, deadline),
            5 => self.run_on::<5>(rules, tables, deadline),
            _ => self.run_on::<6>(rules, tables, deadline),
        }
    }

    fn run_on<const R: usize>(self, rules: &Rules, tables: &Tables, deadline: Deadline) -> Option<Swept> {
        let graph = &tables.graph;
        let Some(root) = graph.root else { return Some(Swept { layout: None, least_lost: None }) };
        let start = State::<R>::start(root, &tables.frame.line_ends, rules);
        let bound = if tables.uses_bound() { graph.vertex(root).to_go } else { 0 };
        let prospect = Prospect { bound, rank: Rank::of(0), stratum: 0 };
        let mut frontier = vec![Entry { key: start, hash: 0, family: 0, cost: 0, prospect, value: 0 }];
        let mut next_frontier = Vec::new();
        let mut traces: Vec<Vec<Trace>> = Vec::new();

        let mut ranking = self.ranking;
        let is_proof = ranking.aim == Aim::Proof;
        let crowding = ranking.crowding(rules);
        let new_beam = |_| match is_proof {
            true => Beam::tightening(self.beam, self.limit),
            false => Beam::new(self.beam, self.limit, crowding),
        };
        let mut beams: Vec<_> = (0..self.threads).map(new_beam).collect();
        let policy = Policy {
            sort_m2: rules.m2_rows_are_alike,
            has_families: crowding != Guess::NOTHING,
            seeks_bound: self.limit < UNREACHABLE && graph.is_complete && !rules.has_any_neighbour_rule(),
        };
        let mut pace = Pace { allowed: deadline.remaining(), expanded: 0 };

        let (columns, slots) = (tables.frame.grid.columns.len(), tables.frame.grid.width as usize);
        // Under a limit, a pass also ends for what it spent long before.
        let may_retreat = self.limit == UNREACHABLE && !ranking.follows_an_order();
        let mut retreats =
            Retreats::new(self.beam, self.max_beam, columns, slots, ranking.guide.is_some()).filter(|_| may_retreat);
        // Along an order, the highest progress so far, and the column at which it was made.
        let mut furthest = (0, 0);
        while traces.len() < columns {
            let column = traces.len();
            let beam = retreats.as_mut().map_or(self.beam, |retreats| retreats.enter(&frontier));
            let columns_to_pay_for = if is_proof { 0 } else { columns - column };
            let capacity = beam.min(pace.affordable(columns_to_pay_for, deadline));
            for beam in &mut beams {
                beam.set_capacity(capacity);
            }
            pace.expanded += frontier.len();
            if let Aim::Progress { leader } = &mut ranking.aim {
                *leader = frontier.iter().map(|entry| graph.vertex(entry.key.vertex).node.progress).max()?;
                if *leader > furthest.0 || frontier.len() == 1 {
                    furthest = (*leader, column);
                } else if column - furthest.1 > MAX_STALLED_SLOTS * columns / slots {
                    return Some(Swept { layout: None, least_lost: Some(0) });
                }
            }
            let step = Step::new(rules, tables, column, ranking);
            let siblings = Siblings { parents: &frontier, dominance: tables.dominance(rules, column + 1) };
            expand(&step, &siblings, policy, &mut beams, deadline)?;
            beams[0].finish(&mut next_frontier, &siblings);
            std::mem::swap(&mut frontier, &mut next_frontier);
            if frontier.is_empty() {
                let least_lost = beams[0].least_lost();
                let retreat = retreats.as_mut().filter(|_| least_lost.is_some()).and_then(Retreats::go_back);
                let Some((start, states)) = retreat else { return Some(Swept { layout: None, least_lost }) };
                traces.truncate(start);
                frontier = states;
                continue;
            }
            // Along an order, the first state to finish gives the narrowest layout.
            if ranking.follows_an_order()
                && let Some(&done) = frontier.iter().find(|entry| is_done(&entry.key, tables))
            {
                frontier = vec![done];
            }
            let trace = |entry: &Reached<R>| Trace { parent: entry.value, fingerprint: fingerprint(entry.hash) };
            traces.push(frontier.iter().map(trace).collect());
        }

        let finished = frontier.iter().enumerate().filter(|(_, entry)| entry.key.unreached.is_empty());
        let layout = finished.min_by_key(|(_, entry)| (entry.cost, entry.hash)).map(|(index, best)| {
            let layout = replay(rules, tables, start, &path_to(index, &traces), best.cost);
            // Along an order the search's costs hold guesses, and `replay` has checked what can be.
            if !ranking.follows_an_order() {
                let price = rules.problem.price(&layout);
                assert_eq!(
                    price,
                    best.cost.into(),
                    "a replayed layout does not have the price that the search computed"
                );
            }
            match tables.frame.direction {
                Direction::Forward => layout,
                Direction::Backward => layout.mirrored(&rules.problem.tech).sorted(),
            }
        });
        Some(Swept { layout, least_lost: beams[0].least_lost() })
    }
}

/// Gathers the successors of `siblings.parents` in the first beam. `None` if time ran out.
fn expand<const R: usize>(
    step: &Step,
    siblings: &Siblings<R>,
    policy: Policy,
    beams: &mut [Beam<State<R>, u32>],
    deadline: Deadline,
) -> Option<()> {
    let frontier = siblings.parents;
    let threads = if frontier.len() < MIN_SHARED_FRONTIER { 1 } else { beams.len() };
    let expand_share = |thread: usize, beam: &mut Beam<State<R>, u32>| {
        let mut collector = Collector { beam, siblings, policy, parent: 0, parent_bound: 0 };
        for (batch, entries) in frontier.chunks(BATCH).enumerate().skip(thread).step_by(threads) {
            if deadline.has_passed() {
                return;
            }
            deadline.spend(entries.len());
            for (parent, entry) in ((batch * BATCH) as u32..).zip(entries) {
                collector.parent = parent;
                collector.parent_bound = entry.prospect.bound;
                step.expand(&entry.key, entry.cost, &mut collector);
            }
        }
    };
    let (first, others) = beams[..threads].split_first_mut()?;
    std::thread::scope(|scope| {
        for (thread, beam) in (1..).zip(others.iter_mut()) {
            scope.spawn(move || expand_share(thread, beam));
        }
        expand_share(0, first);
    });
    if deadline.has_passed() {
        return None;
    }
    for other in others {
        first.absorb(other, siblings);
    }
    Some(())
}

/// A pass that is cut off finds nothing, so one that falls behind narrows until it can finish.
struct Pace {
    allowed: Duration,
    expanded: usize,
}

impl Pace {
    /// The widest beam for which there is time, at the rate so far.
    fn affordable(&self, columns: usize, deadline: Deadline) -> usize {
        if self.expanded < MIN_SAMPLE {
            return usize::MAX;
        }
        let remaining = deadline.remaining();
        let rate = self.expanded as f64 / self.allowed.saturating_sub(remaining).as_secs_f64();
        let states = rate * remaining.as_secs_f64() * COLUMN_ALLOWANCE / (columns + RESERVED_COLUMNS) as f64;
        (states as usize).max(1)
    }
}

/// The fingerprint of the state after each column, on the way to this one of the last frontier.
fn path_to(mut index: usize, traces: &[Vec<Trace>]) -> Vec<u32> {
    let mut path = Vec::new();
    for frontier in traces.iter().rev() {
        path.push(frontier[index].fingerprint);
        index = frontier[index].parent as usize;
    }
    path.reverse();
    path
}

/// Whether only empty slots need follow.
fn is_done<const R: usize>(state: &State<R>, tables: &Tables) -> bool {
    state.unreached.is_empty() && (tables.graph.vertex(state.vertex).node.later | state.open_nets()).is_empty()
}

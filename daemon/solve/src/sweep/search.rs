//! One pass over the columns of one width, keeping a bounded number of states at each.

use gearcell_layout::Layout;
use gearcell_tech::{MAX_ROWS, RowSet};

use super::beam::{Beam, Entry, Prospect, Rivalry};
use super::board::Board;
use super::dominance::Dominance;
use super::nets::{Cost, Net, UNREACHABLE};
use super::ranking::{Aim, Ranking};
use super::replay::replay;
use super::rules::Rules;
use super::state::{Lane, Openings, State, Unreached};
use super::step::{Draft, Sink, Step, open_nets};
use crate::Deadline;

/// How many states are expanded before their rate is trusted.
const MIN_SAMPLE: usize = 10_000;
/// Threads take the states of a layer by turns, in batches of this many.
const BATCH: usize = 128;
/// A smaller layer does not repay starting a thread.
const MIN_SHARED_LAYER: usize = 1024;

#[derive(Clone, Copy)]
pub(super) struct Pass<'a> {
    /// How many states are kept at each column.
    pub beam: usize,
    /// Only what costs less is of interest.
    pub limit: Cost,
    pub ranking: Ranking<'a>,
    pub threads: usize,
}

/// The states before a column, each with the index of its parent.
type Layer<const R: usize> = [Entry<State<R>, u32>];

/// How the successors of one layer compare.
struct Siblings<'a, const R: usize> {
    parents: &'a Layer<R>,
    dominance: Option<Dominance<'a>>,
}

impl<const R: usize> Rivalry<State<R>, u32> for Siblings<'_, R> {
    /// Of two parents that lead to a state at one cost, the same is chosen in whichever order they come.
    fn precedes(&self, &new: &u32, &held: &u32) -> bool {
        self.parents[new as usize].hash < self.parents[held as usize].hash
    }

    fn thin(&self, entries: &mut Vec<Entry<State<R>, u32>>) {
        if let Some(dominance) = &self.dominance {
            dominance.thin(entries);
        }
    }
}

/// What is kept of a state once its column is behind: enough to find it again from its parent.
#[derive(Clone, Copy)]
struct Trace {
    parent: u32,
    fingerprint: u32,
}

pub(super) fn fingerprint(hash: u64) -> u32 {
    (hash >> 32) as u32
}

/// The bytes that a pass needs for each state of its beam, over `columns` columns.
pub(super) fn bytes_per_state(columns: usize, threads: usize) -> usize {
    // A beam holds twice its capacity before it shrinks, and needs room to index and to rank that.
    let entry = size_of::<Entry<State<MAX_ROWS>, u32>>();
    2 * entry + threads * 2 * (entry + 32) + columns * size_of::<Trace>()
}

pub(super) struct Swept {
    /// The best layout found that costs less than the limit.
    pub layout: Option<Layout>,
    /// The least bound of the states dropped for lack of room, if any were.
    pub least_lost: Option<Cost>,
}

struct Collector<'a, const R: usize> {
    beam: &'a mut Beam<State<R>, u32>,
    siblings: &'a Siblings<'a, R>,
    parent: u32,
    /// A successor is no better than its parent, whatever its own estimate says.
    parent_bound: Cost,
    sort_m2: bool,
    has_families: bool,
    /// A pass that has lost a state is still of use for the bound that it gives.
    seeks_bound: bool,
}

impl<const R: usize> Collector<'_, R> {
    fn inherit(&self, prospect: Prospect) -> Prospect {
        let bound = prospect.bound.max(self.parent_bound);
        Prospect { bound, rank: prospect.rank + bound - prospect.bound, ..prospect }
    }
}

impl<const R: usize> Sink<R> for Collector<'_, R> {
    fn admits(&mut self, prospect: Prospect) -> bool {
        self.beam.admits(self.inherit(prospect))
    }

    fn proof_needs(&mut self, prospect: Prospect) -> bool {
        if !self.seeks_bound && self.beam.least_lost().is_some() {
            self.forgo(prospect);
        }
        self.beam.would_miss(self.inherit(prospect).bound)
    }

    fn forgo(&mut self, prospect: Prospect) {
        self.beam.lose(self.inherit(prospect).bound);
    }

    fn take(&mut self, draft: &Draft<R>, prospect: Prospect) {
        let mut key = draft.state;
        key.canonicalise(self.sort_m2);
        let prospect = self.inherit(prospect);
        let family = if self.has_families { key.family() } else { 0 };
        let entry = Entry { key, hash: key.hash(), family, cost: draft.cost, prospect, value: self.parent };
        self.beam.insert(entry, self.siblings);
    }
}

/// `None` if time ran out.
pub(super) fn sweep<const R: usize>(rules: &Rules, board: &Board, pass: Pass, deadline: Deadline) -> Option<Swept> {
    let Pass { beam: capacity, limit, mut ranking, threads } = pass;
    let Some(root) = board.graph.root else { return Some(Swept { layout: None, least_lost: None }) };
    let start = State::<R> {
        lanes: board.timers.each_ref().map(|timers| [Lane::idle(timers.untouched(0)); R]),
        unreached: Unreached::all(&rules.problem.circuit.pins),
        vertex: root,
        pending: [Net::NONE; _],
        bans: [[RowSet::EMPTY; _]; 2],
        m2_used: RowSet::EMPTY,
        openings: Openings::default(),
        opening_bans: [[RowSet::EMPTY; _]; 2],
        pin_rows: RowSet::EMPTY,
    };
    let prospect =
        Prospect { bound: if board.uses_bound() { board.graph.vertex(root).to_go } else { 0 }, rank: 0, stratum: 0 };
    let mut layer = vec![Entry { key: start, hash: 0, family: 0, cost: 0, prospect, value: 0 }];
    let crowding = ranking.crowding(rules);
    let proves = ranking.aim == Aim::Proof;
    let beam = |_| if proves { Beam::tightening(capacity, limit) } else { Beam::new(capacity, limit, crowding) };
    let mut beams: Vec<_> = (0..threads).map(beam).collect();
    let mut next_layer = Vec::new();
    let seeks_bound = limit < UNREACHABLE && board.graph.complete && rules.outlined == [false; 2];
    let mut traces: Vec<Vec<Trace>> = Vec::new();
    let (allowed, mut expanded) = (deadline.remaining(), 0);

    let columns = board.grid.columns.len();
    for column in 0..columns {
        // A pass that is cut off finds nothing, so one that falls behind narrows until it can finish.
        // Layers are seldom all full, hence the allowance of two columns' time for each. In a proof,
        // one narrow layer thins all the later ones.
        let remaining = deadline.remaining();
        let rate = expanded as f64 / allowed.saturating_sub(remaining).as_secs_f64();
        let shares = if proves { 8 } else { columns - column + 8 };
        let affordable = rate * remaining.as_secs_f64() * 2.0 / shares as f64;
        let capacity = if expanded < MIN_SAMPLE { capacity } else { capacity.min((affordable as usize).max(1)) };
        beams.iter_mut().for_each(|beam| beam.set_capacity(capacity));
        expanded += layer.len();
        if let Aim::Headway { leader } = &mut ranking.aim {
            *leader = layer.iter().map(|entry| board.graph.vertex(entry.key.vertex).node.echo).max()?;
        }
        let step = Step::new(rules, board, column, ranking);
        let sharing = if layer.len() < MIN_SHARED_LAYER { 1 } else { threads };
        let siblings = &Siblings { parents: &layer, dominance: Dominance::new(rules, board, column + 1) };
        let expand = |turn: usize, beam: &mut Beam<State<R>, u32>| {
            let (sort_m2, has_families) = (rules.m2_rows_are_alike(), crowding > 0);
            let mut collector =
                Collector { beam, siblings, parent: 0, parent_bound: 0, sort_m2, has_families, seeks_bound };
            for (batch, entries) in layer.chunks(BATCH).enumerate().skip(turn).step_by(sharing) {
                if deadline.has_passed() {
                    return;
                }
                deadline.spend(entries.len());
                for (parent, entry) in ((batch * BATCH) as u32..).zip(entries) {
                    (collector.parent, collector.parent_bound) = (parent, entry.prospect.bound);
                    step.expand(&entry.key, entry.cost, &mut collector);
                }
            }
        };
        let (beam, others) = beams[..sharing].split_first_mut()?;
        std::thread::scope(|scope| {
            for (turn, other) in (1..).zip(others.iter_mut()) {
                scope.spawn(move || expand(turn, other));
            }
            expand(0, beam);
        });
        if deadline.has_passed() {
            return None;
        }
        others.iter_mut().for_each(|other| beam.absorb(other, siblings));
        beam.finish(&mut next_layer, siblings);
        std::mem::swap(&mut layer, &mut next_layer);
        if ranking.seeks_headway()
            && let Some(&done) = layer.iter().find(|entry| is_done(&entry.key, board))
        {
            layer = vec![done];
        }
        traces.push(
            layer.iter().map(|entry| Trace { parent: entry.value, fingerprint: fingerprint(entry.hash) }).collect(),
        );
    }

    let finished = layer.iter().enumerate().filter(|(_, entry)| entry.key.unreached.is_empty());
    let layout = finished.min_by_key(|(_, entry)| (entry.cost, entry.hash)).map(|(mut index, best)| {
        let mut path = Vec::new();
        for trace in traces.iter().rev() {
            path.push(trace[index].fingerprint);
            index = trace[index].parent as usize;
        }
        let layout = replay(rules, board, start, path.into_iter().rev());
        if !ranking.seeks_headway() {
            let price = rules.problem.price(&layout);
            assert_eq!(price, best.cost.into(), "a replayed layout does not have the price that the search computed");
        }
        layout
    });
    Some(Swept { layout, least_lost: beams[0].least_lost() })
}

/// Whether only empty slots need follow.
fn is_done<const R: usize>(state: &State<R>, board: &Board) -> bool {
    state.unreached.is_empty() && (board.graph.vertex(state.vertex).node.later | open_nets(state)).len() == 0
}

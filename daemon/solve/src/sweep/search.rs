//! One pass over the columns of one width, keeping a bounded number of states at each.

use std::time::Instant;

use gearcell_layout::Layout;
use gearcell_tech::RowSet;

use super::beam::{Beam, Entry, Prospect};
use super::board::Board;
use super::nets::{Cost, Net, UNREACHABLE};
use super::ranking::Ranking;
use super::replay::replay;
use super::rules::Rules;
use super::state::{Lane, Openings, State, Unreached};
use super::step::{Draft, Sink, Step};
use crate::Deadline;

/// How many states are expanded before their rate is trusted.
const MIN_SAMPLE: usize = 10_000;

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
pub(super) fn bytes_per_state(columns: usize) -> usize {
    4 * size_of::<Entry<State<4>, u32>>() + columns * size_of::<Trace>()
}

pub(super) struct Swept {
    /// The best layout found that costs less than the limit.
    pub layout: Option<Layout>,
    /// The least bound of the states dropped for lack of room, if any were.
    pub least_lost: Option<Cost>,
}

struct Collector<'a, const R: usize> {
    beam: &'a mut Beam<State<R>, u32>,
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
        self.beam.insert(Entry { key, hash: key.hash(), family, cost: draft.cost, prospect, value: self.parent });
    }
}

/// `None` if time ran out.
pub(super) fn sweep<const R: usize>(
    rules: &Rules,
    board: &Board,
    capacity: usize,
    limit: Cost,
    ranking: Ranking,
    deadline: Deadline,
) -> Option<Swept> {
    let Some(root) = board.graph.root else { return Some(Swept { layout: None, least_lost: None }) };
    let start = State::<R> {
        lanes: board.timers.each_ref().map(|timers| [Lane::idle(timers.untouched(0)); R]),
        unreached: Unreached::all(&rules.problem.pins),
        vertex: root,
        pending: [Net::NONE; _],
        bans: [[RowSet::EMPTY; _]; 2],
        m2_used: RowSet::EMPTY,
        openings: Openings::default(),
        opening_bans: [[RowSet::EMPTY; _]; 2],
        pin_rows: RowSet::EMPTY,
    };
    let prospect = Prospect { bound: board.graph.vertex(root).to_go, rank: 0, stratum: 0 };
    let mut layer = vec![Entry { key: start, hash: 0, family: 0, cost: 0, prospect, value: 0 }];
    let mut beam = Beam::new(capacity, limit, ranking.crowding(rules));
    let seeks_bound = limit < UNREACHABLE && board.graph.complete && rules.outlined == [false; 2];
    let mut traces: Vec<Vec<Trace>> = Vec::new();
    let (started, mut expanded) = (Instant::now(), 0);

    let columns = board.grid.columns.len();
    for column in 0..columns {
        // A pass that is cut off finds nothing, so one that falls behind narrows until it can finish.
        // Layers are seldom all full, hence the allowance of two columns' time for each.
        let rate = expanded as f64 / started.elapsed().as_secs_f64();
        let affordable = rate * deadline.remaining().as_secs_f64() * 2.0 / (columns - column + 8) as f64;
        beam.set_capacity(if expanded < MIN_SAMPLE { capacity } else { capacity.min(affordable as usize + 1) });
        expanded += layer.len();
        let step = Step::new(rules, board, column, ranking);
        for (parent, entry) in (0..).zip(&layer) {
            if parent % 256 == 0 && deadline.has_passed() {
                return None;
            }
            let (parent_bound, sort_m2) = (entry.prospect.bound, rules.m2_rows_are_alike());
            step.expand(
                &entry.key,
                entry.cost,
                &mut Collector {
                    beam: &mut beam,
                    parent,
                    parent_bound,
                    sort_m2,
                    has_families: ranking.crowding(rules) > 0,
                    seeks_bound,
                },
            );
        }
        beam.finish(&mut layer);
        traces.push(
            layer.iter().map(|entry| Trace { parent: entry.value, fingerprint: fingerprint(entry.hash) }).collect(),
        );
    }

    let finished = layer.iter().enumerate().filter(|(_, entry)| entry.key.unreached.is_empty());
    let layout = finished.min_by_key(|(_, entry)| entry.cost).map(|(mut index, _)| {
        let mut path = Vec::new();
        for trace in traces.iter().rev() {
            path.push(trace[index].fingerprint);
            index = trace[index].parent as usize;
        }
        replay(rules, board, start, path.into_iter().rev())
    });
    Some(Swept { layout, least_lost: beam.least_lost() })
}
